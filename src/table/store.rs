//! The rows of a table that have come so far. They are kept in a file, so a
//! table costs four bytes of memory for each row.

use crate::base::{Result, Source};
use crate::channel::spool::{Spool, SpoolPath};
use crate::rows::ROW_END;
use std::collections::BTreeMap;
use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::FileExt;

pub struct Store {
    path: SpoolPath,
    file: File,
    size: u64,
    /// By the number of their first row. Rows that nobody has needed leave gaps.
    chunks: BTreeMap<usize, Chunk>,
    /// How many rows all chunks have.
    pub rows: usize,
}

/// Rows that came together, and follow each other in the file.
struct Chunk {
    offset: u64,
    /// Where each row starts after `offset`, and then where the last one ends.
    bounds: Vec<u32>,
}

impl Store {
    pub fn new(spool: &mut Spool) -> Result<Self> {
        let path = spool.next_path();
        path.create()?;
        let file = File::options().read(true).write(true).open(&path);
        let file = file.map_err(|error| path.write_error(&error))?;
        Ok(Self { path, file, size: 0, chunks: BTreeMap::new(), rows: 0 })
    }

    /// Takes whole rows, from number `first` on, and returns how many they were.
    pub fn add(&mut self, first: usize, rows: &[u8]) -> Result<usize> {
        if u32::try_from(rows.len()).is_err() {
            return Err("a row of the table is larger than 4 GiB".into());
        }
        let ends = memchr::memchr_iter(ROW_END, rows).map(|end| end as u32 + 1);
        let bounds: Vec<_> = std::iter::once(0).chain(ends).collect();
        let count = bounds.len() - 1;
        if count > 0 {
            self.file.write_all_at(rows, self.size).map_err(|it| self.path.write_error(&it))?;
            self.chunks.insert(first, Chunk { offset: self.size, bounds });
            self.size += rows.len() as u64;
            self.rows += count;
        }
        Ok(count)
    }

    /// The chunk that holds a row, and the numbers of its rows.
    fn chunk_of(&self, row: usize) -> Option<(&Chunk, Range<usize>)> {
        let (&first, chunk) = self.chunks.range(..=row).next_back()?;
        Some((chunk, first..first + chunk.bounds.len() - 1)).filter(|(_, rows)| rows.contains(&row))
    }

    /// The first run of rows among `wanted` that has not come yet.
    pub fn first_gap(&self, wanted: Range<usize>) -> Option<Range<usize>> {
        let mut start = wanted.start;
        while let Some((_, rows)) = self.chunk_of(start).filter(|_| start < wanted.end) {
            start = rows.end;
        }
        let next = self.chunks.range(start..).next().map_or(usize::MAX, |(&first, _)| first);
        Some(start..next.min(wanted.end)).filter(|gap| !gap.is_empty())
    }

    /// Calls `visit` with each of these rows, which must all have come.
    pub fn read(
        &self,
        mut wanted: Range<usize>,
        mut visit: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        while !wanted.is_empty() {
            let (chunk, rows) = self.chunk_of(wanted.start).ok_or("a row is missing")?;
            let end = wanted.end.min(rows.end);
            let bounds = &chunk.bounds[wanted.start - rows.start..=end - rows.start];
            let mut bytes = vec![0; (bounds[bounds.len() - 1] - bounds[0]) as usize];
            let offset = chunk.offset + u64::from(bounds[0]);
            self.file.read_exact_at(&mut bytes, offset).map_err(|it| Source::read_error(&it))?;
            for row in bounds.windows(2) {
                visit(&bytes[(row[0] - bounds[0]) as usize..(row[1] - bounds[0]) as usize])?;
            }
            wanted.start = end;
        }
        Ok(())
    }
}
