//! What fish needs beyond the other shells' dialogue.

use super::rewrite;
use crate::language::adapter::{Dialogue, Job, Step};
use std::time::{Duration, Instant};

/// Fish acts on a signal only once its `read` has a line. So one is typed when
/// Stop has had no effect for this long.
const PATIENCE: Duration = Duration::from_millis(300);
/// Not empty, which a question could take for yes.
const NUDGE: &[u8] = b"\x03\n";
/// Has the driver read stdin up to `END_OF_NUDGES`.
const DRAIN: &[u8] = b"drain\n";
const END_OF_NUDGES: &[u8] = b"\x04\n";

pub struct Fish<D> {
    shell: D,
    nudge_due: Option<Instant>,
    has_nudged: bool,
}

impl<D: Dialogue> Fish<D> {
    pub fn new(shell: D) -> Self {
        Self { shell, nudge_due: None, has_nudged: false }
    }
}

impl<D: Dialogue> Dialogue for Fish<D> {
    fn open(&mut self, steps: &mut Vec<Step>) {
        self.shell.open(steps);
    }

    fn receive(&mut self, bytes: &[u8], steps: &mut Vec<Step>) {
        self.shell.receive(bytes, steps);
        if steps.iter().any(|step| matches!(step, Step::End(_))) {
            self.nudge_due = None;
        }
    }

    fn submit(&mut self, job: Job, steps: &mut Vec<Step>) {
        if std::mem::take(&mut self.has_nudged) {
            steps.extend([Step::Job(DRAIN.into()), Step::Type(END_OF_NUDGES.into())]);
        }
        self.shell.submit(Job { code: &rewrite::fill_in(job.code, job.name), ..job }, steps);
    }

    fn interrupt(&mut self, steps: &mut Vec<Step>) {
        self.shell.interrupt(steps);
        self.nudge_due = Some(Instant::now() + PATIENCE);
    }

    fn release(&mut self, steps: &mut Vec<Step>) {
        self.shell.release(steps);
    }

    fn deadline(&self) -> Option<Instant> {
        self.shell.deadline().or(self.nudge_due)
    }

    /// The nudge waits for the last SIGINT that is due.
    fn wake(&mut self, steps: &mut Vec<Step>) {
        if self.shell.deadline().is_some() {
            self.shell.wake(steps);
        } else if self.nudge_due.take().is_some() {
            self.has_nudged = true;
            steps.push(Step::Type(NUDGE.into()));
        }
    }
}
