//! One turn, and what psql made of it. `prompt.rs` explains turns and serials.

use super::dialect::{DIALECT, argument, name_of, takes_whole_line};
use super::prompt::Prompt;
use crate::sql::{self, Effect, Ending, Piece, Printed, counted};

/// A signal may cut a longer line in two, and psql would run its second half. So the `;` of
/// such a line is typed on a line of its own.
const SHORT_LINE: usize = 1000;

#[derive(Default)]
pub struct Turn {
    /// The prompts that are yet to come: one for each line.
    pub prompts_left: usize,
    /// The buffer's line, for messages.
    pub line: usize,
    /// NeoPipe has typed it for its own ends, so nothing of it is shown.
    pub is_hidden: bool,
    /// The backslash command, or nothing.
    pub command: Vec<u8>,
    pub runs_queries: bool,
    /// What its row count means, if it is one statement that prints its result.
    pub count: Option<Count>,
    pub takes_data: bool,
    /// psql may print "Enter data to be copied", which it does not for a script.
    pub may_copy: bool,
    /// It lacks a `;`, which a variable in it may supply.
    pub may_need_end: bool,
    /// The serial that the prompts get if its command succeeds.
    pub expected_serial: Option<usize>,
    /// Values of `prompts_left` at which psql reads a line such as "help" or "quit" inside a
    /// statement. It then prints advice that a script does not get.
    pub advice_at: Vec<usize>,
    /// Since the last prompt: any message, and one marked as psql's own error.
    pub has_message: bool,
    pub has_error: bool,
    pub has_failed: bool,
    pub had_input: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Count {
    Given,
    Affected,
    /// Any statement that psql does not count has 0.
    GivenUnlessZero,
}

impl Count {
    fn of(statement: &[u8]) -> Self {
        let first = sql::words(statement, &DIALECT).next().unwrap_or_default();
        if sql::is_any(first, &["insert", "update", "delete", "merge"]) {
            Self::Affected
        } else if sql::is_any(first, &["select", "values", "table", "fetch"]) {
            Self::Given
        } else {
            Self::GivenUnlessZero
        }
    }

    /// `printed` is the statement's output.
    pub fn summary(self, rows: u64, printed: &Printed) -> Option<String> {
        match self {
            Self::Affected => Some(format!("{} affected", counted(rows, "row"))),
            Self::GivenUnlessZero if rows == 0 => None,
            _ => printed.summary(rows),
        }
    }
}

/// What typing a piece depends on.
pub struct Context<'a> {
    pub token: &'a str,
    /// Commands that put `serial` in the prompts.
    pub setting: &'a str,
    pub serial: usize,
    /// The source file's folder, with its slash.
    pub folder: Option<&'a [u8]>,
}

fn asks_for_help(line: &[u8]) -> bool {
    let line = line.trim_ascii_end();
    let word = line.strip_suffix(b";").unwrap_or(line).trim_ascii_end();
    sql::is_any(word, &["help", "quit", "exit", "\\q"])
}

/// `\ir` reads from beside the script that holds it.
fn beside_source(command: &[u8], folder: &[u8]) -> Vec<u8> {
    let file = command[1 + name_of(command).len()..].trim_ascii_start();
    if matches!(file, [] | [b'/' | b'~' | b':' | b'`', ..] | [b'\'', b'/' | b'~', ..]) {
        return command.into();
    }
    [b"\\i ", argument(folder).as_bytes(), file].concat()
}

impl Turn {
    pub fn hidden() -> Self {
        Self { is_hidden: true, ..Self::default() }
    }

