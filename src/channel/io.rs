//! The two ways to the editor that every session shares: messages, and files for bulk.

use super::protocol::{Event, MAX_MESSAGE, Outcome};
use super::spool::{Spool, SpoolPath};
use super::wire::{Channel, shorten};
use crate::base::Result;
use serde_json::Value;

/// This leaves room for the rest of the answer's message.
const MAX_INLINE_ANSWER: usize = MAX_MESSAGE - 100;

pub struct Io {
    pub channel: Channel,
    pub spool: Spool,
}

impl Io {
    /// Answers the editor's question `id`. A value that no message holds goes in a file.
    pub fn answer(&mut self, id: u64, answer: Result<Value>) {
        let mut emit = |outcome| self.channel.emit(0, &Event::Answer { id, outcome });
        let value = match &answer {
            Ok(value) => value,
            Err(reason) => return emit(Outcome::Error(shorten(reason))),
        };
        let json = value.to_string();
        if json.len() <= MAX_INLINE_ANSWER {
            return emit(Outcome::Value(value));
        }
        let file = self.spool.write(&[json.as_bytes()]).map(SpoolPath::leave_to_editor);
        let outcome = match &file {
            Ok(name) => Outcome::File(name),
            Err(reason) => Outcome::Error(shorten(reason)),
        };
        self.channel.emit(0, &Event::Answer { id, outcome });
    }
}
