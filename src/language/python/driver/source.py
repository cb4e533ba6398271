"""A send as a piece of its file: its syntax tree, its lines in tracebacks, its imports."""

from __future__ import annotations

import os
import sys
from _ast import AST, PyCF_ONLY_AST

from hooks import after_import

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# A piece gets its line numbers from empty lines before it, or else by renumbering its tree.
# Parsing this many empty lines takes as long as renumbering one character's share of a tree.
PADDING_PER_CHARACTER = 60


class Piece:
    """Text that starts at a line of a file."""

    def __init__(self, text: str, name: str, first_line: int) -> None:
        self.text = text
        self.name = name
        self.first_line = first_line
        self.lines = [line + "\n" for line in text.split("\n")[:-1]]

    def headers(self) -> list[str]:
        """Indented text goes under `if 1:` lines, for dedenting would alter its strings."""
        indents: list[str] = []
        for line in self.lines:
            code = line.lstrip(" \t")
            indent = line[: len(line) - len(code)]
            if code.strip() and code[0] != "#" and (not indents or indent < indents[0]):
                indents.insert(0, indent)
                if not indent:
                    break
        if indents and indents[0]:
            indents.insert(0, "")
        return [indent + "if 1:\n" for indent in indents[:-1]]

    def parse(self) -> Any:
        """The module's tree, with the buffer's line numbers."""
        headers = self.headers()
        offset = self.first_line - 1 - len(headers)
        # A warning about a backslash, or an error, names its line before it can be renumbered.
        if offset > PADDING_PER_CHARACTER * len(self.text) and "\\" not in self.text:
            try:
                return self.parse_padded(self.name, headers, 0, offset)
            except SyntaxError:
                pass
        try:
            return self.parse_padded(self.name, headers, max(offset, 0), min(offset, 0))
        except SyntaxError:
            pass
        import warnings

        # Under the file's name, Python takes the error's quote from the saved file. So the error
        # is raised once more, under a name that no file has.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return self.parse_padded("<send>", headers, max(offset, 0), min(offset, 0))

    def parse_padded(self, name: str, headers: list[str], padding: int, shift: int) -> Any:
        text = "".join(["\n" * padding, *headers, self.text])
        try:
            tree: Any = compile(text, name, "exec", PyCF_ONLY_AST, dont_inherit=True)
        except SyntaxError as error:
            error.filename = self.name
            if error.lineno and shift:
                error.lineno = error.end_lineno = max(error.lineno + shift, 1)
            raise
        for _ in headers:
            tree.body[:1] = tree.body[0].body
        if shift:
            renumber(tree, shift)
        return tree

    def line(self, number: int | None) -> str:
        index = (number or 0) - self.first_line
        return self.lines[index] if 0 <= index < len(self.lines) else ""


def renumber(tree: AST, shift: int) -> None:
    nodes: list[Any] = [tree]
    for node in nodes:
        if isinstance(node, list):
            nodes += node
        elif isinstance(node, AST):
            fields = vars(node)
            # Only the grammar's fields: libraries add `parent` to nodes that all trees share.
            nodes += map(fields.get, node._fields)
            for field in ("lineno", "end_lineno"):
                if fields.get(field):
                    fields[field] += shift


class History:
    """What has run, for processes that start without this one's memory."""

    def __init__(self) -> None:
        # Latest last. A piece that is sent again is kept once.
        self.pieces: dict[tuple[str, int, str], Piece] = {}
        # The `from __future__` imports so far, as flags for compile().
        self.future_flags = 0

    def add(self, piece: Piece) -> None:
        key = (piece.name, piece.first_line, piece.text)
        self.pieces.pop(key, None)
        self.pieces[key] = piece


class Quotes:
    """Makes tracebacks, pdb and inspect quote the text that ran, saved or not."""

    def __init__(self) -> None:
        self.linecache: Any = None
        # Pieces that have run before anything imported linecache.
        self.waiting: list[Piece] = []
        self.files: dict[str, list[str]] = {}
        after_import("linecache", self.connect)

    def connect(self, linecache: Any) -> None:
        self.linecache = linecache
        while self.waiting:
            self.add(self.waiting.pop(0))

    def add(self, piece: Piece) -> None:
        if not self.linecache:
            self.waiting.append(piece)
            return
        if piece.name not in self.files:
            self.files[piece.name] = list(self.linecache.getlines(piece.name))
        lines, first = self.files[piece.name], piece.first_line - 1
        lines += ["\n"] * (first - len(lines))
        lines[first : first + len(piece.lines)] = piece.lines
        self.linecache.cache[piece.name] = (0, None, lines, piece.name)


def relative_depth(piece: Piece) -> int:
    """The most dots that a `from .` line has."""
    if "from ." not in piece.text:
        return 0
    modules = [line.split()[1] for line in piece.lines if line.lstrip().startswith("from .")]
    return max([len(name) - len(name.lstrip(".")) for name in modules], default=0)


def prepare_imports(piece: Piece, namespace: dict[str, Any]) -> None:
    """Lets the text import what its file could, as a script or with `python -m`."""
    if not os.path.isabs(piece.name):
        return
    folder = root = os.path.dirname(piece.name)
    parts: list[str] = []
    depth = relative_depth(piece)
    while len(parts) < depth or os.path.exists(root + "/__init__.py"):
        if not os.path.basename(root) or "." in os.path.basename(root):
            break
        root, part = os.path.split(root)
        parts.insert(0, part)
    namespace.update(__file__=piece.name, __package__=".".join(parts) or None)
    is_package = parts and os.path.exists(folder + "/__init__.py")
    # A package's own types.py must not hide the library's, nor a plain folder's neighbours.
    first, last = (root, folder) if is_package else (folder, root)
    # With -I or -P the path has no '', and gets nothing.
    if "" not in sys.path:
        return
    if sys.path[0] != first:
        sys.path[:] = [first, *(entry for entry in sys.path if entry != first)]
    if last not in sys.path:
        sys.path.append(last)
