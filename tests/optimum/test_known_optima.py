"""Optima that were computed in plain mpmath, with no derived condition."""

import json
from pathlib import Path

import pytest
from mpmath import mp, mpf

import maintpol_sym as ms

CASES = json.loads((Path(__file__).parent / "known_optima.json").read_text())
#: Nested integrals are the only ones here that cannot be proved.
UNPROVED = {"cost-limit-curve"}


@pytest.mark.parametrize("case", CASES, ids=[f"{k}-{c['model']}" for k, c in enumerate(CASES)])
def test_every_digit_is_right(case):
    digits = min(30, case["digits"] - 1)
    best = ms.solve(case["model"], digits=digits, **case["args"])
    assert best.status == case["status"]
    assert best.certified == (case["model"] not in UNPROVED)
    assert best.decisions.keys() == case["decisions"].keys()
    found = best.decisions | {"cost_rate": best.cost_rate}
    with mp.workdps(50):
        for name, text in (case["decisions"] | {"cost_rate": case["cost_rate"]}).items():
            expected = mpf(text)
            assert found[name] == expected or abs(found[name] / expected - 1) < mpf(10) ** -digits
            if name in best.enclosures:
                low, high = best.enclosures[name]
                slack = abs(expected) * mpf(10) ** (1 - case["digits"])
                assert low - slack <= expected <= high + slack
