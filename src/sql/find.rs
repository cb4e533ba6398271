//! The statement at a line, for `:NeoPipeRun`.

use super::count_lines;
use super::dialect::Dialect;
use super::split::Splitter;
use crate::syntax::Statement;

/// The statement at `line`, or else the next. Statements that share a line count
/// as one, and so does a block: its statements depend on its first line.
pub fn statement_at(dialect: &'static Dialect, text: &[u8], line: usize) -> Option<Statement> {
    let mut splitter = Splitter::forgiving(dialect);
    // The first and last line of each statement, and which of them opened a block.
    let (mut found, mut blocks) = (Vec::<(usize, usize)>::new(), Vec::new());
    let (mut counted, mut number) = (0, 1);
    while let Some(lines) = splitter.next_lines(text) {
        let first = number + count_lines(&text[counted..lines.range.start]);
        let last = first + count_lines(text[lines.range.clone()].trim_ascii_end());
        (counted, number) = (lines.range.start, first);
        blocks.extend((0..lines.opened).map(|_| found.len()));
        found.push((first, last));
        if let Some(opener) = (lines.opened..0).filter_map(|_| blocks.pop()).last() {
            found.truncate(opener + 1);
            found[opener].1 = last;
        }
    }
    let mut rest = found.into_iter().skip_while(|&(_, last)| last < line);
    let (first, last) = rest.next()?;
    Some(Statement { first, last, next: rest.next().map_or(0, |(first, _)| first) })
}
