"""Integrals with proved bounds, by flint's Gauss-Legendre method on complex balls.

Next to a kink or a singular end, and towards infinity, the variable is the logarithm of the
distance. What is left there is bounded in real balls, or by a power. Where that fails, and for
nested integrals, the result is NaN.
"""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

from flint import acb, arb, ctx

from maintpol_sym.numerics.ball_quadrature import cut_at_kinks
from maintpol_sym.numerics.feature_cuts import feature_cuts
from maintpol_sym.numerics.majorants import end_integral
from maintpol_sym.numerics.precision import INF, NAN, two_to
from maintpol_sym.numerics.program import Arithmetic, Integrand, Program
from maintpol_sym.symbols.function_records import COMPUTED, methods

_MOST_BITS = 600
_MOST_EVALUATIONS = 30_000
# A longer range in the logarithm costs more evaluations than it is worth.
_LAST_DOUBLING = 11
_NO_BOUND = acb(NAN, NAN)


def _right_of(cut: float | None, function: Callable[..., acb]) -> Callable[..., acb]:
    """`function`, kept away from the branch cut in its last argument, if it has one."""
    if cut is None:
        return function

    def holomorphic(*arguments: acb) -> acb:
        return function(*arguments) if arguments[-1].real > cut else _NO_BOUND

    return holomorphic


def _power(base: acb, exponent: acb) -> acb:
    return base**exponent if base.real > 0 or exponent.real.is_integer() else _NO_BOUND


def _switch(test: acb, above: acb, otherwise: acb) -> acb:
    return above if test.real > 0 else otherwise if test.real < 0 else _NO_BOUND


def _gamma_q(a: acb, z: acb) -> acb:
    """For a small whole order, a sum of Poisson terms: flint's bounds on wide balls are loose."""
    if not (a.imag.is_zero() and a.real.is_integer() and 0 < a.real <= 100):
        return z.gamma_upper(a, 1) if z.real > 0 else _NO_BOUND
    total = acb(1)
    for k in range(int(a.real.unique_fmpz()) - 1, 0, -1):
        total = 1 + total * z / k
    return total * (-z).exp()


def _binomial_tail(k: acb, n: acb, p: acb) -> acb:
    """The polynomial in p, if it is a short one."""
    if not (k.real.is_integer() and n.real.is_integer() and 0 <= k.real <= n.real <= 100):
        return _NO_BOUND
    first, last = (int(count.real.unique_fmpz()) for count in (k, n))
    terms = (math.comb(last, i) * p**i * (1 - p) ** (last - i) for i in range(first, last + 1))
    return sum(terms, acb(0))


def _unknown(*_: Any) -> acb:
    return _NO_BOUND


_OWN: dict[str, Any] = {
    "rising": _unknown,
    "harmonic": _unknown,
    "binomial": _unknown,
    "gamma_slope": _unknown,
    "binomial_tail": _binomial_tail,
    "floor": lambda z: acb(whole) if (whole := z.real.floor()).is_exact() else _NO_BOUND,
    "gamma_q": _gamma_q,
    "poisson": lambda j, z: _power(z, j) * (-z).exp() * (j + 1).rgamma(),
}
#: Each operation gives a finite ball only where it is holomorphic on all of its argument.
_HOLOMORPHIC = Arithmetic(
    {
        name: _right_of(COMPUTED[name].cut, method)
        for name, method in methods("complex_ball", acb, _OWN).items()
    }
    | {
        "number": lambda p, q: acb(p) / q,
        "pi": acb.pi,
        "inf": _NO_BOUND,
        "nan": _NO_BOUND,
        "divide": lambda a, b: a / b,
        "power": _power,
        "switch": _switch,
    }
)


