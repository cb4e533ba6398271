"""Sees a data frame, an array or a list of records as columns, from which any rows can be cut."""

from __future__ import annotations

import sys
from itertools import chain
from typing import Any, Callable, List, NamedTuple, Sequence

from rowformat import NULL, cells, number_cells, text_cells, with_nulls
from values import (
    SHAPED,
    UNKNOWN,
    base_named,
    class_attribute,
    column_name,
    full_name,
    is_a,
    shape,
    type_name,
)

# A list's columns get their types from this many of its records.
SAMPLE = 100


class NoTable(Exception):
    """One line for the user."""


class Column(NamedTuple):
    name: str
    type: str
    # Gives the cells of these rows.
    cut: Callable[[slice], List[str]]


class Table(NamedTuple):
    columns: list[Column]
    length: int


def is_record(value: object) -> bool:
    is_dataclass = class_attribute(type(value), "__dataclass_fields__") is not UNKNOWN
    return is_a(value, dict, list, tuple) or is_dataclass or type_name(value) == "Row"


def is_table(value: Any) -> bool:
    """Whether a table is the best view of it. More values than these can be made one."""
    for base in list, tuple:
        if is_a(value, base):
            return base.__len__(value) > 0 and is_record(base.__getitem__(value, 0))
    dimensions = shape(value) if base_named(value, *SHAPED) else ""
    return bool(dimensions) and dimensions.count("×") <= 1


def masked(written: list[str], is_missing: Any) -> list[str]:
    for at in is_missing.nonzero()[0].tolist():
        written[at] = NULL
    return written


def array_cells(array: Any) -> list[str]:
    """For a numpy array of one dimension."""
    numpy, kind = sys.modules["numpy"], array.dtype.kind
    if hasattr(array, "mask"):
        return masked(array_cells(array.data), numpy.ma.getmaskarray(array))
    if kind == "f" and array.dtype.itemsize != 8:
        # As Python's float, a float32 of 0.1 would be written 0.10000000149011612.
        return number_cells(array.astype(str).tolist())
    if kind == "M":
        return masked(text_cells(time_texts(array, numpy)), numpy.isnat(array))
    if kind == "m":
        return masked(text_cells(list(map(str, array))), numpy.isnat(array))
    return cells(array.tolist())


def time_texts(times: Any, numpy: Any) -> list[str]:
    """Each has a fraction of a second only if it needs one, whichever rows it is cut with."""
    if numpy.datetime_data(times.dtype)[0] in ("Y", "M", "W", "D"):
        return list(numpy.datetime_as_string(times).tolist())
    seconds = times.astype("datetime64[s]")
    texts = numpy.datetime_as_string(seconds).tolist()
    (finer,) = (times != seconds).nonzero()
    for at, text in zip(finer.tolist(), numpy.datetime_as_string(times[finer]).tolist()):
        texts[at] = text
    return [text.replace("T", " ") for text in texts]


def pandas_cells(part: Any) -> list[str]:
    """For a Series or an Index. To pandas, NaN is a missing value."""
    numpy = sys.modules["numpy"]
    # The dtype that holds the values themselves, behind one such as Int64 that adds a mask.
    dtype = getattr(part.dtype, "numpy_dtype", part.dtype)
    is_missing = numpy.asarray(part.isna())
    if isinstance(part.dtype, numpy.dtype) and dtype.kind != "m":
        written = array_cells(part.to_numpy())
    elif isinstance(dtype, numpy.dtype) and dtype.kind in "iuf":
        written = array_cells(part.to_numpy(dtype=dtype, na_value=0))
    else:
        # A category's to_numpy() would turn its ints into floats to make room for NaN.
        values = part.astype(object).to_numpy(copy=True)
        values[is_missing] = None
        return cells(values.tolist())
    return masked(written, is_missing)


def of_pandas(value: Any) -> Table:
    is_index = bool(base_named(value, "pandas.Index"))
    if base_named(value, "pandas.DataFrame"):
        # From pandas 3 on, later changes to the user's frame do not reach such a copy.
        frame = value.copy(deep=False)
    elif is_index:
        frame = value.to_frame(index=False)
    else:
        frame = value.to_frame("value" if value.name is None else value.name)
    index = frame.index

    def level(at: int, name: object) -> Column:
        def cut(rows: slice) -> list[str]:
            return pandas_cells(index[rows].get_level_values(at))

        label = "index" if index.nlevels == 1 else f"level_{at}"
        dtype = index[:0].get_level_values(at).dtype
        return Column(label if name is None else column_name(name), str(dtype), cut)

    def column(at: int, name: object, dtype: object) -> Column:
        return Column(label_text(name), str(dtype), lambda rows: pandas_cells(frame.iloc[rows, at]))

    # Only a RangeIndex can tell this without a look at every row.
    is_range = base_named(index, "pandas.RangeIndex") and index.equals(type(index)(len(index)))
    is_row_number = is_range and index.name is None
    levels = [] if is_row_number else [level(*it) for it in enumerate(index.names)]
    columns = [column(at, *it) for at, it in enumerate(zip(frame.columns, frame.dtypes))]
    return Table(levels + columns, len(frame))


