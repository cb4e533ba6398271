//! IPython 7.23 and later. Its files are Python's, which is where type 'auto' chooses it.

use super::arguments::{program_name, split_arguments};
use super::python::bundle::{Module, literal, modules};
use super::python::habits::{executed, is_indented, is_ipython, lines};
use super::{Adapter, Language, Paste, Typed, Wiring, python};

pub const LANGUAGE: Language = Language {
    name: "ipython",
    adapters: &[&ADAPTER],
    errors: python::ERRORS,
    habits,
    statements: super::python::LANGUAGE.statements,
    ..Language::PLAIN
};

pub const DISPLAYS: &[Module] = modules!["displays"];
const MODULES: &[Module] = modules!["cells", "transforms"];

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

fn looks_like_magic(line: &[u8]) -> bool {
    let line = line.trim_ascii();
    let value = line.splitn(2, |&byte| byte == b'=').last().unwrap_or_default().trim_ascii();
    let is_escaped = |text: &[u8]| matches!(text.first(), Some(b'%' | b'!' | b'?'));
    is_escaped(line) || is_escaped(value) || line.ends_with(b"?")
}

/// Type 't'. Enter does not run a cell magic, or a block that a comment follows: it waits
/// for more. And IPython takes the indent of the first line off the lines of strings too.
fn habits(paste: &Paste) -> Option<Typed> {
    let code = paste.job.code;
    let is_comment = |line: &&[u8]| line.trim_ascii_start().starts_with(b"#");
    let first = lines(code).find(|line| !is_comment(line)).filter(|_| is_ipython(paste))?;
    let is_cell_magic = first.trim_ascii_start().starts_with(b"%%");
    if is_indented(first) && !lines(code).any(looks_like_magic) {
        return Some(executed(paste));
    }
    let ends_in_comment = lines(code).last().is_some_and(|line| is_comment(&line));
    if !(is_cell_magic || is_indented(first) || ends_in_comment && lines(code).any(is_indented)) {
        return None;
    }
    // The comments above would hide a cell magic, and set the indent.
    let cell = literal(&code[first.as_ptr().addr() - code.as_ptr().addr()..]);
    let text = format!("get_ipython().run_cell({cell}.decode()) and None\n");
    Some(Typed { text: text.into(), script: None })
}
