//! Rust: one file and its modules, without cargo.

use super::choice::{Choice, Situation};
use super::facts::Language;
use super::one_shot::OneShot;
use crate::base::Result;
use crate::channel::protocol::Errors;
use std::path::Path;

pub const LANGUAGE: Language = Language {
    name: RUN.name,
    filetypes: &["rust"],
    fences: &["rs"],
    comment: "//",
    choose,
    errors: Errors {
        formats: &[r"%*\s--> %f:%l:%c", r"thread %.%# panicked at %f:%l:%c:"],
        message: r"^error\%(\[\w*]\)\=: \| panicked at ",
        message_is_last: false,
        bare_frame: "",
    },
    one_shot: Some(&RUN),
    ..Language::PLAIN
};

const RUN: OneShot =
    OneShot { name: "rust", script: include_str!("run.sh"), helper: None, input_words: &["stdin"] };

/// Every rustc since 1.56 has it.
const DEFAULT_EDITION: &str = "2021";

fn choose(situation: &Situation) -> Result<Choice> {
    let mut choice = RUN.first_of(situation, &["rustc"])?;
    let edition = situation.folder.ancestors().find_map(edition_in).unwrap_or(DEFAULT_EDITION);
    choice.argv.push(edition.into());
    choice.why += &format!(", as edition {edition}");
    Ok(choice)
}

fn edition_in(folder: &Path) -> Option<&'static str> {
    let manifest = Some(folder.join("Cargo.toml")).filter(|path| path.is_file())?;
    let manifest = std::fs::read_to_string(manifest).ok()?;
    let line = manifest.lines().find(|line| line.trim_start().starts_with("edition"))?;
    ["2015", "2018", "2021", "2024"].into_iter().find(|edition| line.contains(edition))
}
