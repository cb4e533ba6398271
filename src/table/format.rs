//! How a table's rows are written as CSV, TSV or JSON, with every value exact.

use crate::base::Result;
use crate::rows::{self, Cell};
use serde::de::IgnoredAny;
use std::path::Path;

/// A spreadsheet takes text that starts with one of these for a formula, quoted or not.
const FORMULA_STARTS: &[u8] = b"=+-@\t\r";

pub enum Format {
    /// CSV and TSV. NULL is nothing at all, and empty text is `""`.
    Separated {
        separator: u8,
        guards_formulas: bool,
        /// How many cells have got an apostrophe.
        guarded: usize,
    },
    /// An array with an object for each row.
    Json {
        /// Each column's name as JSON, with its colon.
        keys: Vec<String>,
        has_rows: bool,
    },
}

impl Format {
    pub fn of(path: &Path, exact: bool) -> Result<Self> {
        let separated =
            |separator| Self::Separated { separator, guards_formulas: !exact, guarded: 0 };
        match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("csv") => Ok(separated(b',')),
            Some("tsv") => Ok(separated(b'\t')),
            Some("json") => Ok(Self::Json { keys: Vec::new(), has_rows: false }),
            _ => Err("the file's name must end in .csv, .tsv or .json".into()),
        }
    }

    pub fn guarded(&self) -> usize {
        if let Self::Separated { guarded, .. } = self { *guarded } else { 0 }
    }

    pub fn begin(&mut self, names: &[&str], out: &mut Vec<u8>) -> Result<()> {
        if let Self::Json { keys, .. } = self {
            *keys = distinct(names).iter().map(|name| format!("{}: ", json_text(name))).collect();
            out.push(b'[');
            return Ok(());
        }
        let mut header = Vec::new();
        rows::write_row(names.iter().map(|name| Cell::Text(name.as_bytes().into())), &mut header);
        self.row(&header, out)
    }

    pub fn row(&mut self, row: &[u8], out: &mut Vec<u8>) -> Result<()> {
        match self {
            Self::Separated { separator, guards_formulas, guarded } => {
                for (index, cell) in rows::cells(row).enumerate() {
                    out.extend((index > 0).then_some(*separator));
                    let needs_guard = *guards_formulas && is_formula(&cell);
                    *guarded += usize::from(needs_guard);
                    write_separated(&cell, needs_guard, out);
                }
                out.push(b'\n');
            }
            Self::Json { keys, has_rows } => {
                out.extend(std::mem::replace(has_rows, true).then_some(b','));
                out.extend(b"\n{");
                for (index, (key, cell)) in keys.iter().zip(rows::cells(row)).enumerate() {
                    out.extend(if index > 0 { &b", "[..] } else { b"" });
                    out.extend(key.as_bytes());
                    out.extend(json_value(&cell)?.as_bytes());
                }
                out.push(b'}');
            }
        }
        Ok(())
    }

    pub fn end(&self, out: &mut Vec<u8>) {
        if matches!(self, Self::Json { .. }) {
            out.extend(b"\n]\n");
        }
    }
}

fn is_formula(cell: &Cell) -> bool {
    matches!(cell, Cell::Text(text) if text.first().is_some_and(|it| FORMULA_STARTS.contains(it)))
}

fn write_separated(cell: &Cell, needs_guard: bool, out: &mut Vec<u8>) {
    match cell {
        Cell::Null => {}
        Cell::Number(digits) => out.extend(digits.as_bytes()),
        Cell::Boolean(value) => out.extend(value.to_string().as_bytes()),
        Cell::Hex(digits) => out.extend(format!("\\x{digits}").as_bytes()),
        Cell::Text(text) => {
            // A spreadsheet may split at any of these, and would find a formula after it.
            let is_special = |byte: &u8| matches!(byte, b',' | b';' | b'\t' | b'"' | b'\r' | b'\n');
            let quote = (text.is_empty() || text.iter().any(is_special)).then_some(b'"');
            out.extend(quote);
            out.extend(needs_guard.then_some(b'\''));
            for piece in text.split_inclusive(|&byte| byte == b'"') {
                out.extend(piece);
                out.extend(piece.ends_with(b"\"").then_some(b'"'));
            }
            out.extend(quote);
        }
    }
}

/// A number that JSON has no form for, such as NaN, becomes a string.
fn json_value(cell: &Cell) -> Result<String> {
    Ok(match cell {
        Cell::Null => "null".into(),
        Cell::Number(digits) if serde_json::from_str::<IgnoredAny>(digits).is_ok() => {
            (*digits).into()
        }
        Cell::Number(digits) => json_text(digits),
        Cell::Boolean(value) => value.to_string(),
        Cell::Hex(digits) => json_text(&format!("\\x{digits}")),
        Cell::Text(text) => json_text(
            str::from_utf8(text).map_err(|_| "a cell is not UTF-8, which JSON needs; use .csv")?,
        ),
    })
}

fn json_text(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

/// A reader of JSON keeps only one of two equal keys, so a repeated name gets a number.
fn distinct(names: &[&str]) -> Vec<String> {
    let mut keys: Vec<String> = Vec::new();
    for &name in names {
        let (mut key, mut number) = (name.to_owned(), 1);
        while keys.contains(&key) || (number > 1 && names.contains(&&*key)) {
            number += 1;
            key = format!("{name}_{number}");
        }
        keys.push(key);
    }
    keys
}
