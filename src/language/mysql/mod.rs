//! mysql.

use super::facts::Language;

pub const LANGUAGE: Language = Language { name: "mysql", ..Language::PLAIN };
