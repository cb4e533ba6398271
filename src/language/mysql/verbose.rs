//! Takes out of the client's output what `-vv` adds, and reads it.
//!
//! That option is the only way to learn what a statement did without running another,
//! which would reset ROW_COUNT() and the warnings. With it, the client prints an echo
//! of each statement between two rules, and a report such as "3 rows in set" below each
//! result. Errors go to stderr, and so overtake an echo that waits in stdout's buffer.

use memchr::{memchr, memmem};

const ECHO_START: &[u8] = b"--------------\n";
const ECHO_END: &[u8] = b"\n--------------\n\n";
/// With `--html` a report follows this on its line.
const HTML_END: &[u8] = b"</TABLE>";
/// With `--show-warnings` these may follow a report.
const WARNINGS: [&[u8]; 3] = [b"Warning (Code ", b"Note (Code ", b"Error (Code "];
/// No line of a report is longer.
const MAX_REPORT: usize = 200;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Report {
    /// The rows were given, and not changed.
    pub is_query: bool,
    pub rows: u64,
    pub warnings: u64,
}

impl Report {
    /// `line` is like "Query OK, 3 rows affected, 1 warning".
    fn read(line: &[u8]) -> Option<Self> {
        // A third `-v`, from an option file, adds the time in parentheses.
        let line = str::from_utf8(line).ok()?.split(" (").next()?;
        let words: Vec<_> = line.split([' ', ',']).filter(|word| !word.is_empty()).collect();
        let (is_query, rows, rest) = match &words[..] {
            [rows, "row" | "rows", "in", "set", rest @ ..] => (true, *rows, rest),
            ["Empty", "set", rest @ ..] => (true, "0", rest),
            ["Query", "OK", rows, "row" | "rows", "affected", rest @ ..] => (false, *rows, rest),
            ["Query", "OK", rest @ ..] => (false, "0", rest),
            _ => return None,
        };
        let warnings = match rest {
            [] => 0,
            [count, "warning" | "warnings"] => count.parse().ok()?,
            _ => return None,
        };
        Some(Self { is_query, rows: rows.parse().ok()?, warnings })
    }
}

/// What the filter gives out, in order.
#[derive(Debug, PartialEq)]
pub enum Filtered {
    Text(Vec<u8>),
    Report(Report),
}

/// For the output of one statement.
#[derive(Default)]
pub struct Filter {
    /// It runs others, so reports and echoes come among its output and not only around it.
    runs_several: bool,
    /// The client would have printed a statement above its error, had it not had `-vv`.
    echoes_errors: bool,
    /// From the start of a line on, output that may yet turn out to be a report.
    pending: Vec<u8>,
    /// An echo has come, and its statement has not ended.
    is_running: bool,
    /// The echo that is still coming.
    echo: Option<Vec<u8>>,
    /// An error that has overtaken its echo, or a part of it.
    error: Vec<u8>,
    /// That error's message is still coming, in the middle of the echo.
    is_error_open: bool,
}

enum Found {
    Report(Report, usize),
    NoReport,
    TooEarly,
}

impl Filter {
    pub fn new(runs_several: bool, echoes_errors: bool) -> Self {
        Self { runs_several, echoes_errors, ..Self::default() }
    }

    pub fn is_in_echo(&self) -> bool {
        self.echo.is_some()
    }

    /// The server has refused the statement, with a message that starts so.
    pub fn add_error(&mut self, start: &[u8], out: &mut Vec<Filtered>) {
        self.pass(true, out);
        if std::mem::take(&mut self.is_running) {
            return self.pending.extend_from_slice(start);
        }
        self.error.extend_from_slice(start);
        self.is_error_open = self.echo.is_some();
    }

    pub fn add(&mut self, text: &[u8], out: &mut Vec<Filtered>) {
        self.pending.extend_from_slice(text);
        self.pass(false, out);
    }

    /// The statement is over, so nothing is held back any more.
    pub fn finish(&mut self, out: &mut Vec<Filtered>) {
        self.pass(true, out);
        give(&self.echo.take().unwrap_or_default(), out);
        give(&std::mem::take(&mut self.error), out);
    }

    fn pass(&mut self, is_last: bool, out: &mut Vec<Filtered>) {
        let pending = std::mem::take(&mut self.pending);
        let mut rest = &pending[..];
        while let Some(length) = self.take_line(rest, is_last, out) {
            rest = &rest[length..];
        }
        self.pending = rest.into();
    }

    /// Deals with the start of `rest`, and says how much that was.
    fn take_line(&mut self, rest: &[u8], is_last: bool, out: &mut Vec<Filtered>) -> Option<usize> {
        let length = match memchr(b'\n', rest) {
            Some(newline) => newline + 1,
            None if is_last && !rest.is_empty() => rest.len(),
            None => rest.len().checked_sub(MAX_REPORT).filter(|&length| length > MAX_REPORT)?,
        };
        let mut line = &rest[..length];
        if self.is_error_open {
            self.error.extend_from_slice(line);
            self.is_error_open = !is_whole_error(&self.error);
        } else if let Some(echo) = &mut self.echo {
            echo.extend_from_slice(line);
            if echo.ends_with(ECHO_END) {
                self.end_echo(out);
            }
        } else if line == ECHO_START && !self.is_running {
            self.echo = Some(line.into());
        } else if !self.error.is_empty() {
            self.error.extend_from_slice(line);
        } else {
            let tail = length.saturating_sub(MAX_REPORT);
            if let Some(at) = memmem::rfind(&line[tail..], HTML_END) {
                line = &line[..tail + at + HTML_END.len()];
            }
            match self.find_report(rest, is_last) {
                Found::TooEarly => return None,
                Found::NoReport => give(line, out),
                Found::Report(report, length) => {
                    self.is_running = false;
                    out.push(Filtered::Report(report));
                    return Some(length);
                }
            }
        }
        Some(line.len())
    }

