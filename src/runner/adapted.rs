//! Type 'c' with an adapter: joins a `Conversation`, which knows the jobs, to a `Site`,
//! where the program runs, and to the editor.

use super::conversation::{CLOSING_PATIENCE, Conversation, Effect};
use super::resident::{Line, NO_ANSWERS, Outputs, Reply, Resident};
use super::startup::Startup;
use crate::base::sys::Interest;
use crate::base::{Exit, Result, Source, WindowSize};
use crate::channel::encoding::Conversion;
use crate::channel::io::Io;
use crate::channel::outflow::Outflow;
use crate::channel::protocol::{Environment, Origin, SendRequest};
use crate::channel::spool::Spool;
use crate::language::{Adapter, Job, Question, Step, Wiring};
use crate::process::{Process, Sink, Stream, leaves_prompt};
use crate::transport::{self, Heard, Plan, Site};
use std::time::{Duration, Instant};

/// After Close, a job that has been stopped gets this long before its input ends all the same.
const EOF_AFTER_STOP: Duration = Duration::from_millis(200);

pub struct Adapted {
    name: &'static str,
    answers_questions: bool,
    /// Jobs go to a driver's FIFO, so stdin belongs to the user's code.
    has_driver: bool,
    site: Box<dyn Site>,
    conversation: Conversation,
    conversion: Option<Conversion>,
    state: State,
    /// The size of the output window, and the size that the program was last told.
    size: WindowSize,
    told_size: WindowSize,
    /// A send that the program cannot take yet.
    waiting: Option<(Vec<u8>, Origin)>,
    /// `:NeoPipeInput` lines for code that is not running yet.
    early_input: Vec<Line>,
    /// The running send has been given a secret. Its summary could spell that out.
    has_taken_secret: bool,
}

enum State {
    /// The program takes no jobs yet. It or a wrapper may ask for a password.
    Starting {
        startup: Startup,
        /// The newline that follows a hidden answer is yet to come, and is no output.
        owes_newline: bool,
    },
    Ready,
    /// Close waits for the running job to end, until this time. EOF would answer a prompt in
    /// the user's code, such as "Delete? [Y/n]", and the code after that would then run.
    AwaitingJob(Instant),
    /// The program has been told to end, and gets no further job.
    Closing,
}

impl Adapted {
    pub fn start(
        send: &SendRequest,
        plan: Plan,
        adapter: &'static Adapter,
        environment: &Environment,
        spool: &mut Spool,
    ) -> Result<Self> {
        let size = WindowSize { columns: send.columns, rows: send.rows };
        Ok(Self {
            name: adapter.name,
            answers_questions: plan.fit.is_some_and(|(language, _)| language.answers_questions),
            has_driver: adapter.wiring == Wiring::Driver,
            conversion: Conversion::of(&send.command)?,
            site: transport::connect(send, plan, adapter, environment, spool)?,
            conversation: Conversation::default(),
            state: State::Starting { startup: Startup::default(), owes_newline: false },
            size,
            told_size: size,
            waiting: None,
            early_input: Vec::new(),
            has_taken_secret: false,
        })
    }

    /// Does nothing once the program is ready.
    fn update_startup(&mut self, update: impl FnOnce(&mut Startup)) {
        if let State::Starting { startup, .. } = &mut self.state {
            update(startup);
        }
    }

    fn is_prompting(&self) -> bool {
        matches!(&self.state, State::Starting { startup, .. } if startup.is_prompting)
    }

    fn end(&mut self) {
        self.state = State::Closing;
        self.site.end();
    }

    fn hear(&mut self, heard: Heard, flow: &mut Outflow, io: &mut Io) {
        let now = Instant::now();
        match heard {
            Heard::Launched(dialogue) => {
                // What passed for a prompt was the last line of a wrapper's banner.
                if self.is_prompting() {
                    flow.clear(io);
                }
                self.update_startup(|startup| *startup = Startup::default());
                self.conversation.open(dialogue, now);
            }
            Heard::Program(bytes) => {
                self.update_startup(|startup| startup.hear(&bytes));
                self.conversation.tell(now, |dialogue, steps| dialogue.receive(&bytes, steps));
            }
            Heard::Banner(bytes) => self.update_startup(|startup| startup.hear(&bytes)),
            Heard::Wrapper(bytes) => {
                self.update_startup(|startup| startup.hear(&bytes));
                self.show_outside_job(&bytes, flow);
            }
            Heard::Prompt(bytes) => {
                self.update_startup(|it| it.is_prompting = leaves_prompt(it.is_prompting, &bytes));
                flow.show_prompt(&bytes);
            }
            Heard::Failure(reason) => self.conversation.failure = Some(reason),
        }
    }

