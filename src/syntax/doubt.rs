//! Tells which statements may really be the inside of a block.
//!
//! Where a block cannot be parsed and is not indented, the search takes its first line for a broken
//! statement, and each line of its body for a sound one. What gives this away is the block's end,
//! which then closes nothing. A half-typed statement has no such end, and casts no doubt.

use super::{Layout, Lines, Span};

/// The rows in doubt. `spans` are all statements that were read, and `broken` those of them that
/// could not be parsed.
pub fn rows(layout: &Layout, lines: &Lines, spans: &[Span], broken: &[Span]) -> Option<Span> {
    let is_stray_end = |span: &&Span| {
        if broken.contains(span) {
            layout.is_closer(lines, span.first) || closes_more_braces(lines, span)
        } else {
            // Some grammars take a lone `end` for a name.
            let line = lines.trimmed(span.first);
            let line = line.strip_suffix(b";").unwrap_or(line).trim_ascii_end();
            layout.closers.iter().any(|word| word.as_bytes() == line)
        }
    };
    let mut stray_ends = spans.iter().filter(is_stray_end);
    let first_end = stray_ends.next()?;
    let last_end = stray_ends.next_back().unwrap_or(first_end);
    // With nothing broken above, the parser may have taken the block's first line for a statement.
    let opener = broken.first().filter(|span| span.first < first_end.first);
    let first = opener.map_or_else(|| lines.paragraph_start(first_end.first), |span| span.first);
    Some(Span { first, last: last_end.last })
}

fn closes_more_braces(lines: &Lines, span: &Span) -> bool {
    let count = |brace| memchr::memchr_iter(brace, lines.text(span.first..span.last + 1)).count();
    count(b'}') > count(b'{')
}
