"""The five arithmetics against sympy's own evaluation, and against each other."""

import math

import mpmath
import numpy as np
import pytest
import sympy as sp
from flint import arb
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational as R

from maintpol_sym.base.errors import NotComputable
from maintpol_sym.numerics import balls, floats
from maintpol_sym.numerics.balls import BALLS, PROOFS
from maintpol_sym.numerics.floats import estimate
from maintpol_sym.numerics.multiprecision import MPMATH
from maintpol_sym.numerics.precision import INF, decimal, precision, rounds_alike, to_mpf
from maintpol_sym.numerics.program import Program
from maintpol_sym.numerics.roots import bracketed_root
from maintpol_sym.symbols.names import n, symbol
from maintpol_sym.symbols.probabilities import CappedMean, GammaP, GammaQ, NormalTail, PoissonMass
from maintpol_sym.symbols.special import Switch, larger, smaller, standard

x, a = symbol("x"), symbol("a")
UNARY = [
    lambda z: sp.exp(-z),
    lambda z: 1 - sp.exp(-z),
    lambda z: sp.log(1 + z),
    lambda z: sp.log(z) ** 2,
    lambda z: 2 + sp.sin(z),
    lambda z: NormalTail(z - 3),
    lambda z: sp.erfc(z),
    lambda z: sp.expint(1, z),
    lambda z: sp.gamma(z / (1 + z)),
    lambda z: z ** R(1, 100),
    sp.atan,
    sp.tanh,
    sp.sqrt,
]
BINARY = [
    lambda v, w: v + w,
    lambda v, w: v * w,
    lambda v, w: v / w,
    lambda v, w: sp.Abs(v - w),
    lambda v, w: v ** sp.atan(w),
    lambda v, w: GammaP(a, v + w),
    lambda v, w: GammaQ(a, v * w),
    lambda v, w: PoissonMass(a, v / w),
    larger,
]
programs = st.recursive(
    st.sampled_from([x, a, x / 7, a + R(1, 3), 100 * x]),
    lambda inner: (
        st.builds(lambda f, z: f(z), st.sampled_from(UNARY), inner)
        | st.builds(lambda f, v, w: f(v, w), st.sampled_from(BINARY), inner, inner)
    ),
    max_leaves=4,
)
numbers = st.builds(lambda m, e: m * 10.0**e, st.integers(10, 99), st.integers(-5, 1))


def check_estimate(program, values, exact):
    (result,) = estimate(program, *values)
    np.testing.assert_equal(floats.evaluate(program, *values)[0], result.value)
    if np.isfinite(result.value) and np.isfinite(result.error):
        assert abs(arb(float(result.value)) - exact).lower() <= float(result.error)
    return result


@settings(max_examples=80)
@given(programs, numbers, numbers)
def test_arithmetics_agree_within_their_errors(expr, first, second):
    program = Program([expr], [x, a])
    with precision(400):
        (exact,) = program.on(BALLS)(arb(first), arb(second))
    with precision(64):
        for arithmetic in (BALLS, PROOFS):
            assert program.on(arithmetic)(arb(first), arb(second))[0].overlaps(exact)
    if exact.is_finite():
        result = check_estimate(program, (first, second), exact)
        if result.error < 1e-3 * abs(result.value):
            with mpmath.workdps(40):
                (value,) = program.on(MPMATH)(mpmath.mpf(first), mpmath.mpf(second))
                assert abs(value - to_mpf(exact)) <= 1e-24 * abs(value)


@pytest.mark.parametrize(
    "expr",
    [
        x / sp.lowergamma(R(1, 3), x**2),  # lambdify drops the brackets of this denominator.
        x / sp.uppergamma(a, x),
        x ** (1 / a),  # A Python int or a float in the exponent would cap this at 16 digits.
        CappedMean(3, x),
        sp.rf(a, x),
        sp.harmonic(50, a, evaluate=False),
        sp.binomial(a, x),
        sp.Sum(x**n / n, (n, 1, 40)),
        sp.Product(1 + x / n, (n, 1, 9)),
        sp.cot(x) + sp.tan(x) + sp.cosh(x) - sp.sinh(a) + sp.erf(x),
        sp.Max(x, a, 2) - sp.Min(x, a) + (x - a) ** 11,
    ],
    ids=str,
)
def test_each_operation_against_sympy(expr):
    program = Program([expr], [x, a])
    expected = standard(expr).subs({x: R(1, 2), a: 3}).doit().evalf(60)
    with precision(200), mpmath.workdps(60):
        for arithmetic in (BALLS, PROOFS):
            assert abs(to_mpf(program.on(arithmetic)(arb(0.5), arb(3))[0]) / expected - 1) < 1e-50
        assert abs(program.on(MPMATH)(mpmath.mpf(0.5), mpmath.mpf(3))[0] / expected - 1) < 1e-50
        assert check_estimate(program, (0.5, 3), arb(str(expected))).relative < 1e-11


@pytest.mark.parametrize("order", [0.0014, 0.5, 2.5, 30, 170.5, 1e4, 1e6])
@pytest.mark.parametrize("function", [GammaP, GammaQ, PoissonMass])
def test_gamma_estimates_cover_their_error(function, order):
    program = Program([function(a, x)], [x, a])
    spread = 1 + np.array([-0.9, -0.1, 0, 0.1, 0.9, 30]) / math.sqrt(1 + order)
    with precision(128):
        for point in [*(order * spread), 1e-9, 0.0693, 600.0]:
            (exact,) = program.on(BALLS)(arb(point), arb(order))
            assert exact.rel_accuracy_bits() > 64
            check_estimate(program, (point, order), exact)


