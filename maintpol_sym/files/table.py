"""A table from CSV, TSV, one value a line, standard input or .xlsx."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maintpol_sym.base.cache import cached_property
from maintpol_sym.base.errors import InputError, unknown
from maintpol_sym.files import delimited, workbook
from maintpol_sym.files.cells import END, Cells, unpacked
from maintpol_sym.files.header import find_top, folded, is_named, without_unit
from maintpol_sym.files.numbers import Spellings, is_number, written
from maintpol_sym.files.text import FilePath, decode, name_of, printable, read_bytes
from maintpol_sym.files.vocabulary import LABELS, words

Indices = Sequence[int] | NDArray[np.intp]
#: Row numbers: a list, or text such as "7,12-15".
RowNumbers = str | int | Iterable[int]
_MARK_BY_NAME = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
#: How the libraries of data frames write a missing value.
_ABSENT = frozenset(("nan", "None", "<NA>", "NaT"))
_TOP_ROWS = 200
_MOST_LISTED = 10
_MOST_ROWS = 10**7


@dataclass(eq=False)
class Column:
    #: Its name as written, or "" if it has none; and its place in the file, from 1.
    name: str
    position: int
    #: Its text in each row of the table, without the spaces round it.
    cells: Cells
    #: Whether it holds the names that R or pandas gave the rows.
    names_rows: bool = False
    #: Whether its numbers are plain decimals already, whatever the file's decimal mark.
    is_plain: bool = False

    @property
    def label(self) -> str:
        """What a message calls it."""
        return f"'{printable(self.name)}'" if self.name else str(self.position)

    @cached_property
    def spellings(self) -> Spellings:
        return Spellings(self.cells)

    @cached_property
    def sample(self) -> list[str]:
        """Up to a thousand of the cells that are not empty, from all over it."""
        filled = np.flatnonzero(self.cells.filled)
        return self.cells.at(filled[:: len(filled) // 1000 + 1])

    @cached_property
    def is_numeric(self) -> bool:
        """Whether numbers are more than a rarity in it."""
        return 4 * sum(map(is_number, self.sample)) >= len(self.sample) > 0

    @property
    def is_serial(self) -> bool:
        """Whether it holds whole numbers that rise from row to row, as the numbers of rows do."""
        if not all(re.fullmatch("[0-9]{1,18}", cell) for cell in self.sample):
            return False
        return len(self.sample) > 0 and bool(np.all(np.diff(np.array(self.sample, int)) > 0))


@dataclass
class InputTable:
    #: What a message calls the file.
    name: str
    columns: list[Column]
    #: The number of each row, as a spreadsheet shows it. Empty rows are not in the table.
    rows: NDArray[np.intp]
    has_header: bool
    delimiter: str | None = None
    #: The decimal mark, if the user gave it.
    decimal: str | None = None
    #: What was assumed or left out, for the user to see. `decimals` may add to it.
    notes: list[str] = field(default_factory=list)
    #: Whether the first row may be a header made of numbers, such as years.
    has_doubtful_start: bool = False

    def find(self, name: str) -> Column | None:
        """The column called `name`: exactly, or in any letter case, or but for a unit."""
        for form in (str.strip, folded, lambda text: folded(without_unit(text))):
            found = [c for c in self.columns if c.name and form(c.name) == form(name)]
            if len(found) > 1:
                places = " and ".join(str(column.position) for column in found)
                raise InputError(
                    f"In {self.name}, columns {places} are both called '{name}'. "
                    "Rename one, or give its position."
                )
            if found:
                return found[0]
        return None

    def column(self, name: str | int) -> Column:
        """The column with this name, or at this position."""
        found = self.find(name) if isinstance(name, str) else None
        found = found or next((c for c in self.columns if str(c.position) == str(name)), None)
        if found:
            return found
        if not self.has_header:
            places = ", ".join(str(column.position) for column in self.columns)
            raise InputError(
                f"{self.name} has no header, and no column '{name}'. Give a position: {places}."
            )
        raise unknown("column", str(name), [c.name or str(c.position) for c in self.columns])

    def decimals(self, column: Column) -> list[str | None]:
        """Each cell as an exact decimal, such as "-1234.50", or None if it is not a number."""
        return column.spellings.decimals(self._mark(column))

    def floats(self, column: Column) -> NDArray[np.float64]:
        """Each cell as a float, or NaN if it is not a number."""
        values = np.empty(len(self.rows))
        for span, _, numbers in column.spellings.blocks(self._mark(column)):
            values[span] = np.array(numbers, dtype=float)
        return values

    def values(self, column: Column) -> Cells:
        """The cells, with numbers as exact decimals and anything else as it is written."""
        return Cells.of_blocks(
            [number or cell for number, cell in zip(numbers, unpacked(data), strict=True)]
            for _, data, numbers in column.spellings.blocks(self._mark(column))
        )

    def quoted(self, column: Column, indices: Indices) -> str:
        """Cells for a message: row 7 ('n/a'), row 9 ('-3')."""
        shown = [f"row {self.rows[i]} ({_short(column.cells[i])})" for i in indices[:_MOST_LISTED]]
        return listed(shown, len(indices))

    def _mark(self, column: Column) -> str:
        """The decimal mark that the column's cells show, or else those of the other columns."""
        if column.is_plain:
            return "."
        if self.decimal:
            return self.decimal
        marks, kinds = column.spellings.marks, column.spellings.kinds
        if len(marks) > 1:
            raise InputError(
                f"In {self.name}, column {column.label} mixes decimal points and decimal commas: "
                f"{self.quoted(column, sorted(marks.values()))}. Correct the one that is wrong; "
                "--decimal point or --decimal comma lists the cells that do not fit."
            )
        doubtful = [shape for shape, kind in kinds.items() if kind.is_ambiguous]
        if marks or not doubtful:
            return next(iter(marks), ".")
        shown = {mark for c in self.columns if c.is_numeric for mark in c.spellings.marks}
        if len(shown) == 1:
            return shown.pop()
        index = column.spellings.first(next((s for s in doubtful if "," in s), doubtful[0]))
        cell = column.cells[index]
        # 1.234 is what a clean file holds, unless something hints at Continental thousands.
        hundreds = any(re.fullmatch(r"\d{3}", shape) for shape in kinds)
        if "," in cell or self.delimiter == ";" or column.spellings.currencies() or hundreds:
            readings = written(cell).readings
            raise InputError(
                f"In {self.name}, {self.quoted(column, [index])} is ambiguous, and no other cell "
                f"settles it. Give --decimal point for {readings['.']}, or --decimal comma for "
                f"{readings[',']}."
            )
        note = f"The point in '{cell}' was read as a decimal point. If not, give --decimal comma."
        self.notes += [note] * (note not in self.notes)
        return "."


