//! One thing typed into psql, and what psql made of it.

use super::dialect::{name_of, takes_whole_line};
use super::prompt::Prompt;
use crate::sql::{self, Effect, Ending, Piece};

/// A signal must not find psql in the middle of a line, so a longer one does not
/// end a statement.
const SHORT_LINE: usize = 1000;

#[derive(Default)]
pub struct Turn {
    /// One follows each line.
    pub prompts_left: usize,
    /// The buffer's line, for messages.
    pub line: usize,
    /// Our own business, of which nothing is shown.
    pub is_chore: bool,
    /// The backslash command, or nothing.
    pub command: Vec<u8>,
    pub runs_queries: bool,
    pub takes_data: bool,
    /// psql may ask for data, in words that a script does not get.
    pub may_copy: bool,
    /// It lacks a `;`, which a variable in it may supply.
    pub may_need_end: bool,
    /// psql drops the rest of a line after a failed command. So the prompts get
    /// this serial only if the command succeeds.
    pub proof: Option<usize>,
    /// Values of `prompts_left` at which psql takes a line for a cry for help.
    pub hints: Vec<usize>,
    /// Since the last prompt: any message, and one marked as psql's own error.
    pub has_message: bool,
    pub has_error: bool,
    pub has_failed: bool,
    pub had_input: bool,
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
    let quoted: String = folder.iter().map(|byte| format!("\\{byte:03o}")).collect();
    [b"\\i '", quoted.as_bytes(), b"'", file].concat()
}

impl Turn {
    pub fn chore() -> Self {
        Self { is_chore: true, ..Self::default() }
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
            // The server gets it as it is, and says what is wrong.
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
        turn.may_copy = text.windows(5).any(|word| word.eq_ignore_ascii_case(b"stdin"));
        let last_line = text.rsplit(|&byte| byte == b'\n').next().unwrap_or_default();
        let is_odd = last_line.len() > SHORT_LINE || last_line != text && asks_for_help(last_line);
        if is_odd && turn.command.is_empty() && text.ends_with(b";") {
            text.insert(text.len() - 1, b'\n');
        }
        let lines = text.rsplit(|&byte| byte == b'\n').zip(1..).skip(1);
        turn.hints = lines.filter(|(line, _)| asks_for_help(line)).map(|(_, left)| left).collect();
        (turn, text)
    }

    fn take_command(&mut self, command: &[u8], effect: &Effect, context: &Context) -> Vec<u8> {
        self.command = name_of(command).into();
        self.runs_queries = *effect == Effect::Ends || self.is_include() || self.is(&["copy"]);
        if takes_whole_line(command) || self.is_branch() || self.is(&["restrict", "unrestrict"]) {
            return command.into();
        }
        self.proof = Some(context.serial);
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

    /// Weighs the messages since the last prompt. They may be in any language,
    /// and `\dt` calls it an error to find nothing.
    pub fn judge(&mut self, prompt: &Prompt) {
        let counts_errors = self.proof.is_none() || self.runs_queries && !self.is_include();
        self.has_failed |= self.has_error && counts_errors
            || self.has_message && self.runs_queries && prompt.has_query_failed;
        (self.has_message, self.has_error) = (false, false);
    }
}
