//! The dialogue with psql. Only on a terminal does it survive Stop, keep its
//! connection after a failed `\c`, and remember the last query. There it runs
//! whatever comes after an error, so statements are typed one at a time.

use super::dialect::DIALECT;
use super::prompt::{Prompt, Wants, setting};
use super::send::Send;
use super::turn::{Context, Turn};
use crate::language::StopAction::{Announce, FollowUp, Interrupt};
use crate::language::marker::{Filtered, MarkerFilter};
use crate::language::{Dialogue, Job, PROMPT_QUIET, Step, StopPolicy};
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
const PROMPTS_QUIET: Duration = Duration::from_millis(40);

#[derive(Clone, Copy)]
enum Found {
    Prompt,
    /// The start of a message, marked by way of `$PG_COLORS`.
    Label,
}

/// Waits for a prompt of the newest round, when it is not known how many come first.
#[derive(Default)]
struct Resync {
    has_seen_prompt: bool,
    is_refused: bool,
}

#[derive(Clone, Copy)]
enum Alarm {
    Resume,
    Ask,
}

pub struct Console {
    token: String,
    markers: MarkerFilter<Found>,
    splitter: Splitter,
    /// The last one; none until psql is ready.
    prompt: Option<Prompt>,
    round: usize,
    serial: usize,
    send: Option<Send>,
    turn: Turn,
    resync: Option<Resync>,
    /// Output that may end in words that a script would not get.
    held: Option<Vec<u8>>,
    /// The first bytes of a message, while they come.
    severity: Option<Vec<u8>>,
    is_line_open: bool,
    input: VecDeque<Vec<u8>>,
    stops: usize,
    alarm: Option<Alarm>,
    is_closing: bool,
}

impl Console {
    pub fn new(token: String) -> Self {
        let patterns = [
            (Found::Prompt, format!("\x1e{token}").into(), "\n"),
            (Found::Prompt, format!("\\echo \x1e{token}").into(), "\n"),
            (Found::Label, format!("\x1b[{token}").into(), "\x1b[0m"),
        ];
        Self {
            token,
            markers: MarkerFilter::new(patterns),
            splitter: Splitter::new(&DIALECT),
            prompt: None,
            round: 0,
            serial: 0,
            send: None,
            turn: Turn::default(),
            resync: None,
            held: None,
            severity: None,
            is_line_open: false,
            input: VecDeque::new(),
            stops: 0,
            alarm: None,
            is_closing: false,
        }
    }

    fn set_alarm(&mut self, delay: Duration, alarm: Alarm, steps: &mut Vec<Step>) {
        self.alarm = Some(alarm);
        steps.push(Step::SetTimer(delay));
    }

    fn allow_signal(&mut self, steps: &mut Vec<Step>) {
        self.alarm = None;
        steps.push(Step::Stoppable(&STOP));
    }

    fn show(&mut self, text: Vec<u8>, steps: &mut Vec<Step>) {
        let is_ours = self.turn.is_chore
            || self.turn.hints.contains(&self.turn.prompts_left)
            || self.resync.as_ref().is_some_and(|resync| resync.has_seen_prompt);
        if !is_ours {
            self.is_line_open = !text.ends_with(b"\n");
            match &mut self.held {
                Some(held) => held.extend(text),
                None => steps.push(Step::Show(text)),
            }
        }
    }

    fn hear_text(&mut self, text: Vec<u8>, steps: &mut Vec<Step>) {
        if let Some(severity) = &mut self.severity {
            severity.extend(text.iter().take(6 - severity.len()));
        }
        let severity = self.severity.take_if(|severity| severity.len() == 6);
        // A later query in the same file or `\gexec` resets psql's own record of it.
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
        if let (Some(at), Some(send)) = (place, &self.send) {
            label.truncate(at + 1);
            label.extend(send.name.iter().chain(format!(":{}: ", self.turn.line).as_bytes()));
        }
        self.show(label, steps);
        if *kind == b'e' {
            self.turn.has_error = true;
            self.resync.iter_mut().for_each(|resync| resync.is_refused = resync.has_seen_prompt);
            self.expect_early_end(steps);
        }
    }

    /// A file that ends at an error may have changed the prompts.
    fn expect_early_end(&mut self, steps: &mut Vec<Step>) {
        let stops = self.prompt.is_some_and(|prompt| prompt.stops_at_errors);
        if self.turn.is_include() && stops && self.resync.is_none() {
            self.held = Some(Vec::new());
            self.start_resync(steps);
        }
    }

    fn start_resync(&mut self, steps: &mut Vec<Step>) {
        self.round += 1;
        self.resync.get_or_insert_default().is_refused = false;
        steps.push(Step::Type((setting(&self.token, self.round, 0) + "\n").into()));
    }

    fn release_held(&mut self, prompt: &Prompt, is_new_round: bool, steps: &mut Vec<Step>) {
        let Some(held) = self.held.take() else { return };
        let mut lines: Vec<_> = held.split_inclusive(|&byte| byte == b'\n').collect();
        if prompt.wants == Wants::Data && !prompt.is_quiet {
            // "Enter data to be copied"
            lines.truncate(lines.len().saturating_sub(2));
        } else if is_new_round {
            // The user's own prompt.
            lines.pop_if(|line| !line.ends_with(b"\n"));
        }
        steps.extend((!lines.is_empty()).then(|| Step::Show(lines.concat())));
    }

