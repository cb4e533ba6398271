//! mongosh.

use super::facts::Language;

pub const LANGUAGE: Language = Language { name: "mongosh", ..Language::PLAIN };
