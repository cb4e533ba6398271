//! Ruby.

use super::{Adapter, Method, split_arguments};

pub const ADAPTER: Adapter = Adapter {
    name: "ruby",
    programs: &["ruby"],
    is_repl,
    arguments: &[],
    method: Method::Driver(include_str!("drivers/ruby.rb")),
};

const HARMLESS: [&str; 9] =
    ["-w", "-W", "-I", "-r", "-E", "--enable", "--disable", "--jit", "--yjit"];

fn is_repl(arguments: &[String]) -> bool {
    let (options, operands) = split_arguments(arguments, &["-I", "-r", "-E"]);
    operands.is_empty()
        && options.iter().all(|option| HARMLESS.iter().any(|start| option.starts_with(start)))
}
