"""Two real decisions, of which one has a monotone condition, for many rows at once.

That one is the inner decision. For each value of the outer one it has a single best value, which
is a root of its slope or an end of its range. The least cost that this leaves is the profile of the
outer decision, and it is scanned like the cost of a lone decision. By the envelope theorem, the
slope of the profile is the cost's own slope in the outer decision, with the inner held at its best.
"""

from dataclasses import dataclass, replace

import numpy as np
import sympy as sp

from maintpol_sym.batch.blocks import CACHED, CLOSE, Block, Mask, Optima
from maintpol_sym.batch.ends import (
    at_infinity,
    cost_at_infinity,
    first_signs,
    may_be_least,
    unknown,
)
from maintpol_sym.batch.scans import is_smooth, scanned, usual_size
from maintpol_sym.batch.slope_roots import LOCATED, REACH, only_root
from maintpol_sym.numerics.estimates import Estimated
from maintpol_sym.numerics.floats import Array
from maintpol_sym.optimum.programs import CompiledCase

#: Cumulative hazards by which a cost may have reached its limit. The second is for a cycle that
#: only one failure in a hundred ends.
_FAR_HAZARDS = np.array([100.0, 1e4])
#: Beyond this cumulative hazard a root is of no use, since the other slope may overflow there.
_VAST_HAZARD = np.array([1e100])


def nesting(compiled: CompiledCase) -> tuple[str, str] | None:
    """The outer and the inner decision, if a profile can be made."""
    axes = list(compiled.axes.values())
    if len(axes) != 2 or compiled.cost.inner or compiled.excesses:
        return None
    ends = sp.Tuple(*(end for axis in axes for end in axis.end_exprs))
    if ends.has(*(axis.symbol for axis in axes)) or any(a.end_exprs[1] != sp.oo for a in axes):
        return None
    for outer, inner in (axes[::-1], axes):
        if not inner.integer and is_smooth(outer) and inner.monotone and not inner.profile.inner:
            return outer.name, inner.name
    return None


def _inner_optima(block: Block) -> Optima:
    """The best value of a real decision with a monotone condition, and the cost there.

    Where the best value is only known to be so far out that the cost has reached its limit, the
    point is some place there, and its error is infinite.
    """
    found, axis = Optima(block.size), block.axis
    if axis.monotone is None or axis.profile.inner:
        return found
    (low, high), (program, needs_ageing) = block.floats(axis.ends), axis.monotone
    signs = block.signs(program)
    usable = np.isfinite(low) & (high == np.inf) & (signs.pop() > 0 if needs_ageing else True)
    rising, falling = (usable & np.all(np.array(signs) == side, axis=0) for side in (1, -1))
    starts = first_signs(block, low)
    is_endless = falling & (starts < 0)
    # A marginal cost that grows without bound is sure to give a root.
    if (rows := rising & (block.floats(axis.final_marginal)[0] != np.inf)).any():
        is_endless[rows] = at_infinity(block.take(rows))[1]
    if is_endless.any():
        cost = cost_at_infinity(block.take(is_endless))
        found.put(is_endless, np.inf, 0.0, cost.value, cost.relative)
    if (rows := rising & (starts > 0)).any():
        cost = block.take(rows).estimates(block.compiled.cost, low[rows])[0]
        error = np.where(may_be_least(block, low[rows]), 0.0, np.nan)
        found.put(rows, low[rows], error, cost.value, cost.relative)
    if (rows := rising & ~is_endless & ~(starts > 0)).any():
        found.table[:, rows] = only_root(block.take(rows), low[rows], high[rows]).table
    for quantile in block.quantiles(_VAST_HAZARD)[:1]:
        found.point_error[np.isfinite(found.point) & (found.point > quantile[0])] = np.nan
    # With one coefficient the slope is monotone whatever its sign, which rounding may hide.
    is_open = (usable if len(signs) == 1 else rising) & (starts < 0)
    for hazard in _FAR_HAZARDS[:, None] if axis.quantiles.outputs else ():
        if (rows := np.flatnonzero(is_open & ~(found.point_error < LOCATED))).size:
            rest = block.take(rows)
            far = np.max(rest.quantiles(hazard), axis=(0, 1))
            (slope, cost), endless = rest.estimated_profile(far), cost_at_infinity(rest)
            gap = np.abs(cost.value / endless.value - 1) + endless.relative
            level = (slope.sign < 0) & (gap + cost.relative < CLOSE / 16) & (far > low[rows])
            found.put(rows[level], far[level], np.inf, cost.value[level], CLOSE / 8)
            is_open[rows[level]] = False
    found.table[:, ~((found.point_error < LOCATED) | np.isinf(found.point_error))] = np.nan
    return found


