//! The statements of a text whose language is not known: the lines between blank ones.

use super::{Finder, Lines, Statement, Syntax, collect_through};
use crate::base::Result;

pub const PARAGRAPHS: Finder = &Paragraphs;

struct Paragraphs;

impl Syntax for Paragraphs {
    fn through(&self, text: &[u8], first: usize, last: usize) -> Result<Vec<Statement>> {
        let lines = Lines::new(text);
        let is_blank = |row: usize| lines.trimmed(row).is_empty();
        let paragraphs = (0..lines.count())
            .filter(|&row| !is_blank(row) && (row == 0 || is_blank(row - 1)))
            .map(|row| Statement::new(row + 1, lines.paragraph_end(row) + 1, 0));
        Ok(collect_through(paragraphs, first, last))
    }
}
