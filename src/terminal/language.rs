//! Some REPLs read a paste differently from a file. What they would misread
//! goes into a script, and one line that runs it is typed.

use super::paste::is_indented;
use crate::adapter::{self, python};
use crate::protocol::{Command, Origin};
use crate::spool::{Spool, SpoolPath};
use crate::{Result, launch};

#[derive(Clone, Copy)]
pub enum Language {
    Python,
    IPython,
    /// Holds the expression for the REPL's binding.
    Ruby(&'static str),
    Other,
}

impl Language {
    pub fn of(command: &Command) -> Result<Self> {
        let is_python = adapter::choose(command)?.is_some_and(|it| it.name == python::ADAPTER.name);
        let words = launch::plain_words(command).filter(|_| command.adapter != "none");
        let words = words.unwrap_or_default();
        let names: Vec<_> = words.iter().map(|word| adapter::program_name(word)).collect();
        Ok(match names[..] {
            ["ipython", ..] | ["python", "-m", "IPython", ..] => Self::IPython,
            _ if is_python && names.contains(&"ipython") => Self::IPython,
            _ if is_python => Self::Python,
            ["pry", ..] => Self::Ruby("pry_instance.current_binding"),
            ["irb", ..] => Self::Ruby("conf.workspace.binding"),
            _ => Self::Other,
        })
    }

    fn would_misread(self, text: &[u8]) -> bool {
        let mut lines =
            text.split(|&byte| byte == b'\n').filter(|line| !line.trim_ascii().is_empty());
        let first = lines.next().unwrap_or_default();
        let has_tab = text.contains(&b'\t');
        match self {
            Self::Python => {
                has_tab || is_indented(first) || first.contains(&b':') || lines.next().is_some()
            }
            Self::IPython => is_indented(first),
            Self::Ruby(_) => has_tab || lines.any(|line| line.trim_ascii_start().starts_with(b".")),
            Self::Other => false,
        }
    }

    /// Returns what to type: the text, or a line that runs it from a script.
    pub fn prepare(
        self,
        text: Vec<u8>,
        origin: &Origin,
        spool: &mut Spool,
    ) -> Result<(Vec<u8>, Option<SpoolPath>)> {
        if !self.would_misread(&text) {
            return Ok((text, None));
        }
        let (name, line) = (&origin.name.0, origin.line);
        let (script, call) = if let Self::Ruby(binding) = self {
            let script = spool.write(&[&text])?;
            let quote = |bytes: &[u8]| bytes.escape_ascii().to_string().replace('#', "\\#");
            let (path, name) = (quote(script.bytes()), quote(name));
            (script, format!("{binding}.eval(File.read(\"{path}\"), \"{name}\", {line})\n"))
        } else {
            let script = spool.write(&[python::standalone_script(&text, origin).as_bytes()])?;
            let file = name.rsplit(|&byte| byte == b'/').next().unwrap_or_default().escape_ascii();
            let call = format!(
                "exec(open(b'{}').read())  # {file}:{line}\n",
                script.bytes().escape_ascii()
            );
            (script, call)
        };
        Ok((call.into(), Some(script)))
    }
}
