//! Type 'c' with an adapter: carries out what its dialogue asks for, and knows
//! which send each byte belongs to.

use super::resident::{Line, Outputs, Resident};
use super::startup::Startup;
use crate::base::sys::Interest;
use crate::base::{Exit, Result, Source};
use crate::channel::encoding::Conversion;
use crate::channel::io::Io;
use crate::channel::outflow::Outflow;
use crate::channel::protocol::{Environment, Origin, SendRequest};
use crate::channel::spool::Spool;
use crate::language::{Adapter, Dialogue, Job, Step};
use crate::process::{Process, Sink, Stream, leaves_prompt};
use crate::transport::{self, Heard, Plan, Site};
use std::collections::VecDeque;
use std::time::{Duration, Instant};

/// A send that still runs this long after Close is interrupted, so that its
/// cleanup runs and a database cancels its query.
const CLOSING_PATIENCE: Duration = Duration::from_millis(700);

pub struct Adapted {
    name: &'static str,
    site: Box<dyn Site>,
    /// Absent until the site has started the program.
    dialogue: Option<Box<dyn Dialogue>>,
    conversion: Option<Conversion>,
    /// Present until the program is ready.
    startup: Option<Startup>,
    /// The newline that follows a hidden answer is yet to come.
    owes_newline: bool,
    /// A send that the program cannot take yet.
    waiting: Option<(Vec<u8>, Origin)>,
    /// The sends in the program. All but the last are paused.
    runs: Vec<Run>,
    outcomes: VecDeque<Result<Exit>>,
    /// Why the newest send fails, or the program has died.
    failure: Option<String>,
    /// `:NeoPipeInput` lines for code that is not running yet.
    early_input: Vec<Line>,
    /// What the dialogue has asked for, and is yet to be done.
    steps: Vec<Step>,
    interrupt_at: Option<Instant>,
}

#[derive(Default)]
struct Run {
    interrupted: bool,
    paused_since: Option<Instant>,
}

impl Adapted {
    pub fn start(
        send: &SendRequest,
        plan: Plan,
        adapter: &'static Adapter,
        environment: &Environment,
        spool: &mut Spool,
    ) -> Result<Self> {
        Ok(Self {
            name: adapter.name,
            conversion: Conversion::of(&send.command)?,
            site: transport::connect(send, plan, adapter, environment, spool)?,
            dialogue: None,
            startup: Some(Startup::default()),
            owes_newline: false,
            waiting: None,
            runs: Vec::new(),
            outcomes: VecDeque::new(),
            failure: None,
            early_input: Vec::new(),
            steps: Vec::new(),
            interrupt_at: None,
        })
    }

    fn is_asking(&self) -> bool {
        self.startup.as_ref().is_some_and(|startup| startup.is_asking)
    }

    fn tell(&mut self, say: impl FnOnce(&mut dyn Dialogue, &mut Vec<Step>)) {
        if let Some(dialogue) = &mut self.dialogue {
            say(dialogue.as_mut(), &mut self.steps);
        }
    }

    fn hear(&mut self, heard: Heard, flow: &mut Outflow, io: &mut Io) {
        match heard {
            Heard::Launched(dialogue) => {
                // What passed for a question was a banner's last line.
                if self.is_asking() {
                    flow.clear(io);
                }
                (self.dialogue, self.startup) = (Some(dialogue), Some(Startup::default()));
                self.tell(|dialogue, steps| dialogue.open(steps));
            }
            Heard::Program(bytes) => {
                self.startup.iter_mut().for_each(|startup| startup.hear(&bytes));
                self.tell(|dialogue, steps| dialogue.receive(&bytes, steps));
            }
            Heard::Banner(bytes) => self.startup.iter_mut().for_each(|it| it.hear(&bytes)),
            Heard::Wrapper(bytes) => {
                self.startup.iter_mut().for_each(|startup| startup.hear(&bytes));
                self.steps.push(Step::Show(bytes));
            }
            Heard::Prompt(bytes) => {
                if let Some(startup) = &mut self.startup {
                    startup.is_asking = leaves_prompt(startup.is_asking, &bytes);
                }
                flow.ask(&bytes);
            }
            Heard::Failure(reason) => self.failure = Some(reason),
        }
    }

