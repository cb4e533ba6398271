//! Watches a program's output until it is ready. An unfinished line that has
//! gone quiet then is a question, such as for a password.

use crate::language::QUESTION_QUIET;
use std::time::Instant;

/// A question, with the lines that explain it, is shorter than this.
const MAX_TEXT: usize = 4096;

#[derive(Default)]
pub struct Greeting {
    /// Output that the user has not seen.
    unseen: Vec<u8>,
    /// When it stopped in the middle of a line.
    stopped: Option<Instant>,
    pub is_asking: bool,
}

impl Greeting {
    pub fn hear(&mut self, bytes: &[u8]) {
        if let Some(&last) = bytes.last() {
            self.unseen.extend_from_slice(bytes);
            self.unseen.drain(..self.unseen.len().saturating_sub(MAX_TEXT));
            self.stopped = (last != b'\n').then(Instant::now);
        }
    }

    pub fn mark_as_seen(&mut self) {
        self.unseen.clear();
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.stopped.map(|time| time + QUESTION_QUIET)
    }

    /// Once for each question: the part of it that is yet to be shown.
    pub fn take_question(&mut self) -> Option<Vec<u8>> {
        self.stopped.take_if(|time| time.elapsed() >= QUESTION_QUIET)?;
        self.is_asking = true;
        Some(std::mem::take(&mut self.unseen))
    }
}
