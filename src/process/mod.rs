//! One command's process: starting it, reading it, and making sure it ends.

pub mod feeder;
mod groups;
mod prompter;
pub mod readers;
pub mod signals;
mod spawn;

use crate::base::sys::{self, Chunk, Interest};
use crate::base::{Exit, Result, WindowSize};
use feeder::Feeder;
use groups::Groups;
use nix::pty::Winsize;
use nix::sys::signal::Signal;
use nix::unistd::Pid;
use prompter::Prompter;
pub use prompter::leaves_prompt;
use spawn::{reap, spawn};
use std::any::Any;
use std::fs::File;
use std::io;
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, ExitStatus};
use std::time::{Duration, Instant};

/// A command that is told to end gets EOF at once, and then each of these signals at its time.
/// SIGCONT lets a stopped process act on SIGTERM.
const ESCALATION: [(Duration, Signal); 3] = [
    (Duration::from_millis(1000), Signal::SIGTERM),
    (Duration::from_millis(1000), Signal::SIGCONT),
    (Duration::from_millis(2000), Signal::SIGKILL),
];
/// A process that is left after this long has outlived SIGKILL, so it is a zombie or belongs to
/// another user. It is no longer waited for.
const GIVE_UP: Duration = Duration::from_millis(2300);

/// After the exit, how long output may stay open for a child such as `tee`.
const OUTPUT_AFTER_EXIT: Duration = Duration::from_millis(100);
/// More than a pipe holds: bytes past these come from a background child.
const MAX_BYTES_AFTER_EXIT: usize = 1 << 20;

/// Grandchildren send us no SIGCHLD, so their groups are polled.
const POLL_WHILE_ENDING: Duration = Duration::from_millis(10);
const POLL_IN_BACKGROUND: Duration = Duration::from_secs(1);

/// One turn of the event loop reads a descriptor at most this often, so that a flood of output
/// cannot hold up other sessions.
const READS_PER_TURN: usize = 16;

/// The two ends of a pipe or pty.
pub struct Link {
    pub ours: File,
    pub theirs: File,
}

impl Link {
    pub fn output(tty: Option<Winsize>) -> io::Result<Self> {
        if let Some(size) = tty {
            let (ours, theirs) = sys::open_pty(size)?;
            sys::make_raw(&theirs)?;
            return Ok(Self { ours, theirs });
        }
        let (reader, writer) = io::pipe()?;
        Ok(Self { ours: OwnedFd::from(reader).into(), theirs: OwnedFd::from(writer).into() })
    }

    pub fn input() -> io::Result<Self> {
        Self::output(None).map(|link| Self { ours: link.theirs, theirs: link.ours })
    }
}

pub enum Input {
    Link(Link),
    /// The command reads this file itself, which saves a copy.
    File(File),
    /// The output's pty, as the controlling terminal.
    Terminal,
}

pub struct Plumbing {
    pub input: Input,
    pub output: Link,
    /// Without it stderr shares `output`, the only way to keep their order.
    pub errors: Option<Link>,
    /// Give it a /dev/tty of its own, on which it can ask for a password.
    pub may_ask: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Stream {
    Output,
    Errors,
    /// Written to /dev/tty.
    Prompt,
}

/// Where a process's output goes.
pub trait Sink {
    fn has_room(&self) -> bool;
    fn take(&mut self, stream: Stream, bytes: &[u8]);
}

pub struct Process {
    child: Pid,
    pub groups: Groups,
    pub stdin: Feeder,
    /// What must last as long as the process, such as the folder that it works in.
    pub resources: Option<Box<dyn Any>>,
    outputs: Vec<(Stream, File)>,
    prompter: Option<Prompter>,
    exit: Option<(Exit, Instant)>,
    bytes_after_exit: usize,
    /// The process has exited, and all that it wrote has been read.
    drained: bool,
    /// Since when it is being ended, and how many signals it has had.
    ending: Option<(Instant, usize)>,
}

impl Process {
    pub fn spawn(mut command: Command, plumbing: io::Result<Plumbing>) -> Result<Self> {
        plumbing.and_then(|plumbing| Self::start(&mut command, plumbing)).map_err(|error| {
            let program = command.get_program().display();
            match command.get_current_dir().filter(|folder| !folder.is_dir()) {
                Some(folder) => format!("the current directory is gone: {}", folder.display()),
                None if error.kind() == io::ErrorKind::NotFound => {
                    format!("command not found: {program}")
                }
                None => format!("cannot run {program}: {}", sys::cause(&error)),
            }
        })
    }

    fn start(command: &mut Command, plumbing: Plumbing) -> io::Result<Self> {
        let Plumbing { input, output, errors, may_ask } = plumbing;
        let prompter = may_ask.then(Prompter::open).transpose()?;
        let terminal = match (&input, &prompter) {
            (Input::Terminal, _) => Some(output.theirs.as_raw_fd()),
            (_, prompter) => prompter.as_ref().map(Prompter::device),
        };
        let (feed, stdin) = match input {
            Input::Link(link) => (Some(link.ours), link.theirs),
            Input::File(file) => (None, file),
            Input::Terminal => (Some(output.ours.try_clone()?), output.theirs.try_clone()?),
        };
        let mut outputs = vec![(Stream::Output, output.ours)];
        let stderr = match errors {
            Some(link) => {
                outputs.push((Stream::Errors, link.ours));
                link.theirs
            }
            None => output.theirs.try_clone()?,
        };
        for file in outputs.iter().map(|(_, file)| file).chain(&feed) {
            sys::set_nonblocking(file)?;
        }
        let child = spawn(command, [stdin, output.theirs, stderr], terminal)?;
        Ok(Self {
            groups: Groups::new(child),
            resources: None,
            child,
            stdin: feed.map(Feeder::new).unwrap_or_default(),
            outputs,
            prompter,
            exit: None,
            bytes_after_exit: 0,
            drained: false,
            ending: None,
        })
    }

