//! perl.

use super::facts::Language;

pub const LANGUAGE: Language = Language { name: "perl", ..Language::PLAIN };
