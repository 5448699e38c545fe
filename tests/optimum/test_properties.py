from concurrent.futures import ThreadPoolExecutor

import flint
import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from mpmath import mp, mpf
from scipy import integrate, stats

import maintpol_sym as ms

shapes = st.integers(50, 600).map(lambda k: k / 100)
ratios = st.integers(11, 400).map(lambda k: k / 10)
laws = st.sampled_from([stats.weibull_min, stats.gamma, stats.lognorm, stats.fisk])
powers = st.integers(-9, 12)


def alike(a, b, digits):
    return a == b or abs(a / b - 1) < mpf(10) ** -digits


@given(st.sampled_from(["weibull", "gamma", "loglogistic"]), shapes, ratios, powers, powers)
def test_units_of_time_and_money_rescale_the_answer(family, shape, cf, time, money):
    plain = ms.solve("age", life=f"{family}(shape={shape}, scale=1)", cp=1, cf=cf)
    life = f"{family}(shape={shape}, scale=1e{time})"
    scaled = ms.solve("age", life=life, cp=f"1e{money}", cf=f"{cf}e{money}")
    assert scaled.status == plain.status
    assert alike(scaled.decisions["T"], plain.decisions["T"] * mpf(10) ** time, 14)
    assert alike(scaled.cost_rate, plain.cost_rate * mpf(10) ** (money - time), 14)


@given(laws, shapes, ratios)
def test_no_probed_age_beats_the_optimum(family, shape, cf):
    law = family(shape)
    best = ms.solve("age", life=law, cp=1, cf=cf)
    ages = np.r_[0, np.geomspace(law.ppf(1e-6), law.isf(1e-6), 3000)]
    length = integrate.cumulative_trapezoid(law.sf(ages), ages)
    probed = (1 + (cf - 1) * law.cdf(ages[1:])) / length
    assert best.cost_rate <= probed.min() * (1 + 1e-4)
    if best.decisions["T"] < ages[-1]:
        assert best.cost_rate >= probed.min() * (1 - 1e-4)


@given(shapes.filter(lambda k: k > 1.1), ratios, st.integers(1, 30))
def test_no_probed_pair_beats_the_optimum(shape, price, decay):
    life = ms.weibull(shape=shape, scale=1)
    best = ms.solve("used-periodic", life=life, c0="k*exp(-x*s/10)", k=price, s=decay, c2=1)
    time, age = np.geomspace(1e-2, 1e3, 700)[:, None], np.r_[0, np.geomspace(1e-3, 1e2, 700)]
    probed = (price * np.exp(-age * decay / 10) + (time + age) ** shape - age**shape) / time
    assert probed.min() * (1 - 1e-3) <= best.cost_rate <= probed.min() * (1 + 1e-9)


@given(st.sampled_from(["periodic", "overtime", "nth-failure"]), shapes, ratios)
def test_thirty_digits_are_a_rounding_of_sixty(model, shape, cp):
    values = {"life": ms.weibull(shape=shape, scale=7), "cp": cp, "cm": 1}
    short, long = (ms.solve(model, digits=digits, **values) for digits in (30, 60))
    for a, b in zip(
        [short.cost_rate, *short.decisions.values()],
        [long.cost_rate, *long.decisions.values()],
        strict=True,
    ):
        assert short.text(a) == short.text(b)


def test_global_precisions_are_left_alone_even_among_threads():
    before = mp.prec, flint.ctx.prec

    def age(digits):
        best = ms.solve("periodic", life="weibull(shape=2, scale=1)", cp=2, cm=1, digits=digits)
        return best.decisions["T"]

    with ThreadPoolExecutor(4) as pool:
        ages = list(pool.map(age, [20, 200] * 6))
    assert (mp.prec, flint.ctx.prec) == before
    with mp.workdps(220):
        assert all(alike(value, mp.sqrt(2), 200) for value in ages[1::2])
