"""Ruby's snippets and own cases for questions."""

import json

import pytest

from ..asker import Asker, Refused
from ..table import Questions

SNIPPETS = Questions(
    setup="""counter = 0
cars = [[0.1 + 0.2, "=é,a;%41\\n"], [nil, ''], [-2.5, nil], [1.5, 'NULL']]
  .map { |size, title| { size: size, title: title } }""",
    before_column="cars[0][:",
    counted="(counter += 1; cars)",
    count="counter",
    endless="sleep 90",
)

SHOP = """module Shop
  # A thing for sale.
  class Item
    attr_reader :tags
    def initialize(name, price: 0) @tags = { 'new' => 1, size: 2 } end
    # Takes a part off.
    def discount(rate, *rest, rounding: :down) end
  end
end
item = @held = Shop::Item.new('a'); point = Struct.new(:label).new('x'); nil"""

TRAPS = """$runs = 0
class Trap < Array
  names = %i[class methods public_methods method inspect to_s size first is_a? == hash nil? ! field]
  (names + %i[method_missing respond_to_missing?]).each { |name| define_method(name) { |*| $runs += 1 } }
end
autoload :TrapLazy, '/no/such/file'
trap_object = Trap.new(2, 0); trap_list = [trap_object]; trap_bare = BasicObject.new
trap_hash = Hash.new { |hash, key| hash[key] = $runs += 1 }.update(a: 1); nil"""


def completion_knows_ruby(repl):
    repl.gives(SHOP)
    for before, words in [
        ("x = 1\nitem", ["item"]),
        ("@hel", ["@held"]),
        ("$stdou", ["$stdout"]),
        ("Shop::I", ["Item"]),
        ("item.disc", ["discount"]),
        ("@held&.tags.transform_v", ["transform_values", "transform_values!"]),
        ("point.label.upc", ["upcase", "upcase!"]),
        ("'a'.upc", ["upcase", "upcase!"]),
        ("item.tags[:s", ["size"]),
        ("item.tags['", ["new"]),
        ("item.discount(f(1), ')', roun", ["rounding: "]),
        ("item.discount 1, roun", ["rounding: "]),
        ("Shop::Item.new('a', pric", ["price: "]),
        ("unles", ["unless"]),
        ("item.discount.", []),
        ("f(1).to_", []),
    ]:
        assert Asker(repl).complete(before) == words, before


def inspection_knows_ruby(repl):
    asker = Asker(repl)
    repl.gives(SHOP, line=11)
    assert asker.inspect("item.discount") == {
        "type": "Method",
        "signature": "(rate, *rest, rounding: …)",
        "doc": "Takes a part off.",
        "file": str(repl.source),
        "line": 17,
    }
    facts = asker.inspect("Shop::Item")
    assert (facts["signature"], facts["doc"]) == ("(name, price: …)", "A thing for sale.")
    assert asker.inspect("@held.tags")["type"] == "Hash"
    assert asker.evaluate("[1, 2].sum") == {"type": "Integer", "value": "3"}


def questions_leave_no_trace(repl):
    asker = Asker(repl)
    repl.restart()
    repl.gives(TRAPS)
    repl.gives("before = [$LOADED_FEATURES.size, local_variables]; 'ab' =~ /(b)/", "1")
    assert asker.complete("trap_object.fie") == ["field"]
    assert asker.complete("TrapL") == ["TrapLazy"]
    for before in ("trap_object.field.", "trap_object.missing.", "TrapLazy::", "trap_hash[:b"):
        assert asker.complete(before) == []
    names = ["trap_bare", "trap_hash", "trap_list", "trap_object"]
    assert list(asker.variables()) == ["$runs", "Trap", "before", *names]
    for name in [*names, "trap_object.field"]:
        asker.inspect(name)
    asker.evaluate("made = 'c' =~ /(c)/")
    with pytest.raises(Refused, match="SystemExit"):
        asker.evaluate("Kernel.exit")
    last = "_" if repl.version.command == "irb" else "1"
    state = "before == [$LOADED_FEATURES.size, local_variables]"
    repl.gives(f"[$runs, $1, {last}, trap_hash.size, {state}]", '[0, "b", 1, 1, true]')
    repl.restart()


def tables_keep_their_kinds(repl):
    asker = Asker(repl)
    rows = "[{ a: 2**70, b: :c }, { 'd' => 1e300, b: true }, Struct.new(:a).new([1])]"
    assert json.loads(asker.export(rows, ".json")) == [
        {"a": 2**70, "b": "c", "d": None},
        {"a": None, "b": True, "d": 1e300},
        {"a": "[1]", "b": None, "d": None},
    ]
    assert asker.table("[[1], [2, 3]]") == [["0", "1"], ["1", "NULL"], ["2", "3"]]
    assert asker.table("{ a: 1 }") == [["key", "value"], ["a", "1"]]
    assert asker.export("[*1..30_000]", ".csv").split() == ["value", *map(str, range(1, 30_001))]
    with pytest.raises(Refused, match="not an Array or a Hash"):
        asker.table("5")


CASES = [
    completion_knows_ruby,
    inspection_knows_ruby,
    questions_leave_no_trace,
    tables_keep_their_kinds,
]
