//! Ruby's statements.

use crate::syntax::{Finder, Grammar, Layout};

pub const FIND: Finder = |text, line| GRAMMAR.find(text, line);

const GRAMMAR: Grammar = Grammar {
    language: || tree_sitter_ruby::LANGUAGE.into(),
    inert: &["comment", "uninterpreted"],
    sentinel: "x();",
    layout: Layout {
        continuations: &["end", "else", "elsif", "when", "in", "rescue", "ensure", ".", "&."],
        ..Layout::PLAIN
    },
};
