//! Finds what a program prints for NeoPipe, and takes it out of the output.
//!
//! A *marker* is a known text, which mostly holds a random token. The *record* is what
//! follows it. `MarkerFilter` finds any set of markers, wherever the reads end.
//! `NumberedMarkers` sets one up for the markers that count a program's jobs.

use memchr::memmem::{self, Finder};
use std::hash::{BuildHasher, RandomState};

/// The longest record of a console, of a driver (which may hold a figure), and of
/// `npipe_marker`, each with its closer.
const MAX_CONSOLE_RECORD: usize = 8192;
const MAX_DRIVER_RECORD: usize = 96 << 20;
const MAX_BARE_RECORD: usize = 33;
const SERIAL_DIGITS: usize = 2;

/// Letters and digits that no output holds by chance.
pub fn random_token() -> String {
    const DIGITS: &[u8; 62] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
    let random = RandomState::new().hash_one(0);
    let digits = (0..10).map(|place| DIGITS[(random / 62u64.pow(place) % 62) as usize] as char);
    std::iter::once('Q').chain(digits).collect()
}

#[derive(Debug, PartialEq)]
pub enum Filtered<T> {
    Text(Vec<u8>),
    /// Which marker was found, and what stood between it and its closer.
    Record(T, Vec<u8>),
}

pub struct MarkerFilter<T> {
    patterns: Vec<Pattern<T>>,
    max_record: usize,
    /// Where no closer comes in time, this many bytes make the record. Without it, such
    /// a marker is only text that looks like one.
    unclosed_record: Option<usize>,
    /// The end of the output so far, if it may be the start of a marker or a record.
    held: Vec<u8>,
    /// If `held` starts with a whole marker: the last byte of the closer that is awaited.
    awaited: Option<u8>,
}

struct Pattern<T> {
    name: T,
    marker: Finder<'static>,
    closer: &'static [u8],
}

impl<T: Copy> MarkerFilter<T> {
    /// Each pattern is a name, a marker and a closer on the same line, which may be
    /// empty. No marker may be the start of another.
    pub fn new(patterns: impl IntoIterator<Item = (T, Vec<u8>, &'static str)>) -> Self {
        let patterns = patterns.into_iter().map(|(name, marker, closer)| Pattern {
            name,
            marker: Finder::new(&marker).into_owned(),
            closer: closer.as_bytes(),
        });
        Self {
            patterns: patterns.collect(),
            max_record: MAX_CONSOLE_RECORD,
            unclosed_record: None,
            held: Vec::new(),
            awaited: None,
        }
    }

    pub fn filter(&mut self, bytes: &[u8]) -> Vec<Filtered<T>> {
        self.held.extend_from_slice(bytes);
        // A figure takes many reads, and to search all of it at each would be quadratic.
        let stays_open = |last| memchr::memchr2(last, b'\n', bytes).is_none();
        if self.awaited.is_some_and(stays_open) && self.held.len() < self.max_record {
            return Vec::new();
        }
        self.awaited = None;
        let mut text = std::mem::take(&mut self.held);
        let mut filtered = Vec::new();
        // `done` is what has been given out, and `from` where the next marker may start.
        let (mut done, mut from) = (0, 0);
        let mut places: Vec<_> = self.patterns.iter().map(|it| it.place(&text, 0)).collect();
        let held_from = loop {
            for (place, pattern) in places.iter_mut().zip(&self.patterns) {
                if *place < from {
                    *place = pattern.place(&text, from);
                }
            }
            let Some((&at, pattern)) = places.iter().zip(&self.patterns).min_by_key(|it| it.0)
            else {
                break text.len();
            };
            let start = at + pattern.marker.needle().len();
            let Some(rest) = text.get(start..) else { break at };
            let rest = &rest[..rest.len().min(self.max_record)];
            let line = memchr::memchr(b'\n', rest).map(|newline| &rest[..=newline]);
            let closed = memmem::find(line.unwrap_or(rest), pattern.closer);
            if closed.is_none() && line.is_none() && rest.len() < self.max_record {
                self.awaited = pattern.closer.last().copied();
                break at;
            }
            let Some(length) = closed.or(self.unclosed_record) else {
                from = at + 1;
                continue;
            };
            filtered.extend((done < at).then(|| Filtered::Text(text[done..at].into())));
            filtered.push(Filtered::Record(pattern.name, rest[..length].into()));
            done = start + length + closed.map_or(0, |_| pattern.closer.len());
            from = done;
        };
        self.held = text.split_off(held_from);
        text.drain(..done);
        filtered.extend((!text.is_empty()).then_some(Filtered::Text(text)));
        filtered
    }

    /// What was held back for a record that will never come.
    pub fn release(&mut self) -> Vec<u8> {
        self.awaited = None;
        std::mem::take(&mut self.held)
    }
}

impl<T> Pattern<T> {
    /// Where the marker next starts, even if the text ends inside it.
    fn place(&self, text: &[u8], from: usize) -> usize {
        let marker = self.marker.needle();
        self.marker.find(&text[from..]).map(|at| from + at).unwrap_or_else(|| {
            let earliest = from.max(text.len().saturating_sub(marker.len()));
            (earliest..text.len()).find(|&at| marker.starts_with(&text[at..])).unwrap_or(text.len())
        })
    }
}

/// Markers that are a token and a serial of two digits. Each record is the rest of its line.
pub struct NumberedMarkers {
    token: String,
    /// Tells the newest marker from a repeat of an earlier one.
    serial: u8,
    /// A pattern's name says whether a quote stands before the token.
    filter: MarkerFilter<bool>,
}

/// Markers follow byte 0x1e. Real output lacks it, so none is ever held back.
impl Default for NumberedMarkers {
    fn default() -> Self {
        Self::new(&["\x1e"], MAX_DRIVER_RECORD)
    }
}

impl NumberedMarkers {
    /// For a program that prints the marker alone. jq prints it as a string, in quotes.
    pub fn bare() -> Self {
        Self::new(&["", "\""], MAX_BARE_RECORD)
    }

