use super::{program, recognise, statement};
use crate::base::{Result, Source};
use crate::channel::protocol::{Bytes, Command};
use crate::syntax::{REFUSAL, Statement};
use proptest::prelude::*;
use std::fs;
use std::path::Path;

const FILETYPES: [&str; 10] =
    ["python", "javascript", "ruby", "sh", "fish", "r", "lua", "php", "perl", "text"];

fn find(text: &str, line: usize, filetype: &str) -> Result<Statement> {
    statement::find(Source::memory(text.into()), line, filetype, None)
}

/// In a fixture's margin, `>` starts a statement and `|` continues it.
fn fixture(filetype: &str) -> (Vec<String>, Vec<Statement>) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("test/fixtures/statements");
    let marked = fs::read_to_string(folder.join(filetype).with_extension("txt")).unwrap();
    let mut statements = Vec::<Statement>::new();
    for (number, line) in (1..).zip(marked.lines()) {
        match (line.chars().next(), statements.last_mut()) {
            (Some('|'), Some(open)) => open.last = number,
            (Some('>'), previous) => {
                previous.into_iter().for_each(|previous| previous.next = number);
                statements.push(Statement { first: number, last: number, next: 0 });
            }
            _ => {}
        }
    }
    (marked.lines().map(|line| line.get(2..).unwrap_or("").into()).collect(), statements)
}

#[test]
fn every_line_of_a_fixture_leads_to_its_statement() {
    let mut faults = Vec::new();
    for filetype in FILETYPES {
        let (lines, statements) = fixture(filetype);
        // To fish, a backslash before CR continues nothing.
        let windows = if filetype == "fish" { "\n" } else { "\r\n" };
        for text in [lines.join("\n"), format!("\u{feff}{}\n", lines.join(windows))] {
            for line in 1..=lines.len() {
                let wanted = statements.iter().find(|statement| statement.last >= line);
                let found = find(&text, line, filetype).ok();
                if found.as_ref() != wanted {
                    faults.push(format!("{filetype}:{line}: {found:?}, not {wanted:?}"));
                }
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn a_long_buffer_is_read_from_near_the_cursor_even_if_that_is_in_a_string() {
    let text = "x = '''\n\nSome prose.\n'''\n\n".repeat(20_000);
    for line in 99_981..=99_984 {
        let wanted = Statement { first: 99_981, last: 99_984, next: 99_986 };
        assert_eq!(find(&text, line, "python"), Ok(wanted));
    }
}

#[test]
fn pages_of_errors_above_the_cursor_do_not_matter() {
    let text = "this is not code!\n\n".repeat(1500) + "def f():\n\n    pass\n";
    assert_eq!(find(&text, 3002, "python"), Ok(Statement { first: 3001, last: 3003, next: 0 }));
}

#[test]
fn python_agrees_with_its_own_parser_on_its_standard_library() {
    let script = "
import ast, json, os
for name in 'argparse', 'doctest', 'imaplib', 'pydoc', 'site', 'this', 'typing':
    path = os.path.join(os.path.dirname(os.__file__), name + '.py')
    for node in ast.parse(open(path, 'rb').read()).body[::7]:
        first = min(part.lineno for part in [node, *getattr(node, 'decorator_list', [])])
        print(json.dumps([path, first, node.end_lineno]))";
    let run = std::process::Command::new("python3").args(["-c", script]).output().unwrap();
    let listing = String::from_utf8(run.stdout).unwrap();
    assert!(listing.lines().count() > 30);
    for line in listing.lines() {
        let (path, first, last): (String, usize, usize) = serde_json::from_str(line).unwrap();
        let found = find(&fs::read_to_string(path).unwrap(), last, "python").unwrap();
        assert_eq!((found.first, found.last), (first, last), "{line}");
    }
}

#[test]
fn huge_and_deep_buffers_are_refused_or_answered_without_a_crash() {
    assert_eq!(find(&"x".repeat(9 << 20), 1, "text"), Err(REFUSAL.into()));
    assert_eq!(find(&"f([".repeat(2 << 20), 1, "javascript"), Err(REFUSAL.into()));
    let deep = format!("x={}1{};", "(".repeat(30_000), ")".repeat(30_000));
    let stairs: String = (0..600).map(|depth| " ".repeat(depth) + "if x:\n").collect();
    for filetype in FILETYPES {
        for text in [&deep, &stairs, &"x(<<A, \"#{`${".repeat(2000)] {
            let found = find(text, 1, filetype).map(|statement| statement.first);
            assert!(found == Ok(1) || found == Err(REFUSAL.into()), "{filetype}: {found:?}");
        }
    }
}

proptest! {
    #![proptest_config(crate::base::testing::config(150))]

    #[test]
    fn any_jumble_of_lines_gives_a_statement_in_the_buffer(
        filetype in prop::sample::select(&FILETYPES[..]),
        picks in prop::collection::vec((0..100_usize, 0..60_usize), 1..20),
        line in 0..25_usize,
    ) {
        let (lines, _) = fixture(filetype);
        let cut = |&(pick, length): &(usize, usize)| -> String {
            lines[pick % lines.len()].chars().take(length).chain(['\n']).collect()
        };
        if let Ok(Statement { first, last, next }) =
            find(&picks.iter().map(cut).collect::<String>(), line, filetype)
        {
            prop_assert!(1 <= first && first <= last && line <= last && last <= picks.len());
            prop_assert!(next == 0 || (last < next && next <= picks.len()));
        }
    }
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
