"""Sweeps against `solve`, which works in balls, and against closed forms."""

import mpmath
import numpy as np
import pytest

import maintpol_sym as ms
from maintpol_sym.numerics.estimates import Estimated
from maintpol_sym.numerics.floats import ESTIMATES
from maintpol_sym.numerics.precision import decimal
from maintpol_sym.policies.catalogue import BY_RULES

draw = np.random.default_rng(7)


def spread(low, high, count=8):
    return np.array([float(f"{v:.4g}") for v in np.exp(draw.uniform(*np.log([low, high]), count))])


def weibulls(low=0.6, high=5, count=8):
    return ms.weibull(shape=spread(low, high, count), scale=spread(1e-3, 1e4, count))


COSTS = {"cp": 1, "cf": spread(0.4, 60)}
CHANCES = [0, 1, 0.3, 0.9, 0, 1, 0.5, 0.99]
WEAR = ms.weibull(shape=spread(1.3, 4), scale=10)
YUN = {"life": WEAR, "repair": "exponential(mean=1)", "c0": spread(2, 9), "L": spread(1, 6)}
STAGES = {"mu": spread(1, 9), "c": 5, "r": spread(5, 50), "R": spread(100, 5000), "rp": 1, "z": 3}
SHOCKS = {"lambda1": spread(0.01, 0.1), "lambda2": 0.05, **STAGES}
USED = {"life": WEAR, "c0": "price*exp(-x/50)", "price": spread(1, 9), "x": spread(0.1, 5)}
MIXED = "mixture(w, weibull(shape=6, scale=1), 1 - w, weibull(shape=k, scale=5))"
#: Each model with its values, and the least number of rows that floats must settle.
CASES = [
    ("age", {"life": weibulls(count=24), "cp": 1, "cf": spread(0.3, 1e3, 24)}, 20),
    (
        "age",
        {
            "life": ms.weibull(shape=[0.999, 1, 1.0001, 1.001, 1.01, 1.05, 40, 100], scale=1e-9),
            "cp": 1,
            "cf": [[1], [5], [1e9]],
        },
        8,
    ),
    ("age", {"life": ms.gamma(shape=spread(0.5, 30), rate=spread(0.1, 9)), **COSTS}, 7),
    (
        "age",
        {
            "life": ms.lognormal(mu=draw.normal(size=16), sigma=spread(0.1, 2, 16)),
            "cp": 1,
            "cf": spread(0.5, 200, 16),
        },
        14,
    ),
    ("age", {"life": ms.normal(mean=draw.uniform(-2, 20, 8), sd=spread(0.5, 9)), **COSTS}, 6),
    ("age", {"life": ms.exponential(mean=spread(1, 9)), **COSTS}, 8),
    ("age", {"life": ms.uniform(low=[0, 0, 0, 0, 1, 1, 2, 2], high=spread(3, 9)), **COSTS}, 2),
    ("age", {"life": ms.weibull(shape=spread(0.8, 4), scale=1, shift=spread(0.01, 3)), **COSTS}, 2),
    ("age", {"life": ms.truncated(WEAR, high=spread(5, 30)), "T": 12, **COSTS}, 1),
    (
        "age",
        {"life": MIXED, "w": spread(0.02, 0.5), "k": spread(1.5, 6), "cp": 1, "cf": spread(2, 40)},
        6,
    ),
    ("age", {"life": WEAR, "T": [0.1, 1, 5, 9.5, 30, 1e3, np.inf, 2], **COSTS}, 7),
    ("age", {"life": "exponential(mean=3)", "discount": spread(0.01, 0.2), "T": 2, **COSTS}, 8),
    ("age", {"life": "hazard(a + b*t)", "a": 0.1, "b": [0.5, 2], "cp": 1, "cf": 9}, 0),
    ("periodic", {"life": weibulls(), "cp": spread(0.1, 100), "cm": 1}, 4),
    ("block", {"life": ms.gamma(shape=[2, 2, 3, 3], scale=2), "cp": 1, "cf": [3, 20, 9, 30]}, 0),
    ("nth-failure", {"life": weibulls(), "cp": spread(0.1, 3000), "cm": 1}, 3),
    ("nth-failure", {"life": "weibull(shape=2, scale=1)", "cp": [3, 3.5, 5000.5], "cm": 1}, 1),
    (
        "age-or-nth-failure",
        {"life": WEAR, "cp": spread(2, 9), "cm": 1, "N": 3, "T": spread(5, 20)},
        0,
    ),
    ("overtime", {"life": WEAR, "cp": spread(0.5, 30), "cm": 1}, 3),
    ("two-failure-types", {"life": weibulls(0.8), "cm": 0.5, "p": CHANCES, **COSTS}, 5),
    ("cost-limit-age", {**YUN, "p": CHANCES}, 6),
    (
        "cost-limit-age",
        {
            "life": "weibull(shape=2, scale=1)",
            "repair": "exponential(mean=1)",
            "c0": [5],
            "p": 0.95,
        },
        0,
    ),
    ("cost-limit-overtime", {**YUN, "p": CHANCES, "T": 8}, 6),
    ("cost-limit-minimal", {"life": WEAR, "repair": "exponential(mean=1)", "L": 2, **COSTS}, 6),
    (
        "cost-limit-curve",
        {
            "life": "weibull(shape=2, scale=1)",
            "repair": "exponential(mean=1)",
            "a": [3, 5],
            "B": 2,
            "criterion": "long-run",
        },
        2,
    ),
    (
        "cost-limit-lead-time",
        {
            "repair": ms.gamma(shape=spread(0.5, 4), scale=3),
            "mf": spread(1, 30),
            "ms": spread(1, 5),
            "L": 2,
            "kf": 3,
            "c": spread(1, 50),
        },
        4,
    ),
    ("used-age", {**USED, "c1": spread(5, 50)}, 7),
    ("used-periodic", {**USED, "c2": spread(1, 50)}, 7),
    ("used-overtime", {**USED, "c1": 2, "c2": spread(0.2, 2)}, 4),
    ("used-block", {"life": "exponential(mean=2)", "c0": [1, 2], "c1": 5, "x": 1, "T": 3}, 0),
    ("geometric-process", {"tau": 80, "a": spread(1.01, 1.2), "b": spread(0.8, 0.99), **STAGES}, 7),
    ("alpha-series", {"tau": 80, "alpha": spread(0.2, 0.9), "beta": -spread(0.2, 1), **STAGES}, 0),
    ("delta-shock", {"a": spread(0.9, 0.99), "b": spread(0.8, 0.99), **SHOCKS}, 7),
    ("delta-shock-alpha-series", {"alpha": -0.5, "beta": -spread(0.2, 1), "N": 4, **SHOCKS}, 7),
]


