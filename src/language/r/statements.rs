//! R's statements.

use crate::syntax::{Finder, Grammar, Layout, Nesting, Role};

pub const FIND: Finder = &GRAMMAR;

const GRAMMAR: Grammar = Grammar {
    language: || tree_sitter_r::LANGUAGE.into(),
    inert: &["comment"],
    sentinel: "x();",
    mend: |_| {},
    layout: Layout { continuations: &["else", "{"], long_quotes: &["\"", "'"], ..Layout::PLAIN },
    nesting: Nesting {
        is_statement,
        returns: &["return"],
        jumps: &["break", "next"],
        // `return` is a function, and its value is the list of its arguments.
        show: |_, text| {
            text.strip_prefix(b"(")
                .and_then(|it| it.strip_suffix(b")"))
                .unwrap_or(text)
                .trim_ascii_end()
                .into()
        },
    },
};

/// A branch or a loop's body needs no braces. An `else if` runs only with the branches above it.
fn is_statement(&Role { kind, parent, field }: &Role) -> bool {
    let is_body = parent.ends_with("_statement")
        && kind != "braced_expression"
        && match field {
            "alternative" => kind != "if_statement",
            _ => matches!(field, "body" | "consequence"),
        };
    is_body || matches!(parent, "program" | "braced_expression")
}
