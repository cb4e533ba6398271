"""Questions to Python, IPython and ipykernel. test_python_questions.py has finer tests."""

from ..asker import Asker
from ..questions import refusal
from ..table import Questions
from ._python import SPY

QUESTIONS = Questions(
    setup="""import time
cars = [(0.1 + 0.2, '=é,a;%41\\n'), (None, ''), (-2.5, None), (1.5, 'NULL')]
cars, counter = [dict(size=size, title=title) for size, title in cars], []""",
    before_column='cars[0]["',
    counted="counter.append(1) or cars",
    count="print(len(counter))",
    endless="time.sleep(90)",
)

# What a later send can see of the earlier ones. It prints, so it changes none of it but In.
STATE = """print(_, repr(sys.last_value), sys.path, calls, dict(counts), len(globals().get('Out', '')),
    [name for name in globals() if not name.startswith('_i')], random.getstate())"""


def questions_leave_no_trace(repl):
    asker = Asker(repl)
    repl.gives(f"{SPY}\nimport collections, random, sys, time")
    repl.gives("it, counts = Spy([1]), collections.defaultdict(list)")
    repl.fails("1 / 0")
    repl.gives("6 * 7", "42")
    before = repl.matches(STATE, "^42 ZeroDivisionError")
    inputs = int(repl.send("print(len(globals().get('In', '')))").text)
    assert asker.variables()["it"] == dict(name="it", type="Spy", value="1", is_table=False)
    assert not {"In", "exit", "get_ipython", "random", "_"} & set(asker.variables())
    assert "append" in asker.complete("it.app")
    assert asker.complete("it.shape.") == asker.complete("counts['new'].") == []
    assert asker.inspect("it.shape")["type"] == "property"
    assert "without running code" in refusal(asker.inspect, "it.missing")
    assert asker.evaluate("print('no answer') or 5") == {"type": "int", "value": "5"}
    assert refusal(asker.evaluate, "[][0]") == "IndexError: list index out of range"
    assert refusal(asker.evaluate, "sys.exit(3)") == "SystemExit: 3"
    window = repl.editor.eval("win_getid()")
    asker.open_table("open('asked', 'w').close() or time.sleep(90)")
    repl.until("filereadable('asked')", "the question to run")
    repl.editor.run("NeoPipeStop")
    asker.settle()
    repl.editor.run(f"call win_gotoid({window})")
    (repl.work / "asked").unlink()
    repl.gives("print(len(globals().get('In', '')))", str(inputs and inputs + 1))
    assert repl.send(STATE) == before


def inspection_finds_a_definition_in_the_buffer(repl):
    code = "\nclass Box:\n    def grow(self, by=1):\n        'Larger.'\nbox = Box()"
    repl.gives(code, line=11)
    grow, box = (Asker(repl).inspect(name) for name in ("box.grow", "Box"))
    assert (grow["signature"], grow["doc"]) == ("(by=1)", "Larger.")
    assert [(it["file"], it["line"]) for it in (box, grow)] == [
        (str(repl.source), n) for n in (12, 13)
    ]


def a_frame_is_paged_and_exported(repl):
    asker = Asker(repl)
    repl.gives("import pandas; frame = pandas.DataFrame({'alpha': range(60_000), 'b': 'é\\u2028'})")
    assert asker.complete('frame["al') == ["alpha"]
    rows = "".join(f"{n},é\u2028\n" for n in range(60_000))
    assert asker.export("frame", ".csv") == "alpha,b\n" + rows


def questions_see_the_paused_frame(repl):
    asker = Asker(repl)
    repl.start("def f(argument):\n    breakpoint()\n    print(argument)\nf([5])")
    repl.shows(r"(Pdb)\|ipdb>")
    assert asker.complete("argum") == ["argument"]
    assert asker.variables()["argument"]["value"] == "[5]"
    assert asker.evaluate("[it * len(argument) for it in argument]")["value"] == "[5]"
    repl.input("c")
    assert repl.finish().lines[-1].endswith("[5]")
    assert "argument" not in asker.variables()
    # Nobody could answer this debugger.
    assert asker.evaluate("f(1)")["value"] == "None"
    repl.gives("print('back')", "back")
