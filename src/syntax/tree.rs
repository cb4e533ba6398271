//! Reads statements with a tree-sitter grammar.

use super::Layout;
use super::budget::{Budget, REFUSAL};
use super::search::{Reading, Span};
use crate::base::Result;
use std::cell::Cell;
use tree_sitter::{Language, Node, ParseOptions, ParseState, Parser, Point, Tree};

/// The parser gets a line at a time, which shows where it goes back, and a long
/// line in parts, so that the budget can end its input.
const MAX_CHUNK: usize = 4096;

pub struct Grammar {
    pub language: fn() -> Language,
    /// The kinds of node that run nothing, such as comments.
    pub inert: &'static [&'static str],
    /// Any statement of one line. It is put after the text, which is finished
    /// only if this stays apart: grammars let the input's end close a heredoc.
    /// It may be empty where they do not.
    pub sentinel: &'static str,
    /// Rewrites what the grammar would misread. Every byte and line must stay in its place.
    pub mend: fn(&mut [u8]),
    pub layout: Layout,
    pub nesting: Nesting,
}

/// How a grammar nests statements.
pub struct Nesting {
    pub is_statement: fn(&Role) -> bool,
    /// Keywords that hand a value out of a block, such as `return`. The value runs alone.
    pub returns: &'static [&'static str],
    /// Keywords that mean nothing outside their block, such as `break`.
    pub jumps: &'static [&'static str],
    /// Makes such a value's text a statement that shows it.
    pub show: fn(value: Node, text: &[u8]) -> Vec<u8>,
}

/// What a node is, and where it stands, in the grammar's own words.
pub struct Role<'a> {
    pub kind: &'a str,
    pub parent: &'a str,
    /// The name of the parent's field that holds it, or nothing.
    pub field: &'a str,
}

pub(super) struct Reader<'a> {
    grammar: &'a Grammar,
    parser: Parser,
}

impl<'a> Reader<'a> {
    pub fn new(grammar: &'a Grammar) -> Result<Self> {
        let mut parser = Parser::new();
        parser.set_language(&(grammar.language)()).map_err(|error| error.to_string())?;
        Ok(Self { grammar, parser })
    }

    /// Unlike `read`, it goes on after an error.
    pub fn parse_whole(&mut self, text: &[u8], budget: &Budget) -> Result<Tree> {
        let mut input = |offset: usize, _| text.get(offset..).unwrap_or_default();
        let mut progress = |_: &ParseState| budget.flow();
        let options = ParseOptions::new().progress_callback(&mut progress);
        Ok(self.parser.parse_with_options(&mut input, None, Some(options)).ok_or(REFUSAL)?)
    }

    pub fn is_whole(&mut self, text: &[u8], budget: &Budget) -> Result<bool> {
        Ok(!self.read(text, budget)?.failed)
    }

    pub fn read(&mut self, text: &[u8], budget: &Budget) -> Result<Reading> {
        let sentinel = self.grammar.sentinel;
        let text = &[text.trim_ascii_end(), b"\n\n", sentinel.as_bytes(), b"\n"].concat();
        let sentinel_row = memchr::memchr_iter(b'\n', text).count() - 1;
        // The lexer reads to the end and comes back when a string is not closed.
        let mut open_from = sentinel_row;
        let (given, end) = (Cell::new(0), Cell::new(text.len()));
        let mut input = |offset: usize, at: Point| {
            if given.get() == text.len() {
                open_from = open_from.min(at.row);
            }
            let rest = text.get(offset..end.get()).filter(|_| !budget.is_spent());
            let chunk = rest.map_or(&[][..], |rest| &rest[..rest.len().min(MAX_CHUNK)]);
            let chunk = memchr::memchr(b'\n', chunk).map_or(chunk, |newline| &chunk[..=newline]);
            given.set(given.get().max(offset + chunk.len()).min(end.get()));
            chunk
        };
        let mut progress = |state: &ParseState| {
            // Only a long recovery shows here. It is slow, and of no use to us.
            if state.has_error() {
                end.set(given.get());
            }
            budget.flow()
        };
        let options = ParseOptions::new().progress_callback(&mut progress);
        let tree =
            self.parser.parse_with_options(&mut input, None, Some(options)).ok_or(REFUSAL)?;
        budget.check()?;
        let mut reading = self.grammar.top_level(tree.root_node());
        let stayed_apart = reading.sound.pop_if(|span| span.first == sentinel_row).is_some();
        if !stayed_apart && !sentinel.is_empty() {
            reading.fail(sentinel_row);
        }
        let (start, after) = (Point::new(sentinel_row, 0), Point::new(sentinel_row, 1));
        let token = tree.root_node().descendant_for_point_range(start, after);
        if !sentinel.is_empty() && token.is_some_and(|it| it.start_position() < start) {
            // A heredoc that is not closed has swallowed the sentinel.
            open_from = 0;
        }
        // The sentinel is two rows below the text, and a heredoc opens a row above its body.
        reading.wrong_by = end_of_first_error(tree.root_node())
            .filter(|row| end.get() < text.len() || row + 2 < open_from);
        Ok(reading)
    }
}

impl Grammar {
    pub(super) fn mended(&self, text: &[u8]) -> Vec<u8> {
        let mut mended = text.to_vec();
        (self.mend)(&mut mended);
        mended
    }

    pub(super) fn is_inert(&self, node: &Node) -> bool {
        self.inert.contains(&node.kind())
    }

    fn top_level(&self, root: Node) -> Reading {
        let mut reading = Reading { failed: root.has_error(), ..Reading::default() };
        let mut walker = root.walk();
        for node in root.children(&mut walker) {
            let first = node.start_position().row;
            // Under an error, a bare token is part of what could not be finished.
            if node.has_error() || (root.is_error() && !node.is_named()) {
                reading.fail(first);
                break;
            } else if node.is_named() && !self.is_inert(&node) {
                // An extra, such as a heredoc's body, is part of the statement above.
                let above = reading.sound.last().filter(|_| node.is_extra());
                let first = above.map_or(first, |span| span.first);
                reading.add(Span { first, last: self.last_row(node).max(first) });
            }
        }
        reading
    }

    /// A block that ends by indentation takes in the comments below it, and code
    /// without semicolons puts one at the start of the next statement's line.
    pub(super) fn last_row(&self, statement: Node) -> usize {
        let (mut node, mut walker) = (statement, statement.walk());
        let shares_its_row = || {
            let next = statement.next_sibling().filter(|it| !self.is_inert(it));
            next.is_some_and(|it| it.start_position().row == statement.end_position().row)
        };
        while node.end_position().row > node.start_position().row {
            let is_code = |child: &Node| {
                let is_lent = child.kind() == ";" && shares_its_row();
                !self.is_inert(child) && !child.byte_range().is_empty() && !is_lent
            };
            let children = node.children(&mut walker);
            let (mut code, mut end) = (None, node.start_byte());
            for child in children {
                end = child.end_byte();
                code = Some(child).filter(is_code).or(code);
            }
            match code {
                Some(child) if end == node.end_byte() => node = child,
                _ => break,
            }
        }
        let end = node.end_position();
        end.row.saturating_sub(usize::from(end.column == 0))
    }
}

/// The row by which the parser has got over its first error.
fn end_of_first_error(root: Node) -> Option<usize> {
    let (mut node, mut walker) = (Some(root).filter(Node::has_error)?, root.walk());
    while let Some(child) = { node.children(&mut walker).find(Node::has_error) } {
        node = child;
    }
    Some(node.end_position().row)
}
