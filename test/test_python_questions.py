"""The Python driver's answers to questions, in this process. Conformance cases ask real ones."""

import json
import linecache
from pathlib import Path
from textwrap import dedent

import pytest

DRIVER = Path(__file__).parent.parent / "src/language/python/driver"
SOURCES = {path.stem: path.read_bytes() for path in DRIVER.glob("*.py")}
LOADER = {"SOURCES": {**SOURCES, "entry": b"def main(): pass"}, "ENTRY": "entry", "SETTINGS": {}}
exec(SOURCES["loader"], LOADER)
FILE = "/not saved/script.py"


class Program:
    def __init__(self, code):
        code = dedent(code)
        linecache.cache[FILE] = (0, None, code.splitlines(True), FILE)
        self.names = {"__name__": "__main__", "__file__": FILE}
        exec(compile(code, FILE, "exec"), self.names)
        self.questions = LOADER["load"]("questions").Questions()

    def records(self, head, text=""):
        scope = LOADER["load"]("scope").Scope(self.names)
        return list(self.questions.records(f"{head}\n{text}\n", scope))

    def ask(self, head, text=""):
        """The answer, or the reason why there is none."""
        ((word, content),) = self.records(head, text)
        return json.loads(content) if word == "answer" else content

    def words(self, text):
        answer = self.ask("complete", text)
        assert text.endswith(answer["prefix"])
        return [item["word"] for item in answer["items"]]

    def rows(self, first=0, count=100):
        *rows, last = self.records(f"rows 1 {first} {count}")
        assert last == ("answer", "{}")
        return "".join(text for _, text in rows)


SAMPLES = '''
    import collections, functools, os, types
    import numpy, pandas
    alpha = 1
    frame = pandas.DataFrame({"alpha": [1], "al pha": ["a"], "beta": [0.5]})
    nest = {"key": {"inner": [types.SimpleNamespace(leaf=1)], "it's\\n": 2}}
    def scale(size, *, factor: float = 2.0, **options) -> list:
        """Makes it larger.

        By a factor.
        """
    class Point:
        """A place."""
        __slots__ = ("x", "_y")
        def __init__(self, x, y=0): self.x = x
        def move(self, by): pass
        @classmethod
        def parse(cls, text): pass
        @property
        def far(self): "Whether it is."
    point = Point("text")
    @functools.lru_cache()
    def cached(number): pass
    pair = collections.namedtuple("Pair", "left right")([], 2)
'''


@pytest.fixture
def samples():
    return Program(SAMPLES)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x = 1 + al", ["alpha", "all"]),
        ("whil", ["while"]),
        ("point.", ["far", "move", "parse", "x"]),
        ("point._y", ["_y"]),
        ("point.x.upp", ["upper"]),
        ("point.far.", []),
        ("pair.left.app", ["append"]),
        ("'a'.upp", ["upper"]),
        ("if x in (os.path\n    .isdi", ["isdir"]),
        ("numpy.random.default_", ["default_rng"]),
        ("nest['key']['inner'][-1].le", ["leaf"]),
        ("scale(1).al", []),
        ("missing.al", []),
        ("1.", []),
        ("scale(1, fa", ["factor="]),
        ("scale(\n    siz", ["size="]),
        ("scale(size=fa", []),
        ("scale([fa", []),
        ("Point(y", ["y=", "yield"]),
        ("point.move(se", ["set", "setattr"]),
        ("Point.parse(te", ["text="]),
        ("cached(numb", ["number="]),
        ("sorted([], reve", ["reverse=", "reversed"]),
        ('nest["k', ["key"]),
        ("nest['key']['i", ["inner", r"it\'s\n"]),
        ('os.environ["PYTEST_CURRENT', ["PYTEST_CURRENT_TEST"]),
        ('frame["al', ["alpha", "al pha"]),
        ('frame[["alpha", "b', ["beta"]),
        ('frame.loc[:, "b', ["beta"]),
        ('print(frame.groupby("alpha")["b', ["beta"]),
        ("frame.alp", ["alpha"]),
        ("frame.beta.cums", ["cumsum"]),
        ('frame["al pha"].str.upp', ["upper"]),
        ("frame.columns.toli", ["tolist"]),
        ('print("al', []),
        ("# al", []),
        ('f"{{ {alp', ["alpha"]),
        ('f"{{alp', []),
        ('the end of a docstring.\n"""\nalp', ["alpha"]),
        ('"(" # [\nalp', ["alpha"]),
        (")]) alp", ["alpha"]),
    ],
)
def test_completion(samples, text, words):
    assert samples.words(text) == words


