//! A buffer's text by lines, counted from 0.

use std::ops::Range;

pub struct Lines<'a> {
    text: &'a [u8],
    /// Where each line starts, and then where the text ends.
    starts: Vec<usize>,
}

impl<'a> Lines<'a> {
    pub fn new(text: &'a [u8]) -> Self {
        let text = text.strip_prefix(b"\xef\xbb\xbf").unwrap_or(text);
        let mut starts = vec![0];
        starts.extend(memchr::memchr_iter(b'\n', text).map(|newline| newline + 1));
        if starts.last() != Some(&text.len()) {
            starts.push(text.len());
        }
        Self { text, starts }
    }

    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    /// With their line ends.
    pub fn text(&self, rows: Range<usize>) -> &'a [u8] {
        &self.text[self.starts[rows.start]..self.starts[rows.end]]
    }

    /// Without white space at either end.
    pub fn trimmed(&self, row: usize) -> &'a [u8] {
        self.text(row..row + 1).trim_ascii()
    }

    pub fn indent(&self, row: usize) -> usize {
        self.text(row..row + 1).iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count()
    }

    /// The last row of the lines that backslashes join to this one.
    pub fn joined_end(&self, row: usize) -> usize {
        (row..self.count())
            .find(|&row| !self.trimmed(row).ends_with(b"\\"))
            .unwrap_or(self.count() - 1)
    }

    /// The first row after the blank line above.
    pub fn paragraph_start(&self, row: usize) -> usize {
        (0..row).rfind(|&row| self.trimmed(row).is_empty()).map_or(0, |blank| blank + 1)
    }

    /// The last row before the next blank line.
    pub fn paragraph_end(&self, row: usize) -> usize {
        (row + 1..self.count()).find(|&row| self.trimmed(row).is_empty()).unwrap_or(self.count())
            - 1
    }
}

/// The text above the first line that is only `mark`, such as `__END__`.
pub fn before_line<'a>(text: &'a [u8], mark: &str) -> &'a [u8] {
    let is_a_line = |&at: &usize| {
        (at == 0 || text[at - 1] == b'\n')
            && matches!(text.get(at + mark.len()), None | Some(b'\r' | b'\n'))
    };
    memchr::memmem::find_iter(text, mark).find(is_a_line).map_or(text, |at| &text[..at])
}
