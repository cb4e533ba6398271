"""The driver for IPython: its own shell runs each send as a notebook's cell."""

from __future__ import annotations

import builtins
import os
import sys
from contextlib import nullcontext
from functools import wraps
from select import select
from types import TracebackType

import debugger
import tracebacks
from displays import Displays
from hooks import after_import
from link import Link
from plots import Plots
from session import Session
from transforms import Transforms

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from source import Piece

INLINE_BACKEND = "module://matplotlib_inline.backend_inline"
IN_BROWSER = ("notebook", "nbagg", "widget", "ipympl")
# Options of pandas: its default in a terminal, and ours. There it leaves out the columns that do
# not fit. Like a notebook we show 20, and with no width it breaks them at the window's.
PANDAS_OPTIONS = {"display.max_columns": (0, 20), "display.width": (80, None)}


def library(name: str) -> Any:
    return __import__(name, fromlist=["_"])


def add_callers(error: BaseException) -> None:
    """A traceback starts where the error was caught, which for a magic is below the user's line."""
    entry = error.__traceback__
    frame = entry.tb_frame.f_back if entry else None
    while frame and frame.f_code is not Cells.run.__code__:
        entry = TracebackType(entry, frame, frame.f_lasti, frame.f_lineno)
        frame = frame.f_back
    error.__traceback__ = entry


class Readable:
    """What IPython's hooks for toolkits wait for."""

    def __init__(self, descriptor: int) -> None:
        self.descriptor = descriptor

    def fileno(self) -> int:
        return self.descriptor

    def input_is_ready(self) -> bool:
        return bool(select([self.descriptor], [], [], 0)[0])


