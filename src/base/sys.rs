//! Small wrappers for descriptors, terminals and files.

use nix::fcntl::{FcntlArg, FdFlag, OFlag, fcntl};
use nix::libc;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::pty::{Winsize, openpty};
use nix::sys::termios::{SetArg, cfmakeraw, tcgetattr, tcsetattr};
use nix::unistd::{AccessFlags, access};
use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::os::fd::{AsFd, AsRawFd};
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

/// One read's worth. It bounds how far a batch of lines overshoots its limit.
pub const READ_SIZE: usize = 32 * 1024;

/// What the event loop waits for in one turn.
#[derive(Default)]
pub struct Interest<'fd> {
    descriptors: Vec<PollFd<'fd>>,
    deadline: Option<Instant>,
}

impl<'fd> Interest<'fd> {
    pub fn readable(&mut self, file: &'fd impl AsFd) {
        self.descriptors.push(PollFd::new(file.as_fd(), PollFlags::POLLIN));
    }

    pub fn writable(&mut self, file: &'fd impl AsFd) {
        self.descriptors.push(PollFd::new(file.as_fd(), PollFlags::POLLOUT));
    }

    pub fn at(&mut self, time: Instant) {
        self.deadline = Some(self.deadline.map_or(time, |other| other.min(time)));
    }

    pub fn within(&mut self, delay: Duration) {
        self.at(Instant::now() + delay);
    }

    pub fn wait(mut self) {
        let timeout = self.deadline.map_or(PollTimeout::NONE, |time| {
            let left = time.saturating_duration_since(Instant::now());
            PollTimeout::try_from(left.as_micros().div_ceil(1000)).unwrap_or(PollTimeout::MAX)
        });
        // Whatever ended the wait, the caller tries every descriptor.
        let _ = poll(&mut self.descriptors, timeout);
    }
}

pub enum Chunk<'a> {
    Data(&'a [u8]),
    NotYet,
    End,
}

pub fn read_chunk<'a>(mut file: &File, buffer: &'a mut [u8]) -> Chunk<'a> {
    match file.read(buffer) {
        Ok(0) => Chunk::End,
        Ok(count) => Chunk::Data(&buffer[..count]),
        Err(error) if is_transient(&error) => Chunk::NotYet,
        // A pty reports its end as EIO.
        Err(_) => Chunk::End,
    }
}

pub fn is_transient(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted)
}

/// An I/O error without the "(os error 2)" tail.
pub fn cause(error: &io::Error) -> String {
    match error.raw_os_error() {
        Some(number) => nix::errno::Errno::from_raw(number).desc().into(),
        None => error.to_string(),
    }
}

pub fn set_nonblocking(file: &impl AsFd) -> io::Result<()> {
    let flags = OFlag::from_bits_retain(fcntl(file, FcntlArg::F_GETFL)?);
    fcntl(file, FcntlArg::F_SETFL(flags | OFlag::O_NONBLOCK))?;
    Ok(())
}

/// Opens a terminal or FIFO both ways, without waiting or adopting it.
pub fn open_device(path: &Path) -> io::Result<File> {
    let flags = libc::O_NOCTTY | libc::O_NONBLOCK;
    File::options().read(true).write(true).custom_flags(flags).open(path)
}

pub fn window_size(columns: u16, rows: u16) -> Winsize {
    Winsize { ws_col: columns, ws_row: rows, ws_xpixel: 0, ws_ypixel: 0 }
}

/// Returns the master and the slave.
pub fn open_pty(size: Winsize) -> io::Result<(File, File)> {
    let pty = openpty(&size, None)?;
    for end in [&pty.master, &pty.slave] {
        fcntl(end, FcntlArg::F_SETFD(FdFlag::FD_CLOEXEC))?;
    }
    Ok((pty.master.into(), pty.slave.into()))
}

pub fn make_raw(terminal: &File) -> io::Result<()> {
    let mut modes = tcgetattr(terminal)?;
    cfmakeraw(&mut modes);
    Ok(tcsetattr(terminal, SetArg::TCSANOW, &modes)?)
}

pub fn copy_window_size(from: &File, to: &File) {
    let mut size = window_size(0, 0);
    // SAFETY: both requests take a pointer to a winsize, which outlives them.
    unsafe {
        if libc::ioctl(from.as_raw_fd(), libc::TIOCGWINSZ, &mut size) == 0 && size.ws_col > 0 {
            libc::ioctl(to.as_raw_fd(), libc::TIOCSWINSZ, &size);
        }
    }
}

/// Does nothing if `terminal` is a pipe.
pub fn set_window_size(terminal: &File, size: Winsize) {
    // SAFETY: the request takes a pointer to a winsize, which outlives it.
    unsafe { libc::ioctl(terminal.as_raw_fd(), libc::TIOCSWINSZ, &size) };
}

/// How many bytes wait to be read from a terminal.
pub fn unread_bytes(terminal: &File) -> usize {
    let mut count: libc::c_int = 0;
    // SAFETY: FIONREAD takes a pointer to an int, which outlives the call.
    unsafe { libc::ioctl(terminal.as_raw_fd(), libc::FIONREAD, &mut count) };
    usize::try_from(count).unwrap_or(0)
}

/// Looks in each folder of a `$PATH`.
pub fn find_program(name: &str, search_path: &OsStr) -> Option<PathBuf> {
    let is_program = |path: &PathBuf| path.is_file() && access(path, AccessFlags::X_OK).is_ok();
    std::env::split_paths(search_path).map(|folder| folder.join(name)).find(is_program)
}

/// The numbers that name a folder's entries, as in /proc and /dev/fd.
pub fn numbered_entries(folder: impl AsRef<Path>) -> Vec<i32> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok()).collect()
}

/// Vim leaks its other jobs' pipes into ours. Holding them would hide EOF
/// from those jobs, and would hand them to our commands.
pub fn close_inherited_descriptors() {
    for descriptor in numbered_entries("/dev/fd").into_iter().filter(|&number| number > 2) {
        // SAFETY: this runs first, before anything in the process owns a descriptor.
        unsafe { libc::close(descriptor) };
    }
}

pub fn is_repository(folder: &Path) -> bool {
    [".git", ".hg", ".jj", ".svn"].iter().any(|name| folder.join(name).exists())
}

/// Whether the user or root owns a file. A link counts by its own owner, who chose where it leads.
pub fn is_ours(path: &Path) -> bool {
    // SAFETY: geteuid() has no arguments and cannot fail.
    let user = unsafe { libc::geteuid() };
    path.symlink_metadata().is_ok_and(|it| it.uid() == user || it.uid() == 0)
}
