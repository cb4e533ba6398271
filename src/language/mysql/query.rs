//! Runs a question's request in mysql.
//!
//! The client's format is fixed at its start, and none is exact. So the server
//! writes each row as one text in hex, which any format leaves alone. That needs the
//! columns first. Those of a statement are learnt from a temporary table of its shape.

use super::dialect::NAMING;
use crate::base::Result;
use crate::language::Step;
use crate::language::database::{Reply, Request, STOPPED, Source, bytes_of_hex};
use crate::rows::Cell;
use crate::sql::{self, Column};
use memchr::memmem;

/// Overrides `sql_select_limit`. In a subquery it also keeps the ORDER BY, and makes the
/// server compute each value once.
const NO_LIMIT: &str = "limit 18446744073709551615";
const SCHEMAS: &str = "(table_schema = database() or database() is null and table_schema \
                       not in ('information_schema', 'mysql', 'performance_schema', 'sys'))";
const INTEGERS: [&str; 7] = ["tinyint", "smallint", "mediumint", "int", "bigint", "year", "bit"];
/// The ends of the names of the types that hold bytes.
const BYTES: [&str; 8] =
    ["binary", "blob", "geometry", "point", "linestring", "polygon", "collection", "vector"];
/// The server's errors for a column's name that is taken, or too long.
const BAD_NAME_CODES: [u32; 2] = [1060, 1166];

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Start,
    Describe,
    Rows,
    Restore,
}

pub struct Query {
    request: Request,
    token: String,
    /// The temporary tables of the user, which no catalog lists.
    temporary: Vec<Vec<String>>,
    /// The statement that brings ROW_COUNT() and FOUND_ROWS() back.
    restore: Option<&'static str>,
    stage: Stage,
    /// The output from the end of the last whole row on.
    output: Vec<u8>,
    reply: Reply,
    /// The code of an error, and its message while that is still coming.
    error: Option<(Option<u32>, Vec<u8>)>,
    failure: Option<String>,
}

/// The SQL for a cell: a tag, and digits or hex.
fn text_cell(value: &str) -> String {
    format!("ifnull(concat('t', hex(convert({value} using utf8mb4))), '~')")
}

fn column_cell(column: &Column) -> String {
    let name = NAMING.quoted(&column.name);
    let (tag, value) = match column.kind.split(['(', ' ']).next().unwrap_or_default() {
        // Adding 0 takes away the zeros of ZEROFILL, and makes bits a number.
        kind if INTEGERS.contains(&kind) || kind == "decimal" => ('#', format!("{name} + 0")),
        "double" => ('#', format!("{name} + 0e0")),
        // The server would print only six digits of a FLOAT.
        "float" => ('f', format!("{name} + 0e0")),
        kind if BYTES.iter().any(|end| kind.ends_with(end)) => ('x', format!("lower(hex({name}))")),
        _ => ('t', format!("hex(convert({name} using utf8mb4))")),
    };
    format!("if({name} is null, '~', concat('{tag}', {value}))")
}

fn hex_literal(text: &str) -> String {
    format!("'t{}'", text.bytes().map(|byte| format!("{byte:02x}")).collect::<String>())
}

impl Query {
    pub fn new(
        request: Request,
        token: &str,
        temporary: Vec<Vec<String>>,
        restore: Option<&'static str>,
    ) -> Self {
        let (stage, output, reply) = (Stage::Start, Vec::new(), Reply::default());
        Self {
            request,
            token: token.into(),
            temporary,
            restore,
            stage,
            output,
            reply,
            error: None,
            failure: None,
        }
    }

    /// A signal must not keep the session from being restored.
    pub fn can_be_stopped(&self) -> bool {
        self.stage != Stage::Restore
    }

