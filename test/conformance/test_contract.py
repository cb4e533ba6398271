"""Runs the rows of contract.py and questions.py, and each table's cases, in one process a version.

A test's name is TABLE-VERSION-PLACE-ROW. The place is the editor, or "ssh".
$NEOPIPE_TEST_WRAPPER, such as "env A=1 nice", goes in front of every command.
"""

import os
import shlex
import shutil
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

import pytest

from ..support.editor import ROOT, Editor, editors
from ..support.sshd import Sshd
from ..support.tools import missing
from . import contract, questions
from .repl import Repl, words_of
from .table import Table, Version, tables

ROWS = contract.ROWS | questions.ROWS | questions.ROWS_WITHOUT
WRAPPER = os.environ.get("NEOPIPE_TEST_WRAPPER", "")


@dataclass(eq=False)
class Run:
    name: str
    table: Table
    version: Version
    editor: str
    is_remote: bool = False


def runs_of(name, table):
    first_editor, *other_editors = editors()
    for index, version in enumerate(table.versions):
        own = replace(table, **version.differs, cannot=table.cannot | version.cannot)
        known = {*ROWS, *(case.name for case in table.cases)}
        assert known >= set(own.cannot), f"{name}: no such row: {set(own.cannot) - known}"
        prefix = f"{name}-{version.name}"
        for editor in [first_editor, *other_editors] if index == 0 else [first_editor]:
            place = Path(editor).name
            yield Run(f"{prefix}-{place}", own, version, editor)
        if index == 0:
            yield Run(f"{prefix}-ssh", own, version, first_editor, is_remote=True)


def checks_of(run):
    """{name: function of a Repl}. The rows that end the process come last."""
    own = contract.ROWS | (questions.ROWS if run.table.questions else questions.ROWS_WITHOUT)
    rows = {name: lambda repl, row=row: row(repl, repl.table) for name, row in own.items()}
    last = {name: rows.pop(name) for name in ("exit_ends_the_send", "close_leaves_nothing")}
    cases = {
        case.name: case.check
        for case in run.table.cases
        if run.editor == editors()[0]
        and run.version.name in (case.versions or [run.version.name])
        and not (case.is_local and (run.is_remote or WRAPPER))
    }
    assert not set(cases) & set(ROWS), f"{run.name}: a case has the name of a row"
    return rows | cases | last


TESTS = [
    pytest.param(run, name, check, id=f"{run.name}-{name}", marks=pytest.mark.xdist_group(run.name))
    for table_name, table in tables().items()
    for run in runs_of(table_name, table)
    for name, check in checks_of(run).items()
]


class Stage:
    """Keeps one run's editor between its tests, and the servers between runs."""

    def __init__(self, folders, stack):
        self.folders, self.stack = folders, stack
        self.servers = {}
        self.run = self.editor = self.repl = self.failure = None

    def repl_for(self, run):
        if run is not self.run:
            self.clear()
            self.run = run
            try:
                self.repl = self.start(run)
            except (Exception, pytest.skip.Exception, pytest.fail.Exception) as failure:
                self.failure = failure
        if self.failure:
            raise self.failure.with_traceback(None)
        return self.repl

    def start(self, run):
        table, version = run.table, run.version
        self.editor = editor = Editor(run.editor, self.folders.mktemp("contract"))
        environment = table.environment | version.environment
        path = (editor.environment | environment)["PATH"]
        for need in [words_of(version.command, environment)[0], *version.needs]:
            need = need.replace("${ROOT}", str(ROOT))
            if not (shutil.which(need, path=path) or os.path.isabs(need) and os.path.exists(need)):
                missing(need, version.optional)
        if table.server:
            if table.server not in self.servers:
                self.servers[table.server] = self.stack.enter_context(table.server())
            environment = self.servers[table.server] | environment
        for name, text in table.home_files.items():
            (editor.home / name).parent.mkdir(parents=True, exist_ok=True)
            (editor.home / name).write_text(text)
        wrap = Sshd(editor, environment).wrap if run.is_remote else shlex.join
        editor.start(**environment)
        repl = Repl(editor, table, version, environment, lambda w: f"{WRAPPER} {wrap(w)}".strip())
        # A program that cannot start fails here, and does not make every row wait.
        repl.gives(repl.say("started"), "started")
        return repl

    def clear(self):
        editor = self.editor
        self.run = self.editor = self.repl = self.failure = None
        left = editor.close() if editor else []
        assert left == [], f"the editor left these behind: {left}"


@pytest.fixture(scope="module")
def stage(tmp_path_factory):
    with ExitStack() as stack:
        stage = Stage(tmp_path_factory, stack)
        stack.callback(stage.clear)
        yield stage


@pytest.mark.parametrize(("run", "name", "check"), TESTS)
def test(stage, run, name, check):
    if name in run.table.cannot:
        pytest.skip(f"{run.name} cannot meet {name}: {run.table.cannot[name]}")
    repl = stage.repl_for(run)
    has_failed = True
    try:
        check(repl)
        has_failed = False
    finally:
        repl.reset(has_failed)
    if name == "close_leaves_nothing":
        stage.clear()
