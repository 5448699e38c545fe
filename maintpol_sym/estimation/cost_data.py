"""Repair costs from a file, an array or a data frame. Nothing is dropped or counted silently."""

import os
import re
from collections.abc import Iterable, Mapping, Set
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from maintpol_sym.base.errors import InputError, unknown
from maintpol_sym.files.currencies import in_heading, is_currency
from maintpol_sym.files.header import folded, is_named, shape_of
from maintpol_sym.files.numbers import written
from maintpol_sym.files.records import Field, records_of
from maintpol_sym.files.table import (
    Column,
    InputTable,
    RowNumbers,
    listed,
    read_table,
    table_of_frame,
)
from maintpol_sym.files.units import check_one_currency, share_in_heading
from maintpol_sym.files.vocabulary import CLASSES, COSTS, CURRENCY_HEADINGS, LABELS, MEASURES, words

Array = NDArray[np.float64]
_COST_NAMES = ("cost", "costs", "repair cost", "amount", "paid", "price", "kosten")
#: A number, but no date, with a short sign or word on either side.
_AMOUNT = re.compile(r"(?!\d+\.\d\d?\.\d)[^\d#-]{0,8}\d[\d.,' \u00a0]{0,30}\D{0,12}")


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
        return _from_frame(data, column)
    if column is not None:
        raise InputError("column applies only to a file or a data frame.")
    return Costs(_from_array(data))


def _from_table(table: InputTable, wanted: Column | str | int | None, keep: RowNumbers) -> Costs:
    if wanted is None and len(table.rows):
        wanted = _cost_column(table)
    field = Field(_COST_NAMES, wanted, money=True)
    records = records_of(table, {"cost": field}, keep_rows=keep)
    return Costs(records.numbers["cost"], records.source("cost"), records.notes)


def _cost_column(table: InputTable) -> Column:
    """The only numeric column, unless its name or another column casts doubt on it."""
    if len(table.columns) == 1:
        return table.columns[0]
    columns = [column for column in table.columns if not column.names_rows]
    numeric = [c for c in columns if c.is_numeric or is_named(c.name, _COST_NAMES)]
    if len(numeric) == 1:
        (only,) = numeric
        rivals = [c for c in columns if c is not only and _is_rival(table, c, only)]
        if not rivals and not _is_no_money(only):
            return only
        problem = f"It is not clear that column {only.label} of {table.name} holds the costs."
        numeric = sorted([only, *rivals], key=lambda column: column.position) if rivals else []
    else:
        problem = f"There are {'several' if numeric else 'no'} numeric columns in {table.name}."
    labels = [column.label for column in numeric or table.columns]
    raise InputError(
        f"{problem} Choose the costs with --column: {listed(labels[:20], len(labels))}."
    )


def _is_called_cost(column: Column) -> bool:
    heading = {*words(column.name)}
    return bool(heading & COSTS or in_heading(column.name)) and not heading & CLASSES


def _is_no_money(column: Column) -> bool:
    """Whether its name or its format says that it holds labels, other measures or shares."""
    if _is_called_cost(column):
        return False
    heading, units = {*words(column.name)}, {how.unit for how in column.cells.stored if how}
    is_label = bool(heading) and heading <= LABELS | MEASURES | CLASSES | COSTS | {"work"}
    return is_label or bool(share_in_heading(column.name)) or units == {"%"}


def _is_rival(table: InputTable, text: Column, numeric: Column) -> bool:
    """Whether a column of `text` may hold the costs, written in a way that we cannot read."""
    amounts = [cell for cell in text.sample if _AMOUNT.fullmatch(cell)]
    is_amounts = 2 * len(amounts) > len(text.sample)
    if _is_called_cost(text):
        return is_amounts or not _is_called_cost(numeric)
    if _is_called_cost(numeric) or not is_amounts or _is_no_money(text):
        return False
    # A label such as P101 looks like an amount too, but it has no cents and comes first.
    has_cents = any(re.search(r"\d[.,]\d\d?(?![\d.,])", cell) for cell in amounts)
    if not all(re.fullmatch("[0-9]{1,18}", cell) for cell in numeric.sample):
        return False
    # Nor does it have one sign before numbers of several lengths.
    is_one_sign = len({shape_of(cell) for cell in amounts}) == 1 < len({*map(len, amounts)})
    is_loose = table.delimiter == " " and not table.has_header
    if has_cents or (
        text.position > numeric.position and (numeric.is_serial or is_loose or is_one_sign)
    ):
        return True
    first, last = int(numeric.sample[0]), int(numeric.sample[-1])
    return numeric.is_serial and is_one_sign and last - first < 2 * len(table.rows) < first


def _from_frame(frame: Any, wanted: str | int | None) -> Costs:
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
    values = _from_array(frame[found[0]])
    others = [
        name
        for name in names
        if name != found[0] and names.count(name) == 1 and _may_be_currencies(name, frame[name])
    ]
    if not others:
        return Costs(values)
    table = table_of_frame(frame, [name for name in names if name in (*found, *others)])
    costs = next(column for column in table.columns if column.name == str(found[0]))
    check_one_currency(table, costs, np.ones(len(values), bool))
    return Costs(values, notes=tuple(table.notes))


def _may_be_currencies(name: Any, cells: Any) -> bool:
    """By its name or its first cells, so that no other column of a large frame is made text."""
    first = np.asarray(cells[:100]).tolist()
    is_named_so = bool({*words(str(name))} & CURRENCY_HEADINGS)
    return is_named_so or any(isinstance(cell, str) and is_currency(cell.strip()) for cell in first)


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
