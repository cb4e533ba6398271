//! Random notebooks and edits, against a list of cells that gets the same edits.

use super::{Buffer, source};
use crate::base::testing::config;
use proptest::prelude::*;
use serde::Serialize;
use serde_json::ser::{PrettyFormatter, Serializer};
use serde_json::{Value, json};
use std::collections::HashSet;

const PIECES: &[&str] = &[
    "x",
    "\n",
    "\n",
    " ",
    "#",
    "# ",
    "%%",
    "# %%",
    " id=c0",
    " [markdown]",
    "\\",
    "# \\%%",
    "\r\n",
    "\r",
    "\t",
    "\0",
    "\x0c",
    "\u{2028}",
    "\u{feff}",
    "é😀",
    "\"",
];

#[derive(Clone, Debug)]
enum Edit {
    Move(usize, usize),
    Copy(usize, usize),
    Delete(usize),
    AddLine(usize),
    AddCell(usize),
    Save,
}

fn edit() -> impl Strategy<Value = Edit> {
    (0..6usize, 0..99usize, 0..99usize).prop_map(|(kind, a, b)| {
        use Edit::*;
        [Move(a, b), Copy(a, b), Delete(a), AddLine(a), AddCell(a), Save][kind].clone()
    })
}

fn cell() -> impl Strategy<Value = Value> {
    let pieces = prop::collection::vec(prop::sample::select(PIECES), 0..7);
    let kind = prop::sample::select(&["code", "markdown", "raw"][..]);
    (pieces, kind, any::<bool>()).prop_map(|(pieces, kind, is_list)| {
        let text = pieces.concat();
        let source = if is_list {
            json!(text.split_inclusive('\n').collect::<Vec<_>>())
        } else {
            json!(text)
        };
        json!({"cell_type": kind, "source": source})
    })
}

fn file(cells: &[Value], has_ids: bool, style: usize) -> String {
    let minor = if has_ids { 5 } else { 4 };
    let root = json!({"cells": cells, "metadata": {}, "nbformat": 4, "nbformat_minor": minor});
    let Some(indent) = [" ", "  ", "\t"].get(style) else { return root.to_string() };
    let mut writer =
        Serializer::with_formatter(Vec::new(), PrettyFormatter::with_indent(indent.as_bytes()));
    root.serialize(&mut writer).unwrap();
    String::from_utf8(writer.into_inner()).unwrap().replace('\n', ["\n", "\r\n", "\n"][style])
}

/// All of a cell but its id, which a copy changes.
fn essence(cell: &Value) -> Value {
    let text = source(cell).replace("\r\n", "\n");
    json!([cell["cell_type"], text, cell["metadata"], cell["outputs"], cell["execution_count"]])
}

/// Makes the edit in the text, and in the cells that a save should give.
fn apply(edit: &Edit, cells: &mut Vec<(Vec<String>, Value)>, serial: usize) {
    let count = cells.len();
    match *edit {
        Edit::AddCell(at) => {
            let text = format!("new {serial}");
            let cell = json!({"cell_type": "code", "source": text, "metadata": {}, "outputs": []});
            cells.insert(at % (count + 1), (vec!["# %% ".into(), text, String::new()], cell));
        }
        Edit::Save => {}
        _ if count == 0 => {}
        Edit::Move(from, to) => {
            let cell = cells.remove(from % count);
            cells.insert(to % count, cell);
        }
        Edit::Copy(from, to) => cells.insert(to % (count + 1), cells[from % count].clone()),
        Edit::Delete(at) => drop(cells.remove(at % count)),
        Edit::AddLine(at) => {
            let (lines, cell) = &mut cells[at % count];
            lines.insert(1, "more".into());
            cell["source"] = json!(format!("more\n{}", source(cell)));
        }
    }
}

proptest! {
    #![proptest_config(config(150))]

    #[test]
    fn every_cell_keeps_what_it_has_through_any_edits(
        mut cells in prop::collection::vec(cell(), 0..6),
        has_ids: bool,
        style in 0..4usize,
        edits in prop::collection::vec(edit(), 0..8),
    ) {
        for (at, cell) in cells.iter_mut().enumerate() {
            cell["metadata"] = json!({"number": at});
            if has_ids {
                cell["id"] = json!(format!("c{at}"));
            }
            if cell["cell_type"] == "code" {
                cell["execution_count"] = json!(at);
                cell["outputs"] = json!([{"output_type": "stream", "text": at.to_string()}]);
            }
        }
        let opened = file(&cells, has_ids, style);
        let mut buffer = Buffer::open(&opened);
        let first_lines = buffer.lines.clone();
        prop_assert_eq!(buffer.save(), &*opened);

        let mut model: Vec<_> = buffer.blocks().into_iter().zip(cells).collect();
        for (serial, edit) in edits.iter().chain([&Edit::Save]).enumerate() {
            apply(edit, &mut model, serial);
            if !matches!(edit, Edit::Save) {
                continue;
            }
            buffer.lines = model.iter().flat_map(|(lines, _)| lines.clone()).collect();
            let saved = buffer.saved_cells();
            let expected: Vec<_> = model.iter().map(|(_, cell)| essence(cell)).collect();
            prop_assert_eq!(saved.iter().map(essence).collect::<Vec<_>>(), expected);
            let ids: HashSet<_> = saved.iter().filter_map(|cell| cell["id"].as_str()).collect();
            prop_assert_eq!(ids.len(), if has_ids { saved.len() } else { 0 });
            let mut old_ids = model.iter().filter_map(|(_, cell)| cell["id"].as_str());
            prop_assert!(old_ids.all(|id| ids.contains(id)));
            // New cells are laid out like the others, and a second save changes nothing.
            prop_assert_eq!(buffer.save(), file(&saved, has_ids, style));
            model = buffer.blocks().into_iter().zip(saved).collect();
        }
        buffer.lines = first_lines;
        prop_assert_eq!(buffer.save(), opened);
    }
}
