//! Jupyter notebooks as text in the editor, and back.
//!
//! The editor runs `neopipe --notebook REQUEST` and reads one line of JSON. That is a process of
//! its own, so that a notebook can be saved whatever has become of the backend.
//!
//! `document` reads the file, and `text` shows its cells as lines. To save, `identity` finds each
//! cell of the text in the file again, and `splice` changes only the bytes that must change.

mod document;
mod folder;
mod identity;
mod json;
mod layout;
mod runs;
mod shown;
mod splice;
#[cfg(test)]
mod tests;
mod text;

use crate::base::replacement::Replacement;
use crate::base::{Result, sys};
use crate::channel::protocol::Bytes;
use document::{Kind, Notebook, hash};
use folder::{Folder, or_new, read_notebook};
use identity::Added;
use runs::Runs;
use serde::Deserialize;
use serde_json::{Value, json};
use std::collections::{HashMap, HashSet};
use std::io::Write;
use std::path::Path;
use text::{Syntax, TextCell};

#[derive(Deserialize)]
struct Request {
    folder: Bytes,
    /// The notebook's file.
    path: Bytes,
    #[serde(flatten)]
    action: Action,
}

/// `lines` counts the lines of the cell text that the editor has put in the folder.
#[derive(Deserialize)]
#[serde(tag = "do", rename_all = "snake_case")]
enum Action {
    /// Puts the cell text in the folder.
    Open,
    /// Answers with the marker lines that need another key.
    Identify {
        lines: usize,
    },
    /// Saves the cells that reach into the lines from `first` to `last`.
    Save {
        lines: usize,
        first: usize,
        last: usize,
        target: Bytes,
        over: Over,
    },
    /// Answers with these cells' outputs, as results.
    Show {
        keys: Vec<String>,
    },
    ClearOutputs {
        keys: Vec<String>,
    },
}

/// What a save may write over.
#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Over {
    Anything,
    Nothing,
    /// The file that was read or written with this stamp.
    Stamp(String),
}

pub fn run(request: &str) -> Result<()> {
    let request = serde_json::from_str(request)
        .map_err(|_| "the backend is of another version than the plugin; run :NeoPipeBuild".into());
    let answer = match request.and_then(answer) {
        Ok(value) => json!({"value": value}),
        Err(reason) => json!({"error": reason}),
    };
    writeln!(std::io::stdout(), "{answer}").map_err(|error| sys::cause(&error))
}

fn answer(request: Request) -> Result<Value> {
    let (folder, path) = (Folder(Path::new(&request.folder)), Path::new(&request.path));
    if let Action::Open = request.action {
        return open(path, &folder);
    }
    let opened = folder.opened(path)?;
    let (notebook, mut added) = (Notebook::parse(&opened)?, folder.added()?);
    match request.action {
        Action::Open => unreachable!("it has been answered"),
        Action::Identify { lines } => Ok(identify(&notebook, lines, &mut added, &folder)?.1),
        Action::Save { lines, first, last, target, over } => {
            let (mut cells, new_keys) = identify(&notebook, lines, &mut added, &folder)?;
            cells.retain(|(_, cell)| cell.marker_line <= last && first <= cell.last_line);
            let text = splice::splice(&notebook, &cells, &added, &Runs::parse(&folder.runs()?)?);
            save(text.as_bytes(), Path::new(&target), &over)?;
            let stamp = stamp(text.as_bytes());
            Ok(json!({"keys": new_keys, "stamp": stamp, "cells": cells.len(), "bytes": text.len()}))
        }
        Action::Show { keys } => show(&notebook, &keys, &added, &folder),
        Action::ClearOutputs { keys } => {
            keys.iter().try_for_each(|key| folder.set_run(key, runs::CLEARED)).map(Value::from)
        }
    }
}

fn stamp(bytes: &[u8]) -> String {
    format!("{:x}", hash(bytes))
}

fn syntax(notebook: &Notebook) -> Syntax {
    Syntax { comment: notebook.language().0.comment }
}

