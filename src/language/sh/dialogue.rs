//! What a shell needs beyond the drivers' protocol: the source's name in its messages, and
//! care for when SIGINT comes.

use super::renaming::{Lines, Rule};
use crate::language::StopAction::{Announce, Interrupt};
use crate::language::driver::Hooks;
use crate::language::{Job, Step, StopPolicy};
use std::time::Duration;

/// Most jobs fork within this long of their start.
pub const FORKING_TIME: Duration = Duration::from_millis(100);

/// A shell loses a SIGINT that comes while it forks. So a job that has only just begun
/// is interrupted late, and then again.
pub const STOP: StopPolicy = StopPolicy {
    early: Some((FORKING_TIME, &[(0, Announce), (50, Interrupt), (500, Interrupt)])),
    ..StopPolicy::of(&[(0, Announce), (0, Interrupt)])
};

pub struct Shell<F> {
    lines: Lines,
    rules_for: F,
}

impl<F: FnMut(&[u8]) -> Vec<Rule>> Shell<F> {
    /// `first_rules` hold until the first job. `rules_for` gets each job's name.
    pub fn new(first_rules: Vec<Rule>, rules_for: F) -> Self {
        let mut lines = Lines::default();
        lines.rules = first_rules;
        Self { lines, rules_for }
    }
}

impl<F: FnMut(&[u8]) -> Vec<Rule>> Hooks for Shell<F> {
    fn prepare_job(&mut self, job: Job, _steps: &mut Vec<Step>) -> Vec<u8> {
        self.lines.rules = (self.rules_for)(job.name);
        job.code.into()
    }

    fn filter_output(&mut self, text: Vec<u8>, is_last: bool) -> Vec<u8> {
        self.lines.rewrite(&text, is_last)
    }

    fn needs_encoded_code(&self) -> bool {
        true
    }
}
