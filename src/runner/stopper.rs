//! Carries out a `StopPolicy` for one job. It is told the time, and touches no process.

use crate::language::{StopAction, StopPolicy};
use std::collections::VecDeque;
use std::time::{Duration, Instant};

/// The pause before a retry doubles at most this often.
const MAX_DOUBLINGS: u32 = 10;

#[derive(Default)]
pub struct Stopper {
    /// The policy and since when it holds. Absent while a signal would be lost or do harm.
    allowed: Option<(&'static StopPolicy, Instant)>,
    is_requested: bool,
    /// What is left of the schedule.
    pending: VecDeque<(Instant, StopAction)>,
    /// The schedule has yet to send its first SIGINT.
    owes_interrupt: bool,
    interrupts: usize,
    retries: u32,
}

impl Stopper {
    pub fn is_requested(&self) -> bool {
        self.is_requested
    }

    /// The user stops the job, perhaps not for the first time.
    pub fn request(&mut self, now: Instant) {
        self.is_requested = true;
        self.start_schedule(now);
    }

    pub fn allow(&mut self, policy: &'static StopPolicy, now: Instant) {
        self.allowed = Some((policy, now));
        if self.is_requested {
            self.start_schedule(now);
        }
    }

    /// Holds a Stop back until the next `allow`.
    pub fn forbid(&mut self) {
        self.allowed = None;
        self.cancel_schedule();
    }

    pub fn cancel_schedule(&mut self) {
        self.pending.clear();
        self.owes_interrupt = false;
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.pending.front().map(|&(time, _)| time)
    }

    pub fn next_action(&mut self, now: Instant) -> Option<StopAction> {
        self.deadline().filter(|&time| time <= now)?;
        let (_, action) = self.pending.pop_front()?;
        if action == StopAction::Interrupt {
            self.interrupts += 1;
            self.owes_interrupt = false;
        }
        let pause = self.allowed.and_then(|(policy, _)| policy.retry_after);
        if let Some(pause) = pause.filter(|_| self.pending.is_empty()) {
            self.plan(now + pause * 2u32.pow(self.retries.min(MAX_DOUBLINGS)));
            self.retries += 1;
        }
        Some(action)
    }

    /// A schedule that owes its SIGINT goes on. If each Stop replaced it, a user who keeps
    /// pressing the key would put the signal off for ever.
    fn start_schedule(&mut self, now: Instant) {
        if !self.owes_interrupt && self.plan(now) {
            let mut actions = self.pending.iter().map(|&(_, action)| action);
            self.owes_interrupt = actions.any(|action| action == StopAction::Interrupt);
        }
    }

    /// Replaces what is pending. False if the policy allows no further schedule.
    fn plan(&mut self, start: Instant) -> bool {
        let Some((policy, since)) = self.allowed else { return false };
        if self.interrupts >= policy.max_interrupts {
            return false;
        }
        let early = policy.early.filter(|&(period, _)| start < since + period);
        let schedule = early.map_or(policy.schedule, |(_, schedule)| schedule);
        let timed = |&(delay, action)| (start + Duration::from_millis(delay), action);
        self.pending = schedule.iter().map(timed).collect();
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use StopAction::{Interrupt, Wake};

    const PLAIN: StopPolicy = StopPolicy::of(&[(10, Interrupt), (30, Wake)]);

    /// What is done in the first second, if the job is stoppable from `allowed_at`.
    fn actions(
        policy: &'static StopPolicy,
        allowed_at: u64,
        stops: &[u64],
    ) -> Vec<(u64, StopAction)> {
        let (start, mut stopper, mut done) = (Instant::now(), Stopper::default(), Vec::new());
        for time in 0..1000 {
            let now = start + Duration::from_millis(time);
            if time == allowed_at {
                stopper.allow(policy, now);
            }
            if stops.contains(&time) {
                stopper.request(now);
            }
            done.extend(std::iter::from_fn(|| stopper.next_action(now)).map(|it| (time, it)));
        }
        done
    }

    #[test]
    fn a_stop_waits_until_the_job_is_stoppable() {
        assert_eq!(actions(&PLAIN, 100, &[]), []);
        assert_eq!(actions(&PLAIN, 100, &[5]), [(110, Interrupt), (130, Wake)]);
    }

    #[test]
    fn a_further_stop_starts_over_but_never_puts_a_signal_off() {
        let expected = [(10, Interrupt), (30, Interrupt), (50, Wake)];
        assert_eq!(actions(&PLAIN, 0, &[0, 5, 9, 20]), expected);
    }

    #[test]
    fn a_job_that_has_only_just_begun_gets_the_early_schedule() {
        const POLICY: StopPolicy =
            StopPolicy { early: Some((Duration::from_millis(100), &[(50, Interrupt)])), ..PLAIN };
        assert_eq!(actions(&POLICY, 0, &[99]), [(149, Interrupt)]);
        assert_eq!(actions(&POLICY, 0, &[100]), [(110, Interrupt), (130, Wake)]);
    }

    #[test]
    fn retries_slow_down_and_keep_to_the_limit() {
        const POLICY: StopPolicy = StopPolicy {
            retry_after: Some(Duration::from_millis(100)),
            max_interrupts: 3,
            ..StopPolicy::of(&[(10, Interrupt)])
        };
        let expected = [(10, Interrupt), (120, Interrupt), (330, Interrupt)];
        assert_eq!(actions(&POLICY, 0, &[0, 900]), expected);
    }
}
