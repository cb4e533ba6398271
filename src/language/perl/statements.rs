//! Perl's statements. No grammar of Perl is both well kept and small, so this
//! follows its brackets and quotes, guessing at `/` as editors do.

use crate::syntax::{Finder, Layout, Reading, Scanned, Scanner, Span, is_one_of, is_word_byte};

pub const FIND: Finder = &Scanned { scan, layout: LAYOUT };

const LAYOUT: Layout = Layout {
    continuations: &["else", "elsif", "continue", "catch", "finally", "{"],
    end_marks: &["__END__", "__DATA__"],
    ..Layout::PLAIN
};

/// A statement that starts with one of these ends with its block.
const BLOCK_WORDS: &str = "if unless while until for foreach sub package class method given when \
                           default try defer BEGIN END INIT CHECK UNITCHECK AUTOLOAD DESTROY";
const BRANCH_WORDS: &str = "else elsif continue catch finally";
/// A term follows each of these, so a `/` there opens a pattern.
const INFIX_WORDS: &str =
    "if unless while until for foreach and or xor x eq ne lt gt le ge cmp isa";
const PREFIX_WORDS: &str = "not split grep map return push unshift join print say when scalar";

#[derive(Clone, Copy, PartialEq)]
enum Previous {
    Operator,
    /// A function's name, after which anything may come.
    Unknown,
    Value,
    /// A value, or the block of `map` and its kin, which a list follows.
    Brace,
}

struct Perl<'a> {
    text: Scanner<'a>,
    reading: Reading,
    /// The statement that has begun.
    open: Option<Span>,
    ends_with_block: bool,
    /// The closing brackets that are due.
    brackets: Vec<u8>,
    /// How many brackets were open at the last `for`, whose own may hold a `;`.
    loop_depth: Option<usize>,
    /// The end marks of the heredocs that start on the next line.
    heredocs: Vec<&'a [u8]>,
    previous: Previous,
    /// Between `sub` and its body, where `$)` is a parameter without a name and a bracket.
    is_in_signature: bool,
}

fn scan(text: &[u8]) -> Reading {
    let mut perl = Perl {
        text: Scanner::new(text),
        reading: Reading::default(),
        open: None,
        ends_with_block: false,
        brackets: Vec::new(),
        loop_depth: None,
        heredocs: Vec::new(),
        previous: Previous::Operator,
        is_in_signature: false,
    };
    if perl.all().is_none() || perl.open.is_some() {
        perl.reading.fail(perl.open.map_or(perl.text.row, |span| span.first));
    }
    perl.reading
}

/// Each method gives `None` where the text is wrong or ends too soon.
impl<'a> Perl<'a> {
    fn all(&mut self) -> Option<()> {
        self.line_start()?;
        while let Some(byte) = self.text.peek() {
            match byte {
                b'\n' => {
                    self.text.take(1);
                    self.line_start()?;
                }
                b'#' => _ = self.text.rest_of_line(),
                _ if byte.is_ascii_whitespace() => _ = self.text.take(1),
                _ => self.token(byte)?,
            }
        }
        self.heredocs.is_empty().then_some(())
    }

    fn line_start(&mut self) -> Option<()> {
        for mark in std::mem::take(&mut self.heredocs) {
            let last = self.text.lines_through(|line| line.trim_ascii_start() == mark)?;
            if let Some(span) = self.open.as_mut().or(self.reading.sound.last_mut()) {
                span.last = last;
            }
        }
        while matches!(self.text.rest, [b'=', letter, ..] if letter.is_ascii_alphabetic()) {
            let cut = self.text.lines_through(|line| line.starts_with(b"=cut"));
            self.reading.ends_in_prose = cut.is_none();
        }
        let word = Scanner::new(self.text.rest).word();
        let is_term =
            self.text.peek() == Some(b'$') || !(word.is_empty() || is_one_of(word, INFIX_WORDS));
        if is_term && self.previous == Previous::Value && self.brackets.is_empty() {
            // Two terms in a row: the line above lacks its semicolon.
            return self.wrong();
        }
        Some(())
    }

    fn wrong(&mut self) -> Option<()> {
        self.reading.wrong_by = Some(self.text.row);
        None
    }

