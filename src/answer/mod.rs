//! Answers the editor's questions about a buffer.

mod program;
mod recognise;
mod statement;
#[cfg(test)]
mod tests;

use crate::base::Result;
use crate::channel::protocol::{Environment, Question};
use crate::channel::spool::Spool;
use serde_json::{Value, json};
use std::path::Path;

pub fn answer(question: Question, environment: &Environment, spool: &Spool) -> Result<Value> {
    match question {
        Question::Statement { text, line, filetype, command } => {
            let found = statement::find(spool.open_text(text)?, line, &filetype, command.as_ref())?;
            Ok(json!({"first": found.first, "last": found.last, "next": found.next}))
        }
        Question::Program { filetype, fence, first_line, path, directory, kernel } => {
            let file_folder = Path::new(&path).parent().filter(|folder| folder.is_absolute());
            let folder = file_folder.unwrap_or(Path::new(&directory));
            let clue = if kernel.0.is_empty() {
                let by_name = recognise::by_suffix(&path.0).filter(|_| fence.is_empty());
                by_name.map_or_else(|| recognise::language(&filetype, &fence, &first_line.0), Ok)?
            } else {
                recognise::kernel()?
            };
            program::choose(&clue, folder, environment)
        }
    }
}
