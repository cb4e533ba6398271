//! Type 't'. The REPL ends a block at a blank line and completes at a tab, so
//! such text is not pasted: one line that runs it is typed.

use super::bundle::{literal, modules, statement};
use super::{EVALUATOR, LINK};
use crate::language::{Job, Paste, Typed, program_name};

/// For a far program, which cannot read a script. It is typed, so it is short.
const INLINE: &str = "import ast;m=ast.parse('if 1:\\n'*i+c.decode(),n);\
    b=m.body=m.body[0].body+m.body[1:] if i else m.body;ast.increment_lineno(m,l-1-i);\
    v=[b.pop()] if b and type(b[-1]) is ast.Expr else [];\
    [exec(compile(*a),g) for a in((m,n,'exec'),(ast.Interactive(v),n,'single'))]";

pub fn is_indented(line: &[u8]) -> bool {
    matches!(line.first(), Some(b' ' | b'\t'))
}

/// The lines that are not blank.
pub fn lines(code: &[u8]) -> impl Iterator<Item = &[u8]> {
    code.split(|&byte| byte == b'\n').filter(|line| !line.trim_ascii().is_empty())
}

pub fn is_ipython(paste: &Paste) -> bool {
    let names: Vec<_> = paste.words.iter().map(|word| program_name(word)).collect();
    matches!(names[..], ["ipython", ..] | ["python", "-m", "IPython", ..])
        || paste.adapter == "ipython"
        || paste.adapter == "python" && names.contains(&"ipython")
}

pub fn prepare(paste: &Paste) -> Option<Typed> {
    let code = paste.job.code;
    let mut lines = lines(code);
    let first = lines.next()?;
    let would_misread = code.contains(&b'\t')
        || is_indented(first)
        || first.contains(&b':')
        || lines.next().is_some()
        || first.starts_with(b"from .")
        || memchr::memmem::find(first, b"await ").is_some();
    (paste.adapter == "python" && !is_ipython(paste) && would_misread).then(|| executed(paste))
}

/// A line that runs the send as a piece of its file.
pub fn executed(paste: &Paste) -> Typed {
    let Job { code, name, line } = paste.job;
    let file = name.rsplit(|&byte| byte == b'/').next().unwrap_or_default().escape_ascii();
    let (text, name) = (literal(code), literal(name));
    let Some(path) = paste.script else {
        let first = lines(code).find(|line| !line.trim_ascii_start().starts_with(b"#"));
        let indented = u8::from(first.is_some_and(is_indented));
        let given = format!("c={text},n={name}.decode(),l={line},i={indented},g=globals()");
        let call = format!("exec({}, dict({given}))\n", literal(INLINE.as_bytes()));
        return Typed { text: call.into(), script: None };
    };
    let setup = statement(&[LINK, EVALUATOR, modules!["pasted"]], "pasted", "namespace=globals()");
    let script = format!(
        "if not hasattr(__import__('sys'), '_neopipe_run'): {setup}\
         __import__('sys')._neopipe_run({text}, {name}, {line})\n"
    );
    let path = literal(path.as_os_str().as_encoded_bytes());
    let call = format!("exec(open({path}).read())  # {file}:{line}\n");
    Typed { text: call.into(), script: Some(script.into()) }
}
