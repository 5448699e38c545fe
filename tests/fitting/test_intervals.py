"""A fit as a law, and the intervals of `solve` against a fine grid over the likelihood."""

import json
import math

import numpy as np
import pytest
from scipy import optimize, special, stats

import maintpol_sym as ms
from tests.fitting.samples import weibull_log_likelihood, weibull_sample

DATA = weibull_sample(50, late=0.4)
CHI = stats.chi2.ppf(0.95, 1)


def rim(data):
    """The shapes and scales on the rim of the region: for each shape, the two scales in closed form
    but for one root."""
    count, shapes = data["event"].sum(), np.geomspace(0.3, 12, 1500)
    exposure = (data["time"] ** shapes[:, None] - data["entry"] ** shapes[:, None]).sum(1)
    scales = (exposure / count) ** (1 / shapes)
    heights = weibull_log_likelihood(data, shapes, scales)
    spare = (heights - heights.max() + CHI * (1 + 1.5 / count) / 2) / count
    points = [
        (k, s * optimize.brentq(lambda x, g=g: x - 1 - math.log(x) - g, 1, far) ** (-1 / k))
        for k, s, g in zip(shapes, scales, spare, strict=True)
        for far in (1e-9, 99)
        if g > 0
    ]
    return np.array(points).T


def assert_spans(interval, values, centre):
    """It may be wider by its rounding, and narrower by a hundredth of its reach."""
    for end, right in zip(interval, (values.min(), values.max()), strict=True):
        assert -0.01 <= (end - right) / (right - float(centre)) <= 0.11


@pytest.mark.parametrize(
    "data", [DATA, weibull_sample(600, shape=4, watched=0.55)], ids=["ordinary", "bent"]
)
def test_periodic_replacement(data):
    best = ms.solve("periodic", life=ms.fit(data), cp=1, cm=3)
    shape, scale = rim(data)
    period = scale / (3 * (shape - 1)) ** (1 / shape)
    assert_spans(best.intervals["T"], period, best.decisions["T"])
    assert_spans(best.intervals["cost_rate"], shape / (shape - 1) / period, best.cost_rate)


def test_the_optimum_may_be_infinite():
    maybe, never = (ms.fit(weibull_sample(30, shape=k, watched=9)) for k in (1.2, 0.9))
    assert never.parameters["shape"] < 1 < maybe.parameters["shape"]
    for fit in (maybe, never):
        assert fit.intervals["shape"][0] < 1 < fit.intervals["shape"][1]
        best = ms.solve("age", life=fit, cp=1, cf=20)
        assert best.intervals["T"][0] < best.intervals["T"][1] == math.inf
        assert not any("too narrow" in note for note in best.notes)
        assert any("T = inf is best" in note for note in best.notes[-1:]) == (fit is maybe)


def test_a_whole_number_decision():
    best = ms.solve("nth-failure", life=ms.fit(DATA), cp=20, cm=1)
    shapes, counts = rim(DATA)[0], np.arange(1, 200)[:, None]
    lengths = np.exp(special.gammaln(counts + 1 / shapes) - special.gammaln(counts))
    chosen = 1 + np.argmin((20 + counts - 1) / lengths, 0)
    assert best.intervals["N"] == (chosen.min(), chosen.max())


TWO_LAWS = """
[model]
decisions = ["T", "S"]
random = { X = "life", Y = "job" }
cycle_length = '1'
cycle_cost = 'X/T + T + Y/S + S'
"""


def test_two_decisions_and_two_fits(tmp_path):
    (path := tmp_path / "two.toml").write_text(TWO_LAWS)
    life, job = ms.fit([9] * 20, "exponential"), ms.fit([4] * 10, "exponential")

    def ratios(count, share):
        """The means at which this share of the limit is used, relative to the estimate."""
        fall = share * CHI * (1 + 0.5 / count) / (2 * count)
        return [
            1 / optimize.brentq(lambda x: x - 1 - math.log(x) - fall, 1, far) for far in (9, 0.01)
        ]

    shares = np.linspace(0, 1, 101)
    t = np.sqrt([9 * np.array(ratios(20, share)) for share in shares])
    s = np.sqrt([4 * np.array(ratios(10, 1 - share)) for share in shares])
    found = ms.solve(path, life=life, job=job).intervals
    assert_spans(found["T"], t, 3)
    assert_spans(found["S"], s, 2)
    assert_spans(found["cost_rate"], 2 * (t + s), 10)
    assert_spans(ms.solve(path, life=life, job=life).intervals["cost_rate"], 4 * t, 12)


@pytest.mark.slow
def test_a_formula_and_its_family_have_the_same_intervals():
    laws = ("weibull", "hazard(a*t^k)")
    first, second = (ms.solve("periodic", life=ms.fit(DATA, law), cp=1, cm=3) for law in laws)
    for name, ends in first.intervals.items():
        assert second.intervals[name] == pytest.approx(ends, rel=0.02)


