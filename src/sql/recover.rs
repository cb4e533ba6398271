//! Guesses where a half-typed statement ends, so that it does not swallow the
//! next. It cuts only text that could not be valid as one statement: half of a
//! valid one, run alone, may do harm.

use super::token::{Kind, Lexer, Token, is_any};
use std::ops::Range;

const STARTERS: [&str; 22] = [
    "select", "with", "insert", "update", "delete", "create", "drop", "alter", "explain", "begin",
    "commit", "rollback", "pragma", "show", "grant", "revoke", "truncate", "copy", "call",
    "vacuum", "attach", "use",
];
/// Statements that never hold another, except after one of `JOINERS` or in parentheses.
const SIMPLE: [&str; 9] =
    ["select", "update", "delete", "drop", "commit", "rollback", "pragma", "truncate", "use"];
const JOINERS: [&str; 10] =
    ["union", "all", "except", "intersect", "minus", "distinct", "name", "for", "key", "as"];
/// How many tokens to look ahead for a closing parenthesis.
const PATIENCE: usize = 2000;

pub struct SoFar<'a> {
    pub first_word: &'a [u8],
    pub last_token: &'a [u8],
    pub parentheses: usize,
    pub is_in_body: bool,
    /// Only a rule has whole statements in parentheses.
    pub is_rule: bool,
}

fn word_at(text: &[u8], at: usize) -> &[u8] {
    let is_letter = |byte: &&u8| byte.is_ascii_alphanumeric() || **byte == b'_';
    &text[at..at + text[at..].iter().take_while(is_letter).count()]
}

/// The first line in `range` that starts as a statement does.
pub fn next_start(text: &[u8], range: Range<usize>) -> Option<usize> {
    memchr::memchr_iter(b'\n', &text[range.clone()])
        .map(|newline| range.start + newline + 1)
        .find(|&at| is_any(word_at(text, at), &STARTERS))
}

/// Where to go on, if a quote or comment is unclosed, or is closed by what
/// should have opened a later one.
pub fn end_of_broken(text: &[u8], token: Token) -> Option<usize> {
    let (inside, after) = (&text[token.start..token.end], &text[token.end..]);
    let is_broken = token.is_unclosed
        || match inside {
            [b'/', b'*', ..] => false,
            [b'$', .., b'$'] => {
                let untagged =
                    inside[..inside.len() - 1].rsplitn(2, |&byte| byte == b'$').last()?;
                let mut words = untagged.trim_ascii_end().rsplit(u8::is_ascii_whitespace);
                words.next().is_some_and(|word| is_any(word, &["as", "do"]))
            }
            [.., before, quote] => after.first().is_some_and(|next| {
                let is_apart = next.is_ascii_whitespace() || b";,):|.".contains(next);
                next.is_ascii_alphanumeric()
                    || b" (=,".contains(before) && !is_apart && next != quote
            }),
            _ => false,
        };
    is_broken.then(|| next_start(text, token.start..token.end)).flatten()
}

/// Whether `token`, the first word of a line, cannot belong to the statement so far.
pub fn starts_anew(text: &[u8], token: Token, so_far: &SoFar, lexer: &Lexer) -> bool {
    let word = &text[token.start..token.end];
    if !text[..token.start].ends_with(b"\n") || !is_any(word, &STARTERS) || lexer.delimiter != b";"
    {
        return false;
    }
    let is_create = is_any(word, &["create"]);
    if so_far.is_in_body || so_far.is_rule {
        return is_create;
    }
    // WITH and USE also start clauses, and some of the others name columns.
    let is_sure =
        is_any(word, &["select", "insert", "update", "delete", "create", "drop", "alter"]);
    if so_far.parentheses > 0 {
        return is_sure && !closes(text, token.start, so_far.parentheses, lexer);
    }
    let follows_blank = text[..token.start - 1].rsplit(|&byte| byte == b'\n').next();
    let is_cte = is_any(word, &["with"]) && {
        let mut words = super::words(&text[token.start..], lexer.dialect).skip(1).take(2);
        words.any(|word| is_any(word, &["recursive", "as"]))
    };
    let is_alien = match so_far.first_word {
        first if is_any(first, &SIMPLE) => is_sure || is_cte,
        first if is_any(first, &["insert", "with", "alter"]) => is_create,
        _ => false,
    };
    is_alien
        && follows_blank.is_some_and(|line| line.trim_ascii().is_empty())
        && !is_any(so_far.last_token, &JOINERS)
}

/// Whether the open parentheses are closed before the statement's end.
fn closes(text: &[u8], mut at: usize, mut open: usize, lexer: &Lexer) -> bool {
    for _ in 0..PATIENCE {
        if at == text.len() {
            return false;
        }
        let token = lexer.token(text, at, true);
        match (token.kind, text[at]) {
            (Kind::Delimiter, _) => return false,
            (Kind::Other, b'(') => open += 1,
            (Kind::Other, b')') if open == 1 => return true,
            (Kind::Other, b')') => open -= 1,
            _ => {}
        }
        at = token.end;
    }
    true
}
