"""What Python, IPython and ipykernel have in common."""

from pathlib import Path

from ...support.editor import wait_for

SNIPPETS = dict(
    suffix=".py",
    say="print('%s')",
    comment="#",
    remember="kept = 42",
    recall="print(globals().get('kept'))",
    verbatim=(
        'def text():\n\ta = """x \\\\n\n\n  \'y\' %z"""\n\n\treturn a\nprint(text())',
        ["x \\n", "", "  'y' %z"],
    ),
    length="print(len('%s'))",
    no_newline="print('abc', end='')",
    order="import subprocess, sys\n"
    "print(1); print(2, file=sys.stderr); subprocess.run(['echo', '3']); print(4)",
    exception=("1 / 0", "ZeroDivisionError.*division by zero"),
    syntax_error=("if then", "SyntaxError"),
    unclosed_quote=('a = "open', "SyntaxError"),
    endless=[
        "import time; end = time.time() + 90\nwhile time.time() < end: pass",
        "import time; time.sleep(90)",
        "input()",
    ],
    read="line = input()",
    print_read="print(line)",
    print_columns="print(__import__('shutil').get_terminal_size().columns)",
    exit=("raise SystemExit(3)", 3),
)

PNG = b"\x89PNG\r\n"


def is_figure(line):
    return line.endswith(".png") and Path(line).read_bytes().startswith(PNG)


def with_figures(repl, code, line=1):
    """The result's lines, with "FIGURE" for each path of a PNG file, which is a private one."""
    repl.start(code, line)
    repl.until("neopipe#wait(0)", "the send to end")
    result = repl.editor.eval("g:results[-1]")
    assert result["code"] == 0, result
    lines = [text for text in result["lines"] if "building the font cache" not in text]
    return ["FIGURE" if is_figure(text) else text for text in lines]


def wait_for_results(repl, count):
    repl.until(f"len(g:results) >= {count}", f"{count} results")
    return repl.results()


def send_while_paused(repl, code):
    """Leaves the buffer, and with it the paused code's lines, alone."""
    count = repl.editor.eval("len(g:results)")
    repl.editor.run(repl.send_command(code.split("\n")))
    return wait_for_results(repl, count + 1)[-1]


def sends_run_in_the_paused_frame(repl):
    repl.start("def f(a):\n    breakpoint()\n    print('a is', a)\nf(1)")
    repl.shows(r"(Pdb)\|ipdb>")
    result = send_while_paused(repl, "a += 5\na")
    assert (result.lines, result.code) == (["6"], 0), result
    assert send_while_paused(repl, "1 / 0").code == 1
    repl.input("c")
    assert repl.finish().code == 0
    assert [line for line in repl.output() if line.endswith("a is 6")], repl.output()
    repl.stops("import time; time.sleep(90)")
    repl.start("f(2)")
    repl.until("Output()[-1] =~# '(Pdb) $\\|ipdb> $'", "the debugger")
    assert repl.stop().code == 130
    repl.gives("print('back')", "back")
    stop_in_the_debugger_drops_only_queued_sends(repl)


def stop_in_the_debugger_drops_only_queued_sends(repl):
    never = repl.send_command(["print('never')"])
    repl.start("input(); f(3)", then=[never, "NeoPipeInput go"])
    repl.shows(r"(Pdb)\|ipdb>")
    # This one overtakes the first queued send, and the second is queued behind it.
    repl.editor.run(repl.send_command(["print('inner'); time.sleep(90)"]), never)
    repl.shows("^inner$")
    repl.editor.run("NeoPipeStop")
    assert wait_for_results(repl, 1)[0].code == 130
    assert "dropped 2 queued sends" in repl.messages()
    repl.stop()
    assert [result.code for result in repl.results()] == [130, 130]
    repl.start("input(); f(4)", then=[never, "NeoPipeInput go"])
    repl.shows(r"(Pdb)\|ipdb>")
    repl.editor.run("NeoPipeStop", repl.send_command(["print('next')"]))
    repl.finish()
    assert [(it.code, "next" in it.lines) for it in repl.results()] == [(130, False), (0, True)]


def top_level_await(repl):
    repl.gives("import asyncio\nx = await asyncio.sleep(0, 5)\nx", "5")
    repl.gives("async def tick():\n    open('ticked', 'w').close()\n    return x")
    repl.gives("task = asyncio.ensure_future(asyncio.sleep(0.05, 7))\nawait asyncio.sleep(0)")
    repl.gives("await task + await tick()", "12")
    repl.stops("await asyncio.sleep(0.1); print('waits'); await asyncio.sleep(90)")
    repl.gives("await asyncio.sleep(0.01)")


