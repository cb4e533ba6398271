"""Top-level await, on one event loop that lasts, and runs between sends too."""

from __future__ import annotations

import ast
import asyncio
from types import CodeType
from weakref import WeakSet

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Awaitable

# The session's one loop, once a send has needed it.
LOOPS: list[asyncio.AbstractEventLoop] = []
# The tasks of sends that have been cancelled by Stop.
STOPPED: WeakSet[asyncio.Task[Any]] = WeakSet()


def event_loop() -> asyncio.AbstractEventLoop:
    if not LOOPS or LOOPS[0].is_closed():
        LOOPS[:] = [asyncio.new_event_loop()]
    asyncio.set_event_loop(LOOPS[0])
    return LOOPS[0]


async def outcome(work: Awaitable[Any]) -> tuple[Any, BaseException | None]:
    """Returns the exception, for raising it would add the loop's frames to its traceback."""
    try:
        return await work, None
    except BaseException as error:
        return None, error


def complete(work: Awaitable[Any]) -> Any:
    """Runs a send that awaits to its end."""
    loop = event_loop()
    task = loop.create_task(outcome(work))
    try:
        value, error = loop.run_until_complete(task)
    except BaseException as raised:
        value, error = None, raised
    if not task.done():
        # A signal has stopped the loop. Left pending, the rest of the send would run later.
        task.cancel()
        STOPPED.add(task)
        _, cancellation = loop.run_until_complete(task)
        if error and cancellation:
            error.__traceback__ = cancellation.__traceback__
    if error:
        raise error
    return value


def is_stopping() -> bool:
    """Whether the present task is a send that has been stopped."""
    return any(task is asyncio.current_task(LOOPS[0]) for task in STOPPED if not task.done())


def run_until_readable(descriptor: int) -> None:
    loop = event_loop()
    if not loop.is_running():
        loop.add_reader(descriptor, loop.stop)
        try:
            loop.run_forever()
        finally:
            loop.remove_reader(descriptor)


def as_function(tree: Any, name: str, flags: int) -> CodeType:
    """For Python 3.7: an async function with this body, whose variables are global."""
    module: Any = ast.parse("async def module(): pass")
    function = module.body[0]
    function.body = tree.body

    def code() -> CodeType:
        outer = compile(ast.fix_missing_locations(module), name, "exec", flags, dont_inherit=True)
        return next(each for each in outer.co_consts if isinstance(each, CodeType))

    draft = code()
    if draft.co_varnames or draft.co_cellvars:
        function.body.insert(0, ast.Global([*draft.co_varnames, *draft.co_cellvars]))
    return code()
