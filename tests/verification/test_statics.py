"""Comparative statics: how an optimum moves with a parameter. The labels are model-labelled."""

import pytest

from maintpol_sym.base.errors import InputError, NotComputable
from maintpol_sym.policies.lookup import find_case
from maintpol_sym.verification.interpretation import pose
from maintpol_sym.verification.setting import Setting
from maintpol_sym.verification.verdicts import judge

IFR = "increasing hazard"
WEIBULL = {"life": "weibull(shape=m, scale=eta)"}
UP, DOWN, STAYS, NEITHER = ["increasing"], ["decreasing"], ["increasing", "decreasing"], []


def question(model, values, assumes, kind, text, variable=None):
    case = find_case(model, values)
    lets = (f"C({next(iter(case.decisions))}) = cost",) if "C(" in text else ()
    return pose(Setting(case, lets, tuple(assumes)), kind, text, variable).questions[-1]


def proved(model, values, assumes, formula, variable):
    return [k for k in STAYS if question(model, values, assumes, k, formula, variable).prove()]


@pytest.mark.parametrize(
    ("model", "values", "assumes", "formula", "variable", "kinds"),
    [
        # The cost rate over cf is (F + (cp/cf) Fbar)/D, and Fbar/D falls with T for every law.
        ("age", {}, [], "T^*", "cf", DOWN),
        ("age", {}, [], "F(T^*)", "cp", UP),
        ("age", {}, [], "C(T^*)", "cp", UP),
        ("age", {}, [], "C(T^*)/cf", "cf", DOWN),
        ("age", {}, [IFR], "r(T^*)", "cp", UP),
        ("age", {}, [], "r(T^*)", "cp", NEITHER),
        # A change of the unit of time.
        ("age", WEIBULL, [], "T^*/eta", "eta", STAYS),
        ("age", WEIBULL, [], "C(T^*)", "eta", DOWN),
        ("age", {"life": "gamma(shape=3, rate=a)"}, [], "T^*", "a", DOWN),
        ("age", {"life": "uniform(low=0, high=a)"}, [], "T^*", "a", UP),
        # T* = sqrt(2 cp/(a cm)).
        ("periodic", {"life": "hazard(a*t + b)"}, [], "T^*", "a", DOWN),
        ("periodic", {"life": "hazard(a*t + b)"}, [], "T^*", "b", STAYS),
        # T* = eta (cp/((m - 1) cm))^(1/m) falls from infinity, and comes back up to eta.
        ("periodic", WEIBULL, ["m > 1"], "T^*", "m", NEITHER),
        # The left side is the integral of (r(T) - r(t)) exp(-a t), which falls with a.
        ("periodic", {"discount": "a"}, [IFR], "T^*", "a", UP),
        ("periodic", {"discount": "a"}, [], "T^*", "a", NEITHER),
        ("nth-failure", {}, [], "N^*", "cm", DOWN),
        ("discrete-age", {}, [], "N^*", "cf", DOWN),
        # The reciprocal of the availability is 1 plus the cost rate of age replacement.
        ("availability", {}, [], "T^*", "df", DOWN),
        ("availability", {}, [], "C(T^*)", "dp", DOWN),
        ("availability-floor", {}, [], "C(T^*)", "A0", UP),
        ("availability-floor", {}, [], "T^*", "A0", NEITHER),
        # cr enters as cr/(N T).
        ("age-reduction", {}, [], "N^* T^*", "cr", UP),
        # T* = sqrt(cp/cm) where cp = (k - 2)^2 + 1, which is not monotone across the hole.
        ("periodic", {"cp": "(k - 2)^2 + 1"}, ["k > 2"], "T^*", "k", UP),
        ("periodic", {"cp": "k*(k - 3)^2 + 1"}, ["(k - 1)*(k - 3) > 0"], "T^*", "k", NEITHER),
        ("periodic", {"cp": "k + Switch(k - 2, 0, 1)"}, [], "T^*", "k", NEITHER),
        # By the envelope theorem the slope is 1/T* - 1, and T* > 1 since 1/2 + 2/3 < cp.
        (
            "periodic",
            {"life": "hazard(t + t^2)", "cp": "2 + k", "cm": 1},
            [],
            "C(T^*) - k",
            "k",
            DOWN,
        ),
        (
            "periodic",
            {"life": "hazard(t + t^2)", "cp": "k", "cm": 1},
            [],
            "C(T^*) - k",
            "k",
            NEITHER,
        ),
        # This is the least cost.
        ("periodic", {"life": "hazard(t + t^2)"}, [], "cm r(T^*)", "cm", UP),
        # An assumption at the optimum says nothing of the other ages.
        ("periodic", {}, ["r'(T^*) > 0"], "r(T^*)", "cp", NEITHER),
    ],
)
def test_the_directions_that_are_proved(model, values, assumes, formula, variable, kinds):
    assert proved(model, values, assumes, formula, variable) == kinds


