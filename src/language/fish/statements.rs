//! The statements of fish.

mod words;

use crate::syntax::{Finder, Grammar, Layout, Nesting, Role, is_one_of};

pub const FIND: Finder = &GRAMMAR;

const GRAMMAR: Grammar = Grammar {
    language: || tree_sitter_fish::language(),
    inert: &["comment"],
    sentinel: "x",
    mend: words::leave_only_structure,
    layout: Layout { continuations: &["else", "case"], closers: &["end"], ..Layout::PLAIN },
    nesting: Nesting {
        is_statement,
        returns: &[],
        jumps: &["return", "break", "continue"],
        show: |_, text| text.into(),
    },
};

/// The words of a block's first line have fields, except for the patterns of a `case`.
fn is_statement(&Role { kind, parent, field }: &Role) -> bool {
    let lists = "program function_definition begin_statement if_statement else_if_clause \
                 else_clause while_statement for_statement case_clause";
    let others = "command pipe conditional_execution function_definition";
    is_one_of(parent.as_bytes(), lists)
        && field.is_empty()
        && (kind.ends_with("_statement") || is_one_of(kind.as_bytes(), others))
}
