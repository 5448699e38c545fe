"""The comparative statics of a model that can be proved quickly, for its derivation."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache, partial
from typing import NamedTuple

import sympy as sp

from maintpol_sym.algebra.factors import parts
from maintpol_sym.algebra.fractions import holds
from maintpol_sym.algebra.law_facts import Ageing
from maintpol_sym.algebra.signs import sign
from maintpol_sym.derivation.existence import hazard_rises
from maintpol_sym.derivation.slopes import essential
from maintpol_sym.policies.case import Case
from maintpol_sym.symbols.functions import LIFE, Abstract
from maintpol_sym.verification.domain import Domain, Margin
from maintpol_sym.verification.proof.equalities import attempt
from maintpol_sym.verification.statics.formulas import trend
from maintpol_sym.verification.statics.path import Path

#: The work, as `limits.within` counts it, for one proof. It is a safeguard: most take a tenth.
_AMOUNT = 1
#: In an objective with more parts, the search would take longer than the rest of the derivation.
_LARGEST = 85


class Effect(NamedTuple):
    """As `parameter` grows, the best `decision` moves in `direction`: 1, -1, or 0 for not at all.

    With no decision, it is the best objective that moves.
    """

    parameter: sp.Symbol
    decision: sp.Symbol | None
    direction: int
    #: What it needs: a hazard that never falls, and expressions that are positive.
    ageing: bool = False
    positive: tuple[sp.Expr, ...] = ()


@lru_cache(maxsize=64)
def effects(case: Case) -> tuple[Effect, ...]:
    """For each parameter, its effect on each best decision for given others, and on the objective.

    A search that fails is dear, so only three kinds of parameter are looked at: a price, in which
    the objective's numerator and denominator are linear, the scale of a law, and the discount rate.
    """
    return tuple(_effects(case))


def _effects(case: Case) -> Iterator[Effect]:
    domain = Domain(case)
    if not case.decisions or case.sequences or case.curves or domain.jumps:
        return
    whole = sp.Tuple(*map(domain.ready, (domain.cycle.top, domain.cycle.bottom)))
    if sum(1 for _ in sp.preorder_traversal(whole)) > _LARGEST:
        return
    decisions = case.decisions.values()
    limits = sp.Tuple(*map(domain.ready, domain.cycle.constraints))
    for own in (own for own in case.parameters.values() if own.is_Symbol):
        tries: list[tuple[sp.Symbol | None, Domain | None]] = []
        if own == case.discount:
            tries = [(each, _with_rising_slope(domain, each)) for each in decisions]
        elif any(own in law.free_symbols for law in case.laws.values()) or (
            holds(whole + limits, own) and all(_is_linear(each, own) for each in whole)
        ):
            tries = [(each, domain) for each in (*decisions, None)]
        for decision, assumed in tries:
            found = assumed and attempt(partial(_effect, assumed, whole, own, decision), _AMOUNT)
            if found:
                yield found


def _is_linear(expr: sp.Expr, own: sp.Symbol) -> bool:
    is_outside = all(part == own or not holds(part, own) for part in parts(expr))
    return is_outside and not holds(expr.diff(own), own)


def _effect(
    domain: Domain, whole: sp.Tuple, parameter: sp.Symbol, decision: sp.Symbol | None
) -> Effect | None:
    chosen = (decision,) if decision else tuple(domain.case.decisions.values())
    # The prover of signs would study every part of the formulas, and needs only their names.
    functions = (call for call in whole.atoms(Abstract) if not call.law)
    names = sorted({*whole.free_symbols, *functions, parameter}, key=sp.default_sort_key)
    path = Path(domain, parameter, chosen, sp.Tuple(*names), is_quick=True)
    found = trend(path, decision or whole[0] / whole[1])
    if found is None or found.proof.doubts:
        return None
    positive = tuple(margin.expr for margin in domain.assumptions)
    ageing = bool(domain.ageing.direction)
    return Effect(parameter, decision, found.movement.direction, ageing, positive)


def _with_rising_slope(domain: Domain, decision: sp.Symbol) -> Domain | None:
    """With the conditions under which the derivation shows that the slope rises, if it does."""
    analysis = domain.model.analysis(decision.name)
    if (rising := analysis.rising) is None:
        return None
    needs = (domain.ready(essential(k)) for k in (*rising.coefficients, analysis.loss_scale))
    positive = dict.fromkeys(each for each in needs if sign(each) != 1)
    life = domain.case.laws.get(LIFE.name)
    if any(sign(k) is not None for k in positive) or (life and hazard_rises(life) is False):
        return None
    found = domain.assuming(*(Margin(each, True) for each in positive))
    return replace(found, ageing=Ageing.INCREASING) if rising.ageing else found
