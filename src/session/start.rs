//! When the next send may begin, and how it gets to its command.

use super::{Active, Queued, Session, Stage};
use crate::base::{Exit, Result, Source, WindowSize};
use crate::channel::encoding::Conversion;
use crate::channel::io::Io;
use crate::channel::protocol::{Environment, Event, Mode, SendRequest};
use crate::language;
use crate::runner::{self, once, program_input};
use crate::transport::Plan;
use std::time::{Duration, Instant};

/// Where sends have no exact ends, a new result could cut a line of the last one in two. So after
/// half a line the next send waits for `MID_LINE_QUIET`, up to `MID_LINE_PATIENCE`.
pub const MID_LINE_QUIET: Duration = Duration::from_millis(20);
const MID_LINE_PATIENCE: Duration = Duration::from_millis(250);

impl Session {
    /// Takes the next send once nothing stands in its way.
    pub(super) fn next_send(&mut self) -> Option<Queued> {
        if self.questions.go_before(self.queue.front()?.since) && !self.is_paused()
            || self.questions.is_running()
        {
            return None;
        } else if self.active.is_some() {
            return self.next_send_for_debugger();
        }
        let next = self.queue.front()?;
        if let Some((command, resident)) = &mut self.resident {
            if !next.send.has_own_command && *command != next.send.command && !resident.is_closing()
            {
                resident.close();
            }
            // The old process must be gone first: the new one may need its database or port.
            if resident.is_closing() || resident.process().has_exited() {
                return None;
            }
        }
        let mid_line =
            self.outputs.flow.mid_line_since().is_some_and(|at| at.elapsed() < MID_LINE_QUIET);
        let wait = !self.outputs.flow.may_send_batch()
            || (mid_line && next.since.elapsed() < MID_LINE_PATIENCE);
        if wait { None } else { self.queue.pop_front() }
    }

    /// Whether the running send stands at a debugger's prompt, where the program takes jobs.
    pub(super) fn is_paused(&self) -> bool {
        self.resident.as_ref().is_some_and(|(_, resident)| resident.paused_since().is_some())
    }

    /// Gives the program the next question, if no send comes before it.
    pub(super) fn start_question(&mut self, io: &mut Io) {
        let is_paused = self.is_paused();
        if self.active.is_none() || is_paused {
            let next_send = self.queue.front().filter(|_| !is_paused).map(|queued| queued.since);
            let resident = self.resident.as_mut().map(|(_, resident)| &mut **resident as _);
            self.questions.start_next(resident, next_send, io);
        }
    }

    /// A send that is made while a debugger waits is meant for it. Those that
    /// were queued before expect the paused send to have run.
    fn next_send_for_debugger(&mut self) -> Option<Queued> {
        let (command, resident) = self.resident.as_ref()?;
        let since = resident.paused_since().filter(|_| !self.outputs.flow.is_capturing())?;
        let at = self.queue.iter().position(|Queued { send, since: made, .. }| {
            *made >= since && send.command == *command && send.text.is_some()
        })?;
        self.paused.push(self.active.take_if(|active| matches!(active.stage, Stage::Resident))?);
        self.queue.remove(at)
    }

    pub(super) fn begin(
        &mut self,
        Queued { mut send, plan, hint, environment, .. }: Queued,
        io: &mut Io,
    ) {
        self.outputs.flow.end_result(io);
        let needs_resident = matches!(send.command.mode, Mode::Repl | Mode::Terminal);
        let renewed =
            !send.has_own_command && std::mem::take(&mut self.has_resident_died) && needs_resident;
        let language = match language::one_shot_of(&send.command) {
            Some(language) => language.name,
            None => plan.as_ref().map_or("", Plan::language_name),
        };
        io.channel.emit(
            self.id,
            &Event::Begin { send: send.id, renewed, language, mode: send.command.mode },
        );
        self.hint(hint);
        let began = Instant::now();
        let (stage, error) = match self.start(&mut send, plan, &environment, io) {
            Ok(stage) => (stage, None),
            Err(reason) => (Stage::Ended(Exit::code(127)), Some(reason)),
        };
        self.active =
            Some(Active { id: send.id, began, stage, died: false, error, stop_hint_at: None });
    }

    fn start(
        &mut self,
        send: &mut SendRequest,
        plan: Result<Plan>,
        environment: &Environment,
        io: &mut Io,
    ) -> Result<Stage> {
        let text = send.text.take().map(|text| io.spool.open_text(text)).transpose()?;
        let plan = plan?;
        let conversion = Conversion::of(&send.command)?;
        self.outputs.flow.configure(send.color, send.rows, conversion);
        if send.capture {
            if send.command.mode == Mode::Repl && !plan.has_exact_ends(&send.command) {
                return Err("nothing was sent: without an adapter or npipe_marker, a result has no known end".into());
            }
            self.outputs.flow.start_capture(&mut io.spool)?;
        }
        match (send.command.mode, text) {
            (Mode::Repl | Mode::Terminal, text) => {
                self.hand_to_resident(send, plan, text, environment, io)
            }
            (_, None) => Ok(Stage::Ended(Exit::code(0))),
            (Mode::Echo, Some(source)) => {
                Ok(Stage::Replay { source, verbatim: true, exit: Exit::code(0) })
            }
            (Mode::Once | Mode::Auto, Some(mut text)) => {
                if let Some(conversion) = conversion {
                    text = conversion.encode_source(text, send.origin.line)?;
                }
                let process = match language::one_shot_of(&send.command).and_then(|it| it.one_shot)
                {
                    Some(one_shot) => {
                        let code = text.into_bytes()?;
                        self.hint(program_input::hint(send, one_shot, &code));
                        once::build_and_run(send, one_shot, &code, environment, &mut io.spool)?
                    }
                    None => once::spawn(send, &plan, text, environment)?,
                };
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
        send: &SendRequest,
        plan: Plan,
        text: Option<Source>,
        environment: &Environment,
        io: &mut Io,
    ) -> Result<Stage> {
        let resident = match &mut self.resident {
            Some((_, resident)) => resident,
            vacant => {
                let mut resident = runner::start_resident(
                    send,
                    plan,
                    environment,
                    &self.outputs.view,
                    &mut io.spool,
                )?;
                let (pid, adapter) = (resident.process().pid(), resident.adapter_name());
                io.channel.emit(self.id, &Event::Started { pid, resident: true, adapter });
                &mut vacant.insert((send.command.clone(), resident)).1
            }
        };
        let Some(text) = text else { return Ok(Stage::Ended(Exit::UNKNOWN)) };
        resident.resize(WindowSize { columns: send.columns, rows: send.rows });
        resident.submit(text, &send.origin, &mut io.spool)?;
        Ok(Stage::Resident)
    }
}
