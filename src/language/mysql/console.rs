//! The dialogue with mysql or mariadb in batch mode. There an error either ends
//! the client or stops nothing, so statements are typed one at a time.
//!
//! A *turn* is what is typed at once, between two markers. A marker is `\C` with the name
//! of no character set. The client's complaint about it flushes stdout, the server's warnings
//! and row counts stay, and the command works even where all others are off.

use super::diagnostics::Diagnostics;
use super::dialect::{DIALECT, NAMING, set_delimiter};
use super::options::{self, Options};
use super::output::{Heading, Output};
use super::query::Query;
use super::script::{Script, Statement, Unclosed};
use crate::language::database::{self, Obstacle, Questions, Request, Source};
use crate::language::marker::{Filtered, MarkerFilter, random_token};
use crate::language::{Dialogue, Job, Question, Step, StopAction, StopPolicy};
use crate::sql::{Escapes, Splitter, count_lines, counted};
use memchr::memmem;
use std::ops::Range;
use std::time::Duration;

/// The client loses a SIGINT that comes before its query has started, hence the delay. A second
/// SIGINT would kill the connection.
const STOP: StopPolicy =
    StopPolicy { max_interrupts: 1, ..StopPolicy::of(&[(50, StopAction::Interrupt)]) };
/// A password prompt may swallow the line that asks whether the client is ready. So that line
/// is typed this long after the password, and then again and again.
const READY_CHECK_DELAY: Duration = Duration::from_millis(50);
const READY_CHECK_PAUSE: Duration = Duration::from_millis(500);
const LOST: &str = "the connection was lost";

#[derive(Clone, Copy)]
enum Found {
    Marker,
    Error,
}

/// A turn's purpose, with what it has printed.
enum Work {
    Statement(Output),
    /// Asks what a backslash means in this session.
    SqlMode(Vec<u8>),
    Query(Query),
}

struct Turn {
    work: Work,
    /// The client's numbers for the lines between the markers.
    lines: Range<usize>,
    has_begun: bool,
}

/// The send that runs.
struct Progress {
    script: Script,
    /// The statement that waits while the catalog is read.
    postponed: Option<Statement>,
    has_failed: bool,
    summary: Option<String>,
    /// The line of each statement that had warnings, and their number.
    warnings: Vec<(usize, u64)>,
}

pub struct Console {
    token: String,
    options: Options,
    markers: MarkerFilter<Found>,
    /// Until the client is ready: finds its warnings of our options.
    startup: Option<MarkerFilter<&'static str>>,
    splitter: Splitter,
    questions: Questions,
    diagnostics: Diagnostics,
    temporary_tables: Vec<Vec<String>>,
    /// How many lines the client has read, by the end of this turn.
    lines_read: usize,
    /// Absent while the SQL mode may have changed.
    escapes: Option<Escapes>,
    /// In batch mode the client never connects again by itself.
    is_lost: bool,
    send: Option<Progress>,
    turn: Option<Turn>,
    is_abandoned: bool,
    is_closing: bool,
}

impl Console {
    pub fn new(program: &str, options: Options) -> Self {
        let token = random_token();
        let mut names =
            vec![program, program.rsplit('/').next().unwrap_or(program), "mysql", "mariadb"];
        names.sort_unstable();
        names.dedup();
        let leads = names.iter().flat_map(|name| [format!("\x07{name}: "), format!("{name}: ")]);
        let markers = leads
            .chain([String::new()])
            .map(|lead| (Found::Marker, format!("{lead}Character set '{token}").into(), "\n"));
        Self {
            markers: MarkerFilter::new(markers.chain([(Found::Error, b"ERROR".into(), ": ")])),
            startup: Some(options::warnings_filter(&names)),
            token,
            options,
            splitter: Splitter::new(&DIALECT),
            questions: Questions::new(&NAMING),
            diagnostics: Diagnostics::default(),
            temporary_tables: Vec::new(),
            lines_read: 0,
            escapes: None,
            is_lost: false,
            send: None,
            turn: None,
            is_abandoned: false,
            is_closing: false,
        }
    }