    fn take_steps(&mut self, flow: &mut Outflow, io: &mut Io) {
        for step in std::mem::take(&mut self.steps) {
            match step {
                Step::Type(bytes) => {
                    // What the dialogue answers is a prompt, and no question for the user.
                    self.startup.iter_mut().for_each(|startup| *startup = Startup::default());
                    self.site.type_in(bytes);
                }
                Step::Job(bytes) => self.site.write_job(bytes),
                Step::Interrupt => self.site.interrupt(),
                Step::Nudge => self.site.nudge(),
                Step::Show(bytes) if self.runs.is_empty() => {
                    self.startup.iter_mut().for_each(Startup::mark_as_seen);
                    let is_owed = !bytes.is_empty() && std::mem::take(&mut self.owes_newline);
                    flow.show(bytes.strip_prefix(b"\n").filter(|_| is_owed).unwrap_or(&bytes));
                }
                Step::Show(bytes) => flow.take(Stream::Output, &bytes),
                Step::Ready => {
                    (self.startup, self.owes_newline) = (None, false);
                    if self.failure.is_some() {
                        self.site.end();
                    }
                }
                Step::End(code) => self.end_run(code),
                Step::Fail(reason) => self.failure = Some(reason),
                Step::Note(text) => flow.note(text),
                Step::Summary(text) => flow.summary = Some(text),
                Step::Ask(question) => flow.tell_how_to_answer(question),
                Step::Figure { extension, image } => flow.figure(&extension, &image, io),
                Step::Clear => flow.clear(io),
                Step::Paused | Step::Resumed => {
                    if let Some(Run { paused_since: since, .. }) = self.runs.last_mut() {
                        *since = since.or(Some(Instant::now())).filter(|_| step == Step::Paused);
                    }
                }
            }
        }
    }

    /// An interrupted send is never a success, whatever the program says.
    fn end_run(&mut self, code: i32) {
        let Some(run) = self.runs.pop() else { return };
        let exit = if run.interrupted { Exit::INTERRUPTED } else { Exit::code(code) };
        self.outcomes.push_back(self.failure.take().map_or(Ok(exit), Err));
    }

    fn prepare(&self, code: Vec<u8>, origin: &Origin) -> Result<Vec<u8>> {
        self.site.check(&code)?;
        let needs_encoding = self.dialogue.as_ref().is_some_and(|it| it.needs_encoded_code());
        match self.conversion.filter(|_| needs_encoding) {
            Some(conversion) => conversion.encode(&code, origin.line),
            None => Ok(code),
        }
    }

    /// Hands over what waited for the program.
    fn dispatch(&mut self, flow: &mut Outflow) {
        let is_open = self.startup.is_none() && !self.site.process().is_ending();
        if let Some((code, origin)) = self.waiting.take_if(|_| is_open) {
            let code = match self.prepare(code, &origin) {
                Ok(code) => code,
                Err(reason) => return self.outcomes.push_back(Err(reason)),
            };
            let job = Job { code: &code, name: &origin.name.0, line: origin.line.max(1) };
            self.runs.push(Run::default());
            self.tell(|dialogue, steps| dialogue.submit(job, steps));
        }
        if !self.runs.is_empty() {
            for line in std::mem::take(&mut self.early_input) {
                line.echo(flow);
                self.tell(|dialogue, steps| dialogue.input(&line.bytes, steps));
            }
        }
    }

    fn act_on_time(&mut self, flow: &mut Outflow) {
        let now = Instant::now();
        if self.dialogue.as_ref().and_then(|it| it.deadline()).is_some_and(|time| time <= now) {
            self.tell(|dialogue, steps| dialogue.wake(steps));
        }
        if self.interrupt_at.take_if(|time| *time <= now).is_some() {
            self.interrupt();
        }
        if let Some(question) = self.startup.as_mut().and_then(Startup::take_prompt) {
            flow.ask(&question);
        }
    }
}

