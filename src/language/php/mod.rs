//! php.

use super::facts::Language;

pub const LANGUAGE: Language = Language { name: "php", ..Language::PLAIN };