def read_table(
    path: FilePath,
    *,
    names: Collection[str] = (),
    sheet: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    skip_rows: RowNumbers = (),
) -> InputTable:
    """The table in a file, or on standard input for "-".

    `names` are columns that it is likely to have, which help to tell the header from a title. The
    other arguments settle what the file leaves open. Messages call them --sheet, --delimiter,
    --decimal, --encoding and --skip-rows.
    """
    if decimal is not None and decimal.lower() not in _MARK_BY_NAME:
        raise InputError(f"--decimal is point or comma, not '{decimal}'.")
    mark = decimal and _MARK_BY_NAME[decimal.lower()]
    skipped = row_numbers(skip_rows, "--skip-rows")
    name, data = name_of(path), read_bytes(path)
    if data.startswith(workbook.SIGNATURE):
        grid = workbook.read_sheet(data, name, sheet)
        name = f"sheet '{grid.sheet}' of {name}" if grid.sheet else name
    elif sheet is not None:
        raise InputError(f"--sheet is for .xlsx workbooks, and {name} is not one.")
    else:
        blocks, assumed = decode(data, name, encoding)
        grid = delimited.split(blocks, name, delimiter, mark, names)
        if assumed:
            grid.notes.append(f"The text was read as {assumed}. If it is not, give --encoding.")
    del data  # The cells take as much room again.
    table = _from_grid(grid, name, names, skipped)
    table.decimal = mark
    return table


