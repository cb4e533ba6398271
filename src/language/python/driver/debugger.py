"""While pdb waits for a command, a send runs in the frame that it has paused."""

from __future__ import annotations

import builtins
import os
import sys
from select import select

from hooks import after_import

TYPE_CHECKING = False
if TYPE_CHECKING:
    from types import FrameType
    from typing import Any

    from link import Job
    from session import Session
    from source import Piece


def is_driver_frame(frame: FrameType) -> bool:
    return frame.f_code.co_filename.startswith("<neopipe")


def is_reached_from_send(frame: FrameType | None, namespace: dict[str, Any]) -> bool:
    """Whether the sent code, rather than the driver, has led to this frame."""
    while frame and frame.f_globals is not namespace:
        if is_driver_frame(frame):
            return False
        frame = frame.f_back
    return True


def line_typed_ahead() -> str:
    """An input line that has come already. select() would miss one in the buffer of sys.stdin."""
    os.set_blocking(0, False)
    try:
        return sys.stdin.readline()
    except (BlockingIOError, TypeError):
        return ""
    finally:
        os.set_blocking(0, True)


class Prompt:
    """Stands in for pdb's input(): it waits for a command, and performs jobs meanwhile."""

    def __init__(self, debugger: Any, session: Session) -> None:
        self.debugger = debugger
        self.session = session

    def run(self, piece: Piece) -> int:
        session = self.session
        session.evaluator.quotes.add(piece)
        session.summarise(*session.evaluator.execute(piece, session.globals, session.locals))
        return 0

    def perform(self, job: Job) -> None:
        session, frame = self.session, self.debugger.curframe
        # Before 3.13, each look at f_locals undoes what was assigned.
        inner = frame.f_locals if sys.version_info >= (3, 13) else self.debugger.curframe_locals
        usual = session.globals, session.locals
        session.block_stop()
        session.globals, session.locals = frame.f_globals, inner
        try:
            session.perform(job, self.run)
        finally:
            session.globals, session.locals = usual
        session.allow_stop()

    def ask(self, prompt: str) -> str:
        # In 3.14's "inline" mode, `quit` asks "Quit anyway?" and then ends the process.
        self.debugger.mode = None
        try:
            self.session.record("paused")
            sys.stdout.write(prompt)
            self.session.streams.flush()
            return self.wait()
        except KeyboardInterrupt:
            # pdb would only prompt again, but Stop is to end the send.
            return "quit"
        finally:
            self.session.record("resumed")
            self.session.streams.before_other_writer()

    def wait(self) -> str:
        link = self.session.link
        line = line_typed_ahead()
        while not line:
            job = link.take()
            if job:
                self.perform(job)
            elif link.jobs in select([0, link.jobs], [], [])[0]:
                link.receive()
                if link.is_closed:
                    raise EOFError
            else:
                line = sys.stdin.readline()
                if not line:
                    raise EOFError
        return line.rstrip("\n")


def adapt(pdb: Any, session: Session) -> None:
    namespace = session.evaluator.namespace
    stop_here, get_stack = pdb.Pdb.stop_here, pdb.Pdb.get_stack
    get_ident = __import__("_thread").get_ident
    main_thread = __import__("threading").main_thread().ident

    def read_command(prompt: str = "") -> str:
        asker = sys._getframe(1).f_locals.get("self")
        can_take_jobs = (
            session.running and os.getpid() == session.pid and get_ident() == main_thread
        )
        if isinstance(asker, pdb.Pdb) and can_take_jobs and sys.stdin is sys.__stdin__:
            # Or else `continue` makes every later Stop enter the debugger.
            asker.nosigint = True
            # Nobody would see the prompt of a breakpoint in a question's expression.
            is_question = session.running[-1].is_question
            return "continue" if is_question else Prompt(asker, session).ask(prompt)
        return builtins.input(prompt)

    def stop_in_users_code(self: Any, frame: FrameType) -> bool:
        return is_reached_from_send(frame, namespace) and stop_here(self, frame)

    def users_stack(self: Any, frame: FrameType | None, traceback: Any) -> tuple[list[Any], int]:
        """Without the driver's frames, and those of IPython that lie between it and the send."""
        stack, index = get_stack(self, frame, traceback)
        ours = [at for at, entry in enumerate(stack[:index]) if is_driver_frame(entry[0])]
        first = ours[-1] + 1 if ours else 0
        while first < index and ours and not is_reached_from_send(stack[first][0], namespace):
            first += 1
        return stack[first:], index - first

    vars(pdb.cmd)["input"] = read_command
    pdb.Pdb.stop_here, pdb.Pdb.get_stack = stop_in_users_code, users_stack


def attach(session: Session) -> None:
    after_import("pdb", lambda pdb: adapt(pdb, session))
