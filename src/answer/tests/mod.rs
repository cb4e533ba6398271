mod chunks;

use super::decision::decide;
use super::{recognise, statement};
use crate::base::{Result, Source};
use crate::channel::protocol::decision::*;
use crate::channel::protocol::{Bytes, Command, Mode, Text};
use crate::channel::spool::Spool;
use crate::syntax::REFUSAL;
use std::fs;
use std::path::PathBuf;
use tempfile::TempDir;

/// A home with a few programs, and the sessions that the sends so far have made.
struct Editor {
    home: TempDir,
    sessions: Vec<OpenSession>,
}

impl Editor {
    pub fn with(folders: &[&str]) -> Self {
        let editor = Self { home: TempDir::new().unwrap(), sessions: Vec::new() };
        for folder in folders.iter().chain(&["bin"]) {
            fs::create_dir_all(editor.path(folder)).unwrap();
        }
        for program in ["cc", "sh", "R", "python3", "sqlite3"] {
            std::os::unix::fs::symlink("/bin/sh", editor.path("bin").join(program)).unwrap();
        }
        editor
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.home.path().join(name)
    }

    /// About a file in type 'auto', with `script` for `npipe_com`.
    pub fn question(&self, file: &str, filetype: &str, script: &str) -> SendQuestion {
        let mut question = SendQuestion { is_auto: true, ..SendQuestion::default() };
        question.document.filetype = filetype.into();
        question.document.path = Bytes::of(self.path(file));
        question.document.directory = Bytes::of(self.home.path());
        question.program.command.mode = Mode::Auto;
        if !script.is_empty() {
            question.program.command.argv = ["sh", "-c"].map(Bytes::of).into();
            question.program.command.script = Some(Bytes::of(script));
        }
        question
    }

    pub fn decide(&self, mut question: SendQuestion) -> Result<Decision> {
        question.sessions = self.sessions.clone();
        let environment = [("HOME", self.home.path()), ("PATH", &self.path("bin"))]
            .map(|(name, value)| (Bytes::of(name), Bytes::of(value)));
        decide(question, &environment.into(), &Spool::new(&self.path("spool")))
    }

    /// "NUMBER PROGRAM": the session's place among those made, and its command or label.
    fn send(&mut self, question: SendQuestion) -> String {
        let directory = question.document.directory.clone();
        let Decision { key, program, .. } = match self.decide(question) {
            Ok(decision) => decision,
            Err(reason) => return reason,
        };
        let name = program.command.script.as_ref().unwrap_or(&program.label).clone();
        let number = self.sessions.iter().position(|it| it.key == key).unwrap_or_else(|| {
            self.sessions.push(OpenSession { key, program, directory, is_joined: false });
            self.sessions.len() - 1
        });
        format!("{number} {}", name.as_ref().display())
    }
}

fn searching(question: SendQuestion, text: &str, wanted: Wanted) -> SendQuestion {
    let text = Text::Lines(text.lines().map(String::from).collect());
    SendQuestion { search: Some(Search { text, wanted }), ..question }
}

fn named(question: SendQuestion) -> SendQuestion {
    SendQuestion { name: Bytes::of("work"), ..question }
}

#[test]
fn a_huge_buffer_is_refused() {
    assert_eq!(statement::read(Source::memory("x".repeat(9 << 20).into())), Err(REFUSAL.into()));
}

#[test]
fn a_repl_says_more_than_the_filetype_and_a_filter_does_not() {
    let editor = Editor::with(&[]);
    let last_line = |script, filetype| {
        let question = editor.question("a", filetype, script);
        let question = searching(question, "def f():\n\n  1\nx", Wanted::Statement { line: 1 });
        editor.decide(question).unwrap().steps[0].last
    };
    assert_eq!(last_line("ssh box python3", "text"), 3);
    assert_eq!(last_line("python3 -m json.tool", "text"), 1);
    assert_eq!(last_line("wc", "python"), 3);
}

#[test]
fn a_range_gets_its_delimiter_only_on_its_way_to_a_client() {
    let editor = Editor::with(&[]);
    let code = |script| {
        let (text, wanted) =
            ("DELIMITER //\nDO 1 //\nDO 2 //", Wanted::Range { first: 3, last: 3 });
        let question = searching(editor.question("a", "mysql", script), text, wanted);
        editor.decide(question).unwrap().steps.pop().and_then(|step| step.code)
    };
    let lines = ["DELIMITER //", "DO 2 //", "DELIMITER ;"].map(Bytes::of).into();
    assert_eq!(code("mysql db"), Some(StepCode { lines, line: 2 }));
    assert_eq!(code("wc"), None);
}

