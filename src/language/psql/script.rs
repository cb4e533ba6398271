//! Types one send turn by turn, so that it acts as a script of psql's would. After an error or
//! a Stop it closes what the send has left open.

use super::dialect::name_of;
use super::prompt::{Prompt, Transaction, Wants};
use super::turn::{Context, Turn};
use crate::language::database::Questions;
use crate::language::{Job, Step};
use crate::sql::{Effect, Ending, Piece, Splitter, count_lines, line_end};
use std::ops::Range;

/// A COPY's data is typed in parts of this size, because Stop has to wait for the one that is
/// on its way.
const DATA_AT_ONCE: usize = 256 << 10;

pub struct Script {
    code: Vec<u8>,
    pub name: Vec<u8>,
    /// An offset in `code`, and its line in the buffer.
    counted: (usize, usize),
    /// Where the lines start that `ECHO all` has not shown.
    echoed: usize,
    /// Pieces that start before this are left out.
    skips_to: usize,
    /// Where the piece ends that was typed last.
    last_end: usize,
    /// What is yet to be typed of a COPY's data.
    data: Option<Range<usize>>,
    /// The `\if`s that this send has opened.
    depth: usize,
    had_command: bool,
    pub has_failed: bool,
    pub is_abandoned: bool,
    /// Lines that leave psql fit for the next send, last first.
    cleanup: Option<Vec<Vec<u8>>>,
    /// How many lines have been typed to get rid of an unfinished statement.
    clear_attempts: usize,
}

impl Script {
    pub fn new(job: Job) -> Self {
        Self {
            code: job.code.into(),
            name: job.name.into(),
            counted: (0, job.line),
            echoed: 0,
            skips_to: 0,
            last_end: 0,
            data: None,
            depth: 0,
            had_command: false,
            has_failed: false,
            is_abandoned: false,
            cleanup: None,
            clear_attempts: 0,
        }
    }

    /// Takes note of a turn that is over.
    pub fn settle(
        &mut self,
        turn: &Turn,
        prompt: &Prompt,
        splitter: &mut Splitter,
        steps: &mut Vec<Step>,
    ) {
        if turn.is_hidden || prompt.wants == Wants::Data {
            return;
        }
        // The data of a COPY that failed is no SQL.
        let data = if turn.takes_data { splitter.take_data(&self.code) } else { 0..0 };
        if !data.is_empty() && !prompt.stops_at_errors {
            let (first, last) = (turn.line + 1, turn.line + count_lines(&self.code[data]));
            let text = format!("(lines {first} to {last} were skipped as this COPY's data)\n");
            steps.push(Step::Show(text.into()));
        }
        // psql sees an open quote where we saw none, so our cuts would land in its text.
        let is_out_of_step = matches!(prompt.wants, Wants::More(b'\'' | b'"' | b'$' | b'*'));
        let has_command_failed = turn.lacks_serial(prompt);
        if turn.has_failed || has_command_failed || is_out_of_step {
            self.has_failed = true;
            self.is_abandoned |= prompt.stops_at_errors || is_out_of_step;
        }
        if has_command_failed {
            // In a script, a failed command takes the rest of its line along.
            self.skips_to = line_end(&self.code, self.last_end);
        }
    }

    /// The next turn and its text, or nothing if the send is over.
    pub fn next(
        &mut self,
        last: &Turn,
        prompt: &Prompt,
        splitter: &mut Splitter,
        context: &Context,
        questions: &mut Questions,
        steps: &mut Vec<Step>,
    ) -> Option<(Turn, Vec<u8>)> {
        if !self.is_abandoned && self.cleanup.is_none() {
            if prompt.wants == Wants::Data {
                return Some(self.next_data(splitter));
            }
            self.data = None;
            if last.may_need_end && prompt.wants != Wants::Statement {
                return Some((
                    Turn { line: last.line, runs_queries: true, ..Turn::default() },
                    b";".into(),
                ));
            }
            while let Some(piece) = splitter.next(&self.code) {
                if prompt.echoes_all {
                    self.echo(piece.end, steps);
                }
                self.echoed = self.echoed.max(line_end(&self.code, piece.end));
                if let Some(next) = self.turn_for(piece.clone(), prompt, splitter, context) {
                    questions.has_queried &= prompt.transaction != Transaction::None;
                    if next.0.count.is_some() {
                        questions.notice(&self.code[piece.start..piece.end]);
                    } else {
                        questions.notice_command();
                    }
                    return Some(next);
                }
            }
            if prompt.echoes_all {
                self.echo(self.code.len(), steps);
            }
        }
        self.next_cleanup(prompt, splitter, steps).map(|line| (Turn::hidden(), line))
    }

