"""Where the slope in one decision turns from negative to positive, for many rows at once.

`secant` comes near each root in a few evaluations, and `enclosed` finishes and checks it with three
more. Bisection would need about fifty, and they are nearly all the time of a sweep.
"""

from typing import Any

import numpy as np

from maintpol_sym.batch.blocks import Block, Mask, Optima
from maintpol_sym.batch.ends import first_slope
from maintpol_sym.numerics.floats import Array
from maintpol_sym.numerics.roots import bisect

_MOST_STEPS = 70
#: After this many secant steps every other one is a bisection, so that the bracket must shrink.
_FREE_STEPS = 10
_WORTH_DROPPING = 0.7
#: exp(700) is near the largest float.
_FLOAT_RANGE = 700
#: Half the relative width of the bracket within which a root is interpolated. A parabola is off by
#: the cube of that, 2^-54, which is a rounding.
REACH = 2.0**-18
#: A root with a smaller relative error than this has been found, though perhaps not to its digits.
LOCATED = 1e-6


def only_root(block: Block, low: Array, high: Array) -> Optima:
    """The root of a slope that never falls, if it lies clearly within the range."""
    block, right = block.staged(), np.log(high - low)
    start, width = np.minimum(0.0, right - 1), np.ones(block.size)
    for first, second in (np.log(q - low) for q in block.quantiles(np.exp([-2.0, -1.0]))[:1]):
        usable = (first < second) & (second < right) & (first > -np.inf)
        np.copyto(start, first, where=usable)
        np.copyto(width, second - first, where=usable)
    depth = -block.floats(first_slope(block.axis), low)[0]
    if not (depth > 0).all():
        depth = np.where(depth > 0, depth, 4 * np.abs(block.slope(low + np.exp(start))))
    near = secant(block, low, start, width, depth, np.full(block.size, -np.inf), right)
    if (lost := np.isnan(near)).any():
        near[lost] = low[lost] + np.exp(start[lost])
    found = enclosed(block, near)
    inside = (found.point > low + np.abs(low) * 1e-9) & (
        found.point < high - np.abs(found.point) * 1e-9
    )
    found.point_error[~inside] = np.nan
    return found


def secant(
    block: Block, low: Array, start: Array, width: Array, depth: Array, left: Array, right: Array
) -> Array:
    """Each root to about 6 digits, or NaN. It proves nothing: `enclosed` does.

    The unknown is the logarithm of the distance from `low`. It lies from `left` to `right`, and
    `width` is a usual step. A slope that rises from -`depth` is a power of the distance at first,
    so that the logarithm of its rise is nearly a straight line.
    """
    found, going = np.full(block.size, np.nan), np.ones(block.size, bool)
    rows: Any = np.arange(block.size)
    x, moved, rise_before = start, width, np.zeros(block.size)
    enough = 4e-6 * width * np.minimum(width, 1)
    for count in range(_MOST_STEPS):
        slope = block.slope(low + np.exp(x))
        rise, below = np.log1p(np.maximum(slope / depth, -1)), slope < 0
        left, right = np.where(below, x, left), np.where(below, right, x)
        step = rise * (moved / (rise_before - rise) if count else -width)
        new, size, stride = x + step, np.abs(step), np.minimum(width * 2.0 ** (count + 3), 50)
        safe = (new >= left) & (new <= right) & (size < stride)
        # The error of a secant step is about the product of the last two steps.
        done = safe & (size * (np.abs(moved) + size) < enough) & np.isfinite(rise_before)
        if count > _FREE_STEPS and count % 2:
            safe = done
        if (lost := np.flatnonzero(~safe)).size:
            a, b = left[lost], right[lost]
            outward = x[lost] + np.where(below[lost], stride[lost], -stride[lost]) / 4
            new[lost] = np.where(b - a < np.inf, (a + b) / 2, outward)
            done[lost] |= b - a < 1e-9
        x, moved, rise_before = new, new - x, rise
        ended = np.flatnonzero(done & going)
        found[rows[ended]] = low[ended] + np.exp(x[ended])
        going &= ~done & (np.abs(x) < _FLOAT_RANGE)
        if not (kept := np.flatnonzero(going)).size:
            break
        # A few rows that have ended are sooner carried along than all the others copied.
        if kept.size < _WORTH_DROPPING * going.size:
            block = block.take(kept)
            state = (low, width, depth, enough, left, right, x, moved, rise_before)
            low, width, depth, enough, left, right, x, moved, rise_before = (v[kept] for v in state)
            rows, going = rows[kept], going[kept]
    return found


