//! A session's sends: their queue, the one that runs, and their processes. A send is `Queued`, then
//! `Active` in some `Stage`, and ends with one `Event::Done` or `Event::Dropped`.

mod control;
mod questions;
mod start;

use crate::base::sys::{self, Interest};
use crate::base::{Exit, Result, Source};
use crate::channel::io::Io;
use crate::channel::outflow::{Outflow, Uncaptured};
use crate::channel::protocol::questions::LiveQuestion;
use crate::channel::protocol::{
    Bytes, Command, Environment, Event, Mode, SendId, SendRequest, SessionId, StopKind,
};
use crate::channel::spool::SpoolPath;
use crate::channel::wire::shorten;
use crate::process::{Process, Sink};
use crate::runner::{Outputs, Resident, View};
use crate::transport::Plan;
use questions::Questions;
use start::MID_LINE_QUIET;
use std::collections::VecDeque;
use std::io::{self, Read};
use std::rc::Rc;
use std::time::{Duration, Instant};

/// A send that runs on this long after Stop gets a hint.
const STOP_PATIENCE: Duration = Duration::from_secs(3);
const STOP_HINT: &str = "the command has not stopped; :NeoPipeStop! kills it";

/// A send with no known end is reported as done only after this long, unless another one waits.
/// Otherwise the editor would be busy with `done` and its redraw just as a quick answer arrives.
const LINGER: Duration = Duration::from_millis(5);

/// A summary is cut to this length. No mark is wider, and a longer one might not fit in a message.
const MAX_SUMMARY_CHARACTERS: usize = 120;

pub struct Session {
    id: SessionId,
    queue: VecDeque<Queued>,
    active: Option<Active>,
    /// Sends that stand at a debugger's prompt while a later one runs there.
    paused: Vec<Active>,
    /// The long-running process of type 'c' or 't', and the command that started it.
    resident: Option<(Command, Box<dyn Resident>)>,
    /// The resident ended without being told to. The next send then says that its state is new.
    has_resident_died: bool,
    /// Processes that have exited. Each is kept while its background children live or print.
    exited: Vec<Process>,
    questions: Questions,
    outputs: Outputs,
    /// The hints that this session has given, so that none is given twice.
    hints: Vec<String>,
    closed: bool,
}

struct Queued {
    send: SendRequest,
    plan: Result<Plan>,
    /// For the message line, when the send begins.
    hint: Option<String>,
    environment: Rc<Environment>,
    since: Instant,
}

struct Active {
    id: SendId,
    began: Instant,
    stage: Stage,
    /// The resident died during this send.
    died: bool,
    error: Option<String>,
    stop_hint_at: Option<Instant>,
}

