//! TypeScript: its types are dropped, not checked.

use super::choice::{Choice, Situation};
use super::facts::Language;
use super::node;
use super::one_shot::OneShot;
use crate::base::Result;
use crate::channel::protocol::Errors;

pub const LANGUAGE: Language = Language {
    name: RUN.name,
    filetypes: &["typescript"],
    fences: &["ts"],
    shebangs: &["tsx"],
    comment: "//",
    choose,
    // A syntax error's place is a line by itself. Node's own formats find the rest.
    errors: Errors { formats: &["file://%f:%l", r"%\%%(/%\)%\@=%f:%l"], ..node::LANGUAGE.errors },
    one_shot: Some(&RUN),
    ..Language::PLAIN
};

const RUN: OneShot = OneShot {
    name: "typescript",
    script: include_str!("run.sh"),
    helper: Some(("in_place.mjs", include_str!("in_place.mjs"))),
    input_words: &["stdin", "readFileSync(0"],
};

fn choose(situation: &Situation) -> Result<Choice> {
    match situation.nearest(&["node_modules/.bin/tsx"]) {
        Some(tsx) => Ok(Choice { project_file: Some(tsx.clone()), ..RUN.with(&tsx) }),
        None => RUN.first_of(situation, &["tsx", "node"]),
    }
}
