//! Type 't'. After a cell magic or unfinished code, Enter only adds a line, and
//! later sends would pile into the cell. So such text goes to `run_cell`.

use crate::language::python::bundle::literal;
use crate::language::python::paste::{executed, is_indented, is_ipython, lines};
use crate::language::{Paste, Typed};

fn is_comment(line: &[u8]) -> bool {
    line.trim_ascii_start().starts_with(b"#")
}

fn looks_like_magic(line: &[u8]) -> bool {
    let line = line.trim_ascii();
    let value = line.splitn(2, |&byte| byte == b'=').last().unwrap_or_default().trim_ascii();
    let is_escaped = |text: &[u8]| matches!(text.first(), Some(b'%' | b'!' | b'?'));
    is_escaped(line) || is_escaped(value) || line.ends_with(b"?")
}

/// Whether a bracket, a string, a block's header or a continued line is left open.
fn ends_open(code: &[u8]) -> bool {
    let (mut rest, mut depth, mut last) = (code, 0, 0);
    while let Some((&byte, after)) = rest.split_first() {
        rest = match byte {
            b'#' => &after[memchr::memchr(b'\n', after).unwrap_or(after.len())..],
            b'\'' | b'"' => {
                let quote = &rest[..if rest.starts_with(&[byte; 3]) { 3 } else { 1 }];
                let mut inside = &rest[quote.len()..];
                while !inside.starts_with(quote) {
                    let step = if inside.first() == Some(&b'\\') { 2 } else { 1 };
                    let Some(next) = inside.get(step..) else { return true };
                    inside = next;
                }
                &inside[quote.len()..]
            }
            _ => after,
        };
        depth += i64::from(b"([{".contains(&byte)) - i64::from(b")]}".contains(&byte));
        if byte != b'#' && !byte.is_ascii_whitespace() {
            last = byte;
        }
    }
    depth > 0 || matches!(last, b':' | b'\\')
}

fn would_wait(code: &[u8]) -> bool {
    let outer = lines(code).filter(|line| !is_indented(line) && !is_comment(line)).last();
    outer.is_some_and(|line| line.starts_with(b"@") || line.starts_with(b"try:"))
        || lines(code).last().is_some_and(is_comment) && lines(code).any(is_indented)
        || ends_open(code)
}

pub fn prepare(paste: &Paste) -> Option<Typed> {
    let code = paste.job.code;
    let first = lines(code).find(|line| !is_comment(line)).filter(|_| is_ipython(paste))?;
    // IPython would take the first line's indent off the lines of strings too.
    if is_indented(first) && !lines(code).any(looks_like_magic) {
        return Some(executed(paste));
    }
    if !(first.starts_with(b"%%") || is_indented(first) || would_wait(code)) {
        return None;
    }
    // The comments above would hide a cell magic, and set the indent.
    let cell = literal(&code[first.as_ptr().addr() - code.as_ptr().addr()..]);
    let text = format!("get_ipython().run_cell({cell}.decode()) and None\n");
    Some(Typed { text: text.into(), script: None })
}
