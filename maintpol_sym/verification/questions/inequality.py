"""Is one formula never below another?"""

import random
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

import sympy as sp
from flint import arb

from maintpol_sym.algebra.derivatives import derivative
from maintpol_sym.algebra.positivity import Sign
from maintpol_sym.algebra.powers import with_powers
from maintpol_sym.algebra.provisos import Need, require
from maintpol_sym.algebra.signs import Signs
from maintpol_sym.base.cache import cached_property
from maintpol_sym.laws.values import exact
from maintpol_sym.numerics.precision import bits_for, decimal, precision, to_mpf, two_to
from maintpol_sym.verification.proof.discharge import Proof, unbounded_parts
from maintpol_sym.verification.proof.equalities import attempt, readings
from maintpol_sym.verification.proof.normal import normal
from maintpol_sym.verification.questions.question import SAME, UNUSABLE, Outcome, Question
from maintpol_sym.verification.search import plans
from maintpol_sym.verification.search.descent import lowest
from maintpol_sym.verification.search.edges import beside
from maintpol_sym.verification.search.instances import Instance
from maintpol_sym.verification.search.lines import Line
from maintpol_sym.verification.theorems.goals import Goal
from maintpol_sym.verification.theorems.monotony import from_an_end

#: A minimum is placed to this many digits, and the formula is then known there to twice as many.
_TOUCH_DIGITS = 40
_MOST_MOVED = 3
#: The work for a proof by a slope, which is tried in vain on every false inequality.
_BY_A_SLOPE = 1.5


