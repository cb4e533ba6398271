"""Runs each Test_ function of test/editor/ in an editor of its own."""

import re
import shutil
import subprocess
from functools import cache
from pathlib import Path

import pytest

from .support.editor import ROOT, vim_string, wait_for
from .support.tools import missing, need

TESTS = [
    pytest.param(path, name, id=f"{path.stem}-{name[5:]}")
    for path in sorted((ROOT / "test/editor").glob("*.vim"))
    for name in re.findall(r"^function! (Test_\w+)", path.read_text(), re.MULTILINE)
]

# A test that names one of these programs is skipped where it is not installed.
PROGRAMS = re.compile(
    r"\b(?:bc|git|jq|sqlite3|ruby|irb|pry|node|ipython|Rscript|lua|php|zsh|fish)\b"
)


def programs_of(path, name):
    """Those that the test names, or a helper of its file that it calls."""
    functions = re.findall(
        r"^function! ([\w:]+)(.*?)^endfunction", path.read_text(), re.MULTILINE | re.DOTALL
    )
    body = dict(functions)[name]
    helpers = [text for helper, text in functions if f"{helper}(" in body]
    return sorted(set(PROGRAMS.findall("".join([body, *helpers]))))


@cache
def python_313():
    candidates = [*Path.home().glob(".pyenv/versions/3.13*/bin/python3.13")]
    for path in filter(None, [shutil.which("python3.13"), *candidates]):
        if "shims" not in str(path) and subprocess.call([path, "-c", ""]) == 0:
            return str(path)
    return ""


@pytest.mark.parametrize(("path", "name"), TESTS)
def test(editor, request, path, name):
    need(*programs_of(path, name))
    environment = {"NEOPIPE_TEST_PYTHON313": python_313()}
    if "psql" in name:
        environment |= request.getfixturevalue("postgres")
    if "c_locale" in name:
        environment["LANG"] = "C"
    editor.start(**environment)
    editor.type(f":call RunTest({vim_string(path)}, '{name}')\r")
    report = editor.folder / "report"
    wait_for(lambda: report.exists() or editor.process.poll() is not None, patience=240)
    assert report.exists(), f"the editor exited:\n{editor.screen()}"
    problems = report.read_text(errors="replace")
    if problems.startswith("skip: "):
        pytest.skip(problems.splitlines()[0][6:])
    if problems.startswith("missing: "):
        missing(problems.splitlines()[0][9:])
    if problems:
        pytest.fail(problems[:6000], pytrace=False)
