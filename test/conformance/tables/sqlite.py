from ...support.editor import ROOT
from ..asker import Asker
from ..questions import refusal
from ..table import Table, Version
from ._sql import BYTES, NO_INPUT, add_query_cases, add_shell_cases, exported, own_output, questions

SHELLS = ROOT.glob("target/venv/lib/*/site-packages/apsw/sqlite_extra_binaries/sqlite3_shell")
COUNT = "with recursive n(i) as (select 1 union all select i + 1 from n limit %d)"

TABLE = Table(
    suffix=".sql",
    versions=[
        Version("debian", "sqlite3"),
        Version("3.55", str(next(SHELLS, "sqlite3_shell"))),
        # libedit has readline's functions, so this is the shell as macOS builds it.
        Version("libedit", "sqlite3", {"LD_PRELOAD": "libedit.so.2"}, needs=("dpkg",)),
    ],
    cannot={"stdin_gets_input_and_no_send": NO_INPUT},
    say="select '%s';",
    comment="--",
    remember="create temp table if not exists kept as select 42;",
    recall="select * from kept",
    verbatim=("select '  a \\n\n\n.print\t\"b\" ''c'';';", ["  a \\n", "", ".print\t\"b\" 'c';"]),
    length="select length('%s');",
    no_newline=".shell printf abc",
    order="select 1;\n.shell echo 2 >&2\n.shell echo 3\nselect 4;",
    exception=("select abs(-9223372036854775807 - 1);", "integer overflow"),
    syntax_error=("selec 1;", "near line .*syntax error"),
    unclosed_quote=("select 'open", "unrecognized token"),
    endless=[COUNT % 400_000_000 + " select count(*) from n;"],
    exit=(".exit 3", 3),
    questions=questions(
        tenths="0.1 + 0.2", endless=COUNT % 400_000_000 + " select count(*) from n"
    ),
)

add_query_cases(TABLE)
add_shell_cases(TABLE)
case = TABLE.case


@case()
def no_mode_cuts_what_a_script_would_get(repl):
    repl.restart()
    query = (
        "select printf('%.400c', 'x') || 'END' as a, 'b' || char(10, 10, 10, 10, 10, 10) || 'c';"
    )
    repl.gives(f".mode csv\n.once o.csv\n{query}")
    assert (repl.work / "o.csv").read_text().startswith("x" * 400 + "END,")
    repl.restart()
    modes = "list box column csv html insert json line markdown qbox quote table tabs tcl".split()
    code = query + "".join(f"\n.mode {mode}\n{query}" for mode in modes)
    repl.gives(code, *own_output(repl, code))


@case()
def an_error_follows_the_rows_before_it(repl):
    overflow = "case when i < 3000 then i else abs(-9223372036854775807 - 1 + i - i) end"
    result = repl.fails(f"{COUNT % 3000} select {overflow} from n;", "overflow$", line=9)
    assert result.lines[:-1] == [str(row) for row in range(1, 3000)]
    assert [line for line, _ in repl.errors()] == [9]


@case("debian")
def triggers_and_foreign_terminators(repl):
    code = (
        "create temp table a(x);\ncreate temp trigger b after insert on a begin\n"
        "  update a set x = 2;\nend;\ninsert into a values (1)\ngo\nselect x from a\n/"
    )
    repl.gives(code, "2")


@case()
def each_kind_of_value_is_exact(repl):
    values = r"9223372036854775807, 0.1, 1e300, 1.0, x'00ff', '7', 'a''\' || char(1, 13, 10)"
    numbers = [("9223372036854775807",), ("0.1",), ("1e300",), ("1.0",)]
    assert exported(repl, f"select {values}") == [[*numbers, BYTES, "7", "a'\\\x01\r\n"]]


@case()
def a_broken_view_and_a_hidden_table_are_listed(repl):
    repl.restart()
    repl.gives(
        "create table gone(a);\ncreate view broken as select * from gone;\ndrop table gone;\n"
        "create table t(outside);\ncreate temp table t(inside);\ninsert into t values (1), (2);"
    )
    asker = Asker(repl)
    found = {name: [it["name"] for it in v["columns"]] for name, v in asker.variables().items()}
    assert found == {"t": ["inside"], "broken": [], "main.t": ["outside"]}
    assert "no such table" in refusal(asker.table, "broken")
    assert len(asker.table("t")) == 3
    # A question's `.headers` must not keep this mode from turning them on.
    repl.matches(".mode column\nselect changes() as n;", r"\An\n-\n2\Z")
