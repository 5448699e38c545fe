"""What can be said of the best value of one decision, for abstract laws."""

from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from maintpol_sym.algebra.ends import value_at
from maintpol_sym.algebra.freezing import factored, sign
from maintpol_sym.algebra.integrals import monomial
from maintpol_sym.derivation.arrangement import (
    Arrangement,
    arranged,
    at_the_start,
    tidied,
    tidy_signs,
)
from maintpol_sym.derivation.concrete import concrete
from maintpol_sym.derivation.cycle import Cycle
from maintpol_sym.derivation.slopes import Slope, Trend, essential, slope, trend
from maintpol_sym.limits import within
from maintpol_sym.policies.case import Case
from maintpol_sym.symbols.functions import Abstract
from maintpol_sym.symbols.names import Named
from maintpol_sym.symbols.special import Binder, Special

_SECONDS = 2


@dataclass(frozen=True)
class Analysis:
    """Expressions here are abstract and hold abbreviations, unless their text says otherwise."""

    case: Case
    cycle: Cycle
    name: str

    @property
    def decision(self) -> sp.Symbol:
        return self.case.decisions[self.name]

    @property
    def slope(self) -> Slope:
        return slope(self.cycle.top, self.cycle.bottom, self.decision)

    @cached_property
    def arrangement(self) -> Arrangement:
        return arranged(self.slope, self.cycle.top, self.cycle.bottom)

    @cached_property
    def in_the_laws(self) -> Arrangement:
        """The arrangement with the case's laws put in."""
        found, laws = self.arrangement, self.case.laws
        if not laws:
            return found
        left, right, scale = (
            concrete(side, laws) for side in (found.left, found.right, found.scale)
        )
        return Arrangement(
            within(_SECONDS, lambda: tidied(left, self.decision)) or left, right, scale
        )

    def relation(self, sides: Arrangement) -> sp.Rel:
        """An equation; for a whole number, the inequality that says that one more is no cheaper."""
        if not self.decision.is_integer:
            return sp.Eq(sides.left, sides.right, evaluate=False)
        if sign(sides.scale) == 1:
            return sp.Ge(sides.left, sides.right, evaluate=False)
        return sp.Ge(
            sides.scale * sides.left,
            tidy_signs(factored(sides.scale * sides.right)),
            evaluate=False,
        )

    @cached_property
    def marginal_cost(self) -> sp.Expr | None:
        """The change in the cycle's cost over that in its length.

        It equals the cost rate at a stationary point. For a whole number N, the best cost rate
        lies between its values at N - 1 and N.
        """
        found = self.slope
        return None if found.w == 0 or self.cycle.bottom == 1 else tidy_signs(found.u / found.w)

    @cached_property
    def rising(self) -> Trend | None:
        """Conditions under which the left side of the arrangement never falls, if any are known."""
        found, sides = trend(self.slope), self.arrangement
        if found is None or self.decision in sides.right.free_symbols:
            return None
        shares = [essential(coefficient / sides.scale) for coefficient in found.coefficients]
        if -1 in shares:
            return None
        return Trend(tuple(tidy_signs(c) for c in shares if c not in (0, 1)), found.ageing)

    @cached_property
    def ends(self) -> tuple[sp.Expr, sp.Expr]:
        """The left side at the two ends of the decision's range.

        Where it rises and the scale is positive, the optimum is finite, unique and not at the
        lower end exactly if the right side lies strictly between them.
        """
        left, span = self.arrangement.left, self.case.range(self.name)
        first = at_the_start(left, self.decision, span.low)
        if self.decision.is_integer and span.high == sp.oo:
            return first, sp.Limit(left, self.decision, sp.oo)
        return first, value_at(left, self.decision, span.high)

    @cached_property
    def roots(self) -> tuple[sp.Expr, ...]:
        """The solutions of the condition in the case's laws, if they have closed forms."""
        sides, decision = self.in_the_laws, self.decision
        gap = sides.left - sides.right
        hard = gap.atoms(Abstract, Special, Binder, Named, sp.Integral, sp.Sum, sp.Limit)
        if decision.is_integer or any(decision in part.free_symbols for part in hard):
            return ()
        power = monomial(sides.left, decision)
        if power and power[1] != 0 and decision not in sides.right.free_symbols:
            return (sp.powdenest(factored(sides.right / power[0]) ** (1 / power[1])),)
        if sp.count_ops(gap) > 60 or (gap.is_polynomial(decision) and sp.degree(gap, decision) > 2):
            return ()
        constants = {part: sp.Dummy(real=True) for part in hard}
        found = within(_SECONDS, lambda: _solved(gap.xreplace(constants), decision)) or []
        back = {dummy: part for part, dummy in constants.items()}
        return tuple(root.xreplace(back) for root in found)


def _solved(gap: sp.Expr, decision: sp.Symbol) -> list[sp.Expr]:
    try:
        roots = sp.solve(gap, decision, simplify=False)
    except (NotImplementedError, ValueError, TypeError):
        return []
    if any(root.has(sp.LambertW, sp.RootOf, sp.Piecewise) for root in roots):
        return []
    return [root for root in roots if not root.has(sp.I) and sign(root) != -1]
