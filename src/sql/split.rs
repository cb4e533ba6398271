//! Finds where statements and client commands end.

use super::dialect::{Body, Command, Dialect, Effect, Escapes, Spot};
use super::line_end;
use super::recover;
use super::token::{Kind, Lexer, Token, is_any};
use std::ops::Range;

/// A statement or a command, or a statement's part up to a command inside it.
#[derive(Clone, Debug)]
pub struct Piece {
    /// Where it starts with the block comments before it, which may be hints.
    pub lead: usize,
    pub start: usize,
    pub end: usize,
    pub ending: Ending,
    /// No statement is left open after it.
    pub is_whole: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Ending {
    Delimiter,
    Command {
        start: usize,
        effect: Effect,
    },
    /// The text ended first. A delimiter would end the statement, unless it is nested.
    Missing {
        is_nested: bool,
    },
    /// The text ended in the quote or comment that starts here.
    Unclosed(usize),
}

/// Whole lines that hold whole statements.
pub struct Lines {
    pub range: Range<usize>,
    /// How many more blocks are open after them than before.
    pub opened: isize,
    /// They do nothing but set the delimiter.
    pub only_delimits: bool,
}

/// Its place and settings are kept apart from the text, which each call gets.
#[derive(Clone)]
pub struct Splitter {
    lexer: Lexer,
    /// Half-typed statements end where the next one seems to start.
    forgives: bool,
    at: usize,
    /// The start of the first line that no earlier statement touches.
    line_start: usize,
    /// The end of the line last looked at for a command.
    line_end: usize,
    is_first_word: bool,
    statement: Option<Progress>,
    /// Where to go on after this line, past the data that follows it.
    after_data: Option<usize>,
}

/// What is known of the statement so far.
#[derive(Clone, Default)]
struct Progress {
    first_words: Vec<Range<usize>>,
    last_token: Range<usize>,
    parentheses: usize,
    /// Open BEGINs and CASEs; for a trigger, 1 until its `; END`.
    depth: usize,
    has_body: bool,
}

impl Splitter {
    pub fn new(dialect: &'static Dialect) -> Self {
        Self::with(Lexer::new(dialect), false)
    }

    pub fn forgiving(dialect: &'static Dialect) -> Self {
        Self::with(Lexer::new(dialect), true)
    }

    fn with(lexer: Lexer, forgives: bool) -> Self {
        let (at, line_start, line_end, statement, after_data) = (0, 0, 0, None, None);
        Self {
            lexer,
            forgives,
            at,
            line_start,
            line_end,
            is_first_word: true,
            statement,
            after_data,
        }
    }

    /// Goes to the start of another text, with the settings that the last one left.
    pub fn rewind(&mut self) {
        *self = Self::with(self.lexer.clone(), self.forgives);
    }

    pub fn delimiter(&self) -> &[u8] {
        &self.lexer.delimiter
    }

    pub fn set_delimiter(&mut self, delimiter: Vec<u8>) {
        self.lexer.delimiter = delimiter;
    }

    pub fn set_escapes(&mut self, escapes: Escapes) {
        self.lexer.escapes = escapes;
    }

