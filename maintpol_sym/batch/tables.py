"""The columns of a table of cases: a file, a pandas DataFrame, or a mapping of names to lists."""

import os
from collections.abc import Collection, Mapping
from typing import Any

from maintpol_sym.base.errors import InputError, unknown
from maintpol_sym.batch.columns import FileColumn, InputColumn, cells_of
from maintpol_sym.files.table import InputTable, read_table
from maintpol_sym.files.units import as_shares, check_currencies_by_row, share_in_heading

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
        if not size:
            raise InputError(
                f"There are no cases in {self.file.name if self.file else 'the table'}."
            )

    @property
    def notes(self) -> list[str]:
        return self.file.notes if self.file else []

    def column(self, place: int, name: str = "", *, as_written: bool = False) -> InputColumn:
        """Only a column that gives values to a `name` has its numbers read.

        A file's numbers under a label such as "p (%)" are divided by 100, unless `as_written`.
        """
        label = self.labels[place]
        if not self.file:
            return InputColumn(self._cells[place], label, name)
        column = self.file.columns[place]
        if not name:
            return FileColumn.of(column.cells, label, name)
        shares = as_shares(self.file, column, by_heading=not as_written)
        if share_in_heading(label):
            if as_written:
                self.notes.append(f"Column {column.label} was read as written, not divided by 100.")
            else:
                label = name  # The output has the shares, which that label would misstate.
        return FileColumn.of(self.file.values(shares), label, name)

    def check_currencies(self, places: Collection[int]) -> None:
        """Raises if the columns at `places`, which give values, mix currencies."""
        if self.file:
            check_currencies_by_row(self.file, [self.file.columns[place] for place in places])
