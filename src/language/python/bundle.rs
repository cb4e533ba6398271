//! Packs a driver's modules into one script, which leaves no name where it runs.

use crate::language::{Launch, Start};

/// A module's name and source.
pub type Module = (&'static str, &'static str);

/// The modules of these names in the `driver` folder beside the caller's file.
macro_rules! modules {
    ($($name:literal),*) => { &[$(($name, include_str!(concat!("driver/", $name, ".py")))),*] };
}
pub(crate) use modules;

pub const LOADER: &str = include_str!("driver/loader.py");

/// It comes first, in words that Python 2 can read.
const VERSION_CHECK: &str = "if __import__('sys').version_info < (3, 7): \
    raise SystemExit('NeoPipe needs Python 3.7 or later; this is ' + __import__('sys').version.split()[0])";

/// A Python expression for these bytes.
pub fn literal(bytes: &[u8]) -> String {
    format!("b'{}'", bytes.escape_ascii())
}

/// A statement that calls `main(settings)` of the module `entry`.
pub fn statement(modules: &[&[Module]], entry: &str, settings: &str) -> String {
    let item = |(name, source): &Module| format!("'{name}': {}", literal(source.as_bytes()));
    let sources: Vec<_> = modules.concat().iter().map(item).collect();
    format!(
        "exec(compile({}, '<neopipe>', 'exec'), \
         {{'SOURCES': {{{}}}, 'ENTRY': '{entry}', 'SETTINGS': dict({settings})}})\n",
        literal(LOADER.as_bytes()),
        sources.join(", ")
    )
}

pub fn launch(start: &Start, arguments: &[&str], statement: &str) -> Launch {
    Launch::driver(start, arguments, "neopipe-driver.py", &format!("{VERSION_CHECK}\n{statement}"))
}
