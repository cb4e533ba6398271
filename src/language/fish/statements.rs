//! The statements of fish.

use crate::syntax::{Finder, Grammar, Layout};

pub const FIND: Finder = &GRAMMAR;

const GRAMMAR: Grammar = Grammar {
    language: || tree_sitter_fish::language(),
    inert: &["comment"],
    sentinel: "x",
    opener: |_| "",
    layout: Layout { continuations: &["end", "else", "case"], ..Layout::PLAIN },
};
