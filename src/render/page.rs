//! Lines that wait for the editor, and the open line that a cursor still edits.
//!
//! From top to bottom, a page has the rows `above`, which the editor has; the finished lines,
//! which it has not; the open line; and the rows `below`, after the cursor has gone up.

use super::characters::{characters, length_of, starts_character, whole_length};
use super::row::{MAX_ROW, Row, describe_colors, lines_from_end};
use super::style::Style;
use memchr::{memchr, memchr_iter, memrchr};
use std::collections::VecDeque;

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
    /// The height of the screen that the cursor moves in.
    pub rows: usize,
    /// How many lines the cursor can go up from here.
    reach: usize,
    above: VecDeque<Row>,
    /// The nearest row is the last.
    below: Vec<Row>,
    /// How many of the editor's last lines the next batch replaces.
    provisional: usize,
}

/// Newline-ended lines of text, then a line of colours for each or for none.
pub struct Batch<'a> {
    pub parts: [&'a [u8]; 4],
    pub count: usize,
    /// How many of the result's last lines these take the place of.
    pub replaces: usize,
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
            if style == Style::PLAIN && self.below.is_empty() && self.open_line().is_empty() {
                let whole_lines;
                (whole_lines, text) = text.split_at(memrchr(b'\n', text).map_or(0, |end| end + 1));
                self.text.extend_from_slice(whole_lines);
                self.count_finished(memchr_iter(b'\n', whole_lines).count());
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
        self.reach = 0;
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
            self.colors.push(b'\n');
            self.colored += 1;
        }
        self.styles.clear();
        self.text.push(b'\n');
        self.count_finished(1);
        self.start = self.text.len();
        let next = self.below.pop();
        self.open(next);
    }

    fn count_finished(&mut self, lines: usize) {
        self.finished += lines;
        self.reach = (self.reach + lines).min(self.rows.saturating_sub(1));
    }

    /// Starts the open line, which must be empty, with the cursor in its first column.
    fn open(&mut self, row: Option<Row>) {
        (self.cursor, self.gap, self.is_broken) = (0, 0, false);
        if let Some(row) = row {
            self.styles = row.styles();
            self.text.extend(row.text);
            self.open_changed = true;
        }
    }

    /// Ends the last line that has text, and puts all lines out of the cursor's reach.
    pub fn finish(&mut self) {
        self.below.drain(..self.blank_rows_at_bottom());
        while !self.below.is_empty() || !self.open_line().is_empty() {
            self.end_line();
        }
        self.move_to(0);
        self.reach = 0;
    }

    fn blank_rows_at_bottom(&self) -> usize {
        self.below.iter().take_while(|row| row.text.is_empty()).count()
    }

    pub fn move_up(&mut self, lines: usize) {
        let column = self.column();
        for _ in 0..lines.min(self.reach) {
            let previous = lines_from_end(&self.text[..self.start]).next().unwrap_or_default();
            if self.open_line().len().max(previous.len()) > MAX_ROW {
                break;
            }
            self.below.push(Row::new(self.open_line(), &self.styles));
            self.text.truncate(self.start);
            let row = self.take_previous_row();
            self.reach -= 1;
            self.open(row);
            self.move_to(column.min(MAX_ROW));
        }
    }

    fn take_previous_row(&mut self) -> Option<Row> {
        if self.finished == 0 {
            self.provisional += 1;
            return self.above.pop_back();
        }
        let has_colors = self.colored == self.finished;
        let colors = if has_colors { pop_line(&mut self.colors) } else { Vec::new() };
        let text = pop_line(&mut self.text);
        self.finished -= 1;
        self.colored = self.colored.min(self.finished);
        self.start = self.text.len();
        Some(Row { text, colors })
    }

    /// Only a newline makes a new row.
    pub fn move_down(&mut self, lines: usize) {
        let column = self.column();
        for _ in 0..lines.min(self.below.len()) {
            self.end_line();
            self.move_to(column.min(MAX_ROW));
        }
    }

    /// Erases all that follows the cursor.
    pub fn erase_below(&mut self) {
        self.erase(0);
        self.open_changed |= !self.below.is_empty();
        self.below.fill_with(Row::default);
    }

    fn column(&self) -> usize {
        characters(&self.open_line()[..self.cursor]) + self.gap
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
        let column = self.column();
        let whole = part != 1 || self.cursor == self.open_line().len();
        self.move_to(0);
        if whole {
            self.erase(0);
        } else {
            self.put(&vec![b' '; column + 1], Style::PLAIN);
        }
        self.move_to(column);
    }

    /// Hands over the finished lines, and if asked the open line and the rows below it, which
    /// the next batch replaces. Of several very long lines, it hands over only the first.
    pub fn drain<T>(&mut self, with_open_line: bool, deliver: impl FnOnce(Batch) -> T) -> T {
        if self.start >= 3 * PIECE
            && let Some(end) = memchr(b'\n', &self.text[PIECE - 3..self.start - 1])
        {
            let bytes = PIECE - 2 + end;
            let count = memchr_iter(b'\n', &self.text[..bytes]).count();
            return self.drain_lines(count, bytes, &Preview::default(), deliver);
        }
        let preview = if with_open_line { self.preview() } else { Preview::default() };
        let outcome = self.drain_lines(self.finished, self.start, &preview, deliver);
        let has_more = !self.text.is_empty() || !self.below.is_empty();
        self.open_changed = has_more && !with_open_line;
        outcome
    }

    fn preview(&self) -> Preview {
        let open_bytes = whole_length(self.open_line());
        let below = &self.below[self.blank_rows_at_bottom()..];
        if open_bytes == 0 && below.is_empty() {
            return Preview::default();
        }
        let (mut text, mut colors) = (vec![b'\n'], Vec::new());
        describe_colors(&self.styles[..open_bytes.min(self.styles.len())], &mut colors);
        colors.push(b'\n');
        for row in below.iter().rev() {
            text.extend(row.text.iter().chain(b"\n"));
            colors.extend(row.colors.iter().chain(b"\n"));
        }
        Preview { count: 1 + below.len(), open_bytes, text, colors }
    }

    /// Hands over the first `count` finished lines, which have `bytes`, and then the `preview`.
    fn drain_lines<T>(
        &mut self,
        count: usize,
        bytes: usize,
        preview: &Preview,
        deliver: impl FnOnce(Batch) -> T,
    ) -> T {
        let has_colors = self.colored > 0 || preview.colors.len() > preview.count;
        if has_colors {
            self.pad_colors();
        }
        let preview_colors = if has_colors { &preview.colors[..] } else { b"" };
        let color_bytes =
            memchr_iter(b'\n', &self.colors).take(count).last().map_or(0, |end| end + 1);
        let text = &self.text[..bytes + preview.open_bytes];
        let outcome = deliver(Batch {
            parts: [text, &preview.text, &self.colors[..color_bytes], preview_colors],
            count: count + preview.count,
            replaces: std::mem::replace(&mut self.provisional, preview.count),
        });
        self.remember_rows(bytes, color_bytes);
        self.text.drain(..bytes);
        if self.text.capacity() > 4 * self.text.len().max(1 << 20) {
            self.text.shrink_to_fit();
        }
        self.colors.drain(..color_bytes);
        (self.start, self.finished) = (self.start - bytes, self.finished - count);
        self.colored = self.colored.saturating_sub(count);
        self.reach = self.reach.min(self.above.len() + self.finished);
        outcome
    }

    /// Copies the lines within the cursor's reach from the start of the text, which is about to go.
    fn remember_rows(&mut self, bytes: usize, color_bytes: usize) {
        let mut colors = lines_from_end(&self.colors[..color_bytes]);
        let mut rows = Vec::new();
        for text in lines_from_end(&self.text[..bytes]).take(self.reach) {
            if text.len() > MAX_ROW {
                self.above.clear();
                break;
            }
            rows.push(Row { text: text.into(), colors: colors.next().unwrap_or_default().into() });
        }
        self.above.extend(rows.into_iter().rev());
        self.above.drain(..self.above.len().saturating_sub(self.reach));
    }
}

/// The lines that the cursor can still change, as they are now.
#[derive(Default)]
struct Preview {
    count: usize,
    /// How much of the open line is shown. It is not copied, as it can be very long.
    open_bytes: usize,
    /// The open line's newline, and the rows below it.
    text: Vec<u8>,
    colors: Vec<u8>,
}

/// Removes the last line of newline-ended text.
fn pop_line(text: &mut Vec<u8>) -> Vec<u8> {
    let line = lines_from_end(text).next().unwrap_or_default().to_vec();
    text.truncate(text.len().saturating_sub(line.len() + 1));
    line
}
