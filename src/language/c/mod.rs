//! C.

use super::facts::Language;
use super::one_shot::OneShot;
use crate::channel::protocol::Errors;

pub const LANGUAGE: Language = Language {
    name: RUN.name,
    filetypes: &["c"],
    comment: "//",
    choose: |situation| RUN.first_of(situation, &["cc", "gcc", "clang"]),
    errors: Errors {
        formats: &[
            "%f:%l:%c: %trror: %m",
            "%f:%l:%c: fatal %trror: %m",
            "%f:%l:%c: %tarning: %m",
            // A failed assert().
            "main: %f:%l: %m",
        ],
        message: r"error: \|undefined reference to \|Assertion ",
        ..Errors::NONE
    },
    one_shot: Some(&RUN),
    ..Language::PLAIN
};

pub const RUN: OneShot = OneShot {
    name: "c",
    script: include_str!("run.sh"),
    helper: None,
    input_words: &["scanf", "getchar", "gets", "stdin", "STDIN_FILENO", "read(0"],
};
