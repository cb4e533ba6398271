//! What indentation and blank lines tell, for text that cannot be parsed.

use super::Lines;
use super::lines::before_line;

/// How statements of a language look on the page.
pub struct Layout {
    /// What starts a line that is only a comment.
    pub comments: &'static [&'static str],
    /// What starts a line that belongs to the statement above, such as `else`.
    pub continuations: &'static [&'static str],
    /// Words that end a block, such as `end`. Closing brackets go without saying.
    pub closers: &'static [&'static str],
    /// Indentation makes the blocks, so a line at the margin is never inside one.
    pub is_indented: bool,
    /// Quotes of multi-line strings that can also start a statement.
    pub long_quotes: &'static [&'static str],
    /// What starts a line that belongs to the statement below: a decorator.
    pub preludes: &'static [&'static str],
    /// Lines below which there is no more code, such as `__END__`.
    pub end_marks: &'static [&'static str],
    /// If a console's own command starts at this row, its last row. This is
    /// believed only between statements, so it may say yes inside a string.
    pub console_command: fn(&Lines, usize) -> Option<usize>,
}

impl Layout {
    pub const PLAIN: Self = Self {
        comments: &["#"],
        continuations: &[],
        closers: &[],
        is_indented: false,
        long_quotes: &[],
        preludes: &[],
        end_marks: &[],
        console_command: |_, _| None,
    };

    /// The lines of a buffer that may hold code.
    pub(super) fn lines<'a>(&self, text: &'a [u8]) -> Lines<'a> {
        Lines::new(self.end_marks.iter().fold(text, |text, mark| before_line(text, mark)))
    }

    /// The first row from `row` on that is neither blank nor a comment.
    pub(super) fn next_code(&self, lines: &Lines, row: usize) -> Option<usize> {
        (row..lines.count()).find(|&row| self.is_code(lines.trimmed(row)))
    }

    /// Whether `row` looks like a new statement, after one that began at `first`.
    pub(super) fn looks_new(&self, lines: &Lines, first: usize, row: usize) -> bool {
        let line = lines.trimmed(row);
        lines.indent(row) <= lines.indent(first)
            && self.is_code(line)
            && !self.is_closer(lines, row)
            && !starts_with_any(line, self.continuations)
            && !self.closes_string(lines, row)
    }

    pub(super) fn is_closer(&self, lines: &Lines, row: usize) -> bool {
        let line = lines.trimmed(row);
        matches!(line, [b')' | b']' | b'}', ..]) || starts_with_any(line, self.closers)
    }

    /// A quote closes a string if the next one looks like an opening. Without
    /// this, a reading that began inside a string could stay inside out.
    fn closes_string(&self, lines: &Lines, row: usize) -> bool {
        let rest = lines.text(row..lines.count()).trim_ascii_start();
        self.long_quotes.iter().any(|quote| {
            rest.strip_prefix(quote.as_bytes()).is_some_and(|rest| {
                memchr::memmem::find(rest, quote.as_bytes()).is_none_or(|next| {
                    let before = &rest[..next];
                    // A letter may mark the kind of string.
                    let before =
                        before.strip_suffix(b"f").or(before.strip_suffix(b"r")).unwrap_or(before);
                    let before = before.trim_ascii_end();
                    !before.ends_with(b"==")
                        && ["=", "(", "<-", "):"].iter().any(|end| before.ends_with(end.as_bytes()))
                })
            })
        })
    }

    /// Whether a line of code starts with a name or a decorator.
    pub(super) fn starts_plainly(&self, lines: &Lines, row: usize) -> bool {
        lines.trimmed(row).first().is_some_and(|&byte| is_word_byte(byte) || byte == b'$')
            || self.is_prelude(lines, row)
    }

    /// The last row of what looks like one statement. A closer is its own only after indented
    /// lines: any other may be that of a block around it.
    pub(super) fn apparent_end(&self, lines: &Lines, first: usize) -> usize {
        let (mut last, mut in_prelude) = (first, self.is_prelude(lines, first));
        let mut has_body = false;
        while let Some(row) = self.next_code(lines, last + 1) {
            if lines.indent(row) > lines.indent(first) || lines.trimmed(row - 1).ends_with(b"\\") {
                has_body = true;
            } else if self.is_closer(lines, row) {
                if !std::mem::take(&mut has_body) {
                    break;
                }
            } else if self.looks_new(lines, first, row) {
                if !in_prelude {
                    break;
                }
                in_prelude = self.is_prelude(lines, row);
            }
            last = row;
        }
        last
    }

    fn is_code(&self, line: &[u8]) -> bool {
        !line.is_empty()
            && (starts_with_any(line, self.preludes)
                || !self.comments.iter().any(|leader| line.starts_with(leader.as_bytes())))
    }

    fn is_prelude(&self, lines: &Lines, row: usize) -> bool {
        starts_with_any(lines.trimmed(row), self.preludes)
    }
}

pub fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii()
}

/// A word must be whole: `end` does not start `ending`.
fn starts_with_any(line: &[u8], starts: &[&str]) -> bool {
    let is_word = |byte: Option<&u8>| byte.copied().is_some_and(is_word_byte);
    starts.iter().map(|start| start.as_bytes()).any(|start| {
        line.strip_prefix(start)
            .is_some_and(|rest| !is_word(start.last()) || !is_word(rest.first()))
    })
}
