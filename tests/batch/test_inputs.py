import csv
import io
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import maintpol_sym as ms
from maintpol_sym.batch.ranges import expanded

# With this law, periodic replacement is best at T = sqrt(cp / cm), and costs 2 sqrt(cp cm).
LIFE = "weibull(shape=2, scale=1)"


def read(text):
    return list(csv.DictReader(io.StringIO(text, newline="")))


def ages(run):
    return [float(row["T"] or "nan") for row in read(run.out)]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("2,5, 10", ["2", "5", "10"]),
        ("0.1:0.3:0.1", ["0.1", "0.2", "0.3"]),
        ("1:-1:-0.75", ["1", "0.25", "-0.5"]),
        ("1:3,inf", ["1", "2", "3", "inf"]),
        ("0:1:lin4", ["0", "0.333333333333", "0.666666666667", "1"]),
        ("1:1e3:log4", ["1", "10", "100", "1000"]),
        ("max(1,2),gamma(shape=2, rate=1)", ["max(1,2)", "gamma(shape=2, rate=1)"]),
        (LIFE, LIFE),
    ],
)
def test_lists_and_ranges(text, values):
    assert expanded("cf", text) == values


@pytest.mark.parametrize(
    "text",
    [
        "1,",
        "1,000",
        "1:2:0",
        "2:1:1",
        "a:b:c",
        "1:2:3:4",
        "0:1:log3",
        "1:2:lin1",
        "0:1:1e-30",
        "1:inf",
    ],
)
def test_bad_lists_and_ranges(text):
    with pytest.raises(ms.InputError, match="cf="):
        expanded("cf", text)


@pytest.mark.parametrize(
    "costs",
    [
        [1, 4, 9],
        (1.0, "4", Fraction(9)),
        pd.Series([1, 4, 9], dtype="Int64"),
        np.float32([1, 4, 9]),
        "1,4,9",
    ],
)
def test_kinds_of_array(costs):
    result = ms.sweep("periodic", life=LIFE, cp=costs, cm=1)
    assert result.decisions["T"] == pytest.approx([1, 2, 3], rel=1e-12)


def test_arrays_broadcast_or_make_a_grid():
    life = stats.weibull_min(2, scale=np.array([[1], [10]]))
    result = ms.sweep("periodic", life=life, cp=range(1, 4), cm=1)
    np.testing.assert_allclose(result.decisions["T"], np.outer([1, 10], np.sqrt([1, 2, 3])), 1e-12)
    assert result.status.shape == result.reason.shape == (2, 3)
    assert list(result.to_pandas()) == ["life.scale", "cp", "T", "cost_rate", "status", "reason"]
    assert repr(result) == "<Sweep of periodic: 2 x 3 cases, 6 interior>"
    grid = ms.sweep("periodic", life=LIFE, cp=[1, 4, 9], cm=[1, 4], grid=True)
    np.testing.assert_allclose(grid.cost_rate, [[2, 4], [4, 8], [6, 12]], 1e-12)
    with pytest.raises(ms.InputError, match="grid=True"):
        ms.sweep("periodic", life=LIFE, cp=[1, 4, 9], cm=[1, 4])


def test_a_new_name_may_be_spelt_in_two_ways():
    result = ms.sweep("periodic", life="weibull(shape=2, scale=s1)", s_1=[2, 3], cp=1, cm=1)
    assert result.decisions["T"] == pytest.approx([2, 3], rel=1e-12)


def test_no_array_and_an_empty_one():
    assert ms.sweep("periodic", life=LIFE, cp=4, cm=1).cost_rate == pytest.approx(4)
    assert ms.sweep("periodic", life=LIFE, cp=[], cm=1).to_pandas().shape == (0, 5)


def test_a_bad_row_spoils_no_other():
    chances = [1.2, -0.1, np.nan, "n/a", None, np.inf, "1.00000000000000000001", 0]
    result = ms.sweep("two-failure-types", life=LIFE, cp=4, cf=9, cm=1, p=chances)
    assert list(result.status) == ["invalid"] * 7 + ["interior"]
    assert "[0, 1]" in result.reason[0] and "NaN" in result.reason[2] and "n/a" in result.reason[3]
    assert np.isnan(result.cost_rate[:7]).all()
    assert result.decisions["T"][7] == pytest.approx(2, rel=1e-12)