enum Stage {
    /// The send runs in a process of its own.
    Once(Box<Process>),
    /// The send runs in `Session::resident`.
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
            paused: Vec::new(),
            resident: None,
            has_resident_died: false,
            exited: Vec::new(),
            questions: Questions::default(),
            outputs: Outputs { flow: Outflow::new(id), view: View::default() },
            hints: Vec::new(),
            closed: false,
        }
    }

    pub fn enqueue(&mut self, mut send: SendRequest, environment: Rc<Environment>) {
        let plan = Plan::of(&send.command);
        let hint = plan.as_ref().ok().and_then(|plan| plan.missed_adapter(&send.command));
        if send.command.mode == Mode::Auto {
            let stays = plan.as_ref().map_or(true, |plan| plan.has_exact_ends(&send.command));
            send.command.mode = if stays { Mode::Repl } else { Mode::Once };
        }
        self.queue.push_back(Queued { send, plan, hint, environment, since: Instant::now() });
    }

    fn hint(&mut self, text: Option<String>) {
        if let Some(text) = text.filter(|text| !self.hints.contains(text)) {
            self.outputs.flow.note(&text);
            self.hints.push(text);
        }
    }

    pub fn ask(&mut self, id: u64, question: LiveQuestion, io: &mut Io) {
        let is_busy = (self.active.is_some() || !self.queue.is_empty()) && !self.is_paused();
        self.questions.take(id, question, is_busy, io);
    }

    pub fn is_over(&self) -> bool {
        self.closed && self.active.is_none() && self.resident.is_none() && self.exited.is_empty()
    }

    pub fn resize(&mut self) {
        self.outputs.view.resized = true;
    }

    pub fn interest<'a>(&'a self, interest: &mut Interest<'a>) {
        let has_room = self.outputs.flow.has_room();
        self.outputs.flow.interest(interest);
        self.outputs.view.interest(interest);
        self.questions.interest(interest);
        self.exited.iter().for_each(|process| process.interest(interest, has_room));
        if let Some((_, resident)) = &self.resident {
            resident.interest(&self.outputs, interest);
        }
        self.active.iter().filter_map(|active| active.stop_hint_at).for_each(|at| interest.at(at));
        match self.active.as_ref().map(|active| &active.stage) {
            Some(Stage::Once(process)) => process.interest(interest, has_room),
            Some(Stage::Replay { .. }) if has_room => interest.within(Duration::ZERO),
            Some(Stage::Ended(Exit::UNKNOWN)) => interest.within(LINGER),
            Some(Stage::Ended(_)) => interest.within(Duration::ZERO),
            None if !self.queue.is_empty() && self.outputs.flow.may_send_batch() => {
                interest.within(MID_LINE_QUIET)
            }
            _ => {}
        }
    }

    pub fn advance(&mut self, io: &mut Io) {
        self.advance_processes(io);
        self.questions.advance_tables(io);
        self.start_question(io);
        while let Some(queued) = self.next_send() {
            self.begin(queued, io);
            self.advance_processes(io);
            self.start_question(io);
        }
        if !self.resident.as_ref().is_some_and(|(command, _)| command.mode == Mode::Terminal) {
            self.outputs.view.exchange_without_program();
        }
        self.outputs.flow.advance(io);
        self.handle_lost_output(io);
    }

    fn advance_processes(&mut self, io: &mut Io) {
        self.advance_resident(io);
        self.advance_active(io);
        self.exited.retain_mut(|process| {
            if self.closed {
                process.end();
            }
            process.advance(&mut Uncaptured(&mut self.outputs.flow));
            let gone = process.is_gone();
            if gone {
                io.channel.emit(self.id, &Event::Gone { pid: process.pid() });
            }
            !gone
        });
    }

    fn advance_resident(&mut self, io: &mut Io) {
        let Some((_, resident)) = &mut self.resident else { return };
        let ended = resident.advance(&mut self.outputs, io);
        self.questions.listen(resident.as_mut(), io);
        let was_closed = resident.is_closing();
        let process = resident.process();
        let exit =
            process.finished().or((was_closed && process.is_gone()).then_some(Exit::INTERRUPTED));
        let cause = exit.and_then(|_| resident.cause_of_death());
        let was_closed = was_closed && cause.is_none();
        // A program that was told to end exits with 0, even if its send has not run.
        let exit = exit.map(|it| if was_closed && it.code == 0 { Exit::INTERRUPTED } else { it });
        match self.active.as_mut().filter(|active| matches!(active.stage, Stage::Resident)) {
            Some(active) => {
                active.died = exit.is_some() && !was_closed;
                // A death outweighs the send's own outcome, and an end that was asked for does not.
                let outcome = ended.clone().filter(|_| !active.died).or(exit.map(Ok));
                if let Some(outcome) = outcome {
                    active.stage = Stage::Ended(outcome.unwrap_or(Exit::code(1)));
                    active.error = active.error.take().or(ended.and_then(Result::err)).or(cause);
                }
            }
            None => {
                if let Some(exit) = exit.filter(|_| !was_closed) {
                    self.outputs.flow.end_result(io);
                    io.channel.emit(self.id, &Event::Exited(exit));
                    cause.iter().for_each(|cause| io.channel.error(self.id, cause));
                }
            }
        }
        if let Some(exit) = exit {
            self.paused.iter_mut().for_each(|paused| paused.stage = Stage::Ended(exit));
            self.has_resident_died = !was_closed;
            self.questions.program_ended(io);
            self.exited.extend(self.resident.take().map(|(_, resident)| resident.into_process()));
        }
    }

    fn advance_active(&mut self, io: &mut Io) {
        let Some(active) = &mut self.active else { return };
        let flow = &mut self.outputs.flow;
        if active.stop_hint_at.take_if(|time| *time <= Instant::now()).is_some() {
            flow.note(STOP_HINT);
        }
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
                    active.error = Some(Source::read_error(&error));
                    Some(Exit::code(1))
                }
            },
            Stage::Ended(Exit::UNKNOWN) if self.queue.is_empty() => {
                (active.began.elapsed() >= LINGER).then_some(Exit::UNKNOWN)
            }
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
            self.exited.push(*process);
        }
        let captured = self.outputs.flow.end_capture();
        // A send with no known end counts as done while its output still comes, so its result stays
        // open.
        if exit != Exit::UNKNOWN {
            self.outputs.flow.end_result(io);
        }
        active.error = active.error.or(self.outputs.flow.failure.take().map(incomplete));
        let outputs = self.outputs.flow.cell_outputs.take().transpose().unwrap_or_else(|reason| {
            active.error = Some(format!("the cell's outputs will not be saved: {reason}"));
            None
        });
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
        let summary = self.outputs.flow.summary.take().map(|text| {
            Bytes(text.chars().take(MAX_SUMMARY_CHARACTERS).collect::<String>().into())
        });
        let (send, died) = (active.id, active.died);
        let outputs = outputs.map(SpoolPath::leave_to_editor);
        let done = Event::Done { send, exit, milliseconds, died, error, summary, outputs };
        io.channel.emit(self.id, &done);
        self.active = self.paused.pop();
    }

    /// If output could not be passed on, as on a full disk, this fails and stops the send.
    /// Otherwise a result with a gap would look complete.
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