    pub fn next(&mut self, text: &[u8]) -> Option<Piece> {
        let (mut lead, mut start, mut end) = (None, None, self.at);
        let ending = loop {
            let Some((token, effect)) = self.peek(text) else {
                break Ending::Missing { is_nested: self.statement.take()?.is_nested(self.body()) };
            };
            if let Some(cut) = self.cut(text, token).filter(|_| effect.is_none()) {
                if cut > token.start {
                    start.get_or_insert(token.start);
                    end = text[..cut].trim_ascii_end().len();
                }
                // Back to the end of the line, so that the next statement gets its own.
                self.at = end;
                break Ending::Missing { is_nested: false };
            }
            self.pass(token);
            match token.kind {
                Kind::Space | Kind::Newline | Kind::LineComment => continue,
                Kind::Comment if !token.is_unclosed => {
                    lead.get_or_insert(token.start);
                    continue;
                }
                _ => (start, end) = (start.or(Some(token.start)), token.end),
            }
            lead.get_or_insert(token.start);
            if let Some(effect) = effect {
                break Ending::Command { start: token.start, effect };
            } else if token.is_unclosed {
                break Ending::Unclosed(token.start);
            }
            let body = self.body();
            let statement = self.statement.get_or_insert_default();
            if token.kind == Kind::Delimiter && !statement.is_nested(body) {
                break Ending::Delimiter;
            }
            statement.add(text, token, body);
        };
        let start = start.unwrap_or(end);
        match &ending {
            Ending::Command { effect: Effect::Delimits(new), .. } => {
                self.set_delimiter(new.clone())
            }
            Ending::Command { effect, .. } if *effect != Effect::Ends => {}
            _ => self.statement = None,
        }
        if let Some(escapes) = (self.lexer.dialect.sets_escapes)(&text[start..end]) {
            self.set_escapes(escapes);
        }
        let lead = lead.map_or(start, |lead| lead.min(start));
        Some(Piece { lead, start, end, ending, is_whole: self.statement.is_none() })
    }

    /// The next statement or command, with any others that share a line with it.
    pub fn next_lines(&mut self, text: &[u8]) -> Option<Lines> {
        let (mut start, mut opened, mut only_delimits) = (None, 0, true);
        while let Some(piece) = self.next(text) {
            start.get_or_insert(self.line_start);
            only_delimits &= matches!(
                piece.ending,
                Ending::Command { start, effect: Effect::Delimits(_) } if start == piece.start
            );
            match piece.ending {
                Ending::Command { effect: Effect::Opens, .. } => opened += 1,
                Ending::Command { effect: Effect::Closes, .. } => opened -= 1,
                _ => {}
            }
            if self.takes_data(text, &piece) {
                self.take_data(text);
            }
            if piece.is_whole && self.finish_line(text) {
                break;
            }
        }
        Some(Lines { range: start?..self.at, opened, only_delimits })
    }

    pub fn takes_data(&self, text: &[u8], piece: &Piece) -> bool {
        (self.lexer.dialect.takes_data)(&text[piece.start..piece.end])
    }

    /// Takes the lines after this one as data, with their `\.` if they have one.
    pub fn take_data(&mut self, text: &[u8]) -> Range<usize> {
        let next_line = text.len().min(line_end(text, self.at) + 1);
        let start = self.after_data.unwrap_or(next_line);
        let mut end = start;
        let is_ended = text[start..].split_inclusive(|&byte| byte == b'\n').any(|line| {
            end += line.len();
            matches!(line, b"\\.\n" | b"\\.\r\n" | b"\\.")
        });
        if self.forgives && !is_ended {
            end = recover::next_start(text, start - 1..end).unwrap_or(end);
        }
        self.after_data = Some(end);
        start..end
    }

    fn body(&self) -> Body {
        self.lexer.dialect.body
    }

    /// Passes the rest of the line, if no code is there.
    fn finish_line(&mut self, text: &[u8]) -> bool {
        while let Some((token, _)) = self.peek(text) {
            let is_blank = matches!(
                token.kind,
                Kind::Space | Kind::Newline | Kind::LineComment | Kind::Comment
            );
            if !is_blank || token.is_unclosed {
                return false;
            }
            self.pass(token);
            if token.kind == Kind::Newline {
                break;
            }
        }
        true
    }

    /// The next token, with its effect if it is a command.
    fn peek(&mut self, text: &[u8]) -> Option<(Token, Option<Effect>)> {
        let byte = *text.get(self.at)?;
        let may_be_command = byte == b'\\' || self.is_first_word && !byte.is_ascii_whitespace();
        let Some(command) = may_be_command.then(|| self.command(text)).flatten() else {
            return Some((self.lexer.token(text, self.at, self.statement.is_some()), None));
        };
        let (kind, effect) = match command.effect {
            Effect::Comment => (Kind::LineComment, None),
            Effect::Code => (Kind::Other, None),
            effect => (Kind::Other, Some(effect)),
        };
        let (start, end) = (self.at, self.at + command.length);
        Some((Token { kind, start, end, is_unclosed: false }, effect))
    }

