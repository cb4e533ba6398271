//! Cuts SQL into words, quotes and comments.

use super::dialect::{Dialect, Escapes};
use super::line_end;
use memchr::{memchr, memchr2, memmem};

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Space,
    Newline,
    LineComment,
    Comment,
    Quoted,
    Word,
    Delimiter,
    Other,
}

#[derive(Clone, Copy)]
pub struct Token {
    pub kind: Kind,
    pub start: usize,
    pub end: usize,
    /// A quote or comment that the text ends in.
    pub is_unclosed: bool,
}

/// A dialect, and what statements and commands can change of it.
#[derive(Clone)]
pub struct Lexer {
    pub dialect: &'static Dialect,
    pub escapes: Escapes,
    pub delimiter: Vec<u8>,
}

pub fn is_any(word: &[u8], names: &[&str]) -> bool {
    names.iter().any(|name| word.eq_ignore_ascii_case(name.as_bytes()))
}

/// The words and quoted texts of `text`.
pub fn words<'a>(text: &'a [u8], dialect: &'static Dialect) -> impl Iterator<Item = &'a [u8]> {
    let (lexer, mut at) = (Lexer::new(dialect), 0);
    let tokens = std::iter::from_fn(move || {
        let token = (at < text.len()).then(|| lexer.token(text, at, true))?;
        at = token.end;
        Some(token)
    });
    tokens
        .filter(|token| matches!(token.kind, Kind::Word | Kind::Quoted))
        .map(|token| &text[token.start..token.end])
}

/// `text` with `joiner` for each newline outside quotes, and spaces for each line
/// comment. Nothing, unless it ends with a delimiter.
pub fn joined(text: &[u8], dialect: &'static Dialect, joiner: u8) -> Option<Vec<u8>> {
    let (lexer, mut at) = (Lexer::new(dialect), 0);
    let (mut joined, mut is_ended) = (text.to_vec(), false);
    while at < text.len() {
        let token = lexer.token(text, at, true);
        let bytes = &mut joined[token.start..token.end];
        match token.kind {
            Kind::Space => {}
            Kind::LineComment => bytes.fill(b' '),
            Kind::Newline | Kind::Comment => {
                bytes.iter_mut().filter(|byte| **byte == b'\n').for_each(|byte| *byte = joiner);
            }
            kind => is_ended = kind == Kind::Delimiter,
        }
        at = token.end;
    }
    is_ended.then_some(joined)
}

fn is_letter(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte >= 0x80
}

impl Lexer {
    pub fn new(dialect: &'static Dialect) -> Self {
        Self { dialect, escapes: dialect.escapes, delimiter: b";".into() }
    }

    /// The token at `start`, which must be inside `text`.
    pub fn token(&self, text: &[u8], start: usize, is_in_statement: bool) -> Token {
        let (kind, length) = self.measure(&text[start..], is_in_statement);
        let end = length.map_or(text.len(), |length| start + length);
        Token { kind, start, end, is_unclosed: length.is_none() }
    }

    fn measure(&self, rest: &[u8], is_in_statement: bool) -> (Kind, Option<usize>) {
        let has_hashes = self.dialect.has_hash_comments;
        let is_space = |byte: &u8| matches!(byte, b' ' | b'\t' | b'\r' | 0x0b | 0x0c);
        let dashes_count =
            || !has_hashes || !is_in_statement || rest.get(2).is_none_or(u8::is_ascii_whitespace);
        match rest {
            [b'\n', ..] => (Kind::Newline, Some(1)),
            [byte, ..] if is_space(byte) => {
                (Kind::Space, Some(rest.iter().take_while(|byte| is_space(byte)).count()))
            }
            _ if self.is_delimiter(rest) => (Kind::Delimiter, Some(self.delimiter.len())),
            [b'-', b'-', ..] if dashes_count() => (Kind::LineComment, Some(line_end(rest, 0))),
            [b'#', ..] if has_hashes => (Kind::LineComment, Some(line_end(rest, 0))),
            [b'/', b'*', b'!', ..] | [b'/', b'*', b'M', b'!', ..] if has_hashes => {
                (Kind::Other, Some(2))
            }
            [b'/', b'*', ..] => (Kind::Comment, self.comment(rest)),
            [b'e' | b'E', b'\'', ..] if self.escapes == Escapes::AfterE => {
                (Kind::Quoted, escaped(rest, 2, b'\''))
            }
            [b'$', ..] if self.dialect.has_dollar_quotes => dollar_quote(rest),
            [byte, ..] if is_letter(*byte) => (Kind::Word, Some(self.word(rest))),
            _ => match self.dialect.quotes.iter().find(|[open, _]| *open == rest[0]) {
                Some(&[_, close]) => (Kind::Quoted, self.quote(rest, close)),
                None => (Kind::Other, Some(1)),
            },
        }
    }

    fn is_delimiter(&self, rest: &[u8]) -> bool {
        rest[0] == self.delimiter[0] && rest.starts_with(&self.delimiter)
    }

    /// A delimiter such as `$$` counts inside a word too.
    fn word(&self, rest: &[u8]) -> usize {
        let goes_on = |at: usize| {
            (is_letter(rest[at]) || rest[at] == b'$') && !self.is_delimiter(&rest[at..])
        };
        (1..rest.len()).find(|&at| !goes_on(at)).unwrap_or(rest.len())
    }

    fn quote(&self, rest: &[u8], close: u8) -> Option<usize> {
        match self.escapes {
            Escapes::In(quotes) if quotes.contains(&close) => escaped(rest, 1, close),
            // A doubled quote reads as two texts side by side, which splits alike.
            _ => memchr(close, &rest[1..]).map(|length| length + 2),
        }
    }

    fn comment(&self, rest: &[u8]) -> Option<usize> {
        let (mut depth, mut at) = (1, 2);
        while depth > 0 {
            at += memchr2(b'*', b'/', &rest[at..])?;
            match rest[at..] {
                [b'*', b'/', ..] => (depth, at) = (depth - 1, at + 2),
                [b'/', b'*', ..] if self.dialect.has_nested_comments => {
                    (depth, at) = (depth + 1, at + 2);
                }
                _ => at += 1,
            }
        }
        Some(at)
    }
}

fn escaped(rest: &[u8], mut at: usize, close: u8) -> Option<usize> {
    loop {
        at += memchr2(close, b'\\', rest.get(at..)?)?;
        if rest[at] == close && rest.get(at + 1) != Some(&close) {
            return Some(at + 1);
        }
        at += 2;
    }
}

fn dollar_quote(rest: &[u8]) -> (Kind, Option<usize>) {
    let name = rest[1..].iter().take_while(|&&byte| is_letter(byte)).count();
    if rest.get(name + 1) != Some(&b'$') || rest[1].is_ascii_digit() {
        return (Kind::Other, Some(1));
    }
    let (tag, inside) = rest.split_at(name + 2);
    (Kind::Quoted, memmem::find(inside, tag).map(|length| length + 2 * tag.len()))
}