    fn show_outside_job(&mut self, mut bytes: &[u8], flow: &mut Outflow) {
        if let State::Starting { startup, owes_newline } = &mut self.state {
            startup.mark_as_seen();
            if !bytes.is_empty() && std::mem::take(owes_newline) {
                bytes = bytes.strip_prefix(b"\n").unwrap_or(bytes);
            }
        }
        flow.show(bytes);
    }

    fn apply_effects(&mut self, flow: &mut Outflow, io: &mut Io) {
        for effect in std::mem::take(&mut self.conversation.effects) {
            match effect {
                Effect::Interrupt => self.site.interrupt(),
                Effect::Wake => self.site.wake(),
                Effect::Output(bytes) => flow.take(Stream::Output, &bytes),
                Effect::Step(step) => self.take_step(step, flow, io),
            }
        }
    }

    fn take_step(&mut self, step: Step, flow: &mut Outflow, io: &mut Io) {
        match step {
            Step::Type(bytes) => {
                // The dialogue has answered what was printed, so that was no prompt for the user.
                self.update_startup(|startup| *startup = Startup::default());
                self.site.type_in(bytes);
            }
            Step::Job(bytes) => self.site.write_job(bytes),
            Step::Show(bytes) => self.show_outside_job(&bytes, flow),
            Step::Ready if self.conversation.failure.is_some() => self.end(),
            Step::Ready if matches!(self.state, State::Starting { .. }) => {
                self.state = State::Ready
            }
            Step::Note(text) => flow.note(text),
            Step::Summary(text) => flow.summary = Some(text).filter(|_| !self.has_taken_secret),
            Step::Outputs(json) => flow.cell_outputs = Some(io.spool.write(&[&json])),
            Step::PasswordPrompt(text) => flow.tell_how_to_answer(text),
            Step::Figure { extension, image } => flow.figure(&extension, &image, io),
            Step::Clear => flow.clear(io),
            // The conversation has dealt with the others.
            _ => {}
        }
    }

    fn prepare(&self, code: Vec<u8>, origin: &Origin) -> Result<Vec<u8>> {
        self.site.check(&code)?;
        match self.conversion.filter(|_| self.conversation.needs_encoded_code()) {
            Some(conversion) => conversion.encode(&code, origin.line),
            None => Ok(code),
        }
    }

    /// Hands over the send and the lines of input that have waited for the program to be ready.
    fn dispatch(&mut self, flow: &mut Outflow) {
        let is_open = matches!(self.state, State::Ready) && !self.site.process().is_ending();
        if let Some((code, origin)) = self.waiting.take_if(|_| is_open) {
            let code = match self.prepare(code, &origin) {
                Ok(code) => code,
                Err(reason) => return self.conversation.outcomes.push_back(Err(reason)),
            };
            let size = self.size;
            if std::mem::replace(&mut self.told_size, size) != size {
                self.site.process().resize(size);
                self.conversation.tell(Instant::now(), |it, steps| it.resize(size, steps));
            }
            let job = Job { code: &code, name: &origin.name.0, line: origin.line.max(1) };
            self.conversation.submit(job, Instant::now());
        }
        if self.conversation.has_job() {
            for line in std::mem::take(&mut self.early_input) {
                line.echo(flow);
                self.conversation.tell(Instant::now(), |it, steps| it.input(&line.bytes, steps));
            }
        }
    }

