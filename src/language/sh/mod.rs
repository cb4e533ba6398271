//! sh, dash, ash, bash and zsh.

pub mod dialogue;
mod launch;
pub mod renaming;
mod statements;

use super::adapter::{Adapter, Wiring};
use super::arguments::{is_cluster_of, program_name, split_arguments};
use super::choice::{Choice, Situation};
use super::facts::Language;
use crate::base::Result;
use crate::channel::protocol::Errors;

pub const LANGUAGE: Language = Language {
    name: "sh",
    filetypes: &["sh", "bash", "zsh"],
    fences: &["shell", "dash", "ash"],
    shebangs: &["sh", "dash", "ash", "bash", "zsh"],
    adapters: &[&SH, &ZSH],
    choose,
    statements: Some(statements::FIND),
    errors: Errors {
        formats: &[
            // bash and ash, where a builtin or `eval` may come before the line.
            r"%f: %*[^ :]: line %l: %m",
            "%f: line %l: %m",
            // dash, which calls its stdin by its own name.
            "sh: %l: %m",
            "dash: %l: %m",
            r"/%\S%#/sh: %l: %m",
            r"/%\S%#/dash: %l: %m",
            "%f: %l: %m",
            // zsh, for a builtin and for the rest. A number is no builtin's name.
            r"%f:%[a-z.[]%[a-z]%#:%l: %m",
        ],
        ..Errors::NONE
    },
    ..Language::PLAIN
};

const SH: Adapter = Adapter {
    name: "sh",
    programs: &["sh", "dash", "ash", "bash", "busybox"],
    is_repl,
    wiring: Wiring::Driver,
    launch: launch::sh,
};

const ZSH: Adapter = Adapter { name: "zsh", programs: &["zsh"], launch: launch::zsh, ..SH };

const LONG_OPTIONS: [&str; 6] =
    ["--login", "--noprofile", "--norc", "--noediting", "--posix", "--no-rcs"];

fn is_repl(program: &str, arguments: &[String]) -> bool {
    let arguments = match (program_name(program), arguments) {
        ("busybox", [applet, rest @ ..]) if applet == "sh" || applet == "ash" => rest,
        ("busybox", _) => return false,
        _ => arguments,
    };
    let with_value = ["-o", "+o", "-O", "+O", "--rcfile", "--init-file"];
    let (options, operands) = split_arguments(arguments, &with_value);
    let harmless =
        |option: &&str| is_cluster_of(option, "aefilsux") || LONG_OPTIONS.contains(option);
    operands.is_empty() && options.iter().all(harmless)
}

/// Vim calls bash scripts sh, and so do most fences. Bash runs those too.
fn choose(situation: &Situation) -> Result<Choice> {
    match situation.word {
        "zsh" => situation.first_of(&["zsh"], "zsh"),
        "sh" | "shell" => situation.first_of(&["bash", "sh"], "sh"),
        program => situation.first_of(&[program], "sh"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_shell_that_would_read_commands_is_a_repl() {
        let fits = |line: &str| {
            let words: Vec<_> = line.split(' ').map(String::from).collect();
            is_repl(&words[0], &words[1..])
        };
        for line in ["sh", "bash --norc -i", "bash --rcfile rc -i", "zsh -fi", "busybox sh -e"] {
            assert!(fits(line), "{line}");
        }
        for line in ["sh run.sh", "bash -c ls", "bash -n", "busybox", "busybox awk"] {
            assert!(!fits(line), "{line}");
        }
    }
}
