"""The rows of a table that sum the others up: totals, subtotals, and blocks of statistics.

A label tells them only in a language that we know. So they are also told by their values, where
an ordinary record would seldom have that value by chance, and by standing apart from the rest.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from maintpol_sym.files.cells import unpacked
from maintpol_sym.files.coincidences import Array, Match, adds_up, are_coarse, figures, next_sum
from maintpol_sym.files.header import shape_of
from maintpol_sym.files.numbers import is_number
from maintpol_sym.files.table import Column, InputTable
from maintpol_sym.files.vocabulary import AMBIGUOUS, QUALIFIERS, STATISTICS, TOTALS, words

Indices = NDArray[np.intp]
#: So many values seldom add up to another by chance, whatever its row looks like.
_CONVINCING_TERMS = 6
#: The most rows in a block of statistics.
_LONGEST_BLOCK = 12
#: In a longer table, only a block with some outward sign is compared with the statistics.
_SHORT_TABLE = 20_000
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
                or adds_up(self.values[max(start, index - _SHORT_TABLE) : index], value)
            ):
                found.add(index)
                start = index + 1
        return {index for index in found if np.isfinite(self.values[index])}

    def subtotals(self, present: Indices) -> set[int]:
        """The rows that each sum those since the last such row, whatever they are called."""
        values, links, start = self.values[present], [], 0
        while (stop := next_sum(values, start)) is not None:
            links.append((start, stop))
            start = stop + 1
        groups = sum(stop - first > 1 for first, stop in links)
        # All the rows fall into such groups, but for a grand total.
        is_whole = groups > 1 and 2 * groups >= len(links) and start >= len(values) - 1
        is_whole = is_whole and not are_coarse(values)
        found: set[int] = set()
        for first, stop in links:
            index, terms = int(present[stop]), values[first:stop]
            telling = self.is_hinted(index) or figures(values[stop]) >= 3 or len(terms) > 4
            if not self.is_ordinary(index) and (
                is_whole or (telling and len(terms) > 1 and self._is_total(index, terms))
            ):
                found.add(index)
            elif not is_whole:
                break
        return found

    def _is_total(self, index: int, terms: Array, *, is_first: bool = False) -> bool:
        value, count = self.values[index], int(np.count_nonzero(terms))
        if not adds_up(terms, value):
            return False
        if count >= _CONVINCING_TERMS or self.is_bare(index):
            return True
        if any({*label} & TOTALS for label in self.labels(index)):
            return True
        if count < 2 or self.is_ordinary(index):
            return self.is_money and count > 2 and count + figures(value) > _CONVINCING_TERMS
        ends_series = not is_first and self.is_ordinary(index - 1)
        if self.is_hinted(index) or ends_series or (not is_first and self._follows_gap(index)):
            return True
        if are_coarse(np.append(value, terms[:100])):
            return False
        # Small round numbers often add up by chance, above all where they are sorted downwards.
        return self.is_money and figures(value) >= (3 if count == 2 or is_first else 1)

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
        """Whether the rows of `block`, of which the first is next to `body`, are its statistics."""
        steps = np.abs(np.diff(self.table.rows[[*body[-2:], block[0]]]))
        is_apart = steps[0] == 1 < steps[1]
        is_beside = bool({block[0] - 1, block[0] + 1} & found)
        named, labels = list(map(self.is_named, block)), self.labels(block[0])
        is_plain = any(_says_only(label, STATISTICS - AMBIGUOUS) for label in labels)
        if (is_apart and any(named)) or (all(named) and (len(block) > 1 or is_beside or is_plain)):
            return True
        is_bare = all(map(self.is_bare, block))
        if len(body) > _SHORT_TABLE and not (is_apart or named[0] or is_bare):
            return False
        match = Match(self.values[block], self.values[body])
        if named[0] and match.names[0] and 2 * sum(map(bool, match.names)) >= len(block):
            return True
        if len(body) < 3 or not (self.is_money or labels or is_bare):
            return False
        if is_apart and match.is_breakdown:
            return True
        if labels and not (is_bare or self._is_new_label(block[0])):
            return False
        if match.is_coarse and not is_bare:
            return bool(labels) and is_apart and match.is_complete and len(match.kinds) > 2
        if is_apart or is_beside:
            is_most = 3 * len(match.kinds) >= 2 * len(block)
            return is_most and bool(len(match.kinds) > 1 or match.has_new_value or labels)
        if len(block) == 1:
            return "mean" in match.names[0] and (is_bare or match.is_rare)
        if labels and match.is_complete and match.kinds == {"largest", "smallest"}:
            return match.are_untied
        is_long = len(match.kinds) > 2 and (bool(labels) or figures(match.terms.max()) > 1)
        return (
            match.is_complete and match.has_new_value and (is_long or is_bare or match.is_precise)
        )

    def _is_new_label(self, index: int) -> bool:
        cells = [(other.cells[index], other.sample) for other in self.usually_filled]
        return any(words(cell) and sample.count(cell) <= 1 for cell, sample in cells)

    def after_total(self, present: Indices, found: set[int]) -> set[int]:
        """A few rows, such as a tax, that follow the total of all the rows above."""
        for index in found & {*present[-_LONGEST_BLOCK:].tolist()}:
            above = np.setdiff1d(present[present < index], list(found), assume_unique=True)
            below = present[present > index].tolist()
            is_total = len(above) > len(below) and adds_up(self.values[above], self.values[index])
            is_last = not any(
                adds_up(self.values[index + 1 : k], self.values[k]) for k in found & {*below}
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
