//! Finds statements in a buffer. Nothing here knows a language.
//!
//! A language's [`Syntax`] is a tree-sitter [`Grammar`], a scan of its own ([`Scanned`]), an SQL
//! dialect, or [`PARAGRAPHS`].

mod budget;
mod doubt;
mod inner;
mod layout;
mod lines;
mod paragraphs;
mod scanner;
mod search;
mod tree;

pub use budget::REFUSAL;
pub use layout::{Layout, is_word_byte};
pub use lines::Lines;
pub use paragraphs::PARAGRAPHS;
pub use scanner::{Scanned, Scanner, is_one_of};
pub use search::{Reading, Span};
pub use tree::{Grammar, Nesting, Role};

use crate::base::Result;

/// Lines are counted from 1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Statement {
    pub first: usize,
    pub last: usize,
    /// The following statement's first line, or 0.
    pub next: usize,
    /// What to send, where the lines as they stand would not do.
    pub code: Option<Code>,
}

impl Statement {
    pub fn new(first: usize, last: usize, next: usize) -> Self {
        Self { first, last, next, code: None }
    }
}

/// Text that is sent in place of a buffer's lines.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Code {
    /// Without a final newline.
    pub text: Vec<u8>,
    /// The line at which it must be said to start, so that errors name the buffer's lines.
    pub line: usize,
}

pub type Finder = &'static dyn Syntax;

/// `text` is a whole buffer, or a whole block of Markdown. An error is one line for the user.
pub trait Syntax: Sync {
    /// The top-level statements that end at line `first` or later, up to the first of them that
    /// reaches line `last`.
    fn through(&self, text: &[u8], first: usize, last: usize) -> Result<Vec<Statement>>;

    /// The top-level statement that holds `line`, or else the next one.
    fn at(&self, text: &[u8], line: usize) -> Result<Option<Statement>> {
        Ok(self.through(text, line, line)?.pop())
    }

    /// Every top-level statement that has one of the lines from `first` to `last`.
    fn each(&self, text: &[u8], first: usize, last: usize) -> Result<Vec<Statement>> {
        let mut statements = self.through(text, first, last)?;
        statements.pop_if(|statement| statement.first > last);
        Ok(statements)
    }

    /// The innermost statement that can run by itself. `column` counts bytes from 1.
    fn inner(&self, _text: &[u8], _line: usize, _column: usize) -> Result<Option<Statement>> {
        Err("there is no grammar to find an inner statement in this language; select it".into())
    }

    /// What to send for selected `code`, if the whole lines `above` it change how it is read.
    fn in_context(&self, _above: &[u8], _code: &[u8]) -> Option<Code> {
        None
    }
}

impl Syntax for Grammar {
    fn through(&self, text: &[u8], first: usize, last: usize) -> Result<Vec<Statement>> {
        let mut reader = tree::Reader::new(self)?;
        let mut read = |text: &[u8], budget: &_| reader.read(text, budget);
        search::find(&mut read, 1, &self.layout, &self.mended(text), (first, last))
    }

    fn inner(&self, text: &[u8], line: usize, column: usize) -> Result<Option<Statement>> {
        inner::find(self, text, line, column)
    }
}

/// Makes the answer of [`Syntax::through`] from a buffer's statements, each with its `next` unset.
/// It takes no more of them than it needs.
pub fn collect_through(
    statements: impl Iterator<Item = Statement>,
    first: usize,
    last: usize,
) -> Vec<Statement> {
    let mut found = Vec::<Statement>::new();
    for statement in statements.skip_while(|statement| statement.last < first) {
        if let Some(previous) = found.last_mut() {
            previous.next = statement.first;
            if previous.last >= last {
                break;
            }
        }
        found.push(statement);
    }
    found
}