    /// The statements to run once the last have been, or nothing at the end.
    pub fn next_statements(&mut self, is_stopped: bool) -> Option<Vec<String>> {
        if self.stage != Stage::Restore && is_stopped {
            self.failure = Some(STOPPED.into());
        }
        let statements;
        (self.stage, statements) = match (self.stage, &self.request) {
            (Stage::Restore, _) => return None,
            (Stage::Rows, _) => (Stage::Restore, self.restoring()),
            _ if self.failure.is_some() => (Stage::Restore, self.restoring()),
            (Stage::Start, Request::Catalog) => (Stage::Describe, self.describing_temporary()),
            (Stage::Start, Request::Table(source)) => (Stage::Describe, self.describing(source)),
            (_, Request::Catalog) => (Stage::Rows, self.reading_catalog()),
            (_, Request::Table(source)) => (Stage::Rows, vec![self.reading(source)]),
        };
        if statements.is_empty() { self.next_statements(is_stopped) } else { Some(statements) }
    }

    /// The SQL for a row. The token is in two halves, so that the client's echo is no row.
    fn row(&self, cells: &[String]) -> String {
        let (head, tail) = self.token.split_at(1);
        let (start, cells) = (format!("'{head}', '{tail}['"), cells.join(", ',', "));
        // A row longer than `max_allowed_packet` becomes NULL.
        format!("ifnull(concat({start}, {cells}, ']'), concat({start}, '!]'))")
    }

    /// Only SHOW COLUMNS knows temporary tables. Its WHERE collects them in a variable.
    fn showing_columns(&self, table: &str, first_cells: &[String]) -> [String; 3] {
        let row = self.row(&[first_cells, &[text_cell("Field"), text_cell("Type")]].concat());
        let variable = format!("@{}", self.token);
        [
            format!("set {variable} = ''"),
            format!(
                "show columns from {table} where ({variable} := concat({variable}, {row})) = ''"
            ),
            format!("select {variable} as r"),
        ]
    }

    fn describing_temporary(&self) -> Vec<String> {
        let statements = self.temporary.iter().flat_map(|path| {
            let mut cells = vec!["'#0'".into()];
            cells.extend(path.iter().map(|part| hex_literal(part)));
            cells.push(hex_literal("temporary table"));
            self.showing_columns(&NAMING.quoted_path(path), &cells)
        });
        statements.collect()
    }

    /// The kinds come last: that query cannot warn, and so clears a broken view's warnings.
    fn reading_catalog(&self) -> Vec<String> {
        let select = |rest: [&str; 3], table: &str, order: &str| {
            let mut cells = vec!["if(table_schema = database(), '#1', '#0')".into()];
            cells
                .extend(["table_schema", "table_name"].iter().chain(&rest).map(|it| text_cell(it)));
            let (row, order) = (self.row(&cells), format!("table_schema, table_name{order}"));
            format!(
                "select {row} as r from information_schema.{table} where {SCHEMAS} \
                 order by {order} {NO_LIMIT}"
            )
        };
        let kind = "if(table_type like '%VIEW', 'view', 'table')";
        vec![
            select(["null", "column_name", "column_type"], "columns", ", ordinal_position"),
            select([kind, "null", "null"], "tables", ""),
        ]
    }

    fn describing(&self, source: &Source) -> Vec<String> {
        let statement = match source {
            Source::Name(path) => {
                return self.showing_columns(&NAMING.quoted_path(path), &[]).into();
            }
            Source::Statement(statement) => statement,
        };
        let (table, rows) = (&self.token, subquery(statement));
        let filter = if needs_copy(statement) { "" } else { " where false limit 0" };
        let mut statements =
            vec![format!("create temporary table {table} ignore select * from {rows}{filter}")];
        statements.extend(self.showing_columns(table, &[]));
        statements
    }

    fn reading(&self, source: &Source) -> String {
        let cells: Vec<_> = self.reply.columns.iter().map(column_cell).collect();
        let rows = match source {
            Source::Name(path) => NAMING.quoted_path(path),
            Source::Statement(statement) if needs_copy(statement) => self.token.clone(),
            Source::Statement(statement) => subquery(statement),
        };
        format!("select {} as r from {rows} {NO_LIMIT}", self.row(&cells))
    }

    fn restoring(&self) -> Vec<String> {
        let mut statements = vec![format!("set @{} = null", self.token)];
        if matches!(self.request, Request::Table(Source::Statement(_))) {
            statements.push(format!("drop temporary table if exists {}", self.token));
        }
        // MariaDB keeps an error or a warning until a statement uses a table.
        statements.push("do (select 1 from information_schema.engines limit 1)".into());
        statements.extend(self.restore.map(Into::into));
        statements
    }

