//! Lines that wait for the editor, and the open line that a cursor still edits.

use super::style::Style;
use memchr::{memchr, memchr_iter, memrchr};
use std::io::Write;

/// A longer line is broken, which bounds the memory of both processes.
pub const MAX_LINE: usize = 16 << 20;
/// It is broken into lines of this size, since the editor takes a line in one step.
pub const PIECE: usize = 512 << 10;
/// A longer line loses its colours: a style is kept for each of its bytes.
const MAX_STYLED_LINE: usize = 64 << 10;

#[derive(Default)]
pub struct Page {
    /// Finished lines with their newlines, then the open line.
    text: Vec<u8>,
    finished: usize,
    /// Lines of `[column,length,style],...` for the first `colored` finished lines.
    colors: Vec<u8>,
    colored: usize,
    /// Where the open line starts in `text`.
    start: usize,
    /// A byte offset in the open line.
    cursor: usize,
    /// Columns between the open line's end and a cursor that stands past it.
    gap: usize,
    /// The styles of the open line's bytes; bytes past its end are plain.
    styles: Vec<Style>,
    open_changed: bool,
    /// The open line is the rest of one that was broken.
    is_broken: bool,
}

/// Newline-ended lines of text, then a line of colours for each or for none.
pub struct Batch<'a> {
    pub parts: [&'a [u8]; 4],
    pub count: usize,
    pub open: bool,
}

/// A character is one such byte and the continuation bytes after it. Unlike
/// decoding, that holds for invalid UTF-8 and for a character cut by a read.
fn starts_character(byte: u8) -> bool {
    byte & 0xc0 != 0x80
}

fn characters(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| starts_character(byte)).count()
}

/// The byte length of the first `count` characters.
fn length_of(bytes: &[u8], count: usize) -> usize {
    let mut starts = (0..bytes.len()).filter(|&at| at == 0 || starts_character(bytes[at]));
    starts.nth(count).unwrap_or(bytes.len())
}

/// The length without a last character that is still missing bytes.
fn whole_length(bytes: &[u8]) -> usize {
    let last =
        (bytes.len().saturating_sub(3)..bytes.len()).rfind(|&at| starts_character(bytes[at]));
    last.filter(|&at| str::from_utf8(&bytes[at..]).is_err_and(|error| error.error_len().is_none()))
        .unwrap_or(bytes.len())
}

impl Page {
    pub fn open_line(&self) -> &[u8] {
        &self.text[self.start..]
    }

    pub fn open_line_changed(&self) -> bool {
        self.open_changed
    }

    pub fn finished_lines(&self) -> usize {
        self.finished
    }

    pub fn finished_bytes(&self) -> usize {
        self.start + self.colors.len()
    }

    /// Writes text that holds no control but newlines, and is shorter than `MAX_LINE`.
    pub fn write(&mut self, mut text: &[u8], style: Style) {
        while let Some(end) = memchr(b'\n', text) {
            self.put(&text[..end], style);
            self.end_line();
            text = &text[end + 1..];
            if style == Style::PLAIN {
                let whole_lines;
                (whole_lines, text) = text.split_at(memrchr(b'\n', text).map_or(0, |end| end + 1));
                self.text.extend_from_slice(whole_lines);
                self.finished += memchr_iter(b'\n', whole_lines).count();
                self.start = self.text.len();
            }
        }
        self.put(text, style);
    }

    fn put(&mut self, text: &[u8], style: Style) {
        if text.is_empty() {
            return;
        }
        if self.gap > 0 {
            let spaces = vec![b' '; std::mem::take(&mut self.gap)];
            self.put(&spaces, Style::PLAIN);
        }
        let mut rest = text;
        while let Some(&byte) = rest.first() {
            let limit = if self.is_broken { PIECE } else { MAX_LINE };
            let room = limit.saturating_sub(self.open_line().len());
            let needed = if starts_character(byte) { byte.leading_ones().clamp(1, 4) } else { 1 };
            if needed as usize > room {
                self.break_line();
            } else {
                let part;
                (part, rest) = rest.split_at(room.saturating_sub(3).clamp(1, rest.len()));
                self.overwrite(part, style);
            }
        }
    }

    fn break_line(&mut self) {
        self.styles.clear();
        while self.open_line().len() > PIECE {
            let cut = (PIECE - 3..=PIECE).rfind(|&at| starts_character(self.open_line()[at]));
            self.start += cut.unwrap_or(PIECE) + 1;
            self.text.insert(self.start - 1, b'\n');
            self.finished += 1;
        }
        self.end_line();
        self.is_broken = true;
    }

