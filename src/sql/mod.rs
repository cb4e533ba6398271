//! Splits SQL into statements as its programs do.

mod dialect;
mod find;
mod recover;
mod split;
mod token;

pub use dialect::{Body, Command, Dialect, Effect, Escapes, Spot};
pub use split::{Ending, Piece, Splitter};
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
