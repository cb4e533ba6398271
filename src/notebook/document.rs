//! A notebook's file: its checks, its cells, and what its metadata says of the kernel.

use super::json::{self, Json};
use crate::base::Result;
use crate::language::{LANGUAGES, Language};
use std::collections::HashSet;
use std::hash::{DefaultHasher, Hash, Hasher};

/// The file's members, its cells and their members. That allows some 200,000 cells.
const MAX_PARTS: usize = 1_200_000;
const MAX_WORD: usize = 64;
/// The kernel that jupyter_client makes of the Python that it runs in.
const OWN_PYTHON: &str = "python3";

/// What a file that does not exist, or is empty, stands for.
pub const NEW: &str = r#"{
 "cells": [],
 "metadata": {
  "kernelspec": {
   "display_name": "Python 3",
   "language": "python",
   "name": "python3"
  }
 },
 "nbformat": 4,
 "nbformat_minor": 5
}
"#;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Code,
    Markdown,
    /// Also a type that a later minor version has added.
    Raw,
}

pub struct Cell<'a> {
    pub json: Json<'a>,
    /// Names the cell on its marker line: its id if it has a usable one, else a hash of it.
    pub key: String,
    pub kind: Kind,
    /// With plain newlines, if `has_crlf`.
    pub source: String,
    pub has_crlf: bool,
}

pub struct Notebook<'a> {
    pub text: &'a str,
    pub root: Json<'a>,
    pub cell_list: Json<'a>,
    pub cells: Vec<Cell<'a>>,
    /// Version 4.5 demands an id in each cell, and earlier ones forbid it.
    pub has_ids: bool,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Code => "code",
            Self::Markdown => "markdown",
            Self::Raw => "raw",
        }
    }
}

/// Whether `word` may be a cell's id. It is then safe as a file's name too.
pub fn is_key(word: &str) -> bool {
    let is_part = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'-' || byte == b'_';
    (1..=MAX_WORD).contains(&word.len()) && word.bytes().all(is_part)
}

pub fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// A key that is made from `seed`, and is not yet in `taken`. It is added there.
pub fn unused_key(mut seed: u64, taken: &mut HashSet<String>) -> String {
    loop {
        let key = format!("{:08x}", seed as u32);
        if taken.insert(key.clone()) {
            return key;
        }
        seed = hash((seed, taken.len()));
    }
}

fn refusal(bytes: &[u8], offset: usize, reason: &str) -> String {
    let line = memchr::memchr_iter(b'\n', &bytes[..offset]).count() + 1;
    format!("line {line}: {reason}")
}

impl<'a> Notebook<'a> {
    /// The error says where and why the bytes are no version 4 notebook.
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        let text = str::from_utf8(bytes)
            .map_err(|error| refusal(bytes, error.valid_up_to(), "the text is not UTF-8"))?;
        let body = text.trim_start_matches('\u{feff}');
        let root = json::parse(body, 3, MAX_PARTS)
            .map_err(|fault| refusal(body.as_bytes(), fault.offset, &fault.reason))?;
        let refuse = |at: &Json, reason: &str| refusal(bytes, json::offset(text, at.text), reason);
        let version = root.get("nbformat").ok_or_else(|| refuse(&root, "it has no nbformat"))?;
        if version.text != "4" {
            return Err(refuse(&version, &format!("its version is {:.9}, not 4", version.text)));
        }
        let cell_list = root.get("cells").filter(Json::is_array);
        let cell_list = cell_list.ok_or_else(|| refuse(&root, "it has no list of cells"))?;
        let mut cells = Vec::new();
        for json in cell_list.children().iter() {
            cells.push(Cell::parse(json).map_err(|reason| refuse(json, reason))?);
        }
        assign_keys(&mut cells);
        let minor = root.get("nbformat_minor").and_then(|minor| minor.text.parse::<u32>().ok());
        Ok(Self { text, root, cell_list, cells, has_ids: minor >= Some(5) })
    }

    fn metadata(&self, path: &[&str]) -> Option<String> {
        let text = self.root.get("metadata")?.at(path)?.string()?.into_owned();
        Some(text).filter(|text| !text.is_empty())
    }

    /// The kernel's language in lower case, such as `python` or `c++`.
    fn language_word(&self) -> String {
        let named = self.metadata(&["kernelspec", "language"]);
        let named = named.or_else(|| self.metadata(&["language_info", "name"]));
        // Colab names only the kernel.
        let is_r = self.metadata(&["kernelspec", "name"]).is_some_and(|name| name == "ir");
        named.unwrap_or(if is_r { "r" } else { "python" }.into()).to_lowercase()
    }

    /// The language, and its value of 'filetype'.
    pub fn language(&self) -> (&'static Language, String) {
        let word = self.language_word();
        // As in `python3` and `c++17`.
        let word = word.trim_end_matches(|it: char| it.is_ascii_digit() || it == ' ');
        let is_named = |it: &&&Language| it.filetypes.contains(&word) || it.fences.contains(&word);
        match LANGUAGES.iter().find(is_named) {
            Some(language) if word == "sql" => (language, word.into()),
            Some(language) => (language, language.filetypes[0].into()),
            None => (&Language::PLAIN, if is_key(word) { word } else { "" }.into()),
        }
    }

    /// A value for `npipe_kernel`: the kernels to try, in order. It never names a connection file.
    pub fn kernels(&self) -> String {
        let is_name = |name: &String| is_key(&name.replace('.', "_")) && !name.ends_with(".json");
        let named = self.metadata(&["kernelspec", "name"]).filter(is_name);
        match (named, self.language().0.name == "python") {
            (Some(name), true) if name != OWN_PYTHON => format!("{name},{OWN_PYTHON}"),
            (_, true) => OWN_PYTHON.into(),
            (name, false) => {
                name.or(Some(self.language_word()).filter(is_name)).unwrap_or("?".into())
            }
        }
    }
}

impl<'a> Cell<'a> {
    fn parse(json: &Json<'a>) -> Result<Self, &'static str> {
        let kind = json.get("cell_type").and_then(|it| it.string()).ok_or("a cell has no type")?;
        let kind = [Kind::Code, Kind::Markdown].into_iter().find(|known| known.name() == kind);
        let source = json.get("source").and_then(|it| it.multiline());
        let source = source.ok_or("a cell has no text as its source")?;
        let crlf_count = source.matches("\r\n").count();
        let has_crlf = crlf_count > 0 && crlf_count == source.matches('\n').count();
        let source = if has_crlf { source.replace("\r\n", "\n") } else { source };
        let kind = kind.unwrap_or(Kind::Raw);
        Ok(Self { json: json.clone(), key: String::new(), kind, source, has_crlf })
    }

    pub fn has_tag(&self, tag: &str) -> bool {
        let tags = self.json.at(&["metadata", "tags"]);
        tags.is_some_and(|tags| {
            tags.children().iter().any(|it| it.string().as_deref() == Some(tag))
        })
    }
}

/// Keys depend only on the file, so the text in a swap file finds its cells again.
fn assign_keys(cells: &mut [Cell]) {
    let mut taken = HashSet::new();
    for cell in cells.iter_mut() {
        // Colab keeps its ids in the metadata.
        let id = cell.json.get("id").or_else(|| cell.json.at(&["metadata", "id"]));
        let id = id.and_then(|id| id.string()).filter(|id| is_key(id));
        cell.key = id.filter(|id| taken.insert(id.to_string())).unwrap_or_default().into();
    }
    for cell in cells.iter_mut().filter(|cell| cell.key.is_empty()) {
        cell.key = unused_key(hash(cell.json.text), &mut taken);
    }
}
