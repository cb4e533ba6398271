//! Finds the top-level statement at a line. Nothing here knows a language.

mod budget;
mod layout;
mod lines;
mod scanner;
mod search;
mod tree;

pub use budget::REFUSAL;
pub use layout::{Layout, is_word_byte, paragraph};
pub use lines::{Lines, before_line};
pub use scanner::{Scanner, is_one_of};
pub use search::{Reading, Span, with_scanner};
pub use tree::Grammar;

use crate::base::Result;

/// Lines are counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Statement {
    pub first: usize,
    pub last: usize,
    /// The following statement's first line, or 0.
    pub next: usize,
}

/// The statement that holds `line`, else the next one, else `None`.
pub type Finder = fn(text: &[u8], line: usize) -> Result<Option<Statement>>;
