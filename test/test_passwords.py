"""Questions from ssh, sudo and databases are shown, and their answers are kept nowhere."""

import os
import shutil
import subprocess

import pytest

from .support.databases import PASSWORD
from .support.editor import vim_string
from .support.sshd import Sshd
from .support.tools import missing


@pytest.fixture(autouse=True)
def log(editor):
    """It lies where assert_secret_is_nowhere() looks."""
    editor.environment["NEOPIPE_LOG"] = str(editor.folder / "log")
    return editor.folder / "log"


def send(editor, kind, command, code):
    editor.run(
        "silent! NeoPipeClose",
        f"call Use('{kind}', {vim_string(command)})",
        f"call SetText([{vim_string(code)}])",
        "NeoPipe",
    )


def answer(editor, question, line, bang="!"):
    editor.until(f"match(Output(), {vim_string(question)}) >= 0")
    editor.until(f"match(Messages(), {vim_string(question)}) >= 0")
    editor.run("messages clear")
    editor.type(f":NeoPipeInput{bang}\r{line}\r")


def gives(editor, *lines):
    editor.until("neopipe#wait(0)")
    assert editor.eval("neopipe#result()") == {"lines": list(lines), "code": 0}


def assert_secret_is_nowhere(editor):
    history = "map(['cmd', 'input'], {_, h -> map(range(1, 50), 'histget(h, -v:val)')})"
    kept = [editor.eval(it) for it in (history, "execute('NeoPipeInfo')", "execute('messages')")]
    kept += [editor.output, editor.descendants()]
    kept += [path.read_bytes() for path in editor.folder.rglob("*") if path.is_file()]
    assert PASSWORD not in repr(kept)


@pytest.mark.parametrize(
    ("kind", "program", "code"),
    [("c", "python3", "6 * 7"), ("c", "psql -At", "select 6 * 7;"), ("s", "sh", "echo 42")],
)
def test_ssh_asks_for_trust_and_a_passphrase(editor, postgres, kind, program, code):
    sshd = Sshd(editor, postgres, passphrase=PASSWORD, is_known=False)
    editor.start()
    send(editor, kind, f"{sshd.command} {program}", code)
    answer(editor, "continue connecting", "yes", bang="")
    answer(editor, "Enter passphrase", "wrong")
    answer(editor, "Enter passphrase", PASSWORD)
    editor.until("neopipe#wait(0)")
    # Type 's' keeps all that ssh says, as a terminal would.
    lines = editor.eval("neopipe#result().lines")
    assert (lines if kind == "c" else lines[-1:]) == ["42"]
    assert not any("passphrase" in line for line in lines)
    assert_secret_is_nowhere(editor)


@pytest.mark.parametrize("is_remote", [False, True], ids=["here", "ssh"])
def test_the_log_has_messages_steps_and_signals_but_no_text(editor, log, is_remote):
    wrapper = Sshd(editor).command if is_remote else ""
    editor.start(TOKEN="private-variable")
    code = "print(input('private-code')); __import__('time').sleep(90)"
    send(editor, "c", f"{wrapper} python3 -Xprivate-argument", code)
    editor.run("NeoPipeInput private-input")
    editor.until("index(Output(), 'private-input') >= 0")
    editor.run("NeoPipeStop", "call Finish()")
    text = log.read_text()
    for line in "do=input", "step Type(1 line)", "signal SIGINT", "event=done code=130":
        assert line in text
    assert "private" not in text and "TOKEN" not in text
    assert log.stat().st_mode & 0o777 == 0o600
    assert str(log) in editor.eval("execute('NeoPipeInfo')")


def test_a_log_that_cannot_be_kept_is_reported_and_stops_no_send(editor, log):
    log.write_text("my notes\n")
    editor.start()
    send(editor, "s", "sh", "echo 42")
    gives(editor, "42")
    assert "something else than a log" in editor.eval("Messages()")[0]
    assert log.read_text() == "my notes\n"


def test_stop_at_a_question_lets_the_next_send_ask_again(editor):
    sshd = Sshd(editor, passphrase=PASSWORD)
    editor.start()
    send(editor, "c", f"{sshd.command} python3", "6 * 7")
    editor.until("match(Output(), 'passphrase') >= 0")
    editor.run("NeoPipeStop", "call Finish()", "NeoPipeClear", "messages clear", "NeoPipe")
    answer(editor, "Enter passphrase", PASSWORD)
    gives(editor, "42")


