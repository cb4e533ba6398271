//! Lua's statements.

use crate::syntax::{Finder, Grammar, Layout, Nesting};

pub const FIND: Finder = &GRAMMAR;

const GRAMMAR: Grammar = Grammar {
    language: || tree_sitter_lua::LANGUAGE.into(),
    inert: &["comment", "hash_bang_line"],
    // Nothing may follow a `return`.
    sentinel: "",
    mend: |_| {},
    layout: Layout {
        comments: &["#!"],
        continuations: &["else", "elseif", "then", "and", "or", ".", ":"],
        closers: &["end", "until"],
        ..Layout::PLAIN
    },
    nesting: Nesting {
        is_statement: |role| matches!(role.parent, "chunk" | "block"),
        returns: &["return"],
        jumps: &["break", "goto"],
        show: |_, text| text.into(),
    },
};
