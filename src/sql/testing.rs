//! Helps each dialect's tests.

use super::{Dialect, statement_at};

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
