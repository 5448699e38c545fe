"""Text as a grid of cells."""

import csv
import io
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import chain, repeat, zip_longest
from typing import NamedTuple

from maintpol_sym.base.errors import InputError
from maintpol_sym.base.limits import report
from maintpol_sym.files.cells import Cells, packed
from maintpol_sym.files.delimiters import NONE, detected

_BY_NAME = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " ", "none": NONE}
_DECLARED = re.compile(r'"?sep=(.)"?[;,\t]*\n', re.IGNORECASE)
_SAMPLE_CHARACTERS = 500_000


class Grid(NamedTuple):
    #: The columns, all of one length. Index 0 is row 1.
    columns: list[Cells]
    notes: list[str]
    delimiter: str | None = None
    sheet: str | None = None
    #: How many cells each of the first rows has in a text file, empty ones included.
    widths: Sequence[int] = ()
    #: Whether each row starts with a quoted cell, while some other cell has no quotes.
    has_quoted_labels: bool = False


class _Block(NamedTuple):
    columns: Iterable[Sequence[str]]
    widths: list[int]


def split(
    blocks: Iterator[str],
    name: str,
    delimiter: str | None,
    decimal: str | None,
    names: Collection[str],
) -> Grid:
    """The cells of the text in `blocks`. `names` are the columns that the reader hopes to find."""
    notes: list[str] = []
    text = next(blocks, "")
    if declared := _DECLARED.match(text):
        text, delimiter = text[declared.end() - 1 :], delimiter or declared[1]
    sample = text[:_SAMPLE_CHARACTERS]
    if delimiter is None:
        delimiter = detected(sample, name, decimal, names, notes)
    delimiter = _BY_NAME.get(delimiter.lower(), delimiter)
    if len(delimiter) != 1 or delimiter in '"\n\r':
        raise InputError(
            f"--delimiter is one character, or comma, semicolon, tab, space or none, "
            f"not '{delimiter}'."
        )
    parts: list[list[bytes]] = []
    widths: list[int] = []
    count = size = 0
    for length, block in _parsed(chain([text], blocks), delimiter, name):
        if count:
            report(f"Read {count:,} rows of {name}")
        size, most = size + length, max(block.widths)
        if (count + len(block.widths)) * max(most, len(parts)) > 100 * size + 10**6:
            row = count + block.widths.index(most) + 1
            raise InputError(f"In {name}, row {row} has {most} cells, unlike the rest.")
        parts += ([bytes(count)] for _ in range(most - len(parts)))
        for part, cells in zip_longest(parts, block.columns):
            part.append(packed([*map(str.strip, cells)]) if cells else bytes(len(block.widths)))
        count, widths = count + len(block.widths), widths or block.widths
    columns = [Cells(b"".join(parts.pop(0))) for _ in range(len(parts))]
    lines = [line for line in sample.split("\n", 20)[:20] if line]
    quoted = all(line.startswith('"') for line in lines) and any(
        re.search(rf"{re.escape(delimiter)}[-\d]", line) for line in lines
    )
    return Grid(columns, notes, delimiter, widths=widths, has_quoted_labels=quoted)


def _parsed(blocks: Iterator[str], delimiter: str, name: str) -> Iterator[tuple[int, _Block]]:
    """Whole rows, a block at a time, with the length of their text. Empty last lines are none."""
    rest, count = "", 0
    for block in chain(blocks, [None]):
        rest += block or ""
        filled = rest.rstrip("\n")
        end = len(filled) if block is None else filled.rfind("\n")
        if end <= 0:
            continue
        found = _unquoted(rest[:end], delimiter) or _quoted(rest[:end], delimiter)
        if isinstance(found, _Block):
            yield end, found
            rest, count = rest[end + 1 :], count + len(found.widths)
        elif block is None or found.is_final:
            raise InputError(
                f"In {name}, row {count + found.row} has a quotation mark that is not closed at "
                "the end of its cell."
            )


class _Unclosed(NamedTuple):
    row: int
    #: False if the text merely ends within a quoted cell, which the next block may close.
    is_final: bool


def _unquoted(text: str, delimiter: str) -> _Block | None:
    """One split of the whole text is several times faster than a list for each row."""
    if delimiter == " " or '"' in text:
        return None
    lines = text.split("\n")
    if delimiter not in text:
        return _Block([lines], [1] * len(lines))
    widths = [count + 1 for count in map(str.count, lines, repeat(delimiter))]
    most = max(widths)
    if most * len(lines) > 4 * len(text):
        return None
    if min(widths) < most:
        lines = [line + delimiter * (most - k) for line, k in zip(lines, widths, strict=True)]
    cells = delimiter.join(lines).split(delimiter)
    return _Block([cells[start::most] for start in range(most)], widths)


def _quoted(text: str, delimiter: str) -> _Block | _Unclosed:
    mark = re.escape(delimiter)
    if delimiter == " ":
        text = re.sub(r"(?m)^ +| +$", "", text.replace("\t", " "))
    elif re.search(rf'" +(?![^{mark}\n])', text):
        # Spaces may follow a quoted cell. Each is matched whole, so that its own text stays.
        text = re.sub(rf'(?<![^{mark}\n])( *+"[^"]*+(?:""[^"]*+)*+") *', r"\1", text)
    rows: list[list[str]] = []
    lines = io.StringIO(text + "\n")
    try:
        rows.extend(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        return _Unclosed(len(rows) + 1, is_final=bool(lines.read(1)))
    widths = [len(row) or 1 for row in rows]
    return _Block(zip_longest(*rows, fillvalue=""), widths)
