//! Type 's': a new process for each send.

use super::program_input;
use crate::base::{Result, Source, sys};
use crate::channel::protocol::{Environment, SendRequest};
use crate::channel::spool::Spool;
use crate::language::OneShot;
use crate::process::{Input, Link, Plumbing, Process};
use crate::transport::{Plan, launch};
use std::io;
use std::os::unix::fs::FileExt;

/// This much of a send is searched for a program that asks for passwords.
const SEARCHED: usize = 16 << 10;

pub fn spawn(
    send: &SendRequest,
    plan: &Plan,
    text: Source,
    environment: &Environment,
) -> Result<Process> {
    // Only a command that may ask for a password gets a /dev/tty. One costs time, and its closing
    // sends SIGHUP to the command's background children.
    let may_ask = plan.may_ask(&send.command, || beginning(&text));
    let (file, unfed) = match text {
        Source::File(file) => (Some(file), None),
        memory => (None, Some(memory)),
    };
    let input = match file {
        Some(file) => Ok(Input::File(file)),
        None => Link::input().map(Input::Link),
    };
    let program = launch::build(send, &send.command, environment, None);
    let mut process = Process::spawn(program, input.and_then(|it| plumbing(send, it, may_ask)))?;
    unfed.into_iter().for_each(|text| process.stdin.push(text));
    process.stdin.close_when_idle();
    Ok(process)
}

/// For a language without a REPL. The text goes in a folder, so that stdin is the program's own.
pub fn build_and_run(
    send: &SendRequest,
    one_shot: &OneShot,
    code: &[u8],
    environment: &Environment,
    spool: &mut Spool,
) -> Result<Process> {
    let (input, folder) = (program_input::open(send)?, spool.next_path());
    folder.create_folder()?;
    // Blank lines put the code on the lines that it has in the buffer.
    let text = [&vec![b'\n'; send.origin.line.saturating_sub(1)], code].concat();
    let helper = one_shot.helper.map(|(name, text)| (name, text.as_bytes()));
    for (name, text) in [("text", &text[..])].into_iter().chain(helper) {
        std::fs::write(folder.as_ref().join(name), text)
            .map_err(|error| format!("cannot write a temporary file: {}", sys::cause(&error)))?;
    }
    let mut program = launch::build(send, &send.command, environment, None);
    program.args(&send.arguments);
    program.env("NEOPIPE_FOLDER", folder.as_ref()).env("NEOPIPE_FILE", &send.origin.name);
    let mut process = Process::spawn(program, plumbing(send, input, false))?;
    process.resources = Some(Box::new(folder));
    Ok(process)
}

fn plumbing(send: &SendRequest, input: Input, may_ask: bool) -> io::Result<Plumbing> {
    // On a pipe, a C program that crashes would lose what it has printed.
    let has_tty = send.command.tty.unwrap_or(send.command.auto && !send.capture);
    Ok(Plumbing {
        input,
        output: Link::output(has_tty.then(|| sys::window_size(send.columns, send.rows)))?,
        errors: send.capture.then(|| Link::output(None)).transpose()?,
        may_ask,
    })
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
