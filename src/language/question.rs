//! What a live program can be asked beside its sends. A question must leave no
//! trace: the next send gives what it would have given without it.
//! doc/architecture.md describes each answer.

use crate::channel::protocol::questions::TableId;
use std::ops::Range;

#[derive(Clone, Debug, PartialEq)]
pub enum Question {
    /// What could stand at the cursor, between these two texts.
    Complete {
        before: String,
        after: String,
    },
    /// What a name holds. None of the user's code may run.
    Inspect(String),
    /// The same for an expression that the user has typed, which runs once.
    Evaluate(String),
    Variables,
    /// Makes a table of an expression, a statement or a name, which runs once. A
    /// program either hands over all rows at once, or answers with their count
    /// and keeps them under `id`.
    Table {
        id: TableId,
        source: String,
    },
    /// Some rows of a table that the program has kept.
    Rows {
        id: TableId,
        rows: Range<usize>,
    },
    /// The program may let go of a table that it has kept.
    Forget(TableId),
}

impl Question {
    /// The code of the job that asks a driver: a line with a verb, and then any text.
    pub fn for_driver(&self) -> String {
        match self {
            Self::Complete { before, .. } => format!("complete\n{before}\n"),
            Self::Inspect(name) => format!("inspect\n{name}\n"),
            Self::Evaluate(expression) => format!("evaluate\n{expression}\n"),
            Self::Variables => "variables\n\n".into(),
            Self::Table { id, source } => format!("table {id}\n{source}\n"),
            Self::Rows { id, rows } => format!("rows {id} {} {}\n\n", rows.start, rows.len()),
            Self::Forget(id) => format!("forget {id}\n\n"),
        }
    }
}
