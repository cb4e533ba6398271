//! All that NeoPipe knows of languages and their programs: a folder each, and
//! one list.

mod adapter;
mod arguments;
mod choice;
mod database;
mod driver;
mod facts;
pub mod marker;
mod one_shot;
mod question;
#[cfg(test)]
mod statement_tests;
mod stop;

pub use adapter::{Adapter, Dialogue, Job, Launch, PROMPT_QUIET, Start, Step, Wiring};
pub use arguments::program_name;
pub use choice::{Choice, Situation};
pub use facts::{Language, Paste, Typed};
pub use one_shot::OneShot;
pub use question::Question;
pub use stop::{StopAction, StopPolicy};

use crate::base::Result;
use crate::channel::protocol::Command;

mod awk;
mod c;
mod cpp;
mod duckdb;
mod fish;
mod go;
mod ipython;
mod java;
mod jupyter;
mod lua;
mod mongosh;
mod mysql;
mod node;
mod perl;
mod php;
mod psql;
mod python;
mod r;
mod ruby;
mod rust;
mod sh;
mod sqlite;
mod typescript;

/// Where two fit, the first wins.
pub const LANGUAGES: &[&Language] = &[
    &sh::LANGUAGE,
    &fish::LANGUAGE,
    &python::LANGUAGE,
    &ipython::LANGUAGE,
    &jupyter::LANGUAGE,
    &node::LANGUAGE,
    &mongosh::LANGUAGE,
    &ruby::LANGUAGE,
    &sqlite::LANGUAGE,
    &psql::LANGUAGE,
    &mysql::LANGUAGE,
    &duckdb::LANGUAGE,
    &r::LANGUAGE,
    &lua::LANGUAGE,
    &perl::LANGUAGE,
    &php::LANGUAGE,
    &c::LANGUAGE,
    &cpp::LANGUAGE,
    &rust::LANGUAGE,
    &go::LANGUAGE,
    &java::LANGUAGE,
    &awk::LANGUAGE,
    &typescript::LANGUAGE,
];

/// The adapter that `npipe_kernel` asks for.
pub const KERNEL_ADAPTER: &str = "jupyter";

/// Run plainly, these keep their adapter even where `npipe_marker` is set.
/// For any other command the marker wins: users set it when there was no other way.
pub const DEAF_TO_MARKER: [&str; 11] =
    ["sh", "dash", "bash", "zsh", "python", "pypy", "node", "nodejs", "ruby", "sqlite", "psql"];

/// An adapter, and the language that it belongs to.
pub type Fit = (&'static Language, &'static Adapter);

fn adapters() -> impl Iterator<Item = Fit> {
    LANGUAGES.iter().flat_map(|&language| language.adapters.iter().map(move |&it| (language, it)))
}

/// `name` is an adapter's, or one of its programs'.
pub fn adapter_named(name: &str) -> Result<Fit> {
    adapters()
        .find(|(_, adapter)| adapter.name == name)
        .or_else(|| adapters().find(|(_, adapter)| adapter.programs.contains(&program_name(name))))
        .ok_or_else(|| {
            let names: Vec<_> = adapters().map(|(_, adapter)| adapter.name).collect();
            format!("npipe_adapter is '{name}'; use {} or none", names.join(", "))
        })
}

/// The adapter for a program and its arguments, if they start a REPL.
pub fn adapter_for(words: &[String]) -> Option<Fit> {
    let (program, arguments) = words.split_first()?;
    adapters().find(|(_, adapter)| {
        adapter.programs.contains(&program_name(program)) && (adapter.is_repl)(program, arguments)
    })
}

/// Whether a program is a REPL when it has no arguments.
pub fn is_repl_name(program: &str) -> bool {
    adapter_for(&[program.into()]).is_some()
}

/// The language without an adapter that type 'auto' chose this command for.
pub fn one_shot_of(command: &Command) -> Option<&'static Language> {
    let name = one_shot::name_in(command)?;
    LANGUAGES.iter().copied().find(|language| language.name.as_bytes() == name)
}
