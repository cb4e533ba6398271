"""What every adapter that takes questions promises. Each function is a row, as in contract.py."""

import json

from .asker import Asker, Refused

ROWS = {}
# For an adapter whose table has no `questions`.
ROWS_WITHOUT = {}


def row(check):
    def prepared(repl, table):
        result = repl.send(table.questions.setup)
        assert result.code == 0, result
        check(repl, Asker(repl), table.questions)

    ROWS[check.__name__] = prepared
    return check


def refusal(question, *arguments):
    try:
        answer = question(*arguments)
    except Refused as refused:
        return str(refused)
    raise AssertionError(f"not refused: {answer}")


def questions_are_refused_in_one_line(repl, table):
    repl.gives(repl.say("first"), "first")
    assert "answers no questions" in refusal(Asker(repl).variables)
    repl.gives(repl.say("next"), "next")


ROWS_WITHOUT[questions_are_refused_in_one_line.__name__] = questions_are_refused_in_one_line


@row
def questions_know_the_table(repl, asker, snippets):
    before = (repl.results(), repl.output())
    assert "cars" in asker.complete(snippets.before_table + "car")
    assert "title" in asker.complete(snippets.before_column + "ti")
    assert [column["name"] for column in asker.inspect("cars")["columns"]] == ["size", "title"]
    assert asker.variables()["cars"]["is_table"]
    assert "\n" not in refusal(asker.inspect, "no_such_name")
    assert (repl.results(), repl.output()) == before


@row
def table_is_exact(repl, asker, snippets):
    assert asker.table("cars") == [
        ["size", "title"],
        ["0.30000000000000004", "=é,a;%41<0a>"],
        ["NULL", '""'],
        ["-2.5", "NULL"],
        ["1.5", '"NULL"'],
    ]
    csv = 'size,title\n0.30000000000000004,"\'=é,a;%41\n"\n,""\n-2.5,\n1.5,NULL\n'
    assert asker.export("cars", ".csv") == csv
    assert json.loads(asker.export("cars", ".json"))[2] == {"size": -2.5, "title": None}


@row
def table_source_runs_once(repl, asker, snippets):
    asker.export(snippets.counted, ".csv", keys="sG")
    repl.matches(snippets.count, r"(?m)^\W*(\[1\] )?1\W*$")


@row
def failed_table_says_why(repl, asker, snippets):
    assert "no_such_name" in refusal(asker.table, "no_such_name")
    assert len(asker.table("cars")) == 5


@row
def stop_ends_a_question(repl, asker, snippets):
    asker.stop_table(snippets.endless)
    assert len(asker.table("cars")) == 5


@row
def busy_program_holds_up_no_key(repl, asker, snippets):
    repl.start(f"{repl.say('looping')}\n{repl.table.endless[0]}")
    repl.shows("^looping$")
    assert "busy" in refusal(asker.complete, snippets.before_table + "car")
    assert repl.stop().code == 130
