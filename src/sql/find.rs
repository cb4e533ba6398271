//! A buffer's statements, for `:NeoPipeRun` and its kin.

use super::count_lines;
use super::dialect::{Dialect, Effect};
use super::split::{Ending, Splitter};
use crate::base::Result;
use crate::syntax::{Code, Statement, Syntax, collect_through};

/// The delimiter that a session starts with, and that each send from a buffer leaves it with.
const SEMICOLON: &[u8] = b";";

/// Statements that share a line count as one. So does a block such as psql's `\if`, since its
/// statements depend on its first line. A line that only sets the delimiter is no statement: it is
/// sent with each statement that needs it.
impl Syntax for &'static Dialect {
    fn through(&self, text: &[u8], first: usize, last: usize) -> Result<Vec<Statement>> {
        let mut splitter = Splitter::forgiving(self);
        let mut found = Vec::<Statement>::new();
        // For each open block, the index in `found` of its first line.
        let mut blocks = Vec::new();
        let (mut counted, mut line) = (0, 1);
        loop {
            let delimiter = splitter.delimiter().to_vec();
            let Some(lines) = splitter.next_lines(text) else { break };
            line += count_lines(&text[counted..lines.range.start]);
            counted = lines.range.start;
            if lines.only_delimits {
                continue;
            }
            let code = text[lines.range].trim_ascii_end();
            let mut statement = Statement::new(line, line + count_lines(code), 0);
            statement.code = delimited(self, &delimiter, code, line);
            blocks.extend((0..lines.opened).map(|_| found.len()));
            match (lines.opened..0).filter_map(|_| blocks.pop()).last() {
                Some(opener) => {
                    found.truncate(opener + 1);
                    found[opener].last = statement.last;
                }
                None => found.push(statement),
            }
        }
        Ok(collect_through(found.into_iter(), first, last))
    }

    fn in_context(&self, above: &[u8], code: &[u8]) -> Option<Code> {
        let mut splitter = Splitter::forgiving(self);
        let last_piece = std::iter::from_fn(|| splitter.next(above)).last();
        let delimiter = splitter.delimiter();
        // Lines from the body of a routine end with semicolons, whatever ends the routine.
        let is_in_body = last_piece.is_some_and(|it| matches!(it.ending, Ending::Missing { .. }))
            && memchr::memmem::find(code, delimiter).is_none();
        let line = above.split_inclusive(|&byte| byte == b'\n').count() + 1;
        delimited(self, if is_in_body { SEMICOLON } else { delimiter }, code, line)
    }
}

/// `code`, which starts at `line`, between commands that set `delimiter` and put back the
/// semicolon. `None` if neither is needed.
fn delimited(
    dialect: &'static Dialect,
    delimiter: &[u8],
    code: &[u8],
    line: usize,
) -> Option<Code> {
    let set_delimiter = dialect.set_delimiter?;
    let mut splitter = Splitter::new(dialect);
    splitter.set_delimiter(delimiter.into());
    let ending = std::iter::from_fn(|| splitter.next(code))
        .map(|piece| piece.ending)
        .filter(|ending| !matches!(ending, Ending::Command { effect: Effect::None, .. }))
        .last();
    let before = (delimiter != SEMICOLON).then(|| set_delimiter(delimiter));
    let mut after = Vec::new();
    if splitter.delimiter() != SEMICOLON {
        // The client would take a command after an unfinished statement for a part of it.
        let is_unfinished = matches!(ending, Some(Ending::Missing { .. }));
        after.extend(is_unfinished.then(|| splitter.delimiter().to_vec()));
        after.push(set_delimiter(SEMICOLON));
    } else if before.is_none() {
        return None;
    }
    let line = line - usize::from(before.is_some());
    let code = code.strip_suffix(b"\n").unwrap_or(code).to_vec();
    let lines: Vec<_> = before.into_iter().chain([code]).chain(after).collect();
    Some(Code { text: lines.join(&b'\n'), line })
}
