//! Bytes to lines, as a terminal would show them. No I/O, and the result does
//! not depend on where the reads fall.

mod characters;
mod page;
mod row;
mod style;
#[cfg(test)]
mod tests;

pub use page::{Batch, Page};
use style::Style;

const BELL: u8 = 0x07;
const BACKSPACE: u8 = 0x08;
const ESCAPE: u8 = 0x1b;

/// Bounds the spaces that one "go to column" can make.
const MAX_COLUMN: u16 = 512;

/// The height of the screen for output that was not printed to one of ours.
const USUAL_ROWS: usize = 50;

/// The text and the colours of each line that a terminal would show for all of `printed`.
pub fn lines(printed: &[u8]) -> Vec<(String, String)> {
    let mut renderer = Renderer { color: true, ..Renderer::default() };
    renderer.page.rows = USUAL_ROWS;
    for part in printed.chunks(page::PIECE) {
        renderer.feed(part);
    }
    renderer.finish();
    let mut lines = Vec::new();
    while renderer.page.finished_lines() > 0 {
        renderer.page.drain(false, |batch| {
            let [text, _, colors, _] = batch.parts.map(String::from_utf8_lossy);
            let colors = colors.split('\n').chain(std::iter::repeat(""));
            let pairs = text.split_terminator('\n').zip(colors);
            lines.extend(pairs.map(|(text, colors)| (text.into(), colors.into())));
        });
    }
    lines
}

/// vte would replace invalid UTF-8, so it sees only the escape sequences.
#[derive(Default)]
pub struct Renderer {
    pub page: Page,
    pub color: bool,
    parser: vte::Parser,
    state: State,
    style: Style,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum State {
    #[default]
    Text,
    AfterEscape,
    Sequence,
    /// A title, link or image, which may hold any text.
    String,
}

impl Renderer {
    pub fn feed(&mut self, mut bytes: &[u8]) {
        while let Some(&byte) = bytes.first() {
            let used = match (self.state, byte) {
                (State::Text, b'\r') => {
                    self.page.move_to(0);
                    1
                }
                (State::Text, BACKSPACE) => {
                    self.page.backspace();
                    1
                }
                (State::Text, _) if byte != ESCAPE => self.feed_text(bytes),
                _ => usize::from(self.feed_sequence(byte)),
            };
            bytes = &bytes[used..];
        }
    }

    /// Takes bytes as they are, controls included.
    pub fn feed_verbatim(&mut self, bytes: &[u8]) {
        self.page.write(bytes, Style::PLAIN);
    }

    /// Ends a result, so that nothing of it leaks into the next.
    pub fn finish(&mut self) {
        self.page.finish();
        self.abandon_sequence();
        self.style = Style::PLAIN;
    }

    fn feed_text(&mut self, bytes: &[u8]) -> usize {
        let end = memchr::memchr3(ESCAPE, b'\r', BACKSPACE, bytes).unwrap_or(bytes.len());
        let style = if self.color { self.style } else { Style::PLAIN };
        let mut from = 0;
        for bell in memchr::memchr_iter(BELL, &bytes[..end]).chain([end]) {
            self.page.write(&bytes[from..bell], style);
            from = bell + 1;
        }
        end
    }

    /// Returns false when the byte turns out to be text.
    fn feed_sequence(&mut self, byte: u8) -> bool {
        self.state = match (self.state, byte) {
            (_, ESCAPE) => State::AfterEscape,
            (State::String, 0x80..) => return true,
            // A string that is never closed must not swallow later lines.
            (State::String, _) if byte != b'\n' => State::String,
            (_, ..0x20 | 0x80..) => {
                self.abandon_sequence();
                return false;
            }
            (State::AfterEscape, b']' | b'P' | b'X' | b'^' | b'_') => State::String,
            _ => State::Sequence,
        };
        let mut effects = Effects {
            page: &mut self.page,
            style: &mut self.style,
            state: &mut self.state,
            is_text: false,
        };
        self.parser.advance(&mut effects, &[byte]);
        !effects.is_text
    }

    fn abandon_sequence(&mut self) {
        if std::mem::take(&mut self.state) != State::Text {
            self.parser = vte::Parser::default();
        }
    }
}

struct Effects<'a> {
    page: &'a mut Page,
    style: &'a mut Style,
    state: &'a mut State,
    is_text: bool,
}

impl vte::Perform for Effects<'_> {
    /// A malformed sequence ends unannounced; this is the byte after it.
    fn print(&mut self, _: char) {
        *self.state = State::Text;
        self.is_text = true;
    }

    fn osc_dispatch(&mut self, _: &[&[u8]], ended_by_bell: bool) {
        if ended_by_bell {
            *self.state = State::Text;
        }
    }

    fn esc_dispatch(&mut self, _: &[u8], _: bool, _: u8) {
        *self.state = State::Text;
    }

    fn csi_dispatch(&mut self, parameters: &vte::Params, private: &[u8], _: bool, action: char) {
        *self.state = State::Text;
        let first = parameters.iter().next().map_or(0, |group| group[0]);
        let lines = usize::from(first.max(1));
        match (private, action) {
            ([], 'm') => self.style.apply(parameters),
            ([], 'K') => self.page.erase(first),
            ([], 'G') => self.page.move_to(first.clamp(1, MAX_COLUMN) as usize - 1),
            ([], 'A' | 'F') => self.page.move_up(lines),
            ([], 'B' | 'E') => self.page.move_down(lines),
            ([], 'J') if first == 0 => self.page.erase_below(),
            _ => {}
        }
        if private.is_empty() && matches!(action, 'E' | 'F') {
            self.page.move_to(0);
        }
    }
}
