//! For the languages that are read without a grammar.

use super::{Layout, Reading, Statement, Syntax, is_word_byte, search};
use crate::base::Result;

/// A scan is so much faster than a parse that the search looks this many times further.
const REACH: usize = 8;

/// A language whose statements a scan in linear time can tell.
pub struct Scanned {
    pub scan: fn(&[u8]) -> Reading,
    pub layout: Layout,
}

impl Syntax for Scanned {
    fn through(&self, text: &[u8], first: usize, last: usize) -> Result<Vec<Statement>> {
        let mut reader = |text: &[u8], _: &_| Ok((self.scan)(text));
        search::find(&mut reader, REACH, &self.layout, text, (first, last))
    }
}

/// A place in a text.
pub struct Scanner<'a> {
    /// What has not been read.
    pub rest: &'a [u8],
    pub row: usize,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a [u8]) -> Self {
        Self { rest: text, row: 0 }
    }

    pub fn peek(&self) -> Option<u8> {
        self.rest.first().copied()
    }

    pub fn take(&mut self, count: usize) -> &'a [u8] {
        let taken;
        (taken, self.rest) = self.rest.split_at(count.min(self.rest.len()));
        self.row += taken.iter().filter(|&&byte| byte == b'\n').count();
        taken
    }

    pub fn byte(&mut self) -> Option<u8> {
        self.take(1).first().copied()
    }

    pub fn eat(&mut self, start: &[u8]) -> bool {
        self.rest.starts_with(start) && !self.take(start.len()).is_empty()
    }

    pub fn take_while(&mut self, wanted: impl Fn(u8) -> bool) -> &'a [u8] {
        self.take(self.rest.iter().take_while(|&&byte| wanted(byte)).count())
    }

    pub fn word(&mut self) -> &'a [u8] {
        self.take_while(is_word_byte)
    }

    /// Up to the newline, which is left.
    pub fn rest_of_line(&mut self) -> &'a [u8] {
        self.take_while(|byte| byte != b'\n')
    }

    /// Reads whole lines through the first that `is_end`, and gives its row.
    pub fn lines_through(&mut self, is_end: impl Fn(&[u8]) -> bool) -> Option<usize> {
        while !self.rest.is_empty() {
            let (row, line) = (self.row, self.rest_of_line());
            self.take(1);
            if is_end(line.strip_suffix(b"\r").unwrap_or(line)) {
                return Some(row);
            }
        }
        None
    }

    /// Reads through the `close` of a quote. Backslashes escape, and where
    /// `open` differs from `close` they nest. `None` if the text ends first.
    pub fn quoted(&mut self, open: u8, close: u8) -> Option<()> {
        let mut depth = 1_usize;
        while depth > 0 {
            match self.byte()? {
                byte if byte == close => depth -= 1,
                byte if byte == open => depth += 1,
                b'\\' => _ = self.byte()?,
                _ => {}
            }
        }
        Some(())
    }
}

/// `words` are separated by spaces.
pub fn is_one_of(word: &[u8], words: &str) -> bool {
    words.split(' ').any(|known| known.as_bytes() == word)
}
