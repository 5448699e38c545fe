"""The fast path: rows are grouped by template, and its programs run on whole arrays."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from maintpol_sym.batch.answers import Answers
from maintpol_sym.batch.blocks import TOLERANCE, Block, Mask
from maintpol_sym.batch.columns import NEGATIVE, NOT_A_NUMBER, Indices
from maintpol_sym.batch.guards import guard
from maintpol_sym.batch.optima import optima
from maintpol_sym.batch.outcomes import COST, no_finite_optimum
from maintpol_sym.batch.rows import Rows
from maintpol_sym.errors import InputError, NotComputable
from maintpol_sym.kernels.floats import Array
from maintpol_sym.optimum.compiled import compiled
from maintpol_sym.optimum.problem import Problem
from maintpol_sym.optimum.templates import template
from maintpol_sym.policies.case import Case
from maintpol_sym.symbols.names import t

#: Rows at a time: few enough for the processor's cache. Each integral has hundreds of nodes.
_CHUNK, _CHUNK_WITH_INTEGRALS = 12_000, 256
#: After this many rows of a group that are invalid, the rest of it is solved row by row.
_MOST_TRIES = 200


class Settler:
    """With `digits`, a row is kept only if its error cannot change how it rounds to them."""

    def __init__(self, rows: Rows, answers: Answers, digits: int | None) -> None:
        self.rows, self.answers, self.digits = rows, answers, digits
        self.numbers = {name: rows.flat(column.numbers) for name, column in rows.given.items()}
        self.kinds = {name: rows.flat(column.kinds) for name, column in rows.given.items()}

    def settle(self) -> None:
        """Answers what floats can, and leaves the other rows open."""
        with np.errstate(all="ignore"):
            for group in self._groups():
                with suppress(NotComputable):  # Solving a row alone says why, or finds a way.
                    self._settle_group(group)

    def _groups(self) -> Iterator[Indices]:
        """The rows whose cells are all of the same kinds."""
        keys = None
        for name, column in self.rows.given.items():
            if column.kinds.min() != column.kinds.max():
                keys = self.kinds[name] + (0 if keys is None else keys * (column.kinds.max() + 1))
                keys = np.unique(keys, return_inverse=True)[1]
        if keys is None:
            yield np.arange(self.rows.size)
        else:
            order = np.argsort(keys, kind="stable")
            yield from np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)

    def _settle_group(self, group: Indices) -> None:
        for name, kinds in self.kinds.items():
            if kinds[group[0]] == NOT_A_NUMBER and name in self.rows.names.own:
                self.answers.mark(group, "invalid", f"{name} is not a number (NaN).")
                return
        varying = [name for name, kinds in self.kinds.items() if kinds[group[0]] <= NEGATIVE]
        tries = 0
        while group.size and tries < _MOST_TRIES:
            try:
                # From all over the group, since invalid rows tend to lie together.
                row = group[int(tries * 0.618034 % 1 * group.size)]
                case = self.rows.case(row)
            except InputError as error:
                self.answers.mark(row, "invalid", str(error))
                group, tries = group[group != row], tries + 1
                continue
            group = self._settle_like(case, row, group, varying)

    def _settle_like(self, case: Case, row: int, group: Indices, varying: list[str]) -> Indices:
        """Works on the rows of `group` that have the template of `case`, and returns the rest."""
        if case.curves or len(case.decisions) > 1:
            return group[:0]
        form, numbers = template(case)
        programs, rest = compiled(form), group[:0]
        symbols = {own: self.numbers[own.name] for own in numbers if own.name in varying}
        for name in sorted({*varying} - {own.name for own in symbols}):
            if "." in name or name in case.values:  # Its number is a part of the template.
                same = self.numbers[name][group] == self.numbers[name][row]
                group, rest = group[same], np.r_[rest, group[~same]]
        checks = guard(programs, frozenset(symbols))
        if checks is None or programs.cycle.endless:
            return rest
        shared = Problem(programs, numbers).floats()
        inner = (axis.profile.inner for axis in programs.axes.values())
        size = _CHUNK_WITH_INTEGRALS if programs.cost.inner or any(inner) else _CHUNK
        for start in range(0, group.size, size):
            chunk = group[start : start + size]
            pairs = zip(programs.arguments, shared, strict=True)
            values = [symbols[own][chunk] if own in symbols else value for own, value in pairs]
            block = Block(programs, values, chunk.size)
            if (valid := checks.passed(block)).any():
                self._settle_block(block.take(valid), chunk[valid])
        return rest

    def _settle_block(self, block: Block, rows: Indices) -> None:
        case, answers = block.compiled.case, self.answers
        found: dict[str, tuple[Array, Array]] = {}
        if case.decisions:
            best = optima(block)
            found = {
                block.axis.name: (best.point, best.point_error),
                COST: (best.cost, best.cost_error),
            }
        else:
            cost = block.estimates(block.compiled.cost)[0]
            found = {COST: (cost.value, cost.relative)}
        for name in case.all_decisions.keys() - case.decisions.keys():
            formula = case.value(name)
            if formula.free_symbols & {t, *case.decisions.values()}:
                return
            value = block.estimates(block.compiled.program(formula))[0]
            found[name] = value.value, np.zeros(block.size) if formula.is_Number else value.relative
        good = np.all([self._is_sure(*pair) for pair in found.values()], axis=0)
        kept = rows[good]
        for name, (values, _) in found.items():
            answers.column(name)[kept] = values[good]
        answers.mark(kept, "interior" if case.decisions else "evaluated")
        if case.decisions:
            axis, point = block.axis, found[block.axis.name][0]
            answers.mark(rows[good & np.isinf(point)], "unbounded", no_finite_optimum([axis.name]))
            if axis.integer:
                answers.mark(rows[good & (point == block.floats(axis.ends)[0])], "boundary")

    def _is_sure(self, values: Array, errors: Array) -> Mask:
        sure = errors <= TOLERANCE
        if self.digits is None:
            return sure
        size = np.abs(values)
        scaled = size * 10.0 ** (self.digits - 1 - np.floor(np.log10(size)))
        clear = np.abs(scaled % 1 - 0.5) > scaled * (errors + 1e-15)
        return sure & (clear | ((errors == 0) & ((size == np.inf) | (size % 1 == 0))))
