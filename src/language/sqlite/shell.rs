//! The dialogue with sqlite3's shell, and with DuckDB's, which grew from it.
//!
//! Only an interactive shell survives Stop, but it gives no line numbers, never
//! stops at an error, and may edit what is typed. So only our own commands are
//! typed, and code is `.read` from a file that `feed.sh` fills. Prompts are of no
//! use as markers: on a pipe, some builds print none.
//!
//! A *run* is the reading of one such file. A send takes one, and perhaps another to
//! learn the output mode for its summary. A question takes several.

use super::flavour::Flavour;
use super::output::Output;
use super::query::{LAST_RESULT, Query, REDIRECTED, Session};
use super::script::Scripts;
use super::settings::{self, Settings};
use super::tally::Tally;
use crate::language::database::{self, Obstacle, Questions, Request, Source};
use crate::language::marker::{Filtered, MarkerFilter};
use crate::language::{Dialogue, Job, Question, Step};
use crate::sql::{count_lines, counted};

pub const BANNER: &str = "-- Loading resources from ";

#[derive(Clone, Copy)]
pub enum Found {
    /// A word of the shell's or of `feed.sh` for the dialogue, such as "began" or "ok".
    Word,
    /// Our own command, shown by readline or `.echo on`.
    Echo,
    /// The file that holds the code.
    Path,
    /// An error that starts so, with its line as the record.
    Error(&'static str),
    Banner,
}

enum Task {
    Send(Output),
    /// The send has succeeded, and the shell is telling the settings that its summary needs.
    Summary(Tally, Vec<u8>),
    Question(Query),
}

#[derive(Default)]
struct Run {
    /// Tells this run's end from the repeated end of an earlier one.
    number: usize,
    can_be_stopped: bool,
    has_begun: bool,
    is_disk_full: bool,
    was_interrupted: bool,
}

pub struct Shell {
    flavour: &'static Flavour,
    token: String,
    /// The command that reads the stored file.
    read_command: Vec<u8>,
    markers: MarkerFilter<Found>,
    scripts: Scripts,
    questions: Questions,
    /// Absent until they are needed, and after any dot command.
    settings: Option<Settings>,
    /// DuckDB has a `_`, as far as the last send's output tells.
    has_last_result: bool,
    /// The table in which a question has kept `_` is yet to be dropped.
    has_saved_last_result: bool,
    /// Between runs there are only prompts and echoes, which are hidden.
    is_showing: bool,
    task: Option<Task>,
    run: Run,
    is_abandoned: bool,
}

impl Shell {
    pub fn new(
        flavour: &'static Flavour,
        token: String,
        read_command: Vec<u8>,
        markers: MarkerFilter<Found>,
        scripts: Scripts,
    ) -> Self {
        Self {
            flavour,
            token,
            read_command,
            markers,
            scripts,
            questions: Questions::new(flavour.naming),
            settings: None,
            has_last_result: false,
            has_saved_last_result: false,
            is_showing: true,
            task: None,
            run: Run::default(),
            is_abandoned: false,
        }
    }

    /// The shell reads this when it is back at its prompt, whatever has happened.
    fn end_marker(&self) -> Vec<u8> {
        format!("{}{}end{}\n", self.flavour.end_marker.command, self.token, self.run.number).into()
    }

    fn start_run(&mut self, task: Task, text: &[u8], bails: bool, steps: &mut Vec<Step>) {
        let can_be_stopped = match &task {
            Task::Send(_) => true,
            Task::Summary(..) => false,
            Task::Question(query) => query.can_be_stopped(),
        };
        self.task = Some(task);
        self.run = Run { number: self.run.number + 1, can_be_stopped, ..Run::default() };
        let header = format!("{} {}\n", count_lines(text), text.len());
        let setup = format!(".prompt \"\" \"\"\n.bail {}\n", if bails { "on" } else { "off" });
        steps.push(Step::Job([header.as_bytes(), text].concat()));
        steps.push(Step::Type([setup.as_bytes(), &self.read_command, &self.end_marker()].concat()));
    }

    fn show(&mut self, text: Vec<u8>, steps: &mut Vec<Step>) {
        match &mut self.task {
            _ if !self.is_showing => {}
            Some(Task::Send(output)) => output.add(text, steps),
            Some(Task::Summary(_, told)) => told.extend(text),
            Some(Task::Question(query)) => query.hear(&text, steps),
            None => steps.push(Step::Show(text)),
        }
    }