def test_completions_have_kinds(samples):
    def first(text):
        return tuple(samples.ask("complete", text)["items"][0].values())

    assert first("fra") == ("frame", "variable", "DataFrame 1 × 3")
    assert first('frame["be') == ("beta", "column", "float64")
    assert first("scale(fa") == ("factor=", "argument", "2.0")
    kinds = [first(text)[1] for text in ("sca", "Poi", "nump", "point.x", "point.p", "nest['")]
    assert kinds == ["function", "class", "module", "attribute", "function", "key"]


def test_completion_is_bounded():
    assert len(Program("d = dict.fromkeys(map(str, range(5000)))").words("d['")) == 1000


def test_inspection(samples):
    scale = samples.ask("inspect", "scale")
    assert scale["signature"] == "(size, *, factor: float = 2.0, **options) -> list"
    assert scale["doc"] == "Makes it larger.\n\nBy a factor."
    assert (scale["type"], scale["file"], scale["line"]) == ("function", FILE, 7)
    point = samples.ask("inspect", "Point")
    assert [point[key] for key in ("signature", "doc", "line")] == ["(x, y=0)", "A place.", 12]
    assert samples.ask("inspect", "point.move")["signature"] == "(by)"
    assert samples.ask("inspect", "point.far")["doc"] == "Whether it is."
    assert samples.ask("inspect", "point.x") == {"type": "str", "value": "'text'"}
    assert samples.ask("inspect", "len")["signature"] == "(obj, /)"
    assert samples.ask("inspect", "pair.left.append")["signature"] == "(object, /)"
    assert samples.ask("inspect", "os")["file"].endswith("/os.py")
    assert samples.ask("inspect", "pandas.DataFrame")["file"].endswith("/frame.py")
    frame = samples.ask("inspect", "frame")
    assert (frame["value"], frame["columns"][0]) == ("1 × 3", {"name": "alpha", "type": "int64"})
    assert samples.ask("evaluate", "[pair]")["columns"][1] == {"name": "right", "type": "int"}
    assert samples.ask("inspect", "nothing.x") == "nothing is not defined"
    assert "without running code" in samples.ask("inspect", "point.far.real")


def test_an_expression_runs_once_and_its_error_is_one_line():
    program = Program("xs = [1, 2]")
    assert program.ask("evaluate", "  xs.pop() # the last") == {"type": "int", "value": "2"}
    assert program.names["xs"] == [1]
    assert program.ask("evaluate", "1 / 0") == "ZeroDivisionError: division by zero"
    assert program.ask("evaluate", "__import__('sys').exit(3)") == "SystemExit: 3"
    assert program.ask("evaluate", "1 +") == "SyntaxError: invalid syntax"


def test_a_summary_leaves_out_what_is_thrown_away():
    summarise = LOADER["load"]("summaries").summarise
    assert summarise(["a", "_"], {"a": 1, "_": 2}, None) == "a = 1"
    assert summarise(["_"], {"_": 2}, None) == "_ = 2"


def test_variables_are_the_users_own():
    program = Program("""
        import os, numpy
        from os.path import join
        from typing import List
        _, _i1, _private, records, grid = 1, 2, 3, [{"a": 1}] * 50, numpy.zeros((2, 3))
        class Box: pass
        box = Box(); box.size = 2
    """)
    assert [tuple(it.values()) for it in program.ask("variables")["variables"]] == [
        ("_private", "int", "3", False),
        ("records", "list", "50", True),
        ("grid", "ndarray", "2 × 3", True),
        ("Box", "class", "", False),
        ("box", "Box", "size=2", False),
    ]


