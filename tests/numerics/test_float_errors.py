"""Where SciPy is at its worst, the error that floats claim still covers the true one."""

import mpmath
import numpy as np
import pytest
import sympy as sp

from maintpol_sym.numerics.floats import estimate, evaluate
from maintpol_sym.numerics.program import Program
from maintpol_sym.symbols.probabilities import GammaP, GammaQ

a, z = sp.symbols("a z", positive=True)


def lower_gamma(order, point):
    """By Kummer's series, whose terms are all positive."""
    order, point = mpmath.mpf(order), mpmath.mpf(point)
    first = mpmath.exp(order * mpmath.log(point) - point - mpmath.loggamma(order + 1))
    return first * mpmath.hyp1f1(1, order + 1, point, maxterms=10**6)


@pytest.mark.parametrize("order", [4e4, 6e4, 3e5, 3e6, 1e8])
@pytest.mark.parametrize("deviations", [3.9, 4.1, 4.6, 8, 30])
def test_the_lower_tail_of_gamma_at_a_large_order(order, deviations):
    point = order - deviations * order**0.5
    lower, upper = estimate(Program([GammaP(a, z), GammaQ(a, z)], [a, z]), order, point)
    with mpmath.workdps(40):
        exact = lower_gamma(order, point)
        assert abs(float(lower.value) - exact) <= float(lower.error) < 1e-5 * exact
        assert abs(float(upper.value) - (1 - exact)) <= float(upper.error)


@pytest.mark.parametrize("reach", [0.25, 1, 2.5])
def test_the_series_of_gamma_on_a_long_array(reach):
    """The points crowd just below the reach of a series, where it leaves out the most."""
    draw = np.random.default_rng(3)
    orders, points = 10 ** draw.uniform(-3, 1.6, 3000), reach * draw.uniform(0, 1, 3000) ** 0.2
    points[:100] *= 10 ** draw.uniform(-6, 1, 100)
    (found,) = estimate(Program([GammaP(a, z)], [a, z]), orders, points)
    with mpmath.workdps(30):
        for k in range(500):
            assert abs(found.value[k] - lower_gamma(orders[k], points[k])) <= found.error[k]


def test_the_series_of_gamma_leaves_odd_arguments_as_they_are_alone():
    program = Program([GammaP(a, z)], [a, z])
    odd = [(order, x) for order in (0, -1, 2, 500, np.nan) for x in (0, -1, -1e-12, np.inf, np.nan)]
    orders, points = np.transpose(odd + [(2, 0.1)] * 3000)
    alone = [evaluate(program, *pair)[0] for pair in odd]
    np.testing.assert_array_equal(evaluate(program, orders, points)[0][: len(odd)], alone)


@pytest.mark.parametrize(("order", "point"), [(100, 1.000952025669574), (51, 438.1228865994217)])
def test_the_exponential_integral(order, point):
    (found,) = estimate(Program([sp.expint(a, z)], [a, z]), np.array([order]), point)
    with mpmath.workdps(250):
        assert abs(found.value[0] - mpmath.expint(order, point)) <= found.error[0]
