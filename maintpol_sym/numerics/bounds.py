"""Proved lower and upper bounds on a function over a wide range of its arguments.

A ball cannot serve there: it has no infinite end, and one round [1e-20, 1] holds negative numbers.
So each end is a number of its own, computed in balls and rounded outwards. Unlike the ranges of
`intervals`, which only say where to look, these are proofs.

A bound holds wherever the function has a real value. An infinite end is a limit: 0 times it is 0.
"""

from collections.abc import Callable

from flint import arb

from maintpol_sym.numerics.balls import PROOFS
from maintpol_sym.numerics.precision import INF, is_infinite, two_to

#: Why a function may not be continuous: it changes from one case to another, it divides by zero,
#: or it has no real value over a part of the range.
STEP, POLE, GAP = 1, 2, 4
_ZERO, _ONE, _BELOW_ALL = arb(0), arb(1), -INF
#: Beyond this argument, flint gives no digits of an exponential.
_VAST = two_to(60)
_NARROW = two_to(-56)
_BALL = PROOFS.operations


def below(ball: arb) -> arb:
    """An exact number that is not above any in `ball`."""
    return ball.lower() if ball.is_finite() else INF if ball == INF else _BELOW_ALL


def above(ball: arb) -> arb:
    return ball.upper() if ball.is_finite() else _BELOW_ALL if ball == _BELOW_ALL else INF


class Bounds:
    """Exact ends, and the `breaks` in continuity that the function may have between them."""

    __slots__ = ("breaks", "high", "low")

    def __init__(self, low: arb, high: arb, breaks: int = 0) -> None:
        self.low, self.high, self.breaks = low, high, breaks

    def __repr__(self) -> str:
        return f"Bounds({self.low.str(6, False)}, {self.high.str(6, False)}, {self.breaks})"

    @property
    def key(self) -> tuple[object, object]:
        """The ends as the key of a cache. Infinity has no hash."""
        return _key(self.low), _key(self.high)

    @property
    def is_point(self) -> bool:
        return bool(self.low == self.high)

    @property
    def is_finite(self) -> bool:
        return bool(self.low.is_finite() and self.high.is_finite())

    @property
    def is_narrow(self) -> bool:
        """Whether the ends differ by little more than roundings, so that a ball serves as well."""
        return bool(self.low == self.high or self.high - self.low < abs(self.low) * _NARROW)

    @property
    def ball(self) -> arb:
        return self.low if self.low == self.high else self.low.union(self.high)

    @property
    def direction(self) -> int:
        """1 if no value is negative, -1 if none is positive, and otherwise 0."""
        return 1 if self.low >= _ZERO else -1 if self.high <= _ZERO else 0

    @property
    def size(self) -> arb:
        return max(abs(self.low), abs(self.high))

    @property
    def width(self) -> arb:
        return above(self.high - self.low)

    def __neg__(self) -> "Bounds":
        return Bounds(self.high.neg(exact=True), self.low.neg(exact=True), self.breaks)

    def __add__(self, other: "Bounds") -> "Bounds":
        breaks = self.breaks | other.breaks
        return Bounds(below(self.low + other.low), above(self.high + other.high), breaks)

    def __sub__(self, other: "Bounds") -> "Bounds":
        breaks = self.breaks | other.breaks
        return Bounds(below(self.low - other.high), above(self.high - other.low), breaks)

    def __mul__(self, other: "Bounds") -> "Bounds":
        a, b, c, d = self.low, self.high, other.low, other.high
        breaks = self.breaks | other.breaks
        if a > _ZERO and c > _ZERO:
            return Bounds(below(a * c), above(b * d), breaks)
        corners = [_times(a, c), _times(a, d), _times(b, c), _times(b, d)]
        if not corners[0].is_finite() or not corners[3].is_finite():
            # A value that is infinite throughout is no limit.
            for one, two in ((self, other), (other, self)):
                if one.is_point and is_infinite(one.low) and two.low <= _ZERO <= two.high:
                    return UNKNOWN
        return Bounds(min(map(below, corners)), max(map(above, corners)), breaks)

    def __truediv__(self, other: "Bounds") -> "Bounds":
        return self * other.inverse()

    def __or__(self, other: "Bounds") -> "Bounds":
        """The bounds on a function that has either's values."""
        breaks = self.breaks | other.breaks
        return Bounds(min(self.low, other.low), max(self.high, other.high), breaks)

    def __and__(self, other: "Bounds") -> "Bounds":
        """These bounds, narrowed by `other` ones on the same function."""
        low, high = max(self.low, other.low), min(self.high, other.high)
        return Bounds(low, high, self.breaks) if low <= high else UNKNOWN

    def marked(self, breaks: int) -> "Bounds":
        return Bounds(self.low, self.high, breaks)

    def inverse(self) -> "Bounds":
        low, high = self.low, self.high
        if low > _ZERO or high < _ZERO:
            return Bounds(below(1 / high), above(1 / low), self.breaks)
        if low.is_zero() and high > _ZERO:
            return Bounds(below(1 / high), INF, self.breaks | POLE)
        return -(-self).inverse() if high.is_zero() and low < _ZERO else UNKNOWN


