//! Turns a send into the keys that deliver it whole.

use memchr::memmem;
use nix::sys::termios::{LocalFlags, SpecialCharacterIndices, Termios};

const START: &[u8] = b"\x1b[200~";
pub const END: &[u8] = b"\x1b[201~";

/// A tty in canonical mode cuts longer lines (at 1024 bytes on macOS). Its EOF
/// character hands over the bytes so far without ending the line.
const CANONICAL_PIECE: usize = 1000;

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
