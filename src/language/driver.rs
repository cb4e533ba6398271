//! The dialogue with a driver: a script in the program's own language, which
//! reads jobs from a FIFO and prints records among the output. Stdin is left
//! to the user's code. doc/architecture.md describes the protocol.

use super::adapter::{Dialogue, Job, Launch, Start, Step};
use super::marker::{Filtered, NumberedMarkers};
use super::stop::StopAction::{Announce, Interrupt, Wake};
use super::stop::StopPolicy;
use crate::base::WindowSize;
use base64::prelude::{BASE64_STANDARD, Engine};

/// A script's handler runs between two statements. If SIGINT comes just before a sleep or
/// a read, only another signal ends that wait, so three SIGURGs follow.
pub const STOP: StopPolicy =
    StopPolicy::of(&[(0, Announce), (0, Interrupt), (100, Wake), (300, Wake), (900, Wake)]);

/// For a program that SIGINT would end. Its driver watches for the announcement instead.
const STOP_BY_POLLING: StopPolicy = StopPolicy::of(&[(0, Announce)]);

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

/// What a program needs beyond the drivers' protocol. The defaults change nothing.
pub trait Hooks {
    /// Returns the code to hand over. `steps` come before the job.
    fn prepare_job(&mut self, job: Job, _steps: &mut Vec<Step>) -> Vec<u8> {
        job.code.into()
    }

    /// Returns the output to show. With `is_last`, nothing may be held back.
    fn filter_output(&mut self, text: Vec<u8>, _is_last: bool) -> Vec<u8> {
        text
    }

    /// See `Dialogue::answered`.
    fn answered(&mut self) {}

    /// See `Dialogue::follow_interrupt`.
    fn follow_interrupt(&mut self, _steps: &mut Vec<Step>) {}

    /// See `Dialogue::needs_encoded_code`. Most drivers read UTF-8.
    fn needs_encoded_code(&self) -> bool {
        false
    }
}

pub struct NoHooks;

impl Hooks for NoHooks {}

pub struct Driver {
    markers: NumberedMarkers,
    /// The serials of the jobs that have not ended. All but the last are paused.
    jobs: Vec<u8>,
    is_ready: bool,
    /// Typed at the start.
    opening: Option<Vec<u8>>,
    stop: &'static StopPolicy,
    hooks: Box<dyn Hooks>,
}

impl Default for Driver {
    fn default() -> Self {
        Self::new(&STOP, NoHooks)
    }
}

impl Driver {
    pub fn new(stop: &'static StopPolicy, hooks: impl Hooks + 'static) -> Self {
        Self {
            markers: NumberedMarkers::default(),
            jobs: Vec::new(),
            is_ready: false,
            opening: None,
            stop,
            hooks: Box::new(hooks),
        }
    }

    /// For a program that takes no script, so that this text must start the driver.
    pub fn started_by(text: Vec<u8>) -> Self {
        Self { opening: Some(text), ..Self::default() }
    }

    fn write_job(&mut self, job: Job, steps: &mut Vec<Step>) {
        let marker = self.markers.next_marker();
        let lines = memchr::memchr_iter(b'\n', job.code).count();
        let mut bytes = format!("{marker} {} {lines} {} ", job.line, job.code.len()).into_bytes();
        bytes.extend(job.name.iter().map(|&byte| if byte < b' ' { b'?' } else { byte }));
        bytes.push(b'\n');
        bytes.extend_from_slice(job.code);
        self.jobs.push(self.markers.serial());
        steps.push(Step::Job(bytes));
    }

    fn show(&mut self, text: Vec<u8>, is_last: bool, steps: &mut Vec<Step>) {
        let text = self.hooks.filter_output(text, is_last);
        steps.extend((!text.is_empty()).then_some(Step::Show(text)));
    }

    fn record(&mut self, serial: u8, record: &[u8], steps: &mut Vec<Step>) {
        // A table's text need not be UTF-8.
        let raw_text = record.trim_ascii().splitn(2, |&byte| byte == b' ').nth(1).unwrap_or(b"");
        let record = String::from_utf8_lossy(record);
        let record = record.trim();
        let (word, text) = record.split_once(' ').unwrap_or((record, ""));
        // A forked child may repeat the records of a job that is over.
        let job = self.jobs.iter().rposition(|&job| job == serial);
        match (word, job) {
            ("began", Some(at)) if at + 1 == self.jobs.len() => {
                let policy = if text == "polling" { &STOP_BY_POLLING } else { self.stop };
                steps.push(Step::Stoppable(policy));
            }
            ("end", Some(at)) => {
                self.show(Vec::new(), true, steps);
                let code = text.parse().unwrap_or(1);
                let was_ready = std::mem::replace(&mut self.is_ready, true);
                let ended = self.jobs.drain(at..);
                steps.extend(ended.map(|_| if was_ready { Step::End(code) } else { Step::Ready }));
            }
            ("fail", Some(_)) => steps.push(Step::Fail(text.into())),
            ("summary", Some(_)) => steps.push(Step::Summary(text.into())),
            ("outputs", Some(_)) => steps.push(Step::Outputs(raw_text.into())),
            ("rows", Some(_)) => steps.push(Step::Rows(raw_text.into())),
            ("answer", Some(_)) => steps.push(answer(text)),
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

fn answer(json: &str) -> Step {
    serde_json::from_str(json).map_or_else(
        |error| Step::Fail(format!("the answer arrived damaged: {error}")),
        Step::Answer,
    )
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
        self.write_job(Job { code: b"", name: b"<start>", line: 1 }, steps);
    }

    fn receive(&mut self, bytes: &[u8], steps: &mut Vec<Step>) {
        for filtered in self.markers.filter(bytes) {
            match filtered {
                Filtered::Text(text) => self.show(text, false, steps),
                Filtered::Record(serial, text) => self.record(serial, &text, steps),
            }
        }
    }

    fn answered(&mut self, _steps: &mut Vec<Step>) {
        self.hooks.answered();
    }

    fn resize(&mut self, WindowSize { columns, rows }: WindowSize, steps: &mut Vec<Step>) {
        steps.push(Step::Job(format!("size {columns} {rows}\n").into()));
    }

    fn submit(&mut self, job: Job, steps: &mut Vec<Step>) {
        let code = self.hooks.prepare_job(job, steps);
        self.write_job(Job { code: &code, ..job }, steps);
    }

    /// The empty line is for a driver that cannot act on the signal alone.
    fn announce_interrupt(&mut self, steps: &mut Vec<Step>) {
        steps.push(Step::Job(b"\n".into()));
    }

    fn follow_interrupt(&mut self, steps: &mut Vec<Step>) {
        self.hooks.follow_interrupt(steps);
    }

    fn release(&mut self, steps: &mut Vec<Step>) {
        let held = self.markers.release();
        self.show(held, true, steps);
    }

    fn needs_encoded_code(&self) -> bool {
        self.hooks.needs_encoded_code()
    }
}
