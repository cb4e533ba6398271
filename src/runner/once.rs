//! Type 's': a new process for each send.

use crate::base::{Result, Source, sys};
use crate::channel::protocol::{Environment, SendRequest};
use crate::channel::spool::Spool;
use crate::process::{Input, Link, Plumbing, Process};
use crate::transport::{Plan, launch};
use std::ffi::OsStr;
use std::os::unix::fs::FileExt;

/// This much of a send is searched for a program that asks for passwords.
const SEARCHED: usize = 16 << 10;

pub fn spawn(
    send: &SendRequest,
    plan: &Plan,
    text: Source,
    environment: &Environment,
    spool: &mut Spool,
) -> Result<Process> {
    // Only where needed: a terminal costs time, and hangs up on background children.
    let may_ask = plan.may_ask(&send.command, || beginning(&text));
    let (file, unfed) = match text {
        Source::File(file) => (Some(file), None),
        memory => (None, Some(memory)),
    };
    // On a pipe, a C program that crashes would lose what it has printed.
    let has_tty = send.command.tty.unwrap_or(send.command.auto && !send.capture);
    let plumb = || {
        let size = sys::window_size(send.columns, send.rows);
        Ok(Plumbing {
            input: match file {
                Some(file) => Input::File(file),
                None => Input::Link(Link::input()?),
            },
            output: Link::output(has_tty.then_some(size))?,
            errors: send.capture.then(|| Link::output(None)).transpose()?,
            may_ask,
        })
    };
    let mut program = launch::build(send, &send.command, environment, None);
    let folder = send.command.auto.then(|| spool.next_path());
    if let Some(folder) = &folder {
        folder.create_folder()?;
        program.env("NEOPIPE_FOLDER", folder.as_ref());
        program.env("NEOPIPE_FILE", AsRef::<OsStr>::as_ref(&send.origin.name));
        program.env("NEOPIPE_LINE", send.origin.line.to_string());
    }
    let mut process = Process::spawn(program, plumb())?;
    process.belongings = folder.map(|folder| Box::new(folder) as _);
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
