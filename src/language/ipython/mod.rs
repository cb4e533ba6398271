//! IPython 7.23 and later. Its files are Python's, which is where type 'auto' chooses it.

mod paste;

use super::arguments::{program_name, split_arguments};
use super::python::bundle::{Module, modules};
use super::{Adapter, Language, Wiring, python};

pub const LANGUAGE: Language = Language {
    name: "ipython",
    adapters: &[&ADAPTER],
    errors: python::ERRORS,
    prepare_paste: paste::prepare,
    statements: python::LANGUAGE.statements,
    answers_questions: true,
    ..Language::PLAIN
};

pub const DISPLAYS: &[Module] = modules!["displays"];
const MODULES: &[Module] = modules!["cells", "plots", "transforms"];

const ADAPTER: Adapter = Adapter {
    name: "ipython",
    programs: &["ipython", "python"],
    is_repl,
    wiring: Wiring::Driver,
    // The program may be a plain Python. `--` keeps `--pylab` from taking the driver as its value.
    launch: |start| python::launch(start, &["--"], &[MODULES, DISPLAYS], "cells"),
};

const WITH_VALUE: [&str; 10] = [
    "--profile",
    "--profile-dir",
    "--ipython-dir",
    "--config",
    "--ext",
    "--gui",
    "--matplotlib",
    "--pylab",
    "--colors",
    "--theme",
];

fn is_repl(program: &str, arguments: &[String]) -> bool {
    let arguments = match arguments {
        _ if program_name(program) == "ipython" => arguments,
        [option, module, rest @ ..] if option == "-m" && module == "IPython" => rest,
        _ => return false,
    };
    let (options, operands) = split_arguments(arguments, &WITH_VALUE);
    let is_harmless = |option: &&str| {
        *option == "-i"
            || option.starts_with("--")
                && !["--help", "--version", "--c=", "--m="].iter().any(|it| option.starts_with(it))
    };
    operands.is_empty() && options.iter().all(is_harmless)
}
