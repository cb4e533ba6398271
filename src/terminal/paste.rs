//! Turns a send into the keys that deliver it whole.

use crate::Result;
use crate::adapter::{self, Adapter, python};
use crate::protocol::Origin;
use crate::spool::{Spool, SpoolPath};
use memchr::memmem;
use nix::sys::termios::{LocalFlags, SpecialCharacterIndices, Termios};

const START: &[u8] = b"\x1b[200~";
pub const END: &[u8] = b"\x1b[201~";

/// A tty in canonical mode cuts longer lines (at 1024 bytes on macOS). Its EOF
/// character hands over the bytes so far without ending the line.
const CANONICAL_PIECE: usize = 1000;

#[derive(Clone, Copy)]
pub enum Language {
    Python,
    IPython,
    Other,
}

impl Language {
    pub fn of(adapter: Option<&Adapter>, words: Option<Vec<String>>) -> Self {
        let words = words.unwrap_or_default();
        if words.iter().any(|word| adapter::program_name(word).eq_ignore_ascii_case("ipython")) {
            // Behind ssh or in a container, our files are out of reach.
            let is_local = adapter.is_some()
                || ["ipython", "python"].contains(&adapter::program_name(&words[0]));
            if is_local { Self::IPython } else { Self::Other }
        } else if adapter.is_some_and(|adapter| adapter.name == python::ADAPTER.name) {
            Self::Python
        } else {
            Self::Other
        }
    }

    /// Python's REPLs read a paste differently from a file. What they would
    /// misread goes into a script, and one line that runs it is typed.
    pub fn prepare(
        self,
        text: Vec<u8>,
        origin: &Origin,
        spool: &mut Spool,
    ) -> Result<(Vec<u8>, Option<SpoolPath>)> {
        let mut lines =
            text.split(|&byte| byte == b'\n').filter(|line| !line.trim_ascii().is_empty());
        let first = lines.next().unwrap_or_default();
        let needs_script = match self {
            Self::Python => {
                is_indented(first)
                    || lines.next().is_some()
                    || first.iter().any(|byte| b":\t".contains(byte))
            }
            Self::IPython => is_indented(first),
            Self::Other => false,
        };
        if !needs_script {
            return Ok((text, None));
        }
        let script = spool.write(&[python::standalone_script(&text, origin).as_bytes()])?;
        let name =
            origin.name.0.rsplit(|&byte| byte == b'/').next().unwrap_or_default().escape_ascii();
        let line = format!(
            "exec(open(b'{}').read())  # {name}:{}\n",
            script.bytes().escape_ascii(),
            origin.line
        );
        Ok((line.into(), Some(script)))
    }
}

fn is_indented(line: &[u8]) -> bool {
    matches!(line.first(), Some(b' ' | b'\t'))
}

/// `text` ends with a newline.
pub fn keys(text: &[u8], bracketed: bool, modes: &Termios) -> Vec<u8> {
    let keys = if bracketed { bracket(text) } else { text.to_vec() };
    if modes.local_flags.contains(LocalFlags::ICANON) {
        for_canonical_mode(&keys, modes)
    } else {
        keys
    }
}

fn bracket(text: &[u8]) -> Vec<u8> {
    let mut body = text.strip_suffix(b"\n").unwrap_or(text);
    // After an indented line, Enter alone would only continue the block.
    if body.rsplit(|&byte| byte == b'\n').next().is_some_and(is_indented) {
        body = text;
    }
    let mut keys = START.to_vec();
    // An end sequence in the text is spread over two pastes, so it is only text.
    while let Some(at) = memmem::find(body, END) {
        keys.extend([&body[..at + 3], END, START].concat());
        body = &body[at + 3..];
    }
    keys.extend([body, END, b"\r"].concat());
    keys
}

fn for_canonical_mode(text: &[u8], modes: &Termios) -> Vec<u8> {
    let special = |index: SpecialCharacterIndices| modes.control_chars[index as usize];
    let can_quote = modes.local_flags.contains(LocalFlags::IEXTEN);
    let mut keys = Vec::with_capacity(text.len());
    let mut length = 0;
    for (at, &byte) in text.iter().enumerate() {
        if length == CANONICAL_PIECE {
            keys.push(special(SpecialCharacterIndices::VEOF));
            length = 0;
        }
        let ends_line = byte == b'\n' || at + 1 == text.len();
        // CTRL-C, CTRL-D and their kin in the text must not act.
        if can_quote && byte.is_ascii_control() && !ends_line && byte != b'\t' {
            keys.push(special(SpecialCharacterIndices::VLNEXT));
        }
        keys.push(byte);
        length = if ends_line { 0 } else { length + 1 };
    }
    keys
}
