//! R, as `R` or `Rscript`.

mod statements;

use super::adapter::{Adapter, Launch, Start, Wiring};
use super::arguments::{program_name, split_arguments};
use super::driver::Driver;
use super::facts::Language;
use crate::channel::protocol::Errors;
use std::os::unix::ffi::OsStrExt;

pub const LANGUAGE: Language = Language {
    name: "r",
    filetypes: &["r"],
    fences: &["rscript"],
    shebangs: &["Rscript"],
    adapters: &[&ADAPTER],
    choose: |situation| situation.first_of(&["R"], "r"),
    statements: Some(statements::FIND),
    errors: Errors {
        formats: &["Error: %f:%l:%c: %m", r"%*\sat %f:%l"],
        message: r"^Error\%(:\| in \)",
        message_is_last: false,
        bare_frame: "^$",
    },
    answers_questions: true,
    ..Language::PLAIN
};

const ADAPTER: Adapter =
    Adapter { name: "r", programs: &["R", "Rscript"], is_repl, wiring: Wiring::Driver, launch };

/// R would not act on our options after `--args` or `--interactive`.
const NOT_A_REPL: [&str; 10] = [
    "-d",
    "-e",
    "-f",
    "-h",
    "--args",
    "--debugger",
    "--file",
    "--help",
    "--interactive",
    "--version",
];

fn is_repl(_: &str, arguments: &[String]) -> bool {
    let (options, operands) = split_arguments(arguments, &["-g", "--gui", "--arch", "--encoding"]);
    let runs_something_else =
        |option: &&str| NOT_A_REPL.contains(&option.split('=').next().unwrap_or(""));
    operands.is_empty() && !options.iter().any(runs_something_else)
}

/// R code that defines `answer()` and `summarise()`, and needs no driver.
pub const QUESTIONS: &str = concat!(
    include_str!("questions/text.R"),
    include_str!("questions/values.R"),
    include_str!("questions/completion.R"),
    include_str!("questions/inspection.R"),
    include_str!("questions/tables.R"),
    include_str!("questions/answer.R"),
);

const FILES: [(&str, &str); 4] = [
    ("driver.R", include_str!("driver.R")),
    ("figures.R", include_str!("figures.R")),
    ("jobs.R", include_str!("jobs.R")),
    ("questions.R", QUESTIONS),
];

fn launch(start: &Start) -> Launch {
    let folder = literal(start.folder.as_os_str().as_bytes());
    let is_auto = if start.auto { "TRUE" } else { "FALSE" };

    // R's prompt reads this line, and then those that driver.R asks for.
    let first = format!(
        "(function(folder)base::eval(base::parse(base::file.path(folder,'driver.R'),\
         keep.source=FALSE),base::new.env(parent=base::baseenv()))(folder,{is_auto}))({folder})\n"
    );
    Launch {
        files: FILES.map(|(name, source)| (name, source.into())).into(),
        arguments: arguments(start.words).iter().map(Into::into).collect(),
        environment: Vec::new(),
        dialogue: Box::new(Driver::started_by(first.into())),
    }
}

/// What makes the program read its code from stdin.
fn arguments(words: &[String]) -> &'static [&'static str] {
    if words.first().is_some_and(|program| program_name(program) == "Rscript") {
        return &["-"];
    }
    // Without --no-save R would ask at its end. Readline would echo each line of input. Only an
    // interactive R has `readline()` and windows.
    let options = &["--no-save", "--no-readline", "--no-echo", "--interactive"];
    let saves = words.iter().any(|word| word == "--save");
    &options[usize::from(saves)..]
}

/// Numbers come unchanged through the shell script that starts R, in any locale.
fn literal(bytes: &[u8]) -> String {
    let numbers: Vec<_> = bytes.iter().map(u8::to_string).collect();
    format!("base::rawToChar(base::as.raw(c({})))", numbers.join(","))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_options_that_configure_leave_it_a_repl() {
        let fits = |line: &str| is_repl("R", &line.split(' ').map(Into::into).collect::<Vec<_>>());
        for line in ["-q", "--vanilla --slave", "--no-save --no-restore -g X11", "--save"] {
            assert!(fits(line), "{line}");
        }
        for line in ["x.R", "-", "-e 1", "--file=x.R", "CMD check", "--args", "--version"] {
            assert!(!fits(line), "{line}");
        }
    }
}