    fn marker(&self, word: &str) -> Vec<u8> {
        format!("\\C {}{word}\n", self.token).into()
    }

    fn show(&mut self, text: Vec<u8>, steps: &mut Vec<Step>) {
        if let Some(startup) = &mut self.startup {
            for filtered in startup.filter(&text) {
                match filtered {
                    Filtered::Text(text) => steps.push(Step::Show(text)),
                    Filtered::Record(option, _) => self.options.notice_unknown(option),
                }
            }
            return;
        }
        match self.turn.as_mut().map(|turn| (turn.has_begun, &mut turn.work)) {
            Some((false, _)) => {}
            Some((_, Work::Statement(output))) => output.add(text, steps),
            Some((_, Work::SqlMode(mode))) => mode.extend(text),
            Some((_, Work::Query(query))) => query.hear(&text, steps),
            // `-vv` makes the client say "Bye".
            None if self.is_closing => {}
            None => steps.push(Step::Show(text)),
        }
    }

    fn hear_error(&mut self, record: &[u8], steps: &mut Vec<Step>) {
        // An error may interrupt an echo that has the word too.
        if let Some(at) = memmem::rfind(record, b"ERROR") {
            self.show([b"ERROR", &record[..at]].concat(), steps);
            return self.hear_error(&record[at + b"ERROR".len()..], steps);
        }
        match (&mut self.turn, Heading::read(record)) {
            (Some(Turn { work: Work::Statement(output), lines, has_begun: true }), _) => {
                output.add_error(record, lines, steps);
            }
            (Some(Turn { work: Work::Query(query), lines, .. }), Some(heading))
                if heading.line.is_some_and(|line| lines.contains(&line)) =>
            {
                // If the catalog is read ahead of a send, the send's own statement will report
                // the lost connection.
                self.is_lost |= heading.is_of_lost_connection() && self.send.is_none();
                query.begin_error(heading.code);
            }
            _ => self.show([b"ERROR", record, b": "].concat(), steps),
        }
    }

    fn hear_marker(&mut self, record: &[u8], steps: &mut Vec<Step>) {
        if record.starts_with(b"ready") {
            // A repeated check may be read after the first turn has been typed.
            self.lines_read += 1;
            self.turn.iter_mut().for_each(|it| it.lines = it.lines.start + 1..it.lines.end + 1);
            steps.extend(self.startup.take().map(|_| Step::Ready));
        } else if let Some(turn) = self.turn.as_mut().filter(|_| record.starts_with(b"began")) {
            turn.has_begun = true;
            if !matches!(&turn.work, Work::Query(query) if !query.can_be_stopped()) {
                steps.push(Step::Stoppable(&STOP));
            }
        } else if let Some(turn) = self.turn.take() {
            steps.push(Step::Unstoppable);
            match turn.work {
                Work::Statement(output) => self.end_statement(output, steps),
                Work::SqlMode(mode) => self.take_sql_mode(&mode),
                Work::Query(query) => return self.go_on_with(query, steps),
            }
            self.resume(steps);
        }
    }

    /// The delimiter is set each time, since a file may have changed it.
    fn start_turn(&mut self, delimiter: &[u8], text: &[u8], work: Work, steps: &mut Vec<Step>) {
        let start = [&set_delimiter(delimiter), &b"\n"[..], &self.marker("began")].concat();
        let first = self.lines_read + count_lines(&start) + 1;
        let typed = [&start, text, b"\n", &self.marker("end")].concat();
        self.lines_read += count_lines(&typed);
        self.turn = Some(Turn { work, lines: first..self.lines_read, has_begun: false });
        steps.push(Step::Type(typed));
    }

    fn start_statement(&mut self, statement: Statement, steps: &mut Vec<Step>) {
        self.questions.notice(&statement.text);
        let (delimiter, text) = (statement.delimiter.clone(), statement.text.clone());
        let output = Output::new(statement, self.options.has_reports, self.options.echoes_errors);
        self.start_turn(&delimiter, &text, Work::Statement(output), steps);
    }

