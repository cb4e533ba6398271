//! The one question that the editor asks about a send, and its answer: which code, which program
//! and which session. autoload/neopipe/session/decision.vim is the other end.

use super::{Bytes, Command, Text};
use serde::{Deserialize, Serialize};

#[derive(Debug, Default, Deserialize)]
pub struct SendQuestion {
    /// What the options say. Its command has no words if `npipe_com` is not set.
    pub program: Program,
    /// `npipe_type` is 'auto'.
    pub is_auto: bool,
    /// `npipe_session`, or nothing.
    pub name: Bytes,
    /// The number of the window's source.
    pub window: u64,
    pub document: Document,
    /// Those of the window come first, the latest at the front.
    pub sessions: Vec<OpenSession>,
    /// Absent when the editor knows the code.
    pub search: Option<Search>,
}

/// Where the code stands.
#[derive(Debug, Default, Deserialize)]
pub struct Document {
    pub filetype: String,
    /// The language word of a Markdown block, or nothing.
    pub fence: String,
    /// The `#!` line, or nothing.
    pub shebang: Bytes,
    pub path: Bytes,
    /// The window's current directory.
    pub directory: Bytes,
    /// Stands in for the project that the path would give, or nothing.
    pub project: Bytes,
}

#[derive(Clone, Debug, Deserialize)]
pub struct OpenSession {
    pub key: Key,
    pub program: Program,
    /// Where its first send ran.
    pub directory: Bytes,
    /// The asking window has sent to it.
    pub is_joined: bool,
}

/// Sends with equal keys share a session.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[serde(tag = "by", rename_all = "snake_case")]
pub enum Key {
    Window {
        window: u64,
    },
    /// `language` is empty for the name's first session.
    Name {
        name: Bytes,
        language: String,
    },
    /// `directory` is empty unless the code depends on where the command starts.
    Project {
        project: Bytes,
        command: Box<Command>,
        directory: Bytes,
    },
}

#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
pub struct Program {
    pub command: Command,
    /// The command in a few words.
    pub label: Bytes,
    /// Present if the user did not name the command.
    pub choice: Option<Chosen>,
}

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
pub struct Chosen {
    pub language: String,
    /// Each send gives the program the whole buffer.
    pub whole: bool,
    /// A sentence for `:NeoPipeInfo`.
    pub why: Bytes,
    /// The program's path if it lies among the project's files, or nothing.
    pub project_file: Bytes,
    /// Where it must start, or nothing for the window's directory.
    pub directory: Bytes,
}

/// The code to look for in a buffer. Lines count from 1.
#[derive(Debug, Deserialize)]
pub struct Search {
    pub text: Text,
    #[serde(flatten)]
    pub wanted: Wanted,
}

#[derive(Debug, Deserialize)]
#[serde(tag = "find", rename_all = "snake_case")]
pub enum Wanted {
    /// The top-level statement at or below a line.
    Statement { line: usize },
    /// The innermost statement. `column` counts bytes from 1.
    Inner { line: usize, column: usize },
    /// Every top-level statement that has one of these lines.
    Each { first: usize, last: usize },
    /// The text from `first` on is the code. The lines above may change how it is read.
    Range { first: usize, last: usize },
    /// Of all the `blocks` of a Markdown document, those that a run of these lines takes.
    Blocks { blocks: Vec<Block>, first: usize, last: usize },
}

/// The lines of a fenced block's code, and its language word. Its fence is the line above.
#[derive(Debug, Deserialize)]
pub struct Block {
    pub first: usize,
    pub last: usize,
    pub fence: String,
}

#[derive(Debug, Serialize)]
pub struct Decision {
    pub key: Key,
    pub program: Program,
    /// What the search has found. The program and the key are for the first of them.
    pub steps: Vec<Step>,
    /// A line for the user about code that was left out, or nothing.
    pub warning: String,
}

/// The code of one send.
#[derive(Debug, Default, PartialEq, Serialize)]
pub struct Step {
    pub first: usize,
    pub last: usize,
    /// The following statement's first line, or 0.
    pub next: usize,
    /// What to send in place of those lines.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub code: Option<StepCode>,
    /// The language word of a Markdown block.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub fence: String,
    /// The steps after it run even if it fails.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub may_fail: bool,
}

#[derive(Debug, PartialEq, Serialize)]
pub struct StepCode {
    /// As Vim holds them, with a newline for each NUL.
    pub lines: Vec<Bytes>,
    /// The number that the program gives to the first of them.
    pub line: usize,
}
