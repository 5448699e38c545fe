"""From a claim on the best values to its proof: which argument, on which decision, in which cases.

At a joint optimum each decision is best for the values of the others. So what holds of one
decision, whatever the others are, holds there. A decision whose best value has a closed form is put
in, which leaves a cost in the others.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from itertools import chain

import sympy as sp

from maintpol_sym.algebra.fractions import holds
from maintpol_sym.algebra.law_facts import Fact
from maintpol_sym.algebra.positivity import Sign
from maintpol_sym.algebra.provisos import Need
from maintpol_sym.algebra.signs import on_branch
from maintpol_sym.base.cache import cached_property
from maintpol_sym.derivation.closed_forms import Gap, solutions
from maintpol_sym.grammar import Relation
from maintpol_sym.symbols.bindings import outer_parts
from maintpol_sym.symbols.functions import LIFE, Abstract, PartialMean
from maintpol_sym.symbols.names import best, t
from maintpol_sym.symbols.special import Switch
from maintpol_sym.verification.domain import Domain, Margin
from maintpol_sym.verification.proof.discharge import Proof
from maintpol_sym.verification.theorems.bounds import Bounds
from maintpol_sym.verification.theorems.cases import by_cases
from maintpol_sym.verification.theorems.cost_slope import CostSlope
from maintpol_sym.verification.theorems.goals import Goal
from maintpol_sym.verification.theorems.knowledge import Knowledge
from maintpol_sym.verification.theorems.reasons import Reason, needing, said, with_sign, worked
from maintpol_sym.verification.theorems.uniqueness import is_unique

#: The work, as `limits.within` counts it, for one theorem.
AMOUNT = 8
#: Each constant of unknown sign doubles the cases.
_MOST_SPLITS = 2
Argument = Callable[["Problem"], Reason | None]


@dataclass(frozen=True)
class Problem:
    """To make `top / bottom` least over the decisions in `best`."""

    known: Knowledge
    top: sp.Expr
    bottom: sp.Expr
    #: The symbol for each best value, with the name of its decision.
    best: Mapping[sp.Symbol, str]
    #: What the claim assumes of the best values.
    conditions: tuple[Goal, ...] = ()
    #: Whether the cost is the model's own, with no decision put in.
    is_own: bool = True
    #: The kinks whose sides are settled: a test, and whether it is positive.
    branches: tuple[tuple[sp.Expr, bool], ...] = ()

    @classmethod
    def of(
        cls, domain: Domain, best: Mapping[sp.Symbol, str], defined: sp.Tuple
    ) -> "Problem | None":
        """None where the best values are not those of a formula over ranges."""
        case, cycle = domain.case, domain.cycle
        if case.constraints or case.sequences or case.curves:
            return None
        marks = {case.decisions[name]: own for own, name in best.items()}
        bare = replace(domain, assumptions=())
        if any(m.text and not m.expr.free_symbols.isdisjoint(marks) for m in bare.margins):
            return None
        assumed = [m._replace(expr=domain.ready(m.expr)) for m in domain.assumptions]
        kept = tuple(m for m in assumed if m.expr.free_symbols.isdisjoint(best))
        conditions = (Goal.assumed(m) for m in assumed if m not in kept and m.every is None)
        top, bottom = (domain.ready(part).xreplace(marks) for part in (cycle.top, cycle.bottom))
        stated = (m.expr for m in kept if m.every is None)
        # The normal form of an integral hides its sign, unless the integral is there to be seen.
        areas = outer_parts(sp.Tuple(top, bottom), PartialMean, sp.Integral)
        fixed = (part for part in (*defined, *areas) if part.free_symbols.isdisjoint(best))
        known = Knowledge(replace(domain, assumptions=kept), sp.Tuple(*fixed, *stated))
        return cls(known, case.sense * top, bottom, best, tuple(conditions))

    @property
    def cost(self) -> sp.Expr:
        """The objective as it is stated."""
        return self.known.domain.case.sense * self.top / self.bottom

    @cached_property
    def slope(self) -> Callable[[sp.Symbol], CostSlope | None]:
        """`slope(own)`: in the decision whose best value is `own`, if the cost is smooth enough."""
        return cache(self._slope)

    def _slope(self, own: sp.Symbol) -> CostSlope | None:
        case, others = self.known.domain.case, self.best.keys() - {own}
        span = case.range(self.best[own]).tight
        if span.low == -sp.oo or any(
            map(sp.Tuple(span.low, span.high).has, case.decisions.values())
        ):
            return None
        facts = [fact for other in others for fact in self._within(other)]
        facts += [f for c in self.conditions if not holds(c.sides, own) for f in c.facts]
        is_own = self.is_own and all(k == case.decisions[name] for k, name in self.best.items())
        found = CostSlope(self.known.assuming(*facts), self.top, self.bottom, own, span, is_own)
        if case.policy.objective is not None or found.bottom != self._length:
            within = found.outer.assuming(*found.inside(own))
            if within.sign(self.bottom, regular=True).sign != Sign.POSITIVE:
                return None
        return found if worked(lambda: found.is_sound)[0] else None

    @cached_property
    def _length(self) -> sp.Expr:
        """The mean length of a cycle, which is positive. Of a stated objective, its divisor."""
        domain = self.known.domain
        marks = {domain.case.decisions[name]: own for own, name in self.best.items()}
        return domain.ready(domain.cycle.length).xreplace(marks)

    def _within(self, own: sp.Symbol) -> list[Fact]:
        span = self.known.domain.case.range(self.best[own]).tight
        return [Fact(margin, not own.is_integer) for _, margin in span.margins(own)]

    def proof(self, argument: Argument, kinks: sp.Basic = sp.S.One) -> Proof | None:
        """`argument`, in cases by the signs of constants if need be, with its provisos settled."""
        reason = self._in_cases(argument, kinks, _MOST_SPLITS) or self._if_regular(argument, kinks)
        return self.finished(reason) if reason else None

    def _if_regular(self, argument: Argument, kinks: sp.Basic) -> Reason | None:
        """Authors take it for granted that a cost or a job can have any size."""
        whole = sp.Tuple(self.top, self.bottom, *self.known.defined, kinks)
        calls = [call for call in whole.atoms(Abstract) if call.law]
        laws = {call.record for call in calls if not self.known.has_given_law(call)}
        is_plain = not (self.known.has_kinked_law(whole) or any(c.is_discrete() for c in calls))
        if laws <= {LIFE} or not is_plain:
            return None
        regular = replace(self, known=replace(self.known, regular=True))
        needs = (needing(Need.EVERYWHERE, law.functions["density"](t)) for law in laws)
        found = regular._in_cases(argument, kinks, _MOST_SPLITS)
        return found and sum(needs, found)

    def finished(self, reason: Reason) -> Proof | None:
        """A range with a finite top must not have shrunk to a point."""
        case = self.known.domain.case
        for span in (case.range(name).tight for name in self.best.values()):
            if span.high != sp.oo:
                reason += needing(Need.POSITIVE, span.high - span.low)
        stars = sp.Tuple(*self.best, *map(best, self.best), *case.symbols.values())
        reason += self.known.divisors_in(sp.Tuple(self.top, self.bottom), self.best.keys())
        return self.known.proof(reason, stars, sp.Tuple(self._length), *self._assumed)

    @property
    def _assumed(self) -> Iterator[Margin]:
        marks = {own: self._star(own) for own in self.best}
        for each in (condition.replaced(marks) for condition in self.conditions):
            if each.left == sp.oo and each.is_strict:
                yield Margin(-each.right, True, bound=-sp.oo)
            yield from (Margin(fact.expr, fact.strict) for fact in each.facts)

    def _star(self, own: sp.Symbol) -> sp.Symbol:
        return best(self.known.domain.case.decisions[self.best[own]])

    def _in_cases(self, argument: Argument, kinks: sp.Basic, depth: int) -> Reason | None:
        if (found := argument(self)) or not depth:
            return found
        tests = (switch.args[0] for switch in sorted(kinks.atoms(Switch), key=sp.default_sort_key))
        slopes = filter(None, map(self.slope, self.best))
        factors = (k for each in slopes if not each.trend.sign.direction for k in each.open_factors)
        fresh = (k for k in chain(tests, factors) if k not in dict(self.branches))
        test = next((k for k in fresh if k.free_symbols.isdisjoint(self.best)), None)
        if test is None:
            return None
        reason = Reason()
        for above, sign in ((True, Sign.POSITIVE), (False, Sign.NONPOSITIVE)):
            if not self.known.sign(test).sign & sign:
                reason += self.known.sign(test).reason
                continue
            known = self.known.assuming(Fact(test if above else -test, above))
            branch = replace(self, known=known, branches=(*self.branches, (test, above)))
            if (found := branch._in_cases(argument, kinks, depth - 1)) is None:
                return None
            case = with_sign(test, sign)
            steps = (said("Take the case {}.", case) + found.supposing(case)).steps
            reason = replace(reason + found, steps=(*reason.steps, *steps))
        return reason

    def uniqueness(self) -> Reason | None:
        slope = self.slope(*self.best) if len(self.best) == 1 else None
        return is_unique(slope) if slope else None

    def relation(self, goal: Goal) -> Reason | None:
        """Why `goal` holds at one optimum."""
        for test, above in self.branches:
            left, right = (on_branch(side, test, above) for side in goal.sides)
            goal = replace(goal, left=left, right=right)
        if not self.best:
            facts = (fact for condition in self.conditions for fact in condition.facts)
            found = goal.follows(self.known.assuming(*facts))
            return found and found + said("With that, {}.", goal.relation)
        if self._is_in_range(goal):
            return said("That is so of every value in the range.")
        if goal.sides.free_symbols.isdisjoint(self.best) and goal.follows(self.known) == Reason():
            return said("Whatever the decisions are, {}.", goal.relation)
        ordered = sorted(self.best, key=lambda own: own not in goal.sides)
        ways = (self._by_optimality, self._by_its_slope, self._by_a_closed_form)
        return next(filter(None, (way(goal, own) for way in ways for own in ordered)), None)

    def _is_in_range(self, goal: Goal) -> bool:
        spans = {own: self.known.domain.case.range(name) for own, name in self.best.items()}
        ends = [pair for k, span in spans.items() for pair in ((k, span.low), (span.high, k))]
        return goal.wanted == Sign.NONNEGATIVE and (goal.left, goal.right) in ends

    def _by_optimality(self, goal: Goal, own: sp.Symbol) -> Reason | None:
        """The least cost is at most the cost anywhere else."""
        if goal.has_infinity or goal.wanted == Sign.ZERO or not holds(goal.gap, own):
            return None
        loss, known = self.top / self.bottom, self.known
        if not (found := known.linear(goal.gap, loss, own)):
            return None
        factor, rest, reason = found
        if not (falls := known.sign(factor).shows(Sign.NONPOSITIVE)):
            return None
        for value, place, why in self._costs_elsewhere(own, rest):
            bound = Goal(factor * value + rest, sp.S.Zero, goal.wanted)
            if bound.gap.free_symbols.isdisjoint(self.best) and (then := bound.follows(known)):
                objective = known.domain.case.objective
                step = said("The best {} is no worse than that at {}.", objective, place)
                return reason + falls + why + then + step
        return None

    def _costs_elsewhere(
        self, own: sp.Symbol, seen: sp.Expr
    ) -> Iterator[tuple[sp.Expr, Relation, Reason]]:
        """At the values that the decisions have in `seen`, at its ages, and at the ends."""
        case, loss = self.known.domain.case, self.top / self.bottom
        plain = {star: case.decisions[name] for star, name in self.best.items()}
        if not plain.keys() & plain.values():
            yield loss.xreplace(plain), Relation(plain[own], "=", plain[own]), Reason()
        ages = {call.args[0] for call in seen.atoms(Abstract)} | seen.free_symbols
        ages |= {part.limits[-1][2] for part in seen.atoms(sp.Integral, sp.Sum)} | seen.atoms(
            sp.Number
        )
        span = case.range(self.best[own]).tight
        for age in sorted(ages, key=sp.default_sort_key)[:8]:
            if age.free_symbols <= seen.free_symbols and age != sp.oo and not holds(age, own):
                inside = [self.known.sign(margin) for _, margin in span.margins(age)]
                is_allowed = all(each.sign in Sign.of(1, not span.integer) for each in inside)
                if is_allowed and (age.is_integer or not own.is_integer):
                    why = sum((each.reason for each in inside), Reason())
                    yield loss.subs(own, age), Relation(plain[own], "=", age), why
        slope = self.slope(own)
        for end in slope.ends if slope else ():
            if slope and (limit := slope.cost_at(end)) and not limit.value.is_infinite:
                yield limit.value, Relation(plain[own], "=", end.point), limit.reason

    def _by_its_slope(self, goal: Goal, own: sp.Symbol) -> Reason | None:
        conditions = [each for each in self.conditions if holds(each.sides, own)]
        is_about = holds(goal.sides, own) or conditions
        if not is_about or (slope := self.slope(own)) is None:
            return None
        found = Bounds(slope, bool(conditions)).prove(goal) or by_cases(slope, goal, conditions)
        is_closed = not (goal.is_strict or conditions)
        if found and conditions:
            found += slope.has_effect
        return found and found + (Reason() if is_closed else self._others_inside(own))

    def _others_inside(self, own: sp.Symbol) -> Reason:
        """What holds for all inner values of the other decisions holds at an end of theirs only
        if it survives a limit, as a weak inequality does.
        """
        reason = Reason()
        for other in self.best.keys() - {own}:
            span, star = self.known.domain.case.range(self.best[other]), self._star(other)
            for _, margin in () if other.is_integer else span.margins(star):
                reason += needing(Need.POSITIVE, margin)
            reason += needing(Need.FINITE, star) if span.high == sp.oo else Reason()
        return reason

    def _by_a_closed_form(self, goal: Goal, own: sp.Symbol) -> Reason | None:
        slope = self.slope(own)
        if slope is None or (len(self.best) == 1 and own in goal.sides):
            return None
        of_every = any(holds(each.sides, own) for each in self.conditions)
        for root in self._roots(slope):
            if not (found := Bounds(slope, of_every).at(root)):
                continue
            put = {own: root}
            rest = replace(
                self,
                top=self.known.in_the_laws(self.top / self.bottom).subs(put),
                bottom=sp.S.One,
                best={other: name for other, name in self.best.items() if other != own},
                conditions=tuple(each.replaced(put) for each in self.conditions),
                is_own=False,
            )
            if root != sp.oo and (then := rest.relation(goal.replaced(put))):
                return found + then
        return None

    def _roots(self, slope: CostSlope) -> tuple[sp.Expr, ...]:
        domain, own = self.known.domain, slope.variable
        roots = domain.model.analysis(own.name).roots if slope.is_own else ()
        found = tuple(map(domain.ready, roots)) or solutions(
            Gap(own, self.known.in_the_laws(slope.gap), sp.S.Zero)
        )
        return (*found, slope.span.low)
