//! The one form in which every program hands over a table's rows.
//!
//! A row ends with `;`, and its cells are separated by `,`. The first byte of a
//! cell tells its kind; see `Cell`. In text, `%XX` stands for any byte, and must
//! for `%`, `,`, `;` and control bytes. So `#1,'a%2Cb,~;` is 1, "a,b" and NULL.

use std::borrow::Cow;

pub const ROW_END: u8 = b';';
const SEPARATOR: u8 = b',';

#[derive(Clone, Debug, PartialEq)]
pub enum Cell<'a> {
    /// `~`
    Null,
    /// `#` and every digit, as the program wrote them, or `NaN`, `Inf` or `-Inf`.
    Number(&'a str),
    /// `?true` or `?false`
    Boolean(bool),
    /// `'` and the text, which need not be UTF-8.
    Text(Cow<'a, [u8]>),
    /// `x` and two hex digits for each byte.
    Hex(&'a str),
}

impl<'a> Cell<'a> {
    /// A cell that is not what its tag says is text, so that it is never
    /// exported without the quotes and guards that text gets.
    fn read(cell: &'a [u8]) -> Self {
        let content = cell.get(1..).unwrap_or_default();
        let ascii = || str::from_utf8(content).unwrap_or_default();
        match cell {
            [b'~'] => Self::Null,
            b"?true" => Self::Boolean(true),
            b"?false" => Self::Boolean(false),
            [b'#', ..] if ascii().parse::<f64>().is_ok() => Self::Number(ascii()),
            [b'x', ..] if content.iter().all(u8::is_ascii_hexdigit) => Self::Hex(ascii()),
            _ => Self::Text(unescape(content)),
        }
    }
}

/// The cells of one row, which may still have its end.
pub fn cells(row: &[u8]) -> impl Iterator<Item = Cell<'_>> {
    split(row).map(Cell::read)
}

/// One cell of a row. A row that is too short has NULL there.
pub fn cell(row: &[u8], column: usize) -> Cell<'_> {
    split(row).nth(column).map_or(Cell::Null, Cell::read)
}

fn split(row: &[u8]) -> impl Iterator<Item = &[u8]> {
    row.strip_suffix(&[ROW_END]).unwrap_or(row).split(|&byte| byte == SEPARATOR)
}

pub fn write_row<'a>(cells: impl IntoIterator<Item = Cell<'a>>, out: &mut Vec<u8>) {
    for (index, cell) in cells.into_iter().enumerate() {
        out.extend((index > 0).then_some(SEPARATOR));
        match cell {
            Cell::Null => out.push(b'~'),
            Cell::Number(digits) => out.extend([b"#", digits.as_bytes()].into_iter().flatten()),
            Cell::Boolean(true) => out.extend(b"?true"),
            Cell::Boolean(false) => out.extend(b"?false"),
            Cell::Hex(digits) => out.extend([b"x", digits.as_bytes()].into_iter().flatten()),
            Cell::Text(text) => {
                out.push(b'\'');
                escape(&text, out);
            }
        }
    }
    out.push(ROW_END);
}

fn escape(text: &[u8], out: &mut Vec<u8>) {
    for &byte in text {
        match byte {
            b'%' | SEPARATOR | ROW_END | ..b' ' => out.extend(format!("%{byte:02X}").bytes()),
            _ => out.push(byte),
        }
    }
}

fn unescape(text: &[u8]) -> Cow<'_, [u8]> {
    if !text.contains(&b'%') {
        return text.into();
    }
    let mut pieces = text.split(|&byte| byte == b'%');
    let mut bytes = pieces.next().unwrap_or_default().to_vec();
    for piece in pieces {
        let digit = |at: usize| char::from(*piece.get(at)?).to_digit(16);
        match (digit(0), digit(1)) {
            (Some(high), Some(low)) => {
                bytes.push((high * 16 + low) as u8);
                bytes.extend(&piece[2..]);
            }
            _ => bytes.extend([b"%", piece].concat()),
        }
    }
    bytes.into()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::testing::config;
    use proptest::prelude::*;

    fn text(text: &str) -> Cell<'_> {
        Cell::Text(text.as_bytes().into())
    }

    #[test]
    fn each_kind_of_cell_is_read() {
        let read: Vec<_> = cells(b"#-1e+300,#NaN,'a%2Cb%,',~,?true,x00ff,#=1+1;").collect();
        let numbers = [Cell::Number("-1e+300"), Cell::Number("NaN")];
        let others = [Cell::Null, Cell::Boolean(true), Cell::Hex("00ff"), text("=1+1")];
        assert_eq!(read, [&numbers[..], &[text("a,b%"), text("")], &others].concat());
    }

    proptest! {
        #![proptest_config(config(500))]

        #[test]
        fn any_text_comes_back(texts in prop::collection::vec(any::<Vec<u8>>(), 1..5)) {
            let written: Vec<_> = texts.iter().map(|text| Cell::Text(text.into())).collect();
            let mut row = Vec::new();
            write_row(written.clone(), &mut row);
            prop_assert_eq!(row.iter().position(|&byte| byte == ROW_END), Some(row.len() - 1));
            prop_assert_eq!(cells(&row).collect::<Vec<_>>(), written);
        }
    }
}
