"""What a derivation says of how the optimum moves."""

import pytest

import maintpol_sym as ms
from maintpol_sym.policies.lookup import find_case
from maintpol_sym.verification.statics.survey import effects
from tests.render.derivations import WEIBULL, derived, words


@pytest.mark.parametrize(
    ("case", "phrase"),
    [
        ("age", "As cf grows, T^* never rises and the least cost rate never falls."),
        (f"age; {WEIBULL}", "As s grows, T^* never falls and the least cost rate never rises."),
        ("availability", "As dp grows, T^* never falls and the greatest objective never rises."),
        ("periodic; discount=a", "As a grows, T^* never falls if the hazard never falls."),
    ],
)
def test_the_sentences(case, phrase):
    assert phrase in words(case)


def test_nothing_is_said_of_a_shape_or_without_a_decision():
    assert "As k grows" not in words(f"periodic; {WEIBULL}")
    assert "How the optimum moves" not in words("age; T=inf")


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("age", {"life": "weibull(shape=2, scale=1)", "cp": 1, "cf": 5}),
        ("availability", {"life": "weibull(shape=2, scale=1)", "dp": 1, "df": 5}),
        ("geometric-process", {"tau": 9, "mu": 1, "a": 1.05, "b": 0.95, "c": 1, "r": 2, "R": 9}),
    ],
)
def test_solutions_move_as_the_json_says(name, values):
    found, before = derived(name).as_dict()["statics"], ms.solve(name, values)
    assert len(found) >= 4
    for each in found:
        after = ms.solve(name, values | {each["parameter"]: 3 * values[each["parameter"]]})
        old, new = ({"cost_rate": k.cost_rate, **k.decisions}[each["of"]] for k in (before, after))
        assert each["direction"] == ("increasing" if new > old else "decreasing")
        assert new != old
        assert each["assume"] == []


def test_nothing_is_said_of_a_law_that_the_proofs_do_not_cover():
    assert not effects(
        find_case("periodic", {"life": "dead_on_arrival(exponential(mean=1), share=0.1)"})
    )
