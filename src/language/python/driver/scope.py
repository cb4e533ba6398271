"""The names that a question can see, and what an expression refers to without being run."""

from __future__ import annotations

import ast
import builtins
import os
import re
import warnings
from types import ModuleType
from typing import Any, Mapping

from values import FRAMES, UNKNOWN, attribute, base_named, full_name, is_a, own_fields, package_of

# Their code is not the user's, and for these few things it has no effect that a send could see.
LIBRARIES = ("pandas", "polars", "numpy", "scipy")
LIBRARY_PROPERTIES = ("columns", "index", "dtype", "dtypes", "shape", "name", "str", "dt", "cat")
# The names under which IPython and Python keep inputs and results.
HISTORY_NAME = re.compile(r"__\w+__|_+|_i+|_i?\d+|_[dio]h|_exit_code")


def parse_expression(text: str) -> Any:
    """Raises SyntaxError. The text may be indented, and go on over several lines."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return ast.parse(f"({text}\n)", "<expression>", "eval")


def library_attribute(owner: Any, name: str) -> Any:
    """What only a library's code gives: a frame's column or index, or a module that loads late."""
    if is_a(owner, ModuleType):
        fields = own_fields(owner)
        is_library = str(fields.get("__name__")).partition(".")[0] in LIBRARIES
        if is_library and name not in fields and name in fields.get("__all__", ()):
            return getattr(owner, name, UNKNOWN)
    elif package_of(type(owner)) in LIBRARIES and name in LIBRARY_PROPERTIES:
        # A lazy frame would do its work for these.
        if base_named(owner, *FRAMES, "pandas.Series", "polars.Series"):
            return getattr(owner, name, UNKNOWN)
    elif full_name(type(owner)) == "pandas.DataFrame" and attribute(owner, name) is UNKNOWN:
        return item(owner, name)
    return UNKNOWN


def item(owner: Any, key: Any) -> Any:
    """As owner[key], but no `__getitem__` or `__missing__` of the user's is asked."""
    if full_name(type(key)) not in ("builtins.str", "builtins.int"):
        return UNKNOWN
    if is_a(owner, dict):
        return dict.get(owner, key, UNKNOWN)
    if owner is os.environ or full_name(type(owner)) in FRAMES:
        return owner[key] if isinstance(key, str) and key in owner else UNKNOWN
    for base in list, tuple:
        if is_a(owner, base) and isinstance(key, int):
            length = base.__len__(owner)
            return base.__getitem__(owner, key) if -length <= key < length else UNKNOWN
    return UNKNOWN


class Scope:
    def __init__(
        self,
        outer: dict[str, Any],
        inner: Mapping[str, Any] | None = None,
        hidden: Mapping[str, Any] | None = None,
    ) -> None:
        """`inner` has a paused frame's locals, and `hidden` what IPython has put in `outer`."""
        # One dict, for a comprehension in eval() sees no locals. They come first in it, and win.
        self.variables = outer if inner is None or inner is outer else {**inner, **outer, **inner}
        self.hidden = hidden or {}

    def own_variables(self) -> dict[str, Any]:
        """Those that the user's code has set, imports among them."""
        return {
            name: value
            for name, value in list(self.variables.items())
            if type(name) is str and name.isidentifier() and not HISTORY_NAME.fullmatch(name)
            if self.hidden.get(name, UNKNOWN) is not value
        }

    def evaluate(self, text: str) -> Any:
        """Runs an expression that the user has typed."""
        code = compile(parse_expression(text), "<expression>", "eval", dont_inherit=True)
        # Or else eval() would put the driver's own builtins there.
        self.variables.setdefault("__builtins__", builtins)
        return eval(code, self.variables)

    def look_up(self, node: Any) -> Any:
        """The value of a chain of names, attributes and items, or UNKNOWN."""
        if isinstance(node, ast.Name):
            return self.variables.get(node.id, vars(builtins).get(node.id, UNKNOWN))
        if isinstance(node, (ast.Attribute, ast.Subscript)):
            owner = self.look_up(node.value)
            if owner is UNKNOWN or is_a(owner, property):
                return UNKNOWN
            if isinstance(node, ast.Subscript):
                return item(owner, self.look_up(node.slice))
            value = library_attribute(owner, node.attr)
            return attribute(owner, node.attr) if value is UNKNOWN else value
        # Before 3.9, this node stands around a subscript.
        if type(node).__name__ == "Index":
            return self.look_up(node.value)
        try:
            return ast.literal_eval(node)
        except (ValueError, TypeError):
            return UNKNOWN
