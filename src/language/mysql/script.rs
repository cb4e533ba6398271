//! Cuts one send into the statements that are typed one at a time.

use super::dialect::{DIALECT, NAMING};
use crate::language::Job;
use crate::sql::{self, Effect, Ending, Splitter, count_lines};

pub struct Script {
    code: Vec<u8>,
    /// An offset in `code`, and its line in the buffer.
    counted: (usize, usize),
}

/// A statement or a command, ready to be typed.
pub struct Statement {
    pub text: Vec<u8>,
    pub delimiter: Vec<u8>,
    /// Its first line in the buffer.
    pub line: usize,
    /// Its first word, or the two characters of a command such as `\.`.
    verb: Vec<u8>,
    pub is_last: bool,
}

/// The line of a quote or comment that never ends. Typed, it would swallow our marker.
pub struct Unclosed(pub usize);

impl Script {
    pub fn new(job: Job) -> Self {
        Self { code: job.code.into(), counted: (0, job.line) }
    }

    fn line_at(&mut self, offset: usize) -> usize {
        let (from, line) = self.counted;
        self.counted = (offset, line + count_lines(&self.code[from..offset]));
        self.counted.1
    }

    /// Goes to the end, because the DELIMITER that ends a block must hold even if the block failed.
    pub fn skip_rest(&self, splitter: &mut Splitter) {
        while splitter.next(&self.code).is_some() {}
    }

    /// A DELIMITER command is left out, since each turn sets the delimiter that it needs.
    fn next_piece(&self, splitter: &mut Splitter) -> Option<sql::Piece> {
        std::iter::from_fn(|| splitter.next(&self.code)).find(|piece| {
            !matches!(piece.ending, Ending::Command { start, effect: Effect::Delimits(_) } if start == piece.start)
        })
    }

    pub fn next(&mut self, splitter: &mut Splitter) -> Option<Result<Statement, Unclosed>> {
        let first = self.next_piece(splitter)?;
        let delimiter = splitter.delimiter().to_vec();
        let mut last = first.clone();
        while let Some(piece) = (!last.is_whole).then(|| splitter.next(&self.code)).flatten() {
            last = piece;
        }
        let is_command =
            matches!(first.ending, Ending::Command { start, .. } if start == first.start);
        let start = if is_command { first.start } else { first.lead };
        let mut text = self.code[start..last.end].to_vec();
        match last.ending {
            Ending::Unclosed(at) => return Some(Err(Unclosed(self.line_at(at)))),
            Ending::Delimiter => {}
            // A client whose commands are off takes `use a` for the start of a statement, and
            // would join the next one to it. To any other, a lone delimiter means nothing.
            _ => text.extend(b"\n".iter().chain(splitter.delimiter())),
        }
        let verb = match &self.code[first.start..last.end] {
            command @ [b'\\', ..] => &command[..command.len().min(2)],
            code => sql::words(code, &DIALECT).next().unwrap_or_default(),
        };
        let (verb, is_last) = (verb.into(), self.next_piece(&mut splitter.clone()).is_none());
        Some(Ok(Statement { text, delimiter, line: self.line_at(start), verb, is_last }))
    }
}

impl Statement {
    /// The command that connects to the server again.
    pub fn connect(line: usize) -> Self {
        let (text, verb) = (b"connect".to_vec(), b"connect".to_vec());
        Self { text, delimiter: b";".into(), line, verb, is_last: false }
    }

    pub fn is(&self, verbs: &[&str]) -> bool {
        sql::is_any(&self.verb, verbs)
    }

    pub fn mentions(&self, words: &[&str]) -> bool {
        sql::words(&self.text, &DIALECT).any(|word| sql::is_any(word, words))
    }

    pub fn reads_file(&self) -> bool {
        self.is(&["source", "\\."])
    }

    pub fn changes_rows(&self) -> bool {
        self.is(&["insert", "update", "delete", "replace", "load"])
    }

    /// Whether it may give several results.
    pub fn runs_several(&self) -> bool {
        self.reads_file() || self.delimiter != b";" || self.is(&["call", "execute"])
    }

    pub fn may_change_sql_mode(&self) -> bool {
        self.reads_file() || self.is(&["connect", "\\r"]) || self.mentions(&["sql_mode"])
    }

    /// Keeps a list of the temporary tables up with this statement.
    pub fn update_temporary(&self, tables: &mut Vec<Vec<String>>) {
        if self.is(&["drop"]) {
            let terms = NAMING.terms(&String::from_utf8_lossy(&self.text));
            let names: Vec<_> = terms.iter().filter_map(|term| NAMING.name_of(term)).collect();
            tables.retain(|path| !path.iter().all(|part| names.contains(part)));
        }
        let created = self.temporary_table().filter(|path| !tables.contains(path));
        tables.extend(created);
    }

    /// The name in `CREATE [OR REPLACE] TEMPORARY TABLE [IF NOT EXISTS] name`.
    fn temporary_table(&self) -> Option<Vec<String>> {
        let text = self.is(&["create"]).then(|| String::from_utf8_lossy(&self.text))?;
        let terms = NAMING.terms(&text);
        let at = terms.iter().take(4).position(|term| term.is_any(&["temporary"]))?;
        let keywords =
            terms[at + 1..].iter().take_while(|it| it.is_any(&["table", "if", "not", "exists"]));
        Some(NAMING.take_path(&terms[at + 1 + keywords.count()..]).0)
    }
}
