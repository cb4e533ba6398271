//! A table that the editor browses or exports.
//!
//! Its program only hands over rows: a query all of them at once, a data frame
//! those that `Table::wanted` asks for. They go into a `Store`, and all else is
//! done here, alike for every program: `Order` sorts and filters, `Layout`
//! aligns, and `Export` writes files.

mod export;
mod format;
mod layout;
mod order;
mod store;
#[cfg(test)]
mod tests;

use crate::base::Result;
use crate::channel::protocol::questions::TableQuestion;
use crate::channel::spool::Spool;
use crate::rows;
use export::Export;
use layout::Layout;
use order::Order;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::ops::Range;
use store::Store;

/// A program is asked for at most this many rows at once, so that a send or a
/// page never waits long behind an export.
const MAX_FETCH: usize = 20_000;

/// The number of one of the editor's questions, and its answer.
pub type Answer = (u64, Result<Value>);

pub struct Table {
    columns: Vec<Column>,
    /// How many rows there are, fetched or not.
    total: usize,
    store: Store,
    /// The number of the next row that the program will hand over.
    next_row: usize,
    order: Order,
    layout: Layout,
    /// The editor's questions that wait for rows, oldest first.
    waiting: Vec<(u64, TableQuestion)>,
    export: Option<(u64, Export)>,
}

#[derive(Deserialize, Serialize)]
struct Column {
    name: String,
    #[serde(default, rename = "type")]
    kind: String,
}

/// What a program says of a table that it has opened.
#[derive(Deserialize)]
struct Description {
    columns: Vec<Column>,
    /// Absent if all rows have come already.
    count: Option<usize>,
}

impl Table {
    pub fn new(spool: &mut Spool) -> Result<Self> {
        Ok(Self {
            columns: Vec::new(),
            total: 0,
            store: Store::new(spool)?,
            next_row: 0,
            order: Order::default(),
            layout: Layout::default(),
            waiting: Vec::new(),
            export: None,
        })
    }

    /// Takes the program's answer to opening the table. Returns whether the
    /// program holds on to it, to hand over rows later.
    pub fn describe(&mut self, answer: Value) -> Result<bool> {
        let Description { columns, count } = serde_json::from_value(answer)
            .map_err(|error| format!("the program described the table badly: {error}"))?;
        (self.columns, self.total) = (columns, count.unwrap_or(self.store.rows));
        Ok(count.is_some())
    }

    /// The rows to ask the program for next. What the user waits to see comes first.
    pub fn wanted(&self) -> Option<Range<usize>> {
        let mut gaps = self.waiting.iter().rev().filter_map(|(_, asked)| self.gap_for(asked));
        let gap = gaps.next().or_else(|| self.export.as_ref()?.1.first_gap(&self.store))?;
        Some(gap.start..gap.end.min(gap.start + MAX_FETCH))
    }

    /// The rows that come next start at this number.
    pub fn expect_rows_from(&mut self, first: usize) {
        self.next_row = first;
    }

    pub fn add_rows(&mut self, rows: &[u8]) -> Result<()> {
        self.next_row += self.store.add(self.next_row, rows)?;
        Ok(())
    }

    pub fn has_rows(&self, rows: Range<usize>) -> bool {
        self.store.first_gap(rows).is_none()
    }

    /// `advance` gives the answer.
    pub fn ask(&mut self, id: u64, question: TableQuestion) {
        self.waiting.push((id, question));
    }

    /// Does a little work, and answers the questions whose rows have come.
    pub fn advance(&mut self) -> Vec<Answer> {
        let mut answers = Vec::new();
        while let Some(at) = self.waiting.iter().position(|(_, it)| self.gap_for(it).is_none()) {
            let (id, question) = self.waiting.remove(at);
            answers.extend(self.answer(id, question).transpose().map(|answer| (id, answer)));
        }
        if let Some((id, mut export)) = self.export.take() {
            match export.write_slice(&self.store) {
                Err(reason) => answers.push((id, Err(reason))),
                Ok(()) if export.remaining.is_empty() => {
                    answers.push((id, export.finish(self.total)))
                }
                Ok(()) => self.export = Some((id, export)),
            }
        }
        answers
    }

