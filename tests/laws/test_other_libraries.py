"""The objects of lifelines, reliability, SurPyval and ReLife, against their own survival functions.

They need the extra `libraries`, and run only with `-m libraries`, as in .ci/libraries.
"""

from importlib import import_module

import numpy as np
import pytest

import maintpol_sym as ms
from tests.laws.survivals import assert_same_survival

pytestmark = [pytest.mark.libraries, pytest.mark.filterwarnings("ignore")]
RANDOM = np.random.default_rng(5)
TIMES = np.round(2 + 10 * RANDOM.weibull(2.5, 80), 3)
EVENTS = RANDOM.random(80) < 0.8
CURED = np.r_[TIMES, [40] * 20], np.arange(100) < 80
#: No lifetime equals one of them, so either side of a step will do.
AGES = np.array([1.00005, 4.00005, 7.50005, 11.00005, 15.00005])
QUIET = {"show_probability_plot": False, "print_results": False}


@pytest.mark.parametrize(
    "fit",
    [
        lambda ll: ll.WeibullFitter().fit(TIMES, EVENTS),
        lambda ll: ll.ExponentialFitter().fit(TIMES, EVENTS),
        lambda ll: ll.LogNormalFitter().fit(TIMES, EVENTS),
        lambda ll: ll.LogLogisticFitter().fit(TIMES, EVENTS),
        lambda ll: ll.GeneralizedGammaFitter().fit(TIMES, EVENTS),
        lambda ll: ll.PiecewiseExponentialFitter([6, 9.5, 12]).fit(TIMES, EVENTS),
        lambda ll: ll.MixtureCureFitter(ll.WeibullFitter()).fit(*CURED),
        lambda ll: ll.KaplanMeierFitter().fit(TIMES, EVENTS, entry=TIMES / 4),
        lambda ll: ll.KaplanMeierFitter().fit([0, *TIMES]),
        lambda ll: ll.BreslowFlemingHarringtonFitter().fit(TIMES, EVENTS),
    ],
)
def test_lifelines(fit):
    fitter = fit(import_module("lifelines"))
    assert_same_survival(fitter, AGES, fitter.survival_function_at_times(AGES))


def test_a_nelson_aalen_estimate_of_lifelines():
    fitter = import_module("lifelines").NelsonAalenFitter().fit(TIMES, EVENTS)
    assert_same_survival(fitter, AGES, np.exp(-fitter.cumulative_hazard_at_times(AGES)))


def test_our_kaplan_meier_estimate_is_that_of_lifelines():
    entry = np.round(TIMES / 4, 4)
    fitter = import_module("lifelines").KaplanMeierFitter().fit(TIMES, EVENTS, entry=entry)
    ours = ms.kaplan_meier(TIMES, event=EVENTS, entry=entry)
    assert_same_survival(ours, AGES, fitter.survival_function_at_times(AGES))
    best, same = (ms.solve("age", life=law, cp=1, cf=5) for law in (fitter, ours))
    assert best.decisions == same.decisions


@pytest.mark.parametrize(
    "make",
    [
        lambda d: d.Weibull_Distribution(alpha=9, beta=2.5, gamma=1.5),
        lambda d: d.Gamma_Distribution(alpha=3, beta=2.5, gamma=1.5),
        lambda d: d.Loglogistic_Distribution(alpha=9, beta=2.5, gamma=1.5),
        lambda d: d.Lognormal_Distribution(mu=2, sigma=0.4, gamma=1.5),
        lambda d: d.Exponential_Distribution(Lambda=0.2, gamma=1.5),
        lambda d: d.Normal_Distribution(mu=8, sigma=4),
        lambda d: d.Gumbel_Distribution(mu=8, sigma=4),
        lambda d: d.Mixture_Model(
            [d.Weibull_Distribution(4, 2), d.Normal_Distribution(9, 4)], [0.3, 0.7]
        ),
        lambda d: d.Competing_Risks_Model(
            [d.Weibull_Distribution(9, 2), d.Gamma_Distribution(3, 4)]
        ),
        lambda d: d.Competing_Risks_Model(
            [d.Weibull_Distribution(9, 2), d.Normal_Distribution(9, 4)]
        ),
    ],
)
def test_the_distributions_of_reliability(make):
    law = make(import_module("reliability.Distributions"))
    kept, *alive = law.SF(xvals=np.r_[0, AGES], show_plot=False)
    assert_same_survival(law, AGES, np.array(alive) / kept)


