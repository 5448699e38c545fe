"""Ball arithmetic: every result comes with a radius, at flint's current precision.

`BALLS` bounds every rounding, and adds an estimate of the error of each integral, infinite sum and
limit. `PROOFS` gives enclosures that are proved, and NaN where it has no proof.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import sympy as sp
from flint import acb, arb, ctx

from maintpol_sym.numerics import ball_limits, ball_quadrature, ball_sums
from maintpol_sym.numerics.ball_binomial import binomial, binomial_tail
from maintpol_sym.numerics.ball_gamma import regularised, slope_by_order
from maintpol_sym.numerics.feature_cuts import feature_cuts
from maintpol_sym.numerics.lattice import lattice_totals
from maintpol_sym.numerics.precision import (
    INF,
    NAN,
    as_key,
    from_key,
    is_infinite,
    is_known,
    precision,
    two_to,
    widened,
)
from maintpol_sym.numerics.program import Arithmetic, Integrand, Program
from maintpol_sym.symbols.function_records import methods

_ZERO, _ONE = arb(0), arb(1)
#: A whole number is exact at any precision, and is quicker to find than to make.
_whole = lru_cache(maxsize=1024)(arb)


def _number(numerator: int, denominator: int) -> arb:
    return _whole(numerator) if denominator == 1 else _whole(numerator) / _whole(denominator)


def _divide(a: arb, b: arb) -> arb:
    if b.is_zero():
        return INF if a > 0 else -INF if a < 0 else NAN
    return a * (1 / b) if is_infinite(a) else a / b


def _power(base: arb, exponent: arb) -> arb:
    if exponent.is_zero():
        return _ONE
    if base.is_zero() or base == INF:
        large = (exponent > 0) != base.is_zero()
        return NAN if exponent.contains(0) else INF if large else _ZERO
    if base.contains(0) and exponent > 0:
        # Only the part of the base that is not negative has a real power, unless that is whole.
        top = base.abs_upper() ** exponent
        return top.union(-top if exponent.is_integer() else _ZERO)
    return base**exponent


def _log(z: arb) -> arb:
    return -INF if z.is_zero() else z.log()


def _log1p(z: arb) -> arb:
    return -INF if z == -1 else z.log1p()


def _erfc(z: arb) -> arb:
    if not abs(z) > 256:
        return z.erfc()
    if is_infinite(z):
        return 1 - z.sgn()
    if z < 0:
        # The tail is below exp(-z^2), which is less than a rounding unless the precision is vast.
        return widened(arb(2), two_to(-ctx.prec)) if z * z > ctx.prec else 2 - _erfc(-z)
    # Far out, flint's bound on the effect of the radius exceeds the value. The asymptotic series
    # alternates, so its error is less than its last term.
    term = total = _ONE
    ratio, rounding = 1 / (2 * z * z), two_to(-ctx.prec)
    for k in range(1, ctx.prec // 6 + 2):
        term *= (1 - 2 * k) * ratio
        total += term
        if abs(term) < rounding:
            break
    return widened(total, term) * (-z * z).exp() / (z * arb.pi().sqrt())


def _expint(order: arb, z: arb) -> arb:
    if z.mid() > 256 and z > 0 and not z.is_exact():
        # Far out, flint may try for minutes to narrow what the radius has lost. The function
        # falls, so its values at the two exact ends enclose it.
        return z.lower().expint(order).union(z.upper().expint(order))
    return _ZERO if z == INF else INF if z.is_zero() and order <= 1 else z.expint(order)


def _poisson(j: arb, z: arb) -> arb:
    if z == INF or j == INF or (j < 0 and j.is_integer()):
        return _ZERO
    return _power(z, j) * (-z).exp() * (j + 1).rgamma()


def _harmonic(count: arb, power: arb = _ONE) -> arb:
    if count == INF:
        return power.zeta() if power > 1 else INF if power <= 1 else NAN
    if power == 1:
        return (count + 1).digamma() + arb.const_euler()
    return power.zeta() - power.zeta(count + 1)


def _polygamma(order: arb, z: arb) -> arb:
    if z == INF:
        return INF if order.is_zero() else _ZERO
    return z.digamma() if order.is_zero() else acb(z).polygamma(acb(order)).real


def _switch(test: arb, above: arb, otherwise: arb) -> arb:
    if test > 0:
        return above
    if test <= 0:
        return otherwise
    # Equal branches need no test, which is inf - inf in the smaller of two infinities.
    return above.union(otherwise) if test.is_finite() or above == otherwise else NAN


def _invert(rising: Program, constants: Sequence[arb], target: arb) -> arb:
    from maintpol_sym.numerics.floats import rough_inverse

    return arb(rough_inverse(rising, tuple(map(float, constants)), float(target)))


def _integrate(
    integrand: Integrand, constants: Sequence[arb], low: arb, high: arb, breaks: Sequence[arb]
) -> list[arb]:
    layers = [layer.on(BALLS) for layer in integrand.layers]
    kinks = integrand.kinks.on(BALLS) if integrand.kinks else None
    count = len(integrand.layers[-1].outputs)
    cuts = feature_cuts(integrand, constants, low, high, breaks)
    return ball_quadrature.integrate(
        layers, kinks, count, constants, low, high, breaks, cuts, integrand.is_nested
    )


@lru_cache(maxsize=2048)
def _remembered(integrand: Integrand, bits: int, *keys: Any) -> list[arb]:
    constants, (low, high), breaks = map(from_key, keys)
    return _integrate(integrand, constants, low, high, breaks)


def _integrate_once(
    integrand: Integrand, constants: Sequence[arb], low: arb, high: arb, breaks: Sequence[arb]
) -> list[arb]:
    """A search asks again and again for the dear integrals that its decision does not move."""
    if not integrand.layers[-1].inner:
        return _integrate(integrand, constants, low, high, breaks)
    return _remembered(integrand, ctx.prec, *map(as_key, (constants, (low, high), breaks)))


def _prove_integrals(*arguments: Any) -> list[arb]:
    from maintpol_sym.numerics.proved_quadrature import integrate

    return integrate(PROOFS, *arguments)


def _renewals(*arguments: Any) -> arb:
    from maintpol_sym.numerics.ball_renewal import renewals

    return renewals(BALLS, *arguments)


def _convolution(*arguments: Any) -> arb:
    from maintpol_sym.numerics.ball_renewal import convolution

    return convolution(BALLS, *arguments)


def _limit(body: Program, constants: Sequence[arb], point: arb) -> arb:
    kernel = body.on(BALLS)
    return ball_limits.limit(lambda place: kernel(place, *constants)[0], point)


_OWN: dict[str, Callable[..., arb]] = {
    "log": _log,
    "log1p": _log1p,
    "gamma": lambda z: INF if z == INF else z.gamma(),
    "erf": lambda z: z.sgn() if is_infinite(z) else z.erf(),
    "erfc": _erfc,
    "expint": _expint,
    "polygamma": _polygamma,
    "harmonic": _harmonic,
    "gamma_p": lambda a, z: regularised(a, z, upper=False),
    "gamma_q": lambda a, z: regularised(a, z, upper=True),
    "gamma_slope": slope_by_order,
    "poisson": _poisson,
    "binomial": binomial,
    "binomial_tail": binomial_tail,
    "normal_tail": lambda z: _erfc(z / arb(2).sqrt()) / 2,
}
BALLS: Arithmetic = Arithmetic(
    methods("ball", arb, _OWN)
    | {
        "number": _number,
        "pi": arb.pi,
        "inf": INF,
        "nan": NAN,
        "divide": _divide,
        "power": _power,
        "switch": _switch,
        "integrate": _integrate_once,
        "total": lambda *arguments: ball_sums.total(BALLS, *arguments),
        "product": lambda *arguments: ball_sums.product(BALLS, *arguments),
        "limit": _limit,
        "invert": _invert,
        "renewals": _renewals,
        "convolution": _convolution,
        "lattice": lambda *arguments: lattice_totals(BALLS, *arguments),
    }
)
PROOFS: Arithmetic = Arithmetic(
    BALLS.operations
    | {
        "integrate": _prove_integrals,
        "total": lambda *arguments: ball_sums.finite(PROOFS, *arguments),
        "product": lambda *arguments: ball_sums.product(PROOFS, *arguments),
        "limit": lambda *_: NAN,
        "renewals": lambda *_: NAN,
        "convolution": lambda *_: NAN,
        "lattice": lambda *arguments: lattice_totals(PROOFS, *arguments),
    }
)


@lru_cache(maxsize=1024)
def _constant_program(expr: sp.Expr) -> Program:
    return Program([expr], [])


def ball(number: sp.Expr) -> arb:
    """An expression without free symbols, as a ball."""
    if number.is_Rational:
        return _number(number.p, number.q)
    return _constant_program(number).on(BALLS)()[0]


def evaluate(program: Program, values: Sequence[sp.Expr], bits: int) -> list[arb]:
    """The outputs of `program` at exact `values`, good to `bits` bits if more precision can do it.

    A result that is truly zero stays a tiny ball round zero.
    """
    for working in (bits + 32, 2 * bits + 64, 4 * bits + 128):
        with precision(working):
            results = program.on(BALLS)(*map(ball, values))
            if all(is_infinite(r) or r.rad() <= abs(r.mid()) * two_to(-bits) for r in results):
                break
            if program.inner and working > bits + 32 and not any(map(is_known, results)):
                break
    return results
