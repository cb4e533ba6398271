//! Type 'c': one process that gets every send on its stdin. With an adapter
//! or `npipe_marker`, each send has an exact end.

mod adapted;
mod marker;

use crate::encoding::Conversion;
use crate::outflow::Outflow;
use crate::process::{Input, Link, Process, Sink, Stream, Wiring};
use crate::protocol::{Command, Environment, Exit, Origin, Send};
use crate::resident::{Outputs, Resident};
use crate::spool::{Source, Spool};
use crate::sys::{self, Interest};
use crate::{Result, adapter, launch};
use adapted::Adapted;
use marker::{Piece, Scanner};
use nix::sys::signal::Signal;
use std::io;
use std::time::{Duration, Instant};

/// A program ignores SIGINT between sends, so a Stop that comes right after a
/// send waits until the program has taken it up.
const TAKE_UP_TIME: Duration = Duration::from_millis(100);
/// More start-up output than this is no banner.
const MAX_GREETING: usize = 64 << 10;

pub struct Repl {
    process: Process,
    conversion: Option<Conversion>,
    framing: Framing,
    state: State,
    /// `:NeoPipeInput` lines for code that is not running yet.
    early_input: Vec<u8>,
}

enum Framing {
    None,
    Marker {
        template: Vec<u8>,
        line: Vec<u8>,
        scanner: Scanner,
    },
    /// `greeting` collects output until the program has answered an empty send.
    Adapter {
        adapted: Adapted,
        scanner: Scanner,
        greeting: Option<Vec<u8>>,
    },
}

enum State {
    Idle,
    /// The adapter's program is still starting.
    Waiting(Vec<u8>, Origin),
    Running {
        since: Instant,
        interrupt_due: bool,
        interrupted: bool,
    },
    Ended(Result<Exit>),
}

impl State {
    fn running() -> Self {
        Self::Running { since: Instant::now(), interrupt_due: false, interrupted: false }
    }
}

impl Repl {
    pub fn has_exact_ends(command: &Command) -> Result<bool> {
        Ok(adapter::choose(command)?.is_some() || !command.marker.0.is_empty())
    }

    pub fn start(send: &Send, environment: &Environment, spool: &mut Spool) -> Result<Self> {
        let command = &send.command;
        let adapted =
            adapter::choose(command)?.map(|adapter| Adapted::new(adapter, spool)).transpose()?;
        let arguments = adapted.as_ref().map(Adapted::arguments).unwrap_or_default();
        let mut program = launch::build(send, environment, &arguments);
        let needs_tty = adapted.as_ref().is_some_and(Adapted::needs_tty);
        if needs_tty {
            // Our commands are no history, and a user's key bindings must not see them.
            program.env("SQLITE_HISTORY", "").env("INPUTRC", "/dev/null");
        }
        let mut process = Process::spawn(program, wire(send, needs_tty))?;
        let framing = match adapted {
            Some(mut adapted) => {
                if let Some(console) = adapted.console() {
                    let words = launch::plain_words(command).unwrap_or_default();
                    process.stdin.push_bytes((console.setup)(&words));
                }
                let mut scanner = Scanner::new(b"\x1e");
                let greeted = adapted.run(
                    b"\n",
                    &Origin::default(),
                    &scanner.next_marker(),
                    &mut process.stdin,
                );
                greeted.inspect_err(|_| process.kill_now())?;
                Framing::Adapter { adapted, scanner, greeting: Some(Vec::new()) }
            }
            None if command.marker.0.is_empty() => Framing::None,
            None => Framing::Marker {
                template: command.marker.0.clone(),
                line: Vec::new(),
                scanner: Scanner::new(b""),
            },
        };
        let conversion = Conversion::of(command)?;
        Ok(Self { process, conversion, framing, state: State::Idle, early_input: Vec::new() })
    }

    fn dispatch(&mut self) {
        let Framing::Adapter { adapted, scanner, greeting } = &mut self.framing else {
            return;
        };
        if let (State::Waiting(code, origin), None) = (&self.state, greeting) {
            self.state =
                match adapted.run(code, origin, &scanner.next_marker(), &mut self.process.stdin) {
                    Ok(()) => State::running(),
                    Err(reason) => State::Ended(Err(reason)),
                };
        }
        if let State::Running { since, interrupt_due, .. } = &mut self.state {
            if !self.early_input.is_empty() {
                adapted.input(std::mem::take(&mut self.early_input), &mut self.process.stdin);
            }
            if since.elapsed() >= TAKE_UP_TIME && std::mem::take(interrupt_due) {
                adapted.announce_interrupt();
                self.process.groups.signal(Signal::SIGINT);
            }
        }
        adapted.advance();
        self.process.stdin.advance();
    }
}

impl Resident for Repl {
    fn process(&mut self) -> &mut Process {
        &mut self.process
    }

    fn into_process(self: Box<Self>) -> Process {
        self.process
    }

