//! The messages of the private channel. autoload/neopipe/channel/ is the
//! other end; raise `VERSION` in both when a message changes.
//! Events are numbered, and one can arrive twice; see `wire.rs`.

pub mod decision;
pub mod questions;

use crate::base::Exit;
use questions::LiveQuestion;
use serde::{Deserialize, Serialize, Serializer};
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

pub const VERSION: u32 = 4;

/// Vim drops a message that stays incomplete for 100 ms. One of this size
/// goes through a pipe in one piece.
pub const MAX_MESSAGE: usize = 4096;

pub type SessionId = u64;
pub type SendId = u64;

/// Exact bytes. JSON strings are not byte-exact in Vim, so the editor writes
/// anything but printable ASCII as a list of numbers.
#[derive(Clone, Debug, Default, Deserialize, PartialEq)]
#[serde(from = "WireBytes")]
pub struct Bytes(pub Vec<u8>);

#[derive(Deserialize)]
#[serde(untagged)]
enum WireBytes {
    Text(String),
    Numbers(Vec<u8>),
}

impl Bytes {
    pub fn of(text: impl AsRef<OsStr>) -> Self {
        Self(text.as_ref().as_bytes().into())
    }
}

impl From<WireBytes> for Bytes {
    fn from(wire: WireBytes) -> Self {
        match wire {
            WireBytes::Text(text) => Self(text.into_bytes()),
            WireBytes::Numbers(bytes) => Self(bytes),
        }
    }
}

impl Serialize for Bytes {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match str::from_utf8(&self.0) {
            Ok(text) if text.is_ascii() => text.serialize(serializer),
            _ => self.0.serialize(serializer),
        }
    }
}

impl AsRef<OsStr> for Bytes {
    fn as_ref(&self) -> &OsStr {
        OsStr::from_bytes(&self.0)
    }
}

pub type Environment = Vec<(Bytes, Bytes)>;

pub fn variable<'a>(environment: &'a Environment, name: &str) -> Option<&'a OsStr> {
    environment
        .iter()
        .find(|(known, _)| known.0 == name.as_bytes())
        .map(|(_, value)| value.as_ref())
}

#[derive(Debug, Deserialize)]
#[serde(tag = "op", rename_all = "snake_case")]
pub enum Request {
    /// The environment of every later send.
    Environment {
        variables: Environment,
    },
    /// The editor has applied the events up to this one. Vim 8.0 drops those that
    /// arrive together with CTRL-C; when it sees a gap, it asks for them again.
    Confirm {
        sequence: u64,
        resend: bool,
    },
    Send {
        session: SessionId,
        send: Box<SendRequest>,
    },
    /// Asks a session's live program, and gets an `Event::Answer` with the same `id`.
    AskProgram {
        id: u64,
        session: SessionId,
        question: LiveQuestion,
    },
    Control {
        session: SessionId,
        action: Action,
    },
    /// Gets an `Event::Answer` with the same `id`.
    Ask {
        id: u64,
        question: Box<Question>,
    },
}

#[derive(Debug, Deserialize)]
#[serde(tag = "about", rename_all = "snake_case")]
pub enum Question {
    /// Gets a `Decision`.
    Send(decision::SendQuestion),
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
        /// Other lines are shown after their prompt.
        #[serde(default)]
        secret: bool,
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
pub struct SendRequest {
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
    /// The user named a command for this send alone, so the long-running one is left as it is.
    pub has_own_command: bool,
    /// `npipe_stdin` and `npipe_args`, for a language that is built and run at each send.
    #[serde(default)]
    pub stdin: Bytes,
    #[serde(default)]
    pub arguments: Vec<Bytes>,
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
#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(default)]
pub struct Command {
    pub mode: Mode,
    /// The program and its arguments; with `script`, the shell and its flags.
    pub argv: Vec<Bytes>,
    pub script: Option<Bytes>,
    /// Whether output goes to a pty. By default only a REPL's does.
    pub tty: Option<bool>,
    pub kernel: Bytes,
    /// Type 'auto' chose the program.
    pub auto: bool,
    pub adapter: String,
    pub marker: Bytes,
    pub encoding: String,
    pub editor_encoding: String,
    /// What a chosen program needs. The value of `PATH` goes in front of the editor's.
    pub variables: Environment,
}

#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Mode {
    #[default]
    Echo,
    Once,
    Repl,
    Terminal,
    /// `Repl` if its sends have exact ends, else `Once`.
    Auto,
}

/// How a language's errors read, for quickfix and inline marks.
#[derive(Debug, Serialize)]
pub struct Errors {
    /// Items of 'errorformat'.
    pub formats: &'static [&'static str],
    /// A Vim pattern for the line that states an error.
    pub message: &'static str,
    /// That line follows the error's frames, and does not lead them.
    pub message_is_last: bool,
    /// A Vim pattern for a frame's text that says nothing, so that the message may replace it.
    pub bare_frame: &'static str,
}

impl Errors {
    pub const NONE: Self =
        Self { formats: &[], message: "", message_is_last: false, bare_frame: "" };
}

#[derive(Debug, Serialize)]
#[serde(tag = "event", rename_all = "snake_case")]
pub enum Event<'a> {
    Hello {
        protocol: u32,
        version: &'a str,
    },
    /// Follows `Hello`, once for each language.
    Language {
        name: &'a str,
        filetypes: &'a [&'a str],
        fences: &'a [&'a str],
        /// What its adapters drive.
        programs: &'a [&'a str],
        comment: &'a str,
        comment_hazard: &'a str,
        is_database: bool,
        #[serde(flatten)]
        errors: &'a Errors,
    },
    Answer {
        id: u64,
        #[serde(flatten)]
        outcome: Outcome<'a>,
    },
    /// Output from here on belongs to `send`.
    Begin {
        send: SendId,
        /// The long-running command had died and starts with new state.
        renewed: bool,
        /// The name of the command's language, or nothing.
        language: &'a str,
        mode: Mode,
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
    /// `count` lines, then as many colour lines if there are any colours. They
    /// take the place of the result's last `replaces` lines.
    Output {
        #[serde(flatten)]
        payload: Payload<'a>,
        count: usize,
        bytes: usize,
        replaces: usize,
        /// The file holds only text, which `:read` takes exactly as it is.
        readable: bool,
    },
    /// The last line of output is this file's path. Width 0: it cannot be drawn.
    Figure {
        path: Bytes,
        width: u32,
        height: u32,
    },
    /// What the current send has shown is void.
    Clear,
    /// One line for the message line.
    Note {
        text: &'a str,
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
        /// What the program says that the send came to, for its mark.
        #[serde(skip_serializing_if = "Option::is_none")]
        summary: Option<Bytes>,
        /// For a notebook: the name of a spool file with the outputs to save. The editor takes it.
        #[serde(skip_serializing_if = "Option::is_none")]
        outputs: Option<String>,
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

#[derive(Debug, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Outcome<'a> {
    Value(&'a serde_json::Value),
    /// The name of a spool file that holds the value as JSON. The editor removes it.
    File(&'a str),
    Error(&'a str),
}
