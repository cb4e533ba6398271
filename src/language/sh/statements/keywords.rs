//! The words that open and close a shell's blocks.

use super::{Shell, Within, ends_word};
use crate::syntax::{Scanner, is_one_of, is_word_byte};

impl<'a> Shell<'a> {
    /// At the start of a word: takes it if it is a keyword here.
    pub(super) fn keyword(&mut self, after_bracket: bool) -> Option<bool> {
        let word = self.word_ahead();
        let ends_condition = after_bracket && self.within.last() == Some(&Within::Condition);
        if self.at_command {
            self.end_head(word, after_bracket);
        }
        match (word, self.within.last()) {
            (b"]]", Some(Within::Test)) => {
                self.within.pop();
                self.after_bracket = true;
            }
            (b"esac", Some(Within::CasePattern))
            | (b"}", Some(Within::Braces | Within::TightBraces | Within::CasePattern)) => {
                self.within.pop();
                self.after_bracket = true;
            }
            (b"}", Some(Within::Branch)) => {
                self.within.pop();
                self.within.extend((self.words_ahead()[1] == b"elif").then_some(Within::Then));
            }
            (b"in" | b"{", Some(Within::CaseHead)) => {
                *self.within.last_mut()? = Within::CasePattern
            }
            (_, Some(Within::Words | Within::Test | Within::CaseHead | Within::CasePattern)) => {
                return Some(false);
            }
            _ if !self.at_command => return Some(false),
            (b"fi", Some(Within::Then))
            | (b"done", Some(Within::Do))
            | (b"end", Some(Within::Foreach))
            | (b"esac", Some(Within::CaseBody)) => _ = self.within.pop(),
            (b"fi" | b"done" | b"esac" | b"}", _) => self.wrong()?,
            (b"elif", Some(Within::Then)) => *self.within.last_mut()? = Within::Condition,
            (b"if" | b"elif" | b"while" | b"until", _) => self.within.push(Within::Condition),
            (b"then", _) => self.within.push(Within::Then),
            (b"do", _) => self.within.push(Within::Do),
            (b"{", _) if ends_condition => self.within.push(Within::Branch),
            (b"{", _) => self.within.push(Within::Braces),
            ([b'{', ..], _) => {
                self.within.push(Within::TightBraces);
                self.text.take(1);
                return Some(true);
            }
            (b"[[", _) => self.within.push(Within::Test),
            (b"case", _) => self.within.push(Within::CaseHead),
            _ if self.takes_operand(word) => {
                self.within.push(Within::Operand { wants_command: true });
                self.text.take(word.len());
                self.at_command = false;
                return Some(true);
            }
            (b"foreach", _) if !self.has_list_ahead() => return Some(false),
            (b"function" | b"for" | b"foreach" | b"select", _) => {
                self.wants_more = word == b"function";
                self.within.extend((word == b"foreach").then_some(Within::Foreach));
                self.within.extend((word != b"function").then_some(Within::LoopHead));
                // Its names may be keywords too.
                while !matches!(self.word_ahead(), b"" | b"{" | b"in" | b"do" | [b'#', ..]) {
                    self.text.take(self.word_ahead().len());
                    self.text.take_while(|byte| byte == b' ' || byte == b'\t');
                }
                return Some(true);
            }
            _ if is_one_of(word, "else always ! time coproc") => {}
            _ => return Some(false),
        }
        self.text.take(word.len());
        self.at_command = true;
        Some(true)
    }

    fn word_ahead(&self) -> &'a [u8] {
        Scanner::new(self.text.rest).take_while(|byte| !ends_word(byte))
    }

    /// The next three words of the command. Missing ones are empty.
    fn words_ahead(&self) -> [&'a [u8]; 3] {
        let mut ahead = Scanner::new(self.text.rest);
        [(); 3].map(|()| {
            ahead.take_while(|byte| byte == b' ' || byte == b'\t');
            ahead.take_while(|byte| !ends_word(byte))
        })
    }

    /// Whether one word follows the keyword, and then a command: zsh's `repeat 2`, and before a
    /// block `time -p` and `coproc NAME`.
    fn takes_operand(&self, keyword: &[u8]) -> bool {
        let [_, second, third] = self.words_ahead();
        let opens_block = |word| is_one_of(word, "{ if while until for case");
        match keyword {
            b"repeat" => !second.is_empty(),
            b"time" | b"coproc" => !opens_block(second) && opens_block(third),
            _ => false,
        }
    }

    /// Whether names and a `(` follow. To bash, `foreach` is a name like any other.
    fn has_list_ahead(&self) -> bool {
        let mut ahead = Scanner::new(self.text.rest);
        let names = ahead.take_while(|byte| byte == b' ' || is_word_byte(byte));
        names.trim_ascii_end().contains(&b' ') && ahead.peek() == Some(b'(')
    }

    /// The head of an `if` or a loop ends where its body begins.
    fn end_head(&mut self, word: &[u8], after_bracket: bool) {
        let opens_body = after_bracket || word == b"then" || word == b"do";
        match self.within.last() {
            Some(Within::Condition | Within::LoopHead) if opens_body => _ = self.within.pop(),
            Some(Within::LoopHead) if word != b"in" => _ = self.within.pop(),
            _ => return,
        }
        self.within.pop_if(|it| *it == Within::Foreach && word == b"do");
    }
}
