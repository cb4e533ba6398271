//! The dialogue with psql. Only on a terminal does it survive Stop, keep its
//! connection after a failed `\c`, and remember the last query. There it runs
//! whatever comes after an error, so statements are typed one at a time.
//! `prompt.rs` explains turns, serials and rounds.

use super::dialect::{DIALECT, NAMING};
use super::output::Output;
use super::prompt::{Prompt, Transaction, Wants, setting};
use super::query::Query;
use super::script::Script;
use super::turn::{Context, Turn};
use crate::language::StopAction::{Announce, FollowUp, Interrupt};
use crate::language::database::{self, Obstacle, Questions, Request, Source};
use crate::language::marker::{Filtered, MarkerFilter};
use crate::language::{Dialogue, Job, PROMPT_QUIET, Question, Step, StopPolicy};
use crate::sql::{Splitter, count_lines};
use std::collections::VecDeque;
use std::time::Duration;

/// psql may lose a signal that comes together with a line, or the line, so the two are kept
/// apart. The follow-up asks for a new round of prompts, and all is tried again until one comes.
const STOP: StopPolicy = StopPolicy {
    retry_after: Some(Duration::from_millis(500)),
    ..StopPolicy::of(&[(40, Announce), (40, Interrupt), (80, FollowUp)])
};
/// Where psql refuses a new round, the turn is over once no prompt has come for this long.
const REFUSED_ROUND_QUIET: Duration = Duration::from_millis(40);

#[derive(Clone, Copy)]
enum Found {
    Prompt,
    /// The start of a message, marked by way of `$PG_COLORS`.
    Label,
}

/// Waits for a prompt of the newest round, when it is not known how many come first.
#[derive(Default)]
struct Resync {
    /// The turn's own output ends at the first prompt. What follows comes from the resync.
    has_seen_prompt: bool,
    /// psql has refused the command that starts the round.
    is_refused: bool,
}

#[derive(Clone, Copy)]
enum Timer {
    EndTurn,
    PasswordPrompt,
}

enum Task {
    Send(Script),
    Question(Query),
}

pub struct Console {
    token: String,
    folder: Vec<u8>,
    markers: MarkerFilter<Found>,
    splitter: Splitter,
    questions: Questions,
    /// The newest prompt; none until psql is ready.
    prompt: Option<Prompt>,
    round: usize,
    serial: usize,
    task: Option<Task>,
    turn: Turn,
    resync: Option<Resync>,
    output: Output,
    /// The first bytes of a server's message, such as `ERROR:`, until all six have come.
    severity: Option<Vec<u8>>,
    /// Lines of `:NeoPipeInput` that nothing has asked for yet.
    input: VecDeque<Vec<u8>>,
    /// How often the user has stopped the task.
    stops: usize,
    timer: Option<Timer>,
    is_closing: bool,
}

impl Console {
    pub fn new(token: String, folder: &[u8]) -> Self {
        let patterns = [
            (Found::Prompt, format!("\x1e{token}").into(), "\n"),
            (Found::Prompt, format!("\\echo \x1e{token}").into(), "\n"),
            (Found::Label, format!("\x1b[{token}").into(), "\x1b[0m"),
        ];
        Self {
            token,
            folder: folder.into(),
            questions: Questions::new(&NAMING),
            markers: MarkerFilter::new(patterns),
            splitter: Splitter::new(&DIALECT),
            prompt: None,
            round: 0,
            serial: 0,
            task: None,
            turn: Turn::default(),
            resync: None,
            output: Output::default(),
            severity: None,
            input: VecDeque::new(),
            stops: 0,
            timer: None,
            is_closing: false,
        }
    }

    fn set_timer(&mut self, delay: Duration, timer: Timer, steps: &mut Vec<Step>) {
        self.timer = Some(timer);
        steps.push(Step::SetTimer(delay));
    }

    fn allow_signal(&mut self, steps: &mut Vec<Step>) {
        self.timer = None;
        steps.push(Step::Stoppable(&STOP));
    }

    fn show(&mut self, text: Vec<u8>, steps: &mut Vec<Step>) {
        let is_of_resync = self.resync.as_ref().is_some_and(|resync| resync.has_seen_prompt);
        match &mut self.task {
            Some(Task::Question(query)) => query.hear(&text, steps),
            _ if self.turn.is_hidden || is_of_resync => {}
            _ if self.turn.advice_at.contains(&self.turn.prompts_left) => {}
            _ => self.output.add(text, steps),
        }
    }

    fn hear_text(&mut self, text: Vec<u8>, steps: &mut Vec<Step>) {
        if let Some(severity) = &mut self.severity {
            severity.extend(text.iter().take(6 - severity.len()));
        }
        let severity = self.severity.take_if(|severity| severity.len() == 6);
        // The prompt tells only of the last query, and a file or `\gexec` may run more.
        if matches!(severity.as_deref(), Some(b"ERROR:" | b"FATAL:")) {
            self.turn.has_failed |= self.turn.runs_queries;
            self.expect_early_end(steps);
        }
        self.show(text, steps);
    }

