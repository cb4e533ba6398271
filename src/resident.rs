//! What a session needs from a long-running command, of type 'c' or 't'.

use crate::Result;
use crate::outflow::Outflow;
use crate::process::Process;
use crate::protocol::{Exit, Origin};
use crate::spool::{Source, Spool};
use crate::sys::Interest;
use crate::terminal::View;

/// Where a session's output can go.
pub struct Outputs {
    pub flow: Outflow,
    pub view: View,
}

pub trait Resident {
    fn process(&mut self) -> &mut Process;

    fn into_process(self: Box<Self>) -> Process;

    fn adapter_name(&self) -> &'static str;

    /// Starts a send. The next one comes only after this one has ended.
    fn submit(&mut self, text: Source, origin: &Origin, spool: &mut Spool) -> Result<()>;

    /// Moves bytes, and returns the send's outcome when it ends.
    fn advance(&mut self, outputs: &mut Outputs) -> Option<Result<Exit>>;

    fn interest<'a>(&'a self, outputs: &Outputs, interest: &mut Interest<'a>);

    fn interrupt(&mut self);

    /// Gives a line to whatever is reading stdin.
    fn input(&mut self, line: Vec<u8>);

    /// Sends EOF and starts the countdown to signals.
    fn retire(&mut self);
}
