//! Counts a query's rows in its output, since neither shell tells their number.
//!
//! The lines are tallied as they pass, and read once the output mode is known. Most
//! modes print a value's line breaks as they are. Where the lines show signs of that,
//! the summary counts lines and not rows.

use super::settings::Settings;
use crate::sql::{Printed, counted, is_rule};
use memchr::memchr_iter;

/// A line is judged by so many of its first bytes.
const LINE_START: usize = 64;
const SEPARATORS: [u8; 3] = *b"|,\t";
/// SQLite wraps a longer value in the modes that draw columns.
const WRAP: usize = 60;

#[derive(Default)]
pub struct Tally {
    printed: Printed,
    /// The start of the line that is still coming.
    line: Vec<u8>,
    lines: u64,
    rules: u64,
    blank: u64,
    indented: u64,
    /// The lines that end outside double quotes, as those of CSV do.
    records: u64,
    is_in_quotes: bool,
    /// How many of each of `SEPARATORS` there are.
    separators: [u64; 3],
    /// The starts of the last lines, oldest first.
    last: [Vec<u8>; 3],
}

impl Tally {
    pub fn add(&mut self, text: &[u8]) {
        self.printed.add(text);
        for (count, separator) in self.separators.iter_mut().zip(SEPARATORS) {
            *count += memchr_iter(separator, text).count() as u64;
        }
        let mut start = 0;
        for end in memchr::memchr2_iter(b'\n', b'"', text) {
            if text[end] == b'"' {
                self.is_in_quotes ^= true;
            } else {
                self.extend_line(&text[start..end]);
                self.end_line();
                start = end + 1;
            }
        }
        self.extend_line(&text[start..]);
    }

    fn extend_line(&mut self, text: &[u8]) {
        self.line.extend_from_slice(&text[..text.len().min(LINE_START - self.line.len())]);
    }

    fn end_line(&mut self) {
        let line = &self.line[..];
        if !line.starts_with(b"Run Time") && !line.starts_with(b"changes: ") {
            self.lines += 1;
            self.records += u64::from(!self.is_in_quotes);
            self.blank += u64::from(line.is_empty());
            self.indented += u64::from(matches!(line, [b' ' | b'\t', ..]));
            // A border starts with `+` or with a character for drawing boxes.
            self.rules +=
                u64::from(matches!(line, [b'+' | 0xe2, ..]) && is_rule(valid_start(line)));
            self.last.rotate_left(1);
            std::mem::swap(&mut self.last[2], &mut self.line);
        }
        self.line.clear();
    }

    pub fn is_empty(&self) -> bool {
        self.lines == 0 && self.line.is_empty()
    }

    pub fn has_borders(&self) -> bool {
        self.rules > 0
    }

    pub fn summary(&self, settings: &Settings) -> Option<String> {
        let text = self.printed.text();
        let head: Vec<_> = text.lines().take(4).collect();
        let header = u64::from(settings.has_headers);
        let rows = match settings.mode_name() {
            _ if settings.prints_more => return None,
            "duckbox" if head.get(3).is_some_and(|line| is_rule(line)) => {
                self.rows_in_footer().or_else(|| self.rows_in_box(2))
            }
            "box" | "qbox" | "table" if is_rule(head.first()?) => {
                self.rows_in_box(1).filter(|_| self.rules > 3 || !is_wrapped(head[0]))
            }
            "markdown" => self.lines.checked_sub(2),
            "column" if head.get(1).is_some_and(|line| is_rule(line)) => self.rows_in_columns(2),
            "column" => self.rows_in_columns(0),
            "line" => Some(self.blank + 1),
            "json" | "jsonlines" | "insert" => Some(self.lines),
            "csv" => self.records.checked_sub(header),
            "list" | "tabs" | "quote" => self
                .lines
                .checked_sub(header)
                .filter(|_| self.is_regular(head.first().copied(), settings)),
            _ => return None,
        };
        rows.map_or_else(|| Some(counted(self.lines, "line")), |rows| self.printed.summary(rows))
    }

    /// Below a long result DuckDB says "100 rows": in the box, or from 1.5 on under it.
    fn rows_in_footer(&self) -> Option<u64> {
        let last = self.last.each_ref().map(|line| valid_start(line));
        // A value in the last row may read the same, but has no rule of its own above it.
        let has_inner_footer = self.rules > 3 || self.lines == 6 && last[1].contains(" 0 rows ");
        let footers = last.iter().filter(|line| has_inner_footer || !line.starts_with('│'));
        let counts = footers.filter_map(|line| line.split_once(" row")?.0.rsplit(' ').next());
        counts.filter_map(|count| count.parse().ok()).next_back()
    }

    /// If any row takes several lines, a rule divides each from the next.
    fn rows_in_box(&self, header_lines: u64) -> Option<u64> {
        match self.rules {
            4.. => Some(self.rules - 2),
            _ => self.lines.checked_sub(self.rules + header_lines),
        }
    }

    /// If any row takes several lines, an empty line divides each from the next.
    fn rows_in_columns(&self, header_lines: u64) -> Option<u64> {
        if self.blank > 0 { Some(self.blank + 1) } else { self.lines.checked_sub(header_lines) }
    }

    /// Whether each line looks like a row of its own.
    fn is_regular(&self, first: Option<&str>, settings: &Settings) -> bool {
        let separator = settings.column_separator();
        let total = SEPARATORS.iter().zip(self.separators).find(|it| Some(*it.0) == separator);
        let in_first =
            first.unwrap_or_default().bytes().filter(|&it| Some(it) == separator).count();
        settings.ends_rows_with_newline()
            && match total {
                Some((_, total)) if in_first > 0 => total == in_first as u64 * self.lines,
                _ => self.indented == 0,
            }
    }
}

/// `line` may have been cut inside a character.
fn valid_start(line: &[u8]) -> &str {
    line.utf8_chunks().next().map_or("", |chunk| chunk.valid())
}

/// Whether a column under the top rule is just as wide as a wrapped one.
fn is_wrapped(rule: &str) -> bool {
    rule.split(|it| it != '-' && it != '─').any(|stretch| stretch.chars().count() == WRAP + 2)
}