    fn hear_label(&mut self, record: &[u8], steps: &mut Vec<Step>) {
        let [kind, b'm', label @ ..] = record else { return };
        let mut label = label.to_vec();
        self.severity = (*kind == b'l').then(Vec::new);
        self.turn.has_message = true;
        let place = memchr::memmem::find(&label, b":<stdin>:");
        if let (Some(at), Some(Task::Send(script))) = (place, &self.task) {
            label.truncate(at + 1);
            label.extend(script.name.iter().chain(format!(":{}: ", self.turn.line).as_bytes()));
        }
        match &mut self.task {
            Some(Task::Question(query)) => query.begin_message(),
            _ => self.show(label, steps),
        }
        if *kind == b'e' {
            self.turn.has_error = true;
            self.resync.iter_mut().for_each(|resync| resync.is_refused = resync.has_seen_prompt);
            self.expect_early_end(steps);
        }
    }

    /// An included file may change the prompts. If it ends at an error, the `setting` after it
    /// is dropped, and ours would never come again.
    fn expect_early_end(&mut self, steps: &mut Vec<Step>) {
        let stops = self.prompt.is_some_and(|prompt| prompt.stops_at_errors);
        if self.turn.is_include() && stops && self.resync.is_none() {
            self.output.hold_end();
            self.start_resync(steps);
        }
    }

    fn start_resync(&mut self, steps: &mut Vec<Step>) {
        self.round += 1;
        self.resync.get_or_insert_default().is_refused = false;
        steps.push(Step::Type((setting(&self.token, self.round, 0) + "\n").into()));
    }

    fn hear_prompt(&mut self, record: &[u8], steps: &mut Vec<Step>) {
        let Some(prompt) = Prompt::parse(record) else {
            // The bare marker at the start of our setup, whose output is hidden.
            self.turn.is_hidden |= self.prompt.is_none();
            return;
        };
        let Some(last) = self.prompt.replace(prompt) else { return steps.push(Step::Ready) };
        let is_new_round = prompt.round != last.round;
        self.severity = None;
        if self.resync.is_some() || self.turn.prompts_left <= 1 {
            self.output.release_before(&prompt, is_new_round, steps);
        }
        if let Some(resync) = &mut self.resync {
            if !std::mem::replace(&mut resync.has_seen_prompt, true) {
                self.turn.judge(&prompt);
                self.turn.judge_serial(&prompt);
            }
            if prompt.round == self.round {
                self.resume(steps);
            } else if resync.is_refused {
                steps.push(Step::Unstoppable);
                self.set_timer(REFUSED_ROUND_QUIET, Timer::EndTurn, steps);
            }
        } else if self.turn.prompts_left > 0 && !is_new_round {
            self.turn.prompts_left -= 1;
            self.turn.judge(&prompt);
            match self.turn.prompts_left {
                0 if self.turn.had_input => {
                    if self.turn.is(&["!"]) {
                        // Input that the child did not read is now in psql's buffer.
                        steps.push(Step::Type(b"\\r\n".into()));
                    }
                    self.turn.judge_serial(&prompt);
                    self.resync = Some(Resync { has_seen_prompt: true, is_refused: false });
                    self.start_resync(steps);
                }
                0 => self.resume(steps),
                1 if self.stops > 0 => self.allow_signal(steps),
                _ => {}
            }
        }
    }

    /// The turn is over: starts the next, or ends the task.
    fn resume(&mut self, steps: &mut Vec<Step>) {
        (self.resync, self.timer, self.turn.prompts_left) = (None, None, 0);
        steps.push(Step::Unstoppable);
        let Some(prompt) = self.prompt else { return };
        let next = match &mut self.task {
            None => return,
            Some(Task::Question(query)) => {
                let line = query.next_line(self.turn.has_failed, self.stops > 0);
                line.map(|line| (Turn { runs_queries: true, ..Turn::hidden() }, line.into()))
            }
            Some(Task::Send(script)) => {
                script.settle(&self.turn, &prompt, &mut self.splitter, steps);
                self.output.end_turn(&self.turn, &prompt);
                if self.stops > 0 && prompt.wants == Wants::Data {
                    return self.allow_signal(steps);
                }
                self.serial += 1;
                let name = script.name.clone();
                let folder =
                    name.iter().rposition(|&byte| byte == b'/').map(|slash| &name[..=slash]);
                let context = Context {
                    token: &self.token,
                    setting: &setting(&self.token, prompt.round, self.serial),
                    serial: self.serial,
                    folder: folder.filter(|folder| folder.starts_with(b"/")),
                };
                let (splitter, questions) = (&mut self.splitter, &mut self.questions);
                script.next(&self.turn, &prompt, splitter, &context, questions, steps)
            }
        };
        let Some((turn, mut text)) = next else { return self.end_task(steps) };
        text.push(b'\n');
        self.output.begin_turn(&turn);
        self.turn = Turn { prompts_left: count_lines(&text), ..turn };
        steps.push(Step::Type(text));
    }

