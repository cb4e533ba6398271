"""Benchmarks of adapters, each beside its program doing the same without NeoPipe."""

import os
import pty
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from statistics import median

from ..conformance.repl import words_of
from ..conformance.table import tables
from ..support.editor import ROOT, vim_string, wait_for
from ..support.sshd import Sshd
from . import measure
from .report import medians, row

PYTHON = f"{ROOT}/target/venv/bin/python3"
# Its Python has no IPython, so it is the one that is chosen.
SYSTEM_PATH = "/usr/bin:/bin"
SERIES = "with recursive n(i) as (select 1 union all select i + 1 from n where i < 1000000)"

# Conformance table: (options, code that prints 1,000,000 lines, arguments to run FILE, target).
# Without arguments the file is stdin.
MILLION_LINES = {
    "python": ("", "for i in range(1000000): print(i)", "FILE", "3 ×"),
    "ipython": ("", "for i in range(1000000): print(i)", "FILE", "3 ×"),
    "node": ("", "for (let i = 0; i < 1e6; i++) console.log(i)", "FILE", "1.5 ×"),
    "mongosh": ("", "for (let i = 0; i < 1e5; i++) console.log(i)", "--quiet --file FILE", "3 ×"),
    "ruby": ("", "for i in 1..1_000_000 do puts i end; nil", "FILE", "3 ×"),
    "sh": ("", "i=0; while [ $i -lt 1000000 ]; do echo $((i += 1)); done", "FILE", "3 ×"),
    "fish": ("", "for i in (seq 1000); for j in (seq 1000); echo $j; end; end", "FILE", "3 ×"),
    "r": ("", 'for (i in 1:1000000) cat(i, "\\n", sep = "")', "--no-echo -f FILE", "3 ×"),
    "lua": ("", "for i = 1, 1000000 do print(i) end", "FILE", "3 ×"),
    "perl": ("", 'for my $i (1 .. 1e6) { print "$i\\n" }', "FILE", "3 ×"),
    "php": ("", '<?php for ($i = 0; $i < 1e6; $i++) echo "$i\\n";', "FILE", "3 ×"),
    "sqlite": ("", f"{SERIES} select i, i * 2 from n;", "", "2.5 ×"),
    "psql": ("-At", "select i, i * 2 from generate_series(1, 1000000) i;", "", "2.5 ×"),
    "mysql": ("--batch", "select seq, seq * 2 from seq_1_to_1000000;", "", "3 ×"),
    "duckdb": ("-list", "select i, i * 2 from range(1000000) t(i);", "", "3 ×"),
}
# A million would take it a minute.
FEWER_LINES = {"mongosh": 100_000}


def use(command, **options):
    return [f"call Use('c', {vim_string(command)}, {options})"]


def with_variables(variables):
    return lambda editor: editor.environment.update(variables)


def alone(words, code, variables, outputs):
    """Runs the program on a file, with its output going into another."""
    with tempfile.TemporaryDirectory() as folder:
        source, result = Path(folder, "code.js"), Path(folder, "result")
        source.write_bytes(code)
        path = f"{ROOT}/target/venv/bin:{os.environ['PATH']}"
        environment = {"PATH": path, "HOME": folder, "LANG": "C.UTF-8"} | variables
        words = [str(source) if word == "FILE" else word for word in words]
        with source.open() as stdin, result.open("w") as stdout:
            start = time.perf_counter()
            subprocess.run(words, stdin=stdin, stdout=stdout, env=environment, check=True)
            seconds = time.perf_counter() - start
        outputs.append(result.read_bytes())
        return {"total": seconds}


def on_a_terminal(words, code, count):
    """Runs the program on a file, with its output going to a terminal that only reads it."""
    with tempfile.NamedTemporaryFile() as source:
        Path(source.name).write_bytes(code)
        words = [source.name if word == "FILE" else word for word in words]
        reader, terminal = pty.openpty()
        lines, start = 0, time.perf_counter()
        with subprocess.Popen(words, stdout=terminal), open(reader, "rb", buffering=0) as output:
            os.close(terminal)
            # Linux reports the end of a terminal's output as an error.
            with suppress(OSError):
                while chunk := output.read(65536):
                    lines += chunk.count(b"\n")
        seconds = time.perf_counter() - start
    assert lines == count
    return {"total": seconds}