    fn adapter_name(&self) -> &'static str {
        match &self.framing {
            Framing::None => "",
            Framing::Marker { .. } => "npipe_marker",
            Framing::Adapter { adapted, .. } => adapted.adapter.name,
        }
    }

    fn submit(&mut self, mut text: Source, origin: &Origin, _: &mut Spool) -> Result<()> {
        // A driver reads code as UTF-8, whatever its program prints.
        let is_driver = matches!(&self.framing, Framing::Adapter { adapted, .. } if adapted.console().is_none());
        if let (Some(conversion), false) = (self.conversion, is_driver) {
            text = conversion.encode_source(text, origin.line)?;
        }
        if let Framing::Adapter { .. } = self.framing {
            self.state = State::Waiting(text.into_bytes()?, origin.clone());
            return Ok(());
        }
        if !self.process.stdin.is_open() {
            return Err(
                "nothing was sent: the command has closed its input; see :help :NeoPipeRestart"
                    .into(),
            );
        }
        self.process.stdin.push(text);
        if let Framing::Marker { template, line, scanner } = &mut self.framing {
            *line = (String::from_utf8_lossy(template).replace("%s", &scanner.next_marker())
                + "\n")
                .into();
            self.process.stdin.push_bytes(line.clone());
        }
        self.state = State::running();
        Ok(())
    }

    fn advance(&mut self, outputs: &mut Outputs) -> Option<Result<Exit>> {
        let mut splitter = Splitter {
            framing: &mut self.framing,
            state: &mut self.state,
            flow: &mut outputs.flow,
        };
        self.process.advance(&mut splitter);
        if self.process.finished().is_some() {
            splitter.release();
        }
        self.dispatch();
        if let (Framing::None, State::Running { .. }) = (&self.framing, &self.state)
            && self.process.stdin.is_idle()
            && !self.process.has_exited()
        {
            self.state = State::Ended(Ok(Exit::UNKNOWN));
        }
        match std::mem::replace(&mut self.state, State::Idle) {
            State::Ended(outcome) => return Some(outcome),
            other => self.state = other,
        }
        None
    }

    fn interest<'a>(&'a self, outputs: &Outputs, interest: &mut Interest<'a>) {
        self.process.interest(interest, outputs.flow.has_room());
        if let Framing::Adapter { adapted, .. } = &self.framing {
            adapted.interest(interest);
        }
        if let State::Running { since, interrupt_due: true, .. } = self.state {
            interest.at(since + TAKE_UP_TIME);
        }
    }

    fn interrupt(&mut self) {
        match (&self.framing, &mut self.state) {
            (Framing::Adapter { .. }, State::Running { interrupt_due, interrupted, .. }) => {
                (*interrupt_due, *interrupted) = (true, true);
            }
            (Framing::Adapter { .. }, State::Waiting(..)) => {
                self.state = State::Ended(Ok(Exit::INTERRUPTED))
            }
            (Framing::Adapter { .. }, _) => {}
            (framing, state) => {
                self.process.stdin.cut();
                self.process.groups.signal(Signal::SIGINT);
                // The first marker line may have been cut, or read as part of the text.
                if let (Framing::Marker { line, .. }, State::Running { interrupted, .. }) =
                    (framing, state)
                {
                    *interrupted = true;
                    self.process.stdin.push_bytes(line.clone());
                }
            }
        }
    }

    fn input(&mut self, line: Vec<u8>) {
        match self.framing {
            Framing::Adapter { .. } => self.early_input.extend(line),
            _ => self.process.stdin.push_bytes(line),
        }
    }

    fn retire(&mut self) {
        match &mut self.framing {
            Framing::Adapter { adapted, .. } => adapted.close(),
            _ => self.process.stdin.cut(),
        }
        self.process.end();
    }
}

fn wire(send: &Send, needs_tty: bool) -> io::Result<Wiring> {
    let size = sys::window_size(send.columns, send.rows);
    let input = Link::input(needs_tty.then_some(size))?;
    let output = Link::output((needs_tty || send.command.tty).then_some(size))?;
    Ok(Wiring { input: Input::Link(input), output, errors: None })
}

/// Takes the markers out of the output, and acts on them.
struct Splitter<'a> {
    framing: &'a mut Framing,
    state: &'a mut State,
    flow: &'a mut Outflow,
}

impl Splitter<'_> {
    fn text(&mut self, text: Vec<u8>) {
        let text = match self.framing {
            Framing::Adapter { greeting: Some(greeting), .. } if greeting.len() < MAX_GREETING => {
                return greeting.extend(text);
            }
            Framing::Adapter { adapted, .. } => adapted.rewrite(text),
            _ => text,
        };
        match self.state {
            State::Running { .. } => self.flow.take(Stream::Output, &text),
            _ => self.flow.show(&text),
        }
    }

    fn marker(&mut self, status: i32) {
        if let Framing::Adapter { adapted, greeting, .. } = self.framing
            && let Some(greeting) = greeting.take()
        {
            let greeting = adapted.rewrite(greeting);
            self.flow.show(&adapted.without_banner(&greeting));
        } else if let State::Running { interrupted, .. } = *self.state {
            let stopped =
                interrupted && (status != 0 || matches!(self.framing, Framing::Marker { .. }));
            *self.state =
                State::Ended(Ok(if stopped { Exit::INTERRUPTED } else { Exit::code(status) }));
        }
    }

    /// The process is gone, and its last words may tell why.
    fn release(&mut self) {
        if let Framing::Adapter { greeting, .. } = self.framing {
            self.flow.show(&greeting.take().unwrap_or_default());
        }
        if let Framing::Adapter { scanner, .. } | Framing::Marker { scanner, .. } = self.framing {
            self.flow.show(&scanner.release());
        }
    }
}

impl Sink for Splitter<'_> {
    fn has_room(&self) -> bool {
        self.flow.has_room()
    }

    fn take(&mut self, _: Stream, bytes: &[u8]) {
        let (Framing::Adapter { scanner, .. } | Framing::Marker { scanner, .. }) = self.framing
        else {
            return self.flow.show(bytes);
        };
        for piece in scanner.scan(bytes) {
            match piece {
                Piece::Text(text) => self.text(text),
                Piece::End(status) => self.marker(status),
            }
        }
    }
}
