"""Between sends, windows and tasks stay alive as they do at a prompt."""

from __future__ import annotations

import os
import sys
from _thread import start_new_thread
from select import select

from link import private_copy

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable

# How soon to call a hook again that has returned with no send waiting.
POLL_SECONDS = 0.05


def input_hook() -> Callable[[], Any] | None:
    """The C function with which a GUI toolkit handles its events while a prompt waits."""
    try:
        import ctypes

        address = ctypes.c_void_p.in_dll(ctypes.pythonapi, "PyOS_InputHook").value
    except (ImportError, AttributeError, ValueError):
        return None
    return ctypes.CFUNCTYPE(ctypes.c_int)(address) if address else None


def run_input_hook(hook: Callable[[], Any], jobs: int) -> None:
    """A hook returns when stdin can be read, so stdin is a pipe that closes at the next send."""

    def close_at_next_send() -> None:
        select([jobs], [], [])
        os.close(writer)

    stdin = private_copy(0)
    reader, writer = os.pipe()
    start_new_thread(close_at_next_send, ())
    try:
        os.dup2(reader, 0)
        hook()
        while not select([reader], [], [], POLL_SECONDS)[0]:
            # The toolkit may have taken its hook away; int() does nothing.
            hook = input_hook() or int
            hook()
    finally:
        os.dup2(stdin, 0)
        os.close(stdin)
        os.close(reader)


def until_readable(jobs: int) -> None:
    """Returns at once if nothing needs to be kept alive."""
    hook = input_hook()
    if hook and is_open(0):
        run_input_hook(hook, jobs)
    elif "asyncio" in sys.modules:
        import awaiting

        if awaiting.LOOPS:
            awaiting.run_until_readable(jobs)


def is_open(descriptor: int) -> bool:
    try:
        os.fstat(descriptor)
    except OSError:
        return False
    return True
