"""The rows of a table that sum the others up: totals, subtotals, and blocks of statistics.

A label tells them only in a language that we know. So they are also told by their values, where
an ordinary record would seldom have that value by chance, and by standing apart from the rest.
"""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from maintpol_sym.files.cells import unpacked
from maintpol_sym.files.header import shape_of
from maintpol_sym.files.numbers import is_number
from maintpol_sym.files.table import Column, InputTable
from maintpol_sym.files.vocabulary import QUALIFIERS, STATISTICS, TOTALS, words

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
#: So many values seldom add up to another by chance, whatever its row looks like.
_CONVINCING_TERMS = 6
#: The most rows in a block of statistics.
_LONGEST_BLOCK = 12
#: In a longer table, only a block with some outward sign is compared with the statistics.
_SHORT_TABLE = 20_000
#: How far a total may be off, as a share of itself, because it or its terms were rounded.
_MOST_ROUNDING = 1e-3
#: A value is taken for the mean on no other ground if it would be so near it this seldom.
_RARE = 2e-4
_FEW_VALUES = 20
_NO_DIGITS = bytes.maketrans(b"0123456789", b" " * 10)


class Summaries(NamedTuple):
    indices: list[int]
    #: Whether their labels leave no doubt, and they stand at an end of the table.
    are_certain: bool = False


def summaries(table: InputTable, column: Column, values: Array, *, is_money: bool) -> Summaries:
    """The rows that sum up `values`. Amounts of money are summed far more often than ages are."""
    present = np.flatnonzero(np.isfinite(values))
    if not len(present):
        return Summaries([])
    rows = _Rows(table, column, values, is_money)
    found = rows.labelled()
    if is_money:
        found |= rows.subtotals(present)
    for direction in (-1, 1):
        rest = np.setdiff1d(present, list(found), assume_unique=True) if found else present
        found |= rows.at_end(rest[::-direction], found)
    found |= rows.after_total(present, found)
    ends = {*present[len(present) - len(found) :].tolist()}, {*present[: len(found)].tolist()}
    return Summaries(sorted(found), found in ends and all(map(rows.is_named, found)))


