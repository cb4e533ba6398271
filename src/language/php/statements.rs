//! PHP's statements, with or without an opening tag.

use crate::syntax::{Finder, Grammar, Layout};

pub const FIND: Finder = |text, line| GRAMMAR.find(text, line);

const GRAMMAR: Grammar = Grammar {
    language: || tree_sitter_php::LANGUAGE_PHP_ONLY.into(),
    inert: &["comment", "php_tag", "php_end_tag"],
    sentinel: "x();",
    layout: Layout {
        comments: &["//", "#"],
        continuations: &[
            "else",
            "elseif",
            "catch",
            "finally",
            "endif",
            "endfor",
            "endforeach",
            "endwhile",
            "endswitch",
            "->",
            "?->",
            ".",
            "{",
        ],
        preludes: &["#["],
        ..Layout::PLAIN
    },
};
