//! A command's /dev/tty, apart from its stdin and output. ssh and sudo ask for
//! passwords there.

use super::readers;
use crate::base::sys::{self, Chunk, Interest};
use nix::sys::termios::{LocalFlags, SetArg, tcgetattr, tcsetattr};
use nix::unistd::{Pid, ttyname};
use std::fs::File;
use std::io::{self, Write};
use std::os::fd::{AsRawFd, RawFd};

pub struct Prompter {
    master: File,
    /// Kept open, because otherwise poll() would report the master as hung up all the time.
    slave: File,
    /// The last output was an unfinished line.
    is_prompting: bool,
}

impl Prompter {
    pub fn open() -> io::Result<Self> {
        let (master, slave) = sys::open_pty(sys::window_size(80, 24))?;
        sys::set_nonblocking(&master)?;
        // Echo is off from the start, so that a password is never shown, even if it is typed early.
        let mut modes = tcgetattr(&slave)?;
        modes.local_flags.remove(LocalFlags::ECHO);
        tcsetattr(&slave, SetArg::TCSANOW, &modes)?;
        Ok(Self { master, slave, is_prompting: false })
    }

    pub fn device(&self) -> RawFd {
        self.slave.as_raw_fd()
    }

    pub fn interest<'a>(&'a self, interest: &mut Interest<'a>) {
        interest.readable(&self.master);
    }

    pub fn read(&mut self, take: impl FnOnce(&[u8])) {
        if let Chunk::Data(bytes) = sys::read_chunk(&self.master, &mut [0; 4096]) {
            self.is_prompting = leaves_prompt(self.is_prompting, bytes);
            take(bytes);
        }
    }

    /// Types `line` if there is a prompt here, or a process of `group` reads here after printing
    /// its prompt elsewhere. False if neither is so.
    pub fn answer(&mut self, line: &[u8], group: Pid) -> bool {
        let is_read =
            || ttyname(&self.slave).is_ok_and(|path| readers::waits_on(group, &path) == Some(true));
        if !self.is_prompting && !is_read() {
            return false;
        }
        // A prompt that is answered before it was shown is not shown.
        self.read(|_| {});
        self.is_prompting = false;
        self.master.write_all(line).is_ok()
    }
}

/// Whether a prompt is open after this output. Blanks alone open none: ssh
/// writes a carriage return first, and then drops what was typed until its prompt.
pub fn leaves_prompt(was_open: bool, bytes: &[u8]) -> bool {
    let last_line = bytes.rsplit(|&byte| byte == b'\n').next().unwrap_or_default();
    !last_line.trim_ascii().is_empty() || (was_open && last_line.len() == bytes.len())
}
