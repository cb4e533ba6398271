import json
import os
import re
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from ...support.editor import ROOT, vim_string, wait_for
from ...support.tools import missing
from ..table import Table, Version

MONGOSH = ROOT / "target/npm/node_modules/.bin/mongosh"
BUSY = "for (const end = Date.now() + 9e4; Date.now() < end;)"
# Without these, mongosh would reach for the network.
OFFLINE = {"enableTelemetry": False, "snippetIndexSourceURLs": "", "updateURL": ""}


@contextmanager
def secantus():
    """SecantusDB speaks MongoDB's protocol."""
    program = ROOT / "target/venv/bin/secantusd-py"
    if not program.exists():
        missing("secantusd-py")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log")
        words = [program, "--host=127.0.0.1", f"--port={port}", "--standalone", "--storage-path=."]
        with log.open("w") as output:
            server = subprocess.Popen(words, cwd=folder, stdout=output, stderr=output)
        try:
            wait_for(lambda: "listening" in log.read_text(), patience=60)
            yield {"MONGO_URL": f"mongodb://127.0.0.1:{port}/test"}
        finally:
            server.kill()
            server.wait()


TABLE = Table(
    suffix=".mongodb.js",
    versions=[Version("2.12", f"{MONGOSH} ${{MONGO_URL}}", needs=("node",))],
    server=secantus,
    environment={"MONGOSH_FORCE_DISABLE_TELEMETRY_FOR_TESTING": "1"},
    home_files={".mongodb/mongosh/config": json.dumps(OFFLINE), ".mongoshrc.js": "var fromRc = 7"},
    say="print('%s');",
    comment="//",
    remember="const kept = 42",
    recall="kept",
    verbatim=(
        "print(String.raw`  a \\n $x\n\nuse other\n\t\"b\" 'c'`)",
        ["  a \\n $x", "", "use other", "\t\"b\" 'c'"],
    ),
    length="'%s'.length",
    no_newline="void process.stdout.write('abc')",
    order="print(1); console.error(2); child_process.execSync('echo 3', {stdio: 'inherit'}); print(4)",
    exception=("nope()", "ReferenceError: nope is not defined"),
    syntax_error=("let 5", "SyntaxError"),
    unclosed_quote=('"open', "SyntaxError"),
    endless=[
        f"{BUSY};",
        "sleep(90000)",
        f"db.c.findOne(); {BUSY};",
        f"{BUSY} try {{ db.c.findOne() }} catch {{}}",
    ],
    read="const line = String(passwordPrompt())",
    print_read="print(line)",
    exit=("quit(3)", 3),
)

case = TABLE.case

SESSION = """use shop
db.items.drop()
db.items.insertMany([...Array(22).keys()].map((_id) => ({_id}))).acknowledged
show collections
db.items.find()
it
it
db.items.replaceOne({_id: 0}, {a: {b: {c: {d: {e: {f: {g: {h: new Date(0)}}}}}}}})
db.items.findOne()
const cursor = db.items.find({_id: {$gt: 19}})
cursor.toArray().map((item) => db.items.countDocuments(item))
'text'
use test"""


@case(local=True)
def prints_what_mongosh_prints(repl):
    own = subprocess.run(
        [MONGOSH, repl.environment["MONGO_URL"], "--quiet"],
        input=SESSION + "\n",
        env=os.environ | repl.environment | {"HOME": str(repl.home)},
        capture_output=True,
        text=True,
        timeout=120,
        check=True,
    )
    lines = re.sub(r"(?m)^(\w+> )+", "", own.stdout).split("\n")
    assert 'Type "it" for more' in lines
    repl.gives(SESSION, *filter(None, lines))


@case()
def commands_mix_with_code(repl):
    code = "use chain; // why\ndb.dropDatabase(); void db.c.insertMany([{_id: 1}, {_id: 2}])\nshow collections;"
    repl.gives(code, "switched to db chain", "c")
    repl.gives("db.c.find()\n  // the last\n  .sort({_id: -1})\n\n  .limit(1)", "[ { _id: 2 } ]")
    repl.gives("count() + fromRc\nfunction count() { return db.c.countDocuments() }", "9")
    repl.stops("sleep(90000)")
    repl.gives("[db.getName(), count()]", "[ 'chain', 2 ]")
    repl.write("near.js", "var near = 5")
    repl.gives("load(__dirname + '/near.js'); near", "5")
    repl.stops(f"{BUSY};")


@case()
def errors_name_their_lines(repl):
    code = (
        "function f() {\n  for (const {a} of db.c.find().toArray()) a\n  nope()\n}\nf()\nprint(1)"
    )
    assert "1" not in repl.fails(code, "^ReferenceError", line=11).lines
    assert repl.errors()[0] == (13, "ReferenceError: nope is not defined")
    assert [line for line, _ in repl.errors()] == [13, 15]
    repl.fails(
        "db.twice.drop(); void db.twice.insertOne({_id: 1})\n\ndb.twice.insertOne({_id: 1})",
        "E11000",
    )
    assert [line for line, _ in repl.errors()] == [3]
    repl.fails("print(1)\nif (1) {\n  let 5\n}", r"^SyntaxError.*\(13:", line=11)
    assert [line for line, _ in repl.errors()] == [13]


@case()
def a_password_is_asked_for_at_the_start(repl):
    repl.gives("db = db.getSiblingDB('test'); void db.dropAllUsers()")
    repl.gives("void db.createUser({user: 'reader', pwd: 'sesame', roles: ['read']})")
    repl.use(f"{repl.version.command} -u reader")
    repl.start("db.runCommand({connectionStatus: 1}).authInfo.authenticatedUsers[0].user")
    wait_for(lambda: "Enter password" in "".join(repl.messages()[-1:]), patience=30)
    repl.input("sesame")
    result = repl.finish()
    assert (result.lines, result.code) == (["reader"], 0), result
    assert "sesame" not in "".join(repl.output())


@case(local=True)
def auto_guesses_no_database(repl):
    repl.restart()
    path = f"let $PATH .= ':' . {vim_string(str(MONGOSH.parent))}"
    repl.editor.run("let g:path = $PATH", path, "call SetOptions({'type': 'auto'})")
    try:
        repl.fails("db.getName()", "No connected database")
        repl.gives(f"void (db = connect('{repl.environment['MONGO_URL']}')); db.getName()", "test")
    finally:
        repl.editor.run("let $PATH = g:path")