    fn act_on_time(&mut self, flow: &mut Outflow) {
        self.conversation.act_on_time(Instant::now());
        if let State::AwaitingJob(until) = self.state
            && (!self.conversation.has_job() || until <= Instant::now())
        {
            self.end();
        }
        self.update_startup(|startup| {
            if let Some(prompt) = startup.take_prompt() {
                flow.show_prompt(&prompt);
            }
        });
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

    fn resize(&mut self, size: WindowSize) {
        self.size = size;
    }

    fn submit(&mut self, text: Source, origin: &Origin, _: &mut Spool) -> Result<()> {
        self.has_taken_secret &= self.conversation.has_job();
        self.waiting = Some((text.into_bytes()?, origin.clone()));
        Ok(())
    }

    fn ask(&mut self, question: &Question) -> Result<()> {
        if !self.answers_questions {
            return Err(NO_ANSWERS.into());
        }
        self.site.check(question.for_driver().as_bytes())?;
        self.conversation.ask(question, Instant::now());
        Ok(())
    }

    fn take_replies(&mut self) -> Vec<Reply> {
        std::mem::take(&mut self.conversation.replies)
    }

    fn takes_jobs(&self) -> bool {
        matches!(self.state, State::Ready)
    }

    fn advance(&mut self, outputs: &mut Outputs, io: &mut Io) -> Option<Result<Exit>> {
        let flow = &mut outputs.flow;
        self.apply_effects(flow, io);
        for heard in self.site.listen(flow.has_room()) {
            self.hear(heard, flow, io);
            self.apply_effects(flow, io);
        }
        if self.site.process().finished().is_some() {
            self.conversation.release(Instant::now());
        }
        self.act_on_time(flow);
        // A password may be given before its prompt has come.
        if self.is_prompting()
            && let Some(at) = self.early_input.iter().position(|line| line.secret)
        {
            let line = self.early_input.remove(at);
            self.input(line, flow, io);
        }
        self.dispatch(flow);
        self.apply_effects(flow, io);
        self.conversation.outcomes.pop_front()
    }

    fn interest<'a>(&'a self, outputs: &Outputs, interest: &mut Interest<'a>) {
        self.site.interest(interest, outputs.flow.has_room());
        self.conversation.deadline().into_iter().for_each(|at| interest.at(at));
        match &self.state {
            State::Starting { startup, .. } => {
                startup.deadline().into_iter().for_each(|at| interest.at(at))
            }
            State::AwaitingJob(until) => interest.at(*until),
            State::Ready | State::Closing => {}
        }
        let Conversation { outcomes, effects, replies, .. } = &self.conversation;
        if !outcomes.is_empty() || !effects.is_empty() || !replies.is_empty() {
            interest.within(Duration::ZERO);
        }
    }

    fn paused_since(&self) -> Option<Instant> {
        self.conversation.paused_since().filter(|_| self.waiting.is_none())
    }

    fn cause_of_death(&mut self) -> Option<String> {
        self.conversation.failure.take()
    }

    fn interrupt(&mut self) {
        self.early_input.clear();
        if self.waiting.take().is_none() {
            return self.conversation.stop(Instant::now());
        }
        self.conversation.outcomes.push_back(Ok(Exit::INTERRUPTED));
        // The next send would hide the password prompt, and then wait for its answer.
        if self.is_prompting() {
            self.site.kill();
            self.end();
        }
    }

    fn kill(&mut self) {
        self.site.kill();
    }

    fn input(&mut self, line: Line, flow: &mut Outflow, io: &mut Io) {
        let answered = self.site.shares_terminal() && line.answers(self.site.process(), flow);
        self.has_taken_secret |= line.secret && !self.is_prompting();
        if self.is_prompting() {
            if !answered {
                self.site.type_in(line.bytes);
            }
            self.state = State::Starting { startup: Startup::default(), owes_newline: true };
            self.site.answered();
            self.conversation.tell(Instant::now(), |dialogue, steps| dialogue.answered(steps));
            flow.clear(io);
        } else if !answered && line.secret && !self.conversation.has_job() && self.waiting.is_none()
        {
            // If the secret were kept, it would reach whatever code reads next.
            flow.note("nothing asks for a secret now, so it was not passed on");
        } else if !answered {
            self.early_input.push(line);
        }
    }

    fn is_closing(&mut self) -> bool {
        matches!(self.state, State::AwaitingJob(_)) || self.site.process().is_ending()
    }

    fn close(&mut self) {
        if self.is_closing() {
            return;
        }
        self.conversation.close(Instant::now());
        if self.has_driver && self.conversation.has_job() {
            self.state = State::AwaitingJob(Instant::now() + CLOSING_PATIENCE + EOF_AFTER_STOP);
            return;
        }
        // The dialogue's last words must be written before the program's input is closed.
        for effect in std::mem::take(&mut self.conversation.effects) {
            match effect {
                Effect::Step(Step::Type(bytes)) => self.site.type_in(bytes),
                Effect::Step(Step::Job(bytes)) => self.site.write_job(bytes),
                other => self.conversation.effects.push(other),
            }
        }
        self.end();
    }
}
