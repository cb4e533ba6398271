//! Which Python is the project's, and what it has installed, told from files alone.

use crate::base::Result;
use crate::language::{Choice, Situation};
use std::fs;
use std::path::{Path, PathBuf};

const NEARBY: [&str; 4] =
    [".venv/bin/python3", ".venv/bin/python", "venv/bin/python3", "venv/bin/python"];
const LIBRARIES: [&str; 3] = ["lib", "lib64", "local/lib"];

pub struct Python {
    pub path: PathBuf,
    /// Completes "PATH is ...".
    pub role: String,
    /// Its virtualenv, if that was found among the project's files and so is not active.
    pub venv: Option<PathBuf>,
}

pub fn python(situation: &Situation) -> Result<Python> {
    let active = |variable, kind| {
        let path = in_folder(&Path::new(situation.variable(variable)?).join("bin"))?;
        Some(Python::new(path, format!("the Python of the active {kind}")))
    };
    let conda = || active("CONDA_PREFIX", "conda environment");
    // Conda activates `base` in every shell, so that says nothing of what the user wants.
    let is_base = situation.variable("CONDA_DEFAULT_ENV").is_some_and(|name| name == "base");
    let nearest = || {
        let path = situation.nearest(&NEARBY)?;
        let venv = path.ancestors().nth(2)?.to_owned();
        let role = format!("the Python of the nearest {}", venv.file_name()?.display());
        Some(Python { path, role, venv: Some(venv) })
    };
    let on_path = || {
        let found = |name| Some((name, situation.find(name)?));
        let (name, path) = found("python3").or_else(|| found("python"))?;
        Some(Python::new(path, format!("the {name} on $PATH")))
    };
    let wanted = active("VIRTUAL_ENV", "virtualenv").or_else(|| conda().filter(|_| !is_base));
    let python = wanted.or_else(nearest).or_else(conda).or_else(on_path);
    python.ok_or_else(|| "python3 is not installed; install it, or set npipe_com".into())
}

pub fn in_folder(bin: &Path) -> Option<PathBuf> {
    ["python3", "python"].map(|name| bin.join(name)).into_iter().find(|path| path.is_file())
}

impl Python {
    pub fn new(path: PathBuf, role: String) -> Self {
        Self { path, role, venv: None }
    }

    pub fn choice(self, adapter: &'static str, label: &str, more: &str) -> Choice {
        let why = format!("{} is {}{more}", self.path.display(), self.role);
        // As its `activate` script would, so that `!pip install` goes to this virtualenv.
        let activate = |venv: &PathBuf| [("PATH", venv.join("bin")), ("VIRTUAL_ENV", venv.clone())];
        Choice {
            project_file: self.venv.is_some().then(|| self.path.clone()),
            variables: self.venv.iter().flat_map(activate).collect(),
            argv: vec![self.path.into()],
            adapter: Some(adapter),
            label: label.into(),
            why,
        }
    }

    /// Whether it is a stand-in that picks a Python when it runs, as with pyenv, asdf and mise.
    pub fn is_shim(&self) -> bool {
        self.path.parent().is_some_and(|folder| folder.ends_with("shims"))
    }

    pub fn has(&self, package: &str, situation: &Situation) -> bool {
        let extra = situation.variable("PYTHONPATH").into_iter().flat_map(std::env::split_paths);
        let mut folders = self.package_folders(situation).into_iter().chain(extra);
        folders.any(|folder| folder.join(package).join("__init__.py").is_file())
    }

    fn package_folders(&self, situation: &Situation) -> Vec<PathBuf> {
        let prefix_of = |path: &Path| path.ancestors().nth(2).map(PathBuf::from);
        let real = fs::canonicalize(&self.path).unwrap_or_default();
        let own = prefix_of(&self.path).unwrap_or_default();
        let venv = fs::read_to_string(own.join("pyvenv.cfg")).ok();
        let is_open = |text: &str| text.contains("include-system-site-packages = true");
        let mut prefixes = Vec::from_iter(venv.is_some().then_some(own));
        if venv.as_deref().is_none_or(is_open) {
            prefixes.extend(prefix_of(&real));
            prefixes.extend(situation.variable("HOME").map(|home| Path::new(home).join(".local")));
        }
        // Such as `python3.12`, which names its folder in a library.
        let name = real.file_name().unwrap_or_default().to_string_lossy();
        let libraries = prefixes.iter().flat_map(|prefix| LIBRARIES.map(|it| prefix.join(it)));
        let mut versions = Vec::new();
        for library in libraries {
            if venv.is_some() && !name.contains('.') {
                versions.extend(
                    fs::read_dir(library).into_iter().flatten().flatten().map(|it| it.path()),
                );
            } else {
                versions.extend([library.join(&*name), library.join("python3")]);
            }
        }
        versions
            .iter()
            .flat_map(|it| [it.join("site-packages"), it.join("dist-packages")])
            .collect()
    }
}
