from ..table import Table, Version
from ._script import same_as_script

# LuaJIT's compiled loops look for no signal, and its compiler passes over a C function like this.
BUSY = "local stop = os.time() + 90 while os.time() < stop do end"
SLEEPING = 'for _ = 1, 90 do os.execute("sleep 1") end'
# Lua 5.1 and 5.2 go back to a read that a signal has cut short.
NO_READ = {"endless": [BUSY, SLEEPING]}

TABLE = Table(
    suffix=".lua",
    versions=[
        Version("5.4", "lua5.4"),
        Version("5.3", "lua5.3"),
        Version("5.2", "lua5.2", differs=NO_READ),
        Version("5.1", "lua5.1", differs=NO_READ),
        Version("jit", "luajit"),
    ],
    say='print("%s")',
    comment="--",
    remember="local kept = 42",
    recall="print(kept)",
    verbatim=(
        "local text = [==[\n  a \\n ]] local x\n\n\t\"b\" 'c' -- d]==] print(text)",
        ["  a \\n ]] local x", "", "\t\"b\" 'c' -- d"],
    ),
    length='print(#"%s")',
    no_newline='io.write("abc")',
    order='print(1) io.stderr:write("2\\n") os.execute("echo 3") io.write("4\\n")',
    exception=('error("boom")', "boom"),
    syntax_error=("x = = 1", "unexpected symbol"),
    unclosed_quote=('print("open', "unfinished string"),
    endless=[BUSY, SLEEPING, "io.read()"],
    read="local line = io.read()",
    print_read="print(line)",
    exit=("os.exit(3)", 3),
)

case = TABLE.case


@case()
def closures_share_a_local(repl):
    repl.gives("local n, step = 1, 1\nlocal function bump() n = n + step return n end")
    repl.gives("n, step = 10, 5")
    repl.gives("bump(), n, _G.n, _G.bump", "15\t15\tnil\tnil")
    repl.gives("local n = 0\nbump(), n", "20\t0")
    repl.fails('local early = 1 error("x") local late = 2', "x")
    repl.gives("early, late", "1\tnil")
    repl.gives("do local inner = 1 end for i = 1, 2 do local inner = i end inner")
    repl.gives("local bare\nbare = 3")
    repl.gives("bare, _G.bare", "3\tnil")


@case()
def more_locals_than_upvalues(repl):
    for start in (0, 150):
        repl.gives("\n".join(f"local v{i} = {i}" for i in range(start, start + 150)))
    repl.gives(" + ".join(f"v{i}" for i in range(300)), "44850")


@case("5.4")
def attributes_hold(repl):
    repl.gives("local limit <const>, other <const> = {}, 4")
    repl.fails("other = 5", "attempt to assign to const variable 'other'")
    repl.gives("other, #limit", "4\t0")


@case()
def values_print(repl):
    repl.gives("6 * 7", "42")
    repl.gives('local a = 1 -- one\n"text" -- two', "text")
    repl.gives("return 1, nil", "1\tnil")
    repl.gives("=#'abc'", "3")
    repl.gives("nil")
    repl.gives('setmetatable({}, {__tostring = function() return "mine" end})', "mine")


@case(local=True)
def runs_as_a_script_does(repl):
    code = """#!/usr/bin/env lua
local t = {n = 0} local function id(...) return ... end
local a = id
  "called" local b = id
  {1} ; local c = 1e-2 local d = - -1
repeat local r = t.n t.n = r + 1 until r > 1 local e = t
  .n
while t.n < 5 do t.n = t.n + 1 end --[[ local f
]] local g = function() local h = 1 return h end
print(a, #b, c, d, e, t.n, g(), f, h, r, select("#", ...), 'it\\'s')
print(arg[0], debug.getinfo(1, "S").source, debug.getinfo(1, "l").currentline)"""
    same_as_script(repl, code)


@case()
def errors_name_a_long_path_whole(repl):
    repl.edit("long name " * 9 + ".lua")
    repl.gives('local function fail()\n  error("deep")\nend', line=5)
    result = repl.fails("fail()", "deep", line=20)
    assert result.lines[0] == f"{repl.source}:6: deep"
    assert result.lines[-1] == f"\t{repl.source}:20: in main chunk"
    assert [line for line, _ in repl.errors()] == [6, 6, 20]
    repl.fails("x = = 1", "unexpected symbol", line=3)
    assert [line for line, _ in repl.errors()] == [3]


@case()
def stop_works_again_and_again(repl):
    repl.gives("N = 7")
    for _ in range(5):
        repl.start(f'print("looping") {BUSY}')
        repl.shows("^looping$")
        repl.editor.run("NeoPipeStop", "silent! NeoPipeStop")
        assert repl.finish().code == 130
    repl.gives("N", "7")


@case()
def second_stop_does_not_end_lua(repl):
    repl.gives("local mine = 1")
    repl.start(f'pcall(function() print("looping") {BUSY} end) print("caught") local _ = io.read()')
    repl.shows("^looping$")
    repl.editor.run("NeoPipeStop")
    repl.shows("^caught$")
    repl.editor.run("NeoPipeStop")
    repl.input("go")
    assert repl.finish().code == 130
    repl.stops(BUSY)
    repl.gives("mine", "1")


@case("5.4", "5.1")
def globals_may_be_spoilt(repl):
    repl.restart()
    repl.gives("io.output(io.tmpfile()) string, table, io, debug, pcall, xpcall, load = nil")
    repl.gives("setmetatable(_G, {__index = function(_, k) error(k) end, __newindex = error}) nil")
    repl.fails("undefined", "undefined")
    repl.stops(BUSY)
    repl.gives("local still = 2 still", "2")
