//! The tables and views of a database, with their columns.

use super::name::Naming;
use serde::Serialize;

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Column {
    pub name: String,
    #[serde(rename = "type")]
    pub kind: String,
}

pub struct Table {
    /// What holds it, from the outside in, and then its own name.
    pub path: Vec<String>,
    /// "table", "view" or the like.
    pub kind: String,
    /// How many parts at the start of `path` a statement can leave out.
    pub implied: usize,
    pub columns: Vec<Column>,
}

/// Its tables are in the order in which the database looks a name up.
pub struct Catalog {
    pub naming: &'static Naming,
    pub tables: Vec<Table>,
}

impl Table {
    /// The shortest path that leads to it.
    pub fn short_path(&self) -> &[String] {
        &self.path[self.implied..]
    }
}

impl Catalog {
    /// A table that an earlier one of the same name hides is given its whole path.
    pub fn new(naming: &'static Naming, mut tables: Vec<Table>) -> Self {
        let mut taken = std::collections::HashSet::new();
        for table in &mut tables {
            let path = table.short_path().join(".");
            if !taken.insert(if naming.folds_case { path } else { path.to_lowercase() }) {
                table.implied = 0;
            }
        }
        Self { naming, tables }
    }

    /// The table that a statement means by `path`.
    pub fn find(&self, path: &[String]) -> Option<&Table> {
        let fits = |table: &&Table| {
            let mut pairs = table.path.iter().rev().zip(path.iter().rev());
            (table.short_path().len()..=table.path.len()).contains(&path.len())
                && pairs.all(|(own, given)| self.naming.is_same(own, given))
        };
        // DuckDB also takes a database's name for that of its schema `main`.
        let skips_schema = |table: &&Table| match (&table.path[..], path) {
            ([database, schema, name], [first, last]) if schema == "main" => {
                self.naming.is_same(database, first) && self.naming.is_same(name, last)
            }
            _ => false,
        };
        self.tables.iter().find(fits).or_else(|| self.tables.iter().find(skips_schema))
    }

    /// How a statement would name `table`.
    pub fn spelled(&self, table: &Table) -> String {
        let parts: Vec<_> = table.short_path().iter().map(|it| self.naming.spelled(it)).collect();
        parts.join(".")
    }
}
