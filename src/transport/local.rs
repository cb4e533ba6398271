//! A program that sees our files and gets our signals.

use super::launch;
use super::plan::Plan;
use super::site::{self, Heard, Site};
use crate::base::Result;
use crate::base::sys::{self, Interest};
use crate::channel::protocol::{Environment, SendRequest};
use crate::channel::spool::{Spool, SpoolPath};
use crate::language::{Adapter, Dialogue, Launch, Start, Wiring};
use crate::process::feeder::Feeder;
use crate::process::{Process, Stream};
use nix::sys::signal::Signal;
use std::fs::File;
use std::io;
use std::path::Path;
use std::time::Duration;

pub struct Local {
    process: Process,
    jobs: Feeder,
    /// The first `listen` hands it to the runner.
    dialogue: Option<Box<dyn Dialogue>>,
    /// The wrapper would repeat a SIGINT, so only its children get one.
    spares_wrapper: bool,
    _folder: SpoolPath,
}

impl Local {
    pub fn start(
        send: &SendRequest,
        plan: &Plan,
        adapter: &Adapter,
        environment: &Environment,
        spool: &mut Spool,
    ) -> Result<Self> {
        let (command, folder) = (&send.command, spool.next_path());
        folder.create_folder()?;
        let launch = (adapter.launch)(&Start {
            words: &plan.words,
            folder: folder.as_ref(),
            kernel: &command.kernel.0,
            auto: command.auto,
        });
        let jobs =
            fill_folder(folder.as_ref(), &launch).map_err(|error| folder.write_error(&error))?;
        let mut program = launch::build(send, command, environment, Some(&launch.arguments));
        program.envs(launch.environment);
        let output_is_pty = adapter.wiring == Wiring::Driver && command.tty.unwrap_or(true);
        let plumbing = site::plumb(send, adapter.wiring == Wiring::Terminal, output_is_pty);
        let process = Process::spawn(program, plumbing)?;
        Ok(Self {
            process,
            jobs: Feeder::new(jobs),
            dialogue: Some(launch.dialogue),
            spares_wrapper: plan.repeats_signals,
            _folder: folder,
        })
    }
}

/// Writes the adapter's files, and makes the FIFO for jobs. The end that is returned is open
/// both ways, so a driver may close and reopen the FIFO without losing a job.
fn fill_folder(folder: &Path, launch: &Launch) -> io::Result<File> {
    for (name, content) in &launch.files {
        std::fs::write(folder.join(name), content)?;
    }
    let jobs = folder.join("jobs");
    nix::unistd::mkfifo(&jobs, nix::sys::stat::Mode::S_IRWXU)?;
    sys::open_device(&jobs)
}

impl Site for Local {
    fn process(&mut self) -> &mut Process {
        &mut self.process
    }

    fn into_process(self: Box<Self>) -> Process {
        self.process
    }

    fn listen(&mut self, has_room: bool) -> Vec<Heard> {
        self.jobs.advance();
        let output = site::read(&mut self.process, has_room).into_iter().map(|chunk| match chunk {
            (Stream::Prompt, bytes) => Heard::Prompt(bytes),
            (_, bytes) => Heard::Program(bytes),
        });
        self.dialogue.take().map(Heard::Launched).into_iter().chain(output).collect()
    }

    fn interest<'a>(&'a self, interest: &mut Interest<'a>, has_room: bool) {
        self.process.interest(interest, has_room);
        self.jobs.interest(interest);
        if self.dialogue.is_some() {
            interest.within(Duration::ZERO);
        }
    }

    fn type_in(&mut self, bytes: Vec<u8>) {
        self.process.stdin.push_bytes(bytes);
        self.process.stdin.advance();
    }

    fn write_job(&mut self, bytes: Vec<u8>) {
        self.jobs.push_bytes(bytes);
        self.jobs.advance();
    }

    fn interrupt(&mut self) {
        if !(self.spares_wrapper && self.process.groups.signal_all_but_leader(Signal::SIGINT)) {
            self.process.groups.signal(Signal::SIGINT);
        }
    }

    fn wake(&mut self) {
        self.process.groups.signal(Signal::SIGURG);
    }

    fn kill(&mut self) {
        self.process.groups.signal(Signal::SIGKILL);
    }

    fn end(&mut self) {
        self.jobs.close_when_idle();
        self.process.end();
    }
}
