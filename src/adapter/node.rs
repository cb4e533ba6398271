//! Node.js.

use super::{Adapter, Method, split_arguments};

pub const ADAPTER: Adapter = Adapter {
    name: "node",
    programs: &["node", "nodejs"],
    is_repl,
    // Those checks abort the process after a loop in a callback is terminated.
    arguments: &["--no-force-async-hooks-checks"],
    method: Method::Driver(include_str!("drivers/node.js")),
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

fn is_repl(arguments: &[String]) -> bool {
    let (options, operands) = split_arguments(arguments, &["-r", "--require", "--import"]);
    let runs_something_else =
        |option: &&str| NOT_A_REPL.contains(&option.split('=').next().unwrap_or(""));
    operands.is_empty() && !options.iter().any(runs_something_else)
}
