//! Tells a text's language. The text only ever picks from the list of
//! languages, so nothing in it can become a command.

use crate::base::Result;
use crate::channel::protocol::decision::Document;
use crate::language::{self, KERNEL_ADAPTER, LANGUAGES, Language, program_name};

/// A word from a file is cut to this in a message.
const MAX_WORD: usize = 30;

pub struct Clue {
    pub language: &'static Language,
    /// From the language's own lists.
    pub word: &'static str,
    /// Where the word stood, as the start of a sentence.
    pub source: &'static str,
}

pub fn document(document: &Document) -> Result<Clue> {
    let Document { filetype, fence, shebang, path, .. } = document;
    let by_name = by_suffix(&path.0).filter(|_| fence.is_empty());
    by_name.map_or_else(|| language(filetype, fence, &shebang.0), Ok)
}

pub fn language(filetype: &str, fence: &str, first_line: &[u8]) -> Result<Clue> {
    let shebang = by_shebang(first_line);
    if !fence.is_empty() {
        let named = by_fence(fence).ok_or_else(|| unknown("a block of", fence))?;
        // It may say which shell.
        return Ok(shebang.filter(|it| it.language.name == named.language.name).unwrap_or(named));
    }
    match (shebang, by_filetype(filetype)) {
        // `#!/usr/bin/env node` does not make TypeScript JavaScript.
        (_, Some(named)) if named.language.adapters.is_empty() => Ok(named),
        (Some(clue), _) | (None, Some(clue)) => Ok(clue),
        _ if filetype.is_empty() => {
            Err("no 'filetype'; set it or npipe_com, or try :filetype detect".into())
        }
        _ => Err(unknown("filetype", filetype)),
    }
}

pub fn kernel() -> Result<Clue> {
    let (language, adapter) = language::adapter_named(KERNEL_ADAPTER)?;
    Ok(Clue { language, word: adapter.name, source: "With npipe_kernel, the adapter" })
}

pub fn by_fence(fence: &str) -> Option<Clue> {
    lookup(&fence.to_lowercase(), "The block's language", |it| [it.filetypes, it.fences])
}

pub fn by_suffix(path: &[u8]) -> Option<Clue> {
    LANGUAGES.iter().find_map(|&language| {
        let word = language.suffixes.iter().find(|suffix| path.ends_with(suffix.as_bytes()))?;
        Some(Clue { language, word, source: "The end of the file's name" })
    })
}

/// A filetype may be several, as in `javascript.jsx`.
fn by_filetype(filetype: &str) -> Option<Clue> {
    filetype.split('.').find_map(|part| lookup(part, "The filetype", |it| [it.filetypes, &[]]))
}

fn by_shebang(line: &[u8]) -> Option<Clue> {
    let line = String::from_utf8_lossy(line.strip_prefix(b"#!")?);
    let mut words = line.split_whitespace();
    let mut program = program_name(words.next()?);
    if program == "env" {
        program = program_name(words.find(|word| !word.starts_with('-') && !word.contains('='))?);
    }
    lookup(program, "The #! line's program", |it| [it.shebangs, &[]])
}

fn lookup(
    word: &str,
    source: &'static str,
    lists: fn(&Language) -> [&'static [&'static str]; 2],
) -> Option<Clue> {
    LANGUAGES.iter().find_map(|&language| {
        let word = lists(language).into_iter().flatten().find(|known| **known == word)?;
        Some(Clue { language, word, source })
    })
}

fn unknown(kind: &str, word: &str) -> String {
    let word: String = word.chars().take(MAX_WORD).collect();
    format!("no program is known for {kind} '{word}'; set npipe_com")
}
