//! Type 'c' without an adapter: one process that gets every send on its stdin.
//! Only `npipe_marker` tells when a send has run.

use super::resident::{Line, Outputs, Resident};
use crate::base::sys::{self, Interest};
use crate::base::{Exit, Result, Source};
use crate::channel::encoding::Conversion;
use crate::channel::io::Io;
use crate::channel::outflow::{Outflow, Uncaptured};
use crate::channel::protocol::{Environment, Origin, SendRequest};
use crate::channel::spool::Spool;
use crate::language::marker::{Filtered, NumberedMarkers};
use crate::process::{Input, Link, Plumbing, Process, Sink, Stream};
use crate::transport::launch;
use nix::sys::signal::Signal;
use std::time::{Duration, Instant};

/// A command that has printed nothing this long after its first text may wait for EOF.
const SILENCE: Duration = Duration::from_secs(3);
const SILENCE_HINT: &str = "the command has printed nothing; if it waits for the end of its input, \
                            run :NeoPipeClose and use npipe_type 's'";

pub struct Piped {
    process: Process,
    conversion: Option<Conversion>,
    marker: Option<Marker>,
    state: State,
    silence: Silence,
}

struct Marker {
    template: String,
    /// The template with its marker filled in, as typed after the running send.
    line: Vec<u8>,
    markers: NumberedMarkers,
}

#[derive(Clone, Copy)]
enum State {
    Idle,
    Running { interrupted: bool },
    Ended(Exit),
}

#[derive(Clone, Copy, PartialEq)]
enum Silence {
    NothingSent,
    Since(Instant),
    Over,
}

impl Piped {
    pub fn start(send: &SendRequest, environment: &Environment) -> Result<Self> {
        let command = &send.command;
        let conversion = Conversion::of(command)?;
        let plumb = || {
            let size = sys::window_size(send.columns, send.rows);
            let output = Link::output(command.tty.unwrap_or(true).then_some(size))?;
            Ok(Plumbing { input: Input::Link(Link::input()?), output, errors: None, may_ask: true })
        };
        let process = Process::spawn(launch::build(send, command, environment, None), plumb())?;
        let marker = (!command.marker.0.is_empty()).then(|| Marker {
            template: String::from_utf8_lossy(&command.marker.0).into(),
            line: Vec::new(),
            markers: NumberedMarkers::bare(),
        });
        Ok(Self { process, conversion, marker, state: State::Idle, silence: Silence::NothingSent })
    }
}

impl Resident for Piped {
    fn process(&mut self) -> &mut Process {
        &mut self.process
    }

    fn into_process(self: Box<Self>) -> Process {
        self.process
    }

    fn adapter_name(&self) -> &'static str {
        if self.marker.is_some() { "npipe_marker" } else { "" }
    }

    fn submit(&mut self, mut text: Source, origin: &Origin, _: &mut Spool) -> Result<()> {
        if let Some(conversion) = self.conversion {
            text = conversion.encode_source(text, origin.line)?;
        }
        if !self.process.stdin.is_open() {
            return Err(
                "nothing was sent: the command has closed its input; see :help :NeoPipeRestart"
                    .into(),
            );
        }
        self.process.stdin.push(text);
        if let Some(Marker { template, line, markers }) = &mut self.marker {
            *line = (template.replace("%s", &markers.next_marker()) + "\n").into();
            self.process.stdin.push_bytes(line.clone());
        }
        self.state = State::Running { interrupted: false };
        Ok(())
    }

    fn advance(&mut self, outputs: &mut Outputs, _: &mut Io) -> Option<Result<Exit>> {
        let flow = &mut outputs.flow;
        let (marker, state, silence) = (&mut self.marker, &mut self.state, &mut self.silence);
        self.process.advance(&mut MarkerSink { marker, state, silence, flow });
        if let (Some(marker), Some(_)) = (&mut self.marker, self.process.finished()) {
            flow.show(&marker.markers.release());
        }
        if matches!(self.silence, Silence::Since(since) if since.elapsed() >= SILENCE) {
            self.silence = Silence::Over;
            flow.note(SILENCE_HINT);
        }
        let is_written = self.process.stdin.is_idle() && !self.process.has_exited();
        let exit = match self.state {
            State::Running { .. } if self.marker.is_none() && is_written => {
                if self.silence == Silence::NothingSent {
                    self.silence = Silence::Since(Instant::now());
                }
                Exit::UNKNOWN
            }
            State::Ended(exit) => exit,
            _ => return None,
        };
        self.state = State::Idle;
        Some(Ok(exit))
    }

    fn interest<'a>(&'a self, outputs: &Outputs, interest: &mut Interest<'a>) {
        self.process.interest(interest, outputs.flow.has_room());
        if let Silence::Since(since) = self.silence {
            interest.at(since + SILENCE);
        }
    }

    fn interrupt(&mut self) {
        self.process.stdin.cut();
        self.process.groups.signal(Signal::SIGINT);
        // The marker line is typed again, or the send might never end: the first one may have been
        // dropped just now, or read as input by the interrupted code.
        if let (Some(marker), State::Running { interrupted }) = (&self.marker, &mut self.state) {
            *interrupted = true;
            self.process.stdin.push_bytes(marker.line.clone());
        }
    }

    fn input(&mut self, line: Line, flow: &mut Outflow, _: &mut Io) {
        if !line.answers(&mut self.process, flow) {
            line.echo(flow);
            self.process.stdin.push_bytes(line.bytes);
        }
    }

    fn close(&mut self) {
        self.silence = Silence::Over;
        self.process.stdin.cut();
        self.process.end();
    }
}

/// Takes the markers out of the output, and acts on them.
struct MarkerSink<'a> {
    marker: &'a mut Option<Marker>,
    state: &'a mut State,
    silence: &'a mut Silence,
    flow: &'a mut Outflow,
}

impl Sink for MarkerSink<'_> {
    fn has_room(&self) -> bool {
        self.flow.has_room()
    }

    fn take(&mut self, stream: Stream, bytes: &[u8]) {
        *self.silence = Silence::Over;
        let (Some(Marker { markers, .. }), Stream::Output) = (&mut self.marker, stream) else {
            return Uncaptured(self.flow).take(stream, bytes);
        };
        for filtered in markers.filter(bytes) {
            match (filtered, *self.state) {
                (Filtered::Text(text), State::Running { .. }) => self.flow.take(stream, &text),
                (Filtered::Text(text), _) => self.flow.show(&text),
                (Filtered::Record(serial, text), State::Running { interrupted })
                    if serial == markers.serial() =>
                {
                    let code = String::from_utf8_lossy(&text).trim().parse().unwrap_or(0);
                    let exit = if interrupted { Exit::INTERRUPTED } else { Exit::code(code) };
                    *self.state = State::Ended(exit);
                }
                _ => {}
            }
        }
    }
}
