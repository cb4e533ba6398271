//! Finds the line that a program prints when a send has run, and hides it.

use memchr::memmem;
use std::hash::{BuildHasher, RandomState};

/// What follows the token: two digits for the send, and maybe its status.
const MAX_TAIL: usize = 32;

pub struct Scanner {
    token: String,
    needle: Vec<u8>,
    /// Tells this send's marker from a repeat of an earlier one.
    serial: u8,
    /// The end of the last read, if it may be the start of a marker.
    held: Vec<u8>,
}

#[derive(Debug, PartialEq)]
pub enum Piece {
    Text(Vec<u8>),
    End(i32),
}

impl Scanner {
    /// A `lead` byte that real output lacks means that none is ever held back.
    pub fn new(lead: &[u8]) -> Self {
        const DIGITS: &[u8; 62] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
        let random = RandomState::new().hash_one(0);
        let digits = (0..10).map(|place| DIGITS[(random / 62u64.pow(place) % 62) as usize] as char);
        let token: String = std::iter::once('Q').chain(digits).collect();
        Self { needle: [lead, token.as_bytes()].concat(), token, serial: 0, held: Vec::new() }
    }

    pub fn next_marker(&mut self) -> String {
        self.serial = (self.serial + 1) % 100;
        format!("{}{:02}", self.token, self.serial)
    }

    pub fn scan(&mut self, bytes: &[u8]) -> Vec<Piece> {
        let mut pieces = Vec::new();
        let mut text = std::mem::take(&mut self.held);
        text.extend_from_slice(bytes);
        let undecided = loop {
            let Some(start) = memmem::find(&text, &self.needle) else {
                let is_begun = |&length: &usize| text.ends_with(&self.needle[..length]);
                break text.len() - (1..self.needle.len()).rfind(is_begun).unwrap_or(0);
            };
            let tail = &text[start + self.needle.len()..];
            let (tail, rest) = match memchr::memchr(b'\n', tail) {
                Some(end) => (&tail[..end], &tail[end + 1..]),
                None if tail.len() > MAX_TAIL => tail.split_at(2),
                None => break start,
            };
            let quoted = tail.get(2) == Some(&b'"') && self.has_quote_before(&text, start);
            pieces.push(Piece::Text(text[..start - usize::from(quoted)].to_vec()));
            pieces.extend(self.status(tail).map(Piece::End));
            text = rest.to_vec();
        };
        self.held =
            text.split_off(undecided - usize::from(self.has_quote_before(&text, undecided)));
        pieces.push(Piece::Text(text));
        pieces
    }

    /// jq prints a bare token as a string, whose quotes must go with it.
    fn has_quote_before(&self, text: &[u8], at: usize) -> bool {
        self.needle == self.token.as_bytes() && text[..at].ends_with(b"\"")
    }

    fn status(&self, tail: &[u8]) -> Option<i32> {
        let rest = tail.strip_prefix(format!("{:02}", self.serial).as_bytes())?;
        Some(String::from_utf8_lossy(rest).trim().parse().unwrap_or(0))
    }

    /// What was held back for a marker that will never come.
    pub fn release(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.held)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_marker_is_found_wherever_the_reads_fall() {
        for size in 1..60 {
            let mut scanner = Scanner::new(b"\x1e");
            let (stale, marker) = (scanner.next_marker(), scanner.next_marker());
            let output = format!("a\x1eQ\n\x1e{stale} 0\nb\x1e{marker} 3\nc");
            let mut seen = String::new();
            for piece in output.as_bytes().chunks(size).flat_map(|read| scanner.scan(read)) {
                match piece {
                    Piece::Text(text) => seen += str::from_utf8(&text).unwrap(),
                    Piece::End(status) => seen += &format!("<{status}>"),
                }
            }
            assert_eq!(seen, "a\x1eQ\nb<3>c", "reads of {size}");
        }
    }
}
