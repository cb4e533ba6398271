//! Ruby's statements.

use crate::syntax::{Finder, Grammar, Layout, Nesting, Role, is_one_of};
use tree_sitter::Node;

pub const FIND: Finder = &GRAMMAR;

const GRAMMAR: Grammar = Grammar {
    language: || tree_sitter_ruby::LANGUAGE.into(),
    inert: &["comment", "empty_statement"],
    sentinel: "x();",
    mend: hide_false_comment_ends,
    layout: Layout {
        continuations: &["else", "elsif", "when", "in", "rescue", "ensure", ".", "&."],
        closers: &["end"],
        end_marks: &["__END__"],
        ..Layout::PLAIN
    },
    nesting: Nesting {
        is_statement,
        returns: &["return", "yield", "next", "break"],
        jumps: &["redo", "retry"],
        show,
    },
};

/// The grammar lets `=end` close a comment anywhere, and Ruby only as a line's first word.
fn hide_false_comment_ends(text: &mut [u8]) {
    let places: Vec<_> = memchr::memmem::find_iter(text, "=end").collect();
    for at in places {
        let starts_line = text[..at].ends_with(b"\n");
        if !starts_line || text.get(at + 4).is_some_and(|byte| !byte.is_ascii_whitespace()) {
            text[at + 3] = b'x';
        }
    }
}

fn is_statement(&Role { kind, parent, .. }: &Role) -> bool {
    let lists = "program body_statement block_body begin begin_block end_block then else ensure do";
    is_one_of(parent.as_bytes(), lists) && !matches!(kind, "rescue" | "else" | "ensure")
}

/// `return 1, 2` and `return a: 1` are no expressions without their keyword.
fn show(arguments: Node, text: &[u8]) -> Vec<u8> {
    let has_parentheses = arguments.child(0).is_some_and(|it| it.kind() == "(");
    let list = if has_parentheses { &text[1..text.len() - 1] } else { text };
    match (arguments.named_child(0).map(|it| it.kind()), arguments.named_child_count()) {
        (Some("pair" | "hash_splat_argument"), _) => [b"({", list, b"})"].concat(),
        (Some("splat_argument"), _) | (_, 2..) => [b"[", list, b"]"].concat(),
        _ => list.into(),
    }
}
