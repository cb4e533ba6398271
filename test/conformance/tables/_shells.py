"""What the tables of sh and zsh share: snippets, and the cases that hold in all those shells."""

from ..table import Table

BUSY = 'i=0; while [ "$((i += 1))" -lt 30000000 ]; do :; done'
# A Stop may come while the shell forks: see MISSES_A_STOP. A short sleep then ends by itself.
SLEEPY = 'i=0; while [ "$((i += 1))" -lt 120 ]; do sleep 0.5; done'
MISSES_A_STOP = {
    "one_stop_ends_a_child_that_is_just_starting": "it misses that SIGINT, and needs a second Stop"
}
CASES = []


def shell_table(**fields):
    table = Table(
        say="echo '%s'",
        comment="#",
        remember="kept=42",
        recall='echo "$kept"',
        verbatim=(
            "cat <<'END'\n  a \\n $x\n\n\t\"b\" 'c' !!\nEND",
            ["  a \\n $x", "", "\t\"b\" 'c' !!"],
        ),
        length="long=%s; echo ${#long}; unset long",
        no_newline="printf abc",
        order="echo 1; echo 2 >&2; sh -c 'echo 3'; echo 4",
        exception=("no-such-program", "not found"),
        exception_code=127,
        syntax_error=("fi", "[Ss]yntax error|parse error"),
        unclosed_quote=("echo 'open", r"my script\.\w+:.*(EOF|[Uu]nterminated|unmatched)"),
        endless=[
            f"{BUSY}; echo after",
            "read -r line; echo after",
            f"g() {{ {SLEEPY}; echo after; }}; for j in 1 2; do g 2>/dev/null; done",
            f"line=$({SLEEPY}); echo after",
            "awk 'BEGIN { while (++n < 2e9); }' | cat",
        ],
        read="read -r line",
        print_read='echo "$line"',
        print_columns="printenv COLUMNS",
        exit=("exit 3", 3),
        cannot=MISSES_A_STOP,
        **fields,
    )
    for check in CASES:
        table.case()(check)
    return table


def what_a_command_leaves_lasts(repl, pipestatus):
    """For bash and zsh, which differ in the name of that array."""
    show = f'echo "$? ${{{pipestatus}[@]}}"'
    for code, shown in [
        ("false | true", "0 1 0"),
        ("true | (exit 3)", "3 0 3"),
        ("set -e; ! true | false", "0 0 1"),
        ("set +e -o pipefail; (exit 4) | true", "4 4 0"),
        ("set +o pipefail; false", "1 1"),
    ]:
        repl.send(code)
        repl.gives(show, shown)
    repl.gives(": one 'last word'")
    repl.gives('echo "$_"', "last word")
    repl.gives("false last", status=1)
    repl.gives('echo "$_"; false', "last", status=1)
    repl.gives("  # a comment")


def case(check):
    CASES.append(check)
    return check


@case
def functions_directory_and_arguments_last(repl):
    repl.gives('echo "$#"; f() { echo "f $1"; }; mkdir sub; cd sub; set -- a "b c"', "0")
    repl.gives('f "$2"; basename "$PWD"; cd ..; set --', "f b c", "sub")


@case
def status_is_the_last_commands(repl):
    repl.gives("(exit 5)", status=5)
    assert repl.messages()[-1].endswith(": the send failed (exit 5)")
    repl.gives("echo $?", "5")


@case
def one_stop_ends_a_child_that_is_just_starting(repl):
    for _ in range(100):
        repl.stops("sh -c 'sleep 0.1'; sleep 90")


@case
def a_second_stop_ends_a_child_that_has_missed_the_first(repl):
    miss_one = "$| = 1; $SIG{INT} = sub { $SIG{INT} = q(DEFAULT); print qq(missed\\n) }"
    repl.start(f"perl -e '{miss_one}; print qq(asleep\\n); sleep 1 for 1..90'")
    repl.shows("^asleep$")
    repl.editor.run("NeoPipeStop")
    repl.shows("^missed$")
    assert repl.stop().code == 130


@case
def errors_keep_their_line_after_a_stop(repl):
    repl.stops(BUSY)
    repl.fails("no-such-program", line=9)
    assert [line for line, _ in repl.errors()] == [9]


