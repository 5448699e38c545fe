"""Chosen columns of a table, as numbers or as text. No row is dropped or counted silently."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from maintpol_sym.base.errors import InputError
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

Array = NDArray[np.float64]
_TOTAL = "A total or an average"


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
    #: Whether, if no column has its name, it is the table's only numeric column.
    sole: bool = False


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
    table: InputTable,
    fields: Mapping[str, Field],
    *,
    keep_rows: RowNumbers = (),
    refuse_totals: bool = False,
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
    keep = row_numbers(keep_rows, "--keep-rows")
    numbers: dict[str, Array] = {}
    counted, notes = np.ones(len(table.rows), bool), []
    for key, column in columns.items():
        if fields[key].text:
            continue
        source = _source(table, column)
        if len(currencies := column.spellings.currencies) > 1:
            cells = table.quoted(column, sorted(currencies.values()))
            raise InputError(f"There are several currencies in {source}: {cells}. Use one.")
        values = np.array(table.decimals(column), dtype=float)
        unread = np.flatnonzero(np.isnan(values) & counted).tolist()
        faults = {
            "Not a number": [index for index in unread if column.cells[index]],
            "Negative": np.flatnonzero(values < 0).tolist(),
            "Too large": np.flatnonzero(values == np.inf).tolist(),
            _TOTAL: [] if numbers else summaries(table, column, values, keep),
        }
        if any(faults.values()):
            raise InputError(_complaint(table, column, key, faults))
        if fields[key].required and unread:
            counted[unread] = False
            if not counted.any():
                raise InputError(f"There are no {key}s in {source}.")
            empty = rows_named([table.rows[index] for index in unread])
            notes.append(f"Left out because the {key} is empty: {empty}.")
        numbers[key] = values
    places = np.flatnonzero(counted)
    texts = {key: table.values(column) for key, column in columns.items() if fields[key].text}
    return Records(
        table,
        columns,
        {key: values[counted] for key, values in numbers.items()},
        {key: [cells[place] for place in places] for key, cells in texts.items()},
        places,
        (*table.notes, *notes),
    )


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
        numeric = [c for c in table.columns if c.is_numeric or len(table.columns) == 1]
        if field.sole and len(numeric) == 1 and numeric[0] not in found.values():
            found[key] = numeric[0]
            continue
        labels = [column.label for column in table.columns]
        raise InputError(
            f"No column of {table.name} is called {field.names[0]}. "
            f"Choose one with {field.flag}: {listed(labels[:20], len(labels))}."
        )
    return {key: found[key] for key in fields if key in found}


def _source(table: InputTable, column: Column) -> str:
    is_only = not column.name and len(table.columns) == 1
    return table.name if is_only else f"column {column.label} of {table.name}"


def _complaint(table: InputTable, column: Column, key: str, faults: dict[str, list[int]]) -> str:
    rows = sorted({table.rows[index] for indices in faults.values() for index in indices})
    article = "an" if key[0] in "aeiou" else "a"
    lines = [f"Not every row in {_source(table, column)} is {article} {key}."]
    lines += [f"  {kind}: {table.quoted(column, found)}" for kind, found in faults.items() if found]
    skip = ",".join(map(str, rows)) if len(rows) <= 30 else "ROWS"
    lines.append(f"Correct the file, or leave these out with --skip-rows {skip}.")
    if faults[_TOTAL]:
        lines.append(f"If what looks like a total is a single {key}, name it in --keep-rows.")
    return "\n".join(lines)
