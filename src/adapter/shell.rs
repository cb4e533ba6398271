//! sh, dash, bash and zsh, which source each send from a file.

use super::{Adapter, Console, Job, Method, Script, is_cluster_of, split_arguments};

pub const ADAPTER: Adapter = Adapter {
    name: "sh",
    programs: &["sh", "dash", "bash"],
    is_repl,
    arguments: &[],
    method: Method::Console(Console { needs_tty: false, banner: &[], setup, script }),
};

/// With its line editor on, `zsh -i` would read the output's pty, not stdin.
pub const ZSH: Adapter = Adapter { name: "zsh", programs: &["zsh"], arguments: &["+Z"], ..ADAPTER };

const LONG_OPTIONS: [&str; 5] = ["--login", "--noprofile", "--norc", "--noediting", "--posix"];

fn is_repl(arguments: &[String]) -> bool {
    let (options, operands) = split_arguments(arguments, &["-o", "+o", "-O", "+O"]);
    let harmless =
        |option: &&str| is_cluster_of(option, "aefilsux") || LONG_OPTIONS.contains(option);
    operands.is_empty() && options.iter().all(harmless)
}

/// Without the comments, which an interactive zsh would run.
fn setup(_: &[String]) -> String {
    let lines = include_str!("drivers/shell.sh").split_inclusive('\n');
    lines.filter(|line| !line.trim_start().starts_with('#')).collect()
}

/// The braces keep `set -x` from tracing our commands.
fn script(job: &Job) -> Script {
    let quote =
        |path: &str| String::from_utf8_lossy(&crate::words::quote(path.as_bytes())).into_owned();
    let (code, input, marker) = (quote(job.code), quote(job.input), job.marker);
    let typed = format!(
        "{{ __neopipe_file={code}; eval \"$__neopipe_run\" <{input}; __neopipe_done {marker} $?; }} 6>&2 2>/dev/null\n"
    );
    Script { typed, wrapper: String::new() }
}
