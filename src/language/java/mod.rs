//! Java: one source file, which `java` runs by itself since version 11.

use super::facts::Language;
use super::one_shot::OneShot;
use crate::channel::protocol::Errors;

pub const LANGUAGE: Language = Language {
    name: RUN.name,
    filetypes: &["java"],
    comment: "//",
    // The compiler reads \u escapes in comments too.
    comment_hazard: r"\\\zeu",
    choose: |situation| RUN.first_of(situation, &["java"]),
    errors: Errors {
        formats: &["%f:%l: %trror: %m", "%f:%l: %tarning: %m", r"%*\sat %*[^ (](%f:%l)"],
        message: r"^Exception in thread \|:\d\+: error: ",
        ..Errors::NONE
    },
    one_shot: Some(&RUN),
    ..Language::PLAIN
};

const RUN: OneShot = OneShot {
    name: "java",
    script: include_str!("run.sh"),
    helper: Some(("Build.java", include_str!("Build.java"))),
    input_words: &["System.in", "IO.readln"],
};
