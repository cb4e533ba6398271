//! C++, which is built as C is.

use super::c;
use super::facts::Language;
use super::one_shot::OneShot;

pub const LANGUAGE: Language = Language {
    name: RUN.name,
    filetypes: &["cpp"],
    fences: &["c++", "cc", "cxx"],
    choose: |situation| RUN.first_of(situation, &["c++", "g++", "clang++"]),
    one_shot: Some(&RUN),
    ..c::LANGUAGE
};

const RUN: OneShot = OneShot {
    name: "cpp",
    input_words: &["cin", "wcin", "scanf", "getchar", "gets", "stdin", "STDIN_FILENO", "read(0"],
    ..c::RUN
};
