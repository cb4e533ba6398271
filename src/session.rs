//! One window's sends: their queue, the one that runs, and their processes.

use crate::channel::shorten;
use crate::encoding::Conversion;
use crate::outflow::{Bystander, Io, Outflow};
use crate::process::{Input, Link, Process, Sink, Wiring};
use crate::protocol::{
    Action, Command, Environment, Event, Exit, Mode, Send, SendId, SessionId, StopKind,
};
use crate::repl::Repl;
use crate::resident::{Outputs, Resident};
use crate::spool::{self, Source, SpoolPath};
use crate::sys::{self, Interest};
use crate::terminal::{Terminal, View};
use crate::{Result, launch};
use nix::sys::signal::Signal;
use std::collections::VecDeque;
use std::io::{self, Read};
use std::rc::Rc;
use std::time::{Duration, Instant};

/// Without exact ends, a new result would cut a line that is still arriving.
/// It waits for this much quiet, but no longer than the second figure.
const MID_LINE_QUIET: Duration = Duration::from_millis(20);
const MID_LINE_PATIENCE: Duration = Duration::from_millis(250);

pub struct Session {
    id: SessionId,
    queue: VecDeque<Queued>,
    active: Option<Active>,
    resident: Option<(Command, Box<dyn Resident>)>,
    /// The resident died by itself, so its successor's state is news.
    state_lost: bool,
    /// Exited commands whose background children live on.
    leftovers: Vec<Process>,
    outputs: Outputs,
    closed: bool,
}

struct Queued {
    send: Send,
    environment: Rc<Environment>,
    since: Instant,
}

struct Active {
    id: SendId,
    began: Instant,
    stage: Stage,
    died: bool,
    error: Option<String>,
}

enum Stage {
    Once(Box<Process>),
    Resident,
    /// The editor decides what becomes of a captured result.
    Verdict(SpoolPath, Exit),
    /// Showing text that needs no process: an echo, or a captured result.
    Replay {
        source: Source,
        verbatim: bool,
        exit: Exit,
    },
    Ended(Exit),
}

impl Session {
    pub fn new(id: SessionId) -> Self {
        Self {
            id,
            queue: VecDeque::new(),
            active: None,
            resident: None,
            state_lost: false,
            leftovers: Vec::new(),
            outputs: Outputs { flow: Outflow::new(id), view: View::default() },
            closed: false,
        }
    }

    pub fn enqueue(&mut self, send: Send, environment: Rc<Environment>) {
        self.queue.push_back(Queued { send, environment, since: Instant::now() });
    }

    pub fn is_over(&self) -> bool {
        self.closed && self.active.is_none() && self.resident.is_none() && self.leftovers.is_empty()
    }

    pub fn resize(&mut self) {
        self.outputs.view.resized = true;
    }

    pub fn control(&mut self, action: Action, io: &mut Io) {
        if self.closed {
            return;
        }
        // A send that came in the same read must start before it can be acted on.
        if !matches!(action, Action::Ack { .. } | Action::Attach { .. }) {
            self.advance(io);
        }
        match action {
            Action::Ack { number } => self.outputs.flow.acknowledge(number),
            Action::Verdict { show } => self.apply_verdict(show),
            Action::Cancel { send } => self.cancel(send, io),
            Action::Stop { how } => self.stop(how, io),
            Action::Input { line } => self.input(line.0, io),
            Action::Attach { tty } => {
                if let Err(reason) = self.outputs.view.attach(tty.as_ref()) {
                    io.channel.error(self.id, &reason);
                }
            }
            Action::ClearTerminal => self.outputs.view.clear(),
            Action::Close => {
                self.closed = true;
                self.outputs.flow.discard();
                self.outputs.view.discard();
                self.apply_verdict(false);
                self.stop(StopKind::End, io);
            }
        }
    }

