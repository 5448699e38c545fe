"""An optimum that is called `proved` is the global one, and what is not one is never proved."""

import pickle

import numpy as np
import pytest
import sympy as sp
from flint import arb
from mpmath import exp, findroot, mp, mpf, quad, sqrt

import maintpol_sym as ms
from maintpol_sym.numerics.bounds import Bounds, around
from maintpol_sym.optimum import grids
from maintpol_sym.optimum.candidates import Candidate
from maintpol_sym.optimum.digits import to_digits
from maintpol_sym.optimum.grounds import searched
from maintpol_sym.optimum.problem import Pin, problem_of
from maintpol_sym.optimum.proof import prover
from maintpol_sym.optimum.proof.landscape import Landscape
from maintpol_sym.optimum.proof.scopes import Scope
from maintpol_sym.policies.lookup import find_case

TWO_MODES = "survival(0.1*exp(-t^8) + 0.9*exp(-(t/6)^6))"
AGE = {"cp": 1, "cf": 5}
COUNT = {"N": {"integer": True}}


@pytest.fixture(autouse=True)
def thirty_digits():
    with mp.workdps(30):
        yield


def is_close(found, expected):
    return abs(found / expected - 1) < 1e-14


@pytest.mark.parametrize(
    ("model", "values", "status"),
    [
        ("age", {"life": "lognormal(mu=0, sigma=0.5)", **AGE}, "interior"),
        ("age", {"life": "lognormal(mu=0, sigma=1)", **AGE}, "unbounded"),
        ("age", {"life": "weibull(shape=0.7, scale=3)", **AGE}, "unbounded"),
        ("age", {"life": "weibull(shape=0.5, scale=10, shift=999.9)", **AGE}, "boundary"),
        ("periodic", {"life": "hazard(0.1/sqrt(t) + t^2/100)", "cp": 1, "cm": 2}, "interior"),
        ("periodic", {"life": "gamma(shape=0.5, scale=1)", "cp": 1, "cm": 2}, "unbounded"),
        ("discrete-age", {"life": "discrete_weibull(q=0.99, beta=2)", **AGE}, "interior"),
        ("age", {"life": TWO_MODES, "subject_to": "F(T) <= 0.12", **AGE}, "boundary"),
    ],
)
def test_what_is_proved(model, values, status):
    best = ms.solve(model, **values)
    assert (best.global_, best.as_json()["global"], best.status) == ("proved", "proved", status)
    assert ("global", "proved") in best.rows() and "global optimum" in best.notes[0]


@pytest.mark.parametrize(
    ("model", "values", "cost"),
    [
        (
            "job-overtime",
            {"life": "weibull(shape=2, scale=10)", "stream": "exponential(mean=1)", "cf": 10},
            0.626879,
        ),
        (
            "delay-time",
            {"defect": "exponential(mean=10)", "delay": "weibull(shape=2, scale=3)"}
            | {"ci": 1, "cp": 5, "cf": 50},
            1.460639,
        ),
        pytest.param(
            "age-reduction",
            {"life": "weibull(shape=2, scale=10)", "b": 0.3, "cm": 4, "cr": 10},
            0.992773,
            marks=pytest.mark.slow,
        ),
    ],
)
def test_a_decision_in_every_term(model, values, cost):
    best = ms.solve(model, prove=True, **{"cp": 1} | values)
    assert best.global_ == "proved" and abs(best.cost_rate - cost) < 1e-6


def test_a_monotone_condition_needs_no_bounds(monkeypatch):
    monkeypatch.setattr(prover, "proof_of", None)
    assert ms.solve("age", life="weibull(shape=2, scale=1)", **AGE).global_ == "proved"


def test_a_pole_is_not_taken_for_a_monotone_slope():
    """The second derivative is positive on either side of T = 2, and each has a minimum."""
    best = ms.solve(ms.Policy(decisions="T", minimise="1/(T - 2)^2 + (T - 1.9)^2"))
    expected = findroot(lambda x: x - mpf("1.9") - 1 / (x - 2) ** 3, 1)
    assert is_close(best.decisions["T"], expected) and len(best.other_minima) == 1


def test_without_the_work_for_a_proof_the_answer_is_searched(monkeypatch, maintpol):
    monkeypatch.setattr(prover, "_WORK", (1e-9, 1e-9))
    answer = maintpol("solve", "age", f"life={TWO_MODES}", "cp=1", "cf=8", "--json").json
    assert (answer["global"], answer["decisions"]) == ("searched", {"T": "3.66999722321546"})
    assert "searched for" in answer["notes"][0]


def proof(model, values, rival):
    """The outcome of the proof that a point which `rival` picks is the optimum."""
    problem = problem_of(find_case(model, values))
    return prover.proof_of(problem, *to_digits(rival(problem), 15), 70)


