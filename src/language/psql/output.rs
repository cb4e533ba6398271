//! A send's output on its way to the editor, without what psql says only on a terminal.

use super::prompt::{Prompt, Wants};
use super::turn::Turn;
use crate::language::Step;
use crate::sql::Printed;

/// More than psql's words before a prompt take, in any language.
const HELD: usize = 1024;

#[derive(Default)]
pub struct Output {
    /// The last bytes, while they may turn out to be such words.
    held: Option<Vec<u8>>,
    printed: Printed,
    /// The last line has no end, as when psql asks for a password.
    pub is_line_open: bool,
    /// What the newest turn of the user's came to.
    pub summary: Option<String>,
}

impl Output {
    pub fn begin_turn(&mut self, turn: &Turn) {
        self.held = turn.may_copy.then(Vec::new);
        (self.printed, self.is_line_open) = (Printed::default(), false);
    }

    pub fn end_turn(&mut self, turn: &Turn, prompt: &Prompt) {
        if !turn.is_hidden {
            self.summary = turn.count.and_then(|it| it.summary(prompt.row_count, &self.printed));
        }
    }

    pub fn add(&mut self, mut text: Vec<u8>, steps: &mut Vec<Step>) {
        self.is_line_open = !text.ends_with(b"\n");
        self.printed.add(&text);
        if let Some(held) = &mut self.held {
            text.splice(..0, held.drain(..));
            *held = text.split_off(text.len().saturating_sub(HELD));
        }
        steps.extend((!text.is_empty()).then_some(Step::Show(text)));
    }

    pub fn hold_end(&mut self) {
        self.held.get_or_insert_default();
    }

    /// Shows what was held, now that `prompt` tells what it ends with.
    pub fn release_before(&mut self, prompt: &Prompt, is_new_round: bool, steps: &mut Vec<Step>) {
        let Some(held) = self.held.take() else { return };
        let mut lines: Vec<_> = held.split_inclusive(|&byte| byte == b'\n').collect();
        if prompt.wants == Wants::Data && !prompt.is_quiet {
            // The two lines that start with "Enter data to be copied".
            lines.truncate(lines.len().saturating_sub(2));
        } else if is_new_round {
            // A prompt that an included file has set.
            lines.pop_if(|line| !line.ends_with(b"\n"));
        }
        steps.extend((!lines.is_empty()).then(|| Step::Show(lines.concat())));
    }

    pub fn release(&mut self, steps: &mut Vec<Step>) {
        steps.extend(self.held.take().map(Step::Show));
    }
}