/// A file that is no notebook is not an error: the answer is then its `fault`.
fn open(path: &Path, folder: &Folder) -> Result<Value> {
    let bytes = read_notebook(path)?;
    let (is_new, stamp) = (bytes.is_none(), bytes.as_deref().map(stamp).unwrap_or_default());
    let is_blank = bytes.as_deref().is_none_or(|bytes| bytes.trim_ascii().is_empty());
    let bytes = or_new(bytes);
    let notebook = match Notebook::parse(&bytes) {
        Ok(notebook) => notebook,
        Err(fault) => return Ok(json!({"fault": fault})),
    };
    let syntax = syntax(&notebook);
    let mut text: String =
        notebook.cells.iter().map(|it| syntax.write(it.kind, &it.key, &it.source)).collect();
    if is_blank {
        text = syntax.write(Kind::Code, &identity::random_key(&mut HashSet::new()), "");
    }
    folder.start(&bytes)?;
    folder.write("text", text.as_bytes())?;
    let tagged = |tag| {
        let cells = notebook.cells.iter().filter(|cell| cell.has_tag(tag));
        cells.map(|cell| &cell.key).collect::<Vec<_>>()
    };
    let (language, filetype) = notebook.language();
    Ok(json!({
        "is_new": u8::from(is_new), "stamp": stamp, "kernel": notebook.kernels(),
        "language": language.name, "filetype": filetype, "comment": syntax.comment,
        "skipped": tagged("skip-execution"), "may_fail": tagged("raises-exception"),
    }))
}

/// Returns the text's cells with their keys, and `[line, key]` for each marker that lacks its key.
fn identify(
    notebook: &Notebook,
    lines: usize,
    added: &mut Added,
    folder: &Folder,
) -> Result<(Vec<(String, TextCell)>, Value)> {
    let text = folder.text(lines)?;
    // As after `:noautocmd edit`. Saved as one cell, it would take the place of all others.
    if text.trim_start_matches('\u{feff}').trim_start().starts_with('{')
        && text.contains("\"nbformat\"")
    {
        return Err("this buffer holds JSON, not cells; :edit! reads the notebook again".into());
    }
    let cells = syntax(notebook).read(&text);
    let identities = identity::identify(&cells, notebook, added);
    let (mut keyed, mut new_keys) = (Vec::new(), Vec::new());
    for (identity, cell) in identities.into_iter().zip(cells) {
        if let Some(parent) = &identity.copied_from
            && let Some(record) = folder.run(parent)?
        {
            folder.set_run(&identity.key, &record)?;
        }
        if cell.key.as_ref() != Some(&identity.key) {
            new_keys.push(json!([cell.marker_line, identity.key]));
        }
        keyed.push((identity.key, cell));
    }
    folder.set_added(added)?;
    Ok((keyed, new_keys.into()))
}

fn save(bytes: &[u8], target: &Path, over: &Over) -> Result<()> {
    // Whatever has gone wrong, a file that cannot be opened again must not replace one that can.
    Notebook::parse(bytes).map_err(|fault| format!("it could not be opened again ({fault})"))?;
    folder::check_size(bytes.len() as u64).map_err(|error| sys::cause(&error))?;
    let write = |error| sys::cause(&error);
    let mut file = Replacement::begin(target).map_err(write)?;
    file.write_all(bytes).map_err(write)?;
    // As late as can be, since Jupyter may be saving the same file.
    match over {
        Over::Nothing if target.exists() => Err("the file exists; add ! to write over it".into()),
        Over::Stamp(known)
            if read_notebook(target)?.is_some_and(|now| now != bytes && stamp(&now) != *known) =>
        {
            Err("it has changed on disk; :w! writes over that, and :e! reads it".into())
        }
        _ => file.finish().map_err(write),
    }
}

fn show(notebook: &Notebook, keys: &[String], added: &Added, folder: &Folder) -> Result<Value> {
    let opened: HashMap<_, _> = notebook.cells.iter().map(|cell| (&*cell.key, cell)).collect();
    let (records, layout) = (folder.runs()?, layout::Layout::of(&notebook.root));
    let (runs, mut entries) = (Runs::parse(&records)?, serde_json::Map::new());
    for key in keys {
        let run = runs.of(key, &layout);
        let outputs = match &run {
            Some((_, outputs)) => json::parse(outputs, 2, usize::MAX).ok(),
            None => {
                let cell = opened.get(identity::original(key, added));
                cell.filter(|cell| cell.kind == Kind::Code).and_then(|it| it.json.get("outputs"))
            }
        };
        let entry = outputs.map(|outputs| shown::entry(key, &outputs, folder)).transpose()?;
        entries.extend(entry.flatten().map(|entry| (key.clone(), entry)));
    }
    Ok(entries.into())
}
