//! PHP.

mod statements;

use super::adapter::{Adapter, Launch, Start, Wiring};
use super::arguments::split_arguments;
use super::driver::Driver;
use super::facts::Language;
use crate::channel::protocol::Errors;

pub const LANGUAGE: Language = Language {
    name: "php",
    filetypes: &["php"],
    shebangs: &["php"],
    comment: "//",
    comment_hazard: r"?\ze>",
    adapters: &[&ADAPTER],
    choose: |situation| situation.first_of(&["php"], "php"),
    statements: Some(statements::FIND),
    errors: Errors {
        formats: &[
            "%m in %f on line %l",
            "%.%#Fatal error: %#%m in %f:%l",
            "Next %m in %f:%l",
            r"#%*\d %f(%l): %m",
        ],
        message: r"^\%(PHP \)\=\%(Fatal\|Parse\) error: ",
        ..Errors::NONE
    },
    ..Language::PLAIN
};

const ADAPTER: Adapter =
    Adapter { name: "php", programs: &["php"], is_repl, wiring: Wiring::Driver, launch };

fn is_repl(_: &str, arguments: &[String]) -> bool {
    let with_value = ["-c", "-d", "-z", "--php-ini", "--define", "--zend-extension"];
    let (options, operands) = split_arguments(arguments, &with_value);
    let configures = |option: &&str| {
        ["-n", "-q", "--no-php-ini"].contains(option)
            || with_value.iter().any(|start| option.starts_with(start))
    };
    operands.is_empty() && options.iter().all(configures)
}

/// Here a send's variables are global, and its traces show no path of ours.
const LOOP: &str = "require $argv[1]; while (NeoPipe\\Driver::next()) \
    try { NeoPipe\\Driver::show(include NeoPipe\\Driver::begin()); } \
    catch (Throwable $_neopipe) { NeoPipe\\Driver::fail($_neopipe); }";

fn launch(start: &Start) -> Launch {
    Launch {
        files: vec![
            ("driver.php", include_bytes!("driver.php").into()),
            ("interrupts.php", include_bytes!("interrupts.php").into()),
            ("outline.php", include_bytes!("outline.php").into()),
            ("piece.php", include_bytes!("piece.php").into()),
            ("source.php", include_bytes!("source.php").into()),
            ("trial_compile.php", include_bytes!("trial_compile.php").into()),
        ],
        arguments: vec!["-r".into(), LOOP.into(), start.folder.join("driver.php").into()],
        environment: Vec::new(),
        dialogue: Box::new(Driver::default()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_options_that_configure_leave_it_a_repl() {
        let fits =
            |line: &str| is_repl("php", &line.split(' ').map(Into::into).collect::<Vec<_>>());
        for line in ["-n", "-d memory_limit=1G -c my.ini", "-dprecision=5"] {
            assert!(fits(line), "{line}");
        }
        for line in ["x.php", "artisan tinker", "-r echo", "-a", "-l", "-S localhost:80", "-v"] {
            assert!(!fits(line), "{line}");
        }
    }
}
