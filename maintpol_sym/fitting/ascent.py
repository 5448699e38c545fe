"""Climbing to a local maximum with SciPy's minimisers, and measuring the peak that is reached."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
from scipy.optimize import minimize

from maintpol_sym.numerics.floats import Array

#: A log-likelihood as a function of rows of coordinates.
Surface = Callable[[Array], Array]
#: Stands for -inf. It exceeds the inverse hyperbolic sine of any float.
_WALL = 1e3
#: The step of a difference, in standard errors. After extrapolation its error is of the order of
#: its fourth power, and rounding divided by it is no larger.
_STEP = 0.01
#: A standard error above this, in a logarithm, means that the data say nothing.
_FLAT = 100.0
_MOST_STEPS = 40
#: Beside a wall the line search may fail, with this status. It often gets on from a fresh start.
_LINE_SEARCH_FAILED, _RESTARTS = 2, 3


def ascended(
    surface: Surface,
    start: Array,
    level: float,
    spread: float,
    *,
    tolerance: float = 1e-7,
    rough: bool = False,
) -> tuple[Array, float]:
    """The point that BFGS reaches from `start`, and the height there.

    Far from its peak a log-likelihood falls exponentially, which defeats a line search. So what is
    minimised is asinh((level - height)/spread). A `rough` surface, with steps or walls, then gets
    the simplex method of Nelder and Mead as well. `tolerance` is on the slope of that function.
    """
    size = len(start)
    stencil = 1e-6 * np.r_[np.zeros((1, size)), np.eye(size), -np.eye(size)]

    def depths(points: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.fmin(np.arcsinh((level - surface(points)) / spread), _WALL)

    def with_slope(point: Array) -> tuple[float, Array]:
        found = depths(point + stencil)
        sides = found[1:].reshape(2, size)
        is_open = sides < _WALL
        ahead, behind = np.where(is_open, sides, found[0])
        slope = (ahead - behind) / (1e-6 * np.maximum(is_open.sum(0), 1))
        return found[0], slope * (found[0] < _WALL)

    point = start
    for _ in range(_RESTARTS if size else 0):
        options = {"gtol": tolerance, "maxiter": 30 * size}
        found = minimize(with_slope, point, jac=True, method="BFGS", options=options)
        point = found.x
        if found.status != _LINE_SEARCH_FAILED or found.nit < 2 or abs(found.jac).max() < 1e-4:
            break
    if size and rough:
        simplex = point + np.r_[np.zeros((1, size)), 0.1 * np.eye(size)]
        limits = {"initial_simplex": simplex, "xatol": 1e-7, "fatol": 1e-10, "maxfev": 120 * size}
        point = minimize(
            lambda x: depths(x[None])[0], point, method="Nelder-Mead", options=limits
        ).x
    return point, float(surface(point[None])[0])


@dataclass(frozen=True)
class Peak:
    """A smooth maximum, with a generous bound on the error of each coordinate."""

    point: Array
    error: Array
    #: The inverse of the observed information, and a bound on its relative error.
    covariance: Array
    covariance_error: float


@dataclass(frozen=True)
class NoPeak:
    point: Array
    #: The direction in which the surface fails to fall. None if it has a wall or a kink instead.
    level: Array | None


def measured(surface: Surface, size: int) -> Peak | NoPeak:
    """The peak near the origin, by Newton's method on differences.

    Differences are taken along a basis in which the curvature is about 1, so that neither the
    sample's size nor a strong correlation costs digits. They are taken with two step lengths, and
    the disagreement bounds the error.
    """
    point, step, first = np.zeros(size), _STEP, None
    if not size:
        return Peak(point, point, np.zeros((0, 0)), 0.0)
    basis, level = _first_basis(surface, size), None
    for _ in range(_MOST_STEPS):
        height, slopes, bends = _differences(surface, point, basis, step)
        doubt = np.abs(bends[0] - bends[1]).max() / max(1, np.abs(bends[0]).max())
        if not doubt < 0.01:
            if (step := step / 8) < _STEP / 100:
                return first or NoPeak(point, None)
            continue
        curvatures, directions = np.linalg.eigh(bends[0])
        whitening = directions / np.sqrt(np.maximum(np.abs(curvatures), 1e-12))
        spread = basis @ whitening
        moves = slopes @ whitening
        turns, lengths, _ = np.linalg.svd(spread)
        level = turns[:, 0] if curvatures[0] > 0 else basis @ directions[:, 0]
        level = level / np.linalg.norm(level)
        if lengths[0] > _FLAT and np.abs(slopes[0]).max() < 1e-4:
            break
        noise = np.linalg.norm(moves[0] - moves[1]) + 1e-15 * abs(height) / step
        is_still = np.linalg.norm(moves[0]) < min(max(noise, 1e-9), 1e-4)
        if is_still and curvatures[0] < 0:
            break
        if is_still and curvatures[-1] < 4:
            gap = np.abs(whitening.T @ (bends[0] - bends[1]) @ whitening).max()
            error = noise * np.linalg.norm(spread, axis=1)
            peak = Peak(point + spread @ moves[0], error, spread @ spread.T, float(gap))
            if first is not None or noise < 1e-9:
                return first if first and first.error[0] < error[0] else peak
            # On a strongly bent ridge a shorter step gives more digits.
            first, step = peak, step / 5
        tried = point + np.outer(0.5 ** np.arange(8), spread @ moves[0])
        gains = surface(tried) >= height - 1e-12 * (1 + abs(height))
        point = tried[np.argmax(gains)] if gains.any() else point
        basis = turns * np.minimum(lengths, 1)
    return first or NoPeak(point, level)


def _first_basis(surface: Surface, size: int) -> Array:
    """Along each axis, the longest power of ten over which the surface falls by less than 1."""
    lengths = np.logspace(0, -12, 13)
    points = np.einsum("s,l,ij->slij", [1, -1], lengths, np.eye(size))
    heights = surface(points.reshape(-1, size)).reshape(2, -1, size).mean(0)
    is_near = heights > surface(np.zeros((1, size)))[0] - 1
    return np.diag(lengths[np.argmax(is_near, 0)])


def _differences(
    surface: Surface, point: Array, basis: Array, step: float
) -> tuple[float, Array, Array]:
    """The height, and two estimates each of the gradient and of minus the Hessian, in `basis`.

    Central differences at 1, 2 and 4 steps are combined in pairs by Richardson's extrapolation.
    """
    size = len(point)
    rows, columns = np.array(list(combinations_with_replacement(range(size), 2))).T
    is_axis = rows == columns
    lines = basis.T[rows] + basis.T[columns] * ~is_axis[:, None]
    steps = step * np.array([[1.0], [2.0], [4.0]])
    moves = np.einsum("s,l,ij->slij", [1, -1], steps[:, 0], lines).reshape(-1, size)
    heights = surface(np.r_[[point], point + moves])
    with np.errstate(all="ignore"):
        ahead, behind = (heights[1:] - heights[0]).reshape(2, 3, -1)
        first, second = (
            (4 * each[:2] - each[1:]) / 3
            for each in ((ahead - behind) / (2 * steps), -(ahead + behind) / steps**2)
        )
        own = second[:, is_axis]
        entries = np.where(is_axis, second, (second - own[:, rows] - own[:, columns]) / 2)
    bends = np.empty((2, size, size))
    bends[:, rows, columns] = bends[:, columns, rows] = np.where(np.isinf(entries), np.nan, entries)
    return heights[0], first[:, is_axis], bends
