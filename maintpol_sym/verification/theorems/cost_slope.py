"""The sign of the cost's slope near the ends of a decision's range, at a point, and beyond it."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import sympy as sp

from maintpol_sym.algebra.law_facts import Fact
from maintpol_sym.algebra.positivity import Sign
from maintpol_sym.algebra.powers import with_powers
from maintpol_sym.base.cache import cached_property
from maintpol_sym.derivation.simplification import compact
from maintpol_sym.verification.proof.arguments import Kind
from maintpol_sym.verification.theorems.ends import End, Limit
from maintpol_sym.verification.theorems.reasons import (
    Known,
    said,
    sharpest,
    with_sign,
)
from maintpol_sym.verification.theorems.slope_trend import SlopeTrend


@dataclass(frozen=True)
class CostSlope(SlopeTrend):
    """Where `gap` is monotone, its sign at one place carries over to one side of that place."""

    def cost_at(self, end: End) -> Limit | None:
        """The limit of the cost. Where the cycle grows without end, it is the marginal cost's."""
        found, grows = end.limit(self.cost), end.grows(self.bottom)
        if found or not grows or self._slope.w == 0:
            return found
        if self.known.sign(self._slope.w).sign != Sign.POSITIVE:
            return None
        found = end.limit(self._slope.u / self._slope.w)
        return found and Limit(found.value, grows + found.reason)

    def near(self, end: End) -> Known:
        """A sign that `gap` has at points ever nearer to `end`. A weak one is its limit's."""
        return self._near[end.side > 0]

    @cached_property
    def _near(self) -> list[Known]:
        ways = (self._by_its_limit, self._by_the_marginal_cost, self._by_the_cost)
        return [sharpest(*(partial(way, end) for way in ways)) for end in self.ends]

    def _as(self, end: End) -> tuple[Any, ...]:
        is_reached = self.is_whole and end.point != sp.oo
        return ("At {} = {}" if is_reached else "As {} goes to {}"), self.variable, end.point

    def _by_its_limit(self, end: End) -> Known:
        if self.is_whole and end.side > 0 and end.point != sp.oo:
            return self.sign_at(end.point - 1)
        found, (start, *place) = end.sign(self.gap), self._as(end)
        if found.sign.direction is None or (limit := end.limit(self.gap)) is None:
            return Known()
        if limit.value.is_infinite:
            step = said(f"{start}, the left side goes to {{}}.", *place, limit.value)
        else:
            value = with_sign(compact(with_powers(limit.value)), found.sign)
            shown = value if value.left.is_number else self.shown("inequality", value)
            step = said(f"{start}, the left side comes to {{}}.", *place, shown)
        return Known(found.sign, self.opening + found.reason + step)

    def _by_the_marginal_cost(self, end: End) -> Known:
        """The rise of g is that of u, times a length that never shrinks."""
        marginal, moves = self.form.marginal, self.trend
        if marginal is None or end.side < 0 or not moves.sign.direction:
            return Known()
        if not (grows := end.grows(moves.sign.direction * marginal)):
            return Known()
        start, *place = self._as(end)
        words = f"{start}, the marginal cost {{}} is unbounded, and so is the left side."
        step = said(words, *place, marginal)
        return Known(Sign.of(moves.sign.direction), moves.reason + grows + step)

    def _by_the_cost(self, end: End) -> Known:
        if self.is_whole and end.point != sp.oo:
            return Known()
        if (limit := self.cost_at(end)) is None or limit.value != sp.oo:
            return Known()
        start, *place = self._as(end)
        step = said(f"{start}, the {{}} is unbounded.", *place, self.outer.domain.case.objective)
        return Known(Sign.of(end.side), limit.reason + step)

    def sign_at(self, point: sp.Expr) -> Known:
        """Of `gap` at `point`, if that is where a slope is taken."""
        if any(fact.expr.is_negative and fact.expr.is_number for fact in self.inside(point)):
            return Known()
        facts = [fact for fact in self.inside(point) if not fact.expr.is_number]
        value = self.at(point)
        known = self.outer.assuming(*facts)
        found = sharpest(
            partial(known.sign, value),
            lambda: Known(Sign.ZERO, why) if (why := known.vanishes(value)) else Known(),
        )
        if found.sign.direction is None:
            return Known()
        assumed = [with_sign(fact.expr, Sign.of(1, fact.strict)) for fact in facts]
        needed = (each for each in assumed if not self.outer.sign(each.left).sign.is_strict)
        kind: Kind = "identity" if found.sign == Sign.ZERO else "inequality"
        shown = self.shown(kind, with_sign(value, found.sign), *needed)
        step = said("At {} = {}, the left side is {}.", self.variable, point, shown)
        return Known(found.sign, self.opening + found.reason + step)

    @cached_property
    def throughout(self) -> Known:
        """The sign of `gap` over the whole range."""
        return sharpest(
            partial(self._as_it_stands), *(partial(self._from_end, end) for end in self.ends)
        )

    def _as_it_stands(self, *facts: Fact) -> Known:
        found = self.known.assuming(*facts).sign(self.gap)
        if found.sign.direction is None:
            return Known()
        assumed = [with_sign(fact.expr, Sign.of(1, fact.strict)) for fact in facts]
        kind: Kind = "identity" if found.sign == Sign.ZERO else "inequality"
        shown = self.shown(kind, with_sign(self.gap, found.sign), *assumed)
        step = said("Wherever {}, we have {}." if facts else "Everywhere, {}.", *assumed, shown)
        return Known(found.sign, self.opening + found.reason + step)

    def _from_end(self, end: End) -> Known:
        is_reached = self.is_whole and end.point != sp.oo
        return self._carried(partial(self.near, end), -end.side, is_reached)

    def beyond(self, point: sp.Expr, side: int, enough: Sign = Sign.ZERO) -> Known:
        """The sign of `gap` above `point`, or if `side` is -1, below. A count includes `point`."""
        there = Fact(side * (self.variable - point), not self.is_whole)
        return sharpest(
            partial(self._carried, partial(self.sign_at, point), side, self.is_whole),
            partial(self._as_it_stands, there),
            lambda: self.throughout,
            enough=enough,
        )

    def _carried(self, start: Any, side: int, is_included: bool) -> Known:
        """A sign at one place holds on that side of it on which `gap` moves away from zero."""
        moves = self.trend.times(side)
        if moves.sign.direction is None:
            return Known()
        first = start()
        found = first.sign + (moves.sign | Sign.ZERO if is_included else moves.sign)
        return Known(found, moves.reason + first.reason) if found != Sign.ANY else Known()
