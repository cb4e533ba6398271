use super::plan::Plan;
use super::route::{self, Wish};
use super::wrappers::Reach;
use super::{frames, words};
use crate::base::testing::config;
use crate::channel::protocol::{Bytes, Command, Mode};
use crate::language::adapter_named;
use proptest::prelude::*;
use std::ffi::OsStr;
use std::io::Write;
use std::os::unix::ffi::OsStrExt;
use std::process::Stdio;

fn command(line: &str) -> Command {
    Command { mode: Mode::Repl, script: Some(Bytes(line.into())), ..Command::default() }
}

fn adapter(command: &Command) -> Option<&'static str> {
    Plan::of(command).unwrap().adapter().map(|adapter| adapter.name)
}

/// The line with `BOOT` for the relay.
fn rewritten(line: &str, named: Option<&str>, terminal: bool) -> String {
    let adapter = named.map(|name| adapter_named(name).unwrap().1);
    let route = route::find(line.as_bytes(), Wish { adapter, terminal, boot: b"BOOT" }).unwrap();
    String::from_utf8(words::apply(line.as_bytes(), route.edits)).unwrap()
}

fn sh(line: &[u8], input: &[u8]) -> Vec<u8> {
    let mut sh = std::process::Command::new("sh");
    sh.arg("-fc").arg(OsStr::from_bytes(line)).stdin(Stdio::piped()).stdout(Stdio::piped());
    let child = sh.stderr(Stdio::null()).spawn().unwrap();
    let _ = child.stdin.as_ref().unwrap().write_all(input);
    child.wait_with_output().unwrap().stdout
}

#[test]
fn a_repl_gets_its_adapter_behind_any_known_wrapper() {
    use Reach::{Direct, Far, Relayed};
    for (line, name, reach) in [
        ("python3", "python", Direct),
        (".venv/bin/python -iq -X dev", "python", Direct),
        ("PYTHONPATH=. python3.13", "python", Direct),
        ("sqlite3 -header -separator , my.db", "sqlite3", Direct),
        ("psql -At -h db -U me shop", "psql", Direct),
        ("psql -dcars", "psql", Direct),
        ("node -r ./setup.js", "node", Direct),
        ("ruby -w -rjson -I lib", "ruby", Direct),
        ("/bin/zsh -f", "zsh", Direct),
        ("bash --norc -o pipefail", "sh", Direct),
        ("env -u B A=1 nice -n 5 python3", "python", Direct),
        (
            "cd \"$(git rev-parse --show-toplevel)\" 2>&1 && . venv/bin/activate && python;",
            "python",
            Direct,
        ),
        ("uv run --with rich -p 3.12 python", "python", Direct),
        ("uv run --index-strategy unsafe-best-match python", "python", Direct),
        ("uv --new-a x run --new-b --new-c y --frozen --new-d z ipython", "ipython", Direct),
        ("uv run --python python3.12 --new x env A=1 python -q", "python", Direct),
        ("uv tool run ipython@latest", "ipython", Direct),
        ("conda run --new x python", "python", Relayed),
        ("sudo --new x psql", "psql", Far),
        ("docker --log-level warn compose --env-file e exec db psql", "psql", Far),
        ("kubectl --request-timeout 5s exec pod -- bash", "sh", Far),
        ("python3.13t", "python", Direct),
        ("/usr/bin/python3.11-dbg", "python", Direct),
        ("python3.14td", "python", Direct),
        ("zsh-5.9", "zsh", Direct),
        ("poetry -C app run python", "python", Direct),
        ("bundle exec ruby", "ruby", Direct),
        ("npx -y node", "node", Direct),
        ("env -i python3", "python", Relayed),
        ("conda run -n work python", "python", Relayed),
        ("bash -lc 'cd app && python3'", "python", Relayed),
        ("sudo -iu postgres psql", "psql", Far),
        ("ssh -p 22 -oA=b -4i key me@box python3", "python", Far),
        ("ssh box -t 'cd app && uv run python'", "python", Far),
        ("docker --context a exec -it -u me -e A=1 --workdir /x db psql -U me", "psql", Far),
        ("podman run --rm -v a:b --network=none python:3 python", "python", Far),
        ("docker compose -f a.yml exec db psql", "psql", Far),
        ("kubectl -n a exec -it pod -c b -- bash", "sh", Far),
        ("ssh a ssh b sudo docker exec db psql", "psql", Far),
    ] {
        assert_eq!(adapter(&command(line)), Some(name), "{line}");
        assert_eq!(Plan::of(&command(line)).unwrap().reach, reach, "{line}");
    }
}

