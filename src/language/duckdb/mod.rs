//! DuckDB, whose shell is talked to as SQLite's is.

use super::sqlite::flavour::{Flavour, stop_policy};
use super::sqlite::shell;
use super::{Adapter, Language, Wiring, sqlite};
use crate::channel::protocol::Errors;
use crate::sql::Dialect;

pub const LANGUAGE: Language = Language {
    name: "duckdb",
    filetypes: &["duckdb", "sql"],
    comment: "--",
    adapters: &[&ADAPTER],
    choose: |situation| {
        let mut choice = situation.first_of(&["duckdb"], ADAPTER.name)?;
        choice.why += ", with a database in memory; set npipe_com for another";
        Ok(choice)
    },
    statements: Some(&&DIALECT),
    errors: Errors {
        formats: &["Error near line %l"],
        message: r"^\%(\u[A-Za-z ]* \)\=Error: ",
        message_is_last: false,
        bare_frame: "",
    },
    wide: true,
    ..Language::PLAIN
};

const ADAPTER: Adapter = Adapter {
    name: "duckdb",
    programs: &["duckdb", "duckdb-cli"],
    is_repl: |_, arguments| sqlite::is_repl(arguments, &WITH_VALUE, &OTHER_USES),
    wiring: Wiring::Pipes,
    launch: |start| shell::launch(&FLAVOUR, start),
};

const WITH_VALUE: [&str; 6] =
    ["-cmd", "-init", "-newline", "-nullvalue", "-separator", "-storage-version"];
const OTHER_USES: [&str; 10] = [
    "-c",
    "-s",
    "-f",
    "-format",
    "-format-file",
    "-h",
    "-help",
    "-manual",
    "-no-stdin",
    "-version",
];

const FLAVOUR: Flavour = Flavour {
    dialect: &DIALECT,
    settings: "~/.duckdbrc",
    // It changes nothing on Unix, and its complaint does not count as an error.
    mark: ".binary ",
    reply: "ERROR: Not a boolean value: \"",
    reads_pipes: false,
    errors: &[],
    stop: stop_policy(2),
};

/// Unlike its parser, the shell knows neither `E'\''` nor nested comments.
const DIALECT: Dialect =
    Dialect { has_dollar_quotes: true, command: sqlite::dot_command, ..Dialect::STANDARD };

#[cfg(test)]
mod tests {
    #[test]
    fn statements_end_where_the_shell_ends_them() {
        let statements =
            [".mode line", "select [\n1];", "select $a$;\n.x\n$$;$a$;", "from t\n\nselect ';\n';"];
        crate::sql::testing::assert_found(&super::DIALECT, "\n", &statements);
    }
}
