from fractions import Fraction

import numpy as np
import pytest

from maintpol_sym.estimation.sample import Sample

generator = np.random.default_rng(0)
TWOS, TENS = 2.0 ** np.arange(-40, 49), 10.0 ** np.arange(-12, 15)


@pytest.mark.parametrize(
    "costs",
    [
        generator.lognormal(7, 1, 9000).round(2),
        generator.lognormal(0, 1, 9000),
        10 ** generator.uniform(-30, 30, 9000),
        generator.integers(1, 2**20, 3000) / 2.0 ** generator.integers(0, 30, 3000),
        np.concatenate([[0], *(np.nextafter(x, x * k) for x in (TWOS, TENS) for k in (0, 1, 2))]),
    ],
    ids=["cents", "17 digits", "any size", "halves", "next to powers"],
)
def test_partial_means_are_those_of_the_shortest_decimals(costs):
    sample = Sample(costs)
    decimals = sorted(Fraction(repr(cost)) for cost in costs.tolist())
    for groups in (0, 1, len(sample.values) // 2, len(sample.values)):
        share, part = sample.exactly(groups)
        assert Fraction(part.p, part.q) == sum(decimals[: int(share * len(costs))]) / Fraction(
            len(costs)
        )