def workers_run_no_unsent_code(repl):
    repl.write(repl.source, "open('unsent', 'w').close()\n")
    script = """import multiprocessing, os.path
FACTORS = []
FACTORS.append(3)
def triple(n): return n * FACTORS[0]
if __name__ == '__main__':
    for how in 'spawn', 'forkserver':
        with multiprocessing.get_context(how).Pool(1) as pool:
            print(pool.map(triple, [1, 2]))"""
    repl.gives(script, "[3, 6]", "[3, 6]")
    repl.gives("print('once'); FACTORS[0] = 4", "once")
    definitions = """import functools
class Base: factors = FACTORS
class Box(Base):
    def __init__(self, n): self.n = n * self.factors[0]
@functools.lru_cache()
def boxed(n): return Box(n)"""
    repl.gives(definitions)
    pool = "with multiprocessing.get_context('spawn').Pool(1) as pool: "
    repl.gives(pool + "print(pool.map(boxed, [2])[0].n, pool.map(triple, [1]))", "8 [4]")
    assert not (repl.work / "unsent").exists()
    repl.source.unlink()


def relative_imports(repl):
    repl.write("shop/__init__.py", "")
    repl.write("shop/util.py", "N = 5")
    repl.write("shop/parts/__init__.py", "")
    repl.write("shop/parts/colorsys.py", "M = 6")
    repl.edit("shop/parts/main.py")
    repl.gives("from ..util import N\nfrom .colorsys import M\nN + M, __name__", "(11, '__main__')")
    repl.gives("import colorsys; hasattr(colorsys, 'M')", "False")
    repl.write("loose/util.py", "N = 7")
    repl.edit("loose/main.py")
    repl.gives("from .util import N; N", "7")


# Every hook of this object, and of its class, leaves its name in `calls`.
SPY = """calls = []
def spy(name, value=None):
    return lambda *_: (calls.append(name), value)[1]
class Meta(type):
    __repr__, __eq__, __hash__ = spy('Meta.repr', ''), spy('Meta.eq'), spy('Meta.hash', 1)
    __getattr__, __dir__ = spy('Meta.getattr'), spy('Meta.dir', [])
class Spy(list, metaclass=Meta):
    __repr__, __str__, __len__ = spy('repr', ''), spy('str', ''), spy('len', 0)
    __getattr__, __getitem__, __dir__ = spy('getattr'), spy('getitem'), spy('dir', [])
    __iter__, __eq__, __bool__ = spy('iter'), spy('eq'), spy('bool', True)
    __class__, shape = property(spy('class')), property(spy('shape'))
calls.clear()"""


def marks_say_what_names_hold(repl):
    for code, mark in [
        ("n = 400 + 6", "n = 406"),
        ("n += 1", "n = 407"),
        ("a, (*b,) = 1, ('é', None)", "a = 1, b = ['é', None]"),
        ("print('first'); c = d = 0.5", "c = 0.5, d = 0.5"),
        ("s: str = 'abc' * 10**6", f"s = '{'abc' * 20}…'"),
        ("xs = [0] * 1000", "xs: list 1000"),
        ("xs[0] = 1; len(xs)", "1000"),
        ("big = 1 << 10**6", "big: int 1000001 bits"),
        ("    ring = []; ring += [ring]", "ring: list 1"),
    ]:
        assert repl.mark(code) == f"=> {mark}", code
    assert repl.mark("xs[0] = 2") == "done"
    repl.gives("n = 406")
    repl.gives(SPY)
    assert repl.mark("it, both = Spy([1]), [Spy(), Spy]") == "=> it: Spy 1, both: list 2"
    repl.gives("calls", "[]")


def marks_give_the_shape_of_a_table(repl):
    repl.gives("import numpy, pandas, polars")
    for code, mark in [
        ("cars = pandas.DataFrame(numpy.zeros((406, 9)))", "cars: DataFrame 406 × 9"),
        ("cars.describe()", "DataFrame 8 × 9"),
        ("cars[0]", "Series 406"),
        ("polars.DataFrame({'a': [1, 2]})", "DataFrame 2 × 1"),
        ("numpy.zeros((2, 3, 4))", "ndarray 2 × 3 × 4"),
        ("mean = cars[0].mean()", "mean = 0.0"),
    ]:
        assert repl.mark(code) == f"=> {mark}", code


def code_put_off_until_the_exit_is_named_and_run(repl):
    repl.gives("import atexit\n@atexit.register\ndef goodbye(): open('goodbye', 'w').close()")
    assert "goodbye has not run: atexit runs it" in repl.messages()[-1]
    repl.restart()
    wait_for((repl.work / "goodbye").exists)


