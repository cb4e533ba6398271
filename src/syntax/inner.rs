//! Finds the innermost statement at a place, and makes it fit to run by itself.

use super::budget::Budget;
use super::tree::{Grammar, Nesting, Reader, Role};
use super::{Code, Lines, Statement, Syntax};
use crate::base::Result;
use std::ops::Range;
use tree_sitter::{Node, Point};

#[derive(Clone, Copy)]
struct Nested<'tree> {
    node: Node<'tree>,
    parent: Node<'tree>,
    /// It is another way to go than the statement before it: an `else` without braces.
    is_alternative: bool,
    /// The parser has recovered from an error in it, around it or next to it.
    is_doubtful: bool,
}

pub fn find(
    grammar: &Grammar,
    text: &[u8],
    line: usize,
    column: usize,
) -> Result<Option<Statement>> {
    let Some(top) = grammar.at(text, line)? else { return Ok(None) };
    let mended = grammar.mended(text);
    let (rows, lines) = (top.first - 1..top.last, Lines::new(&mended));
    if (grammar.layout.console_command)(&lines, rows.start).is_some() {
        return Ok(Some(top));
    }
    let (mut reader, budget) = (Reader::new(grammar)?, Budget::for_lines(rows.len()));
    let source = [lines.text(rows.clone()), b"\n"].concat();
    let tree = reader.parse_whole(&source, &budget)?;
    let original = Lines::new(text).text(rows.clone());
    let outer = Outer { grammar, root: tree.root_node(), text: original, mended: &source };
    let nested = outer.statements();
    let point = match line.checked_sub(top.first) {
        Some(row) => Point::new(row, column.saturating_sub(1)),
        None => Point::new(0, 0),
    };
    let Some(cursor) = outer.cursor(point, &nested) else {
        return if top.next > 0 { find(grammar, text, top.next, 1) } else { Ok(None) };
    };
    let found = nested.iter().rfind(|it| it.node.byte_range().contains(&cursor));
    let Some(found) = found.filter(|it| !it.is_doubtful) else {
        // On the first line the whole is meant, and the program can say what is wrong with it.
        let refusal = "the code around the cursor cannot be parsed; select what to run";
        return if line <= top.first { Ok(Some(top)) } else { Err(refusal.into()) };
    };
    let (row, mut code) = outer.runnable(found.node)?;
    let mut last = grammar.last_row(found.node);
    // The text of its heredocs may lie outside a statement's node.
    let mut is_whole = reader.is_whole(&source[outer.extent(found.node)], &budget)?;
    while let Some(heredoc) = outer.heredoc_below(last).filter(|_| !is_whole) {
        code.extend(outer.lines(last + 1..heredoc.end_position().row + 1));
        last = heredoc.end_position().row;
        is_whole = reader.is_whole(&code, &budget)?;
    }
    let next = nested.iter().find(|it| {
        let is_in_same_or_outer_list =
            !it.is_alternative && it.parent.byte_range().contains(&cursor);
        is_in_same_or_outer_list && it.node.start_position().row > last
    });
    let line_of = |it: &Nested| top.first + it.node.start_position().row;
    Ok(Some(Statement {
        first: line_of(found),
        last: top.first + last,
        next: next.map_or(top.next, line_of),
        code: Some(Code { text: code, line: top.first + row }),
    }))
}

/// A top-level statement. Rows and offsets count from its first line.
struct Outer<'a> {
    grammar: &'a Grammar,
    root: Node<'a>,
    text: &'a [u8],
    /// The same, as the parser got it.
    mended: &'a [u8],
}

