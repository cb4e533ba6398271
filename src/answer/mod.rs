//! Answers the editor's questions about a buffer.

use crate::base::Result;
use crate::channel::protocol::{Environment, Question};
use crate::channel::spool::Spool;
use serde_json::Value;

pub fn answer(question: Question, _environment: &Environment, spool: &Spool) -> Result<Value> {
    if let Question::Statement { text, .. } = question {
        spool.discard_text(Some(text));
    }
    Err("this backend cannot answer that; run :NeoPipeBuild".into())
}
