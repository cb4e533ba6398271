//! Which lines `:NeoPipeRun` sends.

use super::recognise;
use crate::base::{Result, Source};
use crate::channel::protocol::Command;
use crate::language::{self, Language};
use crate::syntax::{self, Statement};
use crate::transport::Plan;
use std::io::Read;

const MAX_BYTES: usize = 8 << 20;
const MAX_SHEBANG: usize = 256;

pub fn find(
    source: Source,
    line: usize,
    filetype: &str,
    command: Option<&Command>,
) -> Result<Statement> {
    let mut text = Vec::new();
    let mut source = source.take(MAX_BYTES as u64 + 1);
    source.read_to_end(&mut text).map_err(|error| Source::read_error(&error))?;
    if text.len() > MAX_BYTES {
        return Err(syntax::REFUSAL.into());
    }
    let first_line = text[..text.len().min(MAX_SHEBANG)].split(|&byte| byte == b'\n').next();
    let own = recognise::language(filetype, "", first_line.unwrap_or_default());
    let own = own.ok().map(|clue| clue.language);
    let finder = command.and_then(|command| language_of(command, filetype)?.statements);
    let finder = finder.or_else(|| own?.statements).unwrap_or(syntax::PARAGRAPHS);
    match finder.at(&text, line)? {
        Some(statement) => Ok(statement),
        // All of such a buffer runs, wherever the cursor is.
        None if command.is_none() && own.is_some_and(|it| it.adapters.is_empty()) => {
            Ok(Statement::new(line, line, 0))
        }
        None => Err("there is no statement at or below the cursor".into()),
    }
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
