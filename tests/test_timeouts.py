"""`--timeout` and progress, as users meet them. The slow cases would take many minutes."""

import csv
import re
import sys

import pytest

import maintpol_sym as ms
from maintpol_sym.cli import progress
from maintpol_sym.verification import formula_text
from maintpol_sym.verification.claims import runner

LIFE = "weibull(shape=2, scale=1)"
#: The best T is sqrt(cp/cm), and the cost rate there 2 sqrt(cp cm).
PERIODIC = {"life": LIFE, "cp": 4, "cm": 1}
#: Its survival is an integral, within the integral of the cycle's length.
SLOW_LIFE = "hazard(t^t + sqrt(t)*log(1 + t))"
LONG = "1." + "0" * 480
CLAIMS = f"""
model = "periodic"

[[claim]]
id = "first"
cost = "(cp + cm*H(T))/T"

[[claim]]
id = "slow"
title = "Very many cycles"
model = "age"
given = {{ life = "{LIFE}", cp = 1, cf = 5, T = 1 }}
simulate = 1000000000

[[claim]]
id = "last"
cycle_length = "T"
"""


def arguments(values):
    return [f"{name}={value}" for name, value in values.items()]


@pytest.fixture
def warm(claims):
    """The worker has derived what the quick cases need, so they take a hundredth of their limit."""
    ms.solve("age", life="exponential(mean=1)", cp=1, cf=5, timeout=600)
    ms.simulate("age", life=LIFE, cp=1, cf=5, T=1, timeout=600)
    ms.verify(claims, claim=["first", "last"], timeout=600)


@pytest.fixture
def claims(tmp_path):
    (path := tmp_path / "mine.toml").write_text(CLAIMS)
    return path


@pytest.mark.parametrize(
    "command",
    [
        ["solve", "periodic", *arguments(PERIODIC)],
        ["derive", "cost-limit-age", "--json"],
        ["check", "periodic", "--cost", "(cp + 2*cm*H(T))/T"],
        ["simulate", "periodic", *arguments(PERIODIC), "--cycles", 1000],
        ["sweep", "periodic", f"life={LIFE}", "cp=1,4,-1", "cm=1"],
        ["reference", "periodic", f"life={LIFE}", "cp=1,4", "cm=1"],
        ["verify", "jang-lie", "--claim", "eq-22"],
    ],
    ids=lambda command: command[0],
)
def test_a_limit_that_is_not_reached_changes_nothing(maintpol, command):
    plain = maintpol(*command)
    assert maintpol(*command, "--timeout", 600) == plain and plain.out


def test_results_come_back_whole():
    derivation, plain = ms.derive("age", timeout=600), ms.derive("age")
    assert (derivation.latex, derivation.as_dict()) == (plain.latex, plain.as_dict())
    costs, values = [0.4, 0.7, 0.8, 1.1], {"mf": 0.3, "ms": 1.5, "L": 0.4, "kf": 0.4, "c": 0.45}
    estimate = ms.estimate(costs, values, timeout=600)
    assert estimate.as_json() == ms.estimate(costs, values).as_json()
    assert list(estimate.curve.rates) == list(ms.estimate(costs, values).curve.rates)


def test_a_curve_comes_back_whole():
    values = {"B": "optimal", "life": "hazard(t)", "repair": "uniform(low=0, high=20000)"}
    values |= {"a": 20000, "criterion": "long-run"}
    best = ms.solve("cost-limit-curve", **values, timeout=600)
    age, limit = map(float, best.table[1])
    # No cycle reaches the age 100, so the equations are solved further, in this process.
    assert best.curve(age) == pytest.approx(limit, rel=1e-6) and best.curve(100) < limit


def test_a_solve_that_is_cut_off_names_its_best_point(maintpol):
    values = ["age", f"life={SLOW_LIFE}", "cp=1", "cf=5"]
    best = maintpol("solve", *values, "--digits", 4, "--json", "--timeout", 600).json
    run = maintpol("solve", *values, "--digits", 1000, "--json", "--timeout", 3)
    assert (run.status, run.out) == (3, "") and "time limit of 3 s" in run.err
    found = re.search(r"Best so far, not confirmed: T = (\S+), cost rate (\S+)\.$", run.err)
    assert float(found[2]) == pytest.approx(float(best["cost_rate"]), rel=0.02)


def test_a_slow_row_loses_no_other(maintpol, tmp_path, warm):
    table = tmp_path / "rows.csv"
    table.write_text(f'life\n"{SLOW_LIFE}"\n"exponential(mean=2)"\n')
    run = maintpol(
        "sweep", "age", "cp=1", "cf=5", "--table", table, "--digits", 900, "--timeout", 3
    )
    slow, quick = csv.DictReader(run.out.splitlines())
    assert run.status == 3 and slow["status"] == "failed" and "time limit" in slow["reason"]
    assert float(quick["cost_rate"]) == 5 / 2