impl<'a> Outer<'a> {
    /// It and all within it, in the order of their starts.
    fn statements(&self) -> Vec<Nested<'a>> {
        let (mut found, mut pending) = (Vec::new(), vec![self.root]);
        let mut walker = self.root.walk();
        while let Some(parent) = pending.pop() {
            walker.reset(parent);
            let (mut children, mut has_child) = (Vec::new(), walker.goto_first_child());
            while has_child {
                children.push((walker.node(), walker.field_name().unwrap_or("")));
                has_child = walker.goto_next_sibling();
            }
            children.retain(|(node, _)| node.is_named() && !self.grammar.is_inert(node));
            for (index, &(node, field)) in children.iter().enumerate() {
                let role = Role { kind: node.kind(), parent: parent.kind(), field };
                let is_code = !node.is_extra() && (self.grammar.nesting.is_statement)(&role);
                if node.is_error() || is_code {
                    let mut near = children[index.saturating_sub(1)..].iter().take(3);
                    let is_doubtful = node.has_error() || near.any(|(it, _)| it.is_error());
                    found.push(Nested {
                        node,
                        parent,
                        is_alternative: field == "alternative",
                        is_doubtful,
                    });
                }
                pending.extend(Some(node).filter(|node| !node.is_error()));
            }
        }
        found.sort_by_key(|it| it.node.start_byte());
        found
    }

    /// The offset of the code that a cursor at `point` means: the nearest on its line, or on a
    /// line without code the next statement.
    fn cursor(&self, point: Point, nested: &[Nested]) -> Option<usize> {
        let lines = Lines::new(self.mended);
        let start = lines.text(0..point.row).len();
        let end = start + lines.text(point.row..point.row + 1).trim_ascii_end().len();
        let is_code = |&at: &usize| {
            let node = self.root.descendant_for_byte_range(at, at + 1);
            let is_comment = ancestors(node).take(2).any(|it| self.grammar.is_inert(&it));
            !b" \t;&".contains(&self.mended[at]) && !is_comment && node != Some(self.root)
        };
        let at = (start + point.column).min(end);
        let is_in_indent = at < start + lines.indent(point.row);
        let on_line = (start..end.min(at + 1)).rfind(is_code).filter(|_| !is_in_indent);
        let Some(at) = on_line.or_else(|| (at..end).find(is_code)) else {
            return self.cursor_between_code(start, nested);
        };
        // A heredoc's text belongs to the line that opened it.
        match self.heredoc_at(at).map(|it| it.start_position().row) {
            Some(row) if row < point.row => self.cursor(Point::new(row, self.text.len()), nested),
            _ => Some(at),
        }
    }

    /// The next statement, unless `at` is in the middle of one that holds no others.
    fn cursor_between_code(&self, at: usize, nested: &[Nested]) -> Option<usize> {
        let next = nested.iter().map(|it| it.node.start_byte()).find(|&start| start >= at);
        let above = nested.iter().rfind(|it| it.node.start_byte() < at);
        let around = above
            .map(|it| self.extent(it.node))
            .filter(|extent| extent.contains(&at) && next.is_none_or(|start| start >= extent.end));
        around.map(|extent| extent.start).or(next)
    }

    /// A grammar may put a heredoc's text beside its statement, as an extra.
    fn heredoc_at(&self, at: usize) -> Option<Node<'a>> {
        ancestors(self.root.descendant_for_byte_range(at, at + 1))
            .find(|it| it.is_extra() && !it.is_error() && !self.grammar.is_inert(it))
    }

    fn heredoc_below(&self, row: usize) -> Option<Node<'a>> {
        self.heredoc_at(Lines::new(self.text).text(0..row + 1).len())
    }

    /// Each with a newline before it.
    fn lines(&self, rows: Range<usize>) -> Vec<u8> {
        [b"\n", Lines::new(self.text).text(rows).trim_ascii_end()].concat()
    }

    /// The bytes of a statement: without the comments that a block takes in at its end, and with
    /// an `&` that puts it in the background.
    fn extent(&self, node: Node) -> Range<usize> {
        let end_of_row = Lines::new(self.text).text(0..self.grammar.last_row(node) + 1).len();
        let last = node.next_sibling().filter(|it| it.kind() == "&").unwrap_or(node);
        node.start_byte()..last.end_byte().min(end_of_row)
    }

    /// The code to send for a statement, and its first row.
    fn runnable(&self, statement: Node) -> Result<(usize, Vec<u8>)> {
        let Nesting { returns, jumps, show, .. } = self.grammar.nesting;
        let extent = self.extent(statement);
        let as_it_is = || Ok((statement.start_position().row, self.dedented(statement)));
        let token = std::iter::successors(Some(statement), |node| node.child(0)).last();
        let token = token.unwrap_or(statement);
        let keyword = String::from_utf8_lossy(&self.text[token.byte_range()]).to_lowercase();
        let keyword = keyword.split_whitespace().next().unwrap_or_default();
        if !returns.contains(&keyword) && !jumps.contains(&keyword) {
            return as_it_is();
        }
        let value = std::iter::successors(token.next_named_sibling(), Node::next_named_sibling)
            .find(|it| !self.grammar.is_inert(it))
            .filter(|it| it.end_byte() <= extent.end && returns.contains(&keyword));
        let mut code = value.map_or(Vec::new(), |it| show(it, &self.text[it.byte_range()]));
        let Some(value) = value.filter(|_| !code.is_empty()) else {
            return Err(format!("'{keyword}' gives no value here, and cannot run by itself"));
        };
        let rest = self.text[value.end_byte()..extent.end].trim_ascii_end();
        if statement.kind().ends_with("_modifier") {
            // The condition of `return x if y` still guards the value.
            code.extend(rest);
        } else if !matches!(rest.trim_ascii_start(), b"" | b";" | b"?>") {
            return as_it_is();
        }
        Ok((value.start_position().row, code))
    }

    /// Later lines lose the first one's indent, unless they are in a string.
    fn dedented(&self, statement: Node) -> Vec<u8> {
        let (extent, point) = (self.extent(statement), statement.start_position());
        let line = &self.text[extent.start - point.column..];
        let indent = &line[..Lines::new(line).indent(0)];
        let (mut code, mut at) = (Vec::new(), extent.start);
        for line in self.text[extent].trim_ascii_end().split_inclusive(|&byte| byte == b'\n') {
            let is_in_string = || {
                ancestors(self.root.descendant_for_byte_range(at - 1, at + 1))
                    .any(|it| it.kind() == "string")
            };
            let strips = self.grammar.layout.is_indented && !code.is_empty() && !is_in_string();
            code.extend(line.strip_prefix(indent).filter(|_| strips).unwrap_or(line));
            at += line.len();
        }
        code
    }
}

/// The node itself comes first.
fn ancestors(node: Option<Node>) -> impl Iterator<Item = Node> {
    std::iter::successors(node, Node::parent)
}
