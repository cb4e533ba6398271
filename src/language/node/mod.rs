//! Node.js.

mod statements;

use super::adapter::{Adapter, Launch, Start, Wiring};
use super::arguments::split_arguments;
use super::facts::Language;
use crate::channel::protocol::Errors;

pub const LANGUAGE: Language = Language {
    name: "node",
    filetypes: &["javascript"],
    fences: &["js", "node", "mjs", "cjs"],
    shebangs: &["node", "nodejs"],
    comment: "//",
    adapters: &[&ADAPTER],
    choose: |situation| situation.first_of(&["node", "nodejs"], "node"),
    errors: Errors {
        // A brace follows the last frame of an error that has properties.
        formats: &[
            r"%*\sat %m (file://%f:%l:%c)%.%#",
            r"%*\sat %m (%f:%l:%c)%.%#",
            r"%*\sat async %f:%l:%c%.%#",
            r"%*\sat file://%f:%l:%c%.%#",
            r"%*\sat %f:%l:%c%.%#",
        ],
        message: r"^\%(\w*\%(Error\|Exception\)\>\|Uncaught \)",
        message_is_last: false,
        bare_frame: r"^\%(async \|new \)\=\S*$",
    },
    statements: Some(statements::FIND),
    answers_questions: true,
    ..Language::PLAIN
};

const ADAPTER: Adapter = Adapter {
    name: "node",
    programs: &["node", "nodejs"],
    is_repl,
    wiring: Wiring::Driver,
    launch,
};

/// The part of the driver that speaks to the backend, for any program built on Node.
/// The ending `.cjs` holds whatever a package.json above the folder says.
pub const LINK_FILES: [(&str, &str); 6] = [
    ("binding.cjs", include_str!("driver/binding.cjs")),
    ("io-thread.cjs", include_str!("driver/io-thread.cjs")),
    ("link.cjs", include_str!("driver/link.cjs")),
    ("output.cjs", include_str!("driver/output.cjs")),
    ("streams.cjs", include_str!("driver/streams.cjs")),
    ("terminate.cjs", include_str!("driver/terminate.cjs")),
];

const OWN_FILES: [(&str, &str); 13] = [
    ("completion.cjs", include_str!("driver/completion.cjs")),
    ("errors.cjs", include_str!("driver/errors.cjs")),
    ("evaluate.cjs", include_str!("driver/evaluate.cjs")),
    ("exits.cjs", include_str!("driver/exits.cjs")),
    ("functions.cjs", include_str!("driver/functions.cjs")),
    ("modules.cjs", include_str!("driver/modules.cjs")),
    ("owners.cjs", include_str!("driver/owners.cjs")),
    ("questions.cjs", include_str!("driver/questions.cjs")),
    ("rewrite.cjs", include_str!("driver/rewrite.cjs")),
    ("sources.cjs", include_str!("driver/sources.cjs")),
    ("summary.cjs", include_str!("driver/summary.cjs")),
    ("table.cjs", include_str!("driver/table.cjs")),
    ("values.cjs", include_str!("driver/values.cjs")),
];

fn launch(start: &Start) -> Launch {
    // Those checks abort the process after a loop in a callback is terminated.
    let arguments = ["--no-force-async-hooks-checks"];
    let mut launch = Launch::driver(start, &arguments, "main.cjs", include_str!("driver/main.cjs"));
    let files = LINK_FILES.into_iter().chain(OWN_FILES);
    launch.files.extend(files.map(|(name, source)| (name, source.into())));
    launch
}

const NOT_A_REPL: [&str; 15] = [
    "-c",
    "-e",
    "-h",
    "-p",
    "-pe",
    "-v",
    "--check",
    "--eval",
    "--help",
    "--input-type",
    "--print",
    "--run",
    "--test",
    "--version",
    "--watch",
];

const WITH_VALUE: [&str; 8] = [
    "-C",
    "-r",
    "--conditions",
    "--env-file",
    "--experimental-loader",
    "--import",
    "--loader",
    "--require",
];

fn is_repl(_: &str, arguments: &[String]) -> bool {
    let (options, operands) = split_arguments(arguments, &WITH_VALUE);
    let runs_something_else =
        |option: &&str| NOT_A_REPL.contains(&option.split('=').next().unwrap_or(""));
    operands.is_empty() && !options.iter().any(runs_something_else)
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_a_repl_gets_the_adapter() {
        let is_repl = |line: &str| {
            super::is_repl("node", &line.split_whitespace().map(Into::into).collect::<Vec<_>>())
        };
        for line in ["", "-i", "-r ./setup.js", "--env-file .env", "--max-old-space-size=99"] {
            assert!(is_repl(line), "{line}");
        }
        for line in ["app.js", "-", "-p", "--eval=1", "--input-type=module", "--test"] {
            assert!(!is_repl(line), "{line}");
        }
    }
}
