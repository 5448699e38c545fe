"""Programs on NumPy arrays: `evaluate` gives their values, and `estimate` their errors as well.

To the functions of `float_functions` and `estimates` this adds the operations that run inner
programs: integrals, sums, products, limits, inverses and renewal functions. The two arithmetics are
defined together since each calls the other: an estimated integral takes its value from `FLOATS`,
and a renewal function in `FLOATS` decides how far to go by the errors of `ESTIMATES`.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache, partial, reduce
from typing import Any

import numpy as np

from maintpol_sym.numerics import float_quadrature
from maintpol_sym.numerics.estimates import (
    CLOSED_ESTIMATES,
    UNDERFLOW,
    Estimated,
    estimate_in,
)
from maintpol_sym.numerics.float_functions import CLOSED_FLOATS, evaluate_in
from maintpol_sym.numerics.float_functions import Array as Array
from maintpol_sym.numerics.float_rows import by_rows
from maintpol_sym.numerics.float_sums import MOST_TERMS, LongSums, Series, accumulated
from maintpol_sym.numerics.program import Arithmetic, Integrand, Kernel, Program, Summand
from maintpol_sym.numerics.roots import bisect_positive

#: Up to this many terms in all, a finite sum of closed terms is not worth a look at its terms.
_FEW_TERMS = 1_000_000
#: More integrals than this are taken a few at a time.
_MANY_ROWS = 20_000


def places_near(point: Array) -> list[Array]:
    """A place close to `point`, and one closer still."""
    return [np.where(np.isinf(point), np.sign(point) * x, point + 1 / x) for x in (1e30, 1e60)]


def approach(body: Program, constants: Sequence[Array], point: Array) -> list[Array]:
    """`body` close to `point`, and closer still."""
    return [body.on(FLOATS)(place, *constants)[0] for place in places_near(point)]


def _invert(rising: Program, constants: Sequence[Array], target: Array) -> Array:
    if any(np.ndim(value) for value in (target, *constants)):
        return _bisected(rising, constants, target)
    return np.asarray(rough_inverse(rising, tuple(map(float, constants)), float(target)))


@lru_cache(maxsize=256)
def rough_inverse(rising: Program, constants: tuple[float, ...], target: float) -> float:
    """Each integral asks for the same quantiles, which may take dozens of integrals themselves."""
    with np.errstate(all="ignore"):
        return float(_bisected(rising, list(map(np.asarray, constants)), np.asarray(target)))


def _bisected(rising: Program, constants: Sequence[Array], target: Array) -> Array:
    """Where `rising` reaches `target`. Seven digits do, since quantiles only say where to look."""
    shape = np.broadcast_shapes(*map(np.shape, (target, *constants)))
    kernel = rising.on(FLOATS)
    return bisect_positive(lambda x: ~(kernel(x, *constants)[0] < target), shape, 1e-7)


def _quadrature(
    integrand: Integrand,
    constants: Sequence[Any],
    low: Array,
    high: Array,
    breaks: Sequence[Array],
    errors: Sequence[Any] | None,
) -> list[list[Array]]:
    layers = [layer.on(FLOATS) for layer in integrand.layers]
    kinks = integrand.kinks.on(FLOATS) if integrand.kinks else None
    features = None
    if integrand.detectors:
        from maintpol_sym.numerics.features import cuts

        features = cuts(integrand, constants, low, high, breaks)
    noise = None if errors is None else _noise(integrand, _along_a_new_axis(constants, errors))
    return float_quadrature.integrate(layers, constants, low, high, breaks, kinks, noise, features)


def _of_flat_rows(
    integrand: Integrand,
    constants: list[Any],
    low: Array,
    high: Array,
    breaks: list[Any],
    errors: list[Any] | None,
) -> Any:
    """Values and errors in turn. The innermost of a nest first tries a rule of few nodes, where
    the range holds no break point but ends before one."""
    (layer, *later), left = integrand.layers, np.arange(len(low))
    found = np.full((len(integrand.layers[-1].outputs), 2, len(low)), np.nan)
    if integrand.is_nested and not (later or layer.inner or integrand.kinks or integrand.detectors):
        following = reduce(np.fmin, (np.where(x > low, x, np.inf) for x in breaks), np.inf * high)
        if len(rows := np.flatnonzero((low < high) & (high <= following) & (following < np.inf))):
            given, doubts = _picked(rows, constants), _picked(rows, errors)
            noise = None if errors is None else _noise(integrand, _along_a_new_axis(given, doubts))
            tried = float_quadrature.by_gauss(layer.on(FLOATS), given, low[rows], high[rows], noise)
            found[:, :, rows] = np.stack(tried, 1)
            left = np.flatnonzero(np.isnan(found).any((0, 1)))
    if len(left):
        given, marks, doubts = (_picked(left, arrays) for arrays in (constants, breaks, errors))
        found[:, :, left] = _quadrature(integrand, given, low[left], high[left], marks, doubts)
    return found.reshape(-1, len(low))


def _picked(rows: Any, arrays: list[Any] | None) -> Any:
    return arrays and [x[rows] if np.ndim(x) else x for x in arrays]


def integrals(
    integrand: Integrand,
    constants: Sequence[Any],
    low: Array,
    high: Array,
    breaks: Sequence[Array],
    errors: Sequence[Any] | None = None,
) -> list[list[Array]]:
    """The value and the error of each integral. Given the `errors` of the constants, the error
    includes the rounding of the integrand."""
    arrays = [low, high, *breaks, *constants, *(errors or ())]
    shape = np.broadcast_shapes(*map(np.shape, arrays))
    is_plain = len(shape) < 2 and math.prod(shape) < _MANY_ROWS and not integrand.layers[-1].inner
    if is_plain or math.prod(shape) < 2:
        return _quadrature(integrand, constants, low, high, breaks, errors)
    count = len(constants)

    def work(flat: list[Any]) -> list[Array]:
        marks, given = flat[2 : 2 + len(breaks)], flat[2 + len(breaks) :]
        doubts = None if errors is None else given[count:]
        a, b, *_ = np.broadcast_arrays(*flat[:2], *given, np.zeros(1))
        return _of_flat_rows(integrand, given[:count], a, b, marks, doubts)

    found = by_rows(work, arrays, float_quadrature.kinds_of_range(low, high, breaks))
    return [found[k : k + 2] for k in range(0, len(found), 2)]


def _terms(
    term: Program, constants: Sequence[Any], errors: Sequence[Any] | None, index: Array
) -> tuple[Array, Any]:
    """Values and errors along the last axis of `index`. Without `errors`, they have none."""
    if errors is None:
        return term.on(FLOATS)(index, *(np.expand_dims(c, -1) for c in constants))[0], 0.0
    exact = Estimated(index, UNDERFLOW, 0)
    found = term.on(ESTIMATES)(exact, *_along_a_new_axis(constants, errors))[0]
    return found.value, found.error


def _product(
    term: Program, constants: Sequence[Any], low: Array, high: Array, errors: Any = None
) -> tuple[Array, Array]:
    return accumulated(partial(_terms, term, constants, errors), low, high, multiply=True)


def _sum(
    summand: Summand,
    constants: Sequence[Any],
    low: Array,
    high: Array,
    marks: Sequence[Array],
    kinks: Sequence[Array],
    errors: Sequence[Any] | None = None,
) -> Sequence[Array]:
    """The value and the error."""
    longest = np.max(np.nan_to_num(high - low), initial=0)
    runs = math.prod(np.broadcast_shapes(*map(np.shape, (low, *constants))))
    is_few = longest < MOST_TERMS and longest * runs < _FEW_TERMS and not summand.term.inner
    if is_few or (longest < 8 and runs < _MANY_ROWS):
        terms = partial(_terms, summand.term, constants, errors)
        return accumulated(terms, low, high, multiply=False)
    groups = [[low, high], marks, kinks, constants, errors or []]

    def work(flat: list[Any]) -> tuple[Array, Array]:
        items = iter(flat)
        *bounds, given, doubts = ([next(items) for _ in group] for group in groups)
        count = max(map(np.size, flat))
        tables = [
            np.array([np.broadcast_to(x, count) for x in xs]).reshape(-1, count) for xs in bounds
        ]
        return LongSums(
            _series(summand, given, None if errors is None else doubts, *tables)
        ).values()

    return by_rows(work, [array for group in groups for array in group])


def _series(
    summand: Summand, constants: list[Any], errors: list[Any] | None, *tables: Array
) -> Series:
    (low, high), marks, kinks = tables
    horizon = np.full(len(low), np.inf)
    if summand.detectors:
        from maintpol_sym.numerics.features import index_features

        narrow, wide, known = index_features(summand, constants)
        narrow, wide = (x.reshape(len(x), known.size) + np.zeros(len(low)) for x in (narrow, wide))
        marks, kinks, horizon = np.r_[marks, wide], np.r_[kinks, narrow], np.fmin(horizon, known)

    def terms(rows: Any, index: Array) -> tuple[Array, Any]:
        return _terms(summand.term, _picked(rows, constants), _picked(rows, errors), index)

    def areas(rows: Any, start: Array, end: Array, breaks: Array) -> Any:
        given = _picked(rows, constants), start, end, [2 * start, *breaks], _picked(rows, errors)
        return integrals(summand.integrand, *given)[0]

    smooth = areas if summand.is_smooth else None
    return Series(terms, smooth, low, high, marks, kinks, horizon, bool(summand.term.inner))


def _renewals(*arguments: Any) -> tuple[Array, Array]:
    from maintpol_sym.numerics.float_renewal import renewals

    return renewals(FLOATS, ESTIMATES, *arguments)


def _convolution(*arguments: Any) -> tuple[Array, Array]:
    from maintpol_sym.numerics.float_renewal import convolution

    return convolution(FLOATS, ESTIMATES, *arguments)


def _lattice(*arguments: Any) -> tuple[Array, Array]:
    from maintpol_sym.numerics.float_lattice import lattice_totals

    return lattice_totals(ESTIMATES, *arguments)


FLOATS = Arithmetic(
    CLOSED_FLOATS.operations
    | {
        "integrate": lambda *arguments: [value for value, _ in integrals(*arguments)],
        "total": lambda *arguments: _sum(*arguments)[0],
        "product": lambda *arguments: _product(*arguments)[0],
        "limit": lambda *arguments: approach(*arguments)[1],
        "invert": _invert,
        "renewals": lambda *arguments: _renewals(*arguments)[0],
        "convolution": lambda *arguments: _convolution(*arguments)[0],
        "lattice": lambda *arguments: _lattice(*arguments)[0],
    },
    CLOSED_FLOATS.effort,
)


def _plain(items: Any) -> Any:
    if isinstance(items, Sequence):
        return [_plain(item) for item in items]
    return items.value if isinstance(items, Estimated) else items


def _along_a_new_axis(constants: Sequence[Any], errors: Sequence[Any]) -> list[Estimated]:
    pairs = zip(constants, errors, strict=True)
    return [Estimated(np.expand_dims(c, -1), np.expand_dims(e, -1), 0) for c, e in pairs]


def _noise(integrand: Integrand, given: list[Estimated]) -> float_quadrature.Noise:
    # For each running integral, a bound on the rounding of all pieces so far.
    gathered: dict[int, Array] = {}

    def noise(points: Array, running: list[Array]) -> list[Array]:
        inner: list[Estimated] = []
        span = points[..., -1:] - points[..., :1]
        for layer in integrand.layers[:-1]:
            for height in layer.on(ESTIMATES)(Estimated(points), *given, *inner):
                sums = (np.nansum(x + 0 * points, -1) for x in (height.error, np.abs(height.value)))
                share = np.nan_to_num(np.divide(*sums))[..., None]
                # Where the height underflows, its share of error is vast, and its effect is nil.
                k, worst = len(inner), np.max(height.error + 0 * points, -1, keepdims=True)
                gathered[k] = gathered.get(k, 0.0) + worst * span
                inner.append(
                    Estimated(running[k], np.fmin(np.abs(running[k]) * share, gathered[k]), 8)
                )
        heights = integrand.layers[-1].on(ESTIMATES)(Estimated(points), *given, *inner)
        return [np.broadcast_to(height.error, points.shape) for height in heights]

    return noise


def _estimated_integrals(
    integrand: Integrand, constants: Sequence[Estimated], *bounds: Any
) -> list[Estimated]:
    (low, high, breaks), errors = bounds, [constant.error for constant in constants]
    # An end that is off adds or drops a sliver. Its own rounding is the quadrature's to count.
    slivers = sum(np.where(np.isinf(e.value), 0.0, e.error) for e in (low, high))
    share = slivers / np.maximum(np.abs(high.value - low.value), UNDERFLOW)
    results = integrals(integrand, _plain(constants), low.value, high.value, _plain(breaks), errors)
    return [Estimated(value, error + 4 * np.abs(value) * share) for value, error in results]


def _estimated_over_indices(
    operation: Callable[..., Any], term: Any, constants: Sequence[Estimated], *bounds: Any
) -> Estimated:
    errors = [constant.error for constant in constants]
    value, error = operation(term, _plain(constants), *_plain(bounds), errors)
    # A limit may be a floor that is in doubt.
    is_sure = reduce(
        np.logical_and,
        (np.isinf(e.value) | (e.error < 0.5 + 1e-14 * abs(e.value)) for e in bounds[:2]),
    )
    return Estimated(value, np.where(is_sure, error, np.nan))


def _estimated_limit(body: Program, constants: Sequence[Estimated], point: Estimated) -> Estimated:
    places = places_near(point.value)
    near, nearer = (body.on(ESTIMATES)(Estimated(place), *constants)[0] for place in places)
    return Estimated(nearer.value, 2 * np.abs(near.value - nearer.value) + nearer.error, 1024)


def _loosely(name: str) -> Callable[..., Estimated]:
    return lambda *arguments: Estimated(FLOATS.operations[name](*_plain(arguments)), 0.0, 1024)


ESTIMATES = Arithmetic(
    CLOSED_ESTIMATES.operations
    | {
        "integrate": _estimated_integrals,
        "total": partial(_estimated_over_indices, _sum),
        "product": partial(_estimated_over_indices, _product),
        "limit": _estimated_limit,
        "invert": _loosely("invert"),
        "renewals": lambda *arguments: Estimated(*_renewals(*_plain(arguments))),
        "convolution": lambda *arguments: Estimated(*_convolution(*_plain(arguments))),
        "lattice": lambda *arguments: Estimated(*_lattice(*_plain(arguments))),
    },
    CLOSED_ESTIMATES.effort,
)


def evaluate(program: Program, *values: Any) -> list[Array]:
    """The outputs of `program`, each of the shape to which `values` broadcast."""
    return evaluate_in(FLOATS, program, *values)


def estimate(program: Kernel, *values: Any) -> list[Estimated]:
    """The outputs of `program` as `evaluate` gives them, each with its error."""
    return estimate_in(ESTIMATES, program, *values)