def table_of_frame(frame: Any, labels: Iterable[Any]) -> InputTable:
    """These columns of a data frame as text, to be checked as a file is. Rows count from 0."""

    def texts(label: Any) -> list[str]:
        cells = map(str, np.asarray(frame[label]).ravel().tolist())
        return ["" if cell in _ABSENT else cell.strip().replace(END, " ") for cell in cells]

    columns = [
        Column(str(label), position, Cells.of_blocks([texts(label)]))
        for position, label in enumerate(labels, 1)
    ]
    return InputTable("the data frame", columns, np.arange(len(columns[0].cells)), has_header=True)


def _from_grid(
    grid: delimited.Grid, name: str, names: Collection[str], skipped: set[int]
) -> InputTable:
    """It empties `grid`, so that a large table is never held twice."""
    cells, notes = grid.columns, grid.notes
    kept = np.zeros(len(cells[0]) if cells else 0, bool)
    for column in cells:
        kept |= column.filled
    if skipped and max(skipped) > len(kept):
        raise InputError(f"--skip-rows names row {max(skipped)}, but {name} ends at {len(kept)}.")
    kept[[row - 1 for row in skipped]] = False
    top = np.flatnonzero(kept)[:_TOP_ROWS]
    if not len(top):
        raise InputError(f"There is nothing in {name}.")
    lines = map(list, zip(*(column.at(top) for column in cells), strict=True))
    first = dict(zip((top + 1).tolist(), lines, strict=True))
    header, body, is_doubtful = find_top(first, names)
    if header is None and (above := _lone_name(first, grid, names)):
        header, body = above, above + 1
    if titles := [row for row in first if row < (header or body)]:
        text = next(filter(None, first[titles[0]]))
        notes.append(f"Taken for a title: {rows_named(titles)} ({_short(text)}).")
    if skipped:
        notes.append(f"Left out as asked: {rows_named(sorted(skipped))}.")
    kept[: body - 1] = False
    labels = first[header] if header else [""] * len(cells)
    if numbers := [label for label in labels if is_number(label) and not is_named(label, names)]:
        notes.append(f"Row {header} was taken for the header, so {numbers[0]} is a column's name.")
    columns = [
        Column(" ".join(label.split()), position, cells.pop(0).where(kept))
        for position, label in enumerate(labels, 1)
    ]
    columns = [column for column in columns if column.name or column.cells.filled.any()]
    rows = np.flatnonzero(kept) + 1
    table = InputTable(name, columns, rows, bool(header), grid.delimiter, None, notes, is_doubtful)
    if header and len(columns) > 1:
        _find_row_names(table, grid, header, names)
    _check_alignment(table)
    return table


def _lone_name(first: dict[int, list[str]], grid: delimited.Grid, names: Collection[str]) -> int:
    """The first row, if it is no title but the name of one column beside R's names of rows."""
    (row, (label, *others)), *rest = first.items()
    if len(others) != 1 or others[0] or is_number(label) or not rest:
        return 0
    is_counted = [cells[0] for _, cells in rest] == [str(k + 1) for k in range(len(rest))]
    is_sought = is_named(label, names) and grid.delimiter != ","
    return row if grid.has_quoted_labels or (is_counted and is_sought) else 0


