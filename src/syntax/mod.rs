//! Finds the statement at a line, for any language that says how.

use crate::base::Result;

/// Lines of a buffer, from 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Statement {
    pub first: usize,
    pub last: usize,
    /// Where the following statement starts, or 0.
    pub next: usize,
}

/// The top-level statement at `line`, or else the next one.
pub type Finder = fn(text: &[u8], line: usize) -> Result<Option<Statement>>;
