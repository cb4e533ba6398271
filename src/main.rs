//! NeoPipe's backend. It runs the editor's commands and turns their bytes into
//! buffer lines; doc/architecture.md has the overview.

mod answer;
mod base;
mod channel;
mod language;
mod notebook;
mod picture;
mod process;
mod render;
mod rows;
mod runner;
mod server;
mod session;
mod sql;
mod syntax;
mod table;
mod transport;

use base::VERSION;
use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

const HELP: &str = "\
Backend of NeoPipe, the Vim plugin that sends buffer text to commands.
The plugin starts it by itself; see :help neopipe.

Usage: neopipe [OPTION]

Options:
  -h, --help     Print this help
  -V, --version  Print the version";

fn main() -> ExitCode {
    let arguments: Vec<OsString> = std::env::args_os().skip(1).collect();
    let words: Vec<_> = arguments.iter().map(|a| a.to_str().unwrap_or("")).collect();
    let outcome = match words[..] {
        ["-h" | "--help"] => {
            println!("{HELP}");
            Ok(())
        }
        ["-V" | "--version"] => {
            println!("neopipe {VERSION}");
            Ok(())
        }
        // The plugin's private entry points.
        ["--serve", protocol, _] => server::serve(protocol, Path::new(&arguments[2])),
        ["--view", backend] => runner::hold_window(backend),
        ["--notebook", request] => notebook::run(request),
        ["--picture", ..] => picture::run(&arguments[1..]),
        _ => {
            eprintln!("neopipe: this program is started by the Vim plugin; try --help");
            return ExitCode::from(2);
        }
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(reason) => {
            eprintln!("neopipe: {reason}");
            ExitCode::FAILURE
        }
    }
}
