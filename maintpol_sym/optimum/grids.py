"""Where to look along a decision: at quantiles, kinks and peaks, and over many powers of ten."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from maintpol_sym.numerics.features import Features, features
from maintpol_sym.numerics.floats import Array, evaluate
from maintpol_sym.optimum.axes import DecisionAxis
from maintpol_sym.optimum.line import DecisionLine
from maintpol_sym.optimum.problem import Problem

_LARGEST_WHOLE = 2.0**50
#: Distances from a feature, in its widths. The far ones are for peaks that fall off like a power.
_STEPS = np.r_[0.5, 1, 2, 4.0 ** np.arange(1, 22)]
#: Distances from a hint, as shares of its size.
_NEAR_A_HINT = np.r_[0, np.outer([-1, 1], 2.0 ** -np.arange(1, 48, 0.5)).ravel()]


def grid(line: DecisionLine, density: float, wide: bool = False) -> tuple[Array, Features]:
    """Rising points within the range, about 1000 times `density` of them; and the features.

    Where every point is dear, they keep near the laws' own sizes unless they must be `wide`.
    """
    problem, low, high = line.problem, float(line.low), float(line.high)
    arguments = problem.floats()
    found = features_along(line.axis, arguments, signed=low < 0)
    hinted = np.outer([hint[line.name] for hint in problem.hints], 1 + _NEAR_A_HINT).ravel()
    if line.axis.integer:
        far = 2.0**12 if line.is_numerical else _LARGEST_WHOLE
        steps = np.r_[np.arange(200 * density), np.geomspace(1, far, int(500 * density))]
        points: Array = np.round(beside(found))
        points = np.unique(
            np.r_[low + np.round(steps), points[points < low + far], np.round(hinted)]
        )
        return points[(low <= points) & (points < high)], found
    brief = problem.compiled.is_nested and not wide
    quantiles = evaluate(
        line.axis.quantiles, _hazards(density, 1e-5 if brief else 1e-12), *arguments
    )
    scales = np.ravel(
        [float(line.centre)] if quantiles else evaluate(problem.compiled.scales, *arguments)
    )
    scales = scales[np.isfinite(scales) & (scales > 0)]
    reach = 1e3 if brief else 1e12 if line.is_numerical else 1e24
    scales = np.clip(scales, 1e-280, 1e280)
    sizes = np.concatenate(
        [_powers(scales.min() / reach, scales.max() * reach, 5 * density**0.5)]
        + [_powers(scale / 1e3, scale * 1e3, 50 * density) for scale in scales]
    )
    parts = [*quantiles, *([low + sizes] if np.isfinite(low) else [-sizes, sizes])]
    if np.isfinite(high):
        width = high - low if np.isfinite(low) else scales[0]
        parts.append(
            high - width * np.r_[np.linspace(0, 1, int(200 * density)), 10.0 ** -np.arange(2, 12)]
        )
    for kink in evaluate(line.axis.kinks, *arguments):
        parts.append(kink * (1 + np.outer([-1, 1], 10.0 ** -np.arange(1, 12, 2)).ravel()))
    parts += [beside(found), hinted]
    points = np.unique(np.concatenate(parts))
    points = points[(points > low + abs(low) * 1e-13 if np.isfinite(low) else np.isfinite(points))]
    return points[points < (high - abs(high) * 1e-13 if np.isfinite(high) else np.inf)], found


def features_along(axis: DecisionAxis, arguments: Sequence[Any], signed: bool = False) -> Features:
    """The peaks, dips and steps of the cost, for numbers or for arrays of them."""
    detectors, symbols, constants = axis.detectors
    return features(detectors, symbols, evaluate(constants, *arguments), signed)


def beside(found: Features) -> Array:
    """Points at and beside each feature, along the first axis, where NaN fills up."""
    return found.surrounded(_STEPS)


@cache
def _hazards(density: float, least: float) -> Array:
    """The cumulative hazards at which to look: a few before failures are common, and many after."""
    early = np.geomspace(least, 0.05, int(60 * density))
    return np.r_[early, np.geomspace(0.05, 60, int(240 * density))]


def _powers(low: float, high: float, per_decade: float) -> Array:
    """A fixed lattice in the logarithm, so that overlapping stretches share their points."""
    first, last = np.ceil(np.log10([low, high]) * per_decade)
    return 10.0 ** ((np.arange(first, last) + 0.381966) / per_decade)


def shortfall(problem: Problem, point: dict[str, Array]) -> Array:
    """By how much the constraint that fares worst fails. It is negative where all are met."""
    margins = evaluate(problem.compiled.program(*problem.compiled.margins), *problem.floats(point))
    return _or_infinite(-np.min(margins, axis=0))


def allowed_costs(problem: Problem, point: dict[str, Array], costs: Array) -> Array:
    """`costs`, but infinite where they have no value, or a constraint is broken."""
    if problem.compiled.margins:
        costs = np.where(shortfall(problem, point) > 0, np.inf, costs)
    return _or_infinite(costs)


def _or_infinite(costs: Array) -> Array:
    return np.where(np.isnan(costs), np.inf, costs)
