//! The dialogue with a driver: a script in the program's own language, which
//! reads jobs from a FIFO and prints records among the output. Stdin is left
//! to the user's code. doc/architecture.md describes the protocol.

use super::adapter::{Dialogue, Job, Launch, Start, Step};
use super::marker::{Piece, Scanner};
use base64::prelude::{BASE64_STANDARD, Engine};
use std::time::{Duration, Instant};

/// A script's handler runs between two statements. If SIGINT comes just before
/// a sleep or a read, only another signal ends that wait. Soonest last.
const NUDGES: [Duration; 3] =
    [Duration::from_millis(900), Duration::from_millis(300), Duration::from_millis(100)];

impl Launch {
    /// Runs `PROGRAM USER-ARGUMENTS arguments FOLDER/file FOLDER`.
    pub fn driver(start: &Start, arguments: &[&str], file: &'static str, source: &str) -> Self {
        let paths = [start.folder.join(file).into(), start.folder.into()];
        Self {
            files: vec![(file, source.into())],
            arguments: arguments.iter().map(Into::into).chain(paths).collect(),
            environment: Vec::new(),
            dialogue: Box::new(Driver::default()),
        }
    }
}

#[derive(Default)]
pub struct Driver {
    scanner: Scanner,
    /// The jobs that have not ended. All but the last are paused.
    runs: Vec<Run>,
    ready: bool,
    /// Typed at the start.
    opening: Option<Vec<u8>>,
    signals_once: bool,
}

#[derive(Default)]
struct Run {
    serial: u8,
    began: bool,
    interrupt_due: bool,
    was_signalled: bool,
    /// SIGINT would end the program, which watches for the announcement instead.
    is_polling: bool,
    nudges_due: Vec<Instant>,
}

impl Driver {
    /// For a program that takes no script, so that this text must start the driver.
    pub fn started_by(text: Vec<u8>) -> Self {
        Self { opening: Some(text), ..Self::default() }
    }

    /// For a program that a job's second SIGINT would end.
    pub fn with_one_signal_a_job() -> Self {
        Self { signals_once: true, ..Self::default() }
    }

    fn record(&mut self, serial: u8, record: &[u8], steps: &mut Vec<Step>) {
        let record = String::from_utf8_lossy(record);
        let record = record.trim();
        let (word, text) = record.split_once(' ').unwrap_or((record, ""));
        // A forked child may repeat the records of a job that is over.
        let run = self.runs.iter().rposition(|run| run.serial == serial);
        match (word, run) {
            ("began", Some(at)) => {
                (self.runs[at].began, self.runs[at].is_polling) = (true, text == "polling");
                if std::mem::take(&mut self.runs[at].interrupt_due) {
                    self.interrupt(steps);
                }
            }
            ("end", Some(at)) => {
                let code = text.parse().unwrap_or(1);
                let was_ready = std::mem::replace(&mut self.ready, true);
                let ended = self.runs.drain(at..);
                steps.extend(ended.map(|_| if was_ready { Step::End(code) } else { Step::Ready }));
            }
            ("fail", Some(_)) => steps.push(Step::Fail(text.into())),
            ("summary", Some(_)) => steps.push(Step::Summary(text.into())),
            ("paused", Some(_)) => steps.push(Step::Paused),
            ("resumed", Some(_)) => steps.push(Step::Resumed),
            ("note", _) => steps.push(Step::Note(text.into())),
            ("type", _) => steps.push(Step::Type(format!("{text}\n").into())),
            ("clear", _) => steps.push(Step::Clear),
            ("figure", _) => steps.push(figure(text)),
            _ => {}
        }
    }
}

fn figure(text: &str) -> Step {
    let (extension, encoded) = text.split_once(' ').unwrap_or((text, ""));
    match BASE64_STANDARD.decode(encoded) {
        Ok(image) => Step::Figure { extension: extension.into(), image },
        Err(_) => Step::Show(b"[a figure cannot be shown: it arrived damaged]\n".into()),
    }
}

impl Dialogue for Driver {
    fn open(&mut self, steps: &mut Vec<Step>) {
        steps.extend(self.opening.take().map(Step::Type));
        self.submit(Job { code: b"", name: b"<start>", line: 1 }, steps);
    }

    fn receive(&mut self, bytes: &[u8], steps: &mut Vec<Step>) {
        for piece in self.scanner.scan(bytes) {
            match piece {
                Piece::Text(text) => steps.push(Step::Show(text)),
                Piece::Record { serial, text } => self.record(serial, &text, steps),
            }
        }
    }

    fn submit(&mut self, job: Job, steps: &mut Vec<Step>) {
        let marker = self.scanner.next_marker();
        let lines = memchr::memchr_iter(b'\n', job.code).count();
        let mut bytes = format!("{marker} {} {lines} {} ", job.line, job.code.len()).into_bytes();
        bytes.extend(job.name.iter().map(|&byte| if byte < b' ' { b'?' } else { byte }));
        bytes.push(b'\n');
        bytes.extend_from_slice(job.code);
        self.runs.push(Run { serial: self.scanner.serial(), ..Run::default() });
        steps.push(Step::Job(bytes));
    }

    fn interrupt(&mut self, steps: &mut Vec<Step>) {
        match self.runs.last_mut() {
            Some(Run { was_signalled: true, .. }) if self.signals_once => {}
            Some(run) if run.began => {
                // The empty line is for a driver that cannot act on the signal alone.
                steps.push(Step::Job(b"\n".into()));
                if !run.is_polling {
                    run.was_signalled = true;
                    run.nudges_due = NUDGES.map(|delay| Instant::now() + delay).into();
                    steps.push(Step::Interrupt);
                }
            }
            Some(run) => run.interrupt_due = true,
            None => {}
        }
    }

    fn release(&mut self, steps: &mut Vec<Step>) {
        steps.push(Step::Show(self.scanner.release()));
    }

    fn deadline(&self) -> Option<Instant> {
        self.runs.last()?.nudges_due.last().copied()
    }

    fn wake(&mut self, steps: &mut Vec<Step>) {
        let due = self.runs.last_mut().and_then(|run| run.nudges_due.pop());
        steps.extend(due.map(|_| Step::Nudge));
    }

    fn needs_encoded_code(&self) -> bool {
        false
    }
}
