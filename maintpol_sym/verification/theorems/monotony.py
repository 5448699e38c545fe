"""Inequalities and monotonicity that follow from a slope and a value at one end of a range."""

from dataclasses import replace

import sympy as sp

from maintpol_sym.algebra.fractions import holds
from maintpol_sym.algebra.positivity import Sign
from maintpol_sym.derivation.slopes import change
from maintpol_sym.policies.vocabulary import Range
from maintpol_sym.symbols.names import t
from maintpol_sym.verification.domain import Domain
from maintpol_sym.verification.proof.discharge import Proof
from maintpol_sym.verification.theorems.cost_slope import CostSlope
from maintpol_sym.verification.theorems.goals import Goal
from maintpol_sym.verification.theorems.knowledge import Knowledge
from maintpol_sym.verification.theorems.prover import Problem
from maintpol_sym.verification.theorems.reasons import Reason, said, with_sign, worked


def from_an_end(domain: Domain, goal: Goal) -> Proof | None:
    """Of an inequality whose gap is not negative at one end, and grows from there."""
    zeros = domain.may_be_zero | {own for own in domain.case.decisions.values() if own.is_integer}
    for own in (*domain.case.decisions.values(), t) if not goal.has_infinity else ():
        slope = _slope(domain, goal.gap, own) if holds(goal.gap, own) else None
        if slope is None or (rise := worked(lambda k=own: change(goal.gap, k))[0]) is None:  # type: ignore[misc]
            continue
        moves = slope.known.way(rise)
        if not moves.sign.direction:
            continue
        end = slope.ends[moves.sign.direction < 0]
        start, growth = end.sign(goal.gap), moves.times(moves.sign.direction).sign
        is_reached = end.point not in (0, sp.oo) or (end.point == 0 and own in zeros)
        if start.sign + (growth | Sign.ZERO if is_reached else growth) in goal.wanted:
            verb = "never falls" if moves.sign.direction > 0 else "never rises"
            words = f"The gap {{}} {verb} as {{}} grows. At {{}}, we have {{}}."
            step = said(words, goal.gap, own, end.point, with_sign(goal.gap, start.sign))
            reason = moves.reason + start.reason + goal.finiteness(slope.known) + step
            return _finished(slope, reason, "The gap between its sides grows from one end")
    return None


def of_the_cost(domain: Domain, formula: sp.Expr, own: sp.Symbol, side: int) -> Proof | None:
    """Of the claim that the model's own objective moves only towards `side`."""
    if own not in domain.case.decisions.values():
        return None
    problem = Problem.of(domain, {own: own.name}, sp.Tuple())
    if problem is None or not (same := problem.known.vanishes(formula - problem.cost)):
        return None

    def argument(case: Problem) -> Reason | None:
        slope, way = case.slope(own), side * domain.case.sense
        found = slope.throughout.times(way).shows(Sign.NONNEGATIVE) if slope else None
        return found and same + found

    found = problem.proof(argument)
    return found and replace(found, how="Its slope keeps one sign")


def _slope(domain: Domain, formula: sp.Expr, own: sp.Symbol) -> CostSlope | None:
    """Over the whole range of `own`, so without what the claim assumes of it."""
    bare = replace(domain, assumptions=())
    if any(margin.text and holds(margin.expr, own) for margin in bare.margins):
        return None
    kept = tuple(m for m in domain.assumptions if not holds(domain.ready(m.expr), own))
    span = domain.case.range(own.name).tight if own in domain.case.decisions.values() else Range()
    known = Knowledge(replace(domain, assumptions=kept), sp.Tuple())
    slope = CostSlope(known, formula, sp.S.One, own, span, is_own=False)
    is_plain = span.low != -sp.oo and not formula.has(sp.Limit)
    return slope if is_plain and worked(lambda: slope.is_sound)[0] else None


def _finished(slope: CostSlope, reason: Reason, how: str) -> Proof | None:
    known = replace(slope.outer, defined=sp.Tuple(slope.top))
    found = Problem(known, sp.S.One, sp.S.One, {}).finished(reason)
    return found and replace(found, how=how)