class _Rows:
    """Each search gives indices among the rows of the table."""

    def __init__(self, table: InputTable, column: Column, values: Array, is_money: bool) -> None:
        self.table, self.column, self.values, self.is_money = table, column, values, is_money
        self.others = [c for c in table.columns if c is not column and not c.names_rows]
        self.usually_filled = [c for c in self.others if c.cells.filled.mean() > 0.5]

    def labels(self, index: int) -> list[list[str]]:
        return [found for other in self.others if (found := words(other.cells[index]))]

    def is_named(self, index: int) -> bool:
        """Whether a label says nothing but that the row is a total or a statistic."""
        return any(_says_only(label, TOTALS | STATISTICS) for label in self.labels(index))

    def is_bare(self, index: int) -> bool:
        return any(not other.cells[index] for other in self.usually_filled)

    def is_hinted(self, index: int) -> bool:
        mentions = any({*label} & (TOTALS | STATISTICS) for label in self.labels(index))
        return mentions or self.is_bare(index)

    def is_ordinary(self, index: int) -> bool:
        """Whether it has a date, a serial number or a label like those of the other records."""
        if self.is_hinted(index):
            return False
        for other in self.others:
            cell = other.cells[index]
            near = [other.cells[k] for k in (index - 1, index + 1) if 0 <= k < len(other.cells)]
            if is_number(cell):
                if cell.isdecimal() and {str(int(cell) - 1), str(int(cell) + 1)} & {*near}:
                    return True
            elif (len(cell) == 1 and cell.isascii() and cell.isalpha()) or (
                re.search(r"\d", cell) and shape_of(cell) in map(shape_of, near)
            ):
                return True
        return False

    def labelled(self) -> set[int]:
        """The rows that a word or a workbook's formula gives away."""
        found = {k for k, how in enumerate(self.column.cells.stored) if how and how.is_summary}
        mentions: dict[int, bool] = {}
        for other in self.others:
            for index, label in _mentions(other):
                sure = other.is_numeric or _says_only(label, TOTALS)
                mentions[index] = sure or mentions.get(index, False)
        start = 0
        for index in sorted(mentions):
            # "Total loss" can describe a repair, but "Pump 3 total" sums the rows above it.
            if np.isfinite(value := self.values[index]) and (
                mentions[index]
                or self.is_bare(index)
                or _adds_up(self.values[max(start, index - _SHORT_TABLE) : index], value)
            ):
                found.add(index)
                start = index + 1
        return {index for index in found if np.isfinite(self.values[index])}

    def subtotals(self, present: Indices) -> set[int]:
        """The rows that each sum those since the last such row, whatever they are called."""
        values, links, start = self.values[present], [], 0
        while (stop := _next_sum(values, start)) is not None:
            links.append((start, stop))
            start = stop + 1
        groups = sum(stop - first > 1 for first, stop in links)
        # All the rows fall into such groups, but for a grand total.
        is_whole = groups > 1 and 2 * groups >= len(links) and start >= len(values) - 1
        is_whole = is_whole and not _are_coarse(values)
        found: set[int] = set()
        for first, stop in links:
            index, terms = int(present[stop]), values[first:stop]
            telling = self.is_hinted(index) or _figures(values[stop]) >= 3 or len(terms) > 4
            if not self.is_ordinary(index) and (
                is_whole or (telling and len(terms) > 1 and self._is_total(index, terms))
            ):
                found.add(index)
            elif not is_whole:
                break
        return found

    def _is_total(self, index: int, terms: Array, *, is_first: bool = False) -> bool:
        value, count = self.values[index], np.count_nonzero(terms)
        if not _adds_up(terms, value):
            return False
        if count >= _CONVINCING_TERMS or self.is_bare(index):
            return True
        if any({*label} & TOTALS for label in self.labels(index)):
            return True
        if count < 2 or self.is_ordinary(index):
            return False
        if self.is_hinted(index) or (not is_first and self._follows_gap(index)):
            return True
        if _are_coarse(np.append(value, terms[:100])):
            return False
        # Small round numbers often add up by chance, above all where they are sorted downwards.
        return self.is_money and _figures(value) >= (4 if count == 2 else 3 if is_first else 1)

    def _follows_gap(self, index: int) -> bool:
        steps = np.diff(self.table.rows[max(index - 2, 0) : index + 1])
        return len(steps) == 2 and steps[0] == 1 < steps[1]

    def at_end(self, rest: Indices, found: set[int]) -> set[int]:
        """A total or a block of statistics at the end of `rest`, which may run upwards."""
        if len(rest) < 2:
            return set()
        last = int(rest[-1])
        block: set[int] = set()
        if self._is_total(last, self.values[rest[:-1]], is_first=last < rest[0]):
            block = {last}
        for size in range(1, min(_LONGEST_BLOCK, len(rest) - 2) + 1):
            if self.is_ordinary(int(rest[-size])):
                break
            if self._is_block(rest[:-size], rest[-size:].tolist(), found):
                block = set(rest[-size:].tolist())
        return block

    def _is_block(self, body: Indices, block: list[int], found: set[int]) -> bool:
        steps = np.abs(np.diff(self.table.rows[[*body[-2:], block[0]]]))
        is_apart = steps[0] == 1 < steps[1]
        named = list(map(self.is_named, block))
        beside = {block[0] - 1, block[0] + 1} & found
        if (is_apart and any(named)) or (all(named) and (len(block) > 1 or beside)):
            return True
        if len(body) > _SHORT_TABLE and not (is_apart or named[0] or self.is_bare(block[0])):
            return False
        terms = self.values[body]
        statistics = _statistics(terms)
        matches = [_matched(self.values[index], statistics, terms) for index in block]
        if not (matches[0] or is_apart or named[0]):
            return False
        kinds = {min(names) for names in matches if names}
        share = sum(map(bool, matches)) / len(block)
        is_new = any(m and self.values[k] not in terms for k, m in zip(block, matches, strict=True))
        label = " ".join(word for label in self.labels(block[0]) for word in label)
        is_bare = all(map(self.is_bare, block))
        if named[0] and matches[0] and share >= 0.5:
            return True
        if len(body) < 3 or not (self.is_money or label or is_bare):
            return False
        if _are_coarse(np.append(self.values[block], terms[-100:])) and not is_bare:
            return False
        if label and not (is_bare or self._is_new_label(block[0])):
            return False
        if is_apart or beside:
            return 3 * len(kinds) >= 2 * len(block) and bool(len(kinds) > 1 or is_new or label)
        if len(block) == 1:
            value = self.values[block[0]]
            is_rare = _last_place(value) < _RARE * statistics["spread"]
            is_finer = _last_place(value) < min(1, *map(_last_place, terms[-100:])) / 5
            return "mean" in matches[0] and (is_rare or is_finer or is_bare)
        is_precise = any(
            m & {"sum", "mean"} and _figures(self.values[k]) >= 3
            for k, m in zip(block, matches, strict=True)
        )
        is_long = len(kinds) > 2 and (bool(label) or _figures(terms.max()) > 1)
        return share == 1 and is_new and len(kinds) > 1 and (is_long or is_precise or is_bare)

    def _is_new_label(self, index: int) -> bool:
        cells = [(other.cells[index], other.sample) for other in self.usually_filled]
        return any(words(cell) and sample.count(cell) <= 1 for cell, sample in cells)

    def after_total(self, present: Indices, found: set[int]) -> set[int]:
        """A few rows, such as a tax, that follow the total of all the rows above."""
        for index in found & {*present[-_LONGEST_BLOCK:].tolist()}:
            above = np.setdiff1d(present[present < index], list(found), assume_unique=True)
            below = present[present > index].tolist()
            is_total = len(above) > len(below) and _adds_up(self.values[above], self.values[index])
            is_last = not any(
                _adds_up(self.values[index + 1 : k], self.values[k]) for k in found & {*below}
            )
            if is_total and is_last and not any(map(self.is_ordinary, below)):
                return {*below}
        return set()


