//! The process groups that belong to one command.

use nix::sys::signal::{Signal, killpg};
use nix::unistd::Pid;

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
    /// Without /proc, only groups given to `add` are known.
    pub fn discover(&mut self) {
        for pid in crate::sys::numbered_entries("/proc").into_iter().map(Pid::from_raw) {
            if nix::unistd::getsid(Some(pid)) == Ok(self.session)
                && let Ok(group) = nix::unistd::getpgid(Some(pid))
            {
                self.add(group);
            }
        }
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
