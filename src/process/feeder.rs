//! Writes queued text to a descriptor as fast as its reader takes it.

use crate::base::Source;
use crate::base::sys::{self, Interest};
use std::collections::VecDeque;
use std::fs::File;
use std::io::{BufRead, BufReader, Write};

const WRITE_SIZE: usize = 64 * 1024;

#[derive(Default)]
pub struct Feeder {
    target: Option<File>,
    queue: VecDeque<BufReader<Source>>,
    mid_line: bool,
    closing: bool,
}

impl Feeder {
    /// `target` must be non-blocking.
    pub fn new(target: File) -> Self {
        Self { target: Some(target), ..Self::default() }
    }

    pub fn push(&mut self, source: Source) {
        let capacity = match &source {
            Source::Memory(cursor) => cursor.get_ref().len().clamp(1, WRITE_SIZE),
            Source::File(_) => WRITE_SIZE,
        };
        if self.is_open() {
            self.queue.push_back(BufReader::with_capacity(capacity, source));
        }
    }

    pub fn push_bytes(&mut self, bytes: impl Into<Vec<u8>>) {
        self.push(Source::memory(bytes.into()));
    }

    pub fn is_open(&self) -> bool {
        self.target.is_some() && !self.closing
    }

    pub fn target(&self) -> Option<&File> {
        self.target.as_ref().filter(|_| !self.closing)
    }

    pub fn is_idle(&self) -> bool {
        self.queue.is_empty()
    }

    pub fn close_when_idle(&mut self) {
        self.closing = true;
    }

    /// Drops what is unwritten, but finishes a line that was begun: half of a
    /// command can mean something else than the whole.
    pub fn cut(&mut self) {
        let mut rest = Vec::new();
        if let (true, Some(source)) = (self.mid_line, self.queue.front_mut()) {
            let _ = source.read_until(b'\n', &mut rest);
        }
        self.queue.clear();
        if !rest.is_empty() {
            self.queue.push_back(BufReader::new(Source::memory(rest)));
        }
    }

    pub fn clear(&mut self) {
        self.queue.clear();
    }

    pub fn interest<'a>(&'a self, interest: &mut Interest<'a>) {
        if let (Some(target), true) = (&self.target, self.closing || !self.is_idle()) {
            interest.writable(target);
        }
    }

    pub fn advance(&mut self) {
        while let (Some(target), Some(source)) = (&mut self.target, self.queue.front_mut()) {
            let pending = source.fill_buf().unwrap_or_default();
            if pending.is_empty() {
                self.queue.pop_front();
                continue;
            }
            match target.write(pending) {
                Ok(0) => return,
                Ok(count) => {
                    self.mid_line = pending[count - 1] != b'\n';
                    source.consume(count);
                }
                Err(error) if sys::is_transient(&error) => return,
                // A command is free to stop reading, as `head` does.
                Err(_) => *self = Self::default(),
            }
        }
        if self.closing {
            self.target = None;
        }
    }
}
