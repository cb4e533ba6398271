//! JavaScript's statements, and the commands of mongosh between them.

use crate::syntax::{Finder, Grammar, Layout, Lines, Nesting, Role};

pub const FIND: Finder = &GRAMMAR;

const GRAMMAR: Grammar = Grammar {
    language: || tree_sitter_javascript::LANGUAGE.into(),
    inert: &["comment", "html_comment", "hash_bang_line"],
    sentinel: "x();",
    mend: |_| {},
    layout: Layout {
        comments: &["//", "#!"],
        continuations: &["else", "catch", "finally", ".", "?", ":", "&&", "||", "{", "`"],
        preludes: &["@"],
        console_command,
        ..Layout::PLAIN
    },
    nesting: Nesting {
        is_statement,
        returns: &["return", "yield"],
        jumps: &["break", "continue"],
        // At the start of a statement, these would be a block or a declaration.
        show: |_, text| {
            let is_ambiguous = ["{", "function", "async", "class"]
                .iter()
                .any(|it| text.starts_with(it.as_bytes()));
            if is_ambiguous { [b"(", text, b")"].concat() } else { text.into() }
        },
    },
};

fn is_statement(&Role { kind, parent, field }: &Role) -> bool {
    match parent {
        "program" | "statement_block" => true,
        "switch_case" | "switch_default" => field == "body",
        // An `else if` runs only with the branches above it.
        "else_clause" => !matches!(kind, "statement_block" | "if_statement"),
        "labeled_statement" => false,
        _ => kind.ends_with("_statement") && matches!(field, "body" | "consequence"),
    }
}

/// `use shop` and `show collections`: two names in a row are never JavaScript.
fn console_command(lines: &Lines, row: usize) -> Option<usize> {
    let line = lines.trimmed(row);
    let argument = line.strip_prefix(b"use ").or_else(|| line.strip_prefix(b"show "))?;
    let start = *argument.trim_ascii_start().first()?;
    (start.is_ascii_alphanumeric() || start == b'_' || !start.is_ascii()).then_some(row)
}
