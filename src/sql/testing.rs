//! Helps each dialect's tests.

use super::{Dialect, count_lines};
use crate::syntax::{Statement, Syntax};
use proptest::prelude::*;

pub fn statement_at(dialect: &'static Dialect, text: &[u8], line: usize) -> Option<Statement> {
    dialect.at(text, line).unwrap()
}

/// Lines of whatever means something to one of the dialects.
pub fn soup() -> impl Strategy<Value = String> {
    let parts = concat!(
        "\n|\n|\n\n| |;|;\n|'|\"|`|[|$$|$a$|$|(|)|/*|*/|--|#|\\|\\\\|\\.|\\g|\\d|\\if |\\endif|\\ir |",
        "é|E|:a|.|.once|go|select |delete |create trigger |create function |begin |end|",
        "copy t from stdin|delimiter |exit",
    );
    let part = prop::sample::select(parts.split('|').collect::<Vec<_>>());
    prop::collection::vec(part, 0..25).prop_map(|parts| parts.concat() + "\n")
}

/// What is found from any line lies in the text, and is found again from its own first line.
pub fn assert_sound(dialect: &'static Dialect, text: &str) {
    let (text, count) = (text.as_bytes(), count_lines(text.as_bytes()));
    for line in 1..=count {
        let Some(found) = statement_at(dialect, text, line) else { continue };
        assert!(found.first <= found.last && (line..=count).contains(&found.last), "{found:?}");
        assert!(found.next == 0 || found.next > found.last, "{found:?}");
        assert_eq!(statement_at(dialect, text, found.first), Some(found));
    }
}

/// Each of `statements` is found from every one of its lines, with `gap` between them.
pub fn assert_found(dialect: &'static Dialect, gap: &str, statements: &[&str]) {
    let text = statements.join(gap) + "\n";
    let mut first = 1;
    for (index, statement) in statements.iter().enumerate() {
        let last = first + statement.matches('\n').count();
        let following = last + gap.matches('\n').count();
        let next = if index + 1 < statements.len() { following } else { 0 };
        for line in first..=last {
            let found = statement_at(dialect, text.as_bytes(), line).unwrap();
            assert_eq!((found.first, found.last, found.next), (first, last, next), "{statement}");
        }
        first = following;
    }
    assert_eq!(statement_at(dialect, text.as_bytes(), first), None);
}
