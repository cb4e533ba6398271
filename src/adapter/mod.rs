//! What NeoPipe knows about single programs: how to hand them code, and how
//! to make them say that it has run.

mod node;
mod psql;
pub mod python;
mod ruby;
mod shell;
mod sqlite;

use crate::protocol::Command;
use crate::{Result, launch};

const ADAPTERS: [&Adapter; 7] = [
    &shell::ADAPTER,
    &shell::ZSH,
    &python::ADAPTER,
    &node::ADAPTER,
    &ruby::ADAPTER,
    &sqlite::ADAPTER,
    &psql::ADAPTER,
];

pub struct Adapter {
    pub name: &'static str,
    /// Names of the program, without a folder or a version number.
    programs: &'static [&'static str],
    /// Whether these arguments leave the program a REPL.
    is_repl: fn(&[String]) -> bool,
    /// Added to the user's arguments.
    pub arguments: &'static [&'static str],
    pub method: Method,
}

pub enum Method {
    /// The program runs this source, which reads one job a line from a FIFO.
    /// Stdin is left to the user's code.
    Driver(&'static str),
    /// The program reads its own language from stdin.
    Console(Console),
}

pub struct Console {
    /// The program survives errors and SIGINT only on a terminal. `:NeoPipeInput`
    /// then writes to that terminal, and otherwise to `Job::input`.
    pub needs_tty: bool,
    /// Lines that start like these are hidden while the program starts.
    pub banner: &'static [&'static str],
    /// Typed once, given the user's arguments.
    pub setup: fn(&[String]) -> String,
    pub script: fn(&Job) -> Script,
}

/// One send, as a console sees it. The fields that name files are paths.
pub struct Job<'a> {
    pub code: &'a str,
    pub wrapper: &'a str,
    pub input: &'a str,
    /// To print when done: byte 0o036, this, a space, the status, a newline.
    pub marker: &'a str,
}

pub struct Script {
    /// One line only: the code could swallow a second one.
    pub typed: String,
    /// The content of `Job::wrapper`.
    pub wrapper: String,
}

pub fn choose(command: &Command) -> Result<Option<&'static Adapter>> {
    match command.adapter.as_str() {
        "none" => Ok(None),
        "" => Ok(launch::plain_words(command).and_then(|words| detect(&words))),
        name => ADAPTERS
            .into_iter()
            .find(|adapter| adapter.name == name || adapter.programs.contains(&program_name(name)))
            .map(Some)
            .ok_or_else(|| {
                let names = ADAPTERS.map(|adapter| adapter.name).join(", ");
                format!("npipe_adapter is '{name}'; use {names} or none")
            }),
    }
}

fn detect(words: &[String]) -> Option<&'static Adapter> {
    let (program, arguments) = words.split_first()?;
    if program.contains("python2") {
        return None;
    }
    ADAPTERS.into_iter().find(|adapter| {
        adapter.programs.contains(&program_name(program)) && (adapter.is_repl)(arguments)
    })
}

/// `.venv/bin/python3.13` is `python`.
pub fn program_name(path: &str) -> &str {
    let name = path.rsplit('/').next().unwrap_or(path);
    name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.')
}

/// Splits arguments into options and operands. The options in `with_value`
/// take the next argument, which is left out.
fn split_arguments<'a>(
    arguments: &'a [String],
    with_value: &[&str],
) -> (Vec<&'a str>, Vec<&'a str>) {
    let (mut options, mut operands) = (Vec::new(), Vec::new());
    let mut arguments = arguments.iter().map(String::as_str);
    while let Some(argument) = arguments.next() {
        if with_value.contains(&argument) {
            arguments.next();
        } else if argument.starts_with('-') && argument != "-" {
            options.push(argument);
        } else {
            operands.push(argument);
        }
    }
    (options, operands)
}

/// Whether `option` is a cluster such as `-qu` of only these letters.
fn is_cluster_of(option: &str, letters: &str) -> bool {
    option.chars().skip(1).all(|letter| letters.contains(letter))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn detected(line: &str) -> Option<&'static str> {
        detect(&crate::words::parse(line.as_bytes())?.words).map(|adapter| adapter.name)
    }

    #[test]
    fn a_plain_repl_gets_its_adapter() {
        for (line, name) in [
            ("python3", "python"),
            (".venv/bin/python -iq -X dev", "python"),
            ("PYTHONPATH=. python3.13", "python"),
            ("sqlite3 -header -separator , my.db", "sqlite3"),
            ("psql -At -h db -U me shop", "psql"),
            ("psql -dcars", "psql"),
            ("node -r ./setup.js", "node"),
            ("ruby -w -rjson -I lib", "ruby"),
            ("/bin/zsh -f", "zsh"),
            ("bash --norc -o pipefail", "sh"),
        ] {
            assert_eq!(detected(line), Some(name), "{line}");
        }
    }

    #[test]
    fn other_uses_of_the_programs_get_none() {
        for line in [
            "python3 script.py",
            "python3 -c pass",
            "python3 -mhttp.server",
            "python3 | cat",
            "python2",
            "sqlite3 my.db .dump",
            "psql -Atc 'select 1'",
            "psql --file=x.sql",
            "node -p",
            "node app.js",
            "ruby -ne print",
            "sh -c cat",
            "ssh host python3",
            "docker exec -i db psql",
        ] {
            assert_eq!(detected(line), None, "{line}");
        }
    }
}
