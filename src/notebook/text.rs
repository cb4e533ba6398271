//! The cell text: a notebook as the editor shows it.
//!
//! A cell is a marker line, such as `# %% [markdown] id=3fa2b1c9`, then its source, and then
//! one empty line. A source line that looks like a marker gets a backslash: `# \%%`.
//! autoload/neopipe/editor/notebook_text.vim knows these three rules too.

use super::document::{Kind, is_key};

/// A cell as it stands in the text.
#[derive(Clone, Debug, PartialEq)]
pub struct TextCell {
    pub key: Option<String>,
    pub kind: Kind,
    pub source: String,
    /// The number of its marker line, from 1, or 0 for text above the first marker.
    pub marker_line: usize,
    pub last_line: usize,
    /// Other words on the marker line. They are saved as the source's first line.
    title: String,
}

/// The cell text of one language.
#[derive(Clone, Copy)]
pub struct Syntax {
    pub comment: &'static str,
}

impl Syntax {
    pub fn write(self, kind: Kind, key: &str, source: &str) -> String {
        let label = if kind == Kind::Code { String::new() } else { format!(" [{}]", kind.name()) };
        let mut text = format!("{} %%{label} id={key}\n", self.comment);
        for line in source.split('\n') {
            let mut line = match (kind, line) {
                (Kind::Code, _) => line.into(),
                (_, "") => self.comment.into(),
                _ => format!("{} {line}", self.comment),
            };
            if let Some((start, _)) = self.split_marker(&line) {
                line.insert(start, '\\');
            }
            text.extend([&line, "\n"]);
        }
        text + "\n"
    }

    /// For a marker line, escaped or not: where its backslashes would start, and what follows `%%`.
    /// It may be indented, or reindenting a buffer would join its cells.
    fn split_marker(self, line: &str) -> Option<(usize, &str)> {
        let marker = line.trim_start_matches([' ', '\t']).strip_prefix(self.comment)?;
        let marker = marker.strip_prefix(' ')?;
        let words = marker.trim_start_matches('\\').strip_prefix("%%")?;
        (words.is_empty() || words.starts_with([' ', '\t']))
            .then_some((line.len() - marker.len(), words))
    }

    pub fn read(self, text: &str) -> Vec<TextCell> {
        let mut cells = vec![(TextCell::from_marker("", 0), Vec::new())];
        for (number, line) in (1..).zip(text.split_terminator('\n')) {
            let line = match self.split_marker(line) {
                Some((start, words)) if line[start..].starts_with('%') => {
                    cells.push((TextCell::from_marker(words, number), Vec::new()));
                    continue;
                }
                Some((start, _)) => [&line[..start], &line[start + 1..]].concat(),
                None => line.into(),
            };
            cells.last_mut().into_iter().for_each(|(_, lines)| lines.push(line.clone()));
        }
        if cells[0].1.iter().all(|line| line.trim().is_empty()) {
            cells.remove(0);
        }
        cells.into_iter().map(|(cell, lines)| self.fill(cell, lines)).collect()
    }

    fn fill(self, cell: TextCell, mut lines: Vec<String>) -> TextCell {
        let last_line = cell.marker_line + lines.len();
        lines.pop_if(|line| line.is_empty());
        if !cell.title.is_empty() {
            lines.insert(0, format!("{} {}", self.comment, cell.title));
        }
        let lines = lines.iter().map(|line| match line.strip_prefix(self.comment) {
            Some(rest) if cell.kind != Kind::Code && rest.is_empty() => rest,
            Some(rest) if cell.kind != Kind::Code => rest.strip_prefix(' ').unwrap_or(line),
            _ => line,
        });
        TextCell { source: lines.collect::<Vec<_>>().join("\n"), last_line, ..cell }
    }
}

impl TextCell {
    fn from_marker(words: &str, marker_line: usize) -> Self {
        let (mut key, mut kind, mut title) = (None, Kind::Code, Vec::new());
        for word in words.split([' ', '\t']).filter(|word| !word.is_empty()) {
            match (word, word.strip_prefix("id=")) {
                ("[markdown]" | "[md]", _) => kind = Kind::Markdown,
                ("[raw]", _) if kind == Kind::Code => kind = Kind::Raw,
                (_, Some(id)) if key.is_none() && is_key(id) => key = Some(id.into()),
                _ => title.push(word),
            }
        }
        let title = title.join(" ");
        Self { key, kind, source: String::new(), marker_line, last_line: marker_line, title }
    }
}
