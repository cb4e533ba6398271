//! Watches a program's output until it is ready. An unfinished line that has
//! gone quiet then is a prompt, such as for a password.

use crate::language::PROMPT_QUIET;
use std::time::Instant;

/// A prompt, with the lines that explain it, is shorter than this.
const MAX_TEXT: usize = 4096;

#[derive(Default)]
pub struct Startup {
    /// Output that the user has not seen.
    unseen: Vec<u8>,
    /// When the output stopped in the middle of a line.
    stopped: Option<Instant>,
    pub is_prompting: bool,
}

impl Startup {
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
        self.stopped.map(|time| time + PROMPT_QUIET)
    }

    /// Once a prompt has gone quiet, returns the part of it that is yet to be shown.
    pub fn take_prompt(&mut self) -> Option<Vec<u8>> {
        self.stopped.take_if(|time| time.elapsed() >= PROMPT_QUIET)?;
        self.is_prompting = true;
        Some(std::mem::take(&mut self.unseen))
    }
}