    fn token(&mut self, byte: u8) -> Option<()> {
        if self.open.is_none() {
            self.begin();
        }
        let before = std::mem::replace(&mut self.previous, Previous::Value);
        let mut ends = false;
        if is_word_byte(byte) {
            self.word()?;
        } else {
            self.text.take(1);
            match byte {
                b'$' | b'@' => self.variable(byte),
                b'%' | b'&' | b'*' if self.is_sigil(before) => self.variable(byte),
                b'"' | b'\'' | b'`' => self.text.quoted(byte, byte)?,
                b'/' if self.opens_pattern(before) => self.delimited(byte, 1)?,
                b'<' if self.heredoc().is_some() => {}
                b'<' if self.glob(before).is_some() => {}
                b'-' if self.text.eat(b">") => self.name_after_arrow(),
                b'-' if matches!(
                    self.text.rest,
                    [b's', b' ' | b'$' | b'(' | b')' | b';' | b'_', ..]
                ) =>
                {
                    _ = self.text.take(1);
                }
                b'+' | b'-' if self.text.eat(&[byte]) => self.previous = before,
                b';' if self.is_in_list() => return self.wrong(),
                b')' | b']' | b'}' => {
                    if self.brackets.pop() != Some(byte) {
                        return self.wrong();
                    }
                    if byte == b'}' {
                        (ends, self.previous) = (self.ends_with_block, Previous::Brace);
                    }
                }
                _ => {
                    self.previous = Previous::Operator;
                    ends = byte == b';';
                    self.punctuation(byte);
                }
            }
        }
        if let Some(span) = &mut self.open {
            span.last = self.text.row;
        }
        if ends && self.brackets.is_empty() {
            self.reading.add(self.open.take()?);
            self.previous = Previous::Operator;
        }
        Some(())
    }

    fn begin(&mut self) {
        let mut ahead = Scanner::new(self.text.rest);
        let mut word = ahead.word();
        let branch_of = self.reading.sound.last().filter(|_| is_one_of(word, BRANCH_WORDS));
        let first = branch_of.map_or(self.text.row, |span| span.first);
        let is_label = !ahead.rest.starts_with(b"::") && ahead.eat(b":");
        if is_label || is_one_of(word, "my our state") {
            ahead.take_while(|byte| byte.is_ascii_whitespace());
            word = ahead.word();
        }
        self.ends_with_block = branch_of.is_some()
            || is_one_of(word, BLOCK_WORDS)
            || (word.is_empty() && ahead.peek() == Some(b'{'));
        self.open = Some(Span { first, last: self.text.row });
    }

    fn is_in_list(&self) -> bool {
        matches!(self.brackets.last(), Some(b')' | b']'))
            && self.loop_depth != Some(self.brackets.len() - 1)
    }

    fn punctuation(&mut self, byte: u8) {
        self.is_in_signature &= byte != b'{' && byte != b';';
        match byte {
            b'(' | b'[' | b'{' => self.brackets.push(closing(byte)),
            b'/' | b'&' | b'<' => _ = self.text.eat(&[byte]),
            _ => {}
        }
    }

    fn word(&mut self) -> Option<()> {
        let word = self.name();
        let after = self.text.rest.trim_ascii_start();
        if after.starts_with(b"=>") || after.starts_with(b"}") || word[0].is_ascii_digit() {
            return Some(());
        }
        match word {
            b"q" | b"qq" | b"qw" | b"qr" | b"qx" | b"m" => return self.quote_operator(1),
            b"s" | b"y" | b"tr" => return self.quote_operator(2),
            b"for" | b"foreach" => self.loop_depth = Some(self.brackets.len()),
            b"sub" | b"method" | b"prototype" => self.name_and_prototype(),
            b"format" if starts_format(after) => {
                // Its lines are read like a heredoc's.
                self.text.rest_of_line();
                self.heredocs.push(b".");
                self.reading.add(self.open.take()?);
            }
            _ => {}
        }
        let is_operator = is_one_of(word, INFIX_WORDS) || is_one_of(word, PREFIX_WORDS);
        self.previous = if is_operator { Previous::Operator } else { Previous::Unknown };
        Some(())
    }