def adapters(program, runs):
    """Both sides include the program's start."""
    for name, (options, code, arguments, target) in MILLION_LINES.items():
        if name not in os.environ.get("NEOPIPE_TEST_ADAPTERS", name).split():
            continue
        table, code, outputs = tables()[name], f"{code}\n".encode(), []
        count = FEWER_LINES.get(name, 1_000_000)
        with ExitStack() as stack:
            variables = stack.enter_context(table.server()) if table.server else {}
            variables = variables | table.environment | table.versions[0].environment
            words = words_of(f"{table.versions[0].command} {options}", variables)

            def ours(words=words, code=code, outputs=outputs, variables=variables):
                setup, prepare = use(shlex.join(words)), with_variables(variables)
                return measure.run(
                    program, code, "Done('NeoPipe', 0)", setup, outputs[-1], prepare=prepare
                )

            theirs = partial(alone, words + arguments.split(), code, variables, outputs)
            rivals = {"file": theirs}
            # Perl buffers what it writes to a file, but writes to a terminal line by line.
            if name == "perl":
                rivals["terminal"] = partial(on_a_terminal, words + arguments.split(), code, count)
            got = medians(min(runs, 3), **rivals, ours=ours)
        assert outputs[-1].count(b"\n") >= count
        file = got["file"]["total"]
        row(
            f"{name}: {count:,} lines; into a file {file:.2f} s", got["ours"]["total"], file, target
        )
        if "terminal" in got:
            terminal = got["terminal"]["total"]
            label = f"{name}: {count:,} lines; to a terminal {terminal:.2f} s"
            row(label, got["ours"]["total"], terminal, target)


def jupyter_client_alone(rounds):
    from jupyter_client.manager import run_kernel

    times, values = [], []
    with run_kernel(kernel_name="python3", stderr=subprocess.DEVNULL) as client:
        for _ in range(rounds):
            start = time.perf_counter()
            client.execute_interactive("6 * 7", output_hook=lambda it: values.append(it["content"]))
            times.append(time.perf_counter() - start)
            time.sleep(0.01)
    assert sum(value.get("data") == {"text/plain": "42"} for value in values) == rounds
    return {"total": median(times)}


def far_away(one_way, editor):
    sshd = Sshd(editor)
    delay = f"{sys.executable} {ROOT}/test/bench/delay.py {one_way}"
    proxy = sshd.folder / "proxy"
    proxy.write_text(f"{delay} | {proxy.read_text().strip().removeprefix('exec ')} | {delay}\n")
    editor.environment["SSH"] = str(sshd.config)


def round_trips(program, runs):
    def trips(setup, to_end, rounds=40, code=b"6 * 7\n", **scene):
        return partial(
            measure.run, program, code, f"Trips({rounds}, {to_end})", setup, b"42\n", **scene
        )

    got = medians(
        runs,
        client=partial(jupyter_client_alone, 40),
        plain=trips(use(PYTHON), 0),
        marked=trips(use(PYTHON, inline=1), 1),
        kernel=trips(use(PYTHON, kernel="python3"), 1),
    )
    client = got["client"]["total"]
    row("`6 * 7`: ipykernel through jupyter_client, no editor", client, client)
    row("in Python, until shown", got["plain"]["total"], client, "0.3 ×")
    row("with its inline mark", got["marked"]["total"], client, "0.4 ×")
    row("in a kernel, over jupyter_client alone", got["kernel"]["total"] - client, target="4 ms")
    for name, code in [(PYTHON, b"6 * 7\n"), ("sqlite3", b"select 6 * 7;\n")]:
        setup = use(f"ssh -F $SSH box {name}")
        seconds = trips(setup, 1, 11, code, prepare=partial(far_away, 0.05))()["total"]
        row(f"{Path(name).name} over ssh, to a round trip of 100 ms", seconds, 0.1, "1 ×")


def first_run(program, runs):
    variables = {"PATH": SYSTEM_PATH}
    for name, words, code in [
        ("a.py", ["python3", "FILE"], b"print(6 * 7)\n"),
        ("a.sh", ["bash", "FILE"], b"echo 42\n"),
        ("a.sql", ["sqlite3"], b"select 6 * 7;\n"),
    ]:
        scene = {"name": name, "prepare": with_variables(variables)}
        setup = ["filetype on", "filetype detect"]
        ours = partial(
            measure.run,
            shutil.which(program),
            code,
            "Done('NeoPipeRun', 0)",
            setup,
            b"42\n",
            **scene,
        )
        got = medians(runs, own=partial(alone, words, code, variables, []), ours=ours)
        own = got["own"]["total"]
        row(
            f"first `,r`, over the {own * 1000:.0f} ms of {words[0]}",
            got["ours"]["total"] - own,
            target="40 ms",
        )


