//! Finds the tables that a statement reads or writes, under the names that it gives them.
//! The statement is half typed, so this goes by keywords and parses no grammar.

use super::catalog::{Catalog, Column};
use super::name::Term;

/// A table's name follows each of these.
const BEFORE_TABLE: [&str; 8] =
    ["from", "join", "update", "into", "table", "truncate", "describe", "summarize"];
/// These end a list of tables.
const CLAUSES: [&str; 11] = [
    "select",
    "where",
    "group",
    "order",
    "having",
    "window",
    "limit",
    "set",
    "values",
    "returning",
    "qualify",
];
/// After a table these are no alias, though SQLite does not reserve them.
const JOINS: [&str; 7] = ["left", "right", "full", "inner", "cross", "natural", "window"];
/// Subqueries that lie deeper in each other have no known columns.
const MAX_DEPTH: usize = 4;

/// A table, a subquery or a common table expression.
#[derive(Clone)]
pub struct Source {
    pub name: String,
    pub columns: Vec<Column>,
    /// Where it stands among the statement's terms.
    pub at: usize,
}

pub struct Scope<'a> {
    catalog: &'a Catalog,
    /// What WITH defines.
    pub definitions: Vec<Source>,
}

/// Whether a table's name is due after `terms`.
pub fn expects_table(terms: &[Term]) -> bool {
    match terms {
        // The FROM of `IS DISTINCT FROM` and of `EXTRACT(YEAR FROM` is followed by a value.
        [.., is, distinct, _] if is.is_any(&["is", "not"]) && distinct.is_any(&["distinct"]) => {
            false
        }
        [.., function, Term::Sign('('), _, _] if function.is_any(&["extract"]) => false,
        [before @ .., Term::Sign(',')] => {
            let mut keywords = outside_parentheses(before.iter().rev(), ')', '(')
                .filter(|term| term.is_any(&CLAUSES) || term.is_any(&["from", "update"]));
            keywords.next().is_some_and(|keyword| !keyword.is_any(&CLAUSES))
        }
        [.., last] => last.is_any(&BEFORE_TABLE),
        [] => false,
    }
}

/// The terms that stand in no parentheses.
pub fn outer_terms(terms: &[Term]) -> impl Iterator<Item = &Term> {
    outside_parentheses(terms.iter(), '(', ')')
}

/// Leaves out what is nested, and ends at the `close` that has no `open`.
fn outside_parentheses<'a>(
    terms: impl Iterator<Item = &'a Term>,
    open: char,
    close: char,
) -> impl Iterator<Item = &'a Term> {
    let with_depth = terms.scan(0, move |depth, term| {
        *depth += i32::from(*term == Term::Sign(open)) - i32::from(*term == Term::Sign(close));
        (*depth >= 0).then_some((*depth, term))
    });
    with_depth.filter(|(depth, _)| *depth == 0).map(|(_, term)| term)
}

/// If `terms` start with a parenthesis: what it holds, and what follows its end.
fn take_group(terms: &[Term]) -> Option<(&[Term], &[Term])> {
    let [Term::Sign('('), inside @ ..] = terms else { return None };
    let mut depth = 1;
    let end = inside.iter().position(|term| {
        depth += i32::from(*term == Term::Sign('(')) - i32::from(*term == Term::Sign(')'));
        depth == 0
    });
    Some(end.map_or((inside, &[]), |end| (&inside[..end], &inside[end + 1..])))
}

impl<'a> Scope<'a> {
    pub fn new(catalog: &'a Catalog, terms: &[Term]) -> Self {
        let mut scope = Self { catalog, definitions: Vec::new() };
        for at in 1..terms.len() {
            if terms[at - 1].is_any(&["with", "recursive"]) || terms[at - 1] == Term::Sign(',') {
                scope.definitions.extend(scope.definition(terms, at));
            }
        }
        scope
    }