@dataclass(frozen=True)
class _Profile(Block):
    """Rows along the outer decision, with the `inner` one at its best.

    Among `values` the inner one has a usual size, which serves to lay a grid.
    """

    inner: str = ""

    def best(self, at: Array) -> Optima:
        """The inner decision and the cost, with the outer one `at` a value for each row."""
        return _inner_optima(self.across(self.inner, at))

    def _held(self, inner: Array) -> Block:
        return self.across(self.inner).across(self.name, inner)

    def _endless(self) -> Block | None:
        """The rows with the inner decision infinite."""
        reduced = self.across(self.inner).reduced(sp.oo)
        return Block(reduced, self.values, self.size, self.name) if reduced else None

    def _outer_slope(self, at: Array, best: Optima) -> tuple[Array, Array]:
        """Its values and errors. If the inner decision is only known to be far out, the slope
        there must have the same sign as at infinity."""
        (value, error), is_far = np.full((2, self.size), np.nan), np.isinf(best.point_error)
        if (rows := np.isfinite(best.point)).any():
            some, inner, outer = self.take(rows), best.point[rows], at[rows]
            held = some._held(inner)
            found = held.estimates(held.axis.slope, outer)[0]
            # The inner error moves many terms that cancel, so its effect is measured as a whole.
            moved = np.abs(some._held(inner * (1 + REACH)).slope(outer) - found.value)
            share = np.where(is_far, 0.0, best.point_error)[rows] / REACH
            value[rows], error[rows] = found.value, found.error + 1.5 * moved * share
        if (rows := np.isinf(best.point) | is_far).any():
            if (endless := self._endless()) is None:
                return np.where(rows, np.nan, value), error
            found = endless.take(rows).estimates(endless.axis.slope, at[rows])[0]
            agrees = ~is_far[rows] | (Estimated(value[rows], error[rows], 0).sign == found.sign)
            value[rows], error[rows] = np.where(agrees, found.value, np.nan), found.error
        return value, error

    def estimated_profile(self, at: Array) -> list[Estimated]:
        flat, table = at.ravel(), np.full((4, at.size), np.nan)
        for start in range(0, at.size, CACHED):
            some = slice(start, start + CACHED)
            points = flat[some]
            rows = self.take((start + np.arange(points.size)) % self.size)
            best = rows.best(points)
            table[:2, some] = rows._outer_slope(points, best)
            table[2:, some] = best.cost, best.cost_error * np.abs(best.cost)
        return [Estimated(value, error, 0) for value, error in table.reshape(2, 2, *at.shape)]

    def profile(self, at: Array) -> list[Array]:
        return [found.value for found in self.estimated_profile(at)]

    def slope(self, at: Array) -> Array:
        return self.profile(at)[0]

    def limit(self) -> tuple[Optima, Estimated, Mask]:
        """At an infinite outer decision: the inner one, the cost, and where it falls to that."""
        falls = np.zeros(self.size, bool)
        if (reduced := self.reduced(sp.oo)) is None:
            return Optima(self.size), unknown(self.size), falls
        usual = cost_at_infinity(self).value
        if not np.isfinite(usual).any():
            return Optima(self.size), Estimated(usual), falls
        best = _inner_optima(Block(reduced, self.values, self.size))
        cost = np.where(np.isfinite(usual), best.cost, usual)
        if np.isfinite(best.point).any():
            below, above = (self._held(best.point * (1 + side)) for side in (-REACH, REACH))
            falls = at_infinity(below)[1] & at_infinity(above)[1] & np.isfinite(best.point)
        if np.isinf(best.point).any() and (endless := self._endless()):
            falls |= at_infinity(endless)[1] & np.isinf(best.point)
        return best, Estimated(cost, best.cost_error * np.abs(cost), 0), falls

    def completed(self, outer: Optima) -> Optima:
        """The inner decision at finite `outer` optima, whose error moves it as well.

        It is found on either side too, and must lie at the same end there, or at none.
        """
        reach = np.where(outer.point_error > 0, REACH, 0.0)
        points = outer.point * (1 + np.array([[0], [-1], [1]]) * reach)
        found = self.take(np.tile(np.arange(self.size), 3)).best(points.ravel())
        places, errors = found.point.reshape(3, -1), found.point_error.reshape(3, -1)
        gain = np.abs(places[1:] / places[0] - 1).max(0) / REACH
        error = np.where(
            (errors == 0).any(0),
            np.where((errors == 0).all(0) & (places == places[0]).all(0), 0.0, np.nan),
            errors.max(0) + 1.5 * gain * outer.point_error,
        )
        inner = Optima(self.size)
        inner.put(slice(None), places[0], error, outer.cost, outer.cost_error)
        return inner


def nested_optima(block: Block, outer: str, inner: str) -> Optima:
    """The decisions are in the template's order."""
    along, across = replace(block, name=outer), replace(block, name=inner)
    low, inner_low = (rows.floats(rows.axis.ends)[0] for rows in (along, across))
    usual = inner_low + usual_size(along.across(inner, low), inner_low)
    profile = _Profile(block.compiled, across.across(outer, usual).values, block.size, outer)
    profile = replace(profile, inner=inner)
    at_the_limit, endless, falls = profile.limit()
    first = scanned(profile, low, endless, falls)
    second = Optima(block.size)
    second.table[:, first.point == np.inf] = at_the_limit.table[:, first.point == np.inf]
    if (rows := np.isfinite(first.point) & np.isfinite(first.point_error)).any():
        second.table[:, rows] = profile.take(rows).completed(first.take(rows)).table
    found = Optima(block.size, 2)
    decisions = {outer: first.table[2:], inner: second.table[2:]}
    found.table[:] = np.concatenate([first.table[:2], *map(decisions.get, block.compiled.axes)])
    return found
