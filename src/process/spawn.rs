//! Starts a program as the leader of a new session. Its /dev/tty, if any, is
//! not the editor's, so the program cannot draw over the editor.

use nix::libc;
use nix::unistd::{Pid, setsid};
use std::fs::File;
use std::io;
use std::os::fd::RawFd;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, ExitStatus};

/// `terminal` becomes the session's controlling terminal.
pub fn spawn(command: &mut Command, stdio: [File; 3], terminal: Option<RawFd>) -> io::Result<Pid> {
    #[cfg(target_os = "linux")]
    if terminal.is_none()
        && let Some(pid) = without_fork(command, &stdio)
    {
        return Ok(pid);
    }
    let [stdin, stdout, stderr] = stdio;
    command.stdin(stdin).stdout(stdout).stderr(stderr);
    // SAFETY: the closure only makes async-signal-safe system calls.
    unsafe {
        command.pre_exec(move || {
            setsid()?;
            if let Some(terminal) = terminal {
                libc::ioctl(terminal, libc::TIOCSCTTY as _, 0);
            }
            Ok(())
        });
    }
    Ok(Pid::from_raw(command.spawn()?.id() as i32))
}

/// Starts the command with posix_spawn(), which saves a quarter of a short command's time. It gives
/// `None` for a relative path or any failure: `spawn` then searches $PATH and says why.
#[cfg(target_os = "linux")]
fn without_fork(command: &Command, stdio: &[File; 3]) -> Option<Pid> {
    use nix::spawn::{PosixSpawnAttr, PosixSpawnFileActions, PosixSpawnFlags, posix_spawn};
    use nix::sys::signal::Signal;
    use std::ffi::{CString, OsStr};
    use std::os::fd::AsRawFd;
    use std::os::unix::ffi::OsStrExt;

    let program = Some(command.get_program()).filter(|name| name.as_bytes().starts_with(b"/"))?;
    let join = |parts: &[&OsStr]| CString::new(parts.join(OsStr::new("=")).as_bytes()).ok();
    let words = std::iter::once(program).chain(command.get_args());
    let argv: Vec<_> = words.map(|word| join(&[word])).collect::<Option<_>>()?;
    let environment: Vec<_> =
        command.get_envs().filter_map(|(name, value)| join(&[name, value?])).collect();

    let mut actions = PosixSpawnFileActions::init().ok()?;
    for (number, file) in (0..).zip(stdio) {
        actions.add_dup2(file.as_raw_fd(), number).ok()?;
    }
    let mut attributes = PosixSpawnAttr::init().ok()?;
    // Rust ignores SIGPIPE, and children would inherit that.
    attributes.set_sigdefault(&Signal::SIGPIPE.into()).ok()?;
    let new_session = PosixSpawnFlags::from_bits_retain(libc::POSIX_SPAWN_SETSID.into());
    attributes.set_flags(new_session | PosixSpawnFlags::POSIX_SPAWN_SETSIGDEF).ok()?;

    // The backend has one thread and uses only absolute paths.
    std::env::set_current_dir(command.get_current_dir()?).ok()?;
    let pid = posix_spawn(program, &actions, &attributes, &argv, &environment);
    let _ = std::env::set_current_dir("/");
    pid.ok()
}

/// Reaps a child if it has ended. nix's `waitpid` fails on real-time signals.
pub fn reap(child: Pid) -> Option<ExitStatus> {
    let mut status = 0;
    // SAFETY: the pointer is to an int, which outlives the call.
    let reaped = unsafe { libc::waitpid(child.as_raw(), &mut status, libc::WNOHANG) };
    (reaped == child.as_raw()).then(|| ExitStatus::from_raw(status))
}
