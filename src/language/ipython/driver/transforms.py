"""Gives IPython's translation of a cell the buffer's name and line numbers."""

from __future__ import annotations

from source import Piece

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from evaluator import Evaluator

TIMED = ("<timed exec>", "<timed eval>")


def without_preamble(piece: Piece) -> Piece:
    """The piece less the blank lines that IPython drops, and comments that hide a cell magic."""
    lines = [line.strip() for line in piece.lines[:1000]]
    code = next((at for at, line in enumerate(lines) if line[:1] not in ("", "#")), 0)
    is_magic = bool(lines) and lines[code].startswith("%%")
    skip = code if is_magic else next((at for at, line in enumerate(lines) if line), 0)
    if not skip:
        return piece
    return Piece("".join(piece.lines[skip:]), piece.name, piece.first_line + skip)


def is_python(piece: Piece) -> bool:
    try:
        piece.parse()
    except (SyntaxError, ValueError):
        return False
    return True


class Transforms:
    def __init__(self, shell: Any, evaluator: Evaluator) -> None:
        self.evaluator = evaluator
        # The running send and the body of its cell magic, by their text without blanks: IPython
        # changes those before it asks for a translation.
        self.cells: dict[str, Piece] = {}
        # The same as Python, by the text that IPython will compile.
        self.translations: dict[str, Piece] = {}
        self.parsed: Piece | None = None
        self.transform_cell = shell.transform_cell
        shell.transform_cell = self.transform
        manager = shell.input_transformer_manager
        self.transform_once = manager.do_one_token_transform
        manager.do_one_token_transform = self.transform_keeping_lines
        self.adapt(shell.compile)

    def expect(self, piece: Piece) -> Piece:
        """Comes before a send runs, and gives the part of it that IPython is to get."""
        self.cells.clear()
        self.translations.clear()
        cell = body = without_preamble(piece)
        while True:
            self.cells["".join(body.text.split())] = body
            if not body.text.lstrip().startswith("%%"):
                return cell
            rest = Piece("".join(body.lines[1:]), body.name, body.first_line + 1)
            body = without_preamble(rest)

    def transform(self, text: str) -> str:
        cell = self.cells.get("".join(text.split()))
        if not cell:
            return str(self.transform_cell(text))
        # IPython would take the indent off the lines of a string too.
        headers = cell.headers()
        if headers and is_python(cell):
            result = "".join([*headers, cell.text])
        else:
            result = self.transform_cell(cell.text if cell.text.strip() == text.strip() else text)
            cell = Piece(result, cell.name, cell.first_line)
        self.translations[result] = cell
        return result

    def transform_keeping_lines(self, old: list[str]) -> tuple[bool, list[str]]:
        """IPython joins a magic that goes on after a backslash; empty lines make up for that."""
        has_changed, new = self.transform_once(old)
        if len(new) < len(old):
            at = next((at for at, line in enumerate(new) if line != old[at]), len(new)) + 1
            new = [*new[:at], *["\n"] * (len(old) - len(new)), *new[at:]]
        return has_changed, new

    def adapt(self, compiler: Any) -> None:
        base: Any = type(compiler)
        transforms = self

        class Compiler(base):  # type: ignore[misc]
            def cache(self, text: str, *arguments: Any, **options: Any) -> Any:
                piece = transforms.translations.get(text)
                return piece.name if piece else super().cache(text, *arguments, **options)

            def ast_parse(self, source: str, *arguments: Any, **options: Any) -> Any:
                piece = transforms.parsed = transforms.translations.get(source)
                if not piece:
                    return super().ast_parse(source, *arguments, **options)
                transforms.evaluator.history.add(piece)
                return piece.parse()

            def __call__(self, tree: Any, name: str, *arguments: Any, **options: Any) -> Any:
                piece = transforms.parsed
                name = piece.name if piece and name in TIMED else name
                try:
                    return super().__call__(tree, name, *arguments, **options)
                except SyntaxError as error:
                    if piece and error.filename == piece.name:
                        error.text = piece.line(error.lineno)
                    raise

        compiler.__class__ = Compiler
