"""Runs pieces of files in one lasting namespace, and prints the value of a last expression."""

from __future__ import annotations

import _ast
import builtins
import sys

import __future__
from hooks import after_import
from source import History, Piece, Quotes, prepare_imports

TYPE_CHECKING = False
if TYPE_CHECKING:
    from types import CodeType
    from typing import Any, Callable, Mapping

FUTURE_FLAGS = sum(getattr(__future__, it).compiler_flag for it in __future__.all_feature_names)
FUTURE_FLAGS &= ~__future__.nested_scopes.compiler_flag
TOP_LEVEL_AWAIT = getattr(_ast, "PyCF_ALLOW_TOP_LEVEL_AWAIT", 0)
IS_COROUTINE = 0x80
# The last expression is assigned to this, so that a send is one frame for a debugger.
VALUE = "<value>"


def assign_final_value(body: list[Any]) -> None:
    if body and isinstance(body[-1], _ast.Expr):
        last = body.pop()
        place = {key: value for key, value in vars(last).items() if key != "value"}
        target = _ast.Name(VALUE, _ast.Store(), **place)
        body += [_ast.Global([VALUE], **place), _ast.Assign([target], last.value, **place)]


def display(value: Any) -> None:
    if sys.displayhook is not sys.__displayhook__:
        sys.displayhook(value)
    elif value is not None:
        # The built-in hook takes two writes, and the editor would draw twice.
        try:
            sys.stdout.write(repr(value) + "\n")
        except UnicodeEncodeError:
            sys.displayhook(value)
        vars(builtins)["_"] = value


class Evaluator:
    def __init__(self, namespace: dict[str, Any], before_code: Callable[[], None]) -> None:
        self.namespace = namespace
        self.before_code = before_code
        self.quotes = Quotes()
        self.history = History()
        after_import("multiprocessing.spawn", self.adapt_multiprocessing)

    def adapt_multiprocessing(self, spawn: Any) -> None:
        import workers

        workers.adapt(spawn, self.namespace, self.history)

    def prepare(self, piece: Piece) -> None:
        """Makes imports and tracebacks treat the piece as part of its file."""
        prepare_imports(piece, self.namespace)
        self.quotes.add(piece)

    def run(self, piece: Piece) -> tuple[list[Any], object]:
        self.prepare(piece)
        self.history.add(piece)
        return self.execute(piece, self.namespace, self.namespace)

    def execute(
        self, piece: Piece, outer: dict[str, Any], inner: Mapping[str, Any]
    ) -> tuple[list[Any], object]:
        """Gives the statements that have run, and the value of the last if it is an expression."""
        tree = piece.parse()
        statements = list(tree.body)
        assign_final_value(tree.body)
        code = self.compile(tree, piece)
        self.history.future_flags |= code.co_flags & FUTURE_FLAGS
        outer.setdefault("__builtins__", builtins)
        self.before_code()
        result = eval(code, outer, inner)
        if code.co_flags & IS_COROUTINE:
            import awaiting

            awaiting.complete(result)
        has_value, value = VALUE in outer, outer.pop(VALUE, None)
        if has_value:
            display(value)
        return statements, value

    def compile(self, tree: Any, piece: Piece) -> CodeType:
        """Python 3.7 has no top-level await, so there a send that awaits becomes a function."""
        flags = self.history.future_flags | TOP_LEVEL_AWAIT
        try:
            code: CodeType = compile(tree, piece.name, "exec", flags, dont_inherit=True)
            return code
        except SyntaxError as error:
            if TOP_LEVEL_AWAIT or not ("await" in error.msg or "async" in error.msg):
                error.text = piece.line(error.lineno)
                raise
        import awaiting

        return awaiting.as_function(tree, piece.name, flags)
