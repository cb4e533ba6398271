//! One turn's output: tells the client's errors from data that looks like them, and gives
//! them the buffer's line numbers.

use super::script::Statement;
use super::verbose::{Filter, Filtered, Report};
use crate::language::Step;
use crate::sql::{Printed, counted};
use memchr::memmem;
use std::ops::Range;

/// Killed, gone away, lost during a query, and idle for too long.
const LOST_CODES: [u32; 4] = [1927, 2006, 2013, 4031];

/// What stands between `ERROR` and the message, such as ` 1064 (42000) at line 3`.
pub struct Heading {
    /// The server's or the library's number for the error. The client's own have none.
    pub code: Option<u32>,
    /// Counted in all that the client has read.
    pub line: Option<usize>,
    is_in_file: bool,
}

impl Heading {
    pub fn read(record: &[u8]) -> Option<Self> {
        let words: Vec<_> = str::from_utf8(record).ok()?.split(' ').collect();
        let (code, place) = match &words[..] {
            ["", code, state, place @ ..] if state.starts_with('(') => {
                (Some(code.parse().ok()?), place)
            }
            ["", place @ ..] => (None, place),
            _ => return None,
        };
        let (line, is_in_file) = match place {
            [] => (None, false),
            ["at", "line", line] => (line.parse().ok(), false),
            ["at", "line", _, "in", "file"] => (None, true),
            _ => return None,
        };
        Some(Self { code, line, is_in_file })
    }

    pub fn is_of_lost_connection(&self) -> bool {
        self.code.is_some_and(|code| LOST_CODES.contains(&code))
    }
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Failure {
    None,
    /// A line looks like an error. It was a row, if a count of rows follows.
    Likely,
    Certain,
}

pub struct Output {
    pub statement: Statement,
    /// Absent if the client prints no reports for this statement.
    filter: Option<Filter>,
    is_line_open: bool,
    failure: Failure,
    is_lost: bool,
    printed: Printed,
    pub last_report: Option<Report>,
    pub warnings: u64,
    pub summary: Option<String>,
}

impl Output {
    pub fn new(statement: Statement, has_reports: bool, echoes_errors: bool) -> Self {
        let is_filtered = has_reports && !statement.is(&["system", "\\!"]);
        Self {
            filter: is_filtered.then(|| Filter::new(statement.runs_several(), echoes_errors)),
            statement,
            is_line_open: false,
            failure: Failure::None,
            is_lost: false,
            printed: Printed::default(),
            last_report: None,
            warnings: 0,
            summary: None,
        }
    }

    pub fn has_failed(&self) -> bool {
        self.failure != Failure::None
    }

    pub fn has_lost_connection(&self) -> bool {
        self.has_failed() && (self.is_lost || self.statement.is(&["connect"]))
    }

    pub fn add(&mut self, text: Vec<u8>, steps: &mut Vec<Step>) {
        self.is_line_open = !text.ends_with(b"\n");
        match self.filter {
            Some(_) => self.run_filter(|filter, out| filter.add(&text, out), steps),
            None => steps.push(Step::Show(text)),
        }
    }

    /// Takes the `record` after the word ERROR. The client counts the statement as `lines`.
    pub fn add_error(&mut self, record: &[u8], lines: &Range<usize>, steps: &mut Vec<Step>) {
        let mut text = [b"ERROR", record, b": "].concat();
        // An error can land anywhere in a long echo, but so can the statement's own strings.
        let is_in_echo = self.filter.as_ref().is_some_and(Filter::is_in_echo);
        let is_in_place = match is_in_echo {
            true => memmem::find(&self.statement.text, &text).is_none(),
            false => !self.is_line_open,
        };
        let Some(heading) = Heading::read(record).filter(|_| is_in_place) else {
            return self.add(text, steps);
        };
        let own_line = heading.line.filter(|line| lines.contains(line));
        if let Some(line) = own_line {
            let digits = line.to_string().len() + ": ".len();
            let line = self.statement.line + line - lines.start;
            text.splice(text.len() - digits.., format!("{line}: ").bytes());
        }
        let failure = match heading {
            _ if own_line.is_some() => Failure::Certain,
            Heading { is_in_file: true, .. } if self.statement.reads_file() => Failure::Certain,
            _ if is_in_echo || self.statement.is(&["system", "\\!"]) => Failure::None,
            _ => Failure::Likely,
        };
        if failure > self.failure {
            self.failure = failure;
        }
        self.is_lost |= heading.is_of_lost_connection();
        if failure == Failure::Certain && heading.code.is_some() && self.filter.is_some() {
            self.is_line_open = true;
            return self.run_filter(|filter, out| filter.add_error(&text, out), steps);
        }
        self.add(text, steps);
    }

    pub fn finish(&mut self, steps: &mut Vec<Step>) {
        self.run_filter(Filter::finish, steps);
    }

    fn run_filter(
        &mut self,
        run: impl FnOnce(&mut Filter, &mut Vec<Filtered>),
        steps: &mut Vec<Step>,
    ) {
        let Some(filter) = &mut self.filter else { return };
        let mut out = Vec::new();
        run(filter, &mut out);
        for filtered in out {
            match filtered {
                // `-vv` makes the client say "Bye".
                Filtered::Text(_)
                    if self.statement.is(&["quit", "exit", "\\q"]) && !self.has_failed() => {}
                Filtered::Text(text) => {
                    self.printed.add(&text);
                    steps.push(Step::Show(text));
                }
                Filtered::Report(report) => self.take_report(report),
            }
        }
    }

    fn take_report(&mut self, report: Report) {
        let printed = std::mem::take(&mut self.printed);
        if report.is_query && self.failure == Failure::Likely {
            self.failure = Failure::None;
        }
        self.warnings += report.warnings;
        let follows_rows =
            self.last_report.replace(report).is_some() && self.statement.is(&["call"]);
        let rows = match report {
            Report { is_query: true, warnings: 0, .. } => printed.summary(report.rows),
            Report { is_query: true, .. } => {
                printed.summary(report.rows).or_else(|| Some(printed.text().trim().into()))
            }
            // A procedure's own report comes after its results, which say more.
            Report { rows: 0, warnings: 0, .. } if follows_rows => return,
            Report { rows: 0, warnings: 0, .. } if !self.statement.changes_rows() => None,
            _ => Some(format!("{} affected", counted(report.rows, "row"))),
        };
        self.summary = rows.map(|rows| match report.warnings {
            0 => rows,
            warnings => format!("{rows}, {}", counted(warnings, "warning")),
        });
    }
}
