"""Optima at ends, kinks, ties and extreme scales. Expected values are worked out by hand."""

import pytest
from mpmath import e, exp, findroot, gamma, inf, log, mp, mpf, pi, quad, sqrt

import maintpol_sym as ms

WEIBULL = "weibull(shape=2, scale=1)"
USED = {"life": "weibull(shape=2, scale=100)", "c2": 1}
SHOCKS = {"lambda1": 0.05, "lambda2": 1, "mu": 3, "c": 6, "r": 10, "rp": 5, "z": 20}
LEAD = {"mf": 0.3, "ms": 1.5, "L": 0.4, "kf": 0.4, "c": 0.45}


@pytest.fixture(autouse=True)
def forty_digits():
    with mp.workdps(40):
        yield


def check(model, values, status, cost, **decisions):
    best = ms.solve(model, digits=25, **values)
    assert best.status == status
    for found, expected in [
        (best.cost_rate, cost),
        *((best.decisions[k], v) for k, v in decisions.items()),
    ]:
        assert found == expected or abs(found / expected - 1) < 1e-25
    return best


def said(best, words):
    return any(words in note for note in best.notes)


@pytest.mark.parametrize("shape", ["1.01", "1.5", "100"])
@pytest.mark.parametrize(("scale", "cp"), [("1e-9", "1e9"), ("1e12", "1e-9")])
def test_periodic_weibull_at_any_scale(shape, scale, cp):
    values = {"life": f"weibull(shape={shape}, scale={scale})", "cp": cp, "cm": 1}
    k, cp = mpf(shape), mpf(cp)
    age = mpf(scale) * (cp / (k - 1)) ** (1 / k)
    best = check("periodic", values, "interior", cp * k / (k - 1) / age, T=age)
    assert best.certified and said(best, "monotone")


def test_an_optimum_beyond_the_range_of_floats():
    # The survival function has vanished there, so the hazard times the mean is cf/(cf - cp).
    k = mpf("1.0001")
    mean = gamma(1 + 1 / k)
    values = {"life": "weibull(shape=1.0001, scale=1)", "cp": 1, "cf": 2}
    best = check("age", values, "interior", 2 / mean, T=(2 / (k * mean)) ** (1 / (k - 1)))
    assert said(best, "negligible")


def test_a_condition_that_grows_like_a_logarithm():
    values = {"life": "gamma(shape=2, scale=1)", "cp": 100, "cm": 1}
    check("periodic", values, "interior", 1, T=exp(101))
    with pytest.raises(ms.NotComputable, match="still falls"):
        ms.solve("periodic", **values | {"cp": 1e9})


def test_either_side_of_the_threshold_for_a_finite_optimum():
    life = "gamma(shape=2, scale=1)"
    check("age", {"life": life, "cp": 1, "cf": 2}, "unbounded", 1, T=inf)
    values = {"life": life, "cp": 1, "cf": "2.000001"}
    check("age", values, "interior", mpf("1.0000005"), T=2000001)


@pytest.mark.parametrize(
    ("life", "cp", "mean"),
    [
        (WEIBULL, 7, lambda: sqrt(pi) / 2),
        (WEIBULL, 5, lambda: sqrt(pi) / 2),
        ("weibull(shape=0.5, scale=1)", 1, lambda: 2),
        ("survival(1/(1+t)^2)", 1, lambda: 1),
        ("loglogistic(shape=0.9, scale=2)", 1, lambda: inf),
    ],
)
def test_never_replacing(life, cp, mean):
    check("age", {"life": life, "cp": cp, "cf": 5}, "unbounded", mpf(5) / mean(), T=inf)


def test_a_local_minimum_loses_to_a_hazard_that_falls_in_the_end():
    values = {"life": "lognormal(mu=1, sigma=0.05)", "cp": "0.01", "cm": 1}
    best = check("periodic", values, "unbounded", 0, T=inf)
    assert said(best, "searched") and 2 < best.other_minima[0]["decisions"]["T"] < 3


def test_a_bathtub():
    age = findroot(lambda t: 2 * t**3 / 27 - mpf("0.3") * sqrt(t) - 3, 3.6)
    values = {"life": "hazard(0.3/sqrt(t) + t^2/9)", "cp": 3, "cm": 1}
    check("periodic", values, "interior", mpf("0.3") / sqrt(age) + age**2 / 9, T=age)