def _key(end: arb) -> object:
    return end if end.is_finite() else float(end)


def _times(a: arb, b: arb) -> arb:
    return _ZERO if a.is_zero() or b.is_zero() else a * b


def around(ball: arb) -> Bounds:
    """The ends of `ball`. One that says nothing stands for a function that may be anything."""
    if ball.is_exact() and (ball.is_finite() or is_infinite(ball)):
        return Bounds(ball, ball)
    return Bounds(below(ball), above(ball)) if ball.is_finite() else UNKNOWN


UNKNOWN = Bounds(_BELOW_ALL, INF, STEP | POLE)
ZERO, ONE = around(_ZERO), around(_ONE)
UNIT, NOT_NEGATIVE = Bounds(_ZERO, _ONE), Bounds(_ZERO, INF)


def _from_zero(z: Bounds) -> Bounds:
    """The part of `z` that lies in a domain which begins at 0."""
    return z if z.low >= _ZERO else Bounds(_ZERO, z.high, z.breaks | GAP)


def exp(z: Bounds) -> Bounds:
    low = _ZERO if z.low < -_VAST else INF if z.low == INF else below(min(z.low, _VAST).exp())
    high = INF if z.high > _VAST else _ZERO if z.high == -INF else above(max(z.high, -_VAST).exp())
    return Bounds(low, high, z.breaks)


def log(z: Bounds) -> Bounds:
    if z.high < _ZERO:
        return UNKNOWN
    z = _from_zero(z)
    return Bounds(below(_BALL["log"](z.low)), above(_BALL["log"](z.high)), z.breaks)


def _size(z: Bounds) -> Bounds:
    if z.direction:
        return z if z.direction > 0 else -z
    return Bounds(_ZERO, max(z.high, (-z).high), z.breaks)


def power(base: Bounds, exponent: Bounds) -> Bounds:
    if exponent.is_point and exponent.low.is_integer():
        degree = int(exponent.low.unique_fmpz())
        if degree <= 0:
            return power(base, -exponent).inverse() if degree else ONE
        base = base if degree % 2 else _size(base)
        low, high = (end**degree if end.is_finite() else end for end in (base.low, base.high))
        return Bounds(below(low), above(high), base.breaks | exponent.breaks)
    if base.high < _ZERO or (base.low < _ZERO and exponent.width >= _ONE):
        return UNKNOWN
    if base.low < _ZERO and exponent.high.floor() >= exponent.low:
        return UNKNOWN  # A negative number has whole powers.
    found = exp(exponent * log(base))
    return found if base.low > _ZERO or exponent.low > _ZERO else found.marked(found.breaks | POLE)


def _monotone(name: str, ways: tuple[int, ...], values: Bounds) -> Callable[..., Bounds]:
    """A function that rises (1) or falls (-1) in each argument, and stays within `values`."""
    function = _BALL[name]

    def operation(*arguments: Bounds) -> Bounds:
        if all(z.is_narrow for z in arguments):
            least = most = function(*(z.ball for z in arguments))
        else:
            pairs = list(zip(arguments, ways, strict=True))
            least = function(*(z.low if way > 0 else z.high for z, way in pairs))
            most = function(*(z.high if way > 0 else z.low for z, way in pairs))
        return Bounds(below(least), above(most), _breaks(arguments)) & values

    return operation


def _breaks(arguments: tuple[Bounds, ...]) -> int:
    breaks = 0
    for z in arguments:
        breaks |= z.breaks
    return breaks


def _of_no_negatives(operation: Callable[..., Bounds]) -> Callable[..., Bounds]:
    """`operation`, whose order must not be negative, and whose last argument is real from 0 on."""

    def restricted(*arguments: Bounds) -> Bounds:
        *orders, z = arguments
        if z.high < _ZERO or any(order.low < _ZERO for order in orders):
            return UNKNOWN
        return operation(*orders, _from_zero(z))

    return restricted


def _in_a_ball(name: str, values: Bounds = UNKNOWN) -> Callable[..., Bounds]:
    """A function that is continuous wherever flint finds a finite ball for it."""

    def operation(*arguments: Bounds) -> Bounds:
        found = around(_BALL[name](*(z.ball for z in arguments))) & values
        return found.marked(_breaks(arguments) | found.breaks & values.breaks)

    return operation


