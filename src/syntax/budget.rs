//! The search runs on the backend's one thread, so it gets a limited time.

use crate::base::Result;
use nix::time::{ClockId, clock_gettime};
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

/// Of processor time: a busy machine is no reason to refuse a buffer.
const LIMIT: Duration = Duration::from_millis(250);
/// What each line that must be parsed adds. It is several times what a line takes.
const PER_LINE: Duration = Duration::from_micros(100);

pub struct Budget {
    limit: Duration,
    started: Instant,
    used_before: Duration,
}

impl Budget {
    pub fn for_lines(count: usize) -> Self {
        Self {
            limit: LIMIT + PER_LINE.saturating_mul(count.try_into().unwrap_or(u32::MAX)),
            started: Instant::now(),
            used_before: processor_time().unwrap_or_default(),
        }
    }

    /// The wall clock is asked first, as it needs no system call.
    pub fn is_spent(&self) -> bool {
        self.started.elapsed() > self.limit
            && processor_time()
                .is_none_or(|used| used.saturating_sub(self.used_before) > self.limit)
    }

    /// Whether a parser may go on.
    pub fn flow(&self) -> ControlFlow<()> {
        if self.is_spent() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    pub fn check(&self) -> Result<()> {
        if self.is_spent() { Err(REFUSAL.into()) } else { Ok(()) }
    }
}

pub const REFUSAL: &str =
    "this buffer is too large or too deeply nested to find a statement in; give a range";

fn processor_time() -> Option<Duration> {
    clock_gettime(ClockId::CLOCK_THREAD_CPUTIME_ID).ok().map(Duration::from)
}