def statements(program, runs):
    for name, filler, code in [
        ("a.py", "def f(a):\n    if a:\n        return [a, 'b', g(a) + 1]\n\n", "print(42)"),
        ("a.js", "function f(a) {\n  return [a, 'b', g(a) + 1]\n}\n\n", "console.log(42)"),
        ("a.rb", "def f(a)\n  [a, 'b', g(a) + 1]\nend\n\n", "puts 42"),
        ("a.sh", "f() {\n  echo \"$1\" 'b' | g\n}\n\n", "echo 42"),
        ("a.sql", "select a, 'b'\nfrom t\nwhere g(a) > 1;\n\n", "select 42;"),
    ]:
        setup = ["filetype on", "filetype detect", "$"]
        scene = {"name": name, "prepare": with_variables({"PATH": SYSTEM_PATH})}
        call = f"Trips({4 * runs}, 1, 'NeoPipeRun')"
        # The shorter buffer is about the longest that is parsed from its top.
        for count, target in (8000, "100 ms"), (10000, "50 ms"):
            text = f"{filler * (count // 4)}{code}\n".encode()
            got = measure.run(shutil.which(program), text, call, setup, b"42\n", **scene)
            row(f"`,r` at the end of {count:,} lines of {name}", got["total"], target=target)


def each(program, runs):
    text = b"x = 0\n" + b"x += 1\n" * 998 + b"x\n"
    scene = {"name": "a.py", "prepare": with_variables({"PATH": SYSTEM_PATH})}
    setup = ["filetype on", "filetype detect"]
    run = partial(measure.run, shutil.which(program), text, "Each()", setup, b"998\n", **scene)
    got = medians(runs, each=run)["each"]
    row("`:NeoPipeEach` on 1,000 Python statements", got["total"], target="3 s")
    row("longest pause in that", got["pause"], target="30 ms")
    with measure.fresh_editor(shutil.which(program), b"x = 1\n" * 5000, **scene) as editor:
        editor.run(*setup, "NeoPipeEach")
        editor.until("neopipe#status() =~# ' of '")
        editor.type("O# ")
        delays = measure.key_delays(editor, 100)
        assert not editor.eval("neopipe#wait(0)"), "the series ended before the typing did"
    row("a typed key during 5,000 of them, 99th percentile", delays[98], target="30 ms")


def typing(program, count):
    with measure.fresh_editor(program, b"echo 42\n" * 1000) as editor:
        editor.run(
            *use("sh", inline=int(count > 0)),
            f"for n in range(1, {max(count, 1)}) | execute n 'NeoPipe' | endfor",
        )
        editor.run("call Finish()")
        # 28 lines are in view.
        wait_for(lambda: editor.screen().count("=> 42") == min(count, 28), "the marks")
        editor.type("Go")
        return {"total": median(measure.key_delays(editor, 200))}


def marks(program, runs):
    got = medians(min(runs, 3), **{str(n): partial(typing, program, n) for n in (0, 1, 1000)})
    for count, taken in got.items():
        row(f"a typed key with inline marks: {count}", taken["total"], got["0"]["total"])


def figures(program, runs):
    code = b"""import matplotlib.pyplot as plt
for part in range(4):
    plt.plot([0, part]); plt.show()
    for i in range(250000): print("%063d" % i)
"""
    expected = b"".join(b"%063d\n" % number for number in range(250_000)) * 4
    setup = use(PYTHON, inline=1, graphics="kitty")
    got = medians(
        min(runs, 3), it=partial(measure.run, program, code, "Done('NeoPipe', 1)", setup, expected)
    )
    row(
        "longest pause for 1,000,000 lines, a mark and 4 figures",
        got["it"]["pause"],
        target="16 ms",
    )


def build(program, runs):
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        subprocess.run(
            ["cargo", "build", "-q", "--release", "--locked", "--target-dir", folder],
            cwd=ROOT,
            check=True,
        )
        row("a clean build (one run)", time.perf_counter() - start, target="75 s")
