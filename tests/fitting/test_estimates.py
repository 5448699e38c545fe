"""Fits against closed forms, mpmath and scipy.stats, and the data that settle none."""

import math
import pickle

import mpmath
import numpy as np
import pytest
from scipy import optimize, stats

import maintpol_sym as ms
from tests.fitting.samples import weibull_sample

DATA = weibull_sample(120)
FALLING = weibull_sample(60, shape=0.6, watched=50)


def exact_weibull(data):
    """From the one equation that the shape meets, with the information by mpmath's derivatives."""
    time, entry = ([mpmath.mpf(x) for x in data[key].tolist()] for key in ("time", "entry"))
    logs, count = (
        mpmath.fsum(map(mpmath.log, data["time"][data["event"]])),
        int(data["event"].sum()),
    )

    def exposure(k):
        return mpmath.fsum(x**k for x in time) - mpmath.fsum(x**k for x in entry if x)

    def height(k, s):
        return count * (mpmath.log(k) - k * mpmath.log(s)) + (k - 1) * logs - exposure(k) / s**k

    def slope(k):
        return count / k + logs - count * mpmath.diff(exposure, k) / exposure(k)

    shape = mpmath.findroot(slope, 2)
    point = shape, (exposure(shape) / count) ** (1 / shape)
    orders = [[(2, 0), (1, 1)], [(1, 1), (0, 2)]]
    information = mpmath.matrix([[-mpmath.diff(height, point, n) for n in row] for row in orders])
    return point, np.array((information**-1).tolist(), float), float(height(*point))


@pytest.mark.parametrize(
    "data",
    [
        weibull_sample(60, late=0.7),
        weibull_sample(60, scale=1e9, late=0.3),
        weibull_sample(60, scale=1e-7),
        weibull_sample(150, watched=0.6),
        {key: np.ceil(x / 20) if key == "time" else x for key, x in DATA.items()},
    ],
    ids=["late entry", "cycles", "tiny", "heavy censoring", "ties"],
)
def test_every_printed_digit_of_a_weibull_fit_is_right(data):
    found = ms.fit(data)
    with mpmath.workdps(30):
        point, covariance, height = exact_weibull(data)
    for value, right in zip(found.parameters.values(), point, strict=True):
        digits = len(f"{value:.14e}".partition("e")[0].replace(".", "").rstrip("0"))
        assert value == float(mpmath.nstr(right, digits)) == pytest.approx(float(right), rel=1e-8)
    assert found.covariance == pytest.approx(covariance, rel=1e-4, abs=0)
    errors = np.sqrt(np.diag(covariance))
    assert list(found.standard_errors.values()) == pytest.approx(errors, rel=1e-4, abs=0)
    assert found.log_likelihood == pytest.approx(height, rel=1e-9)
    assert found.aic == pytest.approx(4 - 2 * height, rel=1e-9)


@pytest.mark.parametrize(
    ("law", "theirs", "ours"),
    [
        ("gamma", stats.gamma, lambda a, _, s: (a, s)),
        ("lognormal", stats.lognorm, lambda s, _, m: (math.log(m), s)),
        ("loglogistic", stats.fisk, lambda c, _, s: (c, s)),
        ("gompertz", stats.gompertz, lambda c, _, s: (c, 1 / s)),
        ("inverse_gaussian", stats.invgauss, lambda m, _, s: (m * s, s)),
    ],
)
def test_families_agree_with_scipy(law, theirs, ours):
    censored = stats.CensoredData.right_censored(DATA["time"], ~DATA["event"])
    expected = ours(*theirs.fit(censored, 0.5, floc=0, scale=80))
    assert list(ms.fit(DATA, law).parameters.values()) == pytest.approx(expected, rel=1e-4)


def test_one_unknown_has_a_closed_form_and_interval():
    data = weibull_sample(40, late=0.5)
    failures = data["event"].sum()
    scale = math.sqrt((data["time"] ** 2 - data["entry"] ** 2).sum() / failures)
    found = ms.fit(data, "weibull(shape=2)", level=0.9)
    assert found.parameters == {"scale": pytest.approx(scale, rel=1e-9)}
    assert found.standard_errors["scale"] == pytest.approx(scale / 2 / failures**0.5, rel=1e-5)

    def excess(s):
        ratio, limit = (scale / s) ** 2, stats.chi2.ppf(0.9, 1) * (1 + 0.5 / failures)
        return 2 * failures * (ratio - 1 - math.log(ratio)) - limit

    ends = [optimize.brentq(excess, scale, scale * far) for far in (0.1, 10)]
    low, high = found.intervals["scale"]
    assert ends[0] - 1 <= low <= ends[0] < ends[1] <= high <= ends[1] + 1


