//! psql. Its prompt is set to the marker, because only the prompt comes after
//! every error and every cancelled query.

use super::{Adapter, Console, Job, Method, Script, split_arguments};

pub const ADAPTER: Adapter = Adapter {
    name: "psql",
    programs: &["psql"],
    is_repl,
    // A password prompt would read our commands as the password.
    arguments: &["--quiet", "--no-readline", "--no-password", "--pset=pager=off"],
    method: Method::Console(Console { needs_tty: true, banner: &[], setup, script }),
};

const WITH_VALUE: [&str; 11] = ["-d", "-F", "-h", "-L", "-o", "-p", "-P", "-R", "-T", "-U", "-v"];

/// Whether one of the short `letters` or the `long` options is given.
fn has_option(arguments: &[String], letters: &str, long: &[&str]) -> bool {
    split_arguments(arguments, &WITH_VALUE).0.iter().any(|option| match option.strip_prefix("--") {
        Some(name) => long.contains(&name.split('=').next().unwrap_or("")),
        None => {
            let takes_value =
                |letter: &char| WITH_VALUE.iter().any(|option| option.ends_with(*letter));
            option
                .chars()
                .take_while(|letter| !takes_value(letter))
                .any(|letter| letters.contains(letter))
        }
    })
}

fn is_repl(arguments: &[String]) -> bool {
    !has_option(arguments, "cflV?", &["command", "file", "list", "version", "help"])
}

/// Our `--quiet` hides the banner, but would also hide "INSERT 0 1".
fn setup(arguments: &[String]) -> String {
    if has_option(arguments, "q", &["quiet"]) { String::new() } else { "\\set QUIET off ".into() }
}

/// After an error, ON_ERROR_STOP skips the line that sets status 0.
fn script(job: &Job) -> Script {
    let quote = |path: &str| path.replace('\\', "\\\\").replace('\'', "''");
    let prompt = |status| format!("\\set PROMPT1 '%036{} {status}\\n'\n", job.marker);
    Script {
        typed: format!("\\i '{}'\n", quote(job.wrapper)),
        wrapper: format!(
            "{}\\set ON_ERROR_STOP 'on'\n\\i '{}'\n{}",
            prompt(1),
            quote(job.code),
            prompt(0)
        ),
    }
}