def _floor(z: Bounds) -> Bounds:
    low, high = (end.floor() if end.is_finite() else end for end in (z.low, z.high))
    return Bounds(below(low), above(high), 0 if low == high else STEP)


def _poisson(j: Bounds, z: Bounds) -> Bounds:
    """z^j exp(-z)/j!. For j >= 0 it is at most 1, and as z grows it rises up to z = j."""
    if j.is_point and j.low.is_integer() and j.low < _ZERO:
        return ZERO
    if z.high < _ZERO:
        return UNKNOWN
    z = _from_zero(z)
    if not (j.low >= _ZERO and j.width < two_to(-20)):
        plain = power(z, j) * exp(-z) / FUNCTIONS["gamma"](j + ONE)
        return plain & UNIT if j.low >= _ZERO else plain
    order = j.ball
    turn = [order] if z.low <= j.high and j.low <= z.high else []
    values = [around(_BALL["poisson"](order, x)) for x in (z.low, z.high, *turn)]
    return (values[0] | values[1] | values[-1]).marked(j.breaks | z.breaks) & UNIT


def _gamma(z: Bounds) -> Bounds:
    if z.low >= 2:
        return _monotone("gamma", (1,), NOT_NEGATIVE)(z)
    return _in_a_ball("gamma")(z)


def _rising(z: Bounds, k: Bounds) -> Bounds:
    """Gamma(z + k)/Gamma(z). Digamma rises, so it rises with z for k > 0, and falls for k < 0."""
    if not (k.is_narrow and k.direction and z.low > _ZERO and (z + k).low > _ZERO):
        return UNKNOWN
    first, last = (around(_BALL["rising"](end, k.ball)) for end in (z.low, z.high))
    if z.high == INF:
        last = around(INF if k.direction > 0 else _ZERO)
    return (first | last).marked(z.breaks | k.breaks) & NOT_NEGATIVE


def _harmonic(count: Bounds, order: Bounds = ONE) -> Bounds:
    if count.low < _ZERO or not order.is_point:
        return UNKNOWN
    ends = (around(_BALL["harmonic"](end, order.low)) for end in (count.low, count.high))
    return Bounds(next(ends).low, next(ends).high, count.breaks) & NOT_NEGATIVE


def _binomial_tail(k: Bounds, n: Bounds, p: Bounds) -> Bounds:
    """For whole k and n, it falls with k and rises with n and with the chance p."""
    if not all(end.is_integer() or end == INF for end in (k.low, k.high, n.low, n.high)):
        return UNKNOWN
    found = _monotone("binomial_tail", (-1, 1, 1), UNIT)(k, n, p & UNIT)
    return found.marked(_breaks((k, n, p)))


def _binomial(n: Bounds, k: Bounds) -> Bounds:
    """For a whole k, it is a polynomial in n that rises from n = k - 1 on."""
    if k.is_point and k.low.is_integer() and k.low >= _ZERO and n.low >= k.low - 1:
        return ONE if k.low.is_zero() else _monotone("binomial", (1, 1), NOT_NEGATIVE)(n, k)
    if all(z.is_point for z in (n, k)):
        return around(_BALL["binomial"](n.low, k.low))
    return UNKNOWN


_SIGNED_UNIT = Bounds(-_ONE, _ONE)
#: By the name of its record. A function that is missing here has no proved bounds.
FUNCTIONS: dict[str, Callable[..., Bounds]] = {
    "exp": exp,
    "log": log,
    "floor": _floor,
    "gamma": _gamma,
    "poisson": _poisson,
    "rising": _rising,
    "harmonic": _harmonic,
    "binomial": _binomial,
    "binomial_tail": _binomial_tail,
    "atan": _monotone("atan", (1,), UNKNOWN),
    "sinh": _monotone("sinh", (1,), UNKNOWN),
    "cosh": lambda z: _monotone("cosh", (1,), Bounds(_ONE, INF))(_size(z)),
    "tanh": _monotone("tanh", (1,), _SIGNED_UNIT),
    "erf": _monotone("erf", (1,), _SIGNED_UNIT),
    "erfc": _monotone("erfc", (-1,), Bounds(_ZERO, arb(2))),
    "normal_tail": _monotone("normal_tail", (-1,), UNIT),
    "gamma_p": _of_no_negatives(_monotone("gamma_p", (-1, 1), UNIT)),
    "gamma_q": _of_no_negatives(_monotone("gamma_q", (1, -1), UNIT)),
    "expint": _of_no_negatives(_monotone("expint", (-1, -1), NOT_NEGATIVE)),
    "sin": _in_a_ball("sin", _SIGNED_UNIT),
    "cos": _in_a_ball("cos", _SIGNED_UNIT),
    "tan": _in_a_ball("tan"),
}
