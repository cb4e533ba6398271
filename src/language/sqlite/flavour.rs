//! How the shells of SQLite and DuckDB differ.

use crate::language::StopAction::{FollowUp, Interrupt};
use crate::language::StopPolicy;
use crate::language::database::Source;
use crate::rows::Cell;
use crate::sql::Naming;
use std::time::Duration;

/// A signal that comes just before a query starts is lost, so it waits a moment. After
/// `max_interrupts` in a row, one more would end the shell.
pub const fn stop_policy(max_interrupts: usize) -> StopPolicy {
    StopPolicy {
        retry_after: Some(Duration::from_secs(1)),
        max_interrupts,
        ..StopPolicy::of(&[(50, Interrupt), (50, FollowUp)])
    }
}

/// With a word after it, `command` makes the shell print `reply` and that word on stderr,
/// which `.output` does not move.
pub struct Marker {
    pub command: &'static str,
    pub reply: &'static str,
}

/// What a dot command says of a value that is neither on nor off. It counts as no error.
pub const NOT_A_BOOLEAN: &str = "ERROR: Not a boolean value: \"";

pub struct Flavour {
    pub naming: &'static Naming,
    /// The file that the shell reads at its start.
    pub settings: &'static str,
    pub end_marker: Marker,
    /// This one stands inside a script, and so must not end it.
    pub statement_marker: Marker,
    /// The shell can `.read` a FIFO.
    pub reads_pipes: bool,
    /// How errors start, if they name a line of the script. If not, each statement is marked.
    pub errors: &'static [&'static str],
    pub stop: StopPolicy,
    /// Any error aborts an open transaction.
    pub aborts_at_errors: bool,
    /// The last statement's result is the table `_`.
    pub keeps_last_result: bool,
    /// The statements that give the catalog, as `Reply::add_to_catalog` takes it.
    pub tables: &'static str,
    /// If those give no columns: the statement that gives one table's.
    pub columns_of: Option<fn(path: &[String]) -> String>,
    /// The statement that gives a number, a name and a type for each column of a source.
    pub describe: fn(&Source) -> Option<String>,
    /// A number's or a blob's digits, where `.mode quote` prints them otherwise.
    pub digits: fn(&Cell, column_type: &str) -> Option<String>,
}

impl Flavour {
    /// Whether the shell's errors name a line of the script.
    pub fn counts_lines(&self) -> bool {
        !self.errors.is_empty()
    }
}