def test_no_question_runs_the_users_code():
    program = Program("""
        import collections, datetime, functools, pandas, typing
        calls = []
        def spy(name, value=None):
            return lambda *_: (calls.append(name), value)[1]
        HOOKS = dict(
            {f"__{it}__": spy(it) for it in "getattribute getitem iter contains eq get".split()},
            __repr__=spy("repr", ""), __str__=spy("str", ""), __dir__=spy("dir", []),
            __len__=spy("len", 0), __bool__=spy("bool", True), __hash__=spy("hash", 1),
        )
        Meta = type("Meta", (type,), HOOKS)
        FIELDS = "lazy shape __class__ __doc__ __wrapped__ __signature__ __dict__".split()
        Spy = Meta("Spy", (), dict(HOOKS, **{it: property(spy(it)) for it in FIELDS}))
        Callable = Meta("Callable", (Spy,), {"__call__": lambda self, a=Spy(): 0})
        it, call, inside, keyed = Spy(), Callable(), [Spy(), Spy], {Spy(): Spy()}
        text, items, table = (type("Sub", (base,), HOOKS)() for base in (str, list, dict))
        def function(a: Spy = it, b: it = Spy, c: typing.List[Spy] = inside) -> it: pass
        part = functools.partial(function, it)
        class Holder:
            descriptor = it
            def __init__(self): self.field = it
        holder = Holder()
        class Frame(pandas.DataFrame):
            shape = property(spy("frame's shape"))
        frame = Frame({"a": [1]})
        class Zone(datetime.tzinfo):
            __repr__ = spy("zone", "")
        moment = datetime.datetime(2020, 1, 1, tzinfo=Zone())
        counts = collections.defaultdict(spy("factory"))
        module = type(typing)("module"); module.__getattr__ = spy("module's getattr")
        calls.clear()
    """)
    names = [it["name"] for it in program.ask("variables")["variables"]]
    assert {"it", "Spy", "call", "frame", "table"} <= set(names)
    for name in [*names, "module"]:
        assert "type" in program.ask("inspect", name), name
        for ending in ".lazy", ".descriptor", ".field", ".missing", ".shape":
            assert "Error" not in str(program.records("inspect", name + ending)[0][1][:40])
        for ending in "", ".", "._", ".lazy.", ".missing.", "(", "['", "['new'].", "[0].", "[it].":
            program.words(name + ending)
    assert (program.names["calls"], program.names["counts"]) == ([], {})


TABLES = """
    import collections, dataclasses, datetime, decimal, sqlite3
    import numpy, pandas
    from numpy import inf, nan
    from pandas import DataFrame, Series
    Pair = collections.namedtuple("Pair", "a b")
    Data = dataclasses.make_dataclass("Data", ["a", "b"])
    database = sqlite3.connect(":memory:"); database.row_factory = sqlite3.Row
    TIMES = ["2020-01-02", "2020-01-02T03:04:05.000000006", "NaT"]
"""
TIME_ROWS = "'2020-01-02 00:00:00;'2020-01-02 03:04:05.000000006;~;"


