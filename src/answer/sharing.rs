//! Which session a send goes to: that of its name, its window or its project.

use crate::base::sys::is_repository;
use crate::channel::protocol::decision::{
    Chosen, Document, Key, OpenSession, Program, SendQuestion,
};
use crate::channel::protocol::{Bytes, Environment, variable};
use std::path::Path;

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

/// The session's key, and its program. That is `program` unless the session must keep another.
pub fn session_for(
    question: &SendQuestion,
    program: Program,
    environment: &Environment,
) -> (Key, Program) {
    if !question.name.0.is_empty() {
        by_name(question, program)
    } else if question.is_auto {
        (by_project(question, &program, environment), program)
    } else {
        (Key::Window { window: question.window }, program)
    }
}

/// The program of the session that has the question's name and this language.
pub fn named<'a>(question: &'a SendQuestion, language: &str) -> Option<&'a Program> {
    with_key(question, &name_key(question, language)).map(|session| &session.program)
}

fn name_key(question: &SendQuestion, language: &str) -> Key {
    Key::Name { name: question.name.clone(), language: language.into() }
}

fn with_key<'a>(question: &'a SendQuestion, key: &Key) -> Option<&'a OpenSession> {
    question.sessions.iter().find(|session| session.key == *key)
}

/// A name has one session for each language that 'auto' has met. Each keeps its program, because
/// the one that is chosen for a file of another project would restart it.
fn by_name(question: &SendQuestion, program: Program) -> (Key, Program) {
    let language_of = |program: &Program| program.choice.as_ref().map(|it| it.language.clone());
    let Some(language) = language_of(&program).filter(|_| program.command.kernel.0.is_empty())
    else {
        return (name_key(question, ""), program);
    };
    let first_language = named(question, "").and_then(language_of);
    let suffix = if first_language.is_some_and(|it| it != language) { &language } else { "" };
    let running = named(question, suffix).filter(|it| it.choice.is_some());
    (name_key(question, suffix), running.cloned().unwrap_or(program))
}

/// Files of one project that get the same command share a session.
fn by_project(question: &SendQuestion, program: &Program, environment: &Environment) -> Key {
    let document = &question.document;
    let has_own_project = !document.project.0.is_empty();
    let project = if has_own_project {
        document.project.clone()
    } else {
        Bytes::of(project(folder(document), variable(environment, "HOME").map(Path::new)))
    };
    let key = |directory: &Bytes| Key::Project {
        project: project.clone(),
        command: Box::new(program.command.clone()),
        directory: directory.clone(),
    };
    let anywhere = key(&Bytes::default());
    match &program.choice {
        // The user's command may hold relative paths, so it is shared only within one directory.
        // But a window stays with the session that runs it, whichever file it comes to show.
        None => {
            let runs_it = |session: &&OpenSession| {
                session.is_joined
                    && !matches!(session.key, Key::Name { .. })
                    && session.program.command == program.command
            };
            let joined = question.sessions.iter().find(runs_it).filter(|_| !has_own_project);
            joined.map_or_else(|| key(&document.directory), |session| session.key.clone())
        }
        Some(Chosen { directory, .. }) if directory.0.is_empty() => anywhere,
        // A document that needs its folder shares with the scripts only if they run there too.
        Some(Chosen { directory, .. }) => {
            let shared = with_key(question, &anywhere);
            let scripts_run_in = shared.map_or(&document.directory, |session| &session.directory);
            let own = key(directory);
            if scripts_run_in == directory && with_key(question, &own).is_none() {
                anywhere
            } else {
                own
            }
        }
    }
}

/// The file's folder, or else the current directory.
pub fn folder(document: &Document) -> &Path {
    let of_file = Path::new(&document.path).parent().filter(|folder| folder.is_absolute());
    of_file.unwrap_or(Path::new(&document.directory))
}

/// A repository of dotfiles does not make all of a home one project.
fn project<'a>(folder: &'a Path, home: Option<&Path>) -> &'a Path {
    let folders = || folder.ancestors().take_while(|&it| Some(it) != home);
    let has_manifest = |it: &&Path| MANIFESTS.iter().any(|name| it.join(name).exists());
    folders()
        .find(|it| is_repository(it))
        .or_else(|| folders().find(has_manifest))
        .unwrap_or(folder)
}
