//! ipython.

use super::facts::Language;

pub const LANGUAGE: Language = Language { name: "ipython", ..Language::PLAIN };
