//! Splits SQL into statements as its programs do, completes its names, and sums up its results.

mod catalog;
mod complete;
mod dialect;
mod find;
mod name;
mod recover;
mod scope;
mod split;
mod summary;
mod token;

pub use catalog::{Catalog, Column, Table};
pub use complete::complete;
pub use dialect::{Body, Command, Dialect, Effect, Escapes, Spot};
pub use name::Naming;
pub use scope::outer_terms;
pub use split::{Ending, Piece, Splitter};
pub use summary::{Printed, counted, is_rule};
pub use token::{is_any, joined, words};

#[cfg(test)]
pub mod testing;

/// How many lines end in `text`.
pub fn count_lines(text: &[u8]) -> usize {
    memchr::memchr_iter(b'\n', text).count()
}

/// Where the line that holds `at` ends, before its newline.
pub fn line_end(text: &[u8], at: usize) -> usize {
    memchr::memchr(b'\n', &text[at..]).map_or(text.len(), |length| at + length)
}
