"""Writes a table's values in the form that src/rows.rs describes.

An export spends its time here. So values come a column at a time, and a column of one type is
written by a few calls that loop in C.
"""

from __future__ import annotations

import re
from decimal import Decimal
from typing import Any, Callable, Iterator, Sequence

from values import full_name

NULL = "~"
RECORD_LENGTH = 1 << 16
ESCAPES = {code: f"%{code:02X}" for code in [*range(0x20), *b"%,;"]}
# Python keeps a byte that is not UTF-8, as in a file's name, as one of these surrogates.
ESCAPES.update((0xDC00 + code, f"%{code:02X}") for code in range(0x80, 0x100))
NEEDS_ESCAPE = re.compile("[\x00-\x1f%,;\udc80-\udcff]")
NUMPY_NUMBERS = ("numpy.int", "numpy.uint", "numpy.float")
MISSING_TYPES = ("builtins.NoneType", "pandas.NAType", "pandas.NaTType", "numpy.MaskedConstant")


def number_cells(texts: Sequence[str]) -> list[str]:
    """From numbers as Python or a library writes them."""
    joined = "#" + ",#".join(texts)
    return joined.replace("nan", "NaN").replace("inf", "Inf").split(",") if texts else []


def text_cells(texts: Sequence[str]) -> list[str]:
    special = set(NEEDS_ESCAPE.findall("".join(texts)))
    if "\0" in special or not texts:
        return ["'" + text.translate(ESCAPES) for text in texts]
    joined = "'" + "\0'".join(texts)
    # The percent sign goes first, for the other escapes add some.
    for character in sorted(special, key="%".__ne__):
        joined = joined.replace(character, ESCAPES[ord(character)])
    return joined.split("\0")


def any_cell(value: Any) -> str:
    name = full_name(type(value))
    if name in MISSING_TYPES:
        return NULL
    if name in ("builtins.bool", "numpy.bool", "numpy.bool_"):
        return "?true" if value else "?false"
    if isinstance(value, int):
        # str() refuses an int of more than 4,300 digits.
        return f"#{Decimal(value)}"
    if isinstance(value, (float, Decimal)) or name.startswith(NUMPY_NUMBERS):
        digits = float.__repr__(value) if isinstance(value, float) else str(value)
        return number_cells([digits.replace("Infinity", "Inf")])[0]
    if isinstance(value, (bytes, bytearray)):
        return "x" + value.hex()
    # An array's own text leaves out the middle of a long one.
    return text_cells([str(value.tolist() if name == "numpy.ndarray" else value)])[0]


def with_nulls(values: Sequence[Any], write: Callable[[list[Any]], list[str]]) -> list[str]:
    """The cells of values among which None is a missing one."""
    written = iter(write([value for value in values if value is not None]))
    return [NULL if value is None else next(written) for value in values]


def cells(values: Sequence[Any]) -> list[str]:
    kinds = set(map(type, values))
    if type(None) in kinds:
        return with_nulls(values, cells)
    if kinds == {str}:
        return text_cells(values)
    if kinds == {bool}:
        return ["?true" if value else "?false" for value in values]
    if kinds <= {int, float}:
        try:
            return number_cells(list(map(repr, values)))
        except ValueError:
            pass  # An int has more digits than repr() will write.
    return list(map(any_cell, values))


def records(columns: list[list[str]]) -> Iterator[str]:
    """The rows that these columns of cells make, whole, in pieces that suit a record."""
    rows = ";".join(map(",".join, zip(*columns)))
    start = 0
    while start < len(rows):
        end = rows.find(";", start + RECORD_LENGTH)
        end = len(rows) if end < 0 else end
        yield rows[start:end] + ";"
        start = end + 1
