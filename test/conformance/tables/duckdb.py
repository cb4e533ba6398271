from ..table import Table, Version
from ._sql import NO_INPUT, add_shell_cases, own_output

OLD = "${ROOT}/target/venv/apart/duckdb-cli-1.4.4.post2/bin/duckdb"

TABLE = Table(
    suffix=".sql",
    versions=[
        Version("2.0", "duckdb -list -noheader"),
        Version("1.4", f"{OLD} -list -noheader"),
    ],
    cannot={"stdin_gets_input_and_no_send": NO_INPUT},
    say="select '%s';",
    comment="--",
    remember="set variable kept = 42;",
    recall="select getvariable('kept')",
    verbatim=("select $$  a \\n;\n\n.print\t\"b\" 'c'$$;", ["  a \\n;", "", ".print\t\"b\" 'c'"]),
    length="select length('%s');",
    no_newline=".shell printf abc",
    order="select 1;\n.shell echo 2 >&2\n.shell echo 3\nselect 4;",
    exception=("select error('boom');", "Error: boom"),
    syntax_error=("selec 1;", "syntax error"),
    unclosed_quote=("select 'open", "unterminated"),
    endless=["select sum(hash(range)) from range(30000000000);"],
    exit=(".exit 3", 3),
)

add_shell_cases(TABLE)
case = TABLE.case


@case()
def left_out_rows_are_its_own_notice(repl):
    command = repl.version.command.removesuffix(" -list -noheader")
    repl.use(command)
    wide = ", ".join(f"repeat('x', 50) as c{column}" for column in range(9))
    code = f"from range(1000);\nselect {wide};\n.maxrows 2000\nfrom range(1000);"
    code += "".join(f"\n.mode {mode}\nselect {wide};" for mode in ("csv", "box", "json", "line"))
    expected = own_output(repl, code, command=command)
    assert any("40 shown" in line for line in expected)
    repl.gives(code, *expected)


@case()
def an_error_names_its_line_in_a_later_statement(repl):
    repl.fails("select 1;\n\n/* a\nb */\nselect 2,\n  nope,\n  3;", "nope", line=11)
    [(line, text)] = repl.errors()
    assert line == 16 and text.startswith("Binder Error")
    repl.gives("create temp table l(a int);")
    repl.fails("update l -- note\nset a = 1\nwhere nope;", "LINE 3: where nope;")
