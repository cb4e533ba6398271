//! sqlite3. Its prompt is set to the marker, because only the prompt comes
//! after every error, and gets past `.output`. A prompt holds 19 bytes.

use super::{Adapter, Console, Job, Method, Script, split_arguments};

pub const ADAPTER: Adapter = Adapter {
    name: "sqlite3",
    programs: &["sqlite"],
    is_repl,
    arguments: &["-interactive"],
    method: Method::Console(Console {
        needs_tty: true,
        banner: &[
            "SQLite version",
            "Enter \".help\"",
            "Connected to a",
            "Use \".open",
            "-- Loading resources",
        ],
        setup: |_| String::new(),
        script,
    }),
};

const WITH_VALUE: [&str; 9] = [
    "-cmd",
    "-init",
    "-maxsize",
    "-mmap",
    "-newline",
    "-nonce",
    "-nullvalue",
    "-separator",
    "-vfs",
];

fn is_repl(arguments: &[String]) -> bool {
    // Each option may be written with one dash or two.
    let one_dash = |argument: &String| {
        argument.strip_prefix('-').filter(|rest| rest.starts_with('-')).unwrap_or(argument).into()
    };
    let arguments: Vec<String> = arguments.iter().map(one_dash).collect();
    let (options, operands) = split_arguments(&arguments, &WITH_VALUE);
    operands.len() <= 1
        && !options
            .iter()
            .any(|option| ["-help", "-version"].contains(option) || option.starts_with("-A"))
}

/// After an error, `.bail` skips the line that sets status 0.
fn script(job: &Job) -> Script {
    let quote = |path: &str| path.replace('\\', "\\\\").replace('"', "\\\"");
    let prompt = |status| format!(".prompt \"\\036{} {status}\\n\"\n", job.marker);
    Script {
        typed: format!(".read \"{}\"\n", quote(job.wrapper)),
        wrapper: format!("{}.bail \"on\"\n.read \"{}\"\n{}", prompt(1), quote(job.code), prompt(0)),
    }
}
