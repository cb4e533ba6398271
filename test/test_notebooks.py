"""Opening and saving notebooks. src/notebook/tests has the format; this has the editor's ways."""

import json
import os
import signal

import nbformat
import pytest

from .support.editor import ROOT, Editor, wait_for

FIXTURES = ROOT / "test/fixtures/notebooks"
JUPYTER = (FIXTURES / "jupyter.ipynb").read_text()
VSCODE = (FIXTURES / "vscode.ipynb").read_text()
EDITED = JUPYTER.replace("1 / 0", "1 / 5")
EDIT = "%s,1 / 0,1 / 5,"
ALWAYS = ("--cmd", "let g:npipe_notebooks = 1")
SWAPS = ("-c", "set directory=. updatecount=200")
MARKS = "map(neopipe#view#inline#list(bufnr('%')), 'v:val[1]')"
SAVED_MARKS = ["=> 3", "=> three", "=> [figure]", "!! ZeroDivisionError: division by zero"]


def open_notebook(editor, text=JUPYTER, *arguments):
    path = editor.work / "a.ipynb"
    path.write_text(text)
    editor.start(*ALWAYS, *arguments, "a.ipynb")
    return path


def cells(path):
    """After a check by Jupyter's own validator."""
    notebook = json.loads(path.read_text())
    assert not list(nbformat.validator.iter_validate(notebook))
    return notebook["cells"]


def error_of(editor, command):
    editor.run("let g:error = ''", "try", command, "catch", "let g:error = v:exception", "endtry")
    return editor.eval("g:error")


def test_a_notebook_is_json_until_it_is_asked_for(editor):
    (editor.work / "a b%.ipynb").write_text(JUPYTER)
    (editor.work / "r.ipynb").write_bytes((FIXTURES / "colab.ipynb").read_bytes())
    editor.start(*SWAPS)
    assert "autoload/neopipe" not in editor.eval("execute('scriptnames')")
    state = "[getline(1), &buftype, &modified]"
    editor.run(r"edit a\ b\%.ipynb")
    assert editor.eval(state) == ["{", "", 0]
    editor.run("NeoPipeNotebook", "silent! undo")
    assert editor.eval(state) == ["# %% [markdown] id=intro", "acwrite", 0]
    assert [path.name for path in editor.work.glob(".*")] == [".a b%.ipynb.swp"]
    editor.run("NeoPipeNotebook!")
    assert editor.eval(state) == ["{", "", 0]
    editor.run("NeoPipeNotebook r.ipynb")
    assert editor.eval("[&filetype, getline(5)]") == ["r", "depth <- c(2, 4)"]
    editor.run(r"NeoPipeNotebook a\ b\%.ipynb")
    assert editor.eval("[&filetype, getline(2)]") == ["python", "# # Tides"]
    editor.run("NeoPipeNotebook x.py")
    assert editor.eval("Messages()") == ["a notebook is a local file whose name ends in .ipynb"]


def test_saved_outputs_are_marks_that_follow_their_cells(editor):
    path = open_notebook(editor)
    editor.until(MARKS, SAVED_MARKS)
    editor.run("call search('id=twin')", "+1", "NeoPipeShow")
    editor.until("Output()", ["three"])
    editor.type("/id=fails\r3ddggP")
    editor.until(MARKS, SAVED_MARKS[-1:] + SAVED_MARKS[:-1])
    editor.run("NeoPipeClear", "write")
    before = json.loads(JUPYTER)["cells"]
    assert cells(path) == [before[4], *before[:4], before[5]]
    editor.type("uu")
    editor.until(MARKS, SAVED_MARKS)
    editor.run("write")
    assert path.read_text() == JUPYTER


def test_clearing_outputs_is_a_change_that_undo_does_not_hide(editor):
    path = open_notebook(editor)
    editor.until(MARKS, SAVED_MARKS)
    editor.type("x")
    editor.run("/id=twin/,/id=plot/NeoPipeClearOutputs")
    editor.type("u")
    editor.until("[getline(1)[0], &modified]", ["#", 1])
    assert editor.eval(MARKS) == [SAVED_MARKS[0], SAVED_MARKS[3]]
    editor.run("update")
    assert [len(cell["outputs"]) for cell in cells(path)[1:5]] == [1, 0, 0, 1]
    assert cells(path)[2]["execution_count"] is None


