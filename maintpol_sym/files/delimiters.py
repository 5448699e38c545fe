"""What separates the cells of a file that does not say."""

import csv
import io
import re
from collections.abc import Collection
from itertools import islice

from maintpol_sym.base.errors import InputError
from maintpol_sym.files.currencies import is_currency
from maintpol_sym.files.header import Rows, find_top, is_named
from maintpol_sym.files.numbers import is_number, written

#: The delimiter of a file with one column. Decoded text never holds this character.
NONE = "\x1f"
#: These are never a part of a number, as a comma or a space can be.
_PLAIN = "\t;|"
_QUOTED = re.compile(r'(?<![^\n,;\t| ])"[^"]*+(?:""[^"]*+)*+"(?![^\n,;\t| ])')
_SAMPLE_LINES = 300
_TITLE_LINES = 10


def detected(
    sample: str, name: str, decimal: str | None, names: Collection[str], notes: list[str]
) -> str:
    """The delimiter of a file that starts with `sample`.

    One that splits a header and the rows below it alike comes first. Otherwise it is the one that
    leaves the most text in cells that are numbers. Spaces come last, since they would find numbers
    in any description.
    """
    sample = _QUOTED.sub(lambda cell: cell[0].replace("\n", " "), sample)
    whole = islice(filter(str.strip, io.StringIO(sample)), _SAMPLE_LINES)
    lines = [re.sub(r"(?<=\d) ?%|\n", "", line) for line in whole]
    below_title = min(len(lines) // 2, _TITLE_LINES)
    scores, tables, bodies = {}, {}, {}
    for delimiter in (*_PLAIN, ",", NONE, " "):
        tables[delimiter] = [_cells(line, delimiter) for line in lines]
        rows = tables[delimiter][below_title:]
        numbers = [sum(len(cell) for cell in row if is_number(cell)) for row in rows]
        body = [row for row, size in zip(rows, numbers, strict=True) if size] or rows
        if delimiter == NONE or 2 * sum(len(row) > 1 for row in body) > len(body):
            scores[delimiter], bodies[delimiter] = sum(numbers), body
    best = max(scores, key=scores.__getitem__)
    if not scores[best] and any(is_named(line, names) for line in lines):
        return NONE
    if best == NONE:
        rivals = (rival for rival in ", " if scores.get(rival))
        return next((r for r in rivals if _separates(r, lines, name, decimal, names, notes)), NONE)

    def is_headed(delimiter: str) -> bool:
        header = _header(tables[delimiter], names)
        if header is None:
            return False
        if any(is_named(cell, names) for cell in tables[delimiter][header]):
            return True
        if not scores[delimiter] and re.search(r"\d", lines[header]):
            return False
        # A title may hold a comma too, but then a space follows it.
        return delimiter != "," or ", " not in lines[header]

    unquoted = [_QUOTED.sub("", line) for line in lines]
    marked = [d for d in (*_PLAIN, ",") if d in scores and any(d in line for line in unquoted)]
    if marked == [best]:
        return best
    if headed := list(filter(is_headed, marked)):
        return max(headed, key=scores.__getitem__)
    if best != " " or all(is_number(cell) for row in bodies[" "] for cell in row):
        return best
    for delimiter in sorted(marked, key=scores.__getitem__, reverse=True):
        if delimiter in _PLAIN and any(sum(map(bool, row)) > 1 for row in bodies[delimiter]):
            return delimiter
    if "," not in marked:
        return " "
    header = _header(tables[" "], names)
    if header is not None and "," not in lines[header] and len(tables[" "][header]) > 1:
        return " "
    return _comma_or_space(bodies[" "], scores[","] > 0, name, decimal)


def _header(rows: Rows, names: Collection[str]) -> int | None:
    """The index of a header of several cells, if most of the rows below fit under it."""
    width = max(map(len, rows))
    padded = {k: row + [""] * (width - len(row)) for k, row in enumerate(rows) if any(row)}
    header = find_top(padded, names).header if padded else None
    if header is None or len(rows[header]) < 2:
        return None
    # R leaves out the cell above the names of the rows.
    fitting = sum(1 < len(row) <= len(rows[header]) + 1 for row in rows[header + 1 :])
    return header if 2 * fitting > len(rows) - header - 1 else None


def _comma_or_space(rows: Rows, has_numbers: bool, name: str, decimal: str | None) -> str:
    """For lines without a header that hold both. `rows` are split at the spaces."""
    joined = [[cell for cell in row if "," in cell] for row in rows]
    if words := [cell for row in joined for cell in row if not is_number(cell)]:
        return "," if has_numbers or any(re.search(r"\d", cell) for cell in words) else " "
    leading_zero = any(re.search(r",0\d", cell) for row in joined for cell in row)
    if decimal or leading_zero or {len(row) for row in joined} != {1}:
        return " "
    raise InputError(
        f"In {name}, the comma in '{' '.join(rows[0]):.60}' may be a part of a number, or may "
        "separate two columns. Give --delimiter space or --delimiter comma."
    )


def _cells(line: str, delimiter: str) -> list[str]:
    line = line.replace("\t", " ").strip() if delimiter == " " else line
    cells = next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _separates(
    rival: str,
    lines: list[str],
    name: str,
    decimal: str | None,
    names: Collection[str],
    notes: list[str],
) -> bool:
    """Whether lines such as 12,5 or 1 250 are two cells each, rather than one number."""
    start = next(i for i, line in enumerate(lines) if is_number(_cells(line, NONE)[0]))
    header = lines[start - 1] if start else ""
    labels = _cells(header, rival) if header else []
    rows = [_cells(line, rival) for line in lines if is_number(line)]
    if len(labels) > 1 and re.search(r"\S,\S", header) and rival == ",":
        return True
    if (
        len({len(row) for row in rows}) != 1
        or (header and (len(labels) != len(rows[0]) or is_named(header, names)))
        or any(is_currency(cell) for cell in labels + rows[0])
        or any(re.match(r"0\d", cell) for row in rows for cell in row[1:])
        or (decimal and all(decimal in written(line).readings for line in lines[start:]))
    ):
        return False
    if any(is_named(label, names) for label in labels[1:]) and rival == ",":
        return True
    if decimal or "2" in names:
        return True
    example, word = lines[start].strip(), "comma" if rival == "," else "space"
    firsts = [(len(row[0]), row[0]) for row in rows]
    # A first column that never falls may well be a row number or a unit's number.
    if header or (len(rows) > 1 and rows[0][0].isdigit() and firsts == sorted(firsts)):
        raise InputError(
            f"In {name}, '{example}' may be one number or {len(rows[0])} columns. For one number, "
            f"give its decimal mark: --decimal comma or --decimal point. For columns, give "
            f"--delimiter {word}."
        )
    notes.append(f"'{example}' was read as one number. For columns, give --delimiter {word}.")
    return False
