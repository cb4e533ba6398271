//! psql.

use super::facts::Language;
use crate::channel::protocol::Errors;

pub const LANGUAGE: Language = Language {
    name: "psql",
    errors: Errors { formats: &["psql:%f:%l: %m"], ..Errors::NONE },
    environment: &[("PSQL_PAGER", "cat")],
    askers: &["psql"],
    ..Language::PLAIN
};
