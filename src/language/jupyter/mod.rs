//! Any Jupyter kernel, through jupyter_client. The program is a Python that has it.

use super::python::bundle::{self, Module, literal, modules};
use super::python::project::{self, Python};
use super::{Adapter, Choice, Language, Launch, Situation, Start, Wiring};
use super::{ipython, program_name, python, r};
use crate::base::Result;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

pub const LANGUAGE: Language = Language {
    name: "jupyter",
    adapters: &[&ADAPTER],
    choose,
    errors: python::ERRORS,
    answers_questions: true,
    ..Language::PLAIN
};

const ADAPTER: Adapter = Adapter {
    name: "jupyter",
    programs: &["python"],
    is_repl: |_, _| false,
    wiring: Wiring::Driver,
    launch,
};

const MODULES: &[Module] =
    modules!["frontend", "kernels", "outputs", "positions", "asking", "helper"];
/// The driver passes it on to a Python kernel, with the helper.
const LOADER: &[Module] = &[("loader", bundle::LOADER)];
const FOR_R_KERNELS: [(&str, &str); 2] =
    [("ask.R", include_str!("ask.R")), ("questions.R", r::QUESTIONS)];
const LONGEST_SHEBANG: u64 = 512;

fn launch(start: &Start) -> Launch {
    let modules = [&[MODULES, python::LINK, ipython::DISPLAYS, LOADER], python::VALUES].concat();
    let settings = format!("kernel={}", literal(start.kernel));
    let mut launch =
        bundle::launch(start, &[], &bundle::statement(&modules, "frontend", &settings));
    launch.files.extend(FOR_R_KERNELS.map(|(name, source)| (name, source.into())));
    launch
}

/// If neither has jupyter_client, the project's Python gets to say so.
fn choose(situation: &Situation) -> Result<Choice> {
    let python = match (project::python(situation), behind_jupyter(situation)) {
        (Ok(own), _) if own.has("jupyter_client", situation) => own,
        (_, Some(path)) => Python::new(path, "the Python behind jupyter on $PATH".into()),
        (own, None) => own?,
    };
    Ok(python.choice(ADAPTER.name, "jupyter", ", and drives the kernel"))
}

fn behind_jupyter(situation: &Situation) -> Option<PathBuf> {
    let script = situation.find("jupyter")?;
    let mut head = Vec::new();
    File::open(&script).ok()?.take(LONGEST_SHEBANG).read_to_end(&mut head).ok()?;
    let head = String::from_utf8_lossy(&head);
    let shebang = head.lines().next().and_then(|line| line.strip_prefix("#!")).unwrap_or_default();
    let named = shebang.split_whitespace().find(|word| program_name(word) == "python");
    let path = named.and_then(|word| match Path::new(word) {
        path if path.is_absolute() => path.is_file().then(|| path.into()),
        _ => situation.find(word),
    });
    // A shim, or pip's shell script for a long path, has its Python beside it.
    path.or_else(|| project::in_folder(script.canonicalize().ok()?.parent()?))
}