def _mentions(column: Column) -> Iterator[tuple[int, list[str]]]:
    """Each cell that has a word for a total, with its words."""
    for span, data in column.cells.blocks():
        # Without their digits, most columns have few kinds of cell.
        if not TOTALS.isdisjoint(words(" ".join({*unpacked(data.translate(_NO_DIGITS))}))):
            cells = unpacked(data)
            labels = {cell: words(cell) for cell in {*cells}}
            for index, cell in enumerate(cells, span.start):
                if not TOTALS.isdisjoint(labels[cell]):
                    yield index, labels[cell]


def _says_only(label: list[str], vocabulary: frozenset[str]) -> bool:
    rest = {*label} - vocabulary
    return len(rest) < len({*label}) and rest <= QUALIFIERS


def _are_coarse(terms: Array) -> bool:
    """Whether they can take so few values that one often equals a statistic of the others."""
    step = min(1, *map(_last_place, terms[:100]))
    return bool(terms.max() < _FEW_VALUES * step)


def _last_place(value: float) -> float:
    """The unit of the last digit that is not 0: 0.1 for 120.5, and 100 for 1200."""
    return 10.0 ** int(Decimal(f"{value:.14e}").normalize().as_tuple().exponent)


def _figures(value: float) -> int:
    return len(Decimal(f"{value:.14e}").normalize().as_tuple().digits)


def _adds_up(terms: Array, total: float) -> bool:
    """Whether `total` is their sum, but for the rounding of itself or of terms with decimals."""
    with np.errstate(over="ignore", invalid="ignore"):
        miss = abs(np.nansum(terms) - total)
    if not (total > 0 and miss <= _MOST_ROUNDING * total):
        return False
    place = min(_last_place(term) for term in terms[np.isfinite(terms)][:100])
    rounding = min(_last_place(total), 1) / 2 + place * np.sqrt(len(terms)) / 2
    return bool(miss <= 1e-9 * total or (place < 1 and miss <= rounding))


def _next_sum(values: Array, start: int) -> int | None:
    """The first of `values` that is the sum of those from `start` on: of two or more, or of one."""
    size = 64
    while start + 1 < len(values):
        window = values[start : start + size]
        with np.errstate(over="ignore", invalid="ignore"):
            sums = np.cumsum(window[:-1])
            hits = np.flatnonzero((sums > 0) & (abs(sums - window[1:]) <= 1e-9 * sums))
        if len(hits) and (hits[-1] > 0 or size > 64 or len(window) < size):
            return start + 1 + int(hits[hits > 0][0] if hits[-1] > 0 else 0)
        if len(window) < size:
            break
        size *= 16
    return None


def _statistics(terms: Array) -> dict[str, float]:
    with np.errstate(over="ignore", invalid="ignore"):
        return {
            "count": len(terms),
            "largest": terms.max(),
            "smallest": terms.min(),
            "mean": terms.mean(),
            "median": float(np.median(terms)),
            "spread": terms.std(ddof=1),
            "spread of all": terms.std(),
        }


def _matched(value: float, statistics: dict[str, float], terms: Array) -> set[str]:
    """The statistics that `value` is. One that is computed may be rounded, by up to 1%."""
    room = min(_last_place(value), 1, value / 50) / 2 * (1 + 1e-9) + 1e-12 * value
    exact = ("count", "largest", "smallest")
    found = {k for k, v in statistics.items() if abs(v - value) <= (0 if k in exact else room)}
    return found | {"sum"} if _adds_up(terms, value) else found
