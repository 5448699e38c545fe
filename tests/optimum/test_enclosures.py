"""Bounds over wide ranges hold every value that mpmath finds within them."""

import random

import pytest
import sympy as sp
from flint import arb
from mpmath import mp, mpf

from maintpol_sym.numerics.bounds import POLE, STEP, Bounds
from maintpol_sym.numerics.precision import precision, to_mpf
from maintpol_sym.optimum.problem import problem_of
from maintpol_sym.optimum.proof.enclosures import Enclosures
from maintpol_sym.optimum.proof.scopes import Scope
from maintpol_sym.policies.lookup import find_case
from maintpol_sym.symbols.functions import F, H, M, S, f, r
from maintpol_sym.symbols.names import t
from maintpol_sym.symbols.probabilities import BinomialTail, GammaP, GammaQ, NormalTail, PoissonMass
from maintpol_sym.symbols.special import Switch, standard

x, j = sp.Symbol("x", positive=True), sp.Symbol("j", integer=True, nonnegative=True)
R, exp, log = sp.Rational, sp.exp, sp.log


def enclosures(life="weibull(shape=2, scale=1)"):
    return Enclosures(problem_of(find_case("age", {"life": life, "cp": 1, "cf": 5})))


def sides(seed, count):
    """Stretches, some of which reach 0 or infinity, each with points in it."""
    draw = random.Random(seed)
    for _ in range(count):
        low = 10 ** draw.uniform(-2, 1.3)
        high = low * (1 + 10 ** draw.uniform(-2, 1))
        points = [low, high, draw.uniform(low, high)]
        yield draw.choice(
            [
                (low, high, points),
                (low, "inf", [*points, 3 * high]),
                (0, high, [*points, low / 100]),
            ]
        )


def check(formulas, expr, true, seed=0, count=8):
    for low, high, points in sides(f"{expr}{seed}", count):
        scope = Scope({x: Bounds(arb(low), arb(high))})
        for found in (formulas.of(expr, scope), formulas.stretch(x, scope).bounds(expr)):
            for value in map(true, map(mpf, points)):
                slack = abs(value) * 1e-12
                assert to_mpf(found.low) - slack <= value <= to_mpf(found.high) + slack, (low, high)


@pytest.fixture(autouse=True)
def precisions():
    with precision(96), mp.workdps(25):
        yield


@pytest.mark.parametrize(
    "expr",
    [
        (x - 1) ** 3 * (2 - x) ** 2 / (1 + x**2),
        1 / (x - 1) + x ** R(-3, 2) - x**x,
        log(x) ** 2 / x - log(1 + x**3),
        x**5 * exp(-x) - exp(-exp(x / 4)) / x,
        exp(-(log(x) ** 2) / 2) / NormalTail(log(x)),
        (x * exp(-(x**2)) + exp(-x / 3)) / (exp(-(x**2)) + 3 * exp(-x / 3)),
        PoissonMass(R(5, 2), x) / GammaQ(R(7, 2), x)
        + PoissonMass(-R(1, 2), x) / GammaQ(R(1, 2), x),
        GammaP(x, 2) - GammaQ(x, x / 2) + sp.expint(1, x) + PoissonMass(x, 3),
        sp.sin(3 * x) * sp.cosh(x - 2) + sp.atan(x - 1) - sp.tanh(2 - x) * sp.erfc(x - 1),
        sp.gamma(x) + sp.rf(x, R(1, 3)) - sp.rf(x + 1, -R(1, 2)) + sp.floor(x),
        BinomialTail(2, 5, exp(-x)) * exp(2 * x),
        Switch(x - 1, sp.sqrt(x - 1), 3 - x),
    ],
    ids=str,
)
def test_a_formula(expr):
    plain = standard(expr).doit().rewrite(sp.gamma) if expr.has(sp.rf) else standard(expr).doit()
    check(enclosures(), expr, sp.lambdify(x, plain, "mpmath"), count=25)


def lognormal(age):
    return mp.ncdf(-mp.log(age) / 0.5)


LAWS = {
    "lognormal(mu=0, sigma=0.5)": lognormal,
    "gamma(shape=0.5, scale=2)": lambda age: mp.erfc(mp.sqrt(age / 2)),
    "gamma(shape=3, scale=1)": lambda age: mp.exp(-age) * (1 + age + age**2 / 2),
    "weibull(shape=0.5, scale=1, shift=0.25)": lambda age: mp.exp(-mp.sqrt(max(age - 0.25, 0))),
    "mixture(0.25, lognormal(mu=0, sigma=0.5), 0.75, weibull(shape=2, scale=8))": lambda age: (
        lognormal(age) / 4 + 3 * mp.exp(-((age / 8) ** 2)) / 4
    ),
}


@pytest.mark.parametrize("life", LAWS)
def test_the_functions_of_a_law(life):
    formulas, survival = enclosures(life), LAWS[life]

    def cumulated(age):
        with mp.extradps(150):
            return -mp.log(survival(age))

    def hazard(age):
        return (cumulated(age * (1 + mpf(10) ** -15)) - cumulated(age)) / (age * mpf(10) ** -15)

    with mp.workdps(45):
        check(formulas, F(x), lambda age: -mp.expm1(-cumulated(age)))
        check(formulas, H(x + 1) - H(x), lambda age: cumulated(age + 1) - cumulated(age))
        check(formulas, r(x), hazard)
        check(formulas, x * f(x), lambda age: age * hazard(age) * survival(age))


def test_integrals_and_sums():
    formulas = enclosures()

    def rest(age):
        return mp.sqrt(mp.pi) / 2 * mp.erfc(age)

    check(formulas, M(x), lambda age: rest(age) * mp.exp(age**2))
    wave = sp.Integral(S(t) * sp.cos(3 * t), (t, 0, x))
    check(
        formulas,
        wave,
        lambda age: mp.quad(lambda v: mp.exp(-v * v) * mp.cos(3 * v), [0, min(age, 9)]),
        count=4,
    )
    check(
        formulas,
        sp.Integral(S(t) * exp(-t * x), (t, 0, sp.oo)),
        lambda c: rest(c / 2) * mp.exp(c**2 / 4),
        count=4,
    )
    check(
        formulas,
        sp.Sum(S(j * x), (j, 0, sp.oo)),
        lambda c: mp.fsum(mp.exp(-((k * c) ** 2)) for k in range(int(7 / c) + 1)),
        count=3,
    )


def test_a_tail_that_is_0_over_0_has_finite_bounds():
    found = enclosures("lognormal(mu=0, sigma=0.5)").of(
        r(x), Scope({x: Bounds(arb(1e6), arb("inf"))})
    )
    assert found.low >= 0 and found.high < 1e-4


@pytest.mark.parametrize(
    ("expr", "breaks"),
    [
        (Switch(x - 1, 2, x), STEP),
        (sp.Max(x, 1), 0),
        (sp.atan(1 / (x - 1)), POLE),
        (sp.floor(x), STEP),
    ],
)
def test_what_may_not_be_continuous_says_so(expr, breaks):
    found = enclosures().of(expr, Scope({x: Bounds(arb(0.5), arb(1.5))}))
    assert found.breaks & breaks if breaks else not found.breaks