@pytest.fixture
def as_guest(tmp_path):
    """Words that run a command as `nobody`, whose password and sudo rights only they see."""
    if os.geteuid() != 0 or subprocess.call(["unshare", "--mount", "true"]) != 0:
        missing("root with an unshare that may mount", optional=True)
    shutil.which("sudo") or missing("sudo")
    digest = subprocess.check_output(["openssl", "passwd", "-6", PASSWORD], text=True).strip()
    files = {"shadow": f"root:*:1::::::\nnobody:{digest}:1::::::\n"}
    files["sudoers"] = (
        "Defaults use_pty, !lecture, !fqdn, timestamp_timeout=0\nnobody ALL=(ALL) ALL\n"
    )
    for name, text in files.items():
        (tmp_path / name).write_text(text)
        (tmp_path / name).chmod(0o440)
    mounts = "".join(f"mount --bind {tmp_path}/{name} /etc/{name} && " for name in files)
    become = 'exec setpriv --reuid=nobody --regid=nogroup --clear-groups "$@"'
    (tmp_path / "guest").write_text(
        f"#!/bin/sh\nexec unshare --mount sh -c '{mounts}{become}' sh \"$@\"\n"
    )
    (tmp_path / "guest").chmod(0o755)
    return tmp_path / "guest"


@pytest.mark.parametrize(("kind", "is_far"), [("c", False), ("s", False), ("c", True)])
def test_sudo_asks_for_a_password(editor, as_guest, kind, is_far):
    ssh = Sshd(editor).command if is_far else ""
    editor.start()
    editor.run("let b:npipe_adapter = 'sh'")
    send(editor, kind, f"{ssh} {as_guest} sudo sh", "id -u")
    answer(editor, "password for nobody", PASSWORD)
    gives(editor, "0")
    assert_secret_is_nowhere(editor)


@pytest.mark.parametrize(("kind", "is_far"), [("c", False), ("s", False), ("c", True)])
def test_psql_asks_for_a_password(editor, postgres, kind, is_far):
    ssh = Sshd(editor, postgres).command if is_far else ""
    editor.start(**postgres)
    send(editor, kind, f"{ssh} psql -At -U guarded", "select user;")
    answer(editor, "Password for user", PASSWORD)
    gives(editor, "guarded")
    assert_secret_is_nowhere(editor)


def test_running_code_asks_on_its_terminal(editor):
    editor.start()
    send(editor, "c", "python3", "import getpass; len(getpass.getpass('API key: '))")
    answer(editor, "API key", PASSWORD)
    gives(editor, str(len(PASSWORD)))
    assert_secret_is_nowhere(editor)


def test_a_mark_does_not_show_the_secret_that_its_code_was_given(editor):
    marks = "map(neopipe#view#inline#list(bufnr('%')), 'v:val[1]')"
    editor.start()
    editor.run("let g:npipe_inline = 1")
    send(editor, "c", "python3", "import getpass; key = getpass.getpass('API key: ')")
    answer(editor, "API key", PASSWORD)
    gives(editor)
    assert editor.eval(marks) == ["done"]
    editor.run("call SetText(['n = 1'])", "NeoPipe")
    gives(editor)
    assert editor.eval(marks) == ["=> n = 1"]
    assert_secret_is_nowhere(editor)


def test_a_secret_waits_for_its_question_and_for_nothing_else(editor):
    sshd = Sshd(editor, passphrase=PASSWORD)
    editor.start()
    editor.run(f"call Use('c', '{sshd.command} python3')", "call SetText(['6 * 7'])")
    editor.type(f":NeoPipe\r:NeoPipeInput!\r{PASSWORD}\r")
    editor.until("Output()", ["42"])
    editor.until("neopipe#wait(0)")
    editor.type(f":NeoPipeInput!\r{PASSWORD}\r")
    editor.until("Messages()[-1:]", ["nothing asks for a secret now, so it was not passed on"])
    editor.run("call SetText(['input()'])", "NeoPipe", "NeoPipeInput plain")
    gives(editor, "plain", "'plain'")
    assert_secret_is_nowhere(editor)
