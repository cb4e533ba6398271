"""A matplotlib backend whose figures go into the result, for when no window can open."""

from __future__ import annotations

import io
import os
import sys
from binascii import b2a_base64

from hooks import after_import

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from session import Session

# matplotlib finds a backend by importing it.
MODULE = "_neopipe_backend"
BACKEND = "module://" + MODULE


class Figures:
    def __init__(self, session: Session) -> None:
        self.session = session

    def send(self, figure: Any) -> None:
        picture = io.BytesIO()
        figure.savefig(picture, format="png", dpi="figure", bbox_inches="tight")
        figure.stale = False
        self.session.record("figure", "png " + b2a_base64(picture.getvalue()).decode())

    def show(self, block: bool | None = None) -> None:
        """A blocking show() ends with its windows closed; any other leaves them to be changed."""
        pyplot = sys.modules["matplotlib.pyplot"]
        closes = not pyplot.isinteractive() if block is None else block
        managers = sys.modules["matplotlib._pylab_helpers"].Gcf.get_all_fig_managers()
        try:
            for manager in sorted(managers, key=lambda it: it.num):
                if closes or manager.has_changed or manager.canvas.figure.stale:
                    manager.show()
        finally:
            if closes:
                pyplot.close("all")

    def show_changes(self) -> None:
        pyplot = sys.modules.get("matplotlib.pyplot")
        if pyplot and pyplot.isinteractive() and pyplot.get_backend() == BACKEND:
            self.show(block=False)

    def define_backend(self, module: Any) -> None:
        agg: Any = __import__("matplotlib.backends.backend_agg", fromlist=["_"])
        bases: Any = sys.modules["matplotlib.backend_bases"]
        send = self.send

        class Manager(bases.FigureManagerBase):  # type: ignore[misc]
            has_changed = True

            def show(self) -> None:
                send(self.canvas.figure)
                self.has_changed = False

        class Canvas(agg.FigureCanvasAgg):  # type: ignore[misc]
            manager_class = Manager

            def draw_idle(self) -> None:
                if self.manager:
                    self.manager.has_changed = True

        def new_figure_manager(number: int, *arguments: Any, **options: Any) -> Any:
            kind = options.pop("FigureClass", sys.modules["matplotlib.figure"].Figure)
            return Manager(Canvas(kind(*arguments, **options)), number)

        vars(module).update(
            FigureCanvas=Canvas,
            FigureManager=Manager,
            new_figure_manager=new_figure_manager,
            new_figure_manager_given_figure=lambda number, it: Manager(Canvas(it), number),
            show=self.show,
        )


def replace_agg(pyplot: Any) -> None:
    """matplotlib looks for a toolkit that works, and settles for Agg, which shows nothing."""
    switch_backend = pyplot.switch_backend

    def switch(backend: Any) -> None:
        switch_backend(backend)
        if not isinstance(backend, str) and pyplot.get_backend() == "agg":
            switch_backend(BACKEND)

    pyplot.switch_backend = switch


def adapt(matplotlib: Any, session: Session, may_open_windows: bool) -> None:
    figures = Figures(session)
    module = sys.modules[MODULE] = type(sys)(MODULE)
    after_import("matplotlib.figure", lambda _: figures.define_backend(module))
    session.after_send.append(figures.show_changes)
    if os.environ.get("MPLBACKEND"):
        return
    has_display = sys.platform == "darwin" or {"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ)
    is_chosen = isinstance(dict.get(matplotlib.rcParams, "backend"), str)
    if not may_open_windows or not (has_display or is_chosen):
        matplotlib.rcParams["backend"] = BACKEND
    else:
        after_import("matplotlib.pyplot", replace_agg)
