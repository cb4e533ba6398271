//! irb and pry complete at a tab, and run a line before they see the dot that
//! continues it. Such text goes into a script, and one line that runs it is typed.

use crate::language::{Job, Paste, Typed, program_name};

pub fn prepare(paste: &Paste) -> Option<Typed> {
    let binding = match program_name(paste.words.first()?) {
        "pry" => "pry_instance.current_binding",
        "irb" => "conf.workspace.binding",
        _ => return None,
    };
    let Job { code, name, line } = paste.job;
    let mut lines = code.trim_ascii_start().split(|&byte| byte == b'\n').skip(1);
    let would_misread =
        code.contains(&b'\t') || lines.any(|it| it.trim_ascii_start().starts_with(b"."));
    let quote = |bytes: &[u8]| bytes.escape_ascii().to_string().replace('#', "\\#");
    let path = quote(paste.script.filter(|_| would_misread)?.as_os_str().as_encoded_bytes());
    let text = format!("{binding}.eval(File.read(\"{path}\"), \"{}\", {line})\n", quote(name));
    Some(Typed { text: text.into(), script: Some(code.into()) })
}
