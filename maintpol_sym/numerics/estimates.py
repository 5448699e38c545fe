"""Floats that carry an estimate of their error, so that noise is never read as a sign.

An error of NaN means that nothing is known. An infinite value with an infinite error is infinite,
or beyond the range of floats. These are the functions of a closed form; `floats` adds the rest.
"""

from collections.abc import Callable, Sequence
from functools import reduce
from itertools import product
from typing import Any

import numpy as np

from maintpol_sym.numerics.effort import in_estimates
from maintpol_sym.numerics.float_functions import CLOSED_FLOATS, LIBRARY, Array, filled, to_float
from maintpol_sym.numerics.float_gamma import order_step
from maintpol_sym.numerics.program import Arithmetic, Kernel
from maintpol_sym.symbols.function_records import COMPUTED, methods

ROUNDING = 2.0**-53
UNDERFLOW = 1e-300
_PLAIN = CLOSED_FLOATS.operations


class Estimated:
    """An array of values, and a bound that their errors are not expected to exceed."""

    __slots__ = ("error", "value")

    def __init__(self, value: Any, inherited: Any = 0.0, roundings: int = 1) -> None:
        self.value = value
        self.error = inherited + np.abs(value) * (roundings * ROUNDING) if roundings else inherited

    def __add__(self, other: "Estimated") -> "Estimated":
        return Estimated(self.value + other.value, self.error + other.error)

    def __neg__(self) -> "Estimated":
        return Estimated(-self.value, self.error, 0)

    def __mul__(self, other: "Estimated") -> "Estimated":
        spread = self.error * (np.abs(other.value) + other.error) + other.error * np.abs(self.value)
        return Estimated(self.value * other.value, spread + UNDERFLOW)

    @property
    def relative(self) -> Array:
        return self.error / np.maximum(np.abs(self.value), 5e-324)

    @property
    def is_positive(self) -> Any:
        """Where the sign is 1."""
        with np.errstate(over="ignore"):
            return self.value > 8 * self.error + UNDERFLOW

    @property
    def sign(self) -> Array:
        """1 or -1, and 0 where the error could change the sign."""
        with np.errstate(invalid="ignore", over="ignore"):
            return np.where(np.abs(self.value) > 8 * self.error + UNDERFLOW, np.sign(self.value), 0)


def _carried(name: str, gain: Callable[..., Any], roundings: int = 2) -> Callable[..., Estimated]:
    """The operation `name`; `gain(abs(result), *arguments)` is the error that it inherits."""

    def operation(*arguments: Estimated) -> Estimated:
        result = _PLAIN[name](*(argument.value for argument in arguments))
        inherited = gain(np.abs(result) + UNDERFLOW, *arguments)
        if not np.isfinite(inherited).all():
            inherited = _completed(inherited, name, result, arguments)
        return Estimated(result, inherited + UNDERFLOW, roundings)

    return operation


def _completed(errors: Array, name: str, result: Array, arguments: Sequence[Estimated]) -> Array:
    """`errors`, with `_by_corners` for the few that are not finite."""
    pairs = (part for z in arguments for part in (z.value, z.error))
    errors, *arrays = np.broadcast_arrays(errors, result, *pairs)
    errors, odd = errors.copy(), ~np.isfinite(errors)
    result, *parts = (array[odd] for array in arrays)
    few = [Estimated(*pair, 0) for pair in zip(parts[::2], parts[1::2], strict=True)]
    errors[odd] = _by_corners(name, result, few)
    return errors


def _by_corners(name: str, result: Array, arguments: Sequence[Estimated]) -> Array:
    """The error near 0 and infinity, where slopes say nothing: from the ends of the arguments."""
    ranges = []
    for z in arguments:
        reach = np.where(np.isinf(z.value) & np.isinf(z.error), 0.0, z.error)
        lowest = np.where(z.value >= 0, 0.0, -np.inf) if name in _FROM_ZERO else -np.inf
        ranges.append((np.maximum(z.value - reach, lowest), z.value + reach))
    corners = (_PLAIN[name](*corner) for corner in product(*ranges))
    spread = reduce(np.maximum, (np.where(c == result, 0, np.abs(c - result)) for c in corners))
    # A logarithm or a root brings an overflow back into range, so it must not pass it on.
    shrinks = name.startswith("log") or (name == "power" and np.abs(arguments[1].value) < 1)
    return np.where(np.isinf(spread) | (shrinks & np.isinf(arguments[0].value)), np.nan, spread)