#[test]
fn a_language_is_known_by_fence_shebang_or_filetype() {
    let clue = |filetype, fence, first_line: &str| {
        let clue = recognise::language(filetype, fence, first_line.as_bytes());
        clue.map_or_else(|reason| reason, |clue| format!("{} {}", clue.language.name, clue.word))
    };
    assert_eq!(clue("markdown", "Py", ""), "python py");
    assert_eq!(clue("markdown", "sh", "#!/bin/zsh"), "sh zsh");
    assert_eq!(clue("markdown", "c", "#!/bin/zsh"), "c c");
    assert_eq!(clue("", "", "#! /usr/bin/env -S A=1 python3.12 -u\r"), "python python");
    assert_eq!(clue("javascript", "", "#!/usr/bin/env mongosh"), "mongosh mongosh");
    assert_eq!(clue("typescript", "", "#!/usr/bin/env node"), "typescript typescript");
    assert_eq!(clue("django.python", "", "#!/bin/rm -f"), "python python");
    assert_eq!(
        clue("conf", "", "#!/bin/rm"),
        "no program is known for filetype 'conf'; set npipe_com"
    );
    assert_eq!(clue("", "", ""), "no 'filetype'; set it or npipe_com, or try :filetype detect");
    assert_eq!(recognise::by_suffix(b"/a.mongodb.js").unwrap().language.name, "mongosh");
}

#[test]
fn a_project_is_its_repository_or_else_has_a_manifest() {
    let editor = Editor::with(&[".git", "repo/.git", "repo/web/package.json", "app/go.mod"]);
    for (folder, root) in [("repo/web/a", "repo"), ("app/a/b", "app"), ("loose/a", "loose/a")] {
        let key = editor.decide(editor.question(&format!("{folder}/a.c"), "c", "")).unwrap().key;
        let root = Bytes::of(editor.path(root));
        assert!(matches!(&key, Key::Project { project, .. } if *project == root), "{key:?}");
    }
}

#[test]
fn files_share_a_session_if_they_have_one_project_and_one_command() {
    let mut editor = Editor::with(&["a/.git", "b/.git"]);
    for (file, filetype, script, wanted) in [
        ("a/x.py", "python", "", "0 python3"),
        ("a/lib/y.py", "python", "", "0 python3"),
        ("b/x.py", "python", "", "1 python3"),
        ("a/x.sh", "sh", "", "2 sh"),
        ("a/x.go", "go", "", "go is not installed; install it, or set npipe_com"),
        ("a/x.sql", "sql", "psql", "3 psql"),
        ("a/x.txt", "", "psql", "3 psql"),
        ("b/x.sql", "sql", "psql", "4 psql"),
    ] {
        assert_eq!(editor.send(editor.question(file, filetype, script)), wanted, "{file}");
    }
    editor.sessions[3].is_joined = true;
    assert_eq!(editor.send(editor.question("b/x.sql", "sql", "psql")), "3 psql");
    let mut notebook = editor.question("a/x.sql", "sql", "psql");
    notebook.document.project = Bytes::of("its own");
    assert_eq!(editor.send(notebook), "5 psql");
}

#[test]
fn a_name_has_a_session_for_each_language_and_plain_text_goes_to_the_first() {
    let mut editor = Editor::with(&[]);
    for (filetype, wanted) in [
        ("text", "no program is known for filetype 'text'; set npipe_com"),
        ("sh", "0 sh"),
        ("python", "1 python3"),
        ("python", "1 python3"),
        ("text", "0 sh"),
        ("ruby", "ruby is not installed; install it, or set npipe_com"),
    ] {
        assert_eq!(editor.send(named(editor.question("a", filetype, ""))), wanted, "{filetype}");
    }
}

#[test]
fn a_window_with_only_a_name_gets_the_command_that_was_set_for_it() {
    let mut editor = Editor::with(&[]);
    assert_eq!(editor.send(named(editor.question("a", "sql", "psql db"))), "0 psql db");
    assert_eq!(editor.send(named(editor.question("a", "python", ""))), "0 psql db");
    let mut echoing = named(SendQuestion::default());
    echoing.program.command = Command { mode: Mode::Echo, ..Command::default() };
    assert_eq!(editor.send(echoing), "0 psql db");
}

#[test]
fn a_block_passes_over_a_command_that_is_known_not_to_speak_its_language() {
    for (script, fence, wanted) in [
        ("psql db", "sql", "0 psql db"),
        ("psql db", "sh", "0 sh"),
        ("ssh box /opt/python3.12", "py", "0 ssh box /opt/python3.12"),
        ("my-repl", "sh", "0 my-repl"),
        ("bc -l", "bc", "0 bc -l"),
        ("bc -l", "json", "no program is known for a block of 'json'; set npipe_com"),
    ] {
        let mut editor = Editor::with(&[]);
        let mut question = editor.question("a.md", "markdown", script);
        question.document.fence = fence.into();
        assert_eq!(editor.send(question), wanted);
    }
}

#[test]
fn a_document_shares_with_scripts_only_if_they_run_in_its_folder() {
    let mut editor = Editor::with(&["p/.git", "p/docs"]);
    for (file, filetype, wanted) in
        [("p/a.R", "r", "0 R"), ("p/docs/a.Rmd", "rmd", "1 R"), ("p/a.Rmd", "rmd", "0 R")]
    {
        let mut question = editor.question(file, filetype, "");
        question.document.directory = Bytes::of(editor.path("p"));
        question.document.fence = if filetype == "rmd" { "r".into() } else { String::new() };
        assert_eq!(editor.send(question), wanted, "{file}");
    }
}
