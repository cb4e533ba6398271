use super::{program, recognise, statement};
use crate::base::Source;
use crate::channel::protocol::{Bytes, Command};
use crate::syntax::REFUSAL;
use std::fs;
use std::path::Path;

#[test]
fn a_huge_buffer_is_refused() {
    let text = Source::memory("x".repeat(9 << 20).into());
    assert_eq!(statement::find(text, 1, "text", None), Err(REFUSAL.into()));
}

#[test]
fn a_repl_says_more_than_the_filetype_and_a_filter_does_not() {
    let last_line = |script: &str, filetype| {
        let command = Command { script: Some(Bytes(script.into())), ..Command::default() };
        let text = Source::memory(b"def f():\n\n  1\nx\n".into());
        statement::find(text, 1, filetype, Some(&command)).unwrap().last
    };
    assert_eq!(last_line("ssh box python3", "text"), 3);
    assert_eq!(last_line("python3 -m json.tool", "text"), 1);
    assert_eq!(last_line("wc", "python"), 3);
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
    let home = tempfile::tempdir().unwrap();
    let home = home.path();
    for folder in [".git", "repo/.git", "repo/web/package.json", "app/go.mod", "bin"] {
        fs::create_dir_all(home.join(folder)).unwrap();
    }
    fs::copy("/bin/sh", home.join("bin/cc")).unwrap();
    let bytes = |path: &Path| Bytes(path.as_os_str().as_encoded_bytes().into());
    let environment = [("HOME", home), ("PATH", &home.join("bin"))]
        .map(|(name, value)| (Bytes(name.into()), bytes(value)));
    let choose = |filetype, folder| {
        let clue = recognise::language(filetype, "", b"").unwrap();
        program::choose(&clue, &home.join(folder), &environment.to_vec())
    };
    for (folder, root) in [("repo/web/a", "repo"), ("app/a/b", "app"), ("loose/a", "loose/a")] {
        assert_eq!(choose("c", folder).unwrap()["project"], home.join(root).to_str().unwrap());
    }
    assert_eq!(
        choose("go", "app"),
        Err("go is not installed; install it, or set npipe_com".into())
    );
}
