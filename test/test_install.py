"""Installing as a new user would, outside the checkout, with an empty HOME."""

import os
import re
import shutil
import subprocess
import tarfile
from pathlib import Path

import pytest

from .support.editor import ROOT
from .support.tools import need

BACKEND = ROOT / "target/release/neopipe"
RUST = {
    "CARGO_HOME": os.environ.get("CARGO_HOME", str(Path.home() / ".cargo")),
    "RUSTUP_HOME": os.environ.get("RUSTUP_HOME", str(Path.home() / ".rustup")),
    # These builds only have to work, and an optimised one takes a minute.
    "CARGO_PROFILE_RELEASE_OPT_LEVEL": "0",
    "CARGO_PROFILE_RELEASE_LTO": "off",
    "CARGO_NET_OFFLINE": "true",
}


def copy_project(folder):
    ignored = shutil.ignore_patterns("target", ".git", "tags", "bin", "__pycache__")
    return Path(shutil.copytree(ROOT, folder, ignore=ignored))


def start_as_user(editor, vimrc="set nocompatible", **environment):
    path = editor.home / "vimrc"
    path.write_text(f"{vimrc}\nset packpath=~/my\\ pack,$VIMRUNTIME nomore\n")
    return editor.start(vimrc=path, **environment)


def pack_folder(editor):
    return editor.home / "my pack/pack/tools/start"


def assert_main_job_works(editor):
    need("sqlite3")
    editor.run("filetype on", "edit query.sql", "call SetText(['select 6', '', '* 7;'])")
    editor.type(",r")
    editor.until("Output()", ["42"])
    editor.run("help neopipe")
    assert editor.eval("expand('%:t')") == "neopipe.txt"


@pytest.fixture(scope="module")
def cloned_and_made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("with space")
    origin, clone = copy_project(folder / "origin"), folder / "neo pipe"
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init", "-q"], ["add", "."], [*identity, "commit", "-qm", "Copy"]):
        subprocess.run(["git", *command], cwd=origin, check=True)
    subprocess.run(["git", "clone", "-q", origin.as_uri(), clone], check=True)
    environment = os.environ | RUST | {"CARGO_TARGET_DIR": str(folder / "elsewhere")}
    subprocess.run(["make"], cwd=clone, env=environment, check=True)
    return clone


@pytest.mark.xdist_group("clone")
def test_a_clone_and_make_install(editor, cloned_and_made):
    def make(target):
        environment = os.environ | RUST | {"HOME": str(editor.home)}
        environment = {name: it for name, it in environment.items() if not name.startswith("XDG")}
        return subprocess.call(["make", target], cwd=cloned_and_made, env=environment)

    def files():
        return {path for path in editor.home.rglob("*") if path.is_file()}

    own = editor.home / ".vim/pack/neopipe/start/neopipe/own.txt"
    own.parent.mkdir(parents=True)
    own.touch()
    assert (make("install"), make("uninstall"), files()) == (2, 0, {own})
    own.unlink()
    own.parent.rmdir()
    (editor.home / "vimrc").write_text("set nocompatible nomore\n")
    assert (make("install"), make("install")) == (0, 0)
    assert_main_job_works(editor.start(vimrc=editor.home / "vimrc"))
    assert make("uninstall") == 0
    assert not any("neopipe" in str(path.relative_to(editor.home)) for path in files())
    assert (editor.home / "vimrc").exists()


@pytest.mark.xdist_group("clone")
def test_the_release_archive(editor, cloned_and_made):
    subprocess.run(["make", "dist"], cwd=cloned_and_made, env=os.environ | RUST, check=True)
    (archive,) = (cloned_and_made / "target/dist").iterdir()
    assert re.fullmatch(r"neopipe-\d+\.\d+\.\d+-\w+-[\w-]+\.tar\.gz", archive.name)
    with tarfile.open(archive) as files:
        assert len({Path(name).parts[0] for name in files.getnames()}) == 1
    pack_folder(editor).mkdir(parents=True)
    subprocess.run(["tar", "-xzf", archive], cwd=pack_folder(editor), check=True)
    assert_main_job_works(start_as_user(editor))


