"""Calls go down the layers, no file can reach itself, and no Vimscript names a program."""

import re
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

from .support.editor import ROOT

# Top down. Names on one level may use each other, short of a cycle.
VIM_LAYERS = [{"plugin"}, {"public"}, {"feature"}, {"session"}, {"view"}, {"channel"}, {"editor"}]
RUST_LAYERS = [
    {"main", "server"},
    {"answer", "session", "notebook"},
    {"runner"},
    {"transport"},
    {"language"},
    {"syntax", "sql", "table"},
    {"channel"},
    {"process"},
    {"render", "picture", "rows"},
    {"base"},
]

# The plugin's own tools, /bin/sh and cargo, are not among them.
PROGRAMS = re.compile(
    r"\b(i?python\d*|jupyter|node|mongosh|ruby|irb|pry|bash|dash|zsh|fish|sqlite3?|psql|mysql"
    r"|mariadb|duckdb|rscript|lua(jit)?|perl|php|gcc|clang|rustc)\b",
    re.IGNORECASE,
)


def read(*patterns):
    paths = [path for pattern in patterns for path in ROOT.glob(pattern)]
    return {str(path.relative_to(ROOT)): path.read_text() for path in paths}


def cycles(uses):
    try:
        TopologicalSorter(uses).prepare()
    except CycleError as error:
        return ["cycle: " + " -> ".join(reversed(error.args[1]))]
    return []


def against_layers(uses, layers, layer_of):
    depth = {name: number for number, names in enumerate(layers) for name in names}
    faults = [f"{user} is in no layer" for user in uses if layer_of(user) not in depth]
    return faults or [
        f"{user} calls up to {used}"
        for user in uses
        for used in sorted(uses[user])
        if depth[layer_of(used)] < depth[layer_of(user)]
    ]


def vim_code(text):
    """Without comments, and without the public names in error messages and in 'completefunc'."""
    ignored = r"""^\s*".*|'NeoPipe: neopipe#\w+|'&completefunc', 'neopipe#complete'"""
    return re.sub(ignored, "", text, flags=re.MULTILINE)


def vim_layer(path):
    ends = {"plugin/neopipe.vim": "plugin", "autoload/neopipe.vim": "public"}
    return ends.get(path) or path.split("/")[2]


def vim_faults(files):
    """A name counts wherever it stands, in a string too."""
    defined = set(re.findall(r"^function! ([\w#]+)", "\n".join(files.values()), re.MULTILINE))
    uses, faults = {}, []
    for path, text in files.items():
        uses[path] = set()
        for folder, name in re.findall(r"\b(neopipe(?:#\w+)*)#(\w*)", vim_code(text)):
            target = f"autoload/{folder.replace('#', '/')}.vim"
            if name and (target not in files or f"{folder}#{name}" not in defined):
                faults.append(f"{path} calls {folder}#{name}, which does not exist")
            elif target in files and target != path and (name or "#" in folder):
                uses[path].add(target)
        faults += [f"{path} names {found[0]}" for found in PROGRAMS.findall(vim_code(text))]
    return faults + against_layers(uses, VIM_LAYERS, vim_layer) + cycles(uses)


RUST_TEXT = re.compile(
    r"""//[^\n]*|/\*.*?\*/|\bb?r(#*)".*?"\1|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])'""", re.DOTALL
)


def rust_paths(code):
    """Each path with a ::, with the braces of a `use` multiplied out."""

    def multiply(group):
        return ",".join(group[1] + item.strip() for item in group[2].split(",") if item.strip())

    while (flat := re.sub(r"((?:\w+::)+)\{([^{}]*)\}", multiply, code)) != code:
        code = flat
    return [tuple(path.split("::")) for path in re.findall(r"(?<![\w:])\w+(?:::[\w*]+)+", code)]


def rust_uses(files):
    """Module: the modules that it names. A module is a tuple; unit tests are left out."""
    sources = {
        tuple(re.sub(r"(/mod)?\.rs$", "", path).split("/")[1:]): text
        for path, text in files.items()
        if "tests" not in re.split(r"[/.]", path)
    }
    uses = {}
    for module, text in sources.items():
        code = re.split(r"#\[cfg\(test\)\]\s*mod \w+ \{", RUST_TEXT.sub("", text))[0]
        uses[module] = set()
        for path in rust_paths(code):
            base = () if path[0] == "crate" or module == ("main",) else module
            base = base[: len(base) - path.count("super")]
            full = base + tuple(part for part in path if part not in {"crate", "super", "self"})
            known = [full[:end] for end in range(len(full), 0, -1) if full[:end] in sources]
            if known or path[0] == "crate":
                uses[module].add(known[0] if known else ("main",))
    return uses


