"""Ranks and break-evens, against closed forms.

With a Weibull life of shape 2 and scale 10, periodic replacement costs sqrt(cp cm)/5 at its best,
and running to failure costs cf/(5 sqrt(pi)).
"""

import json
import pickle

import mpmath
import pytest

import maintpol_sym as ms
from maintpol_sym.cli.app import main

LIFE = "weibull(shape=2, scale=10)"


def digits_of(value, count=15):
    with mpmath.workdps(count + 20):
        return mpmath.nstr(value(), count, strip_zeros=False)


def along(models, asked, **values):
    (found,) = ms.compare(models, {"life": LIFE, **values}, break_even=asked).break_even
    return found


def outcomes(found):
    return [stretch.winner or stretch.outcome for stretch in found.stretches]


def run(capsys, *words):
    with pytest.raises(SystemExit) as stop:
        main(["compare", *words])
    return stop.value.code, *capsys.readouterr()


def test_models_are_ranked_with_their_excess():
    found = ms.compare(["age T=inf", "periodic", "periodic T=5"], life=LIFE, cp=1, cm=1, cf=5)
    assert [own.label for own in found.ranking] == ["periodic", "periodic T=5", "age T=inf"]
    assert (str(found["periodic T=5"].excess), str(found["periodic T=5"].share)) == (
        "0.0500000",
        "0.250",
    )
    assert str(found["age T=inf"].excess) == digits_of(lambda: 1 / mpmath.pi**0.5 - 0.2, 6)
    assert pickle.loads(pickle.dumps(found)).text() == found.text()


def test_a_greater_availability_is_better():
    found = ms.compare(["availability T=inf", "availability"], life=LIFE, dp=1, df=5)
    assert found.best == ["availability"]
    assert float(found["availability T=inf"].excess) > 0


def test_equal_values_tie_and_nearly_equal_ones_do_not():
    models = ["periodic", "periodic cp=4 cm=1/2", "periodic cp=1+1e-20"]
    found = ms.compare(models, life=LIFE, cp=1, cm=2)
    assert [own.rank for own in found.ranking] == [1, 1, 3]
    assert "tie" in found.notes[0]
    assert str(found.ranking[2].excess) == digits_of(lambda: mpmath.sqrt(2) / 10**21, 6)


def test_own_values_may_use_shared_ones():
    models = {"a": "periodic cp=4*cp", "b": ("periodic", {"k": 1}), "c": "periodic cm=cf"}
    found = ms.compare(models, life="weibull(shape=2, scale=k)", k=10, c_p=1, cm=1, cf=9)
    values = {own.label: float(own.solution.cost_rate) for own in found.ranking}
    assert values == pytest.approx({"a": 0.4, "b": 2, "c": 0.6}, rel=1e-14)


@pytest.mark.parametrize(
    ("models", "values", "message"),
    [
        (["age"], {}, "two or more"),
        ("age", {}, "as a list"),
        (["age", "age"], {}, "named twice"),
        (["age", "block"], {"cff": 1}, "No model takes 'cff'. Did you mean 'cf'"),
        (["age", "periodic"], {}, "periodic needs a value for cm"),
        (["age", "block cm=1"], {}, "For block cm=1: Unknown name"),
        (["age cp=2", "block cp=3"], {}, "each that has it has its own"),
        (["age", "availability"], {"dp": 1, "df": 2, "alike": True}, "unlike"),
        (["age", "age criterion=per-cycle"], {}, "one criterion"),
        (["age", "finite-horizon"], {"S": 9, "cm": 1}, "unlike"),
        (["age", "age discount=0.1"], {}, "--alike"),
        (["age", "block"], {"break_even": "cx"}, "No model takes 'cx'"),
        (["age", "block"], {"break_even": "cf=3:2"}, "the lower first"),
        (["age", "block"], {"break_even": "cf=1:inf"}, "finite"),
        (["age", "block"], {"break_even": "life"}, "life.shape"),
        (["age", "block"], {"break_even": "cf.shape"}, "no law"),
        (["age", "age T=3"], {"break_even": "cf=-3:-1"}, "must not be negative"),
    ],
)
def test_bad_input_is_named(models, values, message):
    with pytest.raises(ms.InputError, match=message):
        ms.compare(models, life=LIFE, cp=1, cf=5, **values)


@pytest.mark.parametrize("digits", [3, 40])
def test_a_crossing_has_the_digits_asked(digits):
    values = {"life": LIFE, "cp": 1, "cf": 5, "digits": digits, "break_even": "cm"}
    (found,) = ms.compare(["periodic", "age T=inf"], **values).break_even
    assert found.as_json()["crossings"] == [digits_of(lambda: 25 / mpmath.pi, digits)]
    assert outcomes(found) == ["periodic", "age T=inf"]
    assert found.points[0].certified