    /// The turn for `piece`, and its text without the last newline.
    pub fn of(code: &[u8], piece: &Piece, context: &Context) -> (Self, Vec<u8>) {
        let mut turn = Self { runs_queries: true, ..Self::default() };
        let mut text = code[piece.lead..piece.end].to_vec();
        match &piece.ending {
            Ending::Missing { is_nested: true } => text.extend(b" \\g"),
            Ending::Missing { .. } if code[piece.start..].starts_with(b":") => {
                turn.may_need_end = true;
            }
            Ending::Missing { .. } => text.push(b';'),
            // psql would wait for the quote's end. Quoted as a whole, the statement reaches
            // the server, which says what is wrong with it.
            Ending::Unclosed(_) => {
                let tag = format!("${}$", context.token);
                let tag = tag.as_bytes();
                text = [b"select ", tag, text.trim_ascii_end(), tag, b" \\gexec"].concat();
            }
            Ending::Delimiter => {}
            Ending::Command { start, effect } => {
                // A comment before a lone command would stay in psql's buffer.
                text.truncate(if *start == piece.start { 0 } else { start - piece.lead });
                text.extend(turn.take_command(&code[*start..piece.end], effect, context));
            }
        }
        if turn.command.is_empty() || turn.is(&["g", "gx"]) {
            turn.count = Some(Count::of(&code[piece.start..piece.end]));
        }
        let mentions =
            |word: &[u8]| text.windows(word.len()).any(|it| it.eq_ignore_ascii_case(word));
        turn.may_copy = mentions(b"stdin") && mentions(b"copy");
        let last_line = text.rsplit(|&byte| byte == b'\n').next().unwrap_or_default();
        let needs_own_end =
            last_line.len() > SHORT_LINE || last_line != text && asks_for_help(last_line);
        if needs_own_end && turn.command.is_empty() && text.ends_with(b";") {
            text.insert(text.len() - 1, b'\n');
        }
        let lines = text.rsplit(|&byte| byte == b'\n').zip(1..).skip(1);
        turn.advice_at =
            lines.filter(|(line, _)| asks_for_help(line)).map(|(_, left)| left).collect();
        (turn, text)
    }

    fn take_command(&mut self, command: &[u8], effect: &Effect, context: &Context) -> Vec<u8> {
        self.command = name_of(command).into();
        self.runs_queries = *effect == Effect::Ends || self.is_include() || self.is(&["copy"]);
        if takes_whole_line(command) || self.is_branch() || self.is(&["restrict", "unrestrict"]) {
            return command.into();
        }
        self.expected_serial = Some(context.serial);
        let command = match context.folder.filter(|_| self.is(&["ir", "include_relative"])) {
            Some(folder) => beside_source(command, folder),
            None => command.into(),
        };
        [&command, &b" "[..], context.setting.as_bytes()].concat()
    }

    pub fn is(&self, names: &[&str]) -> bool {
        names.iter().any(|name| name.as_bytes() == self.command)
    }

    pub fn is_include(&self) -> bool {
        self.is(&["i", "ir", "include", "include_relative"])
    }

    pub fn is_branch(&self) -> bool {
        self.is(&["if", "elif", "else", "endif"])
    }

    /// Whether the turn's command has failed, by the first prompt after it.
    pub fn lacks_serial(&self, prompt: &Prompt) -> bool {
        self.expected_serial.is_some_and(|serial| serial != prompt.serial)
    }

    /// Judges that now, because a new round will replace the serial.
    pub fn judge_serial(&mut self, prompt: &Prompt) {
        self.has_failed |= self.lacks_serial(prompt);
        self.expected_serial = None;
    }

    /// Decides from the messages since the last prompt whether the turn has failed. Their
    /// words are of no use, as they may be in any language. Where a serial tells of a command's
    /// success, its errors do not count: `\dt` calls it one to find nothing.
    pub fn judge(&mut self, prompt: &Prompt) {
        let counts_errors =
            self.expected_serial.is_none() || self.runs_queries && !self.is_include();
        self.has_failed |= self.has_error && counts_errors
            || self.has_message && self.runs_queries && prompt.has_query_failed;
        (self.has_message, self.has_error) = (false, false);
    }
}