def rust_faults(files):
    """A folder counts as one among its siblings. It may use, and be used by, its own files."""
    siblings = {}
    for module, targets in rust_uses(files).items():
        siblings.setdefault(module[0], set())
        for target in targets:
            parted = [n for n, (own, other) in enumerate(zip(module, target), 1) if own != other]
            if parted:
                user, used = ("::".join(path[: parted[0]]) for path in (module, target))
                siblings.setdefault(user, set()).add(used)
    return against_layers(siblings, RUST_LAYERS, lambda n: n.split("::")[0]) + cycles(siblings)


VIM = read("plugin/*.vim", "autoload/**/*.vim")
RUST = read("src/**/*.rs")


def test_the_vimscript():
    assert vim_faults(VIM) == []


def test_the_rust():
    assert rust_faults(RUST) == []


def test_the_python_drivers():
    """An import counts wherever it stands: in a function, or only for the type checker."""
    imports = re.compile(r"^\s*(?:from|import) (\w+)", re.MULTILINE)
    sources = read("src/**/*.py").items()
    assert cycles({Path(path).stem: set(imports.findall(text)) for path, text in sources}) == []


def test_files_are_short():
    files = VIM | RUST | read("src/**/*.py", "src/**/*.js", "src/**/*.rb", "src/**/*.sh")
    assert [path for path, text in files.items() if text.count("\n") >= 400] == []


def test_lines_of_vimscript_are_short():
    """The other languages have formatters that see to this."""
    numbered = [(path, *it) for path in VIM for it in enumerate(VIM[path].splitlines(), 1)]
    assert [f"{path}:{number}" for path, number, line in numbered if len(line) > 100] == []


def test_a_script_with_continued_lines_sets_cpoptions():
    """With a C in the user's 'cpoptions', Vim does not join them."""
    continued = [path for path in VIM if re.search(r"^\s*\\", VIM[path], re.MULTILINE)]
    assert [path for path in continued if "set cpoptions&vim" not in VIM[path]] == []


@pytest.mark.parametrize(
    ("file", "line", "fault"),
    [
        ("view/ledger", "call neopipe#session#registry#all()", "calls up to"),
        ("view/window", "let &l:statusline = '%{neopipe#status()}'", "calls up to"),
        ("view/ledger", "call call('neopipe#view#output#max_bytes', [])", "cycle"),
        ("view/ledger", "call neopipe#view#output#nothing()", "does not exist"),
        ("view/ledger", "let s:program = 'python3'", "names python3"),
        ("loose", "", "is in no layer"),
    ],
)
def test_a_fault_in_vimscript_is_found(file, line, fault):
    path = f"autoload/neopipe/{file}.vim"
    found = vim_faults(VIM | {path: VIM.get(path, "") + line})
    assert any(fault in text for text in set(found) - set(vim_faults(VIM)))


@pytest.mark.parametrize(
    ("files", "faults"),
    [
        ({"runner/mod": "use crate::base::X;", "base/mod": '"crate::runner::Y"'}, []),
        (
            {"base/mod": "use crate::{runner::{A, B}};", "runner/mod": ""},
            ["base calls up to runner"],
        ),
        ({"base/a": "super::super::runner::f()", "runner/mod": ""}, ["base calls up to runner"]),
        ({"base/a": "fn f() -> crate::Result {}", "main": ""}, ["base calls up to main"]),
        (
            {"base/a": "use super::b::B;", "base/b/c": "crate::base::a::f()", "base/b/mod": ""},
            ["cycle"],
        ),
        ({"sql/mod": "use crate::syntax;", "syntax/mod": "use crate::sql;"}, ["cycle"]),
        ({"loose": ""}, ["loose is in no layer"]),
    ],
)
def test_a_fault_in_rust_is_found(files, faults):
    found = rust_faults({f"src/{name}.rs": text for name, text in files.items()})
    assert [text.split(":")[0] for text in found] == faults
