"""Answers the editor's questions about the live values. doc/architecture.md lists the verbs."""

from __future__ import annotations

import json
from typing import Any, Iterator

import inspection
from completion import complete
from rowformat import records
from scope import Scope, parse_expression
from tables import NoTable, Table, table_of
from values import UNKNOWN, type_name


class NoAnswer(Exception):
    """One line for the user."""


def look_up(name: str, scope: Scope) -> Any:
    value = scope.look_up(parse_expression(name).body)
    if value is not UNKNOWN:
        return value
    first = name.partition(".")[0]
    if scope.look_up(parse_expression(first).body) is UNKNOWN:
        raise NoAnswer(f"{first} is not defined")
    raise NoAnswer(f"{name} is not known without running code; try :NeoPipeInspect {name}")


def reason(error: BaseException) -> str:
    if isinstance(error, (NoAnswer, NoTable)):
        return str(error)
    # Its str() would add a file and a line that mean nothing to the user.
    text = error.msg if isinstance(error, SyntaxError) else str(error)
    return ": ".join(filter(None, [type_name(error), text.strip().partition("\n")[0]]))


class Questions:
    def __init__(self) -> None:
        # By the number that the backend has given each.
        self.tables: dict[int, Table] = {}

    def records(self, question: str, scope: Scope) -> Iterator[tuple[str, str]]:
        """The word and the text of each record of the answer. The last is "answer" or "fail"."""
        head, _, text = question[:-1].partition("\n")
        verb, *words = head.split()
        numbers = list(map(int, words))
        try:
            if verb == "rows":
                table, rows = self.tables[numbers[0]], slice(numbers[1], numbers[1] + numbers[2])
                for piece in records([column.cut(rows) for column in table.columns]):
                    yield "rows", piece
            answer = self.answer(verb, numbers, text, scope)
        except (Exception, SystemExit) as error:
            yield "fail", reason(error)
        else:
            yield "answer", json.dumps(answer, ensure_ascii=False)

    def answer(self, verb: str, numbers: list[int], text: str, scope: Scope) -> dict[str, Any]:
        if verb == "complete":
            return complete(text, scope)
        if verb == "inspect":
            return inspection.describe(look_up(text, scope), scope)
        if verb == "evaluate":
            return inspection.describe(scope.evaluate(text), scope)
        if verb == "variables":
            return {"variables": inspection.variables(scope)}
        if verb == "table":
            table = self.tables[numbers[0]] = table_of(scope.evaluate(text))
            columns = [{"name": column.name, "type": column.type} for column in table.columns]
            return {"columns": columns, "count": table.length}
        if verb == "forget":
            self.tables.pop(numbers[0], None)
        return {}
