"""Takes jobs one by one, and gives each its `began` and `end` whatever its code does."""

from __future__ import annotations

import os
import sys
from _signal import (  # type: ignore[import-not-found]
    SIGINT,
    SIGURG,
    default_int_handler,
    getsignal,
    signal,
)
from os import getpid

from evaluator import Evaluator
from hooks import after_import
from link import Job, Link, write_all
from source import Piece
from streams import Streams
from summaries import assigned_names, summarise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable, Mapping

# Modules through which a program can set the hook that runs while a prompt waits.
TOOLKITS = frozenset(
    "_tkinter PyQt5 PyQt6 PySide2 PySide6 gi wx matplotlib.backends._macosx ctypes".split()
)


def ignore(*_: Any) -> None:
    """Unlike SIG_IGN, a handler is not inherited by children."""


def adapt_threading(threading: Any) -> None:
    """For a thread's error, Python's own hook would quote the saved file and not what was sent."""

    def report(failure: Any) -> None:
        import tracebacks

        if not isinstance(failure.exc_value, SystemExit):
            tracebacks.clean(failure.exc_value)
            name = getattr(failure.thread, "name", "")
            tracebacks.show(failure.exc_value, f"Exception in thread {name}:\n")

    if getattr(getattr(threading, "excepthook", None), "__module__", "") == "_thread":
        threading.excepthook = report


def stop_debugging() -> None:
    """A debugger that has stepped past the end of one send must not stop in the next."""
    if hasattr(getattr(sys.gettrace(), "__self__", None), "set_quit"):
        sys.settrace(None)
    # From 3.14 on, breakpoint() traces through sys.monitoring.
    last: Any = getattr(getattr(sys.modules.get("pdb"), "Pdb", None), "_last_pdb_instance", None)
    if getattr(last, "monitoring_tracer", None):
        last.stop_trace()


class Session:
    def __init__(self, link: Link, namespace: dict[str, Any]) -> None:
        self.link = link
        self.streams = Streams()
        self.evaluator = Evaluator(namespace, self.before_users_code)
        # The variables that a job sees: the module's, or those of a frame that is paused.
        self.globals = namespace
        self.locals: Mapping[str, Any] = namespace
        # Those that IPython has put among them.
        self.hidden: Mapping[str, Any] = {}
        self.questions: Any = None
        self.pid = getpid()
        # The handler of SIGINT while the user's code runs, which that code may replace.
        self.on_interrupt: Any = default_int_handler
        self.is_stop_due = False
        # The jobs that have not ended: more than one while a debugger waits.
        self.running: list[Job] = []
        self.is_over = False
        self.before_send: list[Callable[[], None]] = []
        self.after_send: list[Callable[[], None]] = []
        # Runs until the descriptor can be read, to keep windows or tasks alive.
        self.idle: Callable[[int], None] | None = None
        signal(SIGINT, ignore)
        # The backend follows SIGINT with SIGURG. If a sleep or a read began before the handler
        # of SIGINT could run, this signal wakes it. Any other wait just goes on.
        signal(SIGURG, ignore)
        after_import("threading", adapt_threading)
        after_import("atexit", self.adapt_atexit)

    def adapt_atexit(self, atexit: Any) -> None:
        import exits

        exits.watch(atexit, self.evaluator.namespace, lambda text: self.record("note", text))

    def record(self, word: str, text: str = "") -> None:
        self.streams.flush()
        self.link.record(word, text)

    def report(self, error: BaseException) -> None:
        try:
            import tracebacks

            tracebacks.report(error)
        except Exception:
            # The user's code has broken what the traceback module needs.
            self.streams.flush()
            write_all(self.link.records, f"{type(error).__name__}\n".encode())

    def serve(self, run: Callable[[Piece], int]) -> None:
        uncaught: BaseException | None = None
        try:
            while not self.is_over:
                try:
                    if uncaught:
                        error = uncaught
                        uncaught = None
                        self.report(error)
                    while self.running:
                        self.finish(1)
                    job = self.link.take()
                    if job:
                        self.perform(job, run)
                    else:
                        self.wait()
                except SystemExit:
                    raise
                except BaseException as raised:
                    # From a signal handler, which can run at any line.
                    uncaught = raised
        finally:
            self.streams.stop_holding()

    def wait(self) -> None:
        if self.idle:
            self.idle(self.link.jobs)
        elif not TOOLKITS.isdisjoint(sys.modules) or "asyncio" in sys.modules:
            import idle

            idle.until_readable(self.link.jobs)
        try:
            self.link.receive()
        except OSError as error:
            if type(error) is OSError:
                sys.exit("The code has closed the descriptor that sends arrive on")
            raise
        self.is_over = self.link.is_closed

    def perform(self, job: Job, run: Callable[[Piece], int]) -> None:
        self.running.append(job)
        self.link.marker = job.marker
        status = 1
        try:
            self.is_stop_due = False
            signal(SIGINT, self.on_early_stop)
            self.link.record("began")
            status = self.answer(job) if job.is_question else self.run_send(job, run)
        except SystemExit:
            raise
        except BaseException as error:
            status = 1
            self.block_stop()
            self.report(error)
        self.finish(status)

    def run_send(self, job: Job, run: Callable[[Piece], int]) -> int:
        for step in self.before_send:
            step()
        status = run(Piece(job.text, job.name, job.first_line)) if job.text else 0
        if len(self.running) == 1:
            for step in self.after_send:
                step()
        return status

    def summarise(self, statements: list[Any], final_value: object) -> None:
        summary = summarise(assigned_names(statements), self.locals, final_value)
        if summary:
            self.record("summary", summary)

    def answer(self, job: Job) -> int:
        """A Stop must not be reported as a send's is, for pdb.pm() would then find it."""
        try:
            from questions import Questions
            from scope import Scope

            self.questions = self.questions or Questions()
            scope = Scope(self.globals, self.locals, self.hidden)
            for word, text in self.questions.records(job.text, scope):
                self.record(word, text)
            return int(word == "fail")
        except KeyboardInterrupt:
            return 1

    def on_early_stop(self, *_: Any) -> None:
        """Handles SIGINT before the user's code starts. A finalizer or a callback of IPython's
        could swallow the exception, so the Stop is remembered too."""
        self.is_stop_due = True
        raise KeyboardInterrupt

    def before_users_code(self) -> None:
        """Gives that code the handler of SIGINT that a script has, unless a Stop has come."""
        if getsignal(SIGINT) == self.on_early_stop:
            self.allow_stop()
        if self.is_stop_due:
            self.is_stop_due = False
            raise KeyboardInterrupt

    def allow_stop(self) -> None:
        signal(SIGINT, self.on_interrupt)

    def block_stop(self) -> None:
        handler = signal(SIGINT, ignore)
        if handler not in (ignore, self.on_early_stop, None):
            self.on_interrupt = handler

    def finish(self, status: int) -> None:
        self.block_stop()
        if getpid() != self.pid:
            # The child of a fork() has come to the end of its script.
            self.streams.flush()
            os._exit(status)
        if len(self.running) == 1:
            stop_debugging()
        self.streams.flush()
        self.running.pop()
        self.link.record("end", str(status))
        if self.running:
            self.link.marker = self.running[-1].marker
