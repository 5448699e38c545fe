"""A derivation with its steps is a manuscript, and every display of it is proved."""

import pickle
import re
from functools import cache

import pytest

import maintpol_sym as ms
from maintpol_sym.files.documents import Section
from maintpol_sym.policies.catalogue import CATALOGUE
from maintpol_sym.policies.model_file import policy_from
from maintpol_sym.policies.model_table import model_table
from maintpol_sym.presentation.as_latex import standalone
from maintpol_sym.presentation.steps import referee
from tests.render.derivations import SPECIAL
from tests.render.test_derive import AWKWARD
from tests.render.typesetting import assert_compiles, needs_pdflatex

OWN = """
[model]
parameters = ["cp", "cf", "cd"]
decisions = ["T"]
random = { X = "life" }
cycle_length = 'T'
cycle_cost = 'if(X < T, cf + cd*(T - X), cp)'
"""
QUICK = ["age"]
#: One model of each kind. `python -m tests.audit.steps` goes through the whole catalogue.
KINDS = ["periodic", "block", "availability", "discrete-age", "nth-failure", "finite-horizon"]


@cache
def worked(name):
    return ms.derive(name, steps=True)


def flat(text):
    return " ".join(text.split())


def verified(source, path):
    path.write_text(source, encoding="utf-8")
    return ms.verify(path)


def assert_all_proved(derivation, folder):
    """With no flags. Every number on the page belongs to a claim or a definition."""
    run = verified(derivation.document, folder / "out.tex")
    assert [(c.id, c.finding.reason) for c in run if c.verdict != "proved"] == []
    assert run.skipped == ()
    assert run.claims or "(*)" in derivation.text
    assert not any(own.warning for own in run.definitions)
    labels = set(re.findall(r"\\label\{(.*?)\}", derivation.latex))
    assert labels <= {own.id for own in (*run.claims, *run.definitions)}
    assert len(labels) == derivation.latex.count(r"\begin{equation}")
    return run


@pytest.mark.parametrize("name", QUICK)
def test_every_display_is_proved(name, tmp_path):
    run = assert_all_proved(worked(name), tmp_path)
    assert {"cycle_cost", "cycle_length", "cost", "condition"} <= {claim.kind for claim in run}
    assert "(*)" not in worked(name).text


@pytest.mark.slow
@pytest.mark.parametrize("name", KINDS)
def test_every_display_of_each_kind_of_model_is_proved(name, tmp_path):
    assert assert_all_proved(worked(name), tmp_path).exit_status == 0


@pytest.mark.slow
@pytest.mark.parametrize("case", SPECIAL[:4])
def test_every_display_of_a_special_case_is_proved(case, tmp_path):
    name, *pairs = case.split("; ")
    values = dict(pair.split("=", 1) for pair in pairs)
    assert_all_proved(ms.derive(name, values, steps=True), tmp_path)


@pytest.mark.slow
def test_a_model_that_has_taken_the_usual_names(tmp_path):
    assert_all_proved(ms.derive(AWKWARD, steps=True), tmp_path)


def test_age_replacement_as_the_textbooks_derive_it():
    text = flat(worked("age").text)
    steps = [
        "P1(T) = P(X <= T) = F(T)",
        "P2(T) = P(X > T) = Fbar(T)",
        "K(T) = cf*P1(T) + cp*P2(T) = cf*F(T) + cp*Fbar(T)",
        "D(T) = E[min(X, T)] = integral(P(X > t), t, 0, T) = integral(Fbar(t), t, 0, T)",
        "C(T) = K(T)/D(T)",
        "K'(T) = (cf - cp)*f(T)",
        "Q(T) = r(T)*integral(Fbar(t), t, 0, T) - F(T)",
        "= (cf - cp)*Fbar(T)*(Q(T) - cp/(cf - cp))/D(T)^2",
        "Q(T) = cp/(cf - cp)",
        "Suppose that the hazard never falls, cf > cp and r(inf) > cf/((cf - cp)*integral(",
        "T^* < inf",
        "Suppose that the hazard rises strictly",
        "Then just one T is best. Proof.",
        "(cf - cp)*Q'(T) = (cf - cp)*D(T)*r'(T)",
        "cf <= cp. Then",
        "T^* = inf",
        "C(T^*) = (cf - cp)*r(T^*)",
        "T^* never rises as cf grows. Proof.",
    ]
    assert re.search(".*".join(map(re.escape, steps)), text)