def runner_up(problem):
    return searched(problem, 15).losers[0]


def pinned(kind, value):
    return lambda problem: Candidate(problem.pinned(problem.free[0], Pin(kind, sp.S(value))))


@pytest.mark.parametrize(
    ("model", "values", "rival"),
    [
        ("age", {"life": TWO_MODES, "cp": 1, "cf": 8}, runner_up),
        ("age", {"life": "lognormal(mu=0, sigma=0.5)", **AGE}, runner_up),
        # The true optima are 2.5e13 and 1.3e43, and save less than 1e-1000 and 1e-40.
        ("age", {"life": "weibull(shape=1.01, scale=8968)", **AGE}, pinned("end", sp.oo)),
        ("periodic", {"life": "gamma(shape=2, scale=1)", "cp": 98, "cm": 1}, pinned("end", sp.oo)),
        ("periodic", {"life": "hazard(2 - exp(-t))", "cp": 0.999, "cm": 1}, pinned("end", sp.oo)),
        ("age", {"life": "weibull(shape=2, scale=10, shift=5)", **AGE}, pinned("kink", 5)),
        (
            "nth-failure",
            {"life": "weibull(shape=2, scale=9)", "cp": 7.5, "cm": 1},
            pinned("whole", 8),
        ),
    ],
)
def test_a_point_that_is_not_the_optimum_is_not_proved(model, values, rival):
    assert not proof(model, values, rival).proved


WELL = "9/(1 + 1e4*({} - 2.9)^2)"


@pytest.mark.parametrize(
    ("cost", "pins"),
    [
        ("1 + T + x - " + WELL.format("T"), {"T": 0, "x": 0}),
        ("1 + T + x - " + WELL.format("x"), {"T": 0, "x": 0}),
        ("1 + T + 1/(1 + x) - " + WELL.format("T"), {"T": 0, "x": sp.oo}),
    ],
)
def test_every_edge_that_meets_at_a_corner_is_looked_at(cost, pins):
    def corner(problem):
        for name, value in pins.items():
            problem = problem.pinned(name, Pin("end", sp.S(value)))
        return Candidate(problem)

    assert not proof(ms.Policy(decisions="T x", minimise=cost), {}, corner).proved


def test_a_line_on_which_one_slope_is_zero_is_looked_at():
    """From either side of x = 2 the cost falls to that line, which holds the well."""
    policy = ms.Policy(decisions="T x", minimise=f"(x - 2)^2 + (T - 1)^2 + 9 - {WELL.format('T')}")
    start = {"T": arb(1), "x": arb(2)}
    assert not proof(policy, {}, lambda problem: Candidate(problem, start)).proved


def test_counts_without_a_cost_lead_nowhere():
    """No difference says how the cost at N = 20 stands to that at N = 10."""
    policy = ms.Policy(decisions=COUNT, minimise="N + sqrt((N - 15)^2 - 24)")
    landscape = Landscape(problem_of(find_case(policy, {})))
    boxes = ({landscape.decisions[0]: Bounds(arb(1), arb(last))} for last in (10, 20))
    assert [landscape.has_no_gap(landscape.scope(box)) for box in boxes] == [True, False]


def test_a_jump_that_the_slope_does_not_show():
    """The two angles add up to pi/2 before T = 1.2, and to -pi/2 after it."""
    cost = "(T - 1)^2 + atan(1/(1.2 - T)) + atan(1.2 - T)"
    with pytest.raises(ms.NotComputable, match="low near"):
        ms.solve(ms.Policy(decisions="T", minimise=cost))


def test_an_integral_within_another_keeps_its_own_variable():
    T, t, u = sp.symbols("T t u", positive=True)
    landscape = Landscape(problem_of(find_case(ms.Policy(decisions="T", minimise="T + 1/T"), {})))
    spread = sp.Integral(sp.Integral((t - u) ** 2, (u, 0, T)), (t, 0, T))
    found = landscape.of(spread, Scope({T: around(arb(1))}, rough=True))
    assert found.low <= arb(1) / 6 <= found.high


@pytest.mark.parametrize("tilt", ["1e-12", "-1e-12"])
def test_of_two_valleys_that_nearly_tie(tilt):
    policy = ms.Policy(decisions="T", minimise=f"1 + (T - 1)^2*(T - 3)^2 + ({tilt})*T")
    best = ms.solve(policy)
    expected = findroot(
        lambda x: 4 * (x - 1) * (x - 2) * (x - 3) + mpf(tilt), 2 - mp.sign(mpf(tilt))
    )
    assert is_close(best.decisions["T"], expected) and best.global_ == "proved"
    assert not proof(policy, {}, runner_up).proved


