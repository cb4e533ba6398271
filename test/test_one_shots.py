"""Languages without a REPL: :NeoPipeRun builds and runs the whole unsaved buffer."""

import os
import shutil
from dataclasses import dataclass, field
from pathlib import Path

import pytest

from .support.editor import ROOT, Editor, editors, vim_string, wait_for
from .support.tools import missing

NPM = ROOT / "target/npm/node_modules"
# Each character means something to sh, sed, JSON or a glob.
FOLDER = "a b&é'$x[1]*"


@dataclass
class Case:
    """Code that prints 42, fails to build at line 2, fails at line 2, and never ends.

    `talking` prompts with its first argument and no newline, and prints all of its stdin.
    """

    program: str
    suffix: str
    fence: str
    good: str
    wrong: str
    failing: str
    endless: str
    talking: str
    neighbours: dict = field(default_factory=dict)
    path: Path | None = None


C = Case(
    "cc",
    "c",
    "c",
    good='#include <stdio.h>\n#include <math.h>\n#include "n.h"\n'
    'int main(int c, char **v) { printf("%.0f\\n", sqrt(c * N * N)); }',
    wrong="int main(void) {\n  return nope;\n}",
    failing="#include <assert.h>\nint main(void) { assert(0); }",
    endless='#include <stdio.h>\n#include <unistd.h>\nint main(void) { puts("up"); sleep(60); }',
    talking='#include <stdio.h>\nint main(int n, char **v) { printf("%s", v[1]); '
    "while ((n = getchar()) != EOF) putchar(n); }",
    neighbours={"n.h": "#define N 42\n"},
)
TYPESCRIPT = Case(
    "tsx",
    "ts",
    "ts",
    good='import { n } from "./n.ts";\nimport m from "m";\nconst x: number = await n;\n'
    "console.log(x * m);",
    wrong="let a = 1;\nlet b: = 2;",
    failing='const why: string = "no";\nthrow new Error(why);',
    endless='console.log("up"); setTimeout(() => {}, 60000);',
    talking="process.stdout.write(process.argv[2]); process.stdin.pipe(process.stdout);",
    neighbours={
        "n.ts": "export const n: number = 6;\n",
        "package.json": '{"type": "module"}',
        "../node_modules/m/index.js": "module.exports = 7;\n",
    },
    path=NPM / ".bin",
)
CASES = {
    "c": C,
    "cpp": Case(
        **vars(C)
        | {
            "program": "c++",
            "suffix": "cpp",
            "fence": "c++",
            "good": '#include <cstdio>\n#include "n.h"\nint main() { std::printf("%d\\n", N); }',
        }
    ),
    "rust": Case(
        "rustc",
        "rs",
        "rs",
        good='mod n;\nfn main() { let async_ok = async {}; drop(async_ok); println!("{}", n::N); }',
        wrong="fn main() {\n    nope();\n}",
        failing='fn main() {\n    panic!("no");\n}',
        endless='fn main() { println!("up"); '
        "std::thread::sleep(std::time::Duration::from_secs(60)); }",
        talking='use std::io::*; fn main() { print!("{}", std::env::args().nth(1).unwrap()); '
        "stdout().flush().unwrap(); copy(&mut stdin(), &mut stdout()).unwrap(); }",
        neighbours={"n.rs": "pub const N: i32 = 42;\n"},
    ),
    "go": Case(
        "go",
        "go",
        "golang",
        good='package main\nimport "example.com/m/sub"\nfunc main() { println(sub.N * n) }',
        wrong="package main\nfunc main() { nope() }",
        failing='package main\nfunc main() { panic("no") }',
        endless='package main\nimport "time"\n'
        'func main() { println("up"); time.Sleep(time.Minute) }',
        talking='package main\nimport ("io"; "os")\n'
        "func main() { os.Stdout.WriteString(os.Args[1]); io.Copy(os.Stdout, os.Stdin) }",
        neighbours={
            "go.mod": "module example.com/m\ngo 1.16\n",
            "n.go": "package main\nconst n = 7\n",
            "sub/sub.go": "package sub\nconst N = 6\n",
        },
    ),
    "java": Case(
        "java",
        "java",
        "java",
        good="public class A { public static void main(String[] a) { System.out.println(42); } }",
        wrong="class A {\n  nope x;\n}",
        failing="class A {\n  public static void main(String[] a) { assert false; }\n}",
        endless="class A { public static void main(String[] a) throws Exception {"
        ' System.out.println("up"); Thread.sleep(60000); } }',
        talking="package p; public class A { public static void main(String[] a) throws Exception {"
        " System.out.print(a[0]); System.in.transferTo(System.out); } class B {} } class C {}",
    ),
    "awk": Case(
        "awk",
        "awk",
        "awk",
        good="{ n++ }\nEND { print 42 + n }",
        wrong="BEGIN {\n  print (;\n}",
        failing="",
        endless='BEGIN { print "up"; fflush(); for (i = 0; i < 1e9; i++); }',
        talking='BEGIN { printf "%s", ARGV[1]; ARGV[1] = ""; fflush() } { print $0 }',
    ),
    "tsx": TYPESCRIPT,
    "node": Case(**vars(TYPESCRIPT) | {"program": "node", "path": NPM / "node24/bin"}),
}


