"""The order of two models' optima, from the order of their optimality conditions.

Let the slopes of A and B have the signs of gA and gB, which never fall. If gA >= k gB for some
constant k > 0, then gA turns positive first, so the best decision of A is at most that of B. It is
enough that this holds at either optimum. At an inner optimum the cost is the marginal cost. So if
that never falls, and is no greater for A than for B, the least costs are in the same order.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import permutations

import sympy as sp

from maintpol_sym.algebra.factors import factored
from maintpol_sym.algebra.fractions import holds
from maintpol_sym.algebra.positivity import Sign
from maintpol_sym.algebra.provisos import Need
from maintpol_sym.base.cache import cached_property
from maintpol_sym.derivation.slopes import slope
from maintpol_sym.grammar import Relation
from maintpol_sym.symbols.names import Best, symbol, unused
from maintpol_sym.verification.domain import Domain
from maintpol_sym.verification.proof.discharge import Proof
from maintpol_sym.verification.rivals.differences import sign_throughout
from maintpol_sym.verification.rivals.rival import Rival
from maintpol_sym.verification.theorems.cost_slope import CostSlope
from maintpol_sym.verification.theorems.knowledge import Knowledge
from maintpol_sym.verification.theorems.reasons import (
    Known,
    Reason,
    needing,
    said,
    with_sign,
    worked,
)
from maintpol_sym.verification.theorems.uniqueness import has_no_flat


def by_the_conditions(
    domain: Domain, gap: sp.Expr, is_strict: bool, sides: Sequence[Rival]
) -> Proof | None:
    """That `gap`, a positive multiple of the difference of two optima, is not above 0, or below."""
    usable = [side for side in sides if len(side.best) == 1 and not side.case.constraints]
    for first, second in permutations(usable, 2):
        pair = _Pair(domain, first, second)
        goals = (
            (pair.stars[0] - pair.stars[1], pair.decisions_in_order),
            (first.least - second.least, pair.costs_in_order),
        )
        for difference, argument in goals:
            if (factor := factored(gap / difference)).has(Best):
                continue
            why = Knowledge(domain, sp.Tuple()).sign(factor).shows(Sign.of(1, is_strict))
            if why and pair.slopes:
                reason = argument(is_strict)
                return pair.finished(why + reason) if reason else None
    return None


@dataclass(frozen=True)
class _Pair:
    """Two models with one decision each, of which the `first` is to have the lower optimum."""

    domain: Domain
    first: Rival
    second: Rival

    @cached_property
    def stars(self) -> list[sp.Symbol]:
        return [star for side in (self.first, self.second) for star in side.best.values()]

    @cached_property
    def _variable(self) -> sp.Symbol:
        """A name for both decisions, of which nothing is assumed."""
        (own,) = self.first.case.decisions.values()
        parameters = self.domain.case.parameters.values()
        taken = sp.Tuple(*(margin.expr for margin in self.domain.margins), *parameters)
        is_free = own.name not in {other.name for other in taken.atoms(sp.Symbol)}
        name = own.name if is_free else unused("xzuvw", taken).name
        return symbol(name, integer=bool(own.is_integer))

    @cached_property
    def _known(self) -> Knowledge:
        """With what is assumed of the best values."""
        stated = (margin.expr for margin in self.domain.margins if margin.every is None)
        return Knowledge(self.domain, sp.Tuple(*stated))

    @cached_property
    def slopes(self) -> list[CostSlope]:
        """Of both, if they have one range and their conditions never fall. Otherwise none."""
        kept = tuple(own for own in self.domain.assumptions if not self._has_best(own.expr))
        stated = (expr for expr in self._known.defined if not expr.has(Best))
        outer = Knowledge(replace(self.domain, assumptions=kept), sp.Tuple(*stated))
        found: list[CostSlope] = []
        for side, star in zip((self.first, self.second), self.stars, strict=True):
            span = side.range(*side.best)
            top, bottom = (
                self.domain.ready(part).xreplace({star: self._variable}) for part in side.fraction()
            )
            own = CostSlope(outer, side.case.sense * top, bottom, self._variable, span, False)
            is_usual = span.low == int(span.integer) and span.high == sp.oo and span.has_low
            is_length = side.case.policy.objective is None
            if (
                not (is_usual and span.integer == bool(self._variable.is_integer))
                or not (is_length or outer.sign(bottom).sign == Sign.POSITIVE)
                or not worked(partial(getattr, own, "is_sound"))[0]
                or own.trend.sign not in Sign.NONNEGATIVE
            ):
                return []
            found.append(own)
        return found

    def _has_best(self, expr: sp.Expr) -> bool:
        return bool(self.domain.ready(expr).has(Best))

    def _factors(self) -> Iterator[tuple[sp.Expr, Reason]]:
        """Values of k: 1, and those that make the marginal terms or the starts alike."""
        one, other = self.slopes
        yield sp.S.One, Reason()
        pairs = [(one.form.marginal, other.form.marginal)]
        starts = [own.ends[0].limit(own.gap) for own in self.slopes]
        pairs.append((starts[0] and starts[0].value, starts[1] and starts[1].value))
        seen = {sp.S.One}
        for top, bottom in pairs:
            if top is None or bottom is None or bottom == 0:
                continue
            ratio = factored(top / bottom)
            if ratio not in seen and not holds(ratio, self._variable):
                seen.add(ratio)
                if why := one.outer.sign(ratio).shows(Sign.POSITIVE):
                    yield ratio, why

    def _throughout(self, factor: sp.Expr) -> Known:
        """The sign of gA - k gB over the whole range."""
        one, other = self.slopes
        difference = one.gap - factor * other.gap
        found = sign_throughout(one, difference, one.form.rise - factor * other.form.rise)
        if found.sign not in Sign.NONNEGATIVE:
            return Known()
        shown = said("For every {}, {}.", self._variable, with_sign(difference, found.sign))
        shown = Reason() if found.reason.steps else shown
        return Known(found.sign, found.reason + shown)

    def _at_an_optimum(self, factor: sp.Expr) -> Known:
        """The sign of gA - k gB at a best value that an assumption speaks of.

        The slope is zero there only if it has no jump, and the cost no flat stretch.
        """
        one, other = self.slopes
        for star, own in zip(self.stars, self.slopes, strict=True):
            if one.is_whole or not self._known.defined.has(star):
                continue
            there = (one.gap - factor * other.gap).subs(self._variable, star)
            found = self._known.sign(there)
            if found.sign in Sign.NONNEGATIVE and self._smooth and (why := has_no_flat(own)):
                shown = said("By the assumptions, {}.", with_sign(there, found.sign))
                return Known(found.sign, found.reason + self._smooth + why + shown)
        return Known()

    @cached_property
    def _smooth(self) -> Reason | None:
        one, other = (own.continuity for own in self.slopes)
        return one and other and one + other

    def _order(self, wanted: Sign) -> Reason | None:
        ways = (self._throughout, self._at_an_optimum)
        for factor, why in self._factors():
            if found := next(filter(None, (way(factor).shows(wanted) for way in ways)), None):
                opening = Reason()
                for side, own in zip((self.first, self.second), self.slopes, strict=True):
                    steps = (*said("Take the model {}.", side.name).steps, *own.trend.reason.steps)
                    opening = Reason(
                        (*opening.steps, *steps), opening.provisos | own.trend.reason.provisos
                    )
                return opening + why + found
        return None

    def decisions_in_order(self, is_strict: bool) -> Reason | None:
        """For a strict order, the two must not meet at an end."""
        if is_strict and self.slopes[0].is_whole:
            return None
        found = self._order(Sign.of(1, is_strict))
        inside = found and (self._inside() if is_strict else Reason())
        order = Relation(self.stars[0], "<" if is_strict else "<=", self.stars[1])
        words = "So the first condition is met no later than the second, and {}."
        return found and inside and found + inside + said(words, order)

    def costs_in_order(self, is_strict: bool) -> Reason | None:
        one, other = self.slopes
        if one.is_whole or min(self.first.case.sense, self.second.case.sense) < 0:
            return None
        marginals, reason = [], Reason()
        for own in self.slopes:
            found = slope(own.top, own.bottom, self._variable)
            why = own.known.sign(found.w).shows(Sign.POSITIVE)
            if own.form.marginal is None or why is None:
                return None
            marginals.append(factored(found.u / found.w))
            reason += why
        below = one.known.sign(marginals[1] - marginals[0]).shows(Sign.NONNEGATIVE)
        if below is None or (is_strict and not other.trend.sign.is_strict):
            return None
        order = self.decisions_in_order(is_strict)
        if order is None or (inside := self._inside()) is None:
            return None
        at = (each.subs(self._variable, k) for each, k in zip(marginals, self.stars, strict=True))
        first, second = at
        step = said(
            "At its optimum the first cost is at most its marginal cost, {}, and the second is at "
            "least its own, {}. A marginal cost never falls, so {}.",
            Relation(self.first.least, "<=", first),
            Relation(self.second.least, ">=", second),
            Relation(self.first.least, "<" if is_strict else "<=", self.second.least),
        )
        return order + reason + below + inside + step

    def _inside(self) -> Reason | None:
        """Why the first optimum is finite and the second above 0, given that they are in order."""
        finite = self._off_the_end(1, Need.FINITE, (0, 1))
        positive = self._off_the_end(0, Need.POSITIVE, (1, 0))
        return self._smooth and finite and positive and self._smooth + finite + positive

    def _off_the_end(self, end: int, need: Need, places: tuple[int, int]) -> Reason | None:
        """By the sign of either condition there. Otherwise it is assumed, or a proviso."""
        for side, own in (((self.first, self.second)[k], self.slopes[k]) for k in places):
            if found := own.near(own.ends[end]).shows(Sign.of(2 * end - 1)):
                return said(f"At the {('lower', 'upper')[end]} end, take {{}}.", side.name) + found
        proofs = ((k, self.finished(needing(need, self.stars[k]))) for k in places)
        place = next((k for k, proof in proofs if proof and not proof.doubts), places[0])
        why = has_no_flat(self.slopes[place])
        return why and why + needing(need, self.stars[place])

    def finished(self, reason: Reason) -> Proof | None:
        costs = sp.Tuple(*(part for own in self.slopes for part in (own.top, own.bottom)))
        reason += self._known.divisors_in(costs, [self._variable])
        lengths = sp.Tuple(*(own.bottom for own in self.slopes))
        found = self._known.proof(reason, sp.Tuple(*self.stars), lengths)
        how = "It follows from the order of the two optimality conditions"
        return found and replace(found, how=how)
