import numpy as np
import pytest

import maintpol_sym as ms

PAPER = {"mf": 0.3, "ms": 1.5, "L": 0.4, "kf": 0.4, "c": 0.45}


def weibull(size, seed=0):
    return 0.9 * np.random.default_rng(seed).weibull(4, size)


def plain_bootstrap(costs, resamples):
    """The least cost rate of each resample, by the paper's (1) and (2)."""
    generator = np.random.default_rng(99)
    p = np.arange(len(costs) + 1) / len(costs)
    down = 1.5 * p + 0.4 * (1 - p)
    rates = []
    for _ in range(resamples):
        spent = np.append(0, np.sort(generator.choice(costs, len(costs))).cumsum()) / len(costs)
        rates.append(np.min((spent + 0.4 * down + 0.45 * (1 - p)) / (0.3 + down)))
    return np.array(rates)


@pytest.mark.parametrize(
    "costs",
    [weibull(50), weibull(500).round(1), np.random.default_rng(0).pareto(1.1, 5000)],
    ids=["distinct", "tied", "binned"],
)
def test_the_intervals_are_those_of_a_plain_bootstrap(costs):
    rates = plain_bootstrap(costs, 4000)
    result = ms.estimate(costs, **PAPER, resamples=6000, level=0.9)
    # The standard error of the difference between the two 5% points is 0.043 of the spread.
    expected = np.quantile(rates, [0.05, 0.95])
    assert result.cost_interval == pytest.approx(expected, abs=0.15 * rates.std())
    limit = result.decisions["v0"]
    low, high = 1.1 * np.array(result.cost_interval) + 0.01  # (16), solved for the limit
    assert result.interval == pytest.approx((min(low, limit), max(high, limit)), rel=1e-12)


def test_the_intervals_cover_the_optimum_of_example_3_3():
    results = [ms.estimate(weibull(60, seed), **PAPER, resamples=400) for seed in range(100)]
    assert 88 <= sum(r.interval[0] <= 0.820116 <= r.interval[1] for r in results) <= 99
    assert 88 <= sum(r.cost_interval[0] <= 0.736469 <= r.cost_interval[1] for r in results) <= 99


def test_the_seed_alone_decides():
    costs = weibull(40)
    first, again = ms.estimate(costs, **PAPER), ms.estimate(costs[::-1], **PAPER)
    assert first.interval == again.interval != ms.estimate(costs, **PAPER, seed=1).interval
    assert ms.estimate(costs, **PAPER, resamples=0).interval is None


def test_a_given_limit_is_held_in_every_resample():
    # At v0 = 0 nothing is repaired, whatever the sample.
    result = ms.estimate(weibull(40), **PAPER, v0=0)
    assert result.cost_interval == pytest.approx((0.61 / 0.7, 0.61 / 0.7), rel=1e-14)
