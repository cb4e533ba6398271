import os
import re
from pathlib import Path

from ...support.editor import wait_for
from ...support.tools import missing
from ...support.xvfb import x_server
from ..table import Table, Version
from . import _python, _python_questions
from ._python import SNIPPETS, with_figures


def installed(version):
    """From pyenv if it has this version, or else from $PATH."""
    root = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    found = [*root.glob(f"versions/{version}.*/bin/python"), f"python{version}"]
    return Version(version, str(found[0]), optional=True)


OTHERS = ["3.7", "3.8", "3.9", "3.10", "3.12", "3.13", "3.14"]
TABLE = Table(
    versions=[Version("venv", "python3"), *map(installed, OTHERS)],
    questions=_python_questions.QUESTIONS,
    **SNIPPETS,
)
case = TABLE.case
ENDS = ("venv", "3.7", "3.13")

case()(_python.sends_run_in_the_paused_frame)
case()(_python.relative_imports)
case(*ENDS, "3.8")(_python.top_level_await)
case(*ENDS)(_python.workers_run_no_unsent_code)
case("venv", local=True)(_python.unittest_runs_the_tests_that_were_sent)
case(*ENDS)(_python.marks_say_what_names_hold)
case(*ENDS)(_python_questions.questions_leave_no_trace)
case(*ENDS)(_python_questions.inspection_finds_a_definition_in_the_buffer)
case("venv")(_python_questions.a_frame_is_paged_and_exported)
case(*ENDS)(_python_questions.questions_see_the_paused_frame)
case("venv", local=True)(_python.marks_give_the_shape_of_a_table)
case(*ENDS, local=True)(_python.code_put_off_until_the_exit_is_named_and_run)


@case()
def a_send_is_a_piece_of_a_file(repl):
    repl.write("nearby.py", "VALUE = 7")
    repl.gives("def f():\n    a = 1\n\n    return a\ndef g():\n    return 2\nf() + g()", "3")
    repl.gives("_", "3")
    repl.gives('s = """a\n\n  é"""\ns', "'a\\n\\n  é'")
    repl.gives(
        '        # note\n        t = """a\n    b\nc"""\n        u = t\n    u', "'a\\n    b\\nc'"
    )
    code = "__name__, nearby.VALUE, isinstance(pickle.loads(pickle.dumps(A())), A)"
    repl.gives(f"import nearby, pickle\nclass A: pass\n{code}", "('__main__', 7, True)")
    repl.gives("from __future__ import annotations")
    repl.gives("def h(a: Undefined): pass\nNone")
    repl.write("sub/sibling.py", "VALUE = 8")
    repl.edit("sub/other.py")
    repl.gives("import sibling; sibling.VALUE", "8")


@case()
def tracebacks_quote_the_buffer(repl):
    repl.write(repl.source, "saved\ntext\ndiffers\nhere\n")
    for line in 3, 10_000:
        result = repl.fails("    def bad():\n        1 / 0\n    bad()", line=line)
        file = f'  File "{repl.source}", line '
        assert [it for it in result.lines if it.strip(" ~^")] == [
            "Traceback (most recent call last):",
            f"{file}{line + 2}, in <module>",
            "    bad()",
            f"{file}{line + 1}, in bad",
            "    1 / 0",
            "ZeroDivisionError: division by zero",
        ]
        pattern = f'(?s)^{re.escape(file)}{line + 1}\n *b = "open\n.*SyntaxError'
        repl.fails('  a = 1\n  b = "open', pattern, line=line)
    repl.fails("print('no')\nreturn 3", r"^  File .*, line 2\n    return 3\n")
    code = "import threading\nit = threading.Thread(target=lambda: [][0]); it.start(); it.join()"
    repl.matches(code, r"(?s)^Exception in thread.*line 2, in <lambda>\n    it = .*IndexError")
    repl.source.unlink()


@case("venv", "3.10", "3.13")
def errors_suggest_a_name(repl):
    repl.fails("prnt(1)", "Did you mean: 'print'")


@case()
def post_mortem(repl):
    repl.fails("def f(a): return a / 0\nf(3)", "ZeroDivisionError")
    repl.start("import pdb; pdb.pm()", line=3)
    repl.shows("(Pdb)")
    assert _python.send_while_paused(repl, "a").lines == ["3"]
    repl.input("c")
    assert repl.finish().code == 0


