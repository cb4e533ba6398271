//! Tests that each language's statements must pass.

use super::LANGUAGES;
use crate::base::Result;
use crate::syntax::{Finder, PARAGRAPHS, REFUSAL, Statement};
use proptest::prelude::*;
use std::fs;
use std::path::Path;

const FILETYPES: [&str; 10] =
    ["python", "javascript", "ruby", "sh", "fish", "r", "lua", "php", "perl", "text"];

fn finder(filetype: &str) -> Finder {
    let language = LANGUAGES.iter().find(|language| language.filetypes.contains(&filetype));
    language.and_then(|language| language.statements).unwrap_or(PARAGRAPHS)
}

fn find(text: &str, line: usize, filetype: &str) -> Result<Statement> {
    finder(filetype).at(text.as_bytes(), line)?.ok_or("none".into())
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
                statements.push(Statement::new(number, number, 0));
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
fn a_range_gives_every_statement_that_it_touches() {
    for filetype in FILETYPES {
        let (lines, statements) = fixture(filetype);
        for (first, last) in [(1, lines.len()), (3, 7), (6, 6)] {
            let mut wanted = statements.clone();
            wanted.retain(|statement| statement.last >= first && statement.first <= last);
            let found = finder(filetype).each(lines.join("\n").as_bytes(), first, last);
            assert_eq!(found, Ok(wanted), "{filetype}: {first},{last}");
        }
    }
}

#[test]
fn ten_thousand_statements_are_found_in_one_pass() {
    for filetype in FILETYPES.into_iter().chain(["sql"]) {
        let text = if filetype == "sh" { "f 1\n\n" } else { "f (1);\n\n" }.repeat(10_000);
        let found = finder(filetype).each(text.as_bytes(), 1, 20_000).expect(filetype);
        assert!(found.iter().map(|it| it.first).eq((1..20_000).step_by(2)), "{filetype}");
    }
}

#[test]
fn a_long_buffer_is_read_from_near_the_cursor_even_if_that_is_in_a_string() {
    let text = "x = '''\n\nSome prose.\n'''\n\n".repeat(20_000);
    for line in 99_981..=99_984 {
        let wanted = Statement::new(99_981, 99_984, 99_986);
        assert_eq!(find(&text, line, "python"), Ok(wanted));
    }
}

#[test]
fn pages_of_errors_above_the_cursor_do_not_matter() {
    let text = "this is not code!\n\n".repeat(1500) + "def f():\n\n    pass\n";
    assert_eq!(find(&text, 3002, "python"), Ok(Statement::new(3001, 3003, 0)));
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
        if let Ok(Statement { first, last, next, .. }) =
            find(&picks.iter().map(cut).collect::<String>(), line, filetype)
        {
            prop_assert!(1 <= first && first <= last && line <= last && last <= picks.len());
            prop_assert!(next == 0 || (last < next && next <= picks.len()));
        }
    }
}
