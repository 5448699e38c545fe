"""The functions of a closed form on NumPy arrays. What has no value becomes inf or NaN, silently.

`floats` adds integrals, sums, limits and renewal functions.
"""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maintpol_sym.numerics.effort import in_floats
from maintpol_sym.numerics.float_gamma import regularised, slope_by_order
from maintpol_sym.numerics.program import Arithmetic, Program
from maintpol_sym.symbols.function_records import methods

Array = NDArray[np.float64]


def _special(name: str) -> Any:
    """A function of scipy.special, which is loaded on first use."""

    def call(*arguments: Any) -> Any:
        import scipy.special

        return getattr(scipy.special, name)(*arguments)

    return call


_gammaln, _xlogy, _gammasgn = _special("gammaln"), _special("xlogy"), _special("gammasgn")


def to_float(numerator: int, denominator: int) -> np.float64:
    try:
        return np.float64(numerator / denominator)
    except OverflowError:
        return np.float64(np.inf if numerator > 0 else -np.inf)


def _from_zero(z: Array) -> Array:
    """A mean count that is a difference, or a running integral, may round to just below 0."""
    return np.where(below & (z > -1e-9), 0.0, z) if np.count_nonzero(below := z < 0) else z


def _incomplete_gamma(a: Array, z: Array, *, upper: bool) -> Array:
    value = regularised(a, _from_zero(z), upper=upper)
    return (
        np.where(is_nil, float(not upper), value) if np.count_nonzero(is_nil := a == 0) else value
    )


def _as_int(order: Array) -> Any:
    return np.clip(np.nan_to_num(order), -1, 2**30).astype(np.intc)


def _poisson(j: Array, z: Array) -> Array:
    z = _from_zero(z)
    mass = np.exp(_xlogy(j, z) - z - _gammaln(j + 1))
    return np.where(np.isinf(z) | (mass == 0), 0.0, mass * _gammasgn(j + 1))


def _binomial(n: Array, k: Array) -> Array:
    """As a quotient it is exact for small numbers, but overflows beyond n = 170."""
    quotient = _special("poch")(n - k + 1, k) / _special("gamma")(k + 1)
    large = np.where(n > 100, _special("binom")(n, k), quotient)
    return np.where((k < 0) & (k % 1 == 0), 0.0, large)


def _binomial_tail(k: Array, n: Array, p: Array) -> Array:
    inside = _special("betainc")(
        k, n - k + 1, np.where(abs(p - 0.5) < 0.5 + 1e-9, np.clip(p, 0, 1), p)
    )
    return np.where(k <= 0, 1.0, np.where(k > n, 0.0, inside))


def _harmonic(count: Array, power: Any = 1.0) -> Array:
    """The sum of k^-power up to `count`: 32 terms, and the rest by Euler and Maclaurin."""
    first = 32.0
    head = sum(np.where(k <= count, k**-power, 0.0) for k in np.arange(1, first + 1))
    span = np.log(np.maximum(count, first) / first)
    rest = first ** (1 - power) * span * _special("exprel")((1 - power) * span)
    corrections = [(0.5, 0), (-1 / 12, 1), (1 / 720, 3), (-1 / 30240, 5), (1 / 1209600, 7)]
    for weight, order in corrections:
        change = first ** (-power - order) * np.expm1((-power - order) * span)
        rest = rest + weight * _special("poch")(power, order) * change
    return np.where((count < first) & (count % 1 != 0), np.nan, head + rest)


def _switch(test: Array, a: Array, b: Array) -> Array:
    """Equal branches need no test, which is inf - inf in the smaller of two infinities."""
    return np.where(test > 0, a, np.where((test <= 0) | (a == b), b, np.nan))


class _Library:
    """NumPy's functions, and those of scipy.special."""

    def __getattr__(self, name: str) -> Any:
        setattr(self, name, getattr(np, name, None) or _special(name))
        return getattr(self, name)


LIBRARY = _Library()
_OWN: dict[str, Any] = {
    "expint": lambda k, z: np.where(k == _as_int(k), _special("expn")(_as_int(k), z), np.nan),
    "harmonic": _harmonic,
    "gamma_p": partial(_incomplete_gamma, upper=False),
    "gamma_q": partial(_incomplete_gamma, upper=True),
    "gamma_slope": lambda a, z: slope_by_order(a, _from_zero(z)),
    "poisson": _poisson,
    "binomial": _binomial,
    "binomial_tail": _binomial_tail,
}
CLOSED_FLOATS = Arithmetic(
    methods("floats", LIBRARY, _OWN)
    | {
        "number": to_float,
        "pi": lambda: np.float64(np.pi),
        "inf": np.float64(np.inf),
        "nan": np.float64(np.nan),
        "power": np.power,
        "divide": np.divide,
        "switch": _switch,
    },
    in_floats,
)


def _shape_of(arrays: list[Array]) -> tuple[int, ...]:
    """Slower than `np.broadcast`, which takes only a few dozen."""
    return np.broadcast_shapes(*{array.shape for array in arrays})


def evaluate_in(arithmetic: Arithmetic, program: Program, *values: Any) -> list[Array]:
    """The outputs of `program`, each of the shape to which `values` broadcast."""
    arrays = [np.asarray(value, dtype=float) for value in values]
    with np.errstate(all="ignore"):
        results = program.on(arithmetic)(*arrays)
    shape = np.broadcast(*arrays, 0.0).shape if len(arrays) < 32 else _shape_of(arrays)
    return [filled(result, shape) for result in results]


def filled(values: Any, shape: tuple[int, ...]) -> Array:
    """An array of this shape, which is not to be written to."""
    fits = type(values) is np.ndarray and values.shape == shape
    return values if fits else np.broadcast_to(values, shape)
