//! How a program is stopped, as data. A dialogue names its policy in `Step::Stoppable`,
//! and `runner/stopper.rs` carries it out.

use std::time::Duration;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StopAction {
    /// Calls `Dialogue::announce_interrupt`.
    Announce,
    /// SIGINT, to the program and its children.
    Interrupt,
    /// SIGURG, which only a process that has asked for it notices. It ends a sleep or a read.
    Wake,
    /// Calls `Dialogue::follow_interrupt`.
    FollowUp,
}

/// Actions in order, each with its time in milliseconds. The time counts from the user's
/// Stop, or from when the job becomes stoppable if that is later.
pub type Schedule = &'static [(u64, StopAction)];

#[derive(Debug, PartialEq)]
pub struct StopPolicy {
    pub schedule: Schedule,
    /// Replaces `schedule` while the job has been stoppable for less than this long.
    pub early: Option<(Duration, Schedule)>,
    /// If the job outlasts the schedule, that starts again after this pause, which
    /// doubles each time.
    pub retry_after: Option<Duration>,
    /// No schedule starts once the job has had this many SIGINTs, for a program that
    /// one more would harm.
    pub max_interrupts: usize,
}

impl StopPolicy {
    /// Runs `schedule` once for each Stop.
    pub const fn of(schedule: Schedule) -> Self {
        Self { schedule, early: None, retry_after: None, max_interrupts: usize::MAX }
    }
}