def test_a_new_notebook_and_a_typed_marker(editor):
    editor.start().run("NeoPipeNotebook new.ipynb")
    editor.type("jix = 1\x1bGo# %% [markdown]\x1b")
    editor.until("getline(4) =~# ' id='")
    ids = editor.eval("map([1, 4], 'getline(v:val)[-8:]')")
    editor.type("o# Title\x1bu\x12:wq\r")
    editor.exits()
    saved = cells(editor.work / "new.ipynb")
    assert [(cell["id"], cell["source"]) for cell in saved] == list(
        zip(ids, [["x = 1"], ["Title"]])
    )


def test_what_is_no_notebook_opens_as_text_until_it_is_mended(editor):
    broken = JUPYTER.replace(' "metadata": {\n  "k', '<<<<<<< HEAD\n "metadata": {\n  "k')
    path = open_notebook(editor, broken)
    line = broken.splitlines().index("<<<<<<< HEAD") + 1
    message = f"a.ipynb is opened as plain text: line {line}: there is a merge conflict"
    editor.until("Messages()", [message])
    editor.run(f"{line}delete", "write")
    assert path.read_text() == JUPYTER
    editor.run("edit")
    assert editor.eval("&filetype") == "python"


def test_a_cell_sets_no_option(editor):
    text = JUPYTER.replace("# Tides", "vim: set buftype= textwidth=3:")
    open_notebook(editor, text, "--cmd", "set modeline modelines=5")
    assert editor.eval("[&buftype, &textwidth]") == ["acwrite", 0]


def test_writing_elsewhere(editor):
    path, work = open_notebook(editor), editor.work
    (work / "taken.py").write_text("mine")
    editor.run(EDIT, "write copy.ipynb", "write all.py", "7,8write part.py", "8write >> part.py")
    editor.run("/id=twin/+1,/id=plot/write part.ipynb")
    assert (work / "copy.ipynb").read_text() == EDITED
    assert (work / "all.py").read_text().splitlines() == editor.eval("getline(1, '$')")
    assert (work / "part.py").read_text() == "level = 3\nprint(level)\nprint(level)\n"
    assert [cell["id"] for cell in cells(work / "part.ipynb")] == ["twin", "plot"]
    for command, error in [
        ("write part.ipynb", "exists"),
        ("write taken.py", "exists"),
        ("write >> copy.ipynb", "nothing can be appended"),
        ("write >>", "nothing can be appended"),
        ("1,8write!", "a part of a notebook"),
        ("noautocmd write!", "E676"),
        ("noautocmd 1,8write!", "E676"),
        ("noautocmd write! ./a.ipynb", "E676"),
        ("noautocmd write >>", "E676"),
    ]:
        assert error in error_of(editor, command), command
    assert (path.read_text(), editor.eval("&modified")) == (JUPYTER, 1)
    assert (work / "taken.py").read_text() == "mine"
    assert len(cells(work / "part.ipynb")) == 2
    editor.run("edit!")
    assert editor.eval("[search('1 / 0', 'n') > 0, &modified]") == [1, 0]


def test_saveas_and_cd(editor):
    path, work = open_notebook(editor, JUPYTER, *SWAPS), editor.work
    (work / "sub").mkdir()
    editor.run("cd sub", "saveas b.ipynb", "cd ..", EDIT, "write", "edit")
    assert (work / "sub/b.ipynb").read_text() == EDITED
    assert "exists" in error_of(editor, "file taken.ipynb | call writefile([], @%) | write")
    editor.run("saveas script.py", "edit")
    assert editor.eval("[&buftype, getline(2)]") == ["", "# # Tides"]
    assert path.read_text() == JUPYTER
    names = {".script.py.swp", "a.ipynb", "script.py", "sub", "taken.ipynb"}
    assert set(os.listdir(work)) == names


