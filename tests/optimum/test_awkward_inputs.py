"""Jumps, vanishing chances and awkward formulas. Expected values follow from the rules."""

import pytest
from mpmath import exp, findroot, inf, log, mp, mpf, pi, quad, sqrt

import maintpol_sym as ms

USED = {"life": "weibull(shape=2, scale=10)", "c2": 2}
UNIFORM = "uniform(low=2, high=12)"


@pytest.fixture(autouse=True)
def thirty_digits():
    with mp.workdps(30):
        yield


def check(model, values, cost, **decisions):
    best = ms.solve(model, digits=20, **values)
    found = {"cost": best.cost_rate, **best.decisions}
    for name, expected in {"cost": cost, **decisions}.items():
        assert found[name] == expected or abs(found[name] / expected - 1) < 1e-20
    return best


def cases(first, condition, second):
    return rf"\begin{{cases}} {first} & {condition} \\ {second} & \text{{otherwise}} \end{{cases}}"


def test_a_root_at_a_round_share_of_the_support():
    values = {"life": UNIFORM, "cp": 1, "cf": 5, "criterion": "per-cycle"}
    check("age", values, log(mpf("1.2")) / 2 + mpf("0.4"), T=mpf("2.4"))


def test_a_kink_in_the_resale_value_breaks_monotony():
    # The cost has one minimum on each side of the kink at T = 8.
    values = USED | {"c0": 4.5, "x": 0, "e0": "max(0, 4 - t/2)"}
    best = check("used-periodic", values, mpf("0.6"), T=15)
    assert abs(best.other_minima[0]["decisions"]["T"] - 5) < 1e-5
    check("used-periodic", values | {"c0": 4.02}, mpf("0.54"), T=1)


def test_a_kink_within_a_kink():
    values = USED | {"c0": "max(0.08, min(5, 8 - x))"}
    check("used-periodic", values, mpf("0.3968"), x=mpf("7.92"), T=2)


def test_prices_that_jump():
    values = USED | {"c0": 5, "x": 0}
    check("used-periodic", values | {"e0": cases(4, r"t \le 6", 0)}, mpf("1.72") / 6, T=6)
    check("used-periodic", USED | {"c0": cases(5, "x < 3", 2)}, mpf("0.52"), x=3, T=10)
    with pytest.raises(ms.NotComputable, match="beside a jump"):
        ms.solve("used-periodic", **values, e0=cases(4, "t < 6", 0))


def test_a_survival_function_may_not_jump():
    with pytest.raises(ms.InputError, match="jumps at t = 6"):
        ms.solve("age", life=f"survival({cases('exp(-t)', 't < 6', 'exp(-t)/2')})", cp=1, cf=5)


def test_selling_above_the_price_has_no_optimum():
    with pytest.raises(ms.NotComputable, match="without bound"):
        ms.solve("used-periodic", **USED, c0="5*exp(-x/5)", e0="max(0, 4 - t/2.5)")


@pytest.mark.parametrize(
    ("repair", "mean"),
    [("exponential(mean=2)", lambda: 2), ("lognormal(mu=0, sigma=1)", lambda: exp(0.5))],
)
def test_a_limit_that_almost_no_repair_exceeds(repair, mean):
    # This is periodic replacement. The limit is the price less what a unit that fails at age t
    # would still save, C (T - t) - mean (T^2 - t^2) = c0 (1 - t/T)^2, averaged over 2t/T^2.
    values = {"life": "weibull(shape=2, scale=1)", "repair": repair, "c0": 1e9, "p": 1}
    age = sqrt(mpf(10**9) / mean())
    best = check("cost-limit-age", values, 2 * mean() * age, T=age, L=mpf(10**9) / 6)
    assert best.status == "interior" and best.certified


def test_no_unit_is_bought_at_the_end_of_its_life():
    values = {"life": UNIFORM, "c0": "max(0, 5 - x/2)", "c1": 1}
    check("used-age", values, mpf("0.5"), x=10, T=0)


def test_free_repairs_outlast_a_bounded_life():
    values = {"life": UNIFORM, "cp": 5, "cm": 0}
    check("periodic", values | {"T": 20}, mpf("0.25"))
    check("periodic", values, 0, T=inf)


def test_large_numbers_in_an_exponent():
    # In units of the scale, the least cost over T is 2 sqrt(c0) + 2 x.
    values = {"life": "weibull(shape=2, scale=1e-9)", "c0": "4*exp(-2e9*x)", "c2": 1}
    check("used-periodic", values, 2 * (1 + log(2)) * 10**9, x=log(2) / 10**9)
    values = {"life": "weibull(shape=2, scale=1e-9)", "c0": "exp(-(x/5e-10)^2)", "c1": 0, "x": 0}
    check("used-age", values, 2 * 10**9 / sqrt(pi), T=inf)


def test_only_a_new_unit_has_a_finite_mean_ratio():
    values = {"life": "weibull(shape=2, scale=1)", "c0": "1 + exp(-x)", "c1": 2, "T": "inf"}
    check("used-age", values | {"criterion": "per-cycle"}, 4 * sqrt(pi), x=0)


def test_a_cost_that_no_count_changes():
    values = {"lambda1": 1, "lambda2": 0, "a": 0.9, "b": 0.9, "c": 6, "r": 10}
    check("delta-shock", values | dict.fromkeys(("mu", "R", "rp", "z"), 0), -10)


def test_a_law_that_is_known_only_by_its_density():
    def density(t):
        return sqrt(2 / (pi * t**3)) * exp(-2 * (t - 1) ** 2 / t)

    def cdf(t):
        return mp.ncdf(2 * (t - 1) / sqrt(t)) + exp(8) * mp.ncdf(-2 * (t + 1) / sqrt(t))

    def marginal(age):
        return 9 * density(age) / (1 - cdf(age))

    def length(age):
        return age - quad(cdf, [0, age])

    age = findroot(lambda t: marginal(t) * length(t) - 1 - 9 * cdf(t), 0.3574)
    life = "density(sqrt(2/(pi*t^3))*exp(-2*(t-1)^2/t))"
    check("age", {"life": life, "cp": 1, "cf": 10}, marginal(age), T=age)


def test_a_discount_means_the_long_run():
    # Every failure brings a replacement, and failures come at rate 1/2.
    values = {"life": "exponential(mean=2)", "repair": "exponential(mean=1)", "a": 6, "B": 0}
    check("cost-limit-curve", values | {"discount": 0.1}, 3)


def test_a_chance_that_depends_on_age_in_a_slow_tail():
    # With hazard 3/(1 + t) and p = (1 + t)/(2 + t), the cycle outlives t with chance (1 + t/2)^-3.
    values = {"life": "hazard(3/(1+t))", "p": "(1+t)/(2+t)", "cp": 1, "cf": 5, "cm": 0, "T": "inf"}
    check("two-failure-types", values, 5)


def test_a_chance_that_depends_on_age_up_to_the_end_of_a_polynomial_law():
    # With hazard 2t/(1 - t^2) and p = t^2, the cycle outlives t with chance (1 - t^2) exp(t^2).
    values = {"life": "cdf(t^2, high=1)", "p": "t^2", "cp": 1, "cf": 5, "cm": 0, "T": 1}
    check("two-failure-types", values, 5 / quad(lambda t: (1 - t * t) * exp(t * t), [0, 1]))
