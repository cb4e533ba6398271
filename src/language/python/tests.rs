use crate::channel::protocol::Bytes;
use crate::language::{Job, Language, Paste, Situation, adapter_for, jupyter, python};
use std::fs;
use std::os::unix::fs::{PermissionsExt, lchown, symlink};
use std::process::Command;
use tempfile::TempDir;

struct Disk(TempDir);

impl Disk {
    fn with(files: &[&str]) -> Self {
        let disk = Self(TempDir::new().unwrap());
        files.iter().for_each(|file| disk.write(file, ""));
        disk
    }

    fn write(&self, file: &str, text: &str) {
        let path = self.0.path().join(file);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, text).unwrap();
        fs::set_permissions(path, fs::Permissions::from_mode(0o755)).unwrap();
    }

    /// A virtualenv of usr/bin/python3.12.
    fn venv(&self, folder: &str, settings: &str) {
        self.write(&format!("{folder}/pyvenv.cfg"), settings);
        let bin = self.0.path().join(folder).join("bin");
        fs::create_dir(&bin).unwrap();
        symlink(self.0.path().join("usr/bin/python3.12"), bin.join("python")).unwrap();
    }

    /// "PROGRAM ADAPTER" for a file in app/src, or the error.
    fn choice(&self, language: &Language, variables: &[(&str, &str)]) -> String {
        let root = format!("{}/", self.0.path().display());
        let variable = |&(name, value): &(&str, &str)| {
            let folder = if name == "CONDA_DEFAULT_ENV" { "" } else { &root };
            (Bytes::of(name), Bytes::of(format!("{folder}{value}")))
        };
        let environment = variables.iter().map(variable).collect();
        let folder = &self.0.path().join("app/src");
        match (language.choose)(&Situation { word: "python", folder, environment: &environment }) {
            Ok(it) => {
                format!("{} {}", it.argv[0].display(), it.adapter.unwrap()).replace(&root, "")
            }
            Err(error) => error,
        }
    }
}

const PATH: (&str, &str) = ("PATH", "usr/bin");

#[test]
fn the_active_environment_wins_and_then_the_nearest() {
    let disk = Disk::with(&["usr/bin/python3", "usr/bin/python3.12", "conda/bin/python"]);
    let choice = |variables: &[_]| disk.choice(&python::LANGUAGE, variables);
    assert_eq!(choice(&[]), "python3 is not installed; install it, or set npipe_com");
    assert_eq!(choice(&[PATH]), "usr/bin/python3 python");
    disk.venv(".venv", "");
    assert_eq!(choice(&[PATH]), ".venv/bin/python python");
    disk.venv("app/venv", "");
    assert_eq!(choice(&[PATH, ("VIRTUAL_ENV", "removed")]), "app/venv/bin/python python");
    let conda = ("CONDA_PREFIX", "conda");
    assert_eq!(choice(&[conda]), "conda/bin/python python");
    assert_eq!(choice(&[conda, ("VIRTUAL_ENV", ".venv")]), ".venv/bin/python python");
}

#[test]
fn the_base_of_conda_gives_way_to_a_project() {
    let disk = Disk::with(&["usr/bin/python3.12", "conda/bin/python"]);
    let conda = [("CONDA_PREFIX", "conda"), ("CONDA_DEFAULT_ENV", "base")];
    assert_eq!(disk.choice(&python::LANGUAGE, &conda), "conda/bin/python python");
    disk.venv("app/.venv", "");
    assert_eq!(disk.choice(&python::LANGUAGE, &conda), "app/.venv/bin/python python");
}

#[test]
fn no_virtualenv_is_taken_from_above_the_repository_or_home() {
    let disk = Disk::with(&["usr/bin/python3", "usr/bin/python3.12"]);
    let choice = |variables: &[_]| disk.choice(&python::LANGUAGE, variables);
    disk.venv(".venv", "");
    disk.write("app/src/a.py", "");
    assert_eq!(choice(&[PATH, ("HOME", "")]), ".venv/bin/python python");
    assert_eq!(choice(&[PATH, ("HOME", "app")]), "usr/bin/python3 python");
    disk.write("app/.git", "");
    assert_eq!(choice(&[PATH]), "usr/bin/python3 python");
    disk.venv("app/.venv", "");
    assert_eq!(choice(&[PATH]), "app/.venv/bin/python python");
}