    fn stop(&mut self, how: StopKind, io: &mut Io) {
        self.drop_queued(|_| true, io);
        if let Some(Active { stage: stage @ Stage::Replay { .. }, .. }) = &mut self.active {
            *stage = Stage::Ended(Exit::INTERRUPTED);
        }
        let one_shot = match &mut self.active {
            Some(Active { stage: Stage::Once(process), .. }) => Some(&mut **process),
            _ => None,
        };
        let aside_is_running = one_shot.is_some();
        for process in one_shot.into_iter().chain(&mut self.leftovers) {
            process.stdin.cut();
            match how {
                StopKind::Interrupt => process.groups.signal(Signal::SIGINT),
                StopKind::Kill => process.groups.signal(Signal::SIGKILL),
                StopKind::End => process.end(),
            }
        }
        match (how, &mut self.resident) {
            (StopKind::End, Some((_, resident))) => resident.retire(),
            (StopKind::End, None) => self.state_lost = false,
            (_, Some(_)) if aside_is_running => {}
            (StopKind::Interrupt, Some((_, resident))) => resident.interrupt(),
            (StopKind::Kill, Some((_, resident))) => {
                resident.process().groups.signal(Signal::SIGKILL)
            }
            (_, None) => {}
        }
    }

    fn cancel(&mut self, send: SendId, io: &mut Io) {
        self.drop_queued(|queued| queued == send, io);
        if let Some(Active { id, stage: Stage::Once(process), .. }) = &mut self.active
            && *id == send
        {
            // TERM first, so that a compiler removes its temporary files.
            process.groups.signal(Signal::SIGTERM);
            process.end();
        }
    }

    fn drop_queued(&mut self, unwanted: impl Fn(SendId) -> bool, io: &mut Io) {
        let dropped: VecDeque<_>;
        (dropped, self.queue) = self.queue.drain(..).partition(|queued| unwanted(queued.send.id));
        if let (Some(first), Some(last)) = (dropped.front(), dropped.back()) {
            io.channel.emit(self.id, &Event::Dropped { first: first.send.id, last: last.send.id });
        }
        dropped.into_iter().for_each(|queued| io.spool.discard_text(queued.send.text));
    }

    fn input(&mut self, mut line: Vec<u8>, io: &mut Io) {
        let Some((command, resident)) = &mut self.resident else {
            return io.channel.error(self.id, "no command is running that could take input");
        };
        line.push(b'\n');
        let encoded = match Conversion::of(command) {
            Ok(Some(conversion)) => conversion.encode(&line, 1),
            _ => Ok(line),
        };
        match encoded {
            Ok(line) => resident.input(line),
            Err(reason) => io.channel.error(self.id, &reason),
        }
    }

    fn apply_verdict(&mut self, show: bool) {
        if let Some(active) = &mut self.active
            && let Stage::Verdict(file, exit) = &active.stage
        {
            let exit = *exit;
            active.stage = match show.then(|| file.open()) {
                Some(Ok(source)) => Stage::Replay { source, verbatim: false, exit },
                other => {
                    active.error = other.and_then(Result::err);
                    Stage::Ended(exit)
                }
            };
        }
    }

