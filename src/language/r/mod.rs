//! r.

use super::facts::Language;

pub const LANGUAGE: Language = Language { name: "r", ..Language::PLAIN };
