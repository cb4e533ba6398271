from ..table import Table, Version

TABLE = Table(
    suffix=".sh",
    versions=[Version("bash", "bash"), Version("dash", "dash")],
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
    syntax_error=("if then", "[Ss]yntax error"),
    unclosed_quote=("echo 'open", "EOF|[Uu]nterminated"),
    endless=["i=0; while [ $((i += 1)) -lt 30000000 ]; do :; done", "read -r line"],
    read="read -r line",
    print_read='echo "$line"',
    exit=("exit 3", 3),
)

case = TABLE.case


@case()
def status_is_the_last_commands(repl):
    repl.gives("(exit 5)", status=5)
    assert repl.messages()[-1].endswith(": the send failed (exit 5)")
