//! mongosh, the MongoDB shell. It is built on Node, and shares a part of that driver.

mod stars;

use super::adapter::{Adapter, Launch, Start, Wiring};
use super::choice::{Choice, Situation};
use super::driver::Driver;
use super::facts::Language;
use super::node::LINK_FILES;
use super::stop::StopAction::{Announce, Interrupt};
use super::stop::StopPolicy;
use crate::base::Result;
use crate::channel::protocol::Errors;

pub const LANGUAGE: Language = Language {
    name: "mongosh",
    filetypes: &["mongodb", "mongosh"],
    suffixes: &[".mongodb.js", ".mongodb"],
    fences: &["mongo"],
    shebangs: &["mongosh"],
    comment: "//",
    adapters: &[&ADAPTER],
    choose,
    errors: Errors {
        formats: &[r"%*\sat %f:%l"],
        message: r"^\w*Error\>",
        message_is_last: false,
        bare_frame: "^$",
    },
    statements: super::node::LANGUAGE.statements,
    ..Language::PLAIN
};

const ADAPTER: Adapter =
    Adapter { name: "mongosh", programs: &["mongosh"], is_repl, wiring: Wiring::Driver, launch };

const STOP: StopPolicy = StopPolicy::of(&[(0, Announce), (0, Interrupt)]);

/// Plain `mongosh` would take whatever server listens on this machine.
fn choose(situation: &Situation) -> Result<Choice> {
    let mut choice = situation.first_of(&["mongosh"], "mongosh")?;
    choice.argv.push("--nodb".into());
    choice.label += " --nodb";
    choice.why += "; it has no database until you send db = connect('URL'), or set npipe_com";
    Ok(choice)
}

const OWN_FILES: [(&str, &str); 2] = [
    ("shell.cjs", include_str!("driver/shell.cjs")),
    ("split.cjs", include_str!("driver/split.cjs")),
];

/// `--shell` has results printed as at the prompt, which is never reached. A
/// `--file` could not hold the driver, for an interruption ends a file.
fn launch(start: &Start) -> Launch {
    let path = serde_json::Value::from(start.folder.join("shell.cjs").to_string_lossy());
    let script = format!("require({path}).serve(config._instanceState)");
    let arguments = ["--quiet", "--shell", "--jsContext=plain-vm", "--eval", &script];
    let files = LINK_FILES.into_iter().chain(OWN_FILES);
    Launch {
        files: files.map(|(name, source)| (name, source.into())).collect(),
        arguments: arguments.map(Into::into).into(),
        environment: Vec::new(),
        dialogue: Box::new(Driver::new(&STOP, stars::WithoutStars::default())),
    }
}

fn is_repl(_: &str, arguments: &[String]) -> bool {
    let has = |names: &[&str]| {
        arguments.iter().any(|word| names.contains(&word.split('=').next().unwrap_or("")))
    };
    let is_script = |word: &String| {
        !word.contains("://") && (word.ends_with(".js") || word.ends_with(".mongodb"))
    };
    let runs_scripts = has(&["--eval", "--file", "-f"]) || arguments.iter().any(is_script);
    !has(&["-h", "--help", "--version", "--build-info", "--json"])
        && (!runs_scripts || has(&["--shell"]))
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_a_repl_gets_the_adapter() {
        let is_repl = |line: &str| {
            super::is_repl("mongosh", &line.split_whitespace().map(Into::into).collect::<Vec<_>>())
        };
        for line in ["", "--nodb", "mongodb://box/shop.js -u me", "shop --shell setup.js"] {
            assert!(is_repl(line), "{line}");
        }
        for line in ["shop setup.js", "--eval=1", "-f setup", "--version"] {
            assert!(!is_repl(line), "{line}");
        }
    }
}
