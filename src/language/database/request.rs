//! What a console is to run for a question.

use crate::base::Result;
use crate::sql::{self, Dialect, Effect, Ending, Naming, Splitter};

pub const NUL: &str = "SQL cannot hold a NUL byte";
/// Statements that start so only read, and can stand inside another.
const SUBQUERIES: [&str; 5] = ["select", "with", "values", "table", "from"];
/// Statements that start so give rows too.
const OTHER_QUERIES: [&str; 11] = [
    "show",
    "explain",
    "describe",
    "desc",
    "pragma",
    "summarize",
    "pivot",
    "unpivot",
    "call",
    "execute",
    "fetch",
];

pub enum Request {
    Catalog,
    Table(Source),
}

pub enum Source {
    /// The parts of a dotted name, as the database stores them.
    Name(Vec<String>),
    /// One whole statement, without its end.
    Statement(String),
}

impl Source {
    pub fn of(text: &str, naming: &Naming) -> Result<Self> {
        if text.contains('\0') {
            return Err(NUL.into());
        }
        if let Some(path) = naming.path(text) {
            return Ok(Self::Name(path));
        }
        let statement = only_statement(format!("{text}\n").as_bytes(), naming)?;
        if !gives_rows(statement.as_bytes(), naming.dialect) {
            return Err("this is no table's name and no query, so it was not run".into());
        }
        Ok(Self::Statement(statement))
    }

    /// The statement that gives the rows. It may end in a comment, but not in a delimiter.
    pub fn query(&self, naming: &Naming) -> String {
        match self {
            Self::Name(path) => format!("select * from {}", naming.quoted_path(path)),
            Self::Statement(statement) => statement.clone(),
        }
    }

    pub fn is_subquery(&self, naming: &Naming) -> bool {
        let Self::Statement(statement) = self else { return true };
        is_select(statement.as_bytes(), naming.dialect)
    }
}

/// Whether `statement` is a query that could stand inside another.
pub fn is_select(statement: &[u8], dialect: &'static Dialect) -> bool {
    let mut words = sql::words(statement, dialect);
    let first = words.next().unwrap_or_default();
    // A WITH may lead to a DELETE, or to an UPDATE with its SET.
    let writes =
        if sql::is_any(first, &["with"]) { &["into", "delete", "set"][..] } else { &["into"] };
    sql::is_any(first, &SUBQUERIES) && !words.any(|word| sql::is_any(word, writes))
}

pub fn gives_rows(statement: &[u8], dialect: &'static Dialect) -> bool {
    let mut words = sql::words(statement, dialect);
    let first = words.next().unwrap_or_default();
    sql::is_any(first, &SUBQUERIES)
        || sql::is_any(first, &OTHER_QUERIES)
        || words.any(|word| sql::is_any(word, &["returning"]))
}

/// A command such as `\g` may end the statement, and others may set its delimiter.
fn only_statement(text: &[u8], naming: &Naming) -> Result<String> {
    let (mut splitter, mut statements) = (Splitter::new(naming.dialect), Vec::new());
    while let Some(piece) = splitter.next(text) {
        let end = match piece.ending {
            Ending::Command { start, effect: Effect::Delimits(_) } if start == piece.start => {
                continue;
            }
            Ending::Command { start, effect: Effect::Ends } => start,
            Ending::Command { .. } => return Err("a table cannot come from a command".into()),
            Ending::Unclosed(_) => {
                return Err("the statement has an unclosed quote or comment".into());
            }
            Ending::Delimiter => piece.end - splitter.delimiter().len(),
            Ending::Missing { .. } => piece.end,
        };
        statements.extend((end > piece.start).then(|| &text[piece.lead..end]));
    }
    match statements[..] {
        [statement] => Ok(String::from_utf8_lossy(statement).into()),
        _ => Err(format!("a table needs one statement, not {}; none was run", statements.len())),
    }
}
