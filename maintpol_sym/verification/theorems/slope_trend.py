"""What has the sign of the cost's slope in one decision, and which way that moves.

For C = K / D with K' = k u and D' = k w, where k is never negative, the slope has the sign of
g = u D - K w wherever k is not zero. The terms in k cancel from its derivative: g' = u' D - K w'.
For a whole number, g(N + 1) - g(N) is the same in differences, with D and K taken at N + 1. Since
u and w may share any positive factor, there are several such g, and any one that is monotone shows
that the slope changes sign at most once. An objective that is made greatest is negated first.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import sympy as sp

from maintpol_sym.algebra.factors import factored
from maintpol_sym.algebra.fractions import holds
from maintpol_sym.algebra.law_facts import Fact
from maintpol_sym.algebra.positivity import Sign
from maintpol_sym.algebra.powers import with_powers
from maintpol_sym.algebra.provisos import Need
from maintpol_sym.base.cache import cached_property
from maintpol_sym.derivation.simplification import tidy_signs
from maintpol_sym.derivation.slopes import Slope, change, slope, steps, trend
from maintpol_sym.grammar import Relation
from maintpol_sym.policies.vocabulary import Range
from maintpol_sym.symbols.functions import Abstract, Mass
from maintpol_sym.symbols.special import Switch
from maintpol_sym.verification.proof.arguments import Assertion, Kind
from maintpol_sym.verification.proof.normal import normal
from maintpol_sym.verification.proof.poles import has_no_pole
from maintpol_sym.verification.theorems.ends import End
from maintpol_sym.verification.theorems.knowledge import Knowledge
from maintpol_sym.verification.theorems.reasons import (
    Known,
    Reason,
    needing,
    said,
    with_sign,
    worked,
)

_MOVES = {
    Sign.POSITIVE: "rises strictly",
    Sign.NONNEGATIVE: "never falls",
    Sign.ZERO: "stays the same",
    Sign.NONPOSITIVE: "never rises",
    Sign.NEGATIVE: "falls strictly",
}


class Form(NamedTuple):
    """`gap` has the sign of the slope, and `rise` that of its own change."""

    gap: sp.Expr
    rise: sp.Expr
    #: If `gap` is u D - K w with a constant w that is not negative: u.
    marginal: sp.Expr | None = None
    reason: Reason = Reason()
    #: What u and w have been divided by, if that may be zero.
    divisor: sp.Expr = sp.S.One


@dataclass(frozen=True)
class SlopeTrend:
    """Of `top / bottom`, which is to be made least as `variable` moves over `span`."""

    #: It says nothing of `variable`.
    outer: Knowledge
    top: sp.Expr
    bottom: sp.Expr
    variable: sp.Symbol
    span: Range
    #: Whether this is the model's own objective in its own decision, on which a claim can be made.
    is_own: bool = True

    @property
    def cost(self) -> sp.Expr:
        return self.top / self.bottom

    @property
    def is_whole(self) -> bool:
        return bool(self.variable.is_integer)

    def inside(self, point: sp.Expr) -> list[Fact]:
        """That the slope is taken at `point`: within the range, or at a count that has a next."""
        span = self.span
        above = [Fact(point - span.low, not self.is_whole)]
        return above if span.high == sp.oo else [*above, Fact(span.high - point, True)]

    @cached_property
    def known(self) -> Knowledge:
        """With `variable` where the slope is taken."""
        known = self.outer.assuming(*self.inside(self.variable))
        is_plain = known.sign(self.bottom).sign == Sign.POSITIVE
        later = [self.bottom.xreplace({self.variable: self.variable + 1})] * self.is_whole
        lengths = () if is_plain else (self.bottom, *later)
        return known.assuming(*(Fact(length, True) for length in lengths))

    @cached_property
    def ends(self) -> tuple[End, End]:
        low, high = self.span.low, self.span.high
        return End(self.outer, self.variable, low, -1), End(self.outer, self.variable, high, 1)

    @cached_property
    def _slope(self) -> Slope:
        return slope(self.top, self.bottom, self.variable)

    @cached_property
    def is_sound(self) -> bool:
        """Whether the cost is continuous and the slope has no jump or pole, but for the laws'."""
        own, found = self.variable, self._slope
        if self.is_whole:
            return True
        whole = sp.Tuple(self.top, self.bottom, found.u, found.w)
        if any(holds(stair, own) for stair in whole.atoms(sp.floor, sp.ceiling)):
            return False
        signs = self.outer.assuming(*self.inside(own)).signs(regular=True)
        return all(not steps(part, own) and has_no_pole(part, own, signs) for part in whole)

    def _forms(self) -> Iterator[Form]:
        u, w, known = self._slope.u, self._slope.w, self.known
        if holds(w, self.variable) and (ratio := self._marginal) is not None:
            found = known.sign(w)
            if side := sp.Integer(found.sign.direction or 0):
                yield self._form(side * ratio, side, found.reason)._replace(divisor=side * w)
        if w == 0:
            yield self._form(u, w, Reason())._replace(gap=u, rise=change(u, self.variable))
        else:
            yield self._form(u, w, Reason())
        for divisor in (w, u) if holds(w, self.variable) else ():
            found = known.sign(divisor)
            if found.sign.is_strict:
                size = found.sign.direction * divisor
                yield self._form(factored(u / size), factored(w / size), found.reason)
        for gap in known.readings(self._slope.expr):
            found_factors, reason = worked(partial(self._essential, gap))
            if found_factors is not None:
                yield Form(found_factors, change(found_factors, self.variable), reason=reason)

    @cached_property
    def _marginal(self) -> sp.Expr | None:
        """u / w, if that has no pole where w vanishes. A mass is a hazard times a survival."""
        u, own = self._slope.u, self.variable
        masses = {
            call: call.sibling("hazard") * call.record.functions["survival"](call.args[0] - 1)
            for call in u.atoms(Mass)
            if "hazard" in call.record.functions and call.free_symbols <= u.free_symbols
        }
        ratio = factored(u.xreplace(masses) / self._slope.w)
        return None if holds(sp.denom(ratio), own) else ratio

    def _form(self, u: sp.Expr, w: sp.Expr, reason: Reason) -> Form:
        own = self.variable
        later = {own: own + 1} if self.is_whole else {}
        top, bottom = (part.xreplace(later) for part in (self.top, self.bottom))
        rise = change(u, own) * bottom - top * change(w, own)
        is_plain = not holds(w, own) and self.outer.sign(w).sign in Sign.NONNEGATIVE
        return Form(u * self.bottom - self.top * w, rise, u if is_plain else None, reason)

    def _essential(self, gap: sp.Expr) -> sp.Expr | None:
        """`gap` without its factors of strict sign, if it has some that move."""
        signs = self.known.signs(gap)
        number, factors = signs.factors(gap)
        if not number or gap.has(Switch):
            return None
        normal(gap)
        kept, dropped = sp.sign(number), False
        for factor, power in factors.items():
            found = signs.of_factor(factor)
            dropped |= found.is_strict and holds(factor, self.variable)
            if not found.is_strict and power < 0:
                return None
            kept *= (found**power).direction if found.is_strict else factor**power
        is_sound = self.is_whole or has_no_pole(kept, self.variable, signs)
        return with_powers(kept) if dropped and is_sound else None

    @cached_property
    def _chosen(self) -> tuple[Form, Known]:
        """The first form that is monotone, and which way it moves."""
        forms = []
        for form in self._forms():
            forms.append(form)
            found = self.known.way(form.rise)
            if found.sign.direction is not None:
                return form, found.because(form.reason)
        plain = next(form for form in forms if form.divisor == 1)
        return plain, self._by_the_derivation()

    def _by_the_derivation(self) -> Known:
        """`slopes.trend` knows some marginal costs whose change has no sign as a formula."""
        found, ageing = trend(self._slope), self.known.ageing
        if found is None or (found.ageing and ageing.direction <= 0):
            return Known()
        needs = [self.outer.sign(each) for each in found.coefficients]
        if any(need.sign not in Sign.NONNEGATIVE for need in needs):
            return Known()
        return Known(Sign.NONNEGATIVE, sum((need.reason for need in needs), Reason()))

    @property
    def form(self) -> Form:
        return self._chosen[0]

    @cached_property
    def gap(self) -> sp.Expr:
        """What has the sign of the slope, as the derivation prints it where that is the same."""
        gap = self.form.gap
        if not self.is_own:
            return gap
        domain = self.outer.domain
        analysis = domain.model.analysis(self.variable.name)
        sides, _ = worked(lambda: analysis.arrangement)
        if sides is None or sides.right == 0:
            return gap
        scale, left, right = map(domain.ready, (analysis.loss_scale, sides.left, sides.right))
        printed = sp.Add(sp.Mul(scale, left), -tidy_signs(factored(scale * right)))
        return printed if self.known.vanishes(printed - gap) == Reason() else gap

    def at(self, point: sp.Expr) -> sp.Expr:
        return self.gap.subs(self.variable, point)

    def shown(self, kind: Kind, formula: Any, *assumed: Relation | str) -> Any:
        """A formula to display as a claim, or to set in the line if it cannot be made one."""
        if not self.is_own:
            return formula
        variable = None if kind in ("identity", "inequality") else self.variable
        return Assertion(kind, formula, variable, assumed)

    @cached_property
    def opening(self) -> Reason:
        case = self.outer.domain.case
        better = "cheaper" if case.sense > 0 else "better"
        way = "the sign" if case.sense > 0 else "the opposite sign"
        if not holds(self.gap, self.variable):
            words = f"The change of the {{}} with {{}} has {way} of {{}}."
            return said(words, case.objective, self.variable, self.gap) + self.form.reason
        if self.is_whole:
            condition = self.shown("condition", with_sign(self.gap, Sign.NONNEGATIVE))
            words = f"Going from {{}} to the next count is no {better} just if {{}}."
            return said(words, self.variable, condition) + self.form.reason
        condition = self.shown("condition", with_sign(self.gap, Sign.ZERO))
        words = f"The slope of the {{}} in {{}} has {way} of the left side of {{}}."
        return said(words, case.objective, self.variable, condition) + self.form.reason

    @cached_property
    def trend(self) -> Known:
        """Which way `gap` moves as the decision grows."""
        found, ageing = self._chosen[1], self.known.ageing
        if found.sign.direction is None:
            return Known()
        by_law = self.known.on_ageing if self.form.rise.has(Abstract) else Reason()
        kind: Kind = "decreasing" if found.sign.direction < 0 else "increasing"
        shown = self.shown(kind, self.gap, *([ageing.words] if by_law.steps else []))
        step = said(f"As {{}} grows, {{}} therefore {_MOVES[found.sign]}.", self.variable, shown)
        return Known(found.sign, self.opening + self._change + by_law + found.reason + step)

    @property
    def _change(self) -> Reason:
        """The step that gives the derivative of `gap`, or its difference."""
        own, gap = self.variable, self.gap
        if self.is_whole:
            first, words = self.at(own + 1) - gap, "That left side has the difference {}."
        else:
            first, words = sp.Derivative(gap, own), "That left side has the derivative {}."
        return said(words, self.shown("identity", Relation(first, "=", self.form.rise)))

    @cached_property
    def open_factors(self) -> list[sp.Expr]:
        """Constants on whose signs the `trend` depends."""
        rise = self.known.readings(self.form.rise)
        found = []
        for each in rise:
            factors, _ = worked(lambda own=each: self.known.signs(own).factors(own)[1])  # type: ignore[misc]
            fixed = (k for k in factors or () if not holds(k, self.variable) and k.free_symbols)
            found += [k for k in map(with_powers, fixed) if not self.outer.sign(k).sign.is_strict]
        return list(dict.fromkeys(found))

    @cached_property
    def weight(self) -> tuple[sp.Expr | None, Reason]:
        """The factor k, which has the sign of the slope over `gap`."""
        found, own = self._slope, self.variable
        whole, part = (self.top, found.u) if found.w == 0 else (self.bottom, found.w)
        return worked(lambda: normal(self.form.divisor * change(whole, own) / part))

    @property
    def has_effect(self) -> Reason:
        """A constant factor of k must not be zero, or every value would be best."""
        weight, _ = self.weight
        fixed = (
            sp.S.One if weight is None else weight.as_independent(self.variable, as_Add=False)[0]
        )
        fixed = fixed.as_coeff_Mul()[1]
        if fixed.has(Abstract, sp.Integral, sp.Sum) or self.outer.sign(fixed).sign.is_strict:
            return Reason()
        return needing(Need.NONZERO, with_powers(fixed))

    @cached_property
    def continuity(self) -> Reason | None:
        """Why `gap` has no jump."""
        return self.outer.continuity(self.gap, self.variable)
