//! Reads the names of tables and columns as statements spell them, and writes them so.

use super::dialect::Dialect;
use super::token::{Kind, Lexer};

/// How one database spells names.
pub struct Naming {
    pub dialect: &'static Dialect,
    /// The quotes that can open a name. The first is the one that we write.
    pub quotes: &'static str,
    /// A name without quotes stands for its lower case, and one in quotes only for itself.
    pub folds_case: bool,
    /// The words that are names only in quotes, in lower case, between white space.
    pub reserved: &'static str,
}

/// A token of a statement, as far as names are concerned.
#[derive(Clone, Debug, PartialEq)]
pub enum Term {
    /// A keyword, or a name without quotes.
    Word(String),
    /// A name in quotes, without them.
    Quoted(String),
    /// Punctuation. The end of a statement is `;`.
    Sign(char),
    /// A string or a number.
    Literal,
}

/// What is being typed at the end of a text.
pub enum Typing<'a> {
    /// A name, perhaps still empty: as it stands there, and without its quote.
    Name { typed: &'a str, start: String },
    /// A string, a number or a comment.
    Other,
}

impl Term {
    pub fn is_any(&self, keywords: &[&str]) -> bool {
        matches!(self, Self::Word(word) if keywords.iter().any(|it| word.eq_ignore_ascii_case(it)))
    }
}

impl Naming {
    pub fn is_reserved(&self, word: &str) -> bool {
        self.reserved.split_ascii_whitespace().any(|it| word.eq_ignore_ascii_case(it))
    }

    pub fn quoted(&self, name: &str) -> String {
        let quote = &self.quotes[..1];
        format!("{quote}{}{quote}", name.replace(quote, &quote.repeat(2)))
    }

    pub fn quoted_path(&self, path: &[String]) -> String {
        path.iter().map(|part| self.quoted(part)).collect::<Vec<_>>().join(".")
    }

    /// `name` in quotes only if it needs them.
    pub fn spelled(&self, name: &str) -> String {
        let is_plain = |it: char| {
            (it.is_alphanumeric() || it == '_') && !(self.folds_case && it.is_uppercase())
        };
        let is_word =
            name.starts_with(|it: char| !it.is_ascii_digit()) && name.chars().all(is_plain);
        if is_word && !self.is_reserved(name) { name.into() } else { self.quoted(name) }
    }

    /// Whether two names, as the database stores them, mean the same thing.
    pub fn is_same(&self, one: &str, other: &str) -> bool {
        if self.folds_case { one == other } else { one.eq_ignore_ascii_case(other) }
    }

    /// The name that a term stands for, as the database stores it.
    pub fn name_of(&self, term: &Term) -> Option<String> {
        match term {
            Term::Word(word) if self.folds_case => Some(word.to_ascii_lowercase()),
            Term::Word(name) | Term::Quoted(name) => Some(name.clone()),
            _ => None,
        }
    }

    /// The parts of the dotted name that `terms` start with, and the terms after it.
    pub fn take_path<'a>(&self, mut terms: &'a [Term]) -> (Vec<String>, &'a [Term]) {
        let mut path = Vec::new();
        while let Some(name) = terms.first().and_then(|term| self.name_of(term)) {
            path.push(name);
            match &terms[1..] {
                [Term::Sign('.'), rest @ ..] => terms = rest,
                rest => return (path, rest),
            }
        }
        (path, terms)
    }

    /// The parts of `text`, if it is a dotted name and nothing else.
    pub fn path(&self, text: &str) -> Option<Vec<String>> {
        let terms = self.terms(text);
        let (path, rest) = self.take_path(&terms);
        let is_alone = matches!(rest, [] | [Term::Sign(';')]);
        Some(path).filter(|path| is_alone && !path.is_empty())
    }

    /// The terms of a finished text. An unclosed quote and what follows it are left out.
    pub fn terms(&self, text: &str) -> Vec<Term> {
        self.read(&format!("{text}\n")).0
    }

    /// The terms of `text`, apart from a name that is still being typed at its end.
    pub fn read<'a>(&self, text: &'a str) -> (Vec<Term>, Typing<'a>) {
        let (lexer, bytes) = (Lexer::new(self.dialect), text.as_bytes());
        let (mut terms, mut at) = (Vec::new(), 0);
        while at < bytes.len() {
            let mut token = lexer.token(bytes, at, true);
            // The lexer reads a doubled quote as two texts side by side.
            while token.kind == Kind::Quoted && bytes.get(token.end) == Some(&bytes[at]) {
                token = lexer.token(bytes, token.end, true);
            }
            let typed = &text[at..token.end];
            at = token.end;
            let term = match token.kind {
                Kind::LineComment if at == bytes.len() => return (terms, Typing::Other),
                Kind::Comment if token.is_unclosed => return (terms, Typing::Other),
                Kind::Space | Kind::Newline | Kind::LineComment | Kind::Comment => continue,
                Kind::Word if !typed.as_bytes()[0].is_ascii_digit() => Term::Word(typed.into()),
                Kind::Quoted if self.quotes.contains(&typed[..1]) => {
                    let (quote, inside) = typed.split_at(1);
                    let inside = &inside[..inside.len() - usize::from(!token.is_unclosed)];
                    Term::Quoted(inside.replace(&quote.repeat(2), quote))
                }
                Kind::Word | Kind::Quoted => Term::Literal,
                Kind::Delimiter | Kind::Other => Term::Sign(typed.as_bytes()[0].into()),
            };
            match term {
                Term::Word(start) | Term::Quoted(start) if at == bytes.len() => {
                    return (terms, Typing::Name { typed, start });
                }
                Term::Literal if at == bytes.len() => return (terms, Typing::Other),
                term => terms.push(term),
            }
        }
        (terms, Typing::Name { typed: "", start: String::new() })
    }
}
