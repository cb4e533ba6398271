//! A program behind a wrapper. A small sh script beside it does there what the
//! backend does here, over the wrapper's stdin and stdout.

use super::plan::{Plan, line_of};
use super::route::{self, Wish};
use super::site::{self, Heard, Site};
use super::{frames, launch, words};
use crate::base::Result;
use crate::base::sys::Interest;
use crate::channel::protocol::{Bytes, Command, Environment, SendRequest};
use crate::language::marker::{Filtered, NumberedMarkers, random_token};
use crate::language::{Adapter, Start, Wiring};
use crate::process::{Link, Plumbing, Process, Stream};
use nix::sys::signal::Signal;
use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::Write;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::time::{Duration, Instant};

/// On a far terminal the program has stdin to itself, so these keys signal it.
const INTERRUPT_KEY: u8 = 0x1c;
const QUIT_KEY: u8 = 0x1d;

/// How long the far side gets to end the program, before the wrapper is ended here.
const FAR_PATIENCE: Duration = Duration::from_secs(4);
/// When a program on a far terminal that was asked to leave is made to, and how often.
const QUIT_AFTER: Duration = Duration::from_millis(1000);
const QUIT_EVERY: Duration = Duration::from_millis(300);
/// How often a wrapper that may have missed the hello is asked for another.
const KNOCK_EVERY: Duration = Duration::from_millis(500);
/// How much is kept of what the wrappers say.
const MAX_REMARKS: usize = 64 << 10;

pub struct Relay {
    process: Process,
    adapter: &'static Adapter,
    stage: Stage,
    markers: NumberedMarkers,
    /// The boot script, until it has been tried a second time.
    boot: Option<String>,
    has_banner: bool,
    spares_wrapper: bool,
    /// What the wrappers have said, which matters only if they fail.
    remarks: Vec<u8>,
    /// The terminal's master, which still takes keys once stdin is closed.
    keyboard: Option<File>,
    knock_at: Option<Instant>,
    quit_at: Option<Instant>,
    kill_at: Option<Instant>,
}

enum Stage {
    /// Holds what the adapter will need.
    Connecting {
        words: Vec<String>,
        command: Box<Command>,
        variables: Vec<(&'static str, OsString)>,
    },
    Running,
    /// The relay has said goodbye, or its silence has been reported.
    Over,
}

/// The command with the relay in it.
fn rewrite(command: &Command, wish: Wish) -> Result<(Command, route::Route)> {
    let line = line_of(command);
    let mut route = route::find(&line, wish)
        .filter(|route| !route.words.is_empty())
        .ok_or("nothing was sent: npipe_com must end with the program to run there")?;
    let line = words::apply(&line, std::mem::take(&mut route.edits));
    let mut command = command.clone();
    match &mut command.script {
        Some(script) => script.0 = line,
        None => {
            let words = words::last_command(&line).map(|last| last.words).unwrap_or_default();
            command.argv = words.into_iter().map(|word| Bytes(word.text)).collect();
        }
    }
    Ok((command, route))
}

impl Relay {
    pub fn start(
        send: &SendRequest,
        plan: Plan,
        adapter: &'static Adapter,
        environment: &Environment,
    ) -> Result<Self> {
        let mut markers = NumberedMarkers::default();
        let (boot, terminal) =
            (frames::boot(&markers.next_marker()), adapter.wiring == Wiring::Terminal);
        let wish =
            Wish { adapter: plan.is_named.then_some(adapter), terminal, boot: boot.as_bytes() };
        let (command, route) = rewrite(&send.command, wish)?;
        let mut keyboard = None;
        let plumbing = site::plumb(send, terminal, false).and_then(|plumbing| {
            keyboard = terminal.then(|| plumbing.output.ours.try_clone()).transpose()?;
            // The relay joins the program's streams, so stderr is the wrappers' alone.
            Ok(Plumbing { errors: Some(Link::output(None)?), ..plumbing })
        });
        let process =
            Process::spawn(launch::build(send, &command, environment, Some(&[])), plumbing)?;
        let variables = launch::variables(send);
        Ok(Self {
            process,
            adapter,
            stage: Stage::Connecting { words: plan.words, command: Box::new(command), variables },
            markers,
            boot: Some(boot),
            has_banner: route.has_banner,
            spares_wrapper: route.repeats_signals,
            remarks: Vec::new(),
            keyboard,
            knock_at: route.attaches_late.then(|| Instant::now() + KNOCK_EVERY),
            quit_at: None,
            kill_at: None,
        })
    }

