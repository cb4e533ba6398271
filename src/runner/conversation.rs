//! The jobs of one program, from `submit` to their outcome: which of them each byte belongs
//! to, and when one gets a signal. A `Conversation` is told the time and touches no process.
//! It leaves `Effect`s, which `Adapted` carries out.

use super::resident::Reply;
use super::stopper::Stopper;
use crate::base::{Exit, Result, log};
use crate::language::{Dialogue, Job, Question, Step, StopAction};
use std::collections::VecDeque;
use std::time::{Duration, Instant};

/// A job that still runs this long after Close is stopped, so that its cleanup runs and
/// a database cancels its query.
pub const CLOSING_PATIENCE: Duration = Duration::from_millis(700);

#[derive(Debug, PartialEq)]
pub enum Effect {
    /// SIGINT.
    Interrupt,
    /// SIGURG.
    Wake,
    /// Output of the newest job. A `Step::Show` that remains belongs to no job.
    Output(Vec<u8>),
    /// A step that needs the process or the editor.
    Step(Step),
}

#[derive(Default)]
pub struct Conversation {
    /// Absent until the program has been started, which behind a wrapper takes a while.
    dialogue: Option<Box<dyn Dialogue>>,
    /// The jobs in the program. All but the last are paused in a debugger.
    jobs: Vec<JobState>,
    /// When `Dialogue::on_timer` is due.
    timer: Option<Instant>,
    /// When a job that outlasts Close is stopped.
    stop_at: Option<Instant>,
    pub effects: Vec<Effect>,
    /// How the jobs have ended, in that order.
    pub outcomes: VecDeque<Result<Exit>>,
    /// What has come back from questions, which have no outcome.
    pub replies: Vec<Reply>,
    /// Why the newest job fails, or the program has died.
    pub failure: Option<String>,
}

#[derive(Default)]
struct JobState {
    stopper: Stopper,
    paused_since: Option<Instant>,
    is_question: bool,
    answer: Option<serde_json::Value>,
}

impl Conversation {
    pub fn open(&mut self, dialogue: Box<dyn Dialogue>, now: Instant) {
        self.dialogue = Some(dialogue);
        self.tell(now, |dialogue, steps| dialogue.open(steps));
    }

    /// Calls the dialogue, and takes the steps that it asks for.
    pub fn tell(&mut self, now: Instant, call: impl FnOnce(&mut dyn Dialogue, &mut Vec<Step>)) {
        let mut steps = Vec::new();
        if let Some(dialogue) = &mut self.dialogue {
            call(dialogue.as_mut(), &mut steps);
        }
        steps.into_iter().for_each(|step| self.take_step(step, now));
    }

    fn take_step(&mut self, step: Step, now: Instant) {
        log::write(|| format!("step {}", step.outline()));
        match (step, self.jobs.last_mut()) {
            (Step::Show(bytes), Some(JobState { is_question: false, .. })) => {
                self.effects.push(Effect::Output(bytes))
            }
            (Step::Rows(rows), Some(_)) => self.replies.push(Reply::Rows(rows)),
            (Step::Answer(answer), Some(job)) => job.answer = Some(answer),
            (Step::Stoppable(policy), Some(job)) => job.stopper.allow(policy, now),
            (Step::Unstoppable, Some(job)) => job.stopper.forbid(),
            (Step::Paused, Some(job)) => job.paused_since = job.paused_since.or(Some(now)),
            (Step::Resumed, Some(job)) => job.paused_since = None,
            (Step::End(code), _) => self.end_job(code),
            (Step::Fail(reason), _) => self.failure = Some(reason),
            (Step::SetTimer(delay), _) => self.timer = Some(now + delay),
            (step, _) => self.effects.push(Effect::Step(step)),
        }
    }

    /// A job that was stopped is never a success, whatever the program says.
    fn end_job(&mut self, code: i32) {
        let Some(job) = self.jobs.pop() else { return };
        if job.is_question {
            let answer = match self.failure.take() {
                _ if job.stopper.is_requested() => Err("stopped".into()),
                Some(reason) => Err(reason),
                None => job.answer.ok_or_else(|| "the program gave no answer".into()),
            };
            return self.replies.push(Reply::Answer(answer));
        }
        let exit = if job.stopper.is_requested() { Exit::INTERRUPTED } else { Exit::code(code) };
        self.outcomes.push_back(self.failure.take().map_or(Ok(exit), Err));
    }

    pub fn has_job(&self) -> bool {
        !self.jobs.is_empty()
    }

    pub fn needs_encoded_code(&self) -> bool {
        self.dialogue.as_ref().is_some_and(|dialogue| dialogue.needs_encoded_code())
    }

    /// Since when the newest job stands at a debugger's prompt.
    pub fn paused_since(&self) -> Option<Instant> {
        self.jobs.last()?.paused_since.filter(|_| self.outcomes.is_empty())
    }

    /// Only while there is no job, or the newest one is paused.
    pub fn submit(&mut self, job: Job, now: Instant) {
        self.begin(JobState::default());
        self.tell(now, |dialogue, steps| dialogue.submit(job, steps));
    }

    /// As `submit`, for a job that is a question.
    pub fn ask(&mut self, question: &Question, now: Instant) {
        self.begin(JobState { is_question: true, ..JobState::default() });
        self.tell(now, |dialogue, steps| dialogue.ask(question, steps));
    }

    fn begin(&mut self, job: JobState) {
        // What is left of a paused job's Stop would hit the new job.
        self.jobs.iter_mut().for_each(|paused| paused.stopper.cancel_schedule());
        self.jobs.push(job);
    }

    /// The user stops the newest job.
    pub fn stop(&mut self, now: Instant) {
        let Some(job) = self.jobs.last_mut() else { return };
        job.stopper.request(now);
        // The debugger is about to quit, so the next send must not be given to it.
        job.paused_since = None;
        self.tell(now, |dialogue, steps| dialogue.abandon(steps));
    }

    pub fn close(&mut self, now: Instant) {
        self.stop_at = Some(now + CLOSING_PATIENCE);
        self.tell(now, |dialogue, steps| dialogue.close(steps));
    }

    /// The program is gone. Its jobs get no outcome here: they end with its exit code.
    pub fn release(&mut self, now: Instant) {
        self.tell(now, |dialogue, steps| dialogue.release(steps));
        (self.dialogue, self.timer, self.stop_at) = (None, None, None);
        self.jobs.iter_mut().for_each(|job| job.stopper.forbid());
    }

    /// When `act_on_time` has something to do.
    pub fn deadline(&self) -> Option<Instant> {
        let stopper = self.jobs.last().and_then(|job| job.stopper.deadline());
        [self.timer, self.stop_at, stopper].into_iter().flatten().min()
    }

    pub fn act_on_time(&mut self, now: Instant) {
        if self.timer.take_if(|time| *time <= now).is_some() {
            self.tell(now, |dialogue, steps| dialogue.on_timer(steps));
        }
        if self.stop_at.take_if(|time| *time <= now).is_some() {
            self.stop(now);
        }
        while let Some(action) = self.jobs.last_mut().and_then(|job| job.stopper.next_action(now)) {
            log::write(|| format!("stop {action:?}"));
            match action {
                StopAction::Announce => self.tell(now, |it, steps| it.announce_interrupt(steps)),
                StopAction::Interrupt => self.effects.push(Effect::Interrupt),
                StopAction::Wake => self.effects.push(Effect::Wake),
                StopAction::FollowUp => self.tell(now, |it, steps| it.follow_interrupt(steps)),
            }
        }
    }
}
