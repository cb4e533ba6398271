//! Python 3.7 and later.

mod habits;

use super::adapter::{Adapter, Launch, Wiring};
use super::arguments::{is_cluster_of, split_arguments};
use super::facts::Language;
use crate::channel::protocol::Errors;

pub const LANGUAGE: Language = Language {
    name: "python",
    filetypes: &["python"],
    adapters: &[&ADAPTER],
    choose: |situation| situation.first_of(&["python3"], "python"),
    habits: habits::prepare,
    errors: Errors {
        formats: &[r#"%*\sFile "%f"\, line %l\, %m"#, r#"%*\sFile "%f"\, line %l"#],
        message: r"^\h[[:alnum:]_.]*\%(: \|$\)",
        message_is_last: true,
        bare_frame: r"^\%(in \S\+\)\=$",
    },
    ..Language::PLAIN
};

const ADAPTER: Adapter = Adapter {
    name: "python",
    programs: &["python", "pypy"],
    is_repl,
    wiring: Wiring::Driver,
    launch: |start| Launch::driver(start, &["-u"], "driver.py", include_str!("driver.py")),
};

fn is_repl(program: &str, arguments: &[String]) -> bool {
    let (options, operands) = split_arguments(arguments, &["-W", "-X"]);
    let harmless = |option: &&str| {
        is_cluster_of(option, "bBdEiIOPqsSuv")
            || option.starts_with("-W")
            || option.starts_with("-X")
    };
    !program.contains("python2") && operands.is_empty() && options.iter().all(harmless)
}