def _find_row_names(
    table: InputTable, grid: delimited.Grid, header: int, names: Collection[str]
) -> None:
    """Marks the names of rows, and moves each column's name to its place.

    pandas leaves the header's first cell empty. R leaves it out, which looks the same as a last
    column without a name. Quotes tell the two apart, or else where the wanted numbers are.
    """
    columns = table.columns
    first, last = columns[0], columns[-1]
    if first.name in ("", "Unnamed: 0"):
        first.names_rows = first.position == 1 and first.is_serial and bool(columns[1].name)
        return
    is_short = header > len(grid.widths) or grid.widths[header - 1] == last.position - 1
    # An empty last cell still has its delimiter in R's files. An empty row has a width of 1.
    is_even = {*grid.widths[header:]} - {1} == {last.position}
    is_full = is_even or 2 * last.cells.filled.sum() > len(table.rows)
    is_full = is_full and first.cells.filled.all()
    if last.name or not (is_short and is_full) or len({*first.sample}) < len(first.sample):
        return
    is_counter = first.is_serial and (first.cells[0], first.cells[-1]) in (
        ("0", str(len(table.rows) - 1)),
        ("1", str(len(table.rows))),
    )
    is_label = bool({*words(first.name)} & LABELS)
    numeric = [c.is_numeric and not (c is first and is_counter) for c in columns]
    wanted = [k for k, column in enumerate(columns[:-1]) if is_named(column.name, names)]
    gain = sum(numeric[k + 1] - numeric[k] for k in wanted)
    if grid.has_quoted_labels and (grid.delimiter != "," or first.is_serial):
        gain = 1
    elif gain == 0 and grid.delimiter not in (",", None):
        gain = is_counter and not is_label
        if not gain and any(numeric[k] for k in wanted):
            raise InputError(
                f"In {table.name}, the header is one cell short, so either the first column or the "
                "last has no name. Name every column, or give --column with a position."
            )
    if gain > 0:
        moved = zip(columns[1:], columns, strict=False)
        table.columns = [
            replace(first, name="", names_rows=True),
            *(replace(column, name=left.name) for column, left in moved),
        ]
        table.notes.append("The header is one cell short, so column 1 was taken for row names.")


def _check_alignment(table: InputTable) -> None:
    """Raises if cells may have slid into the wrong column, as an unquoted 1,5 makes them."""
    if table.delimiter not in (",", " ") or not table.columns:
        return
    last = table.columns[-1]
    filled = table.rows[last.cells.filled]
    if len(filled) and not last.name and (table.has_header or 2 * len(filled) < len(table.rows)):
        raise InputError(
            f"In {table.name}, there are more cells than columns in {rows_named(filled)}. Put "
            "quotes round a cell that holds the delimiter, name every column, or give --delimiter."
        )
    if table.delimiter == " " and len(filled) < len(table.rows):
        short = table.rows[~last.cells.filled]
        raise InputError(
            f"In {table.name}, spaces separate the columns, and a cell is missing in "
            f"{rows_named(short)}. Fill it, or give --skip-rows."
        )


def _short(cell: str) -> str:
    return repr(cell if len(cell) <= 40 else f"{cell[:37]}...")


def row_numbers(rows: RowNumbers, flag: str) -> set[int]:
    """The rows that a user names."""
    parts = re.findall(r"[^,\s]+", rows) if isinstance(rows, str) else rows
    numbers: set[int] = set()
    for part in parts if isinstance(parts, Iterable) else [parts]:
        span = re.fullmatch(r"([0-9]{1,9})(?:-([0-9]{1,9}))?", str(part))
        if not span or not 0 < int(span[1]) <= int(span[2] or span[1]) <= _MOST_ROWS:
            raise InputError(f"{flag} takes row numbers, such as 7,12-15, not '{part}'.")
        numbers.update(range(int(span[1]), int(span[2] or span[1]) + 1))
    return numbers


def rows_named(rows: Indices) -> str:
    """Rows for a message: row 7, or rows 7, 9."""
    numbers = listed([str(row) for row in rows[:_MOST_LISTED]], len(rows))
    return f"row{'s' * (len(rows) > 1)} {numbers}"


def listed(first: Sequence[str], count: int) -> str:
    """The `first` few of `count` things."""
    return ", ".join(first) + (f" and {count - len(first)} more" if count > len(first) else "")