@case
def errors_name_the_file_of_their_send(repl):
    repl.restart()
    repl.gives("")
    repl.edit("other" + repl.table.suffix)
    for code in ("no-such-program", "fi"):
        result = repl.fails(code, line=7)
        assert result.text.startswith(f"{repl.source}:"), result
        assert "eval" not in result.text and "/dev/fd" not in result.text, result
    repl.edit(repl.usual_source)
    repl.fails("cd /no/such/folder", line=9)
    assert [line for line, _ in repl.errors()] == [9], repl.output()


@case
def errexit_acts_as_in_a_script(repl):
    repl.restart()
    repl.gives("set -e; x=1")
    repl.gives("[ -f nope ] && echo y", status=1)
    for code in ("fi", "}"):
        repl.fails(code, repl.table.syntax_error[1], line=3)
        assert repl.errors()[0][0] == 3
    for code in repl.table.endless[:3]:
        repl.stops(code)
    repl.gives("echo $x", "1")
    repl.gives("echo a; (exit 4); echo b", "a", status=4)
    repl.gives('echo "${x-gone}"', "gone")


@case
def aliases_expand(repl):
    repl.gives("alias hi='echo yo'\nhi", "yo")
    repl.gives("hi; unalias hi", "yo")


@case
def tracing_shows_only_the_code(repl):
    repl.gives("set -x")
    repl.matches("echo hi", r"\A\++(\S.*:4>)? echo hi\nhi\Z", line=4)
    repl.fails("fi")
    repl.matches("set +x", r"\A\++(\S.*:1>)? set \+x\Z")
    repl.gives("echo hi", "hi")


@case
def nounset_and_allexport_spare_the_driver(repl):
    repl.gives("set -au")
    repl.gives(f"# {'x' * 200_000}\ny=2; sh -c 'echo $y'", "2")
    repl.gives("case $- in *a*u* | *u*a*) echo on ;; esac; set +au", "on")


@case
def traps_last_and_run(repl):
    repl.gives("trap 'echo \"it'\\''s\nstopped\"' INT")
    for _ in range(2):
        assert repl.stops(BUSY).lines[-2:] == ["it's", "stopped"]
    repl.gives("trap - INT")
    assert repl.stops(BUSY).lines == ["looping"]
    repl.gives("trap 'echo bye' EXIT")
    assert "the EXIT trap has not run" in repl.messages()[-1]
    repl.gives("exit", "bye")


@case
def a_stray_break_is_no_success_without_a_word(repl):
    repl.gives("x=1")
    result = repl.send("break\necho on")
    assert result.code > 0 or result.lines[-1] == "on", result
    repl.gives("echo $x", "1")


@case
def the_users_names_and_descriptors_spare_the_driver(repl):
    names = ["printf", "test", "read", "head", "ls"]
    repl.gives("\n".join(f"{name}() {{ echo mine; }}" for name in names) + "\nIFS=0123456789 PATH=")
    repl.gives(f"printf; read -p x # {'x' * 5000}", "mine", "mine", line=10)
    repl.gives("exec 3>&1 9>nine >out 2>&1")
    repl.gives("echo hidden; echo error >&2; echo 9 >&9; echo shown >&3", "shown")
    assert (repl.work / "out").read_text() == "hidden\nerror\n"
    assert (repl.work / "nine").read_text() == "9\n"
    repl.restart()


@case
def stray_bytes_pass(repl):
    repl.gives("printf %s a\udce9 | wc -c | tr -d ' ' # \udce9\necho b", "2", "b")


@case
def an_interactive_shell_has_its_start_up_file_and_no_prompt(repl):
    for name in (".bashrc", ".zshrc", "env"):
        text = "alias hi='echo yo'; mine() { echo \"$own\"; }; own='a  b'\n"
        (repl.home / name).write_text(text)
    repl.use(f"env ENV={repl.home}/env {repl.version.command} -i")
    repl.gives("hi; mine", "yo", "a  b")
    repl.stops(SLEEPY)
    repl.fails("no-such-program", line=5)
    assert [line for line, _ in repl.errors()] == [5]
    repl.gives("mine", "a  b")
    assert not list(repl.home.glob(".*history"))
