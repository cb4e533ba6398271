//! sqlite3.

use super::facts::Language;
use crate::channel::protocol::Errors;

pub const LANGUAGE: Language = Language {
    name: "sqlite",
    errors: Errors { formats: &[r"%*\w error near line %l: %m"], ..Errors::NONE },
    ..Language::PLAIN
};