@pytest.mark.slow
def test_an_edge_that_means_never_replace():
    fit = ms.fit(weibull_sample(30, shape=1.45, watched=9), "hazard(a + b*t)")
    assert fit.intervals["b"][0] == 0 < fit.parameters["b"]
    assert ms.solve("periodic", life=fit, cp=1, cm=3).intervals["T"][1] == math.inf


def test_a_given_decision_has_no_interval_and_text_has_none_at_all():
    fit = ms.fit(DATA)
    assert list(ms.solve("age", life=fit, cp=1, cf=5, T=50).intervals) == ["cost_rate"]
    assert "intervals" not in ms.solve("age", life=fit.law, cp=1, cf=5).as_json()


def test_other_functions_take_a_fit():
    fit = ms.fit(DATA)
    best = ms.solve("age", life=fit.law, cp=1, cf=5)
    swept = ms.sweep("age", life=fit, cp=1, cf=[5, 6])
    assert swept.decisions["T"][0] == pytest.approx(float(best.decisions["T"]), rel=1e-11)
    assert ms.sweep("age", life=[fit, fit], cp=1, cf=5).cost_rate[1] == swept.cost_rate[0]
    assert ms.solve(ms.model("age").given(life=fit), cp=1, cf=5).intervals
    plays = (ms.simulate("age", life=x, cp=1, cf=5, T=50, cycles=999) for x in (fit, fit.law))
    assert next(plays).cost_rate == next(plays).cost_rate


def test_the_command_line_from_a_file_to_an_interval(maintpol, tmp_path):
    rows = zip(
        *(DATA[key].astype(float).tolist() for key in ("time", "event", "entry")), strict=True
    )
    lives, saved = tmp_path / "lives.csv", tmp_path / "my fit.json"
    lives.write_text("age,broke,from\n" + "".join(f"{x},{e},{a}\n" for x, e, a in rows))
    columns = ("--time", "age", "--event", "broke", "--entry", "from")
    run = maintpol("fit", lives, "--law", "weibull", *columns, "--json")
    saved.write_text(run.out)
    point = [float(run.json["parameters"][name]) for name in ("shape", "scale")]
    assert float(run.json["log_likelihood"]) == pytest.approx(weibull_log_likelihood(DATA, *point))
    values = ("cp=1", "cf=5")
    found = maintpol("solve", "age", f"life={saved}", *values, "--json").json
    assert found == ms.solve("age", life=ms.fit(DATA), cp=1, cf=5).as_json()
    low, high = found["intervals"]["T"]
    assert (
        f"  95% interval  {low} to {high}\n"
        in maintpol("solve", "age", f"life={saved}", *values).out
    )
    table = maintpol("sweep", "age", f"life={saved}", "cp=1", "cf=5,6")
    assert found["decisions"]["T"][:8] in table.out

    saved.write_text(json.dumps(run.json | {"law": "weibull(shape=3, scale=1)"}))
    assert "not the fit to its lifetimes" in maintpol("solve", "age", f"life={saved}", *values).err
    saved.write_text(json.dumps({"law": run.json["law"]}))
    assert "taken as exact" in maintpol("solve", "age", f"life={saved}", *values, "--json").out
    saved.write_text("")
    assert "holds no fitted law" in maintpol("solve", "age", f"life={saved}", *values).err


@pytest.mark.parametrize(
    "law", ["survival(exp(-(t/108.0363564)^2.597539531))", "hazard(0.00108*t^1.597539531)"]
)
def test_a_formula_with_as_many_digits_as_a_fit_has_is_solved(law):
    shape = 2.597539531
    scale = 108.0363564 if "exp" in law else (shape / 0.00108) ** (1 / shape)
    period = ms.solve("periodic", life=law, cp=1, cm=1).decisions["T"]
    assert float(period) == pytest.approx(scale / (shape - 1) ** (1 / shape), rel=1e-13)


def test_a_reference_file_holds_the_law_and_not_its_path(maintpol, tmp_path):
    (saved := tmp_path / "fit.json").write_text(json.dumps({"law": "weibull(shape=2, scale=3)"}))
    run = maintpol("reference", "periodic", f"life={saved}", "cp=1", "cm=1", "--format", "json")
    assert run.json["cases"][0]["inputs"]["life"] == "weibull(shape=2, scale=3)"


@pytest.mark.slow
def test_an_unknown_that_the_data_do_not_bound_is_named():
    best = ms.solve("age", life=ms.fit([3, 7, 9, 20, 4], "gompertz"), cp=1, cf=5)
    assert "too narrow, since the data set no bound on shape of life" in best.notes[-1]
