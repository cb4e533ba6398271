//! The editor's side: messages, the files that carry bulk, and flow control.

pub mod encoding;
mod figures;
pub mod io;
pub mod outflow;
pub mod protocol;
#[allow(dead_code)]
pub mod questions;
pub mod spool;
pub mod wire;
