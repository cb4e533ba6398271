//! Which program runs a send: the one that is set, that of a named session, or a chosen one.

use super::recognise::{self, Clue};
use super::{chunks, sharing};
use crate::base::Result;
use crate::channel::protocol::decision::{Chosen, Program, SendQuestion};
use crate::channel::protocol::{Bytes, Command, Environment, Mode};
use crate::language::{LANGUAGES, Language, Situation};

pub fn of(question: &SendQuestion, environment: &Environment) -> Result<Program> {
    let set = as_set(question);
    if !set.command.argv.is_empty() || set.command.mode == Mode::Echo {
        return Ok(set.clone());
    }
    let clue = if set.command.kernel.0.is_empty() {
        recognise::document(&question.document)
    } else {
        recognise::kernel()
    };
    match (clue, of_name(question)) {
        (Ok(clue), _) => choose(&clue, question, environment),
        // Text of no known language, a scratch buffer's say, goes to its name's first session.
        (Err(_), Some(named)) if named.choice.is_some() && is_plain_text(question) => {
            Ok(named.clone())
        }
        (Err(reason), _) => Err(reason),
    }
}

fn is_plain_text(question: &SendQuestion) -> bool {
    question.document.fence.is_empty() && question.document.shebang.0.is_empty()
}

/// The program of the session that a window names, if the window sets none itself.
fn of_name(question: &SendQuestion) -> Option<&Program> {
    let own = &question.program.command;
    let sets_none = own.argv.is_empty() && own.kernel.0.is_empty();
    sharing::named(question, "").filter(|_| sets_none)
}

/// What the user has set, in this window or in another with the same session name. What 'auto'
/// chose there for some language counts only for a window that would otherwise echo its text.
fn as_set(question: &SendQuestion) -> &Program {
    let counts = |named: &&Program| {
        let is_set = named.choice.is_none() || !named.command.kernel.0.is_empty();
        named.command.mode != Mode::Echo && (is_set || question.program.command.mode == Mode::Echo)
    };
    of_name(question).filter(counts).unwrap_or(&question.program)
}

/// With `psql mydb` set, a Markdown block of `sh` must still go to a shell. For such a block this
/// unsets the command, the kernel and the session's name.
pub fn pass_over_other_language(question: &mut SendQuestion) {
    let fence = &question.document.fence;
    if !fence.is_empty() && is_for_other_language(&as_set(question).command, fence) {
        let own = std::mem::take(&mut question.program.command);
        let (argv, script, kernel) = Default::default();
        question.program.command =
            Command { mode: Mode::Auto, argv, script, kernel, tty: None, ..own };
        (question.is_auto, question.name) = (true, Bytes::default());
    }
}

/// Whether there is a language for a Markdown block's word, or a command that is set names it.
pub fn has_one_for(fence: &str, question: &SendQuestion) -> bool {
    recognise::by_fence(fence).is_some()
        || words_of(&as_set(question).command).iter().any(|word| word == fence)
}

/// A command that names no known program may speak any known language.
fn is_for_other_language(command: &Command, fence: &str) -> bool {
    let words = words_of(command);
    let Some(Clue { language: block, .. }) = recognise::by_fence(fence) else {
        return !words.is_empty() && !words.iter().any(|word| word == fence);
    };
    let is_named = |language: &&&Language| {
        let mut programs = language.adapters.iter().flat_map(|adapter| adapter.programs);
        programs.any(|program| words.iter().any(|word| word == program))
    };
    let named: Vec<_> = LANGUAGES.iter().filter(is_named).collect();
    let reads_block = |language: &&&Language| {
        language.name == block.name
            || language.filetypes.iter().any(|it| block.filetypes.contains(it))
    };
    !named.is_empty() && !named.iter().any(reads_block)
}

/// The words of the kernel's name or the command, without folders, with and without versions.
fn words_of(command: &Command) -> Vec<String> {
    let parts = match &command.script {
        _ if !command.kernel.0.is_empty() => std::slice::from_ref(&command.kernel),
        Some(script) => std::slice::from_ref(script),
        None => &command.argv,
    };
    let mut words = Vec::new();
    for part in parts {
        for word in String::from_utf8_lossy(&part.0).split_whitespace() {
            let name = word.rsplit('/').next().unwrap_or(word);
            let unversioned = name.trim_end_matches(|it: char| it.is_ascii_digit() || it == '.');
            words.extend([name, unversioned].map(String::from));
        }
    }
    words
}

fn choose(clue: &Clue, question: &SendQuestion, environment: &Environment) -> Result<Program> {
    let folder = sharing::folder(&question.document);
    let choice = (clue.language.choose)(&Situation { word: clue.word, folder, environment })?;
    let command = Command {
        mode: if choice.adapter.is_some() { Mode::Repl } else { Mode::Once },
        argv: choice.argv.iter().map(Bytes::of).collect(),
        adapter: choice.adapter.unwrap_or_default().into(),
        auto: question.is_auto,
        marker: Bytes::default(),
        variables: choice.variables.iter().map(|(a, b)| (Bytes::of(a), Bytes::of(b))).collect(),
        ..question.program.command.clone()
    };
    let directory = chunks::working_directory(&question.document).filter(|_| question.is_auto);
    let chosen = Chosen {
        language: clue.language.name.into(),
        whole: choice.adapter.is_none(),
        why: Bytes::of(format!("{} is {}. {}", clue.source, clue.word, choice.why)),
        project_file: Bytes::of(choice.project_file.unwrap_or_default()),
        directory: directory.map(Bytes::of).unwrap_or_default(),
    };
    Ok(Program { command, label: Bytes::of(choice.label), choice: Some(chosen) })
}
