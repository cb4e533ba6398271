"""Running a notebook's cells, and saving what they give. nbclient is the reference."""

import json

import nbclient
import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from .support.tools import need
from .test_notebooks import ALWAYS, FIXTURES, MARKS, VSCODE, cells, open_notebook

PYTHON_CELLS = [
    "import os, sys\nprint('é \\u2028 😀', os.path.basename(os.getcwd()))",
    "print('careful', file=sys.stderr)\n6 * 7",
    "from IPython.display import *\nHTML('<b>bold</b>\\n<i>more</i>')",
    "display({'application/json': {'n': 10**30, 'x': 1e-7}}, raw=True, metadata={'a': []})",
    "%%capture\nprint('hidden')",
    "text = '''\n# %% inside\n'''\ntext",
    "early = display('first', display_id=True)\nearly.update('second')\nprint('after')",
    "print('gone', flush=True)\nclear_output(wait=True)\nearly.update('third')\nprint('stays')",
    "print('kept', flush=True)\nclear_output(wait=True)",
    "import ipywidgets\nwith ipywidgets.Output():\n    print('captured', flush=True)",
    "import matplotlib.pyplot as plt\nplt.figure(figsize=(1, 1))\nplt.plot([1, 2]);",
    "",
]


def outputs(cells):
    return [(cell.get("execution_count"), cell.get("outputs")) for cell in cells]


def run_all(editor):
    editor.run("NeoPipeEach!")
    editor.until("neopipe#wait(0)")
    assert editor.eval("&modified") == 1
    editor.run("write")


def by_nbclient(path, tries=3):
    """The file that Jupyter's own tools would save after running it."""
    notebook = nbformat.read(path, as_version=4)
    metadata = notebook.metadata.copy()
    options = {"record_timing": False, "coalesce_streams": True, "timeout": 60}
    try:
        nbclient.execute(notebook, str(path.parent), **options)
    except nbclient.exceptions.CellTimeoutError:
        # Rarely, nbclient and its kernel both wait for ever. No part of NeoPipe runs here.
        if tries == 1:
            raise
        return by_nbclient(path, tries - 1)
    notebook.metadata = metadata
    return nbformat.writes(notebook) + "\n"


def test_a_python_notebook_is_saved_as_nbclient_saves_it(editor):
    path = editor.work / "inner/a.ipynb"
    path.parent.mkdir()
    notebook = new_notebook(cells=[new_markdown_cell("# Title")])
    notebook.cells += [
        new_code_cell("1 / 0", metadata={"tags": ["raises-exception"]}),
        new_code_cell("print('never')", metadata={"tags": ["skip-execution"]}),
        *map(new_code_cell, PYTHON_CELLS),
    ]
    nbformat.write(notebook, path)
    expected = by_nbclient(path)
    editor.start(*ALWAYS, "inner/a.ipynb")
    run_all(editor)
    for ours, theirs in zip(cells(path), json.loads(expected)["cells"]):
        assert ours == theirs
    assert path.read_text() == expected


def test_an_r_notebook_from_colab(editor):
    need("R")
    text = (FIXTURES / "colab.ipynb").read_text().replace("c(2, 4)", "c(2, 8)")
    path = open_notebook(editor, text)
    expected = json.loads(by_nbclient(path))["cells"]
    run_all(editor)
    assert outputs(cells(path)) == outputs(expected)
    assert cells(path)[1]["outputs"][0]["data"]["text/plain"] == ["[1] 5"]


def test_a_run_goes_to_its_own_cell_of_two_equal_ones(editor):
    path = open_notebook(editor, VSCODE)
    editor.run("2substitute/.*/ticks = iter('abc')/", "3delete")
    editor.type("gg,rG,r")
    # The cell moves while it runs.
    editor.run("$-2,$move 0")
    editor.until(MARKS + "[0]", "=> a")
    editor.type("/next\r,R")
    editor.until("neopipe#result().lines", ["b"])
    editor.run("write")
    texts = [[output["text"] for output in cell["outputs"]] for cell in cells(path)]
    assert texts == [[["a\n"]], [], [["one\n"]]]
    # The kernel that the file names is not installed, so the project's Python has run it.
    assert json.loads(path.read_text())["metadata"] == json.loads(VSCODE)["metadata"]


def test_stop_and_too_much_output(editor):
    path = open_notebook(editor, "")
    code = "import time; print('a', flush=True); time.sleep(60)"
    editor.run(f'call setline(2, "{code}")', "NeoPipeRun")
    editor.until("Output()", ["a"])
    editor.run("NeoPipeStop", "call Finish()", "write")
    assert [it.get("ename") for it in cells(path)[0]["outputs"]] == [None, "KeyboardInterrupt"]
    code = "display(1); display({'text/plain': 'x', 'x/y': 'y' * 2**26}, raw=True)"
    editor.run(f'call setline(2, "{code}")', "NeoPipeRun", "call Finish()", "write")
    first, last = cells(path)[0]["outputs"]
    assert first["data"] == {"text/plain": ["1"]}
    assert "passed 64 MiB" in last["text"][-1]
    assert editor.eval("Matching(Messages(), 'passed 64 MiB')")


def test_what_cannot_run_says_why(editor):
    path = editor.work / "a.ipynb"
    path.write_text(VSCODE.replace('"python"', '"cobol"'))
    editor.start("a.ipynb").type(",r")
    editor.until("Messages()", ["this is a notebook's JSON; :NeoPipeNotebook opens it as cells"])
    editor.run("NeoPipeNotebook", "NeoPipeRun", "call Finish()")
    assert editor.eval("Messages()[-1]").startswith("no kernel is named 'tides-env'; there are: ")
    assert editor.eval("&modified") == 0
    editor.run("let b:npipe_kernel = 'python3'", "let b:npipe_com = 'env python3'", "NeoPipeRun")
    editor.until("&modified")
