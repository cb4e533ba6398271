//! Ruby.

mod habits;

use super::adapter::{Adapter, Launch, Wiring};
use super::arguments::split_arguments;
use super::facts::Language;
use crate::channel::protocol::Errors;

pub const LANGUAGE: Language = Language {
    name: "ruby",
    filetypes: &["ruby"],
    adapters: &[&ADAPTER],
    choose: |situation| situation.first_of(&["ruby"], "ruby"),
    habits: habits::prepare,
    errors: Errors { formats: &[r"%*\sfrom %f:%l:%m"], ..Errors::NONE },
    ..Language::PLAIN
};

const ADAPTER: Adapter = Adapter {
    name: "ruby",
    programs: &["ruby"],
    is_repl,
    wiring: Wiring::Driver,
    launch: |start| Launch::driver(start, &[], "driver.rb", include_str!("driver.rb")),
};

const HARMLESS: [&str; 9] =
    ["-w", "-W", "-I", "-r", "-E", "--enable", "--disable", "--jit", "--yjit"];

fn is_repl(_: &str, arguments: &[String]) -> bool {
    let (options, operands) = split_arguments(arguments, &["-I", "-r", "-E"]);
    operands.is_empty()
        && options.iter().all(|option| HARMLESS.iter().any(|start| option.starts_with(start)))
}
