//! Walks down a buffer, statement by statement, to the cursor.
//!
//! A parser's error recovery joins good statements to a broken one. So a
//! reading is believed only up to its first error. The broken statement ends
//! where its layout says, and a new reading starts after it. `doubt` then tells
//! whether that guess can be trusted.

use super::budget::Budget;
use super::{Layout, Lines, Statement, collect_through, doubt};
use crate::base::Result;
use std::ops::Range;

/// Lines read at once. An error wastes the rest of a reading, so after one the
/// readings start small again.
const MIN_STRIDE: usize = 16;
const MAX_STRIDE: usize = 512;
/// A statement that is still open this many lines after it seems to end is
/// taken to lack its closing bracket. Each such search in vain shortens the next.
const MAX_OVERHANG: usize = 8192;
const MIN_OVERHANG: usize = 16;
const LINES_PER_START: usize = 16;
/// Up to this line, parsing starts at the top: only from there can it be known that a line at the
/// margin is not inside a block.
const EXACT_LINES: usize = 8192;
/// Further down, it starts about this many lines above the cursor, so that the time does
/// not grow with the buffer. A start inside a string is mended like any error.
const LOOKBACK: usize = 1500;
/// How far below the cursor a stray end of a block is looked for, when nothing above is broken.
const NEARBY: usize = 50;
/// After so many broken statements, the rest of the way to the cursor is cut to
/// `SHORT_LOOKBACK`: errors are slow to parse.
const MAX_BROKEN: usize = 25;
const SHORT_LOOKBACK: usize = 30;
/// Each try parses a broken statement again. Later ones get fewer.
const MAX_RESCUE_TRIES: usize = 12;

/// Rows of a statement, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span {
    pub first: usize,
    pub last: usize,
}

/// What a parser makes of a text. Rows count from the start of that text.
#[derive(Debug, Default)]
pub struct Reading {
    /// The finished statements before the first error.
    pub sound: Vec<Span>,
    /// Something follows them that is wrong or unfinished.
    pub failed: bool,
    /// The text ends in documentation that only a file's end may leave open.
    pub ends_in_prose: bool,
    /// The first row of code, sound or not.
    pub start: Option<usize>,
    /// It is wrong by this row, so no text that follows could mend it.
    pub wrong_by: Option<usize>,
}

impl Reading {
    /// Statements that share a line are sent together.
    pub fn add(&mut self, span: Span) {
        self.start.get_or_insert(span.first);
        match self.sound.last_mut() {
            Some(previous) if previous.last >= span.first => {
                previous.last = previous.last.max(span.last);
            }
            _ => self.sound.push(span),
        }
    }

    /// The statement that starts at `row` is broken or unfinished.
    pub fn fail(&mut self, row: usize) {
        self.failed = true;
        self.start.get_or_insert(row);
        self.sound.pop_if(|previous| previous.last >= row);
    }
}

type Reader<'a> = &'a mut dyn FnMut(&[u8], &Budget) -> Result<Reading>;

/// Answers `Syntax::through`. `reach` multiplies the distances that the search goes.
pub(super) fn find(
    reader: Reader,
    reach: usize,
    layout: &Layout,
    text: &[u8],
    (first, last): (usize, usize),
) -> Result<Vec<Statement>> {
    let lines = layout.lines(text);
    let wanted = Span { first: first.saturating_sub(1), last: last.saturating_sub(1) };
    let is_exact = !layout.is_indented && wanted.first <= reach * EXACT_LINES;
    let lookback = if is_exact { wanted.first } else { reach * LOOKBACK };
    let mut search = Search {
        reader,
        layout,
        budget: Budget::for_lines(lookback / reach + last.min(lines.count()).saturating_sub(first)),
        lines,
        cursor: wanted.first,
        goal: wanted.last,
        stride: MIN_STRIDE,
        overhang: reach * MAX_OVERHANG,
        spans: Vec::new(),
        broken: Vec::new(),
    };
    let from = search.read_to_goal(search.start(lookback), usize::MAX)?;
    let statements = search.spans.iter().map(|it| Statement::new(it.first + 1, it.last + 1, 0));
    let found = collect_through(statements, first, last);
    let (Some(top), Some(bottom)) = (found.first(), found.last()) else { return Ok(found) };
    match search.rows_in_doubt(from, bottom.last - 1)? {
        Some(rows) if rows.first < bottom.last && top.first <= rows.last + 1 => Err(format!(
            "lines {} to {} cannot be parsed, and may be one block; select the code to run",
            rows.first + 1,
            rows.last + 1
        )),
        _ => Ok(found),
    }
}

