"""A formula that uses a draw which may not exist is refused, unless a case guards the draw."""

from math import exp

import pytest

import maintpol_sym as ms

RANDOM = {
    "S_j": "totals(exponential(mean=1))",
    "Y_j": "exponential(mean=3)",
    "X": "exponential(mean=1)",
    "U": "uniform(low=5, high=6)",
    "Z_j": "failures(hazard(2*exp(-t)))",
}


def mean(formula):
    random = {name: law for name, law in RANDOM.items() if name[0] in formula}
    policy = ms.Policy(decisions=["T"], random=random, cycle_length="T", cycle_cost=formula)
    return float(ms.solve(policy, T=1, digits=10).cost_rate)


@pytest.mark.parametrize(
    "formula",
    [
        "S_{count(S, T) - 1}",
        "if(count(S, T) > 0, S_{count(S, T) - 2}, 0)",
        "Y_{floor(X)}",
        "Y_{3 - count(S, T)}",
    ],
)
def test_an_index_that_can_be_too_low(formula):
    with pytest.raises(ms.InputError, match="its index can be less"):
        mean(formula)


@pytest.mark.parametrize(
    "formula", ["count(Z, Z_1 + 1)", "count(Z, Z_1)", "if(Z_2 <= Z_1 + 1, 1, 0)", "count(Z, inf)"]
)
def test_a_failure_that_may_never_come(formula):
    with pytest.raises(ms.NotComputable, match="may die out"):
        mean(formula)


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("if(X > 1, Y_{floor(X)}, 0)", 3 / exp(1)),
        ("Y_{floor(U) - 2}", 3),
        ("if(S_1 <= T, Y_{count(S, T)}, 0)", 3 * (1 - exp(-1))),
        ("count(S, T)*Y_{count(S, T)}", 3),
        # With u = exp(-t), the integral of 2 u exp(2 u - 2) over (0, 1).
        ("exp(-Z_1)", (1 + exp(-2)) / 2),
        ("count(Z, min(Z_1, T))", 1 - exp(-2 * (1 - exp(-1)))),
    ],
)
def test_a_draw_that_exists_wherever_it_is_used(formula, value):
    assert mean(formula) == pytest.approx(value, rel=1e-9)