#[test]
fn stop_spares_uv_only_where_it_would_reach_it() {
    for (line, is_spared) in [
        ("nice uv run python", true),
        ("uvx ipython", true),
        ("ssh box 'cd app && uv run python'", true),
        ("uv run ssh box python3", false),
        ("uv run bash -c python3", false),
        ("poetry run python", false),
    ] {
        assert_eq!(Plan::of(&command(line)).unwrap().repeats_signals, is_spared, "{line}");
    }
}

#[test]
fn other_uses_of_the_programs_get_none() {
    for line in [
        "python3 script.py",
        "python3 -c pass",
        "python3 -mhttp.server",
        "python3 | cat",
        "cat |\npython3",
        "python3 >log",
        "python3 &",
        "python3 # or not",
        "(python3)",
        "python3 'open",
        "python2",
        "python2.7d",
        "python3-config",
        "uv run pytest python",
        "uv run --frozen which python",
        "uv run --no-sync which python",
        "uv run --new=x which python",
        "uv --new",
        "sqlite3 my.db .dump",
        "psql -Atc 'select 1'",
        "psql --file=x.sql",
        "node -p",
        "node app.js",
        "ruby -ne print",
        "sh -c cat",
        "",
        "A=1",
        "ssh",
        "ssh python3",
        "ssh box 'python3 | cat'",
        "docker run -i python",
        "docker exec -d db psql",
        "docker logs psql",
        "unknown python3",
    ] {
        assert_eq!(adapter(&command(line)), None, "{line}");
    }
}

#[test]
fn a_repl_that_gets_no_adapter_is_named() {
    let hint = |command: Command| Plan::of(&command).unwrap().missed_adapter(&command);
    let auto = |line| Command { mode: Mode::Auto, ..command(line) };
    let afresh =
        "python gets no adapter here, so each send starts it afresh; see :help npipe_adapter";
    for line in ["unknown run python3.13t", "python3 | cat", "ssh box 'odd python3'"] {
        assert_eq!(hint(auto(line)).as_deref(), Some(afresh), "{line}");
    }
    assert!(hint(command("odd node")).unwrap().contains("no known end"));
    for line in ["python3", "sh -c cat", "jq .node"] {
        assert_eq!(hint(auto(line)), None, "{line}");
    }
    assert_eq!(hint(Command { adapter: "none".into(), ..auto("odd python3") }), None);
    assert_eq!(hint(Command { mode: Mode::Once, ..auto("odd python3") }), None);
}

#[test]
fn a_marker_is_kept_by_commands_that_once_needed_it() {
    for (line, name) in [
        ("python3", Some("python")),
        ("ssh box python3", None),
        ("cd a && sh", None),
        ("lua", None),
    ] {
        assert_eq!(
            adapter(&Command { marker: Bytes("%s".into()), ..command(line) }),
            name,
            "{line}"
        );
    }
}

#[test]
fn wrappers_get_a_terminal_only_if_the_program_needs_one() {
    let relay = "sh -c BOOT sh psql";
    for (start, pipes, terminal) in [
        (
            "docker exec db",
            "docker exec --interactive '--tty=false' db",
            "docker exec --interactive '--tty=true' db",
        ),
        (
            "podman run -it pg",
            "podman run -it --interactive '--tty=false' pg",
            "podman run -it --interactive '--tty=true' pg",
        ),
        ("docker compose exec db", "docker compose exec -T db", "docker compose exec db"),
        ("docker compose run -it db", "docker compose run -iT db", "docker compose run -it db"),
        ("docker-compose exec -T db", "docker-compose exec -T db", "docker-compose exec -i db"),
        (
            "kubectl exec -it p --",
            "kubectl exec -it p --stdin '--tty=false' --",
            "kubectl exec -it p --stdin '--tty=true' --",
        ),
        (
            "conda run -n a",
            "conda run --no-capture-output -n a",
            "conda run --no-capture-output -n a",
        ),
    ] {
        assert_eq!(rewritten(&format!("{start} psql"), None, false), format!("{pipes} {relay}"));
        assert_eq!(rewritten(&format!("{start} psql"), None, true), format!("{terminal} {relay}"));
    }
}

