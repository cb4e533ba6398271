//! DuckDB, whose shell is talked to as SQLite's is.

use super::sqlite::flavour::{Flavour, Marker, NOT_A_BOOLEAN, stop_policy};
use super::sqlite::launch::launch;
use super::sqlite::literals::hex_of_blob;
use super::{Adapter, Language, Wiring, sqlite};
use crate::channel::protocol::Errors;
use crate::rows::Cell;
use crate::sql::{Dialect, Naming};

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
    is_database: true,
    answers_questions: true,
    ..Language::PLAIN
};

const ADAPTER: Adapter = Adapter {
    name: "duckdb",
    programs: &["duckdb", "duckdb-cli"],
    is_repl: |_, arguments| sqlite::is_repl(arguments, &WITH_VALUE, &OTHER_USES),
    wiring: Wiring::Pipes,
    launch: |start| launch(&FLAVOUR, start),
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

/// `.binary` changes nothing on Unix.
const MARKER: Marker = Marker { command: ".binary ", reply: NOT_A_BOOLEAN };

const FLAVOUR: Flavour = Flavour {
    naming: &NAMING,
    settings: "~/.duckdbrc",
    end_marker: MARKER,
    statement_marker: MARKER,
    reads_pipes: false,
    errors: &[],
    stop: stop_policy(2),
    aborts_at_errors: true,
    keeps_last_result: true,
    tables: include_str!("catalog.sql"),
    columns_of: None,
    describe: |source| {
        let query = source.is_subquery(&NAMING).then(|| source.query(&NAMING))?;
        Some(format!("select 1, column_name, column_type from (describe {query}\n);\n"))
    },
    digits: |cell, column_type| match cell {
        Cell::Text(text) if column_type == "BLOB" => Some(hex_of_blob(text)),
        _ => None,
    },
};

const NAMING: Naming = Naming {
    dialect: &DIALECT,
    quotes: "\"",
    folds_case: false,
    reserved: include_str!("reserved.txt"),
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
