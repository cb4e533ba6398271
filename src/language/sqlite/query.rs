//! Runs a question's request in the shell of SQLite or DuckDB, as several runs.
//!
//! Only `.mode quote` prints exact values. The user's settings are read first, and put
//! back at the end.

use super::flavour::Flavour;
use super::literals::{self, Line};
use super::output::Tail;
use super::script::on_one_line;
use super::settings::{self, Settings};
use crate::base::Result;
use crate::language::Step;
use crate::language::database::{Reply, Request, STOPPED};
use crate::rows::Cell;

/// The temporary table that keeps DuckDB's `_`, which any statement replaces.
pub const LAST_RESULT: &str = "temp.neopipe_last_result";
pub const REDIRECTED: &str = "the output goes elsewhere; end that with .output first";

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Start,
    Settings,
    SaveLastResult,
    /// The tables of the catalog, or the columns of a table.
    Describe,
    Rows,
    Restore,
}

/// What a query has to know of the session.
pub struct Session {
    /// Absent after any dot command.
    pub settings: Option<Settings>,
    pub last_mode_command: String,
    pub saves_last_result: bool,
}

/// What a query has done to the session.
#[derive(Default)]
pub struct Traces {
    pub has_saved_last_result: bool,
    /// `.headers off` has been run, which keeps `.mode column` from turning them on.
    pub has_set_headers: bool,
}

pub struct Query {
    flavour: &'static Flavour,
    request: Request,
    pub session: Session,
    pub traces: Traces,
    stage: Stage,
    /// The output that is not yet read, and how much of it was no whole line.
    output: Vec<u8>,
    tried: usize,
    /// The end of all output, where an error would be.
    tail: Tail,
    has_header: bool,
    reply: Reply,
    failure: Option<String>,
}

impl Query {
    pub fn new(flavour: &'static Flavour, request: Request, session: Session) -> Self {
        Self {
            flavour,
            request,
            session,
            traces: Traces::default(),
            stage: Stage::Start,
            output: Vec::new(),
            tried: 0,
            tail: Tail::default(),
            has_header: false,
            reply: Reply::default(),
            failure: None,
        }
    }

    /// A signal must not keep the session from being restored.
    pub fn can_be_stopped(&self) -> bool {
        matches!(self.stage, Stage::Describe | Stage::Rows)
    }

    /// The text to run once the last has been, and whether an error ends it. Nothing at the end.
    pub fn next_run(
        &mut self,
        is_ok: bool,
        is_stopped: bool,
        steps: &mut Vec<Step>,
    ) -> Option<(String, bool)> {
        self.read_rows(steps);
        let Tail(tail) = std::mem::take(&mut self.tail);
        (self.output, self.tried) = (Vec::new(), 0);
        match self.stage {
            Stage::Restore => return None,
            Stage::Settings => self.session.settings = Settings::read(&tail),
            Stage::SaveLastResult => self.traces.has_saved_last_result = is_ok,
            Stage::Describe | Stage::Rows if !is_ok && self.bails() => {
                self.failure = Some(error_in(&tail));
            }
            _ => {}
        }
        if is_stopped {
            self.failure = Some(STOPPED.into());
        }
        loop {
            self.stage = match self.stage {
                Stage::Start => Stage::Settings,
                _ if self.session.settings.is_none() => {
                    self.failure = Some(REDIRECTED.into());
                    return None;
                }
                _ if self.failure.is_some() => Stage::Restore,
                Stage::Settings => Stage::SaveLastResult,
                Stage::SaveLastResult => Stage::Describe,
                Stage::Describe => Stage::Rows,
                _ => Stage::Restore,
            };
            let text = self.script_text();
            if !text.is_empty() || self.stage == Stage::Restore {
                return Some((text + "\n", self.bails()));
            }
        }
    }

    /// SQLite's catalog is read table by table, so that a broken view loses only its own columns.
    fn bails(&self) -> bool {
        let is_by_table =
            self.flavour.columns_of.is_some() && matches!(self.request, Request::Catalog);
        self.stage != Stage::Restore && !is_by_table
    }

