//! A session's questions to its program, and the tables that they have opened.
//!
//! Questions take turns with sends, in the order in which they were made. The
//! editor asks most of them, and a table asks for the rows that it lacks. An empty
//! error ends the editor's wait without a message.

use crate::base::Result;
use crate::base::sys::Interest;
use crate::channel::io::Io;
use crate::channel::protocol::Text;
use crate::channel::protocol::questions::{LiveQuestion, TableId, TableQuestion};
use crate::language::Question;
use crate::runner::{Reply, Resident};
use crate::table::Table;
use serde_json::Value;
use std::collections::{BTreeMap, VecDeque};
use std::time::{Duration, Instant};

/// A question that takes longer is given up. One about a table may take any time.
const PATIENCE: Duration = Duration::from_secs(5);
const TOO_SLOW: &str = "the program gave no answer in 5 s, so the question was given up";
const BUSY: &str = "the program is busy; ask again when its code has run";
const NO_PROGRAM: &str = "no program is running that could answer; see :help neopipe-questions";
const ROWS_ARE_GONE: &str = "the program that held this table has ended; open the table again";

#[derive(Default)]
pub struct Questions {
    waiting: VecDeque<Asked>,
    /// The question that the program works on.
    running: Option<Asked>,
    /// When the running question is given up.
    deadline: Option<Instant>,
    tables: BTreeMap<TableId, OpenTable>,
}

struct Asked {
    question: Question,
    /// The editor's number for it. Absent once it is answered, and if a table has asked it.
    id: Option<u64>,
    since: Instant,
}

struct OpenTable {
    table: Table,
    rows: RowSource,
    /// The editor has closed it, but its export goes on.
    is_closed: bool,
}

/// Where a table's missing rows can be had.
#[derive(Clone, Copy, PartialEq)]
enum RowSource {
    /// The program has not yet answered the question that opens the table.
    Unknown,
    Program,
    /// All rows came at once, or the program has ended.
    Nowhere,
}

impl Questions {
    /// Takes the editor's question number `id`. `is_busy` says that a send runs or waits.
    pub fn take(&mut self, id: u64, question: LiveQuestion, is_busy: bool, io: &mut Io) {
        let read = |text: Text| -> Result<String> {
            let bytes = io.spool.open_text(text)?.into_bytes()?;
            Ok(String::from_utf8_lossy(bytes.strip_suffix(b"\n").unwrap_or(&bytes)).into())
        };
        let is_behind = is_busy || self.running.as_ref().is_some_and(Asked::may_take_long);
        let question = match question {
            LiveQuestion::Table { table, question } => {
                return self.ask_table(id, table, question, io);
            }
            LiveQuestion::Complete { before, after } => match (read(before), read(after)) {
                // A key waits for a completion, and a late one would be of no use.
                _ if is_behind => Err(BUSY.into()),
                (before, after) => {
                    before.and_then(|before| Ok(Question::Complete { before, after: after? }))
                }
            },
            LiveQuestion::Inspect { name } => read(name).map(Question::Inspect),
            LiveQuestion::Evaluate { expression } => read(expression).map(Question::Evaluate),
            LiveQuestion::Variables => Ok(Question::Variables),
            LiveQuestion::OpenTable { table, source } => {
                read(source).and_then(|source| self.open_table(table, source, io))
            }
        };
        match question {
            Ok(question) => self.enqueue(question, Some(id)),
            Err(reason) => io.answer(id, Err(reason)),
        }
    }

    /// Makes an empty table, and returns the question that fills it.
    fn open_table(&mut self, id: TableId, source: String, io: &mut Io) -> Result<Question> {
        let table = Table::new(&mut io.spool)?;
        self.tables.insert(id, OpenTable { table, rows: RowSource::Unknown, is_closed: false });
        Ok(Question::Table { id, source })
    }

    fn enqueue(&mut self, question: Question, id: Option<u64>) {
        self.waiting.push_back(Asked { question, id, since: Instant::now() });
    }

