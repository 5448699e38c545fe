"""Chosen columns of a table, as numbers or as text. No row is dropped or counted silently."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from maintpol_sym.base.errors import InputError
from maintpol_sym.files.header import without_unit
from maintpol_sym.files.numbers import is_number
from maintpol_sym.files.summaries import summaries
from maintpol_sym.files.table import (
    Column,
    InputTable,
    RowNumbers,
    listed,
    read_table,
    row_numbers,
    rows_named,
)
from maintpol_sym.files.text import FilePath
from maintpol_sym.files.units import (
    as_shares,
    check_one_currency,
    check_one_time_unit,
    without_sign,
)
from maintpol_sym.files.vocabulary import CLASSES, COSTS, LABELS, TIME_UNITS, USAGE, words

Array = NDArray[np.float64]
_TOTAL, _HEADING = "A total or a statistic of the other rows", "Perhaps a heading"


class Field(NamedTuple):
    """A column that a command wants."""

    #: What such a column is usually called, in any letter case and with or without a unit.
    names: Sequence[str]
    #: The column that the user chose, by name or position, and the flag that chooses it.
    chosen: Column | str | int | None = None
    flag: str = "--column"
    #: A row whose required number is empty is left out, with a note. An optional one is NaN.
    required: bool = True
    #: Whether its cells are wanted as text, such as "yes" or "censored".
    text: bool = False
    #: Whether it is a chance or a rate, which may be given in per cent.
    share: bool = False
    #: Whether, if no column has its name, it is the table's only numeric column, unless that is
    #: named as something else, such as a serial number.
    sole: bool = False
    #: Whether it is an amount of money, which must be in one currency. Anything that looks like a
    #: total is then refused. Among other values, a total that is beyond doubt is left out.
    money: bool = False


@dataclass(frozen=True)
class Records:
    """The rows that count, field by field. An optional field that has no column is absent."""

    table: InputTable
    columns: dict[str, Column]
    #: Finite and not negative, or NaN for an empty cell of an optional field.
    numbers: dict[str, Array]
    #: The cells of the `text` fields. A number among them is a plain decimal, such as "1.0".
    texts: dict[str, list[str]]
    #: The place of each record among the rows of `table`.
    places: NDArray[np.intp]
    #: What was assumed or left out, for the user to see.
    notes: tuple[str, ...]

    def source(self, key: str) -> str:
        """For a message: column 'time' of lives.csv."""
        return _source(self.table, self.columns[key])

    def quoted(self, key: str, records: Any) -> str:
        """For a message, the cells of the records at these indices: row 7 ('n/a'), row 9 ('x')."""
        return self.table.quoted(self.columns[key], self.places[records])


def read_records(path: FilePath, fields: Mapping[str, Field], **layout: Any) -> Records:
    """The `fields` of a file. `layout` holds `keep_rows` and the options of `read_table`."""
    layout = {name: value for name, value in layout.items() if value is not None}
    keep = layout.pop("keep_rows", ())
    names = [
        name
        for field in fields.values()
        for name in (field.names if field.chosen is None else [str(field.chosen)])
    ]
    return records_of(read_table(path, names=names, **layout), fields, keep_rows=keep)


def records_of(
    table: InputTable, fields: Mapping[str, Field], *, keep_rows: RowNumbers = ()
) -> Records:
    """The `fields` of `table`. Totals are sought in the first numeric field.

    Messages call a value by its key: "Not every row in column 'Net' of a.csv is a cost."
    """
    if not len(table.rows):
        names = ", ".join(column.label for column in table.columns)
        raise InputError(
            f"There are no {next(iter(fields))}s in {table.name}, only the header {names}."
        )
    columns = _columns(table, fields)
    is_vouched = np.isin(table.rows, list(row_numbers(keep_rows, "--keep-rows")))
    numbers: dict[str, Array] = {}
    counted, notes = np.ones(len(table.rows), bool), []
    for key, column in columns.items():
        field, faults = fields[key], {}
        if field.text:
            continue
        values, filled = _floats(table, column, field), column.cells.filled
        if field.money:
            check_one_currency(table, column, np.isfinite(values))
        if not numbers:
            if not field.money:
                check_one_time_unit(table, filled)
            found, are_certain = summaries(table, column, values, is_money=field.money)
            totals = np.array([index for index in found if not is_vouched[index]], np.intp)
            if len(totals) and are_certain and not field.money:
                counted[totals] = False
                notes.append(f"Left out as a total or a statistic: {table.quoted(column, totals)}.")
            else:
                faults[_TOTAL] = totals
            headings = _headings(table, column, values)
            faults[_HEADING] = headings[~is_vouched[headings]]
        faults = {
            "Not a number": np.flatnonzero(np.isnan(values) & filled & counted),
            "Negative": np.flatnonzero((values < 0) & counted),
            "Too large": np.flatnonzero((values == np.inf) & counted),
            **faults,
        }
        if faults := {kind: indices for kind, indices in faults.items() if len(indices)}:
            raise InputError(_complaint(table, column, key, faults))
        if field.required and (empty := counted & ~filled).any():
            counted &= filled
            notes.append(f"Left out because the {key} is empty: {rows_named(table.rows[empty])}.")
        if not counted.any():
            raise InputError(f"There are no {key}s in {_source(table, column)}.")
        numbers[key] = values
    places = np.flatnonzero(counted)
    texts = {key: table.values(c).at(places) for key, c in columns.items() if fields[key].text}
    numbers = {key: values[counted] for key, values in numbers.items()}
    return Records(table, columns, numbers, texts, places, (*table.notes, *notes))


def _floats(table: InputTable, column: Column, field: Field) -> Array:
    if field.share:
        column = as_shares(table, column)
    elif field.money and not column.is_numeric:
        column = without_sign(table, column)
    return table.floats(column)


def _headings(table: InputTable, column: Column, values: Array) -> NDArray[np.intp]:
    """The rows that may be a header made of numbers: the first, and any that repeats a name."""
    found = [0] * bool(table.has_doubtful_start and np.isfinite(values[0]))
    if is_number(column.name):
        for other in table.columns:
            if words(other.name):
                found += [index for index, cell in enumerate(other.cells) if cell == other.name]
    return np.unique(np.array(found, np.intp))


def _columns(table: InputTable, fields: Mapping[str, Field]) -> dict[str, Column]:
    found = {
        key: field.chosen if isinstance(field.chosen, Column) else table.column(field.chosen)
        for key, field in fields.items()
        if field.chosen is not None
    }
    for key, field in fields.items():
        named = (table.find(name) for name in field.names if key not in found)
        if column := next((c for c in named if c and c not in found.values()), None):
            found[key] = column
    for key, field in fields.items():
        if key in found or not field.required:
            continue
        numeric = [c for c in table.columns if c.is_numeric and not c.names_rows]
        numeric = [] if any(map(_is_no_measure, numeric)) else numeric
        numeric = table.columns if len(table.columns) == 1 else numeric
        if field.sole and len(numeric) == 1 and numeric[0] not in found.values():
            found[key] = numeric[0]
            continue
        labels = [column.label for column in table.columns]
        raise InputError(
            f"No column of {table.name} is called {field.names[0]}. "
            f"Choose one with {field.flag}: {listed(labels[:20], len(labels))}."
        )
    return {key: found[key] for key in fields if key in found}


def _is_no_measure(column: Column) -> bool:
    """Whether its name says that it numbers the rows, dates them or holds money."""
    heading = words(without_unit(column.name))
    is_timed = bool({*words(column.name)} & (TIME_UNITS.keys() - LABELS | USAGE))
    return bool({*heading[-1:]} & (LABELS | CLASSES | COSTS)) and not is_timed


def _source(table: InputTable, column: Column) -> str:
    is_only = not column.name and len(table.columns) == 1
    return table.name if is_only else f"column {column.label} of {table.name}"


def _complaint(
    table: InputTable, column: Column, key: str, faults: dict[str, NDArray[np.intp]]
) -> str:
    rows = table.rows[np.unique(np.concatenate(list(faults.values())))]
    article = "an" if key[0] in "aeiou" else "a"
    lines = [f"Not every row in {_source(table, column)} is {article} {key}."]
    lines += [f"  {kind}: {table.quoted(column, found)}" for kind, found in faults.items()]
    skip = ",".join(map(str, rows)) if len(rows) <= 30 else "ROWS"
    lines.append(f"Correct the file, or leave these out with --skip-rows {skip}.")
    if doubts := [
        word for kind, word in ((_TOTAL, "total"), (_HEADING, "heading")) if kind in faults
    ]:
        lines.append(f"If what looks like a {doubts[0]} is a single {key}, name it in --keep-rows.")
    return "\n".join(lines + [note for note in table.notes if "--encoding" in note])
