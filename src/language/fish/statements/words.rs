//! The grammar knows fish's blocks well, but only some of its words, redirections and prefixes.
//! So it gets to see the keywords, and one plain word in place of all else in a command.

use crate::syntax::{Scanner, is_one_of};

/// A command follows each of these.
const BEFORE_COMMAND: &str = "if else while begin and or not !";

/// Every byte and every line stays in its place.
pub fn leave_only_structure(mended: &mut [u8]) {
    let source = mended.to_vec();
    let mut text = Scanner::new(&source);
    text.eat(b"\xef\xbb\xbf");
    while let Some(byte) = text.peek() {
        let start = source.len() - text.rest.len();
        if byte == b'#' {
            text.rest_of_line();
        } else if byte == b';' && ends_nothing(&mended[..start]) {
            mended[start] = b' ';
            text.take(1);
        } else if byte.is_ascii_whitespace() || b";&|".contains(&byte) {
            text.take(1);
        } else if text.eat(b"\\\n") {
            // The grammar reads on over a newline after a keyword or an operator anyway.
            mended[start] = b' ';
        } else if command(&mut text, &mut mended[start..]).is_none() {
            // It is half typed, and left for the parser to find fault with.
            text = Scanner::new(&source[start..]);
            text.rest_of_line();
        }
    }
}

/// Whether a semicolon after `text` would end an empty statement, which the grammar may refuse.
fn ends_nothing(text: &[u8]) -> bool {
    matches!(text.iter().rfind(|byte| !b" \t".contains(byte)), None | Some(b'\n' | b';'))
}

/// Reads a keyword, a prefix or a whole command. `mended` starts where `text` does.
fn command(text: &mut Scanner, mended: &mut [u8]) -> Option<()> {
    let all = text.rest;
    let read = |text: &Scanner| all.len() - text.rest.len();
    word(text)?;
    let (name, length) = (&all[..read(text)], read(text));
    let blanks = text.take_while(|byte| byte == b' ' || byte == b'\t').len();
    let is_last = matches!(text.peek(), None | Some(b'\n' | b'\r' | b';' | b'#' | b'-'));
    let variable = Scanner::new(name).word().len();
    if is_one_of(name, BEFORE_COMMAND) && text.peek() != Some(b'-') {
        return Some(());
    } else if !is_last && (name == b"time" || variable > 0 && name.get(variable) == Some(&b'=')) {
        // The grammar knows no other prefix of a block.
        fill(&mut mended[..length], b' ');
        mended[0] = b'!';
        return Some(());
    }
    let (arguments, end) = (length + blanks, length + blanks + arguments(text)?);
    let rest = &mut mended[arguments..end];
    match name {
        // The grammar would want a list to go through, and a `while` needs none.
        b"for" if rest.len() >= "x in".len() => {
            hide(&mut mended["while ".len()..end]);
            fill(&mut mended[.."while ".len()], b' ');
            mended[.."while".len()].copy_from_slice(b"while");
        }
        b"end" if rest.len() > 1 => {
            rest[0] = b'>';
            hide(&mut rest[1..]);
        }
        b"function" | b"switch" | b"case" if !rest.is_empty() => hide(rest),
        b"end" => {}
        _ => hide(&mut mended[..if end == arguments { length } else { end }]),
    }
    Some(())
}

/// Reads the rest of a command, and gives its length without the blanks at its end.
fn arguments(text: &mut Scanner) -> Option<usize> {
    let (all, mut length) = (text.rest.len(), 0);
    loop {
        match text.rest {
            [b' ' | b'\t', ..] => _ = text.take(1),
            [b'\\', b'\n', ..] => {
                text.take(2);
                while text.rest.iter().find(|byte| !b" \t".contains(byte)) == Some(&b'#') {
                    text.rest_of_line();
                    text.take(1);
                }
            }
            [] | [b'\n' | b'\r' | b';' | b'|' | b'#', ..] => return Some(length),
            [b'&', rest @ ..] if !rest.starts_with(b">") => return Some(length),
            _ => {
                word(text)?;
                length = all - text.rest.len();
            }
        }
    }
}

/// Reads at least one byte. `None` if a quote or a bracket is not closed.
fn word(text: &mut Scanner) -> Option<()> {
    // The closing quotes and brackets that are due.
    let (mut due, mut previous) = (Vec::new(), b' ');
    loop {
        let (byte, is_quoted) = (text.byte()?, due.last() == Some(&b'"'));
        match byte {
            b'\\' => _ = text.byte()?,
            _ if due.last() == Some(&byte) => _ = due.pop(),
            b'(' if !is_quoted || previous == b'$' => due.push(b')'),
            _ if is_quoted => {}
            b'\'' => text.quoted(b'\'', b'\'')?,
            b'"' => due.push(b'"'),
            b'{' => due.push(b'}'),
            b')' => return None,
            b'#' if due.last() == Some(&b')') && b" \t\n(;".contains(&previous) => {
                text.rest_of_line();
            }
            _ => {}
        }
        previous = byte;
        let ends = match text.rest {
            [b'&', next, ..] => next.is_ascii_whitespace() || b";&|".contains(next),
            [next, ..] => next.is_ascii_whitespace() || b";&|".contains(next),
            [] => true,
        };
        if ends && due.is_empty() {
            return Some(());
        }
    }
}

/// Makes one word of it, quoted if it has several lines.
fn hide(part: &mut [u8]) {
    let is_long = part.contains(&b'\n');
    fill(part, if is_long { b'.' } else { b'x' });
    if let (true, [first, .., last]) = (is_long, part) {
        (*first, *last) = (b'\'', b'\'');
    }
}

fn fill(part: &mut [u8], filler: u8) {
    part.iter_mut().filter(|byte| **byte != b'\n').for_each(|byte| *byte = filler);
}
