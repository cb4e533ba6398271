"""What a send came to, in a few words for its mark: `n = 406`, or `DataFrame 8 × 5`."""

from __future__ import annotations

import _ast

from values import literal, shape, type_and_size, type_name

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Mapping

MOST_NAMES = 8


def plain_names(target: Any) -> list[str]:
    if isinstance(target, _ast.Starred):
        return plain_names(target.value)
    if isinstance(target, (_ast.Tuple, _ast.List)):
        return [name for each in target.elts for name in plain_names(each)]
    return [target.id] if isinstance(target, _ast.Name) else []


def assigned_names(statements: list[Any]) -> list[str]:
    """The plain names that the last statement assigns to."""
    last = statements[-1] if statements else None
    if isinstance(last, _ast.Assign):
        return [name for target in last.targets for name in plain_names(target)]
    if isinstance(last, (_ast.AnnAssign, _ast.AugAssign)) and last.value:
        return plain_names(last.target)
    return []


def of_variable(name: str, value: object) -> str:
    text = literal(value)
    return f"{name} = {text}" if text else f"{name}: {type_and_size(value)}"


def summarise(names: list[str], variables: Mapping[str, Any], final_value: object) -> str:
    """Empty if the send's last line says it as well."""
    if not names:
        dimensions = shape(final_value)
        return dimensions and f"{type_name(final_value)} {dimensions}"
    # `_` is a value that is thrown away, unless it stands alone.
    shown = [name for name in dict.fromkeys(names) if name != "_" or len(names) == 1]
    parts = [of_variable(name, variables[name]) for name in shown[:MOST_NAMES] if name in variables]
    return ", ".join(parts + ["…"] * (len(shown) > MOST_NAMES))
