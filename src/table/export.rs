//! Writes a table to a file, a slice at a time. The file gets its name only
//! when it is whole, so a failure or a Stop leaves what was there before.

use super::format::Format;
use super::order::Order;
use super::store::Store;
use crate::base::replacement::Replacement;
use crate::base::{Result, sys};
use crate::channel::protocol::questions::ExportRequest;
use serde_json::{Value, json};
use std::io::{self, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

/// This many rows take the event loop a few milliseconds.
const SLICE: usize = 5000;

pub struct Export {
    path: PathBuf,
    overwrite: bool,
    file: Replacement,
    format: Format,
    /// The rows as they were shown when the export began.
    order: Order,
    /// The places in `order` that are yet to be written.
    pub remaining: Range<usize>,
}

impl Export {
    pub fn begin(
        request: &ExportRequest,
        names: &[&str],
        order: Order,
        count: usize,
    ) -> Result<Self> {
        let path = PathBuf::from(&request.path);
        let mut format = Format::of(&path, request.exact)?;
        refuse_to_overwrite(&path, request.overwrite)?;
        let file = Replacement::begin(&path).map_err(|error| write_error(&path, &error))?;
        let mut header = Vec::new();
        format.begin(names, &mut header)?;
        let overwrite = request.overwrite;
        let mut export = Self { path, overwrite, file, format, order, remaining: 0..count };
        export.write(&header)?;
        Ok(export)
    }

    /// The next rows that the program must hand over.
    pub fn first_gap(&self, store: &Store) -> Option<Range<usize>> {
        self.order.first_gap(store, self.remaining.clone())
    }

    /// The rows that can be written now.
    pub fn next_slice(&self, store: &Store) -> Range<usize> {
        let Range { start, end } = self.remaining;
        let slice = start..end.min(start + SLICE);
        start..self.order.first_gap(store, slice.clone()).map_or(slice.end, |gap| gap.start)
    }

    pub fn write_slice(&mut self, store: &Store) -> Result<()> {
        let (slice, mut bytes) = (self.next_slice(store), Vec::new());
        self.remaining.start = slice.end;
        self.order.read(store, slice, |row| self.format.row(row, &mut bytes))?;
        self.write(&bytes)
    }

    /// `total` counts the table's rows, shown or not.
    pub fn finish(mut self, total: usize) -> Result<Value> {
        let mut bytes = Vec::new();
        self.format.end(&mut bytes);
        self.write(&bytes)?;
        refuse_to_overwrite(&self.path, self.overwrite)?;
        self.file.finish().map_err(|error| write_error(&self.path, &error))?;
        Ok(json!({"rows": self.remaining.end, "total": total, "guarded": self.format.guarded()}))
    }

    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.file.write_all(bytes).map_err(|error| write_error(&self.path, &error))
    }
}

fn refuse_to_overwrite(path: &Path, overwrite: bool) -> Result<()> {
    if path.exists() && !overwrite {
        let name = path.file_name().unwrap_or_default().display();
        return Err(format!("{name} exists; add ! to overwrite it"));
    }
    Ok(())
}

fn write_error(path: &Path, error: &io::Error) -> String {
    format!("cannot write {}: {}", path.display(), sys::cause(error))
}