@pytest.mark.parametrize(
    ("expr", "expected"),
    [
        (x / 3 + R(1, 3), math.inf),
        (-a * x / (a + 1), -math.inf),
        (sp.exp(a - x / 3), 0),
        (1 - sp.exp(-a * x), 1),
        (sp.erfc(x / 3), 0),
        (sp.erf(a - x), -1),
        (NormalTail((sp.log(x) - a) / 3), 0),
        (NormalTail(a - x), 1),
        ((x + a) ** a, math.inf),
        ((x + a) ** -a, 0),
        (a**x, 0),
        (sp.log(1 + a * x), math.inf),
        (sp.log(1 - GammaP(a, x)), -math.inf),
        (sp.gamma(x + a), math.inf),
        (GammaQ(a, x / 3) + PoissonMass(a, x) + sp.expint(1, x), 0),
        (1 / sp.exp(-x) + a / NormalTail(x), math.inf),
        (smaller(x, x**2), math.inf),
        (Switch(a - x, 1 / (a - x), sp.oo), math.inf),
    ],
    ids=str,
)
def test_infinity_survives_inexact_company(expr, expected):
    program = Program([expr], [x, a])
    with precision(64):
        for arithmetic in (BALLS, PROOFS):
            assert program.on(arithmetic)(INF, arb(1) / 3)[0] == arb(expected)
    assert floats.evaluate(program, math.inf, 1 / 3)[0] == expected
    assert program.on(MPMATH)(mpmath.inf, mpmath.mpf(1) / 3)[0] == expected


@pytest.mark.parametrize(
    ("expr", "point"),
    [
        (sp.exp(sp.log(GammaQ(3, x)) / 1000, evaluate=False), 2000.0),
        (NormalTail(x) ** R(1, 1000), 50.0),
        (sp.exp(-a * sp.log(1 + x**100)), 1e4),
        (1 / sp.log(NormalTail(x)), 50.0),
        (PoissonMass(2, x) / GammaQ(3, x), 750.0),
        (sp.exp(-(x**2) / 2) / NormalTail(x), 38.0),
        (sp.sqrt(1 - sp.cos(x)), 1e-9),
        (sp.exp(-1 / (a + sp.cos(x) - 1 - a / 2) / 10**4), 1e-9),
        (sp.Limit((n + x) ** 2 - n**2 - 2 * n * x, n, sp.oo), 1.0),
    ],
    ids=str,
)
def test_underflow_and_cancellation_never_give_a_confident_wrong_value(expr, point):
    program = Program([expr], [x, a])
    with precision(300):
        (exact,) = program.on(BALLS)(arb(point), arb(1e-3))
        assert exact.rel_accuracy_bits() > 60
        check_estimate(program, (point, 1e-3), exact)


def test_a_true_infinity_still_gives_a_known_zero_in_floats():
    hazard = Switch(a - x, x, sp.oo)
    (result,) = estimate(Program([2 + sp.exp(-3 * hazard)], [x, a]), 2.0, 1.0)
    assert result.value == 2 and result.error < 1e-15


@pytest.mark.parametrize("scale", [a, R(1, 10**9)])
def test_a_high_power_of_a_ratio_does_not_overflow(scale):
    program = Program([(x / scale) ** 100], [x, a])
    assert floats.evaluate(program, 2e-9, 1e-9)[0] == pytest.approx(2.0**100, rel=1e-12)


def test_a_limit_that_sympy_gets_wrong():
    rate = sp.Limit((1 + 5 * (x / 7) ** (1 + a)) / x, x, sp.oo)
    assert balls.evaluate(Program([rate], [a]), [R(1, 100)], 53)[0] == INF


def test_an_infinite_sum():
    total = Program([sp.Sum(n * x**n, (n, 1, sp.oo))], [x])
    assert balls.evaluate(total, [R(1, 2)], 100)[0].contains(2)
    assert check_estimate(total, (0.5,), arb(2)).relative < 1e-13
    assert not balls.evaluate(total, [R(1, 2)], 100)[0].contains(2 + 1e-15)


def test_a_formula_without_a_value_is_refused():
    with pytest.raises(NotComputable, match="cannot be evaluated"):
        Program([x + a], [x])


def test_a_root_is_enclosed_by_a_change_of_sign():
    with precision(200):
        root = bracketed_root(lambda z: z * z - 2e18, arb(0), arb(1e30), 180)
        assert root.contains(arb(2e18).sqrt()) and root.rel_accuracy_bits() > 170


def test_a_function_that_is_merely_small_has_no_root_there():
    with precision(100):
        root = bracketed_root(lambda z: (z - 900) * (-z).exp(), arb(1), arb(1000), 80)
        assert root.contains(900) and root.rad() < 1e-15


def test_digits_are_given_only_where_the_whole_ball_rounds_alike():
    with precision(100):
        assert rounds_alike(arb("0.124 +/- 1e-9"), 2)
        assert not rounds_alike(arb("0.125 +/- 1e-20"), 2)
    assert decimal(mpmath.mpf(0.5), 3) == "0.500"


def test_an_exponential_integral_of_a_wide_ball_far_out():
    """flint alone takes minutes over it. E1(z) lies between exp(-z)/(z + 1) and exp(-z)/z."""
    with precision(1000):
        z = arb(10**13, 10)
        found = balls._expint(arb(1), z)
        for point in (z.lower() + 1, z.mid(), z.upper() - 1):
            assert found.contains((-point).exp() / point)
        assert found < 2 * (-z.lower()).exp() / z.lower()
