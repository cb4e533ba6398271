//! Lua 5.1 to 5.4, and LuaJIT.

mod statements;

use super::adapter::{Adapter, Launch, Start, Wiring};
use super::arguments::split_arguments;
use super::driver::{self, Driver, NoHooks};
use super::facts::Language;
use super::stop::StopPolicy;
use crate::channel::protocol::Errors;
use std::iter::repeat_n;
use std::os::unix::ffi::OsStrExt;

pub const LANGUAGE: Language = Language {
    name: "lua",
    filetypes: &["lua"],
    fences: &["luajit"],
    shebangs: &["lua", "luajit"],
    comment: "--",
    adapters: &[&ADAPTER],
    choose: |situation| situation.first_of(candidates(situation.word), "lua"),
    statements: Some(statements::FIND),
    errors: Errors {
        // A plain `file:1: text` is left to 'errorformat'. Here it would catch the columns of compilers.
        formats: &[r"%*\s%f:%l: in %m", r"lua%[%^:/\ ]%#: %f:%l: %m"],
        message: r"^\S.\{-}:\d\+: ",
        ..Errors::NONE
    },
    ..Language::PLAIN
};

fn candidates(word: &str) -> &'static [&'static str] {
    match word {
        "luajit" => &["luajit"],
        _ => &["lua", "lua5.4", "lua54", "lua5.3", "lua53", "lua5.2", "lua5.1", "luajit"],
    }
}

/// A second SIGINT during one job would end Lua.
const STOP: StopPolicy = StopPolicy { max_interrupts: 1, ..driver::STOP };

const ADAPTER: Adapter =
    Adapter { name: "lua", programs: &["lua", "luajit"], is_repl, wiring: Wiring::Driver, launch };

/// With `-i`, Lua would go on to its own prompt when the driver ends.
fn is_repl(_: &str, arguments: &[String]) -> bool {
    let (options, operands) = split_arguments(arguments, &["-l", "-j"]);
    let configures = |option: &&str| option[1..].starts_with(['l', 'j', 'E', 'W', 'O']);
    operands.is_empty() && options.iter().all(configures)
}

/// Lua catches one SIGINT for each `-e`, and nothing in the language can ask for more.
const STOPS: usize = 500;

fn launch(start: &Start) -> Launch {
    let folder = literal(start.folder.as_os_str().as_bytes());
    // Under its own name, the driver's path would show in tracebacks.
    let first = format!(
        "local folder = {folder} local file = assert(io.open(folder .. '/driver.lua')) \
         local text = file:read('*a') file:close(); \
         assert((loadstring or load)(text, '=neopipe'))(folder, {STOPS})"
    );
    let arguments = ["-e", &first].into_iter().chain(repeat_n("-eN()", STOPS));
    Launch {
        files: vec![
            ("driver.lua", include_bytes!("driver.lua").into()),
            ("chunk.lua", include_bytes!("chunk.lua").into()),
        ],
        arguments: arguments.map(Into::into).collect(),
        environment: Vec::new(),
        dialogue: Box::new(Driver::new(&STOP, NoHooks)),
    }
}

fn literal(bytes: &[u8]) -> String {
    let escape = |&byte: &u8| match byte {
        b'/' | b'-' | b'.' | b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' => char::from(byte).into(),
        _ => format!("\\{byte:03}"),
    };
    format!("'{}'", bytes.iter().map(escape).collect::<String>())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_options_that_configure_leave_it_a_repl() {
        let fits =
            |line: &str| is_repl("lua", &line.split(' ').map(Into::into).collect::<Vec<_>>());
        for line in ["-W", "-l json -E", "-joff", "-O3 -j v"] {
            assert!(fits(line), "{line}");
        }
        for line in ["x.lua", "-", "-e print(1)", "-i", "-v", "-b"] {
            assert!(!fits(line), "{line}");
        }
    }

    #[test]
    fn a_folder_stays_text() {
        assert_eq!(literal(b"/a'\\\n1\xff"), r"'/a\039\092\0101\255'");
    }
}
