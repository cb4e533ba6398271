//! In brackets, indentation means nothing to Python. The grammar forgets that after an operator,
//! and ends the block at a line that is indented less.

use crate::syntax::Scanner;

struct Bracket {
    /// Where its inside starts.
    start: usize,
    /// That of the line where the outermost bracket opened.
    indent: usize,
    has_outdented_line: bool,
}

/// Leaves only a name in the brackets that hold such a line.
pub fn hide_outdented_lines(mended: &mut [u8]) {
    let source = mended.to_vec();
    let (mut text, mut open, mut indent) = (Scanner::new(&source), Vec::<Bracket>::new(), 0);
    while let Some(byte) = text.byte() {
        let at = source.len() - text.rest.len();
        match byte {
            b'#' => _ = text.rest_of_line(),
            b'"' | b'\'' => rest_of_string(&mut text, byte),
            b'\n' => {
                indent = text.take_while(|byte| byte == b' ' || byte == b'\t').len();
                let is_code = text.peek().is_some_and(|byte| !b"\r\n#)]}".contains(&byte));
                if let Some(bracket) = open.last_mut().filter(|it| is_code && indent < it.indent) {
                    bracket.has_outdented_line = true;
                }
            }
            b'(' | b'[' | b'{' => {
                let indent = open.last().map_or(indent, |outer| outer.indent);
                open.push(Bracket { start: at, indent, has_outdented_line: false });
            }
            b')' | b']' | b'}' => {
                if let Some(bracket) = open.pop().filter(|it| it.has_outdented_line) {
                    let inside = mended[bracket.start..at - 1].iter_mut();
                    for (index, byte) in inside.filter(|byte| !b"\r\n".contains(byte)).enumerate() {
                        *byte = if index == 0 { b'x' } else { b' ' };
                    }
                }
            }
            _ => {}
        }
    }
}

/// After its first quote. A short string that is not closed ends with its line.
fn rest_of_string(text: &mut Scanner, quote: u8) {
    let is_long = text.eat(&[quote; 2]);
    while let Some(byte) = text.peek().filter(|&byte| is_long || byte != b'\n') {
        text.take(if byte == b'\\' { 2 } else { 1 });
        if byte == quote && (!is_long || text.eat(&[quote; 2])) {
            break;
        }
    }
}