    /// Whether `advance` has something to do now.
    pub fn has_work(&self) -> bool {
        self.waiting.iter().any(|(_, question)| self.gap_for(question).is_none())
            || self.export.as_ref().is_some_and(|(_, it)| !it.next_slice(&self.store).is_empty())
    }

    pub fn is_exporting(&self) -> bool {
        self.export.is_some()
            || self.waiting.iter().any(|(_, it)| matches!(it, TableQuestion::Export(_)))
    }

    /// Ends the export and all that waits. The rows that have come stay.
    pub fn give_up(&mut self, reason: &str) -> Vec<Answer> {
        let waiting = self.waiting.drain(..).map(|(id, _)| id);
        let ids = waiting.chain(self.export.take().map(|(id, _)| id));
        ids.map(|id| (id, Err(reason.into()))).collect()
    }

    fn count(&self) -> usize {
        self.order.count(self.total)
    }

    /// Those of these places that exist.
    fn places(&self, first: usize, count: usize) -> Range<usize> {
        first.min(self.count())..first.saturating_add(count).min(self.count())
    }

    /// The first rows that must be fetched before a question can be answered.
    fn gap_for(&self, question: &TableQuestion) -> Option<Range<usize>> {
        let at = |first, count| self.order.first_gap(&self.store, self.places(first, count));
        match *question {
            TableQuestion::Page { first, count } => at(first, count),
            TableQuestion::Cell { row, .. } => at(row, 1),
            TableQuestion::Sort { .. } | TableQuestion::Keep { .. } => at(0, self.total),
            _ => None,
        }
    }

    /// `None` for an export, which is answered when it ends.
    fn answer(&mut self, id: u64, question: TableQuestion) -> Result<Option<Value>> {
        match question {
            TableQuestion::Page { first, count } => return self.page(first, count).map(Some),
            TableQuestion::Cell { row, column } => {
                let lines = layout::whole(&rows::cell(&self.row(row)?, column));
                return Ok(Some(json!({"lines": lines})));
            }
            TableQuestion::Sort { column } => {
                self.order = self.order.sorted(&self.store, column)?
            }
            TableQuestion::Keep { row, column } => {
                let row = self.row(row)?;
                self.order = self.order.keeping(&self.store, column, &rows::cell(&row, column))?;
            }
            TableQuestion::Reset => self.order = Order::default(),
            TableQuestion::Export(_) if self.export.is_some() => {
                return Err("this table is being exported; :NeoPipeStop ends that".into());
            }
            TableQuestion::Export(request) => {
                let names = names(&self.columns);
                let export = Export::begin(&request, &names, self.order.clone(), self.count())?;
                self.export = Some((id, export));
                return Ok(None);
            }
            TableQuestion::Progress | TableQuestion::Close => {}
        }
        Ok(Some(self.state()))
    }

    /// All that the table's status line says.
    pub fn state(&self) -> Value {
        let sorted_by = self.order.sorted_by;
        let written = self.export.as_ref().map(|(_, export)| &export.remaining);
        json!({
            "count": self.count(),
            "total": self.total,
            "fetched": self.store.rows,
            "sorted_by": sorted_by.map_or(-1, |sort| sort.column as i64),
            "descending": u8::from(sorted_by.is_some_and(|sort| sort.descending)),
            "exported": written.map_or(0, |rest| 100 * rest.start / rest.end.max(1)),
        })
    }

    fn page(&mut self, first: usize, count: usize) -> Result<Value> {
        let places = self.places(first, count);
        let rows = self.rows(places.clone())?;
        let page = self.layout.page(&names(&self.columns), &rows);
        Ok(json!({
            "first": places.start,
            "header": page.header,
            "lines": page.lines,
            "starts": page.starts,
            "columns": self.columns,
            "state": self.state(),
        }))
    }

    fn row(&self, place: usize) -> Result<Vec<u8>> {
        self.rows(self.places(place, 1))?.pop().ok_or_else(|| "there is no row here".into())
    }

    fn rows(&self, places: Range<usize>) -> Result<Vec<Vec<u8>>> {
        let mut rows = Vec::new();
        self.order.read(&self.store, places, |row| {
            rows.push(row.to_vec());
            Ok(())
        })?;
        Ok(rows)
    }
}

fn names(columns: &[Column]) -> Vec<&str> {
    columns.iter().map(|column| &*column.name).collect()
}