    fn overwrite(&mut self, text: &[u8], style: Style) {
        let from = self.cursor;
        let mut to = from;
        if from == self.open_line().len() {
            self.text.extend_from_slice(text);
        } else {
            to += length_of(&self.open_line()[from..], characters(text));
            self.text.splice(self.start + from..self.start + to, text.iter().copied());
        }
        if self.open_line().len() > MAX_STYLED_LINE {
            self.styles.clear();
        } else if style != Style::PLAIN || from < self.styles.len() {
            self.styles.resize(self.styles.len().max(to), Style::PLAIN);
            self.styles.splice(from..to, std::iter::repeat_n(style, text.len()));
        }
        self.cursor += text.len();
        self.open_changed = true;
    }

    pub fn end_line(&mut self) {
        if self.styles.iter().any(|&style| style != Style::PLAIN) {
            self.pad_colors();
            describe_colors(&self.styles, &mut self.colors);
            self.colored += 1;
        }
        self.styles.clear();
        self.text.push(b'\n');
        self.finished += 1;
        self.is_broken = false;
        (self.start, self.cursor, self.gap) = (self.text.len(), 0, 0);
    }

    fn pad_colors(&mut self) {
        self.colors.extend(std::iter::repeat_n(b'\n', self.finished - self.colored));
        self.colored = self.finished;
    }

    pub fn move_to(&mut self, column: usize) {
        self.cursor = length_of(self.open_line(), column);
        self.gap = column.saturating_sub(characters(&self.open_line()[..self.cursor]));
        if self.cursor < self.open_line().len() {
            self.gap = 0;
        }
    }

    pub fn backspace(&mut self) {
        if self.gap > 0 {
            self.gap -= 1;
        } else {
            let before = &self.open_line()[..self.cursor];
            self.cursor = before.iter().rposition(|&byte| starts_character(byte)).unwrap_or(0);
        }
    }

    /// Erases after the cursor (0), up to it (1) or the whole line (2).
    pub fn erase(&mut self, part: u16) {
        if part == 0 {
            self.open_changed |= self.cursor < self.open_line().len();
            self.text.truncate(self.start + self.cursor);
            return self.styles.truncate(self.cursor);
        }
        let column = characters(&self.open_line()[..self.cursor]) + self.gap;
        let whole = part != 1 || self.cursor == self.open_line().len();
        self.move_to(0);
        if whole {
            self.erase(0);
        } else {
            self.put(&vec![b' '; column + 1], Style::PLAIN);
        }
        self.move_to(column);
    }

    /// Hands over the finished lines, and a view of the open line if asked. Of
    /// several very long lines, it hands over only the first.
    pub fn drain<T>(&mut self, with_open_line: bool, deliver: impl FnOnce(Batch) -> T) -> T {
        if self.start >= 3 * PIECE
            && let Some(end) = memchr(b'\n', &self.text[PIECE - 3..self.start - 1])
        {
            return self.drain_start(PIECE - 2 + end, deliver);
        }
        let shown = if with_open_line { whole_length(self.open_line()) } else { 0 };
        let open_styles = &self.styles[..shown.min(self.styles.len())];
        let mut open_colors = Vec::new();
        if self.colored > 0 || open_styles.iter().any(|&style| style != Style::PLAIN) {
            if shown > 0 {
                describe_colors(open_styles, &mut open_colors);
            }
            self.pad_colors();
        }
        let open = shown > 0;
        let ending: &[u8] = if open { b"\n" } else { b"" };
        let outcome = deliver(Batch {
            parts: [&self.text[..self.start + shown], ending, &self.colors, &open_colors],
            count: self.finished + usize::from(open),
            open,
        });
        self.text.drain(..self.start);
        if self.text.capacity() > 4 * self.text.len().max(1 << 20) {
            self.text.shrink_to_fit();
        }
        self.colors.clear();
        (self.start, self.finished, self.colored) = (0, 0, 0);
        self.open_changed = !with_open_line && !self.text.is_empty();
        outcome
    }

    fn drain_start<T>(&mut self, bytes: usize, deliver: impl FnOnce(Batch) -> T) -> T {
        let count = memchr_iter(b'\n', &self.text[..bytes]).count();
        if self.colored > 0 {
            self.pad_colors();
        }
        let colors = memchr_iter(b'\n', &self.colors).nth(count - 1).map_or(0, |end| end + 1);
        let parts = [&self.text[..bytes], b"", &self.colors[..colors], b""];
        let outcome = deliver(Batch { parts, count, open: false });
        self.text.drain(..bytes);
        self.colors.drain(..colors);
        (self.start, self.finished) = (self.start - bytes, self.finished - count);
        self.colored = self.colored.saturating_sub(count);
        outcome
    }
}

fn describe_colors(styles: &[Style], out: &mut Vec<u8>) {
    let (mut column, mut comma) = (0, "");
    for run in styles.chunk_by(|left, right| left == right) {
        if run[0] != Style::PLAIN {
            let _ = write!(out, "{comma}[{column},{},{}]", run.len(), run[0].0);
            comma = ",";
        }
        column += run.len();
    }
    out.push(b'\n');
}
