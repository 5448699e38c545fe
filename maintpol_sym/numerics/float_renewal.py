"""Renewals and convolution powers in floats, over whole arrays, with an estimate of the error."""

from collections.abc import Callable, Sequence
from functools import cache, lru_cache, partial
from typing import Any

import numpy as np

from maintpol_sym.numerics import cell_renewal
from maintpol_sym.numerics.estimates import estimate_in
from maintpol_sym.numerics.float_functions import Array, evaluate_in
from maintpol_sym.numerics.float_interpolants import FloatInterpolant
from maintpol_sym.numerics.float_rows import settings_of
from maintpol_sym.numerics.program import Arithmetic, Program
from maintpol_sym.numerics.renewal_bounds import Total
from maintpol_sym.numerics.renewal_inversion import Inversion
from maintpol_sym.numerics.renewal_transform import Life, Numbers, Powers, shared


def _sample(
    estimates: Arithmetic, program: Program, ages: Array, where: float, constants: Sequence[float]
) -> tuple[Array, Array]:
    result = estimate_in(estimates, program, ages, where, *constants)[0]
    # A chance that has underflowed is nothing, however uncertain its huge exponent was.
    return result.value, np.where((result.value == 0) & ~(result.error < 1e-9), 0.0, result.error)


def _power_sums(terms: Array, small: Array, large: Array, side: int) -> Array:
    fine, coarse = (np.vander(z, side, increasing=True) for z in (small, large))
    # The threads of BLAS would cost more than so small a product does.
    return np.einsum("ji,jk->ik", coarse, fine * terms[:, None]).ravel()


def _polynomial(terms: Array) -> Callable[[Array], Array]:
    return lambda z: np.einsum("ij,j->i", np.vander(z, len(terms), increasing=True), terms)


@cache
def _numbers(floats: Arithmetic, estimates: Arithmetic) -> Numbers:
    """Undoing the damping multiplies each rounding by about exp(aim/period), so a longer period
    than that of balls is needed to reach exp(-28), or 12 digits, with 53 bits."""
    return Numbers(
        bits=53,
        aim=28.0,
        period=4,
        per_octave=1,
        real=np.float64,
        array=lambda values: np.array(values, dtype=float),
        real_part=np.real,
        erfc=floats.operations["erfc"],
        i=1j,
        sample=partial(_sample, estimates),
        constants=lambda program, constants: [
            value[()] for value in evaluate_in(floats, program, *constants)
        ],
        power_sums=_power_sums,
        polynomial=_polynomial,
        floats=floats,
        effort=0.01,
    )


@lru_cache(maxsize=32)
def _inversion(
    numbers: Numbers, survival: Program, age: float, discount: float, *constants: float
) -> Inversion:
    return Inversion(Life(numbers, survival, constants, age), discount)


def renewals(
    floats: Arithmetic,
    estimates: Arithmetic,
    survival: Program,
    constants: Sequence[Array],
    *operands: Any,
) -> tuple[Array, Array]:
    """The value of a `LaterRenewals` and its error, which are NaN where nothing is known."""
    *given, order, power = operands
    numbers = _numbers(floats, estimates)
    return _inverted(
        numbers, survival, [power + 1, 0.0, *given, *constants], int(order), int(power)
    )


def convolution(
    floats: Arithmetic,
    estimates: Arithmetic,
    survival: Program,
    constants: Sequence[Array],
    *operands: Any,
) -> tuple[Array, Array]:
    """The same for a `LaterTotals`."""
    time, count, order, mean = operands
    nothing = (count < 2) | (time < 0)
    given = [
        count,
        mean if order < 0 else 0.0,
        np.where(nothing, np.nan, time),
        0.0,
        0.0,
        *constants,
    ]
    values, errors = _inverted(_numbers(floats, estimates), survival, given, int(order), 0)
    return np.where(nothing, 0.0, values), np.where(nothing, 0.0, errors)


def _inverted(
    numbers: Numbers, survival: Program, given: Sequence[Any], order: int, below: int
) -> tuple[Array, Array]:
    """`given` has the power of g above, the mean, time, age and discount, and the constants."""
    above, mean, times, *arrays = given
    times, settings = settings_of([above, mean, *arrays], times)
    shape, times = times.shape, times.ravel()
    values = np.where((times == 0) & (order <= 0), 0.0, np.nan)
    errors = values.copy()
    possible = (times > 1e-290) & (times < 1e290)
    with np.errstate(all="ignore"):
        for (count, mean, *setting), rows in settings:
            is_usable = count % 1 == 0 and min(setting[:2]) >= 0 and not np.isnan(setting).any()
            if len(places := rows[possible[rows]]) and is_usable:
                power = Powers(int(count), below)
                known = _interpolant(numbers, shared(survival), order, power, mean, *setting)
                values[places], errors[places] = known(times[places])
    return np.where(np.isfinite(errors), values, np.nan).reshape(shape), errors.reshape(shape)


@lru_cache(maxsize=1024)
def _interpolant(
    numbers: Numbers, survival: Program, order: int, power: Powers, mean: float, *setting: float
) -> Callable[[Array], tuple[Array, Array]]:
    if cell_renewal.grid_of(survival):
        return cell_renewal.in_floats(numbers.floats, survival, order, power, *setting)
    inversion = _inversion(numbers, survival, *setting)
    total = Total(inversion, order, power, mean)
    # A sum asks for each power a few times at many calls, and a call costs as much as a series.
    cells = FloatInterpolant(total.inverted, inversion.kinks, is_eager=not power.below)
    return partial(total.at_many, inverted=cells.at)
