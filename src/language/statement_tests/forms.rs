//! Valid code: the compound forms of each language, in `test/fixtures/statements/forms/`.

use super::{finder, fixture};
use proptest::prelude::*;
use proptest::sample::Index;
use std::io::Write;
use std::process::{Command, Stdio};

struct Forms {
    filetype: &'static str,
    /// Checks the syntax of its stdin, and runs none of it.
    parser: &'static [&'static str],
    /// What that needs above the code.
    head: &'static str,
    /// The first and last lines of a block that can hold any of the forms.
    block: (&'static str, &'static str),
}

const fn forms(
    filetype: &'static str,
    parser: &'static [&'static str],
    block: (&'static str, &'static str),
) -> Forms {
    Forms { filetype, parser, head: "", block }
}

const BRACES: (&str, &str) = ("if (0) {", "}");
const THEN: (&str, &str) = ("if false; then", "fi");
/// Python comes last, as the one where indentation means something.
const ALL: [Forms; 10] = [
    forms("sh", &["bash", "-n"], THEN),
    forms("zsh", &["zsh", "-fn"], THEN),
    forms("fish", &["fish", "--no-config", "-n"], ("if false", "end")),
    forms("ruby", &["ruby", "--disable-gems", "-c"], ("if false", "end")),
    forms("javascript", &["node", "--input-type=module", "--check"], BRACES),
    forms("lua", &["lua5.4", "-e", "assert(load(io.read('a')))"], ("if false then", "end")),
    forms("r", &["Rscript", "--vanilla", "-e", "x <- parse(file('stdin'))"], BRACES),
    Forms { head: "<?php\n", ..forms("php", &["php", "-l"], BRACES) },
    Forms { head: "use feature ':all';\n", ..forms("perl", &["perl", "-c"], BRACES) },
    forms("python", &["python3", "-c", "import ast, sys; ast.parse(sys.stdin.read())"], ("", "")),
];

/// One statement, with the comment lines above it.
struct Form {
    above: Vec<String>,
    code: Vec<String>,
}

impl Forms {
    fn read(&self) -> Vec<Form> {
        let (lines, statements) = fixture(&format!("forms/{}", self.filetype));
        let ends = [0].into_iter().chain(statements.iter().map(|it| it.last));
        let form = |(end, it): (usize, &crate::syntax::Statement)| Form {
            above: lines[end..it.first - 1].into(),
            code: lines[it.first - 1..it.last].into(),
        };
        ends.zip(&statements).map(form).collect()
    }
}

/// A form that was cut in the wrong place would not survive being put in another order.
#[test]
fn each_language_s_own_parser_takes_its_forms_in_either_order() {
    for language in &ALL {
        let forms = language.read();
        let lines = forms.iter().chain(forms.iter().rev()).flat_map(|it| [&it.above, &it.code]);
        let text: String = lines.flatten().map(|line| format!("{line}\n")).collect();
        let mut command = Command::new(language.parser[0]);
        command.args(&language.parser[1..]).stdin(Stdio::piped());
        let Ok(mut child) = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn() else {
            assert!(std::env::var("CI").is_err(), "{} is not installed", language.parser[0]);
            eprintln!("skipped: {} is not installed", language.parser[0]);
            continue;
        };
        write!(child.stdin.take().unwrap(), "{}{text}", language.head).unwrap();
        let output = child.wait_with_output().unwrap();
        let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert!(output.status.success(), "{}: {said}", language.filetype);
    }
}

#[test]
fn every_line_of_a_form_leads_to_all_of_it() {
    let faults = ALL.iter().flat_map(|it| super::faults(&format!("forms/{}", it.filetype)));
    let faults: Vec<_> = faults.collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn no_form_is_known_only_by_its_indentation() {
    for Forms { filetype, .. } in &ALL[..ALL.len() - 1] {
        let (lines, wanted) = fixture(&format!("forms/{filetype}"));
        let flat: Vec<_> = lines.iter().map(|line| line.trim_start()).collect();
        let found = finder(filetype).each(flat.join("\n").as_bytes(), 1, lines.len());
        let found = found.unwrap_or_else(|refusal| panic!("{filetype}: {refusal}"));
        assert_eq!(wanted.iter().find(|it| !found.contains(it)), None, "{filetype}");
    }
}

proptest! {
    #![proptest_config(crate::base::testing::config(200))]

    /// Each statement is a few forms in some depth of blocks, with or without blank lines.
    #[test]
    fn removing_the_indentation_moves_no_statement(
        language in 0..ALL.len() - 1,
        plan in prop::collection::vec(
            (0..3_usize, prop::collection::vec((any::<Index>(), any::<bool>()), 1..4)),
            1..5,
        ),
        cursor in any::<Index>(),
    ) {
        let (language, mut lines, mut wanted) = (&ALL[language], Vec::new(), Vec::new());
        let (forms, (opener, closer)) = (language.read(), language.block);
        for (depth, picks) in plan {
            let first = lines.len() + 1;
            lines.extend((0..depth).map(|level| "  ".repeat(level) + opener));
            for (pick, has_gap) in picks {
                let Form { above, code } = pick.get(&forms);
                lines.extend(has_gap.then(String::new).into_iter().chain(above.iter().cloned()));
                wanted.extend((depth == 0).then_some((lines.len() + 1, lines.len() + code.len())));
                // The end of a heredoc may have to stand at the margin.
                let indent = "  ".repeat(if code[0].contains("<<") { 0 } else { depth });
                lines.extend(code.iter().map(|line| format!("{indent}{line}")));
            }
            lines.extend((0..depth).rev().map(|level| "  ".repeat(level) + closer));
            wanted.extend((depth > 0).then_some((first, lines.len())));
        }
        let (finder, line) = (finder(language.filetype), cursor.index(lines.len()) + 1);
        let flat: Vec<_> = lines.iter().map(|line| line.trim_start()).collect();
        for text in [lines.join("\n"), flat.join("\n")] {
            let found = finder.each(text.as_bytes(), 1, lines.len()).unwrap_or_default();
            let found: Vec<_> = found.iter().map(|it| (it.first, it.last)).collect();
            prop_assert_eq!(&found, &wanted, "{}", text);
            let found = finder.at(text.as_bytes(), line).unwrap_or_default();
            let found = found.map(|it| (it.first, it.last));
            prop_assert_eq!(found.as_ref(), wanted.iter().find(|it| it.1 >= line), "{}", text);
        }
    }
}
