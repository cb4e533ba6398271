//! Most shells cannot be told what to call the code that they run, so the
//! source's name is put into their messages on the way out.

use memchr::memchr;

/// Replaces the start of a line. Real output seldom starts as a pattern does,
/// so it is seldom held back.
#[derive(Clone)]
pub struct Rule {
    pattern: Vec<u8>,
    replacement: Vec<u8>,
}

enum Match {
    No,
    /// The text is too short to tell.
    Maybe,
    /// The length that matched, and what replaces it.
    Yes(usize, Vec<u8>),
}

impl Rule {
    /// A word or number in a pattern, and the same in a replacement. No name holds this byte.
    pub const WORD: &[u8] = b"\0";
    const MAX_WORD: usize = 16;

    /// Each is given in parts. A pattern does not end with a word.
    pub fn new(pattern: &[&[u8]], replacement: &[&[u8]]) -> Self {
        Self { pattern: pattern.concat(), replacement: replacement.concat() }
    }

    fn apply(&self, text: &[u8]) -> Match {
        let (mut rest, mut word) = (text, &text[..0]);
        for &wanted in &self.pattern {
            let length = if [wanted] == Self::WORD {
                let is_inside = |byte: &&u8| byte.is_ascii_alphanumeric() || b"-.".contains(byte);
                word = &rest[..rest.iter().take(Self::MAX_WORD).take_while(is_inside).count()];
                word.len()
            } else {
                usize::from(rest.first() == Some(&wanted))
            };
            match (rest.is_empty(), length) {
                (true, _) => return Match::Maybe,
                (false, 0) => return Match::No,
                _ => rest = &rest[length..],
            }
        }
        let parts: Vec<_> = self.replacement.split(|&byte| [byte] == Self::WORD).collect();
        Match::Yes(text.len() - rest.len(), parts.join(word))
    }
}

/// Applies to each line the first rule that fits.
#[derive(Default)]
pub struct Lines {
    pub rules: Vec<Rule>,
    held: Vec<u8>,
    is_within_line: bool,
}

impl Lines {
    /// With `is_last`, no more text follows, so nothing is held back.
    pub fn rewrite(&mut self, bytes: &[u8], is_last: bool) -> Vec<u8> {
        let text = [&std::mem::take(&mut self.held), bytes].concat();
        let (mut rest, mut out) = (&text[..], Vec::with_capacity(text.len()));
        while !rest.is_empty() {
            let mut matches = self.rules.iter().map(|rule| rule.apply(rest));
            let decides =
                |it: &Match| matches!((it, is_last), (Match::Yes(..), _) | (Match::Maybe, false));
            let length = match (!self.is_within_line).then(|| matches.find(decides)).flatten() {
                Some(Match::Yes(length, replacement)) => {
                    out.extend(replacement);
                    length
                }
                Some(_) => {
                    self.held = rest.into();
                    break;
                }
                None => {
                    let length = memchr(b'\n', rest).map_or(rest.len(), |at| at + 1);
                    out.extend_from_slice(&rest[..length]);
                    length
                }
            };
            self.is_within_line = rest[length - 1] != b'\n';
            rest = &rest[length..];
        }
        self.is_within_line &= !is_last;
        out
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::testing::{config, reads, sizes};
    use proptest::prelude::*;

    fn rewritten(text: &str, sizes: &[usize]) -> String {
        let rules = vec![
            Rule::new(&[b"sh: ", Rule::WORD, b": fd: "], &[b"a:", Rule::WORD, b": "]),
            Rule::new(&[b"sh: ", Rule::WORD, b": "], &[b"b:", Rule::WORD, b": "]),
            Rule::new(&[b"noise\n"], &[]),
        ];
        let mut lines = Lines { rules, ..Lines::default() };
        let mut out: Vec<u8> =
            reads(text.as_bytes(), sizes).flat_map(|read| lines.rewrite(read, false)).collect();
        out.extend(lines.rewrite(b"", true));
        String::from_utf8(out).unwrap()
    }

    #[test]
    fn the_first_rule_that_fits_replaces_the_start_of_a_line() {
        let text = "sh: 12: fd: x\nnoise\nsh: 3: cd: sh: 4: y\n sh: 5: z\nsh: 6: f";
        assert_eq!(rewritten(text, &[usize::MAX]), "a:12: x\nb:3: cd: sh: 4: y\n sh: 5: z\nb:6: f");
    }

    proptest! {
        #![proptest_config(config(2000))]

        #[test]
        fn where_reads_fall_never_changes_the_result(
            parts in prop::collection::vec(0..8usize, 0..30),
            sizes in sizes(),
        ) {
            let known = ["sh: ", "sh: 7: ", "12345", ": ", "fd: ", "\n", "noise", "s"];
            let text: String = parts.iter().map(|&part| known[part]).collect();
            prop_assert_eq!(rewritten(&text, &sizes), rewritten(&text, &[usize::MAX]));
        }
    }
}