SLIPS = {
    "age:2": (r"\Pr\{X \le T\} = F(T)", r"\Pr\{X \le T\} = \bar{F}(T)"),
    "age:slope-T": (r"D(T) K'(T) - D'(T) K(T)", r"D(T) K'(T) + D'(T) K(T)"),
    "age:cycle-cost": (r"c_{f} P_{1}(T) + c_{p} P_{2}(T)", r"c_{p} P_{1}(T) + c_{f} P_{2}(T)"),
    "age:condition-T": (r"Q(T) = \frac{c_{p}}{c_{f} - c_{p}}", r"Q(T) = \frac{c_{p}}{c_{f}}"),
    "age:theorem-6": (r"C(T^{*}) = (c_{f} - c_{p}) r(T^{*})", r"C(T^{*}) = c_{f} r(T^{*})"),
}


@pytest.mark.parametrize(
    "claim", [*list(SLIPS)[:2], *(pytest.param(k, marks=pytest.mark.slow) for k in list(SLIPS)[2:])]
)
def test_a_slip_in_a_step_is_refuted(claim, tmp_path):
    source, (right, wrong) = worked("age").document, SLIPS[claim]
    assert right in source
    (path := tmp_path / "slip.tex").write_text(source.replace(right, wrong, 1))
    assert ms.verify(path, claim=claim)[claim].verdict == "refuted"


def test_the_document_carries_a_users_model(tmp_path, maintpol):
    (model := tmp_path / "own.toml").write_text(OWN)
    run = maintpol("derive", model, "T=2", "--steps", "--standalone")
    model.unlink()
    assert r"\Pr\{X < 2\} = F(2)" in run.out
    found = verified(run.out, tmp_path / "out.tex")
    assert {claim.verdict for claim in found} == {"proved"}
    assert not found.skipped


@pytest.mark.parametrize("name", CATALOGUE)
def test_a_model_reads_back_from_its_table(name):
    policy = CATALOGUE[name]
    again = policy_from(Section("-", (), {"model": model_table(policy)}, {}))
    one, other = (ms.model(own).case for own in (policy, again))
    assert (one.values, one.sense, one.criterion) == (other.values, other.sense, other.criterion)
    assert str(one.rules.everything) == str(other.rules.everything)
    assert [one.range(k) for k in one.symbols] == [other.range(k) for k in other.symbols]
    assert model_table(again) == model_table(policy)


def test_what_is_not_proved_has_no_number(monkeypatch, tmp_path):
    monkeypatch.setattr(referee, "confirmed_proof", lambda question: None)
    derivation = ms.derive("periodic", steps=True)
    text = flat(derivation.text)
    assert "(*) K(T) = cp + cm*H(T)" in text
    assert "the checker has not proved it" in text
    assert "Theorem" not in text
    verdicts = {step["verdict"] for step in derivation.as_dict()["steps"]}
    assert verdicts == {"unproved", "definition"}
    assert not verified(derivation.document, tmp_path / "out.tex").claims


def test_markdown_is_a_manuscript_too(tmp_path):
    run = verified(ms.derive("periodic", T=2, steps=True)._repr_markdown_(), tmp_path / "out.md")
    assert {claim.verdict for claim in run} == {"proved"}
    assert run["periodic:cost"].kind == "cost"
    assert not run.skipped


def test_json_and_pickles():
    derivation = pickle.loads(pickle.dumps(worked("age")))
    steps = {step.get("id"): step for step in derivation.as_dict()["steps"]}
    condition = steps["age:condition-T"]
    assert (condition["is"], condition["for"], condition["verdict"]) == ("condition", "T", "proved")
    assert f"({condition['number']}) Q(T) = cp/(cf - cp)" in flat(derivation.text)
    assert "steps" not in ms.derive("age").as_dict()


def test_a_users_name_steps_is_a_value():
    policy = ms.Policy(
        parameters="steps", decisions="T", cycle_cost="steps + T^2", cycle_length="T"
    )
    assert ms.derive(policy, steps=4).as_dict()["values"] == {"steps": "4"}
    assert ms.check(policy, steps=4, cost="4/T + T").verdict == "proved"
    with pytest.raises(ms.InputError, match="steps is True or False"):
        ms.derive("age", steps="yes")


@needs_pdflatex
@pytest.mark.parametrize("names", [QUICK, pytest.param(KINDS, marks=pytest.mark.slow)])
def test_it_compiles_and_fits_the_page(names, tmp_path):
    body = "\n\n".join(worked(name).latex for name in names)
    (source := tmp_path / "all.tex").write_text(standalone(body))
    assert_compiles(source)
