"""Where a best value lies, from the sign of the slope on one side of a point.

If the cost never falls beyond b, some best value is at most b. If it rises there, every one is.
Where it is flat between b and a larger a, some other best value may be at least a.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import permutations

import sympy as sp

from maintpol_sym.algebra.derivatives import derivative
from maintpol_sym.algebra.fractions import holds
from maintpol_sym.algebra.integrals import linear_root
from maintpol_sym.algebra.positivity import Sign
from maintpol_sym.grammar import Relation
from maintpol_sym.symbols.names import Best, best
from maintpol_sym.verification.domain import Domain
from maintpol_sym.verification.proof.discharge import Choice, Proof
from maintpol_sym.verification.theorems.cost_slope import CostSlope
from maintpol_sym.verification.theorems.goals import Goal
from maintpol_sym.verification.theorems.knowledge import Knowledge
from maintpol_sym.verification.theorems.reasons import Known, Reason, said, worked

_real = sp.Dummy("x", real=True)


def share_an_optimum(domain: Domain, proofs: Iterable[Proof]) -> bool:
    """Whether the ties that the proofs break can all be broken by one best value."""
    known = Knowledge(domain, sp.Tuple())
    return all(
        Goal(high.point, low.point, Sign.NONNEGATIVE).follows(known) == Reason()
        for one, other in permutations(proofs, 2)
        for low in one.choices
        for high in other.choices
        if low.decision == high.decision and low.side < high.side
    )


@dataclass(frozen=True)
class Bounds:
    slope: CostSlope
    #: Whether a tie must not be broken in the claim's favour.
    of_every: bool = False

    def prove(self, goal: Goal) -> Reason | None:
        """Of a goal that is linear in the decision."""
        own = self.slope.variable
        if goal.has_infinity:
            is_top = {*goal.sides} == {own, sp.oo} and self.slope.span.high == sp.oo
            is_claimed = goal.wanted == Sign.ZERO or (goal.left == own and not goal.is_strict)
            return self.at(sp.oo) if is_top and is_claimed else None
        point = linear_root(goal.gap, own) if holds(goal.gap, own) else None
        factor, _ = worked(lambda: derivative(goal.gap.xreplace({own: _real}), _real))
        if point is None or factor is None:
            return None
        found = self.slope.outer.sign(factor)
        if not found.sign.is_strict:
            return None
        side = -(found.sign.direction or 0)
        proof = self.at(point) if goal.wanted == Sign.ZERO else self._short(point, side, goal)
        return proof and found.reason + proof

    def at(self, point: sp.Expr) -> Reason | None:
        """Why `point` is the best value."""
        if self.slope.is_whole and point != sp.oo and not point.is_integer:
            return None
        above = self._not_past(point, 1)
        below = above and self._not_past(point, -1)
        return above and below and above + below + self._hence("=", point)

    def _short(self, point: sp.Expr, side: int, goal: Goal) -> Reason | None:
        """Why a best value is not past `point`, towards `side`, nor there if the goal is strict."""
        slope, found = self.slope, None
        if slope.is_whole:
            if not (point.is_integer or point.is_number):
                return None
            rounded = (sp.floor, sp.ceiling)[(side > 0) == goal.is_strict](point)
            found = self._not_past(rounded - side * goal.is_strict, side)
        elif not goal.is_strict:
            found = self._not_past(point, side)
        elif self._is_inside(point) and slope.continuity:
            there = slope.sign_at(point).times(side).shows(Sign.POSITIVE)
            weak = there and self._not_past(point, side)
            found = there and weak and there + weak + slope.continuity
        operator = "<>"[side < 0] + "=" * (not goal.is_strict)
        return found + self._hence(operator, point) if found else None

    def _is_inside(self, point: sp.Expr) -> bool:
        signs = (self.slope.outer.sign(fact.expr) for fact in self.slope.inside(point))
        return all(found.sign == Sign.POSITIVE and found.reason == Reason() for found in signs)

    def _not_past(self, point: sp.Expr, side: int) -> Reason | None:
        slope = self.slope
        start, end = (each.point for each in slope.ends[::side])
        if point == end:
            return Reason()
        if point == start:
            return self._turned(slope.throughout, point, side)
        if point.is_infinite:
            return None
        if end != sp.oo and (
            past := slope.outer.sign(side * (point - end)).shows(Sign.NONNEGATIVE)
        ):
            return past
        room = slope.outer.sign(sp.S.One if start == sp.oo else side * (point - start))
        # The step of the cost at a count is that to the next.
        edge = point - 1 if slope.is_whole and side < 0 else point
        within = room.shows(Sign.of(1, not slope.is_whole))
        wanted = Sign.of(side, self.of_every)
        found = within and self._turned(slope.beyond(edge, side, wanted), point, side)
        return within and found and within + found

    def _turned(self, past: Known, point: sp.Expr, side: int) -> Reason | None:
        """From the sign of the slope `past` the point. If that may be zero, a tie is broken."""
        found = past.times(side).shows(Sign.of(1, self.of_every))
        if found is None or past.sign.is_strict:
            return found
        name = self.slope.variable
        choice = Choice(name.plain if isinstance(name, Best) else name.name, side, point)
        return found + Reason(choices=frozenset({choice}))

    def _hence(self, operator: str, point: sp.Expr) -> Reason:
        return said("Hence {}.", Relation(best(self.slope.variable), operator, point))
