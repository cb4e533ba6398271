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
    errors: Errors { formats: &[r"%\%%(/%\)%\@=%f:%l"], ..node::LANGUAGE.errors },
    ..Language::PLAIN
};

const RUN: OneShot = OneShot { name: "typescript", script: include_str!("run.sh") };

fn choose(situation: &Situation) -> Result<Choice> {
    let mut modules = situation.folder.ancestors().map(|folder| folder.join("node_modules"));
    let modules = modules.find(|folder| folder.is_dir());
    let own = modules.as_ref().map(|folder| folder.join(".bin/tsx")).filter(|tsx| tsx.is_file());
    let mut choice = match own {
        Some(tsx) => RUN.with(&tsx),
        None => RUN.first_of(situation, &["tsx", "node"])?,
    };
    choice.argv.extend(modules.map(Into::into));
    Ok(choice)
}
