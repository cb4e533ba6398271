//! The innermost statement.

use super::finder;

/// `^` stands before the cursor in `marked`. Gives `first-last next line: code`, or the refusal.
fn inner(filetype: &str, marked: &str) -> String {
    let before = marked.split('^').next().unwrap();
    let (line, column) = (before.split('\n').count(), before.rsplit('\n').next().unwrap().len());
    match finder(filetype).inner(marked.replacen('^', "", 1).as_bytes(), line, column + 1) {
        Ok(Some(found)) => {
            let code = found.code.map(|it| format!(" @{} {}", it.line, it.text.escape_ascii()));
            let code = code.unwrap_or_default().replace("\\n", "\n").replace("\\\"", "\"");
            format!("{}-{} >{}{code}", found.first, found.last, found.next)
        }
        Ok(None) => "none".into(),
        Err(reason) => reason,
    }
}

fn check(filetype: &str, cases: &[(&str, &str)]) {
    let faults = cases.iter().filter_map(|(marked, wanted)| {
        let found = inner(filetype, marked);
        (found != *wanted).then(|| format!("{marked:?}: {found:?}, not {wanted:?}\n"))
    });
    let faults: String = faults.collect();
    assert!(faults.is_empty(), "{faults}");
}

fn cannot_run(keyword: &str) -> String {
    format!("'{keyword}' gives no value here, and cannot run by itself")
}

const UNPARSED: &str = "the code around the cursor cannot be parsed; select what to run";

#[test]
fn python() {
    check(
        "python",
        &[
            ("def f():\n^    a = 1\n    b = 2\nc", "2-2 >3 @2 a = 1"),
            ("def f():\n    a = 1\n    b = 2  # ^c\nc", "3-3 >4 @3 b = 2"),
            ("def f():\n    a\n^\n    # c\n    b\n", "5-5 >0 @5 b"),
            ("def f():\n    a\n    # ^c\n    b\n", "4-4 >0 @4 b"),
            ("^\ndef f():\n    a\n", "2-3 >0 @2 def f():\n    a"),
            ("if __name__ == 1:\n  for a in ^b:\n    c\n  # d\n  e", "2-3 >5 @2 for a in b:\n  c"),
            ("def f():\n  if a:\n    b\n  ^else:\n    c", "2-5 >0 @2 if a:\n  b\nelse:\n  c"),
            ("def f():\n  if a:\n    ^b\n  else:\n    c\n  d", "3-3 >6 @3 b"),
            ("if a: ^b; c\nd", "1-1 >2 @1 b"),
            ("if a: b; ^c\nd", "1-1 >2 @1 c"),
            ("def f():\n  a = g(1,\n    ^2)", "2-3 >0 @2 a = g(1,\n  2)"),
            ("def f():\n  ^a = \"\"\"\n  b\n  \"\"\"", "2-4 >0 @2 a = \"\"\"\n  b\n  \"\"\""),
            ("def f():\n  a = \"\"\"\n^\n  \"\"\"\n  b", "2-4 >5 @2 a = \"\"\"\n\n  \"\"\""),
            ("def f():\n  a = [\n    # ^c\n  ]\n  b", "2-4 >5 @2 a = [\n  # c\n]"),
            ("class A:\n  @b\n  def ^f(): c", "2-3 >0 @2 @b\ndef f(): c"),
            ("match a:\n  ^case 1:\n    b", "1-3 >0 @1 match a:\n  case 1:\n    b"),
            ("def f():\n  ^return a, b", "2-2 >0 @2 a, b"),
            ("def f():\n  ^return \\\n    a", "2-3 >0 @3 a"),
            ("def f():\n  ^yield from a", "2-2 >0 @2 a"),
            ("def f():\n  ^return", &cannot_run("return")),
            ("while a:\n  ^break", &cannot_run("break")),
            ("def f():\n  ^a = 1\n  b\n  c = = 2\n", "2-2 >3 @2 a = 1"),
            ("if a:\n  b\n  ^c = = 2\n", UNPARSED),
            ("^%time a\nb", "1-1 >2"),
            ("^a = !ls\nb", "1-1 >2"),
            ("a\n^\n", "none"),
            ("\u{feff}def f():\r\n  a = 1\r\n  b^\r\n", "3-3 >0 @3 b"),
        ],
    );
}

