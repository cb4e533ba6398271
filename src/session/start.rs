//! When the next send may begin, and how it gets to its command.

use super::{Active, Queued, Session, Stage};
use crate::encoding::Conversion;
use crate::outflow::Io;
use crate::process::{Input, Link, Process, Wiring};
use crate::protocol::{Environment, Event, Exit, Mode, Send};
use crate::repl::Repl;
use crate::resident::Resident;
use crate::spool::Source;
use crate::terminal::Terminal;
use crate::{Result, launch, sys};
use std::time::{Duration, Instant};

/// Without exact ends, a new result would cut a line that is still arriving.
/// It waits for this much quiet, but no longer than the second figure.
pub const MID_LINE_QUIET: Duration = Duration::from_millis(20);
const MID_LINE_PATIENCE: Duration = Duration::from_millis(250);

impl Session {
    /// Takes the next send once nothing stands in its way.
    pub(super) fn next_send(&mut self) -> Option<Queued> {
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

    pub(super) fn begin(&mut self, Queued { mut send, environment, .. }: Queued, io: &mut Io) {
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