    fn line_at(&mut self, offset: usize) -> usize {
        let (from, line) = self.counted;
        let offset = offset.max(from);
        self.counted = (offset, line + count_lines(&self.code[from..offset]));
        self.counted.1
    }

    /// Shows the lines up to `end` for `ECHO all`, which psql does only for a script.
    fn echo(&self, end: usize, steps: &mut Vec<Step>) {
        let text = self.code.get(self.echoed..line_end(&self.code, end)).unwrap_or_default();
        let lines = text.split(|&byte| byte == b'\n').filter(|line| !line.is_empty());
        steps.extend(lines.map(|line| Step::Show([line, b"\n"].concat())));
    }

    fn turn_for(
        &mut self,
        mut piece: Piece,
        prompt: &Prompt,
        splitter: &mut Splitter,
        context: &Context,
    ) -> Option<(Turn, Vec<u8>)> {
        if let (true, Ending::Command { start, .. }) = (prompt.is_skipping, &piece.ending) {
            (piece.lead, piece.start) = (*start, *start);
        }
        let (mut turn, text) = Turn::of(&self.code, &piece, context);
        turn.takes_data = splitter.takes_data(&self.code, &piece);
        // At a prompt, psql would complain of each line that it skips.
        if prompt.is_skipping && !turn.is_branch() || piece.start < self.skips_to {
            if turn.takes_data {
                splitter.take_data(&self.code);
            }
            return None;
        }
        match piece.ending {
            Ending::Command { effect: Effect::Opens, .. } => self.depth += 1,
            Ending::Command { effect: Effect::Closes, .. } => self.depth -= self.depth.min(1),
            _ => {}
        }
        self.last_end = piece.end;
        self.had_command |= piece.ending != Ending::Delimiter;
        turn.line =
            self.line_at(if let Ending::Unclosed(at) = piece.ending { at } else { piece.end });
        Some((turn, text))
    }

    fn next_data(&mut self, splitter: &mut Splitter) -> (Turn, Vec<u8>) {
        let data = self.data.take().unwrap_or_else(|| splitter.take_data(&self.code));
        let cut = data.end.min(line_end(&self.code, data.end.min(data.start + DATA_AT_ONCE)) + 1);
        let mut text = self.code[data.start..cut].to_vec();
        text.pop();
        let is_ended = matches!(text.rsplit(|&byte| byte == b'\n').next(), Some(b"\\." | b"\\.\r"));
        if data.is_empty() {
            text = b"\\.".into();
        } else if !is_ended {
            self.data = Some(cut..data.end);
        }
        self.echoed = cut;
        let line = self.line_at(cut.saturating_sub(1));
        (Turn { line, runs_queries: true, may_copy: true, ..Turn::default() }, text)
    }

    fn next_cleanup(
        &mut self,
        prompt: &Prompt,
        splitter: &mut Splitter,
        steps: &mut Vec<Step>,
    ) -> Option<Vec<u8>> {
        if self.cleanup.is_none() {
            self.cleanup =
                Some(if self.is_abandoned { self.closing_commands(splitter) } else { vec![] });
            // The prompt after a command does not tell whether a statement is open. The one
            // after a blank line does.
            if self.had_command && (self.has_failed || self.is_abandoned) {
                return Some(b" ".into());
            }
        }
        let Wants::More(open) = prompt.wants else {
            let line = self.cleanup.as_mut()?.pop();
            if line.is_none() && prompt.is_skipping {
                steps.push(Step::Note("psql skips all until an \\else or \\endif".into()));
            }
            return line;
        };
        // Where `\restrict` forbids `\r`, only a syntax error gets rid of a statement.
        self.clear_attempts += 1;
        match (open, self.clear_attempts) {
            (_, 9..) => None,
            (b'\'' | b'"', _) => Some(vec![open]),
            (b'*', _) => Some(b"*/".into()),
            (_, ..=2) => Some(b"\\r\n ".into()),
            _ => Some(b"end )))))))) ;".into()),
        }
    }

    /// The `\endif`s and the `\unrestrict` that the rest of an abandoned send would have run.
    fn closing_commands(&self, splitter: &Splitter) -> Vec<Vec<u8>> {
        let mut lines = vec![b"\\endif".to_vec(); self.depth];
        let mut splitter = splitter.clone();
        while let Some(piece) = splitter.next(&self.code) {
            if splitter.takes_data(&self.code, &piece) {
                splitter.take_data(&self.code);
            } else if let Ending::Command { start, .. } = piece.ending {
                let command = &self.code[start..piece.end];
                if name_of(command) == b"unrestrict" && !command.contains(&b'`') {
                    lines.push(command.into());
                    break;
                }
            }
        }
        lines
    }
}
