//! Turns rows into the aligned lines of a table's window.

use crate::rows::{self, Cell};
use std::fmt::Write;
use unicode_width::UnicodeWidthChar;

/// A wider cell is cut.
const MAX_WIDTH: usize = 40;
const CUT: char = '…';
const BETWEEN: &str = " | ";
const NULL: &str = "NULL";

/// Columns only ever widen, so that they do not jump about during scrolling.
#[derive(Default)]
pub struct Layout {
    columns: Vec<Shape>,
}

#[derive(Clone, Copy, Default)]
struct Shape {
    width: usize,
    /// Numbers are aligned on the right, and so is the rest of their column.
    has_numbers: bool,
}

pub struct Page {
    pub header: String,
    pub lines: Vec<String>,
    /// The screen column at which each of the table's columns starts, from 1.
    pub starts: Vec<usize>,
}

impl Layout {
    pub fn page(&mut self, names: &[&str], rows: &[Vec<u8>]) -> Page {
        self.columns.resize(names.len(), Shape::default());
        let header = self.fit(names.iter().map(|name| Cell::Text(name.as_bytes().into())));
        let rows: Vec<_> = rows.iter().map(|row| self.fit(rows::cells(row))).collect();
        let starts = self.columns.iter().scan(1, |start, shape| {
            Some(std::mem::replace(start, *start + shape.width + BETWEEN.len()))
        });
        Page {
            header: self.line(&header),
            lines: rows.iter().map(|row| self.line(row)).collect(),
            starts: starts.collect(),
        }
    }

    /// Returns the cells' texts, and makes room for them.
    fn fit<'a>(&mut self, cells: impl Iterator<Item = Cell<'a>>) -> Vec<String> {
        let fit = |(shape, cell): (&mut Shape, Cell)| {
            let text = cut(spell(&cell));
            shape.width = shape.width.max(width(&text));
            shape.has_numbers |= matches!(cell, Cell::Number(_));
            text
        };
        self.columns.iter_mut().zip(cells).map(fit).collect()
    }

    fn line(&self, texts: &[String]) -> String {
        let pad = |(shape, text): (&Shape, &String)| {
            let blanks = " ".repeat(shape.width - width(text));
            if shape.has_numbers { blanks + text } else { text.clone() + &blanks }
        };
        self.columns.iter().zip(texts).map(pad).collect::<Vec<_>>().join(BETWEEN)
    }
}

/// A cell's whole value, as lines.
pub fn whole(cell: &Cell) -> Vec<String> {
    match cell {
        Cell::Text(text) if text.contains(&b'\n') => {
            text.split(|&byte| byte == b'\n').map(printable).collect()
        }
        _ => vec![spell(cell)],
    }
}

/// Text gets quotes where it could pass for NULL, or where its ends would not show.
fn spell(cell: &Cell) -> String {
    match cell {
        Cell::Null => NULL.into(),
        Cell::Number(digits) => (*digits).into(),
        Cell::Boolean(value) => value.to_string(),
        Cell::Hex(digits) => format!("\\x{digits}"),
        Cell::Text(text) => {
            let text = printable(text);
            let is_unclear = ["", NULL, "\"\""].contains(&&*text) || text.trim() != text;
            if is_unclear { format!("\"{text}\"") } else { text }
        }
    }
}

/// Spells out control characters and stray bytes, as in `<0a>`.
fn printable(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            if is_invisible(character) {
                let _ = write!(text, "<{:02x}>", character as u32);
            } else {
                text.push(character);
            }
        }
        for byte in chunk.invalid() {
            let _ = write!(text, "<{byte:02x}>");
        }
    }
    text
}

/// Editors differ in how wide they draw these, and some of them turn the line around.
fn is_invisible(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{ad}' | '\u{70f}' | '\u{180b}'..='\u{180e}' | '\u{feff}')
        || matches!(character, '\u{200b}'..='\u{200f}' | '\u{2028}'..='\u{202e}')
        || matches!(character, '\u{2060}'..='\u{206f}' | '\u{fff9}'..='\u{ffff}')
}

/// Vim adds up characters; it knows no ligatures.
fn width(text: &str) -> usize {
    text.chars().map(|character| character.width().unwrap_or(1)).sum()
}

fn cut(text: String) -> String {
    if width(&text) <= MAX_WIDTH {
        return text;
    }
    let mut used = 0;
    let fits = |character: &char| {
        used += character.width().unwrap_or(1);
        used < MAX_WIDTH
    };
    text.chars().take_while(fits).chain([CUT]).collect()
}
