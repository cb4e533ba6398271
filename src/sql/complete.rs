//! Completes the name of a table or a column in a half-typed statement.

use super::catalog::{Catalog, Column, Table};
use super::name::{Term, Typing};
use super::scope::{Scope, expects_table};
use serde::Serialize;
use std::collections::HashSet;

const MAX_ITEMS: usize = 1000;

#[derive(Default, Serialize)]
pub struct Completion {
    /// The end of the text that each word replaces.
    pub prefix: String,
    pub items: Vec<Item>,
}

#[derive(Serialize)]
pub struct Item {
    pub word: String,
    pub kind: &'static str,
    pub detail: String,
}

fn item(name: &str, kind: &'static str, detail: &str) -> Item {
    Item { word: name.into(), kind, detail: detail.into() }
}

fn column_items(columns: &[Column]) -> impl Iterator<Item = Item> {
    columns.iter().map(|column| item(&column.name, "column", &column.kind))
}

/// What can stand at the cursor, which is between `before` and `after`.
pub fn complete(catalog: &Catalog, before: &str, after: &str) -> Completion {
    let naming = catalog.naming;
    let (earlier, Typing::Name { typed, start }) = naming.read(before) else {
        return Completion::default();
    };
    let is_quoted = typed != start;
    // An editor that pairs quotes has closed this one already.
    let closed = after.strip_prefix(&naming.quotes[..1]).filter(|_| is_quoted);
    let later = naming.terms(closed.unwrap_or(after));
    let is_end = |term: &Term| *term == Term::Sign(';');
    let mut earlier = earlier.rsplit(is_end).next().unwrap_or_default();
    let mut qualifier = Vec::new();
    while let [rest @ .., name, Term::Sign('.')] = earlier {
        qualifier.splice(..0, naming.name_of(name));
        earlier = rest;
    }
    // A literal stands in for the unfinished name, so that it is taken for no table or alias.
    let statement = [earlier, &[Term::Literal], later.split(is_end).next().unwrap_or_default()];
    let candidates = candidates(catalog, &statement.concat(), earlier.len(), &qualifier);

    let (start, mut seen) = (start.to_lowercase(), HashSet::new());
    let spell = |name: &str| {
        let mut word = if is_quoted { naming.quoted(name) } else { naming.spelled(name) };
        word.truncate(word.len() - usize::from(closed.is_some()));
        word
    };
    let items = candidates
        .into_iter()
        .filter(|item| !item.word.is_empty() && item.word.to_lowercase().starts_with(&start))
        .filter(|item| seen.insert(item.word.clone()))
        .take(MAX_ITEMS)
        .map(|item| Item { word: spell(&item.word), ..item });
    Completion { prefix: typed.into(), items: items.collect() }
}

/// The names, without quotes, that can follow `qualifier` at the term `cursor`. The likeliest
/// come first.
fn candidates(catalog: &Catalog, terms: &[Term], cursor: usize, qualifier: &[String]) -> Vec<Item> {
    let scope = Scope::new(catalog, terms);
    let tables = catalog.tables.iter().filter_map(|table| next_part(catalog, table, qualifier));
    if expects_table(&terms[..cursor]) {
        let defined = scope.definitions.iter().filter(|_| qualifier.is_empty());
        return defined.map(|it| item(&it.name, "table", "with")).chain(tables).collect();
    }
    // Subqueries may use one alias for different tables; the nearest is most likely meant.
    let mut sources = scope.sources(terms);
    sources.sort_by_key(|source| source.at.abs_diff(cursor));
    let columns: Vec<_> = match qualifier {
        [] if sources.is_empty() => {
            catalog.tables.iter().flat_map(|table| column_items(&table.columns)).collect()
        }
        [] => {
            let names = sources.iter().map(|source| item(&source.name, "table", ""));
            sources.iter().flat_map(|source| column_items(&source.columns)).chain(names).collect()
        }
        [name, ..] => {
            let source = sources.into_iter().find(|it| catalog.naming.is_same(&it.name, name));
            let columns = source.filter(|_| qualifier.len() == 1).map(|source| source.columns);
            column_items(&columns.unwrap_or_else(|| scope.columns_at(qualifier))).collect()
        }
    };
    columns.into_iter().chain(tables).collect()
}

