//! Makes each send into a script, the file that the shell reads, so that a row of
//! scripts acts like one session.

use super::flavour::Flavour;
use crate::language::Job;
use crate::language::database::{Questions, gives_rows, is_select};
use crate::sql::{self, Dialect, Splitter, count_lines, is_any};

/// Spelled as no user would, so that its echo can be told from theirs.
pub const BAIL: &str = ".bail   ON \n";

#[derive(Default)]
pub struct Script {
    pub text: Vec<u8>,
    /// The output after its last marker is that of one query.
    pub ends_with_query: bool,
    /// That query is a SELECT, so no output means no rows.
    pub is_select: bool,
    /// How many lines a marker takes, where the shell's errors count them.
    pub marker_lines: usize,
    /// It has a dot command, which may change how results are printed.
    pub has_command: bool,
    /// Whether its first statement mentions DuckDB's `_`. Absent if it has only commands.
    pub uses_last_result: Option<bool>,
}

/// Writes scripts, and keeps up with the commands in them.
pub struct Scripts {
    flavour: &'static Flavour,
    token: String,
    /// Whether an error ends the send.
    pub bails: bool,
    echoes: bool,
    /// `.output` has named a file: now, and at any time in the newest script.
    pub is_redirected: bool,
    was_redirected: bool,
    /// A transaction was open at some time in the newest script.
    was_in_transaction: bool,
    pub last_mode_command: String,
    headers: Headers,
    /// A `.once` that ended the last send. Our own commands would have used it up.
    pending_once: Vec<u8>,
}

/// `.mode column` turns headers on, but only until `.headers` has been used.
#[derive(PartialEq)]
enum Headers {
    Unset,
    SetByUser,
    SetByQuestion,
}

/// Whether `line` is the dot command `name`, of which `least` letters are enough.
fn is_command(line: &[u8], name: &str, least: usize) -> bool {
    let word = line.strip_prefix(b".").and_then(|it| it.split(u8::is_ascii_whitespace).next());
    word.is_some_and(|word| word.len() >= least && name.as_bytes().starts_with(word))
}

fn first_argument(line: &[u8]) -> Option<&[u8]> {
    line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).nth(1)
}

fn redirects_once(line: &[u8]) -> bool {
    is_command(line, "once", 2) || is_command(line, "excel", 5) || is_command(line, "www", 3)
}

/// Interrupted between two lines, the shell runs what it has read: perhaps a DELETE without
/// its WHERE. So a statement that writes is put on one line. The text of a CREATE is stored,
/// and must stay as it is.
pub fn on_one_line(text: &[u8], dialect: &'static Dialect, joiner: u8) -> Option<Vec<u8>> {
    let text = text.strip_suffix(b"\n").filter(|text| text.contains(&b'\n'))?;
    let words = || sql::words(text, dialect);
    let writes = words().any(|it| is_any(it, &["delete", "update", "insert", "into", "copy"]));
    if !writes || words().any(|word| is_any(word, &["create"])) {
        return None;
    }
    Some([sql::joined(text, dialect, joiner)?, b"\n".into()].concat())
}

impl Scripts {
    pub fn new(flavour: &'static Flavour, token: &str) -> Self {
        Self {
            flavour,
            token: token.into(),
            bails: true,
            echoes: false,
            is_redirected: false,
            was_redirected: false,
            was_in_transaction: false,
            last_mode_command: String::new(),
            headers: Headers::Unset,
            pending_once: Vec::new(),
        }
    }

    pub fn notice_options(&mut self, words: &[String]) {
        self.echoes |= words.iter().any(|word| word.ends_with("-echo"));
        if words.iter().any(|word| word.ends_with("-noheader")) {
            self.headers = Headers::SetByUser;
        }
    }

    /// Keeps up with a command that the shell runs.
    pub fn notice(&mut self, line: &[u8]) {
        for (name, setting) in [("bail", &mut self.bails), ("echo", &mut self.echoes)] {
            if let Some(value) = is_command(line, name, 3).then(|| first_argument(line)).flatten() {
                *setting = !is_any(value, &["off", "no", "false", "0"]);
            }
        }
        if is_command(line, "output", 1) {
            self.is_redirected = first_argument(line).is_some_and(|file| file != b"stdout");
            self.was_redirected |= self.is_redirected;
        } else if redirects_once(line) {
            self.is_redirected = false;
        } else if is_command(line, "headers", 3) {
            self.headers = Headers::SetByUser;
        } else if is_command(line, "mode", 1) {
            self.last_mode_command = String::from_utf8_lossy(line).into();
        }
    }

    pub fn notice_headers_of_question(&mut self) {
        if self.headers == Headers::Unset {
            self.headers = Headers::SetByQuestion;
        }
    }

    /// The newest script has ended early, so a later `.output` or COMMIT may not have run.
    pub fn notice_failure(&mut self, questions: &mut Questions) {
        if self.was_in_transaction && !questions.is_in_transaction {
            (questions.is_in_transaction, questions.has_queried) = (true, true);
        }
        self.pending_once.clear();
        self.is_redirected = self.was_redirected;
    }

