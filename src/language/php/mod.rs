//! PHP.

mod statements;

use super::adapter::{Adapter, Dialogue, Job, Launch, Start, Step, Wiring};
use super::arguments::split_arguments;
use super::driver::Driver;
use super::facts::Language;
use crate::channel::protocol::Errors;
use std::time::{Duration, Instant};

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
            ("rehearsal.php", include_bytes!("rehearsal.php").into()),
            ("source.php", include_bytes!("source.php").into()),
        ],
        arguments: vec!["-r".into(), LOOP.into(), start.folder.join("driver.php").into()],
        environment: Vec::new(),
        dialogue: Box::new(Php::default()),
    }
}

/// The driver's note that SIGINT would end PHP. It then acts on the announcement alone.
const NO_SIGNALS: &str = "no pcntl";

/// PHP goes back once to a read that a signal has cut short, so a second one follows.
const REPEAT_AFTER: Duration = Duration::from_millis(150);

#[derive(Default)]
struct Php {
    driver: Driver,
    lacks_signals: bool,
    repeat_at: Option<Instant>,
}

impl Php {
    fn pass_on(&mut self, wanted: Vec<Step>, steps: &mut Vec<Step>) {
        for step in wanted {
            match &step {
                Step::Note(text) if text == NO_SIGNALS => {
                    self.lacks_signals = true;
                    continue;
                }
                Step::Interrupt if self.lacks_signals => continue,
                Step::Interrupt => self.repeat_at = Some(Instant::now() + REPEAT_AFTER),
                Step::End(_) => self.repeat_at = None,
                _ => {}
            }
            steps.push(step);
        }
    }
}

impl Dialogue for Php {
    fn open(&mut self, steps: &mut Vec<Step>) {
        self.driver.open(steps);
    }

    fn receive(&mut self, bytes: &[u8], steps: &mut Vec<Step>) {
        let mut wanted = Vec::new();
        self.driver.receive(bytes, &mut wanted);
        self.pass_on(wanted, steps);
    }

    fn submit(&mut self, job: Job, steps: &mut Vec<Step>) {
        self.driver.submit(job, steps);
    }

    fn interrupt(&mut self, steps: &mut Vec<Step>) {
        let mut wanted = Vec::new();
        self.driver.interrupt(&mut wanted);
        self.pass_on(wanted, steps);
    }

    fn release(&mut self, steps: &mut Vec<Step>) {
        self.driver.release(steps);
    }

    fn deadline(&self) -> Option<Instant> {
        self.repeat_at
    }

    fn wake(&mut self, steps: &mut Vec<Step>) {
        if self.repeat_at.take().is_some() {
            self.driver.interrupt(steps);
        }
    }

    fn needs_encoded_code(&self) -> bool {
        self.driver.needs_encoded_code()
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
