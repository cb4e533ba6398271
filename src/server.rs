//! The event loop: it hands requests to sessions, lets each session advance,
//! and outlives the editor just long enough to end every command.

use crate::answer::answer;
use crate::base::sys::{self, Interest};
use crate::base::{Result, log};
use crate::channel::io::Io;
use crate::channel::protocol::{self, Action, Environment, Event, Request, SessionId};
use crate::channel::spool::Spool;
use crate::channel::wire::Channel;
use crate::language::{LANGUAGES, Language};
use crate::process::signals::Signals;
use crate::session::Session;
use std::collections::BTreeMap;
use std::path::Path;
use std::rc::Rc;

struct Server {
    io: Io,
    sessions: BTreeMap<SessionId, Session>,
    environment: Rc<Environment>,
    signals: Signals,
}

/// `wanted_protocol` is the plugin's; if it is not ours, nothing is run.
pub fn serve(wanted_protocol: &str, spool: &Path) -> Result<()> {
    sys::close_inherited_descriptors();
    let cannot_start = |error| format!("cannot start: {}", sys::cause(&error));
    let signals = Signals::install().map_err(cannot_start)?;
    let mut channel = Channel::from_stdio().map_err(cannot_start)?;
    let log_failure = log::start().err();
    channel.emit(0, &Event::Hello { protocol: protocol::VERSION, version: crate::base::VERSION });
    channel.flush();
    if wanted_protocol != protocol::VERSION.to_string() {
        return Err(format!("speaks protocol {}, not {wanted_protocol}", protocol::VERSION));
    }
    for &language in LANGUAGES {
        let &Language {
            name, filetypes, fences, adapters, comment, is_database, ref errors, ..
        } = language;
        let programs = &adapters.iter().flat_map(|it| it.programs).copied().collect::<Vec<_>>();
        channel.emit(
            0,
            &Event::Language {
                name,
                filetypes,
                fences,
                programs,
                comment,
                comment_hazard: language.comment_hazard,
                is_database,
                errors,
            },
        );
    }
    log_failure.iter().for_each(|reason| channel.error(0, reason));
    let io = Io { channel, spool: Spool::new(&std::path::absolute(spool).map_err(cannot_start)?) };
    // Staying in the editor's first directory would keep its disk busy.
    let _ = std::env::set_current_dir("/");
    Server { io, sessions: BTreeMap::new(), environment: Rc::default(), signals }.run();
    Ok(())
}

impl Server {
    fn run(&mut self) {
        while self.io.channel.is_open() || !self.sessions.is_empty() {
            self.wait();
            self.signals.drain();
            log::set_session(0);
            for request in self.io.channel.receive() {
                self.handle(request);
            }
            if self.signals.editor_is_gone() {
                self.io.channel.close();
            }
            let resized = self.signals.take_resize();
            self.sessions.retain(|&id, session| {
                log::set_session(id);
                if !self.io.channel.is_open() {
                    session.control(Action::Close, &mut self.io);
                }
                if resized {
                    session.resize();
                }
                session.advance(&mut self.io);
                !session.is_over()
            });
            self.io.channel.flush();
        }
    }

    fn wait(&self) {
        let mut interest = Interest::default();
        self.io.channel.interest(&mut interest);
        self.signals.interest(&mut interest);
        self.sessions.values().for_each(|session| session.interest(&mut interest));
        interest.wait();
    }

    fn handle(&mut self, request: Request) {
        match request {
            Request::Environment { variables } => self.environment = Rc::new(variables),
            Request::Confirm { sequence, resend } => self.io.channel.confirm(sequence, resend),
            Request::Send { session, send } => {
                let environment = Rc::clone(&self.environment);
                self.session(session).enqueue(*send, environment);
            }
            Request::Ask { id, question } => {
                let answer = answer(*question, &self.environment, &self.io.spool);
                self.io.answer(id, answer);
            }
            Request::AskProgram { id, session, question } => {
                log::set_session(session);
                let session = self.sessions.entry(session).or_insert_with(|| Session::new(session));
                session.ask(id, question, &mut self.io);
            }
            Request::Control { session, action } => {
                log::set_session(session);
                if matches!(action, Action::Attach { .. }) {
                    self.session(session);
                }
                if let Some(session) = self.sessions.get_mut(&session) {
                    session.control(action, &mut self.io);
                }
            }
        }
    }

    fn session(&mut self, id: SessionId) -> &mut Session {
        self.sessions.entry(id).or_insert_with(|| Session::new(id))
    }
}