    /// `name AS (query)` or `name (columns) AS (query)`
    fn definition(&self, terms: &[Term], at: usize) -> Option<Source> {
        let name = self.catalog.naming.name_of(&terms[at])?;
        let (list, rest) = take_group(&terms[at + 1..]).unwrap_or((&[], &terms[at + 1..]));
        let keywords = rest.iter().take_while(|it| it.is_any(&["as", "not", "materialized"]));
        let (query, _) = take_group(&rest[keywords.count()..])?;
        let columns = if list.is_empty() { self.columns_of(query, 0) } else { self.listed(list) };
        Some(Source { name, columns, at })
    }

    fn listed(&self, list: &[Term]) -> Vec<Column> {
        let names = list.iter().filter_map(|term| self.catalog.naming.name_of(term));
        names.map(|name| Column { name, kind: String::new() }).collect()
    }

    pub fn sources(&self, terms: &[Term]) -> Vec<Source> {
        self.sources_at(terms, 0)
    }

    fn sources_at(&self, terms: &[Term], depth: usize) -> Vec<Source> {
        let places = (1..terms.len()).filter(|&at| expects_table(&terms[..at]));
        places.filter_map(|at| self.source(terms, at, depth)).collect()
    }

    /// `path [AS] alias` or `(query) [AS] alias (columns)`
    fn source(&self, terms: &[Term], at: usize, depth: usize) -> Option<Source> {
        let naming = self.catalog.naming;
        let (path, rest) = naming.take_path(&terms[at..]);
        let (columns, rest) = match take_group(rest) {
            Some((query, rest)) if path.is_empty() => (self.columns_of(query, depth), rest),
            // The arguments of a function, or the columns of an INSERT.
            Some((_, rest)) => (self.columns_at(&path), rest),
            None => (self.columns_at(&path), rest),
        };
        let rest = &rest[rest.iter().take_while(|it| it.is_any(&["as"])).count()..];
        let is_keyword = |term: &&Term| {
            matches!(term, Term::Word(word) if naming.is_reserved(word))
                || term.is_any(&JOINS)
                || term.is_any(&CLAUSES)
        };
        match rest.first().filter(|term| !is_keyword(term)).and_then(|it| naming.name_of(it)) {
            Some(name) => {
                let list = take_group(&rest[1..]).map(|(list, _)| self.listed(list));
                Some(Source { name, columns: list.unwrap_or(columns), at })
            }
            None => Some(Source { name: path.last().cloned().unwrap_or_default(), columns, at }),
        }
    }

    /// The columns of the table, or of the definition, that `path` names.
    pub fn columns_at(&self, path: &[String]) -> Vec<Column> {
        let is_named = |it: &&Source| matches!(path, [name] if self.is_same(&it.name, name));
        let defined = self.definitions.iter().find(is_named).map(|it| &it.columns);
        defined.or_else(|| Some(&self.catalog.find(path)?.columns)).cloned().unwrap_or_default()
    }

    fn is_same(&self, one: &str, other: &str) -> bool {
        self.catalog.naming.is_same(one, other)
    }

    /// Each item of a select list is called by its last name, and a star by all its columns.
    fn columns_of(&self, query: &[Term], depth: usize) -> Vec<Column> {
        if depth >= MAX_DEPTH {
            return Vec::new();
        }
        let outer: Vec<_> = outer_terms(query).cloned().collect();
        let start = outer.iter().position(|term| term.is_any(&["select"]));
        let list = start.map_or(&[Term::Sign('*')][..], |at| &outer[at + 1..]);
        let end = list.iter().position(|it| it.is_any(&["from", "union"]) || it.is_any(&CLAUSES));
        let sources = self.sources_at(query, depth + 1);
        let columns_under = |name: Option<String>| {
            let is_meant = |it: &&Source| name.as_ref().is_none_or(|n| self.is_same(&it.name, n));
            sources.iter().filter(is_meant).flat_map(|it| it.columns.clone()).collect()
        };
        let items = list[..end.unwrap_or(list.len())].split(|term| *term == Term::Sign(','));
        let columns = items.flat_map(|item| match item {
            [.., table, Term::Sign('.'), Term::Sign('*')] => {
                columns_under(self.catalog.naming.name_of(table))
            }
            [.., Term::Sign('*')] => columns_under(None),
            _ => self.listed(&item[item.len().saturating_sub(1)..]),
        });
        columns.collect()
    }
}