@pytest.mark.parametrize(
    ("model", "values"),
    [
        ("age", {"life": ms.weibull(shape=[2, -2, np.nan, 0], scale=1), "cp": 1, "cf": 5}),
        ("age", {"life": ms.uniform(low=[1.5, 3, 2.5], high=2.5), "cp": 1, "cf": 5, "T": 2}),
        ("age", {"life": stats.lognorm(0.5, scale=[2, -2, np.nan]), "cp": 1, "cf": 5}),
        ("age", {"life": "weibull(shape=k - 2, scale=1)", "k": [4, 1.5], "cp": 1, "cf": 5}),
        ("age", {"life": "hazard(t - a)", "a": [-0.5, 0.5], "cp": 1, "cf": 5, "T": 2}),
        ("age", {"life": ms.mixture([0.5, 0.6], LIFE, 0.5, LIFE), "cp": 1, "cf": 5, "T": 2}),
        ("age", {"life": LIFE, "cp": "9 - cf", "cf": [5, 10]}),
        ("age", {"life": LIFE, "cp": 1, "cf": 5, "T": [2, "soon", -np.inf, "2024-01-05"]}),
        ("used-age", {"life": "uniform(low=0, high=9)", "c0": 1, "c1": 5, "x": [2, 10], "T": 2}),
        ("nth-failure", {"life": LIFE, "cp": 5, "cm": 1, "N": [2, 2.5, 0.5]}),
        ("two-failure-types", {"life": LIFE, "cp": 4, "cf": 9, "cm": 1, "p": [0.5, 1.2]}),
    ],
)
def test_rows_after_a_valid_one_are_checked_too(model, values):
    first, *rest = ms.sweep(model, values).status
    assert first in ("interior", "evaluated") and set(rest) == {"invalid"}


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"life": LIFE, "cp": [1, 2], "cmm": [1, 2]}, "Did you mean 'cm'"),
        ({"life": LIFE, "cp": [1, 2]}, "needs a value for cm"),
        ({"life": "weibull(shape=k, scale=1)", "cp": [1, 2], "cm": 1}, "needs a value for k"),
        ({"life": "weibul(shape=k, scale=1)", "k": [2, 3], "cp": 1, "cm": 1}, "'weibull'"),
        ({"life": LIFE, "cp": [1, 2], "cm": -1}, "cm must not be negative"),
        ({"life": LIFE, "cp": [1, 2], "c_p": 1, "cm": 1}, "given twice"),
        ({"life": LIFE, "cp": [[1, 2], [3]], "cm": 1}, "one length"),
        ({"life": LIFE, "cp": np.ones((9999, 1)), "cm": np.ones(9999)}, "limit"),
    ],
)
def test_a_fault_of_the_whole_call_is_one_error(values, message):
    with pytest.raises(ms.InputError, match=message):
        ms.sweep("periodic", values)


def test_a_grid_of_laws_on_the_command_line(maintpol):
    laws = "life=weibull(shape=2, scale=s),exponential(mean=2)"
    run = maintpol("sweep", "periodic", laws, "s=1,3", "cp=4", "cm=1")
    assert run.status == 0 and ages(run) == [2, 6, np.inf, np.inf]
    assert read(run.out)[2]["reason"] == "No finite optimum: T = inf is best."


def test_json_and_files(maintpol, tmp_path):
    command = ("sweep", "periodic", f"life={LIFE}", "cp=2,-1", "cm=1", "--digits", 20)
    run = maintpol(*command, "--json", "--out", tmp_path / "a.json")
    good, bad = run.json["rows"]
    assert good["inputs"] == {"cp": "2"} and good["decisions"] == {"T": "1.4142135623730950488"}
    assert (bad["status"], bad["cost_rate"]) == ("invalid", None) and "1 of 2" in run.err
    assert (tmp_path / "a.json").read_text() == run.out
    assert maintpol(*command, "--out", tmp_path / "a.csv").out == ""
    assert (tmp_path / "a.csv").read_text() == maintpol(*command).out
    assert maintpol(*command, "--out", tmp_path / "a.doc").status == 2
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.csv", "a.json"]


def test_a_table(maintpol, tmp_path):
    table = tmp_path / "units.csv"
    table.write_text(
        "Unit;s (h);CP;T;status\n=1+1;1,5;4;;old\n@x;2;n/a;;-3\n-2+3;1;1;0,5;new\n", "utf-16"
    )
    run = maintpol("sweep", "periodic", "life=weibull(shape=2, scale=s)", "cm=1", "--table", table)
    rows = read(run.out)
    assert ages(run) == pytest.approx([3, np.nan, 0.5], nan_ok=True)
    assert [row["Unit"] for row in rows] == ["'=1+1", "'@x", "'-2+3"]
    assert [row["status"] for row in rows] == ["interior", "invalid", "evaluated"]
    assert rows[1]["status_given"] == "-3" and "Unit, status" in run.err


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("cp,cn\n1,2\n", "Did you mean 'cn'"),
        ("cp,cm,cm\n1,2,3\n", "Two columns"),
        ("cp,cm,life\n1,2,x\n", "given twice"),
        ("1;2\n3;4\n", "must name its columns"),
        ("a,b\n1,2\n", "No column"),
        ("cp,cm\n", "no cases"),
    ],
)
def test_bad_tables(maintpol, tmp_path, content, message):
    (tmp_path / "t.csv").write_text(content)
    run = maintpol("sweep", "periodic", f"life={LIFE}", "--table", tmp_path / "t.csv")
    assert run.status == 2 and message in run.err


def test_a_data_frame_with_laws_in_it():
    frame = pd.DataFrame(
        {"id": ["<b>", "b"], "life": [LIFE, "weibull(shape=2, scale=s)"], "s": [9, 5]}
    )
    result = ms.sweep("periodic", table=frame, cp=4, cm=1)
    assert result.decisions["T"] == pytest.approx([2, 10], rel=1e-12)
    assert list(result.to_pandas()["id"]) == ["<b>", "b"]
    assert "&lt;b&gt;" in result._repr_html_()


def test_the_plot_has_a_line_for_each_value_of_a_second_input(maintpol, tmp_path):
    ax = ms.sweep("periodic", life=LIFE, cm=[1, 4], cp=[9, 1, 4], grid=True).plot()
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("cp", "optimal T")
    assert [line.get_label() for line in ax.lines] == ["cm = 1", "cm = 4"]
    np.testing.assert_allclose(ax.lines[1].get_xydata(), [[1, 0.5], [4, 1], [9, 1.5]])
    picture = tmp_path / "a.svg"
    run = maintpol("sweep", "periodic", f"life={LIFE}", "cp=1:4", "cm=1", "--plot", picture)
    assert run.status == 0 and "<svg" in picture.read_text()
