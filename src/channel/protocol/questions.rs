//! What the editor can ask of a session's live program, beside its sends. These
//! belong to the protocol: each gets one `Event::Answer`.

use super::{Bytes, Text};
use serde::Deserialize;

pub type TableId = u64;

#[derive(Debug, Deserialize)]
#[serde(tag = "about", rename_all = "snake_case")]
pub enum LiveQuestion {
    /// What could stand at the cursor, between these two texts.
    Complete {
        before: Text,
        after: Text,
    },
    /// What a name holds.
    Inspect {
        name: Text,
    },
    /// What an expression that the user has typed comes to.
    Evaluate {
        expression: Text,
    },
    Variables,
    /// Makes a table of an expression, a statement or a name. The editor picks its number.
    OpenTable {
        table: TableId,
        source: Text,
    },
    Table {
        table: TableId,
        question: TableQuestion,
    },
}

/// Rows count from 0, in the order that the table's window shows them.
#[derive(Debug, Deserialize)]
#[serde(tag = "about", rename_all = "snake_case")]
pub enum TableQuestion {
    /// These rows, as aligned lines.
    Page {
        first: usize,
        count: usize,
    },
    /// One cell's whole text.
    Cell {
        row: usize,
        column: usize,
    },
    /// Sorts by a column: upwards, or downwards if it is sorted upwards already.
    Sort {
        column: usize,
    },
    /// Keeps the rows that have this cell's value in its column.
    Keep {
        row: usize,
        column: usize,
    },
    /// Shows all rows again, in their own order.
    Reset,
    Export(ExportRequest),
    /// How far the table's slow work has come. It is answered at once.
    Progress,
    Close,
}

#[derive(Debug, Deserialize)]
pub struct ExportRequest {
    /// An absolute path, whose extension names the format.
    pub path: Bytes,
    pub overwrite: bool,
    /// Leave text alone that a spreadsheet would take for a formula.
    pub exact: bool,
}
