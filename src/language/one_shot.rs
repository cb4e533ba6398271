//! For languages without a REPL: a shell script builds and runs the text, which
//! it finds in a folder of its own. `one_shot.sh` is the start of each such script.

use super::choice::{Choice, Situation};
use crate::base::Result;
use crate::channel::protocol::Command;
use crate::syntax::is_word_byte;
use std::ffi::OsString;
use std::path::Path;

const SHELL: &str = "/bin/sh";
const PRELUDE: &str = include_str!("one_shot.sh");

pub struct OneShot {
    /// The language's name.
    pub name: &'static str,
    pub script: &'static str,
    /// The name and text of a file that the script needs in its folder.
    pub helper: Option<(&'static str, &'static str)>,
    /// Code that holds one of these as a whole word reads stdin.
    pub input_words: &'static [&'static str],
}

impl OneShot {
    pub fn reads_input(&self, code: &[u8]) -> bool {
        let is_edge = |byte: Option<&u8>| !byte.copied().is_some_and(is_word_byte);
        self.input_words.iter().any(|word| {
            memchr::memmem::find_iter(code, word)
                .any(|at| is_edge(code[..at].last()) && is_edge(code.get(at + word.len())))
        })
    }

    /// With the first of `programs` that is installed.
    pub fn first_of(&self, situation: &Situation, programs: &[&str]) -> Result<Choice> {
        let found = programs.iter().find_map(|name| situation.find(name));
        let missing = || format!("{} is not installed; install it, or set npipe_com", programs[0]);
        Ok(self.with(&found.ok_or_else(missing)?))
    }

    pub fn with(&self, program: &Path) -> Choice {
        // The editor sends the command back with each send, so it is kept short.
        let lines = PRELUDE.lines().chain(self.script.lines()).map(str::trim);
        let code: Vec<_> =
            lines.filter(|line| !line.is_empty() && !line.starts_with('#')).collect();
        let words = [SHELL, "-c", &code.join("\n"), self.name].map(OsString::from);
        Choice {
            argv: words.into_iter().chain([program.into()]).collect(),
            adapter: None,
            label: program.file_name().unwrap_or_default().display().to_string(),
            why: format!("{} gets all of the text at each send", program.display()),
            ..Choice::default()
        }
    }
}

/// The language's name, if a `OneShot` made this command.
pub fn name_in(command: &Command) -> Option<&[u8]> {
    match &command.argv[..] {
        [shell, _, _, name, ..] if command.auto && shell.0 == SHELL.as_bytes() => Some(&name.0),
        _ => None,
    }
}
