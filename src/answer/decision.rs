//! Decides a send: its program, then its session, then its code, which the program must read.

use super::{chunks, program, sharing, statement};
use crate::base::Result;
use crate::channel::protocol::Environment;
use crate::channel::protocol::decision::{Decision, Search, SendQuestion, Wanted};
use crate::channel::spool::Spool;

pub fn decide(
    mut question: SendQuestion,
    environment: &Environment,
    spool: &Spool,
) -> Result<Decision> {
    // Opening the text removes its file, so that comes before anything can fail.
    let search = match question.search.take() {
        Some(Search { text, wanted }) => Some((statement::read(spool.open_text(text)?)?, wanted)),
        None => None,
    };
    let (mut steps, mut warning) = Default::default();
    if let Some((text, Wanted::Blocks { blocks, first, last })) = &search {
        let has_program = |fence: &str| program::has_one_for(fence, &question);
        let document = chunks::Document::new(&question.document, text, blocks);
        (steps, warning) = document.steps(*first..=*last, has_program)?;
        question.document.fence = steps[0].fence.clone();
        question.document.shebang = statement::shebang(text, steps[0].first);
    }
    program::pass_over_other_language(&mut question);
    let program = program::of(&question, environment)?;
    let (key, program) = sharing::session_for(&question, program, environment);
    if let Some((text, wanted)) = &search {
        steps.extend(statement::find(text, wanted, &question.document, &program)?);
    }
    Ok(Decision { key, program, steps, warning })
}
