"""Benchmarks of questions to a live Python, and of its tables."""

import re
import subprocess
import time
from pathlib import Path
from statistics import median

from . import measure
from .programs import PYTHON, use
from .report import row

FRAME = """
import numpy as np, pandas as pd
def frame(rows):
    n = np.arange(rows)
    words = pd.Series(["red", "green", "dark blue", "yellow"]).take(n % 4).to_numpy()
    return pd.DataFrame({"n": n, "part": n / 7, "small": n % 100, "word": words, "even": n % 2 == 0})
df = frame(1_000_000)
"""
VARIABLES = """
globals().update({f"v{i}": [i, str(i), i / 2, [i] * 9, {i: i}][i % 5] for i in range(990)})
big_list, big_text, big_dict = [0] * 10**7, "x" * 10**8, dict.fromkeys(range(10**6))
"""


def until_shown(editor, keys, text):
    """Seconds from typing the keys until the editor writes this text to its terminal."""
    seen, start = len(editor.output), time.perf_counter()
    editor.type(keys)
    while text.encode() not in editor.output[seen:]:
        assert time.perf_counter() - start < 120, f"no {text!r} in\n{editor.screen()}"
        editor.output_arrived.wait(0.001)
        editor.output_arrived.clear()
    seconds = time.perf_counter() - start
    editor.until("neopipe#wait(0)")
    return seconds


def send(editor, code):
    editor.run(f"call neopipe#send({code.splitlines()})", "call Finish()")
    result = editor.eval("neopipe#result()")
    assert result["code"] == 0, result
    return result["lines"]


def kernel_completion(rounds):
    from jupyter_client.manager import run_kernel

    times = []
    with run_kernel(kernel_name="python3", stderr=subprocess.DEVNULL) as client:
        client.execute_interactive(FRAME)
        for _ in range(rounds):
            start = time.perf_counter()
            matches = client.complete("df.", reply=True)["content"]["matches"]
            times.append(time.perf_counter() - start)
            assert any(match.endswith("abs") for match in matches)
    return median(times)


def questions(program, runs):
    with measure.fresh_editor(program, FRAME.encode()) as editor:
        editor.run(*use(PYTHON), "NeoPipe", "call Finish()", "set ttimeout ttimeoutlen=0")
        completions, lists = [], []
        for _ in range(runs):
            editor.type("odf.")
            editor.until("getline('.')", "df.")
            completions.append(until_menu(editor))
        send(editor, VARIABLES)
        for _ in range(runs):
            lists.append(until_shown(editor, ":NeoPipeVariables\r", "DataFrame"))
            editor.run("NeoPipeVariables")
    rival = kernel_completion(runs)
    work = f"completing `df.`, to ipykernel's {rival * 1000:.0f} ms"
    row(work, median(completions), rival, "0.1 ×")
    row("listing 1,000 variables, some of them huge", median(lists), target="50 ms")


def until_menu(editor):
    seconds = until_shown(editor, "\x18\x15", "column")
    editor.type("\x1b:delete\r")
    editor.until("mode()", "n")
    return seconds


def megabytes(editor):
    status = Path(f"/proc/{editor.eval('getpid()')}/status").read_text()
    return int(re.search(r"VmHWM:\s*(\d+)", status)[1]) / 1024


def browse(editor, name, count, runs):
    screens, pages = [], []
    for _ in range(runs):
        screens.append(until_shown(editor, f":NeoPipeTable {name}\r", "dark blue"))
        pages.append(until_shown(editor, "G", f"{(count - 1) / 7}"))
        editor.type("q")
        editor.until("exists('b:neopipe_table')", 0)
    row(f"first screen of {count:,} rows", median(screens), target="150 ms")
    row("a page further", median(pages), target="30 ms")


def tables(program, runs):
    timed = "import time; t = time.perf_counter(); df.to_csv('own.csv', index=False)"
    with measure.fresh_editor(program, FRAME.encode()) as editor:
        editor.run(*use(PYTHON), "NeoPipe", "call Finish()")
        browse(editor, "df", 1_000_000, runs)
        before, own, ours = megabytes(editor), [], []
        for _ in range(min(runs, 3)):
            own.append(float(send(editor, f"{timed}\ntime.perf_counter() - t")[0]))
            until_shown(editor, ":NeoPipeTable df\r", "dark blue")
            ours.append(until_shown(editor, ":NeoPipeExport! ours.csv\r", "wrote 1000000 rows"))
            editor.type("q")
            editor.until("exists('b:neopipe_table')", 0)
        files = [(editor.work / name).read_text().lower() for name in ("own.csv", "ours.csv")]
        assert files[0] == files[1]
        row("exporting 1,000,000 rows, to `to_csv()`", median(ours), median(own), "1.5 ×")
        print(f"| the editor's growth in that | {megabytes(editor) - before:.1f} MiB | | none |")
        send(editor, "big = frame(10_000_000)")
        browse(editor, "big", 10_000_000, runs)