    fn end_statement(&mut self, mut output: Output, steps: &mut Vec<Step>) {
        output.finish(steps);
        let (statement, has_failed) = (&output.statement, output.has_failed());
        self.diagnostics.notice(statement, output.last_report, has_failed);
        self.is_lost |= output.has_lost_connection();
        if statement.may_change_sql_mode() {
            self.escapes = None;
        }
        if !has_failed {
            statement.update_temporary(&mut self.temporary_tables);
        }
        if let Some(send) = &mut self.send {
            send.has_failed |= has_failed;
            let is_in_summary = statement.is_last && !statement.runs_several();
            let is_unseen = output.warnings > 0 && !is_in_summary;
            send.warnings.extend(is_unseen.then_some((statement.line, output.warnings)));
            send.summary = output.summary;
        }
    }

    fn take_sql_mode(&mut self, mode: &[u8]) {
        let has = |name: &str| memmem::find(mode, name.as_bytes()).is_some();
        let escapes = match (has("NO_BACKSLASH_ESCAPES"), has("ANSI_QUOTES")) {
            (true, _) => Escapes::Never,
            (_, true) => Escapes::In(b"'"),
            _ => DIALECT.escapes,
        };
        self.splitter.set_escapes(escapes);
        self.escapes = Some(escapes);
    }

    /// Starts the send's next turn, or ends the send.
    fn resume(&mut self, steps: &mut Vec<Step>) {
        let Some(send) = &mut self.send else { return };
        if self.is_abandoned || send.has_failed && (!self.options.goes_on || self.is_lost) {
            send.script.skip_rest(&mut self.splitter);
            return self.end_send(steps);
        }
        if let Some(statement) = send.postponed.take() {
            return self.start_statement(statement, steps);
        }
        if self.escapes.is_none() {
            return self.start_turn(b";", b"select @@sql_mode;", Work::SqlMode(Vec::new()), steps);
        }
        let statement = match send.script.next(&mut self.splitter) {
            None => return self.end_send(steps),
            Some(Ok(statement)) => statement,
            Some(Err(Unclosed(line))) => {
                let error = format!("ERROR at line {line}: unclosed quote or comment\n");
                steps.push(Step::Show(error.into()));
                send.has_failed = true;
                return self.end_send(steps);
            }
        };
        // After the send, its row count or its warnings may forbid reading the catalog.
        let is_last_chance = statement.is_last && self.diagnostics.are_replaced_by(&statement);
        let is_due = self.questions.is_unread() || self.questions.is_outdated() && is_last_chance;
        if is_due && self.options.reads_catalog_ahead {
            send.postponed = Some(statement);
            return self.start_query(Request::Catalog, steps);
        }
        self.start_statement(statement, steps);
    }

    fn end_send(&mut self, steps: &mut Vec<Step>) {
        let Some(send) = self.send.take() else { return };
        if self.is_lost {
            let cure = match self.options.has_commands {
                true => "the next send connects again",
                false => "use :NeoPipeRestart",
            };
            steps.push(Step::Fail(format!("{LOST}; {cure}")));
        }
        if let Some((line, _)) = send.warnings.first() {
            let count = counted(send.warnings.iter().map(|(_, count)| count).sum(), "warning");
            steps.push(Step::Note(format!("{count}, from the statement at line {line} on")));
        }
        steps.extend(send.summary.map(Step::Summary));
        steps.push(Step::End(send.has_failed.into()));
    }

    fn start_query(&mut self, request: Request, steps: &mut Vec<Step>) {
        let (tables, restoring) = (self.temporary_tables.clone(), self.diagnostics.restoring());
        if restoring.is_none() {
            self.diagnostics = Diagnostics::default();
        }
        self.go_on_with(Query::new(request, &self.token, tables, restoring), steps);
    }

