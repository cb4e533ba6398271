//! R's statements.

use crate::syntax::{Finder, Grammar, Layout};

pub const FIND: Finder = |text, line| GRAMMAR.find(text, line);

const GRAMMAR: Grammar = Grammar {
    language: || tree_sitter_r::LANGUAGE.into(),
    inert: &["comment"],
    sentinel: "x();",
    layout: Layout { continuations: &["else", "{"], long_quotes: &["\"", "'"], ..Layout::PLAIN },
};