def test_a_slow_claim_loses_no_other(maintpol, claims, warm):
    run = maintpol("verify", claims, "--timeout", 3, "--json")
    first, slow, last = run.json["claims"]
    assert (run.status, first["verdict"], last["verdict"]) == (3, "proved", "proved")
    assert (slow["verdict"], slow["title"]) == ("undecided", "Very many cycles")
    assert "time limit of 3 s" in slow["reason"] and "the estimate was" in slow["reason"]


def test_claims_have_a_limit_by_default(claims, monkeypatch):
    monkeypatch.setattr(runner, "DEFAULT_SECONDS", 0.1)
    assert "time limit" in ms.verify(claims, claim="slow")["slow"].finding.reason


def test_a_slow_row_of_a_printed_table_loses_no_other(tmp_path, warm):
    (path := tmp_path / "table.toml").write_text(
        f"""[[claim]]
        model = "age"
        given = {{ cp = 1, cf = 5 }}
        inputs = ["life"]
        outputs = ["cost"]
        rows = [
            ["exponential(mean=2)", "2.5"],
            ["{SLOW_LIFE}", "{LONG}"],
            ["exponential(mean=1)", "5.0"],
        ]
        """
    )
    (claim,) = ms.verify(path, timeout=3)
    assert [cell.verdict for cell in claim.finding.cells] == ["agrees", "undecided", "agrees"]
    assert claim.verdict == "undecided" and "time limit" in claim.finding.evidence[0]


def test_a_check_that_is_cut_off_is_undecided(maintpol):
    run = maintpol("check", "age", "--cost", "cp/T + cf*r(T)", "--timeout", 1e-6)
    assert run.status == 3 and run.out.startswith("undecided: The time limit")


def test_verdicts_are_printed_as_they_finish(maintpol, claims, monkeypatch):
    check = runner.result_of

    def interrupted(entry):
        if entry.id != "first":
            raise KeyboardInterrupt
        return check(entry)

    monkeypatch.setattr(runner, "result_of", interrupted)
    assert maintpol("verify", claims, "--details").out.startswith("mine\n  proved     first\n")
    assert "progress: mine first: proved\n" in maintpol("verify", claims).err
    assert "progress: mine first: proved\n" in maintpol("verify", claims, "--json").err


def test_verdicts_that_finish_out_of_order_are_printed_in_order(maintpol, claims, monkeypatch):
    claims.write_text(CLAIMS.replace("1000000000", "1000"))
    whole, in_order = maintpol("verify", claims, claims, "--details").out, runner.results
    monkeypatch.setattr(runner, "results", lambda *a: (r for r in list(in_order(*a))[::-1]))
    assert maintpol("verify", claims, claims, "--details").out == whole


def test_progress_goes_to_standard_error(maintpol, monkeypatch):
    sweep = ("sweep", "periodic", f"life={LIFE}", "cp=1:4", "cm=1", "--digits", 20)
    plain = maintpol(*sweep)
    monkeypatch.setattr(progress, "QUIET_SECONDS", {"terminal": -1, "log": -1})
    monkeypatch.setattr(progress, "_LOG_SECONDS", -1)
    logged = maintpol(*sweep)
    assert "progress: 2 of 4 cases (50%)" in logged.err and "\r" not in logged.err
    assert (plain.out, plain.err) == (logged.out, "")
    solved = maintpol("solve", "periodic", *arguments(PERIODIC), "--json")
    assert "so far T = 2, cost rate 4\n" in solved.err and solved.json["certified"]
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert re.fullmatch(r"(\r[^\n\r]+)+\r +\r", maintpol(*sweep).err)


@pytest.mark.parametrize("seconds", [0, -1, "nan", "soon"])
def test_bad_limits(maintpol, seconds):
    run = maintpol("solve", "periodic", *arguments(PERIODIC), "--timeout", seconds)
    assert run.status == 2 and "positive number of seconds" in run.err
    with pytest.raises(ms.InputError, match="positive number of seconds"):
        ms.solve("periodic", **PERIODIC, timeout=seconds)


def test_a_users_own_name_timeout_stays_a_value(maintpol):
    values = PERIODIC | {"life": "weibull(shape=2, scale=timeout)"}
    assert ms.solve("periodic", **values, timeout=3).decisions["T"] == pytest.approx(6)
    assert ms.sweep("periodic", values, timeout=[1, 3]).decisions["T"] == pytest.approx([2, 6])
    run = maintpol("solve", "periodic", *arguments(values), "timeout=3", "--timeout", 600, "--json")
    assert float(run.json["decisions"]["T"]) == 6


def test_a_command_for_windows_has_double_quotes(monkeypatch):
    monkeypatch.setattr(formula_text, "sys", type("Windows", (), {"platform": "win32"}))
    line = formula_text.command(["check", "age"], {"life": LIFE, "cp": "1/2"}, ["--cost", r"\mu^2"])
    assert line == rf'maintpol check age life="{LIFE}" cp=1/2 --cost "\mu^2"'