    fn hear_prompt(&mut self, record: &[u8], steps: &mut Vec<Step>) {
        let Some(prompt) = Prompt::parse(record) else {
            self.turn.is_chore |= self.prompt.is_none();
            return;
        };
        let Some(last) = self.prompt.replace(prompt) else { return steps.push(Step::Ready) };
        let is_new_round = prompt.round != last.round;
        self.severity = None;
        if self.resync.is_some() || self.turn.prompts_left <= 1 {
            self.release_held(&prompt, is_new_round, steps);
        }
        if let Some(resync) = &mut self.resync {
            if !std::mem::replace(&mut resync.has_seen_prompt, true) {
                self.turn.judge(&prompt);
                // The next prompts no longer tell.
                self.turn.has_failed |=
                    self.turn.proof.take().is_some_and(|it| it != prompt.serial);
            }
            if prompt.round == self.round {
                self.resume(steps);
            } else if resync.is_refused {
                steps.push(Step::Unstoppable);
                self.set_alarm(PROMPTS_QUIET, Alarm::Resume, steps);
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
                    self.turn.has_failed |=
                        self.turn.proof.take().is_some_and(|it| it != prompt.serial);
                    self.resync = Some(Resync { has_seen_prompt: true, is_refused: false });
                    self.start_resync(steps);
                }
                0 => self.resume(steps),
                1 if self.stops > 0 => self.allow_signal(steps),
                _ => {}
            }
        }
    }

    /// The turn is over: starts the next, or ends the send.
    fn resume(&mut self, steps: &mut Vec<Step>) {
        (self.resync, self.alarm, self.turn.prompts_left) = (None, None, 0);
        steps.push(Step::Unstoppable);
        let (Some(send), Some(prompt)) = (&mut self.send, &self.prompt) else { return };
        send.settle(&self.turn, prompt, &mut self.splitter, steps);
        if self.stops > 0 && prompt.wants == Wants::Data {
            return self.allow_signal(steps);
        }
        self.serial += 1;
        let name = send.name.clone();
        let folder = name.iter().rposition(|&byte| byte == b'/').map(|slash| &name[..=slash]);
        let context = Context {
            token: &self.token,
            setting: &setting(&self.token, prompt.round, self.serial),
            serial: self.serial,
            folder: folder.filter(|folder| folder.starts_with(b"/")),
        };
        if let Some((turn, mut text)) =
            send.next(&self.turn, prompt, &mut self.splitter, &context, steps)
        {
            text.push(b'\n');
            self.held = turn.may_copy.then(Vec::new);
            self.turn = Turn { prompts_left: count_lines(&text), ..turn };
            self.is_line_open = false;
            steps.push(Step::Type(text));
            return;
        }
        steps.push(Step::End(send.has_failed.into()));
        (self.send, self.turn, self.stops) = (None, Turn::default(), 0);
        self.input.clear();
        if self.is_closing {
            self.close(steps);
        }
    }

    /// A line that psql itself got would run as SQL, and it may be a secret.
    fn give_input(&mut self, steps: &mut Vec<Step>) {
        let turn = &mut self.turn;
        let asks =
            self.is_line_open && (turn.is_include() || turn.is(&["c", "connect", "password"]));
        let reads_once = turn.is(&["prompt"]) && !turn.had_input;
        let is_waiting = turn.prompts_left == 1 && (asks || reads_once || turn.is(&["!"]));
        if let Some(line) = is_waiting.then(|| self.input.pop_front()).flatten() {
            (turn.had_input, self.is_line_open) = (true, false);
            steps.push(Step::Type(line));
        } else if asks && !turn.is_include() && self.alarm.is_none() && self.stops == 0 {
            self.set_alarm(PROMPT_QUIET, Alarm::Ask, steps);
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
        if job.code.contains(&0) {
            steps.extend([Step::Fail("SQL cannot hold a NUL byte".into()), Step::End(1)]);
            return;
        }
        self.splitter.rewind();
        (self.send, self.turn) = (Some(Send::new(job)), Turn::chore());
        self.resume(steps);
    }

    /// A signal empties psql's buffer, so that lines still on their way would run
    /// alone. It waits for them, unless the user insists.
    fn abandon(&mut self, steps: &mut Vec<Step>) {
        let Some(send) = &mut self.send else { return };
        send.is_abandoned = true;
        self.stops += 1;
        if self.turn.prompts_left <= 1 || self.stops > 1 {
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
        if self.send.is_none() && self.prompt.is_some() {
            // Unlike `\q`, this works under `\restrict`.
            steps.push(Step::Type(b"quit\n".into()));
        }
    }

    fn release(&mut self, steps: &mut Vec<Step>) {
        let rest = self.markers.release();
        self.show(rest, steps);
        steps.extend(self.held.take().map(Step::Show));
    }

    fn on_timer(&mut self, steps: &mut Vec<Step>) {
        match self.alarm.take() {
            Some(Alarm::Resume) => self.resume(steps),
            Some(Alarm::Ask) if self.is_line_open => {
                steps.push(Step::Ask("psql asks for a password"));
            }
            _ => {}
        }
    }
}
