"""A sheet of an .xlsx workbook as a grid of cells."""

import io
import re
import warnings
from functools import lru_cache
from itertools import zip_longest
from typing import Any, NamedTuple

from maintpol_sym.base.errors import InputError, unknown
from maintpol_sym.files.cells import Cells, Stored, packed
from maintpol_sym.files.currencies import CURRENCY, normal
from maintpol_sym.files.delimited import Grid
from maintpol_sym.files.header import folded
from maintpol_sym.files.numbers import is_number

SIGNATURE = b"PK\x03\x04"
#: A function that sums up a range within one column, such as SUM(B2:B9).
_SUMMARY = re.compile(
    r"(?i)\b(?:SUM|SUBTOTAL|AGGREGATE|AVERAGE|MEDIAN|MAX|MIN|COUNT|STDEV|VAR)[A-Z.]*"
    r"\([^()!]*?\$?\b([A-Z]{1,3})\$?\d+:\$?\1\$?\d+"
)
#: The parts of a number format: a currency, another code in brackets, quoted or escaped text, a
#: blank as wide as a character, and any other character.
_FORMAT_PART = re.compile(r'\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|"([^"]*)"|\\(.)|[_*].|(.)')


class _Cell(NamedTuple):
    value: Any = None
    unit: str = ""
    is_summary: bool = False


Rows = list[list[_Cell]]


def read_sheet(data: bytes, name: str, sheet: str | None) -> Grid:
    """The sheet called `sheet`, or else the only visible one that holds numbers."""
    sheets = _load(data, name, sheet, computed=False)
    if any(_is_formula(cell.value) for rows in sheets.values() for row in rows for cell in row):
        results = _load(data, name, sheet, computed=True)
        sheets = {title: _with_results(rows, results[title]) for title, rows in sheets.items()}
    grids = {
        title: [_column(cells) for cells in zip_longest(*rows, fillvalue=_Cell())]
        for title, rows in sheets.items()
    }
    titles = [title for title, grid in grids.items() if any(any(map(is_number, c)) for c in grid)]
    titles = titles or [title for title, grid in grids.items() if any(map(any, grid))]
    if len(titles) > 1:
        raise InputError(
            f"{name} has several sheets: {', '.join(titles)}. Choose one with --sheet."
        )
    return Grid(grids[titles[0]], [], sheet=titles[0]) if titles else Grid([], [])


def _load(data: bytes, name: str, sheet: str | None, *, computed: bool) -> dict[str, Rows]:
    try:
        import openpyxl
    except ImportError:
        raise InputError(
            f"Reading {name} needs openpyxl: pip install openpyxl. Or save the sheet as CSV."
        ) from None
    try:
        with warnings.catch_warnings():
            # They are about styles and extensions, which do not affect a value.
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
            return {page.title: _rows(page) for page in _chosen(book.worksheets, sheet)}
    except InputError:
        raise
    except Exception:  # A damaged file fails in the zip reader, the XML parser or openpyxl itself.
        raise InputError(
            f"{name} is not a readable .xlsx workbook. Save it again as .xlsx or as CSV."
        ) from None


def _chosen(pages: list[Any], sheet: str | None) -> list[Any]:
    if sheet is None:
        return [page for page in pages if page.sheet_state == "visible"]
    found = [page for page in pages if folded(page.title) == folded(sheet)]
    found = found or [page for place, page in enumerate(pages, 1) if str(place) == sheet]
    if not found:
        raise unknown("sheet", sheet, [page.title for page in pages])
    return found


def _rows(page: Any) -> Rows:
    # Some programs declare too small a size, which would cut rows off.
    page.reset_dimensions()
    return [list(map(_cell, row)) for row in page.iter_rows()]


def _cell(cell: Any) -> _Cell:
    if cell.value is None:
        return _Cell()
    ranges = _SUMMARY.findall(_text(cell.value)) if cell.data_type == "f" else []
    is_summary = bool(ranges) and cell.column_letter in map(str.upper, ranges)
    return _Cell(cell.value, _unit(cell.number_format or ""), is_summary)


@lru_cache(maxsize=256)
def _unit(number_format: str) -> str:
    """What the format displays beside a positive number: "%", a currency, or another unit."""
    shown = ""
    for currency, quoted, escaped, plain in _FORMAT_PART.findall(
        number_format.replace("General", "")
    ):
        if plain == ";":
            break
        if plain == "%":
            return "%"
        shown += currency + quoted + escaped + (plain if plain not in "Ee" else "")
    found = re.search(rf"(?<![^\W\d]){CURRENCY}(?![^\W\d])", shown) or re.search(
        r"[^\W\d_]+", shown
    )
    is_scale = found and found[0] in ("k", "M")  # It shortens what is shown, not what is stored.
    return normal(found[0]) if found and not is_scale else ""


def _is_formula(value: Any) -> bool:
    return value.startswith("=") if isinstance(value, str) else hasattr(value, "ref")


def _with_results(rows: Rows, results: Rows) -> Rows:
    """A formula whose result was never saved stays as text, so that it is not taken for a gap."""
    return [
        [
            cell if result.value is None else cell._replace(value=result.value)
            for cell, result in zip_longest(row, computed, fillvalue=_Cell())
        ]
        for row, computed in zip(rows, results, strict=True)
    ]


def _column(cells: tuple[_Cell, ...]) -> Cells:
    stored = [
        Stored(cell.unit, cell.is_summary) if type(cell.value) in (int, float) else None
        for cell in cells
    ]
    return Cells(packed([_text(cell.value) for cell in cells]), stored)


def _text(value: Any) -> str:
    return "" if value is None else str(getattr(value, "text", value)).replace("\0", "").strip()