    fn ask_table(&mut self, id: u64, table: TableId, question: TableQuestion, io: &mut Io) {
        // A table that could not be opened has given its reason, so no more is said.
        let Some(open) = self.tables.get_mut(&table) else {
            return io.answer(id, Err(String::new()));
        };
        match question {
            TableQuestion::Progress => io.answer(id, Ok(open.table.state())),
            TableQuestion::Close => {
                open.is_closed = true;
                io.answer(id, Ok(Value::Null));
            }
            question => open.table.ask(id, question),
        }
    }

    /// Whether a send that was made at `since` must let a question go first.
    pub fn go_before(&self, since: Instant) -> bool {
        self.waiting.front().is_some_and(|first| first.since <= since)
    }

    pub fn is_running(&self) -> bool {
        self.running.is_some()
    }

    /// Gives the next question to the program, unless the first waiting send is older.
    /// `next_send` is when that send was made.
    pub fn start_next(
        &mut self,
        mut resident: Option<&mut dyn Resident>,
        next_send: Option<Instant>,
        io: &mut Io,
    ) {
        while self.running.is_none()
            && resident.as_ref().is_none_or(|resident| resident.takes_jobs())
            && self.waiting.front().is_some_and(|it| next_send.is_none_or(|at| it.since <= at))
            && let Some(asked) = self.waiting.pop_front()
        {
            match resident.as_mut().map_or(Err(NO_PROGRAM.into()), |it| it.ask(&asked.question)) {
                Ok(()) => self.start(asked),
                Err(reason) => self.finish(asked, Err(reason), io),
            }
        }
    }

    fn start(&mut self, asked: Asked) {
        if let Question::Rows { id, rows } = &asked.question
            && let Some(open) = self.tables.get_mut(id)
        {
            open.table.expect_rows_from(rows.start);
        }
        self.deadline = (!asked.may_take_long()).then(|| Instant::now() + PATIENCE);
        self.running = Some(asked);
    }

    /// Takes what the program has replied, and interrupts a question that nobody waits for.
    pub fn listen(&mut self, resident: &mut dyn Resident, io: &mut Io) {
        let mut stored = Ok(());
        for reply in resident.take_replies() {
            match reply {
                Reply::Rows(rows) => stored = stored.and_then(|()| self.store(&rows)),
                Reply::Answer(answer) => {
                    self.deadline = None;
                    if let Some(asked) = self.running.take() {
                        self.finish(asked, stored.clone().and(answer), io);
                    }
                }
            }
        }
        if let Err(reason) = stored {
            self.give_up(&reason, resident, io);
        }
        if self.deadline.take_if(|time| *time <= Instant::now()).is_some() {
            self.give_up(TOO_SLOW, resident, io);
        }
        if let Some(Asked { question: Question::Table { id, .. }, .. }) = &self.running
            && self.tables.get(id).is_some_and(OpenTable::is_unwanted)
        {
            self.give_up("", resident, io);
        }
    }

    fn store(&mut self, rows: &[u8]) -> Result<()> {
        let open = self.running.as_ref().and_then(|asked| self.tables.get_mut(&asked.table()?));
        open.map_or(Ok(()), |open| open.table.add_rows(rows))
    }

    /// The question stays the running one until the program has stopped working on it.
    fn give_up(&mut self, reason: &str, resident: &mut dyn Resident, io: &mut Io) {
        let Some(running) = &mut self.running else { return };
        let (id, table) = (running.id.take(), running.table());
        resident.interrupt();
        id.into_iter().for_each(|id| io.answer(id, Err(reason.into())));
        table.into_iter().for_each(|table| self.fail_table(table, reason, io));
    }