class Cells:
    """Replaces the parts of a terminal's shell that print, page, prompt or name a cell."""

    def __init__(self, shell: Any, link: Link, auto: bool) -> None:
        self.shell = shell
        self.session = Session(link, shell.user_global_ns)
        self.displays = Displays(link)
        self.session.streams.observer = self.displays.notice
        self.session.before_send.append(self.displays.begin)
        self.session.after_send.append(self.displays.end)
        self.transforms = Transforms(shell, self.session.evaluator)
        self.plots = Plots(shell, is_on=auto)
        self.session.hidden = shell.user_ns_hidden
        self.has_failed = False
        # Those of the running send, as Python. None until IPython has parsed it.
        self.statements: list[Any] | None = None
        self.adapt_output()
        self.adapt_running()
        after_import("matplotlib", self.adapt_matplotlib)
        after_import("pandas", self.adapt_pandas)
        after_import("ipywidgets.widgets.widget_output", self.adapt_widgets)
        debugger.attach(self.session)

    def adapt_output(self) -> None:
        shell, page = self.shell, library("IPython.core.page")
        formatter = shell.display_formatter
        formatter.active_types = formatter.format_types
        formatter.ipython_display_formatter.enabled = True
        shell.displayhook.write_output_prompt = lambda: None
        shell.displayhook.write_format_data = self.publish
        shell.separate_out2 = ""
        shell.display_pub.publish = self.publish
        shell.display_pub.clear_output = self.clear
        shell.set_hook("show_in_pager", page.as_hook(page.display_page), 0)
        for pager in ("less", "more"):
            shell.alias_manager.soft_define_alias(pager, "cat")
        shell.set_next_input = lambda text, replace=False: self.publish({"text/plain": text})
        # IPython 9 would keep a copy of all output, at several times the cost of printing it.
        shell._tee = lambda channel: nullcontext()
        read_line = builtins.input

        @wraps(read_line)
        def input_with_echo(prompt: object = "") -> str:
            line = read_line(prompt)
            # The editor has shown the line after its prompt.
            self.displays.notice(None)
            return line

        builtins.input = input_with_echo

    def adapt_running(self) -> None:
        shell = self.shell
        tracebacks.HIDDEN += [os.path.dirname(library("IPython").__file__) + "/", "<decorator-gen"]
        helpers = [sys.modules[name] for name in ("codeop", "decorator") if name in sys.modules]
        tracebacks.HIDDEN += [str(module.__file__) for module in helpers]
        self.own_traceback = shell.showtraceback
        shell.showtraceback = self.show_traceback
        shell.showsyntaxerror = lambda *_, **__: self.show_traceback()
        self.own_run = shell.run_ast_nodes
        shell.run_ast_nodes = self.run_statements
        shell.system = self.system
        shell.enable_gui = self.enable_gui
        self.own_matplotlib = shell.enable_matplotlib
        shell.enable_matplotlib = self.enable_matplotlib
        shell.ask_exit = lambda: setattr(self.session, "is_over", True)
        if shell.loop_runner is library("IPython.core.async_helpers")._asyncio_runner:
            shell.loop_runner = library("awaiting").complete
        # The terminal's own debugger reads keys through prompt_toolkit.
        plain = library("IPython.core.debugger").Pdb
        type(shell).debugger_cls = shell.InteractiveTB.debugger_cls = plain

    def adapt_matplotlib(self, matplotlib: Any) -> None:
        if not os.environ.get("MPLBACKEND") and "matplotlib.pyplot" not in sys.modules:
            matplotlib.rcParams["backend"] = INLINE_BACKEND

    def adapt_pandas(self, pandas: Any) -> None:
        registered = getattr(pandas._config.config, "_registered_options", {})
        for name, (theirs, ours) in PANDAS_OPTIONS.items():
            if pandas.get_option(name) == theirs:
                pandas.set_option(name, ours)
                # So that reset_option() comes back to it.
                if name in registered:
                    registered[name] = registered[name]._replace(defval=ours)

    def adapt_widgets(self, module: Any) -> None:
        """Without a kernel an Output widget captures nothing, and its clear would hit the cell."""
        enter, leave = module.Output.__enter__, module.Output.__exit__

        def capture(widget: Any) -> Any:
            entered = enter(widget)
            self.displays.capture(id(widget), True)
            return entered

        def stop_capturing(widget: Any, *failure: Any) -> Any:
            try:
                return leave(widget, *failure)
            finally:
                self.displays.capture(id(widget), False)

        module.Output.__enter__, module.Output.__exit__ = capture, stop_capturing

    def publish(self, data: dict[str, Any], *_: Any, **options: Any) -> None:
        self.session.streams.flush()
        name = (options.get("transient") or {}).get("display_id")
        (self.displays.update if options.get("update") else self.displays.show)(data, name)

    def clear(self, wait: bool = False) -> None:
        self.session.streams.flush()
        self.displays.clear(wait)

    def run_statements(self, statements: list[Any], *arguments: Any, **options: Any) -> Any:
        # A magic such as %%capture runs a further cell inside the send's.
        if self.statements is None:
            self.statements = list(statements)
        self.session.before_users_code()
        return self.own_run(statements, *arguments, **options)

    def system(self, command: str) -> None:
        """Runs `!command`. IPython's own function would go on with the cell after Stop."""
        import subprocess

        command = self.shell.var_expand(command, depth=1)
        try:
            status = subprocess.call(command, shell=True, executable=os.environ.get("SHELL"))
        except KeyboardInterrupt:
            raise KeyboardInterrupt from None
        self.shell.user_ns["_exit_code"] = status

    def enable_matplotlib(self, gui: str | None = None) -> Any:
        # A user who says %matplotlib expects figures to close after each cell, as in a notebook.
        self.plots.is_on = False
        return self.own_matplotlib("inline" if gui in IN_BROWSER else gui)

    def enable_gui(self, gui: str | None = None) -> None:
        name, hook = None, None
        if gui and gui not in ("inline", "webagg"):
            hooks = library("IPython.terminal.pt_inputhooks")
            name, hook = hooks.get_inputhook_name_and_func(gui)

        def idle(jobs: int) -> None:
            while hook and not Readable(jobs).input_is_ready():
                hook(Readable(jobs))
                select([jobs], [], [], 0.01)

        self.shell.active_eventloop = name
        self.session.idle = idle if hook else None

    def show_traceback(self, exc_tuple: Any = None, *arguments: Any, **options: Any) -> None:
        """Shows an error in Python's form, which names files and lines as quickfix reads them."""
        shell = self.shell
        error = (exc_tuple or sys.exc_info())[1] or getattr(sys, "last_value", None)
        caller = sys._getframe(1).f_globals.get("__name__", "")
        # %time, %run and others show an exception, and go on as if there had been none.
        if caller.startswith("IPython.") and sys.exc_info()[1]:
            if isinstance(error, KeyboardInterrupt) and ".magics." in caller:
                raise error
            if error and ".magics." in caller:
                add_callers(error)
            self.has_failed = True
        if type(error).__name__ == "CancelledError" and library("awaiting").is_stopping():
            return
        is_special = (
            error is None
            or type(error).__name__ == "UsageError"
            or options.get("exception_only")
            or hasattr(error, "_render_traceback_")
            or shell.InteractiveTB.mode == "Verbose"
        )
        if is_special and not isinstance(error, SyntaxError):
            self.own_traceback(exc_tuple, *arguments, **options)
            return
        assert error
        tracebacks.remember(error)
        if self.displays.is_line_open:
            self.displays.put(b"\n")
        tracebacks.show(error)
        if shell.call_pdb and error.__traceback__ and not isinstance(error, KeyboardInterrupt):
            shell.debugger(force=True)

    def run(self, piece: Piece) -> int:
        self.session.evaluator.prepare(piece)
        self.plots.begin(piece)
        self.has_failed, self.statements = False, None
        # A Stop may have come after IPython stored a cell, and before it counted it.
        stored = len(self.shell.history_manager.input_hist_parsed)
        self.shell.execution_count = max(self.shell.execution_count, stored)
        result = self.shell.run_cell(self.transforms.expect(piece).text, store_history=True)
        if self.has_failed or not result.success:
            return 1
        self.session.summarise(self.statements or [], result.result)
        return 0


def new_shell(auto: bool) -> Any:
    """Starts IPython inside a program that was started as a plain Python."""
    app = library("IPython.terminal.ipapp").TerminalIPythonApp.instance()
    # In type 'auto' the user has not asked for IPython, so its history file is left alone.
    history = ["--HistoryManager.hist_file=:memory:"] if auto else []
    app.initialize(["--no-banner", "--simple-prompt", "--no-term-title", *history])
    return app.shell


def main(auto: bool) -> None:
    link = Link()
    try:
        shell = library("IPython").get_ipython() or new_shell(auto)
    except ImportError as error:
        if auto:
            import plain

            plain.serve(link, auto)
            return
        link.refuse(f"{error}; install IPython with `{sys.executable} -m pip install ipython`")
    shell.user_ns.pop("__file__", None)
    cells = Cells(shell, link, auto)
    cells.session.serve(cells.run)
    shell.last_execution_succeeded = True
    sys.exit(0)
