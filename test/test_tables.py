"""The table's window and its export, typed into an editor."""

import csv
import os
import signal

import pytest

from .support.editor import wait_for
from .support.tools import need

FRAME = """
import pandas as pd
n = pd.Series(range(300_000))
frame = pd.DataFrame({"n": n, "odd": n % 2, **{f"a_wide_column_{i}": n * i for i in range(8)}})
"""


@pytest.fixture
def table(editor):
    (editor.work / "a.py").write_text(FRAME)
    editor.start("a.py").run("call Use('c', 'python3')", "NeoPipe", "NeoPipeTable frame")
    editor.shows("row 1 of 300000, n (int64)")
    return editor


def first_cell(editor):
    return editor.eval("str2nr(matchstr(getline('.'), '\\d\\+'))")


def test_rows_are_fetched_as_the_cursor_moves(table):
    table.type("G")
    table.shows("row 300000 of 300000")
    assert first_cell(table) == 299_999
    for step in range(1, 13):
        table.type("20k")
        table.shows(f"row {300_000 - 20 * step} of")
        table.until("neopipe#wait(0)")
    assert first_cell(table) == 299_999 - 240
    table.type("gg")
    table.shows("row 1 of")
    table.type("1233j")
    table.shows("row 1234 of")
    assert first_cell(table) == 1233
    table.run('call feedkeys("300\\<Up>")')
    table.shows("row 934 of")
    assert table.eval("line('$')") < 200
    assert table.eval("b:neopipe_table.state.fetched") < 1000


def test_the_header_scrolls_sideways_with_the_rows(table):
    table.type("G9w")
    table.shows("row 300000 of 300000, a_wide_column_7")

    def is_aligned():
        lines = table.screen().splitlines()
        header = next((line for line in lines if "| a_wide_column_7" in line), "")
        last = next((line for line in lines if line.endswith(str(299_999 * 7))), "")
        return header and header.rindex("|") == last.rfind("|") and len(header) == len(last)

    wait_for(is_aligned, "the header to match the rows")
    table.type("q")
    table.until("winnr('$')", 2)
    assert table.eval("bufname('%')") == "a.py"


def test_keys_sort_and_filter_and_an_export_outlives_the_window(table):
    table.type("jw*")
    table.shows("150000 of 300000 rows")
    table.type("bs")
    table.shows("sorted by n;")
    table.type("s")
    table.shows("sorted by n, descending")
    table.type(":NeoPipeExport my\\ rows.csv\rq")
    table.shows("wrote 150000 of 300000 rows to my rows.csv")
    with open(table.work / "my rows.csv") as file:
        assert [int(row["n"]) for row in csv.DictReader(file)] == [*range(299_999, 0, -2)]


def test_an_export_that_is_refused_or_stopped_changes_no_file(table):
    (table.work / "a.csv").write_text("old")
    table.type(":NeoPipeExport a.csv\r")
    table.shows("exists; add ! to overwrite it")
    program = table.eval("neopipe#session#registry#find().process.pid")
    # A program that stands still keeps the export from ending before the Stop.
    os.killpg(program, signal.SIGSTOP)
    table.type(":NeoPipeExport! a.csv\r")
    table.shows("exporting 0%")
    table.type(":NeoPipeStop\r")
    table.shows("NeoPipe: stopped")
    os.killpg(program, signal.SIGCONT)
    assert sorted(path.name for path in table.work.iterdir()) == ["a.csv", "a.py"]
    assert (table.work / "a.csv").read_text() == "old"
    table.until("neopipe#wait(0)")
    table.type(":NeoPipeRestart\r")
    table.shows("restarted")
    table.type("150000G")
    table.shows("open the table again")


def test_a_statement_is_the_first_thing_that_a_database_gets(editor):
    need("sqlite3")
    (editor.work / "a.sql").write_text(
        "select 1;\nselect 'a' || char(10) || 'b' as t,\n null as n;\n"
    )
    editor.start("a.sql").run("filetype detect")
    editor.type("G:NeoPipeTable\r")
    editor.shows("a<0a>b | NULL")
    editor.type("\r")
    editor.until("getline(1, '$')", ["a", "b"])
    editor.type("q\x17Ll")
    editor.until("winnr() == 4 && win_screenpos(3)[1] > 1")
    editor.type(":only\rl")
    editor.until("winnr('$')", 2)
    editor.shows("t      | n")
    editor.type(":q\r")
    editor.exits()


def test_a_key_completes_from_the_live_program(editor):
    editor.start("a.py").run(
        "call Use('c', 'python3')", """call Run(['d = {"älpha": 1, "älso": 2}'])"""
    )
    editor.type('od["äl\x18\x15')
    editor.until("pumvisible()")
    editor.shows("key")
    editor.type("\x0e\x19\x1b")
    editor.until("getline('.') =~# '^d..älso'")
    assert editor.eval("Messages()") == []
