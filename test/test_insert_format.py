"""What :NeoPipeInsert has written into users' files must be recognised for ever.

Add files to test/fixtures/insert/, but never change those that are there.
"""

import hashlib
import re

import pytest

from .support.editor import ROOT

FIXTURES = ROOT / "test/fixtures/insert"
FILES = sorted(path.name for path in FIXTURES.iterdir())
# Each fixture's code is lines of shell that end with this.
CODE = "# code"

SAVED_AS = {
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.encode("utf-16"),
    "latin1": lambda text: text.encode("latin-1"),
    "trimmed": lambda text: re.sub(r"[ \t]+$", "", text, flags=re.MULTILINE).rstrip().encode(),
    "tabs": lambda text: text.replace("\t", "    ").encode(),
}


def insert_all(editor, name, content, command):
    """From the last code up, inserts what `command` makes of it. Returns the saved file."""
    path = editor.work / name
    path.write_bytes(content)
    editor.run("filetype on", f"silent edit! {name}")
    for line in reversed(
        editor.eval(f"filter(range(1, line('$')), 'getline(v:val) =~ \"{CODE}\"')")
    ):
        editor.run(f"{line}NeoPipe {command}", "call Finish()", "NeoPipeInsert")
    editor.run("silent write", "NeoPipeClose", "bwipeout")
    return path.read_bytes()


@pytest.mark.parametrize("name", FILES)
def test_a_fixture_is_recognised_and_written_again(editor, name):
    text = (FIXTURES / name).read_text()
    editor.start()
    bare = insert_all(editor, name, text.encode(), "true")
    assert b"out:" not in bare
    assert bare.count(CODE.encode()) == text.count(CODE)
    assert insert_all(editor, name, bare, "sed 's/^[> ]*//' | sh").decode() == text
    for way, save in SAVED_AS.items():
        left = insert_all(editor, name, save(text), "true")
        assert left.rstrip() == save(bare.decode()).rstrip(), way


def checksum(text):
    """As the help states it."""
    return hashlib.sha256(re.sub(r"[ \t\r\n]", "", text).encode()).hexdigest()[:6]


def test_the_checksum_is_the_documented_one():
    markdown, comments = ((FIXTURES / name).read_text() for name in ["results.md", "results.sh"])
    assert f"<!-- out:{checksum('```output 42 ```')} -->" in markdown
    assert f"[out:{checksum('# => 42')}]" in comments