    fn hear_word(&mut self, record: &[u8], steps: &mut Vec<Step>) {
        let record = String::from_utf8_lossy(record);
        let record = record.split('"').next().unwrap_or_default();
        let word = record.trim_end_matches(|c: char| !c.is_ascii_alphabetic());
        let mut numbers = record[word.len()..].split('_').filter_map(|it| it.parse().ok());
        match (word, &mut self.task) {
            ("lenient", _) => self.scripts.bails = false,
            ("broken", _) => steps.push(Step::Fail("cannot make a FIFO in $TMPDIR".into())),
            ("ready", _) => {
                self.is_showing = false;
                steps.push(Step::Ready);
            }
            ("began" | "full", Some(_)) => {
                (self.run.has_begun, self.run.is_disk_full) = (true, word == "full");
                self.is_showing = true;
                steps
                    .extend(self.run.can_be_stopped.then_some(Step::Stoppable(&self.flavour.stop)));
            }
            ("hide" | "show", Some(_)) => self.is_showing = word == "show",
            ("at", Some(Task::Send(output))) => {
                output.begin_statement(numbers.next().zip(numbers.next()))
            }
            ("ok", _) => self.end_run(true, steps),
            ("end", _) if numbers.next() == Some(self.run.number) => self.end_run(false, steps),
            _ => {}
        }
    }

    fn end_run(&mut self, is_ok: bool, steps: &mut Vec<Step>) {
        let Some(task) = self.task.take() else { return };
        self.is_showing = false;
        // The empty job wipes the stored code.
        steps.extend([Step::Unstoppable, Step::Job(b"0 0\n".into())]);
        let fault = match self.run {
            Run { has_begun: false, .. } => {
                Some("the program reads no files in safe mode; close it")
            }
            Run { is_disk_full: true, .. } => Some("cannot store the code; is the disk full?"),
            _ => None,
        };
        match (task, fault) {
            (Task::Send(output), None) => self.end_send(output, is_ok, steps),
            (Task::Summary(tally, told), _) => {
                self.settings = Settings::read(&told);
                self.end_with_summary(&tally, steps);
            }
            (Task::Question(query), None) => self.go_on_with(query, is_ok, steps),
            (_, Some(fault)) => {
                self.scripts.notice_failure(&mut self.questions);
                steps.extend([Step::Fail(fault.into()), Step::End(1)]);
            }
        }
    }

    fn end_send(&mut self, mut output: Output, is_ok: bool, steps: &mut Vec<Step>) {
        if !is_ok {
            output.put_error_last();
            self.scripts.notice_failure(&mut self.questions);
        }
        output.release(steps);
        let is_error = !is_ok && self.scripts.bails && !self.run.was_interrupted;
        if let Some(line) =
            output.line_of_error().filter(|_| is_error && !self.flavour.counts_lines())
        {
            steps.push(Step::Show(format!("Error near line {line}\n").into()));
        }
        if output.has_statement {
            self.has_last_result = self.flavour.keeps_last_result && output.tally.has_borders();
        }
        if !is_ok || !output.ends_with_query {
            steps.push(Step::End((!is_ok).into()));
        } else if output.tally.is_empty() {
            steps.extend(output.is_select.then(|| Step::Summary(counted(0, "row"))));
            steps.push(Step::End(0));
        } else if self.settings.is_some() {
            self.end_with_summary(&output.tally, steps);
        } else {
            // Only now is it certain that no `.output` would take what `.show` prints.
            let task = Task::Summary(output.tally, Vec::new());
            self.start_run(task, settings::ASK.as_bytes(), false, steps);
        }
    }

    fn end_with_summary(&self, tally: &Tally, steps: &mut Vec<Step>) {
        steps.extend(self.settings.as_ref().and_then(|it| tally.summary(it)).map(Step::Summary));
        steps.push(Step::End(0));
    }

