"""The manual names everything, links to what exists, and its recipes run."""

import json
import re
import subprocess
import textwrap
from pathlib import Path

import pytest

from .support.editor import ROOT
from .support.tools import missing, need

SUPERTAB = Path("/usr/share/vim-scripts/supertab/plugin/supertab.vim")
HELP = "".join(path.read_text() for path in sorted(ROOT.glob("doc/*.txt")))
TAGS = set(re.findall(r"(?<!\S)\*([^\s*|]+)\*(?!\S)", HELP))
PROSE = re.sub(r">\n(\s.*\n|\n)*", "\n", HELP)


def test_every_public_name_has_a_tag():
    plugin = (ROOT / "plugin/neopipe.vim").read_text()
    public = (ROOT / "autoload/neopipe.vim").read_text()
    scripts = "".join(path.read_text() for path in ROOT.glob("autoload/neopipe/*/*.vim"))
    names = {f":{name}" for name in re.findall(r"^command! .*?(NeoPipe\w*)", plugin, re.MULTILINE)}
    names |= set(re.findall(r"<Plug>\([\w-]+\)", plugin))
    names |= {f"{name}()" for name in re.findall(r"^function! (neopipe#\w+)", public, re.MULTILINE)}
    names |= set(re.findall(r"\bnpipe_\w+", scripts))
    names |= {f"g:{name}" for name in re.findall(r"g:, '(neopipe_\w+)'", plugin + scripts)}
    names |= set(re.findall(r"User (NeoPipe\w+)", scripts))
    assert len(names) > 50
    assert names - TAGS == set()


def test_no_help_link_is_dead():
    runtime = subprocess.check_output(
        [
            "vim",
            "-u",
            "NONE",
            "-es",
            "-c",
            "call writefile([$VIMRUNTIME], '/dev/stdout')",
            "-c",
            "q",
        ],
        text=True,
    )
    with open(f"{runtime.strip()}/doc/tags") as tags:
        known = TAGS | {line.split("\t")[0] for line in tags}
    sources = [*ROOT.glob("autoload/**/*.vim"), *ROOT.glob("src/**/*.rs"), ROOT / "README.md"]
    links = set(re.findall(r"\|([^\s|]+)\|", PROSE))
    for path in sources:
        links |= set(re.findall(r":help ([\w:#-]*\w)", path.read_text()))
    assert len(links) > 20
    assert links - known == set()


def test_no_markdown_link_is_dead():
    pages = [ROOT / "README.md", *ROOT.glob("doc/*.md")]
    links = [
        page.parent / link
        for page in pages
        for link in re.findall(r"\]\((?!https:)([^)#]+)", page.read_text())
    ]
    assert links
    assert [link for link in links if not link.exists()] == []


def test_the_help_fits_78_columns():
    assert [line for line in HELP.splitlines() if len(line.expandtabs()) > 78] == []


# Recipe: (text to send, a line of the result).
RECIPES = {
    "sqlite3": ("select 6 * 7 as answer", "42"),
    "psql": ("select 6 * 7", "42"),
    "python": ("6 * 7", "42"),
    "ipython": ("print(6 * 7)", "42"),
    "pry": ("puts 6 * 7", "42"),
    "bc": ("6 * 7", "42"),
    "jq": ('{"items": [{"name": 42}]}', "42"),
    "gcc": ("int f(void) { return 42; }", "42"),
}


# Recipe: the keys that complete a word.
COMPLETION = {"autocomplete": "", "supertab": "\t"}


def recipe(name):
    block = re.search(rf"\*neopipe-{name}\*.*?>\n((?:\t[^\n]*\n)+)", HELP, re.DOTALL)
    return textwrap.dedent(block[1])


def test_every_recipe_is_run():
    section = HELP.split("*neopipe-recipes*")[1].split("\n====")[0]
    assert set(re.findall(r"\*neopipe-([\w-]+)\*", section)) == {
        *RECIPES,
        *COMPLETION,
        "projections",
        "tmux",
    }


