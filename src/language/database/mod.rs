//! What the database consoles share in answering questions.
//!
//! `Questions` answers from a catalog that it keeps, or else gives its console a
//! `Request`. The console runs that in its own way, without leaving a trace, and
//! fills a `Reply`. Where it cannot do so now, it names an `Obstacle`.

mod answers;
mod reply;
mod request;

pub use reply::{Reply, bytes_of_hex};
pub use request::{Request, Source, gives_rows, is_select};

use super::{Question, Step};
use crate::base::Result;
use crate::sql::{self, Catalog, Naming};

/// Statements that start so mostly leave the catalog as it is.
const HARMLESS: [&str; 14] = [
    "select", "from", "with", "values", "table", "insert", "replace", "update", "delete", "begin",
    "start", "commit", "show", "set",
];
/// Statements that start so read no data, and so fix no transaction's view of it.
const SETTINGS: [&str; 7] = ["set", "reset", "show", "savepoint", "release", "lock", "pragma"];
const ENDINGS: [&str; 4] = ["commit", "rollback", "end", "abort"];

/// The first query fixes what a transaction sees, and forbids `SET TRANSACTION`.
pub const UNTOUCHED_TRANSACTION: Obstacle =
    Obstacle::Loss("a question would be the first query of this transaction");
pub const NO_INPUT: &str = "this program reads no input; use type 't'";
pub const STOPPED: &str = "the question was stopped";

/// Why a request would leave a trace now.
pub enum Obstacle {
    /// The request is refused, however often it is made.
    Firm(&'static str),
    /// The user may accept the loss, by asking for the same table again.
    Loss(&'static str),
}

/// How far the kept catalog may be behind the database.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Age {
    Fresh,
    /// Statements have run since, but none that looks like a change.
    Old,
    /// A statement or a command may have changed the tables.
    Outdated,
}

pub struct Questions {
    naming: &'static Naming,
    catalog: Option<Catalog>,
    age: Age,
    /// The question that waits for a request.
    asked: Option<Question>,
    /// The source of the table that has just been refused for a `Loss`.
    refused: Option<String>,
    /// As far as the statements that were sent tell.
    pub is_in_transaction: bool,
    /// Whether a statement has read data since a transaction last began or ended.
    pub has_queried: bool,
}

impl Questions {
    pub fn new(naming: &'static Naming) -> Self {
        Self {
            naming,
            catalog: None,
            age: Age::Outdated,
            asked: None,
            refused: None,
            is_in_transaction: false,
            has_queried: false,
        }
    }

    pub fn is_unread(&self) -> bool {
        self.catalog.is_none()
    }

    pub fn is_outdated(&self) -> bool {
        self.age == Age::Outdated
    }

    pub fn knows(&self, path: &[String]) -> bool {
        self.catalog.as_ref().is_some_and(|catalog| catalog.find(path).is_some())
    }

    /// Keeps up with a client command, which may run a file or choose another database.
    pub fn notice_command(&mut self) {
        (self.age, self.refused) = (Age::Outdated, None);
    }

    /// Keeps up with a statement that the user runs.
    pub fn notice(&mut self, statement: &[u8]) {
        let dialect = self.naming.dialect;
        let first = sql::words(statement, dialect).next().unwrap_or_default();
        let mentions =
            |some: &[&str]| sql::words(statement, dialect).any(|it| sql::is_any(it, some));
        // START REPLICA begins no transaction.
        let is_start = sql::is_any(first, &["start"]) && mentions(&["transaction"]);
        if is_start || sql::is_any(first, &["begin"]) {
            (self.is_in_transaction, self.has_queried) = (true, false);
        } else if sql::is_any(first, &ENDINGS) {
            // ROLLBACK TO a savepoint neither ends the transaction nor reads any data.
            if !mentions(&["to"]) {
                // AND CHAIN begins the next one at once.
                let is_chained = mentions(&["chain"]) && !mentions(&["no"]);
                (self.is_in_transaction, self.has_queried) = (is_chained, false);
            }
        } else {
            self.has_queried |= !sql::is_any(first, &SETTINGS);
        }
        let may_create = sql::is_any(first, &["select"]) && mentions(&["into"]);
        let may_move = sql::is_any(first, &["set"]) && mentions(&["search_path", "schema", "role"]);
        let is_harmless = sql::is_any(first, &HARMLESS) && !may_create && !may_move;
        self.age = if is_harmless && !self.is_outdated() { Age::Old } else { Age::Outdated };
        self.refused = None;
    }

