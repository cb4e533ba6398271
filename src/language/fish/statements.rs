//! The statements of fish.

use crate::syntax::{Finder, Grammar, Layout};

pub const FIND: Finder = |text, line| GRAMMAR.find(text, line);

const GRAMMAR: Grammar = Grammar {
    language: || tree_sitter_fish::language(),
    inert: &["comment"],
    sentinel: "x",
    layout: Layout { continuations: &["end", "else", "case"], ..Layout::PLAIN },
};
