"""Which row of a grid names its columns, and which rows above it are a title."""

import re
import unicodedata
from collections.abc import Collection
from itertools import pairwise
from typing import NamedTuple

from maintpol_sym.files.numbers import is_number
from maintpol_sym.files.vocabulary import LABELS, words

#: What stands where a value is missing. Such a cell is never taken for a column's name.
_MISSING = re.compile(
    r"(?i)n[/.]?a\.?|nan|null|none|nil|missing|unknown|tb[acd]|#\S+[!?A]|[-–—?.]+"
)
_UNIT = re.compile(
    r"(?i)\s*[(\[][^()\[\]]*[)\]]$|(?<=\w)(?:,? in|,| ?/)? ?[%％‰]$|"
    r"(?<=\w)[ _](?:in[ _])?(?:pct|per ?cent)$"
)
#: A year, or a span such as 2023/24, which may head a column. 2000 is more often an amount.
_YEAR = re.compile(r"(?!2000$)(?:199|20[0-4])\d(?:[-/–]\d{1,4}){0,2}")
_RECENT_YEARS = range(2015, 2040)
Rows = list[list[str]]


class Top(NamedTuple):
    #: The number of the row of names, if there is one, and of the first row of the body.
    header: int | None
    body: int
    #: Whether the first row of the body may be a header made of numbers.
    is_doubtful: bool = False


def folded(name: str) -> str:
    """`name` without its letter case, and with any run of spaces or underscores as one space."""
    words = unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split()
    return " ".join(words)


def without_unit(name: str) -> str:
    """`cost` for `cost (EUR)`."""
    return _UNIT.sub("", name[:1000])


def is_named(cell: str, names: Collection[str]) -> bool:
    """Whether `cell` is one of `names`. A short number is a column's position, not its name."""
    wanted = {folded(name) for name in names if not re.fullmatch(r"\d{1,3}", name)}
    return bool(wanted & {folded(cell), folded(without_unit(cell))})


def _is_value(cell: str) -> bool:
    """Whether `cell` is a number, a date, a mistyped number, or the mark of a missing one."""
    mostly_digits = 2 * sum(map(str.isdigit, cell)) >= len(cell) > 0 and not cell[0].isalpha()
    return mostly_digits or is_number(cell.rstrip("%")) or bool(_MISSING.fullmatch(cell))


def find_top(rows: dict[int, list[str]], names: Collection[str]) -> Top:
    """The header among the first `rows` that are not empty, which are given by their numbers."""
    top = _top_of_words(rows, names)
    body = [cells for row, cells in rows.items() if row >= top.body]
    if len(body) < 2:
        return top
    row = min(row for row in rows if row >= top.body)
    verdict = _is_header_of_numbers(body[0], body[1:], below_header=top.header is not None)
    return Top(row, row + 1) if verdict else top._replace(is_doubtful=verdict is None)


def _is_header_of_numbers(first: list[str], rest: Rows, *, below_header: bool) -> bool | None:
    """Whether a row such as "machine,2023" names the columns of the `rest`. None if in doubt."""
    columns = [[cell for cell in column if cell] for column in zip(*rest, strict=True)]
    pairs = [(cell, column) for cell, column in zip(first, columns, strict=True) if column]
    numbers = [(cell, column) for cell, column in pairs if _is_value(cell)]
    labels = [(cell, column) for cell, column in pairs if not _is_value(cell)]
    if not numbers or any(cell in column and not _is_heading(cell) for cell, column in labels):
        return False
    is_worded = any(
        _is_heading(cell) or (cell and not below_header and all(map(_is_value, column)))
        for cell, column in labels
    )
    is_bare = bool(labels) and not any(cell for cell, _ in labels)
    texts = [cell for cell, _ in numbers]
    # A column of years or dates has them in its other rows too.
    are_years = all(
        _YEAR.fullmatch(cell) and not all(map(_YEAR.fullmatch, column)) for cell, column in numbers
    )
    if below_header:
        return None if are_years and (is_worded or is_bare) else False
    if texts == [str(k) for k in range(len(texts))]:  # pandas numbers the columns that lack names.
        has_text = any(not any(map(_is_value, column)) for _, column in numbers)
        if is_bare or (has_text and not labels):
            return True
        if not labels and any(cell.endswith(".0") for cell in numbers[0][1]):
            return None  # Among such values, a zero would be written 0.0.
    if not are_years:
        return None if is_worded and not any(c in column for c, column in labels) else False
    years = [int(text[:4]) for text in texts]
    if is_worded or is_bare or (len(years) > 1 and {b - a for a, b in pairwise(years)} <= {1, -1}):
        return True
    # A label such as P-101 is one of a series, and so no heading.
    if any(shape_of(cell) in map(shape_of, column) for cell, column in labels):
        return False
    has_peers = any(re.match(r"\d{4}(?!\d)", cell) for _, column in numbers for cell in column)
    return False if has_peers and not (labels and years[0] in _RECENT_YEARS) else None


def shape_of(label: str) -> str:
    """What the labels of one series share."""
    return re.sub(r"\d+", "0", label)


def _is_heading(cell: str) -> bool:
    is_answer = cell.lower() == "no"
    return (
        bool(words(cell)) and {*words(cell)} <= LABELS and not (is_answer or re.search(r"\d", cell))
    )


def _top_of_words(rows: dict[int, list[str]], names: Collection[str]) -> Top:
    """Only rows above the first row of values are considered, so no value is lost as a title."""
    values = {row: {i for i, cell in enumerate(rows[row]) if _is_value(cell)} for row in rows}
    filled = {row: [i for i, cell in enumerate(rows[row]) if cell] for row in rows}
    lower = list(rows)[len(rows) // 2 :]
    usual = {
        i
        for i in set().union(*(values[row] for row in lower))
        if 2 * sum(i in values[row] for row in lower) >= len(lower)
    }
    above = []
    for row, cells in rows.items():
        is_remark = cells[0].endswith(":") or any(is_named(cells[i], names) for i in usual)
        if 2 * len(values[row] & usual) > len(usual) and not is_remark:
            break
        above.append(row)

    def breadth(row: int) -> tuple[int, int]:
        return len(filled[row]), filled[row][-1]

    named = [row for row in above if any(is_named(cell, names) for cell in rows[row])]
    labelled = [row for row in above if not values[row] & usual]
    # A title is in the first cell, and so does not reach the columns of values.
    reach = max(usual, default=0)
    candidates = [row for row in named if filled[row][-1] >= reach] or [
        row for row in labelled if filled[row][-1] >= min(usual, default=0)
    ]
    if (
        len(candidates) == 1
        and len(filled[candidates[0]]) == 1
        and filled[candidates[0]][0] < reach
    ):
        candidates = []
    if not candidates:
        titles = [row for row in above if row in labelled and len(filled[row]) == 1]
        return Top(None, next((row for row in rows if row not in titles), max(rows) + 1))
    widest = [row for row in candidates if breadth(row) == max(map(breadth, candidates))]
    if not usual:
        header = widest[0]
    elif len(filled[widest[0]]) == 1:
        header = widest[-1]
    else:
        header = [row for row in widest if row - 1 not in widest][-1]
    return Top(header, header + 1)
