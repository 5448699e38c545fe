"""The columns of a table of cases: a file, a pandas DataFrame, or a mapping of names to lists."""

import os
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from maintpol_sym.base.errors import InputError, unknown
from maintpol_sym.batch.columns import FileColumn, InputColumn, cells_of, text_of
from maintpol_sym.files.summaries import summaries
from maintpol_sym.files.table import InputTable, read_table
from maintpol_sym.files.units import as_shares, check_currencies_by_row, divided, share_in_heading

_OPTIONS = ("sheet", "decimal", "delimiter", "encoding", "skip_rows")


class Source:
    """A table whose columns are not yet known to be values, or to be carried along."""

    def __init__(self, table: Any, names: Collection[str], options: Mapping[str, Any]) -> None:
        """`names` are those that its header is likely to have."""
        for name in options.keys() - _OPTIONS:
            raise unknown("table option", name, _OPTIONS)
        self.file: InputTable | None = None
        if isinstance(table, str | os.PathLike):
            self.file = file = read_table(table, names=names, **options)
            if not file.has_header:
                raise InputError(f"The first row of {file.name} must name its columns.")
            self.labels = [column.name or f"column {column.position}" for column in file.columns]
            size = len(file.rows)
        elif hasattr(table, "items"):
            self.labels = [str(label) for label, _ in table.items()]
            self._cells = [cells_of(cells, str(label)) for label, cells in table.items()]
            if len({cells.shape for cells in self._cells}) > 1:
                raise InputError("The columns of the table must all have one length.")
            size = self._cells[0].size if self._cells else 0
        else:
            raise InputError("A table is the path of a file, a DataFrame, or a mapping of columns.")
        self.notes: list[str] = self.file.notes if self.file else []
        if not size:
            raise InputError(
                f"There are no cases in {self.file.name if self.file else 'the table'}."
            )

    def column(self, place: int, name: str = "", *, as_written: bool = False) -> InputColumn:
        """Only a column that gives values to a `name` has its numbers read.

        The numbers under a label such as "p (%)" are divided by 100, unless `as_written`.
        """
        label = self.labels[place]
        power = share_in_heading(label) if name else 0
        if power and as_written:
            self.notes.append(f"Column '{label}' was read as written, not divided by 100.")
            power = 0
        shown = name if power else label  # The output has the shares, which `label` would misstate.
        if self.file:
            column = self.file.columns[place]
            if not name:
                return FileColumn.of(column.cells, label, name)
            shares = as_shares(self.file, column, by_heading=bool(power))
            return FileColumn.of(self.file.values(shares), shown, name)
        cells = self._cells[place]
        if power:
            self.notes.append(f"Column '{label}' was divided by {10**power}.")
            texts = [divided(text_of(cell), power) or None for cell in cells.flat]
            cells = np.array(texts, dtype=object).reshape(cells.shape)
        return InputColumn(cells, shown, name)

    def check(self, places: Collection[int]) -> None:
        """Refuses mixed currencies in the columns of values at `places`, and notes any totals."""
        if not self.file:
            return
        columns = [self.file.columns[place] for place in places]
        check_currencies_by_row(self.file, columns)
        if first := next((column for column in columns if column.is_numeric), None):
            found = summaries(self.file, first, self.file.floats(first), is_money=False)
            if found.indices and found.are_certain:
                rows = ",".join(map(str, self.file.rows[found.indices]))
                self.notes.append(
                    f"A total or a statistic was solved as a case. To leave it out, give "
                    f"--skip-rows {rows}."
                )
