"""What kind of point a climb has ended at: a maximum, perhaps on an edge, or none and why not."""

from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from maintpol_sym.fitting.ascent import NoPeak, Peak, measured
from maintpol_sym.fitting.chart import Axis, Chart, reach, varied
from maintpol_sym.fitting.likelihood import Likelihood
from maintpol_sym.fitting.open_law import Domain
from maintpol_sym.numerics.floats import Array

#: Log-likelihoods that differ by less than this are the same to any user.
TIE = 1e-4
#: The most digits of a value, unless its standard error is so small that it needs more.
_DIGITS = 10
#: A threshold that runs up against an age stops short of it by one unit in this digit.
_GAP_DIGIT = 12
#: The digits that the simplex method gives a threshold which lies at no age.
_ROUGH_DIGITS = 6
_ENDS = {Domain.POSITIVE: (0.0,), Domain.CHANCE: (0.0, 1.0)}


@dataclass(frozen=True, eq=False)
class Summit:
    """A local maximum. Each of its values is rounded to the digits that are right."""

    values: Array
    height: float
    axes: tuple[Axis, ...]
    #: The unknowns in which it is smooth, the covariance of their coordinates, and its error.
    smooth: tuple[int, ...]
    covariance: Array
    covariance_error: float


@dataclass(frozen=True, eq=False)
class Dead:
    """A climb that found no maximum. `reason` ends a sentence that starts "the likelihood"."""

    values: Array
    height: float
    reason: str
    #: Whether it stopped where the likelihood could not be computed.
    is_blocked: bool = False


def rounded(value: float, digits: int) -> float:
    return float(f"{value:.{max(digits, 1) - 1}e}")


def beside(ages: Array, digit: int = _GAP_DIGIT) -> Array:
    """Just below and just above each of the positive `ages`, in rows of two."""
    exact = (Decimal(repr(rounded(age, digit))) for age in ages[ages > 0].tolist())
    pairs = [
        [age + side * Decimal(10) ** (age.adjusted() - digit + 1) for side in (-1, 1)]
        for age in exact
    ]
    return np.array(pairs, float).reshape(-1, 2)


def examined(
    likelihood: Likelihood, domains: list[Domain], values: Array, start: Array
) -> Summit | Dead:
    """The maximum at or next to `values`, where a climb from `start` ended.

    If it is not a smooth one, the unknowns that have run to an edge are held there. If that is not
    enough, so are the thresholds.
    """
    axes = [_axis(likelihood, domain, values, k) for k, domain in enumerate(domains)]
    held = {k for k, domain in enumerate(domains) if domain is Domain.WHOLE}
    values = values.copy()
    for hold in (None, _hold_at_ends, _hold_at_ages, _hold_thresholds):
        before = len(held)
        if hold and (reason := hold(likelihood, axes, values, held)):
            return Dead(values, np.inf, reason)
        if hold and len(held) == before:
            continue
        chart = Chart(likelihood, axes, values, [k for k in range(len(axes)) if k not in held])
        peak = measured(chart, len(chart.free))
        if isinstance(peak, Peak):
            return _summit(chart, axes, peak)
        values = chart.values(peak.point[None])[0]
    assert isinstance(peak, NoPeak)
    return _dead(chart, axes, peak, start)


def _axis(likelihood: Likelihood, domain: Domain, values: Array, place: int) -> Axis:
    """A signed unknown that happens to be near 0 is measured by how far it may move."""
    if domain is not Domain.SIGNED:
        return Axis(domain)
    size = abs(values[place])
    return Axis(domain, max(size, reach(likelihood, values, place, 1, size or 1)))


def _hold(
    likelihood: Likelihood, axes: list[Axis], values: Array, place: int, edge: float, side: int
) -> None:
    """Puts an unknown at `edge`, which it can leave only to one `side`."""
    values[place] = edge
    unit = side * reach(likelihood, values, place, side, abs(edge) or 1)
    axes[place] = replace(axes[place], unit=unit, edge=edge)