@pytest.mark.parametrize("unit", [1e-3, 1e7])
def test_a_formula_gives_the_same_law_as_its_family(unit):
    data = DATA | {"time": DATA["time"] * unit}
    shape, rate = ms.fit(data, ms.gompertz).parameters.values()
    found = ms.fit(data, "hazard(exp(a + b*t))")
    assert found.parameters == pytest.approx({"a": math.log(shape * rate), "b": rate}, 1e-8, 0)
    assert not found.notes


def test_a_name_in_a_formula_may_be_negative():
    shape = ms.fit(FALLING).parameters["shape"]
    found = ms.fit(FALLING, ms.hazard("a*t^k"))
    assert found.parameters["k"] == pytest.approx(shape - 1, rel=1e-7)
    assert ms.fit(FALLING, f"{found.law[:-1]}*c)").parameters["c"] == pytest.approx(1, rel=1e-6)


def test_a_polynomial_hazard_meets_its_likelihood_equations():
    random = np.random.default_rng(2)
    time = np.minimum(random.exponential(3e9, 150), 1e9 * random.weibull(3, 150))
    a, b = ms.fit(time, "hazard(a + b*t^2)").parameters.values()
    assert (1 / (a + b * time**2)).sum() == pytest.approx(time.sum(), rel=1e-8)
    assert (time**2 / (a + b * time**2)).sum() == pytest.approx((time**3).sum() / 3, rel=1e-8)


def test_a_mixture_reaches_the_maximum_of_the_em_algorithm():
    random = np.random.default_rng(3)
    time = np.r_[random.exponential(1, 60), random.exponential(40, 90)]
    weight, means = 0.4, np.array([1.0, 40.0])
    for _ in range(500):
        shares = [weight, 1 - weight] * stats.expon.pdf(time[:, None], scale=means)
        shares /= shares.sum(1, keepdims=True)
        weight, means = shares[:, 0].mean(), time @ shares / shares.sum(0)
    w, *found = ms.fit(time, "mixture(w, exponential, 1 - w, exponential)").parameters.values()
    assert sorted(found) == pytest.approx(means, rel=1e-7)
    assert min(w, 1 - w) == pytest.approx(weight, rel=1e-7)


def test_laws_on_the_whole_numbers():
    found = ms.fit([3, 1, 8, 6], "geometric", event=[1, 1, 0, 1], entry=[0, 0, 2, 5])
    assert found.parameters["p"] == pytest.approx(3 / 11, rel=1e-9)
    found = ms.fit([0, 1, 2, 5], "poisson", count=[3, 4, 2, 1])
    assert found.parameters["mean"] == 1.3
    assert found.log_likelihood == pytest.approx(
        stats.poisson.logpmf([0, 1, 2, 5], 1.3) @ [3, 4, 2, 1]
    )
    trials = np.random.default_rng(4).negative_binomial(4, 0.1, 50) + 4
    counts = range(1, trials.min() + 1)
    k = max(counts, key=lambda k: stats.nbinom.logpmf(trials - k, k, k / trials.mean()).sum())
    found = ms.fit(trials, "negative_binomial")
    assert found.parameters == {"k": k, "p": pytest.approx(k / trials.mean(), rel=1e-8)}


@pytest.mark.slow
def test_floats_that_overflow_are_no_edge():
    time = 1000 + np.random.default_rng(5).normal(size=8)
    shape = 1 / (1 / time - 1 / time.mean()).mean()
    found = ms.fit(time, "inverse_gaussian").parameters
    assert found == pytest.approx({"mean": time.mean(), "shape": shape}, rel=1e-6)


def test_a_maximum_on_an_edge_is_said_to_be_there():
    found = ms.fit(FALLING, "hazard(a + b*t)")
    rate = FALLING["event"].sum() / FALLING["time"].sum()
    assert found.parameters == {"a": pytest.approx(rate, rel=1e-9), "b": 0}
    assert found.standard_errors["b"] is None
    assert "b = 0, on the edge" in found.notes[0]
    found = ms.fit([12, 15, 19, 30], "exponential(shift=s)")
    assert found.parameters == pytest.approx({"mean": 7, "s": 12}, rel=1e-9)
    assert "on the edge" in found.notes[0]


