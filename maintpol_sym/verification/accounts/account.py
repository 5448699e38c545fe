"""The steps of any proof, and their form in a finding."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import sympy as sp

from maintpol_sym.grammar import Relation, Scope
from maintpol_sym.symbols.names import best
from maintpol_sym.verification import formula_text
from maintpol_sym.verification.accounts.factors import of_condition, of_inequality
from maintpol_sym.verification.accounts.forms import of_identity, slots
from maintpol_sym.verification.finding import ProofStep
from maintpol_sym.verification.proof.arguments import Assertion, Step
from maintpol_sym.verification.proof.discharge import Proof
from maintpol_sym.verification.proof.equalities import attempt
from maintpol_sym.verification.questions.condition import FirstOrder
from maintpol_sym.verification.questions.identity import Identity
from maintpol_sym.verification.questions.inequality import Inequality
from maintpol_sym.verification.questions.optimum import Optimum
from maintpol_sym.verification.questions.question import Question

#: The work, as `limits.within` counts it, for telling one proof.
_MOST_WORK = 12


def steps_of(question: Question, proof: Proof) -> tuple[Step, ...]:
    """Those that the prover handed over, or else its way retraced. Its own results are cached."""
    found = proof.steps or attempt(lambda: tuple(_retraced(question)), _MOST_WORK)
    return found or (Step(f"{question.proved}. The steps could not be written out."),)


def _retraced(question: Question) -> Iterator[Step]:
    if isinstance(question, Optimum):
        parts = question.domain, question.typed, question.derived
        plain = Identity(*parts) if question.is_equation else Inequality(*parts, question.operator)
        if steps := list(_retraced(plain)):
            yield Step("It holds for every value of the decisions, and so for the best.")
            yield from steps
        return
    tell: Any = {Identity: of_identity, Inequality: of_inequality, FirstOrder: of_condition}
    for kind in (kind for kind in tell if isinstance(question, kind)):
        for exprs in question.readings():
            signs = question.signs_in(exprs)
            if attempt(partial(question.follows, exprs, signs)):
                yield from tell[kind](question, exprs, signs)
                return


def formula_of(part: Any) -> Any:
    """What a part of a step shows."""
    if not isinstance(part, Assertion):
        return part
    return best(part.variable) if part.formula is None else part.formula


def printed(proved: Sequence[tuple[Question, Proof]], scope: Scope) -> tuple[ProofStep, ...]:
    """For a statement whose questions have these proofs."""
    steps: list[Step] = []
    for place, (question, proof) in enumerate(proved, 1):
        steps += [Step(f"Part {place} of {len(proved)}.")] if proved[1:] else []
        steps += steps_of(question, proof)
    parts = (formula_of(part) for step in steps for part in step.parts)
    sides = (side for part in parts for side in (part if isinstance(part, Relation) else [part]))
    names = formula_text.definitions((s for s in sides if isinstance(s, sp.Basic)), scope)
    here = [ProofStep(f"Here {slots(len(names))}.", names)] if names else []
    return (*(_printed(step, scope) for step in steps), *here)


def _printed(step: Step, scope: Scope) -> ProofStep:
    formulas = [part for part in step.parts if not isinstance(part, str)]
    words = step.words.format(*(part if isinstance(part, str) else "{}" for part in step.parts))
    return ProofStep(
        words,
        tuple(formula_text.formula(formula_of(part), scope) for part in formulas),
        tuple(place for place, part in enumerate(formulas) if isinstance(part, Assertion)),
    )
