"""Lifetimes with right censoring and delayed entry, from a file, a data frame or arrays."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maintpol_sym.base.errors import InputError, unknown
from maintpol_sym.files.header import folded, is_named
from maintpol_sym.files.records import Array, Field, records_of
from maintpol_sym.files.table import listed, read_table, table_of_frame
from maintpol_sym.files.units import check_one_time_unit, check_same_time_unit
from maintpol_sym.files.unused_columns import (
    FAILED,
    NO,
    NO_COLUMN,
    REVERSED,
    WORKING,
    YES,
    Others,
    code,
    refuse_unused_events,
    refuse_unused_numbers,
)
from maintpol_sym.files.vocabulary import TIME_UNITS

#: The columns that are found without being chosen, each by its usual names.
_NAMES = {
    "time": ("time", "duration", "lifetime"),
    "event": ("event", "failed"),
    "censored": (),
    "entry": ("entry",),
    "count": ("count",),
}
_FLAGS = ("event", "censored")
_MOST_LISTED, _MOST_UNITS = 10, 10**12
_YEARS = np.arange(1900, 2100)

#: For a message, the cells of a field at some indices.
_Quoted = Callable[[str, Any], str]


@dataclass(frozen=True, eq=False)
class Lifetimes:
    """Each row is `count` units, seen from the age `entry` to the age `time`."""

    time: Array
    #: True if they failed at `time`, and False if they were still working.
    event: NDArray[np.bool_]
    entry: Array
    count: Array
    #: The file, if there was one; and what was assumed or left out, for the user to see.
    source: str | None = None
    notes: tuple[str, ...] = ()


def read_lifetimes(
    data: Any,
    *,
    time: Any = None,
    event: Any = None,
    entry: Any = None,
    censored: Any = None,
    count: Any = None,
    **layout: Any,
) -> Lifetimes:
    """The checked lifetimes in `data`: a file, a data frame, a mapping of columns, or the times.

    The other arguments name columns or, unless `data` is a file, hold their values. `censored` is
    `event` in the reverse sense, and "none" says that there is no such column. `layout` holds
    `keep_rows` and the options of `read_table`.
    """
    if event is not None and censored is not None:
        raise InputError("Give --event or --censored, not both.")
    chosen = {"time": time, "event": event, "censored": censored, "entry": entry, "count": count}
    wanted = {key: value for key, value in chosen.items() if value is not None}
    usual = dict(_NAMES)
    absent = {key for key in ("event", "entry", "count") if _is_none(chosen[key])}
    for key in absent | ({"event"} if censored is not None else set()):
        wanted.pop(key, None)
        del usual[key]
    layout = {name: value for name, value in layout.items() if value is not None}
    if isinstance(data, str | os.PathLike):
        found = _from_file(data, wanted, usual, layout)
    elif layout:
        raise InputError(f"{next(iter(layout))} applies only to lifetimes read from a file.")
    else:
        found = _from_arrays(data, wanted, usual)
    if "event" not in absent and not found.cells.keys() & {*_FLAGS}:
        refuse_unused_events(found.others)
    check_same_time_unit([found.names.get(key, "") for key in ("time", "entry")])
    return _checked(found, usual.keys() - found.cells.keys(), is_event_chosen=event is not None)


def _is_none(choice: Any) -> bool:
    return isinstance(choice, str) and choice.lower() == NO_COLUMN


@dataclass
class _Columns:
    """The cells of each field, the names of their columns, and the columns that are not used."""

    cells: dict[str, Any]
    names: dict[str, str]
    others: Others
    quoted: _Quoted
    source: str | None = None
    notes: tuple[str, ...] = ()


def _from_file(
    path: Any, wanted: dict[str, Any], usual: Mapping[str, Sequence[str]], layout: dict[str, Any]
) -> _Columns:
    for key, value in wanted.items():
        if not isinstance(value, str | int):
            raise InputError(f"With a file, {key} is the name or the position of a column.")
    keep = layout.pop("keep_rows", ())
    likely = [*(name for names in usual.values() for name in names), *map(str, wanted.values())]
    table = read_table(path, names=likely, **layout)
    fields = {
        key: Field(
            names, wanted.get(key), f"--{key}", key == "time", key in _FLAGS, sole=key == "time"
        )
        for key, names in usual.items()
    }
    records = records_of(table, fields, keep_rows=keep)
    names = {key: column.name or str(column.position) for key, column in records.columns.items()}
    others: dict[str, Any] = {
        column.name or str(column.position): lambda column=column: table.values(column)
        for column in table.columns
        if column not in records.columns.values()
    }
    cells = records.numbers | records.texts
    return _Columns(cells, names, others, records.quoted, table.name, records.notes)


def _from_arrays(data: Any, wanted: dict[str, Any], usual: Mapping[str, Sequence[str]]) -> _Columns:
    is_frame = hasattr(data, "columns") or isinstance(data, Mapping)
    labels = {str(label): label for label in getattr(data, "columns", data)} if is_frame else {}
    if not is_frame:
        if "time" in wanted:
            raise InputError("time names a column, so it applies only to a file or a data frame.")
        wanted = {"time": data} | wanted
    cells, names, indices = {}, {}, {}
    for key, known in usual.items():
        choice = wanted.get(key)
        if choice is None and key == "time" and len(labels) == 1:
            choice = next(iter(labels))
        elif choice is None:
            choice = next((label for label in labels if is_named(label, known)), None)
        if is_frame and isinstance(choice, str | int):
            if str(choice) not in labels:
                raise unknown("column", str(choice), labels)
            names[key], choice = str(choice), data[labels[str(choice)]]
        if choice is not None:
            cells[key] = _array(choice, key)
            indices[key] = choice.index if hasattr(choice, "iloc") else None
    if "time" not in cells:
        raise InputError(f"No column is called time. Choose one with time=: {', '.join(labels)}.")
    for key, values in cells.items():
        if len(values) != len(cells["time"]):
            size = len(cells["time"])
            raise InputError(f"There are {size} times, but {key} has {len(values)} values.")
        if _is_shuffled(indices["time"], indices[key]):
            raise InputError(f"The series of time and {key} have their rows in different orders.")
    firsts = {label: np.ravel(data[label])[:1] for label in labels.values()}
    if units := [k for k, cells in firsts.items() if {*map(code, cells)} & TIME_UNITS.keys()]:
        table = table_of_frame(data, units)
        check_one_time_unit(table, np.ones(len(table.rows), bool))

    def quoted(key: str, indices: Any) -> str:
        shown = [f"index {i} ({cells[key][i]!s:.40})" for i in indices[:_MOST_LISTED]]
        return listed(shown, len(indices))

    others: dict[str, Any] = {
        name: lambda label=label: list(data[label])
        for name, label in labels.items()
        if name not in names.values()
    }
    return _Columns(cells, names, others, quoted)


def _is_shuffled(index: Any, other: Any) -> bool:
    """Whether two pandas indices have the same labels in another order. Rows pair up by place."""
    return not (index is None or other is None or index.equals(other)) and {*index} == {*other}


def _array(values: Any, key: str) -> NDArray[Any]:
    if np.ma.is_masked(values):
        raise InputError(f"{key} has masked values. Leave those units out.")
    values = list(values) if isinstance(values, Iterator) else values
    try:
        array = np.asarray(values)
        if array.dtype.kind in "mMc" or (key == "time" and array.dtype.kind == "b"):
            raise TypeError
        array = array if key in _FLAGS else array.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{key} must hold plain numbers, such as hours in service.") from None
    if array.ndim != 1:
        raise InputError(f"{key} must be a flat list, with one value for each unit.")
    return array


def _events(found: _Columns, key: str) -> NDArray[np.bool_]:
    """Whether each unit failed. A word such as "failed" means the same in either kind of column."""
    meanings = dict.fromkeys(YES, key == "event") | dict.fromkeys(NO, key != "event")
    meanings |= dict.fromkeys(FAILED, True) | dict.fromkeys(WORKING, False)
    cells, places = np.unique(np.asarray(found.cells[key], dtype=str), return_inverse=True)
    words = [code(cell) for cell in cells]
    # Beside S for a suspension or C for censored, F is a failure. Alone, it might be "false".
    if {"s", "c"} & {*words}:
        meanings |= {"f": True, "s": False, "c": False}
    if len(strange := np.flatnonzero(np.array([w not in meanings for w in words])[places])):
        one, zero = ("a failure", "a unit that was still working")[:: 1 if key == "event" else -1]
        raise InputError(
            f"The {key} column has unknown codes: {found.quoted(key, strange)}. "
            f"Write 1, true or yes for {one}, and 0, false or no for {zero}."
        )
    name = found.names.get(key, "")
    if key == "event" and REVERSED.search(folded(name)) and {*words} & {*YES, *NO}:
        raise InputError(
            f"By its name, column '{name}' marks the units that did not fail, while --event takes "
            f"1 for a failure. Give --censored '{name}' or, if 1 is a failure, rename it to event."
        )
    return np.array([meanings[word] for word in words])[places]


def _checked(found: _Columns, missing: set[str], *, is_event_chosen: bool) -> Lifetimes:
    time, notes = found.cells["time"], list(found.notes)
    if not len(time):
        raise InputError("There are no lifetimes.")
    for key in found.names.keys() - {"time"}:
        if found.names[key] == found.names.get("time"):
            raise InputError(f"Column '{found.names[key]}' cannot be both the time and the {key}.")

    def refuse(key: str, faulty: NDArray[np.bool_], complaint: str) -> None:
        if faulty.any():
            raise InputError(f"{complaint}: {found.quoted(key, np.flatnonzero(faulty))}.")

    refuse("time", ~np.isfinite(time), "A time must be a finite number")
    refuse("time", time < 0, "A time cannot be negative")
    entry, count = found.cells.get("entry", 0 * time), found.cells.get("count", 0 * time + 1)
    if (empty := np.isnan(entry)).any():
        entry = np.where(empty, 0, entry)
        notes.append(f"Taken as seen from new: the {empty.sum()} rows whose entry is empty.")
    refuse("entry", entry < 0, "An age of entry cannot be negative")
    refuse("entry", entry > time, "Entry and time are both ages, so entry cannot exceed time")
    is_count = (count >= 0) & (count <= _MOST_UNITS) & (np.floor(count) == count)
    refuse("count", ~is_count, "A count must be a whole number of units")
    if flags := [key for key in _FLAGS if key in found.cells]:
        event = _events(found, flags[0])
    else:
        event = np.ones(len(time), bool)
        notes += ["There is no event column, so every unit is taken to have failed."] * bool(
            found.others
        )
    is_found = flags == ["event"] and not is_event_chosen
    refuse_unused_numbers(found.others, missing, time, event if is_found else None)
    if found.others:
        unused = [f"'{name}'" for name in found.others]
        notes.append(f"Columns not used: {listed(unused[:_MOST_LISTED], len(unused))}.")
    if entry.any() and np.isin(np.r_[time, entry], _YEARS).all():
        notes.append("The times and entries look like calendar years, but are read as ages.")
    kept = count > 0
    return Lifetimes(time[kept], event[kept], entry[kept], count[kept], found.source, tuple(notes))