    fn is_running(&self) -> bool {
        matches!(self.stage, Stage::Running)
    }

    fn write(&mut self, bytes: Vec<u8>) {
        self.process.stdin.push_bytes(bytes);
        self.process.stdin.advance();
    }

    fn signal(&mut self, name: &str, key: u8) {
        match &mut self.keyboard {
            Some(keyboard) if !self.process.stdin.is_open() => drop(keyboard.write(&[key])),
            Some(_) => self.write(vec![key]),
            None => self.write(frames::frame("signal", name.as_bytes())),
        }
    }

    fn remark(&mut self, bytes: Vec<u8>) -> Option<Heard> {
        let is_connecting = matches!(self.stage, Stage::Connecting { .. });
        if is_connecting && !self.has_banner {
            return Some(Heard::Wrapper(bytes));
        }
        self.remarks.extend_from_slice(&bytes);
        self.remarks.drain(..self.remarks.len().saturating_sub(MAX_REMARKS));
        is_connecting.then_some(Heard::Banner(bytes))
    }

    fn hear(&mut self, filtered: Filtered<u8>) -> Option<Heard> {
        match filtered {
            Filtered::Text(text) if self.is_running() => Some(Heard::Program(text)),
            Filtered::Text(text) => self.remark(text),
            Filtered::Record(_, text) => match text.trim_ascii().strip_prefix(b"hello ") {
                Some([has_terminal, b' ', temp @ ..]) => self.launch(*has_terminal == b'1', temp),
                _ => {
                    self.stage = Stage::Over;
                    None
                }
            },
        }
    }

    fn launch(&mut self, has_terminal: bool, temp: &[u8]) -> Option<Heard> {
        let Stage::Connecting { words, command, variables } = &self.stage else { return None };
        let terminal = self.keyboard.is_some();
        if let Some(boot) = self.boot.take_if(|_| terminal && !has_terminal) {
            self.write(frames::reboot_on_terminal(&boot));
            return None;
        } else if terminal && !has_terminal {
            self.stage = Stage::Over;
            self.process.groups.signal(Signal::SIGTERM);
            self.process.end();
            let name = self.adapter.name;
            return Some(Heard::Failure(format!(
                "nothing was sent: {name} needs a terminal; make its wrapper give one, as ssh -tt does"
            )));
        }
        let folder = Path::new(OsStr::from_bytes(temp)).join(format!("neopipe-{}", random_token()));
        let start = Start { words, folder: &folder, kernel: &command.kernel.0, auto: command.auto };
        let launch = (self.adapter.launch)(&start);
        self.write(frames::setup(&folder, &launch, variables, terminal));
        (self.stage, self.knock_at) = (Stage::Running, None);
        self.remarks.clear();
        Some(Heard::Launched(launch.dialogue))
    }

    /// The wrapper has exited, and all that it wrote has been heard.
    fn explain_exit(&mut self) -> Vec<Heard> {
        let (held, remarks) = (self.markers.release(), std::mem::take(&mut self.remarks));
        match std::mem::replace(&mut self.stage, Stage::Over) {
            Stage::Connecting { .. } => vec![Heard::Wrapper([remarks, held].concat())],
            Stage::Running if !self.process.is_ending() && self.kill_at.is_none() => {
                let remarks = String::from_utf8_lossy(&remarks);
                let last = remarks.lines().map(str::trim).rfind(|line| !line.is_empty());
                let cause = last.map(|line| format!(" ({line})")).unwrap_or_default();
                let reason =
                    format!("the connection was lost{cause}; the next send connects again");
                vec![Heard::Program(held), Heard::Failure(reason)]
            }
            _ => Vec::new(),
        }
    }

