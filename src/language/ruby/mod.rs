//! Ruby, by itself and in irb. pry has only paste for a terminal.

mod paste;
mod statements;

use super::adapter::{Adapter, Launch, Start, Wiring};
use super::arguments::split_arguments;
use super::facts::Language;
use crate::channel::protocol::Errors;

pub const LANGUAGE: Language = Language {
    name: "ruby",
    filetypes: &["ruby"],
    fences: &["rb"],
    shebangs: &["ruby"],
    adapters: &[&RUBY, &IRB],
    choose: |situation| situation.first_of(&["ruby"], "ruby"),
    prepare_paste: paste::prepare,
    errors: Errors {
        formats: &[r"%*\sfrom %f:%l:%m", r"%f:%l:in %.%\{-}': %m"],
        // The place that leads the line would fill an inline mark.
        message: r"^\%(.\{-}:\d\+:\%(in .\{-}':\)\= \)\=\zs\S.* (\u[[:alnum:]_:]*)$",
        ..Errors::NONE
    },
    statements: Some(statements::FIND),
    answers_questions: true,
    ..Language::PLAIN
};

const RUBY: Adapter = Adapter {
    name: "ruby",
    programs: &["ruby"],
    is_repl: ruby_is_repl,
    wiring: Wiring::Driver,
    launch: |start| launch(start, &[]),
};

const IRB: Adapter = Adapter {
    name: "irb",
    programs: &["irb"],
    is_repl: irb_is_repl,
    wiring: Wiring::Driver,
    // irb would run a script line by line. It requires this after ~/.irbrc.
    launch: |start| launch(start, &["-r"]),
};

const PARTS: [(&str, &str); 11] = [
    ("completion.rb", include_str!("driver/completion.rb")),
    ("exits.rb", include_str!("driver/exits.rb")),
    ("irb.rb", include_str!("driver/irb.rb")),
    ("names.rb", include_str!("driver/names.rb")),
    ("output.rb", include_str!("driver/output.rb")),
    ("questions.rb", include_str!("driver/questions.rb")),
    ("report.rb", include_str!("driver/report.rb")),
    ("session.rb", include_str!("driver/session.rb")),
    ("summary.rb", include_str!("driver/summary.rb")),
    ("table.rb", include_str!("driver/table.rb")),
    ("values.rb", include_str!("driver/values.rb")),
];

fn launch(start: &Start, arguments: &[&str]) -> Launch {
    let mut launch = Launch::driver(start, arguments, "main.rb", include_str!("driver/main.rb"));
    launch.files.extend(PARTS.map(|(name, source)| (name, source.into())));
    launch
}

const HARMLESS: [&str; 11] =
    ["-w", "-W", "-I", "-r", "-E", "-U", "--enable", "--disable", "--encoding", "--jit", "--yjit"];

fn ruby_is_repl(_: &str, arguments: &[String]) -> bool {
    let (options, operands) = split_arguments(arguments, &["-I", "-r", "-E"]);
    operands.is_empty()
        && options.iter().all(|option| HARMLESS.iter().any(|start| option.starts_with(start)))
}

const IRB_WITH_VALUE: [&str; 9] = [
    "-E",
    "-I",
    "-r",
    "--back-trace-limit",
    "--context-mode",
    "--encoding",
    "--inspect",
    "--prompt",
    "--prompt-mode",
];

fn irb_is_repl(_: &str, arguments: &[String]) -> bool {
    let (options, operands) = split_arguments(arguments, &IRB_WITH_VALUE);
    operands.is_empty()
        && !options.iter().any(|option| ["--", "-h", "-v", "--help", "--version"].contains(option))
}

#[cfg(test)]
mod tests {
    use crate::language::adapter_for;

    fn adapter(line: &str) -> Option<&'static str> {
        let words: Vec<_> = line.split(' ').map(Into::into).collect();
        adapter_for(&words).map(|(_, adapter)| adapter.name)
    }

    #[test]
    fn only_a_repl_gets_an_adapter() {
        assert_eq!(adapter("ruby -w -rjson -I lib"), Some("ruby"));
        assert_eq!(adapter("irb3.1 -f --prompt simple -r ./app"), Some("irb"));
        for line in ["ruby -ne print", "ruby app.rb", "irb app.rb", "irb --version", "pry"] {
            assert_eq!(adapter(line), None, "{line}");
        }
    }
}
