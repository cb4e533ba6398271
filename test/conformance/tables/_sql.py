"""What the database consoles' tables share."""

import json
import re
import os
import subprocess

from ..asker import Asker
from ..questions import refusal
from ..repl import words_of
from ..table import Questions

NO_INPUT = "only its own commands may reach its stdin"
# How the bytes 0 and 255 are exported.
BYTES = r"\x00ff"
THREE_ROWS = "select 1 as a, 'x' as b union all select 2, 'y' union all select 3, 'z';"


def own_output(repl, code, *arguments, command=None):
    """What the program prints for this script with no NeoPipe around it."""
    words = words_of(command or repl.version.command, repl.environment)
    environment = repl.editor.environment | repl.environment | {"HOME": str(repl.home)}
    output = subprocess.run(
        [*words, *arguments],
        input=(code + "\n").encode(),
        cwd=repl.work,
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        timeout=60,
    ).stdout
    return os.fsdecode(output).splitlines()


def questions(*, tenths, endless, counted="update counter set n = n + 1 returning n"):
    """`tenths` is 0.1 + 0.2 in floating point."""
    return Questions(
        setup=(
            "drop table if exists cars;\ndrop table if exists counter;\n"
            "create table cars(size double precision, title text);\ncreate table counter(n int);\n"
            "insert into counter values (0);\n"
            f"insert into cars values ({tenths}, '=é,a;%41\n'), (null, ''), (-2.5, null),"
            " (1.5, 'NULL');"
        ),
        before_table="select * from ",
        before_column="select * from cars c where c.",
        counted=counted,
        count="select n from counter;",
        endless=endless,
    )


def exported(repl, source):
    """The rows of a table. A number is the tuple of its digits, to keep it from rounding."""
    text = Asker(repl).export(source, ".json")
    rows = json.loads(text, parse_int=lambda it: (it,), parse_float=lambda it: (it,))
    return [list(row.values()) for row in rows]


def add_query_cases(table, quote='"'):
    """For all four programs."""
    case = table.case

    @case()
    def the_mark_of_an_error_leaves_out_its_place(repl):
        mark = repl.mark("select nope;")
        assert re.match(r"!! (no such|Unknown|ERROR: |Binder Error: Referenced) column", mark), mark

    @case()
    def the_mark_counts_the_last_querys_rows(repl):
        assert repl.mark(f"select 'first';\n{THREE_ROWS}") == "=> 3 rows"
        assert repl.mark(f"{THREE_ROWS}\nselect 42 as n;") == "=> 42"
        assert repl.mark("select * from (select 1 as n) q where n = 2;") == "=> 0 rows"
        assert repl.mark("create temporary table marked(a int);") in ("done", "=> CREATE TABLE")

    @case()
    def awkward_names_are_quoted_and_never_run(repl):
        name = 'a b"c`d; drop table cars; --'
        spelled = quote + name.replace(quote, quote * 2) + quote
        order = f"{quote}order{quote}"
        repl.send(f"{table.questions.setup}\ncreate table {spelled}({order} int, plain int);")
        asker = Asker(repl)
        try:
            assert asker.complete("select * from a") == [spelled]
            assert asker.complete("select x.", f" from cars, {spelled} x") == [order, "plain"]
            assert asker.variables()[spelled]["value"] == "2 columns"
            assert asker.inspect("x.plain")["value"].endswith(f" in {spelled}")
            assert asker.table(spelled)[0] == ["order", "plain"]
            for source in ["cars; drop table cars", "drop table cars", "select 1; select 2"]:
                assert " run" in refusal(asker.table, source)
            assert len(asker.table("select * from cars -- note")) == 5
        finally:
            repl.send(f"drop table {spelled};")
        assert asker.complete("select * from a") == []

    @case()
    def questions_see_the_open_transaction_and_leave_it_open(repl):
        repl.send(table.questions.setup)
        repl.send("begin;\ncreate temporary table fleeting(wing int);\ndelete from cars;")
        asker = Asker(repl)
        assert asker.complete("select wi", " from fleeting") == ["wing"]
        assert asker.table("select count(*) as n from cars") == [["n"], ["0"]]
        assert repl.send("rollback;\ndrop table if exists fleeting;").code == 0
        repl.gives("select count(*) from cars;", "4")
        assert "fleeting" not in asker.variables()

    @case()
    def a_long_table_comes_whole_and_in_order(repl):
        digits = " union all ".join(f"select {digit} as d" for digit in range(10))
        query = (
            f"with t as ({digits}) select a.d * 1000 + b.d * 100 + c.d * 10 + e.d as n"
            " from t a, t b, t c, t e order by n desc"
        )
        assert Asker(repl).export(query, ".csv").split() == ["n", *map(str, range(9999, -1, -1))]


