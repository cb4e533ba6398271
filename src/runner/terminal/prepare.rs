//! Lets a program's language say what to type for a send.

use crate::base::Result;
use crate::channel::protocol::Origin;
use crate::channel::spool::{Spool, SpoolPath};
use crate::language::{Job, LANGUAGES, Paste, Typed};
use crate::transport::Plan;

/// Returns what to type, and the script that this runs, if any.
pub fn for_language(
    plan: &Plan,
    text: Vec<u8>,
    origin: &Origin,
    spool: &mut Spool,
) -> Result<(Vec<u8>, Option<SpoolPath>)> {
    let path = spool.next_path();
    let paste = Paste {
        words: &plan.words,
        adapter: plan.adapter().map_or("", |adapter| adapter.name),
        job: Job { code: &text, name: &origin.name.0, line: origin.line },
        script: plan.shares_disk().then_some(path.as_ref()),
    };
    match LANGUAGES.iter().find_map(|language| (language.prepare_paste)(&paste)) {
        Some(Typed { text, script: Some(script) }) => {
            path.write(&[&script]).map(|()| (text, Some(path)))
        }
        Some(Typed { text, script: None }) => Ok((text, None)),
        None => Ok((text, None)),
    }
}
