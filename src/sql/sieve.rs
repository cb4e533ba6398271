//! Takes known texts out of a console's output, wherever the reads end.

use memchr::memmem::{self, Finder};

/// No record of ours is longer, so a longer one is only text that looks like it.
const MAX_RECORD: usize = 8192;

pub struct Sieve<T> {
    patterns: Vec<Pattern<T>>,
    /// The end of what has come, which may be the start of a record.
    held: Vec<u8>,
}

struct Pattern<T> {
    name: T,
    opener: Finder<'static>,
    closer: &'static [u8],
}

#[derive(Debug, PartialEq)]
pub enum Sifted<T> {
    Text(Vec<u8>),
    /// What stood between an opener and its closer.
    Record(T, Vec<u8>),
}

impl<T: Copy> Sieve<T> {
    /// Each pattern is a name, an opener and a closer on the same line, which may
    /// be empty. No opener may be the start of another.
    pub fn new(patterns: impl IntoIterator<Item = (T, Vec<u8>, &'static str)>) -> Self {
        let patterns = patterns.into_iter().map(|(name, opener, closer)| Pattern {
            name,
            opener: Finder::new(&opener).into_owned(),
            closer: closer.as_bytes(),
        });
        Self { patterns: patterns.collect(), held: Vec::new() }
    }

    pub fn sift(&mut self, bytes: &[u8]) -> Vec<Sifted<T>> {
        let mut text = std::mem::take(&mut self.held);
        text.extend_from_slice(bytes);
        let mut sifted = Vec::new();
        // `done` is what has been given out, and `from` where the next opener may start.
        let (mut done, mut from) = (0, 0);
        let mut places: Vec<_> = self.patterns.iter().map(|it| it.place(&text, 0)).collect();
        let held = loop {
            for (place, pattern) in places.iter_mut().zip(&self.patterns) {
                if *place < from {
                    *place = pattern.place(&text, from);
                }
            }
            let Some((&at, pattern)) = places.iter().zip(&self.patterns).min_by_key(|it| it.0)
            else {
                break text.len();
            };
            let start = at + pattern.opener.needle().len();
            let Some(rest) = text.get(start..) else { break at };
            let rest = &rest[..rest.len().min(MAX_RECORD)];
            let line = memchr::memchr(b'\n', rest).map(|newline| &rest[..=newline]);
            let Some(length) = memmem::find(line.unwrap_or(rest), pattern.closer) else {
                if line.is_none() && rest.len() < MAX_RECORD {
                    break at;
                }
                from = at + 1;
                continue;
            };
            sifted.extend((done < at).then(|| Sifted::Text(text[done..at].into())));
            sifted.push(Sifted::Record(pattern.name, rest[..length].into()));
            done = start + length + pattern.closer.len();
            from = done;
        };
        self.held = text.split_off(held);
        text.drain(..done);
        sifted.extend((!text.is_empty()).then_some(Sifted::Text(text)));
        sifted
    }

    /// What was held back for a record that will never come.
    pub fn release(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.held)
    }
}

impl<T> Pattern<T> {
    /// Where the opener next starts, even if the text ends inside it.
    fn place(&self, text: &[u8], from: usize) -> usize {
        let opener = self.opener.needle();
        self.opener.find(&text[from..]).map(|at| from + at).unwrap_or_else(|| {
            let earliest = from.max(text.len().saturating_sub(opener.len()));
            (earliest..text.len()).find(|&at| opener.starts_with(&text[at..])).unwrap_or(text.len())
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::testing::{config, reads, sizes};
    use proptest::prelude::*;

    fn seen(output: &str, sizes: &[usize]) -> String {
        let patterns = [(1, "<a", ">\n"), (2, "x<ab", ""), (3, "aab", "")];
        let mut sieve = Sieve::new(patterns.map(|(name, open, close)| (name, open.into(), close)));
        let mut seen = Vec::new();
        for sifted in reads(output.as_bytes(), sizes).flat_map(|read| sieve.sift(read)) {
            seen.extend(match sifted {
                Sifted::Text(text) => text,
                Sifted::Record(name, text) => format!("[{name}{}]", text.escape_ascii()).into(),
            });
        }
        String::from_utf8([seen, sieve.release()].concat()).unwrap()
    }

    #[test]
    fn records_are_taken_out_of_the_text() {
        assert_eq!(seen("a<a b>\nx<abaaab<", &[1]), "a[1 b][2]a[3]<");
        let long = format!("<a{}>\n", "c".repeat(MAX_RECORD));
        assert_eq!(seen(&format!("{long}aab"), &[1000]), format!("{long}[3]"));
    }

    proptest! {
        #![proptest_config(config(2000))]

        #[test]
        fn where_reads_fall_never_changes_what_is_found(
            parts in prop::collection::vec(prop::sample::select(vec!["a", "b", "x", "<a", ">\n", ">", "\n"]), 0..40),
            sizes in sizes(),
        ) {
            let output = parts.concat();
            prop_assert_eq!(seen(&output, &sizes), seen(&output, &[usize::MAX]));
        }
    }
}
