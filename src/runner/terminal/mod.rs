//! Type 't'. The command runs on a pty of ours, which is copied to the
//! editor's terminal window. Standing in between shows when the program is
//! ready and how it takes a paste, and lets it outlive the window.

mod paste;
mod prepare;
mod screen;

use super::resident::{Line, Outputs, Resident};
use super::view::View;
use crate::base::sys::{self, Interest};
use crate::base::{Exit, Result, Source, WindowSize, log};
use crate::channel::io::Io;
use crate::channel::outflow::Outflow;
use crate::channel::protocol::{Environment, Origin, SendRequest};
use crate::channel::spool::{Spool, SpoolPath};
use crate::process::{Input, Link, Plumbing, Process, Sink, Stream, readers};
use crate::transport::{Plan, launch};
use nix::sys::signal::{Signal, killpg};
use nix::sys::termios::{
    FlushArg, LocalFlags, SpecialCharacterIndices, Termios, tcflush, tcgetattr,
};
use nix::unistd::{tcgetpgrp, ttyname};
use screen::Screen;
use std::fs::File;
use std::path::PathBuf;
use std::time::{Duration, Instant};

/// A program is ready for a send once it has been quiet for one of these times.
/// The kernel shows that it waits for input.
const QUIET_READER: Duration = Duration::from_millis(20);
/// The kernel cannot tell, as behind sudo, but the program has set up a line editor.
const QUIET_UNSEEN_EDITOR: Duration = Duration::from_millis(100);
/// The kernel cannot tell, and there is no line editor.
const QUIET_UNSEEN: Duration = Duration::from_millis(1500);
/// The program has set up a line editor, but the kernel shows it doing something else.
const QUIET_BUSY_EDITOR: Duration = Duration::from_secs(5);
/// A program that waits for input but never stops printing is ready after this.
const CHATTY_READER: Duration = Duration::from_millis(500);

pub struct Terminal {
    process: Process,
    master: File,
    slave_path: PathBuf,
    screen: Screen,
    plan: Plan,
    state: State,
    last_activity: Instant,
    next_probe: Instant,
    reading_since: Option<Instant>,
    /// The program was last seen at a prompt for a secret.
    hides_input: bool,
    has_noted_hidden_input: bool,
    /// The file that the last send told the program to run. It is removed at the next send.
    script: Option<SpoolPath>,
}

enum State {
    Idle,
    Waiting { text: Vec<u8>, script: Option<SpoolPath> },
    Typing { bracketed: bool },
    Interrupted,
}

impl Terminal {
    pub fn start(
        send: &SendRequest,
        plan: Plan,
        environment: &Environment,
        view: &View,
    ) -> Result<Self> {
        let open = || {
            let (ours, theirs) = sys::open_pty(sys::window_size(send.columns, send.rows))?;
            view.copy_size_to(&ours);
            Ok((ours.try_clone()?, ttyname(&theirs)?, Link { ours, theirs }))
        };
        let (master, slave_path, output) =
            open().map_err(|error| format!("cannot open a pty: {}", sys::cause(&error)))?;
        let plumbing = Plumbing { input: Input::Terminal, output, errors: None, may_ask: false };
        Ok(Self {
            process: Process::spawn(
                launch::build(send, &send.command, environment, None),
                Ok(plumbing),
            )?,
            master,
            slave_path,
            screen: Screen::default(),
            plan,
            state: State::Idle,
            last_activity: Instant::now(),
            next_probe: Instant::now(),
            reading_since: None,
            hides_input: false,
            has_noted_hidden_input: false,
            script: None,
        })
    }

    /// Whether the program is ready for a send. Text that is typed sooner could be discarded as the
    /// program sets up its terminal, or arrive before it has chosen its paste mode.
    fn is_ready(&mut self, modes: &Termios) -> bool {
        let quiet = self.last_activity.elapsed();
        self.next_probe = Instant::now() + (quiet / 4).clamp(QUIET_READER / 2, QUIET_UNSEEN_EDITOR);
        let has_editor = !modes.local_flags.contains(LocalFlags::ICANON);
        let hides_keys = !has_editor && !modes.local_flags.contains(LocalFlags::ECHO);
        // Behind ssh the terminal is always raw, so only a prompt's words show that it wants a
        // secret.
        self.hides_input = hides_keys || (has_editor && self.screen.asks_for_secret());
        let unread =
            sys::open_device(&self.slave_path).map_or(0, |slave| sys::unread_bytes(&slave));
        if unread > 0 || self.hides_input {
            return false;
        }
        let reading = tcgetpgrp(&self.master)
            .ok()
            .and_then(|group| readers::waits_on(group, &self.slave_path));
        self.reading_since =
            self.reading_since.or(Some(Instant::now())).filter(|_| reading == Some(true));
        match (self.reading_since, reading) {
            (Some(since), _) => quiet >= QUIET_READER || since.elapsed() >= CHATTY_READER,
            (_, None) => quiet >= if has_editor { QUIET_UNSEEN_EDITOR } else { QUIET_UNSEEN },
            _ => has_editor && quiet >= QUIET_BUSY_EDITOR,
        }
    }

