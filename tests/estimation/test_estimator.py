"""The estimate against a search of every limit, in fractions, with the paper's (1) and (2)."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import maintpol_sym as ms

PAPER = {"mf": "0.3", "ms": "1.5", "L": "0.4", "kf": "0.4", "c": "0.45"}


def rate(count, total, n, parameters):
    mf, repair, lead, kf, c = (Fraction(parameters[name]) for name in PAPER)
    p = Fraction(count, n)
    down = repair * p + lead * (1 - p)
    return (Fraction(total) / n + kf * down + c * (1 - p)) / (mf + down)


def searched(costs, parameters):
    """(cost rate, rank, limit) of the best rank, the lowest if several are."""
    ordered = sorted(Fraction(str(cost)) for cost in costs)
    options, total = [(rate(0, 0, len(costs), parameters), 0, 0)], 0
    for rank, cost in enumerate(ordered, 1):
        total += cost
        options.append((rate(rank, total, len(costs), parameters), rank, cost))
    least, rank, limit = min(options)
    return float(least), rank, float(limit)


def estimated(costs, parameters):
    result = ms.estimate(costs, **parameters, resamples=0)
    return result.cost_rate, result.rank, result.decisions["v0"]


tenths = st.integers(1, 30).map(lambda k: f"{k}/10")


@settings(max_examples=100)
@given(
    st.lists(st.integers(0, 25).map(lambda k: k / 10), min_size=1, max_size=12),
    st.fixed_dictionaries(dict.fromkeys(PAPER, tenths)),
)
def test_small_samples_with_ties_and_any_parameters(costs, parameters):
    assert estimated(costs, parameters) == searched(costs, parameters)


@pytest.mark.parametrize("places", [2, 5, 20])
def test_large_samples(places):
    costs = (0.9 * np.random.default_rng(1).weibull(4, 5000)).round(places).tolist()
    costs += costs[:100]
    assert estimated(costs, PAPER) == searched(costs, PAPER)


@pytest.mark.parametrize("unit", ["e-30", "e30"])
def test_any_unit_of_money(unit):
    costs = [float(f"{cost}{unit}") for cost in (0.4, 0.7, 0.8, 1.1)]
    parameters = PAPER | {name: PAPER[name] + unit for name in ("kf", "c")}
    assert estimated(costs, parameters) == searched(costs, parameters)


def test_a_tie_and_a_difference_that_floats_cannot_see():
    # With ms = L, a repair pays exactly when it costs less than c.
    level = PAPER | {"ms": "0.4"}
    tied = ms.estimate([0.1, 0.3, 0.9], **level | {"c": "0.3"})
    assert tied.rank == 1
    assert any("0.3, at rank 2, gives exactly the same" in note for note in tied.notes)
    assert tied.plug_in_cost_rate is None
    assert ms.estimate([0.1, 0.3, 0.9], **level | {"c": "0.3" + "0" * 30 + "1"}).rank == 2


def test_the_geometry_and_the_plug_in_cost():
    costs = [0.5, 0.7, 1.0, 1.2268]
    result = ms.estimate(costs, **PAPER)
    # The mean is that of Example 4.2, which prints B = (-0.6364, -0.7195).
    assert result.mean_cost == 0.8567
    assert result.point_b == pytest.approx((-0.6364, -0.7195), abs=5e-5)
    assert result.tangent_point == pytest.approx((0.5, 1.2 / sum(costs)), rel=1e-15)
    assert result.plug_in_cost_rate == pytest.approx((0.7 + 0.6 - 0.16 - 0.45) / 1.1, rel=1e-15)
    assert result.break_even == pytest.approx(1.1 * result.cost_rate + 0.01, rel=1e-15)
    assert result.curve.phi == pytest.approx(np.cumsum([0, *costs]) / sum(costs), rel=1e-15)
    assert (result.status, result.method) == ("interior", "lorenz")


@pytest.mark.parametrize(
    ("costs", "rank", "limit", "note"),
    [
        ([50, 60], 0, 0, "Never repair"),
        ([50, 60], 0, 0, "plug-in cost rate is far off"),
        ([0.1, 0.2], 2, 0.2, "Always repair"),
        ([0.5], 1, 0.5, "mean nothing"),
        ([0, 0], 2, 0, "every cost 0"),
    ],
)
def test_the_ends(costs, rank, limit, note):
    result = ms.estimate(costs, **PAPER)
    assert (result.rank, result.decisions["v0"], result.status) == (rank, limit, "boundary")
    assert any(note in text for text in result.notes)


def test_free_repairs_that_do_not_pay():
    parameters = PAPER | {"kf": "100"}
    result = ms.estimate([0, 1], **parameters)
    assert (result.rank, result.cost_rate) == (0, float(rate(0, 0, 2, parameters)))
    assert any(f"{float(rate(1, 0, 2, parameters)):.12g}" in note for note in result.notes)


def test_without_a1_the_result_says_how_it_was_found():
    result = ms.estimate([0.1, 0.2, 0.9], **PAPER | {"ms": 0.2})
    assert (result.method, result.point_b, result.tangent_point) == ("direct", None, None)
    assert any("(A-1) the Lorenz form does not apply" in note for note in result.notes)


@pytest.mark.parametrize(
    ("limit", "rank", "total"), [(0, 0, 0), (0.7, 2, "1.1"), ("inf", 3, "1.9")]
)
def test_a_given_limit(limit, rank, total):
    result = ms.estimate([0.4, 0.7, 0.8], **PAPER, v0=limit)
    assert (result.status, result.rank, result.interval) == ("evaluated", rank, None)
    assert result.cost_rate == float(rate(rank, total, 3, PAPER))


def test_an_irrational_parameter():
    exact = ms.estimate([0.4, 0.7, 2], **PAPER | {"ms": "sqrt(2)"})
    expected = searched([0.4, 0.7, 2], PAPER | {"ms": "1.414213562373095048801688724"})
    assert (exact.cost_rate, exact.rank) == expected[:2]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"mf": -1}, "mf"),
        ({"c": "inf"}, "c must be a finite number"),
        ({"c": "2*x"}, "c must be a finite number"),
        ({"Kf": 1}, "Did you mean 'kf'"),
        ({"v0": -1}, "v0 must"),
        ({"seed": -1}, "seed must"),
        ({"resamples": 2.5}, "whole number"),
        ({"resamples": 10}, "at least 39"),
        ({"level": 95}, "level must"),
        ({"sheet": "a"}, "only to costs that are read from a file"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(ms.InputError, match=message):
        ms.estimate([1, 2], **PAPER | change)