    fn start_task(&mut self, task: Task, steps: &mut Vec<Step>) {
        (self.task, self.turn, self.output) = (Some(task), Turn::hidden(), Output::default());
        self.resume(steps);
    }

    fn end_task(&mut self, steps: &mut Vec<Step>) {
        match self.task.take() {
            Some(Task::Question(query)) => self.questions.finish(query.into_outcome(), steps),
            Some(Task::Send(script)) => {
                steps.extend(self.output.summary.take().map(Step::Summary));
                steps.push(Step::End(script.has_failed.into()));
            }
            None => {}
        }
        (self.turn, self.stops) = (Turn::default(), 0);
        self.input.clear();
        if self.is_closing {
            self.close(steps);
        }
    }

    /// Types a line of input only if something waits for one. A line that psql itself got would
    /// run as SQL, and it may be a secret.
    fn give_input(&mut self, steps: &mut Vec<Step>) {
        let turn = &mut self.turn;
        let asks = self.output.is_line_open
            && (turn.is_include() || turn.is(&["c", "connect", "password"]));
        let reads_once = turn.is(&["prompt"]) && !turn.had_input;
        let is_waiting = turn.prompts_left == 1 && (asks || reads_once || turn.is(&["!"]));
        if let Some(line) = is_waiting.then(|| self.input.pop_front()).flatten() {
            (turn.had_input, self.output.is_line_open) = (true, false);
            steps.push(Step::Type(line));
        } else if asks && !turn.is_include() && self.timer.is_none() && self.stops == 0 {
            self.set_timer(PROMPT_QUIET, Timer::PasswordPrompt, steps);
        }
    }
}

impl Dialogue for Console {
    fn receive(&mut self, bytes: &[u8], steps: &mut Vec<Step>) {
        for filtered in self.markers.filter(bytes) {
            match filtered {
                Filtered::Text(text) => self.hear_text(text, steps),
                Filtered::Record(Found::Label, record) => self.hear_label(&record, steps),
                Filtered::Record(Found::Prompt, record) => self.hear_prompt(&record, steps),
            }
        }
        self.give_input(steps);
    }

    fn submit(&mut self, job: Job, steps: &mut Vec<Step>) {
        if !database::refuse_nul(job.code, steps) {
            self.splitter.rewind();
            self.start_task(Task::Send(Script::new(job)), steps);
        }
    }

    fn ask(&mut self, question: &Question, steps: &mut Vec<Step>) {
        let prompt = self.prompt.unwrap_or_default();
        let obstacle_to = |questions: &Questions, request: &Request| match prompt.transaction {
            _ if prompt.is_skipping => Some(Obstacle::Firm("psql skips all until an \\endif")),
            Transaction::Aborted => {
                Some(Obstacle::Firm("the transaction is aborted; roll it back"))
            }
            Transaction::Open if !matches!(request, Request::Table(Source::Statement(_))) => {
                (!questions.has_queried).then_some(database::UNTOUCHED_TRANSACTION)
            }
            _ => None,
        };
        if let Some(request) = self.questions.ask(question, obstacle_to, steps) {
            self.start_task(Task::Question(Query::new(request, &self.token, &self.folder)), steps);
        }
    }

    /// A signal empties psql's buffer, and the lines of a statement that are still on their way
    /// would then run alone. So the signal waits for those lines, unless this is a second Stop.
    fn abandon(&mut self, steps: &mut Vec<Step>) {
        let is_safe = match &mut self.task {
            None => return,
            Some(Task::Question(query)) => query.can_be_stopped(),
            Some(Task::Send(script)) => {
                script.is_abandoned = true;
                self.turn.prompts_left <= 1 || self.stops > 0
            }
        };
        self.stops += 1;
        if is_safe {
            self.allow_signal(steps);
        }
    }

    fn announce_interrupt(&mut self, _steps: &mut Vec<Step>) {
        // The signal brings prompts of its own, and none of them may pass for the awaited one.
        self.round += 1;
        self.resync.get_or_insert_default().is_refused = false;
    }

    fn follow_interrupt(&mut self, steps: &mut Vec<Step>) {
        self.start_resync(steps);
    }

    fn input(&mut self, line: &[u8], steps: &mut Vec<Step>) {
        self.input.push_back(line.into());
        self.give_input(steps);
    }

    fn close(&mut self, steps: &mut Vec<Step>) {
        self.is_closing = true;
        if self.task.is_none() && self.prompt.is_some() {
            // Unlike `\q`, this works under `\restrict`.
            steps.push(Step::Type(b"quit\n".into()));
        }
    }

    fn release(&mut self, steps: &mut Vec<Step>) {
        let rest = self.markers.release();
        self.show(rest, steps);
        self.output.release(steps);
    }

    fn on_timer(&mut self, steps: &mut Vec<Step>) {
        match self.timer.take() {
            Some(Timer::EndTurn) => self.resume(steps),
            Some(Timer::PasswordPrompt) if self.output.is_line_open => {
                steps.push(Step::PasswordPrompt("psql asks for a password"));
            }
            _ => {}
        }
    }
}