@case()
def a_flood_keeps_its_order(repl):
    flood = "for n in range(1500): print(n)"
    writers = [
        "print('x', file=sys.stderr)",
        "os.system('echo x')",
        "subprocess.run(['echo', 'x'])",
        "os.write(1, b'x\\n')",
        "sys.stdout.buffer.write(b'x\\n')",
        "os.wait() if os.fork() else (print('x'), os._exit(0))",
    ]
    code = "".join(f"{flood}\n{writer}\n" for writer in writers)
    lines = [*map(str, range(1500)), "x"] * len(writers)
    repl.gives(f"import os, subprocess, sys\n{code}None", *lines)
    repl.start(f"{flood}\nprint('last', end='')\ninput()")
    repl.shows("^last$")
    repl.stop()


@case(*ENDS)
def input_does_not_swallow_a_stop_with_held_text(repl):
    repl.restart()
    code = """import sys
def stop(data):
    del sys.stdout.buffer.raw.write
    raise KeyboardInterrupt
sys.setswitchinterval(60)
while 'write' in vars(sys.stdout.buffer): print()
print('held')
sys.stdout.buffer.raw.write = stop
input()"""
    repl.fails(code, "held\n(.*\n)*KeyboardInterrupt$")


@case(*ENDS)
def guarded_functions_pass_for_builtins(repl):
    code = "[(inspect.isbuiltin(f), pickle.loads(pickle.dumps(f)) is f) for f in (input, os.write)]"
    repl.gives(f"import inspect, os, pickle\n{code}", "[(True, True), (True, True)]")
    repl.matches("help(input)", "^Help on built-in function input")


@case(*ENDS)
def stop_ends_a_wait_that_began_just_after_it(repl):
    # No bytecode runs between the two sleeps, so the signal's handler does not either.
    sleeps = "[partial(ctypes.CDLL(None).sleep, 90), partial(time.sleep, 90)]"
    imports = "import ctypes, time; from functools import partial"
    repl.gives(f"{imports}; sleeps = {sleeps}")
    repl.stops("list(map(partial.__call__, sleeps))")


@case(*ENDS)
def threads_flood_whole(repl):
    work = "def work(name):\n    for n in range(5000): print(f'{name} {n}\\n', end='')"
    run = "with ThreadPoolExecutor() as pool: done = list(pool.map(work, 'abc'))"
    # In a process's first flood the driver loads modules, while the threads take turns.
    repl.restart()
    repl.gives("import sys; sys.setswitchinterval(1e-6)")
    lines = repl.send(f"from concurrent.futures import ThreadPoolExecutor\n{work}\n{run}").lines
    for name in "abc":
        assert [it for it in lines if it[0] == name] == [f"{name} {n}" for n in range(5000)]


@case(*ENDS, local=True)
def lines_outlive_a_sudden_end(repl):
    repl.gives("import os, sys; sys.stdout.isatty(), os.system('test -t 1')", "(True, 0)")
    setup = "import ctypes, os, resource; resource.setrlimit(resource.RLIMIT_CORE, (0, 0))"
    for count, end in (3, "os.kill(0, 9)"), (3000, "os._exit(1)"), (3000, "ctypes.string_at(0)"):
        result = repl.fails(f"{setup}\nfor n in range({count}): print(n)\n{end}")
        assert result.lines == [*map(str, range(count))], end


