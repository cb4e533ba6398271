//! The messages of the private channel. autoload/neopipe/backend.vim is the
//! other end; raise `VERSION` in both when a message changes.

use serde::{Deserialize, Serialize};
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

pub const VERSION: u32 = 2;

/// Vim drops a message that stays incomplete for 100 ms. One of this size
/// goes through a pipe in one piece.
pub const MAX_MESSAGE: usize = 4096;

pub type SessionId = u64;
pub type SendId = u64;

/// Exact bytes. JSON strings are not byte-exact in Vim, so the editor writes
/// anything but ASCII as a list of numbers.
#[derive(Clone, Debug, Default, Deserialize, PartialEq)]
#[serde(from = "WireBytes")]
pub struct Bytes(pub Vec<u8>);

#[derive(Deserialize)]
#[serde(untagged)]
enum WireBytes {
    Text(String),
    Numbers(Vec<u8>),
}

impl From<WireBytes> for Bytes {
    fn from(wire: WireBytes) -> Self {
        match wire {
            WireBytes::Text(text) => Self(text.into_bytes()),
            WireBytes::Numbers(bytes) => Self(bytes),
        }
    }
}

impl AsRef<OsStr> for Bytes {
    fn as_ref(&self) -> &OsStr {
        OsStr::from_bytes(&self.0)
    }
}

pub type Environment = Vec<(Bytes, Bytes)>;

#[derive(Debug, Deserialize)]
#[serde(tag = "op", rename_all = "snake_case")]
pub enum Request {
    /// The environment of every later send.
    Environment {
        variables: Environment,
    },
    /// The editor has the events up to this one. Vim 8.0 drops those that
    /// arrive together with CTRL-C, and then asks for them again.
    Confirm {
        sequence: u64,
        resend: bool,
    },
    Send {
        session: SessionId,
        send: Box<Send>,
    },
    Control {
        session: SessionId,
        action: Action,
    },
}

#[derive(Debug, Deserialize)]
#[serde(tag = "do", rename_all = "snake_case")]
pub enum Action {
    /// The editor has the output events up to this one.
    Ack {
        sequence: u64,
    },
    /// Answers `Event::Captured`: whether to show the captured text.
    Verdict {
        show: bool,
    },
    Cancel {
        send: SendId,
    },
    Stop {
        how: StopKind,
    },
    Input {
        line: Bytes,
    },
    /// The terminal device of the window that shows type 't'.
    Attach {
        tty: Bytes,
    },
    ClearTerminal,
    Close,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq)]
#[serde(rename_all = "snake_case")]
pub enum StopKind {
    Interrupt,
    Kill,
    /// EOF, a moment to save, then signals.
    End,
}

#[derive(Debug, Deserialize)]
pub struct Send {
    pub id: SendId,
    pub command: Command,
    /// Absent when the command is only to be started.
    pub text: Option<Text>,
    pub origin: Origin,
    pub directory: Bytes,
    pub columns: u16,
    pub rows: u16,
    pub color: bool,
    /// Collect the result in a file instead of showing it.
    pub capture: bool,
    /// Leave the session's long-running command alone.
    pub aside: bool,
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Text {
    Lines(Vec<String>),
    /// The name of a spool file.
    File(String),
}

/// Where the text stands in the editor, for error messages.
#[derive(Clone, Debug, Default, Deserialize)]
pub struct Origin {
    pub name: Bytes,
    pub line: usize,
}

/// What to run. A long-running command restarts when any of this changes.
#[derive(Clone, Debug, Default, Deserialize, PartialEq)]
#[serde(default)]
pub struct Command {
    pub mode: Mode,
    /// The program and its arguments; with `script`, the shell and its flags.
    pub argv: Vec<Bytes>,
    pub script: Option<Bytes>,
    pub tty: bool,
    pub adapter: String,
    pub marker: Bytes,
    pub encoding: String,
    pub editor_encoding: String,
}

#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq)]
#[serde(rename_all = "snake_case")]
pub enum Mode {
    #[default]
    Echo,
    Once,
    Repl,
    Terminal,
}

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

#[derive(Debug, Serialize)]
#[serde(tag = "event", rename_all = "snake_case")]
pub enum Event<'a> {
    Hello {
        protocol: u32,
        version: &'a str,
    },
    /// Output from here on belongs to `send`.
    Begin {
        send: SendId,
        /// The long-running command had died and starts with new state.
        renewed: bool,
    },
    /// A process group exists; the editor ends it if the backend is killed.
    Started {
        pid: i32,
        resident: bool,
        adapter: &'a str,
    },
    Gone {
        pid: i32,
    },
    /// `count` lines, then as many colour lines if there are any colours. The
    /// first line replaces the last one of an earlier event that was `open`.
    Output {
        #[serde(flatten)]
        payload: Payload<'a>,
        count: usize,
        bytes: usize,
        open: bool,
        /// The file holds only text, which `:read` takes exactly as it is.
        readable: bool,
    },
    Captured {
        send: SendId,
        file: &'a str,
        code: i32,
    },
    Done {
        send: SendId,
        #[serde(flatten)]
        exit: Exit,
        milliseconds: u128,
        /// The long-running command ended during this send.
        died: bool,
        #[serde(skip_serializing_if = "Option::is_none")]
        error: Option<&'a str>,
    },
    /// The long-running command ended between sends.
    Exited(Exit),
    /// The sends from `first` to `last` left the queue unrun.
    Dropped {
        first: SendId,
        last: SendId,
    },
    Error {
        text: &'a str,
    },
}

#[derive(Debug, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Payload<'a> {
    Lines(Vec<&'a str>),
    File(&'a str),
}