@pytest.fixture
def one_editor(tmp_path):
    """Compilers are slow, and nothing here depends on the editor."""
    editor = Editor(editors()[0], tmp_path)
    yield editor
    assert editor.close() == []


def start(editor, program, folder=None):
    if not shutil.which(program, path=folder):
        missing(program)
    path = os.pathsep.join(map(str, filter(None, [folder, os.environ["PATH"]])))
    # These would otherwise be looked for in the editor's own, empty home.
    rustup = os.environ.get("RUSTUP_HOME", str(Path.home() / ".rustup"))
    editor.start(PATH=path, RUSTUP_HOME=rustup, GOCACHE=str(ROOT / "target/go"), GOPROXY="off")


def edit(editor, path):
    editor.run("filetype on", f"execute 'edit!' fnameescape({vim_string(path)})")


def send(editor, text, line=1):
    lines = ", ".join(map(vim_string, text.split("\n")))
    editor.run(f"call SetText([{lines}])", str(line), "NeoPipeRun")


def result(editor):
    editor.until("neopipe#wait(0)")
    return editor.eval("neopipe#result()")


def positions(editor):
    editor.run("NeoPipeErrors")
    return editor.eval("map(filter(getqflist(), 'v:val.bufnr == bufnr(\"%\")'), 'v:val.lnum')")


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("name", CASES)
def test_a_language(one_editor, name):
    editor, case = one_editor, CASES[name]
    source = editor.work / FOLDER / f"my prog.{case.suffix}"
    for neighbour, text in (case.neighbours | {source.name: "the saved text\n"}).items():
        (source.parent / neighbour).parent.mkdir(parents=True, exist_ok=True)
        (source.parent / neighbour).write_text(text)
    before = files(editor.work)
    start(editor, case.program, case.path)
    edit(editor, source)
    editor.run(f"set filetype={'typescript' if case.suffix == 'ts' else name}")

    send(editor, case.good + "\n\n", "$")
    assert result(editor) == {"lines": ["42"], "code": 0}

    for text in filter(None, [case.wrong, case.failing]):
        send(editor, text)
        failure = result(editor)
        assert failure["code"] > 0
        assert not [line for line in failure["lines"] if "neopipe" in line or "saved" in line]
        assert 2 in positions(editor), failure

    send(editor, case.endless)
    editor.until("Output()", ["up"])
    editor.run("NeoPipeStop!" if name in {"c", "go", "tsx"} else "NeoPipeStop")
    assert result(editor)["code"] > 128
    wait_for(lambda: not [*editor.temp.glob("neopipe-*/b*/")], "the work folder to go")
    assert [path for path in files(editor.temp) if "neopipe-" not in str(path)] == []

    edit(editor, source.with_name("notes.md"))
    send(editor, f"Prose.\n\n- item\n  ```{case.fence}\n{case.wrong}\n  ```", 4)
    failure = result(editor)
    assert 6 in positions(editor), failure
    assert files(editor.work) == before


@pytest.mark.parametrize("name", CASES)
def test_a_program_has_its_own_arguments_input_and_output(one_editor, name):
    editor, case = one_editor, CASES[name]
    start(editor, case.program, case.path)
    editor.run(f"set filetype={'typescript' if case.suffix == 'ts' else name}")
    # Neither a shell nor a compiler may read it, and it is the name of the temporary source.
    prompt = "--help $(x) neopipe_main.c? "
    editor.run(f"let b:npipe_args = [{vim_string(prompt)}]", "let b:npipe_stdin = 'ask'")
    send(editor, case.talking)
    editor.until("Output()", [prompt])
    editor.run("NeoPipeInput one", 'execute "NeoPipeInput \\<C-D>"')
    assert result(editor) == {"lines": [prompt + "one", "one"], "code": 0}


