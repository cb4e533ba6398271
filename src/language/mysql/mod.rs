//! The clients of MySQL and MariaDB.

mod console;
mod dialect;

use super::arguments::split_arguments;
use super::{Adapter, Language, Launch, Start, Wiring};
use crate::channel::protocol::Errors;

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
        message: r"^ERROR\%( \d\+\| at line\|:\)",
        ..Errors::NONE
    },
    askers: &["mysql", "mariadb", "mysqldump", "mariadb-dump"],
    wide: true,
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

const WITH_VALUE: [&str; 5] = ["-D", "-h", "-P", "-S", "-u"];

/// Whether one of the short `letters` or the `long` options is given.
fn has_option(arguments: &[String], letters: &str, long: &[&str]) -> bool {
    split_arguments(arguments, &WITH_VALUE).0.iter().any(|option| match option.strip_prefix("--") {
        Some(name) => long.contains(&name.split('=').next().unwrap_or("")),
        None => flags(option).chars().any(|letter| letters.contains(letter)),
    })
}

/// The start of a cluster such as `-tuname`, up to a letter that takes a value.
fn flags(option: &str) -> &str {
    option.split(['D', 'h', 'P', 'S', 'u', 'p', '#']).next().unwrap_or_default()
}

/// The last password option counts, and it asks if it has no value.
fn asks_password(arguments: &[String]) -> bool {
    let mut options = split_arguments(arguments, &WITH_VALUE).0.into_iter().rev();
    let asks = options.find_map(|option| match option.strip_prefix("--") {
        Some(name) => name.strip_prefix("password").map(str::is_empty),
        None => option[flags(option).len()..].strip_prefix('p').map(str::is_empty),
    });
    asks.unwrap_or(false)
}

fn launch(start: &Start) -> Launch {
    let program = start.words.first().map_or("", String::as_str);
    let given = start.words.get(1..).unwrap_or_default();
    let mut arguments = vec!["--force", "--unbuffered", "--line-numbers"];
    let formats = ["batch", "silent", "html", "xml", "vertical", "raw", "table", "skip-table"];
    if !has_option(given, "BsHXEr", &formats) {
        arguments.push("--table");
    }
    let goes_on = has_option(given, "f", &["force"]);
    Launch {
        files: Vec::new(),
        arguments: arguments.into_iter().map(Into::into).collect(),
        environment: Vec::new(),
        dialogue: Box::new(console::Console::new(program, goes_on, asks_password(given))),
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
            let turn = |output| format!("{}{output}{}", mark("began"), mark("end"));
            let data = "ERROR 1 (a) at line 1: data\nERROR x\n";
            let seen = converse(super::launch, "select 1;\n\nbad;\nnever;\n", &sizes, &[
                &mark("ready"),
                &turn("STRICT\n"),
                &turn(data),
                &turn("ERROR 2 (b) at line 12: bad\n"),
            ]);
            prop_assert_eq!(seen, format!("{data}ERROR 2 (b) at line 9: bad\n<1>"));
        }
    }
}
