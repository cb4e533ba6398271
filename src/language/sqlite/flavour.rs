//! How the shells of SQLite and DuckDB differ.

use crate::language::StopAction::{FollowUp, Interrupt};
use crate::language::StopPolicy;
use crate::sql::Dialect;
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

pub struct Flavour {
    pub dialect: &'static Dialect,
    /// The file that it reads at the start.
    pub settings: &'static str,
    /// With a word after it, this command makes the shell print `reply` and the
    /// word on stderr, which `.output` does not move.
    pub mark: &'static str,
    pub reply: &'static str,
    /// It can `.read` a FIFO.
    pub reads_pipes: bool,
    /// How its errors start, if they name a line. If not, statements get marks.
    pub errors: &'static [&'static str],
    pub stop: StopPolicy,
}
