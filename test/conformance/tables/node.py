import json

from ..table import Table, Version
from . import _node_questions

MODULES = "${ROOT}/target/npm/node_modules"
BUSY = "for (const end = Date.now() + 9e4; Date.now() < end;)"
SLEEP = "await new Promise((done) => setTimeout(done, %d))"
CHILD = "require('child_process').execSync('%s', {stdio: 'inherit'})"

TABLE = Table(
    suffix=".js",
    versions=[
        Version("system", "node"),
        Version("24", f"{MODULES}/node24/bin/node"),
        Version("18", f"{MODULES}/node18/bin/node"),
    ],
    say="console.log('%s');",
    comment="//",
    remember="const kept = 42",
    recall="kept",
    verbatim=(
        "console.log(String.raw`  a \\n $x\n\n\t\"b\" 'c' import(x) await y`)",
        ["  a \\n $x", "", "\t\"b\" 'c' import(x) await y"],
    ),
    length="'%s'.length",
    no_newline="void process.stdout.write('abc')",
    order=f"console.log(1); console.error(2); {CHILD % 'echo 3'}; console.log(4)",
    exception=("nope()", "ReferenceError: nope is not defined"),
    syntax_error=("let 5", "SyntaxError"),
    unclosed_quote=('"open', "SyntaxError"),
    endless=[
        f"{BUSY};",
        f"await 1; {BUSY};",
        f"{BUSY} await 1",
        "await new Promise(() => {})",
        f"{SLEEP % 1}; {BUSY};",
        f"await new Promise(() => setTimeout(() => {{ {BUSY}; }}))",
        "require('fs').readFileSync(0)",
        "require('child_process').spawnSync('sleep', ['90'])",
    ],
    read="const line = await new Promise((done) => process.stdin.once('data', done))",
    print_read="console.log(String(line).trim())",
    print_columns="console.log(process.stdout.columns ?? process.env.COLUMNS)",
    exit=("process.exit(3)", 3),
    questions=_node_questions.SNIPPETS,
)

case = TABLE.case
for check in _node_questions.CASES:
    case()(check)
FLOOD = "for (let i = 0; i < 3000; i++) console.log(i)"
FLOODED = [str(i) for i in range(3000)]


@case()
def values(repl):
    repl.gives("const a = [1, 2]\n  .map((n) => n * 2)\na", "[ 2, 4 ]")
    repl.gives("const a = await new Promise((done) => setTimeout(done, 10, 7))\na", "7")
    repl.gives("console.log(NaN)\n10n", "NaN", "10n")
    repl.gives("{a: 1}", "{ a: 1 }")
    repl.gives("for await (const n of [1, 2]) await console.log(await(n) * 2)", "2", "4")
    repl.gives(
        "async function idle() { await 1 }\n`${idle}`", "'async function idle() { await 1 }'"
    )


@case()
def errors_have_only_the_users_frames(repl):
    here = ".*/my script.js"
    code = "\nfunction f() {\n  throw new Error('boom')\n}\nf()"
    repl.fails(code, rf"^Error: boom\n    at f \({here}:3:9\)\n    at {here}:5:1$")
    assert repl.errors()[0] == (3, "Error: boom")
    repl.fails('1\n"open', rf"^SyntaxError: .*\n    at {here}:2:\d+$")
    repl.matches("console.log(new Error('shown'))", rf"^Error: shown\n    at {here}:1:13$")
    code = "function g() {\n  setTimeout(5)\n}\ng()"
    repl.fails(code, rf"ERR_INVALID_ARG_TYPE.*\n    at g \({here}:2:3\)\n    at {here}:4:1")
    assert [line for line, _ in repl.errors()] == [2, 4]
    repl.fails("async function h() {\n  await 1; nope()\n}\nawait h()", "nope")
    assert [line for line, _ in repl.errors()] == [2, 4]
    repl.fails("await Promise.reject(5)", "^Uncaught 5")


@case()
def stop_in_an_await_survives_the_collector(repl):
    collect = "for (let i = 0; i < 30; i++) new Array(1e6).fill(0)"
    repl.gives("var k = 1")
    repl.stops(SLEEP % 60000)
    repl.gives(f"{collect}; k", "1")
    repl.start(
        f"setTimeout(() => {{ {collect}; console.log('swept') }}); await new Promise(() => {{}})"
    )
    repl.shows("^swept$")
    assert repl.stop().code == 130
    repl.gives("k", "1")


