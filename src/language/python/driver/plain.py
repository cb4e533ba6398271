"""The driver for plain Python."""

from __future__ import annotations

import builtins
import sys

import debugger
from hooks import after_import
from link import Link
from session import Session
from source import Piece

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def magic_in(line: str) -> str:
    """The word, if any, that makes this line IPython's."""
    words = line.split()
    if len(words) == 1 and words[0].strip("?") and "?" in (words[0][0], words[0][-1]):
        return words[0]
    for text in (line.strip(), line.partition("=")[2].strip()):
        name = text.lstrip("%!")
        if name != text and (name[:1].isalpha() or text[0] == "!" and name[:1] != "="):
            return text.split()[0]
    return ""


def serve(link: Link, auto: bool) -> None:
    if link.had_script_folder:
        sys.path.insert(0, "")
    module = sys.modules["__main__"] = type(sys)("__main__")
    vars(module).update(__builtins__=builtins, __annotations__={})
    session = Session(link, vars(module))

    def adapt_matplotlib(matplotlib: Any) -> None:
        import figures

        figures.adapt(matplotlib, session, may_open_windows=not auto)

    def run(piece: Piece) -> int:
        try:
            statements, value = session.evaluator.run(piece)
        except SyntaxError as error:
            magic = error.filename == piece.name and magic_in(piece.line(error.lineno))
            if not magic:
                raise
            session.report(error)
            session.record(
                "fail", f"{magic} needs IPython; install it and set npipe_com to 'ipython'"
            )
            return 1
        session.summarise(statements, value)
        return 0

    after_import("matplotlib", adapt_matplotlib)
    debugger.attach(session)
    session.serve(run)


def main(auto: bool) -> None:
    serve(Link(), auto)
