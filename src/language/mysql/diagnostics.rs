//! What the server remembers of the last statements: their warnings, ROW_COUNT() and
//! FOUND_ROWS(). A query of ours replaces all that, so it has to choose its moment.

use super::script::Statement;
use super::verbose::Report;
use crate::language::database::{self, Obstacle, Request};

pub struct Diagnostics {
    /// A statement that leaves both counts as they are now, if there is one.
    restoring: Option<&'static str>,
    /// MariaDB keeps these until a statement uses a table.
    has_warnings: bool,
    has_error: bool,
    /// The last SELECT had SQL_CALC_FOUND_ROWS.
    has_found_rows: bool,
    /// SET TRANSACTION has just run. It holds for the next transaction only, and a query of
    /// ours would be that.
    prepares_transaction: bool,
}

impl Default for Diagnostics {
    fn default() -> Self {
        Self {
            restoring: Some("do 0"),
            has_warnings: false,
            has_error: false,
            has_found_rows: false,
            prepares_transaction: false,
        }
    }
}

impl Diagnostics {
    /// The statement that would undo a query of ours. Nothing, if none can.
    pub fn restoring(&self) -> Option<&'static str> {
        let has_more = self.has_found_rows || self.prepares_transaction;
        self.restoring.filter(|_| !self.has_warnings && !self.has_error && !has_more)
    }

    /// A table is asked for on purpose, so the counts alone do not stand in its way.
    pub fn obstacle_to(&self, request: &Request) -> Option<Obstacle> {
        match request {
            _ if self.prepares_transaction => Some(database::UNTOUCHED_TRANSACTION),
            Request::Table(_) => {
                self.has_warnings.then_some(Obstacle::Loss("a table would clear the warnings"))
            }
            Request::Catalog if self.restoring().is_some() => None,
            Request::Catalog => Some(Obstacle::Firm(
                "a question would clear the last statement's row count or warnings",
            )),
        }
    }

    /// Whether `statement` replaces them all without reading them, so that a query of ours
    /// just before it leaves no trace.
    pub fn are_replaced_by(&self, statement: &Statement) -> bool {
        let readers = ["row_count", "found_rows", "warning_count", "error_count"];
        (statement.changes_rows()
            || statement.is(&["select", "with"]) && statement.mentions(&["from"]))
            && !self.has_found_rows
            && !self.prepares_transaction
            && !statement.mentions(&readers)
    }

    /// `report` is the last of the statement's.
    pub fn notice(&mut self, statement: &Statement, report: Option<Report>, has_failed: bool) {
        if has_failed {
            (self.has_error, self.restoring) = (true, None);
        }
        let Some(report) = report.filter(|_| !has_failed) else { return };
        let is_select = statement.is(&["select"]);
        let tableless = ["set", "do", "show", "get", "begin", "start", "commit", "rollback", "use"];
        if !statement.is(&tableless) && (!is_select || statement.mentions(&["from"])) {
            (self.has_warnings, self.has_error) = (false, false);
        }
        self.has_warnings |= report.warnings > 0;
        if is_select {
            self.has_found_rows = statement.mentions(&["sql_calc_found_rows"]);
        }
        self.prepares_transaction = statement.is(&["set"])
            && (self.prepares_transaction || statement.mentions(&["transaction"]));
        self.restoring = match report {
            Report { is_query: false, rows: 0, .. } => Some("do 0"),
            Report { is_query: true, rows: 1, .. } => Some("select 1"),
            _ => None,
        };
    }
}
