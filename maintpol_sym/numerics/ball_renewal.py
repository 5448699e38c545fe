"""Renewals and convolution powers as balls, whose radii hold an estimate of the error.

A Weibull or gamma law at moderate times has a series in `renewal_series`. All else is inverted from
its Laplace transform by `renewal_inversion`. Both run on the middles of the arguments, and the
effect of their radii is added afterwards.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache, lru_cache, partial, reduce
from typing import Any

import numpy as np
from flint import acb, acb_poly, arb, ctx, fmpz_mat

from maintpol_sym.base.limits import spend
from maintpol_sym.numerics import cell_renewal
from maintpol_sym.numerics.ball_interpolants import BallInterpolant
from maintpol_sym.numerics.effort import in_balls
from maintpol_sym.numerics.floats import FLOATS
from maintpol_sym.numerics.precision import NAN, as_key, from_key, precision, two_to, widened
from maintpol_sym.numerics.program import Arithmetic, Integrand, Program
from maintpol_sym.numerics.renewal_bounds import Total
from maintpol_sym.numerics.renewal_inversion import Inversion
from maintpol_sym.numerics.renewal_series import gamma_law, gamma_series, power_law, series
from maintpol_sym.numerics.renewal_transform import Array, Life, Numbers, Powers, shared
from maintpol_sym.symbols.special import Switch

#: Beyond this, one inversion would take minutes.
_MOST_BITS = 600
_GUARD = 48
#: The arguments and the results of the latest integral of each integrand.
_latest: dict[Integrand, tuple[list[arb], arb, arb, list[arb]]] = {}
#: Results that more bits cannot improve, by their arguments as floats. Only vague ones are kept,
#: whose errors dwarf what rounding the arguments to floats could change.
_unresolved: dict[tuple[Any, ...], arb] = {}
_VAGUE, _MOST_KEPT = two_to(-36), 1000


def _continued(
    integrate: Callable[..., list[arb]],
    integrand: Integrand,
    constants: Sequence[arb],
    low: arb,
    high: arb,
    breaks: Sequence[arb],
) -> list[arb]:
    """An integral as the latest one plus a short step, for a survival function that holds one."""
    middles = [constant.mid() for constant in constants]
    if integrand in _latest and _latest[integrand][0] == middles and len(integrand.layers) == 1:
        _, a, b, values = _latest[integrand]
        for start, end in ((low, a), (b, high)):
            if start.mid() != end.mid():
                steps = integrate(integrand, constants, start, end, breaks)
                values = [value + step for value, step in zip(values, steps, strict=True)]
    else:
        values = integrate(integrand, constants, low, high, breaks)
    if all(value.is_finite() for value in values):
        _latest[integrand] = middles, low, high, values
    return values


@cache
def _stepwise(balls: Arithmetic) -> Arithmetic:
    integrate = partial(_continued, balls.operations["integrate"])
    return Arithmetic(balls.operations | {"integrate": integrate})


def _sample(
    balls: Arithmetic, program: Program, ages: Array, where: arb, constants: Sequence[arb]
) -> tuple[Array, Array]:
    kernel = program.on(_stepwise(balls))
    _latest.clear()
    values = np.array([kernel(age, where, *constants)[0] for age in ages.ravel()])
    return _each(arb.mid)(values.reshape(ages.shape)), _each(arb.rad)(values.reshape(ages.shape))


def _each(function: Any) -> Any:
    return np.frompyfunc(function, 1, 1)


def _power_sums(terms: Array, small: Array, large: Array, side: int) -> Array:
    """In fixed point, which is many times faster than balls. Guard bits absorb the rounding."""
    bits, size = ctx.prec - _GUARD // 2, abs(terms).sum().upper()
    if not 0 < size < math.inf:
        return np.full(side * side, size * 0)
    spend(len(terms) * in_balls(16 * side, []))
    one = two_to(bits)
    fixed = _each(lambda x: (x * one).mid().floor().unique_fmpz())

    def powers(first: Array, ratio: Array) -> list[fmpz_mat]:
        real, imaginary = (
            fixed(_each(lambda z: z.real)(ratio)),
            fixed(_each(lambda z: z.imag)(ratio)),
        )
        rows = [(fixed(first), real * 0)]
        for _ in range(side - 1):
            x, y = rows[-1]
            rows.append(((x * real - y * imaginary) >> bits, (x * imaginary + y * real) >> bits))
        return [fmpz_mat([row.tolist() for row in part]) for part in zip(*rows, strict=True)]

    a, b = powers(np.full(len(terms), arb(1)), large)
    c, d = (part.transpose() for part in powers(terms / size, small))
    ac, bd = a * c, b * d
    parts = (ac - bd).entries(), ((a + b) * (c + d) - ac - bd).entries()
    return np.array(list(map(acb, *parts))) * (size / one**2)


def _polynomial(terms: Array) -> Callable[[Array], Array]:
    """Radii would grow with every turn of a complex ball. Guard bits absorb the rounding."""
    polynomial = acb_poly(list(terms))
    known = all(term.is_finite() for term in terms)

    def value(z: acb) -> acb:
        spend(in_balls(len(terms) // 4, []))
        return polynomial(z).mid() if known else acb(NAN)

    return _each(value)


@lru_cache(maxsize=16)
def _numbers(balls: Arithmetic, bits: int) -> Numbers:
    # The series is damped over three times the time, so undoing that costs a third more bits.
    return Numbers(
        bits=bits * 4 // 3 + 16,
        aim=bits * math.log(2),
        period=3,
        per_octave=4,
        real=arb,
        array=lambda values: np.array([arb(value) for value in values]),
        real_part=_each(lambda z: z.real),
        erfc=_each(arb.erfc),
        i=acb(0, 1),
        sample=partial(_sample, balls),
        constants=lambda program, constants: [x.mid() for x in program.on(balls)(*constants)],
        power_sums=_power_sums,
        polynomial=_polynomial,
        floats=FLOATS,
        effort=0.6,
        has_spare_bits=True,
    )


@lru_cache(maxsize=8)
def _inversion(
    balls: Arithmetic, survival: Program, bits: int, age: arb, discount: arb, *constants: arb
) -> Inversion:
    return Inversion(Life(_numbers(balls, bits), survival, constants, age), discount)


def _shared_bits(bits: int) -> int:
    """Nearby precisions share their transforms. A second look asks for 40 more, and gets them."""
    return bits + (8 - bits) % 40


def _at_middles(
    balls: Arithmetic,
    survival: Program,
    given: Sequence[arb],
    order: int,
    power: Powers,
    bits: int,
    mean: arb,
) -> arb:
    """The result for exact arguments. Either method would blow up the radii of inexact ones."""
    time, age, discount, *constants = (value.mid() for value in given)
    with precision(_numbers(balls, bits).bits + _GUARD), np.errstate(all="ignore"):
        if age.is_zero() and discount.is_zero() and (law := power_law(survival)):
            factor, shape = _numbers(balls, bits).constants(law, constants)
            if (value := series(factor, shape, time, order, power, bits)).is_finite():
                return value if order >= 0 else time - value
        if (
            age.is_zero()
            and discount.is_zero()
            and power == (2, 1)
            and (law := gamma_law(survival))
        ):
            rate, shape = _numbers(balls, bits).constants(law, constants)
            if (value := gamma_series(rate, shape, time, order, bits)).is_finite():
                return value
    if bits > _MOST_BITS:
        return NAN
    # Waves that are too fast for the most frequencies stay so at any precision.
    key = (shared(survival), order, power, *map(float, given))
    if key in _unresolved:
        return _unresolved[key]
    bits = _shared_bits(bits)
    with precision(_numbers(balls, bits).bits + _GUARD), np.errstate(all="ignore"):
        inversion = _inversion(balls, shared(survival), bits, age, discount, *constants)
        (value,), (error,) = Total(inversion, order, power, mean).at(np.array([time]))
    result = widened(value, error)
    if (float(time), order) in inversion.unresolved and error > abs(value) * _VAGUE:
        if len(_unresolved) > _MOST_KEPT:
            _unresolved.clear()
        _unresolved[key] = result
    return result


def _chances(
    balls: Arithmetic, survival: Program, constants: Sequence[arb], time: arb, age: arb
) -> list[arb]:
    """The chances of failure by `time` and by some earlier times."""
    kernel = survival.on(balls)
    alive = kernel(age, *constants)[0] if age > 0 else arb(1)
    places = (age + time.mid() * two_to(-k) for k in (0, 1, 2, 4, 8))
    return [1 - kernel(place, *constants)[0] / alive for place in places]


def renewals(balls: Arithmetic, survival: Program, constants: Sequence[arb], *operands: arb) -> arb:
    """The value of a `LaterRenewals`, or NaN. The arguments must be narrow balls."""
    order, power = (int(count.unique_fmpz()) for count in operands[3:])
    return _interpolated(
        balls, survival, [*operands[:3], *constants], order, Powers(power + 1, power), arb(0)
    )


def convolution(
    balls: Arithmetic, survival: Program, constants: Sequence[arb], *operands: arb
) -> arb:
    """The value of a `LaterTotals`, or NaN."""
    time, count, order, mean = operands
    if not count.is_integer():
        return NAN
    if count < 2 or time < 0:
        return arb(0)
    power = Powers(int(count.unique_fmpz()), 0)
    given = [time, arb(0), arb(0), *constants]
    return _interpolated(
        balls, survival, given, int(order.unique_fmpz()), power, mean if order < 0 else arb(0)
    )


def _interpolated(
    balls: Arithmetic, survival: Program, given: Sequence[arb], order: int, power: Powers, mean: arb
) -> arb:
    if not given[0].is_finite() or any(value.is_nan() for value in (*given, mean)):
        return NAN
    if cell_renewal.grid_of(table := shared(survival)):
        return cell_renewal.in_ball(balls, table, order, power, *given)
    setting = as_key([mean, *given[1:]])
    return _interpolant(balls, shared(survival), order, power, ctx.prec, setting).at(given[0])


@lru_cache(maxsize=1024)
def _interpolant(
    balls: Arithmetic, survival: Program, order: int, power: Powers, bits: int, setting: Any
) -> BallInterpolant:
    """`setting` is the key of the mean, the age, the discount and the constants."""
    mean, *given = from_key(setting)

    @lru_cache(maxsize=512)
    def at(middle: arb, radius: arb) -> arb:
        return _inverted(
            balls, survival, [arb(middle, radius), *given], order, power, mean, (-1, 1)
        )[0]

    def kinks() -> list[float]:
        if not survival.outputs[0].has(Switch):
            return []
        working = _shared_bits(bits - 16)
        with precision(_numbers(balls, working).bits + _GUARD), np.errstate(all="ignore"):
            return _inversion(balls, survival, working, *map(arb.mid, given)).kinks

    def node(time: arb) -> tuple[arb, arb]:
        return _inverted(balls, survival, [time, *given], order, power, mean, (0,))

    return BallInterpolant(lambda time: at(time.mid(), time.rad()), node, kinks, not power.below)


def _inverted(
    balls: Arithmetic,
    survival: Program,
    given: Sequence[arb],
    order: int,
    power: Powers,
    mean: arb,
    sides: tuple[int, ...],
) -> tuple[arb, arb]:
    """The result, and the share by which inexact arguments may shift it in time.

    The result covers that shift to each of `sides`.
    """
    time, age, discount, *constants = given
    if time.is_zero() and order <= 0:
        return arb(0), arb(0)
    if not (1e-290 < time < 1e290 and age.mid() >= 0 and discount.mid() >= 0):
        return NAN, NAN
    chances = _chances(balls, survival, constants, time, age)
    uncertainty = (
        sum(chance.rad() for chance in chances) + time.rad() / time + discount.rad() * time
    )
    uncertainty += sum(x.rad() / (abs(x.mid()) + 1) for x in constants if x.is_finite())
    if not uncertainty < two_to(-20) or any(value.is_nan() for value in given):
        return NAN, NAN
    # An inexact law shifts the renewals in time, perhaps over a kink, and changes their number.
    uncertainty, bits = (16 * uncertainty).upper(), ctx.prec - 16
    times = (time * (1 + side * uncertainty) for side in sides)
    value = reduce(
        arb.union,
        (_at_middles(balls, survival, [x, *given[1:]], order, power, bits, mean) for x in times),
    )
    scale = chances[0].abs_upper() ** (power.above - power.below) / time**order if order >= 0 else 0
    return widened(value, uncertainty * (abs(value) + scale)), uncertainty