    fn end_echo(&mut self, out: &mut Vec<Filtered>) {
        let (echo, error) = (self.echo.take().unwrap_or_default(), std::mem::take(&mut self.error));
        // The `status` command prints between the same rules.
        if memmem::find(&echo, b"\nConnection id:\t\t").is_some() {
            give(&error, out);
            return give(&echo, out);
        }
        self.is_running = error.is_empty();
        if self.echoes_errors && !error.is_empty() {
            give(&echo, out);
        }
        give(&error, out);
    }

    /// A report is its line, perhaps one like "Records: 3", and an empty one. A row can look
    /// the same, but then the true report is yet to come.
    fn find_report(&self, rest: &[u8], is_last: bool) -> Found {
        let mut lines = rest.split_inclusive(|&byte| byte == b'\n');
        let first = lines.next().filter(|line| may_report(line));
        let Some(report) = first.and_then(|line| Report::read(line.trim_ascii_end())) else {
            return Found::NoReport;
        };
        let unsure = if is_last { Found::NoReport } else { Found::TooEarly };
        let mut length = first.map_or(0, <[u8]>::len);
        for line in lines.take(if report.is_query { 1 } else { 2 }) {
            length += line.len();
            if line == b"\n" {
                let after = &rest[length..];
                let is_end =
                    WARNINGS.iter().any(|it| after.starts_with(it)) || after.is_empty() && is_last;
                return match after {
                    _ if self.runs_several || is_end => Found::Report(report, length),
                    _ if WARNINGS.iter().any(|it| it.starts_with(after)) => unsure,
                    _ => Found::NoReport,
                };
            }
        }
        if length == rest.len() { unsure } else { Found::NoReport }
    }
}

/// A quick test, since every row of a result meets it.
fn may_report(line: &[u8]) -> bool {
    line.starts_with(b"Query OK")
        || line.len() < MAX_REPORT && memmem::find(line, b" set").is_some()
}

/// A syntax error quotes the statement with its line breaks, and then names a line again.
fn is_whole_error(error: &[u8]) -> bool {
    error.ends_with(b"\n")
        && (!error.starts_with(b"ERROR 1064") || memmem::find(error, b"' at line ").is_some())
}

fn give(text: &[u8], out: &mut Vec<Filtered>) {
    match out.last_mut() {
        _ if text.is_empty() => {}
        Some(Filtered::Text(earlier)) => earlier.extend_from_slice(text),
        _ => out.push(Filtered::Text(text.into())),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::testing::{config, reads, sizes};
    use proptest::prelude::*;

    /// In `output`, `=` stands for an echo's rule and `!` for the start of an error.
    fn seen(output: &str, runs_several: bool, sizes: &[usize]) -> String {
        let (mut filter, mut out) = (Filter::new(runs_several, true), Vec::new());
        for (index, part) in output.replace('=', "--------------\n").split('!').enumerate() {
            if index > 0 {
                filter.add_error(b"ERROR 1064: ", &mut out);
            }
            reads(part.as_bytes(), sizes).for_each(|read| filter.add(read, &mut out));
        }
        filter.finish(&mut out);
        let texts = out.into_iter().map(|filtered| match filtered {
            Filtered::Text(text) => String::from_utf8(text).unwrap(),
            Filtered::Report(report) => format!("<{} {}>", report.rows, report.warnings),
        });
        texts.collect::<String>().replace("--------------\n", "=")
    }

    proptest! {
        #![proptest_config(config(200))]

        #[test]
        fn only_what_the_option_adds_is_taken_out(sizes in sizes()) {
            let error = "=a\nb\n=\nERROR 1064: near 'a\nb' at line 1\n";
            for (output, runs_several, expected) in [
                ("=q\n=\n=1 row in set\n\n3 rows in set\n\n", false, "=1 row in set\n\n<3 0>"),
                ("=q\n=\nQuery OK, 3 rows affected, 1 warning\nRecords: 3\n\n", false, "<3 1>"),
                ("=q\n=\nEmpty set, 2 warnings\n\nNote (Code 1): a\n", false, "<0 2>Note (Code 1): a\n"),
                ("=q\n=\n<TABLE></TABLE>1 row in set\n\n", false, "<TABLE></TABLE><1 0>"),
                ("=q\n=\n=1 row in set\n\n=r\n=\nb\n1 row in set\n\nc", true, "=<1 0>b\n<1 0>c"),
                ("!near 'a\nb' at line 1\n=a\nb\n=\n", false, error),
                ("=a!near 'a\nb' at line 1\n\nb\n=\n", false, error),
            ] {
                prop_assert_eq!(seen(output, runs_several, &sizes), expected);
            }
        }
    }
}
