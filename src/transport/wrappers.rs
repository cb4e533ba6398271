//! Programs that run another: where that one's name stands among their
//! arguments, and which options they need to pass a conversation through.

use super::words::{Edit, Word, is_assignment};
use crate::language::{is_repl_name, program_name};

/// What stands between NeoPipe and a wrapper's command.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub enum Reach {
    /// Nothing: it sees our files, our variables and our signals.
    #[default]
    Direct,
    /// It sees our files, but needs the relay for the rest.
    Relayed,
    /// Another user, container or machine.
    Far,
}

/// One wrapper on the way to the program.
#[derive(Default)]
pub struct Hop {
    /// Which word starts its command. There may be no such word.
    pub command: usize,
    /// This many words from there on are joined, and read by a shell.
    pub script_words: usize,
    pub reach: Reach,
    pub edits: Vec<Edit>,
    /// It prints banners and warnings that are no part of a result.
    pub has_banner: bool,
    /// It misses what its command prints at first.
    pub attaches_late: bool,
    /// It stays, and a moment after a SIGINT it sends its command another.
    pub repeats_signals: bool,
}

/// What a wrapper must pass through.
#[derive(Clone, Copy)]
pub struct Need {
    pub terminal: bool,
    /// It runs on the far side of another, so it has no /dev/tty to ask on.
    pub is_far: bool,
}

/// The options that are known to take the next word: letters, and long names between spaces.
/// A long name is needed here only if its value can look like a program; see `skip_to`.
struct Valued(&'static str, &'static str);

const UV: Valued = Valued(
    "pwiPCf",
    "python with with-editable extra no-extra group no-group only-group package project directory \
     from upgrade-package refresh-package reinstall-package no-binary-package no-build-package",
);
const SUDO: Valued = Valued(
    "CDghpRrTtUu",
    "close-from chdir group host prompt chroot role command-timeout type other-user user",
);
const ENGINE: Valued = Valued("cHl", "context connection namespace");
const COMPOSE: Valued = Valued("fp", "project-name profile project-directory");
const KUBECTL: Valued = Valued("ns", "namespace context cluster user");

/// Common options that take no value, so that `uv run --frozen which python` runs `which`.
const SWITCHES: &str = "quiet verbose yes frozen locked offline isolated active exact script \
    module all-extras all-groups all-packages dev refresh upgrade live-stream login \
    non-interactive";

/// Of the options of `run` and `exec`, nearly all others take a value.
const CONTAINER_SWITCHES: &str = "interactive tty no-TTY no-tty rm rmi privileged init read-only \
    publish-all no-healthcheck oom-kill-disable sig-proxy quiet replace no-hosts env-host \
    http-proxy tls-verify no-deps service-ports use-aliases build remove-orphans quiet-pull \
    quiet-build disable-content-trust use-api-socket unsetenv-all rootfs";

/// `words` starts with the program. `None` if that is no wrapper, or runs no command.
pub fn hop(words: &[Word], need: Need) -> Option<Hop> {
    let direct = |command| Some(Hop { command, ..Hop::default() });
    let uv = |command| Some(Hop { command, repeats_signals: true, ..Hop::default() });
    let command = |at: usize, valued: &Valued| skip_to(words, at, valued, starts_known_program);
    let after =
        |valued: &Valued, verb: &str| Some(command(find_verb(words, 1, valued, verb)? + 1, valued));
    match program_name(words[0].as_str()) {
        "exec" | "command" => direct(skip_options(words, 1, &Valued("a", ""))),
        "env" => env(words),
        "nice" | "ionice" => direct(command(1, &Valued("nc", "adjustment class classdata"))),
        "stdbuf" => direct(skip_options(words, 1, &Valued("ioe", "input output error"))),
        "npx" | "bunx" => direct(command(1, &Valued("pw", "package workspace prefix"))),
        "uvx" => uv(command(1, &UV)),
        "uv" => {
            let tool = find_verb(words, 1, &UV, "tool").unwrap_or(0);
            uv(command(find_verb(words, tool + 1, &UV, "run")? + 1, &UV))
        }
        "poetry" => direct(after(&Valued("CP", "directory project"), "run")?),
        "pipenv" | "pipx" => direct(after(&Valued("", "spec python"), "run")?),
        "bundle" | "bundler" | "pyenv" | "rbenv" => direct(after(&Valued("", "gemfile"), "exec")?),
        name @ ("conda" | "mamba" | "micromamba") => {
            let command = after(&Valued("npr", "name prefix cwd root-prefix"), "run")?;
            let verb = words.iter().position(|word| word.as_str() == "run")?;
            let live = words.get(verb + 1)?.after_words(&[b"--no-capture-output"]);
            let edits = (name == "conda").then_some(live).into_iter().collect();
            Some(Hop { command, reach: Reach::Relayed, edits, ..Hop::default() })
        }
        "sh" | "dash" | "bash" | "zsh" => shell(words),
        "sudo" | "doas" => sudo(words, need),
        "ssh" => ssh(words, need),
        "docker" | "podman" | "nerdctl" => engine(words, need),
        "docker-compose" | "podman-compose" => compose(words, 1, need),
        "kubectl" | "oc" => kubectl(words, need),
        _ => None,
    }
}

