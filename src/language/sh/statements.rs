//! The statements of sh, bash and zsh. The grammar of bash knows no zsh, and
//! misreads real scripts too, so this follows quotes, heredocs and keywords.

mod keywords;

use crate::syntax::{Finder, Layout, Reading, Scanned, Scanner, Span};

pub const FIND: Finder = &Scanned { scan, layout: LAYOUT };

const LAYOUT: Layout = Layout {
    continuations: &["then", "elif", "else", "do", ";;", "{", "'"],
    closers: &["fi", "done", "esac"],
    ..Layout::PLAIN
};

/// Something that is open.
#[derive(Clone, Copy, PartialEq)]
enum Within {
    /// From `if` to `then`, or from `while` to `do`.
    Condition,
    /// From `for` to `do`.
    LoopHead,
    Then,
    Do,
    Braces,
    /// Braces in the place of `then` and `fi`, as zsh has them.
    Branch,
    /// In zsh, `{a}` needs no spaces.
    TightBraces,
    /// From zsh's `foreach` to `end`.
    Foreach,
    /// One word that stands before a command: the count of `repeat`, or a redirection's file.
    Operand {
        wants_command: bool,
    },
    CaseHead,
    CasePattern,
    CaseBody,
    /// `( )`, `$( )` or `<( )`.
    Commands {
        in_word: bool,
    },
    /// Parentheses around no commands: an array, a pattern.
    Words,
    /// `[[ ]]`
    Test,
    /// One parenthesis of `(( ))`, where `<<` is no heredoc.
    Arithmetic {
        in_word: bool,
    },
    DoubleQuotes,
    /// `${ }`
    Parameter {
        is_quoted: bool,
    },
}

struct Heredoc {
    mark: Vec<u8>,
    strips_tabs: bool,
}

struct Shell<'a> {
    text: Scanner<'a>,
    reading: Reading,
    /// The first row of the statement that has begun.
    open: Option<usize>,
    within: Vec<Within>,
    heredocs: Vec<Heredoc>,
    /// A keyword would be one here.
    at_command: bool,
    in_word: bool,
    /// The last token was `)`, `))`, `]]` or `}`. In zsh a body may follow at once.
    after_bracket: bool,
    /// After `|`, `&&` or a function's name, a newline ends nothing.
    wants_more: bool,
}

fn scan(text: &[u8]) -> Reading {
    let mut shell = Shell {
        text: Scanner::new(text),
        reading: Reading::default(),
        open: None,
        within: Vec::new(),
        heredocs: Vec::new(),
        at_command: true,
        in_word: false,
        after_bracket: false,
        wants_more: false,
    };
    if shell.all().is_none() || shell.open.is_some() {
        shell.reading.fail(shell.open.unwrap_or(shell.text.row));
    }
    shell.reading
}

fn ends_word(byte: u8) -> bool {
    byte.is_ascii_whitespace() || b";&|()<>".contains(&byte)
}

/// Each method gives `None` where the text is wrong or ends too soon.
impl<'a> Shell<'a> {
    fn all(&mut self) -> Option<()> {
        while let Some(byte) = self.text.peek() {
            match self.within.last() {
                Some(
                    Within::DoubleQuotes | Within::Parameter { .. } | Within::Arithmetic { .. },
                ) => {
                    self.inside_word()?;
                }
                Some(&Within::Operand { wants_command }) if self.in_word && ends_word(byte) => {
                    self.within.pop();
                    self.text.take(usize::from(wants_command && byte == b';'));
                    (self.at_command, self.in_word, self.wants_more) = (true, false, wants_command);
                }
                _ if byte == b'\n' => self.newline()?,
                _ if byte.is_ascii_whitespace() => {
                    self.text.take(1);
                    self.in_word = false;
                }
                _ if byte == b'#' && !self.in_word => _ = self.text.rest_of_line(),
                _ => self.token(byte)?,
            }
        }
        self.newline()
    }

    fn newline(&mut self) -> Option<()> {
        let mut last = self.text.row;
        self.text.take(1);
        for Heredoc { mark, strips_tabs } in std::mem::take(&mut self.heredocs) {
            last = self.text.lines_through(|line| {
                (if strips_tabs { line.trim_ascii_start() } else { line }) == mark
            })?;
        }
        (self.at_command, self.in_word, self.after_bracket) = (true, false, false);
        if let Some(first) = self.open.take_if(|_| self.within.is_empty() && !self.wants_more) {
            self.reading.add(Span { first, last });
        }
        Some(())
    }

    fn token(&mut self, byte: u8) -> Option<()> {
        self.open.get_or_insert(self.text.row);
        if self.text.eat(b"\\\n") || self.text.eat(b"\\\r\n") {
            return self.text.peek().map(drop);
        }
        self.wants_more = false;
        let after_bracket = std::mem::take(&mut self.after_bracket);
        if ends_word(byte) {
            return self.operator();
        } else if !self.in_word && self.keyword(after_bracket)? {
            return Some(());
        }
        (self.at_command, self.in_word) = (false, true);
        if self.text.eat(b"=(") {
            self.within.push(Within::Words);
            return Some(());
        }
        self.inside_word()
    }

