"""Theorems on the optimum are proved, and their false neighbours are not."""

import json
from pathlib import Path

import pytest

import maintpol_sym as ms
from maintpol_sym.verification.claims.claim import Claim
from maintpol_sym.verification.claims.files import read_claims
from maintpol_sym.verification.interpretation import pose
from maintpol_sym.verification.proof.equalities import attempt
from maintpol_sym.verification.theorems.bounds import share_an_optimum

TEXT = Path(__file__).with_name("theorems.txt").read_text(encoding="utf-8")
MODELS = Path(__file__).with_name("theorem_models")
LINES = [line for line in TEXT.splitlines() if line and not line.startswith("#")]
#: The proofs for these models take a second or more each.
DEAR = ("geometric-process", "used-periodic", "replacement-", "discrete-age", "damage")
PHRASES = {"SIFR": "strictly increasing hazard"}


def claim_file(line):
    _, case, assumed, claim, lets = (*(part.strip() for part in line.split(" |")), "")[:5]
    case, *others = case.split(" / ")
    model, *values = case.split()
    model = str(MODELS / model) if model.endswith(".toml") else model
    kind, _, text = claim.rpartition(": ")
    keys = {
        "model": model,
        "let": [each.strip() for each in lets.split(";") if each.strip()],
        "assume": [PHRASES.get(a.strip(), a.strip()) for a in assumed.split(";") if a.strip()],
        kind or "optimum": text,
    }
    if kind == "decreasing":
        keys[kind], keys["in"] = text.split(", ")
    given = ", ".join("{} = {!r}".format(*value.split("=", 1)) for value in values)
    lines = [f"{key} = {json.dumps(value)}" for key, value in keys.items()]
    lines += ["against.{} = {!r}".format(*other.split(": ")) for other in others]
    return "\n".join(["[[claim]]", f"given = {{ {given} }}", *lines, ""])


def posed(path):
    claim = Claim(read_claims(path).entries[0])
    return pose(claim.setting, claim.kind, claim.table.formula(claim.kind), claim.variable)


@pytest.fixture
def written(tmp_path):
    def write(line):
        (path := tmp_path / "theorem.toml").write_text(claim_file(line), encoding="utf-8")
        return path

    return write


@pytest.mark.parametrize("line", [line for line in LINES if not any(k in line for k in DEAR)])
def test_just_the_true_ones_have_proofs(line, written):
    proofs = [attempt(own.prove, own.proof_work) for own in posed(written(line)).questions]
    assert all(proof and not proof.doubts for proof in proofs) == line.startswith("proved")


@pytest.mark.slow
@pytest.mark.parametrize("line", LINES)
def test_verdicts(line, written):
    (found,) = ms.verify(written(line), jobs=1)
    assert found.verdict == line.split()[0], found.finding.reason


def test_the_cost_at_the_optimum_needs_a_continuous_hazard(written):
    claim = "T < inf | cost = (cf - cp) r(T)"
    (found,) = ms.verify(written(f"- | age | {claim}"))
    assert found.finding.reason.endswith("provided that r(t) is continuous.")
    # No unit fails before age 1, and then the hazard is 5. So T = 1, at a cost rate of cp.
    (found,) = ms.verify(written(f"- | age life=exponential(rate=5,shift=1) cp=1 cf=9 | {claim}"))
    assert found.verdict == "refuted"


def test_a_level_hazard_makes_a_tie(written):
    """Past the step, T r(T) - H(T) is constant, so the cost is flat where that is cp/cm = 3."""
    life = "hazard(Switch(t-1,4,1))"
    (found,) = ms.verify(written(f"- | periodic life={life} cm=1 | | unique: T"))
    assert found.verdict == "refuted"
    assert float(found.finding.counterexample.values["cp"]) == pytest.approx(3, rel=1e-8)


def test_the_renewal_density_may_jump_too(written):
    (found,) = ms.verify(written("- | block | 0 < T < inf | cost = cf m'(T)"))
    assert found.finding.reason.endswith("provided that f(t) is continuous.")


def test_joined_relations_must_hold_at_one_optimum(written):
    """At S^2 = 2, one part and two parts both cost 3."""
    case = "finite-horizon life=weibull(shape=2,scale=1) cp=1 cm=1 S=sqrt(2)"
    for claim, verdict in (("1 <= n <= 2", "proved"), ("n <= 1 and n >= 2", "undecided")):
        (found,) = ms.verify(written(f"- | {case} | | {claim}"))
        assert found.verdict == verdict


def test_proofs_that_break_a_tie_in_two_ways_do_not_join(written):
    """Past age 1 the cost is flat, and least."""
    case = "periodic life=hazard(Switch(t-1,4,1)) cm=1 cp=3"
    for claim, is_shared in (("2 <= T <= 3", True), ("3 <= T <= 2", False)):
        questions = posed(written(f"- | {case} | | {claim}")).questions
        proofs = [question.prove() for question in questions]
        assert all(proofs)
        assert share_an_optimum(questions[0].domain, proofs) == is_shared


@pytest.mark.parametrize(
    ("claim", "verdict"), [("x = 0", "agrees"), ("x = 1", "agrees"), ("x = 0 and x = 1", "refuted")]
)
def test_either_of_two_tied_ends_is_best(claim, verdict, written):
    (found,) = ms.verify(written(f"- | arch.toml | | {claim}"))
    assert found.verdict == verdict


@pytest.mark.parametrize(
    "line",
    [
        "age cf=5 | | identity: diff(cost, cf) = 0",
        "age cf=5 / B: block | | identity: diff(C_B(T), cf) = 0",
        "age T=5 | | identity: C(2) = C(3) | C(T) = cost",
        r"age T=5 | | identity: \lim_{T \to \infty} cost = cost",
    ],
)
def test_the_cost_cannot_move_with_a_given_name(line, written):
    (found,) = ms.verify(written(f"- | {line}"))
    assert "has been given a value" in found.error


def test_only_a_free_decision_can_be_unique(written):
    (found,) = ms.verify(written("- | age | | unique: cp"))
    assert "free decision" in found.error
