//! PHP's statements, with or without an opening tag.

mod tags;

use crate::syntax::{Finder, Grammar, Layout, Nesting, Role};

pub const FIND: Finder = &GRAMMAR;

const GRAMMAR: Grammar = Grammar {
    language: || tree_sitter_php::LANGUAGE_PHP_ONLY.into(),
    inert: &["comment", "empty_statement"],
    sentinel: "x();",
    mend: tags::leave_only_code,
    layout: Layout {
        comments: &["//", "#"],
        continuations: &["else", "elseif", "catch", "finally", "->", "?->", ".", "{"],
        closers: &["endif", "endfor", "endforeach", "endwhile", "endswitch", "enddeclare"],
        preludes: &["#["],
        end_marks: &["__halt_compiler();"],
        ..Layout::PLAIN
    },
    nesting: Nesting {
        is_statement,
        returns: &["return", "yield"],
        jumps: &["break", "continue", "goto"],
        // Without a semicolon an expression shows its value. `yield $k => $v` is none.
        show: |value, text| {
            let is_pair = value.kind() == "array_element_initializer" && value.child_count() > 2;
            if is_pair { [b"[", text, b"]"].concat() } else { text.into() }
        },
    },
};

/// A branch or a loop's body needs no braces. An `else if` runs only with the branches above it.
fn is_statement(&Role { kind, parent, field }: &Role) -> bool {
    match parent {
        "program" | "compound_statement" | "colon_block" => true,
        "case_statement" | "default_statement" => field != "value",
        "else_clause" if kind == "if_statement" => false,
        _ => field == "body" && kind.ends_with("_statement") && kind != "compound_statement",
    }
}