def test_every_model_is_covered():
    assert {model for model, _, _ in CASES} == BY_RULES.keys()


@pytest.mark.parametrize(("model", "values", "least"), CASES, ids=[case[0] for case in CASES])
def test_each_row_is_what_solve_gives(model, values, least, solved_alone):
    result = ms.sweep(model, values)
    assert len(result) - len(solved_alone) >= least
    for row in range(len(result)):
        best = ms.solve(model, digits=14, **result.rows.values(row))
        assert result.status.flat[row] == best.status
        found = [
            result.cost_rate.flat[row],
            *(result.decisions[k].flat[row] for k in best.decisions),
        ]
        right = [float(value) for value in (best.cost_rate, *best.decisions.values())]
        assert found == pytest.approx(right, rel=5e-13, abs=0)


def test_many_rows_have_the_closed_form_without_leaving_floats(solved_alone):
    shape, scale, cp = spread(1.1, 9, 30_000), spread(1e-9, 1e12, 30_000), spread(2, 1e9, 30_000)
    result = ms.sweep("periodic", life=ms.weibull(shape=shape, scale=scale), cp=cp, cm=3)
    age = scale * (cp / (3 * (shape - 1))) ** (1 / shape)
    np.testing.assert_allclose(result.decisions["T"], age, rtol=5e-13)
    np.testing.assert_allclose(result.cost_rate, cp * shape / (shape - 1) / age, rtol=5e-13)
    assert not solved_alone


def test_printed_digits_are_rightly_rounded():
    costs = [f"{k / 7:.6f}" for k in range(10, 3000)]
    result = ms.sweep("periodic", life="weibull(shape=1.25, scale=1)", cp=costs, cm=1, digits=12)
    with mpmath.workdps(40):
        right = [decimal((4 * mpmath.mpf(cost)) ** mpmath.mpf("0.8"), 12) for cost in costs]
    assert result.texts("T", range(len(costs))) == right


def test_a_users_model_takes_the_fast_path(solved_alone):
    policy = ms.Policy(parameters="a b", decisions="T", cycle_cost="a + b*T^2", cycle_length="T")
    a = spread(0.01, 100, 50)
    result = ms.sweep(policy, a=a, b=3)
    np.testing.assert_allclose(result.decisions["T"], np.sqrt(a / 3), rtol=5e-13)
    assert not solved_alone


def test_a_search_finds_an_optimum_at_the_lower_end(solved_alone):
    """The slope b - f(T) starts at b - 1, and is 0 at log(1/b) if that is positive."""
    policy = ms.Policy(parameters="b", decisions="T", cycle_cost="2 + b*T - F(T)", cycle_length="1")
    result = ms.sweep(policy, life="exponential(mean=1)", b=[0.5, 2, 3])
    assert list(result.status) == ["interior", "boundary", "boundary"]
    np.testing.assert_allclose(result.decisions["T"], [np.log(2), 0, 0], rtol=5e-13)
    np.testing.assert_allclose(result.cost_rate, [1.5 + np.log(2) / 2, 2, 2], rtol=5e-13)
    assert not solved_alone


def test_more_digits_come_as_mpmath_numbers():
    result = ms.sweep("periodic", life="weibull(shape=2, scale=1)", cp=[0.1, 3], cm=1, digits=40)
    with mpmath.workdps(60):
        for found, cost in zip(result.precise["T"], ("0.1", "3"), strict=True):
            assert abs(found / mpmath.sqrt(mpmath.mpf(cost)) - 1) < 1e-39
    assert result.certified.all()
    assert result.decisions["T"] == pytest.approx([0.1**0.5, 3**0.5], rel=1e-15)
    assert result.to_pandas()["T"][1] == result.precise["T"][1]


def test_the_error_of_a_rising_factorial_is_not_underrated():
    starts, steps = np.round(spread(1, 1e5, 200)), draw.uniform(-0.9, 3, 200)
    found = ESTIMATES.operations["rising"](Estimated(starts), Estimated(steps))
    with mpmath.workdps(30):
        for start, step, value, error in zip(starts, steps, found.value, found.error, strict=True):
            assert abs(mpmath.rf(start, step) - value) <= error
