import pickle
from decimal import Decimal

import pytest
from matplotlib.figure import Figure

import maintpol_sym as ms

PERIODIC = ["solve", "periodic", "life=weibull(shape=2, scale=1)", "cp=2", "cm=1"]
ROOT_OF_TWO = "1.41421356237309504880168872420969807856967"


def test_json(maintpol):
    answer = maintpol(*PERIODIC, "--digits", 30, "--json").json
    assert answer["decisions"] == {"T": "1.41421356237309504880168872421"}
    assert answer["cost_rate"] == "2.82842712474619009760337744842"
    assert (answer["status"], answer["digits"], answer["certified"]) == ("interior", 30, True)
    assert (answer["criterion"], answer["never_replace"]) == ("long-run", "inf")
    low, high = map(Decimal, answer["enclosures"]["T"])
    assert low < Decimal(ROOT_OF_TWO) < high < low + Decimal("1e-20")


def test_text_names_the_criterion(maintpol):
    run = maintpol(*PERIODIC)
    assert run.status == 0 and "1.41421356237310" in run.out and "long-run" in run.out


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["--digits", 1001], 2, "1 to 1000"),
        (["--digits", 0], 2, "1 to 1000"),
        (["TT=1"], 2, "Did you mean 'T'"),
        (["T=-1"], 2, "must not be negative"),
        (["T=9^9^9^9"], 2, "error"),
        (["--plot", "picture.txt"], 2, ".png"),
    ],
)
def test_refusals(maintpol, arguments, status, words):
    run = maintpol(*PERIODIC, *arguments)
    assert run.status == status and words in run.err and not run.out


def test_what_cannot_be_reached_exits_3(maintpol):
    assert (
        maintpol("solve", "periodic", "life=gamma(shape=2, rate=1)", "cp=1e9", "cm=1").status == 3
    )


def test_a_curve_needs_a_form(maintpol):
    run = maintpol(
        "solve", "cost-limit-curve", "life=hazard(t)", "repair=exponential(mean=1)", "a=2"
    )
    assert run.status == 2 and "B=optimal" in run.err


def test_a_solution_pickles_and_displays():
    best = ms.solve("periodic", life="weibull(shape=2, scale=1)", cp=4, cm=1)
    assert pickle.loads(pickle.dumps(best)).as_json() == best.as_json()
    assert repr(best) == "<Solution T=2.00000000000000, cost_rate=4.00000000000000, interior>"
    assert "2.00000000000000" in best._repr_html_()


def test_the_cost_curve_shows_the_optimum_and_the_level_of_never_replacing():
    ax = Figure().add_subplot()
    assert ms.solve("age", life="uniform(low=0, high=1)", cp=1, cf=2).plot(ax) is ax
    curve, optimum, never = ax.lines
    ages, costs = curve.get_data()
    assert costs[200] == pytest.approx((1 + ages[200]) / (ages[200] - ages[200] ** 2 / 2))
    assert optimum.get_xydata()[0] == pytest.approx([3**0.5 - 1, 2 + 3**0.5])
    assert never.get_ydata()[0] == pytest.approx(4)
    assert ax.get_ylim()[0] < 2 + 3**0.5 < 4 < ax.get_ylim()[1]
    assert "planned age" in ax.get_xlabel() and "cost rate" in ax.get_ylabel()


def test_two_decisions_give_a_contour_map():
    life = "weibull(shape=2, scale=100)"
    ax = ms.solve("used-periodic", life=life, c0="5*exp(-x/50)", c2=1).plot()
    assert ax.collections and ax.lines[0].get_xydata()[0] == pytest.approx([100, 80.4718956])


def test_plot_files(maintpol, tmp_path):
    lead = ["repair=exponential(mean=1)", "mf=0.3", "ms=1.5", "L=0.4", "kf=0.4", "c=0.45"]
    assert (
        maintpol("solve", "cost-limit-lead-time", *lead, "--plot", tmp_path / "a.svg").status == 0
    )
    assert "Lorenz" in (tmp_path / "a.svg").read_text()


def test_a_price_is_a_function_of_the_age_at_purchase(maintpol):
    run = maintpol("solve", "used-age", "life=weibull(shape=2, scale=1)", "c0=exp(-t)", "c1=5")
    assert run.status == 2 and "c0 is a function of x" in run.err
