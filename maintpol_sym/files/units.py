"""The units of a table's numbers: currencies and times that must agree, and shares in per cent."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from maintpol_sym.base.errors import InputError
from maintpol_sym.files.cells import Cells, packed, unpacked
from maintpol_sym.files.currencies import (
    are_mixed,
    in_heading,
    is_currency,
    is_plainly_currency,
    normal,
)
from maintpol_sym.files.header import without_unit
from maintpol_sym.files.numbers import is_number
from maintpol_sym.files.table import Column, InputTable
from maintpol_sym.files.text import printable
from maintpol_sym.files.vocabulary import CURRENCY_HEADINGS, TIME_UNITS, words

Mask = NDArray[np.bool_]
#: Each sign of a share, with the power of ten that it divides by.
_SHARE_SIGNS = {"%": 2, "％": 2, "‰": 3}
_SHARE_WORDS = re.compile(r"(?i)(?<![a-z])(?:pct|per ?cent(?:age)?|prozent)(?![a-z])")
_PLAIN_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?")
#: A factor in a column's name, as in "rate (per 1000 h)", "age (10^3 km)" or "rate (FIT)".
_FACTOR = re.compile(
    r"(?<![\d.,])10(?:[0, ']*0|\^-?\d+|[⁻⁰¹²³⁴-⁹]+)(?![\d.])|(?<!\d)1e[-+]?\d+|\b10\b|'?000s?\b|"
    r"\b(?:hundred|thousand|million|billion)s?\b|\b(?:mille|ppm|fits?|fpmh|kh)\b"
)
#: No column of units has more kinds of cell than this.
_MOST_UNITS = 200


class _Use(NamedTuple):
    """A currency, the rows that are in it, and the column that says so."""

    sign: str
    rows: Mask
    column: Column
    is_in_heading: bool = False

    def shown(self, table: InputTable, among: Mask) -> str:
        if self.is_in_heading:
            return f"{self.sign} in the name of column {self.column.label}"
        cell = table.quoted(self.column, [int(np.argmax(self.rows & among))])
        return f"{self.sign} in {cell} of column {self.column.label}"


def check_one_currency(table: InputTable, column: Column, counted: Mask) -> None:
    """Raises unless the `counted` amounts in `column` can all be in one currency."""
    uses = _own_uses(column)
    stated = [_stated_uses(other) for other in _nearest_first(table, column)]
    if stated := [found for found in stated if found]:
        if not in_heading(column.name):
            uses += stated[0]
        elif are_mixed(use.sign for use in stated[0]):
            table.notes.append(
                f"Column {stated[0][0].column.label} has several currencies, but all of column "
                f"{column.label} was taken to be in {in_heading(column.name)}, as its name says."
            )
    uses = [use for use in uses if (use.rows & counted).any()]
    if are_mixed(use.sign for use in uses):
        raise _mixed(table, uses, counted, "Convert them to one.")


def check_currencies_by_row(table: InputTable, columns: Sequence[Column]) -> None:
    """Raises unless the amounts of each row, which is a case of its own, are in one currency."""
    uses = [use for column in columns for use in _own_uses(column)]
    stated = [use for other in table.columns if other not in columns for use in _stated_uses(other)]
    if not are_mixed(use.sign for use in uses + stated):
        return
    typed = [use for use in uses if not use.is_in_heading]
    pairs = [*combinations(uses, 2), *combinations(stated, 2)]
    for one, other in pairs + [(one, other) for one in typed for other in stated]:
        if are_mixed([one.sign, other.sign]) and (both := one.rows & other.rows).any():
            raise _mixed(table, [one, other], both, "Convert them to one.")
    if not stated and len({use.column for use in uses}) == 1:
        advice = "Convert them to one, since the other costs cannot be in all of them."
        raise _mixed(table, uses, np.ones(len(table.rows), bool), advice)
    signs = ", ".join(dict.fromkeys(use.sign for use in uses + stated))
    table.notes.append(f"The rows are in different currencies ({signs}). Nothing was converted.")


def check_one_time_unit(table: InputTable, counted: Mask) -> None:
    """Raises if a column says that some times are in hours, for example, and others in days."""
    for column in table.columns:
        if column.sample and all(cell.lower() in TIME_UNITS for cell in column.sample):
            firsts = {
                TIME_UNITS.get(cell.lower()): int(np.argmax(rows & counted))
                for cell, rows in _distinct(column)
                if (rows & counted).any()
            }
            if len(firsts) > 1 and any(len(cell) > 1 for cell in column.sample):
                raise InputError(
                    f"There are several units of time in column {column.label} of {table.name}: "
                    f"{table.quoted(column, sorted(firsts.values()))}. Convert them to one."
                )


def factor_in_heading(name: str) -> str:
    """The factor in the unit of a column's name, such as "1000" in "rate (per 1000 h)", or ""."""
    unit = name.removeprefix(without_unit(name)) or "".join(re.split(r"(?i)[ _]per[ _]", name)[1:])
    found = _FACTOR.search(unit.lower().replace("_", " "))
    return found[0] if found else ""


def check_same_time_unit(names: Sequence[str]) -> None:
    """Raises if the names of columns give different units of time, or different factors."""
    units = {
        (TIME_UNITS[found[-1]], factor_in_heading(name)): name
        for name in names
        if (found := [w for k, w in enumerate(words(name)) if w in TIME_UNITS and (k or w[1:])])
    }
    if len(units) > 1:
        first, second, *_ = map(printable, units.values())
        raise InputError(
            f"Columns '{first}' and '{second}' are in different units of time. Convert them to one."
        )