@case()
def stop_ends_this_sends_loops_and_no_other(repl):
    repl.gives(
        f"var n = 0, other = 0, on = true; void (async () => {{ while (on) other++, {SLEEP % 5} }})()"
    )
    for loop in [
        f"for (;; n++) {SLEEP % 5}",
        "for (;; n++) await require('fs').promises.stat('.')",
        f"await (async () => {{ for (;; n++) {SLEEP % 5} }})()",
        "await (async () => { for (;; n++) await require('timers/promises').setTimeout(5) })()",
        "setInterval(() => n++, 5); await new Promise(() => {})",
    ]:
        repl.stops(loop)
        wait = f"var [m, o] = [n, other]; while (other < o + 5) {SLEEP % 5}"
        repl.gives(f"{wait}\nn - m", "0")
    repl.gives("on = false", "false")


@case()
def stop_ends_the_sends_functions_and_not_a_librarys(repl):
    step = "await require('fs').promises.stat('.')"
    repl.write("lib.js", f"exports.poll = async () => {{ while (polls++ >= 0) {step} }}")
    repl.gives("var n = 0, polls = 0, until = Date.now() + 9e4")
    repl.stops("await require('./lib.js').poll()")
    for loop in [
        f"for (; Date.now() < until; n++) {step}",
        "for (; Date.now() < until; n++) try { await require('fs').promises.stat('no') } catch {}",
        "for (; Date.now() < until; n++) await new Promise((done) => require('fs').stat('.', done))",
        "for await (const _ of require('fs').createReadStream('/dev/zero')) n++",
    ]:
        repl.stops(f"await (async () => {{ {loop} }})()")
        wait = f"for (const end = polls + 50; polls < end;) {step}"
        repl.gives(f"{wait}\nvar m = n\n{wait}\nn - m", "0")
    repl.gives("polls = -1", "-1")


@case()
def readline_shows_an_answer_once(repl):
    make = "createInterface({input: process.stdin, output: process.stdout})"
    for code in [
        f"var rl = require('readline/promises').{make}; await rl.question('Name? ')",
        f"import {{ createInterface }} from 'readline'; var rl = {make}\n"
        "await new Promise((done) => rl.question('Name? ', done))",
    ]:
        repl.start(code)
        repl.shows("^Name? ")
        repl.input("Ann")
        assert repl.finish().lines == ["Name? Ann", "'Ann'"]
        repl.gives("rl.close()")
    repl.restart()


@case()
def stop_frees_an_earlier_sends_stuck_callback(repl):
    stuck = f"console.log('stuck'); {BUSY};"
    repl.gives(f"void require('fs').watch('.', function () {{ this.close(); {stuck} }})")
    repl.write("trigger", "")
    repl.shows("^stuck$")
    repl.start("globalThis.ran = true", then=["NeoPipeStop"])
    assert repl.finish().code == 130
    repl.gives("globalThis.ran")


@case()
def a_stray_error_ends_only_its_own_send(repl):
    late = "Promise.reject(Error('rejected')); setTimeout(go); throw Error('thrown')"
    repl.gives(f"var go; (function poll() {{ if (go) {{ {late} }} setTimeout(poll, 5) }})()")
    result = repl.matches("await new Promise((done) => { go = done }); 2", "\n2$")
    assert {"Error: rejected", "Error: thrown"} <= set(result.lines), result
    repl.fails("await new Promise(() => setTimeout(() => nope()))", "nope")
    repl.fails("void (async () => nope())()", "nope")
    repl.restart()
    repl.fails("await new Promise(() => require('fs').stat('.', () => nope()))", "nope")


@case()
def modules_are_found_beside_the_source(repl):
    repl.write(
        "lib/count.mjs", "export let hits = 0; export const hit = () => hits++; export default 5"
    )
    repl.write("lib/near.js", "module.exports = 7")
    repl.write("lib/data.json", "[8]")
    repl.edit("lib/my app.js")
    imports = "import five, {\n  hit, hits,\n} from './count.mjs'\nimport * as os from 'os'\n"
    exports = "export const b = 1\nexport { b as c }\nexport default function () {}\n"
    repl.gives(f"{imports}{exports}hit(); [five, hits, b, os.EOL]", "[ 5, 1, 1, '\\n' ]")
    repl.fails(f"{imports}{exports}nope()", "app.js:48:1$", line=41)
    repl.fails(f"{imports}let 5", r"^SyntaxError.*\n.*app.js:5:5$")
    repl.fails("\nimport { none } from './count.mjs'", "export named 'none'\n.*app.js:2:1$")
    repl.fails("\nimport './none.mjs'", "Cannot find module.*\n.*app.js:2:1")
    repl.gives("const near = 0")
    repl.gives("import near from './near.js'; near", "7")
    repl.gives("import data from './data.json' with { type: 'json' }; data", "[ 8 ]")
    repl.gives("'import(x)' + (await import('./near.js')).default", "'import(x)7'")
    names = (
        "[__filename, __dirname, import.meta.url, require('./near.js'), require.main === module]"
    )
    repl.gives(f"const names = () => console.log(JSON.stringify({names}))")
    source = repl.source
    repl.edit("other.js")
    result = repl.send("names()")
    assert json.loads(result.text) == [str(source), str(source.parent), source.as_uri(), 7, True]
    repl.gives("console.log(__dirname)", str(repl.work))


