"""Repair costs from a file, an array or a data frame. Nothing is dropped or counted silently."""

import os
from collections.abc import Iterable, Mapping, Set
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from maintpol_sym.base.errors import InputError, unknown
from maintpol_sym.files.header import folded, is_named
from maintpol_sym.files.numbers import written
from maintpol_sym.files.records import Field, records_of
from maintpol_sym.files.table import (
    Column,
    InputTable,
    RowNumbers,
    listed,
    read_table,
)

Array = NDArray[np.float64]
_COST_NAMES = ("cost", "costs", "repair cost", "amount", "paid", "price", "kosten")


class Costs(NamedTuple):
    values: Array
    #: The file and the column, if they came from a file.
    source: str | None = None
    notes: tuple[str, ...] = ()


def read_costs(data: Any, column: str | int | None = None, **layout: Any) -> Costs:
    """The costs in `data`. `layout` holds `keep_rows` and the options of `read_table`."""
    layout = {name: value for name, value in layout.items() if value is not None}
    if isinstance(data, str | os.PathLike):
        keep = layout.pop("keep_rows", ())
        names = _COST_NAMES if column is None else [str(column)]
        return _from_table(read_table(data, names=names, **layout), column, keep)
    if layout:
        raise InputError(f"{next(iter(layout))} applies only to costs that are read from a file.")
    if hasattr(data, "columns"):
        data = _from_frame(data, column)
    elif column is not None:
        raise InputError("column applies only to a file or a data frame.")
    return Costs(_from_array(data))


def _from_table(table: InputTable, wanted: Column | str | int | None, keep: RowNumbers) -> Costs:
    if wanted is None and table.rows:
        wanted = _only_numeric(table)
    field = Field(_COST_NAMES, wanted)
    records = records_of(table, {"cost": field}, keep_rows=keep, refuse_totals=True)
    return Costs(records.numbers["cost"], records.source("cost"), records.notes)


def _only_numeric(table: InputTable) -> Column:
    if len(table.columns) == 1:
        return table.columns[0]
    numeric = [c for c in table.columns if c.is_numeric or is_named(c.name, _COST_NAMES)]
    if len(numeric) == 1:
        return numeric[0]
    labels = [column.label for column in numeric or table.columns]
    raise InputError(
        f"There are {'several' if numeric else 'no'} numeric columns in {table.name}. "
        f"Choose the costs with --column: {listed(labels[:20], len(labels))}."
    )


def _from_frame(frame: Any, wanted: str | int | None) -> Any:
    names = list(frame.columns)
    if wanted is None:
        found = [n for n in names if np.asarray(frame[n]).dtype.kind in "fiu"] or names
    else:
        found = [n for n in names if n == wanted]
        found = found or [n for n in names if folded(str(n)) == folded(str(wanted))]
    if not found:
        raise unknown("column", str(wanted), map(str, names))
    if len(found) > 1:
        raise InputError(f"Choose the costs with column=, one of: {', '.join(map(str, found))}.")
    return frame[found[0]]


def _from_array(data: Any) -> Array:
    if isinstance(data, Mapping | Set | bytes):
        raise InputError(
            f"The costs must be a list, an array or a file, not {type(data).__name__}."
        )
    if np.ma.is_masked(data):
        raise InputError("Some costs are masked. Leave them out with .compressed().")
    items = np.atleast_1d(data) if hasattr(data, "__array__") else _listed_items(data)
    if sum(size > 1 for size in items.shape) > 1:
        raise InputError(f"The costs must be one column, but their shape is {items.shape}.")
    items = items.ravel()
    if not items.size:
        raise InputError("There are no costs.")
    if items.dtype.kind == "f" and items.dtype.itemsize < 8:
        # A single-precision 0.1 stands for 0.1, not for its longer binary value.
        distinct, places = np.unique(items, return_inverse=True)
        values = distinct.astype(str).astype(float)[places]
    elif items.dtype.kind in "fiu":
        values = items.astype(float)
    else:
        values = np.array([_number(item) for item in items])
    labels = data.index if hasattr(data, "iloc") else range(len(values))
    for fault, bad in (("not a finite number", ~np.isfinite(values)), ("negative", values < 0)):
        if bad.any():
            found = np.flatnonzero(bad).tolist()
            shown = [f"index {labels[index]} ({items[index]!s:.40})" for index in found[:10]]
            raise InputError(f"A cost is {fault} at {listed(shown, len(found))}.")
    return values


def _listed_items(data: Any) -> NDArray[Any]:
    items = list(data) if isinstance(data, Iterable) else [data]
    if set(map(type, items)) <= {float, np.float64, int}:
        return np.array(items)
    return np.fromiter(items, dtype=object, count=len(items))


def _number(item: Any) -> float:
    """`item` as a float, or NaN if it is not a number beyond doubt."""
    if isinstance(item, str):
        reading = written(str(item)).readings.get(".")
        return float(reading) if reading and "," not in item else np.nan
    is_real = isinstance(item, Real | Decimal) or getattr(item, "is_comparable", False)
    if not is_real or isinstance(item, bool | np.timedelta64):
        return np.nan
    try:
        return float(str(item) if isinstance(item, np.floating) else item)
    except (OverflowError, ValueError):
        return np.nan
