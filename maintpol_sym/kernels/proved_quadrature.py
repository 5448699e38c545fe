"""Integrals with proved bounds, by flint's Gauss-Legendre method on complex balls.

It needs a finite range, a bounded integrand and no nesting. Otherwise the result is NaN.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

from flint import acb, arb, ctx

from maintpol_sym.kernels.precision import NAN, two_to
from maintpol_sym.kernels.program import Arithmetic, Integrand

_MOST_BITS = 600
_MOST_EVALUATIONS = 30_000
_NO_BOUND = acb(NAN, NAN)


def _right_of_zero(function: Callable[..., acb]) -> Callable[..., acb]:
    """`function`, kept away from the branch cut in its last argument."""
    return lambda *arguments: function(*arguments) if arguments[-1].real > 0 else _NO_BOUND


def _power(base: acb, exponent: acb) -> acb:
    return base**exponent if base.real > 0 or exponent.real.is_integer() else _NO_BOUND


def _switch(test: acb, above: acb, otherwise: acb) -> acb:
    return above if test.real > 0 else otherwise if test.real < 0 else _NO_BOUND


def _unknown(*_: Any) -> acb:
    return _NO_BOUND


#: Each operation gives a finite ball only where it is holomorphic on all of its argument.
_HOLOMORPHIC = Arithmetic(
    {name: getattr(acb, name) for name in ("exp", "expm1", "sin", "cos", "tan", "erf", "erfc")}
    | {name: getattr(acb, name) for name in ("sinh", "cosh", "tanh", "gamma")}
    | dict.fromkeys(("rising", "harmonic"), _unknown)
    | {
        "number": lambda p, q: acb(p) / q,
        "pi": acb.pi,
        "inf": _NO_BOUND,
        "nan": _NO_BOUND,
        "divide": lambda a, b: a / b,
        "power": _power,
        "log": _right_of_zero(acb.log),
        "log1p": lambda z: z.log1p() if z.real > -1 else _NO_BOUND,
        "atan": _right_of_zero(acb.atan),
        "expint": _right_of_zero(lambda order, z: z.expint(order)),
        "gamma_p": _right_of_zero(lambda a, z: z.gamma_lower(a, 1)),
        "gamma_q": _right_of_zero(lambda a, z: z.gamma_upper(a, 1)),
        "poisson": lambda j, z: _power(z, j) * (-z).exp() * (j + 1).rgamma(),
        "normal_tail": lambda z: (z / arb(2).sqrt()).erfc() / 2,
        "switch": _switch,
    }
)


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
    if not (feasible and low.is_finite() and high.is_finite()):
        return [NAN] * count
    on_the_line, off_the_line = program.on(real), program.on(_HOLOMORPHIC)
    complex_constants = [acb(constant) for constant in constants]
    edges = [low, *sorted(p.mid() for p in breaks if low < p < high), high]

    def enclosure(index: int) -> arb:
        def function(z: acb, holomorphic: bool) -> acb:
            if not holomorphic and z.imag.is_zero():
                return acb(on_the_line(z.real, *constants)[index])
            return off_the_line(z, *complex_constants)[index]

        sizes = [(b - a) * on_the_line((a + b) / 2, *constants)[index] for a, b in pairwise(edges)]
        goal = two_to(16 - ctx.prec)
        floor = (sum(map(abs, sizes)) * goal).upper()
        total = acb(0)
        for a, b in pairwise(edges):
            if total.is_finite() and floor.is_finite():
                total += acb.integral(
                    function, a, b, rel_tol=goal, abs_tol=floor, eval_limit=_MOST_EVALUATIONS
                )
        return total.real if total.is_finite() and floor.is_finite() else NAN

    return [enclosure(index) for index in range(count)]
