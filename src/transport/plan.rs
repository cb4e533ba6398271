//! What a command is: its program, its adapter, and how far away it runs.

use super::route::{self, Route, Wish};
use super::words;
use super::wrappers::Reach;
use crate::base::Result;
use crate::channel::protocol::{Command, Mode};
use crate::language::{
    self, Adapter, DEAF_TO_MARKER, Fit, KERNEL_ADAPTER, LANGUAGES, program_name,
};

/// Besides those that languages name, these may ask for a password.
const PASSWORD_WORDS: [&str; 9] =
    ["ssh", "scp", "sftp", "rsync", "git", "sudo", "doas", "su", "gpg"];

#[derive(Default)]
pub struct Plan {
    /// The program and its arguments, without any wrapper, where that is known.
    pub words: Vec<String>,
    pub fit: Option<Fit>,
    /// The user has named the adapter.
    pub(super) is_named: bool,
    pub(super) reach: Reach,
    pub(super) repeats_signals: bool,
}

/// The command as a line for a shell.
pub fn line_of(command: &Command) -> Vec<u8> {
    match &command.script {
        Some(script) => script.0.clone(),
        None => words::join(&command.argv.iter().map(|word| &word.0[..]).collect::<Vec<_>>()),
    }
}

impl Plan {
    pub fn of(command: &Command) -> Result<Self> {
        let named = match command.adapter.as_str() {
            _ if !command.kernel.0.is_empty() => Some(language::adapter_named(KERNEL_ADAPTER)?),
            "none" => return Ok(Self::default()),
            "" => None,
            // Types that take no adapter do not mind a wrong one.
            name if matches!(command.mode, Mode::Echo | Mode::Once) => {
                language::adapter_named(name).ok()
            }
            name => Some(language::adapter_named(name)?),
        };
        let wish = Wish { adapter: named.map(|(_, adapter)| adapter), ..Wish::default() };
        let Route { words, reach, is_plain, repeats_signals, .. } =
            route::find(&line_of(command), wish).unwrap_or_default();
        let is_deaf = is_plain && DEAF_TO_MARKER.contains(&program_name(&words[0]));
        let uses_marker = !command.marker.0.is_empty() && !is_deaf;
        let fit = named.or_else(|| language::adapter_for(&words).filter(|_| !uses_marker));
        Ok(Self { words, fit, is_named: named.is_some(), reach, repeats_signals })
    }

    pub fn adapter(&self) -> Option<&'static Adapter> {
        self.fit.map(|(_, adapter)| adapter)
    }

    pub fn language_name(&self) -> &'static str {
        self.fit.map_or("", |(language, _)| language.name)
    }

    pub fn has_exact_ends(&self, command: &Command) -> bool {
        self.fit.is_some() || !command.marker.0.is_empty()
    }

    /// A line for the user, if the command names a REPL and gets no adapter without being told so.
    pub fn missed_adapter(&self, command: &Command) -> Option<String> {
        let outcome = match command.mode {
            _ if self.has_exact_ends(command) || command.adapter == "none" => return None,
            Mode::Auto => "each send starts it afresh",
            Mode::Repl => "a send has no known end",
            Mode::Echo | Mode::Once | Mode::Terminal => return None,
        };
        let line = match &self.words[..] {
            [] => String::from_utf8_lossy(&line_of(command)).into(),
            words => words.join(" "),
        };
        let mut words = line.split(|c: char| c.is_whitespace() || "'\"|&;()<>".contains(c));
        let name = program_name(words.find(|word| language::is_repl_name(word))?);
        Some(format!("{name} gets no adapter here, so {outcome}; see :help npipe_adapter"))
    }

    /// Whether the program can read the spool.
    pub fn shares_disk(&self) -> bool {
        self.reach != Reach::Far
    }

    /// Whether the command names a program that may ask for a password, or
    /// runs `text` as code and that does.
    pub fn may_ask(&self, command: &Command, text: impl FnOnce() -> Vec<u8>) -> bool {
        let names_asker = |text: &[u8]| {
            let known = LANGUAGES
                .iter()
                .flat_map(|language| language.password_words)
                .chain(&PASSWORD_WORDS);
            let mut words = text.split(|&byte| !byte.is_ascii_alphanumeric() && byte != b'_');
            words.any(|word| known.clone().any(|name| name.as_bytes() == word))
        };
        names_asker(&line_of(command)) || (self.fit.is_some() && names_asker(&text()))
    }
}