@case()
def a_flood_keeps_its_order_and_its_end(repl):
    steps = ["console.error('e')", "require('fs').writeSync(1, 'w\\n')", CHILD % "echo c"]
    code = "".join(f"{FLOOD}; {step}\n" for step in steps)
    repl.gives(f"{code}undefined", *FLOODED, "e", *FLOODED, "w", *FLOODED, "c")
    repl.start(f"{FLOOD}; console.log('last'); {BUSY};")
    repl.shows("^last$")
    repl.stop()
    assert repl.send(f"{FLOOD}; process.kill(process.pid, 'SIGKILL')").lines[:3000] == FLOODED


@case(local=True)
def children_see_a_terminal(repl):
    repl.gives(f"{CHILD % 'test -t 1'}; process.stdout.isTTY", "true")


@case()
def use_strict_lasts_for_its_file(repl):
    repl.edit("strict.js")
    repl.gives("// A comment\n'use strict';", "'use strict'")
    repl.gives("const plain = 1")
    repl.fails("undeclared = 1", "ReferenceError.*\n.*strict.js:5:12$", line=5)
    repl.edit(repl.usual_source)
    repl.gives("undeclared = 1", "1")


@case()
def a_send_waits_for_its_tests(repl):
    repl.restart()
    repl.gives("import { describe, it, test } from 'node:test'")
    failing = f"async () => {{ {SLEEP % 50}; throw Error('the reason') }}"
    repl.fails(f"test('first', {failing})", "(?s)first.*the reason")
    repl.fails(f"describe('suite', () => {{ it('inner', {failing}) }})", "(?s)inner.*the reason")
    repl.matches("test('good', () => {}); test.skip('skipped'); test.todo('later')", "good")
    repl.gives("6 * 7", "42")
    repl.restart()


@case()
def a_listener_for_the_exit_is_named(repl):
    repl.gives("void process.once('exit', () => console.log('bye'))")
    assert "the listener for 'exit' has not run" in repl.messages()[-1]
    repl.gives("void process.emit('exit', 0)", "bye")


@case()
def marks_say_what_was_assigned(repl):
    repl.gives("var trap = new Proxy({}, { get: () => () => nope() })")
    for code, mark in [
        ("const num = await 406", "num = 406"),
        ("let { p, q: [r = 'é'] } = { p: [1n], q: [] };", "p = [ 1n ], r = 'é'"),
        ("p = r = null", "p = null, r = null"),
        ("export const text = 'a'.repeat(1e6)", f"text = '{'a' * 59}…'"),
        ("const map = new (class Loud extends Map { get size() { nope() } })()", "map: Loud 0"),
        ("const proxy = new Proxy([], trap)", "proxy: Proxy"),
        ("const rows = Array(3).fill({ a: 1, b: 2 })", "rows: Array 3 × 2"),
        ("rows.slice(1)", "Array 2 × 2"),
        ("rows[0].a = 5", "5"),
    ]:
        assert repl.mark(code) == f"=> {mark}"


@case()
def nothing_wedges_the_driver(repl):
    repl.restart()
    repl.gives("process.stdout.end(); process.removeAllListeners(); 1", "1")
    repl.stops(f"{BUSY};")
    storage = "new (require('async_hooks').AsyncLocalStorage)().enterWith(1)"
    repl.stops(f"{storage}; await new Promise(() => setTimeout(() => {{ {BUSY}; }}))")
    repl.fails("({ [Symbol.for('nodejs.util.inspect.custom')]: () => nope() })", "nope")
    repl.fails("throw { get [Symbol.toStringTag]() { throw 1 } }", "^Uncaught")
    repl.gives("const Promise = 1, Object = 2, Error = 3, Buffer = 4, process = 5, Map = 6")
    repl.fails("import path from 'path'; await 1; nope", "^ReferenceError")
    repl.gives("console.log = null; 2", "2")
