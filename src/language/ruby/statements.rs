//! Ruby's statements.

use crate::syntax::{Finder, Grammar, Layout};

pub const FIND: Finder = &GRAMMAR;

const GRAMMAR: Grammar = Grammar {
    language: || tree_sitter_ruby::LANGUAGE.into(),
    inert: &["comment"],
    sentinel: "x();",
    opener: |_| "",
    layout: Layout {
        continuations: &["end", "else", "elsif", "when", "in", "rescue", "ensure", ".", "&."],
        end_marks: &["__END__"],
        ..Layout::PLAIN
    },
};
