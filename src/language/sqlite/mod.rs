//! SQLite.

pub mod flavour;
pub mod launch;
pub mod literals;
mod output;
mod query;
mod script;
mod settings;
mod shell;
mod tally;

use super::arguments::split_arguments;
use super::database::Source;
use super::{Adapter, Language, Wiring};
use crate::channel::protocol::Errors;
use crate::rows::Cell;
use crate::sql::{self, Body, Command, Dialect, Effect, Naming, Spot};
use flavour::{Flavour, Marker, NOT_A_BOOLEAN, stop_policy};

pub const LANGUAGE: Language = Language {
    name: "sqlite",
    filetypes: &["sql"],
    fences: &["sqlite", "sqlite3"],
    comment: "--",
    adapters: &[&ADAPTER],
    choose: |situation| {
        let mut choice = situation.first_of(&["sqlite3"], ADAPTER.name)?;
        choice.why += ", with a database in memory; set npipe_com for another";
        Ok(choice)
    },
    statements: Some(&&DIALECT),
    errors: Errors {
        formats: &[
            r"%.%#rror near line %l of %f: %m",
            r"%.%#rror near line %l: %m",
            r"Error: near line %l: %m",
        ],
        message: r"^\%(Parse e\|Runtime e\|E\)rror\%( near line \d.\{-}\)\=: \zs",
        ..Errors::NONE
    },
    is_database: true,
    answers_questions: true,
    ..Language::PLAIN
};

const ADAPTER: Adapter = Adapter {
    name: "sqlite3",
    programs: &["sqlite", "sqlite3_shell"],
    is_repl: |_, arguments| is_repl(arguments, &WITH_VALUE, &["-help", "-version", "-runtests"]),
    wiring: Wiring::Pipes,
    launch: |start| {
        let mut launch = launch::launch(&FLAVOUR, start);
        // On a narrow screen, readline would scroll its echo of our commands.
        launch.environment.push(("COLUMNS", "200".into()));
        launch
    },
};

const FLAVOUR: Flavour = Flavour {
    naming: &NAMING,
    settings: "~/.sqliterc",
    end_marker: Marker { command: ".", reply: "Error: unknown command or invalid arguments:  \"" },
    statement_marker: Marker { command: ".bail ", reply: NOT_A_BOOLEAN },
    reads_pipes: true,
    errors: &[
        "Parse error near line ",
        "Runtime error near line ",
        "Error near line ",
        "Error: near line ",
    ],
    stop: stop_policy(1),
    aborts_at_errors: false,
    keeps_last_result: false,
    tables: include_str!("catalog.sql"),
    columns_of: Some(|path| {
        let names: Vec<_> = path.iter().map(|name| literal(name)).collect();
        format!("select 1, {}, null, name, type {};\n", names.join(", "), from_columns(path))
    }),
    describe: |source| match source {
        Source::Name(path) => Some(format!("select 1, name, type {};\n", from_columns(path))),
        Source::Statement(_) => None,
    },
    digits: |cell, _| match cell {
        Cell::Number(digits) => literals::shortest_real(digits),
        _ => None,
    },
};

/// The rest of a query for the columns that `select *` gives of a table.
fn from_columns(path: &[String]) -> String {
    let names: Vec<_> = path.iter().rev().map(|name| literal(name)).collect();
    format!("from pragma_table_xinfo({}) where hidden != 1", names.join(", "))
}

fn literal(text: &str) -> String {
    format!("'{}'", text.replace('\'', "''"))
}

const NAMING: Naming = Naming {
    dialect: &DIALECT,
    quotes: "\"`[",
    folds_case: false,
    reserved: include_str!("reserved.txt"),
};

const DIALECT: Dialect = Dialect {
    quotes: &[*b"''", *b"\"\"", *b"``", *b"[]"],
    body: Body::Trigger,
    command: |spot| dot_command(spot).or_else(|| foreign_terminator(spot)),
    ..Dialect::STANDARD
};

pub fn dot_command(spot: &Spot) -> Option<Command> {
    let effect = match spot.rest[0] {
        _ if spot.is_in_statement || !spot.is_first_column => return None,
        b'.' => Effect::None,
        b'#' => Effect::Comment,
        _ => return None,
    };
    Some(Command { length: spot.rest.len(), effect })
}

/// A line of `go` or `/` counts as a semicolon.
fn foreign_terminator(spot: &Spot) -> Option<Command> {
    let comment = memchr::memmem::find(spot.rest, b"--").unwrap_or(spot.rest.len());
    let is_alone =
        spot.is_first_word && sql::is_any(spot.rest[..comment].trim_ascii(), &["go", "/"]);
    (is_alone && !spot.is_in_body)
        .then_some(Command { length: spot.rest.len(), effect: Effect::Ends })
}

const WITH_VALUE: [&str; 12] = [
    "-cmd",
    "-cmdline-edit",
    "-escape",
    "-init",
    "-maxsize",
    "-mmap",
    "-newline",
    "-nonce",
    "-nullvalue",
    "-screenwidth",
    "-separator",
    "-vfs",
];

/// `others` are the options that do something else. In safe mode there is no `.read`.
pub fn is_repl(arguments: &[String], with_value: &[&str], others: &[&str]) -> bool {
    // Each option may be written with one dash or two.
    let one_dash = |argument: &String| {
        argument.strip_prefix('-').filter(|rest| rest.starts_with('-')).unwrap_or(argument).into()
    };
    let arguments: Vec<String> = arguments.iter().map(one_dash).collect();
    let (options, operands) = split_arguments(&arguments, with_value);
    let is_other = |it: &&str| others.contains(it) || *it == "-safe" || it.starts_with("-A");
    operands.len() <= 1 && !options.iter().any(is_other)
}

#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