    /// A name with a package is given as `::`, for it is no keyword.
    fn name(&mut self) -> &'a [u8] {
        let mut name = self.text.word();
        while self.text.eat(b"::") {
            self.text.word();
            name = b"::";
        }
        name
    }

    /// `sub y($;$)` holds no operator and no variable.
    fn name_and_prototype(&mut self) {
        self.is_in_signature = true;
        self.text.take_while(|byte| byte == b' ');
        self.name();
        let mut ahead = Scanner::new(self.text.rest.trim_ascii_start());
        let is_prototype = ahead.eat(b"(") && {
            ahead.take_while(|byte| b"$@%&*;\\[]_+ ".contains(&byte));
            ahead.eat(b")")
        };
        if is_prototype {
            self.text.take(self.text.rest.len() - ahead.rest.len());
        }
    }

    fn name_after_arrow(&mut self) {
        if !self.text.eat(b"$#*") && !self.text.eat(b"@*") && !self.text.eat(b"%*") {
            self.name();
        }
    }

    /// Whether the `%`, `&` or `*` just read starts a variable, whose name may be `s` or `y`.
    fn is_sigil(&self, before: Previous) -> bool {
        before == Previous::Operator || self.text.peek().is_some_and(is_word_byte)
    }

    /// After the `<` of `<$file>` or `<*.c>`.
    fn glob(&mut self, before: Previous) -> Option<()> {
        let pattern = match before {
            Previous::Operator => Scanner::new(self.text.rest).rest_of_line(),
            Previous::Unknown => {
                Scanner::new(self.text.rest).take_while(|it| !b" \n(){}=;".contains(&it))
            }
            Previous::Value | Previous::Brace => return None,
        };
        self.text.take(memchr::memchr(b'>', pattern)? + 1);
        Some(())
    }

    /// After the sigil. Any punctuation can be a name: `$;`, `$'`, `$)`.
    fn variable(&mut self, sigil: u8) {
        if sigil == b'$' && self.text.eat(b"#") {
            self.name();
            return;
        }
        let is_reference = !self.text.take_while(|byte| byte == b'$').is_empty();
        let is_special = |byte: u8| match sigil {
            b'$' if self.is_in_signature && byte == b')' => false,
            b'$' => !b"{}".contains(&byte) && byte.is_ascii_punctuation(),
            _ => sigil == b'*' && b"\"'/`#".contains(&byte),
        };
        let is_name = matches!(self.text.rest, [b'_', ..] | [b':', b':', ..]);
        if !is_reference && !is_name && self.text.peek().is_some_and(is_special) {
            self.text.take(1);
            return;
        }
        self.name();
        // An apostrophe is the old way to write `::`.
        while matches!(self.text.rest, [b'\'', letter, ..] if letter.is_ascii_alphabetic()) {
            self.text.take(1);
            self.name();
        }
    }

    fn opens_pattern(&self, before: Previous) -> bool {
        match before {
            Previous::Operator => true,
            Previous::Unknown => {
                !matches!(self.text.peek(), Some(b' ' | b'/' | b'0'..=b'9' | b'$'))
            }
            Previous::Value | Previous::Brace => self.text.peek() == Some(b'^'),
        }
    }

    fn quote_operator(&mut self, parts: usize) -> Option<()> {
        // After white space, `#` starts a comment and is no delimiter.
        while !self.text.take_while(|byte| byte.is_ascii_whitespace()).is_empty() {
            if self.text.peek() == Some(b'#') {
                self.text.rest_of_line();
            }
        }
        let open = self.text.byte()?;
        self.delimited(open, parts)
    }

    fn delimited(&mut self, open: u8, parts: usize) -> Option<()> {
        self.text.quoted(open, closing(open))?;
        if parts == 2 && closing(open) != open {
            return self.quote_operator(1);
        } else if parts == 2 {
            self.text.quoted(open, open)?;
        }
        self.text.word();
        Some(())
    }

    /// After the first `<` of `<<END`, `<<~END` or `<<"END"`.
    fn heredoc(&mut self) -> Option<()> {
        let mut ahead = Scanner::new(self.text.rest.strip_prefix(b"<")?);
        ahead.eat(b"~");
        ahead.eat(b"\\");
        let is_spaced = !ahead.take_while(|byte| byte == b' ').is_empty();
        let mark = match ahead.peek()? {
            quote @ (b'"' | b'\'' | b'`') => {
                ahead.take(1);
                let mark = ahead.take_while(|byte| byte != quote && byte != b'\n');
                ahead.eat(&[quote]).then_some(mark)?
            }
            byte if !is_spaced && (byte.is_ascii_alphabetic() || byte == b'_') => ahead.word(),
            _ => return None,
        };
        self.heredocs.push(mark.trim_ascii_start());
        self.text.take(self.text.rest.len() - ahead.rest.len());
        Some(())
    }
}

fn closing(open: u8) -> u8 {
    match open {
        b'(' => b')',
        b'[' => b']',
        b'{' => b'}',
        b'<' => b'>',
        _ => open,
    }
}

/// After the word `format`: `NAME =`, and no more on that line.
fn starts_format(rest: &[u8]) -> bool {
    let mut ahead = Scanner::new(rest);
    ahead.word();
    ahead.take_while(|byte| byte == b' ');
    ahead.eat(b"=") && ahead.take_while(|byte| byte.is_ascii_whitespace()).contains(&b'\n')
}