#[test]
fn no_virtualenv_is_taken_of_which_another_user_owns_a_part() {
    const NOBODY: u32 = 65534;
    for part in ["app/.venv", "app/.venv/bin", "app/.venv/bin/python"] {
        let disk = Disk::with(&["usr/bin/python3", "usr/bin/python3.12"]);
        disk.venv("app/.venv", "");
        if lchown(disk.0.path().join(part), Some(NOBODY), None).is_err() {
            return eprintln!("skipped: only root can give a file to another user");
        }
        assert_eq!(disk.choice(&python::LANGUAGE, &[PATH]), "usr/bin/python3 python", "{part}");
    }
}

#[test]
fn ipython_counts_only_where_that_python_looks() {
    let system = "usr/lib/python3/dist-packages/IPython/__init__.py";
    let stale = "app/.venv/lib/python3.9/site-packages/IPython/__init__.py";
    let disk = Disk::with(&["usr/bin/python3.12", "shims/python3", system, stale]);
    let choice = |variables: &[_]| disk.choice(&python::LANGUAGE, variables);
    assert_eq!(choice(&[("PATH", "shims")]), "shims/python3 ipython");
    disk.venv("app/.venv", "include-system-site-packages = false");
    assert_eq!(choice(&[]), "app/.venv/bin/python python");
    disk.venv("open", "include-system-site-packages = true");
    assert_eq!(choice(&[("VIRTUAL_ENV", "open")]), "open/bin/python ipython");
    disk.write(&stale.replace("3.9", "3.12"), "");
    assert_eq!(choice(&[]), "app/.venv/bin/python ipython");
}

#[test]
fn a_kernel_is_driven_by_a_python_that_has_the_library() {
    let disk = Disk::with(&["usr/bin/python3.12", "usr/bin/python3", "pipx/python"]);
    let choice = || disk.choice(&jupyter::LANGUAGE, &[PATH]);
    disk.venv("app/.venv", "");
    assert_eq!(choice(), "app/.venv/bin/python jupyter");
    disk.write("usr/bin/jupyter", &format!("#!{}/pipx/python -E\n", disk.0.path().display()));
    assert_eq!(choice(), "pipx/python jupyter");
    disk.write("usr/bin/jupyter", "#!/usr/bin/env python3\n");
    assert_eq!(choice(), "usr/bin/python3 jupyter");
    disk.write("app/.venv/lib/python3.12/site-packages/jupyter_client/__init__.py", "");
    assert_eq!(choice(), "app/.venv/bin/python jupyter");
}

#[test]
fn only_a_repl_gets_an_adapter() {
    for (command, expected) in [
        ("python3 -X dev -q", "python"),
        ("python3 app.py", ""),
        ("python3 -m IPython --quick", "ipython"),
        ("python3 -m pdb", ""),
        ("ipython3 --profile mine --pylab", "ipython"),
        ("ipython -i app.py", ""),
        ("ipython -c 1", ""),
        ("ipython kernel", ""),
    ] {
        let words: Vec<_> = command.split(' ').map(String::from).collect();
        assert_eq!(adapter_for(&words).map_or("", |(_, it)| it.name), expected, "{command}");
    }
}

#[test]
fn a_far_repl_is_typed_one_line_that_needs_no_file() {
    let run = |code: &str| {
        let job = Job { code: code.as_bytes(), name: b"/far/it's.py", line: 40 };
        let paste = Paste { words: &[], adapter: "python", job, script: None };
        let typed = python::paste::prepare(&paste).unwrap();
        let text = String::from_utf8(typed.text).unwrap();
        assert_eq!((text.lines().count(), typed.script), (1, None));
        let output = Command::new("python3").args(["-c", &text]).output().unwrap();
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
    };
    assert_eq!(run("\tdef f():\n\n\t\treturn '''é\n\tb'''\n\tf()\n"), "'é\\n\\tb'\n");
    assert!(run("a = 0\n1 / a\n").contains("File \"/far/it's.py\", line 41"));
}