#[test]
fn the_relay_goes_after_the_last_wrapper_that_needs_it() {
    let ssh = "-T -o 'ServerAliveInterval=15'";
    for (line, named, expected) in [
        ("ssh -t box python3", None, format!("ssh -t {ssh} box 'sh -c BOOT sh 'python3")),
        ("ssh box -t -- sh -l", None, format!("ssh box -t {ssh} -- 'sh -c BOOT sh ' sh -l")),
        (
            "ssh box \"cd a && A=1 uv run python\"",
            None,
            format!("ssh {ssh} box \"cd a && A=1 \"'sh -c BOOT sh '\"uv run python\""),
        ),
        ("ssh box sudo sh", None, format!("ssh {ssh} box sudo '-S ' 'sh -c BOOT sh ' sh")),
        ("su me -c python3", Some("python"), "su me -c 'sh -c BOOT sh 'python3".into()),
        ("timeout 9 sudo python3", Some("python"), "timeout 9 sudo sh -c BOOT sh python3".into()),
        ("sudo ./mine", Some("python"), "sudo sh -c BOOT sh ./mine".into()),
        ("./mine -q", Some("python"), "./mine -q".into()),
    ] {
        assert_eq!(rewritten(line, named, false), expected);
    }
}

/// Words with every kind of quoting, and no expansion.
fn line() -> impl Strategy<Value = String> {
    let piece = prop_oneof![
        "[a-c=é]{1,2}",
        "'[a \"\\\\$;\n]{0,3}'",
        "\"([a ';\n]|\\\\[a\"$`\\\\\n]){0,3}\"",
        "\\\\[a '\"\\\\;$\n]",
        "[ \t]",
    ];
    prop::collection::vec(piece, 0..10).prop_map(|pieces| pieces.concat())
}

fn printed(words: &[words::Word]) -> Vec<u8> {
    words.iter().flat_map(|word| [&word.text[..], b"\0"].concat()).collect()
}

proptest! {
    #![proptest_config(config(150))]

    #[test]
    fn words_are_read_as_sh_reads_them(line in line()) {
        let line = format!("printf '%s\\0' first {line}").into_bytes();
        prop_assert_eq!(printed(&words::last_command(&line).unwrap().words[2..]), sh(&line, b""));
    }

    #[test]
    fn a_word_that_is_added_two_shells_deep_arrives_whole(line in line(), added in "[a '\"\\\\$;*\n]{0,6}") {
        let inner = format!("printf '%s\\0' first {line} last");
        let escaped: String = inner.chars().flat_map(|it| "\"\\$`".contains(it).then_some('\\').into_iter().chain([it])).collect();
        for outer in [format!("sh -c \"{escaped}\"").into_bytes(), words::join(&[b"sh", b"-c", inner.as_bytes()])] {
            let script = words::last_command(&outer).unwrap().words.split_off(2);
            let mut expected = words::last_command(&words::inner_line(&script)).unwrap().words;
            let edit = expected.pop().unwrap().after_words(&[added.as_bytes()]);
            let edited = words::apply(&outer, vec![words::lift(edit, &script).unwrap()]);
            prop_assert_eq!(sh(&edited, b""), [&printed(&expected[2..]), added.as_bytes(), b"\0last\0"].concat());
        }
    }

    #[test]
    fn frames_carry_any_bytes_through_sh(data in prop::collection::vec(prop_oneof![any::<u8>(), Just(b' '), Just(b'0')], 0..6000)) {
        let reader = b"while read -r verb data; do printf %b \"$data\"; done";
        prop_assert_eq!(sh(reader, &frames::pieces("job", &data)), data);
    }
}
