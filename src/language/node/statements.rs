//! JavaScript's statements, and the commands of mongosh between them.

use crate::syntax::{Finder, Grammar, Layout, Lines};

pub const FIND: Finder = &GRAMMAR;

const GRAMMAR: Grammar = Grammar {
    language: || tree_sitter_javascript::LANGUAGE.into(),
    inert: &["comment", "html_comment", "hash_bang_line"],
    sentinel: "x();",
    opener: |_| "",
    layout: Layout {
        comments: &["//", "#!"],
        continuations: &["else", "catch", "finally", ".", "?", ":", "&&", "||", "{", "`"],
        preludes: &["@"],
        console_command,
        ..Layout::PLAIN
    },
};

/// `use shop` and `show collections`: two names in a row are never JavaScript.
fn console_command(lines: &Lines, row: usize) -> Option<usize> {
    let line = lines.trimmed(row);
    let argument = line.strip_prefix(b"use ").or_else(|| line.strip_prefix(b"show "))?;
    let start = *argument.trim_ascii_start().first()?;
    (start.is_ascii_alphanumeric() || start == b'_' || !start.is_ascii()).then_some(row)
}
