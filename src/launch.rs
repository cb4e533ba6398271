//! Turns a send into the program, arguments and environment to start.

use crate::protocol::{Bytes, Command, Environment, Mode, Send};
use crate::words;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

/// A pager would wait for keys that never come, or eat the next send.
const PAGER_VARIABLES: [&str; 5] =
    ["PAGER", "GIT_PAGER", "MANPAGER", "PSQL_PAGER", "SYSTEMD_PAGER"];

/// The program and its arguments, when the command is no more than that.
pub fn plain_words(command: &Command) -> Option<Vec<String>> {
    match &command.script {
        Some(script) => words::parse(&script.0).map(|simple| simple.words),
        None => {
            Some(command.argv.iter().map(|word| String::from_utf8_lossy(&word.0).into()).collect())
        }
    }
}

/// `extra` arguments, from an adapter, go after the user's own.
pub fn build(send: &Send, environment: &Environment, extra: &[Vec<u8>]) -> std::process::Command {
    let mut argv = send.command.argv.clone();
    match &send.command.script {
        Some(script) => {
            let mut script = script.0.clone();
            if send.command.mode != Mode::Once {
                replace_the_shell(&mut script, send, environment);
            }
            for argument in extra {
                script = [script.trim_ascii_end(), b" ", &words::quote(argument)].concat();
            }
            argv.push(Bytes(script));
        }
        None => argv.extend(extra.iter().cloned().map(Bytes)),
    }
    let mut program = std::process::Command::new(argv.first().cloned().unwrap_or_default());
    program.args(argv.iter().skip(1)).current_dir(Path::new(&send.directory));
    program.env_clear().envs(environment.iter().map(|(name, value)| (name, value)));
    program.envs(PAGER_VARIABLES.map(|name| (name, "cat")));
    if send.command.mode == Mode::Terminal {
        program.env("TERM", "xterm-256color").env_remove("COLUMNS").env_remove("LINES");
    } else {
        program.env("TERM", "dumb");
        program.env("COLUMNS", send.columns.to_string()).env("LINES", send.rows.to_string());
    }
    program
}

/// A shell that waits for a REPL dies of the SIGINT that the REPL survives,
/// and its death would end the session. So the program takes the shell's
/// place; where it cannot, the shell is told to sit the signal out.
fn replace_the_shell(script: &mut Vec<u8>, send: &Send, environment: &Environment) {
    match words::parse(script) {
        Some(simple) if is_program(&simple.words[0], environment) => {
            script.splice(simple.program_at..simple.program_at, *b"exec ");
        }
        _ if !matches!(send.command.adapter.as_str(), "" | "none") => {
            script.splice(0..0, *b"trap true INT; ");
        }
        _ => {}
    }
}

/// False for the builtins, keywords and functions that `exec` cannot start.
fn is_program(name: &str, environment: &Environment) -> bool {
    let search_path = environment.iter().find(|(variable, _)| variable.0 == b"PATH");
    name.contains('/')
        || search_path.is_some_and(|(_, folders)| {
            std::env::split_paths(std::ffi::OsStr::from_bytes(&folders.0))
                .any(|folder| folder.join(name).is_file())
        })
}