def enclosed(block: Block, near: Array) -> Optima:
    """The roots that are `near` these points, with bounds on their errors.

    The slope must change sign clearly across a short bracket, have no kink in it, and be all but
    straight there. The root is that of the parabola through the ends and the middle, and its error
    is that of the slope, divided by the slope's rise.
    """
    axis, reach = block.axis, np.abs(near) * REACH
    sides = np.array([near - reach, near + reach])
    slope, cost = block.estimated_profile(near)
    beside = (
        zip(*map(block.profile, sides), strict=True) if axis.profile.inner else block.profile(sides)
    )
    (down, up), (cost_before, cost_after) = beside
    rise, noise = (up - down) / 2, 8 * slope.error
    bend = (up + down - 2 * slope.value) / (2 * rise)
    step = -slope.value / rise
    step -= bend * step * step
    sound = (down < -noise) & (up > noise) & (np.abs(bend) < 1e-2) & (np.abs(near) > 1e-290)
    if axis.kink_tests.outputs:
        for a, b in zip(*(block.estimates(axis.kink_tests, side) for side in sides), strict=True):
            sound &= a.sign * b.sign > 0
    error = 1.5 * slope.error / rise + np.abs(step) * (4 * bend * bend + 1e-9)
    tilt, curve = (cost_after - cost_before) / 2, (cost_after + cost_before) / 2 - cost.value
    drift = step * (tilt + step * curve)
    optima = Optima(block.size)
    point_error = np.where(sound, error * REACH + 2.0**-51, np.nan)
    cost_error = (cost.error * (1 + 2 * np.abs(step)) + np.abs(drift) / 100) / np.abs(cost.value)
    optima.put(slice(None), near + step * reach, point_error, cost.value + drift, cost_error)
    return optima


def whole_root(block: Block, low: Array, high: Array) -> Optima:
    """The first whole number at which a slope that never falls is positive."""
    axis = block.axis
    # Sums are added up term by term.
    farthest = np.minimum(high - 1, low + (2.0**11 if axis.slope.inner else 2.0**48))
    rows: Any = None

    def middle(left: Array, right: Array) -> Array | None:
        """The distance from `low` doubles until there is a bracket. A finished row gets `left`."""
        nonlocal rows
        rows = np.flatnonzero((right - left > 1) & (left < farthest))
        a, b, points = left[rows], right[rows], left.copy()
        doubled = np.minimum(2 * (a + 1) - low[rows], farthest[rows])
        points[rows] = np.where(np.isinf(b), doubled, np.floor((a + b) / 2))
        return points if rows.size else None

    def rises(points: Array) -> Mask:
        found = np.zeros(block.size, bool)
        found[rows] = ~(block.take(rows).slope(points[rows]) < 0)
        return found

    _, right = bisect(rises, low - 1, np.full(block.size, np.inf), middle=middle)
    best = np.where(np.isinf(right), low, right)
    slope, cost = block.estimated_profile(best)
    before = block.estimates(axis.slope, np.maximum(best - 1, low))[0]
    sound = (slope.sign > 0) & ((best == low) | (before.sign < 0)) & (best < high)
    optima = Optima(block.size)
    optima.put(slice(None), best, np.where(sound, 0.0, np.nan), cost.value, cost.relative)
    return optima
