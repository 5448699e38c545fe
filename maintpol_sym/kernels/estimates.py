"""Floats that carry a first-order estimate of their error, so that noise is never read as a sign."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from maintpol_sym.kernels import floats
from maintpol_sym.kernels.floats import FLOATS, Array
from maintpol_sym.kernels.program import Arithmetic, Program

_ROUNDING = 2.0**-53
_UNDERFLOW = 1e-300
_PLAIN = FLOATS.operations


class Estimate:
    """An array of values, and a bound that their errors are not expected to exceed."""

    __slots__ = ("error", "value")

    def __init__(self, value: Any, inherited: Any = 0.0, roundings: Any = 1) -> None:
        self.value = value
        self.error = inherited + np.abs(value) * (roundings * _ROUNDING)

    def __add__(self, other: "Estimate") -> "Estimate":
        return Estimate(self.value + other.value, self.error + other.error)

    def __neg__(self) -> "Estimate":
        return Estimate(-self.value, self.error, 0)

    def __mul__(self, other: "Estimate") -> "Estimate":
        spread = self.error * (np.abs(other.value) + other.error) + other.error * np.abs(self.value)
        return Estimate(self.value * other.value, spread)

    @property
    def relative(self) -> Array:
        return self.error / np.maximum(np.abs(self.value), 5e-324)

    @property
    def sign(self) -> Array:
        """1 or -1, and 0 where the error could change the sign."""
        with np.errstate(invalid="ignore", over="ignore"):
            return np.where(
                np.abs(self.value) > 8 * self.error + _UNDERFLOW, np.sign(self.value), 0
            )


def _carried(name: str, gain: Callable[..., Any], roundings: int = 2) -> Callable[..., Estimate]:
    """The operation `name`; `gain(result, *arguments)` is the error that it inherits."""

    def operation(*arguments: Estimate) -> Estimate:
        result = _PLAIN[name](*(argument.value for argument in arguments))
        # Where the result is 0 or infinite, the gain is 0 times infinity.
        inherited = np.fmax(gain(np.abs(result), *arguments), 0.0)
        return Estimate(result, inherited + _UNDERFLOW, roundings)

    return operation


def _quotient(a: Estimate, b: Estimate) -> Estimate:
    result = a.value / b.value
    room = np.maximum(np.abs(b.value) - b.error, 0.0)
    return Estimate(result, (a.error + np.abs(result) * b.error) / room)


def _power_gain(size: Array, base: Estimate, exponent: Estimate) -> Array:
    logarithm = np.abs(np.log(np.abs(base.value)))
    return size * np.expm1(np.abs(exponent.value) * base.relative + logarithm * exponent.error)


def _gamma_gain(size: Array, a: Estimate, z: Estimate, tail: Array) -> Array:
    """`tail` is the smaller of the two regularised functions, or a bound on it."""
    sensitivity = np.minimum(
        np.abs(a.value - z.value) + np.sqrt(np.abs(a.value)) + 1, 750 + a.value
    )
    by_order = (a.error + 4 * _ROUNDING * np.abs(a.value)) * (1 + np.abs(np.log(z.value / a.value)))
    return tail * (sensitivity * z.relative + by_order + a.relative)


def _switch(test: Estimate, a: Estimate, b: Estimate) -> Estimate:
    choose = _PLAIN["switch"]
    return Estimate(choose(test.value, a.value, b.value), choose(test.value, a.error, b.error), 0)


def _plain(items: Any) -> Any:
    if isinstance(items, Sequence):
        return [_plain(item) for item in items]
    return items.value if isinstance(items, Estimate) else items


def _total(*arguments: Any) -> Estimate:
    total, size = floats.series(*_plain(arguments))
    return Estimate(total, 64 * _ROUNDING * size)


def _limit(*arguments: Any) -> Estimate:
    near, nearer = floats.approach(*_plain(arguments))
    return Estimate(nearer, np.abs(near - nearer), 1024)


def _renewals(*arguments: Any) -> Estimate:
    from maintpol_sym.kernels.float_renewal import renewals

    return Estimate(*renewals(*_plain(arguments)))


def _loosely(name: str) -> Callable[..., Estimate]:
    return lambda *arguments: Estimate(_PLAIN[name](*_plain(arguments)), 0.0, 1024)


def _steep(size: Array, *arguments: Estimate) -> Array:
    """The gain of a function such as gamma, whose logarithm grows like z log z."""
    return size * sum(z.relative + z.error * np.log(2 + np.abs(z.value)) for z in arguments)


def _bell_gain(size: Array, z: Estimate) -> Array:
    return size * 2 * z.error * (1 + np.maximum(z.value, 0))


_GAINS: dict[str, Callable[..., Any]] = {
    "exp": lambda size, z: size * np.expm1(z.error),
    "expm1": lambda size, z: np.exp(z.value) * np.expm1(z.error),
    "log": lambda size, z: z.relative,
    "log1p": lambda size, z: z.error / np.abs(1 + z.value),
    "power": _power_gain,
    "tan": lambda size, z: (1 + size * size) * z.error,
    "sinh": lambda size, z: (1 + size) * z.error,
    "cosh": lambda size, z: size * z.error,
    "erfc": _bell_gain,
    "normal_tail": _bell_gain,
    "gamma": _steep,
    "rising": lambda size, z, k: size * (z.relative * (1 + np.abs(k.value)) + k.error * 40),
    "harmonic": lambda size, *arguments: size * 64 * _ROUNDING,
    "expint": lambda size, _, z: size * (z.error + z.relative),
    "gamma_p": lambda size, a, z: _gamma_gain(size, a, z, np.minimum(size, 1 - size)),
    "gamma_q": lambda size, a, z: _gamma_gain(size, a, z, np.minimum(size, 1 - size)),
    "poisson": lambda size, j, z: _gamma_gain(size, j + Estimate(1.0), z, size),
} | dict.fromkeys(("sin", "cos", "atan", "tanh", "erf"), lambda size, z: 2 * z.error)

ESTIMATES = Arithmetic(
    {name: _carried(name, gain, 8 if "gamma" in name else 2) for name, gain in _GAINS.items()}
    | {name: _loosely(name) for name in ("product", "invert", "pi")}
    | {
        "number": lambda p, q: Estimate(floats.to_float(p, q), 0.0, 0 if q == 1 else 1),
        "inf": Estimate(_PLAIN["inf"]),
        "nan": Estimate(_PLAIN["nan"]),
        "divide": _quotient,
        "switch": _switch,
        "integrate": lambda *arguments: [
            Estimate(*r) for r in floats.integrals(*_plain(arguments))
        ],
        "total": _total,
        "limit": _limit,
        "renewals": _renewals,
    }
)


def estimate(program: Program, *values: Any) -> list[Estimate]:
    """The outputs of `program`, each of the shape to which `values` broadcast."""
    arrays = [np.asarray(value, dtype=float) for value in values]
    shape = np.broadcast(*arrays, 0.0).shape
    with np.errstate(all="ignore"):
        results = program.on(ESTIMATES)(*map(Estimate, arrays))
        return [Estimate(np.broadcast_to(r.value, shape), r.error, 0) for r in results]
