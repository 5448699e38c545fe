"""Tabulated laws and shares, against sums and recursions that are written out here."""

import json
import math
import pickle

import numpy as np
import pytest
from scipy import integrate, optimize

import maintpol_sym as ms
from tests.laws.survivals import assert_same_survival

COSTS = {"cp": 1, "cf": 5}
WEIBULL = "weibull(shape=2.5, scale=5)"
FILE = "Age (years),Survivors\n0,1000\n1,990\n2,950\n3,800\n4,500\n5,0\n"
RANDOM = np.random.default_rng(2)
TIMES = np.round(5 * RANDOM.weibull(2.5, 30), 3)
SIZES = [10, pytest.param(400, marks=pytest.mark.slow)]


def weibull(age):
    return np.exp(-((age / 5) ** 2.5))


def tables(size):
    """A life table and a table of hazards, each with its survival function."""
    ages = np.arange(size + 1) * 10 / size
    alive = np.round(weibull(ages), 6)
    rates = np.round(0.5 * (ages[1:] / 5) ** 1.5 * (1 + 0.1 * np.sin(7 * np.arange(size))), 5)
    cumulated = np.r_[0, np.cumsum(rates * 10 / size)]
    return [
        (ms.life_table(ages=ages, survival=alive), lambda x: np.interp(x, ages, alive)),
        (
            ms.hazard_table(ages=ages, hazard=rates),
            lambda x: np.exp(-np.interp(x, ages, cumulated)),
        ),
    ]


def renewals(survival, step, count):
    """The renewal equation by the trapezoidal rule, which is of the second order."""
    failed = 1 - survival(step * np.arange(count + 1))
    masses, found = np.diff(failed), np.zeros(count + 1)
    found[0] = failed[0] / (1 - failed[0])
    for k in range(1, count + 1):
        known = masses[:k] @ found[k - 1 :: -1][:k] + masses[1:k] @ found[k - 1 : 0 : -1]
        found[k] = (failed[k] + known / 2) / (1 - failed[0] - masses[0] / 2)
    return found


def block_costs(survival, step=1 / 400, count=2000):
    rough, fine = renewals(survival, step, count), renewals(survival, step / 2, 2 * count)[::2]
    return step * np.arange(1, count + 1), (1 + 5 * (4 * fine - rough)[1:] / 3) / (
        step * np.arange(1, count + 1)
    )


def assert_optimum(best, ages, costs):
    """The grid holds every row, and is so fine that a minimum between rows is all but on it."""
    assert float(best.cost_rate) == pytest.approx(costs.min(), rel=2e-7)
    assert float(best.decisions["T"]) == pytest.approx(ages[costs.argmin()], abs=3e-3)


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("kind", [0, 1])
def test_age_and_periodic_replacement(size, kind):
    (law, survival), ages = tables(size)[kind], np.arange(80_001) / 10_000
    alive = survival(ages)
    area = integrate.cumulative_trapezoid(alive, ages)
    assert_optimum(ms.solve("age", COSTS, life=law), ages[1:], (5 - 4 * alive[1:]) / area)
    periodic = ms.solve("periodic", life=law, cp=1, cm=2)
    assert_optimum(periodic, ages[1:], (1 - 2 * np.log(alive[1:])) / ages[1:])


@pytest.mark.parametrize(
    ("size", "kind"),
    [
        (20, 0),
        *(pytest.param(*each, marks=pytest.mark.slow) for each in ((20, 1), (400, 0), (400, 1))),
    ],
)
def test_block_replacement(size, kind):
    law, survival = tables(size)[kind]
    assert_optimum(ms.solve("block", COSTS, life=law, digits=9), *block_costs(survival))


@pytest.mark.slow
def test_the_renewals_of_an_even_table_are_those_of_the_uniform_law():
    law = ms.life_table(ages=range(9), survivors=[8, 7, 6, 5, 4, 3, 2, 1, 0.5])
    found = ms.solve("block", life=law, cp=0, cf=1, T=4, digits=30).cost_rate
    exact = ms.solve("block", life="uniform(low=0, high=8)", cp=0, cf=1, T=4, digits=30).cost_rate
    assert float(found) == pytest.approx(math.expm1(0.5) / 4, rel=1e-15)
    assert abs(found - exact) < 1e-29


def test_the_best_age_of_an_estimate_is_just_before_a_failure():
    law = ms.kaplan_meier(TIMES)
    costs = [(1 + 4 * np.mean(age > TIMES)) / np.minimum(TIMES, age).mean() for age in TIMES]
    best = ms.solve("age", COSTS, life=law)
    age = TIMES[np.argmin(costs)]
    assert float(best.decisions["T"]) == pytest.approx(age, rel=1e-14)
    assert float(best.cost_rate) == pytest.approx(min(costs), rel=1e-14)
    assert float(ms.solve("age", COSTS, life=law, T=age).cost_rate) == pytest.approx(min(costs))
    played = ms.simulate("age", COSTS, life=law, T=age)
    assert played.cost_rate == pytest.approx(min(costs), abs=4 * played.standard_error)
    swept = ms.sweep("age", life=law, cp=1, cf=[5, 50])
    assert swept.cost_rate[0] == pytest.approx(min(costs))
    assert "falls in steps" in " ".join(swept.notes)


