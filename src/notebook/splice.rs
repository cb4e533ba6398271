//! Makes the bytes to save: the opened file, with only what has changed written anew.

use super::document::{Cell, Kind, Notebook};
use super::identity::{Added, original};
use super::json::{Json, offset, quote};
use super::layout::{Change, Layout};
use super::runs::Runs;
use super::text::TextCell;
use std::borrow::Cow;
use std::collections::HashMap;

/// How many objects and arrays are around a cell.
const CELL_DEPTH: usize = 2;

/// `cells` are those to save, each with its key.
pub fn splice(
    notebook: &Notebook,
    cells: &[(String, TextCell)],
    added: &Added,
    runs: &Runs,
) -> String {
    let writer = Writer { notebook, layout: Layout::of(&notebook.root), runs };
    let opened: HashMap<_, _> = notebook.cells.iter().map(|cell| (&*cell.key, cell)).collect();
    let write = |(key, cell): &(String, TextCell)| match opened.get(original(key, added)) {
        Some(old) => writer.edited_cell(old, key, cell),
        None => writer.new_cell(key, cell).into(),
    };
    let cells: Vec<_> = cells.iter().map(write).collect();
    let (text, list) = (notebook.text, &notebook.cell_list);
    if cells.is_empty() && notebook.cells.is_empty() {
        return text.into();
    }
    let start = offset(text, list.text);
    let new_list = writer.layout.refill(list, &cells, CELL_DEPTH - 1);
    [&text[..start], &new_list, &text[start + list.text.len()..]].concat()
}

struct Writer<'a> {
    notebook: &'a Notebook<'a>,
    layout: Layout<'a>,
    runs: &'a Runs<'a>,
}

impl<'a> Writer<'a> {
    fn new_cell(&self, key: &str, cell: &TextCell) -> String {
        let like = self.notebook.cells.first().and_then(|cell| cell.json.get("source"));
        let mut members = vec![
            ("cell_type", Some(quote(cell.kind.name()))),
            ("id", self.notebook.has_ids.then(|| quote(key))),
            ("metadata", Some("{}".into())),
            ("source", Some(self.source(&cell.source, like))),
        ];
        members.extend(self.outputs(key, cell.kind, true));
        members.sort();
        let members = members.into_iter().filter_map(|(name, value)| Some((name, value?)));
        self.layout.object(&members.collect::<Vec<_>>(), CELL_DEPTH)
    }

    /// `key` differs from the old cell's in a copy.
    fn edited_cell(&self, old: &Cell<'a>, key: &str, cell: &TextCell) -> Cow<'a, str> {
        let mut changes = self.outputs(key, cell.kind, cell.kind != old.kind);
        if cell.kind != old.kind {
            changes.push(("cell_type", Some(quote(cell.kind.name()))));
            changes.extend((cell.kind == Kind::Code).then_some(("attachments", None)));
        }
        if cell.source != old.source {
            let source = cell.source.replace('\n', if old.has_crlf { "\r\n" } else { "\n" });
            changes.push(("source", Some(self.source(&source, old.json.get("source")))));
        }
        if key != old.key {
            changes.extend(self.new_ids(&old.json, key));
        }
        if changes.is_empty() {
            return old.json.text.into();
        }
        self.layout.edit(&old.json, changes, CELL_DEPTH).into()
    }

    fn new_ids(&self, original: &Json, key: &str) -> Vec<Change> {
        let id = || ("id", Some(quote(key)));
        let mut changes = Vec::new();
        if self.notebook.has_ids || original.get("id").is_some() {
            changes.push(id());
        }
        if let Some(metadata) = original.get("metadata").filter(|it| it.get("id").is_some()) {
            changes
                .push(("metadata", Some(self.layout.edit(&metadata, vec![id()], CELL_DEPTH + 1))));
        }
        changes
    }

    /// Code cells must have these members, and other cells must not.
    fn outputs(&self, key: &str, kind: Kind, is_new_kind: bool) -> Vec<Change> {
        let run = self.runs.of(key, &self.layout).filter(|_| kind == Kind::Code);
        if run.is_none() && !is_new_kind {
            return Vec::new();
        }
        let none = (kind == Kind::Code).then(|| ("null".into(), "[]".into()));
        let (count, outputs) = run.or(none).unzip();
        vec![("execution_count", count), ("outputs", outputs)]
    }

    /// One string or a list of lines, as `old` is. A line that `old` has keeps its escapes.
    fn source(&self, source: &str, old: Option<Json>) -> String {
        if old.as_ref().is_some_and(|old| !old.is_array()) {
            return quote(source);
        }
        let old_lines = old.as_ref().map(Json::children).unwrap_or_default();
        let quoted: HashMap<_, _> =
            old_lines.iter().filter_map(|it| Some((it.string()?, it.text))).collect();
        let write = |line| quoted.get(line).map_or_else(|| quote(line), |&text| text.into());
        self.layout
            .array(&source.split_inclusive('\n').map(write).collect::<Vec<_>>(), CELL_DEPTH + 1)
    }
}