def test_the_beta_and_the_dszi_model_of_reliability():
    d = import_module("reliability.Distributions")
    shares = d.DSZI_Model(d.Weibull_Distribution(9, 2), DS=0.8, ZI=0.1)
    for law, ages in ((d.Beta_Distribution(2.5, 3), AGES / 20), (shares, AGES)):
        assert_same_survival(law, ages, law.SF(xvals=ages, show_plot=False))


@pytest.mark.parametrize(
    "name",
    ["Weibull_2P", "Weibull_3P", "Lognormal_2P", "Weibull_Mixture", "Weibull_CR", "Weibull_DS"],
)
def test_the_fits_of_reliability(name):
    fitter = getattr(import_module("reliability.Fitters"), f"Fit_{name}")
    fit = fitter(failures=TIMES, right_censored=[40] * 5 if "DS" in name else [9, 12], **QUIET)
    assert_same_survival(fit, AGES, fit.distribution.SF(xvals=AGES, show_plot=False))


SURPYVAL = {
    **dict.fromkeys(("Weibull", "LogLogistic", "Normal", "Logistic"), (9, 2.5)),
    **dict.fromkeys(("Gumbel", "GumbelLEV", "InverseGaussian"), (8, 4)),
    "Gamma": (3, 0.4),
    "Gompertz": (0.1, 0.3),
    "LogNormal": (2, 0.4),
    "Rayleigh": (7,),
    "Exponential": (0.2,),
    "ExpoWeibull": (9, 2.5, 1.3),
    "GeneralizedGamma": (2, 0.5, -0.7),
    "BirnbaumSaunders": (0.4, 9),
    "Uniform": (2, 12),
    "Beta4": (2, 3.5, 2, 12),
}


@pytest.mark.parametrize("name", SURPYVAL)
def test_the_families_of_surpyval(name):
    model = getattr(import_module("surpyval"), name).from_params(SURPYVAL[name])
    assert_same_survival(model, AGES, model.sf(AGES) / model.sf(0))


@pytest.mark.parametrize(
    "fit",
    [
        lambda sp: sp.Weibull.fit(TIMES, 1 - EVENTS, offset=True),
        lambda sp: sp.Weibull.fit(np.r_[0, 0, CURED[0]], np.r_[0, 0, ~CURED[1]], lfp=True, zi=True),
        lambda sp: sp.KaplanMeier.fit(TIMES, 1 - EVENTS),
        lambda sp: sp.NelsonAalen.fit(TIMES, 1 - EVENTS),
        lambda sp: (model := sp.MixtureModel(dist=sp.Weibull, m=2)).fit(TIMES) or model,
    ],
)
def test_the_fits_of_surpyval(fit):
    model = fit(import_module("surpyval"))
    kept = model.sf(0) if getattr(model, "gamma", 0) < 0 else 1
    assert_same_survival(model, AGES, model.sf(AGES) / kept)


@pytest.mark.parametrize(
    "make",
    [
        lambda m: m.Weibull().fit(TIMES, event=EVENTS),
        lambda m: m.Exponential(0.2),
        lambda m: m.Gamma(3, 0.4),
        lambda m: m.Gompertz(0.1, 0.3),
        lambda m: m.LogLogistic(2.5, 0.1),
        lambda m: m.MinimumDistribution(m.Weibull(2.5, 0.05), 3),
    ],
)
def test_relife(make):
    law = make(import_module("relife.lifetime_models"))
    assert_same_survival(law, AGES, law.sf(AGES))


def test_the_estimates_of_relife():
    models = import_module("relife.lifetime_models")
    assert_same_survival(models.ECDF(TIMES), AGES, (AGES[:, None] < TIMES).mean(1))
    assert_same_survival(models.KaplanMeier(TIMES), AGES, (AGES[:, None] < TIMES).mean(1))
    timeline, cumulated, *_ = (estimate := models.NelsonAalen(TIMES, EVENTS)).chf()
    assert_same_survival(estimate, AGES, np.exp(-cumulated[np.searchsorted(timeline, AGES) - 1]))


def regression():
    frame = import_module("pandas").DataFrame({"T": TIMES, "load": RANDOM.random(80)})
    return import_module("lifelines").WeibullAFTFitter().fit(frame, "T")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (regression, "regression model"),
        (lambda: import_module("lifelines").WeibullFitter(), "Fit it first"),
        (lambda: import_module("lifelines").KaplanMeierFitter(), "Fit it first"),
        (lambda: import_module("relife.lifetime_models").Weibull(), "Fit it first"),
        (lambda: import_module("surpyval").Weibull, "no law that can be read"),
    ],
)
def test_what_is_no_law_gets_a_clear_error(make, message):
    with pytest.raises(ms.InputError, match=message):
        ms.solve("age", life=make(), cp=1, cf=5)
