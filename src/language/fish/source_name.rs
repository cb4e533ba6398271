//! `status filename` names only a file that fish has opened, and `status` cannot
//! be redefined. Here it would lead into the private folder, so it is answered
//! in the code.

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

/// Replaces each such command, outside strings and comments, by an `echo`.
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
    fn text_stays() {
        let code = "echo '(status -f)' \"(status -f)\" \\(status -f status -f # (status -f)\n\
                    status filenames; mystatus -f; echo 'a\\' (status -f)'\\";
        assert_eq!(filled(code), code);
    }
}
