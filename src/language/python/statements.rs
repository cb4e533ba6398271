//! Python's statements, and IPython's commands between them.

mod brackets;

use crate::syntax::{Finder, Grammar, Layout, Lines, Nesting};

pub const FIND: Finder = &GRAMMAR;

const GRAMMAR: Grammar = Grammar {
    language: || tree_sitter_python::LANGUAGE.into(),
    inert: &["comment", "line_continuation"],
    sentinel: "x();",
    mend: brackets::hide_outdented_lines,
    layout: Layout {
        continuations: &["elif", "else", "except", "finally"],
        is_indented: true,
        long_quotes: &["\"\"\"", "'''"],
        preludes: &["@"],
        console_command: magic,
        ..Layout::PLAIN
    },
    nesting: Nesting {
        is_statement: |role| {
            matches!(role.parent, "module" | "block") && role.kind != "case_clause"
        },
        returns: &["return", "yield"],
        jumps: &["break", "continue", "nonlocal"],
        show: |_, text| text.into(),
    },
};

/// `%magic`, `!command` or `x?`. Other forms, such as `x = !ls`, are syntax
/// errors, and so end where their layout says.
fn magic(lines: &Lines, row: usize) -> Option<usize> {
    match lines.trimmed(row) {
        [b'%', b'%', name, ..] if name.is_ascii_alphabetic() => Some(cell_end(lines, row)),
        [b'%' | b'!' | b'?', ..] => Some(lines.joined_end(row)),
        [name @ .., b'?'] if !name.contains(&b' ') && !name.contains(&b'#') => Some(row),
        _ => None,
    }
}

/// A cell magic takes its `# %%` cell, or outside of one its paragraph.
fn cell_end(lines: &Lines, row: usize) -> usize {
    let is_filled = |&row: &usize| !lines.trimmed(row).is_empty();
    let is_marker = |&row: &usize| {
        let comment = lines.trimmed(row).strip_prefix(b"#").unwrap_or_default().trim_ascii_start();
        // `# %%time` is a magic that was commented out.
        let title = comment.strip_prefix(b"%%");
        title.is_some_and(|it| !it.first().is_some_and(u8::is_ascii_alphabetic))
            || comment.starts_with(b"In[")
    };
    if !(0..row).rfind(is_filled).as_ref().is_some_and(is_marker) {
        return lines.paragraph_end(row);
    }
    let next_cell = (row..lines.count()).find(is_marker).unwrap_or(lines.count());
    (row..next_cell).rfind(is_filled).unwrap_or(row)
}
