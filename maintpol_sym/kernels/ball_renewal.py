"""The renewals after the first as a ball, whose radius holds an estimate of the error."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from flint import acb, acb_mat, arb, ctx

from maintpol_sym.kernels.balls import BALLS
from maintpol_sym.kernels.precision import NAN, precision, widened
from maintpol_sym.kernels.program import Program
from maintpol_sym.kernels.renewal_inversion import Inversion
from maintpol_sym.kernels.renewal_transform import Array, Life, Numbers

_MOST_BITS = 600
_GUARD = 96


def _sample(
    program: Program, ages: Array, where: arb, constants: Sequence[arb]
) -> tuple[Array, Array]:
    kernel = program.on(BALLS)
    balls = [kernel(age, where, *constants)[0] for age in ages.ravel()]
    middles, radii = (np.array([part(ball) for ball in balls]) for part in (arb.mid, arb.rad))
    return middles.reshape(ages.shape), radii.reshape(ages.shape)


def _matrix_product(a: Array, b: Array) -> Array:
    return np.array((acb_mat(a.tolist()) * acb_mat(b.tolist())).tolist())


@lru_cache(maxsize=16)
def _numbers(bits: int) -> Numbers:
    # The series is damped over three times the time, so undoing that costs a third more bits.
    return Numbers(
        bits=bits * 4 // 3 + 16,
        aim=bits * math.log(2),
        period=3,
        per_octave=4,
        real=arb,
        i=acb(0, 1),
        sample=_sample,
        constants=lambda program, constants: [x.mid() for x in program.on(BALLS)(*constants)],
        matrix_product=_matrix_product,
    )


@lru_cache(maxsize=8)
def _inversion(survival: Program, bits: int, age: arb, discount: arb, *constants: arb) -> Inversion:
    return Inversion(Life(_numbers(bits), survival, constants, age), discount)


def renewals(survival: Program, constants: Sequence[arb], *operands: arb) -> arb:
    """The value of a `LaterRenewals`, or NaN."""
    time, age, discount = operands[:3]
    order, power = (int(count.unique_fmpz()) for count in operands[3:])
    if time.is_zero() and order == 0:
        return arb(0)
    if not (time > 0 and time.is_finite() and age.mid() >= 0 and discount.mid() >= 0):
        return NAN
    bits = ctx.prec - 16
    if bits > _MOST_BITS or any(x.is_nan() for x in constants):
        return NAN
    with precision(_numbers(bits).bits + _GUARD), np.errstate(all="ignore"):
        inversion = _inversion(survival, bits, *(x.mid() for x in (age, discount, *constants)))
        values, errors = inversion.at(np.array([time.mid()]), order, power)
    return +widened(values[0], errors[0])
