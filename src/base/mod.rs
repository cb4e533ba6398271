//! What every layer shares.

pub mod log;
pub mod replacement;
pub mod sys;
#[cfg(test)]
pub mod testing;

use serde::Serialize;
use std::fs::File;
use std::io::{self, Read};

pub const VERSION: &str = env!("CARGO_PKG_VERSION");

/// Errors are sentences for the user, so they are plain strings.
pub type Result<T, E = String> = std::result::Result<T, E>;

/// How a send or a process ended. `code` is 128 + `signal` after a signal,
/// and -1 when a send has no known end.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Exit {
    pub code: i32,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub signal: Option<&'static str>,
}

impl Exit {
    pub const UNKNOWN: Self = Self::code(-1);
    pub const INTERRUPTED: Self = Self::code(130);

    pub const fn code(code: i32) -> Self {
        Self { code, signal: None }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub struct WindowSize {
    pub columns: u16,
    pub rows: u16,
}

/// The text of a send.
pub enum Source {
    Memory(io::Cursor<Vec<u8>>),
    File(File),
}

impl Source {
    pub fn memory(bytes: Vec<u8>) -> Self {
        Self::Memory(io::Cursor::new(bytes))
    }

    pub fn into_bytes(mut self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.read_to_end(&mut bytes).map_err(|error| Self::read_error(&error))?;
        Ok(bytes)
    }

    pub fn read_error(error: &io::Error) -> String {
        format!("cannot read a temporary file: {}", sys::cause(error))
    }
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::Memory(cursor) => cursor.read(buffer),
            Self::File(file) => file.read(buffer),
        }
    }
}
