"""`make bench`: prints the table of doc/benchmarks.md for each editor."""

import argparse
import os
import subprocess
from functools import partial

from ..support.editor import editors
from . import measure
from .notebooks import notebooks
from .programs import adapters, build, each, figures, first_run, marks, round_trips, statements
from .questions import questions, tables
from .report import medians, row

MILLION = 1_000_000


def lines(count, form=b"%063d\n"):
    return b"".join(form % number for number in range(count))


def use(kind, options="{}"):
    return [f"call Use('{kind}', 'cat', {options})"]


def bulk(program, runs):
    run = partial(partial, measure.run, program, lines(MILLION))
    got = medians(
        runs,
        filter=run("Filter()"),
        plain=run("NeoPipe(0)", use("s")),
        pauses=run("NeoPipe(1)", use("s")),
        kept=run("NeoPipe(0)", use("s", "{'inline': 1}")),
        again=run("NeoPipe(1)", [*use("s"), "NeoPipe", "call Finish()"]),
        top=run("NeoPipe(0)", use("s", "{'append': 'top'}")),
        bottom=run("NeoPipe(0)", use("s", "{'append': 'bottom'}")),
        open=run("NeoPipe(0)", use("c", "{'tty': 0}")),
    )
    base, plain = got["filter"]["total"], got["plain"]["total"]
    row("1,000,000 lines: `:%!cat`, frozen", base, base)
    row("NeoPipe 's'", plain, base, "1.2 ×")
    row("until `:NeoPipe` returns", got["plain"]["returns"], base, "0.4 ×")
    row("longest pause after that", got["pauses"]["pause"], target="16 ms")
    row("with a mark that keeps the result, to 's'", got["kept"]["total"], plain, "1.1 ×")
    row("again, replacing that result", got["again"]["total"], base)
    row("longest pause in that", got["again"]["pause"], target="30 ms")
    for name, work in [("top", "'top'"), ("bottom", "'bottom'"), ("open", "'c', `npipe_tty` 0")]:
        row(f"{work}, to 's'", got[name]["total"], plain, "1.5 ×")
    print(f"| backend memory | {got['plain']['megabytes']:.1f} MiB | | 20 MiB |")


def rivals(program, runs):
    run = partial(partial, measure.run, program, lines(MILLION))
    wanted = {
        "filter": run("Filter()"),
        "`systemlist()` + `setline()`, frozen": run("Systemlist()"),
    }
    is_vim = b"NVIM" not in subprocess.check_output([program, "--version"])
    if is_vim and os.environ.get("NEOPIPE_TEST_QUICKRUN"):
        wanted["vim-quickrun's job runner"] = run("Quickrun()")
    else:
        print("| vim-quickrun's job runner | skipped: needs Vim and NEOPIPE_TEST_QUICKRUN | | |")
    got = medians(runs, **wanted)
    base = got.pop("filter")["total"]
    for work, taken in got.items():
        row(f"1,000,000 lines: {work}", taken["total"], base)
    if is_vim:
        row("1,000,000 lines: a job from buffer to buffer (one run)", run("Job()")()["total"], base)


def colours(program, runs):
    plain = lines(100_000, b"red%056dblue\n")
    coloured = lines(100_000, b"\x1b[31mred\x1b[m%056d\x1b[34mblue\x1b[m\n")
    run = partial(
        partial, measure.run, program, expected=plain, setup=use("s", "{'append': 'bottom'}")
    )
    got = medians(runs, plain=run(plain, "NeoPipe(1)"), coloured=run(coloured, "NeoPipe(1)"))
    row(
        "100,000 lines in two colours, to plain",
        got["coloured"]["total"],
        got["plain"]["total"],
        "5 ×",
    )
    row("longest pause in that", got["coloured"]["pause"], target="30 ms")


def latency(program, runs):
    for kind, target in [("s", "1 ×"), ("c", "0.5 ×")]:
        got = measure.run(program, b"one line\n", f"Latency({40 * runs})", use(kind))
        row(f"one line, '{kind}', to `systemlist()`", got["neopipe"], got["systemlist"], target)


def scaling(program, runs):
    def appends(count):
        setup = use("s", "{'append': 'bottom', 'sep': []}")
        return partial(measure.run, program, b"a\n", f"Appends({count})", setup, b"a\n" * count)

    def whole(text):
        return partial(measure.run, program, text, "NeoPipe(0)", use("s"))

    for work, small, large in [
        ("1,000,000 lines, to 100,000", whole(lines(100_000)), whole(lines(MILLION))),
        (
            "a line of 10 MB, to 1 MB",
            whole(b"x" * MILLION + b"\n"),
            whole(b"x" * 10 * MILLION + b"\n"),
        ),
        ("2,000 appended results, to 200", appends(200), appends(2000)),
    ]:
        got = medians(runs, small=small, large=large)
        row(work, got["large"]["total"], got["small"]["total"], "12 ×")


def floods(program, runs):
    for command, name, target in [
        ("yes", "`yes`", "30 ms"),
        ('yes | tr -d "\\n"', "`yes` without newlines", "30 ms"),
        ("cat /dev/urandom", "`cat /dev/urandom`", ""),
    ]:
        got = medians(min(runs, 3), flood=partial(measure.flood, program, command))["flood"]
        row(f"a typed key under {name}, 99th percentile", got["filling"], target=target)
        row("the same with the buffer full", got["full"], target=target)
        print(f"| backend memory in that | {got['megabytes']:.1f} MiB | | 20 MiB |")


def rest(program, runs):
    got = measure.idle(program)
    row(f"idle for 2 s: backend CPU ({got['timers']} editor timers)", got["cpu"], target="none")
    row(
        "loading the plugin",
        medians(runs, it=partial(measure.loading, program))["it"]["total"],
        target="1 ms",
    )


def main():
    every = [bulk, rivals, colours, latency, scaling, floods, rest]
    every += [
        adapters,
        round_trips,
        first_run,
        statements,
        each,
        marks,
        figures,
        questions,
        tables,
        build,
    ]
    every += [notebooks]
    groups = {group.__name__: group for group in every}
    parser = argparse.ArgumentParser(prog="make bench BENCH_FLAGS=...")
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--only", nargs="+", choices=groups, default=groups)
    arguments = parser.parse_args()
    for program in editors():
        version = subprocess.check_output([program, "--version"], text=True).splitlines()[0]
        print(f"\n{version}\n\n| work | median | ratio | target |\n|---|---|---|---|")
        for name in arguments.only:
            groups[name](program, arguments.runs)


main()
