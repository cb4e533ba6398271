//! The files and the conversation by which an adapter runs a send.

use crate::Result;
use crate::adapter::{Adapter, Console, Job, Method};
use crate::feeder::Feeder;
use crate::protocol::Origin;
use crate::spool::{Spool, SpoolPath};
use crate::sys::Interest;
use memchr::memmem;

pub struct Adapted {
    pub adapter: &'static Adapter,
    /// A driver's jobs, or the stdin of a console's code.
    fifo: SpoolPath,
    side: Feeder,
    code: SpoolPath,
    /// A driver's source, or a console's wrapper.
    helper: SpoolPath,
    /// What a console may print of our files, and what to show in its place.
    rewrites: Vec<(Vec<u8>, Vec<u8>)>,
    /// Empty lines in front of the code, and whether the console echoes them.
    padding: usize,
    echoes: bool,
}

impl Adapted {
    pub fn new(adapter: &'static Adapter, spool: &mut Spool) -> Result<Self> {
        let (fifo, helper) = (spool.next_path(), spool.next_path());
        if let Method::Driver(source) = adapter.method {
            helper.write(&[source.as_bytes()])?;
        }
        let side = Feeder::new(fifo.create_fifo()?);
        Ok(Self {
            adapter,
            fifo,
            side,
            code: spool.next_path(),
            helper,
            rewrites: Vec::new(),
            padding: 0,
            echoes: false,
        })
    }

    pub fn console(&self) -> Option<&'static Console> {
        match &self.adapter.method {
            Method::Console(console) => Some(console),
            Method::Driver(_) => None,
        }
    }

    pub fn needs_tty(&self) -> bool {
        self.console().is_some_and(|console| console.needs_tty)
    }

    pub fn arguments(&self) -> Vec<Vec<u8>> {
        let mut arguments: Vec<Vec<u8>> =
            self.adapter.arguments.iter().map(|&word| word.into()).collect();
        if self.console().is_none() {
            arguments.extend([self.helper.bytes().into(), self.fifo.bytes().into()]);
        }
        arguments
    }

    pub fn run(
        &mut self,
        code: &[u8],
        origin: &Origin,
        marker: &str,
        stdin: &mut Feeder,
    ) -> Result<()> {
        let Some(console) = self.console() else {
            self.code.write(&[code])?;
            let name: Vec<u8> =
                origin.name.0.iter().map(|&byte| if byte < b' ' { b'?' } else { byte }).collect();
            let line = origin.line.max(1).to_string();
            let mut job = [marker.as_bytes(), line.as_bytes(), self.code.bytes(), &name].join(&0);
            job.push(b'\n');
            self.side.push_bytes(job);
            return Ok(());
        };
        // Empty lines in front make the program's line numbers the buffer's.
        (self.padding, self.echoes) = (origin.line.saturating_sub(1), false);
        self.code.write(&[&vec![b'\n'; self.padding], code])?;
        let [code, wrapper, input] = [&self.code, &self.helper, &self.fifo]
            .map(|path| String::from_utf8_lossy(path.bytes()));
        let script =
            (console.script)(&Job { code: &code, wrapper: &wrapper, input: &input, marker });
        self.helper.write(&[script.wrapper.as_bytes()])?;
        // `.echo on` and `\set ECHO all` would show our lines.
        let ours = script.typed.split_inclusive('\n').chain(script.wrapper.split_inclusive('\n'));
        self.rewrites = ours.map(|line| (line.into(), Vec::new())).collect();
        self.rewrites.push((self.code.bytes().into(), origin.name.0.clone()));
        stdin.push_bytes(script.typed);
        Ok(())
    }

    pub fn input(&mut self, line: Vec<u8>, stdin: &mut Feeder) {
        let reads_fifo = self.console().is_some_and(|console| !console.needs_tty);
        if reads_fifo { self.side.push_bytes(line) } else { stdin.push_bytes(line) }
    }

    /// Goes with SIGINT, for a driver that cannot act on the signal alone.
    pub fn announce_interrupt(&mut self) {
        if self.console().is_none() {
            self.side.push_bytes("\n");
        }
    }

    pub fn rewrite(&mut self, mut text: Vec<u8>) -> Vec<u8> {
        for (from, to) in &self.rewrites {
            let mut rewritten = Vec::new();
            let mut done = 0;
            for at in memmem::find_iter(&text, from) {
                rewritten.extend([&text[done..at], to].concat());
                done = at + from.len();
            }
            if done > 0 {
                rewritten.extend_from_slice(&text[done..]);
                text = rewritten;
                self.echoes |= to.is_empty();
            }
        }
        if self.echoes {
            let empty = text.iter().take(self.padding).take_while(|&&byte| byte == b'\n').count();
            self.padding = if empty == text.len() { self.padding - empty } else { 0 };
            text.drain(..empty);
        }
        text
    }

    /// What is worth showing of the output that came before the first marker.
    pub fn without_banner(&self, greeting: &[u8]) -> Vec<u8> {
        let Some(console) = self.console() else { return greeting.into() };
        let is_news = |line: &&[u8]| {
            line.ends_with(b"\n")
                && !console.banner.iter().any(|start| line.starts_with(start.as_bytes()))
        };
        greeting.split_inclusive(|&byte| byte == b'\n').filter(is_news).collect::<Vec<_>>().concat()
    }

    pub fn close(&mut self) {
        self.side.close_when_idle();
    }

    pub fn advance(&mut self) {
        self.side.advance();
    }

    pub fn interest<'a>(&'a self, interest: &mut Interest<'a>) {
        self.side.interest(interest);
    }
}