    /// Answers or refuses `question`, or else returns what the console must run for it.
    pub fn ask(
        &mut self,
        question: &Question,
        obstacle_to: impl Fn(&Self, &Request) -> Option<Obstacle>,
        steps: &mut Vec<Step>,
    ) -> Option<Request> {
        let (request, source) = match question {
            Question::Table { source, .. } => match Source::of(source, self.naming) {
                Ok(found) => (Request::Table(found), Some(source)),
                Err(reason) => return end(Err(reason), steps),
            },
            _ if self.can_use_kept_catalog(question) => {
                return end(self.answer(question, ""), steps);
            }
            _ => (Request::Catalog, None),
        };
        let reason = match (obstacle_to(self, &request), source) {
            (Some(Obstacle::Firm(reason)), _) | (Some(Obstacle::Loss(reason)), None) => {
                reason.into()
            }
            (Some(Obstacle::Loss(reason)), Some(source))
                if self.refused.as_ref() != Some(source) =>
            {
                self.refused = Some(source.clone());
                format!("{reason}; ask again to go on")
            }
            _ => {
                if let Request::Table(Source::Statement(statement)) = &request {
                    self.notice(statement.as_bytes());
                }
                self.asked = Some(question.clone());
                return Some(request);
            }
        };
        end(self.answer(question, &reason), steps)
    }

    /// Completion is asked at every key, so it reads the catalog only if that may help.
    fn can_use_kept_catalog(&self, question: &Question) -> bool {
        let (Question::Complete { before, after }, Some(catalog)) = (question, &self.catalog)
        else {
            return false;
        };
        let finds_some = || !sql::complete(catalog, before, after).items.is_empty();
        self.age == Age::Fresh || self.age == Age::Old && finds_some()
    }

    /// The answer from the kept catalog. `excuse` says why there is no newer one.
    fn answer(&self, question: &Question, excuse: &str) -> Result<serde_json::Value> {
        let answer = self.catalog.as_ref().and_then(|catalog| answers::of(question, catalog));
        let mut answer = answer.unwrap_or_else(|| Err(excuse.into()))?;
        if matches!(question, Question::Variables) && self.is_outdated() {
            answer["outdated"] = excuse.into();
        }
        Ok(answer)
    }

    /// Keeps a catalog that a console has read.
    pub fn keep(&mut self, reply: Reply) {
        (self.catalog, self.age) = (Some(reply.into_catalog(self.naming)), Age::Fresh);
    }

    /// Ends the question whose request has been run.
    pub fn finish(&mut self, outcome: Result<Reply>, steps: &mut Vec<Step>) {
        let Some(question) = self.asked.take() else { return };
        let answer = match (outcome, &question) {
            (Ok(reply), Question::Table { .. }) => reply.into_table(steps),
            (Ok(reply), _) => {
                self.keep(reply);
                self.answer(&question, "a database keeps no table for NeoPipe")
            }
            (Err(reason), _) => self.answer(&question, &reason),
        };
        end(answer, steps);
    }
}

/// Fails a send that holds a NUL, which no console can take. Returns whether it did so.
pub fn refuse_nul(code: &[u8], steps: &mut Vec<Step>) -> bool {
    let has_nul = code.contains(&0);
    if has_nul {
        end(Err(request::NUL.into()), steps);
    }
    has_nul
}

fn end(answer: Result<serde_json::Value>, steps: &mut Vec<Step>) -> Option<Request> {
    steps.extend(match answer {
        Ok(value) => [Step::Answer(value), Step::End(0)],
        Err(reason) => [Step::Fail(reason), Step::End(1)],
    });
    None
}