    fn command(&mut self, text: &[u8]) -> Option<Command> {
        if self.line_end <= self.at {
            self.line_end = line_end(text, self.at);
        }
        (self.lexer.dialect.command)(&Spot {
            rest: &text[self.at..self.line_end],
            is_first_column: self.at == 0 || text[self.at - 1] == b'\n',
            is_first_word: self.is_first_word,
            is_in_statement: self.statement.is_some(),
            is_in_body: self.statement.as_ref().is_some_and(|statement| statement.depth > 0),
            delimiter: &self.lexer.delimiter,
        })
    }

    fn pass(&mut self, token: Token) {
        self.at = token.end;
        if token.kind == Kind::Newline {
            self.at = self.after_data.take().map_or(self.at, |end| end.max(self.at));
            if self.statement.is_none() {
                self.line_start = self.at;
            }
        }
        self.is_first_word =
            token.kind == Kind::Newline || self.is_first_word && token.kind == Kind::Space;
    }

    /// Where a half-typed statement gives way to the next, if it does at or inside `token`.
    fn cut(&mut self, text: &[u8], token: Token) -> Option<usize> {
        if !self.forgives {
            return None;
        }
        match (token.kind, &mut self.statement) {
            (Kind::Quoted | Kind::Comment, _) => recover::end_of_broken(text, token),
            (Kind::Word, Some(statement)) if self.is_first_word => {
                let so_far = recover::SoFar {
                    first_word: &text[statement.first_words.first().cloned().unwrap_or_default()],
                    last_token: &text[statement.last_token.clone()],
                    parentheses: statement.parentheses,
                    is_in_body: statement.depth > 0,
                    is_rule: statement.is_rule(text),
                };
                recover::starts_anew(text, token, &so_far, &self.lexer).then_some(token.start)
            }
            (Kind::Delimiter, Some(statement)) if !statement.is_rule(text) => {
                statement.parentheses = 0;
                None
            }
            _ => None,
        }
    }
}

impl Progress {
    fn is_nested(&self, body: Body) -> bool {
        self.depth > 0 || body == Body::Atomic && self.parentheses > 0
    }

    fn is_rule(&self, text: &[u8]) -> bool {
        self.first_words.iter().any(|word| is_any(&text[word.clone()], &["rule"]))
    }

    fn add(&mut self, text: &[u8], token: Token, body: Body) {
        let this = &text[token.start..token.end];
        let last = &text[std::mem::replace(&mut self.last_token, token.start..token.end)];
        match this {
            b"(" => self.parentheses += 1,
            b")" => self.parentheses = self.parentheses.saturating_sub(1),
            _ => {}
        }
        if token.kind != Kind::Word {
            return;
        }
        if !self.has_body && self.first_words.len() < 6 {
            self.first_words.push(token.start..token.end);
            self.has_body = self.names_body(text, body);
            self.depth = usize::from(self.has_body && body == Body::Trigger);
        } else if self.has_body && body == Body::Trigger {
            self.depth = usize::from(!(last == b";" && is_any(this, &["end"])));
        } else if self.has_body && self.parentheses == 0 {
            if is_any(this, &["begin"]) || self.depth > 0 && is_any(this, &["case"]) {
                self.depth += 1;
            } else if is_any(this, &["end"]) {
                self.depth = self.depth.saturating_sub(1);
            }
        }
    }

    /// Whether the words so far are the start of a statement that has a body.
    fn names_body(&self, text: &[u8], body: Body) -> bool {
        let (before, between, kinds): (&[&str], &[&str], &[&str]) = match body {
            Body::None => return false,
            Body::Trigger => (&["explain", "query", "plan"], &["temp", "temporary"], &["trigger"]),
            Body::Atomic => (&[], &["or", "replace"], &["function", "procedure"]),
        };
        let words = self.first_words.iter().map(|word| &text[word.clone()]);
        let mut words = words.skip_while(|word| is_any(word, before));
        words.next().is_some_and(|word| is_any(word, &["create"]))
            && words.find(|word| !is_any(word, between)).is_some_and(|word| is_any(word, kinds))
    }
}
