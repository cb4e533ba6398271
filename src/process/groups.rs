//! The process groups that belong to one command.

use crate::base::sys::numbered_entries;
use nix::sys::signal::{Signal, killpg};
use nix::unistd::Pid;

/// macOS and the BSDs have this many process ids. Linux may have more, and
/// gives them out in order.
const BSD_IDS: i32 = 100_000;

/// Each command leads a session of its own, so its pid names its first group.
pub struct Groups {
    session: Pid,
    alive: Vec<Pid>,
}

impl Groups {
    pub fn new(leader: Pid) -> Self {
        Self { session: leader, alive: vec![leader] }
    }

    pub fn add(&mut self, group: Pid) {
        if group.as_raw() > 1 && !self.alive.contains(&group) {
            self.alive.push(group);
        }
    }

    /// Finds the groups that shells with job control and `timeout` make.
    pub fn discover(&mut self) {
        for pid in self.candidates().into_iter().map(Pid::from_raw) {
            if nix::unistd::getsid(Some(pid)) == Ok(self.session)
                && let Ok(group) = nix::unistd::getpgid(Some(pid))
            {
                self.add(group);
            }
        }
    }

    /// Every process id that may be in use. Where /proc does not list them,
    /// each is tried, which takes a few hundredths of a second.
    fn candidates(&self) -> Vec<i32> {
        let listed = if cfg!(target_os = "linux") { numbered_entries("/proc") } else { Vec::new() };
        if !listed.is_empty() {
            return listed;
        }
        let later = self.session.as_raw().max(BSD_IDS);
        let beyond = if cfg!(target_os = "linux") { BSD_IDS } else { 0 };
        (2..BSD_IDS).chain(later..later + beyond).collect()
    }

    pub fn signal(&mut self, signal: Signal) {
        self.discover();
        self.alive.retain(|&group| killpg(group, signal).is_ok());
    }

    /// Forgets empty groups, whose numbers the system may give out again.
    pub fn any_alive(&mut self) -> bool {
        self.alive.retain(|&group| killpg(group, None).is_ok());
        !self.alive.is_empty()
    }
}