def add_shell_cases(table):
    """For sqlite3 and duckdb, whose dot commands are alike. Both start in list mode."""
    case = table.case

    @case()
    def transactions_and_temporary_tables_last(repl):
        repl.gives("create temp table t(a text);\nbegin;\ninsert into t values ('x\n\n.y');")
        repl.gives("select * from t;\nrollback;\nselect count(*) from t", "x", "", ".y", "0")

    @case()
    def a_send_stops_at_its_first_error_unless_told_not_to(repl):
        repl.restart()
        code = "select nope;\n" + "select 2;\n" * 2000
        assert "2" not in repl.fails(code, "nope").lines
        repl.gives(".bail off")
        assert repl.fails(code, "nope").lines.count("2") == 2000
        repl.gives("select 3;", "3")
        repl.gives(".bail on")
        assert "2" not in repl.fails(code, "nope").lines

    @case(local=True)
    def settings_apply_and_can_turn_bail_off(repl):
        repl.write("settings", ".bail off\n.nullvalue none\n")
        repl.use(f"{repl.version.command} -init settings -cmd '.print hello'")
        result = repl.fails("select nope;\nselect null;", "nope")
        assert (result.lines[0], result.lines[-1]) == ("hello", "none"), result

    @case()
    def stop_cannot_part_a_delete_from_its_where(repl):
        repl.gives("create temp table h(a int);\ninsert into h -- note\n/* a\nb */ values (1);")
        repl.fails("delete from h\nwhere a = 2;\n\nupdate h -- note\nset a = 1;\nselect nope;")
        assert [line for line, _ in repl.errors()] == [6]
        # A signal's moment cannot be chosen, so see that the shell gets no line to stop at.
        code = ".echo on\ndelete from h -- note\nwhere a = 2;\n.echo off"
        assert repl.send(code).lines[0].split() == "delete from h where a = 2;".split()

    @case()
    def a_failed_command_fails_the_send(repl):
        assert "after" not in repl.fails(".mode nonsense\n.print after", "mode").lines
        repl.fails(".read nosuch.sql", "cannot open")

    @case()
    def once_waits_for_the_next_send(repl):
        repl.gives(".once once.txt\n-- note")
        repl.gives("select 1;\nselect 2;", "2", line=5)
        assert (repl.work / "once.txt").read_text() == "1\n"

    @case()
    def commands_cannot_hide_the_end(repl):
        repl.restart()
        repl.gives(".echo on\nselect 2;", "select 2;", "2")
        for line in (1, 2, 3, 201):
            repl.gives("select 2;", "select 2;", "2", line=line)
        repl.gives(".echo off", ".echo off")
        assert "mine" not in repl.fails(".prompt mine\nselect nope;", "nope").text
        repl.gives(".output elsewhere\nselect 3;")
        repl.fails("select nope;", "nope")
        repl.gives("select 4;\n.output\nselect 5;", "5")
        assert (repl.work / "elsewhere").read_text() == "3\n4\n"
        assert not [*repl.home.glob(".*history")]
        assert not [line for line in repl.messages()[-5:] if "started again" in line]

    @case()
    def the_editor_is_told_that_input_goes_nowhere(repl):
        repl.start(f".print looping\n{repl.table.endless[0]}")
        repl.shows("^looping$")
        repl.input(".exit 4")
        repl.until("Messages()[-1] =~# 'reads no input'", "the note")
        assert repl.stop().code == 130

    @case()
    def rows_are_counted_in_each_mode(repl):
        repl.restart()
        assert repl.mark("create table m(a int); with w as (select 1) delete from m;") == "done"
        for mode in ["box", "table", "markdown", "column", "csv", "tabs", "list", "json", "line"]:
            for headers in ["on", "off"] if mode in ("csv", "list") else ["on"]:
                assert repl.mark(f".mode {mode}\n.headers {headers}\n{THREE_ROWS}") == "=> 3 rows"
                if mode not in ("json", "line"):
                    assert repl.mark("select 42 as n;") == "=> 42", mode
        broken = "select 1 as a, 'x\ny' as b union all select 2, 'z';"
        for mode, summary in [("box", "2 rows"), ("csv", "2 rows"), ("list", "4 lines")]:
            assert (
                repl.mark(f".mode {mode}\n.separator |\n.headers on\n{broken}") == f"=> {summary}"
            )

    @case()
    def questions_keep_the_output_settings(repl):
        repl.restart()
        repl.send(table.questions.setup)
        asker = Asker(repl)
        modes = [".mode csv", ".mode list\n.separator ; @\n.nullvalue x", ".mode insert into_me"]
        plain = '.echo off\n.mode list\n.separator | "\\n"\n.headers off'
        for settings in [*modes, ".mode box\n.echo on", plain]:
            repl.send(settings)
            before = repl.send("select * from cars;")
            assert len(asker.table("cars")) == 5 and "cars" in asker.variables()
            assert repl.send("select * from cars;") == before, settings
        repl.gives(".once once.txt")
        assert len(asker.table("cars")) == 5
        repl.gives("select 1;")
        assert (repl.work / "once.txt").read_text() == "1\n"
        repl.gives(".output all.txt\nselect 2;")
        assert ".output" in refusal(asker.table, "cars")
        assert asker.complete("select * from car") == ["cars"]
        repl.gives(".output")
        assert (repl.work / "all.txt").read_text() == "2\n"
