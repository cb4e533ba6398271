//! duckdb.

use super::facts::Language;

pub const LANGUAGE: Language = Language { name: "duckdb", ..Language::PLAIN };
