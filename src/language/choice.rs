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

#[derive(Default)]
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
    /// The program, if `Situation::nearest` found it. The user is shown its path.
    pub project_file: Option<PathBuf>,
    /// Set for the program. The value of `PATH` goes in front of the editor's.
    pub variables: Vec<(&'static str, PathBuf)>,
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

    /// Finds something to run among the project's files: the first of `paths` that exists in the
    /// file's folder, or else in the nearest one above it.
    ///
    /// Anyone can write to a folder such as /tmp. So the search ends with the repository's root or
    /// `$HOME`, and passes over a path of which another user than root owns any part.
    pub fn nearest(&self, paths: &[&str]) -> Option<PathBuf> {
        let home = self.variable("HOME").and_then(|home| Path::new(home).canonicalize().ok());
        for folder in self.folder.ancestors() {
            let is_usable = |path: &&&str| {
                let mut parts = Path::new(path).ancestors().filter(|it| *it != Path::new(""));
                folder.join(path).exists() && parts.all(|part| sys::is_ours(&folder.join(part)))
            };
            if let Some(path) = paths.iter().find(is_usable) {
                return Some(folder.join(path));
            }
            if sys::is_repository(folder) || (home.is_some() && folder.canonicalize().ok() == home)
            {
                break;
            }
        }
        None
    }

    /// The first of `programs` that is installed, with an adapter.
    pub fn first_of(&self, programs: &[&str], adapter: &'static str) -> Result<Choice> {
        let found = programs.iter().find_map(|&name| Some((name, self.find(name)?)));
        let (name, path) = found.ok_or_else(|| {
            format!("{} is not installed; install it, or set npipe_com", programs[0])
        })?;
        let why = format!("{} is the {name} on $PATH", path.display());
        let (argv, adapter, label) = (vec![path.into()], Some(adapter), name.into());
        Ok(Choice { argv, adapter, label, why, ..Choice::default() })
    }
}
