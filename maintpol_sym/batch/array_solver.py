"""The fast path: rows are grouped by template, and its programs run on whole arrays."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import compress, product

import numpy as np
import sympy as sp

from maintpol_sym.base.errors import InputError, NotComputable
from maintpol_sym.batch.answers import Answers
from maintpol_sym.batch.blocks import CACHED, TOLERANCE, Block, Mask, Optima
from maintpol_sym.batch.columns import NEGATIVE, NOT_A_NUMBER, Indices
from maintpol_sym.batch.guards import guard
from maintpol_sym.batch.optima import optima
from maintpol_sym.batch.profiles import nesting
from maintpol_sym.batch.refinement import ROUGHEST, sharpened
from maintpol_sym.batch.row_results import COST, no_finite_optimum
from maintpol_sym.batch.row_solver import Progress
from maintpol_sym.batch.rows import Rows
from maintpol_sym.numerics.floats import Array
from maintpol_sym.optimum.problem import Problem
from maintpol_sym.optimum.programs import compiled
from maintpol_sym.optimum.templates import template
from maintpol_sym.policies.case import Case
from maintpol_sym.symbols.names import t

#: Rows at a time, where each has hundreds of points: the nodes of an integral, or a profile.
_FEW_ROWS = 256
#: A profile takes as long for one row as for dozens. Fewer rows than this are sooner solved alone.
_FEWEST_PROFILES = 4
#: After this many rows of a group that are invalid, the rest of it is solved row by row.
_MOST_TRIES = 200


class ArraySolver:
    """With `digits`, a row is kept only if its error cannot change how it rounds to them."""

    def __init__(
        self, rows: Rows, answers: Answers, digits: int | None, progress: Progress | None
    ) -> None:
        self.progress, self.done = progress, 0
        self.rows, self.answers, self.digits = rows, answers, digits
        self.numbers = {name: rows.flat(column.numbers) for name, column in rows.given.items()}
        self.kinds = {name: rows.flat(column.kinds) for name, column in rows.given.items()}

    def settle(self) -> None:
        """Answers what floats can, and leaves the other rows open."""
        # Once glibc has freed a block this large, it keeps freed memory at hand. Otherwise every
        # temporary array is fresh pages from the system, and a third of the time goes to them.
        np.empty(2**21)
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
            if kinds[group[0]] == NOT_A_NUMBER and name not in self.rows.names.extras:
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
        is_nested = len(case.decisions) > 1
        too_few = is_nested and group.size < _FEWEST_PROFILES
        if case.curves or len(case.decisions) > 2 or case.constraints or case.sequences or too_few:
            return group[:0]
        form, numbers = template(case)
        programs, rest = compiled(form), group[:0]
        symbols = {own: self.numbers[own.name] for own in numbers if own.name in varying}
        for name in sorted({*varying} - {own.name for own in symbols}):
            if "." in name or name in case.values:  # Its number is a part of the template.
                same = self.numbers[name][group] == self.numbers[name][row]
                group, rest = group[same], np.r_[rest, group[~same]]
        checks = guard(programs, frozenset(symbols))
        if checks is None or programs.cycle.endless or programs.cycle.bottom == sp.oo:
            return rest
        if is_nested and (group.size < _FEWEST_PROFILES or not nesting(programs)):
            return rest
        problem = Problem(programs, numbers)
        inner = programs.cost.inner or any(axis.slope.inner for axis in programs.axes.values())
        size = _FEW_ROWS if inner or is_nested else CACHED
        for start in range(0, group.size, size):
            chunk = group[start : start + size]
            pairs = zip(programs.arguments, problem.floats(), strict=True)
            values = [symbols[own][chunk] if own in symbols else value for own, value in pairs]
            block = Block(programs, values, chunk.size)
            if (valid := checks.passed(block)).any():
                block, chunk = block.take(valid), chunk[valid]
                best = optima(block)
                good = self._are_sure(best)
                if not (inner or good.all()):
                    self._sharpen(best, ~good, block, chunk, problem, list(symbols))
                    good = self._are_sure(best)
                self._keep(best, good, block, chunk)
        return rest

    def _sharpen(
        self,
        best: Optima,
        rough: Mask,
        block: Block,
        rows: Indices,
        problem: Problem,
        varying: list[sp.Symbol],
    ) -> None:
        rough &= (best.point_errors < ROUGHEST).all(0) & np.isfinite(best.points).any(0)
        if rough.any():
            cells = [{own: self.rows.cell(own.name, row) for own in varying} for row in rows[rough]]
            sharp = sharpened(block.take(rough), problem, cells, best.take(rough))
            best.table[:, rough] = sharp.table

    def _keep(self, best: Optima, good: Mask, block: Block, rows: Indices) -> None:
        """Records the rows whose optimum is `good`, and whose other decisions are sure too."""
        case, answers = block.compiled.case, self.answers
        found: dict[str, Array] = dict(zip(case.decisions, best.points, strict=False))
        found[COST] = case.sense * best.cost
        for name in case.all_decisions.keys() - case.decisions.keys():
            formula = case.value(name)
            if formula.free_symbols & {t, *case.decisions.values()}:
                return
            value = block.estimates(block.compiled.program(formula))[0]
            found[name] = value.value
            good &= formula.is_Number or self._is_sure(value.value, value.relative)
        chosen = slice(None) if good.all() else good
        kept = rows[chosen]
        self.done += kept.size
        if self.progress:
            self.progress(self.done, answers.size)
        for name, values in found.items():
            answers.column(name)[kept] = values[chosen]
        answers.mark(kept, "interior" if case.decisions else "evaluated")
        if case.decisions:
            self._mark_ends(best, block, rows, good)

    def _mark_ends(self, best: Optima, block: Block, rows: Indices, good: Mask) -> None:
        axes, is_exact = block.compiled.axes, good & (best.point_errors == 0)
        if not is_exact.any():
            return
        lows = [block.floats(axis.ends)[0] for axis in axes.values()]
        self.answers.mark(rows[(is_exact & (best.points == lows)).any(0)], "boundary")
        endless = is_exact & np.isinf(best.points)
        for pattern in product((False, True), repeat=len(axes)):
            if any(pattern) and (alike := np.equal(endless.T, pattern).all(1)).any():
                reason = no_finite_optimum(list(compress(axes, pattern)))
                self.answers.mark(rows[alike], "unbounded", reason)

    def _are_sure(self, best: Optima) -> Mask:
        point = (best.point_errors == 0) | self._is_sure(best.points, best.point_errors)
        return point.all(0) & self._is_sure(best.cost, best.cost_error)

    def _is_sure(self, values: Array, errors: Array) -> Mask:
        sure = errors <= TOLERANCE
        if self.digits is None:
            return sure
        size = np.abs(values)
        scaled = size * 10.0 ** (self.digits - 1 - np.floor(np.log10(size)))
        return sure & (np.abs(scaled % 1 - 0.5) > scaled * (errors + 5e-16))
