"""Completes names, attributes, keyword arguments, keys and columns from the live values."""

from __future__ import annotations

import ast
import builtins
import os
from itertools import chain
from keyword import kwlist
from types import ModuleType
from typing import Any, Iterable, Iterator

from cursor import Cursor, locate
from scope import Scope, parse_expression
from signatures import signature
from values import (
    UNKNOWN,
    base_named,
    class_field,
    frame_columns,
    is_a,
    is_stored_field,
    own_fields,
    type_and_size,
    type_name,
)

MOST_ITEMS = 1000


def candidate(word: str, kind: str, detail: str = "") -> dict[str, str]:
    return (
        {"word": word, "kind": kind, "detail": detail} if detail else {"word": word, "kind": kind}
    )


def named(name: str, value: object, kind_of_data: str) -> dict[str, str]:
    if is_a(value, ModuleType):
        return candidate(name, "module")
    if is_a(value, type):
        return candidate(name, "class")
    if callable(value) or is_a(value, classmethod, staticmethod):
        return candidate(name, "function")
    is_computed = value is UNKNOWN or is_a(value, property) or is_stored_field(value)
    return candidate(name, kind_of_data, "" if is_computed else type_and_size(value))


def escaped(text: str, quote: str) -> str:
    """As it must be typed between these quotes."""
    if text.isprintable() and "\\" not in text and quote[0] not in text:
        return text
    characters = (repr(it)[1:-1] if it != quote[0] else "\\" + it for it in text)
    return "".join(characters)


class Completion:
    def __init__(self, cursor: Cursor, scope: Scope) -> None:
        self.cursor = cursor
        self.scope = scope

    def fits(self, name: object) -> bool:
        """A private name is offered only once its underscore has been typed."""
        prefix = self.cursor.prefix
        if type(name) is not str or not name.startswith(prefix) or not name.isidentifier():
            return False
        return bool(prefix) or not name.startswith("_")

    def tree_of(self, text: str) -> Any:
        try:
            return parse_expression(text).body if text else None
        except (SyntaxError, ValueError):
            return None

    def value_of(self, text: str) -> Any:
        tree = self.tree_of(text)
        return self.scope.look_up(tree) if tree else UNKNOWN

    def candidates(self) -> Iterable[dict[str, str]]:
        cursor = self.cursor
        if cursor.is_in_comment or (cursor.owner or "").isdigit():
            return []
        if cursor.quote:
            return self.keys_or_columns()
        if cursor.owner is not None:
            return self.attributes(self.value_of(cursor.owner))
        return chain(self.arguments(), self.names())

    def names(self) -> Iterator[dict[str, str]]:
        for variables in self.scope.own_variables(), self.scope.variables, vars(builtins):
            for name in sorted(filter(self.fits, list(variables))):
                yield named(name, variables[name], "variable")
        yield from (candidate(word, "keyword") for word in kwlist if self.fits(word))

    def arguments(self) -> Iterator[dict[str, str]]:
        call = self.cursor.brackets[-1] if self.cursor.brackets else None
        if not call or call.mark != "(" or self.cursor.previous not in ("(", ","):
            return
        found = signature(self.value_of(call.subject))
        for it in found.parameters.values() if found else ():
            if it.kind in (it.POSITIONAL_OR_KEYWORD, it.KEYWORD_ONLY) and self.fits(it.name):
                default = "" if it.default is it.empty else it.default
                yield candidate(it.name + "=", "argument", default)

    def attributes(self, owner: Any) -> Iterator[dict[str, str]]:
        if owner is UNKNOWN or is_a(owner, property):
            return
        if base_named(owner, "pandas.DataFrame"):
            columns = frame_columns(owner)
            yield from (candidate(it, "column", str(kind)) for it, kind in columns if self.fits(it))
        members: dict[Any, Any] = {}
        for base in reversed(class_field(owner if is_a(owner, type) else type(owner), "__mro__")):
            members.update(class_field(base, "__dict__"))
        fields = own_fields(owner)
        # A module may load some of its public names only when they are used.
        if is_a(owner, ModuleType) and type(fields.get("__all__")) is list:
            members.update((name, UNKNOWN) for name in fields["__all__"] if self.fits(name))
        members.update(fields)
        for name in sorted(filter(self.fits, members)):
            yield named(name, members[name], "attribute")

    def keys_or_columns(self) -> Iterator[dict[str, str]]:
        cursor = self.cursor
        is_subscript = bool(cursor.brackets) and cursor.previous == "["
        owner = self.value_of(cursor.brackets[-1].subject) if is_subscript else UNKNOWN
        if owner is os.environ:
            owner = dict.fromkeys(os.environ, "")
        is_dict = is_a(owner, dict)
        for key, value in dict.items(owner) if is_dict else self.enclosing_columns():
            word = escaped(key, cursor.quote) if type(key) is str else ""
            if word and word.startswith(cursor.prefix):
                kind, detail = ("key", type_name(value)) if is_dict else ("column", str(value))
                yield candidate(word, kind, detail)

    def enclosing_columns(self) -> list[tuple[Any, Any]]:
        """Those of the frame in `df["`, `df.loc[:, "`, `df.groupby("a")["` or `df.select(col("`."""
        for bracket in reversed(self.cursor.brackets):
            node = self.tree_of(bracket.subject)
            while node:
                columns = frame_columns(self.scope.look_up(node))
                if columns:
                    return columns
                is_chain = isinstance(node, (ast.Attribute, ast.Subscript))
                node = node.value if is_chain else getattr(node, "func", None)
        return []


def complete(text: str, scope: Scope) -> dict[str, Any]:
    cursor = locate(text)
    items: dict[str, dict[str, str]] = {}
    for item in Completion(cursor, scope).candidates():
        items.setdefault(item["word"], item)
        if len(items) == MOST_ITEMS:
            break
    return {"prefix": cursor.prefix, "items": list(items.values())}
