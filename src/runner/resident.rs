//! A *resident* is a command that stays alive between sends: type 'c' or 't'. This is what a
//! session needs from one.

use super::view::View;
use crate::base::sys::Interest;
use crate::base::{Exit, Result, Source, WindowSize};
use crate::channel::io::Io;
use crate::channel::outflow::Outflow;
use crate::channel::protocol::Origin;
use crate::channel::spool::Spool;
use crate::language::Question;
use crate::process::Process;
use nix::sys::signal::Signal;
use std::time::Instant;

/// Where a session's output can go.
pub struct Outputs {
    pub flow: Outflow,
    pub view: View,
}

/// A line of `:NeoPipeInput`, with its newline.
pub struct Line {
    pub bytes: Vec<u8>,
    pub secret: bool,
}

impl Line {
    /// Shows the line after its prompt, as a terminal would.
    pub fn echo(&self, flow: &mut Outflow) {
        if !self.secret {
            flow.show(&self.bytes);
        } else if flow.mid_line_since().is_some() {
            flow.show(b"\n");
        }
    }

    /// Gives the line to a prompt on the process's /dev/tty. False if there is no prompt.
    pub fn answers(&self, process: &mut Process, flow: &mut Outflow) -> bool {
        let answered = process.answer(&self.bytes);
        match (answered, self.secret) {
            (true, true) => flow.erase_prompt(),
            (true, false) => self.echo(flow),
            _ => {}
        }
        answered
    }
}

/// What comes back from a question: any number of rows, and then one answer.
#[derive(Debug, PartialEq)]
pub enum Reply {
    Rows(Vec<u8>),
    Answer(Result<serde_json::Value>),
}

pub const NO_ANSWERS: &str = "this program answers no questions; see :help neopipe-questions";

pub trait Resident {
    fn process(&mut self) -> &mut Process;

    fn into_process(self: Box<Self>) -> Process;

    fn adapter_name(&self) -> &'static str;

    /// Comes before each send, with the size of the output window at that time.
    fn resize(&mut self, size: WindowSize) {
        self.process().resize(size);
    }

    /// Starts a send. The next one comes only after this one has ended or paused.
    fn submit(&mut self, text: Source, origin: &Origin, spool: &mut Spool) -> Result<()>;

    /// Starts a question, at a moment at which a send could start. `advance` gives no
    /// outcome for it: it ends with the answer among `take_replies`.
    fn ask(&mut self, _question: &Question) -> Result<()> {
        Err(NO_ANSWERS.into())
    }

    fn take_replies(&mut self) -> Vec<Reply> {
        Vec::new()
    }

    /// False while the program starts or closes. A question must then wait.
    fn takes_jobs(&self) -> bool {
        true
    }

    /// Moves bytes, and returns the newest send's outcome when it ends.
    fn advance(&mut self, outputs: &mut Outputs, io: &mut Io) -> Option<Result<Exit>>;

    fn interest<'a>(&'a self, outputs: &Outputs, interest: &mut Interest<'a>);

    /// Since when the newest send stands at a debugger's prompt.
    fn paused_since(&self) -> Option<Instant> {
        None
    }

    /// Why the process has exited, if more is known than its code.
    fn cause_of_death(&mut self) -> Option<String> {
        None
    }

    fn interrupt(&mut self);

    fn kill(&mut self) {
        self.process().groups.signal(Signal::SIGKILL);
    }

    /// Gives a line to whatever is reading.
    fn input(&mut self, line: Line, flow: &mut Outflow, io: &mut Io);

    /// Asks the process to end, with EOF. If it stays, it gets SIGTERM and then SIGKILL.
    fn close(&mut self);

    fn is_closing(&mut self) -> bool {
        self.process().is_ending()
    }
}