impl Resident for Adapted {
    fn process(&mut self) -> &mut Process {
        self.site.process()
    }

    fn into_process(self: Box<Self>) -> Process {
        self.site.into_process()
    }

    fn adapter_name(&self) -> &'static str {
        self.name
    }

    fn submit(&mut self, text: Source, origin: &Origin, _: &mut Spool) -> Result<()> {
        self.waiting = Some((text.into_bytes()?, origin.clone()));
        Ok(())
    }

    fn advance(&mut self, outputs: &mut Outputs, io: &mut Io) -> Option<Result<Exit>> {
        let flow = &mut outputs.flow;
        self.take_steps(flow, io);
        for heard in self.site.listen(flow.has_room()) {
            self.hear(heard, flow, io);
            self.take_steps(flow, io);
        }
        if self.site.process().finished().is_some() {
            self.tell(|dialogue, steps| dialogue.release(steps));
        }
        self.act_on_time(flow);
        // A password may be given before its question has come.
        if self.is_asking()
            && let Some(at) = self.early_input.iter().position(|line| line.secret)
        {
            let line = self.early_input.remove(at);
            self.input(line, flow, io);
        }
        self.dispatch(flow);
        self.take_steps(flow, io);
        self.outcomes.pop_front()
    }

    fn interest<'a>(&'a self, outputs: &Outputs, interest: &mut Interest<'a>) {
        self.site.interest(interest, outputs.flow.has_room());
        let dialogue = self.dialogue.as_ref().and_then(|dialogue| dialogue.deadline());
        let startup = self.startup.as_ref().and_then(Startup::deadline);
        let work = (!self.outcomes.is_empty() || !self.steps.is_empty()).then(Instant::now);
        [dialogue, startup, work, self.interrupt_at]
            .into_iter()
            .flatten()
            .for_each(|at| interest.at(at));
    }

    fn paused_since(&self) -> Option<Instant> {
        self.runs
            .last()?
            .paused_since
            .filter(|_| self.waiting.is_none() && self.outcomes.is_empty())
    }

    fn cause_of_death(&mut self) -> Option<String> {
        self.failure.take()
    }

    fn interrupt(&mut self) {
        self.early_input.clear();
        if self.waiting.take().is_some() {
            self.outcomes.push_back(Ok(Exit::INTERRUPTED));
            // The question would be out of sight at the next send.
            if self.is_asking() {
                self.site.kill();
                self.site.end();
            }
        } else if let Some(run) = self.runs.last_mut() {
            run.interrupted = true;
            self.tell(|dialogue, steps| dialogue.interrupt(steps));
        }
    }

    fn kill(&mut self) {
        self.site.kill();
    }

    fn input(&mut self, line: Line, flow: &mut Outflow, io: &mut Io) {
        let answered = self.site.shares_terminal() && line.answers(self.site.process(), flow);
        if self.is_asking() {
            if !answered {
                self.site.type_in(line.bytes);
            }
            (self.startup, self.owes_newline) = (Some(Startup::default()), true);
            self.site.answered();
            self.tell(|dialogue, _| dialogue.answered());
            flow.clear(io);
        } else if !answered && line.secret && self.runs.is_empty() && self.waiting.is_none() {
            // Kept, it would reach whatever reads next.
            flow.note("nothing asks for a secret now, so it was not passed on");
        } else if !answered {
            self.early_input.push(line);
        }
    }

    fn retire(&mut self) {
        if self.site.process().is_ending() {
            return;
        }
        self.interrupt_at = Some(Instant::now() + CLOSING_PATIENCE);
        self.tell(|dialogue, steps| dialogue.close(steps));
        for step in std::mem::take(&mut self.steps) {
            match step {
                Step::Type(bytes) => self.site.type_in(bytes),
                Step::Job(bytes) => self.site.write_job(bytes),
                other => self.steps.push(other),
            }
        }
        self.site.end();
    }
}
