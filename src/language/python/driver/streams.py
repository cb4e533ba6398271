"""sys.stdout and sys.stderr: unbuffered, but for the length of a flood.

A write to a terminal costs ten times what print() does. So a stream that gets
hundreds of writes in a moment is *held*: it buffers at C speed. A timer ends
the hold, and so does whatever could overtake or lose the buffered text.
"""

from __future__ import annotations

import builtins
import io
import os
import sys
from _thread import allocate_lock, start_new_thread
from time import monotonic, sleep

from hooks import after_import
from link import write_all

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable

# A flood is this many writes within this many seconds. Right after a hold, fewer are enough.
FLOOD_BEGINS = (400, 0.05)
FLOOD_GOES_ON = (16, 0.01)
HOLD_SECONDS = 0.02
BUFFER_SIZE = 1 << 16

# Functions of `os` that would overtake or lose held text: they start another writer, write by
# themselves, move a descriptor or end the process.
UNBUFFERED_CALLS = (
    "system posix_spawn posix_spawnp execv execve write writev dup2 _exit abort kill killpg"
)


class FlushingFunction:
    """Calls `before` and then a builtin function, for which it passes in every other way."""

    def __init__(self, function: Any, module: str, before: Callable[[], None]) -> None:
        self.__wrapped__ = function
        self.__doc__ = function.__doc__
        self.__module__ = module
        self.before = before

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        self.before()
        return self.__wrapped__(*arguments, **options)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.__wrapped__, name)

    @property  # type: ignore[misc]
    def __class__(self) -> Any:
        return type(self.__wrapped__)

    def __repr__(self) -> str:
        return repr(self.__wrapped__)

    def __reduce__(self) -> str:
        return str(self.__name__)


class Stream:
    def __init__(self, streams: Streams, name: str, descriptor: int) -> None:
        self.streams = streams
        self.descriptor = descriptor
        raw = io.FileIO(descriptor, "w", closefd=False)
        raw.name = f"<{name}>"
        self.buffer: Any = io.BufferedWriter(raw, BUFFER_SIZE)
        # An attribute of the instance hides the C method until a hold removes it.
        self.buffer.write = self.write
        old = getattr(sys, f"__{name}__")
        old.flush()
        self.text: Any = io.TextIOWrapper(self.buffer, old.encoding, old.errors, write_through=True)
        self.text.mode = "w"
        setattr(sys, name, self.text)
        setattr(sys, f"__{name}__", self.text)

    def write(self, data: Any) -> int:
        if self.buffer.closed:
            raise ValueError("write to closed file")
        if type(data) is not bytes:
            data = bytes(memoryview(data))
        streams = self.streams
        # Flush even with no hold, for a thread may have buffered its text just as one ended.
        streams.release()
        if streams.observer:
            streams.observer(data)
        write_all(self.descriptor, data)
        streams.count_write(self)
        return len(data)


class Streams:
    def __init__(self) -> None:
        self.both = [Stream(self, "stdout", 1), Stream(self, "stderr", 2)]
        self.may_hold = True
        self.last: Stream | None = None
        self.writes_left = 0
        self.deadline = 0.0
        self.timer_runs = allocate_lock()
        # Told of each write beforehand; with None, of output that it will not see.
        self.observer: Callable[[bytes | None], None] | None = None
        for name in UNBUFFERED_CALLS.split():
            self.guard(os, name)
        # input() flushes stdout itself, and would swallow a KeyboardInterrupt that came meanwhile.
        self.guard(builtins, "input")
        after_import("_posixsubprocess", lambda module: self.guard(module, "fork_exec"))
        self.guard(sys.modules.get("subprocess"), "_fork_exec")
        os.register_at_fork(before=self.before_fork, after_in_child=self.in_child)

    def guard(self, module: Any, name: str) -> None:
        if getattr(module, name, None):
            before = self.release if name.startswith("write") else self.before_other_writer
            setattr(module, name, FlushingFunction(getattr(module, name), module.__name__, before))

    def count_write(self, stream: Stream) -> None:
        """Begins a hold if this write makes a flood."""
        now = monotonic()
        if stream is not self.last or now > self.deadline:
            self.last = stream
            self.writes_left, self.deadline = FLOOD_BEGINS[0], now + FLOOD_BEGINS[1]
        self.writes_left -= 1
        if self.writes_left < 0 and self.may_hold and os.get_blocking(stream.descriptor):
            self.hold(stream)

    def hold(self, stream: Stream) -> None:
        import crashes

        if not self.timer_runs.acquire(False):
            return
        try:
            start_new_thread(self.end_hold_later, ())
        except RuntimeError:
            self.may_hold = False
            self.timer_runs.release()
            return
        if self.observer:
            self.observer(None)
        crashes.watch(self.release)
        vars(stream.buffer).pop("write", None)
        if not self.timer_runs.locked():
            self.release()

    def end_hold_later(self) -> None:
        import crashes

        sleep(HOLD_SECONDS)
        # Unlocked first: a hold that begins after this either has a new timer, or sees none.
        self.timer_runs.release()
        if any("write" not in vars(stream.buffer) for stream in self.both):
            crashes.unwatch()
            # The flush may wait long for the editor, and the flood is back before this thread.
            self.writes_left, self.deadline = FLOOD_GOES_ON[0], float("inf")
            self.release()
            self.deadline = min(self.deadline, monotonic() + FLOOD_GOES_ON[1])

    def release(self) -> None:
        """Ends any hold, and writes out its text."""
        for stream in self.both:
            stream.buffer.write = stream.write
            try:
                stream.buffer.flush()
            except (OSError, ValueError, RuntimeError):
                pass  # It is closed, or a signal handler prints in the midst of a flush.

    def before_other_writer(self) -> None:
        self.release()
        self.deadline = 0.0
        if self.observer:
            self.observer(None)

    def flush(self) -> None:
        """Also flushes streams that the user's code has put in the place of these."""
        for text in (getattr(sys, "stdout", None), getattr(sys, "stderr", None)):
            try:
                text.flush()  # type: ignore[union-attr]
            except Exception:
                pass
        self.release()
        self.deadline = 0.0

    def await_timer(self) -> None:
        if self.timer_runs.locked():
            with self.timer_runs:
                sleep(0.002)
        self.release()

    def before_fork(self) -> None:
        # The child must not inherit text, and Python warns of a fork() beside a thread.
        self.await_timer()
        self.before_other_writer()

    def in_child(self) -> None:
        # A forked worker can be killed at any time, which would lose what it holds.
        self.may_hold = False
        self.observer = None

    def stop_holding(self) -> None:
        self.may_hold = False
        self.await_timer()
