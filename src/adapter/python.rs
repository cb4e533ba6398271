//! Python 3.7 and later.

use super::{Adapter, Method, is_cluster_of, split_arguments};
use crate::protocol::Origin;

const DRIVER: &str = include_str!("drivers/python.py");

pub const ADAPTER: Adapter = Adapter {
    name: "python",
    programs: &["python", "pypy"],
    is_repl,
    arguments: &["-u"],
    method: Method::Driver(DRIVER),
};

fn is_repl(arguments: &[String]) -> bool {
    let (options, operands) = split_arguments(arguments, &["-W", "-X"]);
    let harmless = |option: &&str| {
        is_cluster_of(option, "bBdEiIOPqsSuv")
            || option.starts_with("-W")
            || option.starts_with("-X")
    };
    operands.is_empty() && options.iter().all(harmless)
}

/// For type 't': a script that runs `code` in the REPL that `exec`s it.
pub fn standalone_script(code: &[u8], origin: &Origin) -> String {
    let (code, name) = (code.escape_ascii(), origin.name.0.escape_ascii());
    let program = format!("{DRIVER}\nRunner(namespace).run(b'{code}', b'{name}', {})", origin.line);
    format!("exec(b'{}', {{'namespace': globals()}})\n", program.as_bytes().escape_ascii())
}
