//! How the shells of SQLite and DuckDB differ.

use crate::sql::Dialect;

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
    /// One more SIGINT in a row would end it.
    pub most_signals: u8,
}
