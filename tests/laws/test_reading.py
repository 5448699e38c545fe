import pickle
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy import stats

import maintpol_sym as ms
from maintpol_sym.base.errors import InputError
from maintpol_sym.laws.formulas import u
from maintpol_sym.laws.law import formulas
from maintpol_sym.laws.specification import read_law
from maintpol_sym.laws.values import exact
from maintpol_sym.numerics.floats import evaluate
from maintpol_sym.numerics.program import Program
from maintpol_sym.symbols.names import t


@pytest.mark.parametrize(
    "frozen",
    [
        stats.weibull_min(2.5),
        stats.weibull_min(c=0.7, loc=2, scale=30),
        stats.expon(1, 4),
        stats.gamma(3.5, 0.5, scale=2),
        stats.erlang(3),
        stats.lognorm(0.4, loc=1, scale=7),
        stats.norm(50, 2),
        stats.uniform(2, 3),
        stats.fisk(3, 1, 2),
        stats.gompertz(0.2, 1, 5),
    ],
    ids=lambda frozen: frozen.dist.name,
)
def test_a_frozen_scipy_law_is_the_same_law(frozen):
    law, points = formulas(read_law(frozen, "life"), t), frozen.ppf([0.01, 0.5, 0.99])
    found = evaluate(Program([law.cdf, law.density, law.mean], [u]), points)
    expected = [frozen.cdf(points), frozen.pdf(points), [frozen.mean()] * 3]
    np.testing.assert_allclose(found, expected, rtol=1e-11)


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (0.1, (1, 10)),
        (1e-9, (1, 10**9)),
        (1e22, (10**22, 1)),
        (0.1 + 0.2, (30000000000000004, 10**17)),
        (np.float64(0.1), (1, 10)),
        (np.float32(0.1), (1, 10)),
        (np.array(0.1), (1, 10)),
        (np.int8(3), (3, 1)),
        (Fraction(1, 3), (1, 3)),
        (Decimal("2.50"), (5, 2)),
        (mpmath.mpf(0.1), (1, 10)),
        (sp.Float(0.1), (1, 10)),
        ("1/3", (1, 3)),
    ],
)
def test_numbers_are_read_by_their_shortest_decimal_form(value, expected):
    found = exact(value, "cp")
    assert found.is_Rational and found == sp.Rational(*expected)


@pytest.mark.parametrize("value", [True, np.True_, None, float("nan"), 1j, [1, 2]])
def test_what_is_no_number(value):
    with pytest.raises(InputError, match="cp"):
        exact(value, "cp")


def examples():
    return [
        ms.weibull(shape=np.float64(2.5), scale=1e-9, shift=Fraction(1, 3)),
        ms.gamma(shape="k", rate=1e12),
        ms.lognormal(mu="-log(2)", sigma=0.5),
        ms.normal(mean=-0.25, sd="e"),
        ms.hazard("max(1, t^2) + abs(t - 1)*min(t, 2)", high="inf"),
        ms.survival("exp(-sqrt(t))*erfc(t)", shift=1),
        ms.density("t^(3/2)*exp(-t)/gamma(5/2)"),
        ms.cdf("2*atan(t)/pi"),
        ms.truncated(ms.gompertz(shape=1, rate="exp(1)"), high=2),
        ms.mixture(0.1, ms.uniform(low=0, high=1), 0.9, ms.loglogistic(shape=2, scale=1), shift=2),
    ]


@pytest.mark.parametrize("index", range(10))
def test_a_law_reads_back_and_pickles(index):
    law = examples()[index]
    assert isinstance(law, ms.Law)
    assert read_law(repr(law), "life") == law
    copy = pickle.loads(pickle.dumps(law))
    assert copy == law and hash(copy) == hash(law)


def test_a_law_is_typeset_in_a_notebook():
    assert r"\bar{F}(t) = e^{-2 t}" in ms.exponential(rate=2)._repr_latex_()


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("weibul(shape=2, scale=1)", "weibull"),
        ("weibull(shap=2, scale=1)", "Did you mean 'shape'"),
        ("weibull(shape=2)", "needs scale"),
        ("weibull(2, 1)", "are named"),
        ("weibull(shape=-2, scale=1)", "must be positive"),
        ("weibull(shape=2, scale=t)", "cannot depend on t"),
        ("weibull(shape=2, scale=inf)", "must be finite"),
        ("exponential(mean=1, rate=1)", "not both"),
        ("uniform(low=2, high=1)", "less than high"),
        ("mixture(0.5, exponential(mean=1), 0.6, exponential(mean=2))", "add up to 1, not 1.1"),
        (3, "A law is needed"),
        (stats.cauchy(1, 2), "Write it as a formula"),
    ],
)
def test_bad_laws(value, message):
    with pytest.raises(InputError, match=message):
        read_law(value, "life")
