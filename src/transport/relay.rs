//! A program behind a wrapper, such as ssh or a container. The *relay*, a small sh script
//! beside the program, does there what the backend does here. It is talked to over the
//! wrapper's stdin and stdout:
//!
//! 1. The wrapper runs a one-line *boot script*, which prints the record `hello`.
//! 2. The backend answers with `relay.sh`, the adapter's files and the order to run.
//! 3. Jobs, input and signals follow as *frames*; see `frames.rs`. A program that needs a
//!    terminal reads the wrapper's stdin itself, and is signalled by keys instead.
//! 4. When the program has ended, the relay cleans up and prints the record `bye`.

use super::plan::{Plan, line_of};
use super::route::{self, Wish};
use super::site::{self, Heard, Site};
use super::{frames, launch, words};
use crate::base::sys::Interest;
use crate::base::{Result, log};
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

/// relay.sh makes a far terminal turn these keys, ^\ and ^], into SIGINT and SIGQUIT.
const INTERRUPT_KEY: u8 = 0x1c;
const QUIT_KEY: u8 = 0x1d;

/// How long the far side gets to end the program, before the wrapper is ended here.
const FAR_PATIENCE: Duration = Duration::from_secs(4);
/// A terminal has no EOF. If the program stays although its dialogue has asked it to leave,
/// it gets the quit key after this long, and then again and again.
const QUIT_AFTER: Duration = Duration::from_millis(1000);
const QUIT_EVERY: Duration = Duration::from_millis(300);
/// A wrapper that attaches to its container late misses the first `hello`. So an empty line,
/// which has the boot script repeat it, is sent this often.
const ASK_HELLO_EVERY: Duration = Duration::from_millis(500);
/// How much is kept of what the wrappers print themselves.
const MAX_WRAPPER_OUTPUT: usize = 64 << 10;

pub struct Relay {
    process: Process,
    adapter: &'static Adapter,
    stage: Stage,
    markers: NumberedMarkers,
    /// The boot script, kept for a second try if the first finds no terminal.
    boot: Option<String>,
    /// The wrapper may print a login banner, which is no part of a result.
    has_banner: bool,
    /// The last wrapper would repeat a SIGINT, so only its children get one.
    spares_wrapper: bool,
    /// What the wrappers have printed. It is shown only if they fail.
    wrapper_output: Vec<u8>,
    /// For a program on a terminal: the pty's master, which takes keys even after stdin is closed.
    keyboard: Option<File>,
    ask_hello_at: Option<Instant>,
    quit_at: Option<Instant>,
    /// When the wrapper is killed here, because the far side has not ended.
    kill_at: Option<Instant>,
}

enum Stage {
    /// No `hello` has come yet. These are kept to launch the adapter then.
    Connecting {
        words: Vec<String>,
        command: Box<Command>,
        variables: Vec<(&'static str, OsString)>,
    },
    Running,
    /// The relay has printed `bye`, or the lost connection has been reported.
    Over,
}

/// Puts the boot script in the program's place in the command.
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
            wrapper_output: Vec::new(),
            keyboard,
            ask_hello_at: route.attaches_late.then(|| Instant::now() + ASK_HELLO_EVERY),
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

    /// `name` is for the relay, and `key` for a program on a terminal.
    fn signal(&mut self, name: &str, key: u8) {
        log::write(|| format!("signal SIG{name} to the far program"));
        match &mut self.keyboard {
            Some(keyboard) if !self.process.stdin.is_open() => drop(keyboard.write(&[key])),
            Some(_) => self.write(vec![key]),
            None => self.write(frames::frame("signal", name.as_bytes())),
        }
    }

    fn hear_wrapper(&mut self, bytes: Vec<u8>) -> Option<Heard> {
        let is_connecting = matches!(self.stage, Stage::Connecting { .. });
        if is_connecting && !self.has_banner {
            return Some(Heard::Wrapper(bytes));
        }
        self.wrapper_output.extend_from_slice(&bytes);
        self.wrapper_output.drain(..self.wrapper_output.len().saturating_sub(MAX_WRAPPER_OUTPUT));
        is_connecting.then_some(Heard::Banner(bytes))
    }

    fn hear(&mut self, filtered: Filtered<u8>) -> Option<Heard> {
        match filtered {
            Filtered::Text(text) if self.is_running() => Some(Heard::Program(text)),
            Filtered::Text(text) => self.hear_wrapper(text),
            Filtered::Record(_, text) => match text.trim_ascii().strip_prefix(b"hello ") {
                Some([has_terminal, b' ', temp @ ..]) => self.launch(*has_terminal == b'1', temp),
                _ => {
                    self.stage = Stage::Over;
                    None
                }
            },
        }
    }

    /// Answers `hello`. `temp` is the far folder for temporary files.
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
        (self.stage, self.ask_hello_at) = (Stage::Running, None);
        self.wrapper_output.clear();
        Some(Heard::Launched(launch.dialogue))
    }

    /// The wrapper has exited, and all that it wrote has been heard.
    fn explain_exit(&mut self) -> Vec<Heard> {
        let (held, wrapper_output) =
            (self.markers.release(), std::mem::take(&mut self.wrapper_output));
        match std::mem::replace(&mut self.stage, Stage::Over) {
            Stage::Connecting { .. } => vec![Heard::Wrapper([wrapper_output, held].concat())],
            Stage::Running if !self.process.is_ending() && self.kill_at.is_none() => {
                let wrapper_output = String::from_utf8_lossy(&wrapper_output);
                let last = wrapper_output.lines().map(str::trim).rfind(|line| !line.is_empty());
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
        if self.ask_hello_at.is_some_and(|time| time <= now) {
            self.ask_hello_at = Some(now + ASK_HELLO_EVERY);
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
                Stream::Errors => heard.extend(self.hear_wrapper(bytes)),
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
        [self.ask_hello_at, self.quit_at, self.kill_at]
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

    /// While the program runs, sudo reads /dev/tty only to pass keys on. That is no prompt.
    fn shares_terminal(&self) -> bool {
        !self.is_running()
    }

    fn answered(&mut self) {
        self.wrapper_output.clear();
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
            log::write(|| "signal SIGINT to the children of the far wrapper".into());
            self.write(frames::frame("children", b"INT"));
        } else {
            self.signal("INT", INTERRUPT_KEY);
        }
    }

    /// A program on a far terminal is signalled by keys, and no key sends SIGURG.
    fn wake(&mut self) {
        if self.keyboard.is_none() {
            log::write(|| "signal SIGURG to the far program".into());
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
