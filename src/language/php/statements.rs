//! PHP's statements, with or without an opening tag.

use crate::syntax::{Finder, Grammar, Layout};

pub const FIND: Finder = &GRAMMAR;

fn opener(text: &[u8]) -> &'static str {
    let is_outside = text.trim_ascii_start().starts_with(b"<") || text.starts_with(b"#!");
    if is_outside { "" } else { "<?php " }
}

const GRAMMAR: Grammar = Grammar {
    language: || tree_sitter_php::LANGUAGE_PHP.into(),
    inert: &["comment", "php_tag", "php_end_tag", "text", "text_interpolation"],
    // The second is code after HTML too. A closing tag alone would end any statement.
    sentinel: "x();?><?php x();",
    opener,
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
