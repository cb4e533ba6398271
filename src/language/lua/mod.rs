//! lua.

use super::facts::Language;

pub const LANGUAGE: Language = Language { name: "lua", ..Language::PLAIN };
