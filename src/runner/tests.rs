//! Plays seeded orders of events against a `Conversation` with each kind of driver. No
//! process runs and no time passes: the test is both the program and the clock.

use super::conversation::{Conversation, Effect};
use crate::base::Exit;
use crate::base::testing::config;
use crate::language::{Job, Start, Step, adapter_named};
use proptest::prelude::*;
use std::time::{Duration, Instant};

#[derive(Clone, Copy, Debug)]
enum Event {
    Submit,
    Began,
    Output,
    Pause,
    Stop,
    End,
    /// A forked child repeats the records of a job that is over.
    StaleRecords,
    Wait(u64),
    Death,
}

/// A job as the program sees it.
#[derive(Default)]
struct Running {
    marker: String,
    code: i32,
    has_begun: bool,
    is_stopped: bool,
    interrupts: usize,
}

struct Program {
    conversation: Conversation,
    now: Instant,
    /// All but the last are paused.
    jobs: Vec<Running>,
    submitted: i32,
    stale_marker: String,
    expected: Vec<Exit>,
    is_dead: bool,
}

impl Program {
    fn start(adapter: &str) -> Self {
        let start = Start { words: &[], folder: "/folder".as_ref(), kernel: b"", auto: false };
        let mut program = Self {
            conversation: Conversation::default(),
            now: Instant::now(),
            jobs: Vec::new(),
            submitted: 0,
            stale_marker: String::new(),
            expected: Vec::new(),
            is_dead: false,
        };
        let launch = (adapter_named(adapter).unwrap().1.launch)(&start);
        program.conversation.open(launch.dialogue, program.now);
        program.stale_marker = program.marker_of_new_job();
        program.print_record(&program.stale_marker.clone(), "end 0");
        assert_eq!(std::mem::take(&mut program.conversation.effects), [Effect::Step(Step::Ready)]);
        program
    }

    fn marker_of_new_job(&mut self) -> String {
        let effects = std::mem::take(&mut self.conversation.effects);
        let Some(Effect::Step(Step::Job(job))) = effects.last() else { panic!("{effects:?}") };
        String::from_utf8_lossy(job).split(' ').next().unwrap().into()
    }

    fn print(&mut self, text: &str) {
        self.conversation.tell(self.now, |it, steps| it.receive(text.as_bytes(), steps));
    }

    fn print_record(&mut self, marker: &str, record: &str) {
        self.print(&format!("\x1e{marker} {record}\n"));
    }

    fn play(&mut self, event: Event) {
        let takes_job = self.jobs.is_empty() || self.conversation.paused_since().is_some();
        let marker = self.jobs.last().map(|job| job.marker.clone()).unwrap_or_default();
        match (event, self.jobs.last_mut()) {
            (Event::Wait(time), _) => self.now += Duration::from_millis(time),
            (Event::Stop, job) => {
                job.into_iter().for_each(|job| job.is_stopped = true);
                self.conversation.stop(self.now);
            }
            _ if self.is_dead => {}
            (Event::Submit, _) if takes_job => {
                self.conversation.submit(Job { code: b"1\n", name: b"/a", line: 1 }, self.now);
                self.submitted += 1;
                let marker = self.marker_of_new_job();
                self.jobs.push(Running { marker, code: self.submitted, ..Running::default() });
            }
            (Event::Began, Some(job)) if !job.has_begun => {
                job.has_begun = true;
                self.print_record(&marker, "began");
            }
            (Event::Pause, Some(job)) if job.has_begun => self.print_record(&marker, "paused"),
            (Event::End, Some(job)) => {
                let (code, is_stopped) = (job.code, job.is_stopped);
                self.expected.push(if is_stopped { Exit::INTERRUPTED } else { Exit::code(code) });
                self.jobs.pop();
                self.print_record(&marker, &format!("end {code}"));
                self.stale_marker = marker;
            }
            (Event::StaleRecords, _) => {
                let marker = self.stale_marker.clone();
                ["began", "paused", "end 0"].iter().for_each(|it| self.print_record(&marker, it));
            }
            (Event::Output, _) => {
                self.print("text\n");
                let is_of_job = matches!(self.conversation.effects[..], [Effect::Output(_)]);
                assert_eq!(is_of_job, !self.jobs.is_empty());
            }
            (Event::Death, _) => {
                self.is_dead = true;
                self.conversation.release(self.now);
            }
            _ => {}
        }
        self.conversation.act_on_time(self.now);
        self.check_signals();
        // Each job ends when the program says so, once, and with its own code.
        let outcomes: Vec<_> = self.conversation.outcomes.drain(..).map(Result::unwrap).collect();
        assert_eq!(outcomes, std::mem::take(&mut self.expected));
        assert_eq!(self.conversation.has_job(), !self.jobs.is_empty());
        assert!(self.conversation.deadline().is_none_or(|time| time > self.now));
    }

    /// Whatever Stop does reaches only a live job that has begun, and that the user has stopped.
    fn check_signals(&mut self) {
        for effect in std::mem::take(&mut self.conversation.effects) {
            if matches!(effect, Effect::Output(_) | Effect::Step(Step::Show(_))) {
                continue;
            }
            let job = self.jobs.last_mut().unwrap_or_else(|| panic!("{effect:?} reached no job"));
            assert!(job.has_begun && job.is_stopped && !self.is_dead, "{effect:?}");
            job.interrupts += usize::from(effect == Effect::Interrupt);
        }
    }
}

fn events() -> impl Strategy<Value = Vec<Event>> {
    use Event::*;
    let common = [Submit, Submit, Began, Began, Output, Pause, Stop, End, StaleRecords];
    let event = prop_oneof![
        90 => prop::sample::select(common.to_vec()),
        20 => prop::sample::select(vec![1, 50, 99, 300, 1000]).prop_map(Wait),
        1 => Just(Death),
    ];
    prop::collection::vec(event, 0..60)
}

proptest! {
    #![proptest_config(config(1000))]

    #[test]
    fn every_job_ends_once_and_no_signal_reaches_another(
        adapter in prop::sample::select(vec!["perl", "lua", "zsh", "fish", "mongosh"]),
        events in events(),
    ) {
        let mut program = Program::start(adapter);
        for event in events {
            program.play(event);
            prop_assert!(adapter != "lua" || program.jobs.iter().all(|job| job.interrupts <= 1));
        }
        // However the past went, a Stop still gets through.
        for event in [Event::Stop, Event::Began, Event::Wait(1000)] {
            program.play(event);
        }
        prop_assert!(program.is_dead || program.jobs.last().is_none_or(|job| job.interrupts > 0));
    }
}