@pytest.fixture
def blind(monkeypatch):
    """The search is not told where the peaks of a formula are."""
    monkeypatch.setattr(grids, "beside", lambda features: np.empty(0))


def test_a_narrow_valley_that_the_search_misses_becomes_the_answer(blind):
    policy = ms.Policy(decisions="T", minimise="1/T + T - exp(-((T - 1.7)/1e-7)^2)")
    assert is_close(ms.solve(policy, prove=False).decisions["T"], 1)
    best = ms.solve(policy)
    shift = findroot(lambda z: 1 - (mpf("1.7") + z / 10**7) ** -2 + 2 * 10**7 * z * exp(-z * z), 0)
    assert is_close(best.decisions["T"], mpf("1.7") + shift / 10**7) and best.global_ == "proved"
    assert [other["decisions"] for other in best.as_json()["other_minima"]] == [{"T": "1.00000"}]


def test_no_cheaper_local_minimum_is_left_out(blind):
    dips = "0.4*exp(-((T - 2.1)/1e-7)^2) + exp(-((T - 4)/0.1)^2)"
    best = ms.solve(ms.Policy(decisions="T", minimise=f"1/T + T - ({dips})"))
    places = [round(float(other["decisions"]["T"]), 1) for other in best.other_minima]
    assert is_close(best.cost_rate, 2) and places == [2.1, 4.0]


def test_a_jump_that_is_no_local_minimum_is_not_listed():
    price = r"\begin{cases}1 & T<3\\2 & T\ge 3\end{cases}"
    best = ms.solve("periodic", life="weibull(shape=2, scale=1)", cp=price, cm=1)
    assert is_close(best.cost_rate, 2) and (best.other_minima, best.global_) == ([], "proved")


def test_a_count_that_the_search_misses_becomes_the_answer(blind):
    policy = ms.Policy(decisions=COUNT, minimise="25/N + N - 98765*exp(-(N - 98761)^2)")
    best = ms.solve(policy)
    assert (best.decisions["N"], best.global_) == (98761, "proved")


def test_a_narrow_mode_of_a_mixture():
    life = "mixture(0.2, normal(mean=0.3, sd=0.00001), 0.8, weibull(shape=3, scale=1))"
    best = ms.solve("age", life=life, cp=1, cf=10)

    def survival(age):
        return mp.ncdf((mpf("0.3") - age) * 10**5) / 5 + exp(-(age**3)) * 4 / 5

    def cost(age):
        return (10 - 9 * survival(age)) / quad(survival, [0, 0.29, 0.2999, age])

    age = best.decisions["T"]
    assert is_close(best.cost_rate, cost(age)) and best.global_ == "proved"
    assert cost(age) < min(cost(age + step) for step in (-1e-8, 1e-8))


def test_two_decisions_are_proved_when_that_is_asked_for():
    values = {"life": "weibull(shape=2, scale=100)", "c0": "5*exp(-x/50)", "c2": 1}
    later = pickle.loads(pickle.dumps(ms.solve("used-periodic", **values)))
    assert callable(later.proof) and later.global_ == "proved"
    assert ms.solve("used-periodic", prove=True, **values).proof is True
    edge = ms.solve("used-periodic", prove=True, **values | {"c0": "5*exp(-x/120)"})
    assert is_close(edge.decisions["T"], 100 * sqrt(5)) and edge.global_ == "proved"


@pytest.mark.slow
def test_a_well_between_the_lines_of_a_grid():
    well = "3/(1 + 1e7*((x - 2.9)^2 + (T - 2.2)^2))"
    policy = ms.Policy(decisions="T x", minimise=f"(T - 1)^2 + (x - 2)^2 + 4 - {well}")
    with pytest.warns(UserWarning, match="missed the optimum"):
        assert ms.solve(policy).global_ == "searched"
    best = ms.solve(policy, prove=True)
    assert abs(best.decisions["T"] - 2.2) < 1e-7 and abs(best.decisions["x"] - 2.9) < 1e-7
    assert abs(best.cost_rate - 3.25) < 1e-7


def test_a_value_named_prove_is_still_a_value():
    policy = ms.Policy(parameters="prove", decisions="T", minimise="(T - prove)^2 + 1")
    assert is_close(ms.solve(policy, prove=3).decisions["T"], 3)


def test_a_reference_says_it_too(monkeypatch, maintpol):
    cases = ms.reference("age", life=TWO_MODES, cp=1, cf=[5, 8], digits=15).cases
    assert [case.global_ for case in cases] == ["proved", "proved"]
    monkeypatch.setattr(prover, "_WORK", (1e-9, 1e-9))
    run = maintpol("reference", "age", f"life={TWO_MODES}", "cp=1", "cf=5,8", "--digits", 15)
    assert "In 2 of 2 cases, the optimum was searched for" in run.err