    pub fn pid(&self) -> i32 {
        self.child.as_raw()
    }

    pub fn interest<'a>(&'a self, interest: &mut Interest<'a>, has_room: bool) {
        self.stdin.interest(interest);
        if has_room {
            self.outputs.iter().for_each(|(_, file)| interest.readable(file));
            self.prompter.iter().for_each(|prompter| prompter.interest(interest));
        }
        match self.exit {
            _ if self.ending.is_some() => interest.within(POLL_WHILE_ENDING),
            Some((_, at)) if has_room && !self.drained => interest.at(at + OUTPUT_AFTER_EXIT),
            Some(_) => interest.within(POLL_IN_BACKGROUND),
            None => {}
        }
    }

    pub fn advance(&mut self, sink: &mut impl Sink) {
        self.stdin.advance();
        self.escalate();
        if self.exit.is_none()
            && let Some(status) = reap(self.child)
        {
            self.exit = Some((describe(status), Instant::now()));
            self.stdin = Feeder::default();
        }
        let (count, empty) = self.read(sink);
        if let Some(prompter) = self.prompter.as_mut().filter(|_| sink.has_room()) {
            prompter.read(|bytes| sink.take(Stream::Prompt, bytes));
        }
        if let Some((_, at)) = self.exit {
            self.prompter = None;
            self.bytes_after_exit += count;
            self.drained |= self.outputs.is_empty()
                || (empty && at.elapsed() >= OUTPUT_AFTER_EXIT)
                || self.bytes_after_exit > MAX_BYTES_AFTER_EXIT;
        }
    }

    /// Returns how many bytes came, and whether nothing more is waiting.
    fn read(&mut self, sink: &mut impl Sink) -> (usize, bool) {
        let mut buffer = [0; sys::READ_SIZE];
        let (mut count, mut empty) = (0, true);
        self.outputs.retain(|(stream, file)| {
            for _ in 0..READS_PER_TURN {
                if !sink.has_room() {
                    break;
                }
                match sys::read_chunk(file, &mut buffer) {
                    Chunk::Data(bytes) => {
                        count += bytes.len();
                        sink.take(*stream, bytes);
                    }
                    Chunk::NotYet => return true,
                    Chunk::End => return false,
                }
            }
            empty = false;
            true
        });
        (count, empty)
    }

    /// Gives `line` to a prompt on /dev/tty. False if there is none.
    pub fn answer(&mut self, line: &[u8]) -> bool {
        self.prompter.as_mut().is_some_and(|prompter| prompter.answer(line, self.child))
    }

    /// Sets the size of the pty that it writes to, if it has one.
    pub fn resize(&self, WindowSize { columns, rows }: WindowSize) {
        for (_, output) in &self.outputs {
            sys::set_window_size(output, sys::window_size(columns, rows));
        }
    }

    pub fn has_exited(&self) -> bool {
        self.exit.is_some()
    }

    /// The exit, once everything that the process wrote has been read.
    pub fn finished(&self) -> Option<Exit> {
        self.exit.filter(|_| self.drained).map(|(exit, _)| exit)
    }

    /// Closes stdin, and signals whatever is still there after a while.
    pub fn end(&mut self) {
        self.end_with_grace(Duration::ZERO);
    }

    /// The signals come later by `grace`.
    pub fn end_with_grace(&mut self, grace: Duration) {
        if self.ending.is_none() {
            self.ending = Some((Instant::now() + grace, 0));
            self.groups.discover();
            self.stdin.close_when_idle();
        }
    }

    pub fn is_ending(&self) -> bool {
        self.ending.is_some()
    }

    fn escalate(&mut self) {
        while let Some((since, sent)) = &mut self.ending
            && let Some(&(delay, signal)) = ESCALATION.get(*sent)
            && since.elapsed() >= delay
        {
            self.groups.signal(signal);
            *sent += 1;
        }
    }

    /// Closes the pty's master, which gives the program SIGHUP and EOF, as a closed terminal does.
    pub fn hang_up(&mut self) {
        self.outputs.clear();
        self.stdin = Feeder::default();
    }

    /// True when nothing is left to read, to wait for or to signal.
    pub fn is_gone(&mut self) -> bool {
        let alive = self.groups.any_alive();
        match self.ending {
            Some((since, _)) => (self.drained && !alive) || since.elapsed() > GIVE_UP,
            None => self.drained && !alive && self.outputs.is_empty(),
        }
    }
}

fn describe(status: ExitStatus) -> Exit {
    match status.signal() {
        Some(number) => Exit {
            code: 128 + number,
            signal: Some(Signal::try_from(number).map_or("a signal", Signal::as_str)),
        },
        None => Exit::code(status.code().unwrap_or(1)),
    }
}
