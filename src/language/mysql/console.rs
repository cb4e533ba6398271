//! The dialogue with mysql or mariadb in batch mode. There an error either ends
//! the client or stops nothing, so statements are typed one at a time.
//!
//! Markers are `\C` with the name of no character set. The complaint flushes stdout,
//! the server's warnings and row counts stay, and no sandbox forbids the command.

use super::dialect::DIALECT;
use crate::language::marker::{Filtered, MarkerFilter, random_token};
use crate::language::{Dialogue, Job, Step, StopAction, StopPolicy};
use crate::sql::{self, Ending, Escapes, Splitter, count_lines};
use memchr::memmem;
use std::time::Duration;

/// A signal that comes before the query is lost, and a second one kills the connection.
const STOP: StopPolicy =
    StopPolicy { max_interrupts: 1, ..StopPolicy::of(&[(50, StopAction::Interrupt)]) };
/// A password prompt may swallow the line that asks whether the client is ready. So that line
/// is typed this long after the password, and then again and again.
const READY_CHECK_DELAY: Duration = Duration::from_millis(50);
const READY_CHECK_PAUSE: Duration = Duration::from_millis(500);
/// Killed, gone away, lost during a query, and idle for too long.
const LOST_CODES: [&[u8]; 4] = [b"1927 ", b"2006 ", b"2013 ", b"4031 "];

#[derive(Clone, Copy)]
enum Found {
    Marker,
    Error,
}

pub struct Console {
    token: String,
    markers: MarkerFilter<Found>,
    splitter: Splitter,
    /// The user gave `--force`.
    goes_on: bool,
    asks_password: bool,
    is_ready: bool,
    /// How many lines the client had read before this turn.
    lines_read: usize,
    /// Whether `splitter` knows what a backslash means in this session.
    knows_mode: bool,
    is_line_open: bool,
    /// In batch mode the client never connects again by itself.
    is_lost: bool,
    send: Option<Send>,
    turn: Option<Turn>,
}

struct Send {
    code: Vec<u8>,
    /// An offset in `code`, and its line in the buffer.
    counted: (usize, usize),
    has_failed: bool,
    is_abandoned: bool,
}

#[derive(Default)]
struct Turn {
    /// How many lines were typed, with our own.
    lines: usize,
    /// The statement's first line in the buffer.
    line: usize,
    has_begun: bool,
    reads_file: bool,
    reconnects: bool,
    /// What our own query for the SQL mode gave.
    mode: Option<Vec<u8>>,
}

/// Our lines in front of a statement.
const OWN_LINES: usize = 2;

impl Console {
    pub fn new(program: &str, goes_on: bool, asks_password: bool) -> Self {
        let token = random_token();
        let mut names = vec![program, program.rsplit('/').next().unwrap_or(program)];
        names.extend(["mysql", "mariadb"]);
        let leads = names.iter().flat_map(|name| [format!("\x07{name}: "), format!("{name}: ")]);
        let markers = leads
            .chain([String::new()])
            .map(|lead| (Found::Marker, format!("{lead}Character set '{token}").into(), "\n"));
        Self {
            markers: MarkerFilter::new(markers.chain([(Found::Error, b"ERROR ".into(), ": ")])),
            token,
            splitter: Splitter::new(&DIALECT),
            goes_on,
            asks_password,
            is_ready: false,
            lines_read: 0,
            knows_mode: false,
            is_line_open: false,
            is_lost: false,
            send: None,
            turn: None,
        }
    }

    fn marker(&self, word: &str) -> Vec<u8> {
        format!("\\C {}{word}\n", self.token).into()
    }

    fn show(&mut self, text: Vec<u8>, steps: &mut Vec<Step>) {
        self.is_line_open = !text.ends_with(b"\n");
        match &mut self.turn {
            Some(Turn { has_begun: false, .. }) => {}
            Some(Turn { mode: Some(mode), .. }) => mode.extend(text),
            _ => steps.push(Step::Show(text)),
        }
    }

    /// `record` is like `1064 (42000) at line 3`, unless it is only data.
    fn hear_error(&mut self, mut record: Vec<u8>, steps: &mut Vec<Step>) {
        let turn = self.turn.as_ref().filter(|turn| !self.is_line_open && turn.mode.is_none());
        let place = memmem::find(&record, b"at line ").map(|at| at + b"at line ".len());
        if let (Some(turn), Some(send), Some(at)) = (turn, &mut self.send, place) {
            let number: Option<usize> = String::from_utf8_lossy(&record[at..]).parse().ok();
            let offset = number.and_then(|it| it.checked_sub(self.lines_read + OWN_LINES + 1));
            let offset = offset.filter(|offset| offset + OWN_LINES + 1 < turn.lines);
            if let Some(offset) = offset {
                record.splice(at.., (turn.line + offset).to_string().bytes());
            }
            if offset.is_some() || turn.reads_file && record.ends_with(b" in file") {
                send.has_failed = true;
                self.is_lost |=
                    turn.reconnects || LOST_CODES.iter().any(|code| record.starts_with(code));
            }
        }
        self.show([b"ERROR ", &record[..], b": "].concat(), steps);
    }

    fn hear_marker(&mut self, record: &[u8], steps: &mut Vec<Step>) {
        self.is_line_open = false;
        if record.starts_with(b"ready") {
            self.lines_read += 1;
            steps.extend((!std::mem::replace(&mut self.is_ready, true)).then_some(Step::Ready));
        } else if record.starts_with(b"began") {
            self.turn.iter_mut().for_each(|turn| turn.has_begun = true);
            steps.push(Step::Stoppable(&STOP));
        } else if let Some(turn) = self.turn.take() {
            steps.push(Step::Unstoppable);
            self.lines_read += turn.lines;
            if let Some(mode) = turn.mode {
                let has = |name: &str| memmem::find(&mode, name.as_bytes()).is_some();
                self.splitter.set_escapes(
                    match (has("NO_BACKSLASH_ESCAPES"), has("ANSI_QUOTES")) {
                        (true, _) => Escapes::Never,
                        (_, true) => Escapes::In(b"'"),
                        _ => DIALECT.escapes,
                    },
                );
            }
            self.resume(steps);
        }
    }

