"""However the editor ends, it ends at once, and nothing is left behind.

The editor fixture makes the second check for every test.
"""

import os
import signal

import pytest

from .support.editor import Editor, wait_for

STUBBORN = 'trap "" HUP TERM INT; touch started; cat >/dev/null; touch saved; sleep 100 & sleep 100'


@pytest.mark.parametrize("kind", ["c", "t"])
@pytest.mark.parametrize("keys", [":qa\r", ":wqa\r", ":xa\r", ":q\r:q\r", "ZZ:q\r", ":cq\r"])
def test_quitting_just_works(editor, kind, keys):
    (editor.work / "a.sh").write_text("echo $((6 * 7))\n")
    editor.start("a.sh").run(f"call Use('{kind}', 'sh')", "NeoPipe")
    editor.shows("42")
    if kind == "t" and not editor.eval("has('nvim')"):
        # In Vim's terminal window, keys go to the program.
        keys = keys.replace("\r:q", "\r\x17:q").replace("Z:q", "Z\x17:q")
    editor.type(keys)
    editor.exits()


def test_closing_another_window_keeps_the_terminal(editor):
    editor.start().run("call Use('t', 'sh')", "call Run(['echo a'])", "new")
    editor.type(":q\r")
    editor.until("winnr('$')", 2)
    editor.eval(
        "neopipe#session#registry#control(neopipe#session#registry#all()[1], {'do': 'input', 'line': 'expr 40 + 2'})"
    )
    editor.shows("42")


@pytest.mark.parametrize("kind", ["s", "c", "t"])
@pytest.mark.parametrize(
    "ending", [":qa!\r", signal.SIGHUP, signal.SIGKILL], ids=["quit", "HUP", "KILL"]
)
def test_a_stubborn_command_gets_eof_and_is_then_killed(editor, kind, ending):
    editor.start().run(f"call Use('{kind}', '{STUBBORN}')", "NeoPipe", "NeoPipe")
    editor.until("filereadable('started')")
    # A later job inherits the pipe to the backend, and hides its EOF.
    editor.run(
        "let g:later = has('nvim') ? jobpid(jobstart(['sleep', '77'])) : job_info(job_start(['sleep', '77'])).process"
    )
    if isinstance(ending, str):
        editor.type(ending)
    else:
        os.kill(editor.eval("getpid()"), ending)
    editor.exits()

    def ours():
        lines = editor.descendants().values()
        return [line for line in lines if "sleep 100" in line or "neopipe --" in line]

    wait_for(lambda: not ours(), "the commands to end", patience=10)
    assert (editor.work / "saved").exists()
    for pid, line in editor.descendants().items():
        if line.endswith("sleep 77"):
            os.kill(pid, signal.SIGKILL)


def test_a_saved_session_restores(editor, tmp_path_factory):
    editor.start("a.sh").run("call Use('t', 'sh')", "call Run(['echo a'])", "NeoPipe cat")
    if editor.eval("!has('nvim') && !exists('*term_setrestore')"):
        # Vim 8.0 cannot restore the options of any terminal.
        editor.run("set sessionoptions-=options")
    editor.run("call Finish()", "write", "mksession session.vim")
    later = Editor(editor.program, tmp_path_factory.mktemp("later"))
    try:
        later.start("-c", f"silent source {editor.work}/session.vim")
        later.run("NeoPipe sh", "call Finish()")
        error = r"matchstr(execute('messages'), 'E\d\+:.*')"
        assert later.eval(f"[{error}, @%, Output()]") == ["", "a.sh", ["a"]]
        assert later.eval("bufname(OutputBuffer())") == "a.sh [NeoPipe]"
    finally:
        assert later.close() == []
