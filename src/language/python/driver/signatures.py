"""A callable's parameters. inspect.signature() alone would run properties and repr()s."""

from __future__ import annotations

import inspect
import sys
from types import BuiltinFunctionType, FunctionType, MethodType
from typing import Any

from values import (
    C_METHODS,
    UNKNOWN,
    attribute,
    class_attribute,
    class_field,
    is_a,
    literal,
    package_of,
    type_name,
)

# Wrappers can form a circle.
MOST_WRAPPERS = 20


class Verbatim(str):
    """Stands in a signature for a default or an annotation, and is shown as it is."""

    def __repr__(self) -> str:
        return str(self)


def underlying_function(value: Any) -> tuple[Any, int]:
    """What a call of this value comes to, and how many arguments are given on the way."""
    given = 0
    for _ in range(MOST_WRAPPERS):
        if is_a(value, MethodType):
            value, given = value.__func__, given + 1
        elif is_a(value, type):
            makers = [attribute(value, name) for name in ("__init__", "__new__")]
            value, given = next((it for it in makers if is_a(it, FunctionType)), value), given + 1
            if is_a(value, type):
                break
        elif type(attribute(value, "__signature__")) is inspect.Signature:
            # A decorator has stated its wrapper's own.
            break
        elif callable(attribute(value, "__wrapped__")):
            value = attribute(value, "__wrapped__")
        elif is_a(class_attribute(type(value), "__call__"), FunctionType):
            value = attribute(value, "__call__")
        else:
            break
    return value, given


def is_plain_type(annotation: Any) -> bool:
    """Whether it is made only of classes, so that its repr() is Python's own."""
    if annotation is None or annotation is Ellipsis or type(annotation) is str:
        return True
    if is_a(annotation, type):
        return package_of(type(annotation)) in ("builtins", "abc", "enum", "typing")
    if package_of(type(annotation)) not in ("types", "typing"):
        return False
    parts = [*getattr(annotation, "__args__", ()), *getattr(annotation, "__metadata__", ())]
    return all(map(is_plain_type, parts))


def annotation_text(annotation: Any) -> Any:
    if annotation is inspect.Parameter.empty:
        return annotation
    if is_a(annotation, type) and type_name(annotation) != "GenericAlias":
        return Verbatim(class_field(annotation, "__name__"))
    is_plain = is_plain_type(annotation)
    return Verbatim(str(annotation).replace("typing.", "") if is_plain else "…")


def default_text(default: Any) -> Any:
    if default is inspect.Parameter.empty:
        return default
    name = attribute(default, "__name__") if callable(default) else UNKNOWN
    return Verbatim(name if type(name) is str else literal(default) or f"<{type_name(default)}>")


def signature(value: Any) -> inspect.Signature | None:
    """One whose str() is safe."""
    function, given = underlying_function(value)
    if type(function) is type and package_of(function) == "builtins":
        given = 0
    elif not is_a(function, FunctionType, BuiltinFunctionType, *C_METHODS):
        return None
    options: dict[str, Any] = {"follow_wrapped": False}
    if sys.version_info >= (3, 14):
        # Annotations are evaluated when they are first read, unless their text is asked for.
        options["annotation_format"] = __import__("annotationlib").Format.STRING
    try:
        found = inspect.signature(function, **options)
    except (TypeError, ValueError):
        return None
    parameters = [
        it.replace(default=default_text(it.default), annotation=annotation_text(it.annotation))
        for at, it in enumerate(found.parameters.values())
        if at >= given or it.kind > it.POSITIONAL_OR_KEYWORD
    ]
    result = found.empty if is_a(value, type) else annotation_text(found.return_annotation)
    return found.replace(parameters=parameters, return_annotation=result)
