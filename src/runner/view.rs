//! The editor's terminal window. Its job only holds the window open; the
//! backend reads and writes the job's terminal device itself.

use crate::base::Result;
use crate::base::sys::{self, Chunk, Interest};
use crate::process::feeder::Feeder;
use crate::process::signals::Signals;
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use std::ffi::OsStr;
use std::fs::File;

const NO_PROGRAM: &[u8] = b"[Nothing runs here now. CTRL-\\ CTRL-N goes to Normal mode.]\r\n";

#[derive(Default)]
pub struct View {
    tty: Option<File>,
    outgoing: Feeder,
    discarding: bool,
    told_of_no_program: bool,
    pub resized: bool,
    /// The window is new or cleared, and lacks the program's prompt.
    pub blank: bool,
}

impl View {
    pub fn attach(&mut self, path: &OsStr) -> Result<()> {
        let open = || {
            let tty = sys::open_device(path.as_ref())?;
            sys::make_raw(&tty)?;
            Ok((Feeder::new(tty.try_clone()?), tty))
        };
        let (outgoing, tty) = open().map_err(|error| {
            format!("cannot use the terminal {}: {}", path.display(), sys::cause(&error))
        })?;
        *self = Self { tty: Some(tty), outgoing, resized: true, blank: true, ..Self::default() };
        Ok(())
    }

    pub fn discard(&mut self) {
        *self = Self { discarding: true, ..Self::default() };
    }

    pub fn clear(&mut self) {
        self.show(b"\x1b[H\x1b[2J\x1b[3J");
        self.blank = true;
    }

    /// Without a window the program is not read, so its output waits for the next one.
    pub fn has_room(&self) -> bool {
        self.discarding || (self.tty.is_some() && self.outgoing.is_idle())
    }

    pub fn show(&mut self, bytes: &[u8]) {
        self.told_of_no_program = false;
        self.outgoing.push_bytes(bytes);
        self.outgoing.advance();
    }

    pub fn copy_size_to(&self, pty: &File) {
        if let Some(tty) = &self.tty {
            sys::copy_window_size(tty, pty);
        }
    }

    /// Writes what waits for the window, and returns what was typed in it.
    pub fn exchange(&mut self) -> Option<Vec<u8>> {
        self.outgoing.advance();
        match sys::read_chunk(self.tty.as_ref()?, &mut [0; 4096]) {
            Chunk::Data(keys) => return Some(keys.into()),
            Chunk::NotYet => {}
            Chunk::End => *self = Self::default(),
        }
        None
    }

    /// While no program runs, typed keys are lost. So the first one is answered with a line that
    /// says how to leave the window.
    pub fn exchange_without_program(&mut self) {
        if self.exchange().is_some() && !self.told_of_no_program {
            self.show(NO_PROGRAM);
            self.told_of_no_program = true;
        }
    }

    pub fn interest<'a>(&'a self, interest: &mut Interest<'a>) {
        self.outgoing.interest(interest);
        self.tty.iter().for_each(|tty| interest.readable(tty));
    }
}

/// The window's job: it tells the backend of resizes until it is hung up on.
pub fn hold_window(backend: &str) -> Result<()> {
    let backend = backend.parse().ok().filter(|&pid| pid > 1).ok_or("--view needs a process id")?;
    sys::close_inherited_descriptors();
    let mut signals = Signals::install().map_err(|error| sys::cause(&error))?;
    let mut resized = true;
    while !signals.editor_is_gone() {
        if resized {
            let _ = kill(Pid::from_raw(backend), Signal::SIGWINCH);
        }
        let mut interest = Interest::default();
        signals.interest(&mut interest);
        interest.wait();
        signals.drain();
        resized = signals.take_resize();
    }
    Ok(())
}