def label_text(label: object) -> str:
    """A table was asked for, so a label's own str() may run."""
    return " ".join(filter(None, map(str, label))) if isinstance(label, tuple) else str(label)


def polars_cells(part: Any) -> list[str]:
    kind = str(part.dtype)
    # Python's float would add digits, and its times have no nanoseconds.
    if kind == "Float32":
        return with_nulls(part.cast(str).to_list(), number_cells)
    if kind.startswith(("Date", "Time", "Duration")):
        form = {"Date": "%F", "Time": "%T%.f", "Duration": "iso"}.get(kind.partition("(")[0])
        zone = "%:z" if getattr(part.dtype, "time_zone", None) else ""
        return cells(part.dt.to_string(form or "%F %T%.f" + zone).to_list())
    return cells(part.to_list())


def of_polars(value: Any) -> Table:
    def column(series: Any) -> Column:
        name = series.name or "value"
        return Column(name, str(series.dtype), lambda rows: polars_cells(series[rows]))

    copy = value.clone()
    is_frame = base_named(copy, "polars.DataFrame")
    return Table(list(map(column, copy.get_columns() if is_frame else [copy])), len(copy))


def of_array(value: Any) -> Table:
    def column(name: str, array: Any) -> Column:
        return Column(name, str(array.dtype), lambda rows: array_cells(array[rows]))

    # A column of a numpy.matrix would have two dimensions still.
    array = value.A if base_named(value, "numpy.matrix") else value
    if array.ndim == 1 and array.dtype.names:
        columns = [column(name, array[name]) for name in array.dtype.names]
    elif array.ndim == 1:
        columns = [column("value", array)]
    elif array.ndim == 2:
        columns = [column(str(at), array[:, at]) for at in range(array.shape[1])]
    else:
        raise NoTable(f"an array of {array.ndim} dimensions is not a table; take a slice of it")
    return Table(columns, len(array))


def as_dict(record: Any) -> dict[Any, Any]:
    if isinstance(record, dict):
        return record
    if hasattr(type(record), "__dataclass_fields__"):
        fields = sys.modules["dataclasses"].fields(record)
        return {field.name: getattr(record, field.name) for field in fields}
    if hasattr(record, "_fields"):
        return dict(zip(record._fields, record))
    if hasattr(record, "keys"):
        return {key: record[key] for key in record.keys()}
    return dict(enumerate(record)) if isinstance(record, (list, tuple)) else {"value": record}


def list_column(name: object, values_of: Callable[[slice], Sequence[Any]]) -> Column:
    kinds = {type_name(value) for value in values_of(slice(SAMPLE)) if value is not None}
    kind = kinds.pop() if len(kinds) == 1 else "object"
    return Column(label_text(name), kind, lambda rows: cells(values_of(rows)))


def of_records(value: Sequence[Any]) -> Table:
    records = list(map(as_dict, value))

    def column(key: object) -> Column:
        # dict's own get(), which adds no key to a defaultdict.
        return list_column(key, lambda rows: [dict.get(it, key) for it in records[rows]])

    return Table(list(map(column, dict.fromkeys(chain.from_iterable(records)))), len(records))


def of_dict(value: dict[Any, Any]) -> Table:
    """Lists of one length are its columns. Any other dict has a row for each key."""
    items = list(value.values())
    if items and all(type(it) is list and len(it) == len(items[0]) for it in items):
        lists = {name: list(it) for name, it in value.items()}
    else:
        lists = {"key": list(value), "value": items}
    columns = [list_column(name, it.__getitem__) for name, it in lists.items()]
    return Table(columns, len(next(iter(lists.values()))))


def table_of(value: Any) -> Table:
    base = base_named(value, *SHAPED)
    if base:
        package = full_name(base).partition(".")[0]
        table = {"pandas": of_pandas, "polars": of_polars, "numpy": of_array}[package](value)
    elif isinstance(value, (list, tuple)):
        table = of_records(value)
    elif isinstance(value, dict):
        table = of_dict(value)
    elif base_named(value, "polars.LazyFrame"):
        raise NoTable("a LazyFrame has no rows yet; add .collect()")
    else:
        raise NoTable(f"a value of type {type_name(value)} is not a table")
    if not table.columns:
        raise NoTable(f"this {type_name(value)} has no columns")
    return table
