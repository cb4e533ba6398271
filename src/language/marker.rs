//! Finds the lines that a program prints for NeoPipe, and hides them. Each
//! starts with a marker: a random token and two digits.

use memchr::{memchr, memmem};
use std::hash::{BuildHasher, RandomState};

/// A record may hold a figure, but a bare marker is followed by little.
const MAX_RECORD: usize = 96 << 20;
const MAX_BARE_RECORD: usize = 32;

pub struct Scanner {
    token: String,
    needle: Vec<u8>,
    /// Tells the newest marker from a repeat of an earlier one.
    serial: u8,
    /// The end of the last read, if it may be the start of a marker.
    held: Vec<u8>,
    /// What has come after a token, and whether a quote came before it.
    record: Option<(Vec<u8>, bool)>,
}

#[derive(Debug, PartialEq)]
pub enum Piece {
    Text(Vec<u8>),
    /// `text` is the rest of the marker's line.
    Record {
        serial: u8,
        text: Vec<u8>,
    },
}

/// Letters and digits that no output holds by chance.
pub fn random_token() -> String {
    const DIGITS: &[u8; 62] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
    let random = RandomState::new().hash_one(0);
    let digits = (0..10).map(|place| DIGITS[(random / 62u64.pow(place) % 62) as usize] as char);
    std::iter::once('Q').chain(digits).collect()
}

/// Markers follow byte 0x1e. Real output lacks it, so none is ever held back.
impl Default for Scanner {
    fn default() -> Self {
        Self::new(b"\x1e")
    }
}

impl Scanner {
    /// Markers follow `lead`, which may be empty.
    pub fn new(lead: &[u8]) -> Self {
        let token = random_token();
        let needle = [lead, token.as_bytes()].concat();
        Self { needle, token, serial: 0, held: Vec::new(), record: None }
    }

    pub fn next_marker(&mut self) -> String {
        self.serial = (self.serial + 1) % 100;
        format!("{}{:02}", self.token, self.serial)
    }

    /// The number of the newest marker.
    pub fn serial(&self) -> u8 {
        self.serial
    }

    pub fn scan(&mut self, bytes: &[u8]) -> Vec<Piece> {
        let mut pieces = Vec::new();
        let mut rest = std::mem::take(&mut self.held);
        rest.extend_from_slice(bytes);
        while !rest.is_empty() {
            rest = match self.record.take() {
                Some((record, quoted)) => self.scan_record(record, quoted, &rest, &mut pieces),
                None => self.scan_text(rest, &mut pieces),
            };
        }
        pieces
    }

    fn is_bare(&self) -> bool {
        self.needle == self.token.as_bytes()
    }

    /// Returns what follows the first token.
    fn scan_text(&mut self, mut text: Vec<u8>, pieces: &mut Vec<Piece>) -> Vec<u8> {
        let found = memmem::find(&text, &self.needle);
        let is_begun = |&length: &usize| text.ends_with(&self.needle[..length]);
        let start = found
            .unwrap_or_else(|| text.len() - (1..self.needle.len()).rfind(is_begun).unwrap_or(0));
        // jq prints a bare token as a string, whose quotes must go with it.
        let quoted = self.is_bare() && text[..start].ends_with(b"\"");
        let mut rest = text.split_off(start - usize::from(quoted));
        pieces.extend((!text.is_empty()).then_some(Piece::Text(text)));
        if found.is_none() {
            self.held = rest;
            return Vec::new();
        }
        self.record = Some((Vec::new(), quoted));
        rest.split_off(usize::from(quoted) + self.needle.len())
    }

    /// Returns what follows the record.
    fn scan_record(
        &mut self,
        mut record: Vec<u8>,
        quoted: bool,
        bytes: &[u8],
        pieces: &mut Vec<Piece>,
    ) -> Vec<u8> {
        let limit = if self.is_bare() { MAX_BARE_RECORD } else { MAX_RECORD };
        let end = memchr(b'\n', bytes).unwrap_or(bytes.len());
        record.extend_from_slice(&bytes[..end]);
        let rest = if record.len() > limit {
            [&record.split_off(2), &bytes[end..]].concat()
        } else if end < bytes.len() {
            bytes[end + 1..].to_vec()
        } else {
            self.record = Some((record, quoted));
            return Vec::new();
        };
        if quoted && record.get(2) != Some(&b'"') {
            pieces.push(Piece::Text(b"\"".into()));
        }
        if let [tens @ b'0'..=b'9', ones @ b'0'..=b'9', ..] = record[..] {
            let serial = (tens - b'0') * 10 + (ones - b'0');
            pieces.push(Piece::Record { serial, text: record.split_off(2) });
        }
        rest
    }

    /// What was held back for a marker that will never come.
    pub fn release(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.held)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::testing::{config, reads, sizes};
    use proptest::prelude::*;

    fn seen<'a>(scanner: &mut Scanner, reads: impl IntoIterator<Item = &'a [u8]>) -> String {
        let mut seen = Vec::new();
        for piece in reads.into_iter().flat_map(|read| scanner.scan(read)) {
            match piece {
                Piece::Text(text) => seen.extend(text),
                Piece::Record { serial, text } => {
                    seen.extend(format!("<{serial}{}>", text.escape_ascii()).bytes());
                }
            }
        }
        String::from_utf8([seen, scanner.release()].concat())
            .unwrap()
            .replace(&scanner.token[1..], "T")
    }

    #[test]
    fn records_are_taken_out_of_the_text() {
        let mut scanner = Scanner::default();
        let (stale, marker) = (scanner.next_marker(), scanner.next_marker());
        let output = format!("a\x1eQ\n\x1e{stale} 0\nb\x1e{marker} 3\nc");
        assert_eq!(seen(&mut scanner, [output.as_bytes()]), "a\x1eQ\n<1 0>b<2 3>c");
    }

    proptest! {
        #![proptest_config(config(2000))]

        #[test]
        fn where_reads_fall_never_changes_what_is_found(
            lead in prop::sample::select(vec!["", "\x1e"]),
            parts in prop::collection::vec(0..9usize, 0..30),
            sizes in sizes(),
        ) {
            let scan = |sizes: &[usize]| {
                let mut scanner = Scanner::new(lead.as_bytes());
                let (marker, long) = (scanner.next_marker(), "x".repeat(20));
                let whole = format!("{lead}{marker}");
                let known = ["a", "\n", "\"", "\x1e", "Q", " 3", &long, &whole, &marker];
                let output: String = parts.iter().map(|&part| known[part]).collect();
                seen(&mut scanner, reads(output.as_bytes(), sizes))
            };
            prop_assert_eq!(scan(&sizes), scan(&[usize::MAX]));
        }
    }
}
