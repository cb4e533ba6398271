"""The driver's end of the protocol: jobs come in, records go out."""

from __future__ import annotations

import os
import sys
from fcntl import F_DUPFD_CLOEXEC, fcntl
from os import read, write
from select import select

# Above the numbers that programs pick for dup2(), below the smallest limit on open files.
PRIVATE_DESCRIPTORS = 200
READ_SIZE = 1 << 16


class Job:
    def __init__(self, marker: bytes, name: str, first_line: int, code: bytes) -> None:
        self.marker = marker
        self.name = name
        self.first_line = first_line
        self.is_question = name == "<question>"
        try:
            self.text = code.decode()
        except UnicodeDecodeError:
            self.text = code.decode("latin-1")


def private_copy(descriptor: int) -> int:
    try:
        return fcntl(descriptor, F_DUPFD_CLOEXEC, PRIVATE_DESCRIPTORS)
    except OSError:
        return os.dup(descriptor)


def write_all(descriptor: int, data: bytes) -> None:
    while data:
        try:
            data = data[write(descriptor, data) :]
        except BlockingIOError:
            # A child, such as node, has made the shared descriptor non-blocking.
            select([], [descriptor], [])


class Link:
    def __init__(self) -> None:
        self.folder = sys.argv[1]
        here = os.path.realpath(self.folder)
        # Python puts a script's folder first on the path, unless it has -I or -P.
        self.had_script_folder = sys.path[0] in (here, self.folder)
        if self.had_script_folder:
            del sys.path[0]
        sys.argv = [""]
        # A copy, so that code which redirects stdout cannot hide a record.
        self.records = private_copy(1)
        opened = os.open(os.path.join(self.folder, "jobs"), os.O_RDONLY)
        self.jobs = private_copy(opened)
        os.close(opened)
        self.marker = b""
        self.is_closed = False
        self.chunks: list[bytes] = []

    def receive(self) -> None:
        """Reads once, and waits if there is nothing."""
        # One builtin call reads and stores: no signal handler can raise in between.
        self.chunks.extend(map(read, [self.jobs], [READ_SIZE]))
        self.is_closed = not self.chunks[-1]

    def take(self) -> Job | None:
        """The next job, if all of it has been received."""
        # An empty line only announces a SIGINT.
        header, newline, rest = b"".join(self.chunks).lstrip(b"\n").partition(b"\n")
        if newline and header.startswith(b"size "):
            os.environ["COLUMNS"], os.environ["LINES"] = header.decode().split()[1:]
            self.chunks = [rest]
            return self.take()
        if not newline:
            return None
        marker, first_line, _, size, name = header.split(b" ", 4)
        if len(rest) < int(size):
            return None
        job = Job(marker, os.fsdecode(name), int(first_line), rest[: int(size)])
        self.chunks = [rest[int(size) :]]
        return job

    def record(self, word: str, text: str = "") -> None:
        line = f"{word} {text}".replace("\n", " ").replace("\x1e", " ") if text else word
        write_all(self.records, b"\x1e%s %s\n" % (self.marker, line.encode(errors="replace")))

    def refuse(self, reason: str) -> None:
        """Fails the first job, for a driver that cannot start."""
        while not self.marker and not self.is_closed:
            self.receive()
            job = self.take()
            self.marker = job.marker if job else b""
        self.record("fail", reason)
        sys.exit(1)