@pytest.mark.slow
def test_steps_count_in_an_integral_over_the_density():
    times = TIMES[:8]

    def cost(age):
        factors = np.exp(-0.1 * np.minimum(times, age))
        return 0.1 * np.mean(np.where(times < age, 5, 1) * factors) / np.mean(1 - factors)

    best = ms.solve("age", COSTS, life=ms.kaplan_meier(times), discount=0.1)
    assert float(best.cost_rate) == pytest.approx(min(map(cost, [*times, 99])), rel=1e-13)


@pytest.mark.slow
def test_an_estimate_is_smoothed_for_block_replacement_and_says_so():
    best = ms.solve("block", COSTS, life=ms.kaplan_meier(times := np.round(TIMES, 1)), digits=9)
    ages = np.unique(np.r_[0, times])
    alive = (times > ages[:, None]).mean(1)
    assert_optimum(best, *block_costs(lambda x: np.interp(x, ages, alive)))
    assert "spread evenly" in " ".join(best.notes)


def test_a_share_that_is_dead_on_arrival():
    law = ms.dead_on_arrival(WEIBULL, share=0.05)

    def cost(age):
        return (5 - 4 * 0.95 * weibull(age)) / (0.95 * integrate.quad(weibull, 0, age)[0])

    least = optimize.minimize_scalar(cost, bounds=(1, 9)).fun
    assert float(ms.solve("age", COSTS, life=law).cost_rate) == pytest.approx(least, rel=1e-9)
    assert_optimum(ms.solve("block", COSTS, life=law), *block_costs(lambda x: 0.95 * weibull(x)))
    # With free planned replacements, an ever shorter age only buys more dead units.
    assert ms.solve("age", life=law, cp=0, cf=5).decisions["T"] > 1
    exact = float(ms.solve("age", COSTS, life=law, T=3, discount=0.2).cost_rate)
    played = ms.simulate("age", COSTS, life=law, T=3, discount=0.2)
    assert played.cost_rate == pytest.approx(exact, abs=4 * played.standard_error)


def test_a_share_that_never_fails_makes_waiting_free_in_the_long_run():
    best = ms.solve("age", COSTS, life=ms.never_fails(WEIBULL, share=0.05))
    assert (best.decisions["T"], best.cost_rate) == (math.inf, 0)
    assert "never fails" in best.notes[0]
    area = integrate.quad(
        lambda x: 0.05 + 0.95 * weibull(x), 0, age := float(best.other_minima[0]["decisions"]["T"])
    )[0]
    local = (1 + 4 * 0.95 * (1 - weibull(age))) / area
    assert float(best.other_minima[0]["cost_rate"]) == pytest.approx(local, rel=1e-5)


@pytest.mark.parametrize(
    "text",
    [
        "life_table(ages=[0, 1, 2, 3], survivors=[10, 9, 6, 0])",
        "life_table(ages=[1, 2, 3], survival=[0.9, 0.6, 0])",
        "life_table(ages=[0, 1, 2, 3], cdf=[0, 0.1, 0.4, 0.9999999999999999])",
        "life_table(ages=[0, 1, 2], chance=[0.1, 1/3, 1])",
        "life_table(ages=[0, 1, 2, 3], weights=[0.1, 0.30000000000000004, 0.6])",
    ],
)
def test_every_way_to_state_a_life_table(text):
    assert_same_survival(text, [0.5, 1, 2.5, 4], [0.95, 0.9, 0.3, 0])


def test_the_units_in_the_names_of_columns_count(tmp_path):
    def from_file(law, heading):
        (tmp_path / "a.csv").write_text(f"age (hours),{heading}\n0,0.1\n10,0.5\n")
        return law(tmp_path / "a.csv")

    def from_frame(law, heading):
        return law({"age (hours)": [0, 10], heading: [0.1, 0.5]})

    for read in (from_file, from_frame):
        assert read(ms.hazard_table, "rate (1/h)") == ms.hazard_table(
            ages=[0, 10], hazard=[0.1, 0.5]
        )
        assert read(ms.life_table, "qx (%)") == ms.life_table(ages=[0, 10], chance=[0.001, 0.005])
        for law, heading, message in (
            (ms.hazard_table, "failure rate (per 1000 hours)", "factor 1000"),
            (ms.hazard_table, "rate (per million h)", "factor million"),
            (ms.hazard_table, "rate (1e-6/h)", "factor 1e-6"),
            (ms.hazard_table, "hazard (per year)", "different units of time"),
            (ms.life_table, "qx (per 1000)", "factor 1000"),
        ):
            with pytest.raises(ms.InputError, match=message):
                read(law, heading)