def _quotient(a: Estimated, b: Estimated) -> Estimated:
    result = a.value / b.value
    error = (a.error + np.abs(result) * b.error) / np.maximum(np.abs(b.value) - b.error, 0.0)
    if not np.isfinite(error).all():
        clear = np.where(b.value == 0, (b.error == 0) & (a.sign != 0), np.abs(b.value) > b.error)
        error = np.where(clear & ~np.isnan(a.error), np.where(np.isinf(result), 0, error), np.nan)
        huge = np.isinf(b.value) & np.isinf(b.error)
        error = np.where(huge, (np.abs(a.value) + a.error) * UNDERFLOW, error)
    return Estimated(result, error + UNDERFLOW)


def _log_gain(relative: Array) -> Array:
    """The error of the logarithm of a number with this relative error."""
    return relative / np.maximum(1 - relative, 0.0)


def _power_gain(size: Array, base: Estimated, exponent: Estimated) -> Array:
    by_exponent = np.abs(np.log(np.abs(base.value))) * exponent.error
    return size * np.expm1(np.abs(exponent.value) * _log_gain(base.relative) + by_exponent)


def _gamma_gain(size: Array, a: Estimated, z: Estimated, tail: Array) -> Array:
    """`tail` is the smaller of the two regularised functions, or a bound on it."""
    order = np.abs(a.value)
    by_mean = (np.abs(a.value - z.value) + np.sqrt(order) + 1) * _log_gain(z.relative)
    by_order = a.error * (1 + np.abs(np.log(z.value / a.value))) + a.relative
    # SciPy takes the exponential of a log z - z - log gamma(a), whose terms are large.
    own = 4 * ROUNDING * (64 + z.value + order * (np.abs(np.log(z.value)) + np.log1p(order)))
    return (tail + UNDERFLOW) * np.expm1(by_mean + by_order + own)


def _gamma_slope_gain(size: Array, a: Estimated, z: Estimated) -> Array:
    """The errors of the tails, over the step of the difference; and what the step leaves out."""
    tail = np.minimum(*(_PLAIN[name](a.value, z.value) for name in ("gamma_p", "gamma_q")))
    return 2 * _gamma_gain(size, a, z, tail) / order_step(a.value, z.value) + 2e-12 * size


def _switch(test: Estimated, a: Estimated, b: Estimated) -> Estimated:
    above = test.value > 0
    error = np.where(above, a.error, b.error)
    clear = np.abs(test.value) >= test.error
    if not clear.all():
        gap = np.where(a.value == b.value, 0.0, np.abs(a.value - b.value))
        error = np.where(clear, error, np.where(np.isinf(gap), np.nan, gap + a.error + b.error))
    return Estimated(_PLAIN["switch"](test.value, a.value, b.value), error, 0)


def _rising_gain(size: Array, z: Estimated, k: Estimated) -> Array:
    """Up to 10,000, SciPy takes the exponential of a difference of two large logarithms."""
    top = np.abs(z.value) + np.abs(k.value)
    own = 8 * ROUNDING * np.where(z.value > 1e4, 1 + np.abs(k.value), top * np.log(2 + top))
    return size * (z.relative * (1 + np.abs(k.value)) + k.error * 40 + own)


def _binomial_gain(size: Array, n: Estimated, k: Estimated) -> Array:
    """SciPy takes the exponential of a sum of logarithms of gamma functions."""
    top = np.abs(n.value) + np.abs(k.value) + 2
    return size * np.log(top) * 2 * (n.error + k.error + 8 * ROUNDING * top)


