//! Tests that each language's statements must pass.

mod forms;
mod inner;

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
fn fixture(name: &str) -> (Vec<String>, Vec<Statement>) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("test/fixtures/statements");
    let marked = fs::read_to_string(folder.join(name).with_extension("txt")).unwrap();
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

/// The lines of a fixture that do not lead to their statement. Its name ends with its filetype.
fn faults(name: &str) -> Vec<String> {
    let (filetype, mut faults) = (name.rsplit('/').next().unwrap(), Vec::new());
    let (lines, statements) = fixture(name);
    // To fish, a backslash before CR continues nothing.
    let windows = if filetype == "fish" { "\n" } else { "\r\n" };
    for text in [lines.join("\n"), format!("\u{feff}{}\n", lines.join(windows))] {
        for line in 1..=lines.len() {
            let wanted = statements.iter().find(|statement| statement.last >= line);
            let found = find(&text, line, filetype);
            if found.as_ref().ok() != wanted {
                faults.push(format!("{name}:{line}: {found:?}, not {wanted:?}"));
            }
        }
    }
    faults
}

#[test]
fn every_line_of_a_fixture_leads_to_its_statement() {
    let faults = FILETYPES.map(faults).concat();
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

#[test]
fn the_inside_of_a_block_that_cannot_be_parsed_is_refused() {
    for (filetype, opener, good, closer) in [
        ("javascript", "if (a b) {", "f();", "}"),
        ("php", "if ($a $b):", "f();", "endif;"),
        ("php", "if ($a $b) {", "f();", "g(); }"),
        ("ruby", "if a ) b", "f", "end"),
        ("lua", "if a b then", "f()", "end"),
        ("r", "if (a b) {", "f()", "}"),
        ("fish", "if )", "f", "end"),
        ("sh", "if a ); then", "f", "fi"),
        ("perl", "if ($a]) {", "f();", "}"),
        ("python", "x = [a b,", "f(),", "]"),
    ] {
        let text = [good, "", opener, good, "", good, good, "", good, closer, good].join("\n");
        let found = |line| find(&text, line, filetype).map(|it| (it.first, it.last));
        let refusal =
            "lines 3 to 10 cannot be parsed, and may be one block; select the code to run";
        assert!(
            (3..=10).all(|line| found(line) == Err(refusal.into())),
            "{filetype}: {:?}",
            found(6)
        );
        assert_eq!([found(1), found(11)], [Ok((1, 1)), Ok((11, 11))], "{filetype}");
        assert_eq!(finder(filetype).each(text.as_bytes(), 1, 11), Err(refusal.into()));
        // The block's first line may have passed for a statement.
        let text = [good, "", good, good, closer].join("\n");
        assert!(
            find(&text, 1, filetype).is_ok() && find(&text, 3, filetype).is_err(),
            "{filetype}"
        );
    }
}

#[test]
fn a_block_of_thousands_of_lines_needs_no_indentation() {
    for (filetype, opener, closer) in [("ruby", "if false", "end"), ("perl", "if (0) {", "}")] {
        let text = format!("{opener}\n{}{closer}\n", "f();\n\n".repeat(2500));
        assert_eq!(find(&text, 4000, filetype), Ok(Statement::new(1, 5002, 0)));
    }
}

#[test]
fn text_outside_the_tags_of_php_is_never_code() {
    for text in ["f();\n<?php\ng();", "<?php e() ?>\nf();\n<?php g();", "<p>\nf();\n<?= g() ?>"] {
        assert_eq!(find(text, 2, "php"), Ok(Statement::new(3, 3, 0)), "{text}");
    }
    assert_eq!(find("f('<?php');\ng();", 1, "php"), Ok(Statement::new(1, 1, 2)));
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
        let text: String = picks.iter().map(cut).collect();
        let inner = finder(filetype).inner(text.as_bytes(), line, picks[0].1).ok().flatten();
        let found = find(&text, line, filetype).into_iter().chain(inner);
        for Statement { first, last, next, .. } in found {
            prop_assert!(1 <= first && first <= last && line <= last && last <= picks.len());
            prop_assert!(next == 0 || (last < next && next <= picks.len()));
        }
    }
}