def test_an_estimate_from_no_new_unit_says_so():
    law = ms.kaplan_meier(time=[41, 62, 70], entry=[30, 30, 35])
    assert "before the age 30" in " ".join(ms.solve("age", life=law, **COSTS).notes)


def test_what_follows_the_last_row_is_said_where_it_decides():
    law = ms.life_table(ages=[0, 1, 2], survival=[1, 0.9, 0.6])
    assert_same_survival(law, [3, 4], [0.4, 0.4 * 2 / 3])
    early, late = (" ".join(ms.solve("age", life=law, cp=1, cf=cf).notes) for cf in (20, 1.1))
    assert "the share 0.6 outlives the last row, at 2" in early
    assert "rests on" in late
    assert "rests on" not in early


def test_a_long_table_is_thinned_with_a_note():
    ages = np.arange(3001) / 300
    rows = ms.life_table(ages=ages, survival=weibull(ages)).rows
    assert len(rows.ages) <= 1000
    assert rows.survival(ages) == pytest.approx(weibull(ages), abs=1e-5)
    assert "one in 4 of its 3001 rows" in rows.notes[0]


def test_files_are_found_beside_a_claim_file_and_seen_by_the_cache(tmp_path):
    (data := tmp_path / "wear (1).csv").write_text(FILE)
    (claims := tmp_path / "claims.toml").write_text(
        'model = "age"\ngiven = { life = "life_table(wear (1).csv)", cp = 1, cf = 5 }\n'
        '[[claim]]\nidentity = "F(2) = 1/20"\n'
    )
    assert ms.verify(claims, cache=tmp_path / "kept").claims[0].verdict in ("proved", "agrees")
    data.write_text(FILE.replace("950", "940"))
    assert ms.verify(claims, cache=tmp_path / "kept").claims[0].verdict == "refuted"


def test_a_model_file_may_state_a_table(tmp_path):
    (tmp_path / "wear.csv").write_text(FILE)
    (model := tmp_path / "own.toml").write_text(
        '[model]\ndecisions = ["T"]\ncycle_length = "min(X, T)"\ncycle_cost = "if(X < T, 5, 1)"\n'
        "random = { X = \"dead_on_arrival(life_table('wear.csv'), share=0.1)\" }\n"
    )
    best = ms.solve(model, T=2)
    assert float(best.cost_rate) == pytest.approx((5 - 4 * 0.855) / (0.9 * 1.965))
    assert pickle.loads(pickle.dumps(best)).cost_rate == best.cost_rate
    assert json.dumps(best.as_json())


def test_a_claim_on_units_that_never_fail_names_its_conventions(tmp_path):
    (tmp_path / "a.toml").write_text(
        f"format = 1\nmodel = 'age'\n[[claim]]\nid = 'a'\nidentity = 'limit(F(T), T, inf) = 1'\n"
        f"given = {{ life = 'never_fails({WEIBULL}, share=0.1)' }}\n"
    )
    (found,) = ms.verify(tmp_path / "a.toml")
    assert found.verdict == "refuted"
    assert "F(inf) is 1, unlike the limit" in str(found.finding)


def test_a_slope_says_nothing_of_steps():
    found = ms.check("age", COSTS, life=ms.kaplan_meier([1, 2, 3]), condition="r(T) = 0")
    assert found.verdict == "undecided"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("life_table(ages=[0, 1, 1], survival=[1, 0.5, 0])", "ages must rise"),
        ("life_table(ages=[0, 1, 2], survival=[1, 0.5, 0.6])", "survival rises at age 2"),
        ("life_table(ages=[0, 1], survival=[100, 50])", "Counts are given as survivors"),
        ("life_table(ages=[1, 2], survivors=[9, 5])", "must start at 0"),
        ("life_table(ages=[0, 1, 2], weights=[0.5, 0.4])", "add up to 1, not 0.9"),
        ("life_table(ages=[0, 1], survival=[1])", "2 ages, but survival has 1"),
        ("life_table(ages=[0, 1], survival=[1, 0]", "not closed"),
        ("life_table(no such file.csv)", "no such file.csv"),
        ("hazard_table(ages=[0, 1], hazard=[1, -1])", "from 0 on"),
        ("hazard_table(ages=[0, 1], rates=[1, 2])", "argument of hazard_table"),
        ("kaplan_meier(time=[1, 2], event=[0, 0])", "No unit failed"),
        (f"never_fails({WEIBULL}, share=1)", "less than 1"),
        (f"dead_on_arrival({WEIBULL}, share=0.1, shift=1)", "cannot be shifted"),
    ],
)
def test_bad_tables(text, message):
    with pytest.raises(ms.InputError, match=message):
        ms.solve("age", COSTS, life=text)
