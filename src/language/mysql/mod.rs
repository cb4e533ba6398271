//! The clients of MySQL and MariaDB.

mod console;
mod diagnostics;
mod dialect;
mod options;
mod output;
mod query;
mod script;
mod verbose;

use super::{Adapter, Language, Launch, Start, Wiring};
use crate::channel::protocol::Errors;
use options::{Options, has_option};

pub const LANGUAGE: Language = Language {
    name: "mysql",
    filetypes: &["mysql", "sql"],
    fences: &["mariadb"],
    comment: "--",
    adapters: &[&ADAPTER],
    choose: |_| Err("NeoPipe never guesses a database; set npipe_com, as in 'mysql mydb'".into()),
    statements: Some(&&dialect::DIALECT),
    errors: Errors {
        formats: &[r"ERROR %.%#at line %l in file: '%f': %m", r"ERROR %.%#at line %l: %m"],
        message: r"^ERROR\%( \d.\{-}\| at line.\{-}\)\=: \zs",
        ..Errors::NONE
    },
    password_words: &["mysql", "mariadb", "mysqldump", "mariadb-dump"],
    is_database: true,
    answers_questions: true,
    ..Language::PLAIN
};

const ADAPTER: Adapter = Adapter {
    name: "mysql",
    programs: &["mysql", "mariadb"],
    is_repl: |_, arguments| {
        !has_option(arguments, "eVI?", &["execute", "version", "help", "print-defaults"])
    },
    wiring: Wiring::Pipes,
    launch,
};

fn launch(start: &Start) -> Launch {
    let program = start.words.first().map_or("", String::as_str);
    let options = Options::of(start.words.get(1..).unwrap_or_default());
    Launch {
        files: Vec::new(),
        arguments: options.added.iter().map(Into::into).collect(),
        environment: Vec::new(),
        dialogue: Box::new(console::Console::new(program, options)),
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
        fn any_text_can_be_split_and_sent(code in soup()) {
            assert_sound(&super::dialect::DIALECT, &code);
            let mut replies = vec!["Character set 'TOKENend\n"; 40];
            replies[0] = "Character set 'TOKENready\n";
            let seen = converse(super::launch, &code, &[99], &replies);
            prop_assert!(seen == "<0>" || seen.ends_with("unclosed quote or comment\n<1>"), "{seen}");
        }

        #[test]
        fn where_reads_fall_never_changes_a_result(sizes in sizes()) {
            let mark = |word| format!("\x07mariadb: Character set 'TOKEN{word}' is not\n");
            let turn = |output: &str| format!("{}{output}{}", mark("began"), mark("end"));
            let echo = |statement| format!("--------------\n{statement}\n--------------\n\n");
            let data = "ERROR 1 (a) at line 1: data\nERROR x\n";
            let warning = "mysql: [Warning] unknown option '--loose-print-query-on-error'.\n";
            // The turns in between read the SQL mode and the catalog.
            let seen = converse(super::launch, "select 1;\n\nbad;\nnever;\n", &sizes, &[
                &(warning.to_owned() + &mark("ready")),
                &turn("STRICT\n"),
                &turn(""),
                &turn(""),
                &turn(&format!("{}{data}2 rows in set\n\n", echo("select 1"))),
                &turn(&format!("ERROR 2 (b) at line 99: bad\n{}", echo("bad"))),
            ]);
            prop_assert_eq!(seen, format!("{data}ERROR 2 (b) at line 99: bad\n<1>"));
        }
    }
}