    pub fn interest<'a>(&'a self, interest: &mut Interest<'a>) {
        let has_room = self.outputs.flow.has_room();
        self.outputs.flow.interest(interest);
        self.outputs.view.interest(interest);
        self.leftovers.iter().for_each(|process| process.interest(interest, has_room));
        if let Some((_, resident)) = &self.resident {
            resident.interest(&self.outputs, interest);
        }
        match self.active.as_ref().map(|active| &active.stage) {
            Some(Stage::Once(process)) => process.interest(interest, has_room),
            Some(Stage::Replay { .. }) if has_room => interest.within(Duration::ZERO),
            Some(Stage::Ended(_)) => interest.within(Duration::ZERO),
            None if !self.queue.is_empty() && self.outputs.flow.has_credit() => {
                interest.within(MID_LINE_QUIET)
            }
            _ => {}
        }
    }

    pub fn advance(&mut self, io: &mut Io) {
        self.advance_processes(io);
        while self.active.is_none()
            && let Some(queued) = self.next_send()
        {
            self.begin(queued, io);
            self.advance_processes(io);
        }
        if !self.resident.as_ref().is_some_and(|(command, _)| command.mode == Mode::Terminal) {
            // With no program in the window, keys go nowhere.
            self.outputs.view.exchange();
        }
        self.outputs.flow.advance(io);
        self.handle_lost_output(io);
    }

    fn advance_processes(&mut self, io: &mut Io) {
        self.advance_resident(io);
        self.advance_active(io);
        self.leftovers.retain_mut(|process| {
            if self.closed {
                process.end();
            }
            process.advance(&mut Bystander(&mut self.outputs.flow));
            let gone = process.is_gone();
            if gone {
                io.channel.emit(self.id, &Event::Gone { pid: process.pid() });
            }
            !gone
        });
    }

    fn advance_resident(&mut self, io: &mut Io) {
        let Some((_, resident)) = &mut self.resident else { return };
        let ended = resident.advance(&mut self.outputs);
        let process = resident.process();
        let retired = process.is_ending();
        let exit =
            process.finished().or((retired && process.is_gone()).then_some(Exit::INTERRUPTED));
        match self.active.as_mut().filter(|active| matches!(active.stage, Stage::Resident)) {
            Some(active) => {
                active.died = exit.is_some() && !retired;
                if let Some(outcome) = exit.map(Ok).or(ended) {
                    active.stage = Stage::Ended(*outcome.as_ref().unwrap_or(&Exit::code(1)));
                    active.error = active.error.take().or(outcome.err());
                }
            }
            None => {
                if let Some(exit) = exit.filter(|_| !retired) {
                    self.outputs.flow.end_result(io);
                    io.channel.emit(self.id, &Event::Exited(exit));
                }
            }
        }
        if exit.is_some() {
            self.state_lost = !retired;
            self.leftovers
                .extend(self.resident.take().map(|(_, resident)| resident.into_process()));
        }
    }

    fn advance_active(&mut self, io: &mut Io) {
        let Some(active) = &mut self.active else { return };
        let flow = &mut self.outputs.flow;
        let ended = match &mut active.stage {
            Stage::Once(process) => {
                process.advance(flow);
                process
                    .finished()
                    .or((process.is_ending() && process.is_gone()).then_some(Exit::INTERRUPTED))
            }
            Stage::Replay { source, verbatim, exit } => match replay(source, *verbatim, flow) {
                Ok(at_end) => at_end.then_some(*exit),
                Err(error) => {
                    active.error = Some(spool::read_error(&error));
                    Some(Exit::code(1))
                }
            },
            Stage::Ended(exit) => Some(*exit),
            Stage::Resident | Stage::Verdict(..) => None,
        };
        if let Some(exit) = ended {
            self.finish(exit, io);
        }
    }

    fn finish(&mut self, mut exit: Exit, io: &mut Io) {
        let Some(mut active) = self.active.take() else { return };
        if let Stage::Once(process) = std::mem::replace(&mut active.stage, Stage::Resident) {
            self.leftovers.push(*process);
        }
        let captured = self.outputs.flow.end_capture();
        // A send with no known end is "finished" while its output still comes.
        if exit != Exit::UNKNOWN {
            self.outputs.flow.end_result(io);
        }
        active.error = active.error.or(self.outputs.flow.failure.take().map(incomplete));
        if active.error.is_some() && exit.code <= 0 {
            exit = Exit::code(1);
        }
        if let (Some(file), None) = (captured, &active.error) {
            io.channel.emit(
                self.id,
                &Event::Captured { send: active.id, file: file.name(), code: exit.code },
            );
            self.active = Some(Active { stage: Stage::Verdict(file, exit), ..active });
            return;
        }
        let milliseconds = active.began.elapsed().as_millis();
        let error = active.error.as_deref().map(shorten);
        io.channel.emit(
            self.id,
            &Event::Done { send: active.id, exit, milliseconds, died: active.died, error },
        );
    }

    /// A result with a hole in it must never pass for a whole one.
    fn handle_lost_output(&mut self, io: &mut Io) {
        let Some(reason) = self.outputs.flow.failure.take().map(incomplete) else { return };
        match &mut self.active {
            Some(active) => active.error = Some(reason),
            None => io.channel.error(self.id, &reason),
        }
        self.stop(StopKind::Interrupt, io);
        if let Some(Active { stage: Stage::Once(process), .. }) = &mut self.active {
            process.end();
        }
    }

    /// Takes the next send once nothing stands in its way.
    fn next_send(&mut self) -> Option<Queued> {
        let next = self.queue.front()?;
        if let Some((command, resident)) = &mut self.resident {
            if !next.send.aside && *command != next.send.command && !resident.process().is_ending()
            {
                resident.retire();
            }
            // Its successor may need the same database or port.
            if resident.process().is_ending() || resident.process().has_exited() {
                return None;
            }
        }
        let mid_line =
            self.outputs.flow.mid_line_since().is_some_and(|at| at.elapsed() < MID_LINE_QUIET);
        let wait = !self.outputs.flow.has_credit()
            || (mid_line && next.since.elapsed() < MID_LINE_PATIENCE);
        if wait { None } else { self.queue.pop_front() }
    }

    fn begin(&mut self, Queued { mut send, environment, .. }: Queued, io: &mut Io) {
        self.outputs.flow.end_result(io);
        let needs_resident = matches!(send.command.mode, Mode::Repl | Mode::Terminal);
        let renewed = !send.aside && std::mem::take(&mut self.state_lost) && needs_resident;
        io.channel.emit(self.id, &Event::Begin { send: send.id, renewed });
        let began = Instant::now();
        let (stage, error) = match self.start(&mut send, &environment, io) {
            Ok(stage) => (stage, None),
            Err(reason) => (Stage::Ended(Exit::code(127)), Some(reason)),
        };
        self.active = Some(Active { id: send.id, began, stage, died: false, error });
    }

    fn start(&mut self, send: &mut Send, environment: &Environment, io: &mut Io) -> Result<Stage> {
        let text = send.text.take().map(|text| io.spool.open_text(text)).transpose()?;
        let conversion = Conversion::of(&send.command)?;
        self.outputs.flow.configure(send.color, conversion);
        if send.capture {
            if send.command.mode == Mode::Repl && !Repl::has_exact_ends(&send.command)? {
                return Err("nothing was sent: without an adapter or npipe_marker, a result has no known end".into());
            }
            self.outputs.flow.start_capture(&mut io.spool)?;
        }
        match (send.command.mode, text) {
            (Mode::Repl | Mode::Terminal, text) => {
                self.hand_to_resident(send, text, environment, io)
            }
            (_, None) => Ok(Stage::Ended(Exit::code(0))),
            (Mode::Echo, Some(source)) => {
                Ok(Stage::Replay { source, verbatim: true, exit: Exit::code(0) })
            }
            (Mode::Once, Some(mut text)) => {
                if let Some(conversion) = conversion {
                    text = conversion.encode_source(text, send.origin.line)?;
                }
                let process = spawn_once(send, text, environment)?;
                io.channel.emit(
                    self.id,
                    &Event::Started { pid: process.pid(), resident: false, adapter: "" },
                );
                Ok(Stage::Once(Box::new(process)))
            }
        }
    }

    fn hand_to_resident(
        &mut self,
        send: &Send,
        text: Option<Source>,
        environment: &Environment,
        io: &mut Io,
    ) -> Result<Stage> {
        let resident = match &mut self.resident {
            Some((_, resident)) => resident,
            vacant => {
                let mut resident: Box<dyn Resident> = match send.command.mode {
                    Mode::Terminal => {
                        Box::new(Terminal::start(send, environment, &self.outputs.view)?)
                    }
                    _ => Box::new(Repl::start(send, environment, &mut io.spool)?),
                };
                let (pid, adapter) = (resident.process().pid(), resident.adapter_name());
                io.channel.emit(self.id, &Event::Started { pid, resident: true, adapter });
                &mut vacant.insert((send.command.clone(), resident)).1
            }
        };
        let Some(text) = text else { return Ok(Stage::Ended(Exit::UNKNOWN)) };
        resident.submit(text, &send.origin, &mut io.spool)?;
        Ok(Stage::Resident)
    }
}