    /// A byte of a word, or what opens or closes a quote or an expansion.
    fn inside_word(&mut self) -> Option<()> {
        let top = self.within.last().copied();
        let is_quoted =
            matches!(top, Some(Within::DoubleQuotes | Within::Parameter { is_quoted: true }));
        match (self.text.byte()?, top) {
            (b'\\', _) => _ = self.text.byte()?,
            (b'`', _) => self.text.quoted(b'`', b'`')?,
            (b'"', Some(Within::DoubleQuotes))
            | (b'}', Some(Within::Parameter { .. } | Within::TightBraces)) => self.leave(),
            (b'"', _) => self.within.push(Within::DoubleQuotes),
            (b'\'', _) if !is_quoted => {
                self.text.take_while(|byte| byte != b'\'');
                self.text.byte()?;
            }
            (b'$', _) if self.text.eat(b"$") => {}
            (b'$', _) if self.text.eat(b"{") => self.within.push(Within::Parameter { is_quoted }),
            (b'$', _) if !is_quoted && self.text.eat(b"[") => self.text.quoted(b'[', b']')?,
            (b'$', _) if self.text.eat(b"((") => {
                self.within.extend([Within::Arithmetic { in_word: true }; 2])
            }
            (b'$', _) if self.text.eat(b"(") => self.enter_commands(true),
            (b'$', _) if !is_quoted && self.text.eat(b"'") => self.text.quoted(b'\'', b'\'')?,
            (b'(', Some(outer @ Within::Arithmetic { .. })) => self.within.push(outer),
            (b')', Some(Within::Arithmetic { in_word })) => {
                self.within.pop();
                (self.at_command, self.in_word, self.after_bracket) = (!in_word, in_word, true);
            }
            _ => {}
        }
        Some(())
    }

    fn enter_commands(&mut self, in_word: bool) {
        self.within.push(Within::Commands { in_word });
        (self.at_command, self.in_word) = (true, false);
    }

    /// Back into the word that held what has just closed.
    fn leave(&mut self) {
        self.within.pop();
        (self.at_command, self.in_word) = (false, true);
    }

    fn operator(&mut self) -> Option<()> {
        let was_in_word = std::mem::take(&mut self.in_word);
        let top = self.within.last().copied();
        let holds_commands =
            !matches!(top, Some(Within::Words | Within::Test | Within::CasePattern));
        match self.text.byte()? {
            b'(' => self.open_parenthesis(was_in_word, holds_commands),
            b')' => self.close_parenthesis()?,
            // In a pattern such as `(a|#b)` or `<->#`, the `#` starts no comment.
            _ if !holds_commands => self.in_word = self.text.peek() == Some(b'#'),
            b'<' | b'>' if self.text.eat(b"(") => self.enter_commands(true),
            b'<' if self.text.eat(b"<<") => {}
            b'<' if self.text.eat(b"<") => self.heredoc(),
            b'<' | b'>' => {
                self.text.take_while(|byte| byte == b'&' || byte == b'|');
                if std::mem::take(&mut self.at_command) {
                    self.within.push(Within::Operand { wants_command: false });
                }
            }
            b';' if top == Some(Within::CaseBody)
                && !self.text.take_while(|byte| b";&|".contains(&byte)).is_empty() =>
            {
                *self.within.last_mut()? = Within::CasePattern;
            }
            byte => {
                self.at_command = true;
                let second = self.text.take_while(|next| byte != b';' && b"&|".contains(&next));
                self.wants_more = byte == b'|' || second == b"&";
            }
        }
        Some(())
    }

    fn open_parenthesis(&mut self, in_word: bool, holds_commands: bool) {
        let blanks = self.text.rest.iter().take_while(|&&byte| byte == b' ').count();
        if self.within.last() == Some(&Within::CasePattern) && !in_word {
            self.within.pop();
            self.within.extend([Within::CaseBody, Within::Words]);
            self.in_word = true;
        } else if holds_commands && self.text.rest.get(blanks) == Some(&b')') {
            self.text.take(blanks + 1);
            self.at_command = true;
            self.wants_more = true;
        } else if holds_commands && !in_word && self.text.eat(b"(") {
            self.within.extend([Within::Arithmetic { in_word: false }; 2]);
        } else if holds_commands && !in_word && self.at_command {
            self.enter_commands(false);
        } else {
            self.within.push(Within::Words);
            self.in_word = true;
        }
    }

    fn close_parenthesis(&mut self) -> Option<()> {
        match self.within.pop() {
            Some(Within::Commands { in_word }) => self.in_word = in_word,
            Some(Within::Words) => self.in_word = true,
            Some(Within::CasePattern | Within::CaseBody) => self.within.push(Within::CaseBody),
            _ => return self.wrong(),
        }
        self.after_bracket = true;
        self.at_command = !self.in_word || self.within.last() == Some(&Within::CaseBody);
        Some(())
    }

    fn heredoc(&mut self) {
        let strips_tabs = self.text.eat(b"-");
        self.text.take_while(|byte| byte == b' ' || byte == b'\t');
        let mut mark = Vec::new();
        while let Some(byte) = self.text.peek().filter(|&byte| !ends_word(byte)) {
            self.text.take(1);
            match byte {
                b'\\' => mark.extend(self.text.byte()),
                b'\'' | b'"' => {
                    mark.extend(self.text.take_while(|next| next != byte && next != b'\n'));
                    self.text.eat(&[byte]);
                }
                _ => mark.push(byte),
            }
        }
        if !mark.is_empty() {
            self.heredocs.push(Heredoc { mark, strips_tabs });
        }
    }

    fn wrong(&mut self) -> Option<()> {
        self.reading.wrong_by = Some(self.text.row);
        None
    }
}
