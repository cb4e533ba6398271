//! Turns a command into the program, arguments and environment to start.

use super::words;
use crate::base::sys;
use crate::channel::protocol::{Bytes, Command, Environment, Mode, SendRequest, variable};
use crate::language::LANGUAGES;
use std::ffi::OsString;
use std::path::Path;

/// A pager would wait for keys that never come, or eat the next send.
const PAGER_VARIABLES: [&str; 4] = ["PAGER", "GIT_PAGER", "MANPAGER", "SYSTEMD_PAGER"];

/// An adapter's `arguments` go after the user's own.
pub fn build(
    send: &SendRequest,
    command: &Command,
    environment: &Environment,
    arguments: Option<&[OsString]>,
) -> std::process::Command {
    let extra = arguments.unwrap_or_default().iter().map(|word| word.as_encoded_bytes());
    let mut argv = command.argv.clone();
    match &command.script {
        Some(script) => {
            let mut script = script.0.clone();
            if command.mode != Mode::Once {
                replace_the_shell(&mut script, arguments.is_some(), environment);
            }
            for argument in extra {
                let end = script.iter().rposition(|byte| !b"; \t\n".contains(byte));
                script.truncate(end.map_or(0, |end| end + 1));
                script.extend([b" ", &words::quote(argument)[..]].concat());
            }
            argv.push(Bytes(script));
        }
        None => argv.extend(extra.map(|argument| Bytes(argument.into()))),
    }
    let mut program = std::process::Command::new(argv.first().cloned().unwrap_or_default());
    program.args(argv.iter().skip(1)).current_dir(Path::new(&send.directory));
    program.env_clear().envs(environment.iter().map(|(name, value)| (name, value)));
    for (name, value) in &command.variables {
        match variable(environment, "PATH").filter(|_| name.0 == b"PATH") {
            Some(rest) => program.env(name, [value.as_ref(), rest].join(":".as_ref())),
            None => program.env(name, value),
        };
    }
    program.env_remove("COLUMNS").env_remove("LINES").envs(variables(send));
    program
}

/// What every command gets, on whichever machine.
pub fn variables(send: &SendRequest) -> Vec<(&'static str, OsString)> {
    let of_languages = LANGUAGES.iter().flat_map(|language| language.environment).copied();
    let fixed = PAGER_VARIABLES.map(|name| (name, "cat")).into_iter().chain(of_languages);
    let mut variables: Vec<_> = fixed.map(|(name, value)| (name, value.into())).collect();
    if send.command.mode == Mode::Terminal {
        variables.push(("TERM", "xterm-256color".into()));
    } else {
        let (columns, rows) = (send.columns.to_string(), send.rows.to_string());
        variables.extend([
            ("TERM", "dumb".into()),
            ("COLUMNS", columns.into()),
            ("LINES", rows.into()),
        ]);
    }
    variables
}

/// A shell that waits for a REPL dies of the SIGINT that the REPL survives,
/// and its death would end the session. So the program takes the shell's
/// place; where it cannot, the shell is told to sit the signal out.
fn replace_the_shell(script: &mut Vec<u8>, has_adapter: bool, environment: &Environment) {
    let command = words::last_command(script).filter(|command| command.is_alone || has_adapter);
    match command.as_ref().map(|command| &command.words[0]) {
        Some(word) if is_program(word.as_str(), environment) => {
            script.splice(word.start..word.start, *b"exec ");
        }
        _ if has_adapter => {
            script.splice(0..0, *b"trap true INT; ");
        }
        _ => {}
    }
}

/// False for the builtins, keywords and functions that `exec` cannot start.
fn is_program(name: &str, environment: &Environment) -> bool {
    name.contains('/')
        || variable(environment, "PATH").and_then(|path| sys::find_program(name, path)).is_some()
}
