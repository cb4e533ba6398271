//! Python 3.7 and later. IPython and Jupyter build on its driver.

pub mod bundle;
pub mod paste;
pub mod project;
mod statements;

#[cfg(test)]
mod tests;

use super::arguments::{is_cluster_of, split_arguments};
use super::{Adapter, Choice, Language, Launch, Situation, Start, Wiring};
use crate::base::Result;
use crate::channel::protocol::Errors;
use bundle::{Module, modules};

pub const LANGUAGE: Language = Language {
    name: "python",
    filetypes: &["python"],
    fences: &["py", "py3", "python3", "ipython", "ipython3"],
    shebangs: &["python", "pypy", "ipython"],
    adapters: &[&ADAPTER],
    choose,
    errors: ERRORS,
    prepare_paste: paste::prepare,
    password_words: &["getpass"],
    statements: Some(statements::FIND),
    answers_questions: true,
    ..Language::PLAIN
};

pub const ERRORS: Errors = Errors {
    formats: &[
        r#"%*\sFile "%f"\, line %l\, %m"#,
        r#"%*\sFile "%f"\, line %l"#,
        // In an exception group.
        r#"%*\s|%*\sFile "%f"\, line %l\, %m"#,
    ],
    message: r"^\h[[:alnum:]_.]*\%(: \|$\)",
    message_is_last: true,
    bare_frame: r"^\%(in \S\+\)\=$",
};

const ADAPTER: Adapter = Adapter {
    name: "python",
    programs: &["python", "pypy"],
    is_repl,
    wiring: Wiring::Driver,
    // `-u` is for what C code prints.
    launch: |start| launch(start, &["-u"], &[], "plain"),
};

pub const LINK: &[Module] = modules!["link"];
/// What runs a piece of a file, in type 't' too.
const EVALUATOR: &[Module] =
    modules!["hooks", "source", "evaluator", "tracebacks", "awaiting", "workers", "worker"];
const SESSION: &[Module] =
    modules!["plain", "session", "streams", "crashes", "idle", "debugger", "figures"];
/// What looks at the user's values, for marks and questions. A Python kernel is given it too.
pub const VALUES: &[&[Module]] = &[
    modules!["values", "summaries", "exits", "questions", "scope", "cursor", "completion"],
    modules!["inspection", "signatures", "tables", "rowformat"],
];

/// Starts the driver at `entry`, which is "plain" or one of the `more` modules.
pub fn launch(start: &Start, arguments: &[&str], more: &[&[Module]], entry: &str) -> Launch {
    let settings = if start.auto { "auto=True" } else { "auto=False" };
    let modules = [&[LINK, EVALUATOR, SESSION], VALUES, more].concat();
    bundle::launch(start, arguments, &bundle::statement(&modules, entry, settings))
}

fn is_repl(program: &str, arguments: &[String]) -> bool {
    let (options, operands) = split_arguments(arguments, &["-W", "-X"]);
    let harmless = |option: &&str| {
        is_cluster_of(option, "bBdEiIOPqsSuv")
            || option.starts_with("-W")
            || option.starts_with("-X")
    };
    !program.contains("python2") && operands.is_empty() && options.iter().all(harmless)
}

fn choose(situation: &Situation) -> Result<Choice> {
    let python = project::python(situation)?;
    Ok(if python.has("IPython", situation) {
        python.choice("ipython", "ipython", ", and it has IPython")
    } else if python.is_shim() {
        // Only it can tell what it has. In type 'auto' that driver runs plain Python if it must.
        python.choice("ipython", "python3", "; IPython is used if it has that")
    } else {
        python.choice("python", "python3", "")
    })
}
