"""The global optimum along a decision whose slope may change sign many times, row by row."""

import numpy as np

from maintpol_sym.batch.blocks import CLOSE, Block, Mask, Optima
from maintpol_sym.batch.columns import Indices
from maintpol_sym.batch.ends import may_be_least
from maintpol_sym.batch.slope_roots import LOCATED, enclosed, secant
from maintpol_sym.numerics.estimates import Estimated
from maintpol_sym.numerics.floats import Array
from maintpol_sym.numerics.sign_changes import CLEAR, hidden_dips, sign_changes
from maintpol_sym.optimum.axes import DecisionAxis
from maintpol_sym.optimum.grids import beside, features_along

#: A search looks at these cumulative hazards of each law, and these multiples of a usual size.
_HAZARDS = np.r_[np.geomspace(1e-12, 0.05, 24, endpoint=False), np.geomspace(0.05, 60, 72)]
_MULTIPLES = 10.0 ** (np.r_[np.arange(-24, -3), np.arange(-3, 3, 1 / 8), np.arange(3, 25)] + 0.038)
#: Where no law has the decision in it, a search looks as closely as that for one row: at these
#: multiples of 1, and at these of each size that the model has.
_ANY_SIZE = 10.0 ** (np.arange(-24, 24.1, 1 / 5) + 0.076)
_NEARBY = 10.0 ** (np.arange(-3, 3, 1 / 50) + 0.0076)


def is_smooth(axis: DecisionAxis) -> bool:
    """Whether the decision is real, and the cost has a closed form with no kink in it."""
    return not (axis.integer or axis.profile.inner or axis.kink_tests.outputs or axis.stairs)


def usual_size(block: Block, low: Array) -> Array:
    """The distance from `low` at which the first law has the cumulative hazard 1, or else 1."""
    for (quantile,) in block.quantiles(np.ones(1)):
        size = np.where(quantile > low, quantile - low, np.abs(quantile))
        return np.where((size > 0) & (size < np.inf), size, 1.0)
    return np.ones(block.size)


def _grid(block: Block, low: Array) -> tuple[Array, Mask]:
    """Rising points along the first axis, and the rows in which they show every peak."""
    quantiles, usual = block.quantiles(_HAZARDS), usual_size(block, low)
    features = features_along(block.axis, block.values)
    abrupt, horizon = beside(features), features.horizon
    abrupt = np.broadcast_to(abrupt if horizon.ndim else abrupt[:, None], (len(abrupt), block.size))
    sizes = [usual * _MULTIPLES[:, None]]
    if not quantiles:
        scales = block.floats(block.compiled.scales)
        sizes = [usual * _ANY_SIZE[:, None], *(scale * _NEARBY[:, None] for scale in scales)]
    points = np.concatenate([*quantiles, abrupt, *(low + size for size in sizes)])
    # What is out of range repeats the farthest point, since a repeated root would have no sign.
    farthest = low + sizes[0][-1]
    points = np.sort(np.where((points > low) & (points < np.inf), points, farthest), axis=0)
    return points, horizon == np.inf


def scanned(block: Block, low: Array, endless: Estimated, falls: Mask) -> Optima:
    """The best of all local minima on a grid for each row, and of the two ends.

    `endless` is the cost at infinity, and the slope tends to a negative limit where it `falls`.
    """
    (points, complete), each = _grid(block, low), np.arange(block.size)
    slopes, costs = block.estimated_profile(points)
    signs = slopes.sign
    # Floats show the signs up to some point in the tail, and must not contradict them beyond it.
    # A lone point between opposite signs needs none: it has hit a root, as a peak's own place does.
    shown = signs != 0
    shown[1:-1] |= signs[:-2] * signs[2:] < 0
    seen = np.logical_and.accumulate(shown)
    last = np.maximum(seen.sum(0) - 1, 0)
    final = signs[last, each]
    sound = complete & seen[0] & ~(~seen & (signs == -final)).any(0)
    sound &= ~(hidden_dips(signs, costs) & seen[1:]).any(0)
    levelled = np.abs(costs.value[last, each] / endless.value - 1) + endless.relative < CLOSE / 4
    rises = seen[-1] & (final > 0)
    sound &= levelled | (rises & (endless.value == np.inf))

    changes = np.array(sign_changes(signs * (seen & sound)))
    before, after, rows = changes[:, signs[changes[0], changes[2]] < 0]
    minima = Optima(rows.size)
    if rows.size:
        left, right = (np.log(points[k, rows] - low[rows]) for k in (before, after))
        depth = 4 * (slopes.value[after, rows] - slopes.value[before, rows])
        dips = block.take(rows)
        near = secant(dips, low[rows], (left + right) / 2, 4 * (right - left), depth, left, right)
        minima = enclosed(dips, near)
        # In a sharp bend the secant stops short, and the parabola of `enclosed` has come nearer.
        if (again := np.isnan(minima.point_error) & np.isfinite(minima.point)).any():
            nearer = minima.point[again]
            within = np.abs(nearer / near[again] - 1) < 1e-3
            minima.table[:, again] = enclosed(
                dips.take(again), np.where(within, nearer, np.nan)
            ).table
        sound[rows[~(minima.point_error < LOCATED)]] = False
    first, far = np.flatnonzero(sound & (signs[0] > 0)), np.flatnonzero(~rises)
    lowest, highest = _at_the_lower_end(block.take(first), low[first]), Optima(far.size)
    is_best = np.where(falls & (final < 0), 0.0, np.nan)[far]
    highest.put(slice(None), np.inf, is_best, endless.value[far], endless.relative[far])
    found = _least(block.size, [(rows, minima), (first, lowest), (far, highest)])
    sound &= ~(costs.value + CLEAR * costs.error < found.cost - CLOSE * np.abs(found.cost)).any(0)
    found.point_error[~sound] = np.nan
    return found


def _at_the_lower_end(block: Block, low: Array) -> Optima:
    """For rows whose slope is positive near that end. It must be so at the end itself."""
    found = Optima(block.size)
    if block.size:
        slope, cost = block.estimated_profile(low)
        error = np.where((slope.sign > 0) & may_be_least(block, low), 0.0, np.nan)
        found.put(slice(None), low, error, cost.value, cost.relative)
    return found


def _least(size: int, candidates: list[tuple[Indices, Optima]]) -> Optima:
    """For each row, the one of its `candidates` that clearly costs less than all the others."""
    rows = np.concatenate([rows for rows, _ in candidates])
    table = np.concatenate([minima.table for _, minima in candidates], axis=1)
    (cost, error), found, least = table[:2], Optima(size), np.full(size, np.inf)
    np.minimum.at(least, rows, cost)
    close = cost <= least[rows] + CLOSE * np.abs(least[rows])
    found.table[:, rows[close]] = table[:, close]
    found.point_error[np.bincount(rows[close], minlength=size) != 1] = np.nan
    found.point_error[rows[~(error < CLOSE / 4)]] = np.nan
    return found
