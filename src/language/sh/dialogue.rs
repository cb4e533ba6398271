//! The dialogue with a shell: a driver's, with the source's name put into
//! messages, and with care for when SIGINT comes.

use super::renaming::{Lines, Rule};
use crate::language::adapter::{Dialogue, Job, Step};
use crate::language::driver::Driver;
use std::time::{Duration, Instant};

/// A shell loses a SIGINT that comes while it forks, as it does at the start of
/// most jobs. So a job younger than this is interrupted late, and then again.
const YOUTH: Duration = Duration::from_millis(100);
/// Soonest last.
const DELAYS: [Duration; 2] = [Duration::from_millis(500), Duration::from_millis(50)];

pub struct Shell<F> {
    driver: Driver,
    lines: Lines,
    rules_for: F,
    submitted: Instant,
    interrupts_due: Vec<Instant>,
}

impl<F: FnMut(&[u8]) -> Vec<Rule>> Shell<F> {
    /// `first_rules` hold until the first job. `rules_for` gets each job's name.
    pub fn new(first_rules: Vec<Rule>, rules_for: F) -> Self {
        let (driver, mut lines) = (Driver::default(), Lines::default());
        lines.rules = first_rules;
        Self { driver, lines, rules_for, submitted: Instant::now(), interrupts_due: Vec::new() }
    }

    fn pass_on(&mut self, received: Vec<Step>, steps: &mut Vec<Step>) {
        for step in received {
            match step {
                Step::Show(text) => self.show(&text, false, steps),
                // It was held back until the job began.
                Step::Interrupt => self.interrupt_later(),
                Step::Ready | Step::End(_) => {
                    self.interrupts_due.clear();
                    self.show(b"", true, steps);
                    steps.push(step);
                }
                step => steps.push(step),
            }
        }
    }

    fn show(&mut self, text: &[u8], is_last: bool, steps: &mut Vec<Step>) {
        let text = self.lines.rewrite(text, is_last);
        steps.extend((!text.is_empty()).then_some(Step::Show(text)));
    }

    fn interrupt_later(&mut self) {
        self.interrupts_due = DELAYS.map(|delay| Instant::now() + delay).into();
    }
}

impl<F: FnMut(&[u8]) -> Vec<Rule>> Dialogue for Shell<F> {
    fn open(&mut self, steps: &mut Vec<Step>) {
        self.driver.open(steps);
    }

    fn receive(&mut self, bytes: &[u8], steps: &mut Vec<Step>) {
        let mut received = Vec::new();
        self.driver.receive(bytes, &mut received);
        self.pass_on(received, steps);
    }

    fn submit(&mut self, job: Job, steps: &mut Vec<Step>) {
        self.lines.rules = (self.rules_for)(job.name);
        self.submitted = Instant::now();
        self.driver.submit(job, steps);
    }

    fn interrupt(&mut self, steps: &mut Vec<Step>) {
        let mut asked = Vec::new();
        self.driver.interrupt(&mut asked);
        if self.submitted.elapsed() < YOUTH {
            self.pass_on(asked, steps);
        } else {
            steps.extend(asked);
        }
    }

    fn release(&mut self, steps: &mut Vec<Step>) {
        let mut received = Vec::new();
        self.driver.release(&mut received);
        self.pass_on(received, steps);
        self.show(b"", true, steps);
    }

    fn deadline(&self) -> Option<Instant> {
        self.interrupts_due.last().copied()
    }

    fn wake(&mut self, steps: &mut Vec<Step>) {
        steps.extend(self.interrupts_due.pop().map(|_| Step::Interrupt));
    }
}