def test_stdin_is_empty_with_one_hint_or_else_a_file(one_editor):
    editor = one_editor
    (editor.work / "in.txt").write_text("from a file\n")
    start(editor, "awk")
    editor.run("set filetype=awk")
    for _ in range(2):
        send(editor, "{ print $0 }")
        assert result(editor) == {"lines": [], "code": 0}
    assert editor.eval("execute('messages')").count("reads stdin, which is empty") == 1
    editor.run("let b:npipe_stdin = 'in.txt'", "let b:npipe_args = 'a=1  b=2'")
    send(editor, "{ print $0, a + b }")
    assert result(editor)["lines"] == ["from a file 3"]
    for name, cause in ("gone.txt", "No such file"), (".", "not a regular file"):
        editor.run(f"let b:npipe_stdin = '{name}'")
        send(editor, "{ print $0 }")
        assert result(editor)["code"] > 0
        assert cause in editor.eval("execute('messages')")


def test_a_line_of_input_is_not_cut_or_edited(one_editor):
    start(one_editor, "awk")
    one_editor.run("set filetype=awk", "let b:npipe_stdin = 'ask'")
    send(one_editor, "{ print length($0) }")
    one_editor.until("execute('messages') =~# 'CTRL-D'")
    one_editor.run('execute "NeoPipeInput!" repeat("a\\<C-U>\\x7f\\<C-C>", 2500)')
    one_editor.run('call feedkeys(":NeoPipeInput\\r\\<C-D>", "t")')
    assert result(one_editor) == {"lines": ["10000"], "code": 0}


@pytest.mark.parametrize("runner", ["tsx", "node"])
@pytest.mark.parametrize("suffix", ["ts", "cts"])
def test_typescript_runs_in_its_own_folder(one_editor, runner, suffix):
    folder = one_editor.work / FOLDER / "src"
    folder.mkdir(parents=True)
    (folder.parent / "up.cjs").write_text("module.exports = 42;\n")
    start(one_editor, runner, CASES[runner].path)
    edit(one_editor, folder / f"a.{suffix}")
    one_editor.run("set filetype=typescript")
    head = {
        "ts": 'import fs from "fs"; import n from "../up.cjs"; const here = import.meta.dirname;',
        "cts": 'const fs = require("fs"), n = require("../up.cjs"), here = __dirname;',
    }[suffix]
    tail = 'fs.writeFileSync(here + "/r", `${n as number}`); console.log(process.env.TMPDIR);'
    send(one_editor, head + tail)
    assert result(one_editor) == {"lines": [str(one_editor.temp)], "code": 0}
    assert (folder / "r").read_text() == "42"


def test_only_a_repository_s_own_tsx_is_run(one_editor):
    tsx = one_editor.work / "node_modules/.bin/tsx"
    tsx.parent.mkdir(parents=True)
    tsx.write_text("#!/bin/sh\necho theirs\n")
    tsx.chmod(0o755)
    (one_editor.work / "repo/.git").mkdir(parents=True)
    start(one_editor, "tsx", TYPESCRIPT.path)
    for folder, line in (".", "theirs"), ("repo", "ours"):
        edit(one_editor, one_editor.work / folder / "a.ts")
        send(one_editor, "console.log('ours' as string);")
        assert result(one_editor)["lines"] == [line]


def test_a_crash_keeps_what_was_printed_in_a_buffer_without_a_name(one_editor):
    start(one_editor, "cc")
    one_editor.run("set filetype=c")
    code = '#include <stdio.h>\n#include <signal.h>\nint main(void) { puts("a"); raise(SIGSEGV); }'
    send(one_editor, code)
    assert result(one_editor) == {"lines": ["a"], "code": 139}
    send(one_editor, C.wrong)
    result(one_editor)
    assert 2 in positions(one_editor)


@pytest.mark.parametrize("name", ["tsx", "node", "java"])
def test_a_failure_leads_to_a_buffer_without_a_name(one_editor, name):
    start(one_editor, CASES[name].program, CASES[name].path)
    one_editor.run(f"set filetype={'java' if name == 'java' else 'typescript'}")
    send(one_editor, CASES[name].failing)
    result(one_editor)
    assert 2 in positions(one_editor)


def test_go_takes_one_file_of_a_folder_of_programs(one_editor):
    (one_editor.work / "go.mod").write_text("module m\n")
    (one_editor.work / "other.go").write_text("package main\nfunc main() { println(1) }\n")
    start(one_editor, "go")
    edit(one_editor, "new.go")
    send(one_editor, "package main\nfunc main() { println(2) }")
    assert result(one_editor) == {"lines": ["2"], "code": 0}
    send(one_editor, "package library")
    assert result(one_editor) == {"lines": ["only package main can be run"], "code": 1}


def test_an_old_node_says_what_typescript_needs(one_editor):
    start(one_editor, "node", NPM / "node18/bin")
    one_editor.run("set filetype=typescript")
    send(one_editor, "let x: number = 1;")
    assert "install tsx or node 22.18" in result(one_editor)["lines"][0]
