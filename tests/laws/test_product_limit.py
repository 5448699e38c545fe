"""The product-limit estimate, against SciPy's and against a count by hand."""

import numpy as np
import pytest
from scipy import stats

from maintpol_sym.laws.product_limit import product_limit


def test_censored_lifetimes_with_ties_give_the_estimate_of_scipy():
    random = np.random.default_rng(1)
    time, event = np.round(10 * random.weibull(2, 300)), random.random(300) < 0.7
    theirs = stats.ecdf(stats.CensoredData.right_censored(time, ~event)).sf
    ours = product_limit(time, event)
    assert list(ours.ages) == sorted(set(time[event]))
    assert ours.survival == pytest.approx(theirs.evaluate(ours.ages), abs=1e-15)


def test_a_unit_is_at_risk_only_after_its_entry():
    ours = product_limit(time=[2, 4, 4, 6, 7], event=[1, 1, 0, 1, 0], entry=[0, 0, 2, 4, 5])
    assert list(ours.ages) == [2, 4, 6]
    assert list(ours.at_risk) == [2, 2, 2]
    assert list(ours.survival) == [0.5, 0.25, 0.125]


def test_a_unit_that_is_seen_from_new_can_fail_at_age_zero():
    assert list(product_limit([0, 1, 1, 3], entry=[0, 0, 0, 0]).survival) == [0.75, 0.25, 0]


def test_without_failures_there_are_no_steps():
    assert product_limit([1, 2], [0, 0]).ages.size == 0


def test_a_row_may_stand_for_several_units():
    found = product_limit([2, 3, 5], [1, 0, 1], [0, 0, 2], [2, 6, 1])
    assert found.at_risk.tolist() == [8, 1]
    assert found.survival.tolist() == [0.75, 0]
