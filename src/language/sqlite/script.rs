//! Makes a send into the file that the shell reads, so that a row of such files
//! acts like one session.

use super::flavour::Flavour;
use crate::language::Job;
use crate::sql::{self, Splitter, count_lines, is_any};

pub struct Script {
    flavour: &'static Flavour,
    token: String,
    /// Whether an error ends the send.
    pub bails: bool,
    pub echoes: bool,
    /// A `.once` that ended the last send. Our own commands would have used it up.
    waiting: Vec<u8>,
}

/// Whether `line` is the dot command `name`, of which `least` letters are enough.
fn is_command(line: &[u8], name: &str, least: usize) -> bool {
    let word = line.strip_prefix(b".").and_then(|it| it.split(u8::is_ascii_whitespace).next());
    word.is_some_and(|word| word.len() >= least && name.as_bytes().starts_with(word))
}

fn redirects_once(line: &[u8]) -> bool {
    is_command(line, "once", 2) || is_command(line, "excel", 5) || is_command(line, "www", 3)
}

impl Script {
    pub fn new(flavour: &'static Flavour, token: &str) -> Self {
        Self { flavour, token: token.into(), bails: true, echoes: false, waiting: Vec::new() }
    }

    /// Keeps up with a command that the shell runs.
    pub fn notice(&mut self, line: &[u8]) {
        for (name, setting) in [("bail", &mut self.bails), ("echo", &mut self.echoes)] {
            let mut words = line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
            if let Some(value) = is_command(line, name, 3).then(|| words.nth(1)).flatten() {
                *setting = !is_any(value, &["off", "no", "false", "0"]);
            }
        }
    }

    pub fn forget_waiting(&mut self) {
        self.waiting.clear();
    }

    pub fn of(&mut self, job: Job) -> Vec<u8> {
        let mut splitter = Splitter::new(self.flavour.dialect);
        let all = std::iter::from_fn(|| splitter.next_lines(job.code));
        let mut all = all.map(|lines| lines.range).peekable();
        let has_numbers = !self.flavour.errors.is_empty();
        let mut file =
            if all.peek().is_some() { std::mem::take(&mut self.waiting) } else { vec![] };
        let mut is_redirected = !file.is_empty();
        if has_numbers {
            file.extend(self.padding(job.line.saturating_sub(1 + count_lines(&file))));
        }
        let (mut done, mut line) = (0, job.line);
        while let Some(range) = all.next() {
            let (gap, text) = (&job.code[done..range.start], &job.code[range.clone()]);
            let first = line + count_lines(gap);
            (done, line) = (range.end, first + count_lines(text));
            file.extend(gap);
            if !has_numbers && !is_redirected {
                let (mark, token) = (self.flavour.mark, &self.token);
                file.extend(format!("{mark}{token}at{first}_{}\n", line - 1).bytes());
            }
            is_redirected = redirects_once(text);
            self.notice(text);
            if is_redirected && all.peek().is_none() {
                self.waiting = text.into();
            } else if is_command(text, "prompt", 4) {
                // It would show after an error.
                file.push(b'\n');
            } else if let Some(joined) = self.on_one_line(text) {
                let lost = count_lines(text) - count_lines(&joined);
                file.extend(joined);
                file.extend(self.padding(if has_numbers { lost } else { 0 }));
            } else {
                file.extend(text);
            }
        }
        file.extend(&job.code[done..]);
        if file.is_empty() { self.padding(1) } else { file }
    }

    /// Interrupted between two lines, the shell runs what it has read: perhaps a
    /// DELETE without its WHERE. The text of a CREATE is stored, and must stay.
    fn on_one_line(&self, text: &[u8]) -> Option<Vec<u8>> {
        let text = text.strip_suffix(b"\n").filter(|text| text.contains(&b'\n'))?;
        let words = || sql::words(text, self.flavour.dialect);
        let writes = words().any(|it| is_any(it, &["delete", "update", "insert", "into", "copy"]));
        if !writes || words().any(|word| is_any(word, &["create"])) {
            return None;
        }
        // DuckDB's errors count a carriage return as a line.
        let joiner = if self.flavour.errors.is_empty() && !self.echoes { b'\r' } else { b' ' };
        Some([sql::joined(text, self.flavour.dialect, joiner)?, b"\n".into()].concat())
    }

    /// Lines that make the shell's numbers the buffer's, and that say when `.echo` shows them.
    fn padding(&self, lines: usize) -> Vec<u8> {
        let token = &self.token;
        match lines {
            0 => Vec::new(),
            1 => format!("#{token}show\n").into(),
            _ => format!("#{token}hide\n{}#{token}show\n", "\n".repeat(lines - 2)).into(),
        }
    }
}
