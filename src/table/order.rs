//! Which of a table's rows are shown, and in which order.

use super::store::Store;
use crate::base::Result;
use crate::rows::{self, Cell};
use std::cmp::Ordering;
use std::ops::Range;
use std::rc::Rc;

/// A copy is cheap, and stays as it is when the table is sorted again.
#[derive(Clone, Default)]
pub struct Order {
    /// The numbers of the rows that are shown; `None` is all of them, as they came.
    rows: Option<Rc<Vec<usize>>>,
    pub sorted_by: Option<Sort>,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Sort {
    pub column: usize,
    pub descending: bool,
}

/// What a cell is sorted by.
#[derive(PartialEq, PartialOrd)]
enum Key {
    Boolean(bool),
    /// The integer tells apart those that are the same float.
    Number(f64, Option<i128>),
    Text(Box<[u8]>),
}

impl Order {
    /// How many of the table's `total` rows are shown.
    pub fn count(&self, total: usize) -> usize {
        self.rows.as_ref().map_or(total, |rows| rows.len())
    }

    /// The rows that must be fetched before those at these places can be read.
    /// Sorting and keeping have read every row.
    pub fn first_gap(&self, store: &Store, places: Range<usize>) -> Option<Range<usize>> {
        store.first_gap(places).filter(|_| self.rows.is_none())
    }

    /// Calls `visit` with the rows at these places.
    pub fn read(
        &self,
        store: &Store,
        places: Range<usize>,
        mut visit: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        let Some(rows) = &self.rows else { return store.read(places, visit) };
        let mut runs = rows[places].chunk_by(|one, next| one + 1 == *next);
        runs.try_for_each(|run| store.read(run[0]..run[0] + run.len(), &mut visit))
    }

    /// Rows with equal cells keep their order, so sorts can be combined. NULL
    /// and NaN come last in both directions.
    pub fn sorted(&self, store: &Store, column: usize) -> Result<Self> {
        let descending = self.sorted_by == Some(Sort { column, descending: false });
        let mut rows = self.with_column(store, column, key_of)?;
        rows.sort_by(|(_, one), (_, other)| match (one, other) {
            (Some(one), Some(other)) => {
                let order = one.partial_cmp(other).unwrap_or(Ordering::Equal);
                if descending { order.reverse() } else { order }
            }
            _ => one.is_none().cmp(&other.is_none()),
        });
        let rows = rows.into_iter().map(|(row, _)| row).collect();
        Ok(Self { rows: Some(Rc::new(rows)), sorted_by: Some(Sort { column, descending }) })
    }

    pub fn keeping(&self, store: &Store, column: usize, value: &Cell) -> Result<Self> {
        let rows = self.with_column(store, column, |cell| cell == *value)?;
        let rows = rows.into_iter().filter_map(|(row, matches)| matches.then_some(row)).collect();
        Ok(Self { rows: Some(Rc::new(rows)), sorted_by: self.sorted_by })
    }

    /// The shown rows' numbers, each with what `derive` makes of its cell in a column.
    fn with_column<T: Default>(
        &self,
        store: &Store,
        column: usize,
        derive: impl Fn(Cell) -> T,
    ) -> Result<Vec<(usize, T)>> {
        // The file is read in its own order, which is many times faster than row by row.
        let mut all = Vec::with_capacity(store.rows);
        store.read(0..store.rows, |row| {
            all.push(derive(rows::cell(row, column)));
            Ok(())
        })?;
        Ok(match &self.rows {
            None => all.into_iter().enumerate().collect(),
            Some(rows) => rows.iter().map(|&row| (row, std::mem::take(&mut all[row]))).collect(),
        })
    }
}

fn key_of(cell: Cell) -> Option<Key> {
    Some(match cell {
        Cell::Null => return None,
        Cell::Boolean(value) => Key::Boolean(value),
        Cell::Number(digits) => {
            Key::Number(digits.parse().ok().filter(|it: &f64| !it.is_nan())?, digits.parse().ok())
        }
        Cell::Text(text) => Key::Text(text.into()),
        Cell::Hex(digits) => Key::Text(digits.as_bytes().into()),
    })
}
