//! Python's REPLs read a paste differently from a file. What they would
//! misread goes into a script, and one line that runs it is typed.

use crate::language::{Job, Paste, Typed, program_name};

fn is_indented(line: &[u8]) -> bool {
    matches!(line.first(), Some(b' ' | b'\t'))
}

pub fn prepare(paste: &Paste) -> Option<Typed> {
    let Job { code, name, line } = paste.job;
    let names: Vec<_> = paste.words.iter().map(|word| program_name(word)).collect();
    let mut lines = code.split(|&byte| byte == b'\n').filter(|line| !line.trim_ascii().is_empty());
    let first = lines.next().unwrap_or_default();
    let would_misread = match names[..] {
        ["ipython", ..] | ["python", "-m", "IPython", ..] => is_indented(first),
        _ if paste.adapter != "python" => false,
        _ => {
            code.contains(&b'\t')
                || is_indented(first)
                || first.contains(&b':')
                || lines.next().is_some()
        }
    };
    let path =
        paste.script.filter(|_| would_misread)?.as_os_str().as_encoded_bytes().escape_ascii();
    let file = name.rsplit(|&byte| byte == b'/').next().unwrap_or_default().escape_ascii();
    let (driver, code, name) =
        (include_str!("driver.py"), code.escape_ascii(), name.escape_ascii());
    let program = format!("{driver}\nRunner(namespace).run(b'{code}', b'{name}', {line})");
    let script =
        format!("exec(b'{}', {{'namespace': globals()}})\n", program.as_bytes().escape_ascii());
    let text = format!("exec(open(b'{path}').read())  # {file}:{line}\n");
    Some(Typed { text: text.into(), script: Some(script.into()) })
}
