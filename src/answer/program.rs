//! What type 'auto' runs, and which files share its session.

use super::recognise::Clue;
use crate::base::Result;
use crate::channel::protocol::{Bytes, Environment};
use crate::language::Situation;
use serde_json::{Value, json};
use std::ffi::OsStr;
use std::path::Path;

const REPOSITORIES: [&str; 4] = [".git", ".hg", ".jj", ".svn"];
/// These mark a project that is in no repository.
const MANIFESTS: [&str; 10] = [
    ".venv",
    "pyproject.toml",
    "setup.py",
    "package.json",
    "Gemfile",
    "composer.json",
    "DESCRIPTION",
    "Cargo.toml",
    "go.mod",
    "_quarto.yml",
];

pub fn choose(clue: &Clue, folder: &Path, environment: &Environment) -> Result<Value> {
    let situation = Situation { word: clue.word, folder, environment };
    let choice = (clue.language.choose)(&situation)?;
    let bytes = |text: &OsStr| Bytes(text.as_encoded_bytes().into());
    let why = format!("{} is {}. {}", clue.source, clue.word, choice.why);
    Ok(json!({
        "language": clue.language.name,
        "type": if choice.adapter.is_some() { "c" } else { "s" },
        "argv": choice.argv.iter().map(|word| bytes(word)).collect::<Vec<_>>(),
        "adapter": choice.adapter.unwrap_or(""),
        "whole": choice.adapter.is_none(),
        "project": bytes(project(folder, situation.variable("HOME")).as_os_str()),
        "label": bytes(choice.label.as_ref()),
        "why": bytes(why.as_ref()),
    }))
}

/// A repository of dotfiles does not make all of a home one project.
fn project<'a>(folder: &'a Path, home: Option<&OsStr>) -> &'a Path {
    let nearest = |marks: &[&str]| {
        let mut folders = folder.ancestors().take_while(|&it| Some(it) != home.map(Path::new));
        folders.find(|it| marks.iter().any(|mark| it.join(mark).exists()))
    };
    nearest(&REPOSITORIES).or_else(|| nearest(&MANIFESTS)).unwrap_or(folder)
}