    /// An error's message follows.
    pub fn begin_error(&mut self, code: Option<u32>) {
        // A temporary table that is gone is simply not listed.
        let is_expected =
            matches!((self.stage, &self.request), (Stage::Describe, Request::Catalog));
        if !is_expected && self.stage != Stage::Restore && self.failure.is_none() {
            self.error.get_or_insert((code, Vec::new()));
        }
    }

    fn hear_error(&mut self, text: &[u8]) {
        let Some((code, message)) = &mut self.error else { return };
        message.extend(text.iter().take_while(|&&byte| byte != b'\n'));
        if text.contains(&b'\n') {
            let is_name = code.is_some_and(|code| BAD_NAME_CODES.contains(&code));
            let advice =
                if is_name { "; give the column a short name of its own, with AS" } else { "" };
            self.failure = Some(format!("{}{advice}", String::from_utf8_lossy(message)));
            self.error = None;
        }
    }

    pub fn hear(&mut self, text: &[u8], steps: &mut Vec<Step>) {
        self.hear_error(text);
        self.output.extend_from_slice(text);
        let Some(last) = memchr::memrchr(b']', text) else { return };
        let rest = self.output.split_off(self.output.len() - text.len() + last + 1);
        let (output, opener) =
            (std::mem::replace(&mut self.output, rest), format!("{}[", self.token));
        for start in memmem::find_iter(&output, &opener) {
            let row = &output[start + opener.len()..];
            self.add_row(&row[..memchr::memchr(b']', row).unwrap_or(0)]);
        }
        self.reply.pass_rows_on(steps);
    }

    fn add_row(&mut self, row: &[u8]) {
        let row = String::from_utf8_lossy(row);
        if row == "!" {
            self.failure = Some("a row is too long for the server's max_allowed_packet".into());
        }
        let cells: Vec<_> = row.split(',').map(with_short_float).collect();
        let cells = cells.iter().map(|cell| match cell.split_at_checked(1) {
            Some(("#", digits)) => Cell::Number(digits),
            Some(("x", digits)) => Cell::Hex(digits),
            Some(("t", digits)) => Cell::Text(bytes_of_hex(digits.as_bytes()).into()),
            _ => Cell::Null,
        });
        match (&self.request, self.stage, &cells.collect::<Vec<_>>()[..]) {
            (Request::Catalog, _, cells) => self.reply.add_to_catalog(cells),
            (_, Stage::Describe, [name, kind]) => self.reply.add_column(name, kind),
            (_, _, cells) => self.reply.add_row(cells.iter().cloned()),
        }
    }

    pub fn into_outcome(self) -> Result<Reply> {
        self.failure.map_or(Ok(self.reply), Err)
    }
}

/// A FLOAT comes as a DOUBLE, with more digits than it has.
fn with_short_float(cell: &str) -> std::borrow::Cow<'_, str> {
    match cell.strip_prefix('f').and_then(|digits| digits.parse::<f64>().ok()) {
        Some(number) => format!("#{:?}", number as f32).into(),
        None => cell.into(),
    }
}

fn subquery(statement: &str) -> String {
    // A LIMIT must come before FOR UPDATE, and cannot follow another.
    let ends = ["limit", "fetch", "for", "lock"];
    let is_ended = sql::outer_terms(&NAMING.terms(statement)).any(|term| term.is_any(&ends));
    format!("({statement}\n{}) as q", if is_ended { "" } else { NO_LIMIT })
}

/// Whether the temporary table must take the rows too. MariaDB runs a SELECT that has no
/// table even to learn its shape, and it must not run twice. Other statements are not copied,
/// because a copy locks the rows that it reads.
fn needs_copy(statement: &str) -> bool {
    let count = |word: &str| {
        let words = sql::words(statement.as_bytes(), NAMING.dialect);
        words.filter(|it| sql::is_any(it, &[word])).count()
    };
    count("select") + count("dual") > count("from")
}
