//! The client's options: those that the user has given, and those that NeoPipe adds.

use crate::language::arguments::split_arguments;
use crate::language::marker::MarkerFilter;

/// From 9.4 on, Oracle's client runs no command such as `use` or `source` without this. A
/// client that lacks a `--loose-` option only warns of it.
const COMMANDS: &str = "--loose-commands";
/// This is on by default where it exists, and is given only to learn whether it does.
const ECHO_ERRORS: &str = "--loose-print-query-on-error";

pub struct Options {
    /// What is added to the user's.
    pub added: Vec<&'static str>,
    /// An error does not end a send.
    pub goes_on: bool,
    pub asks_password: bool,
    /// `-vv` is added; see `verbose.rs`.
    pub has_reports: bool,
    /// The client prints a statement above its error.
    pub echoes_errors: bool,
    pub has_commands: bool,
    /// The catalog may be read before a question needs it, as the client's own completion does.
    pub reads_catalog_ahead: bool,
}

impl Options {
    pub fn of(given: &[String]) -> Self {
        let mentions =
            |name: &str| given.iter().any(|it| it.starts_with("--") && it.contains(name));
        let formats = ["batch", "silent", "html", "xml", "vertical", "raw", "table", "skip-table"];
        let has_reports = !has_option(given, "v", &["verbose"]);
        let mut added = vec!["--force", "--unbuffered", "--line-numbers"];
        added.extend((!has_option(given, "BsHXEr", &formats)).then_some("--table"));
        added.extend(has_reports.then_some("-vv"));
        added.extend((!mentions("-commands")).then_some(COMMANDS));
        added.extend((!mentions("-print-query-on-error")).then_some(ECHO_ERRORS));
        Self {
            added,
            goes_on: has_option(given, "f", &["force"]),
            asks_password: asks_password(given),
            has_reports,
            echoes_errors: !mentions("skip-print-query-on-error"),
            has_commands: !["binary-mode", "skip-commands"].into_iter().any(mentions),
            reads_catalog_ahead: !has_option(given, "A", &["no-auto-rehash", "skip-auto-rehash"]),
        }
    }

    pub fn notice_unknown(&mut self, option: &str) {
        self.echoes_errors &= option != ECHO_ERRORS;
    }
}

/// Finds the warning of each added option that a client of one of these names lacks.
pub fn warnings_filter(names: &[&str]) -> MarkerFilter<&'static str> {
    let leads = names.iter().flat_map(|it| [format!("Warning: {it}:"), format!("{it}: [Warning]")]);
    MarkerFilter::new(leads.flat_map(|lead| {
        [COMMANDS, ECHO_ERRORS].map(|it| (it, format!("{lead} unknown option '{it}'").into(), "\n"))
    }))
}

const WITH_VALUE: [&str; 5] = ["-D", "-h", "-P", "-S", "-u"];

/// Whether one of the short `letters` or the `long` options is given.
pub fn has_option(arguments: &[String], letters: &str, long: &[&str]) -> bool {
    split_arguments(arguments, &WITH_VALUE).0.iter().any(|option| match option.strip_prefix("--") {
        Some(name) => long.contains(&name.split('=').next().unwrap_or("")),
        None => flags(option).chars().any(|letter| letters.contains(letter)),
    })
}

/// The start of a cluster such as `-tuname`, up to a letter that takes a value.
fn flags(option: &str) -> &str {
    option.split(['D', 'h', 'P', 'S', 'u', 'p', '#']).next().unwrap_or_default()
}

/// The last password option counts, and it asks if it has no value.
fn asks_password(arguments: &[String]) -> bool {
    let mut options = split_arguments(arguments, &WITH_VALUE).0.into_iter().rev();
    let asks = options.find_map(|option| match option.strip_prefix("--") {
        Some(name) => name.strip_prefix("password").map(str::is_empty),
        None => option[flags(option).len()..].strip_prefix('p').map(str::is_empty),
    });
    asks.unwrap_or(false)
}
