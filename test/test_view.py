"""Inline marks and the output window, as the screen shows them."""

import os
import re
from pathlib import Path

import pytest

from .support.editor import ROOT, wait_for
from .support.tools import missing

GATE = "while [ ! -e go ]; do sleep 0.02; done; rm go"


def sees(editor, *patterns):
    """Waits until the first rows of the source window match, one pattern each."""

    def matches():
        rows = [re.split("[|│]", row)[0].rstrip() for row in editor.screen().split("\n")]
        return all(re.fullmatch(pattern, row) for pattern, row in zip(patterns, rows))

    try:
        wait_for(matches, patience=20)
    except AssertionError:
        pytest.fail(f"not {patterns}:\n{editor.screen()}")


def test_marks_stand_beside_their_code(editor):
    editor.start()
    kind = editor.eval("neopipe#editor#marks#kind()")
    editor.run(
        "set splitright",
        "call Use('c', 'sh', {'inline': 1})",
        f"call writefile(['{GATE}'], 'gate')",
        "call SetText(['. ./gate', 'echo 1; echo 42', 'seq -s é 99', 'echo no; false'])",
    )

    def marked(code, sign, text):
        return re.escape(sign + code) if kind == "sign" else re.escape(code) + "  " + text

    def plain(code):
        return "(  )?" + re.escape(code)

    editor.type(",ttj.")
    sees(editor, marked(". ./gate", "..", "running…"), marked("echo 1; echo 42", "..", "queued"))
    (editor.work / "go").touch()
    done, value = marked(". ./gate", "=>", "done"), marked("echo 1; echo 42", "=>", "=> 42")
    sees(editor, done, value)
    if kind == "sign":
        editor.shows("NeoPipe: => 42")
    editor.type("j.j.")
    failed = marked("echo no; false", "!!", "!! no")
    sees(editor, done, value, marked("seq -s é 99", "=>", "=> 1é2é.{25,28}…"), failed)
    editor.type(":vertical resize 30\r")
    cut = marked("seq -s é 99", "=>", "=> 1é2é.{6,8}…")
    sees(editor, done, value, cut, failed)

    editor.type("ggOnew\x1b")
    sees(editor, plain("new"), done, value, cut, failed)
    editor.type("3GA0")
    edited = marked("echo 1; echo 420", "~>", r"\(edit.*")
    sees(editor, plain("new"), done, edited, cut, failed)
    editor.type("\x1b")
    editor.until("mode()", "n")
    editor.type(",tt")
    sees(editor, plain("new"), done, marked("echo 1; echo 420", "=>", "=> 420"), cut, failed)
    editor.type("u")
    edited = marked("echo 1; echo 42", "~>", r"\(edit.*")
    sees(editor, plain("new"), done, edited, cut, failed)
    editor.type("2Gdd")
    sees(editor, plain("new"), edited, cut, failed)
    editor.type(":NeoPipeClear\r")
    sees(editor, "new", "echo 1; echo 42", "seq -s é 99", "echo no; false")
    editor.type("u")
    sees(editor, "new", r"\. \./gate", "echo 1; echo 42")
    editor.type("3G,tt")
    sees(editor, plain("new"), plain(". ./gate"), value)
    editor.type(":NeoPipeClose\r")
    sees(editor, "new", r"\. \./gate", "echo 1; echo 42")


def test_a_mark_shows_in_each_window_on_its_buffer(editor):
    editor.start()
    kind = editor.eval("neopipe#editor#marks#kind()")
    editor.run("call Use('c', 'sh', {'inline': 1, 'split': 'none'})", "call SetText(['echo 42'])")
    editor.type(",tt:split\r:new\r")
    marked = "=>echo 42" if kind == "sign" else "echo 42  => 42"
    wait_for(lambda: editor.screen().count(marked) == 2, patience=20)


def plugin(folder, name):
    if not Path(folder, "plugin").is_dir():
        missing(name, optional=name != "vim-airline")
    return f"let g:airline_symbols_ascii = 1 | set runtimepath+={folder}"


@pytest.mark.parametrize("owner", ["airline", "lightline", "user", "global"])
def test_the_state_shows_whoever_owns_the_status_line(editor, owner):
    setting = {
        "airline": lambda: plugin("/usr/share/vim-airline", "vim-airline"),
        "lightline": lambda: plugin(
            os.environ.get("NEOPIPE_TEST_LIGHTLINE", "/"), "lightline ($NEOPIPE_TEST_LIGHTLINE)"
        ),
        "user": lambda: "let &statusline = 'mine %{1%2==1}%%=%=right'",
        "global": lambda: "set laststatus=3",
    }[owner]()
    vimrc = editor.folder / "vimrc"
    vimrc.write_text(f"source {ROOT}/test/support/vimrc\n{setting}\n")
    editor.start(vimrc=vimrc)
    if owner == "global" and not editor.eval("has('nvim')"):
        pytest.skip("only Neovim has a global status line")
    editor.run(
        "call Use('c', 'sh', {'split': 'new'})", f"call SetText(['{GATE}', 'false'])", "1NeoPipe"
    )
    editor.shows("sh: running")
    (editor.work / "go").touch()
    editor.shows("sh: done in")
    for event in ["VimResized", "FocusLost", "FocusGained"]:
        editor.run(f"doautocmd <nomodeline> {event}")
        editor.until("getwinvar(OutputWindow(), '&statusline') =~# 'neopipe#'")
    editor.type("\x17w\x17w\x0c:2NeoPipe\r")
    editor.shows("sh: failed (exit 1)")
    editor.type("\x17w\x0c")
    editor.until("win_getid() == OutputWindow()")
    editor.shows("sh: failed (exit 1)")
    assert editor.screen().count("sh: failed") == (2 if owner == "global" else 1)
    if owner.endswith("line"):
        assert re.search(r"NORMAL.*sh: failed", editor.screen())
    if owner == "user":
        assert re.search(r"mine 1%= sh: failed \(exit 1\) +right", editor.screen())
