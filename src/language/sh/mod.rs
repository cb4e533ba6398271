//! sh, dash, bash and zsh.

mod statements;

use super::adapter::{Adapter, Launch, Wiring};
use super::arguments::{is_cluster_of, split_arguments};
use super::facts::Language;
use crate::channel::protocol::Errors;

pub const LANGUAGE: Language = Language {
    name: "sh",
    filetypes: &["sh"],
    adapters: &[&ADAPTER, &ZSH],
    choose: |situation| situation.first_of(&["bash", "sh"], "sh"),
    errors: Errors {
        formats: &[
            "%f: line %l: %m",
            "sh: %l: %m",
            "dash: %l: %m",
            r"/%\S%#/sh: %l: %m",
            r"/%\S%#/dash: %l: %m",
        ],
        ..Errors::NONE
    },
    statements: Some(statements::FIND),
    ..Language::PLAIN
};

const ADAPTER: Adapter = Adapter {
    name: "sh",
    programs: &["sh", "dash", "bash"],
    is_repl,
    wiring: Wiring::Driver,
    launch: |start| Launch::driver(start, &[], "driver.sh", include_str!("driver.sh")),
};

const ZSH: Adapter = Adapter { name: "zsh", programs: &["zsh"], ..ADAPTER };

const LONG_OPTIONS: [&str; 5] = ["--login", "--noprofile", "--norc", "--noediting", "--posix"];

fn is_repl(_: &str, arguments: &[String]) -> bool {
    let (options, operands) = split_arguments(arguments, &["-o", "+o", "-O", "+O"]);
    let harmless =
        |option: &&str| is_cluster_of(option, "aefilsux") || LONG_OPTIONS.contains(option);
    operands.is_empty() && options.iter().all(harmless)
}
