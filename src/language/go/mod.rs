//! Go.

use super::facts::Language;
use super::one_shot::OneShot;
use crate::channel::protocol::Errors;

pub const LANGUAGE: Language = Language {
    name: RUN.name,
    filetypes: &["go"],
    fences: &["golang"],
    comment: "//",
    choose: |situation| RUN.first_of(situation, &["go"]),
    errors: Errors {
        formats: &["%f:%l:%c: %m", r"%*\s%f:%l +0x%*\x"],
        message: r"^panic: \|^fatal error: \|:\d\+:\d\+: ",
        ..Errors::NONE
    },
    one_shot: Some(&RUN),
    ..Language::PLAIN
};

const RUN: OneShot = OneShot {
    name: "go",
    script: include_str!("run.sh"),
    helper: None,
    input_words: &["os.Stdin", "fmt.Scan", "fmt.Scanf", "fmt.Scanln"],
};