def test_a_narrow_law_is_not_stepped_over():
    life = "mixture(0.5, normal(mean=1, sd=0.001), 0.5, normal(mean=1000, sd=1))"
    best = ms.solve("age", life=life, cp=1, cf=3000)
    assert 0.99 < best.decisions["T"] < 1
    assert [round(other["decisions"]["T"]) for other in best.other_minima] == [997]


def test_ends_of_supports():
    values = {"life": "uniform(low=0, high=10)", "cp": 5, "cf": 1}
    check("age", values, "boundary", mpf("0.2"), T=10)
    check("age", values | {"T": 20}, "evaluated", mpf("0.2"))
    values = LEAD | {"repair": "uniform(low=0, high=0.5)"}
    check("cost-limit-lead-time", values, "boundary", mpf("0.85") / mpf("1.8"), v0=0.5)


def test_a_limit_above_every_repair_cost_is_periodic_replacement():
    values = {"life": WEIBULL, "repair": "uniform(low=0, high=2)", "c0": 5, "p": 1}
    for limit in ({"L": 3}, {"L": "inf"}, {"L": "k*c0", "k": 1}):
        check("cost-limit-age", values | limit, "interior", 2 * sqrt(5), T=sqrt(5))


def test_optima_at_zero():
    check("overtime", {"life": WEIBULL, "cp": 1, "cm": 2}, "boundary", 2 / sqrt(pi), T=0)
    check("age", {"life": WEIBULL, "cp": 0, "cf": 5}, "boundary", 0, T=0)


def test_flat_costs_are_said_to_be_flat():
    values = {"life": "exponential(mean=100)", "c0": 5, "c2": 1, "T": 10}
    assert said(check("used-periodic", values, "boundary", mpf("0.51"), x=0), "flat in x")
    values = {"life": "loglogistic(shape=0.9, scale=2)", "cp": 3, "cm": 1}
    assert said(check("overtime", values, "unbounded", 0), "flat in T")


def test_a_tie_between_two_counts():
    values = {"life": WEIBULL, "cp": 7, "cm": 1}
    best = check("nth-failure", values, "interior", 12 * gamma(6) / gamma(6.5), N=6)
    assert said(best, "N = 6 and N = 7 tie")


@pytest.mark.parametrize(
    ("price", "age", "floor"),
    [
        ("max(1, 5 - x/20)", lambda: 80, 1),
        ("max(0, 5 - x/20)", lambda: 100, 0),
        ("max(1, 5 - x^2/2000)", lambda: sqrt(8000), 1),
        ("max(2, 5*exp(-x/50))", lambda: 50 * log(2.5), 2),
    ],
)
def test_a_kink_in_the_price(price, age, floor):
    time = 100 * sqrt(floor)
    cost = 2 * (time + age()) / 10**4
    check("used-periodic", USED | {"c0": price}, "boundary", cost, x=age(), T=time)


def test_a_kink_that_both_decisions_move():
    values = {"life": "exponential(mean=1, shift=5)", "c0": "5*exp(-x/2)", "c2": 100}
    check("used-periodic", values, "boundary", 5 * exp(-1.5) / 2, T=2, x=3)


def test_resale_at_the_price_means_trading_all_the_time():
    values = USED | {"c0": "5*exp(-x/50)", "e0": "5*exp(-t/50)"}
    check("used-periodic", values, "boundary", (1 + log(10)) / 100, T=0, x=50 * log(10))


def test_units_that_do_not_age_are_bought_as_old_as_can_be():
    values = {"life": "exponential(mean=2)", "c0": "3*exp(-x)", "c1": 4}
    check("used-age", values, "unbounded", 2, x=inf)


def test_the_best_limit_under_perfect_repair_is_the_price():
    values = {"life": WEIBULL, "repair": "exponential(mean=1)", "c0": 5, "p": 0}
    for model in ("cost-limit-age", "cost-limit-overtime"):
        check(model, values, "unbounded", (1 - exp(-5)) * 2 / sqrt(pi), L=5, T=inf)


