"""Runs inside an IPython kernel, where it answers questions as the Python driver does.

The frontend calls it in a request's `user_expressions`, which leave `_`, In and Out alone.
"""

from __future__ import annotations

import ast
import atexit
import json
import sys
import warnings
from typing import Any

import exits
from summaries import assigned_names, summarise


class Records:
    """A kernel replies with an expression's repr(), so that is the JSON of the records."""

    def __init__(self, records: list[tuple[str, str]]) -> None:
        self.records = records

    def __repr__(self) -> str:
        return json.dumps(self.records)


class Helper:
    def __init__(self, shell: Any) -> None:
        self.shell = shell
        self.notes: list[str] = []
        self.questions: Any = None

    def statements(self, cell: str) -> list[Any]:
        with warnings.catch_warnings():
            # The kernel has given the cell's warnings already.
            warnings.simplefilter("ignore")
            try:
                return ast.parse(cell).body
            except SyntaxError:
                return ast.parse(self.shell.input_transformer_manager.transform_cell(cell)).body

    def after_cell(self) -> Records:
        result = self.shell.last_execution_result
        records, self.notes[:] = [("note", note) for note in self.notes], []
        try:
            names = assigned_names(self.statements(result.info.raw_cell))
        except SyntaxError:
            names = []
        summary = summarise(names, self.shell.user_ns, result.result)
        return Records(records + [("summary", summary)] * bool(summary))

    def answer(self, question: str) -> Records:
        from questions import Questions
        from scope import Scope

        self.questions = self.questions or Questions()
        scope = Scope(self.shell.user_global_ns, self.shell.user_ns, self.shell.user_ns_hidden)
        try:
            return Records(list(self.questions.records(question, scope)))
        except KeyboardInterrupt:
            # IPython would keep it as the last error, for %debug to find.
            return Records([("fail", "the question was stopped")])


def never_drop_output(kernel: Any) -> None:
    """ZeroMQ drops what a client has not taken beyond 1,000 messages, as on a busy machine."""
    thread = kernel.iopub_thread
    # The socket belongs to that thread.
    thread.schedule(lambda: thread.socket.setsockopt(sys.modules["zmq"].SNDHWM, 0))


def main(name: str, ends_with_session: bool) -> None:
    shell = sys.modules["IPython"].get_ipython()
    helper = vars(sys)[name] = Helper(shell)
    if ends_with_session:
        exits.watch(atexit, shell.user_global_ns, helper.notes.append)
        never_drop_output(shell.kernel)
