//! The editor's side: messages, the files that carry bulk, and flow control.

pub mod encoding;
mod figures;
pub mod io;
pub mod outflow;
mod outline;
pub mod protocol;
pub mod spool;
pub mod wire;
