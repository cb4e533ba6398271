//! The stdin of a program that type 'auto' builds and runs: `npipe_stdin`.

use super::resident::Line;
use crate::base::{Result, sys};
use crate::channel::outflow::Outflow;
use crate::channel::protocol::SendRequest;
use crate::language::OneShot;
use crate::process::{Input, Link, Process};
use nix::sys::termios::{
    _POSIX_VDISABLE, InputFlags, LocalFlags, SetArg, SpecialCharacterIndices, tcgetattr, tcsetattr,
};
use std::fs::File;
use std::io;
use std::path::Path;

const ASK: &[u8] = b"ask";
const NULL_DEVICE: &str = "/dev/null";
/// CTRL-D. It hands a reader what was typed so far, and so at a line's start it ends the input.
const EOF: u8 = 4;
/// A terminal cuts a longer line: at 4096 bytes on Linux, at 1024 elsewhere.
const MAX_TYPED: usize = 1000;

/// A line for the user about how `code` gets its input.
pub fn hint(send: &SendRequest, one_shot: &OneShot, code: &[u8]) -> Option<String> {
    // Arguments may name the files to read.
    let gets_nothing = send.stdin.0.is_empty() && send.arguments.is_empty();
    if send.stdin.0 == ASK {
        Some(":NeoPipeInput gives the program a line; CTRL-D there ends its input".into())
    } else {
        (gets_nothing && one_shot.reads_input(code))
            .then(|| "this code reads stdin, which is empty; see :help npipe_stdin".into())
    }
}

pub fn open(send: &SendRequest) -> Result<Input> {
    if send.stdin.0 == ASK {
        let cause = |error| format!("cannot open a terminal: {}", sys::cause(&error));
        return terminal(send).map(Input::Link).map_err(cause);
    }
    let name =
        if send.stdin.0.is_empty() { Path::new(NULL_DEVICE) } else { Path::new(&send.stdin) };
    let path = Path::new(&send.directory).join(name);
    let refusal = |cause: String| format!("cannot read npipe_stdin, {}: {cause}", path.display());
    // Opening a FIFO would block, and /dev/tty is the editor's keyboard.
    if path.exists() && !path.is_file() && path != Path::new(NULL_DEVICE) {
        return Err(refusal("not a regular file".into()));
    }
    File::open(&path).map(Input::File).map_err(|error| refusal(sys::cause(&error)))
}

/// Before it reads from a pipe, C's library does not flush a prompt that has no newline. This
/// terminal passes lines on as they are, and shows nothing.
fn terminal(send: &SendRequest) -> io::Result<Link> {
    let (ours, theirs) = sys::open_pty(sys::window_size(send.columns, send.rows))?;
    let mut modes = tcgetattr(&theirs)?;
    (modes.input_flags, modes.local_flags) = (InputFlags::empty(), LocalFlags::ICANON);
    for key in [SpecialCharacterIndices::VERASE, SpecialCharacterIndices::VKILL] {
        modes.control_chars[key as usize] = _POSIX_VDISABLE;
    }
    tcsetattr(&theirs, SetArg::TCSANOW, &modes)?;
    Ok(Link { ours, theirs })
}

/// Types a line of `:NeoPipeInput`. False if the process has no stdin that asks.
pub fn type_in(line: &Line, process: &mut Process, flow: &mut Outflow) -> bool {
    let Some(modes) = process.stdin.target().and_then(|target| tcgetattr(target).ok()) else {
        return false;
    };
    let typed = if line.bytes == [EOF, b'\n'] {
        vec![EOF]
    } else if modes.local_flags.contains(LocalFlags::ICANON) {
        line.echo(flow);
        line.bytes.chunks(MAX_TYPED).collect::<Vec<_>>().join(&EOF)
    } else {
        // A line editor has taken the terminal, and shows the line itself.
        line.bytes.clone()
    };
    process.stdin.push_bytes(typed);
    true
}
