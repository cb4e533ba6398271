//! The editor's end: requests come in on stdin, events go out on stdout.
//! Neither ever blocks, because Vim's own writes do.

use crate::base::sys::{self, Chunk, Interest};
use crate::channel::protocol::{Event, MAX_MESSAGE, Request, SessionId};
use serde::Serialize;
use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Write};
use std::os::fd::AsFd;
use std::time::{Duration, Instant};

/// The longest request. The largest real one is the environment.
const MAX_REQUEST: usize = 16 << 20;

/// A text of this many characters fits a message, however it is escaped.
const MAX_TEXT_CHARS: usize = 600;

/// How long a `Begin` waits for output to go with it. The editor then clears
/// and fills its buffer in one redraw.
const BEGIN_HOLD: Duration = Duration::from_millis(1);

pub struct Channel {
    input: File,
    output: File,
    partial_request: Vec<u8>,
    outbox: VecDeque<Vec<u8>>,
    /// The last events, up to number `emitted`, until the editor confirms them.
    unconfirmed: VecDeque<Vec<u8>>,
    emitted: u64,
    held_until: Option<Instant>,
    open: bool,
}

#[derive(Serialize)]
struct Envelope<'a> {
    sequence: u64,
    session: SessionId,
    #[serde(flatten)]
    event: &'a Event<'a>,
}

impl Channel {
    pub fn from_stdio() -> io::Result<Self> {
        let input = File::from(io::stdin().as_fd().try_clone_to_owned()?);
        let output = File::from(io::stdout().as_fd().try_clone_to_owned()?);
        sys::set_nonblocking(&input)?;
        sys::set_nonblocking(&output)?;
        Ok(Self {
            input,
            output,
            partial_request: Vec::new(),
            outbox: VecDeque::new(),
            unconfirmed: VecDeque::new(),
            emitted: 0,
            held_until: None,
            open: true,
        })
    }

    /// The sequence number of the last event.
    pub fn emitted(&self) -> u64 {
        self.emitted
    }

    pub fn is_open(&self) -> bool {
        self.open
    }

    pub fn close(&mut self) {
        self.open = false;
        self.outbox.clear();
    }

    pub fn interest<'a>(&'a self, interest: &mut Interest<'a>) {
        if self.open {
            interest.readable(&self.input);
        }
        if let Some(time) = self.held_until {
            interest.at(time);
        } else if !self.outbox.is_empty() {
            interest.writable(&self.output);
        }
    }

    /// Returns the requests that have arrived, and answers malformed ones.
    pub fn receive(&mut self) -> Vec<Request> {
        let mut buffer = [0; sys::READ_SIZE];
        let lines = match sys::read_chunk(&self.input, &mut buffer) {
            Chunk::Data(bytes) if self.open => whole_lines(&mut self.partial_request, bytes),
            Chunk::End => {
                self.close();
                Vec::new()
            }
            _ => Vec::new(),
        };
        lines.iter().filter_map(|line| self.parse_request(line)).collect()
    }

    fn parse_request(&mut self, line: &[u8]) -> Option<Request> {
        serde_json::from_slice::<(i64, Request)>(line)
            .map(|(_, request)| request)
            .inspect_err(|error| self.error(0, &format!("malformed request: {error}")))
            .ok()
    }

    /// Id 0 sends the event to the channel's callback, which fires every time.
    pub fn emit(&mut self, session: SessionId, event: &Event) {
        if !self.open {
            return;
        }
        let may_wait = self.outbox.is_empty() && matches!(event, Event::Begin { .. });
        self.held_until = may_wait.then(|| Instant::now() + BEGIN_HOLD);
        self.emitted += 1;
        let mut message =
            serde_json::to_vec(&(0, Envelope { sequence: self.emitted, session, event }))
                .expect("events hold only strings and numbers");
        message.push(b'\n');
        debug_assert!(message.len() <= MAX_MESSAGE);
        self.unconfirmed.push_back(message.clone());
        self.outbox.back_mut().into_iter().for_each(announce_more);
        self.outbox.push_back(message);
    }

    /// Forgets the events up to `sequence`, and may send the later ones again.
    pub fn confirm(&mut self, sequence: u64, resend: bool) {
        while self.unconfirmed.len() as u64 > self.emitted.saturating_sub(sequence) {
            self.unconfirmed.pop_front();
        }
        if resend {
            self.outbox.extend(self.unconfirmed.iter().cloned());
        }
    }

    pub fn error(&mut self, session: SessionId, text: &str) {
        self.emit(session, &Event::Error { text: shorten(text) });
    }

    /// Writes whole messages, as many at once as the pipe takes in one piece.
    pub fn flush(&mut self) {
        self.held_until = self.held_until.filter(|&time| Instant::now() < time);
        while self.held_until.is_none()
            && let Some(mut batch) = self.outbox.pop_front()
        {
            while self.outbox.front().is_some_and(|next| batch.len() + next.len() <= MAX_MESSAGE) {
                batch.extend(self.outbox.pop_front().unwrap_or_default());
            }
            match self.output.write(&batch) {
                Ok(count) if count == batch.len() => {}
                Ok(count) => return self.outbox.push_front(batch.split_off(count)),
                Err(error) if sys::is_transient(&error) => return self.outbox.push_front(batch),
                Err(_) => return self.close(),
            }
        }
    }
}

/// Tells the editor that another event follows this unwritten one at once, so
/// that it applies them in one turn. Vim hands over each message by itself.
fn announce_more(message: &mut Vec<u8>) {
    const END: &[u8] = b"}]\n";
    const MORE: &[u8] = br#","more":1"#;
    if message.ends_with(END) && message.len() + MORE.len() <= MAX_MESSAGE {
        let end = message.len() - END.len();
        message.splice(end..end, MORE.iter().copied());
    }
}

/// Returns the lines that `bytes` finishes. The rest stays in `partial`.
fn whole_lines(partial: &mut Vec<u8>, bytes: &[u8]) -> Vec<Vec<u8>> {
    let mut lines = Vec::new();
    for piece in bytes.split_inclusive(|&byte| byte == b'\n') {
        if partial.len() < MAX_REQUEST {
            partial.extend_from_slice(piece);
        }
        if piece.ends_with(b"\n") {
            lines.push(std::mem::take(partial));
        }
    }
    lines
}

pub fn shorten(text: &str) -> &str {
    text.char_indices().nth(MAX_TEXT_CHARS).map_or(text, |(end, _)| &text[..end])
}

#[cfg(test)]
mod tests {
    use super::whole_lines;
    use crate::base::testing::{config, reads, sizes};
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(config(1000))]

        #[test]
        fn where_reads_fall_never_changes_the_messages(
            messages in prop::collection::vec("[^\n]{0,12}\n", 0..8),
            rest in "[^\n]{0,4}",
            sizes in sizes(),
        ) {
            let (stream, mut partial) = (messages.concat() + &rest, Vec::new());
            let lines = reads(stream.as_bytes(), &sizes).flat_map(|read| whole_lines(&mut partial, read));
            prop_assert_eq!(lines.map(|line| String::from_utf8(line).unwrap()).collect::<Vec<_>>(), messages);
            prop_assert_eq!(partial, rest.as_bytes());
        }
    }
}
