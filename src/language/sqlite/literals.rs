//! Reads the rows that `.mode quote` prints: SQL literals, between commas.

use crate::rows::Cell;
use memchr::memchr;
use std::borrow::Cow;

/// From SQLite 3.50 on, this stands around a text that has control characters.
const ESCAPED: &[u8] = b"unistr('";

pub enum Line<'a> {
    Row(Vec<Cell<'a>>),
    /// A time, a plan or an error.
    Other,
}

/// The line that `text` starts with, and what follows it. Nothing, if it is not yet whole.
pub fn take_line(mut text: &[u8]) -> Option<(Line<'_>, &[u8])> {
    let mut cells = Vec::new();
    loop {
        let (cell, rest) = take_literal(text)?;
        match (cell, rest.split_first()?) {
            (Some(cell), (end @ (b',' | b'\n'), rest)) => {
                cells.push(cell);
                if *end == b'\n' {
                    return Some((Line::Row(cells), rest));
                }
                text = rest;
            }
            _ => return Some((Line::Other, &rest[memchr(b'\n', rest)? + 1..])),
        }
    }
}

fn take_literal(text: &[u8]) -> Option<(Option<Cell<'_>>, &[u8])> {
    if let Some(inside) = text.strip_prefix(b"'") {
        return take_string(inside).map(|(string, rest)| (Some(Cell::Text(string)), rest));
    }
    if let Some(inside) = text.strip_prefix(ESCAPED) {
        let (string, rest) = take_string(inside)?;
        return Some((Some(Cell::Text(unescape(&string).into())), rest.get(1..)?));
    }
    let (word, rest) = text.split_at(memchr::memchr2(b',', b'\n', text)?);
    Some((str::from_utf8(word).ok().and_then(bare_cell), rest))
}

fn bare_cell(word: &str) -> Option<Cell<'_>> {
    Some(match word {
        "NULL" => Cell::Null,
        "true" | "false" => Cell::Boolean(word == "true"),
        "nan" | "-nan" => Cell::Number("NaN"),
        "inf" | "9.0e+999" => Cell::Number("Inf"),
        "-inf" | "-9.0e+999" => Cell::Number("-Inf"),
        _ if word.parse::<f64>().is_ok() => Cell::Number(word),
        _ => Cell::Hex(word.strip_prefix(['x', 'X'])?.strip_prefix('\'')?.strip_suffix('\'')?),
    })
}

/// `text` follows an opening quote.
fn take_string(text: &[u8]) -> Option<(Cow<'_, [u8]>, &[u8])> {
    let (mut string, mut at) = (Cow::Borrowed(&text[..0]), 0);
    loop {
        let end = at + memchr(b'\'', &text[at..])?;
        if *text.get(end + 1)? == b'\'' {
            string.to_mut().extend_from_slice(&text[at..=end]);
            at = end + 2;
        } else if at == 0 {
            return Some((text[..end].into(), &text[end + 1..]));
        } else {
            string.to_mut().extend_from_slice(&text[at..end]);
            return Some((string, &text[end + 1..]));
        }
    }
}

/// The shell writes a backslash as `\\`, and a control character as `\u00XX`.
fn unescape(mut text: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    loop {
        text = match text {
            [b'\\', b'u', b'0', b'0', high, low, rest @ ..] => {
                bytes.extend(crate::language::database::bytes_of_hex(&[*high, *low]));
                rest
            }
            [b'\\', byte, rest @ ..] | [byte, rest @ ..] => {
                bytes.push(*byte);
                rest
            }
            [] => return bytes,
        }
    }
}

/// DuckDB prints a BLOB as a text, with `\xHH` for each byte that is not plain.
pub fn hex_of_blob(mut text: &[u8]) -> String {
    let mut hex = String::new();
    loop {
        text = match text {
            [b'\\', b'x', high, low, rest @ ..] => {
                hex.extend([*high, *low].map(|digit| char::from(digit.to_ascii_lowercase())));
                rest
            }
            [byte, rest @ ..] => {
                hex += &format!("{byte:02x}");
                rest
            }
            [] => return hex,
        }
    }
}

/// SQLite prints a REAL with up to 20 digits. These are the fewest that give the same number.
pub fn shortest_real(digits: &str) -> Option<String> {
    let number = digits.contains('.').then(|| digits.parse::<f64>().ok())??;
    Some(format!("{number:?}"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rows::write_row;

    #[test]
    fn a_row_is_read_only_when_it_is_whole() {
        let text =
            b"QUERY PLAN, 'a\n1e5,NULL,'NULL','','a''\n,',X'00ff',unistr('\\\\\\u000a'),-inf\n";
        let Some((Line::Other, row)) = take_line(text) else { panic!("a plan is no row") };
        assert!((0..row.len()).all(|length| take_line(&row[..length]).is_none()));
        let Some((Line::Row(cells), [])) = take_line(row) else { panic!("no row") };
        let mut written = Vec::new();
        write_row(cells, &mut written);
        assert_eq!(written, b"#1e5,~,'NULL,','a'%0A%2C,x00ff,'\\%0A,#-Inf;");
    }
}