@pytest.mark.xdist_group("clone")
def test_a_missing_backend_is_built_on_request(editor, cloned_and_made):
    plugin = copy_project(pack_folder(editor) / "neopipe")
    # With the libraries built, only the backend is left to compile.
    ignored = shutil.ignore_patterns("neopipe*", "dist")
    shutil.copytree(cloned_and_made / "target", plugin / "target", ignore=ignored)
    start_as_user(editor, **RUST).run("NeoPipe")
    assert editor.eval("Messages()") == ["the backend is not built; run :NeoPipeBuild"]
    editor.run("let [g:path, $PATH] = [$PATH, '/nowhere']", "NeoPipeBuild", "let $PATH = g:path")
    assert editor.eval("Messages()[-1]").startswith("cargo is not installed; install Rust")
    editor.run("NeoPipeBuild")
    editor.shows("Compiling")
    editor.until("Messages()[-1]", "the backend is built", patience=600)
    assert_main_job_works(editor)


def test_the_backend_is_found_on_the_path(editor):
    copy_project(pack_folder(editor) / "neopipe")
    start_as_user(editor, PATH=f"{BACKEND.parent}:{os.environ['PATH']}")
    assert editor.eval("neopipe#channel#backend#path()") == str(BACKEND)


@pytest.mark.parametrize(
    ("script", "complaint"),
    [
        (
            """echo '[0,{"session":0,"event":"hello","protocol":0,"version":"0"}]'""",
            "speaks protocol 0, the plugin",
        ),
        ("echo unknown option >&2; exit 2", "did not start (unknown option)"),
    ],
    ids=["old", "foreign"],
)
def test_a_backend_that_does_not_match(editor, script, complaint):
    backend = editor.work / "other"
    backend.write_text(f"#!/bin/sh\n{script}\n")
    backend.chmod(0o755)
    editor.start().run("let g:neopipe_backend = './other'", "call Run(['a'])")
    (message,) = editor.eval("Messages()")
    assert complaint in message and message.endswith("run :NeoPipeBuild")
    editor.run("unlet g:neopipe_backend", "call Run(['a'])")
    assert editor.eval("Output()") == ["a"]


def test_a_vim9script_vimrc(editor):
    probe = "execute has('vim9script') && v:version >= 900 ? 'q' : 'cq'"
    command = [editor.program, "-u", "NONE", "-es", "-c", probe]
    if subprocess.call(command, stdin=subprocess.DEVNULL):
        pytest.skip("this editor has no Vim9 script")
    vimrc = """vim9script
        &runtimepath = $NEOPIPE_PLUGIN .. ',' .. &runtimepath
        g:neopipe_do_no_mappings = true
        g:npipe_type = 's'
        g:npipe_com = ['sh']
        g:npipe_tty = true
        g:npipe_color = false
        g:npipe_append = false
        def g:Go(): dict<any>
          neopipe#send(['test -t 1 && echo tty'])
          return neopipe#wait(20000) ? neopipe#result() : {}
        enddef"""
    start_as_user(editor, vimrc).run("let g:got = Go()")
    assert editor.eval("[g:got, maparg(',tt')]") == [{"lines": ["tty"], "code": 0}, ""]


def test_loading_starts_nothing(editor):
    editor.start("--noplugin").run("set cpoptions+=C", "runtime plugin/neopipe.vim")
    assert editor.eval("[v:errmsg, &cpoptions =~# 'C']") == ["", 1]
    scripts = editor.eval("execute('scriptnames')")
    assert "plugin/neopipe.vim" in scripts and "autoload/neopipe" not in scripts
    assert not any("neopipe --" in line for line in editor.descendants().values())