@pytest.mark.parametrize(
    ("expression", "names", "rows"),
    [
        ("DataFrame({'a': [2**63 - 1], 'b': [0.1 + 0.2]})", "a b", f"#{2**63 - 1},#{0.1 + 0.2};"),
        ("DataFrame({'a': ['', None, 'x,;%\\n\\u2028']})", "a", "';~;'x%2C%3B%25%0A\u2028;"),
        ("Series([nan, inf, -inf, 1e300, -0.0])", "value", "~;#Inf;#-Inf;#1e+300;#-0.0;"),
        ("Series([2**62 + 1, None], dtype='Int64')", "value", f"#{2**62 + 1};~;"),
        ("Series([True, None], dtype='boolean', name='b')", "b", "?true;~;"),
        ("Series([0.1, nan], dtype='float32')", "value", "#0.1;~;"),
        (
            "Series(pandas.Categorical.from_codes([0, -1], [2**62 + 1]))",
            "value",
            f"#{2**62 + 1};~;",
        ),
        ("Series(numpy.array(TIMES, 'M8[ns]'))", "value", TIME_ROWS),
        ("Series([pandas.Timestamp(0, tz='UTC')])", "value", "'1970-01-01 00:00:00+00:00;"),
        ("Series([pandas.Timedelta(1), None])", "value", "'0 days 00:00:00.000000001;~;"),
        ("DataFrame([[1, 2]], columns=['a', 'a'], index=['r'])", "index a a", "'r,#1,#2;"),
        ("DataFrame({'a': [1, 2]})[1:]", "index a", "#1,#2;"),
        ("DataFrame({'a': [1], 'b': 'x', 'c': 2}).set_index(['a', 'b'])", "a b c", "#1,'x,#2;"),
        ("DataFrame({('a', 'sum'): [1]})", "a sum", "#1;"),
        ("DataFrame({'a': []})", "a", ""),
        ("DataFrame({'a': [1]}).columns", "0", "'a;"),
        ("numpy.array([[1.5, nan]])", "0 1", "#1.5,#NaN;"),
        ("numpy.array([(1, b'\\0a')], [('n', 'u8'), ('s', 'S2')])", "n s", "#1,x0061;"),
        ("numpy.ma.array([1, 2], mask=[0, 1])", "value", "#1;~;"),
        ("[{'a': 1}, collections.defaultdict(int, b=True)]", "a b", "#1,~;~,?true;"),
        ("[Pair(1, 'nan'), Data(numpy.int8(2), [1, 2])]", "a b", "#1,'nan;#2,'[1%2C 2];"),
        ("database.execute('select 1 as a').fetchall()", "a", "#1;"),
        ("['\\0', ',']", "value", "'%00;'%2C;"),
        ("[[1], [2, 3]]", "0 1", "#1,~;#2,#3;"),
        ("[decimal.Decimal('1.10'), 1j, '\\udcff']", "value", "#1.10;'1j;'%FF;"),
        pytest.param("[10**5000]", "value", f"#1{'0' * 5000};", id="a huge int"),
        ("{'a': [1, 2], 'b': [3, 4]}", "a b", "#1,#3;#2,#4;"),
        ("collections.Counter('aa')", "key value", "'a,#2;"),
        ("polars.DataFrame({'a': [nan, None], 'b': ['', None]})", "a b", "#NaN,';~,~;"),
        ("polars.Series([0.1, None], dtype=polars.Float32)", "value", "#0.1;~;"),
        ("polars.Series('t', numpy.array(TIMES, 'M8[ns]'))", "t", TIME_ROWS),
        ("polars.Series([datetime.date(2020, 1, 2)])", "value", "'2020-01-02;"),
        ("polars.Series([datetime.time(1, 2)])", "value", "'01:02:00;"),
        ("polars.Series([datetime.timedelta(1)])", "value", "'P1D;"),
    ],
)
def test_a_tables_values_are_exact(expression, names, rows):
    program = Program(TABLES + "    import polars" * ("polars" in expression))
    table = program.ask("table 1", expression)
    assert " ".join(column["name"] for column in table["columns"]) == names
    assert (table["count"], program.rows()) == (rows.count(";"), rows)


def test_rows_come_whole_from_the_table_as_it_was():
    program = Program("import pandas; frame = pandas.DataFrame({'a': range(30_000), 'b': 'x'})")
    program.ask("table 1", "frame")
    exec("frame['a'] = 0; del frame['b']", program.names)
    records = program.records("rows 1 0 50000")[:-1]
    assert len(records) > 1 and all(text.endswith("'x;") for _, text in records)
    assert "".join(text for _, text in records) == "".join(f"#{n},'x;" for n in range(30_000))
    assert program.rows(29_999) == "#29999,'x;"
    program.ask("forget 1")
    assert program.questions.tables == {}


@pytest.mark.parametrize(
    ("expression", "reason"),
    [
        ("5", "a value of type int is not a table"),
        ("[]", "this list has no columns"),
        ("numpy.zeros((1, 1, 1))", "an array of 3 dimensions is not a table; take a slice of it"),
    ],
)
def test_what_is_no_table_is_refused(expression, reason):
    assert Program("import numpy").ask("table 1", expression) == reason
