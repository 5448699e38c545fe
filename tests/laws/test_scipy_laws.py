"""SciPy's laws of both styles, against their own survival functions."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import maintpol_sym as ms
from maintpol_sym.laws.foreign.standard import NAMED, SURVIVALS
from tests.laws.survivals import assert_same_survival

A, C = 1.7320508075688772, 2.3456789012345
SHAPES = {
    **dict.fromkeys(
        ["weibull_min", "gamma", "chi2", "lognorm", "fisk", "gompertz", "invgauss", "foldnorm"],
        (A,),
    ),
    **dict.fromkeys(
        ["exponpow", "invweibull", "truncexpon", "invgamma", "chi", "nakagami", "lomax"], (C,)
    ),
    **dict.fromkeys(["fatiguelife", "genpareto", "genextreme", "triang"], (A / 5,)),
    **dict.fromkeys(["exponweib", "gengamma", "burr", "burr12", "beta", "loguniform"], (A, C)),
    "pareto": (C,),
    "powerlaw": (C,),
    "erlang": (3,),
    "truncnorm": (-A, C),
    "truncweibull_min": (C, 0.2, A),
}
FAMILIES = sorted([*NAMED, *SURVIVALS, "beta"])
SHARES = np.array([0.98, 0.7, 0.4, 0.1, 0.003])
new_style = pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs a newer SciPy")


def assert_same(frozen):
    kept = frozen.sf(0)
    assert_same_survival(frozen, ages := frozen.isf(SHARES * kept), frozen.sf(ages) / kept)


@pytest.mark.parametrize("name", FAMILIES)
@pytest.mark.parametrize(
    "loc", [12.5, *(pytest.param(x, marks=pytest.mark.slow) for x in (0, -300))]
)
def test_a_frozen_law_has_its_own_survival(name, loc):
    assert_same(getattr(stats, name)(*SHAPES.get(name, ()), loc=loc, scale=1080.25))


@pytest.mark.parametrize(
    "frozen",
    [
        stats.weibull_min(C, -1, 3),
        stats.gengamma(A, -C),
        stats.genpareto(-0.4),
        stats.truncnorm(0.5, np.inf),
        stats.triang(1),
        stats.rv_histogram(([3, 0, 5, 2], [1, 2, 3.5, 4, 6]), density=False),
        stats.rv_histogram(([3, 1, 5, 2], [-1, 2, 3.5, 4, 6]), density=True)(scale=2),
    ],
)
def test_special_shapes_and_histograms(frozen):
    assert_same(frozen)


@pytest.mark.parametrize(
    "law",
    [
        stats.geom(0.2),
        stats.geom(0.2, loc=-1),
        stats.poisson(3.5, loc=2),
        stats.nbinom(2.5, 0.4),
        stats.nbinom(3, 0.4, loc=3),
        stats.binom(7, 0.3),
        stats.randint(2, 6),
        stats.hypergeom(20, 7, 12),
        stats.rv_discrete(values=([1, 4, 5], [0.1, 0.2, 0.7])),
    ],
)
def test_a_discrete_law_has_its_own_survival(law):
    assert_same_survival(law, range(9), law.sf(np.arange(9)), discrete=True)


@new_style
@pytest.mark.slow
@pytest.mark.parametrize(
    "make",
    [
        lambda w, n: stats.Normal(),
        lambda w, n: stats.Uniform(a=1, b=4),
        lambda w, n: 30 * w + 2,
        lambda w, n: 5 - 2 * n,
        lambda w, n: 4 - w,
        lambda w, n: 2 * stats.Logistic() + 5,
        lambda w, n: stats.truncate(n, lb=0.5, ub=6),
        lambda w, n: stats.truncate(w, ub=1.5),
        lambda w, n: 3 * stats.exp(n),
        lambda w, n: stats.exp(w),
        lambda w, n: stats.log(w) + 3,
        lambda w, n: w**3,
        lambda w, n: 1 / w,
        lambda w, n: abs(n),
        lambda w, n: stats.Mixture([w, 2 * w + 1], weights=[1 / 3, 2 / 3]),
        lambda w, n: stats.Mixture([w, n], weights=[0.3, 0.7]),
    ],
)
def test_a_law_of_the_new_style_has_its_own_survival(make):
    law = make(stats.make_distribution(stats.weibull_min)(c=C), stats.Normal(mu=1, sigma=0.8))
    ages = law.iccdf(SHARES * law.ccdf(0))
    assert_same_survival(law, ages, law.ccdf(ages) / law.ccdf(0))


@new_style
def test_a_discrete_and_a_transformed_law_of_the_new_style():
    law = 3 * stats.exp(stats.Normal(mu=1, sigma=0.8)) + 1
    assert_same_survival(law, law.iccdf(SHARES), SHARES)
    law = stats.Binomial(n=6, p=0.3)
    assert_same_survival(law, range(8), stats.binom.sf(range(8), 6, 0.3), discrete=True)


def assert_best_age(frozen):
    def cost(age):
        alive = frozen.sf(age) / frozen.sf(0)
        return (5 - 4 * alive) * frozen.sf(0) / integrate.quad(frozen.sf, 0, age, epsrel=1e-12)[0]

    best = ms.solve("age", life=frozen, cp=1, cf=5, digits=10)
    age = min(float(best.decisions["T"]), np.inf)
    assert float(best.cost_rate) == pytest.approx(cost(age), rel=1e-7)
    bounds = frozen.isf(frozen.sf(0) * np.array([0.999, 0.001]))
    assert cost(age) <= optimize.minimize_scalar(cost, bounds=bounds).fun * (1 + 1e-7)
    return best


@pytest.mark.slow
@pytest.mark.parametrize("name", FAMILIES)
def test_every_family_is_solved_and_simulated(name):
    frozen = getattr(stats, name)(*SHAPES.get(name, ()), scale=10.25)
    assert_best_age(frozen)
    age = float(frozen.isf(frozen.sf(0) / 2))
    played = ms.simulate("age", life=frozen, cp=1, cf=5, T=age, cycles=20_000)
    exact = float(ms.solve("age", life=frozen, cp=1, cf=5, T=age, digits=6).cost_rate)
    assert played.cost_rate == pytest.approx(exact, abs=4 * played.standard_error)


def test_what_is_cut_off_is_said_in_notes_json_and_sweeps():
    frozen = stats.gumbel_l(10, 3)
    best = assert_best_age(frozen)
    said = f"probability below 0, {frozen.cdf(0):.3g}, is cut off"
    assert said in best.notes[0]
    assert any(said in note for note in best.as_json()["notes"])
    assert "is cut off" in ms.sweep("age", life=frozen, cp=1, cf=[5, 6]).notes[0]


def test_a_repair_cost_is_a_formula_in_its_own_variable():
    values = {"life": "weibull(shape=2, scale=1)", "cp": 1, "cf": 5, "T": 1, "L": 2}
    theirs = ms.solve("cost-limit-minimal", values, repair=stats.lomax(3))
    assert (
        theirs.cost_rate
        == ms.solve("cost-limit-minimal", values, repair="survival((1+y)^(-3))").cost_rate
    )


def test_another_parametrisation_is_caught():
    class ByRate(stats.rv_continuous):
        def _sf(self, x, c):
            return np.exp(-((2 * x) ** c))

    with pytest.raises(ms.InputError, match="other parameters than are known"):
        ms.solve("age", life=ByRate(a=0, name="weibull_min", shapes="c")(2), cp=1, cf=5)


@pytest.mark.parametrize(
    ("law", "message"),
    [
        (stats.weibull_min, "Call it with its parameters"),
        (stats.cauchy(), "Write it as a formula"),
        (stats.burr12(-1, 2), "invalid"),
        (stats.lomax([2, 3]), "Give a list of laws"),
        (stats.uniform(-3, 2), "no probability above 0"),
        (stats.multivariate_normal([0, 0]), "no law that can be read"),
        (object(), "A law is needed"),
    ],
)
def test_what_is_not_understood_gets_a_clear_error(law, message):
    with pytest.raises(ms.InputError, match=message):
        ms.solve("age", life=law, cp=1, cf=5)
