//! The editor's end: requests come in on stdin, events go out on stdout.
//! Neither ever blocks. Vim's own writes do, so if ours did too, each could wait for the other.

use super::outline::outline;
use crate::base::log;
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

/// After this much silence, the first event that the editor has not confirmed is sent again,
/// and then after twice as long each time.
///
/// Vim reads its channels while it runs any timer or script, and queues what it finds. As long
/// as some timer is due within 10 ms, it looks at that queue only when more input arrives. The
/// repeated event is that input. It also replaces an event that Vim 8.0 dropped at CTRL-C.
const FIRST_REPEAT: Duration = Duration::from_millis(10);

pub struct Channel {
    input: File,
    output: File,
    partial_request: Vec<u8>,
    outbox: VecDeque<Vec<u8>>,
    /// The last events, up to number `emitted`, until the editor confirms them.
    unconfirmed: VecDeque<Vec<u8>>,
    emitted: u64,
    /// When an event was last queued, and how long after that one is repeated.
    quiet_since: Instant,
    repeat_after: Duration,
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
            quiet_since: Instant::now(),
            repeat_after: FIRST_REPEAT,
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
        if !self.outbox.is_empty() {
            interest.writable(&self.output);
        } else if let Some(time) = self.next_repeat() {
            interest.at(time);
        }
    }

    fn next_repeat(&self) -> Option<Instant> {
        (self.open && !self.unconfirmed.is_empty()).then(|| self.quiet_since + self.repeat_after)
    }

    fn restart_silence(&mut self, repeat_after: Duration) {
        (self.quiet_since, self.repeat_after) = (Instant::now(), repeat_after);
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
        log::write(|| format!("from the editor {}", outline(line)));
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
        self.restart_silence(FIRST_REPEAT);
        self.emitted += 1;
        let mut message =
            serde_json::to_vec(&(0, Envelope { sequence: self.emitted, session, event }))
                .expect("events hold only strings and numbers");
        log::write(|| format!("to the editor {}", outline(&message)));
        message.push(b'\n');
        debug_assert!(message.len() <= MAX_MESSAGE);
        self.unconfirmed.push_back(message.clone());
        self.outbox.push_back(message);
    }

    /// Forgets the events up to `sequence`, and may send the later ones again.
    pub fn confirm(&mut self, sequence: u64, resend: bool) {
        while self.unconfirmed.len() as u64 > self.emitted.saturating_sub(sequence) {
            self.unconfirmed.pop_front();
            self.restart_silence(FIRST_REPEAT);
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
        if self.outbox.is_empty() && self.next_repeat().is_some_and(|time| time <= Instant::now()) {
            self.outbox.extend(self.unconfirmed.front().cloned());
            self.restart_silence(2 * self.repeat_after);
        }
        while let Some(mut batch) = self.outbox.pop_front() {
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