    fn act_on_time(&mut self) {
        let now = Instant::now();
        if self.knock_at.is_some_and(|time| time <= now) {
            self.knock_at = Some(now + KNOCK_EVERY);
            self.write(b"\n".into());
        }
        if self.quit_at.is_some_and(|time| time <= now) {
            self.quit_at = Some(now + QUIT_EVERY);
            self.signal("KILL", QUIT_KEY);
        }
        if let Some(time) = self.kill_at.as_mut().filter(|time| **time <= now) {
            *time = now + FAR_PATIENCE;
            self.process.groups.signal(Signal::SIGKILL);
        }
    }
}

impl Site for Relay {
    fn process(&mut self) -> &mut Process {
        &mut self.process
    }

    fn into_process(self: Box<Self>) -> Process {
        self.process
    }

    fn listen(&mut self, has_room: bool) -> Vec<Heard> {
        let mut heard = Vec::new();
        for (stream, bytes) in site::read(&mut self.process, has_room) {
            match stream {
                Stream::Output => {
                    heard.extend(
                        self.markers.filter(&bytes).into_iter().filter_map(|it| self.hear(it)),
                    );
                }
                Stream::Errors => heard.extend(self.remark(bytes)),
                Stream::Prompt => heard.push(Heard::Prompt(bytes)),
            }
        }
        if self.process.finished().is_some() {
            heard.extend(self.explain_exit());
        }
        self.act_on_time();
        heard
    }

    fn interest<'a>(&'a self, interest: &mut Interest<'a>, has_room: bool) {
        self.process.interest(interest, has_room);
        [self.knock_at, self.quit_at, self.kill_at]
            .into_iter()
            .flatten()
            .for_each(|at| interest.at(at));
    }

    fn check(&self, code: &[u8]) -> Result<()> {
        if self.keyboard.is_some() && memchr::memchr2(INTERRUPT_KEY, QUIT_KEY, code).is_some() {
            return Err("nothing was sent: behind a wrapper, this program cannot take ^\\ or ^] in its text".into());
        }
        Ok(())
    }

    /// sudo goes on reading it, to pass keys on.
    fn shares_terminal(&self) -> bool {
        !self.is_running()
    }

    fn answered(&mut self) {
        self.remarks.clear();
    }

    fn type_in(&mut self, bytes: Vec<u8>) {
        let is_framed = self.is_running() && self.keyboard.is_none();
        self.write(if is_framed { frames::input(&bytes) } else { bytes });
    }

    fn write_job(&mut self, bytes: Vec<u8>) {
        if self.keyboard.is_none() {
            self.write(frames::pieces("job", &bytes));
        }
    }

    fn interrupt(&mut self) {
        if self.spares_wrapper && self.keyboard.is_none() {
            self.write(frames::frame("followers", b"INT"));
        } else {
            self.signal("INT", INTERRUPT_KEY);
        }
    }

    /// A program on a far terminal is signalled by keys, and no key sends SIGURG.
    fn wake(&mut self) {
        if self.keyboard.is_none() {
            self.write(frames::frame("signal", b"URG"));
        }
    }

    fn kill(&mut self) {
        let now = Instant::now();
        if self.is_running() {
            (self.quit_at, self.kill_at) = (Some(now), Some(now + FAR_PATIENCE));
        } else {
            self.kill_at = Some(now);
        }
        self.act_on_time();
    }

    fn end(&mut self) {
        if self.is_running() && self.keyboard.is_some() {
            self.quit_at.get_or_insert(Instant::now() + QUIT_AFTER);
        }
        self.process.end_with_grace(if self.is_running() { FAR_PATIENCE } else { Duration::ZERO });
    }
}
