//! jupyter.

use super::facts::Language;

pub const LANGUAGE: Language = Language { name: "jupyter", ..Language::PLAIN };