@case(*ENDS)
def user_code_cannot_wedge_the_driver(repl):
    repl.restart()
    for name in "traceback", "tokenize", "ast":
        repl.write(f"rivals/{name}.py", "print('unsent')")
    repl.edit("rivals/main.py")
    repl.fails("1 / 0", "^Traceback")
    repl.gives("import os, sys\nif os.fork(): os.wait()\nelse: print('child')", "child")
    repl.gives("import ast; shared = ast.parse('a').body[0].value.ctx; shared.parent = shared")
    repl.gives("os.sep", "'/'", line=10_000)
    repl.gives("import builtins; builtins.compile = builtins.eval = os.read = None")
    repl.gives("os.dup2(1, 3); os.dup2(1, 4); os.chdir('/'); 5", "5")
    repl.gives("sys.stdout = sys.stderr = None; print('unseen')")
    repl.fails("1 / 0", "ZeroDivisionError")
    repl.gives("sys.stdout = sys.__stdout__; sys.stderr = sys.__stderr__; sys.stderr.close()")
    repl.fails("1 / 0", "ZeroDivisionError")
    repl.gives("import signal; old = signal.signal(signal.SIGUSR1, lambda *_: [][0])")
    repl.gives("os.system(f'(while [ ! -e {os.path.dirname(__file__)}/go ]; do sleep 0.02; done; "
               "kill -USR1 {os.getpid()}) &');None")  # fmt: skip
    repl.write("rivals/go", "")
    repl.shows("^IndexError")
    repl.gives("old = signal.signal(signal.SIGINT, lambda *_: {}['mine'])")
    assert "KeyError: 'mine'" in repl.stops("import time; time.sleep(90)").lines
    repl.gives("sys.stdin.close(); sys.stdout.close(); os.close(1)")
    repl.fails("raise SystemExit(4)", status=4)


@case("venv")
def the_driver_is_not_in_sight(repl):
    repl.restart()
    code = "import sys; [it for it in [*sys.path, *sys.modules, *sys.argv] if 'neopipe-' in it]"
    repl.gives(code, "[]")
    repl.gives("{'link', 'session', 'streams', 'hooks'} & {*sys.modules, *globals()}", "set()")


@case("venv", local=True)
def a_library_that_the_driver_imports_keeps_its_path(repl):
    repl.write("library/tokenize.py", "import sys; sys.path.append('/extensions')")
    repl.use("env PYTHONPATH=library python3")
    repl.fails("1 / 0")
    repl.gives("import sys; sys.path.count('/extensions')", "1")


@case("venv")
def a_magic_asks_for_ipython(repl):
    for code, word in ("import os\n%timeit 1", "%timeit"), ("x = !ls", "!ls"), ("len?", "len?"):
        repl.fails(code, "SyntaxError")
        assert f"{word} needs IPython" in repl.messages()[-1]
    repl.fails("x = 5 % % 2", "SyntaxError")
    assert "IPython" not in repl.messages()[-1]


@case("venv")
def figures_come_back_without_a_display(repl):
    repl.use("env -u DISPLAY -u WAYLAND_DISPLAY python3", adapter="python")
    assert with_figures(repl, "import matplotlib.pyplot as plt\nlines = plt.plot([1])") == []
    assert with_figures(repl, "print(1); plt.show(); plt.show(); 2") == ["1", "FIGURE", "2"]
    assert with_figures(repl, "plt.ion(); lines = plt.plot([1])") == ["FIGURE"]
    repl.gives("None")
    assert with_figures(repl, "title = plt.title('changed')") == ["FIGURE"]


@case("venv", local=True)
def a_window_lives_between_sends(repl):
    if repl.send("import tkinter").code:
        missing("tkinter")
    with x_server() as name:
        repl.use(f"env DISPLAY={name} python3", adapter="python")
        code = """import matplotlib.pyplot as plt, os
plt.ion(); window = plt.subplots()[0].canvas.manager.window
def watch():
    if os.path.exists('go') and window.winfo_viewable(): open('seen', 'w').close()
    else: window.after(10, watch)
watch()"""
        assert "FIGURE" not in with_figures(repl, code)
        repl.write("go", "")
        wait_for((repl.work / "seen").exists)
        repl.start("input()")
        repl.input("typed")
        assert repl.finish().lines[-1] == "'typed'"
        repl.restart()


@TABLE.case()
def progress_bars_end_as_one_line_that_is_kept(repl):
    code = r"""
print("outer 0\ninner\033[A", end="", flush=True)
print("\n\r     \033[A\router 1")"""
    assert repl.mark(code) == "=> outer 1"
    assert repl.editor.eval("neopipe#result(2)") == {"lines": ["outer 1"], "code": 0}


@TABLE.case()
def a_mark_names_the_signal_of_a_crash(repl):
    repl.restart()
    mark = repl.mark("import os; print('a', flush=True); os.kill(os.getpid(), 11)")
    assert mark in ["!! killed by SIGSEGV", "!! exit 139 (SIGSEGV)"]
