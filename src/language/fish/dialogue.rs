//! What fish needs beyond the drivers' protocol.

use super::rewrite;
use crate::language::StopAction::{Announce, FollowUp, Interrupt};
use crate::language::driver::Hooks;
use crate::language::sh::dialogue::FORKING_TIME;
use crate::language::sh::renaming::{Lines, Rule};
use crate::language::{Job, Step, StopPolicy};

/// Like the other shells, fish loses a SIGINT that comes while it forks. And inside `read`
/// it acts on one only when it has a line, so the follow-up types `FILLER_LINE`.
pub const STOP: StopPolicy = StopPolicy {
    early: Some((
        FORKING_TIME,
        &[(0, Announce), (50, Interrupt), (500, Interrupt), (500, FollowUp)],
    )),
    ..StopPolicy::of(&[(0, Announce), (0, Interrupt), (300, FollowUp)])
};

/// It is not empty, because a question could take an empty line for yes.
const FILLER_LINE: &[u8] = b"\x03\n";
/// Has the driver discard stdin up to `END_OF_FILLERS`, so that no later `read` gets a filler.
const DRAIN: &[u8] = b"drain\n";
const END_OF_FILLERS: &[u8] = b"\x04\n";

pub struct Fish<F> {
    lines: Lines,
    rules_for: F,
    has_typed_filler: bool,
}

impl<F: Fn(&[u8]) -> Vec<Rule>> Fish<F> {
    /// `rules_for` gets each job's name.
    pub fn new(rules_for: F) -> Self {
        Self { lines: Lines::default(), rules_for, has_typed_filler: false }
    }
}

impl<F: Fn(&[u8]) -> Vec<Rule>> Hooks for Fish<F> {
    fn prepare_job(&mut self, job: Job, steps: &mut Vec<Step>) -> Vec<u8> {
        if std::mem::take(&mut self.has_typed_filler) {
            steps.extend([Step::Job(DRAIN.into()), Step::Type(END_OF_FILLERS.into())]);
        }
        self.lines.rules = (self.rules_for)(job.name);
        rewrite::fill_in(job.code, job.name)
    }

    fn filter_output(&mut self, text: Vec<u8>, is_last: bool) -> Vec<u8> {
        self.lines.rewrite(&text, is_last)
    }

    fn follow_interrupt(&mut self, steps: &mut Vec<Step>) {
        self.has_typed_filler = true;
        steps.push(Step::Type(FILLER_LINE.into()));
    }

    fn needs_encoded_code(&self) -> bool {
        true
    }
}
