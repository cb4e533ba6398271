//! Lua's statements.

use crate::syntax::{Finder, Grammar, Layout};

pub const FIND: Finder = |text, line| GRAMMAR.find(text, line);

const GRAMMAR: Grammar = Grammar {
    language: || tree_sitter_lua::LANGUAGE.into(),
    inert: &["comment", "hash_bang_line"],
    // Nothing may follow a `return`.
    sentinel: "",
    layout: Layout {
        comments: &["#!"],
        continuations: &["end", "else", "elseif", "until", "then", "and", "or", ".", ":"],
        ..Layout::PLAIN
    },
};
