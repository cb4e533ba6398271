//! `status filename` names only a file that fish has opened, and `status` cannot
//! be redefined. Here it would lead into the private folder, so it is answered
//! in the code. Nor can `read`, which shows its prompt only at a terminal.

use std::ops::Range;

/// Words after `status`, and which part of the path each asks for.
const QUESTIONS: [(&str, Part); 9] = [
    ("filename", Part::Whole),
    ("current-filename", Part::Whole),
    ("--current-filename", Part::Whole),
    ("--filename", Part::Whole),
    ("-f", Part::Whole),
    ("dirname", Part::Folder),
    ("current-dirname", Part::Folder),
    ("basename", Part::File),
    ("current-basename", Part::File),
];

#[derive(Clone, Copy)]
enum Part {
    Whole,
    Folder,
    File,
}

/// Replaces each such command, outside strings and comments, by an `echo`, and
/// has the driver show the prompts of `read`.
pub fn fill_in(code: &[u8], path: &[u8]) -> Vec<u8> {
    let mut out = Vec::with_capacity(code.len());
    // The quotes and parentheses that are open.
    let mut open: Vec<u8> = Vec::new();
    let mut rest = code;
    while let [byte, after @ ..] = rest {
        let inside = open.last().copied().unwrap_or(b'(');
        let mut length = 1;
        match (inside, *byte) {
            (_, b'\\') => length = rest.len().min(2),
            (b'\'', b'\'') | (b'"', b'"') | (b'(', b')') => drop(open.pop()),
            (b'"', b'$') if after.starts_with(b"(") => {
                open.push(b'(');
                length = 2;
            }
            (b'(', b'(' | b'\'' | b'"') => open.push(*byte),
            (b'(', b'#') if out.last().is_none_or(u8::is_ascii_whitespace) => {
                length = memchr::memchr(b'\n', rest).unwrap_or(rest.len());
            }
            (b'(', b's') if starts_command(&out) => {
                if let Some((part, after)) = question(rest) {
                    out.extend(answer(part, path));
                    rest = after;
                    continue;
                }
            }
            (b'(', b'r') if starts_reading(&out) => {
                if let Some(Range { start, end }) = prompt(rest) {
                    out.extend(
                        [&rest[..start], b"(__neopipe_ask ", &rest[start..end], b")"].concat(),
                    );
                    rest = &rest[end..];
                    continue;
                }
            }
            _ => {}
        }
        out.extend_from_slice(&rest[..length]);
        rest = &rest[length..];
    }
    out
}

fn starts_command(before: &[u8]) -> bool {
    let last = before.iter().rposition(|byte| !b" \t".contains(byte));
    last.is_none_or(|at| b"(\n;|&".contains(&before[at]) && !before[..at].ends_with(b"\\"))
}

/// Whether a command starts here that no pipe feeds.
fn starts_reading(before: &[u8]) -> bool {
    let keywords = ["if ", "while ", "and ", "or ", "not "];
    match keywords.iter().find_map(|word| before.strip_suffix(word.as_bytes())) {
        Some(before) => starts_reading(before),
        None => {
            let last = before.trim_ascii_end();
            starts_command(before) && (last.ends_with(b"||") || !last.ends_with(b"|"))
        }
    }
}

/// Where the value of `-P` stands, if `code` starts with a `read` that is not redirected.
fn prompt(code: &[u8]) -> Option<Range<usize>> {
    let mut rest = code.strip_prefix(b"read ")?;
    let (mut found, mut is_next) = (None, false);
    loop {
        rest = &rest[rest.iter().take_while(|byte| b" \t".contains(byte)).count()..];
        let (start, word) = (code.len() - rest.len(), &rest[..word_length(rest)?]);
        let end = start + word.len();
        match word.strip_prefix(b"--prompt-str=") {
            _ if word.is_empty() => return found.filter(|_| !rest.starts_with(b"<")),
            _ if is_next => found = Some(start..end),
            Some(value) => found = Some(end - value.len()..end),
            None => {}
        }
        is_next = matches!(word, b"--prompt-str" | [b'-', b'P'] | [b'-', b'a'..=b'z', .., b'P']);
        rest = &rest[word.len()..];
    }
}

/// `None` if a quote or parenthesis stays open.
fn word_length(code: &[u8]) -> Option<usize> {
    let (mut open, mut at) = (Vec::new(), 0);
    while let Some(&byte) = code.get(at) {
        match (open.last(), byte) {
            (_, b'\\') => at += 1,
            (None, _) if b" \t\n;|&<>)".contains(&byte) => return Some(at),
            (Some(b'\''), b'\'') | (Some(b'"'), b'"') | (Some(b'('), b')') => drop(open.pop()),
            (Some(b'"'), b'(') if code[..at].ends_with(b"$") => open.push(byte),
            (None | Some(b'('), b'(' | b'\'' | b'"') => open.push(byte),
            _ => {}
        }
        at += 1;
    }
    open.is_empty().then_some(code.len())
}

/// Gives what follows the command too.
fn question(code: &[u8]) -> Option<(Part, &[u8])> {
    let words = code.strip_prefix(b"status ")?;
    QUESTIONS.iter().find_map(|(word, part)| {
        let after = words.strip_prefix(word.as_bytes())?;
        after.first().is_none_or(|byte| b" )\n;|".contains(byte)).then_some((*part, after))
    })
}

fn answer(part: Part, path: &[u8]) -> Vec<u8> {
    let text = match (part, memchr::memrchr(b'/', path)) {
        (Part::Folder, Some(at)) => &path[..at.max(1)],
        (Part::Folder, None) => b".",
        (Part::File, Some(at)) => &path[at + 1..],
        _ => path,
    };
    let mut command = b"builtin printf '%s\\n' '".to_vec();
    for &byte in text {
        match byte {
            b'\'' | b'\\' => command.extend([b'\\', byte]),
            // The code must keep its number of lines.
            b'\n' => command.extend(br"'\n'"),
            _ => command.push(byte),
        }
    }
    command.push(b'\'');
    command
}

#[cfg(test)]
mod tests {
    use super::*;

    fn filled(code: &str) -> String {
        let code = fill_in(code.as_bytes(), b"/a/it's.fish");
        String::from_utf8(code).unwrap().replace(r"builtin printf '%s\n' ", "=")
    }

    #[test]
    fn commands_are_answered() {
        assert_eq!(filled("cd (status dirname)/.."), "cd (='/a')/..");
        assert_eq!(filled("echo \"$(status basename)\""), r#"echo "$(='it\'s.fish')""#);
        assert_eq!(filled("# it's\n  status -f | cat"), "# it's\n  ='/a/it\\'s.fish' | cat");
    }

    #[test]
    fn only_a_read_of_stdin_asks() {
        for (before, prompt, after) in [
            ("read -lP ", "'a b'", " x"),
            ("if not read x --prompt-str=", "\"$(echo \"a b\")\"(pwd)\\ ", "; end"),
        ] {
            let asking = format!("{before}(__neopipe_ask {prompt}){after}");
            assert_eq!(filled(&format!("{before}{prompt}{after}")), asking);
        }
        for code in ["a | while read -P b", "read -P b <c", "echo if read -P b", "read -P 'b"] {
            assert_eq!(filled(code), code);
        }
    }

    #[test]
    fn text_stays() {
        let code = "echo '(status -f)' \"(status -f)\" \\(status -f status -f # (status -f)\n\
                    status filenames; mystatus -f; echo 'a\\' (status -f)'\\";
        assert_eq!(filled(code), code);
    }
}