#[test]
fn javascript() {
    check(
        "javascript",
        &[
            ("function f() {\n  ^const a = `\n  b`;\n  c;\n}", "2-3 >4 @2 const a = `\n  b`;"),
            ("function f() {\n  ^return {a: 1};\n}", "2-2 >0 @2 ({a: 1})"),
            ("function* f() {\n  ^yield a;\n}", "2-2 >0 @2 a"),
            ("function f() {\n  a;\n^}", "1-3 >0 @1 function f() {\n  a;\n}"),
            ("for (let ^i = 0;;) a();", "1-1 >0 @1 for (let i = 0;;) a();"),
            ("if (a)\n  ^b();\nelse\n  c();\nd", "2-2 >5 @2 b();"),
            ("if (a) b;\nelse ^if (c) d;", "1-2 >0 @1 if (a) b;\nelse if (c) d;"),
            ("a.map(x => ^x + 1)", "1-1 >0 @1 a.map(x => x + 1)"),
            ("switch (a) {\ncase 1:\n^b;\nbreak;\n}", "3-3 >4 @3 b;"),
            ("a: for (;;) {\n  ^continue a\n}", &cannot_run("continue")),
        ],
    );
}

#[test]
fn ruby() {
    check(
        "ruby",
        &[
            ("def f\n  ^delete if false\n  b\nend", "2-2 >3 @2 delete if false"),
            ("def f\n  ^return a unless b\nend", "2-2 >0 @2 a unless b"),
            ("def f\n  ^return if b\nend", &cannot_run("return")),
            ("def f\n  ^return 1, 2\nend", "2-2 >0 @2 [1, 2]"),
            ("def f\n  ^yield(a)\nend", "2-2 >0 @2 a"),
            ("def f\n  ^yield(a).b\nend", "2-2 >0 @2 yield(a).b"),
            ("a.each do |b|\n  ^c b\nrescue\n  d\nend", "2-2 >0 @2 c b"),
            ("def f\n  ^a <<~A\n    b\n  A\n  c\nend", "2-4 >5 @2 a <<~A\n    b\n  A"),
            ("def f\n  a <<A, <<B\nb\nA\n^c\nB\nend", "2-6 >0 @2 a <<A, <<B\nb\nA\nc\nB"),
            ("def f\n  ^return <<A\nb\nA\nend", "2-4 >0 @2 <<A\nb\nA"),
            ("case a\n^when 1 then b\nend", "1-3 >0 @1 case a\nwhen 1 then b\nend"),
        ],
    );
}

#[test]
fn r_lua_php_and_fish() {
    check(
        "r",
        &[
            ("f <- function() {\n  ^a |>\n    b()\n  c\n}", "2-3 >4 @2 a |>\n    b()"),
            ("f <- function() {\n  ^return(a + 1)\n}", "2-2 >0 @2 a + 1"),
            ("for (i in a)\n  ^f(i)", "2-2 >0 @2 f(i)"),
            ("repeat {\n  ^next\n}", &cannot_run("next")),
            ("f <- function() {\n  ^return()\n}", &cannot_run("return")),
        ],
    );
    check(
        "lua",
        &[
            ("function f()\n  ^local a = 1\n  return a, 2\nend", "2-2 >3 @2 local a = 1"),
            ("function f()\n  local a = 1\n  ^return a, 2\nend", "3-3 >0 @3 a, 2"),
            ("while a do\n  ^break\nend", &cannot_run("break")),
        ],
    );
    check(
        "php",
        &[
            ("<?php\nclass A {\n function f() {\n  ^echo \"$a\";\n }\n}", "4-4 >0 @4 echo \"$a\";"),
            ("<?php function f() {\n  ^return $a;\n}", "2-2 >0 @2 $a"),
            ("function f() {\n  ^yield $a => 1;\n}", "2-2 >0 @2 [$a => 1]"),
            ("<?php if ($a): ?>\n^<b><?php f() ?></b>\n<?php endif ?>", "2-2 >0 @2 f() ?>"),
        ],
    );
    check(
        "fish",
        &[
            ("function f\n  ^echo \"a\" | cat\n  b\nend", "2-2 >3 @2 echo \"a\" | cat"),
            ("function f\n  sleep 1 ^&\nend", "2-2 >0 @2 sleep 1 &"),
            ("function f\n  x=1 ^a\nend", "2-2 >0 @2 x=1 a"),
            ("if ^a\n  b\nend", "1-3 >0 @1 if a\n  b\nend"),
            ("function f\n  ^return 1\nend", &cannot_run("return")),
        ],
    );
}

#[test]
fn a_language_without_a_grammar_says_so() {
    for filetype in ["sh", "perl", "sql", "text"] {
        assert!(inner(filetype, "^a").starts_with("there is no grammar"), "{filetype}");
    }
}