def test_an_age_and_a_count_together():
    values = {"life": WEIBULL, "cp": 5, "cm": 1}
    check("age-or-nth-failure", values | {"cf": 7}, "unbounded", 2 * sqrt(5), T=sqrt(5), N=inf)
    cost = mpf("7.6") * gamma(4) / gamma(4.5)
    check("age-or-nth-failure", values | {"cf": 4.6}, "unbounded", cost, T=inf, N=4)

    def rate(age, count):
        def fewer(t, k):
            return mp.gammainc(k, t * t, regularized=True)

        repairs = sum(1 - fewer(age, k) for k in range(1, count))
        return (5 + (1 - fewer(age, count)) / 2 + repairs) / quad(
            lambda t: fewer(t, count), [0, age]
        )

    best = ms.solve("age-or-nth-failure", digits=25, cf=5.5, **values)
    assert best.decisions["N"] == 5 and best.certified
    assert abs(best.cost_rate - rate(best.decisions["T"], 5)) < 1e-24
    with mp.workdps(15):
        assert all(rate(k / 4, n) > best.cost_rate for k in range(9, 20, 2) for n in (4, 5, 6))


@pytest.mark.parametrize(("a", "b", "price"), [(0.95, 0.9, 1e5), (1.1, 0.8, 6000), (0.95, 1, 6000)])
def test_stages_against_a_table(a, b, price):
    costs, work, repair = [], mpf(0), mpf(0)
    with mp.workdps(80):
        for n in range(1, 900):
            work += (mpf("0.05") + mpf(str(a)) ** (n - 1)) * 400
            costs.append((6 * repair - 10 * work + price + 100) / (work + repair + 20))
            repair += 3 / mpf(str(b)) ** (n - 1)
        count = 1 + costs.index(min(costs))
    best = check(
        "delta-shock", SHOCKS | {"a": a, "b": b, "R": price}, "interior", min(costs), N=count
    )
    assert said(best, "a <= 1") == (a > 1)


def test_stages_that_do_not_wear():
    check("delta-shock", SHOCKS | {"a": 1, "b": 1, "R": 6000}, "unbounded", mpf(-4182) / 423, N=inf)


def test_a_broken_assumption_gives_a_note_and_the_right_optimum():
    values = LEAD | {"repair": "exponential(mean=1)", "ms": 0.4}
    cost = (mpf("1.16") - exp(-mpf("0.45"))) / mpf("0.7")
    assert said(check("cost-limit-lead-time", values, "interior", cost, v0=mpf("0.45")), "(A-1)")


def test_discounting():
    rate = mpf("0.1")

    def cost(age):
        repairs = quad(lambda t: 2 * t * exp(-rate * t), [0, age])
        return rate * (exp(-rate * age) + repairs) / (1 - exp(-rate * age))

    age = findroot(lambda t: cost(t) - 2 * t + rate, 1)
    values = {"life": WEIBULL, "cp": 1, "cm": 1, "discount": 0.1}
    check("periodic", values, "interior", cost(age), T=age)


def test_the_mean_of_a_ratio():
    age = 1 / sqrt(8)
    cost = 5 * quad(lambda t: 2 * exp(-t * t), [0, age]) + exp(-age * age) / age
    values = {"life": WEIBULL, "cp": 1, "cf": 5, "criterion": "per-cycle"}
    check("age", values, "interior", cost, T=age)
    with pytest.raises(ms.NotComputable, match="infinite"):
        ms.solve("age", **values | {"life": "exponential(mean=1)"})


def test_a_cycle_that_may_never_end():
    values = {"life": "exponential(mean=1)", "cp": 1, "cf": 5, "cm": 2, "T": "inf"}
    check("two-failure-types", values | {"p": "exp(-t)"}, "evaluated", 2)
    values = {"life": "hazard(t)", "repair": "uniform(low=0, high=2)", "a": 2, "B": 2}
    check("cost-limit-curve", values, "evaluated", inf)


def test_a_chance_that_depends_on_age_up_to_the_end_of_a_bounded_life():
    # With p = t/2 and hazard 1/(2 - t), the cycle outlives t with chance exp(t/2) (1 - t/2).
    values = {"life": "uniform(low=0, high=2)", "cp": 1, "cf": 5, "cm": 2, "p": "t/2", "T": 2}
    check("two-failure-types", values, "evaluated", (5 + 2 * (e - 2)) / (2 * (e - 2)))


def test_a_thousand_digits():
    best = ms.solve("age", life="uniform(low=0, high=1)", cp=1, cf=2, digits=1000)
    with mp.workdps(1020):
        assert best.text(best.decisions["T"]) == mp.nstr(sqrt(3) - 1, 1000, strip_zeros=False)
    assert best.certified


def test_the_saving_against_never_replacing():
    best = ms.solve("age", life="uniform(low=0, high=1)", cp=1, cf=2)
    assert abs(best.never_replace - 4) < 1e-9
    assert abs(best.saving - (1 - (2 + sqrt(3)) / 4)) < 1e-9
