//! The dialogue with sqlite3's shell, and with DuckDB's, which grew from it.
//!
//! Only an interactive shell survives Stop, but it gives no line numbers, never
//! stops at an error, and may edit what is typed. So only our own commands are
//! typed, and code is `.read` from a file that `feed.sh` fills. Prompts are of no
//! use as markers: on a pipe, some builds print none.

use super::flavour::Flavour;
use super::script::Script;
use crate::language::marker::{Filtered, MarkerFilter, random_token};
use crate::language::{Dialogue, Job, Launch, Start, Step};
use std::os::unix::ffi::OsStrExt;

/// More than an error and the rows that stdout's buffer can hold back behind it.
const TAIL: usize = 32 << 10;
const BANNER: &str = "-- Loading resources from ";
/// Spelled as no user would, so that its echo can be told from theirs.
const BAIL: &str = ".bail   ON \n";

#[derive(Clone, Copy)]
enum Found {
    Word,
    /// Our own command, shown by readline or `.echo on`.
    Echo,
    /// The file that holds the code.
    Path,
    Error(&'static str),
    Banner,
}

struct Shell {
    flavour: &'static Flavour,
    token: String,
    /// The command that runs a stored job.
    run: Vec<u8>,
    markers: MarkerFilter<Found>,
    script: Script,
    is_showing: bool,
    serial: usize,
    send: Option<Send>,
}

#[derive(Default)]
struct Send {
    name: Vec<u8>,
    has_begun: bool,
    has_failed: bool,
    was_interrupted: bool,
    /// Output from what may be an error on. It is not shown yet.
    held: Vec<u8>,
    /// The first and last line of the running statement, and the end of its output.
    statement: Option<(usize, usize)>,
    tail: Vec<u8>,
}

pub fn launch(flavour: &'static Flavour, start: &Start) -> Launch {
    let token = random_token();
    let folder = start.folder.as_os_str().as_bytes();
    let escaped = folder.iter().flat_map(|&byte| match byte {
        b'"' | b'\\' => vec![b'\\', byte],
        _ => vec![byte],
    });
    let read_start = [b".read \"", &escaped.collect::<Vec<_>>()[..], b"/"].concat();
    let read = |name: &str| [&read_start, name.as_bytes(), b"\"\n"].concat();
    // Each version quotes the words of `.shell` in its own way, but none touches these.
    let source = |name: &str| format!(".shell eval $NEOPIPE_{name}\n").into_bytes();
    let code = format!("{token}.sql");
    let wait = if flavour.reads_pipes { read("gate") } else { source("WAIT") };
    // After an error, the last line is not reached.
    let run = [wait, read(&code), format!("{BAIL}{}{token}ok\n", flavour.mark).into()].concat();

    let mut patterns = vec![
        (Found::Word, format!("\x1e{token}").into(), "\n"),
        (Found::Word, format!("#{token}").into(), "\n"),
        (Found::Word, format!("{}{token}", flavour.reply).into(), "\n"),
        (Found::Echo, format!("{}{token}", flavour.mark).into(), "\n"),
        (Found::Echo, read_start.clone(), "\n"),
        (Found::Echo, source("WAIT"), ""),
        (Found::Echo, source("FEED"), ""),
        (Found::Echo, BAIL.into(), ""),
        (Found::Path, [folder, b"/", code.as_bytes()].concat(), ""),
        (Found::Path, code.into(), ""),
        (Found::Banner, BANNER.into(), "\n"),
    ];
    patterns.extend(flavour.errors.iter().map(|&start| (Found::Error(start), start.into(), "")));

    let values = |name: &'static str| {
        let named = start.words.windows(2).filter(move |it| it[0].trim_start_matches('-') == name);
        named.map(|pair| pair[1].as_str())
    };
    let mut script = Script::new(flavour, &token);
    values("cmd").for_each(|command| script.notice(command.as_bytes()));
    script.echoes |= start.words.iter().any(|word| word.ends_with("-echo"));
    let settings = values("init").next_back().unwrap_or(flavour.settings);
    // With `-batch` first, new versions set no limits on what they print.
    let mut arguments = ["-batch", "-interactive", "-cmd"].map(Into::into).to_vec();
    arguments.push(std::ffi::OsStr::from_bytes(read("start").trim_ascii_end()).into());
    Launch {
        files: vec![
            ("feed", include_bytes!("feed.sh").into()),
            ("token", format!("{token}\n").into()),
            ("settings", format!("{settings}\n").into()),
            // As a file, because that flushes what the user's own `-cmd` printed.
            ("start", source("FEED")),
            ("run", run),
        ],
        arguments,
        environment: vec![
            ("NEOPIPE_CONSOLE", start.folder.into()),
            ("NEOPIPE_FEED", r#". "$NEOPIPE_CONSOLE/feed""#.into()),
            ("NEOPIPE_WAIT", r#"read -r none <"$NEOPIPE_CONSOLE/gate" || :"#.into()),
            // Not /dev/null: libedit makes its history file private, and root may.
            ("SQLITE_HISTORY", start.folder.join("history").into()),
            ("DUCKDB_HISTORY", start.folder.join("history").into()),
            // Readline's echo must stay plain.
            ("INPUTRC", "/dev/null".into()),
        ],
        dialogue: Box::new(Shell {
            flavour,
            run: read("run"),
            token,
            markers: MarkerFilter::new(patterns),
            script,
            is_showing: true,
            serial: 0,
            send: None,
        }),
    }
}

impl Shell {
    /// Runs when the shell is back at its prompt, whatever happened.
    fn end_mark(&self) -> Vec<u8> {
        format!("{}{}end{}\n", self.flavour.mark, self.token, self.serial).into()
    }

    fn show(&mut self, text: Vec<u8>, steps: &mut Vec<Step>) {
        match &mut self.send {
            _ if !self.is_showing => {}
            Some(send) if !send.held.is_empty() => {
                send.held.extend(text);
                if send.held.len() > TAIL {
                    steps.push(Step::Show(std::mem::take(&mut send.held)));
                }
            }
            Some(send) if send.statement.is_some() => {
                send.tail.extend_from_slice(&text[text.len().saturating_sub(TAIL)..]);
                send.tail.drain(..send.tail.len().saturating_sub(TAIL));
                steps.push(Step::Show(text));
            }
            _ => steps.push(Step::Show(text)),
        }
    }

    fn hold_error(&mut self, start: &str, steps: &mut Vec<Step>) {
        match &mut self.send {
            Some(send) if self.is_showing && self.script.bails => {
                let earlier = std::mem::replace(&mut send.held, start.into());
                steps.extend((!earlier.is_empty()).then_some(Step::Show(earlier)));
            }
            _ => self.show(start.into(), steps),
        }
    }

    fn hear(&mut self, record: &[u8], steps: &mut Vec<Step>) {
        let record = String::from_utf8_lossy(record);
        let record = record.split('"').next().unwrap_or_default();
        let word = record.trim_end_matches(|c: char| !c.is_ascii_alphabetic());
        let mut numbers = record[word.len()..].split('_').filter_map(|it| it.parse().ok());
        match (word, &mut self.send) {
            ("lenient", _) => self.script.bails = false,
            ("broken", _) => steps.push(Step::Fail("cannot make a FIFO in $TMPDIR".into())),
            ("ready", _) => {
                self.is_showing = false;
                steps.push(Step::Ready);
            }
            ("began", Some(send)) => {
                (send.has_begun, self.is_showing) = (true, true);
                steps.push(Step::Stoppable(&self.flavour.stop));
            }
            ("full", Some(send)) => {
                (send.has_begun, send.has_failed) = (true, true);
                steps.push(Step::Stoppable(&self.flavour.stop));
                steps.push(Step::Fail("cannot store the code; is the disk full?".into()));
            }
            ("hide" | "show", Some(_)) => self.is_showing = word == "show",
            ("at", Some(send)) => {
                send.statement = numbers.next().zip(numbers.next());
                send.tail.clear();
            }
            ("ok", _) => self.end(true, steps),
            ("end", _) if numbers.next() == Some(self.serial) => self.end(false, steps),
            _ => {}
        }
    }

    fn end(&mut self, is_ok: bool, steps: &mut Vec<Step>) {
        let Some(send) = self.send.take() else { return };
        self.is_showing = false;
        if !send.held.is_empty() {
            steps.push(Step::Show(if is_ok { send.held } else { error_last(&send.held) }));
        }
        let is_error = !is_ok && self.script.bails && !send.was_interrupted;
        if let Some((first, last)) = send.statement.filter(|_| is_error) {
            let line = last.min(first + line_in_statement(&send.tail).saturating_sub(1));
            steps.push(Step::Show(format!("Error near line {line}\n").into()));
        }
        if !send.has_begun {
            steps.push(Step::Fail("the program reads no files in safe mode; close it".into()));
        }
        if !is_ok {
            self.script.forget_waiting();
        }
        steps.push(Step::Job(b"0 0\n".into()));
        steps.push(Step::End(i32::from(!is_ok || send.has_failed)));
    }
}

/// Stderr overtakes the rows that wait in stdout's buffer, even in mid-row.
fn error_last(output: &[u8]) -> Vec<u8> {
    let lines: Vec<_> = output.split_inclusive(|&byte| byte == b'\n').collect();
    let points = |line: &&[u8]| line.ends_with(b"--- error here\n") || line.ends_with(b"---^\n");
    let (error, rows) = lines.split_at(if lines.get(2).is_some_and(points) { 3 } else { 1 });
    let is_whole = rows.last().is_none_or(|row| row.ends_with(b"\n"));
    if is_whole { [rows, error].concat().concat() } else { output.into() }
}

/// The number in the last `LINE 2: ...`, or 0.
fn line_in_statement(output: &[u8]) -> usize {
    let output = String::from_utf8_lossy(output);
    let number = |line: &str| line.strip_prefix("LINE ")?.split_once(": ")?.0.parse().ok();
    output.lines().rev().find_map(number).unwrap_or(0)
}

impl Dialogue for Shell {
    fn receive(&mut self, bytes: &[u8], steps: &mut Vec<Step>) {
        for filtered in self.markers.filter(bytes) {
            match filtered {
                Filtered::Text(text) => self.show(text, steps),
                Filtered::Record(Found::Word, record) => self.hear(&record, steps),
                Filtered::Record(Found::Banner, rest) if self.send.is_some() => {
                    self.show([BANNER.as_bytes(), &rest, b"\n"].concat(), steps);
                }
                Filtered::Record(Found::Echo | Found::Banner, _) => {}
                Filtered::Record(Found::Error(start), _) => self.hold_error(start, steps),
                Filtered::Record(Found::Path, _) => {
                    let name = self.send.as_ref().map(|send| send.name.clone());
                    self.show(name.unwrap_or_default(), steps);
                }
            }
        }
    }

    fn submit(&mut self, job: Job, steps: &mut Vec<Step>) {
        if job.code.contains(&0) {
            steps.extend([Step::Fail("SQL cannot hold a NUL byte".into()), Step::End(1)]);
            return;
        }
        let bail = if self.script.bails { "on" } else { "off" };
        let setup = format!(".prompt \"\" \"\"\n.bail {bail}\n");
        let code = self.script.of(job);
        let header = format!("{} {}\n", crate::sql::count_lines(&code), code.len());
        self.serial += 1;
        self.send = Some(Send { name: job.name.into(), ..Send::default() });
        steps.push(Step::Job([header.as_bytes(), &code].concat()));
        steps.push(Step::Type([setup.as_bytes(), &self.run, &self.end_mark()].concat()));
    }

    fn follow_interrupt(&mut self, steps: &mut Vec<Step>) {
        self.send.iter_mut().for_each(|send| send.was_interrupted = true);
        // A child of `.shell` may have read the end mark that was typed with the job.
        steps.push(Step::Type(self.end_mark()));
    }

    fn input(&mut self, _line: &[u8], steps: &mut Vec<Step>) {
        steps.push(Step::Note("this program reads no input; use type 't'".into()));
    }

    fn release(&mut self, steps: &mut Vec<Step>) {
        let rest = self.markers.release();
        self.show(rest, steps);
        steps.extend(self.send.take().map(|send| Step::Show(send.held)));
    }
}
