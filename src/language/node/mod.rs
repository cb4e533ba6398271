//! Node.js.

use super::adapter::{Adapter, Launch, Wiring};
use super::arguments::split_arguments;
use super::facts::Language;
use crate::channel::protocol::Errors;

pub const LANGUAGE: Language = Language {
    name: "node",
    filetypes: &["javascript"],
    comment: "//",
    adapters: &[&ADAPTER],
    choose: |situation| situation.first_of(&["node", "nodejs"], "node"),
    errors: Errors {
        formats: &[r"%*\sat %m (%f:%l:%c)", r"%*\sat %f:%l:%c"],
        message: r"^\%(\w*Error\>\|Uncaught \)",
        message_is_last: false,
        bare_frame: r"^\S*$",
    },
    ..Language::PLAIN
};

const ADAPTER: Adapter = Adapter {
    name: "node",
    programs: &["node", "nodejs"],
    is_repl,
    wiring: Wiring::Driver,
    launch: |start| {
        Launch::driver(
            start,
            &["--no-force-async-hooks-checks"],
            "driver.js",
            include_str!("driver.js"),
        )
    },
};

const NOT_A_REPL: [&str; 13] = [
    "-c",
    "-e",
    "-h",
    "-p",
    "-pe",
    "-v",
    "--check",
    "--eval",
    "--help",
    "--print",
    "--run",
    "--test",
    "--version",
];

fn is_repl(_: &str, arguments: &[String]) -> bool {
    let (options, operands) = split_arguments(arguments, &["-r", "--require", "--import"]);
    let runs_something_else =
        |option: &&str| NOT_A_REPL.contains(&option.split('=').next().unwrap_or(""));
    operands.is_empty() && !options.iter().any(runs_something_else)
}
