//! fish.

use super::facts::Language;

pub const LANGUAGE: Language = Language { name: "fish", ..Language::PLAIN };
