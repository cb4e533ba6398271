//! test/editor/markdown.vim compares the rules of R Markdown with knitr itself.

use super::{Editor, searching};
use crate::channel::protocol::Bytes;
use crate::channel::protocol::decision::{Block, Wanted};
use std::fs;

/// The numbers of the `chunks` that run, with "?" for one that may fail, and then any warning.
/// A chunk is its fence's word or braces, and then its lines.
fn run(editor: &Editor, file: &str, front_matter: &str, chunks: &[&str]) -> String {
    let (mut text, mut blocks) = (format!("---\n{front_matter}\n---\n"), Vec::new());
    for chunk in chunks {
        let first = text.lines().count() + 2;
        text += &format!("```{chunk}\ncode\n```\n");
        let fence = chunk.trim_start_matches(['{', '.']).split(|it: char| !it.is_alphabetic());
        let fence = fence.take(1).collect();
        blocks.push(Block { first, last: text.lines().count() - 1, fence });
    }
    let firsts: Vec<_> = blocks.iter().map(|block| block.first).collect();
    let wanted = Wanted::Blocks { blocks, first: 1, last: 999 };
    match editor.decide(searching(editor.question(file, "markdown", ""), &text, wanted)) {
        Ok(decision) => {
            let numbers = decision.steps.iter().map(|step| {
                let number = firsts.iter().position(|&first| first == step.first).unwrap();
                format!("{number}{} ", if step.may_fail { "?" } else { "" })
            });
            (numbers.collect::<String>() + &decision.warning).trim().into()
        }
        Err(reason) => reason,
    }
}

const NOTHING: &str = "this range has no chunk that a render would run";

#[test]
fn only_plain_markdown_runs_a_block_without_braces() {
    let editor = Editor::with(&[]);
    let chunks = ["{r}", "sh", "{.sh}", "{{sh}}", "{sh}", "{js}", "{json}", "{sh eval=F}"];
    assert_eq!(run(&editor, "a.md", "", &chunks), "0 1 2 3 4 5");
    assert_eq!(run(&editor, "a.Rmd", "", &chunks), "0 4");
    assert_eq!(run(&editor, "a.qmd", "", &chunks), "0 4");
    assert_eq!(run(&editor, "a.qmd", "", &["sh"]), NOTHING);
}

#[test]
fn a_chunk_that_only_r_could_decide_on_is_skipped_and_named() {
    let editor = Editor::with(&[]);
    let chunks = ["{r eval=slow}", "{r}\n#| eval: !expr TRUE", "{r}\n#| eval: !expr 1 > 2"];
    let warning = "skipped the chunks at lines 4, 11: eval is R code";
    assert_eq!(run(&editor, "a.Rmd", "", &chunks), format!("1 {warning}"));
    let warning = "skipped the chunk at line 4: its eval option is R code";
    assert_eq!(run(&editor, "a.Rmd", "", &chunks[..1]), warning);
}

#[test]
fn quarto_takes_its_engine_and_defaults_from_the_front_matter() {
    let editor = Editor::with(&[]);
    let chunks = ["{python}", "{sh}", "{python}\n#| eval: true\n#| error: false"];
    for (front_matter, wanted) in [
        ("title: 'eval: false'", "0 2"),
        ("engine: knitr", "0 1 2"),
        ("engine: markdown", NOTHING),
        ("execute:\n  enabled: false", NOTHING),
        ("execute:\n  echo: true\n  eval: false # slow", "2"),
        ("execute: {error: true}", "0? 2"),
        ("knitr:\n  opts_chunk:\n    eval: no", "2"),
        ("params:\n  eval: false", "0 2"),
    ] {
        assert_eq!(run(&editor, "a.qmd", front_matter, &chunks), wanted, "{front_matter}");
    }
}

#[test]
fn the_nearest_of_quartos_settings_wins() {
    let editor = Editor::with(&["p/docs"]);
    let write = |file, text| fs::write(editor.path(file), text).unwrap();
    let runs = |front_matter| run(&editor, "p/docs/a.qmd", front_matter, &["{r}"]);
    write("p/_quarto.yml", "execute:\n  eval: false");
    assert_eq!([runs(""), runs("execute:\n  eval: true")], [NOTHING, "0"]);
    write("p/docs/_metadata.yml", "execute:\n  eval: true");
    assert_eq!(runs(""), "0");
}

#[test]
fn a_document_runs_where_its_renderer_would_run_it() {
    let editor = Editor::with(&["p/docs"]);
    let directory = |file: &str| {
        let mut question = editor.question(&format!("p/docs/{file}"), "markdown", "");
        question.document.fence = "r".into();
        editor.decide(question).unwrap().program.choice.unwrap().directory
    };
    let [root, docs] = ["p", "p/docs"].map(|folder| Bytes::of(editor.path(folder)));
    assert_eq!([directory("a.md"), directory("a.qmd")], [Bytes::default(), docs.clone()]);
    fs::write(editor.path("p/_quarto.yml"), "project:\n  execute-dir: project").unwrap();
    assert_eq!([directory("a.Rmd"), directory("a.qmd")], [docs, root]);
}
