"""Writes out held text when C code crashes, which no Python handler lives to see."""

from __future__ import annotations

from _signal import SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGSEGV  # type: ignore[import-not-found]

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable

FATAL = (SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGSEGV)
# The crash may have left a lock taken; SIGALRM then ends the process.
RESCUE_SECONDS = 5


class Rescue:
    """A C-level handler for the fatal signals, which calls `save` and then dies of the signal."""

    def __init__(self, save: Callable[[], None]) -> None:
        import ctypes

        self.save = save
        self.libc = ctypes.PyDLL(None)
        self.libc.signal.argtypes = [ctypes.c_int, ctypes.c_void_p]
        self.callback = ctypes.CFUNCTYPE(None, ctypes.c_int)(self.on_crash)
        self.address = ctypes.cast(self.callback, ctypes.c_void_p).value
        # Room for any system's `struct sigaction`, which begins with the handler.
        self.action: Any = (ctypes.c_void_p * 64)()

    def replace(self, old: int | None, new: int | None) -> None:
        """Leaves alone the handlers of others, such as faulthandler or a JVM."""
        for number in FATAL:
            if self.libc.sigaction(number, None, self.action) == 0 and self.action[0] == old:
                self.libc.signal(number, new)

    def on_crash(self, number: int) -> None:
        self.replace(self.address, None)
        self.libc.alarm(RESCUE_SECONDS)
        try:
            self.save()
        finally:
            self.libc["raise"](number)


# The one Rescue, once a flood has needed it; None if this Python has no ctypes.
RESCUES: list[Rescue | None] = []


def watch(save: Callable[[], None]) -> None:
    if not RESCUES:
        try:
            RESCUES.append(Rescue(save))
        except (ImportError, OSError, AttributeError, MemoryError):
            RESCUES.append(None)
    if RESCUES[0]:
        RESCUES[0].replace(None, RESCUES[0].address)


def unwatch() -> None:
    if RESCUES and RESCUES[0]:
        RESCUES[0].replace(RESCUES[0].address, None)
