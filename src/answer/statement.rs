//! Which lines of a buffer a send takes.

use super::recognise;
use crate::base::{Result, Source};
use crate::channel::protocol::decision::{Document, Program, Step, StepCode, Wanted};
use crate::channel::protocol::{Bytes, Command};
use crate::language::{self, Language};
use crate::syntax::{self, Code, Statement};
use crate::transport::Plan;
use std::io::Read;

const MAX_BYTES: usize = 8 << 20;
const NONE_AT_CURSOR: &str = "there is no statement at or below the cursor";

pub fn read(source: Source) -> Result<Vec<u8>> {
    let mut text = Vec::new();
    let mut source = source.take(MAX_BYTES as u64 + 1);
    source.read_to_end(&mut text).map_err(|error| Source::read_error(&error))?;
    if text.len() > MAX_BYTES { Err(syntax::REFUSAL.into()) } else { Ok(text) }
}

/// Line `number` of `text` if it is a `#!` line, or nothing.
pub fn shebang(text: &[u8], number: usize) -> Bytes {
    let line = text.split(|&byte| byte == b'\n').nth(number - 1).map(<[u8]>::trim_ascii_start);
    Bytes(line.filter(|line| line.starts_with(b"#!")).unwrap_or_default().into())
}

pub fn find(
    text: &[u8],
    wanted: &Wanted,
    document: &Document,
    program: &Program,
) -> Result<Vec<Step>> {
    let of_program = language_of(&program.command, &document.filetype).and_then(|it| it.statements);
    let of_document = || recognise::document(document).ok()?.language.statements;
    let finder = of_program.or_else(of_document).unwrap_or(syntax::PARAGRAPHS);
    // Such a program gets all of the buffer, so the lines only say where its mark goes.
    let is_whole = program.choice.as_ref().is_some_and(|choice| choice.whole);
    let statements = match *wanted {
        Wanted::Statement { line } if is_whole => {
            vec![finder.at(text, line)?.unwrap_or(Statement::new(line, line, 0))]
        }
        Wanted::Statement { line } => vec![finder.at(text, line)?.ok_or(NONE_AT_CURSOR)?],
        Wanted::Inner { line, column } => {
            vec![finder.inner(text, line, column)?.ok_or(NONE_AT_CURSOR)?]
        }
        Wanted::Each { first, last } if is_whole => vec![Statement::new(first, last, 0)],
        Wanted::Each { first, last } => Some(finder.each(text, first, last)?)
            .filter(|found| !found.is_empty())
            .ok_or("this range has no statement to run")?,
        Wanted::Range { first, last } => {
            let lines_above = text.split_inclusive(|&byte| byte == b'\n').take(first - 1);
            let (above, code) = text.split_at(lines_above.map(<[u8]>::len).sum());
            let code = code.strip_suffix(b"\n").unwrap_or(code);
            let code = of_program.and_then(|finder| finder.in_context(above, code));
            Vec::from_iter(code.map(|code| Statement { first, last, next: 0, code: Some(code) }))
        }
        Wanted::Blocks { .. } => Vec::new(),
    };
    Ok(statements.into_iter().map(step).collect())
}

fn step(Statement { first, last, next, code }: Statement) -> Step {
    let for_vim = |line: &[u8]| line.iter().map(|&it| if it == 0 { b'\n' } else { it }).collect();
    let code = code.map(|Code { text, line }| StepCode {
        lines: text.split(|&byte| byte == b'\n').map(for_vim).map(Bytes).collect(),
        line,
    });
    Step { first, last, next, code, ..Step::default() }
}

/// A program that is no REPL, such as `python3 -m json.tool`, may read anything.
/// It counts only as a dialect of the filetype.
fn language_of(command: &Command, filetype: &str) -> Option<&'static Language> {
    let plan = Plan::of(command).ok()?;
    let dialect = || {
        let (language, _) = language::adapter_named(plan.words.first()?).ok()?;
        language.filetypes.contains(&filetype).then_some(language)
    };
    plan.fit.map(|(language, _)| language).or_else(dialect)
}
