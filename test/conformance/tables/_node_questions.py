"""Node's snippets and own cases for questions."""

import json

import pytest

from ..asker import Asker, Refused
from ..table import Questions

SNIPPETS = Questions(
    setup="""var counter = 0
var cars = [[0.1 + 0.2, '=é,a;%41\\n'], [null, ''], [-2.5, undefined], [1.5, 'NULL']]
  .map(([size, title]) => ({ size, title }))""",
    before_column="cars[0].",
    counted="counter++, cars",
    count="counter",
    endless="await new Promise(() => {})",
)

SHOP = """import * as paths from 'node:path'
/** A thing for sale. */
class Item {
  constructor(name, { price = 0, inStock } = {}) { this.tags = { 'is new': 1, size: 2 } }
  // Takes a part off.
  discount(rate, ...rest) {}
}
const item = new Item(), byName = new Map([["it's", item]]), many = new Uint8Array(1e7)"""

TRAPS = """let runs = 0
const run = () => ++runs, custom = Symbol.for('nodejs.util.inspect.custom')
const trapProxy = new Proxy(() => {}, new Proxy({}, { get: run })), trapChild = Object.create(trapProxy)
const trapObject = { get field() { return run() }, toString: run, [custom]: run }
const trapList = [trapObject, trapProxy, trapObject]
void Object.defineProperty(globalThis, 'trapGlobal', { get: run })"""


def completion_knows_javascript(repl):
    repl.gives(SHOP)
    for before, words in [
        ("x = 1\nbyNa", ["byName"]),
        ("item.disc", ["discount"]),
        ("f(...item?.tags.s", ["size"]),
        ("item\n  .tags.s", ["size"]),
        ("item.tags['is", ["is new"]),
        ("byName.get('", ["it\\'s"]),
        ("many.leng", ["length"]),
        ("'a'.toUp", ["toUpperCase"]),
        ("[1, 2].flatM", ["flatMap"]),
        ("paths.isAbs", ["isAbsolute"]),
        ("process.memoryU", ["memoryUsage"]),
        ("new Item('a', { price: 1, inSt", ["inStock: "]),
        ("typeo", ["typeof"]),
        ("f().to", []),
        ("$", []),
    ]:
        assert Asker(repl).complete(before) == words, before


def inspection_knows_javascript(repl):
    asker = Asker(repl)
    repl.gives(SHOP, line=11)
    assert asker.inspect("item.discount") == {
        "type": "function",
        "signature": "(rate, ...rest)",
        "doc": "Takes a part off.",
        "file": str(repl.source),
        "line": 16,
    }
    facts = asker.inspect("Item")
    assert facts["signature"] == "(name, { price = 0, inStock } = {})"
    assert facts["doc"] == "A thing for sale."
    assert asker.inspect("item.tags")["doc"] == "is new: 1\nsize: 2"
    assert "file" not in asker.inspect("paths.join")
    assert asker.evaluate("await many.length") == {"type": "number", "value": "10000000"}


def questions_leave_no_trace(repl):
    asker = Asker(repl)
    repl.restart()
    repl.gives(TRAPS)
    repl.fails("const failed = nope()")
    names = ["trapChild", "trapGlobal", "trapList", "trapObject", "trapProxy"]
    assert sorted(asker.complete("trap")) == names
    assert asker.complete("trapObject.fi") == ["field"]
    for before in ("trapObject.field.", "trapProxy.", "trapChild.", "trapGlobal."):
        assert asker.complete(before) == [], before
    assert [name for name in asker.variables() if name != "failed"] == [
        *("custom", "run", "runs"),
        *names,
    ]
    for name in [*names, "trapObject.field"]:
        asker.inspect(name)
    with pytest.raises(Refused, match="SyntaxError"):
        asker.evaluate("var made = 1")
    repl.gives("[runs, typeof made]", "[ 0, 'undefined' ]")
    repl.restart()


def tables_keep_their_kinds(repl):
    asker = Asker(repl)
    rows = "[{ a: 2n ** 70n, b: new Date(0) }, { d: 1e300, b: true }, { a: { e: [1] } }]"
    assert json.loads(asker.export(rows, ".json")) == [
        {"a": 2**70, "b": "1970-01-01T00:00:00.000Z", "d": None},
        {"a": None, "b": True, "d": 1e300},
        {"a": "{ e: [ 1 ] }", "b": None, "d": None},
    ]
    assert asker.table("[[1], [2, 3]]") == [["0", "1"], ["1", "NULL"], ["2", "3"]]
    assert asker.table("{ a: 1 }") == [["key", "value"], ["a", "1"]]
    exported = asker.export("[...Array(30000).keys()]", ".csv")
    assert exported.split() == ["value", *map(str, range(30_000))]
    with pytest.raises(Refused, match="not an array"):
        asker.table("5")


CASES = [
    completion_knows_javascript,
    inspection_knows_javascript,
    questions_leave_no_trace,
    tables_keep_their_kinds,
]
