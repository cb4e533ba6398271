//! The record of what is known of one language.

use super::adapter::{Adapter, Job};
use super::choice::{Choice, Situation};
use super::one_shot::OneShot;
use crate::base::Result;
use crate::channel::protocol::Errors;
use crate::syntax::Finder;
use std::path::Path;

pub struct Language {
    pub name: &'static str,
    /// Values of 'filetype'.
    pub filetypes: &'static [&'static str],
    /// Ends of file names that say more than their filetype does.
    pub suffixes: &'static [&'static str],
    /// Words after a Markdown fence, in lower case, besides the filetypes.
    pub fences: &'static [&'static str],
    /// Programs in a `#!` line, without a folder or a version number.
    pub shebangs: &'static [&'static str],
    /// What starts a comment that ends with its line.
    pub comment: &'static str,
    /// A Vim pattern for what could end such a comment sooner. A space after it must not.
    pub comment_hazard: &'static str,
    pub adapters: &'static [&'static Adapter],
    /// The program for type 'auto', or what to set.
    pub choose: fn(&Situation) -> Result<Choice>,
    /// How its code is built and run, if it has no adapter.
    pub one_shot: Option<&'static OneShot>,
    /// Without it, a paragraph is a statement.
    pub statements: Option<Finder>,
    pub errors: Errors,
    /// For type 't'. `None` types the text as it is.
    pub prepare_paste: fn(&Paste) -> Option<Typed>,
    /// Set for every command, since any of them may start this program.
    pub environment: &'static [(&'static str, &'static str)],
    /// Words in a one-shot command, or in its code, that may lead to a password prompt.
    pub password_words: &'static [&'static str],
    /// The editor then lets its long rows scroll instead of wrapping, and makes a table of the
    /// statement at the cursor.
    pub is_database: bool,
    /// Its adapters take a `Question`.
    pub answers_questions: bool,
}

/// A send of type 't'. Some REPLs read a paste differently from a file.
pub struct Paste<'a> {
    /// The program and its arguments, without any wrapper. It may be of any language.
    pub words: &'a [String],
    /// The name of the adapter that type 'c' would use, or nothing.
    pub adapter: &'a str,
    pub job: Job<'a>,
    /// Where `Typed::script` would be saved. A far program could not read it.
    pub script: Option<&'a Path>,
}

pub struct Typed {
    /// Ends with a newline.
    pub text: Vec<u8>,
    pub script: Option<Vec<u8>>,
}

impl Language {
    /// For the fields that a language has no use for.
    pub const PLAIN: Self = Self {
        name: "",
        filetypes: &[],
        suffixes: &[],
        fences: &[],
        shebangs: &[],
        comment: "#",
        comment_hazard: "",
        adapters: &[],
        choose: |situation| {
            Err(format!("no program is known for {}; set npipe_com", situation.word))
        },
        one_shot: None,
        statements: None,
        errors: Errors::NONE,
        prepare_paste: |_| None,
        environment: &[],
        password_words: &[],
        is_database: false,
        answers_questions: false,
    };
}
