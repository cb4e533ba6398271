//! The place where an adapter's program runs, as the runner sees it.

use crate::base::Result;
use crate::base::sys::{self, Interest};
use crate::channel::protocol::SendRequest;
use crate::language::Dialogue;
use crate::process::{Input, Link, Plumbing, Process, Sink, Stream};
use std::io;

/// How much is read before the runner acts on it.
const MAX_UNHEARD: usize = 128 << 10;

pub enum Heard {
    /// The program has been started.
    Launched(Box<dyn Dialogue>),
    /// Output of the program.
    Program(Vec<u8>),
    /// What a wrapper prints before the program has started. It is shown.
    Wrapper(Vec<u8>),
    /// A wrapper's login banner. It is shown only if it turns out to be a prompt.
    Banner(Vec<u8>),
    /// Written to /dev/tty.
    Prompt(Vec<u8>),
    /// Why the process is gone, or about to go.
    Failure(String),
}

pub trait Site {
    /// The process here, which may be a wrapper.
    fn process(&mut self) -> &mut Process;

    fn into_process(self: Box<Self>) -> Process;

    /// Moves bytes both ways. Without room, nothing is read.
    fn listen(&mut self, has_room: bool) -> Vec<Heard>;

    fn interest<'a>(&'a self, interest: &mut Interest<'a>, has_room: bool);

    /// Refuses code that would not arrive whole.
    fn check(&self, _code: &[u8]) -> Result<()> {
        Ok(())
    }

    /// Whether a process that reads /dev/tty here is waiting at a prompt for the user's line.
    fn shares_terminal(&self) -> bool {
        true
    }

    /// What was heard so far was a prompt, which has been answered.
    fn answered(&mut self) {}

    fn type_in(&mut self, bytes: Vec<u8>);

    fn write_job(&mut self, bytes: Vec<u8>);

    /// SIGINT, to the program and its children.
    fn interrupt(&mut self);

    /// SIGURG, to the program and its children.
    fn wake(&mut self);

    fn kill(&mut self);

    /// Sends EOF and starts the countdown to signals.
    fn end(&mut self);
}

/// What a process has printed since the last turn of the event loop.
pub fn read(process: &mut Process, has_room: bool) -> Vec<(Stream, Vec<u8>)> {
    let mut chunks = Chunks { room: if has_room { MAX_UNHEARD } else { 0 }, chunks: Vec::new() };
    process.advance(&mut chunks);
    chunks.chunks
}

struct Chunks {
    room: usize,
    chunks: Vec<(Stream, Vec<u8>)>,
}

impl Sink for Chunks {
    fn has_room(&self) -> bool {
        self.room > 0
    }

    fn take(&mut self, stream: Stream, bytes: &[u8]) {
        self.room = self.room.saturating_sub(bytes.len());
        match self.chunks.last_mut() {
            Some((last, chunk)) if *last == stream => chunk.extend_from_slice(bytes),
            _ => self.chunks.push((stream, bytes.into())),
        }
    }
}

/// With `terminal`, one raw pty is stdin, the output and /dev/tty.
pub fn plumb(send: &SendRequest, terminal: bool, output_is_pty: bool) -> io::Result<Plumbing> {
    let size = sys::window_size(send.columns, send.rows);
    Ok(Plumbing {
        input: if terminal { Input::Terminal } else { Input::Link(Link::input()?) },
        output: Link::output((terminal || output_is_pty).then_some(size))?,
        errors: None,
        may_ask: !terminal,
    })
}
