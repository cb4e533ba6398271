//! Hides from the grammar all that is not PHP's own code: the text outside the tags, the tags, and
//! the insides of strings, where the grammar knows only some of what PHP allows.

use crate::syntax::{Scanner, is_word_byte};
use memchr::memmem;
use std::ops::Range;

/// Every byte and every line stays in its place.
pub fn leave_only_code(mended: &mut [u8]) {
    let source = mended.to_vec();
    let mut php = Php { text: Scanner::new(&source), mended };
    php.text.eat(b"\xef\xbb\xbf");
    if starts_outside(php.text.rest) {
        php.outside();
    }
    php.code();
}

/// A snippet needs no opening tag.
fn starts_outside(text: &[u8]) -> bool {
    let looks_like_text = matches!(text.trim_ascii_start(), [b'<', next, ..] if *next != b'<');
    looks_like_text
        || next_tag(text).is_some_and(|tag| {
            let before = &text[..tag];
            let is_quoted = before.ends_with(b"'") || before.ends_with(b"\"");
            !is_quoted
                && ["?>", "<<<"].iter().all(|it| memmem::find(before, it.as_bytes()).is_none())
        })
}

fn next_tag(text: &[u8]) -> Option<usize> {
    memmem::find_iter(text, "<?").find(|&at| {
        let name = Scanner::new(&text[at + 2..]).word();
        name.eq_ignore_ascii_case(b"php") || text[at..].starts_with(b"<?=")
    })
}

struct Php<'a> {
    text: Scanner<'a>,
    mended: &'a mut [u8],
}

impl Php<'_> {
    fn at(&self) -> usize {
        self.mended.len() - self.text.rest.len()
    }

    fn fill(&mut self, range: Range<usize>, filler: u8) {
        self.mended[range].iter_mut().filter(|byte| **byte != b'\n').for_each(|it| *it = filler);
    }

    /// Through the next opening tag.
    fn outside(&mut self) {
        let start = self.at();
        self.text.take(next_tag(self.text.rest).unwrap_or(usize::MAX));
        let echoes = self.text.eat(b"<?=");
        self.text.take(if echoes { 0 } else { "<?php".len() });
        let end = self.at();
        self.fill(start..end, b' ');
        if echoes {
            self.mended[end - 3..end].copy_from_slice(b"$x=");
        }
    }

    fn code(&mut self) {
        // The last byte that was neither blank nor in a comment.
        let mut previous = b';';
        while let Some(byte) = self.text.peek() {
            let start = self.at();
            if self.text.eat(b"?>") {
                // The tag ends a statement, as a semicolon does.
                let is_ended = b";{:".contains(&previous);
                self.mended[start..start + 2].copy_from_slice(if is_ended { b"  " } else { b" ;" });
                self.outside();
                previous = b';';
            } else if !self.comment() {
                self.token(byte);
                previous = if byte.is_ascii_whitespace() { previous } else { byte };
            }
        }
    }

    fn comment(&mut self) -> bool {
        let rest = self.text.rest;
        let length = match rest {
            [b'/', b'*', inside @ ..] => {
                memmem::find(inside, b"*/").map_or(rest.len(), |at| at + 4)
            }
            [b'#', b'[', ..] => 0,
            [b'#', ..] | [b'/', b'/', ..] => {
                let line = Scanner::new(rest).rest_of_line();
                memmem::find(line, b"?>").unwrap_or(line.len())
            }
            _ => 0,
        };
        !self.text.take(length).is_empty()
    }

    /// A string that is never closed is left as it is, for the parser to find fault with.
    fn token(&mut self, byte: u8) {
        let (start, mut ahead) = (self.at(), Scanner::new(self.text.rest));
        let is_string = match byte {
            b'\'' | b'"' | b'`' => quoted(&mut ahead).is_some(),
            b'<' => heredoc(&mut ahead).is_some(),
            _ => false,
        };
        self.text.take(if is_string { self.text.rest.len() - ahead.rest.len() } else { 1 });
        if is_string {
            let end = self.at();
            self.fill(start..end, b'.');
            (self.mended[start], self.mended[end - 1]) = (b'\'', b'\'');
        }
    }
}

fn quoted(text: &mut Scanner) -> Option<()> {
    let quote = text.byte()?;
    loop {
        match text.byte()? {
            byte if byte == quote => return Some(()),
            b'\\' => _ = text.byte()?,
            b'{' if quote != b'\'' && text.peek() == Some(b'$') => interpolation(text)?,
            _ => {}
        }
    }
}

/// The rest of `{$row["name"]}`, whose quotes do not end the string around it.
fn interpolation(text: &mut Scanner) -> Option<()> {
    loop {
        match text.byte()? {
            b'}' => return Some(()),
            b'{' => text.quoted(b'{', b'}')?,
            quote @ (b'\'' | b'"') => text.quoted(quote, quote)?,
            _ => {}
        }
    }
}

fn heredoc(text: &mut Scanner) -> Option<()> {
    text.eat(b"<<<").then_some(())?;
    text.take_while(|byte| b" \t'\"".contains(&byte));
    let mark = Some(text.word()).filter(|mark| !mark.is_empty())?;
    loop {
        text.rest_of_line();
        text.byte()?;
        text.take_while(|byte| byte == b' ' || byte == b'\t');
        if text.take_while(is_word_byte) == mark {
            return Some(());
        }
    }
}