def unittest_runs_the_tests_that_were_sent(repl):
    test = "class T(unittest.TestCase):\n    def test_a(self): self.fail('so')"
    repl.fails(f"import unittest\n{test}\nif __name__ == '__main__': unittest.main()", "Error: so")


def cells_of_a_notebook(repl):
    """ipykernel's own text."""
    repl.gives("6 * 7", "42")
    repl.gives("_ + 1, Out[len(In) - 2], In[-2]", "(43, 42, '6 * 7')")
    repl.gives("6 * 7;")
    repl.gives("print(1, end=''); 2", "1", "2")
    repl.start("input('Name? ')")
    repl.shows("^Name? $")
    repl.input("me")
    assert repl.finish().lines == ["Name? me", "'me'"]
    repl.gives("who = 'world'\n!echo hello {who}", "hello world")
    repl.gives("lines = !echo a\nlines", "['a']")
    repl.gives("%%sh\necho shell", "shell")
    repl.matches("%%time\nprint(6 * 7)", r"^42\nCPU times.*\nWall time.*$")
    repl.matches("len?", r"Signature: len\(obj, /\)\nDocstring: Return the number")
    repl.fails("%nosuch", "UsageError: Line magic function `%nosuch` not found")
    repl.gives("display({'b': 1}, int); {3, 1}", "{'b': 1}", "int", "{1, 3}")
    repl.gives("['a' * 40] * 2", f"['{'a' * 40}',", f" '{'a' * 40}']")


def wide_data_frame(repl, letters="abcdefghijklmn"):
    """Each letter takes five columns of the screen."""
    code = f"import pandas\npandas.DataFrame([dict.fromkeys({letters!r}, 100)])"
    head = "".join(f"{letter:>5}" for letter in letters)
    repl.gives(code, " " + head, "0" + "  100" * len(letters))
    repl.gives("pandas.get_option('display.max_columns')", "20")


def cleared_and_updated_displays(repl):
    repl.gives("from IPython.display import clear_output\nprint(1); clear_output(); print(2)", "2")
    repl.gives("for n in range(3): clear_output(wait=True); print(n)\nclear_output(wait=True)", "2")
    code = "print('a'); shown = display(1, display_id=True); print('b'); shown.update(2)"
    repl.gives(code, "a", "2", "b")
    repl.gives("shown.update(3); shown.update(4)", "4")


def page_of(repl, code):
    """The text of the HTML file whose path is the send's only line."""
    repl.start(code)
    repl.until("neopipe#wait(0)", "the send to end")
    (path,) = repl.editor.eval("g:results[-1].lines")
    assert path.endswith(".html"), path
    return Path(path).read_text(encoding="utf-8-sig")


def every_output_leaves_a_true_line(repl):
    repl.gives("from IPython.display import HTML, JSON, Javascript, Markdown, Math")
    repl.gives("Markdown('total: 42')", "total: 42")
    repl.gives("Math('x^2')", r"$\displaystyle x^2$")
    repl.gives("JSON({'a': ['é']})", '{"a": ["é"]}')
    repl.gives("Javascript('1')", "[application/javascript]")
    plotly = "application/vnd.plotly.v1+json"
    repl.gives(f"display({{{plotly!r}: {{'data': []}}}}, raw=True)", f"[{plotly}]")
    repl.gives("display({'text/plain': 'a', 'text/html': '<b>a</b>'}, raw=True)", "a")
    repl.matches("object()", r"^<object at 0x\w+>$")
    assert page_of(repl, "HTML('<b>é</b>')") == "<b>é</b>"
    chart = {"text/plain": "Chart(...)", "text/html": "<script></script>"}
    assert page_of(repl, f"display({chart}, raw=True)") == "<script></script>"


def a_widget_clears_only_its_own_output(repl):
    code = "import ipywidgets\nprint('before')\nipywidgets.interact(lambda x: print('x', x), x=1);"
    repl.matches(code, r"^before\n(.*\n)*x 1($|\n)")
    code = """out = ipywidgets.Output(); print('a')
with out: print('old')
print('b'); out.clear_output(wait=True); print('c')
with out: print('new')"""
    repl.gives(code, "a", "b", "c", "new")


def inline_figures(repl):
    code = "import matplotlib.pyplot as plt\nprint(1); plt.plot([1]); plt.show(); print(2)"
    assert with_figures(repl, code) == ["1", "FIGURE", "2"]
    assert with_figures(repl, "%matplotlib inline\nplt.plot([1]);") == ["FIGURE"]
    repl.gives("None")
