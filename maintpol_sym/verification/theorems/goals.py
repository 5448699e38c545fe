"""A relation that is claimed, or assumed, of the best values."""

from dataclasses import dataclass, replace
from functools import partial

import sympy as sp

from maintpol_sym.algebra.derivatives import derivative
from maintpol_sym.algebra.law_facts import Fact
from maintpol_sym.algebra.positivity import Sign
from maintpol_sym.algebra.provisos import Need
from maintpol_sym.grammar import Relation
from maintpol_sym.verification.domain import Margin
from maintpol_sym.verification.proof.discharge import unbounded_parts
from maintpol_sym.verification.theorems.knowledge import Knowledge
from maintpol_sym.verification.theorems.reasons import Reason, needing, with_sign, worked

_SIGNS = {
    ">": Sign.POSITIVE,
    ">=": Sign.NONNEGATIVE,
    "=": Sign.ZERO,
}


@dataclass(frozen=True)
class Goal:
    """`left - right` is positive, not negative, or zero. Either side may be an infinity."""

    left: sp.Expr
    right: sp.Expr
    wanted: Sign

    @classmethod
    def of(cls, left: sp.Expr, operator: str, right: sp.Expr) -> "Goal":
        if operator[0] == "<":
            return cls(right, left, _SIGNS[operator.replace("<", ">")])
        return cls(left, right, _SIGNS[operator])

    @classmethod
    def assumed(cls, margin: Margin) -> "Goal":
        if margin.bound == -sp.oo:
            return cls(sp.oo, -margin.expr, Sign.of(1, margin.strict))
        return cls(margin.expr, margin.bound, Sign.of(1, margin.strict))

    @property
    def sides(self) -> sp.Tuple:
        return sp.Tuple(self.left, self.right)

    @property
    def relation(self) -> Relation:
        return with_sign(self.left, self.wanted)._replace(right=self.right)

    @property
    def gap(self) -> sp.Expr:
        return self.left - self.right

    @property
    def is_strict(self) -> bool:
        return self.wanted == Sign.POSITIVE

    @property
    def has_infinity(self) -> bool:
        return any(side in (sp.oo, -sp.oo) for side in self.sides)

    @property
    def opposite(self) -> "Goal":
        """Of an inequality."""
        return Goal(self.right, self.left, Sign.of(1, not self.is_strict))

    @property
    def facts(self) -> list[Fact]:
        return [] if self.has_infinity else [Fact(self.gap, self.is_strict)]

    def replaced(self, values: dict[sp.Expr, sp.Expr]) -> "Goal":
        return replace(self, left=self.left.subs(values), right=self.right.subs(values))

    def follows(self, known: Knowledge) -> Reason | None:
        """Why it holds wherever `known` does. No symbol in it is infinite."""
        if self.has_infinity:
            return self._beside_infinity(known)
        if self.wanted == Sign.ZERO:
            return known.vanishes(self.gap)
        found = known.sign(self.gap).shows(self.wanted)
        return found and found + self.finiteness(known)

    def finiteness(self, known: Knowledge) -> Reason:
        """A strict inequality may fail where a part is infinite, unless that part widens it."""
        reason = Reason()
        for part in unbounded_parts(self.gap) if self.is_strict else ():
            size = sp.Dummy(positive=True)
            weight, _ = worked(partial(derivative, self.gap.xreplace({part: size}), size))
            if weight is None or known.sign(weight).sign not in Sign.NONNEGATIVE:
                reason += needing(Need.FINITE, part)
        return reason

    def _beside_infinity(self, known: Knowledge) -> Reason | None:
        if self.left == self.right:
            return None if self.is_strict else Reason()
        is_ordered = self.left == sp.oo or self.right == -sp.oo
        if is_ordered and self.wanted == Sign.NONNEGATIVE:
            return Reason()
        other = next((side for side in self.sides if not side.is_infinite), sp.S.Zero)
        if is_ordered and self.is_strict:
            if any(map(known.is_infinite, parts := unbounded_parts(other))):
                return None
            return sum((needing(Need.FINITE, part) for part in parts), Reason())
        is_claimed = not self.is_strict and sp.oo in self.sides
        return Reason() if is_claimed and known.is_infinite(other) else None
