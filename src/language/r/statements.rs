//! R's statements.

use crate::syntax::{Finder, Grammar, Layout};

pub const FIND: Finder = &GRAMMAR;

const GRAMMAR: Grammar = Grammar {
    language: || tree_sitter_r::LANGUAGE.into(),
    inert: &["comment"],
    sentinel: "x();",
    opener: |_| "",
    layout: Layout { continuations: &["else", "{"], long_quotes: &["\"", "'"], ..Layout::PLAIN },
};
