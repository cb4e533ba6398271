//! The answers that a catalog can give.

use crate::base::Result;
use crate::language::Question;
use crate::sql::{self, Catalog, Table, counted};
use serde_json::{Value, json};

/// Nothing, if the question is about rows.
pub fn of(question: &Question, catalog: &Catalog) -> Option<Result<Value>> {
    Some(match question {
        Question::Complete { before, after } => Ok(json!(sql::complete(catalog, before, after))),
        Question::Inspect(name) | Question::Evaluate(name) => inspect(catalog, name),
        Question::Variables => {
            let variables: Vec<_> = catalog.tables.iter().map(|it| describe(catalog, it)).collect();
            Ok(json!({ "variables": variables }))
        }
        Question::Table { .. } | Question::Rows { .. } | Question::Forget(_) => return None,
    })
}

fn describe(catalog: &Catalog, table: &Table) -> Value {
    json!({
        "name": catalog.spelled(table),
        "type": table.kind,
        "value": counted(table.columns.len() as u64, "column"),
        "is_table": true,
        "columns": table.columns,
    })
}

/// Describes a table, or else every column of that name.
fn inspect(catalog: &Catalog, text: &str) -> Result<Value> {
    let path = catalog.naming.path(text);
    let Some(path @ [qualifier @ .., name]) = path.as_deref() else {
        return Err("a database inspects only the name of a table or a column".into());
    };
    if let Some(table) = catalog.find(path) {
        return Ok(describe(catalog, table));
    }
    // A qualifier that is no table may be an alias of any.
    let tables = catalog.find(qualifier).map_or(&catalog.tables[..], std::slice::from_ref);
    let places = tables.iter().filter_map(|table| {
        let column = table.columns.iter().find(|it| catalog.naming.is_same(&it.name, name))?;
        Some(format!("{} in {}", column.kind, catalog.spelled(table)).trim_start().to_owned())
    });
    match &places.collect::<Vec<_>>()[..] {
        [] => Err(format!("no table or column is called {}", text.trim())),
        [place] => Ok(json!({ "type": "column", "value": place })),
        places => {
            let value = format!("in {} tables", places.len());
            Ok(json!({ "type": "column", "value": value, "doc": places.join("\n") }))
        }
    }
}
