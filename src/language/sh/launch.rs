//! Starts each shell with its driver, and has its errors name the source file.

use super::dialogue::{STOP, Shell};
use super::renaming::Rule;
use crate::language::adapter::{Launch, Start};
use crate::language::arguments::split_arguments;
use crate::language::driver::Driver;

/// Which shell `sh` is shows only once it runs, so it gets every driver.
pub fn sh(start: &Start) -> Launch {
    let (program, arguments) = start.words.split_first().map_or(("sh", &[][..]), |(a, b)| (a, b));
    let has_startup_files = reads_startup_files(arguments);
    // With a script's name in place of -c, $0 would be that.
    let command = format!(
        r#"{{ __neopipe_flags=$-; set +aeux; }} 2>/dev/null; __neopipe_has_startup_files={} __neopipe_folder='{}'; . "$__neopipe_folder/start.sh""#,
        if has_startup_files { "yes" } else { "" },
        start.folder.to_string_lossy().replace('\'', r"'\''"),
    );
    // What a plain shell calls itself until it has been replaced.
    let mut own_name: Option<Vec<u8>> = has_startup_files.then(|| program.into());
    let warnings = job_control_warnings(program);
    let rules = move |name: &[u8]| {
        let zero = own_name.get_or_insert_with(|| name.into());
        [sh_rules(zero, name), warnings.clone()].concat()
    };
    Launch {
        files: vec![
            ("start.sh", without_comments(include_str!("start.sh"), "\n")),
            ("jobs.sh", without_comments(include_str!("jobs.sh"), "\n")),
            ("plain.sh", without_comments(include_str!("plain.sh"), "\n")),
            ("handover.bash", without_comments(include_str!("handover.bash"), "\n")),
            ("driver.bash", without_comments(include_str!("driver.bash"), "\n")),
            ("run.bash", without_comments(include_str!("run.bash"), " ")),
        ],
        // Job control would put children out of the reach of Stop.
        arguments: vec!["+m".into(), "-c".into(), command.into()],
        environment: Vec::new(),
        dialogue: Box::new(Driver::new(&STOP, Shell::new(job_control_warnings(program), rules))),
    }
}

pub fn zsh(start: &Start) -> Launch {
    let rules = |name: &[u8]| {
        vec![
            Rule::new(&[b"/dev/fd/7:"], &[name, b":"]),
            Rule::new(&[b"+/dev/fd/7:"], &[b"+", name, b":"]),
            Rule::new(&[b"(eval):"], &[name, b":"]),
        ]
    };
    // No commands from stdin, no line editor and no job control.
    let options = ["+s", "+Z", "+m"];
    Launch {
        dialogue: Box::new(Driver::new(&STOP, Shell::new(Vec::new(), rules))),
        ..Launch::driver(start, &options, "driver.zsh", include_str!("driver.zsh"))
    }
}

fn reads_startup_files(arguments: &[String]) -> bool {
    let (options, _) = split_arguments(arguments, &[]);
    let reads = |option: &str| !option.starts_with("--") && option.contains(['i', 'l']);
    options.into_iter().any(|option| option == "--login" || reads(option))
}

/// `zero` is the shell's $0, with which dash and ash start every error.
fn sh_rules(zero: &[u8], name: &[u8]) -> Vec<Rule> {
    // A line's number, or a builtin's name.
    const WORD: &[u8] = Rule::WORD;
    vec![
        Rule::new(&[name, b": eval: line "], &[name, b": line "]),
        Rule::new(&[zero, b": /dev/fd/7: line "], &[name, b": line "]),
        Rule::new(&[zero, b": ", WORD, b": /dev/fd/7: "], &[name, b": ", WORD, b": "]),
        Rule::new(&[zero, b": ", WORD, b": "], &[name, b": ", WORD, b": "]),
    ]
}

/// `bash -i` says these where it has no terminal, as behind ssh.
fn job_control_warnings(program: &str) -> Vec<Rule> {
    let program = program.rsplit('/').next().unwrap_or(program).as_bytes();
    let no_group = b": cannot set terminal process group (";
    vec![
        Rule::new(&[program, no_group, Rule::WORD, b"): Inappropriate ioctl for device\n"], &[]),
        Rule::new(&[program, b": no job control in this shell\n"], &[]),
    ]
}

/// Each line that is left ends with `separator`.
fn without_comments(script: &str, separator: &str) -> Vec<u8> {
    let lines = script.lines().filter(|line| !line.trim_start().starts_with('#'));
    lines.flat_map(|line| [line, separator]).collect::<String>().into_bytes()
}