/// The first word from `at` on that is neither an option, nor its value, nor a `--`.
fn skip_options(words: &[Word], at: usize, Valued(letters, names): &Valued) -> usize {
    skip(words, at, |letter| letters.contains(letter), |name| is_listed(name, names))
}

/// The same, but an unknown long option takes the next word too, if only so the words that are left
/// are what `is_goal` wants. No list of a wrapper's options stays complete.
fn skip_to(words: &[Word], at: usize, valued: &Valued, is_goal: impl Fn(&[Word]) -> bool) -> usize {
    let first = skip_options(words, at, valued);
    let past_value = |&operand: &usize| {
        let name = words
            .get(operand - 1)
            .filter(|_| operand < words.len())?
            .as_str()
            .strip_prefix("--")?;
        let is_switch = name.is_empty()
            || name.contains('=')
            || name.starts_with("no-")
            || is_listed(name, SWITCHES);
        (!is_switch).then(|| skip_options(words, operand + 1, valued))
    };
    std::iter::successors(Some(first), past_value)
        .find(|&operand| operand < words.len() && is_goal(&words[operand..]))
        .unwrap_or(first)
}

/// Where one of `verbs` stands, after the options from `at` on.
fn find_verb(words: &[Word], at: usize, valued: &Valued, verbs: &str) -> Option<usize> {
    let is_verb = |rest: &[Word]| rest.first().is_some_and(|word| is_listed(word.as_str(), verbs));
    Some(skip_to(words, at, valued, is_verb)).filter(|&verb| words.get(verb..).is_some_and(is_verb))
}

fn starts_known_program(words: &[Word]) -> bool {
    is_repl_name(words[0].as_str()) || hop(words, Need { terminal: false, is_far: false }).is_some()
}

fn is_listed(name: &str, names: &str) -> bool {
    names.split_whitespace().any(|listed| listed == name)
}

fn skip(
    words: &[Word],
    mut at: usize,
    letter_has_value: impl Fn(char) -> bool,
    name_has_value: impl Fn(&str) -> bool,
) -> usize {
    while let Some(option) = words.get(at).and_then(|word| word.as_str().strip_prefix('-')) {
        let takes_next = match option.strip_prefix('-') {
            Some("") => return at + 1,
            Some(name) => !name.contains('=') && name_has_value(name),
            None => option.find(&letter_has_value).is_some_and(|index| index + 1 == option.len()),
        };
        at += 1 + usize::from(takes_next);
    }
    at
}

fn skip_assignments(words: &[Word], at: usize) -> usize {
    at + words.iter().skip(at).take_while(|word| is_assignment(&word.text)).count()
}

/// Where `letter` stands in words such as `-it`, which hold nothing but `switches`.
fn find_switch<'a>(
    words: &'a [Word],
    switches: &'a str,
    letter: char,
) -> impl Iterator<Item = (&'a Word, usize)> {
    words.iter().filter_map(move |word| {
        let letters = word.as_str().strip_prefix('-')?;
        let is_cluster = letters.chars().all(|it| switches.contains(it));
        letters.find(letter).filter(|_| is_cluster).map(|index| (word, index + 1))
    })
}

fn env(words: &[Word]) -> Option<Hop> {
    let end = skip_options(words, 1, &Valued("uCS", "unset chdir split-string"));
    let has = |options| words.iter().take(end).any(|word| is_listed(word.as_str(), options));
    let reach = if has("- -i --ignore-environment") { Reach::Relayed } else { Reach::Direct };
    let command = skip_assignments(words, end);
    (!has("-S --split-string")).then(|| Hop { command, reach, ..Hop::default() })
}

fn shell(words: &[Word]) -> Option<Hop> {
    let command = skip_options(words, 1, &Valued("oO", "rcfile init-file"));
    find_switch(words.get(..command)?, "celiux", 'c').next()?;
    Some(Hop { command, script_words: 1, reach: Reach::Relayed, ..Hop::default() })
}