@dataclass(frozen=True)
class Inequality(Question):
    """`typed[0] operator typed[1]`."""

    operator: str = ">="

    proved = "It follows from the signs of its factors"
    agrees = "No proof was found, but a search for a counterexample found none"
    refuted = "The inequality fails"

    @property
    def _side(self) -> int:
        return 1 if self.operator[0] == ">" else -1

    @property
    def is_strict(self) -> bool:
        return len(self.operator) == 1

    @property
    def _gap(self) -> sp.Expr:
        """What is claimed to be positive."""
        return self._side * (self.exprs[0] - self.exprs[1])

    def prove(self) -> Proof | None:
        return super().prove() or attempt(self._by_a_slope, _BY_A_SLOPE)

    def _by_a_slope(self) -> Proof | None:
        return from_an_end(self.domain, Goal.of(self.exprs[0], self.operator, self.exprs[1]))

    def follows(self, exprs: sp.Tuple, signs: Signs) -> bool:
        left, right = exprs[:2]
        if _has_an_infinite_side(exprs):
            return False
        if signs.of(left - right) not in Sign.of(self._side, self.is_strict):
            return False
        # A weak inequality holds in the limit too, and a strict one may not.
        for side in (left, right) if self.is_strict else ():
            for part in unbounded_parts(normal(side)):
                require(Need.FINITE, part)
        return True

    def probe(self, instance: Instance, digits: int) -> Outcome:
        bits = bits_for(digits)
        for wanted in (30, bits + 16):
            left, right = self.sampler.balls(instance, self.exprs[:2], wanted)
            if not (left.is_finite() and right.is_finite()):
                return self._beyond_numbers(instance, left, right)
            if instance in self._touching_points:
                remark = f"The two sides are equal there to {2 * _TOUCH_DIGITS - 8} digits."
                return replace(self._equality(instance, left, right), remark=remark)
            with precision(4 * bits + 192):
                gap, noise = self._side * (left - right), 1024 * (left.rad() + right.rad())
                if gap > noise:
                    return SAME
                if gap < -noise:
                    return self._failure(instance, left, right)
                size = (abs(left) + abs(right)).upper()
                is_close = abs(gap).upper() <= size * two_to(-bits) or abs(gap) < two_to(-bits)
        if self.is_strict and (gap.is_zero() or self.sampler.is_zero(instance, self._gap)):
            return self._equality(instance, left, right)
        return self._by_what_is_left(instance, left, right, bits) if is_close else UNUSABLE

    def _beyond_numbers(self, instance: Instance, left: arb, right: arb) -> Outcome:
        if (lacking := self.lacking(instance, (left, right))) is not None:
            return lacking
        if left == right:
            return self._equality(instance, left, right) if self.is_strict else SAME
        return SAME if (left > right) == (self._side > 0) else self._failure(instance, left, right)

    def _by_what_is_left(self, instance: Instance, left: arb, right: arb, bits: int) -> Outcome:
        """The two sides share all their digits. What cancels in the normal form hides nothing."""
        for form in self._forms:
            (gap,) = self.sampler.balls(instance, [form], 30)
            if gap.rel_accuracy_bits() > 10 and not gap.contains(0):
                return SAME if gap > 0 else self._failure(instance, left, right)
        if not self.is_strict:
            return SAME
        return Outcome("close") if instance.is_far or self._underflows(instance) else UNUSABLE

    def _underflows(self, instance: Instance) -> bool:
        """A nearly fixed life makes differences such as exp(-10^9), at ordinary values."""
        written = self.sampler.written_out(instance.shape, self._gap)
        decays = [k for k in written.atoms(sp.exp) if k.free_symbols <= written.free_symbols]
        return instance.smooth and any(
            v < two_to(-100) for v in self.sampler.balls(instance, decays, 8)
        )

    @cached_property
    def _forms(self) -> list[sp.Expr]:
        gaps = [gap for (gap,) in readings(sp.Tuple(self._gap), self.domain.case.laws)]
        found = (attempt(partial(normal, gap), 1) for gap in gaps)
        return [with_powers(form) for form in found if form is not None and not form.has(sp.oo)]

    def _failure(self, instance: Instance, left: arb, right: arb) -> Outcome:
        return Outcome("differs", instance, *self.contrast(self.operator, left, right))

    def _equality(self, instance: Instance, left: arb, right: arb) -> Outcome:
        found = self._failure(instance, left, right)
        return replace(found, remark="The two sides are equal there.", is_equality=True)

    def further(self) -> Iterator[Instance]:
        sampler, rng = self.sampler, random.Random(plans.SEED)
        if not sampler.has_choices:
            return
        yield from plans.edges(sampler, 3)
        if _has_an_infinite_side(self.exprs):
            return
        for place, shape in enumerate(sampler.shapes):
            if self.is_strict and not place:
                yield from self._touching()
                yield from plans.round_supports(sampler, self.exprs[:2])
            yield from lowest(sampler, shape, self._gap, self.is_strict, rng)

    def _touching(self) -> Iterator[Instance]:
        """Where the gap may touch zero without changing its sign, which no draw would hit."""
        sampler = self.sampler
        signs = attempt(lambda: self.signs_in(self.exprs))
        factors = (attempt(lambda: signs.factors(self._gap)[1]) if signs else None) or {}
        even = [with_powers(k) for k, power in factors.items() if power > 0 and power % 2 == 0]
        real = [own for own in self._gap.free_symbols if not own.is_integer]
        decisions = sampler.case.decisions.values()
        moved = sorted(real, key=lambda own: (own not in decisions, own.name))[:_MOST_MOVED]
        for start in islice(plans.each_shape(sampler, 2), 2):
            for factor in even:
                yield from beside(sampler, start, factor, [sp.S.Zero])
            for own in moved:
                yield from attempt(partial(self._minima, start, own)) or ()

    def _minima(self, start: Instance, own: sp.Symbol) -> list[Instance]:
        line = Line(self.sampler, start, own, _TOUCH_DIGITS)
        slope, found = derivative(self._gap, own), []
        for bracket in line.brackets(line.signs([slope])[0])[:_MOST_MOVED]:
            if (root := line.root(slope, bracket)) is not None:
                short, long = (
                    exact(decimal(to_mpf(root), k), own.name) for k in (12, _TOUCH_DIGITS)
                )
                found.append(start.moved({own: short}))
                if self._touches(there := start.moved({own: long})):
                    self._touching_points.append(there)
                    found.append(there)
        return list(filter(self.sampler.admits, found))

    def _touches(self, minimum: Instance) -> bool:
        """Whether the gap is zero there to nearly twice its digits, and no term is as small."""
        bits, whole = bits_for(2 * _TOUCH_DIGITS - 8), self._gap
        terms = {term for total in whole.atoms(sp.Add) for term in total.args}
        free = [term for term in terms if term.free_symbols <= whole.free_symbols]
        gap, *sizes = self.sampler.balls(minimum, [whole, *free], bits)
        with precision(bits + 64):
            sizes = sorted(abs(size).mid() for size in sizes if not size.contains(0))
            is_seen = bool(sizes) and sizes[0] > sizes[-1] * two_to(-bits // 2)
            return is_seen and bool(abs(gap) < sizes[-1] * two_to(-bits))

    @cached_property
    def _touching_points(self) -> list[Instance]:
        """The irrational minima at which the gap is zero, as far as digits can show."""
        return []


def _has_an_infinite_side(exprs: sp.Tuple) -> bool:
    return any(term.is_infinite for side in exprs[:2] for term in sp.Add.make_args(side))
