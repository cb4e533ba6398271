//! Signals as things to poll for, and the watch on the editor's life.

use crate::base::sys::Interest;
use nix::sys::signal::{SigHandler, Signal, signal};
use nix::unistd::{Pid, getppid};
use signal_hook::consts::{SIGCHLD, SIGHUP, SIGINT, SIGTERM, SIGWINCH, SIGXFSZ};
use signal_hook::{flag, low_level};
use std::io::{self, Read};
use std::os::unix::net::UnixStream;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

/// Linux signals the editor's death; elsewhere we look this often.
const EDITOR_POLL: Duration = Duration::from_millis(500);

pub struct Signals {
    wakeups: UnixStream,
    terminated: Arc<AtomicBool>,
    resized: Arc<AtomicBool>,
    editor: Pid,
}

impl Signals {
    pub fn install() -> io::Result<Self> {
        stop_ignoring()?;
        let (wakeups, waker) = UnixStream::pair()?;
        wakeups.set_nonblocking(true)?;
        let (terminated, resized) = (Arc::default(), Arc::default());
        for signal in [SIGTERM, SIGHUP, SIGINT] {
            flag::register(signal, Arc::clone(&terminated))?;
        }
        flag::register(SIGWINCH, Arc::clone(&resized))?;
        // With SIGXFSZ handled, a file size limit fails the write and kills nobody.
        for signal in [SIGTERM, SIGHUP, SIGINT, SIGWINCH, SIGCHLD, SIGXFSZ] {
            low_level::pipe::register(signal, waker.try_clone()?)?;
        }
        let editor = getppid();
        #[cfg(target_os = "linux")]
        nix::sys::prctl::set_pdeathsig(Signal::SIGTERM)?;
        Ok(Self { wakeups, terminated, resized, editor })
    }

    pub fn interest<'a>(&'a self, interest: &mut Interest<'a>) {
        interest.readable(&self.wakeups);
        if !cfg!(target_os = "linux") {
            interest.within(EDITOR_POLL);
        }
    }

    pub fn drain(&mut self) {
        let _ = self.wakeups.read(&mut [0; 256]);
    }

    pub fn take_resize(&self) -> bool {
        self.resized.swap(false, Ordering::Relaxed)
    }

    /// Our stdin may never reach EOF, because Vim leaks its end into later jobs. So this looks at
    /// the parent process.
    pub fn editor_is_gone(&self) -> bool {
        self.terminated.load(Ordering::Relaxed) || getppid() != self.editor
    }
}

/// Commands would inherit the signals that the editor ignores. Under tmux it ignores SIGTTIN, and
/// sudo then never gives its command the terminal.
fn stop_ignoring() -> nix::Result<()> {
    for ignored in [Signal::SIGTTIN, Signal::SIGTTOU, Signal::SIGTSTP, Signal::SIGQUIT] {
        // SAFETY: the default action runs no code of ours.
        unsafe { signal(ignored, SigHandler::SigDfl) }?;
    }
    Ok(())
}