fn sudo(words: &[Word], need: Need) -> Option<Hop> {
    let command = skip_assignments(words, skip_to(words, 1, &SUDO, starts_known_program));
    let asks_on_stdin = need.is_far && !need.terminal && words[0].as_str().ends_with("sudo");
    let edit = words.get(1).filter(|_| asks_on_stdin).map(|word| word.after_words(&[b"-S"]));
    Some(Hop { command, reach: Reach::Far, edits: edit.into_iter().collect(), ..Hop::default() })
}

/// Options may also follow the host. Of `-t` and `-T` the last one counts, and
/// of two `-o` for one setting the first.
fn ssh(words: &[Word], need: Need) -> Option<Hop> {
    const VALUED: Valued = Valued("BbcDEeFIiJLlmOoPpQRSWw", "");
    let is_dashes = |at: usize| words.get(at).is_some_and(|word| word.as_str() == "--");
    let host = skip_options(words, 1, &VALUED);
    let command =
        if is_dashes(host - 1) { host + 1 } else { skip_options(words, host + 1, &VALUED) };
    let options_end = match command {
        _ if is_dashes(host - 1) => host - 1,
        _ if command == host + 1 => host,
        _ => command - usize::from(is_dashes(command - 1)),
    };
    // Without the last, a connection that is cut in silence would never end.
    let terminal: &[&[u8]] = if need.terminal { &[b"-tt", b"-e", b"none"] } else { &[b"-T"] };
    let options = [terminal, &[b"-o", b"ServerAliveInterval=15"]].concat();
    let edits = words.get(options_end).map(|word| word.after_words(&options)).into_iter().collect();
    let script_words = words.len().saturating_sub(command);
    Some(Hop {
        command,
        script_words,
        reach: Reach::Far,
        edits,
        has_banner: true,
        ..Hop::default()
    })
}

fn engine(words: &[Word], need: Need) -> Option<Hop> {
    let mut verb = find_verb(words, 1, &ENGINE, "compose container exec run")?;
    match words.get(verb)?.as_str() {
        "compose" => return compose(words, verb + 1, need),
        "container" => verb += 1,
        _ => {}
    }
    let target = container(words, verb)?;
    let tty: &[u8] = if need.terminal { b"--tty=true" } else { b"--tty=false" };
    let edits = vec![words[target].after_words(&[b"--interactive", tty])];
    Some(Hop { command: target + 1, reach: Reach::Far, edits, ..Hop::default() })
}

/// Where the container, image or service is named, after `exec` or `run`.
fn container(words: &[Word], verb: usize) -> Option<usize> {
    matches!(words.get(verb)?.as_str(), "exec" | "run").then_some(())?;
    let has_value = |name: &str| !is_listed(name, CONTAINER_SWITCHES);
    let target = skip(words, verb + 1, |letter| !"ditTPq".contains(letter), has_value);
    let detaches = find_switch(words.get(..target)?, "ditTPq", 'd').next().is_some();
    (target < words.len() && !detaches).then_some(target)
}

/// Compose gives a terminal unless `-T` is given, and refuses that beside `-t`.
fn compose(words: &[Word], from: usize, need: Need) -> Option<Hop> {
    let verb = find_verb(words, from, &COMPOSE, "exec run")?;
    let target = container(words, verb)?;
    let options = &words[verb..target];
    let (unwanted, wanted) = if need.terminal { ('T', b'i') } else { ('t', b'T') };
    let swaps = find_switch(options, "itT", unwanted).map(|(word, index)| word.swap(index, wanted));
    let mut edits: Vec<_> = swaps.collect();
    if !need.terminal && edits.is_empty() && find_switch(options, "itT", 'T').next().is_none() {
        edits.push(words[target].after_words(&[b"-T"]));
    }
    Some(Hop { command: target + 1, reach: Reach::Far, edits, ..Hop::default() })
}

fn kubectl(words: &[Word], need: Need) -> Option<Hop> {
    let verb = words[find_verb(words, 1, &KUBECTL, "exec run")?].as_str();
    let dashes = words.iter().position(|word| word.as_str() == "--")?;
    let tty: &[u8] = if need.terminal { b"--tty=true" } else { b"--tty=false" };
    Some(Hop {
        command: dashes + 1,
        reach: Reach::Far,
        edits: vec![words[dashes].after_words(&[b"--stdin", tty])],
        has_banner: true,
        attaches_late: verb == "run",
        ..Hop::default()
    })
}