    fn new(leads: &[&str], max_record: usize) -> Self {
        let token = random_token();
        let pattern = |&lead: &&str| (lead == "\"", format!("{lead}{token}").into(), "\n");
        let filter = MarkerFilter {
            max_record,
            unclosed_record: Some(SERIAL_DIGITS),
            ..MarkerFilter::new(leads.iter().map(pattern))
        };
        Self { token, serial: 0, filter }
    }

    pub fn next_marker(&mut self) -> String {
        self.serial = (self.serial + 1) % 100;
        format!("{}{:02}", self.token, self.serial)
    }

    /// The serial of the newest marker.
    pub fn serial(&self) -> u8 {
        self.serial
    }

    /// Each record comes with its marker's serial.
    pub fn filter(&mut self, bytes: &[u8]) -> Vec<Filtered<u8>> {
        let mut numbered = Vec::new();
        for filtered in self.filter.filter(bytes) {
            match filtered {
                Filtered::Text(text) => numbered.push(Filtered::Text(text)),
                Filtered::Record(follows_quote, mut record) => {
                    // Without a closing quote, the first one was the program's own output.
                    if follows_quote && record.get(SERIAL_DIGITS) != Some(&b'"') {
                        numbered.push(Filtered::Text(b"\"".into()));
                    }
                    if let [tens @ b'0'..=b'9', ones @ b'0'..=b'9', ..] = record[..] {
                        let serial = (tens - b'0') * 10 + (ones - b'0');
                        numbered.push(Filtered::Record(serial, record.split_off(SERIAL_DIGITS)));
                    }
                }
            }
        }
        numbered
    }

    /// What was held back for a marker that will never come. Half a record is not output.
    pub fn release(&mut self) -> Vec<u8> {
        let is_record = self.filter.awaited.is_some();
        let held = self.filter.release();
        if is_record { Vec::new() } else { held }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::testing::{config, reads, sizes};
    use proptest::prelude::*;

    fn describe(filtered: Filtered<u8>) -> Vec<u8> {
        match filtered {
            Filtered::Text(text) => text,
            Filtered::Record(name, text) => format!("[{name}{}]", text.escape_ascii()).into(),
        }
    }

    fn filtered(output: &str, sizes: &[usize]) -> String {
        let patterns = [(1, "<a", ">\n"), (2, "x<ab", ""), (3, "aab", ""), (4, "bb", "x")];
        let mut filter = MarkerFilter::new(patterns.map(|(n, open, end)| (n, open.into(), end)));
        let found = reads(output.as_bytes(), sizes).flat_map(|read| filter.filter(read));
        let seen = found.flat_map(describe).collect();
        String::from_utf8([seen, filter.release()].concat()).unwrap()
    }

    /// `TOKEN` stands for the token.
    fn numbered(mut markers: NumberedMarkers, output: &str, sizes: &[usize]) -> String {
        let output = output.replace("TOKEN", &markers.token);
        let found = reads(output.as_bytes(), sizes).flat_map(|read| markers.filter(read));
        let seen = found.flat_map(describe).collect();
        let seen = String::from_utf8([seen, markers.release()].concat()).unwrap();
        seen.replace(&markers.token, "TOKEN")
    }

    #[test]
    fn records_are_taken_out_of_the_text() {
        assert_eq!(filtered("a<a b>\nx<abaaab<", &[1]), "a[1 b][2]a[3]<");
        let long = format!("<a{}>\n", "c".repeat(MAX_CONSOLE_RECORD));
        assert_eq!(filtered(&format!("{long}aab"), &[1000]), format!("{long}[3]"));
    }

    #[test]
    fn numbered_records_come_with_their_serials() {
        let output = "a\x1eQ\n\x1eTOKEN01 0\nb\x1eTOKEN02 3\nc\x1eTOKEN03 cut off";
        assert_eq!(numbered(NumberedMarkers::default(), output, &[99]), "a\x1eQ\n[1 0]b[2 3]c");
    }

    #[test]
    fn a_bare_marker_loses_its_quotes_and_spares_a_long_line() {
        let long = "x".repeat(MAX_BARE_RECORD);
        let output = format!("\"TOKEN01\"\n\"TOKEN02 3\nTOKEN03{long}");
        let expected = format!("[1\\\"]\"[2 3][3]{long}");
        assert_eq!(numbered(NumberedMarkers::bare(), &output, &[5]), expected);
    }

    fn text_of(parts: &'static [&str]) -> impl Strategy<Value = String> {
        prop::collection::vec(prop::sample::select(parts), 0..40).prop_map(|parts| parts.concat())
    }

    proptest! {
        #![proptest_config(config(2000))]

        #[test]
        fn where_reads_fall_never_changes_what_is_found(
            output in text_of(&["a", "b", "x", "<a", ">\n", ">", "\n"]),
            sizes in sizes(),
        ) {
            prop_assert_eq!(filtered(&output, &sizes), filtered(&output, &[usize::MAX]));
        }

        #[test]
        fn where_reads_fall_never_changes_a_numbered_record(
            output in text_of(&["a", "\n", "\"", "\x1e", "Q", " 3", "xxxxxxxxxxxxxxxx", "TOKEN01"]),
            sizes in sizes(),
        ) {
            for new in [NumberedMarkers::default, NumberedMarkers::bare] {
                let whole = numbered(new(), &output, &[usize::MAX]);
                prop_assert_eq!(numbered(new(), &output, &sizes), whole);
            }
        }
    }
}