class _Proof:
    """Enclosures of the integral of one output of `program`, each to about the error `floor`."""

    def __init__(
        self, real: Arithmetic, program: Program, index: int, given: Sequence[arb]
    ) -> None:
        self.real, self.program, self.index, self.given = real, program, index, given
        self.complex_given = [acb(constant) for constant in given]
        self.floor = arb(0)

    def height(self, point: arb) -> arb:
        return self.program.on(self.real)(point, *self.given)[self.index]

    def _function(self, z: acb, holomorphic: bool) -> acb:
        if not holomorphic and z.imag.is_zero():
            return acb(self.height(z.real))
        return self.program.on(_HOLOMORPHIC)(z, *self.complex_given)[self.index]

    def _gauss(self, function: Callable[[acb, bool], acb], a: arb, b: arb) -> arb:
        goal = two_to(12 - ctx.prec)
        limits = {"rel_tol": goal, "abs_tol": self.floor, "eval_limit": _MOST_EVALUATIONS}
        try:
            value = acb.integral(function, a, b, **limits)
        except SystemError as error:
            # flint wraps whatever interrupts the integrand, be it a deadline or Ctrl-C.
            cause: BaseException = error
            while cause.__cause__:
                cause = cause.__cause__
            raise cause from None
        return value.real if value.is_finite() else NAN

    def _in_the_logarithm(self, origin: arb, side: int, near: arb, far: arb) -> arb:
        """The integral over the distances from `near` to `far` to one side of `origin`."""

        def function(s: acb, holomorphic: bool) -> acb:
            distance = s.exp()
            return self._function(origin + side * distance, holomorphic) * distance

        return self._gauss(function, near.log(), far.log())

    def _is_regular(self, end: arb, width: arb) -> bool:
        reach = (width * two_to(-24) + 2 * end.rad()).upper()
        return self._function(acb(arb(end.mid(), reach), arb(0, reach)), True).is_finite()

    def _from_singular(self, end: arb, side: int, width: arb) -> arb:
        """The integral over `width` to one side of the middle of `end`."""
        origin, least = end.mid(), 4 * end.rad() + abs(end.mid()) * two_to(8 - ctx.prec)
        for doubling in range(2, _LAST_DOUBLING):
            gap = (width * two_to(-(2**doubling))).max(least).min(width).mid()
            sliver = self.height(origin.union(origin + side * gap)) * gap
            if origin.is_zero() and side > 0 and not sliver.rad() <= self.floor:
                by_power = end_integral(self.real, self.program, self.index, self.given, gap, False)
                sliver = by_power if by_power.is_finite() else sliver
            if sliver.rad() <= self.floor or gap < 2 * least:
                break
        return (
            sliver + self._in_the_logarithm(origin, side, gap, width) if sliver.is_finite() else NAN
        )

    def piece(self, a: arb, b: arb) -> arb:
        """The integral between the middles of two balls."""
        left, right = a.mid(), b.mid()
        middle = ((left + right) / 2).mid()
        singular = [
            not self._is_regular(end, (right - left).min(abs(end) if end != 0 else right))
            for end in (a, b)
        ]
        if singular[1] or (singular[0] and left != 0):
            halves = ((a, 1, left, middle), (b, -1, middle, right))
            return sum(
                self._from_singular(end, side, high - low) if odd else self._regular(low, high)
                for odd, (end, side, low, high) in zip(singular, halves, strict=True)
            )
        return self._from_singular(a, 1, right) if singular[0] else self._regular(left, right)

    def _regular(self, a: arb, b: arb) -> arb:
        if a > 0 and b > 16 * a:
            return self._in_the_logarithm(arb(0), 1, a, b)
        return self._gauss(self._function, a, b)

    def tail(self, start: arb) -> tuple[arb, arb]:
        """A point beyond which little is left, and the integral from there to infinity."""
        for doubling in range(-4, _LAST_DOUBLING):
            cut = (start * two_to(doubling).exp()).mid()
            rest = end_integral(self.real, self.program, self.index, self.given, cut, True)
            if rest.rad() <= self.floor and rest.is_finite():
                break
        return cut, rest

    def over(self, edges: list[arb], endless: bool) -> arb:
        """The integral from the first to the last of `edges`, and on if the range is `endless`."""
        sizes = [
            abs(self.height((a + (b - a) * share).mid()) * (b - a) * share).mid()
            for a, b in pairwise(edges)
            for share in (two_to(-(2**k)) for k in range(7))
        ]
        size = max((size for size in sizes if size.is_finite()), default=arb(0))
        self.floor = (size * two_to(12 - ctx.prec)).upper()
        total = arb(0)
        if endless:
            cut, total = self.tail(edges[-1].mid())
            edges = [*edges, cut]
        for end, side in ((edges[0], -1), (edges[-1], 1)):
            if not end.is_exact():
                total += side * self.height(end) * (end - end.mid())
        for a, b in pairwise(edges):
            if total.is_finite() and a.mid() != b.mid():
                total += self.piece(a, b)
        return total if total.is_finite() else NAN


def integrate(
    real: Arithmetic,
    integrand: Integrand,
    constants: Sequence[arb],
    low: arb,
    high: arb,
    breaks: Sequence[arb],
) -> list[arb]:
    """Enclosures of the integrals. `real` bounds the integrand where it is not holomorphic."""
    program = integrand.layers[-1]
    count = len(program.outputs)
    feasible = len(integrand.layers) == 1 and not program.inner and ctx.prec <= _MOST_BITS
    if not (feasible and low.is_finite() and (high.is_finite() or high == INF)):
        return [NAN] * count
    if high.mid() < low.mid():
        return [-value for value in integrate(real, integrand, constants, high, low, breaks)]
    endless = high == INF
    breaks = [*breaks, *map(arb, feature_cuts(integrand, constants, low, high, breaks).places)]
    edges = [low, *sorted((p for p in breaks if low < p < high), key=arb.mid)]
    beyond = 2 * edges[-1].mid() if edges[-1] > 0 else edges[-1].abs_upper() + 1
    edges.append(beyond.mid() if endless else high)
    if integrand.kinks and not integrand.kinks.inner:
        # Any cut is sound, so the kinks need not be proved to lie there.
        kinks, whole, edges = integrand.kinks.on(real), edges, edges[:1]
        for a, b in pairwise(whole):
            edges += cut_at_kinks(kinks, constants, a, b)[1:]
    return [_Proof(real, program, k, constants).over(edges, endless) for k in range(count)]


def integrate_piece(
    real: Arithmetic, program: Program, constants: Sequence[arb], low: arb, high: arb
) -> arb:
    """An enclosure of the integral of one closed form from `low` up to `high`."""
    endless = high == INF
    edges = [low, (2 * low.abs_upper() + 1 if low <= 0 else 2 * low).mid() if endless else high]
    return _Proof(real, program, 0, constants).over(edges, endless)
