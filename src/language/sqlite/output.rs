//! One send's output on its way to the editor: its errors are put in their place and
//! given the buffer's line, and its last statement's rows are counted.

use super::script::Script;
use super::tally::Tally;
use crate::language::Step;

/// More than an error and the rows that stdout's buffer can hold back behind it.
const TAIL: usize = 32 << 10;

/// The end of a stream of output.
#[derive(Default)]
pub struct Tail(pub Vec<u8>);

impl Tail {
    pub fn add(&mut self, text: &[u8]) {
        self.0.extend_from_slice(&text[text.len().saturating_sub(TAIL)..]);
        self.0.drain(..self.0.len().saturating_sub(TAIL));
    }
}

#[derive(Default)]
pub struct Output {
    /// What messages call the source, in place of the script's file.
    pub name: Vec<u8>,
    /// These are the script's.
    pub ends_with_query: bool,
    pub is_select: bool,
    pub has_statement: bool,
    pub tally: Tally,
    /// Output from what may be an error on. It is not shown yet.
    held: Vec<u8>,
    /// The first and last line of the running statement, if a marker has told them.
    statement: Option<(usize, usize)>,
    /// By how many lines that marker has put the shell's count ahead of the buffer's.
    marker_lines: usize,
    tail: Tail,
}

impl Output {
    pub fn new(name: &[u8], script: &Script) -> Self {
        let Script { ends_with_query, is_select, marker_lines, .. } = *script;
        let has_statement = script.uses_last_result.is_some();
        Self {
            name: name.into(),
            ends_with_query,
            is_select,
            has_statement,
            marker_lines,
            ..Self::default()
        }
    }

    pub fn begin_statement(&mut self, lines: Option<(usize, usize)>) {
        (self.statement, self.tally, self.tail) = (lines, Tally::default(), Tail::default());
    }

    pub fn add(&mut self, text: Vec<u8>, steps: &mut Vec<Step>) {
        self.tally.add(&text);
        self.tail.add(&text);
        if self.held.is_empty() {
            return steps.push(Step::Show(text));
        }
        self.held.extend(text);
        if self.held.len() > TAIL {
            self.release(steps);
        }
    }

    /// Takes `start` and `line`, as in "Parse error near line " and "7:". An error that ends
    /// the send is held, because rows that were printed before it may still follow.
    pub fn add_error(&mut self, start: &str, line: &[u8], bails: bool, steps: &mut Vec<Step>) {
        let line = String::from_utf8_lossy(line);
        let (digits, rest) = line.split_at(line.trim_end_matches(':').len());
        let line = match digits.parse::<usize>() {
            Ok(number) if self.statement.is_some() => {
                number.saturating_sub(self.marker_lines).to_string()
            }
            _ => digits.into(),
        };
        let text = format!("{start}{line}{rest} ").into_bytes();
        if bails {
            self.release(steps);
            self.tally.add(&text);
            self.held = text;
        } else {
            self.add(text, steps);
        }
    }

    pub fn release(&mut self, steps: &mut Vec<Step>) {
        let held = std::mem::take(&mut self.held);
        steps.extend((!held.is_empty()).then_some(Step::Show(held)));
    }

    /// The send has failed, so what is held does start with an error.
    pub fn put_error_last(&mut self) {
        if !self.held.is_empty() {
            self.held = error_last(&self.held);
        }
    }

    /// The buffer's line of an error that counts from its statement's start, as DuckDB's do.
    pub fn line_of_error(&self) -> Option<usize> {
        let (first, last) = self.statement?;
        Some(last.min(first + line_in_statement(&self.tail.0).saturating_sub(1)))
    }
}

/// Stderr overtakes the rows that wait in stdout's buffer, even in mid-row.
fn error_last(output: &[u8]) -> Vec<u8> {
    let lines: Vec<_> = output.split_inclusive(|&byte| byte == b'\n').collect();
    let points = |line: &&[u8]| line.ends_with(b"--- error here\n") || line.ends_with(b"---^\n");
    let (error, rows) = lines.split_at(if lines.get(2).is_some_and(points) { 3 } else { 1 });
    let is_whole = rows.last().is_none_or(|row| row.ends_with(b"\n"));
    if is_whole { [rows, error].concat().concat() } else { output.into() }
}

/// The number in the last `LINE 2: ...`, or 0.
fn line_in_statement(output: &[u8]) -> usize {
    let output = String::from_utf8_lossy(output);
    let number = |line: &str| line.strip_prefix("LINE ")?.split_once(": ")?.0.parse().ok();
    output.lines().rev().find_map(number).unwrap_or(0)
}
