"""A real editor on a pty: type keys, read the screen, evaluate expressions."""

import contextlib
import fcntl
import json
import os
import re
import select
import signal
import struct
import subprocess
import termios
import threading
import time
from pathlib import Path

import pyte

from .tools import PATH, need

ROOT = Path(__file__).resolve().parents[2]
COLUMNS, ROWS = 100, 30
PATIENCE = 60
# A recent Neovim asks for terminal capabilities, and pyte would print the question.
CAPABILITY_QUERY = re.compile(rb"\x1bP\+q[0-9A-Fa-f;]*\x1b\\")


def editors():
    return os.environ.get("NEOPIPE_TEST_EDITORS", "vim nvim").split()


def wait_for(condition, what="the condition", patience=PATIENCE):
    deadline = time.monotonic() + patience
    while not (outcome := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.01)
    return outcome


def vim_string(value):
    return "'" + str(value).replace("'", "''") + "'"


class Screen(pyte.Screen):
    """pyte chokes on the private forms of these, which editors send."""

    def select_graphic_rendition(self, *attributes, private=False):
        if not private:
            super().select_graphic_rendition(*attributes)

    def report_device_status(self, *_, **__):
        pass


class Editor:
    def __init__(self, program, folder):
        need(program)
        self.program = program
        self.folder = folder
        self.work, self.home, self.temp = (folder / n for n in ("work", "home", "tmp"))
        for path in (self.work, self.home, self.temp):
            path.mkdir()
        self.environment = {
            "PATH": PATH,
            "HOME": str(self.home),
            "TMPDIR": str(self.temp),
            "TERM": "xterm-256color",
            "LANG": "C.UTF-8",
            "SHELL": "/bin/sh",
            "NEOPIPE_PLUGIN": str(ROOT),
            "NEOPIPE_TEST_FOLDER": str(folder),
            "NEOPIPE_TEST_SUPPORT": str(ROOT / "test/support"),
        }
        for name, value in os.environ.items():
            if name.startswith("NEOPIPE_TEST_"):
                self.environment.setdefault(name, value)
        self.process = None
        self.output = bytearray()
        self.output_arrived = threading.Event()
        self.questions = 0

    def start(self, *arguments, vimrc=ROOT / "test/support/vimrc", **environment):
        os.mkfifo(self.folder / "questions")
        os.mkfifo(self.folder / "answers")
        self.ask = os.open(self.folder / "questions", os.O_RDWR)
        self.answers = os.open(self.folder / "answers", os.O_RDWR)
        self.pty, terminal = os.openpty()
        self.resize(COLUMNS, ROWS)
        remote = "source $NEOPIPE_TEST_SUPPORT/remote.vim"
        options = ["-u", str(vimrc), "-i", "NONE", "-n", "-c", remote]
        self.process = subprocess.Popen(
            ["setsid", "--ctty", self.program, *options, *arguments],
            cwd=self.work,
            env=self.environment | environment,
            stdin=terminal,
            stdout=terminal,
            stderr=terminal,
        )
        os.close(terminal)
        self.reader = threading.Thread(target=self._read, daemon=True)
        self.reader.start()
        self.until("v:vim_did_enter")
        return self

    def _read(self):
        try:
            while data := os.read(self.pty, 65536):
                self.output += data
                self.output_arrived.set()
                # Recent Neovim waits for this answer at start-up and exit.
                if b"\x1b[c" in data:
                    os.write(self.pty, b"\x1b[?62c")
        except OSError:
            pass

    def resize(self, columns, rows):
        size = struct.pack("4H", rows, columns, 0, 0)
        fcntl.ioctl(self.pty, termios.TIOCSWINSZ, size)

    def type(self, keys):
        os.write(self.pty, keys.encode())

    def eval(self, expression):
        os.write(self.ask, expression.encode() + b"\n")
        answer = b""
        while not answer.endswith(b"\n"):
            ready = select.select([self.answers], [], [], PATIENCE)[0]
            assert ready, f"no answer to {expression}\n{self.screen()}"
            answer += os.read(self.answers, 1 << 20)
        succeeded, value = json.loads(answer)
        assert succeeded, f"{expression}: {value}"
        return value

    def run(self, *commands):
        """Types Ex commands as a user would, and waits until they have run."""
        self.questions += 1
        script = self.folder / f"script{self.questions}.vim"
        script.write_text("\n".join([*commands, f"let g:ran = {self.questions}\n"]))
        self.type(f":source $NEOPIPE_TEST_FOLDER/{script.name}\r")
        self.until("get(g:, 'ran')", self.questions)

    def until(self, expression, expected=1, patience=PATIENCE):
        deadline = time.monotonic() + patience
        while (value := self.eval(expression)) != expected:
            assert time.monotonic() < deadline, (
                f"{expression} is {value!r}, not {expected!r}\n{self.screen()}"
            )
            time.sleep(0.01)

    def display(self):
        screen = Screen(COLUMNS, ROWS)
        pyte.ByteStream(screen).feed(CAPABILITY_QUERY.sub(b"", self.output[-500_000:]))
        return screen

    def screen(self):
        return "\n".join(line.rstrip() for line in self.display().display)

    def shows(self, text):
        try:
            wait_for(lambda: text in self.screen(), patience=20)
        except AssertionError:
            raise AssertionError(f"{text!r} is not on screen:\n{self.screen()}")

    def exits(self):
        wait_for(lambda: self.process.poll() is not None, "the editor to exit", 20)

    def descendants(self):
        """Everything that this editor started, found by its environment."""
        mark = f"NEOPIPE_TEST_FOLDER={self.folder}\0".encode()
        found = {}
        for process in Path("/proc").glob("[0-9]*"):
            try:
                if mark in (process / "environ").read_bytes():
                    line = (process / "cmdline").read_bytes().replace(b"\0", b" ")
                    found[int(process.name)] = line.decode(errors="replace").strip()
            except OSError:
                pass
        return found

    def close(self):
        """Ends the editor, and returns the processes and spools it left."""
        if self.process is None:
            return []
        self.process.terminate()
        try:
            self.process.wait(3)
        except subprocess.TimeoutExpired:
            # Neovim 0.7 now and then ignores SIGTERM.
            self.process.kill()
        os.close(self.ask)
        os.close(self.answers)

        def is_clean():
            left[:] = [*self.descendants().values(), *self.temp.glob("neopipe-*")]
            return not left

        left = []
        with contextlib.suppress(AssertionError):
            # Twice, because a process in the middle of exec() shows no environment.
            wait_for(lambda: is_clean() and is_clean(), patience=10)
        for pid in self.descendants():
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        self.process.wait()
        self.process = None
        self.reader.join()
        os.close(self.pty)
        return left
