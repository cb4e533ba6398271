import json
import os
import signal
import subprocess
from contextlib import contextmanager

from jupyter_client import KernelManager
from jupyter_client.kernelspec import find_kernel_specs

from ...support.editor import wait_for
from ...support.tools import missing
from ..asker import Asker
from ..questions import refusal
from ..table import Table, Version
from . import _python, _python_questions
from ._python import SNIPPETS, with_figures

# With its name in two parts the driver does not know it, and falls back on TCP.
START_BASH = "import runpy; runpy.run_module('bash_' 'kernel')"
BASH = {
    "argv": ["python", "-c", START_BASH, "-f", "{connection_file}"],
    "display_name": "Bash",
    "language": "bash",
}

TABLE = Table(
    versions=[Version("ipykernel", "python3")],
    options={"kernel": "python3"},
    home_files={".local/share/jupyter/kernels/bash/kernel.json": json.dumps(BASH)},
    cannot={
        "output_keeps_its_order": "a kernel sends stdout and stderr apart, each in batches",
        "exit_ends_the_send": "a kernel that dies takes its last batch of output with it",
        "a_send_learns_of_a_resize": "Jupyter has no message for the size of a window",
    },
    questions=_python_questions.QUESTIONS,
    **SNIPPETS,
)
case = TABLE.case

case()(_python.cells_of_a_notebook)
case()(_python.cleared_and_updated_displays)
case()(_python.every_output_leaves_a_true_line)
case(local=True)(_python.a_widget_clears_only_its_own_output)
case()(_python.inline_figures)
case()(_python.marks_say_what_names_hold)
case()(_python_questions.questions_leave_no_trace)
case()(_python_questions.inspection_finds_a_definition_in_the_buffer)
case()(_python_questions.a_frame_is_paged_and_exported)
case(local=True)(_python.marks_give_the_shape_of_a_table)
case(local=True)(_python.code_put_off_until_the_exit_is_named_and_run)
case(local=True)(_python.wide_data_frame)