    fn go_on_with(&mut self, mut query: Query, steps: &mut Vec<Step>) {
        if let Some(statements) = query.next_statements(self.is_abandoned) {
            let text = statements.join(";\n") + ";";
            return self.start_turn(b";", text.as_bytes(), Work::Query(query), steps);
        }
        match (query.into_outcome(), &self.send) {
            (outcome, None) => return self.questions.finish(outcome, steps),
            (Ok(reply), _) => self.questions.keep(reply),
            // A server that has no such catalog is not asked for it before every send.
            (Err(_), _) => self.options.reads_catalog_ahead = self.is_abandoned,
        }
        self.resume(steps);
    }
}

impl Dialogue for Console {
    fn open(&mut self, steps: &mut Vec<Step>) {
        if !self.options.asks_password {
            steps.push(Step::Type(self.marker("ready")));
        }
    }

    fn receive(&mut self, bytes: &[u8], steps: &mut Vec<Step>) {
        for filtered in self.markers.filter(bytes) {
            match filtered {
                Filtered::Text(text) => self.show(text, steps),
                Filtered::Record(Found::Error, record) => self.hear_error(&record, steps),
                Filtered::Record(Found::Marker, record) => self.hear_marker(&record, steps),
            }
        }
    }

    fn answered(&mut self, steps: &mut Vec<Step>) {
        steps.push(Step::SetTimer(READY_CHECK_DELAY));
    }

    fn submit(&mut self, job: Job, steps: &mut Vec<Step>) {
        if database::refuse_nul(job.code, steps) {
            return;
        }
        self.splitter.rewind();
        let reconnects = std::mem::take(&mut self.is_lost) && self.options.has_commands;
        self.is_abandoned = false;
        self.send = Some(Progress {
            script: Script::new(job),
            postponed: reconnects.then(|| Statement::connect(job.line)),
            has_failed: false,
            summary: None,
            warnings: Vec::new(),
        });
        self.resume(steps);
    }

    fn ask(&mut self, question: &Question, steps: &mut Vec<Step>) {
        let obstacle_to = |_: &Questions, request: &Request| match request {
            _ if self.is_lost => Some(Obstacle::Firm(LOST)),
            // The statement was cut out by the default rules for backslashes. Under other rules
            // the client might not find its end, and would wait for more.
            Request::Table(Source::Statement(statement))
                if statement.contains('\\')
                    && self.escapes.is_some_and(|it| it != DIALECT.escapes) =>
            {
                Some(Obstacle::Firm("in this SQL mode, a table's statement can hold no backslash"))
            }
            Request::Table(source) if !source.is_subquery(&NAMING) => {
                Some(Obstacle::Firm("in mysql only a SELECT makes a table, so this was not run"))
            }
            _ => self.diagnostics.obstacle_to(request),
        };
        if let Some(request) = self.questions.ask(question, obstacle_to, steps) {
            self.is_abandoned = false;
            self.start_query(request, steps);
        }
    }

    fn abandon(&mut self, _steps: &mut Vec<Step>) {
        self.is_abandoned = true;
    }

    fn input(&mut self, _line: &[u8], steps: &mut Vec<Step>) {
        steps.push(Step::Note(database::NO_INPUT.into()));
    }

    fn close(&mut self, _steps: &mut Vec<Step>) {
        self.is_closing = true;
    }

    fn release(&mut self, steps: &mut Vec<Step>) {
        let rest = self.markers.release();
        self.show(rest, steps);
        steps.extend(self.startup.as_mut().map(|startup| Step::Show(startup.release())));
        if let Some(Turn { work: Work::Statement(output), .. }) = &mut self.turn {
            output.finish(steps);
        }
    }

    fn on_timer(&mut self, steps: &mut Vec<Step>) {
        if self.startup.is_some() {
            steps.push(Step::Type(self.marker("ready")));
            steps.extend(self.options.asks_password.then_some(Step::SetTimer(READY_CHECK_PAUSE)));
        }
    }
}
