//! A line that the cursor has left and may come back to, and the text form of a line's colours.

use super::style::Style;
use std::io::Write;

/// A longer line would fill a terminal's screen, so the cursor never leaves it or enters it
/// upwards. That also bounds what is remembered.
pub const MAX_ROW: usize = 4096;

/// Neither part has its newline.
#[derive(Default)]
pub struct Row {
    pub text: Vec<u8>,
    pub colors: Vec<u8>,
}

impl Row {
    /// A progress bar is wiped by writing spaces over it, so a row of spaces counts as empty.
    pub fn new(text: &[u8], styles: &[Style]) -> Self {
        let mut colors = Vec::new();
        describe_colors(styles, &mut colors);
        if colors.is_empty() && text.iter().all(|&byte| byte == b' ') {
            return Self::default();
        }
        Self { text: text.into(), colors }
    }

    /// The style of each byte, up to the last one that is not plain.
    pub fn styles(&self) -> Vec<Style> {
        let colors = String::from_utf8_lossy(&self.colors);
        let numbers: Vec<u32> =
            colors.split(['[', ',', ']']).filter_map(|number| number.parse().ok()).collect();
        let mut styles = Vec::new();
        for &[column, length, style] in numbers.as_chunks().0 {
            styles.resize(column as usize, Style::PLAIN);
            styles.resize((column + length) as usize, Style(style));
        }
        styles
    }
}

/// Writes `[column,length,style],...` for the runs of bytes that are not plain.
pub fn describe_colors(styles: &[Style], out: &mut Vec<u8>) {
    let (mut column, mut comma) = (0, "");
    for run in styles.chunk_by(|left, right| left == right) {
        if run[0] != Style::PLAIN {
            let _ = write!(out, "{comma}[{column},{},{}]", run.len(), run[0].0);
            comma = ",";
        }
        column += run.len();
    }
}

/// The lines of newline-ended text, the last one first.
pub fn lines_from_end(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut rest = text;
    std::iter::from_fn(move || {
        let ended = rest.strip_suffix(b"\n")?;
        let line;
        (rest, line) = ended.split_at(memchr::memrchr(b'\n', ended).map_or(0, |end| end + 1));
        Some(line)
    })
}
