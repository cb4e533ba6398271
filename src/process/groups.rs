//! The process groups that belong to one command.

use crate::base::log;
use crate::base::sys::numbered_entries;
use nix::sys::signal::{Signal, kill, killpg};
use nix::unistd::Pid;

/// macOS and the BSDs have this many process ids. Linux may have more, and
/// gives them out in order.
const BSD_IDS: i32 = 100_000;

fn list(ids: &[Pid]) -> String {
    format!("{:?}", ids.iter().map(|id| id.as_raw()).collect::<Vec<_>>())
}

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
        for pid in self.members() {
            if let Ok(group) = nix::unistd::getpgid(Some(pid)) {
                self.add(group);
            }
        }
    }

    fn members(&self) -> Vec<Pid> {
        let candidates = self.candidates().into_iter().map(Pid::from_raw);
        candidates.filter(|&pid| nix::unistd::getsid(Some(pid)) == Ok(self.session)).collect()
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
        log::write(|| format!("signal {signal} to the groups {}", list(&self.alive)));
    }

    /// Signals every process but the leader. False if there is none.
    pub fn signal_all_but_leader(&self, signal: Signal) -> bool {
        let mut others = self.members();
        others.retain(|&pid| pid != self.session && kill(pid, signal).is_ok());
        log::write(|| format!("signal {signal} to the processes {}", list(&others)));
        !others.is_empty()
    }

    /// Forgets empty groups, whose numbers the system may give out again.
    pub fn any_alive(&mut self) -> bool {
        self.alive.retain(|&group| killpg(group, None).is_ok());
        !self.alive.is_empty()
    }
}