    /// The delimiter is set each time, since a file may have changed it.
    fn type_in(&mut self, delimiter: &[u8], text: &[u8], turn: Turn, steps: &mut Vec<Step>) {
        let quote: &[u8] = if delimiter.contains(&b'`') { b"'" } else { b"`" };
        let setting = [b"delimiter ", quote, delimiter, quote, b"\n"].concat();
        let typed = [&setting, &self.marker("began"), text, b"\n", &self.marker("end")].concat();
        self.turn = Some(Turn { lines: count_lines(&typed), ..turn });
        steps.push(Step::Type(typed));
    }

    /// Types the next statement, or ends the send.
    fn resume(&mut self, steps: &mut Vec<Step>) {
        let Some(send) = &mut self.send else { return };
        if send.is_abandoned || send.has_failed && (!self.goes_on || self.is_lost) {
            // The DELIMITER that ends a block must hold, even if the block failed.
            while self.splitter.next(&send.code).is_some() {}
            return self.end(steps);
        }
        if !std::mem::replace(&mut self.knows_mode, true) {
            let turn = Turn { mode: Some(Vec::new()), ..Turn::default() };
            return self.type_in(b";", b"select @@sql_mode;", turn, steps);
        }
        let delimiter = self.splitter.delimiter().to_vec();
        let Some(first) = self.splitter.next(&send.code) else { return self.end(steps) };
        let mut last = first.clone();
        while let Some(piece) = (!last.is_whole).then(|| self.splitter.next(&send.code)).flatten() {
            last = piece;
        }
        let is_command =
            matches!(first.ending, Ending::Command { start, .. } if start == first.start);
        let start = if is_command { first.start } else { first.lead };
        let mut text = send.code[start..last.end].to_vec();
        match last.ending {
            // It would swallow our marker.
            Ending::Unclosed(at) => {
                let line = send.line_at(at);
                let error = format!("ERROR at line {line}: unclosed quote or comment\n");
                steps.push(Step::Show(error.into()));
                send.has_failed = true;
                return self.end(steps);
            }
            Ending::Missing { .. } => text.extend(b"\n".iter().chain(self.splitter.delimiter())),
            _ => {}
        }
        let word =
            send.code[first.start..].split(u8::is_ascii_whitespace).next().unwrap_or_default();
        let reads_file = sql::is_any(word, &["source", "\\."]);
        self.knows_mode = !reads_file
            && !sql::is_any(word, &["connect", "\\r"])
            && memmem::find(&text.to_ascii_lowercase(), b"sql_mode").is_none();
        let turn = Turn { line: send.line_at(start), reads_file, ..Turn::default() };
        self.type_in(&delimiter, &text, turn, steps);
    }

    fn end(&mut self, steps: &mut Vec<Step>) {
        if self.is_lost {
            steps.push(Step::Fail("the connection was lost; the next send connects again".into()));
        }
        steps.extend(self.send.take().map(|send| Step::End(send.has_failed.into())));
    }
}

impl Send {
    fn line_at(&mut self, offset: usize) -> usize {
        let (from, line) = self.counted;
        self.counted = (offset, line + count_lines(&self.code[from..offset]));
        self.counted.1
    }
}

impl Dialogue for Console {
    fn open(&mut self, steps: &mut Vec<Step>) {
        if !self.asks_password {
            steps.push(Step::Type(self.marker("ready")));
        }
    }

    fn receive(&mut self, bytes: &[u8], steps: &mut Vec<Step>) {
        for filtered in self.markers.filter(bytes) {
            match filtered {
                Filtered::Text(text) => self.show(text, steps),
                Filtered::Record(Found::Error, record) => self.hear_error(record, steps),
                Filtered::Record(Found::Marker, record) => self.hear_marker(&record, steps),
            }
        }
    }

    fn answered(&mut self, steps: &mut Vec<Step>) {
        steps.push(Step::SetTimer(READY_CHECK_DELAY));
    }

    fn submit(&mut self, job: Job, steps: &mut Vec<Step>) {
        if job.code.contains(&0) {
            steps.extend([Step::Fail("SQL cannot hold a NUL byte".into()), Step::End(1)]);
            return;
        }
        self.splitter.rewind();
        let (code, counted) = (job.code.into(), (0, job.line));
        self.send = Some(Send { code, counted, has_failed: false, is_abandoned: false });
        if !std::mem::take(&mut self.is_lost) {
            return self.resume(steps);
        }
        self.knows_mode = false;
        let turn = Turn { line: job.line, reconnects: true, ..Turn::default() };
        self.type_in(b";", b"connect", turn, steps);
    }

    fn abandon(&mut self, _steps: &mut Vec<Step>) {
        self.send.iter_mut().for_each(|send| send.is_abandoned = true);
    }

    fn input(&mut self, _line: &[u8], steps: &mut Vec<Step>) {
        steps.push(Step::Note("this program reads no input; use type 't'".into()));
    }

    fn release(&mut self, steps: &mut Vec<Step>) {
        let rest = self.markers.release();
        self.show(rest, steps);
    }

    fn on_timer(&mut self, steps: &mut Vec<Step>) {
        if !self.is_ready {
            steps.push(Step::Type(self.marker("ready")));
            steps.extend(self.asks_password.then_some(Step::SetTimer(READY_CHECK_PAUSE)));
        }
    }
}
