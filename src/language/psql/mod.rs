//! PostgreSQL's psql.

mod console;
mod dialect;
mod output;
mod prompt;
mod query;
mod script;
mod turn;

use super::arguments::split_arguments;
use super::marker::random_token;
use super::{Adapter, Language, Launch, Start, Wiring};
use crate::channel::protocol::Errors;
use std::ffi::OsString;

pub const LANGUAGE: Language = Language {
    name: "psql",
    filetypes: &["pgsql", "psql", "plpgsql", "sql"],
    fences: &["postgres", "postgresql"],
    comment: "--",
    adapters: &[&ADAPTER],
    choose: |_| Err("NeoPipe never guesses a database; set npipe_com, as in 'psql mydb'".into()),
    statements: Some(&&dialect::DIALECT),
    errors: Errors {
        formats: &["psql:%f:%l: %m"],
        message: r"^psql:\%(.*:\d\+:\)\= \zs\%(ERROR\|FATAL\|error\|connection\).*",
        ..Errors::NONE
    },
    environment: &[("PSQL_PAGER", "cat")],
    password_words: &["psql", "pg_dump", "pg_dumpall", "pg_restore", "createdb", "dropdb"],
    is_database: true,
    answers_questions: true,
    ..Language::PLAIN
};

const ADAPTER: Adapter = Adapter {
    name: "psql",
    programs: &["psql"],
    is_repl: |_, arguments| {
        let long = ["command", "file", "list", "version", "help", "single-transaction"];
        !has_option(arguments, "cflV?1", &long)
    },
    wiring: Wiring::Terminal,
    launch,
};

const WITH_VALUE: [&str; 11] = ["-d", "-F", "-h", "-L", "-o", "-p", "-P", "-R", "-T", "-U", "-v"];

/// Whether one of the short `letters` or the `long` options is given.
fn has_option(arguments: &[String], letters: &str, long: &[&str]) -> bool {
    let takes_value = |letter: &char| WITH_VALUE.iter().any(|option| option.ends_with(*letter));
    split_arguments(arguments, &WITH_VALUE).0.iter().any(|option| match option.strip_prefix("--") {
        Some(name) => long.contains(&name.split('=').next().unwrap_or("")),
        None => option.chars().take_while(|it| !takes_value(it)).any(|it| letters.contains(it)),
    })
}

fn launch(start: &Start) -> Launch {
    let token = random_token();
    let given = start.words.get(1..).unwrap_or_default();
    let is_set = |name: &str| {
        given.iter().any(|word| word.ends_with(name) || word.contains(&format!("{name}=")))
    };
    let mut arguments: Vec<OsString> = vec!["--no-readline".into()];
    if !is_set("ON_ERROR_STOP") {
        arguments.push(format!("--set=ON_ERROR_STOP={}", prompt::UNCHOSEN_OFF).into());
    }
    // psql is quiet while it reads .psqlrc, since a "Timing is on." from there is no result.
    if !is_set("QUIET") && !has_option(given, "q", &["quiet"]) {
        arguments.push(format!("--set=QUIET={}", prompt::UNCHOSEN_ON).into());
    }
    // Given as a file, the terminal is still read as one. But there is no banner
    // and no history, and messages start with their place.
    arguments.extend(["-f".into(), start.folder.join("setup").into(), "-f".into(), "-".into()]);
    let colors =
        ["locus", "error", "warning", "note"].map(|it| format!("{it}={token}{}", &it[..1]));
    Launch {
        files: [("setup", prompt::setup(&token).into())]
            .into_iter()
            .chain(query::files(&token))
            .collect(),
        arguments,
        environment: vec![
            ("PSQL_PAGER", "cat".into()),
            ("PG_COLOR", "always".into()),
            ("PG_COLORS", colors.join(":").into()),
        ],
        dialogue: Box::new(console::Console::new(
            token,
            start.folder.as_os_str().as_encoded_bytes(),
        )),
    }
}

#[cfg(test)]
mod tests {
    use crate::base::testing::{config, sizes};
    use crate::language::sqlite::testing::converse;
    use crate::sql::testing::{assert_sound, soup};
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(config(400))]

        #[test]
        fn any_text_can_be_split_and_sent(code in soup(), copies_at in 1..9usize) {
            assert_sound(&super::dialect::DIALECT, &code);
            let mut replies = vec!["\x1eTOKEN1,0,0,=,,off,all,off,,0\n"; 90];
            replies[copies_at] = "\x1eTOKEN3,0,0,,,off,all,off,,0\n";
            let seen = converse(super::launch, &code, &[99], &replies);
            prop_assert!(seen.ends_with("<0>") || seen.ends_with("<1>"), "{seen}");
        }

        #[test]
        fn where_reads_fall_never_changes_a_result(sizes in sizes()) {
            let seen = converse(super::launch, "do\n$$ $$;\nbad;\nnever;\n", &sizes, &[
                "\x1eTOKEN\nPager is used.\n\x1eTOKEN1,0,0,=,,on,none,off,,0\n",
                "\x1eTOKEN2,0,0,-,,on,none,off,,0\n\x1b[TOKENlmpsql:<stdin>:2: \x1b[0mNOTICE:  a\n\
                 psql:<stdin>:2: data\n\x1eTOKEN1,0,0,=,false,on,none,off,,0\n",
                "\x1b[TOKENlmpsql:<stdin>:3: \x1b[0mFEHLER:  b\n\x1eTOKEN1,0,0,=,true,on,none,off,,0\n",
            ]);
            let lines = "psql:/a.sql:8: NOTICE:  a\npsql:<stdin>:2: data\npsql:/a.sql:9: FEHLER:  b\n";
            prop_assert_eq!(seen, format!("{lines}<1>"));
        }
    }
}