fn incomplete(reason: String) -> String {
    format!("the result is incomplete: {reason}")
}

/// Returns true at the end of the source.
fn replay(source: &mut Source, verbatim: bool, flow: &mut Outflow) -> io::Result<bool> {
    let mut buffer = [0; sys::READ_SIZE];
    while flow.has_room() {
        match source.read(&mut buffer)? {
            0 => return Ok(true),
            count => flow.replay(&buffer[..count], verbatim),
        }
    }
    Ok(false)
}

fn spawn_once(send: &Send, text: Source, environment: &Environment) -> Result<Process> {
    let (file, unfed) = match text {
        Source::File(file) => (Some(file), None),
        memory => (None, Some(memory)),
    };
    let wire = || {
        let tty = send.command.tty.then(|| sys::window_size(send.columns, send.rows));
        Ok(Wiring {
            input: match file {
                Some(file) => Input::File(file),
                None => Input::Link(Link::input(None)?),
            },
            output: Link::output(tty)?,
            errors: send.capture.then(|| Link::output(None)).transpose()?,
        })
    };
    let mut process = Process::spawn(launch::build(send, environment, &[]), wire())?;
    unfed.into_iter().for_each(|text| process.stdin.push(text));
    process.stdin.close_when_idle();
    Ok(process)
}
