//! Lua's statements.

use crate::syntax::{Finder, Grammar, Layout};

pub const FIND: Finder = &GRAMMAR;

const GRAMMAR: Grammar = Grammar {
    language: || tree_sitter_lua::LANGUAGE.into(),
    inert: &["comment", "hash_bang_line"],
    // Nothing may follow a `return`.
    sentinel: "",
    opener: |_| "",
    layout: Layout {
        comments: &["#!"],
        continuations: &["end", "else", "elseif", "until", "then", "and", "or", ".", ":"],
        ..Layout::PLAIN
    },
};
