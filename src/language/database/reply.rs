//! What a console has read for a request: a catalog, or a table's columns and rows.

use crate::base::Result;
use crate::language::Step;
use crate::rows::{self, Cell};
use crate::sql::{Catalog, Column, Naming, Table};
use std::collections::HashMap;

#[derive(Default)]
pub struct Reply {
    pub tables: Vec<Table>,
    /// Where in `tables` each path is.
    places: HashMap<Vec<String>, usize>,
    pub columns: Vec<Column>,
    /// Rows that are not yet passed on.
    rows: Vec<u8>,
}

fn text_of(cell: &Cell) -> Option<String> {
    match cell {
        Cell::Text(text) => Some(String::from_utf8_lossy(text).into()),
        _ => None,
    }
}

pub fn bytes_of_hex(digits: &[u8]) -> Vec<u8> {
    let value = |digit: u8| char::from(digit).to_digit(16).unwrap_or(0) as u8;
    digits.chunks_exact(2).map(|pair| value(pair[0]) << 4 | value(pair[1])).collect()
}

impl Reply {
    /// Takes a row of a catalog's query: `Table::implied`, the parts of the table's path,
    /// its kind, and a column's name and type. The kind or the column may be NULL, and come
    /// in another row. Any other row, such as a header, is left out.
    pub fn add_to_catalog(&mut self, row: &[Cell]) {
        let [Cell::Number(implied), path @ .., kind, name, column_kind] = row else { return };
        let path: Vec<_> = path.iter().filter_map(text_of).collect();
        let place = *self.places.entry(path).or_insert_with_key(|path| {
            let (path, implied) = (path.clone(), implied.parse().unwrap_or(0));
            self.tables.push(Table { path, kind: "table".into(), implied, columns: Vec::new() });
            self.tables.len() - 1
        });
        let table = &mut self.tables[place];
        if let Some(kind) = text_of(kind) {
            table.kind = kind;
        }
        table.columns.extend(column(name, column_kind));
    }

    pub fn add_column(&mut self, name: &Cell, kind: &Cell) {
        self.columns.extend(column(name, kind));
    }

    pub fn add_row<'a>(&mut self, cells: impl IntoIterator<Item = Cell<'a>>) {
        rows::write_row(cells, &mut self.rows);
    }

    pub fn pass_rows_on(&mut self, steps: &mut Vec<Step>) {
        if !self.rows.is_empty() {
            steps.push(Step::Rows(std::mem::take(&mut self.rows)));
        }
    }

    pub(super) fn into_catalog(self, naming: &'static Naming) -> Catalog {
        Catalog::new(naming, self.tables)
    }

    pub(super) fn into_table(mut self, steps: &mut Vec<Step>) -> Result<serde_json::Value> {
        if self.columns.is_empty() {
            return Err("the statement has run, and gave no rows".into());
        }
        self.pass_rows_on(steps);
        Ok(serde_json::json!({ "columns": self.columns }))
    }
}

fn column(name: &Cell, kind: &Cell) -> Option<Column> {
    Some(Column { name: text_of(name)?, kind: text_of(kind).unwrap_or_default() })
}
