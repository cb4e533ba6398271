//! Watches what a terminal program prints, on its way to the window.

const MAX_PROMPT: usize = 1024;
const SECRET_WORDS: [&str; 5] = ["password", "passphrase", "secret", "token", " key"];
const BRACKETED_PASTE: u16 = 2004;
/// Vim takes `ESC ] 51 ;` as an order to open a file or call a function.
const VIM_COMMAND: u32 = 51;

#[derive(Default)]
pub struct Screen {
    parser: vte::Parser,
    modes: Modes,
    /// The raw bytes since the last newline.
    prompt: Vec<u8>,
    after_escape: bool,
    /// The number of an OSC sequence, as far as it has come.
    osc_number: Option<u32>,
}

#[derive(Default)]
struct Modes {
    bracketed_paste: bool,
}

impl Screen {
    /// Returns the bytes for the window.
    pub fn watch(&mut self, bytes: &[u8]) -> Vec<u8> {
        self.parser.advance(&mut self.modes, bytes);
        let mut safe = Vec::with_capacity(bytes.len());
        for &byte in bytes {
            if byte == b';' && self.osc_number == Some(VIM_COMMAND) {
                // This turns the sequence into number 510, which means nothing to Vim.
                safe.push(b'0');
            }
            safe.push(byte);
            // Terminals skip most control bytes inside a sequence.
            if byte >= b' ' && byte != 0x7f || byte == 0x1b {
                self.osc_number = match (byte, self.osc_number) {
                    (b']', _) if self.after_escape => Some(0),
                    (b'0'..=b'9', Some(number)) => {
                        Some(number.wrapping_mul(10).wrapping_add((byte - b'0').into()))
                    }
                    _ => None,
                };
                self.after_escape = byte == 0x1b;
            }
        }
        let line_start = memchr::memrchr(b'\n', &safe).map(|at| at + 1);
        if line_start.is_some() || self.prompt.len() > MAX_PROMPT {
            self.prompt.clear();
        }
        self.prompt.extend_from_slice(&safe[line_start.unwrap_or(0)..]);
        safe
    }

    pub fn wants_bracketed_paste(&self) -> bool {
        self.modes.bracketed_paste
    }

    /// Whether the prompt reads like `Password:` or `API key: `.
    pub fn asks_for_secret(&self) -> bool {
        let prompt = self.prompt.trim_ascii_end().to_ascii_lowercase();
        let has = |word: &str| memchr::memmem::find(&prompt, word.as_bytes()).is_some();
        prompt.ends_with(b":") && !self.modes.bracketed_paste && SECRET_WORDS.into_iter().any(has)
    }

    /// What a new or cleared window must be sent, to show the prompt and take a paste.
    pub fn mode_and_prompt(&self) -> Vec<u8> {
        let mode: &[u8] = if self.modes.bracketed_paste { b"\x1b[?2004h" } else { b"" };
        [mode, &self.prompt].concat()
    }

    /// Resets the colours, paste mode and cursor that the program has left in the window.
    pub fn reset_sequence(&self) -> Vec<u8> {
        let newline = if self.prompt.is_empty() { "" } else { "\r\n" };
        format!("\x1b[m\x1b[?2004l\x1b[?25h{newline}").into()
    }
}

impl vte::Perform for Modes {
    fn csi_dispatch(&mut self, parameters: &vte::Params, private: &[u8], _: bool, action: char) {
        if private == b"?"
            && matches!(action, 'h' | 'l')
            && parameters.iter().any(|group| group == [BRACKETED_PASTE])
        {
            self.bracketed_paste = action == 'h';
        }
    }
}