def _binomial_tail_gain(size: Array, k: Estimated, n: Estimated, p: Estimated) -> Array:
    """Its slope is at most n, and at most k/p times itself. The counts are whole, and so exact."""
    by_chance = np.fmin(np.abs(n.value) * p.error, size * np.expm1(k.value * _log_gain(p.relative)))
    own = 16 * ROUNDING * (np.abs(n.value) + 1) * (1 + np.abs(np.log(size)))
    return np.abs(by_chance) + own * np.minimum(size, 1 - size + ROUNDING)


def _floor_gain(_: Array, z: Estimated) -> Array:
    """A result that is whole but for a few roundings of error is taken to be truly whole."""
    is_whole = (z.value == np.floor(z.value)) & (z.error < 64 * ROUNDING * (1 + np.abs(z.value)))
    return np.where(is_whole, 0.0, np.floor(z.value + z.error) - np.floor(z.value - z.error))


def _expint_gain(size: Array, _: Estimated, z: Estimated) -> Array:
    """SciPy loses up to 70 roundings near z = 1, and at large orders it rounds z on the way."""
    return size * np.expm1(z.error + z.relative + (128 + 2 * np.abs(z.value)) * ROUNDING)


def _polygamma_gain(size: Array, order: Estimated, z: Estimated) -> Array:
    """By its derivative, the next order. The digamma function has a root, so its own error is
    absolute."""
    steepness = np.abs(_PLAIN["polygamma"](np.rint(order.value) + 1, z.value))
    return 2 * steepness * z.error + 8 * ROUNDING * (order.value == 0)


_FROM_ZERO = {"power", *(name for name, record in COMPUTED.items() if record.least == 0)}
_OWN: dict[str, Callable[..., Any]] = {
    "log": lambda size, z: _log_gain(z.relative) + 0 * size,
    "log1p": lambda size, z: _log_gain(z.error / np.abs(1 + z.value)),
    "rising": _rising_gain,
    "binomial": _binomial_gain,
    "binomial_tail": _binomial_tail_gain,
    "floor": _floor_gain,
    "polygamma": _polygamma_gain,
    "harmonic": lambda size, *arguments: (
        size * 64 * (ROUNDING + sum(z.relative for z in arguments))
    ),
    "expint": _expint_gain,
    "gamma_p": lambda size, a, z: _gamma_gain(size, a, z, np.minimum(size, 1 - size)),
    "gamma_q": lambda size, a, z: _gamma_gain(size, a, z, np.minimum(size, 1 - size)),
    "gamma_slope": _gamma_slope_gain,
    "poisson": lambda size, j, z: _gamma_gain(size, j + Estimated(1.0), z, size),
}

CLOSED_ESTIMATES = Arithmetic(
    {
        name: _carried(name, gain, COMPUTED[name].roundings)
        for name, gain in methods("error", LIBRARY, _OWN).items()
    }
    | {
        "number": lambda p, q: Estimated(to_float(p, q), UNDERFLOW, 0 if q == 1 else 1),
        "pi": lambda: Estimated(_PLAIN["pi"](), 0.0, 1024),
        "inf": Estimated(_PLAIN["inf"]),
        "nan": Estimated(_PLAIN["nan"]),
        "divide": _quotient,
        "power": _carried("power", _power_gain),
        "switch": _switch,
    },
    in_estimates,
)


def estimate_in(arithmetic: Arithmetic, program: Kernel, *values: Any) -> list[Estimated]:
    """The outputs of `program`, each of the shape to which `values` broadcast.

    A value that is not `Estimated` has the error of one rounding.
    """
    with np.errstate(all="ignore"):
        given = [v if isinstance(v, Estimated) else Estimated(np.asarray(v, float)) for v in values]
        results = program.on(arithmetic)(*given)
    shape = np.broadcast(*(v.value for v in given), 0.0).shape
    pairs = ((filled(r.value, shape), filled(r.error, shape)) for r in results)
    return [Estimated(value, error, 0) for value, error in pairs]
