//! awk, with no input: its BEGIN and END rules run.

use super::facts::Language;
use super::one_shot::OneShot;
use crate::channel::protocol::Errors;

pub const LANGUAGE: Language = Language {
    name: RUN.name,
    filetypes: &["awk"],
    shebangs: &["awk", "gawk", "mawk"],
    choose: |situation| RUN.first_of(situation, &[situation.word, "awk"]),
    errors: Errors {
        formats: &[r"%\a%#awk: %f: line %l: %m", r"%\a%#awk: %f:%l: %m"],
        ..Errors::NONE
    },
    ..Language::PLAIN
};

const RUN: OneShot = OneShot { name: "awk", script: "save awk; named \"$1\" -f \"$source\"" };