    pub fn write(&mut self, job: Job, questions: &mut Questions) -> Script {
        let mut splitter = Splitter::new(self.flavour.naming.dialect);
        let all = std::iter::from_fn(|| splitter.next_lines(job.code));
        let mut all = all.map(|lines| lines.range).peekable();
        let mut script = Script::default();
        if all.peek().is_some() {
            script.text = std::mem::take(&mut self.pending_once);
        }
        self.was_redirected = self.is_redirected;
        self.was_in_transaction = questions.is_in_transaction;
        let mut follows_once = !script.text.is_empty();
        if self.flavour.counts_lines() {
            let lines = job.line.saturating_sub(1 + count_lines(&script.text));
            script.text.extend(self.padding(lines));
        }
        let (mut done, mut line) = (0, job.line);
        while let Some(range) = all.next() {
            let (gap, text) = (&job.code[done..range.start], &job.code[range.clone()]);
            let (first, is_first, is_last) =
                (line + count_lines(gap), done == 0, all.peek().is_none());
            (done, line) = (range.end, first + count_lines(text));
            script.text.extend(gap);
            let queries = self.survey(text, &mut script, questions);
            script.ends_with_query = queries == 1 && !follows_once && !self.is_redirected;
            // SQLite's errors name their line, so it needs a marker only for counting rows.
            let is_counted = is_last && !is_first && script.ends_with_query;
            if !follows_once && (is_counted || !self.flavour.counts_lines()) {
                self.add_marker(first, line - 1, &mut script);
            }
            follows_once = redirects_once(text);
            if follows_once && is_last {
                self.pending_once = text.into();
            } else {
                self.add_lines(text, &mut script.text);
            }
            self.notice(text);
        }
        script.text.extend(&job.code[done..]);
        if script.text.is_empty() {
            script.text = self.padding(1);
        }
        script
    }

    /// Takes note of the command or the statements in `lines`, and counts those that give rows.
    fn survey(&mut self, lines: &[u8], script: &mut Script, questions: &mut Questions) -> usize {
        if lines.starts_with(b".") {
            script.has_command = true;
            questions.notice_command();
            return 0;
        }
        let dialect = self.flavour.naming.dialect;
        let (mut splitter, mut queries) = (Splitter::new(dialect), 0);
        while let Some(piece) = splitter.next(lines) {
            let statement = &lines[piece.start..piece.end];
            questions.notice(statement);
            let uses_last_result = || sql::words(statement, dialect).any(|word| word == b"_");
            script.uses_last_result.get_or_insert_with(uses_last_result);
            self.was_in_transaction |= questions.is_in_transaction;
            // A plan is drawn in a way of its own, whatever the mode.
            let is_plan =
                sql::words(statement, dialect).next().is_some_and(|it| is_any(it, &["explain"]));
            if gives_rows(statement, dialect) && !is_plan {
                queries += 1;
                script.is_select = is_select(statement, dialect);
            }
        }
        queries
    }

    /// Makes the shell say that the statement on these lines begins.
    fn add_marker(&self, first: usize, last: usize, script: &mut Script) {
        let command = self.flavour.statement_marker.command;
        let mut marker = format!("{command}{}at{first}_{last}\n", self.token);
        if self.flavour.counts_lines() {
            // SQLite's marker turns `.bail` off.
            marker += if self.bails { BAIL } else { "" };
            script.marker_lines = count_lines(marker.as_bytes());
        }
        script.text.extend(marker.bytes());
    }

    fn add_lines(&mut self, lines: &[u8], text: &mut Vec<u8>) {
        // DuckDB's errors count a carriage return as a line.
        let joiner = if self.flavour.counts_lines() || self.echoes { b' ' } else { b'\r' };
        if is_command(lines, "prompt", 4) {
            // A prompt of the user's would be printed after each error.
            text.push(b'\n');
        } else if let Some(joined) = on_one_line(lines, self.flavour.naming.dialect, joiner) {
            let lost = count_lines(lines) - count_lines(&joined);
            text.extend(joined);
            text.extend(self.padding(if self.flavour.counts_lines() { lost } else { 0 }));
        } else {
            text.extend(lines);
        }
        let draws_columns = is_command(lines, "mode", 1)
            && first_argument(lines).is_some_and(|mode| mode.starts_with(b"col"));
        if draws_columns && self.headers == Headers::SetByQuestion {
            self.headers = Headers::SetByUser;
            text.extend(b".headers on\n");
        }
    }

    /// Blank lines, which make the shell's line numbers the buffer's. `.echo on` would show
    /// them, so they stand between comments that tell the dialogue to hide them.
    fn padding(&self, lines: usize) -> Vec<u8> {
        let token = &self.token;
        match lines {
            0 => Vec::new(),
            1 => format!("#{token}show\n").into(),
            _ => format!("#{token}hide\n{}#{token}show\n", "\n".repeat(lines - 2)).into(),
        }
    }
}