    fn go_on_with(&mut self, mut query: Query, is_ok: bool, steps: &mut Vec<Step>) {
        if let Some((text, bails)) = query.next_run(is_ok, self.is_abandoned, steps) {
            return self.start_run(Task::Question(query), text.as_bytes(), bails, steps);
        }
        self.settings = query.session.settings.take();
        self.has_last_result = query.traces.has_saved_last_result;
        self.has_saved_last_result |= query.traces.has_saved_last_result;
        if query.traces.has_set_headers {
            self.scripts.notice_headers_of_question();
        }
        self.questions.finish(query.into_outcome(), steps);
    }
}

impl Dialogue for Shell {
    fn receive(&mut self, bytes: &[u8], steps: &mut Vec<Step>) {
        for filtered in self.markers.filter(bytes) {
            match (filtered, &mut self.task) {
                (Filtered::Text(text), _) => self.show(text, steps),
                (Filtered::Record(Found::Word, record), _) => self.hear_word(&record, steps),
                (Filtered::Record(Found::Banner, rest), Some(_)) => {
                    self.show([BANNER.as_bytes(), &rest, b"\n"].concat(), steps);
                }
                (Filtered::Record(Found::Error(start), line), Some(Task::Send(output)))
                    if self.is_showing =>
                {
                    output.add_error(start, &line, self.scripts.bails, steps);
                }
                (Filtered::Record(Found::Error(start), line), _) => {
                    self.show([start.as_bytes(), &line, b" "].concat(), steps);
                }
                (Filtered::Record(Found::Path, _), Some(Task::Send(output))) => {
                    let name = output.name.clone();
                    self.show(name, steps);
                }
                (Filtered::Record(Found::Echo | Found::Banner | Found::Path, _), _) => {}
            }
        }
    }

    fn submit(&mut self, job: Job, steps: &mut Vec<Step>) {
        if database::refuse_nul(job.code, steps) {
            return;
        }
        let bails = self.scripts.bails;
        let script = self.scripts.write(job, &mut self.questions);
        if script.has_command {
            self.settings = None;
        }
        // The DROP replaces `_`, so it waits for a statement that would do that anyway.
        if script.uses_last_result == Some(false) && std::mem::take(&mut self.has_saved_last_result)
        {
            steps.push(Step::Type(format!("drop table if exists {LAST_RESULT};\n").into()));
        }
        self.start_run(Task::Send(Output::new(job.name, &script)), &script.text, bails, steps);
    }

    fn ask(&mut self, question: &Question, steps: &mut Vec<Step>) {
        let obstacle_to = |questions: &Questions, request: &Request| match request {
            _ if self.scripts.is_redirected => Some(Obstacle::Firm(REDIRECTED)),
            _ if !questions.is_in_transaction => None,
            Request::Table(Source::Name(path))
                if self.flavour.aborts_at_errors && !questions.knows(path) =>
            {
                Some(Obstacle::Loss("if there is no such table, this aborts the transaction"))
            }
            _ if self.has_last_result => {
                Some(Obstacle::Loss("in a transaction, a question replaces the last result `_`"))
            }
            Request::Table(Source::Statement(_)) => None,
            _ => (!questions.has_queried).then_some(database::UNTOUCHED_TRANSACTION),
        };
        let Some(request) = self.questions.ask(question, obstacle_to, steps) else { return };
        let session = Session {
            settings: self.settings.take(),
            last_mode_command: self.scripts.last_mode_command.clone(),
            // Saving DuckDB's `_` may fail, and a failure would abort the user's transaction.
            saves_last_result: self.has_last_result && !self.questions.is_in_transaction,
        };
        self.is_abandoned = false;
        self.go_on_with(Query::new(self.flavour, request, session), true, steps);
    }

    fn abandon(&mut self, _steps: &mut Vec<Step>) {
        self.is_abandoned = true;
    }

    fn follow_interrupt(&mut self, steps: &mut Vec<Step>) {
        self.run.was_interrupted = true;
        // A child of `.shell` may have read the end marker that was typed with the job.
        steps.push(Step::Type(self.end_marker()));
    }

    fn input(&mut self, _line: &[u8], steps: &mut Vec<Step>) {
        steps.push(Step::Note(database::NO_INPUT.into()));
    }

    fn release(&mut self, steps: &mut Vec<Step>) {
        let rest = self.markers.release();
        self.show(rest, steps);
        if let Some(Task::Send(mut output)) = self.task.take() {
            output.release(steps);
        }
    }
}