    fn type_when_ready(&mut self) {
        if matches!(self.state, State::Waiting { .. })
            && Instant::now() >= self.next_probe
            && let Ok(modes) = tcgetattr(&self.master)
            && self.is_ready(&modes)
            // A prompt for a secret may have begun while the reader was looked for.
            && tcgetattr(&self.master).is_ok_and(|now| now.local_flags == modes.local_flags)
            && let State::Waiting { text, script } = &mut self.state
        {
            let bracketed = self.screen.wants_bracketed_paste();
            self.process.stdin.push_bytes(paste::keys(text, bracketed, &modes));
            self.process.stdin.advance();
            self.script = script.take();
            self.state = State::Typing { bracketed };
        }
    }

    fn press(&mut self, key: SpecialCharacterIndices) {
        if let Ok(modes) = tcgetattr(&self.master) {
            self.process.stdin.push_bytes([modes.control_chars[key as usize]]);
        }
    }
}

impl Resident for Terminal {
    fn process(&mut self) -> &mut Process {
        if let Ok(foreground) = tcgetpgrp(&self.master) {
            self.process.groups.add(foreground);
        }
        &mut self.process
    }

    fn into_process(mut self: Box<Self>) -> Process {
        self.process.hang_up();
        self.process
    }

    fn adapter_name(&self) -> &'static str {
        ""
    }

    /// The pty follows the terminal window instead; see `View`.
    fn resize(&mut self, _size: WindowSize) {}

    fn submit(&mut self, text: Source, origin: &Origin, spool: &mut Spool) -> Result<()> {
        let (text, script) = prepare::for_language(&self.plan, text.into_bytes()?, origin, spool)?;
        self.state = State::Waiting { text, script };
        Ok(())
    }

    fn advance(&mut self, outputs: &mut Outputs, _: &mut Io) -> Option<Result<Exit>> {
        let view = &mut outputs.view;
        if std::mem::take(&mut view.resized) {
            view.copy_size_to(&self.master);
        }
        if std::mem::take(&mut view.blank) {
            view.show(&self.screen.mode_and_prompt());
        }
        if let Some(keys) = view.exchange() {
            self.process.stdin.push_bytes(keys);
        }
        self.process.advance(&mut ToWindow {
            screen: &mut self.screen,
            view,
            last_activity: &mut self.last_activity,
        });
        if self.process.finished().is_some() {
            view.show(&self.screen.reset_sequence());
        } else if !self.process.has_exited() && !self.process.is_ending() {
            self.type_when_ready();
        }
        let is_held = matches!(self.state, State::Waiting { .. })
            && self.hides_input
            && self.last_activity.elapsed() >= QUIET_UNSEEN;
        if !std::mem::replace(&mut self.has_noted_hidden_input, is_held) && is_held {
            outputs.flow.note("the send waits while input is hidden; answer with :NeoPipeInput!");
        }
        let outcome = match self.state {
            State::Typing { .. } if self.process.stdin.is_idle() => Exit::UNKNOWN,
            State::Interrupted => Exit::INTERRUPTED,
            _ => return None,
        };
        (self.state, self.last_activity, self.reading_since) = (State::Idle, Instant::now(), None);
        Some(Ok(outcome))
    }

    fn interest<'a>(&'a self, outputs: &Outputs, interest: &mut Interest<'a>) {
        self.process.interest(interest, outputs.view.has_room());
        if matches!(self.state, State::Waiting { .. })
            && !self.process.has_exited()
            && !self.process.is_ending()
        {
            interest.at(self.next_probe);
        }
    }

    /// Does what CTRL-C does, also when the input queue is full.
    fn interrupt(&mut self) {
        self.process.stdin.clear();
        if let Ok(slave) = sys::open_device(&self.slave_path) {
            let _ = tcflush(&slave, FlushArg::TCIFLUSH);
        }
        if matches!(self.state, State::Typing { bracketed: true }) {
            self.process.stdin.push_bytes(paste::END);
        }
        match (tcgetattr(&self.master), tcgetpgrp(&self.master)) {
            (Ok(modes), Ok(group))
                if modes.local_flags.contains(LocalFlags::ISIG) && group.as_raw() > 1 =>
            {
                log::write(|| format!("signal SIGINT to the group {group}"));
                let _ = killpg(group, Signal::SIGINT);
            }
            _ => self.press(SpecialCharacterIndices::VINTR),
        }
        if !matches!(self.state, State::Idle) {
            self.state = State::Interrupted;
        }
    }

    fn input(&mut self, Line { bytes: mut line, .. }: Line, _: &mut Outflow, _: &mut Io) {
        line.pop();
        line.push(b'\r');
        self.process.stdin.push_bytes(line);
    }

    fn close(&mut self) {
        self.process.stdin.cut();
        self.press(SpecialCharacterIndices::VEOF);
        self.process().end();
    }
}

struct ToWindow<'a> {
    screen: &'a mut Screen,
    view: &'a mut View,
    last_activity: &'a mut Instant,
}

impl Sink for ToWindow<'_> {
    fn has_room(&self) -> bool {
        self.view.has_room()
    }

    fn take(&mut self, _: Stream, bytes: &[u8]) {
        *self.last_activity = Instant::now();
        self.view.show(&self.screen.watch(bytes));
    }
}