def test_autosave_keeps_a_link_and_a_mode(editor):
    real = editor.work / "real.ipynb"
    real.touch(0o640)
    (editor.work / "a.ipynb").symlink_to(real.name)
    open_notebook(editor)
    editor.run("autocmd test TextChanged * silent! update")
    editor.type(f":{EDIT}\r")
    editor.until("&modified")
    editor.run("autocmd! test", "set autowrite", "call execute('!true', 'silent')")
    editor.run("autocmd test TextChanged * nested silent! update")
    assert real.read_text() == EDITED
    editor.type("u")
    wait_for(lambda: real.read_text() == JUPYTER)
    assert (editor.work / "a.ipynb").is_symlink()
    assert real.stat().st_mode & 0o777 == 0o640


def test_a_file_that_changed_on_disk(editor):
    path = open_notebook(editor)
    editor.run(EDIT)
    path.write_text(VSCODE)
    editor.run("doautocmd FocusGained")
    assert editor.eval("Messages()") == ["a.ipynb has changed on disk"]
    editor.type(":wq\r")
    editor.shows("a.ipynb was not written: it has changed on disk")
    editor.type("\r")
    assert path.read_text() == VSCODE
    editor.run("write!")
    assert path.read_text() == EDITED
    path.write_text(VSCODE)
    editor.run("set autoread", "doautocmd FocusGained")
    assert editor.eval("getline(2)") == "total = 1 + 2"


@pytest.mark.parametrize(
    ("fault", "reason"),
    [("trap '' XFSZ; ulimit -f 2", "File too large"), ("kill -9 $$", "ended without an answer")],
)
def test_a_full_disk_or_a_killed_backend_leaves_the_old_file(editor, fault, reason):
    path, backend = open_notebook(editor), editor.folder / "backend"
    editor.until(MARKS, SAVED_MARKS)
    backend.write_text(f'#!/bin/sh\n{fault}\nexec {ROOT}/target/release/neopipe "$@"\n')
    backend.chmod(0o755)
    editor.run(EDIT, f"let g:neopipe_backend = '{backend}'")
    assert reason in error_of(editor, "wq!")
    assert reason in error_of(editor, "wq! other.ipynb")
    assert (path.read_text(), os.listdir(editor.work)) == (JUPYTER, ["a.ipynb"])
    editor.run("unlet g:neopipe_backend", "update")
    assert path.read_text() == EDITED


@pytest.mark.parametrize("always", [(), ALWAYS], ids=["json", "cells"])
@pytest.mark.parametrize("asks", [False, True], ids=["option", "question"])
def test_swap_recovery(editor, always, asks):
    path = open_notebook(editor, VSCODE, *SWAPS)
    editor.run("%s/1 + 2/1 + 20/", "write", "%s/1 + 20/1 + 200/", "silent preserve")
    os.kill(editor.eval("getpid()"), signal.SIGKILL)
    editor.exits()
    (editor.folder / "next").mkdir()
    heir = Editor(editor.program, editor.folder / "next")
    try:
        heir.start(*always, *SWAPS).run(f"cd {editor.work}")
        heir.type(f":{'edit' if asks else 'recover'} a.ipynb\r")
        if asks:
            heir.shows("(R)ecover")
            heir.type("r")
        heir.shows("Recovery completed")
        heir.type("\r")
        heir.until("getline(2)", "total = 1 + 200")
        heir.run("write")
        assert path.read_text() == VSCODE.replace("1 + 2", "1 + 200")
    finally:
        assert heir.close() == []


def test_a_session_brings_the_notebook_back(editor):
    open_notebook(editor)
    if editor.eval("!has('nvim') && v:version < 801"):
        pytest.skip("the session files of Vim 8.0 wipe out a buffer that has a 'buftype'")
    editor.run("mksession s.vim", "bwipeout", "let g:npipe_notebooks = 0", "silent source s.vim")
    editor.until(MARKS, SAVED_MARKS)