struct Search<'a> {
    reader: Reader<'a>,
    layout: &'a Layout,
    lines: Lines<'a>,
    /// The first row that was asked about.
    cursor: usize,
    /// The search needs the statement at this row, and the first line of the next.
    goal: usize,
    budget: Budget,
    stride: usize,
    overhang: usize,
    /// Every statement so far.
    spans: Vec<Span>,
    /// Those of them that could not be parsed.
    broken: Vec<Span>,
}

impl Search<'_> {
    /// Gives the row after what was read. It gives up when `max_broken` statements are broken.
    fn read_to_goal(&mut self, mut from: usize, max_broken: usize) -> Result<usize> {
        while !self.reaches_goal(&self.spans) && self.broken.len() < max_broken {
            let Some(row) = self.layout.next_code(&self.lines, from) else { break };
            let spans;
            (spans, from) = self.statements_from(row)?;
            self.spans.extend(spans);
            if self.broken.len() == MAX_BROKEN {
                from = from.max(self.start(SHORT_LOOKBACK));
            }
        }
        Ok(from)
    }

    fn reaches_goal(&self, spans: &[Span]) -> bool {
        matches!(spans, [.., span, _] if span.last >= self.goal)
    }

    /// Reads on at `from`, for the end of a block that the row `last` could be in.
    fn rows_in_doubt(&mut self, from: usize, last: usize) -> Result<Option<Span>> {
        let horizon = match self.broken.first() {
            Some(broken) if broken.first <= last => last + MAX_OVERHANG,
            _ => self.lines.paragraph_end(last).min(last + NEARBY),
        };
        let may_close = |&row: &usize| {
            self.layout.is_closer(&self.lines, row) || self.lines.trimmed(row).ends_with(b"}")
        };
        if let Some(goal) = (from..self.lines.count().min(horizon + 1)).rfind(may_close) {
            self.goal = goal;
            self.budget = Budget::for_lines(goal - from);
            self.read_to_goal(from, self.broken.len() + MAX_BROKEN)?;
        }
        Ok(doubt::rows(self.layout, &self.lines, &self.spans, &self.broken))
    }

    fn start(&self, lookback: usize) -> usize {
        let latest = self.cursor.min(self.lines.count()).saturating_sub(lookback);
        let opens_paragraph = |&row: &usize| {
            self.lines.indent(row) == 0
                && self.lines.trimmed(row - 1).is_empty()
                && self.is_sure_start(row, row)
        };
        (1..latest).rfind(opens_paragraph).unwrap_or(0)
    }

    /// The next few statements, if any, and the row after what was read.
    fn statements_from(&mut self, first: usize) -> Result<(Vec<Span>, usize)> {
        self.budget.check()?;
        let after = |spans: Vec<Span>| {
            let from = spans.last().map_or(first, |span| span.last) + 1;
            Ok((spans, from))
        };
        if let Some(last) = (self.layout.console_command)(&self.lines, first) {
            return after(vec![Span { first, last }]);
        }
        let mut stop = self.first_stop(first);
        loop {
            let Reading { mut sound, failed, start, wrong_by, .. } = self.read(first..stop)?;
            if !failed {
                self.stride = (self.stride * 2).min(MAX_STRIDE);
                let is_final = stop == self.lines.count() || self.is_console_command(stop);
                if is_final || sound.is_empty() || self.reaches_goal(&sound) {
                    return Ok((sound, stop));
                }
                // The last statement may go on below, as after a backslash. Its end is known only
                // when the parser has seen the next one start.
                if let [.., _, unproven] = sound[..] {
                    sound.pop();
                    return Ok((sound, unproven.first));
                }
                stop = self.sure_start(first, stop + 1);
                continue;
            }
            self.stride = MIN_STRIDE;
            self.drop_doubtful(&mut sound)?;
            if !sound.is_empty() {
                return after(sound);
            }
            // Only the parser knows where a block comment above the code ends.
            let first = start.filter(|&row| row < stop).unwrap_or(first);
            let apparent = Span { first, last: self.layout.apparent_end(&self.lines, first) };
            let limit = self.limit_of(apparent);
            if wrong_by.is_some() || stop >= limit {
                if stop > apparent.last + self.overhang / 8 {
                    self.overhang = (self.overhang / 4).max(MIN_OVERHANG);
                }
                return after(self.rescue(apparent, wrong_by.unwrap_or(stop - 1))?);
            }
            let overhang = stop.saturating_sub(apparent.last).max(MIN_OVERHANG);
            stop = self.sure_start(first, limit.min(stop + 3 * overhang));
        }
    }

    /// How far a statement is followed. Indented lines count for less: a module
    /// with one heredoc at the margin seems to end there, however long it is.
    fn limit_of(&self, apparent: Span) -> usize {
        let starts = 0..self.overhang / LINES_PER_START;
        let far = starts.fold(apparent.last, |row, _| self.sure_start(apparent.first, row + 1));
        far.max(apparent.last + self.overhang).min(self.lines.count())
    }

    /// A reading stops at a console's command, and soon after the cursor.
    fn first_stop(&self, first: usize) -> usize {
        let goal = (first + self.stride).min(first.max(self.goal) + 1).min(self.lines.count());
        (first + 1..goal)
            .find(|&row| self.is_console_command(row))
            .or_else(|| (first + 1..goal).rfind(|&row| self.is_sure_start(first, row)))
            .unwrap_or_else(|| self.sure_start(first, goal))
    }

    fn is_console_command(&self, row: usize) -> bool {
        self.lines.indent(row) == 0 && (self.layout.console_command)(&self.lines, row).is_some()
    }

    /// Whether a row starts a statement, provided that the text above is finished.
    /// One that starts with a bracket or an operator could still continue it.
    fn is_sure_start(&self, first: usize, row: usize) -> bool {
        self.layout.looks_new(&self.lines, first, row)
            && (self.is_console_command(row) || self.layout.starts_plainly(&self.lines, row))
    }

    fn sure_start(&self, first: usize, from: usize) -> usize {
        let count = self.lines.count();
        (from..count).find(|&row| self.is_sure_start(first, row)).unwrap_or(count)
    }

    fn read(&mut self, rows: Range<usize>) -> Result<Reading> {
        self.budget.check()?;
        let mut reading = (self.reader)(self.lines.text(rows.clone()), &self.budget)?;
        for span in &mut reading.sound {
            span.first = (span.first + rows.start).min(rows.end - 1);
            span.last = (span.last + rows.start).min(rows.end - 1);
        }
        reading.failed |= reading.ends_in_prose && rows.end < self.lines.count();
        reading.start = reading.start.map(|row| row + rows.start);
        reading.wrong_by = reading.wrong_by.map(|row| row + rows.start);
        Ok(reading)
    }

    /// What comes just before an error may be the head of the broken statement.
    fn drop_doubtful(&mut self, sound: &mut Vec<Span>) -> Result<()> {
        while let Some(&Span { first, last }) = sound.last() {
            let stands_alone = self
                .layout
                .next_code(&self.lines, last + 1)
                .is_none_or(|row| self.layout.looks_new(&self.lines, first, row));
            if stands_alone && !self.read(first..last + 1)?.failed {
                break;
            }
            sound.pop();
        }
        Ok(())
    }

    /// The parser may have blamed this statement for an error in a later one.
    fn rescue(&mut self, apparent: Span, wrong_by: usize) -> Result<Vec<Span>> {
        let mut end = apparent.last + 1;
        for _ in 0..MAX_RESCUE_TRIES.saturating_sub(self.broken.len()).max(1) {
            let reading = self.read(apparent.first..end)?;
            if !reading.failed && !reading.sound.is_empty() {
                return Ok(reading.sound);
            }
            end = self.sure_start(apparent.first, end + 1);
            if reading.wrong_by.is_some() || end > wrong_by.min(apparent.first + MAX_STRIDE) {
                break;
            }
        }
        self.broken.push(apparent);
        Ok(vec![apparent])
    }
}
