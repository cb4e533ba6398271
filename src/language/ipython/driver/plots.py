"""In type 'auto', a script's figure stays open until show(), and is shown as it changes.

A notebook closes it after each cell. Sent by statements, the title would then be on a figure of
its own, and savefig() would write an empty one.
"""

from __future__ import annotations

import linecache
import re
import sys
from weakref import WeakKeyDictionary

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from source import Piece

DOCUMENTS = (".md", ".markdown", ".qmd", ".rmd")
CELL_MARKER = re.compile(r"\s*#\s*%%(?![A-Za-z])")


def is_notebook(name: str) -> bool:
    return name.lower().endswith(DOCUMENTS) or any(map(CELL_MARKER.match, linecache.getlines(name)))


def overlap(one: Piece, other: Piece) -> bool:
    return one.name == other.name and bool(one.line(other.first_line) or other.line(one.first_line))


def open_figures() -> list[Any]:
    """The open figures, if the inline backend has them."""
    pyplot = sys.modules.get("matplotlib.pyplot")
    if not pyplot or not pyplot.get_fignums() or not pyplot.get_backend().endswith("inline"):
        return []
    managers = sys.modules["matplotlib._pylab_helpers"].Gcf.get_all_fig_managers()
    return [manager.canvas.figure for manager in sorted(managers, key=lambda it: it.num)]


class Plots:
    def __init__(self, shell: Any, is_on: bool) -> None:
        self.is_on = is_on
        self.piece: Piece | None = None
        # The send that made each figure.
        self.origins: WeakKeyDictionary[Any, Piece] = WeakKeyDictionary()
        self.shell = shell
        # Ahead of matplotlib's own callbacks, which would hide what has changed.
        shell.events.callbacks["post_execute"].insert(0, self.show_changes)

    def begin(self, piece: Piece) -> None:
        """Code that is sent again draws its figure anew, and not over the last one."""
        self.piece = piece
        for figure, origin in list(self.origins.items()):
            if overlap(origin, piece):
                del self.origins[figure]
                sys.modules["matplotlib.pyplot"].close(figure)

    def show_changes(self) -> None:
        figures = open_figures() if self.is_on else []
        if not figures or not self.piece or is_notebook(self.piece.name):
            return
        # While these are set, the inline backend shows every figure and closes it after the cell.
        show = sys.modules["matplotlib_inline.backend_inline"].show
        show._draw_called, show._to_draw = False, []
        for figure in figures:
            # savefig() resets `stale`, so a new figure is shown whatever that says.
            is_news = figure.stale or figure not in self.origins
            self.origins.setdefault(figure, self.piece)
            is_value = figure is getattr(self.shell.last_execution_result, "result", None)
            if is_news and figure.axes and not is_value:
                __import__("IPython.display").display.display(figure)
            figure.stale = False
