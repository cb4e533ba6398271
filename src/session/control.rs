//! What the editor can ask of a session, besides sends.

use super::{Active, STOP_PATIENCE, Session, Stage};
use crate::base::{Exit, Result};
use crate::channel::encoding::Conversion;
use crate::channel::io::Io;
use crate::channel::protocol::{Action, Event, SendId, StopKind};
use crate::runner::{Line, program_input};
use nix::sys::signal::Signal;
use std::collections::VecDeque;
use std::time::Instant;

impl Session {
    pub fn control(&mut self, action: Action, io: &mut Io) {
        if self.closed {
            return;
        }
        // A send that arrived together with this action is started first. Otherwise a Stop right
        // after a send would find nothing running.
        if !matches!(action, Action::Ack { .. } | Action::Attach { .. }) {
            self.advance(io);
        }
        match action {
            Action::Ack { sequence } => self.outputs.flow.acknowledge(sequence),
            Action::Verdict { show } => self.apply_verdict(show),
            Action::Cancel { send } => self.cancel(send, io),
            Action::Stop { how } => self.stop(how, io),
            Action::Input { line, secret } => {
                if let Err(reason) = self.input(Line { bytes: line.0, secret }, io) {
                    io.channel.error(self.id, &reason);
                }
            }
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

    pub(super) fn stop(&mut self, how: StopKind, io: &mut Io) {
        self.drop_queued(|_| true, io);
        self.questions.stop(if self.closed { "" } else { "stopped" }, io);
        if let Some(Active { stage: stage @ Stage::Replay { .. }, .. }) = &mut self.active {
            *stage = Stage::Ended(Exit::INTERRUPTED);
        }
        if let Some(active) = &mut self.active {
            active.stop_hint_at =
                (how == StopKind::Interrupt).then(|| Instant::now() + STOP_PATIENCE);
        }
        let one_shot = match &mut self.active {
            Some(Active { stage: Stage::Once(process), .. }) => Some(&mut **process),
            _ => None,
        };
        let one_shot_is_running = one_shot.is_some();
        for process in one_shot.into_iter().chain(&mut self.exited) {
            process.stdin.cut();
            match how {
                StopKind::Interrupt => process.groups.signal(Signal::SIGINT),
                StopKind::Kill => process.groups.signal(Signal::SIGKILL),
                StopKind::End => process.end(),
            }
        }
        match (how, &mut self.resident) {
            (StopKind::End, Some((_, resident))) => resident.close(),
            (StopKind::End, None) => self.has_resident_died = false,
            (_, Some(_)) if one_shot_is_running => {}
            (StopKind::Interrupt, Some((_, resident))) => resident.interrupt(),
            (StopKind::Kill, Some((_, resident))) => resident.kill(),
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

    fn input(&mut self, mut line: Line, io: &mut Io) -> Result<()> {
        line.bytes.push(b'\n');
        let flow = &mut self.outputs.flow;
        if let Some(Active { stage: Stage::Once(process), .. }) = &mut self.active
            && (line.answers(process, flow) || program_input::type_in(&line, process, flow))
        {
            return Ok(());
        }
        let (command, resident) =
            self.resident.as_mut().ok_or("no command is running that could take input")?;
        if let Some(conversion) = Conversion::of(command)? {
            line.bytes = conversion.encode(&line.bytes, 1)?;
        }
        resident.input(line, flow, io);
        Ok(())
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
}
