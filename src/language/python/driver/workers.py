"""Describes __main__ to workers that multiprocessing starts afresh (spawn, forkserver).

They would run the saved file, with lines that were never sent. Instead they get a
recipe for each name, which worker.py follows when a task needs it. Only a send
with a `__main__` guard, which is written to be run again, is run again whole.
"""

from __future__ import annotations

import ast
import marshal
import pickle
import sys
from types import CodeType, FunctionType, ModuleType

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Iterator

    from source import History, Piece

# Given by the loader.
SOURCES: dict[str, bytes] = globals()["SOURCES"]
DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)


def statements(node: Any) -> Iterator[Any]:
    """The statements under this node that run in the module's scope."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.stmt):
            yield child
        if not isinstance(child, (ast.expr, *DEFINITIONS)):
            yield from statements(child)


def bound_names(statement: Any) -> list[str]:
    if isinstance(statement, DEFINITIONS):
        return [statement.name]
    if isinstance(statement, (ast.Import, ast.ImportFrom)):
        return [alias.asname or alias.name for alias in statement.names]
    if isinstance(statement, (ast.Assign, ast.AnnAssign)):
        names = [node for node in ast.walk(statement) if isinstance(node, ast.Name)]
        return [name.id for name in names if isinstance(name.ctx, ast.Store)]
    return []


def used_names(code: CodeType, is_now: bool = True) -> Iterator[tuple[str, bool]]:
    """Each name, and whether running the code may need it before any function is called."""
    yield from ((name, is_now) for name in code.co_names)
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            is_function = inner.co_flags & 1 and not inner.co_name.endswith(("comp>", "expr>"))
            yield from used_names(inner, is_now and not is_function)


def is_guard(statement: Any) -> bool:
    test = ast.dump(statement.test) if isinstance(statement, ast.If) else ""
    return "'__name__'" in test and "'__main__'" in test


class Description:
    """The recipes for the functions and classes of __main__, and for the names that they use."""

    def __init__(
        self, namespace: dict[str, Any], history: History, trees: dict[Piece, Any]
    ) -> None:
        self.namespace = dict(namespace)
        self.flags = history.future_flags
        self.origins: dict[str, tuple[Any, str]] = {}
        self.recipes: dict[str, tuple[str, Any, dict[str, bool]]] = {}
        self.script = b""
        tree = None
        for piece in list(history.pieces.values()):
            if piece not in trees:
                try:
                    trees[piece] = piece.parse()
                except (SyntaxError, ValueError):
                    trees[piece] = ast.parse("")
            tree = trees[piece]
            for statement in statements(tree):
                self.origins.update(dict.fromkeys(bound_names(statement), (statement, piece.name)))
        self.script_needs: list[str] = []
        if tree and any(map(is_guard, tree.body)) and "get_ipython()" not in piece.text:
            self.add_script(tree.body, piece.name)
        for name, value in self.namespace.items():
            if isinstance(value, type) or callable(value):
                if getattr(value, "__module__", "") == "__main__":
                    self.add(name)

    def compile(self, body: list[Any], name: str) -> CodeType:
        module = ast.parse("")
        module.body = body
        code: CodeType = compile(module, name, "exec", self.flags, dont_inherit=True)
        return code

    def add_script(self, body: list[Any], name: str) -> None:
        unguarded = ast.parse("")
        unguarded.body = [it for each in body for it in (each.orelse if is_guard(each) else [each])]
        try:
            code = self.compile(unguarded.body, name)
        except SyntaxError:
            return  # It awaits at the top level.
        for statement in statements(unguarded):
            for bound in bound_names(statement):
                self.namespace.pop(bound, None)
        self.script = marshal.dumps(code)
        self.script_needs = [name for name, _ in used_names(code)]
        for needed in self.script_needs:
            self.add(needed)

    def add(self, name: str) -> None:
        if name in self.recipes or name not in self.namespace or name.startswith("__"):
            return
        for recipe in (self.as_module, self.as_function, self.as_value, self.as_statement):
            try:
                kind, payload, code = recipe(name, self.namespace[name])
            except Exception:
                continue
            needs: dict[str, bool] = {}
            for needed, is_now in used_names(code, kind == "statement") if code else ():
                needs[needed] = is_now or needs.get(needed, False)
            self.recipes[name] = (kind, payload, needs)
            for needed in needs:
                self.add(needed)
            return

    # Each of these makes a recipe of one kind, or raises if the value is not of that kind.

    def as_module(self, name: str, value: Any) -> tuple[str, Any, None]:
        if not isinstance(value, ModuleType):
            raise TypeError
        dotted = [it for it in self.origins if it.startswith(name + ".") and it in sys.modules]
        return "module", [*dotted, value.__name__], None

    def as_function(self, name: str, value: Any) -> tuple[str, Any, CodeType]:
        if not isinstance(value, FunctionType) or value.__closure__:
            raise TypeError
        if value.__globals__.get("__name__") != "__main__":
            raise TypeError
        fields = ("__qualname__", "__defaults__", "__kwdefaults__", "__dict__")
        state = pickle.dumps({field: getattr(value, field) for field in fields})
        return "function", (marshal.dumps(value.__code__), state), value.__code__

    def as_value(self, name: str, value: Any) -> tuple[str, Any, None]:
        # The pickle of a class or function holds only its name, which the worker does not have yet.
        if getattr(value, "__qualname__", "") == name and value.__module__ == "__main__":
            raise TypeError
        return "value", pickle.dumps(value, pickle.HIGHEST_PROTOCOL), None

    def as_statement(self, name: str, _: Any) -> tuple[str, Any, CodeType]:
        statement, file = self.origins[name]
        code = self.compile([statement], file)
        return "statement", marshal.dumps(code), code


class Bootstrap:
    """Runs worker.py in the process that unpickles it."""

    def __init__(self, contents: dict[str, Any]) -> None:
        self.contents = contents

    def __reduce__(self) -> Any:
        source = SOURCES["worker"]
        return exec, (source, {"SOURCE": source, "CONTENTS": self.contents})


def adapt(spawn: Any, namespace: dict[str, Any], history: History) -> None:
    prepare = spawn.get_preparation_data
    trees: dict[Piece, Any] = {}

    def get_preparation_data(name: str) -> dict[str, Any]:
        data: dict[str, Any] = prepare(name)
        # During IPython's %run, __main__ is a script that is meant to run.
        if vars(sys.modules["__main__"]) is namespace:
            data.pop("init_main_from_path", None)
            data.pop("init_main_from_name", None)
            main = Description(namespace, history, trees)
            place = {key: main.namespace.get(key) for key in ("__file__", "__package__")}
            script = (main.script, main.script_needs)
            data["neopipe"] = Bootstrap({"place": place, "recipes": main.recipes, "script": script})
        return data

    spawn.get_preparation_data = get_preparation_data