    /// Empty, if this stage has nothing to do.
    fn script_text(&mut self) -> String {
        let Some(settings) = &self.session.settings else { return settings::ASK.into() };
        let is_table = matches!(self.request, Request::Table(_));
        let statements = match (self.stage, &self.request) {
            (Stage::SaveLastResult, _) if self.session.saves_last_result => {
                return format!("create or replace temp table {LAST_RESULT} as from _;");
            }
            (Stage::Describe, Request::Catalog) => {
                self.flavour.tables.split_inclusive(";\n").map(Into::into).collect()
            }
            (Stage::Describe, Request::Table(source)) => {
                Vec::from_iter((self.flavour.describe)(source))
            }
            (Stage::Rows, Request::Catalog) => {
                let columns_of = self.flavour.columns_of;
                self.reply
                    .tables
                    .iter()
                    .filter_map(|table| Some(columns_of?(&table.path)))
                    .collect()
            }
            (Stage::Rows, Request::Table(source)) => {
                let (naming, query) =
                    (self.flavour.naming, source.query(self.flavour.naming) + "\n;\n");
                let joined = on_one_line(query.as_bytes(), naming.dialect, b' ');
                vec![joined.map_or(query, |joined| String::from_utf8_lossy(&joined).into())]
            }
            (Stage::Restore, _) => {
                self.traces.has_set_headers = settings.sets_headers(is_table);
                let restoring = settings.restoring(is_table, &self.session.last_mode_command);
                // Only this mode keeps a result as `_`.
                let last_result = format!(".mode duckbox\nfrom {LAST_RESULT};\n");
                return if self.traces.has_saved_last_result {
                    last_result + &restoring
                } else {
                    restoring
                };
            }
            _ => Vec::new(),
        };
        statements.iter().map(|statement| settings.quoting(is_table) + statement).collect()
    }

    pub fn hear(&mut self, text: &[u8], steps: &mut Vec<Step>) {
        self.tail.add(text);
        if matches!(self.stage, Stage::Describe | Stage::Rows) {
            self.output.extend_from_slice(text);
            // A value of many megabytes would else be read anew at each piece of it.
            if self.output.len() >= 2 * self.tried {
                self.read_rows(steps);
            }
        }
    }

    fn read_rows(&mut self, steps: &mut Vec<Step>) {
        let output = std::mem::take(&mut self.output);
        let mut rest = &output[..];
        while let Some((line, after)) = literals::take_line(rest) {
            rest = after;
            match (line, &self.request, self.stage) {
                (Line::Other, ..) => {}
                (Line::Row(cells), Request::Catalog, _) => self.reply.add_to_catalog(&cells),
                (Line::Row(cells), _, Stage::Describe) => {
                    // The header has no number.
                    if let [Cell::Number(_), name, kind] = &cells[..] {
                        self.reply.add_column(name, kind);
                    }
                }
                (Line::Row(cells), ..) => self.add_row(cells),
            }
        }
        (self.output, self.tried) = (rest.into(), rest.len());
        self.reply.pass_rows_on(steps);
    }

    fn add_row(&mut self, cells: Vec<Cell>) {
        if !std::mem::replace(&mut self.has_header, true) {
            if self.reply.columns.len() != cells.len() {
                self.reply.columns.clear();
                cells.iter().for_each(|name| self.reply.add_column(name, &Cell::Null));
            }
            return;
        }
        let columns = cells.iter().zip(&self.reply.columns);
        let digits: Vec<_> =
            columns.map(|(cell, column)| (self.flavour.digits)(cell, &column.kind)).collect();
        self.reply.add_row(cells.into_iter().zip(&digits).map(|pair| match pair {
            (Cell::Number(_), Some(digits)) => Cell::Number(digits),
            (_, Some(digits)) => Cell::Hex(digits),
            (cell, None) => cell,
        }));
    }

    pub fn into_outcome(self) -> Result<Reply> {
        self.failure.map_or(Ok(self.reply), Err)
    }
}

/// The last error's first line, without its place in our script. It may start in mid-row.
fn error_in(output: &[u8]) -> String {
    let output = String::from_utf8_lossy(output);
    let mut reasons = output.lines().filter_map(|line| {
        let start = ["rror near line ", "Error: "].iter().find_map(|it| line.find(it))?;
        Some(line[start..].split_once(": ")?.1)
    });
    reasons.next_back().unwrap_or("the statement failed").into()
}