def test_the_tmux_recipe(editor, tmp_path):
    need("tmux")
    socket, pasted = tmp_path / "tmux", tmp_path / "pasted"
    tmux = ["tmux", "-S", socket, "-f", "/dev/null"]
    panes = ["new", "-d", "timeout --foreground 120 cat >pasted", ";", "split-window", "sleep 120"]
    subprocess.run([*tmux, *panes], cwd=tmp_path, check=True)
    try:
        editor.start(TMUX=f"{socket},0,0")
        editor.run("call setline(1, '6 * 7')", *recipe("tmux").splitlines(), "NeoPipe")
        editor.until(f"filereadable('{pasted}') ? readfile('{pasted}') : []", ["6 * 7"])
    finally:
        subprocess.run([*tmux, "kill-server"], check=True)


@pytest.mark.parametrize("name", RECIPES)
def test_recipe(editor, request, name):
    text, answer = RECIPES[name]
    need("python3" if name == "python" else name)
    editor.start(**(request.getfixturevalue("postgres") if name == "psql" else {}))
    editor.run(f"call setline(1, '{text}')", *recipe(name).splitlines(), "NeoPipe")
    shown = "TerminalBuffer() ? Terminal() : Output()"
    editor.until(rf"!empty(Matching({shown}, '\<{answer}\>'))")
    assert editor.eval("Messages()") == []


@pytest.mark.parametrize("name", COMPLETION)
def test_completion_recipe(editor, name):
    editor.start("a.py")
    if name == "autocomplete" and not editor.eval("exists('+autocomplete')"):
        pytest.skip("this editor has no 'autocomplete'")
    elif name == "supertab":
        if not SUPERTAB.exists():
            missing("SuperTab")
        editor.run(f"source {SUPERTAB}")
    editor.run("call Use('c', 'python3')", "call Run(['import os'])", *recipe(name).splitlines())
    editor.type("oos.getp" + COMPLETION[name])
    editor.shows("getppid")
    assert editor.eval("Messages()") == []


def test_the_projections_recipe(editor):
    need("sqlite3")
    values = json.loads(recipe("projections"))["*.sql"]
    editor.start("a.sql").run("call setline(1, 'select 6 * 7')")
    if checkout := editor.environment.get("NEOPIPE_TEST_PROJECTIONIST"):
        (editor.work / ".projections.json").write_text(recipe("projections"))
        editor.run(
            f"set runtimepath+={checkout}", "runtime plugin/projectionist.vim", "write", "edit"
        )
    else:
        values["npipe_com"] = values["npipe_com"].replace("{project}", ".")
        editor.run(
            "set runtimepath+=$NEOPIPE_TEST_SUPPORT/projectionist",
            f"let b:projectionist = {json.dumps(values)}",
        )
    editor.run("NeoPipe")
    editor.until("Output()[-1]", "42")


def test_the_demo(editor):
    need("sqlite3")
    editor.start(str(ROOT / "doc/demo/tour.md"), vimrc=ROOT / "doc/demo/vimrc")
    last = "get(neopipe#view#inline#list(1), -1, [0, ''])[1]"
    for keys, mark in [
        ("/^count=\r,r.", "=> count is 2"),
        ("/^sum(primes)\r,r", "=> 129"),
        ("/^select sum\r,r", "=> 3"),
        ("/^mean(\r,r", "!! ZeroDivisionError: division by zero"),
        ("/plt.show\r,r", "=> [figure]"),
    ]:
        editor.type(keys)
        editor.until(last, mark)
        if mark.startswith("!!"):
            editor.type(":NeoPipeErrors\r:clast\r")
            editor.until("getline('.')", "    return sum(values) / len(values)")
    assert editor.eval("winnr('$')") == 2

    editor.type("/^count=\r:NeoPipeShow\r")
    editor.until("getbufline(winbufnr(2), 1, '$')[-1]", "count is 2")
    editor.type("/^len(squares)\r,r")
    editor.until("neopipe#result(line('.')).lines", ["1000"])
    editor.type("oprim\x18\x15")
    editor.until("getline('.')", "primes")
    editor.type("\x1bu:NeoPipeTable squares\r")
    editor.until("search('\\<12\\>.*\\<144\\>', 'nw') > 0")
    editor.type("q:tabnew | execute 'NeoPipeNotebook' tempname() . '.ipynb'\r")
    editor.until("getline(1)[:3]", "# %%")