def test_a_range_that_moves_is_a_constraint_that_moves(tmp_path):
    """The cost T + 1/T is least at max(a, 1), and the parameter is only in the range."""
    path = tmp_path / "floor.toml"
    path.write_text(
        'format = 1\n[model]\nparameters = ["a"]\ndecisions = { T = { range = "[a, inf)" } }\n'
        'cycle_cost = "T^2 + 1"\ncycle_length = "T"\n'
    )
    assert proved(str(path), {}, [], "C(T^*)", "a") == UP
    assert "decreasing" not in proved(str(path), {}, [], "T^*", "a")


def test_a_proof_is_confirmed_and_its_reverse_is_refuted():
    claim = "periodic", {"life": "weibull(shape=3, scale=eta)"}, []
    assert judge(question(*claim, "increasing", "T^*", "eta")).verdict == "proved"
    assert judge(question(*claim, "decreasing", "T^*", "eta")).verdict == "refuted"


RAYLEIGH = {"life": "weibull(shape=2, scale=eta)"}


@pytest.mark.parametrize(
    ("kind", "text", "verdict"),
    [
        # T* = eta sqrt(cp/cm), and the least cost is 2 sqrt(cp cm)/eta.
        ("inequality", r"\frac{\partial T^*}{\partial c_m} \le 0", "proved"),
        ("identity", r"\frac{\partial T^*}{\partial c_m} = 0", "refuted"),
        ("optimum", "diff(T, cp) = 0", "refuted"),
        ("identity", r"\frac{d C(T^*)}{d c_p} = 1/T^*", "proved"),
        ("optimum", "diff(cost, cm) = 1/T", "refuted"),
        ("identity", "diff(T^*, eta) = T^*/eta", "proved"),
        ("identity", "diff(T^*, cp) = T^*/cp", "refuted"),
        ("identity", "cp*diff(T^*, cp) + cm*diff(T^*, cm) = 0", "proved"),
        ("inequality", r"\frac{d^2 C(T^*)}{d c_p^2} \ge 0", "refuted"),
        # H(T) = (T/eta)^2.
        ("identity", "diff(H(T), eta) = -2*H(T)/eta", "proved"),
        ("identity", "diff(cost, eta) = 0", "refuted"),
    ],
)
def test_a_derivative_follows_the_optimum_and_the_law(kind, text, verdict):
    assert judge(question("periodic", RAYLEIGH, [], kind, text)).verdict == verdict


def test_a_best_count_has_no_slope_between_its_jumps():
    claim = "nth-failure", RAYLEIGH, [], "inequality"
    assert judge(question(*claim, "diff(N^*, cp) > 0")).verdict == "refuted"


@pytest.mark.parametrize(
    ("values", "assumes", "text", "error", "words"),
    [
        ({"cp": 2}, [], "diff(T^*, cp) > 0", InputError, "has been given a value"),
        ({}, ["diff(T^*, cp) > 0"], "T^* > 0", InputError, "cannot be assumed"),
        ({}, [], "limit(T^*, cm, inf) < 1", NotComputable, "moves with cm"),
    ],
)
def test_a_best_value_is_never_taken_for_a_constant(values, assumes, text, error, words):
    with pytest.raises(error, match=words):
        judge(question("periodic", values, assumes, "inequality", text))


def test_the_implicit_function_theorem():
    """From r D - F = cp/(cf - cp), whose left side has the slope r' D."""
    text = r"diff(T^*, cp) = cf/((cf - cp)^2 r'(T^*) \int_0^{T^*} \bar F(t) dt)"
    assumes = ["strictly increasing hazard", "cf > cp"]
    assert question("age", {}, assumes, "identity", text).prove()
    assert not question("age", {}, assumes, "identity", text.replace("= cf", "= cp")).prove()


def test_a_hazard_at_an_infinite_optimum_is_its_limit():
    """It is 1, the mean is 3, and no replacement pays, so the cost is 6/3 and not 6 - 5."""
    values = {"life": "gamma(shape=3, scale=1)", "cp": 5, "cf": 6}
    claim = question("age", values, [], "optimum", "cost = (cf - cp)*r(T^*)")
    assert judge(claim).verdict == "refuted"


def test_the_cost_at_an_infinite_optimum_is_its_limit():
    """No replacement pays, so the cost is cf over the mean, whatever cp is."""
    values = {"life": "gamma(shape=3, scale=1)", "cf": 6}
    claim = question("age", values, ["cp > 5"], "inequality", "diff(C(T^*), cp) > 0")
    assert judge(claim).verdict == "refuted"
