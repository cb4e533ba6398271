//! fish.

mod dialogue;
mod rewrite;
mod statements;

use super::adapter::{Adapter, Launch, Start, Wiring};
use super::arguments::{is_cluster_of, split_arguments};
use super::driver::Driver;
use super::facts::Language;
use super::sh::renaming::Rule;
use crate::channel::protocol::Errors;
use dialogue::{Fish, STOP};

pub const LANGUAGE: Language = Language {
    name: "fish",
    filetypes: &["fish"],
    shebangs: &["fish"],
    adapters: &[&ADAPTER],
    choose: |situation| situation.first_of(&["fish"], "fish"),
    statements: Some(statements::FIND),
    errors: Errors {
        formats: &[
            r"%f (line %l):%\s%#%m",
            r"%f (line %l):%\s%#",
            r"%*\scalled on line %l of file %f",
        ],
        message: r"^\%(fish\|\l\+\): ",
        message_is_last: false,
        bare_frame: r"^\s*$",
    },
    ..Language::PLAIN
};

const ADAPTER: Adapter =
    Adapter { name: "fish", programs: &["fish"], is_repl, wiring: Wiring::Driver, launch };

/// One line, since `eval` takes the name of its file but numbers lines by itself.
const RUN: &str = "__neopipe_enter; eval $__neopipe_code; __neopipe_leave $status\n";

fn is_repl(_: &str, arguments: &[String]) -> bool {
    let (options, operands) =
        split_arguments(arguments, &["-C", "--init-command", "-f", "--features"]);
    let long = ["--interactive", "--login", "--no-config", "--private"];
    let harmless = |option: &&str| is_cluster_of(option, "ilNP") || long.contains(option);
    operands.is_empty() && options.iter().all(harmless)
}

fn launch(start: &Start) -> Launch {
    let path = |file| start.folder.join(file).into_os_string().into_encoded_bytes();
    let (run, driver) = (path("run.fish"), path("driver.fish"));
    let rules = move |name: &[u8]| {
        let (called, of_file) = (b"\tcalled on line ", b" of file ");
        vec![
            Rule::new(&[&run], &[name]),
            Rule::new(&[called, Rule::WORD, of_file, &run], &[called, Rule::WORD, of_file, name]),
            Rule::new(&[b"from sourcing file ", &run, b"\n"], &[]),
            Rule::new(&[called, Rule::WORD, of_file, &driver, b"\n"], &[]),
            Rule::new(&[&driver, b" (line ", Rule::WORD, b"): \n"], &[]),
        ]
    };
    let mut launch = Launch::driver(start, &[], "driver.fish", include_str!("driver.fish"));
    launch.files.push(("run.fish", RUN.into()));
    launch.dialogue = Box::new(Driver::new(&STOP, Fish::new(rules)));
    launch
}
