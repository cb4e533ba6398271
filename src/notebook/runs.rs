//! The outputs of the cells that have been run since the notebook was opened.
//! src/language/jupyter/driver/outputs.py makes the record of a run.

use super::json::{self, Json};
use super::layout::Layout;
use crate::base::Result;
use std::collections::HashMap;

/// The record that takes a cell's outputs away.
pub const CLEARED: &str = r#"{"execution_count":null,"outputs":[]}"#;

/// How many objects and arrays are around a cell's list of outputs.
const OUTPUTS_DEPTH: usize = 3;

#[derive(Default)]
pub struct Runs<'a> {
    /// By the cell's key.
    records: HashMap<&'a str, Json<'a>>,
    /// By display id: when it was last updated, and to what.
    displays: HashMap<String, (f64, Json<'a>)>,
}

fn time(record: &Json) -> f64 {
    record.get("time").and_then(|time| time.text.parse().ok()).unwrap_or_default()
}

impl<'a> Runs<'a> {
    /// `records` has the key and the record of each cell that was run.
    pub fn parse(records: &'a [(String, String)]) -> Result<Self> {
        let mut runs = Self::default();
        for (key, text) in records {
            let record = json::parse(text, 3, usize::MAX).map_err(|fault| {
                format!("the outputs of cell {key} are damaged ({}); run it again", fault.reason)
            })?;
            for update in record.get("updates").iter().flat_map(|it| it.children().into_owned()) {
                let id = update.name().into_owned();
                if runs.displays.get(&id).is_none_or(|(known, _)| *known < time(&record)) {
                    runs.displays.insert(id, (time(&record), update));
                }
            }
            runs.records.insert(key, record);
        }
        Ok(runs)
    }

    /// The JSON of a cell's execution count and of its outputs, if it was run.
    pub fn of(&self, key: &str, layout: &Layout) -> Option<(String, String)> {
        let record = self.records.get(key)?;
        let ids =
            record.get("display_ids").map(|ids| ids.children().into_owned()).unwrap_or_default();
        let mut outputs = Vec::new();
        for (at, output) in record.get("outputs")?.children().iter().enumerate() {
            // This cell, or a later one, may have given the display new data and metadata.
            let newest = ids.get(at).and_then(|id| self.displays.get(&*id.string()?));
            let member = |old: &Json| {
                let new = newest.and_then(|(_, update)| update.get(&old.name()));
                (
                    old.name().into_owned(),
                    layout.value(new.as_ref().unwrap_or(old), OUTPUTS_DEPTH + 2),
                )
            };
            let members: Vec<_> = output.children().iter().map(member).collect();
            outputs.push(layout.object(&members, OUTPUTS_DEPTH + 1));
        }
        Some((record.get("execution_count")?.text.into(), layout.array(&outputs, OUTPUTS_DEPTH)))
    }
}
