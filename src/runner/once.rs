//! Type 's': a new process for each send.

use crate::base::{Result, Source, sys};
use crate::channel::protocol::{Environment, Send};
use crate::process::{Input, Link, Plumbing, Process};
use crate::transport::{Plan, launch};
use std::ffi::OsStr;
use std::os::unix::fs::FileExt;

/// This much of a send is searched for a program that asks for passwords.
const SEARCHED: usize = 16 << 10;

pub fn spawn(send: &Send, plan: &Plan, text: Source, environment: &Environment) -> Result<Process> {
    // Only where needed: a terminal costs time, and hangs up on background children.
    let may_ask = plan.may_ask(&send.command, || beginning(&text));
    let (file, unfed) = match text {
        Source::File(file) => (Some(file), None),
        memory => (None, Some(memory)),
    };
    let plumb = || {
        let size = sys::window_size(send.columns, send.rows);
        Ok(Plumbing {
            input: match file {
                Some(file) => Input::File(file),
                None => Input::Link(Link::input()?),
            },
            output: Link::output((send.command.tty == Some(true)).then_some(size))?,
            errors: send.capture.then(|| Link::output(None)).transpose()?,
            may_ask,
        })
    };
    let mut program = launch::build(send, &send.command, environment, None);
    if send.command.auto {
        program.env("NEOPIPE_FILE", AsRef::<OsStr>::as_ref(&send.origin.name));
        program.env("NEOPIPE_LINE", send.origin.line.to_string());
    }
    let mut process = Process::spawn(program, plumb())?;
    unfed.into_iter().for_each(|text| process.stdin.push(text));
    process.stdin.close_when_idle();
    Ok(process)
}

fn beginning(text: &Source) -> Vec<u8> {
    match text {
        Source::Memory(cursor) => cursor.get_ref().iter().take(SEARCHED).copied().collect(),
        Source::File(file) => {
            let mut bytes = vec![0; SEARCHED];
            let count = file.read_at(&mut bytes, 0).unwrap_or(0);
            bytes.truncate(count);
            bytes
        }
    }
}