def _mixed(table: InputTable, uses: list[_Use], among: Mask, advice: str) -> InputError:
    shown = {use.sign: use.shown(table, among) for use in uses}
    places = "; ".join(list(shown.values())[:5])
    return InputError(f"There are several currencies in {table.name}: {places}. {advice}")


def _own_uses(column: Column) -> list[_Use]:
    """The currencies of its cells. Its name gives that of the cells that have none."""
    uses = [_Use(sign, rows, column) for sign, rows in column.spellings.currencies().items()]
    if sign := in_heading(column.name):
        bare = column.cells.filled
        for use in uses:
            bare &= ~use.rows
        uses += [_Use(sign, bare, column, is_in_heading=True)] * bool(bare.any())
    return uses


def _stated_uses(column: Column) -> list[_Use]:
    """The currencies that `column` lists, if it is a column of currencies."""
    heading = words(column.name)
    is_called = bool(heading) and bool({heading[0], heading[-1]} & CURRENCY_HEADINGS)
    if is_called and column.is_numeric:  # A rate of exchange, unless it holds ISO's numbers.
        is_called = len(heading) == 1 and all(map(str.isdigit, column.sample))
    # Two letters may as well be a country or somebody's initials.
    signs = (is_currency(c) if len(c) > 2 else is_plainly_currency(c) for c in column.sample)
    if not is_called and 2 * sum(signs) <= len(column.sample):
        return []
    return [_Use(normal(cell), rows, column) for cell, rows in _distinct(column)]


def _nearest_first(table: InputTable, column: Column) -> list[Column]:
    """The other columns. A currency more often follows its amount than precedes it."""
    others = [other for other in table.columns if other is not column]
    return sorted(others, key=lambda other: abs(other.position - column.position - 0.1))


def _distinct(column: Column) -> Iterator[tuple[str, Mask]]:
    """Each kind of cell that is not empty, and where it is."""
    kinds = {"": 0}
    codes = np.zeros(len(column.cells), np.uint8)
    for span, data in column.cells.blocks():
        cells = unpacked(data)
        for cell in dict.fromkeys(cells):
            if len(kinds) < _MOST_UNITS:
                kinds.setdefault(cell, len(kinds))
        codes[span] = [kinds.get(cell, 0) for cell in cells]
    return ((cell, codes == code) for cell, code in kinds.items() if cell)


def without_sign(table: InputTable, column: Column) -> Column:
    """`column` without the letters that start all its cells, such as the R of South Africa's rand.

    Letters after a number are never dropped, since they may multiply it, as k does.
    """
    start = re.match(r"[^\W\d_]{1,4}\.?(?= ?\d)", column.sample[0]) if column.sample else None
    if not start or not all(cell.startswith(start[0]) for cell in column.cells if cell):
        return column
    table.notes.append(f"In column {column.label}, '{start[0]}' was taken for a currency.")
    blocks = (unpacked(data) for _, data in column.cells.blocks())
    bare = Cells.of_blocks([cell[start.end() :].strip() for cell in block] for block in blocks)
    return replace(column, cells=bare)


def share_in_heading(name: str) -> int:
    """The power of ten by which the column's name divides: 2 for "discount (%)", or else 0."""
    signs = (power for sign, power in _SHARE_SIGNS.items() if sign in name)
    return next(signs, 2 if _SHARE_WORDS.search(name) else 0)


def as_shares(table: InputTable, column: Column, *, by_heading: bool = True) -> Column:
    """`column` with 0.05 for "5%" and, if `by_heading`, for a 5 under a name such as "p (%)".

    A workbook already stores 0.05 for what it displays as 5%.
    """
    heading = share_in_heading(column.name) if by_heading else 0
    signs = [sign.encode() for sign in _SHARE_SIGNS]
    if not heading and not any(s in data for _, data in column.cells.blocks() for s in signs):
        return column
    powers = np.full(len(table.rows), heading, np.int8)
    powers[[k for k, how in enumerate(column.cells.stored) if how and how.unit == "%"]] = 0
    parts = []
    for span, data in column.cells.blocks():
        cells = unpacked(data)
        for k, cell in enumerate(cells):
            if cell[-1:] in _SHARE_SIGNS and is_number(cell[:-1]):
                cells[k], powers[span.start + k] = cell[:-1].strip(), _SHARE_SIGNS[cell[-1]]
        parts.append(packed(cells))
    bare = replace(column, cells=Cells(b"".join(parts), column.cells.stored))
    values = table.values(bare)
    if not heading and powers.any():
        unsigned = np.flatnonzero((powers == 0) & (np.abs(table.floats(bare)) > 1))
        if len(unsigned):
            raise InputError(
                f"In {table.name}, column {column.label} is in per cent, but the sign is missing "
                f"in {table.quoted(column, unsigned)}. Write it in every cell, or in the header."
            )
    shares = Cells.of_blocks(
        list(map(divided, unpacked(data), powers[span].tolist())) for span, data in values.blocks()
    )
    changed = (k for k in np.flatnonzero(powers) if shares[k] != values[k])
    if (example := next(changed, None)) is not None:
        unit = "per mille" if powers[example] == _SHARE_SIGNS["‰"] else "per cent"
        table.notes.append(
            f"Column {column.label} is in {unit}, so {column.cells[example]} was read as "
            f"{shares[example]}."
        )
    return replace(column, cells=shares, is_plain=True)


def divided(text: str, power: int) -> str:
    """A plain decimal divided exactly by a `power` of ten. Other text stays as it is."""
    if not power or not _PLAIN_NUMBER.fullmatch(text):
        return text
    sign, digits, exponent = Decimal(text).as_tuple()
    return format(
        Decimal((sign, digits, int(exponent) - power)), "e" if "e" in text.lower() else "f"
    )
