//! Answers the editor's questions about a buffer.

mod chunk_options;
mod chunks;
mod decision;
mod program;
mod recognise;
mod sharing;
mod statement;
#[cfg(test)]
mod tests;

use crate::base::Result;
use crate::channel::protocol::{Environment, Question};
use crate::channel::spool::Spool;
use serde_json::{Value, json};

pub fn answer(question: Question, environment: &Environment, spool: &Spool) -> Result<Value> {
    match question {
        Question::Send(question) => Ok(json!(decision::decide(question, environment, spool)?)),
    }
}
