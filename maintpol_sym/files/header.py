"""Which row of a grid names its columns, and which rows above it are a title."""

import re
import unicodedata
from collections.abc import Collection
from typing import NamedTuple

from maintpol_sym.files.numbers import is_number

#: What stands where a value is missing. Such a cell is never taken for a column's name.
_MISSING = re.compile(
    r"(?i)n[/.]?a\.?|nan|null|none|nil|missing|unknown|tb[acd]|#\S+[!?A]|[-–—?.]+"
)
_UNIT = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")


class Top(NamedTuple):
    #: The number of the row of names, if there is one, and of the first row of the body.
    header: int | None
    body: int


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
    return mostly_digits or is_number(cell) or bool(_MISSING.fullmatch(cell))


def find_top(rows: dict[int, list[str]], names: Collection[str]) -> Top:
    """The header among the first `rows` that are not empty, which are given by their numbers.

    Only rows above the first row of values are considered, so no value is lost as a title.
    """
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