/// What follows `qualifier` on the way to `table`: its name, or that of its schema.
fn next_part(catalog: &Catalog, table: &Table, qualifier: &[String]) -> Option<Item> {
    let mut paths = (0..=table.implied).rev().map(|left_out| &table.path[left_out..]);
    let path = paths.find(|path| {
        path.len() > qualifier.len()
            && path.iter().zip(qualifier).all(|(own, given)| catalog.naming.is_same(own, given))
    })?;
    Some(match &path[qualifier.len()..] {
        [name] => item(name, "table", &table.kind),
        parts => item(&parts[0], "module", "schema"),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::testing::config;
    use crate::sql::testing::soup;
    use crate::sql::{Dialect, Naming};
    use proptest::prelude::*;

    const NAMING: Naming = Naming {
        dialect: &Dialect::STANDARD,
        quotes: "\"",
        folds_case: true,
        reserved: "order on from join where",
    };

    fn catalog() -> Catalog {
        let table = |path: &str, implied, columns: &str| Table {
            path: path.split('.').map(Into::into).collect(),
            kind: "table".into(),
            implied,
            columns: columns
                .split(',')
                .map(|it| Column { name: it.into(), kind: "".into() })
                .collect(),
        };
        let tables = vec![
            table("public.cars", 1, "id,mpg,Model Year,order,a\"b"),
            table("public.Makers", 1, "id,maker"),
            table("old.cars", 1, "miles"),
        ];
        Catalog::new(&NAMING, tables)
    }

    /// `|` is the cursor.
    fn words(text: &str) -> String {
        let (before, after) = text.split_once('|').unwrap();
        let items = complete(&catalog(), before, after).items;
        items.into_iter().map(|item| item.word).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn each_place_gets_what_can_stand_there() {
        for (text, expected) in [
            ("select * from |", r#"cars "Makers" old"#),
            ("select * from cars c, m|", r#""Makers""#),
            ("select * from old.|", "cars"),
            ("select m| from cars", r#"mpg "Model Year" "Makers""#),
            ("select c.| from CARS as c", r#"id mpg "Model Year" "order" "a""b""#),
            ("select * from cars c join \"Makers\" m on m.|", "id maker"),
            ("select * from old.cars c, cars d where c.m|", "miles"),
            ("select old.cars.|", "miles"),
            ("select 1 from cars c; select c.| from old.cars c; select 1 from cars c", "miles"),
            ("select * from cars c where id in (select c.| from old.cars c)", "miles"),
            ("insert into cars (id, mp|", "mpg"),
            ("update cars set id = 1, mp|", "mpg"),
            ("select extract(year from mp|) from cars", "mpg"),
            ("select mi|", "miles"),
            ("select \"Mo| from cars", r#""Model Year""#),
            ("select \"mp|\" from cars", r#""mpg"#),
            ("with w as (select mpg, f(a, b) as x from cars) select w.| from w", "mpg x"),
            (
                "with v as (from old.cars), w(p) as (select 1) select * from v, w where |",
                "p miles w v cars \"Makers\" old",
            ),
            ("select s.| from (select m.*, 1 one from cars, \"Makers\" m) s", "id maker one"),
            ("select 'm|", ""),
            ("select 1 -- m|", ""),
            ("select nothing.| from cars", ""),
        ] {
            assert_eq!(words(text), expected, "{text}");
        }
    }

    proptest! {
        #![proptest_config(config(500))]

        #[test]
        fn the_prefix_ends_any_text(before in soup(), after in soup()) {
            let before = before.strip_suffix('\n').unwrap();
            prop_assert!(before.ends_with(&complete(&catalog(), before, &after).prefix));
        }
    }
}
