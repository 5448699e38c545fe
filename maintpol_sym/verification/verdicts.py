"""The one way from a question to its verdict."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, islice

import mpmath
import sympy as sp

from maintpol_sym.algebra.powers import with_powers
from maintpol_sym.algebra.provisos import Need
from maintpol_sym.base.limits import Allowance
from maintpol_sym.numerics.precision import sign_of, to_mpf
from maintpol_sym.symbols.special import Switch
from maintpol_sym.verification.finding import Verdict
from maintpol_sym.verification.proof.discharge import Proof
from maintpol_sym.verification.proof.equalities import attempt
from maintpol_sym.verification.questions.condition import FirstOrder
from maintpol_sym.verification.questions.monotone import Monotone
from maintpol_sym.verification.questions.question import (
    MOST_DIGITS,
    ROUGH_DIGITS,
    Outcome,
    Question,
)
from maintpol_sym.verification.questions.trend import OnAPath
from maintpol_sym.verification.questions.unique import Unique
from maintpol_sym.verification.search import plans
from maintpol_sym.verification.search.instances import Instance
from maintpol_sym.verification.trial import BRIEF, Trial

_LEAST_FAMILIES = 3
#: The amount of work for the search where the provisos of a proof fail.
_AIMED = 40
_COUNTED = {
    "roughly": "it holds to 12 digits, or 6 in floats, and more could not be computed",
    "close": "the two sides are too close to tell apart",
    "undefined": "the claim has no value",
    "excluded": "an assumption turned out not to hold",
    "rootless": "the cost has no stationary point",
}


@dataclass(frozen=True)
class Judgement:
    verdict: Verdict
    reason: str
    evidence: tuple[str, ...] = ()
    failure: Outcome | None = None
    #: Of a refuted claim: conditions under which it was proved all the same.
    conditions: tuple[str, ...] = ()
    #: Of a proved claim.
    proof: Proof | None = None

    @property
    def holds(self) -> bool:
        return self.verdict in ("proved", "agrees")


def judge(question: Question) -> Judgement:
    jumps = question.domain.jumps
    if jumps - {0, sp.oo} and isinstance(question, FirstOrder | Monotone | OnAPath | Unique):
        return Judgement(
            "undecided",
            "The law has steps, at which the formulas jump, and no slope shows that. "
            "Give its table between=linear.",
        )
    # The proofs are for continuous laws that reach probability 1.
    proof = None if jumps else attempt(question.prove, question.proof_work)
    found = _tested(question, proof) if proof else _searched(question)
    domain, sampler, said = question.domain, question.sampler, list(found.evidence)
    if jumps:
        said.append("An integral of the density is taken to count the jumps of the law too.")
    if sp.oo in jumps:
        said.append("Units that never fail are a jump at inf, so F(inf) is 1, unlike the limit.")
    if domain.stated:
        said.append(f"It assumes {' and '.join(domain.stated)}.")
    if found.holds and (names := domain.positive({*sampler.symbols} - {*sampler.moving})):
        said.append(f"With no range stated, {_listed(names)} taken to be positive.")
    return replace(found, evidence=tuple(said))


def confirmed_proof(question: Question) -> Proof | None:
    """The proof, if the verdict is "proved". Without one, no counterexample is sought."""
    proof = None if question.domain.jumps else attempt(question.prove, question.proof_work)
    return _tested(question, proof).proof if proof else None


def _listed(names: list[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]} are" if names[1:] else f"{names[0]} is"


def _refuted(question: Question, failure: Outcome) -> Judgement:
    return Judgement("refuted", f"{failure.reason or question.refuted}.", failure=failure)


def _tested(question: Question, proof: Proof) -> Judgement:
    """A proof counts only if numbers bear it out, above all where it is in doubt."""
    trial, sampler = Trial(question), question.sampler
    counts = any(own.is_integer for own in sampler.symbols if own not in sampler.moving)
    failure = trial.run(islice(plans.ordinary(sampler), 60), ROUGH_DIGITS, 3 if counts else 1)
    if failure and not proof.doubts:
        assert failure.instance is not None
        values = ", ".join(f"{k}={v}" for k, v in sampler.typed(failure.instance).items())
        reason = "A proof for general values was found, but the numbers contradict it."
        clash = f"Claimed: {failure.claimed}. Derived: {failure.derived}. {values}".strip()
        return Judgement("undecided", reason, (clash,))
    aimed = Trial(question, Allowance(_AIMED))
    failure = failure or aimed.run(question.doubtful_instances(proof), ROUGH_DIGITS)
    if failure:
        return replace(
            _refuted(question, failure), conditions=tuple(proof.conditions) if proof.doubts else ()
        )
    # A count that meets its condition is a local minimum in any case, which the proviso says.
    may_fail = any(proviso.need is not Need.UNIMODAL for proviso in proof.doubts)
    if may_fail and (aimed.lost or aimed.is_over):
        provided = " and ".join(proof.conditions)
        return _undecided(
            aimed, f"It holds provided that {provided}. The rest could not be computed."
        )
    if not (trial.passed or aimed.passed or trial.others["rootless"]):
        return _undecided(
            trial, "A proof was found, but no instance could be computed to confirm it."
        )
    families = _families(trial.instances)
    evidence = [f"The proof was confirmed numerically{f' ({families})' if families else ''}."]
    if question.beyond_balls:
        evidence.append("That was in floats, to 6 digits, since balls would take too long.")
    if aimed.lost:
        evidence.append(f"On {len(aimed.lost)} instances, {question.unusable}.")
    provided = f", provided that {' and '.join(proof.conditions)}" if proof.conditions else ""
    reason = f"{proof.how or question.proved}{provided}."
    return Judgement("proved", reason, tuple(evidence), proof=proof)


def _searched(question: Question) -> Judgement:
    trial, sampler, digits = Trial(question), question.sampler, question.digits
    previews = islice(plans.ordinary(sampler), question.previews)
    failure = Trial(question).run(previews, ROUGH_DIGITS)
    tests = [k for k in plans.kink_tests(question.exprs) if question.has_open_sign(k)]
    instances = chain(
        question.further(),
        plans.round_kinks(sampler, tests, sampler.shapes),
        question.instances(),
        question.descent(trial.passed),
    )
    failure = failure or trial.run(instances, digits)
    small = None if failure else _small_difference(question, trial.instances)
    if small and small[1] <= MOST_DIGITS:
        failure = Trial(question).run([small[0]], small[1])
    if failure:
        return _refuted(question, failure)
    if small:
        return _undecided(trial, "The algebra leaves a difference that is too small to confirm.")
    if doubt := next(_doubts(trial, tests), None):
        return _undecided(trial, f"No proof was found, and {doubt}.")
    where = f"{len(trial.passed)} seeded instances" if sampler.has_choices else "the given values"
    families = _families(trial.instances)
    evidence = [f"It was tried on {where}{f' ({families})' if families else ''}.", *_counts(trial)]
    if trial.lost:
        evidence[-1] += (
            " Each has the laws and the branches of one that could, and so is taken to agree."
        )
    return Judgement("agrees", f"{question.agrees}.", tuple(evidence))


def _doubts(trial: Trial, tests: list[sp.Expr]) -> Iterator[str]:
    """Why a search that found no counterexample may have missed one."""
    question, sampler = trial.question, trial.question.sampler
    if trial.is_over:
        yield "the search took too long to finish"
    count, lone = len(trial.passed), not sampler.has_choices
    shapes = {instance.shape for instance in trial.instances}
    wanted = min(_LEAST_FAMILIES, len(sampler.shapes))
    is_whole = all(own.is_integer for own in sampler.arguments(sampler.shapes[0]))
    if count < (1 if lone else question.least // (1 + is_whole)) or len(shapes) < wanted:
        yield f"too few instances could be compared: {count}"
    if sampler.untested - shapes:
        yield "for some laws an assumption could not be computed"
    if trial.is_stuck:
        yield "the search could not be finished"

    def branches(instance: Instance) -> tuple[int, ...]:
        return tuple(map(sign_of, sampler.balls(instance, tests, 20))) if tests else ()

    seen = {(instance.shape, branches(instance)) for instance in trial.instances}
    tops = {switch.args[0] for switch in question.exprs.atoms(Switch)}
    for place, test in enumerate(() if lone else tests):
        if test in tops and not {1, -1} <= {sides[place] for _, sides in seen}:
            yield "one branch of a max, min or case was never reached"
    # Two analytic formulas that agree on part of a branch agree on all of it.
    seen |= {(instance.shape, ()) for instance in trial.others["rootless"]}
    for instance in trial.lost:
        # But a series may stop converging just at the end of a range.
        ends = (margin._replace(strict=True) for margin in sampler.edges if not margin.strict)
        at_an_end = question.exprs.has(sp.oo) and not all(sampler.meets(instance, m) for m in ends)
        if (
            at_an_end
            or not question.is_analytic
            or (instance.shape, branches(instance)) not in seen
        ):
            yield "instances that could not be computed may hide a counterexample"


def _small_difference(question: Question, passed: list[Instance]) -> tuple[Instance, int] | None:
    """An instance where the normal form of the difference is not zero, and the digits to see it.

    What cancels in the normal form hides nothing, so this finds a term such as exp(-1000 T).
    """
    residual, found = attempt(question.residual), []
    if residual is None or residual.has(sp.Limit):
        return None
    allowance = Allowance(BRIEF)
    for instance in passed[:: max(1, len(passed) // 12)]:
        if allowance.is_spent:
            break
        size = attempt(partial(_size, question, with_powers(residual), instance), 1)
        if size is not None:
            found.append((instance, question.digits + max(-size, 0)))
    return min(found, key=lambda pair: pair[1], default=None)


def _size(question: Question, expr: sp.Expr, instance: Instance) -> int | None:
    """The power of ten of `expr`, if that is not zero, and is the same at two precisions."""
    rough = question.sampler.balls(instance, [expr], 8)[0]
    if not (rough.is_finite() and rough.rel_accuracy_bits() > 6 and sign_of(rough)):
        return None
    sharp = question.sampler.balls(instance, [expr], 64)[0]
    return int(mpmath.log10(abs(to_mpf(sharp)))) if abs(sharp - rough) < abs(rough) / 8 else None


def _counts(trial: Trial) -> list[str]:
    """Every instance that did not simply pass."""
    kinds, more = _COUNTED | {"unusable": trial.question.unusable}, " more" * bool(trial.passed)
    counts = ((len(trial.others[kind]), words) for kind, words in kinds.items())
    return [f"On {count}{more}, {words}." for count, words in counts if count]


def _undecided(trial: Trial, reason: str) -> Judgement:
    evidence = [*filter(None, [trial.obstacle]), *_counts(trial)]
    if trial.lost and trial.question.sampler.has_choices:
        values = trial.question.sampler.typed(trial.lost[0]).items()
        evidence.append(f"One is {' '.join(f'{name}={value}' for name, value in values)}.")
    if not (trial.passed or evidence):
        evidence.append("No values were found that meet the assumptions.")
    return Judgement("undecided", reason, tuple(evidence))


def _families(instances: list[Instance]) -> str:
    names: dict[str, dict[str, None]] = {}
    for instance in instances:
        for role, family in instance.families.items():
            names.setdefault(role, {})[family] = None
    return "; ".join(f"{role}: {', '.join(found)}" for role, found in names.items())
