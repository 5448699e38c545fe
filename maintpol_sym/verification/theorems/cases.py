"""A goal, at each place where a best value can be: the two ends, and where the slope turns.

From any best value, move the way that the slope's sign points until that sign stops or the range
ends. The cost cannot fall on the way, so the place reached is best too. There, the slope is zero,
or points out of the range. A count has a step that is not up before it, and one not down after it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import sympy as sp

from maintpol_sym.algebra.fractions import factorised, holds
from maintpol_sym.algebra.law_facts import Fact
from maintpol_sym.algebra.positivity import Sign
from maintpol_sym.algebra.powers import with_powers
from maintpol_sym.base.cache import cached_property
from maintpol_sym.grammar import Relation
from maintpol_sym.symbols.names import best
from maintpol_sym.verification.proof.equalities import crossings, pivots, solved_for
from maintpol_sym.verification.proof.normal import normal
from maintpol_sym.verification.theorems.cost_slope import CostSlope
from maintpol_sym.verification.theorems.ends import End
from maintpol_sym.verification.theorems.goals import Goal
from maintpol_sym.verification.theorems.knowledge import Knowledge
from maintpol_sym.verification.theorems.reasons import Reason, said, with_sign, worked

_MOST_PIVOTS = 4
_unit = sp.Dummy("v", real=True)


def by_cases(slope: CostSlope, goal: Goal, conditions: Sequence[Goal]) -> Reason | None:
    """Why `goal` holds at a best value that meets the `conditions`."""
    reason, (low, high) = Reason(), slope.ends
    for place in (_AtAnEnd(slope, low), _AtAnEnd(slope, high), _Inside(slope)):
        found = _settled(place, goal, conditions)
        if found is None:
            return None
        reason += found
    return reason


def _settled(place: "_AtAnEnd | _Inside", goal: Goal, conditions: Sequence[Goal]) -> Reason | None:
    """The plainest ways first, since they need the least."""
    if place.is_plain(goal):
        return Reason()
    if any(place.is_plain(each.opposite) for each in conditions):
        return Reason()
    if found := place.excluded:
        return found
    for each in conditions:
        if found := place.shows(each.opposite, [other for other in conditions if other != each]):
            return found + said("That is against the assumptions, so this case does not arise.")
    return place.shows(goal, conditions)


@dataclass(frozen=True)
class _AtAnEnd:
    slope: CostSlope
    end: End

    @property
    def _here(self) -> Relation:
        return Relation(best(self.slope.variable), "=", self.end.point)

    def is_plain(self, goal: Goal) -> bool:
        """Whether the goal is a bound that this end meets."""
        own = self.slope.variable
        if any(side != own and holds(side, own) for side in goal.sides):
            return False
        return goal.replaced({own: self.end.point}).follows(self.slope.outer) == Reason()

    @cached_property
    def excluded(self) -> Reason | None:
        slope, side = self.slope, self.end.side
        found = slope.near(self.end).times(side).shows(Sign.POSITIVE)
        found = found or slope.throughout.times(side).shows(Sign.POSITIVE) or self._is_worst()
        return found and found + said("So {} can be ruled out.", self._here)

    def _is_worst(self) -> Reason | None:
        """As an availability of 0 is."""
        limit, slope = self.slope.cost_at(self.end), self.slope
        if limit is None or not limit.value.is_number:
            return None
        found = slope.known.sign(limit.value - slope.cost).shows(Sign.POSITIVE)
        step = said("Every value within the range is better than {}.", self.end.point)
        return found and limit.reason + found + step

    def shows(self, goal: Goal, conditions: Sequence[Goal]) -> Reason | None:
        known, reason = self.slope.outer, said("Suppose that {}.", self._here)
        for condition in conditions:
            for there, why in self._there(condition):
                known, reason = known.assuming(*there.facts), reason + why
                break
        for more, used in self._facts(known):
            for there, why in self._there(goal):
                if found := there.follows(more):
                    return reason + used + why + found + said("There, {}.", there.relation)
        return None

    def _there(self, goal: Goal) -> Iterator[tuple[Goal, Reason]]:
        """The goal with the limits of its sides."""
        cost = self.slope.cost_at(self.end)
        for side, other in (goal.sides, goal.sides[::-1]):
            if cost and not holds(other, self.slope.variable) and side == self.slope.cost:
                yield goal.replaced({side: cost.value}), cost.reason
        for left in self.end.limits(goal.left):
            for right in self.end.limits(goal.right):
                yield replace(goal, left=left.value, right=right.value), left.reason + right.reason

    def _facts(self, known: Knowledge) -> Iterator[tuple[Knowledge, Reason]]:
        """What is known at this end if it is best, the least first."""
        yield known, Reason()
        slope, end = self.slope, self.end
        is_last_count = slope.is_whole and end.side > 0 and end.point != sp.oo
        gap = slope.at(slope.variable - 1) if is_last_count else slope.gap
        for value, why in end.limits(gap):
            if not value.is_infinite:
                outward = with_sign(value, Sign.of(-end.side, False))
                step = said("The slope must point out of the range there, so {}.", outward)
                yield known.assuming(Fact(-end.side * value, False)), slope.opening + why + step
        own, other = (slope.cost_at(each) for each in slope.ends[:: -end.side])
        if own and other and not (own.value.is_infinite or other.value.is_infinite):
            order = Relation(own.value, "<=", other.value)
            step = said("The other end is no better, so {}.", order)
            more = known.assuming(Fact(other.value - own.value, False))
            yield more, own.reason + other.reason + step


@dataclass(frozen=True)
class _Inside:
    slope: CostSlope

    @cached_property
    def _known(self) -> Knowledge:
        slope = self.slope
        return slope.known.assuming(*slope.inside(slope.variable - 1) * slope.is_whole)

    def is_plain(self, goal: Goal) -> bool:
        own = self.slope.variable
        is_bound = all(side == own or not holds(side, own) for side in goal.sides)
        return is_bound and goal.follows(self._known) == Reason()

    @cached_property
    def excluded(self) -> Reason | None:
        slope = self.slope
        if slope.throughout.sign.is_strict:
            return slope.throughout.reason + said("So the slope never turns.")
        if slope.trend.sign == Sign.NEGATIVE:
            return slope.trend.reason + said("So no value within the range is best.")
        return None

    def shows(self, goal: Goal, conditions: Sequence[Goal]) -> Reason | None:
        known = self._known.assuming(*(fact for each in conditions for fact in each.facts))
        start = said("Suppose that {} is not at an end of its range.", best(self.slope.variable))
        if found := goal.follows(known):
            return start + found + self._then(goal)
        if goal.has_infinity:
            return None
        ways = (self._by_the_ends, self._by_steps if self.slope.is_whole else self._by_the_root)
        found = next(filter(None, (way(goal, known) for way in ways)), None)
        return found and self.slope.opening + start + found + self._then(goal)

    def _then(self, goal: Goal) -> Reason:
        marked = goal.replaced({self.slope.variable: best(self.slope.variable)})
        return said("It follows that {}.", marked.relation)

    def _by_the_ends(self, goal: Goal, known: Knowledge) -> Reason | None:
        """A rising left side that turns within the range starts below zero, and ends above."""
        slope = self.slope
        if holds(goal.sides, slope.variable) or not (rises := slope.trend).shows(Sign.NONNEGATIVE):
            return None
        for end in slope.ends:
            is_strict = rises.sign.is_strict and (not slope.is_whole or end.point == sp.oo)
            for value, why in end.limits(slope.gap):
                if value.is_infinite or (slope.is_whole and end.side > 0 and end.point != sp.oo):
                    continue
                if found := goal.follows(known.assuming(Fact(end.side * value, is_strict))):
                    sign = with_sign(value, Sign.of(end.side, is_strict))
                    words = "The left side turns there, so at {} it has {}."
                    return rises.reason + why + said(words, end.point, sign) + found
        return None

    def _by_steps(self, goal: Goal, known: Knowledge) -> Reason | None:
        slope, own = self.slope, self.slope.variable
        before, after = slope.at(own - 1), slope.gap
        shown = [with_sign(before, Sign.NONPOSITIVE), with_sign(after, Sign.NONNEGATIVE)]
        marked = (each._replace(left=each.left.subs(own, best(own))) for each in shown)
        step = said("The step to it is not up, and the next is not down: {} and {}.", *marked)
        facts = [Fact(-before, False), Fact(after, False)]
        ways = [partial(self._as_a_multiple, goal, known, fact.expr) for fact in facts]
        ways += [partial(goal.follows, known.assuming(*facts))]
        ways += [partial(self._contrary, goal, known, fact.expr) for fact in facts]
        found = next(filter(None, (way() for way in ways)), None)
        return found and step + found

    def _as_a_multiple(self, goal: Goal, known: Knowledge, fact: sp.Expr) -> Reason | None:
        """Why the goal's gap is `fact` times what is not negative, over the cycle's length."""
        if goal.wanted != Sign.NONNEGATIVE:
            return None
        for top, bottom in known.readings(sp.Tuple(goal.gap * self.slope.bottom, fact)):
            ratio, why = worked(partial(normal, top / bottom))
            is_short = ratio is not None and sp.count_ops(ratio) < sp.count_ops(bottom)
            if is_short and (found := known.sign(ratio).shows(Sign.NONNEGATIVE)):
                return why + found
        return None

    def _contrary(self, goal: Goal, known: Knowledge, fact: sp.Expr) -> Reason | None:
        """Why `fact`, which is not negative, would be so if the goal failed."""
        if goal.wanted == Sign.ZERO:
            return None
        found = known.assuming(*goal.opposite.facts).sign(fact).shows(Sign.NEGATIVE)
        return found and found + goal.finiteness(known)

    def _by_the_root(self, goal: Goal, known: Knowledge) -> Reason | None:
        slope = self.slope
        if slope.continuity is None:
            return None
        root = with_sign(slope.at(best(slope.variable)), Sign.ZERO)
        step = slope.continuity + said("The slope is zero there, so {}.", root)
        for gap, whole in known.readings(sp.Tuple(slope.gap, goal.gap)):
            for value, more, why in self._eliminated(gap, whole, known):
                if found := Goal(value, sp.S.Zero, goal.wanted).follows(more):
                    return step + why + found
        found = self._contrary(goal, known, slope.gap) or self._contrary(goal, known, -slope.gap)
        return found and step + found

    def _eliminated(
        self, gap: sp.Expr, expr: sp.Expr, known: Knowledge
    ) -> Iterator[tuple[sp.Expr, Knowledge, Reason]]:
        """`expr` without one of the parts for which `gap` = 0 can be solved."""
        own = self.slope.variable
        found, why = worked(lambda: (crossings(gap, own, known.signs(gap)) or {}, normal(expr)))
        if found is None or len(found[0]) != 1:
            return
        (condition,), form = found
        # A constant factor that may be zero would leave the condition unmet.
        if not (rest := known.sign(normal(gap / condition)).shows(Sign.NONZERO)):
            return
        if (worked(lambda: factorised(form)[1])[0] or {}).get(condition, 0) > 0:
            yield sp.S.Zero, known, why + rest
        parts, _ = worked(lambda: pivots(condition, form))
        for pivot in [part for part in parts or () if form.has(part)][:_MOST_PIVOTS]:
            weight = with_powers(condition.xreplace({pivot: _unit}).diff(_unit))
            if solvable := known.sign(weight).shows(Sign.NONZERO):
                value, side = solved_for(condition, pivot), known.sign(pivot).sign
                facts = [Fact(side.direction * value, side.is_strict)] if side.direction else []
                yield form.xreplace({pivot: value}), known.assuming(*facts), why + rest + solvable
