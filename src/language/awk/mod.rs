//! awk.

use super::facts::Language;
use super::one_shot::OneShot;
use crate::channel::protocol::Errors;

pub const LANGUAGE: Language = Language {
    name: RUN.name,
    filetypes: &["awk"],
    shebangs: &["awk", "gawk", "mawk"],
    choose: |situation| RUN.first_of(situation, &[situation.word, "awk"]),
    errors: Errors {
        formats: &[r"%\a%#awk: line %l: %m", r"%\a%#awk: cmd. line:%l: %m"],
        ..Errors::NONE
    },
    one_shot: Some(&RUN),
    ..Language::PLAIN
};

const RUN: OneShot = OneShot {
    name: "awk",
    // Given a file, awk's errors would name it, and they share their way with the program's output.
    script: r#"exec "$program" -- "$(cat "$work/text")" "$@""#,
    helper: None,
    input_words: &["$0", "$1", "$2", "NF", "NR"],
};