def test_an_argument_of_a_law_may_vary():
    """(1 + (5/s)^2)/5 = (1 + (20/s)^2)/20 at s = 10, which is a point of the grid."""
    found = along(["periodic T=5", "periodic T=20"], "life.scale", cp=1, cm=1)
    assert found.as_json()["crossings"] == ["10.0000000000000"]


def test_two_crossings_between_grid_points_are_found():
    """(0.9999 + cm/4)/5 = sqrt(cm)/5 at sqrt(cm) = 2 +- 0.02."""
    found = along(["periodic", "periodic T=5 cp=0.9999"], "cm=0.1:1000", cp=1)
    assert found.as_json()["crossings"] == ["3.92040000000000", "4.08040000000000"]
    assert outcomes(found) == ["periodic", "periodic T=5 cp=0.9999", "periodic"]


@pytest.mark.parametrize("asked", ["cm=0.1:1000", "cm=2:6"])
def test_a_touch_is_no_crossing(asked):
    found = along(["periodic", "periodic T=5"], asked, cp=1)
    assert [(p.kind, round(float(p.at), 3)) for p in found.points] == [("touch", 4)]
    assert outcomes(found) == ["periodic"]
    assert "No crossing" in found.notes[0]


def test_a_jump_is_no_crossing():
    found = along(["periodic", "periodic cm=1+3*floor(k/3)"], "k=1:5.5", cp=1, cm=2)
    assert [(p.kind, str(p.at)) for p in found.points] == [("jump", "3.00000000000000")]


def test_both_run_to_failure_below_a_threshold():
    """With this gamma law, r(inf) times the mean is 2, which cf/(cf - cp) passes at cf = 2."""
    life = "gamma(shape=2, scale=10)"
    values = {"life": life, "cp": 1, "digits": 6, "break_even": "cf=1.3:9"}
    (found,) = ms.compare(["age", "age T=inf"], **values).break_even
    assert (found.stretches[0].outcome, found.stretches[0].high) == ("equal", "2.00000")
    assert "both have T = inf" in found.stretches[0].remark
    assert outcomes(found)[-1] == "age"
    assert not found.crossings


def test_a_tie_that_only_the_precision_ends_has_no_digits():
    found = along(["periodic", "periodic cm=1+exp(-k)"], "k=1:200", cp=1, cm=1)
    assert (outcomes(found)[0], outcomes(found)[-1]) == ("periodic", "equal")
    assert {point.at.digits for point in found.points} == {0}


def test_a_whole_number_changes_by_a_step():
    """The N-th failure comes at 10 Gamma(N + 1/2)/Gamma(N) on average."""
    costs = [(4 + n - 1) * mpmath.gamma(n) / (10 * mpmath.gamma(n + 0.5)) for n in range(1, 31)]
    wins = [cost < 0.4 for cost in costs]
    steps = [n + 1 for n in range(1, 30) if wins[n] != wins[n - 1]]
    found = along(["nth-failure", "periodic"], "N=1:30", cp=4, cm=1)
    assert steps
    assert [(p.kind, int(p.at.value)) for p in found.points] == [("step", n) for n in steps]


def test_values_that_a_model_refuses_are_a_stretch():
    assert outcomes(along(["periodic", "periodic cm=k-1"], "k=0:5", cp=1, cm=2)) == [
        "invalid",
        "periodic cm=k-1",
        "periodic",
    ]


def test_the_command_prints_each_format(capsys, tmp_path):
    words = ["periodic", "periodic T=5", f"life={LIFE}", "cp=1", "cm=1", "--digits", "3"]
    status, out, _ = run(capsys, *words, "--json")
    assert (status, json.loads(out)["best"]) == (0, ["periodic"])
    assert run(capsys, *words, "--format", "csv")[1].splitlines() == [
        "rank,model,T,cost_rate,excess,excess_share,status",
        "1,periodic,10.0,0.200,0,0,interior",
        "2,periodic T=5,5.00,0.250,0.0500,0.250,evaluated",
    ]
    files = [tmp_path / name for name in ("table.tex", "plot.svg")]
    run(capsys, *words, "--break-even", "cm", "--out", str(files[0]), "--plot", str(files[1]))
    assert r"$2$ & periodic T=5 & $5.00$ & $0.250$ & $0.0500$ & 25.0\%" in files[0].read_text()
    assert files[1].stat().st_size
    assert run(capsys, *words, "--plot", str(files[1]))[0] == 2


def test_a_label_stays_text():
    found = ms.compare({"=<b>&": "periodic", "b": "periodic T=5"}, life=LIFE, cp=1, cm=1)
    assert "<b>" not in found._repr_html_()
    assert ",'=<b>&," in found.text("csv")
    assert r"\&" in found.text("latex")
