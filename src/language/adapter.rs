//! How a program is started so that it takes code, and how it is talked to.
//! An adapter touches no disk and no process: its program may be far away.

use super::question::Question;
use super::stop::StopPolicy;
use crate::base::WindowSize;
use crate::base::log::count_lines;
use std::ffi::OsString;
use std::path::Path;
use std::time::Duration;

/// An unfinished line that stays so for this long is a prompt that waits for the user.
pub const PROMPT_QUIET: Duration = Duration::from_millis(300);

pub struct Adapter {
    /// What `npipe_adapter` calls it.
    pub name: &'static str,
    /// Names of the program, without a folder or a version number.
    pub programs: &'static [&'static str],
    /// Whether these arguments leave one of `programs` a REPL.
    pub is_repl: fn(program: &str, arguments: &[String]) -> bool,
    pub wiring: Wiring,
    pub launch: fn(&Start) -> Launch,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Wiring {
    /// Stdin is a pipe. Output is a raw pty here, unless `npipe_tty` is off,
    /// and a pipe far away.
    Driver,
    /// A pipe each way.
    Pipes,
    /// One raw pty for everything, as the controlling terminal. `Step::Job`
    /// goes nowhere.
    Terminal,
}

pub struct Start<'a> {
    /// The program and the user's arguments, without any wrapper.
    pub words: &'a [String],
    /// A private folder on the program's machine, which goes when it ends.
    pub folder: &'a Path,
    /// `npipe_kernel`.
    pub kernel: &'a [u8],
    /// Type 'auto' chose the program.
    pub auto: bool,
}

pub struct Launch {
    /// Names in the folder, and their content.
    pub files: Vec<(&'static str, Vec<u8>)>,
    /// These go after the user's own.
    pub arguments: Vec<OsString>,
    pub environment: Vec<(&'static str, OsString)>,
    pub dialogue: Box<dyn Dialogue>,
}

/// A send or a question, as its program gets it. Each line of `code` ends with a newline.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub code: &'a [u8],
    /// The buffer's absolute path, or a name in angle brackets.
    pub name: &'a [u8],
    /// Where `code` starts in the buffer, from 1.
    pub line: usize,
}

/// What a dialogue wants done, in order. The *newest job* is the one that was started last and
/// has not ended; there are older ones only while they are paused in a debugger.
#[derive(Clone, Debug, PartialEq)]
pub enum Step {
    /// Write to the program's stdin.
    Type(Vec<u8>),
    /// Write to the FIFO `jobs` in the folder.
    Job(Vec<u8>),
    /// From now on a signal reaches the newest job and does no harm. A Stop that came
    /// earlier has waited for this.
    Stoppable(&'static StopPolicy),
    /// The newest job must get no signal until the next `Stoppable`.
    Unstoppable,
    /// Call `Dialogue::on_timer` after this long, in place of a call that is still due.
    SetTimer(Duration),
    /// Output for the user.
    Show(Vec<u8>),
    /// The program has started, and takes jobs.
    Ready,
    /// The newest job is over, with this code.
    End(i32),
    /// Why the newest job, or else the start, fails.
    Fail(String),
    /// For the message line.
    Note(String),
    /// What the newest job came to, in a few words for its mark, such as `n = 406`.
    Summary(String),
    /// The newest job's outputs as JSON, in the form in which a notebook saves them.
    Outputs(Vec<u8>),
    /// Whole rows of a table, in the form of `crate::rows`, for the newest job, a question.
    Rows(Vec<u8>),
    /// The answer to the newest job, a question. `End` must still follow.
    Answer(serde_json::Value),
    /// The program waits for a password. The text says so on the message line.
    PasswordPrompt(&'static str),
    Figure {
        extension: String,
        image: Vec<u8>,
    },
    /// Forget what this job has shown.
    Clear,
    /// A debugger waits. Jobs may come before this one has ended.
    Paused,
    Resumed,
}

impl Step {
    /// For the log, which must hold none of the user's text.
    pub fn outline(&self) -> String {
        match self {
            Self::Type(text) => format!("Type({})", count_lines(text)),
            Self::Job(text) => format!("Job({})", count_lines(text)),
            Self::Show(text) => format!("Show({})", count_lines(text)),
            Self::Stoppable(_) => "Stoppable".into(),
            Self::Fail(_) => "Fail".into(),
            Self::Note(_) => "Note".into(),
            Self::Summary(_) => "Summary".into(),
            Self::Outputs(_) => "Outputs".into(),
            Self::Rows(_) => "Rows".into(),
            Self::Answer(_) => "Answer".into(),
            Self::Figure { .. } => "Figure".into(),
            Self::Unstoppable
            | Self::SetTimer(_)
            | Self::Ready
            | Self::End(_)
            | Self::PasswordPrompt(_)
            | Self::Clear
            | Self::Paused
            | Self::Resumed => format!("{self:?}"),
        }
    }
}

/// The conversation with one process, as a state machine. It reads no clock and sends
/// no signal: its steps ask for those.
pub trait Dialogue {
    /// The program has been started.
    fn open(&mut self, _steps: &mut Vec<Step>) {}

    /// Output came. The steps must not depend on where reads end.
    fn receive(&mut self, bytes: &[u8], steps: &mut Vec<Step>);

    /// Before `Ready`: the output so far was a prompt, such as for a
    /// password. It was shown and has been answered, so forget it.
    fn answered(&mut self, _steps: &mut Vec<Step>) {}

    /// The output window has a new size. This comes just before `submit`.
    fn resize(&mut self, _size: WindowSize, _steps: &mut Vec<Step>) {}

    /// Comes after `Ready`, and after the last job's `End` or `Paused`.
    fn submit(&mut self, job: Job, steps: &mut Vec<Step>);

    /// Starts a job that is a question, at a moment at which `submit` could come. It ends
    /// with `Answer` or `Fail`, and then `End`. Only for a language that `answers_questions`.
    fn ask(&mut self, question: &Question, steps: &mut Vec<Step>) {
        let code = question.for_driver();
        self.submit(Job { code: code.as_bytes(), name: b"<question>", line: 1 }, steps);
    }

    /// The user stops the newest job, perhaps not for the first time. Start no more of it.
    fn abandon(&mut self, _steps: &mut Vec<Step>) {}

    /// The newest job is about to get a SIGINT; see `StopAction::Announce`.
    fn announce_interrupt(&mut self, _steps: &mut Vec<Step>) {}

    /// The newest job has had a SIGINT, and has not ended; see `StopAction::FollowUp`.
    fn follow_interrupt(&mut self, _steps: &mut Vec<Step>) {}

    /// A line of `:NeoPipeInput`, with its newline, while a job runs.
    fn input(&mut self, line: &[u8], steps: &mut Vec<Step>) {
        steps.push(Step::Type(line.into()));
    }

    /// The program is to end. Pipes are then closed; a terminal has no EOF,
    /// so there the dialogue must ask it to leave.
    fn close(&mut self, _steps: &mut Vec<Step>) {}

    /// The program is gone. Show what was held back, which may tell why.
    fn release(&mut self, steps: &mut Vec<Step>);

    /// The time of `Step::SetTimer` has come.
    fn on_timer(&mut self, _steps: &mut Vec<Step>) {}

    /// Whether code must be in `npipe_encoding`, like the program's output.
    fn needs_encoded_code(&self) -> bool {
        true
    }
}
