//! What the backend writes to the relay: lines of a verb and data that
//! `printf %b` restores. relay.sh is the other end.

use super::route::SPARE_WORD;
use crate::language::Launch;
use std::ffi::OsString;
use std::path::Path;

const MAX_FRAME_DATA: usize = 4096;

/// One line for `sh -c`, which the program's words follow. It says hello, and
/// evaluates the first line that is not empty. It survives `sudo -i`, which
/// expands `$name` but not `${name}`, and csh, which minds newlines and `!`.
pub fn boot(marker: &str) -> String {
    [
        "exec 2>&1",
        &format!("[ \"${{1}}\" = {SPARE_WORD} ] && shift"),
        &format!("np_marker={marker} np_tty=0"),
        // `su -c` leaves a terminal whose keys can signal nothing.
        "[ -t 0 ] && stty raw -echo && (: </dev/tty) 2>/dev/null && np_tty=1",
        "for np_temp in \"${TMPDIR}\" /tmp /dev/shm /var/tmp \"${HOME}\"",
        "do [ -d \"${np_temp}\" ] && [ -w \"${np_temp}\" ] && break; done",
        "while printf \"\\036%s hello %s %s\\n\" \"${np_marker}\" \"${np_tty}\" \"${np_temp}\"",
        "read -r np_line || exit; [ -z \"${np_line}\" ]; do :; done",
        "eval \"${np_line}\"",
    ]
    .join("; ")
}

/// Only printable ASCII gets through `read` in every shell and locale.
fn escape(data: &[u8], out: &mut Vec<u8>) {
    for (at, &byte) in data.iter().enumerate() {
        let is_outer_space = byte == b' ' && (at == 0 || at + 1 == data.len());
        match byte {
            b'\n' => out.extend(b"\\n"),
            b' '..=b'~' if !matches!(byte, b'\\' | b'\'') && !is_outer_space => out.push(byte),
            _ => out.extend([
                b'\\',
                b'0',
                b'0' + (byte >> 6),
                b'0' + (byte >> 3 & 7),
                b'0' + (byte & 7),
            ]),
        }
    }
}

pub fn frame(verb: &str, data: &[u8]) -> Vec<u8> {
    let mut line = [verb.as_bytes(), b" "].concat();
    escape(data, &mut line);
    line.push(b'\n');
    line
}

/// Splits `data` over as many frames as it needs.
pub fn pieces(verb: &str, data: &[u8]) -> Vec<u8> {
    data.chunks(MAX_FRAME_DATA).flat_map(|piece| frame(verb, piece)).collect()
}

/// Frames for the program's stdin. Much text goes by way of a far file, so that a program that
/// does not read cannot block the relay. A short line never touches the disk: it may be a secret.
pub fn input(data: &[u8]) -> Vec<u8> {
    if data.len() <= MAX_FRAME_DATA {
        return frame("input", data);
    }
    [pieces("bulk", data), frame("flush", b"")].concat()
}

/// The line that makes the boot script run `script`.
fn evaluation(script: &str) -> Vec<u8> {
    let lines = script.split_inclusive('\n').map(str::trim_start);
    let script: String = lines.filter(|line| !line.starts_with('#')).collect();
    let mut line = b"eval \"$(printf %b '".to_vec();
    escape(script.as_bytes(), &mut line);
    line.extend(b"')\"\n");
    line
}

/// Makes the far side boot again on a terminal, and say another hello.
pub fn reboot_on_terminal(boot: &str) -> Vec<u8> {
    evaluation(&format!("np_boot='{boot}'\n{}", include_str!("terminal.sh")))
}

/// The relay itself, and all that it needs to start the program.
pub fn setup(
    folder: &Path,
    launch: &Launch,
    variables: &[(&str, OsString)],
    terminal: bool,
) -> Vec<u8> {
    let mut out = evaluation(include_str!("relay.sh"));
    out.extend(frame("folder", folder.as_os_str().as_encoded_bytes()));
    for (name, content) in &launch.files {
        out.extend([frame("file", name.as_bytes()), pieces("data", content)].concat());
    }
    for argument in &launch.arguments {
        out.extend(frame("argument", argument.as_encoded_bytes()));
    }
    for (name, value) in variables.iter().chain(&launch.environment) {
        out.extend(frame("variable", &[name.as_bytes(), b"=", value.as_encoded_bytes()].concat()));
    }
    out.extend(frame("run", if terminal { b"terminal" } else { b"pipes" }));
    out
}
