//! Ruby's statements.

use crate::syntax::{Finder, Grammar, Layout, before_line};

pub const FIND: Finder = |text, line| GRAMMAR.find(before_line(text, "__END__"), line);

const GRAMMAR: Grammar = Grammar {
    language: || tree_sitter_ruby::LANGUAGE.into(),
    inert: &["comment"],
    sentinel: "x();",
    layout: Layout {
        continuations: &["end", "else", "elsif", "when", "in", "rescue", "ensure", ".", "&."],
        ..Layout::PLAIN
    },
};
