//! How type 'auto' picks the program for a file.

use crate::base::{Result, sys};
use crate::channel::protocol::{Environment, variable};
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

/// What a choice may depend on. It is made in the event loop, so it may look
/// at files but must run nothing.
pub struct Situation<'a> {
    /// The word that led to the language: a fence's, a shebang's program
    /// without its folder and version, or the filetype.
    pub word: &'a str,
    /// The source file's folder, or else the current directory.
    pub folder: &'a Path,
    pub environment: &'a Environment,
}

pub struct Choice {
    /// Run without a shell.
    pub argv: Vec<OsString>,
    /// The adapter's name. Without one, each send starts the program anew and
    /// gives it the whole buffer.
    pub adapter: Option<&'static str>,
    /// A few words for the status line.
    pub label: String,
    /// A sentence for `:NeoPipeInfo`.
    pub why: String,
}

impl Situation<'_> {
    /// An empty variable counts as unset.
    pub fn variable(&self, name: &str) -> Option<&OsStr> {
        variable(self.environment, name).filter(|value| !value.is_empty())
    }

    /// Looks in the editor's `$PATH`.
    pub fn find(&self, program: &str) -> Option<PathBuf> {
        sys::find_program(program, self.variable("PATH")?)
    }

    /// The first of `programs` that is installed, with an adapter.
    pub fn first_of(&self, programs: &[&str], adapter: &'static str) -> Result<Choice> {
        let found = programs.iter().find_map(|&name| Some((name, self.find(name)?)));
        let (name, path) = found.ok_or_else(|| {
            format!("{} is not installed; install it, or set npipe_com", programs[0])
        })?;
        let why = format!("{} is the {name} on $PATH", path.display());
        Ok(Choice { argv: vec![path.into()], adapter: Some(adapter), label: name.into(), why })
    }
}
