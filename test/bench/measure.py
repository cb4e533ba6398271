"""Single measurements, each in a fresh editor on a pty."""

import json
import re
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from ..support.editor import ROOT, Editor, wait_for


@contextmanager
def fresh_editor(program, text, *arguments, name="text", prepare=None):
    """`prepare` gets the editor before its start, and may change its environment."""
    with tempfile.TemporaryDirectory() as folder:
        editor = Editor(program, Path(folder))
        (editor.work / name).write_bytes(text)
        if prepare:
            prepare(editor)
        try:
            yield editor.start(name, "-S", ROOT / "test/bench/bench.vim", *arguments)
        finally:
            editor.close()


def backend_megabytes(editor):
    status = Path(f"/proc/{editor.eval('BackendPid()')}/status").read_text()
    return int(re.search(r"VmHWM:\s*(\d+)", status)[1]) / 1024


def run(program, text, call, setup=(), expected=None, **scene):
    """Calls a Bench function on the text, and returns its figures."""
    with fresh_editor(program, text, **scene) as editor:
        (editor.work / "expected").write_bytes(expected or text)
        editor.run(*setup)
        editor.type(f":call Bench{call}\r")
        wait_for((editor.work / "figures").exists, call, patience=600)
        figures = json.loads((editor.work / "figures").read_text())
        assert figures.pop("right"), f"{call} gave the wrong output"
        if call.startswith("NeoPipe"):
            figures["megabytes"] = backend_megabytes(editor)
        return figures


def key_delays(editor, count):
    """Seconds from each typed key to its echo on the pty, sorted."""
    delays = []
    for number in range(count):
        key = chr(ord("α") + number % 17)
        seen, start = len(editor.output), time.perf_counter()
        editor.type(key)
        while key.encode() not in editor.output[seen:]:
            editor.output_arrived.wait(0.001)
            editor.output_arrived.clear()
        delays.append(time.perf_counter() - start)
        time.sleep(0.007)
    return sorted(delays)


def flood(program, command):
    with fresh_editor(program, b"\n") as editor:
        editor.run(f"call Use('s', '{command}')", "NeoPipe")
        editor.type("i")
        filling = key_delays(editor, 100)
        editor.until("neopipe#status() =~# 'dropped'")
        full = key_delays(editor, 300)
        return {"filling": filling[98], "full": full[296], "megabytes": backend_megabytes(editor)}


def idle(program):
    with fresh_editor(program, b"echo a\n") as editor:
        editor.run("call Use('c', 'sh')", "NeoPipe", "call Finish()")
        schedule = Path(f"/proc/{editor.eval('BackendPid()')}/schedstat")
        time.sleep(0.5)
        before = int(schedule.read_text().split()[0])
        time.sleep(2)
        nanoseconds = int(schedule.read_text().split()[0]) - before
        return {"timers": editor.eval("len(timer_info())"), "cpu": nanoseconds / 1e9}


def loading(program):
    with fresh_editor(program, b"\n", "--startuptime", "times") as editor:
        editor.type(":qa!\r")
        editor.exits()
        line = re.search(
            r" ([\d.]+) +[\d.]+: sourcing .*plugin/neopipe.vim", (editor.work / "times").read_text()
        )
        return {"total": float(line[1]) / 1000}
