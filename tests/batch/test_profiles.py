"""Sweeps of two free decisions on arrays, against the solver of one row and closed forms."""

import mpmath
import numpy as np
import pytest

import maintpol_sym as ms
from maintpol_sym.numerics.precision import decimal

draw = np.random.default_rng(11)
INTERIOR, LOW = ("interior", ""), ("boundary", "")
NO_AGE, NO_LIMIT = (("unbounded", f"No finite optimum: {k} = inf is best.") for k in "TL")


def spread(low, high, count=6):
    return np.array([float(f"{v:.4g}") for v in np.exp(draw.uniform(*np.log([low, high]), count))])


def lives():
    return ms.weibull(shape=spread(1.5, 4), scale=spread(0.01, 1e3))


def formula(cost, length="T"):
    return ms.Policy(parameters="a b c", decisions="T L", cycle_cost=cost, cycle_length=length)


def abc(b, c):
    return {"a": spread(2, 9), "b": spread(*b), "c": spread(*c)}


def slow(*case):
    return pytest.param(*case, marks=pytest.mark.slow)


REPAIRS = ms.exponential(mean=spread(0.5, 2))
LIMITS = {"c0": spread(3, 12), "p": [0.5, 0.99, 0.6, 0.97, 0.7, 0.95]}
TWO_KINDS = "mixture(w, gamma(shape=30, scale=0.03), 1 - w, gamma(shape=40, scale=0.1))"
#: Each model with its values, and the outcomes that arrays must have given.
CASES = {
    "limit": ("cost-limit-age", {"life": lives(), "repair": REPAIRS, **LIMITS}, {INTERIOR, NO_AGE}),
    "sure repairs": slow(
        "cost-limit-age", {"life": lives(), "repair": REPAIRS, **LIMITS, "p": 1}, {INTERIOR}
    ),
    "no ageing": slow(
        "cost-limit-age", {"life": "exponential(mean=3)", "repair": REPAIRS, **LIMITS}, {NO_AGE}
    ),
    "lognormal": slow(
        "cost-limit-age",
        {"life": lives(), "repair": ms.lognormal(mu=0.3, sigma=spread(0.3, 2)), **LIMITS},
        {INTERIOR, NO_AGE},
    ),
    "mixture": slow(
        "cost-limit-age",
        {"life": lives(), "repair": TWO_KINDS, "w": spread(0.2, 0.8), **LIMITS},
        {INTERIOR, NO_AGE},
    ),
    "minimal": (
        "cost-limit-minimal",
        {"life": lives(), "repair": REPAIRS, "cp": spread(1, 4), "cf": spread(4, 9)},
        {INTERIOR},
    ),
    "lower end": (
        formula("a + b*L + T^2*(1 + c/(1 + L))"),
        {**abc((1, 2), (1, 9)), "b": [0.1, 20, 0.3, 40, 1, 9]},
        {INTERIOR, LOW},
    ),
    "either end": (
        formula("a + b/(1 + L) + T^2*(1 + c*L/(1 + L))"),
        {**abc((1, 2), (0.3, 2)), "b": [0.1, 20, 0.3, 40, 1, 90]},
        {LOW, NO_LIMIT},
    ),
    "inner at its end": (
        formula("a + (T - L + c)^2 + (L - b)^2 + T/10", "1"),
        {"a": 2, "b": [1, 5, 2, 7, 0.3, 4], "c": spread(2.5, 3.5)},
        {INTERIOR, LOW},
    ),
    "narrow dip": (
        formula("a + L/100 + 1/(1 + L) - b*exp(-((L - c)/0.01)^2) + T^2"),
        abc((0.05, 1), (1, 60)),
        {INTERIOR},
    ),
}


@pytest.mark.parametrize(("model", "values", "outcomes"), CASES.values(), ids=CASES)
def test_each_row_is_what_the_solver_of_one_row_gives(model, values, outcomes, solved_alone):
    result = ms.sweep(model, values)
    assert len(solved_alone) <= 1
    on_arrays = [k for k in range(len(result)) if result.rows.values(k) not in solved_alone]
    assert {(result.status[k], result.reason[k]) for k in on_arrays} >= outcomes
    alone = ms.sweep(model, values, digits=14)
    assert list(result.decisions) == list(alone.decisions)
    assert (list(result.status), list(result.reason)) == (list(alone.status), list(alone.reason))
    np.testing.assert_allclose(result.cost_rate, alone.cost_rate, rtol=5e-13)
    for name, found in result.decisions.items():
        np.testing.assert_allclose(found, alone.decisions[name], rtol=5e-13)


def test_the_deeper_of_two_valleys_wins_and_a_tie_is_left_to_balls(solved_alone):
    """Both terms in L vanish at L = b if that is 2 or 5. With b halfway, the valleys are alike."""
    valleys = formula("a + (L - 2)^2*(L - 5)^2 + c*(L - b)^2 + T^2")
    result = ms.sweep(valleys, a=[4, 9, 16, 25, 3], b=[2, 5, 2, 5, 3.5], c=0.01)
    np.testing.assert_allclose(result.decisions["L"][:4], [2, 5, 2, 5], rtol=5e-13)
    np.testing.assert_allclose(result.decisions["T"][:4], [2, 3, 4, 5], rtol=5e-13)
    assert [row["b"] for row in solved_alone] == [3.5]


def test_a_cost_that_is_flat_in_one_decision_is_left_to_balls(solved_alone):
    ms.sweep(formula("a + (b - c)*L/(1 + L) + T^2"), a=7, b=[3, 4, 5, 6], c=5)
    assert [row["b"] for row in solved_alone] == [5]


def test_printed_digits_of_both_decisions_are_rightly_rounded(solved_alone):
    """b/L + L is least at sqrt(b), and T is the root of what a cycle then costs without it."""
    costs = [f"{k / 7:.6f}" for k in range(10, 310)]
    result = ms.sweep(formula("a + b/L + L + c*T^2"), a=3, b=costs, c=1, digits=12)
    with mpmath.workdps(40):
        limits = [mpmath.sqrt(mpmath.mpf(cost)) for cost in costs]
        for name, right in (("L", limits), ("T", [mpmath.sqrt(3 + 2 * x) for x in limits])):
            assert result.texts(name, range(len(costs))) == [decimal(x, 12) for x in right]
    assert len(solved_alone) < 5


def test_a_least_cost_near_zero_keeps_its_digits():
    policy = ms.Policy(
        parameters="a b", decisions="T", cycle_cost="a + (T - b)^2", cycle_length="1"
    )
    least = [1e-12, 1e-20, 1e-24, 1e-28]
    result = ms.sweep(policy, a=least, b=0.3)
    np.testing.assert_allclose(result.cost_rate, least, rtol=5e-13)