def is_alive(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", pid], capture_output=True).stdout
    return state.strip()[:1] not in (b"", b"Z")


@case()
def sends_run_in_the_paused_frame(repl):
    repl.start("def f(a):\n    import pdb; pdb.set_trace()\n    print('a is', a)\nf(1)")
    repl.shows("ipdb>")
    assert _python.send_while_paused(repl, "b = a + 5\nprint(b)").lines == ["6"]
    assert "while its debugger waits" in refusal(Asker(repl).variables)
    repl.input("c")
    assert repl.finish().code == 0


@case()
def an_exit_ends_the_send_and_says_what_may_be_lost(repl):
    repl.gives("kept = 42")
    repl.start("import os; print('leaving'); input(); os._exit(3)")
    repl.shows("^leaving$")
    repl.input("go")
    assert repl.finish().code == 3
    assert "died (exit 3), and its last output may be lost" in repl.messages()[-1]
    repl.gives(TABLE.recall, "None")
    # It may die before it has even said that it is busy.
    repl.fails("import os; os._exit(3)", status=3)
    assert "its last output may be lost" in repl.messages()[-1]


@case()
def getpass_says_how_to_answer(repl):
    repl.start("import getpass; len(getpass.getpass('Key: '))")
    repl.until("Messages()[-1] =~# 'NeoPipeInput! - Key:'", "the advice")
    repl.input("abc")
    assert repl.finish().lines[-1] == "3"


@case()
def a_warning_names_the_buffers_line(repl):
    repl.gives("\nimport warnings\ndef warn(): warnings.warn('careful')", line=11)
    repl.matches("warn()", r"^\S.*/my script\.py:13: UserWarning: careful")


@case()
def an_error_that_a_magic_shows_fails_the_send(repl):
    repl.fails("%time 1 / 0", "ZeroDivisionError")


@case()
def tracebacks_of_ipython_7_name_the_buffers_lines(repl):
    frames = [
        "/tmp/ipykernel_1/23.py in <module>\n----> 1 fail()\n",
        "<ipython-input-1-ab12> in fail()\n      1 def fail():\n----> 2     raise Old\n",
        '  File "/tmp/ipykernel_1/45.py", line 1\n    def fail():\n    ^\n',
        "Old: so",
    ]
    repl.gives(f"class Old(Exception): _render_traceback_ = lambda self: {frames!r}")
    repl.gives("def fail():\n    raise Old", line=11)
    repl.fails("fail()", "Old: so", line=21)
    assert [line for line, _ in repl.errors()] == [21, 12, 11]


@case(local=True)
def a_flood_is_whole_for_a_driver_that_gets_no_time(repl):
    code = """import os, signal
driver = int(os.environ['JPY_PARENT_PID'])
os.kill(driver, signal.SIGSTOP)
try:
    for n in range(2500): print(f'{n:999}', flush=True)
finally:
    os.kill(driver, signal.SIGCONT)"""
    assert [int(line) for line in repl.send(code).lines] == [*range(2500)]


@case(local=True)
def a_flood_is_whole_for_a_busy_editor(repl):
    code = "for n in range(4000): print(f'{n:99}', flush=True)\nopen('printed', 'w').close()"
    busy = "let g:tries = 0 | while !filereadable('printed') && g:tries < 600"
    # Unlike :sleep, system() handles no events.
    repl.gives("1", "1")
    repl.start(code, then=[f"{busy} | call system('sleep 0.1') | let g:tries += 1 | endwhile"])
    assert repl.finish().lines == [f"{n:99}" for n in range(4000)]


def r_answers_as_its_own_driver_does(repl, asker):
    repl.gives("d <- data.frame(alpha = 0.1 + 0.2, b = '\\u00e9'); delayedAssign('lazy', x <- 0)")
    assert asker.complete("d$al") == ["alpha"]
    assert sorted(asker.variables()) == ["d", "lazy", "x"]
    assert asker.table("d") == [["alpha", "b"], ["0.30000000000000004", "é"]]
    assert "nothing" in refusal(asker.evaluate, "nothing")


@case(local=True)
def a_kernel_and_its_driver_end_together(repl):
    repl.fails("import os; os.kill(os.getpid(), 9)")
    assert "the kernel python3 died (SIGKILL)" in repl.messages()[-1]
    if "ir" not in find_kernel_specs():
        missing("IRkernel")
    repl.use("python3", kernel="ir")
    repl.gives("x <- 6 * 7; x", "[1] 42")
    repl.fails("stop('boom')", "boom")
    r_answers_as_its_own_driver_does(repl, Asker(repl))
    assert with_figures(repl, "plot(1:3)") == ["FIGURE"]
    repl.start("cat('looping\\n'); flush.console(); Sys.sleep(90)")
    repl.shows("^looping$")
    assert repl.stop().code == 130
    repl.gives("x", "[1] 42")
    # This kernel, unlike ipykernel, does not watch its parent.
    kernel, driver = repl.send("cat(Sys.getpid(), Sys.getenv('JPY_PARENT_PID'))").text.split()
    assert is_alive(kernel)
    os.kill(int(driver), signal.SIGKILL)
    wait_for(lambda: not is_alive(kernel))


@case(local=True)
def another_kernel_listens_on_loopback(repl):
    repl.use("python3", kernel="bash")
    repl.gives("x=42; echo $x", "42")
    repl.fails("false")
    assert "printf" in Asker(repl).complete("x=1; print")
    assert "bash can only complete and inspect" in refusal(Asker(repl).variables)
    assert "says nothing of x" in refusal(Asker(repl).inspect, "x")
    (file,) = repl.editor.temp.glob("neopipe*/**/kernel.json")
    assert json.loads(file.read_text())["ip"] == "127.0.0.1"


@case(local=True)
def what_is_missing_is_named(repl):
    repl.write("broken.json", "{}")
    for command, kernel, words in [
        ("python3", "cobol", "no kernel is named 'cobol'; there are: bash, "),
        ("python3", "broken.json", "broken.json is not a kernel's connection file"),
        ("python3 -S", "python3", "-m pip install jupyter_client"),
    ]:
        repl.use(command, kernel=kernel)
        repl.fails("1")
        assert words in repl.messages()[-1]


@contextmanager
def joined_kernel(repl):
    """Yields its manager, and another client of it."""
    file = str(repl.work / "running.json")
    manager = KernelManager(connection_file=file, transport="ipc", ip=str(repl.work / "k"))
    manager.start_kernel(env={"HOME": str(repl.home)}, cwd=repl.work)
    other = manager.client()
    try:
        other.start_channels()
        other.wait_for_ready(60)
        repl.use("python3", kernel=file)
        yield manager, other
    finally:
        other.stop_channels()
        if manager.has_kernel:
            manager.shutdown_kernel(now=True)


@case(local=True)
def a_joined_kernel_is_shared_and_spared(repl):
    with joined_kernel(repl) as (manager, other):
        repl.gives("import time; mine = 1")
        other.execute("open('busy', 'w'); time.sleep(0.3); theirs = 2; print('not mine')")
        wait_for((repl.work / "busy").exists)
        repl.start("time.sleep(90)", then=["NeoPipeStop"])
        assert repl.finish().code == 130
        repl.gives("mine + theirs", "3")
        assert "not mine" not in repl.output()
        repl.use("python3", kernel=manager.connection_file)
        repl.gives("mine", "1")
        # The first session has taken its helper away.
        repl.gives("import sys; sum(it.startswith('_neopipe') for it in vars(sys))", "1")
        repl.start("print('looping'); time.sleep(90)")
        repl.shows("^looping$")
        manager.shutdown_kernel(now=True)
        assert repl.finish().code == 1
        assert "is gone" in repl.messages()[-1]


@case(local=True)
def code_that_a_kernel_drops_is_said_not_to_have_run(repl):
    repl.restart()
    # Another client's error puts a kernel in this state, but only for a moment.
    repl.gives("get_ipython().kernel._aborting = True")
    repl.fails("1")
    assert "this code never ran" in repl.messages()[-1]
