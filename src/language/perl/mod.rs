//! Perl.

mod statements;

use super::adapter::{Adapter, Launch, Wiring};
use super::arguments::split_arguments;
use super::facts::Language;
use crate::channel::protocol::Errors;

pub const LANGUAGE: Language = Language {
    name: "perl",
    filetypes: &["perl"],
    fences: &["pl"],
    shebangs: &["perl"],
    adapters: &[&ADAPTER],
    choose: |situation| situation.first_of(&["perl"], "perl"),
    statements: Some(statements::FIND),
    errors: Errors {
        formats: &[r"%m at %f line %l\, %.%#", "%m at %f line %l.", r"%*\s%m called at %f line %l"],
        message: r"^\S.* at .\+ line \d\+[.,]",
        ..Errors::NONE
    },
    ..Language::PLAIN
};

const ADAPTER: Adapter = Adapter {
    name: "perl",
    programs: &["perl"],
    is_repl,
    wiring: Wiring::Driver,
    launch: |start| Launch::driver(start, &[], "driver.pl", include_str!("driver.pl")),
};

fn is_repl(_: &str, arguments: &[String]) -> bool {
    let (options, operands) = split_arguments(arguments, &["-I"]);
    operands.is_empty() && options.iter().all(|option| only_configures(&option[1..]))
}

/// `-C`, `-I`, `-M` and `-m` take the rest of their cluster.
fn only_configures(cluster: &str) -> bool {
    let rest = cluster.trim_start_matches(|c: char| "wWXfl".contains(c) || c.is_ascii_digit());
    rest.is_empty() || rest.starts_with(['C', 'I', 'M', 'm'])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_options_that_configure_leave_it_a_repl() {
        let fits =
            |line: &str| is_repl("perl", &line.split(' ').map(Into::into).collect::<Vec<_>>());
        for line in ["-w", "-wl -Mstrict", "-I lib -CSD", "-wMPOSIX=nice"] {
            assert!(fits(line), "{line}");
        }
        for line in ["x.pl", "-", "-lne print", "-wp", "-de0", "-c", "-T", "-E say", "--version"] {
            assert!(!fits(line), "{line}");
        }
    }
}
