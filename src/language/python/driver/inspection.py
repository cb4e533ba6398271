"""Describes one value, or lists the user's variables."""

from __future__ import annotations

import inspect
import linecache
import re
import sys
from itertools import islice
from types import FunctionType, ModuleType
from typing import Any

from scope import Scope
from signatures import signature, underlying_function
from tables import is_record, is_table
from values import (
    LITERAL_WIDTH,
    attribute,
    class_field,
    column_name,
    frame_columns,
    is_a,
    literal,
    own_fields,
    package_of,
    size,
    type_and_size,
    type_name,
)

MOST_FIELDS = 8
MOST_COLUMNS = 1000


def text_attribute(value: object, name: str) -> str:
    text = attribute(value, name)
    return text if type(text) is str else ""


def short_value(value: Any) -> str:
    """Its literal, else its size, else the first of its fields, unless they are a library's."""
    text = literal(value) or size(value)
    if text or not (package_of(type(value)) == "__main__" or is_record(value)):
        return text
    fields = own_fields(value)
    names = [name for name in islice(fields, MOST_FIELDS) if type(name) is str]
    text = ", ".join(
        f"{name}={literal(fields[name]) or type_and_size(fields[name])}"
        for name in names
        if not name.startswith("_")
    )
    return text if len(text) <= LITERAL_WIDTH else text[:LITERAL_WIDTH] + "…"


def class_position(cls: type, scope: Scope) -> tuple[str, int]:
    """Before 3.13 a class does not know its line, so its `class` statement is searched for."""
    members = class_field(cls, "__dict__")
    methods = [it.__code__ for it in members.values() if is_a(it, FunctionType)]
    # Dataclasses and named tuples have methods that come from no file.
    codes = [code for code in methods if linecache.getline(code.co_filename, code.co_firstlineno)]
    places = [(code.co_filename, code.co_firstlineno) for code in codes]
    module = sys.modules.get(text_attribute(cls, "__module__"))
    fields = scope.variables if package_of(cls) == "__main__" else own_fields(module)
    header = re.compile(rf"\s*class {re.escape(class_field(cls, '__name__'))}\b")
    for file, below in [*places, (fields.get("__file__"), None)]:
        lines = linecache.getlines(file)[:below] if type(file) is str else []
        numbers = [number for number, line in enumerate(lines, 1) if header.match(line)]
        if numbers:
            return file, numbers[-1]
    return "", 0


def position(value: Any, scope: Scope) -> tuple[str, int]:
    """Where it is defined; no file if that is not known."""
    if is_a(value, ModuleType):
        file = text_attribute(value, "__file__")
        return (file if file.endswith(".py") else ""), 1
    if is_a(value, type):
        return class_position(value, scope)
    function, _ = underlying_function(attribute(value, "fget") if is_a(value, property) else value)
    if is_a(function, FunctionType):
        return function.__code__.co_filename, function.__code__.co_firstlineno
    return "", 0


def columns_of(value: Any) -> list[dict[str, str]]:
    """Those of a frame. For a list of records, the fields of the first."""
    columns = [(label, str(dtype)) for label, dtype in frame_columns(value)]
    if type(value) is list and is_table(value):
        record, names = value[0], attribute(value[0], "_fields")
        if is_a(record, tuple) and type(names) is tuple:
            fields: Any = zip(names, tuple.__iter__(record))
        else:
            fields = dict.items(record) if is_a(record, dict) else own_fields(record).items()
        columns = [(name, type_name(field)) for name, field in islice(fields, MOST_COLUMNS)]
    return [{"name": column_name(label), "type": kind} for label, kind in columns]


def describe(value: Any, scope: Scope) -> dict[str, Any]:
    # The manual of `int` or `DataFrame` says nothing about this one.
    is_data = bool(literal(value) or size(value))
    file, line = position(value, scope)
    fields: dict[str, Any] = {
        "type": "class" if is_a(value, type) else type_name(value),
        "value": short_value(value),
        "signature": str(signature(value) or ""),
        "doc": "" if is_data else inspect.cleandoc(text_attribute(value, "__doc__")),
        "columns": columns_of(value),
    }
    quote = linecache.getline(file, line) if file else ""
    if quote:
        # By the quote, a kernel's frontend can tell which send the definition came from.
        fields.update(file=file, line=line, quote=quote)
    return {key: field for key, field in fields.items() if field}


def is_imported(name: str, value: object) -> bool:
    if is_a(value, ModuleType) or package_of(type(value)) in ("typing", "__future__"):
        return True
    if not callable(value) or text_attribute(value, "__name__") in ("", "<lambda>"):
        return False
    is_users = text_attribute(value, "__module__") == "__main__"
    return not is_users and attribute(value, "__name__") == name


def variables(scope: Scope) -> list[dict[str, Any]]:
    return [
        {
            "name": name,
            "type": "class" if is_a(value, type) else type_name(value),
            "value": short_value(value),
            "is_table": is_table(value),
        }
        for name, value in scope.own_variables().items()
        if not is_imported(name, value)
    ]