@pytest.mark.slow
def test_a_change_point_is_the_best_of_all_ages():
    time = np.sort(DATA["time"][:40])

    def height(k):
        early, late = np.minimum(time, time[k]).sum(), np.maximum(time - time[k], 0).sum()
        return max(
            n * math.log(n / early) + (40 - n) * math.log((40 - n) / late) for n in (k, k + 1)
        )

    found = ms.fit(time, "hazard(if(t < c, a, b))")
    assert found.log_likelihood == pytest.approx(max(map(height, range(1, 38))) - 40, rel=1e-8)
    assert ms.solve("age", life=found.law, cp=1, cf=5).cost_rate > 0


@pytest.mark.parametrize(
    ("data", "law", "message"),
    [
        ({"time": [3, 4], "event": [0, 0]}, "exponential", "None of the 2 units failed"),
        ({"time": [3, 4, 9], "event": [0, 1, 0]}, "weibull", "failures at one age"),
        ([5, 5, 5], "lognormal", "failures at one age"),
        ([0, 5, 7], "weibull", "failed at the age 0"),
        ([1.5, 2], "geometric", "whole times"),
        ([1, 2, 9], "uniform(low=a, high=5)", "within its support"),
        (FALLING, "gompertz", "keeps rising, or stays level, as shape grows and rate falls"),
        (FALLING, "weibull(shape=0.6, shift=s)", "grows without bound as s comes close"),
        (DATA, "hazard((a + b)*t)", "a and b can change together"),
        (DATA, "weibull(shape=k, scale=a*b)", "a and b can change together"),
        (DATA, "density(a*exp(-b*t))", "must integrate to 1"),
        (FALLING, "hazard(a*exp(-t/300))", "does not reach probability 1"),
        (DATA, "mixture(v, weibull, w, gamma)", "1 - w"),
        (DATA, "weibull(shape=2, scale=3)", "nothing to fit"),
        (DATA, "weibul", "Did you mean 'weibull'"),
        (DATA, ["weibull", "poisson"], "cannot be ranked"),
    ],
)
def test_what_settles_no_fit(data, law, message):
    with pytest.raises(ms.InputError, match=message):
        ms.fit(data, law)


def test_laws_are_ranked_and_one_without_a_fit_is_named():
    found = pickle.loads(pickle.dumps(ms.fit(FALLING, ["exponential", "gompertz", "weibull"])))
    assert [fit.as_law().family for fit in found.ranking] == ["weibull", "exponential"]
    assert found.aic < found.ranking[1].aic
    assert "gompertz" in found.notes[-1]


def test_the_plot_has_the_kaplan_meier_curve_given_the_first_entry():
    found = ms.fit([3, 5, 8], "exponential", event=[1, 1, 0], entry=[1, 4, 2], count=[1, 1, 3])
    steps, curve = found.plot().lines
    assert steps.get_xydata() == pytest.approx(
        np.array([[1, 1], [3, 0.75], [5, 9 / 16], [8, 9 / 16]])
    )
    assert curve.get_ydata() == pytest.approx(np.exp(-(curve.get_xdata() - 1) * 2 / 21))


def test_a_share_that_never_fails():
    found = ms.fit([1, 2, 6, 900], "never_fails(exponential)", event=[1, 1, 1, 0])
    assert found.parameters == pytest.approx({"mean": 3, "share": 0.25}, rel=1e-8)


def test_a_name_under_max_may_be_negative():
    """The hazard b (t - c) from c on is that of c + a Rayleigh variable, whose b is known."""
    time = 30 + 20 * np.random.default_rng(1).weibull(2, 40)

    def height(c):
        return np.log(time - c).sum() + 40 * (np.log(80 / ((time - c) ** 2).sum()) - 1)

    best = optimize.minimize_scalar(lambda c: -height(c), bounds=(0, time.min()), method="bounded")
    fit = ms.fit(time, "hazard(max(a + b*t, 0))")
    assert fit.log_likelihood == pytest.approx(-best.fun, abs=1e-6)
    assert fit.law.startswith("hazard(max(-0.")


def test_a_choice_is_shown_as_it_is_typed():
    fit = ms.fit([1, 3, 6, 10], "hazard(if(t < 4, a, b))")
    assert fit.law == "hazard(if(t < 4, 0.1666666667, 0.25))"  # 2 failures in 12, and 2 in 8


def test_more_failures_than_floats_can_weigh_are_refused():
    with pytest.raises(ms.InputError, match="100,000,000 failures at most"):
        ms.fit([1, 2, 3], count=[10**10] * 3)