def _hold_at_ends(likelihood: Likelihood, axes: list[Axis], values: Array, held: set[int]) -> None:
    for place, axis in enumerate(axes):
        for end in _ENDS.get(axis.domain, ()):
            if likelihood(varied(values, place, [end]))[0] > likelihood.at(values) - TIE:
                _hold(likelihood, axes, values, place, end, -1 if end else 1)
                held.add(place)
                break


def _hold_at_ages(likelihood: Likelihood, axes: list[Axis], values: Array, held: set[int]) -> str:
    """Holds each threshold that is best right beside an age. It says why, if one has no best."""
    ages = likelihood.tally.ages
    for place, unknown in enumerate(likelihood.law.unknowns):
        if not unknown.is_threshold or place in held:
            continue
        near = ages[ages > 0]
        near = near[np.argsort(abs(near - values[place]))[:3]]
        close, further = beside(near), beside(near, _GAP_DIGIT - 2)
        heights, lower = (
            likelihood(varied(values, place, x.ravel())).reshape(-1, 2) for x in (close, further)
        )
        row, side = np.unravel_index(np.argmax(heights), heights.shape)
        if heights[row, side] > lower[row, side] + 10 * TIE:
            return f"grows without bound as {unknown.name} comes close to {near[row]:.10g}"
        if heights[row, side] > likelihood.at(values) - TIE:
            values[place] = close[row, side]
            held.add(place)
            if heights[row, 1 - side] == -np.inf:
                _hold(likelihood, axes, values, place, close[row, side], 1 if side else -1)
    return ""


def _hold_thresholds(likelihood: Likelihood, _: list[Axis], values: Array, held: set[int]) -> None:
    """Holds the other thresholds, unless the likelihood is flat in them."""
    for place, unknown in enumerate(likelihood.law.unknowns):
        if unknown.is_threshold and place not in held:
            sides = likelihood(varied(values, place, values[place] * np.array([0.99, 1.01])))
            if (np.isfinite(sides) & (sides < likelihood.at(values) - TIE)).all():
                values[place] = rounded(values[place], _ROUGH_DIGITS)
                held.add(place)


def _summit(chart: Chart, axes: list[Axis], peak: Peak) -> Summit:
    values = chart.values(peak.point[None])[0]
    # With the others fixed, an unknown's standard error may be far less than it is alone.
    tightness = np.sqrt(np.diag(np.linalg.inv(peak.covariance)))
    for place, error, tight in zip(chart.free, peak.error, tightness, strict=True):
        value = values[place]
        slope, last = axes[place].slope(value), np.floor(np.log10(abs(value) or 1))
        right = last - np.ceil(np.log10(error * slope + 4e-16 * abs(value) + 1e-300) + 0.5) + 1
        needed = last - np.floor(np.log10(slope / tight)) + 6
        values[place] = rounded(value, int(min(right, max(_DIGITS, needed))))
    height = chart.likelihood.at(values)
    return Summit(
        values, height, tuple(axes), tuple(chart.free), peak.covariance, peak.covariance_error
    )


def _dead(chart: Chart, axes: list[Axis], end: NoPeak, start: Array) -> Dead:
    likelihood, values = chart.likelihood, chart.values(end.point[None])[0]
    height, names = likelihood.at(values), likelihood.law.names
    with np.errstate(all="ignore"):
        way = np.array(
            [axes[k].coordinate(values[k]) - axes[k].coordinate(start[k]) for k in chart.free]
        )
    if end.level is None or np.isinf(chart(end.point + np.outer([1, -1], end.level))).any():
        listed = ", ".join(f"{name}={x:.4g}" for name, x in zip(names, values, strict=True))
        reason = f"rises up to {listed}, beyond which the formula is no law or cannot be computed"
        return Dead(values, height, reason, is_blocked=True)
    level = end.level * (1 if end.level @ way > 0 else -1) / np.abs(end.level).max()
    moves = [
        f"{names[k]} {'grows' if share > 0 else 'falls'}"
        for k, share in zip(chart.free, level, strict=True)
        if abs(share) > 0.01
    ]
    edges = [f"{names[k]} = {x.edge:.10g}" for k, x in enumerate(axes) if x.edge is not None]
    reason = f"keeps rising, or stays level, as {' and '.join(moves)}"
    return Dead(values, height, reason + f", with {' and '.join(edges)}" * bool(edges))