    fn finish(&mut self, asked: Asked, mut answer: Result<Value>, io: &mut Io) {
        let open = asked.table().and_then(|id| self.tables.get_mut(&id));
        match (&asked.question, open, &answer) {
            (Question::Table { .. }, Some(open), Ok(description)) => {
                match open.table.describe(description.clone()) {
                    Ok(true) => open.rows = RowSource::Program,
                    Ok(false) => open.rows = RowSource::Nowhere,
                    Err(reason) => answer = Err(reason),
                }
            }
            (Question::Rows { rows, .. }, Some(open), Ok(_))
                if !open.table.has_rows(rows.clone()) =>
            {
                answer = Err("the table has changed in its program; open it again".into());
            }
            _ => {}
        }
        if let (Some(table), Err(reason)) = (asked.table(), &answer) {
            self.fail_table(table, reason, io);
        }
        asked.id.into_iter().for_each(|id| io.answer(id, answer.clone()));
    }

    /// Fails the questions that wait for a table's rows. A table that never opened is removed,
    /// and they get no message, because the question that was to open it gives the reason.
    fn fail_table(&mut self, id: TableId, reason: &str, io: &mut Io) {
        let Some(open) = self.tables.get_mut(&id) else { return };
        let is_open = open.rows != RowSource::Unknown;
        for (id, answer) in open.table.give_up(if is_open { reason } else { "" }) {
            io.answer(id, answer);
        }
        if !is_open {
            self.tables.remove(&id);
        }
    }

    /// Lets each table work, and asks for the rows that it lacks.
    pub fn advance_tables(&mut self, io: &mut Io) {
        for id in self.tables.keys().copied().collect::<Vec<_>>() {
            let is_fetching =
                self.running.iter().chain(&self.waiting).any(|it| it.table() == Some(id));
            let Some(open) = self.tables.get_mut(&id) else { continue };
            if open.rows == RowSource::Unknown {
                continue;
            }
            open.table.advance().into_iter().for_each(|(id, answer)| io.answer(id, answer));
            match (open.rows, open.table.wanted()) {
                (rows, _) if open.is_unwanted() => {
                    self.fail_table(id, "", io);
                    self.tables.remove(&id);
                    if rows == RowSource::Program {
                        self.enqueue(Question::Forget(id), None);
                    }
                }
                (RowSource::Program, Some(rows)) if !is_fetching => {
                    self.enqueue(Question::Rows { id, rows }, None);
                }
                (RowSource::Nowhere, Some(_)) => self.fail_table(id, ROWS_ARE_GONE, io),
                _ => {}
            }
        }
    }

    /// For Stop: fails all that waits, and each export. The program is interrupted elsewhere.
    pub fn stop(&mut self, reason: &str, io: &mut Io) {
        let (kept, dropped): (VecDeque<_>, _) =
            self.waiting.drain(..).partition(|it| matches!(it.question, Question::Forget(_)));
        self.waiting = kept;
        dropped.into_iter().for_each(|asked| self.finish(asked, Err(reason.into()), io));
        for open in self.tables.values_mut().filter(|open| open.rows != RowSource::Unknown) {
            open.table.give_up(reason).into_iter().for_each(|(id, answer)| io.answer(id, answer));
        }
    }

    pub fn program_ended(&mut self, io: &mut Io) {
        self.deadline = None;
        if let Some(asked) = self.running.take() {
            self.finish(asked, Err("the program ended before it answered".into()), io);
        }
        // The next program would not know these tables.
        self.waiting
            .retain(|it| !matches!(it.question, Question::Rows { .. } | Question::Forget(_)));
        let held = self.tables.values_mut().filter(|open| open.rows == RowSource::Program);
        held.for_each(|open| open.rows = RowSource::Nowhere);
    }

    pub fn interest(&self, interest: &mut Interest) {
        self.deadline.into_iter().for_each(|time| interest.at(time));
        if self.tables.values().any(|it| it.rows != RowSource::Unknown && it.table.has_work()) {
            interest.within(Duration::ZERO);
        }
    }
}

impl Asked {
    /// The table that gets the rows of its answer.
    fn table(&self) -> Option<TableId> {
        match self.question {
            Question::Table { id, .. } | Question::Rows { id, .. } => Some(id),
            _ => None,
        }
    }

    fn may_take_long(&self) -> bool {
        self.table().is_some()
    }
}

impl OpenTable {
    fn is_unwanted(&self) -> bool {
        self.is_closed && !self.table.is_exporting()
    }
}
