from ..asker import Asker
from ..questions import refusal
from ..table import Table, Version
from ._sql import (
    BYTES,
    NO_INPUT,
    THREE_ROWS,
    add_query_cases,
    add_shell_cases,
    exported,
    own_output,
    questions,
)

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
    questions=questions(
        tenths="0.1::double + 0.2", endless="select sum(hash(range)) from range(30000000000)"
    ),
)

add_query_cases(TABLE)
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


@case()
def each_kind_of_value_is_exact(repl):
    huge = str(2**127 - 1)
    values = rf"{huge}, 1.50, 0.1::float, true, '\x00\xff'::blob, '7', [1, 2], date '2020-01-02'"
    numbers = [(huge,), ("1.50",), ("0.1",)]
    repl.restart()
    repl.gives(".thousand_sep ,\n.decimal_sep ;")
    assert exported(repl, f"select {values}") == [
        [*numbers, True, BYTES, "7", "[1, 2]", "2020-01-02"]
    ]


@case()
def rows_are_counted_in_its_own_box(repl):
    repl.use(repl.version.command.removesuffix(" -list -noheader"))
    for code, summary in [
        (THREE_ROWS, "3 rows"),
        ("from range(12), (select 1), (select repeat('x', 50));", "12 rows"),
        ("from range(12345);", "12345 rows"),
        ("from range(0);", "0 rows"),
        ("select '7 rows' as a;", "7 rows"),
        ("select '7 rows' as a from range(2);", "2 rows"),
        ("select 1234567890 as n;", "1234567890"),
    ]:
        assert repl.mark(code) == f"=> {summary}", code


@case("2.0")
def questions_keep_the_last_result(repl):
    repl.use("duckdb")
    repl.send(f"{TABLE.questions.setup}\nselect 77 as kept;")
    asker = Asker(repl)
    assert set(asker.variables()) == {"cars", "counter"} and len(asker.table("cars")) == 5
    assert repl.mark("select kept + 1 from _;") == "=> 78"
    assert repl.mark("select count(*) from duckdb_tables() where temporary;") == "=> 0"
    repl.send("begin;\nselect 79;")
    assert "`_`" in refusal(asker.table, "cars")
    assert asker.complete("select * from car") == ["cars"]
    assert repl.mark("from _;") == "=> 79"
    assert "ask again" in refusal(asker.table, "cars")
    assert len(asker.table("cars")) == 5


@case()
def an_unknown_name_aborts_no_transaction(repl):
    repl.gives("begin;\nselect 1;", "1")
    assert "aborts" in refusal(Asker(repl).table, "no_such_name")
    assert "no table" in refusal(Asker(repl).inspect, "no_such_name")
    repl.gives("select 2;\nrollback;", "2")


@case()
def a_question_spares_the_transaction_of_a_failed_send(repl):
    repl.use(repl.version.command.removesuffix(" -list -noheader"))
    repl.fails("begin;\ncreate table begun(a int);\n.read nosuch.sql\ncommit;", "cannot open")
    assert "begun" in Asker(repl).variables()
    assert repl.mark("select count(*) from begun;") == "=> 0"
