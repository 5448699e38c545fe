"""Does an inequality start to hold at the whole number where the cost stops falling?"""

import random
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial, reduce
from itertools import islice
from operator import mul

import numpy as np
import sympy as sp
from flint import arb

from maintpol_sym.algebra.fractions import factorised
from maintpol_sym.algebra.positivity import Sign
from maintpol_sym.algebra.provisos import Need, require
from maintpol_sym.algebra.signs import Signs
from maintpol_sym.algebra.sums import difference
from maintpol_sym.base.cache import cached_property
from maintpol_sym.base.errors import InputError
from maintpol_sym.laws.values import exact
from maintpol_sym.numerics.precision import bits_for, decimal, is_known, precision, sign_of, to_mpf
from maintpol_sym.printers.values import shown
from maintpol_sym.symbols.special import Switch
from maintpol_sym.verification.proof.discharge import Proof
from maintpol_sym.verification.proof.equalities import attempt, readings
from maintpol_sym.verification.proof.normal import normal
from maintpol_sym.verification.questions.condition import FirstOrder
from maintpol_sym.verification.questions.question import ROUGH_DIGITS, SAME, UNUSABLE, Outcome
from maintpol_sym.verification.search.draws import Spread
from maintpol_sym.verification.search.instances import Instance
from maintpol_sym.verification.search.lines import Bracket, Line
from maintpol_sym.verification.search.plans import SEED, edges, ordinary
from maintpol_sym.verification.search.sampler import Sampler
from maintpol_sym.verification.theorems.prover import Problem
from maintpol_sym.verification.ties import exactly, is_best, solved

_HORIZON, _PREVIEWED = 24, 6
_NEVER = sp.oo


@dataclass(frozen=True)
class Count(FirstOrder):
    """`typed[0] >= typed[1]` is to say that one more is no cheaper.

    The first count at which that holds is a local minimum, and the best if there is no other.
    """

    #: Whether the claim says that the first such count is the best.
    is_global: bool = False

    proved = "It is the derived inequality, but for factors that are positive"
    agrees = "No proof was found, but it starts to hold at the right number, even next to a tie"
    refuted = "It starts to hold at the wrong number"

    @cached_property
    def sampler(self) -> Sampler:
        """The best count may depend on what the slope does not."""
        if self.is_global:
            return Sampler.for_solving(self.domain, self.exprs, [self.decision])
        return Sampler(self.domain, self.exprs, [self.decision], smooth=True)

    def follows(self, exprs: sp.Tuple, signs: Signs) -> bool:
        (left, right, slope), regular = exprs, self.signs_in(exprs, True)
        if normal(left - right) == 0 or normal(slope) == 0:
            return False
        number, factors = factorised(normal(left - right) / normal(slope))
        parts = (regular.of(factor) ** power for factor, power in factors.items())
        found = reduce(mul, parts, Sign.of(int(sp.sign(number))))
        if found.direction != 1 or any(factor.has(Switch) for factor in factors):
            return False
        for factor in (k for k, power in factors.items() if power > 0):
            if not regular.of(factor).is_strict:
                require(Need.NONZERO, factor)
        if not self._is_unimodal:
            require(Need.UNIMODAL, self.decision)
        return True

    @cached_property
    def _is_unimodal(self) -> bool:
        """Whether what has the sign of the slope never falls, so that it changes sign once."""

        def by_the_model() -> bool:
            own = self.decision
            problem = Problem.of(self.domain, {own: own.name}, sp.Tuple())
            slope = problem.slope(own) if problem else None
            return bool(slope and slope.trend.sign in Sign.NONNEGATIVE)

        def by_steps(place: int) -> bool:
            return any(
                self.signs_in(exprs, True)
                .of(difference(exprs[place] - exprs[1] * (place == 0), self.decision))
                .direction
                in (0, 1)
                for exprs in readings(self.exprs, self.domain.case.laws)
            )

        return any(
            attempt(way, 1) for way in (by_the_model, partial(by_steps, 0), partial(by_steps, 2))
        )

    def doubtful_instances(self, proof: Proof) -> Iterator[Instance]:
        others = tuple(p for p in proof.doubts if p.need is not Need.UNIMODAL)
        yield from super().doubtful_instances(replace(proof, doubts=others))
        if self.is_global and others != proof.doubts:
            rounds = [Spread.ORDINARY, Spread.UNEVEN] * max(1, 12 // len(self.sampler.shapes))
            yield from self.sampler.instances(rounds, random.Random(SEED))
            yield from edges(self.sampler, 2)

    @property
    def plausibility(self) -> int:
        """A quick measure of how right it is, by which to tell the two of a pair apart."""
        if attempt(self.prove):
            return _PREVIEWED + 1
        previews = islice(ordinary(self.sampler), _PREVIEWED)
        found = (attempt(partial(self._compared, instance, ROUGH_DIGITS)) for instance in previews)
        return sum(outcome is None or outcome.kind != "differs" for outcome in found)

    def probe(self, instance: Instance, digits: int) -> Outcome:
        """Most errors move the first number only near a tie, so a parameter is moved to one."""
        found = self._compared(instance, digits)
        if found.kind == "same" and self.is_global and not self._is_unimodal:
            found = self._against_the_best(instance, digits)
        if found.kind == "differs":
            return found
        count = instance.values[self.decision]
        movable = [s for s in self.sampler.symbols if not s.is_integer and self.slope.has(s)]
        if not movable:
            return found
        start = int(count) % len(movable)
        for own in sorted(movable[start:] + movable[:start], key=self._is_inside):
            line = Line(self.sampler, instance, own, digits)
            for bracket in line.brackets(line.signs([self.slope])[0])[:1]:
                tie = line.root(self.slope, bracket)
                if tie is not None and self.sampler.admits(_moved(instance, own, tie, 12)):
                    return self._at_a_tie(line, tie, bracket)
        return Outcome("rootless") if found.kind != "unusable" else UNUSABLE

    def _against_the_best(self, instance: Instance, digits: int) -> Outcome:
        name, counts = self.decision.name, self._counts(instance)
        first = self._first(instance, self.gap, counts, digits)
        if first is None or first == _NEVER:
            return SAME
        try:
            case = self.sampler.case_to_solve(instance)
        except InputError:
            return Outcome("excluded")
        if is_best(case, {name: first}):
            return SAME
        best = exactly(solved(case, ROUGH_DIGITS, remarks=False).decisions[name])
        return Outcome(
            "differs",
            instance,
            f"{name} = {first}",
            f"{name} = {shown(best)}",
            "These are where the inequality starts to hold, and the best count.",
            "The first count that meets it is only a local minimum",
        )

    def _counts(self, instance: Instance) -> np.ndarray:
        span = self.domain.case.range(self.decision.name)
        low, high = int(span.low.xreplace(instance.values)), span.high.xreplace(instance.values)
        last = min(max(low + _HORIZON, int(instance.values[self.decision]) + 2), high - 1)
        return np.arange(low, int(last) + 1, dtype=float)

    def _is_inside(self, own: sp.Symbol) -> bool:
        """Whether moving `own` changes an integral, which is slow."""
        return any(part.has(own) for part in self.slope.atoms(sp.Integral, sp.Function))

    def _at_a_tie(self, line: Line, tie: arb, bracket: Bracket) -> Outcome:
        own, digits = line.symbol, line.digits
        with precision(line.bits):
            gap, slope = line.function(self.gap), line.function(self.slope)
            beside = [(tie * (1 + side * arb(10) ** -digits)).mid() for side in (1, -1)]
            signs = [(sign_of(gap(point)), sign_of(slope(point))) for point in beside]
        if all(claimed == derived != 0 for claimed, derived in signs):
            return SAME
        # The roundest value between the two ties, if the claim has one nearby.
        other, least = line.root(self.gap, bracket), 1
        if other is not None and other != tie:
            least = max(1, -int(float(abs((other - tie) / tie).log()) / np.log(10)))
        for places in range(least, least + 6):
            for side in (0, 1, -1):
                moved = _moved(line.instance, own, tie, places, side)
                if self.sampler.admits(moved):
                    found = self._compared(moved, digits + 8)
                    if found.kind == "differs":
                        return found
        return UNUSABLE

    def _compared(self, instance: Instance, digits: int) -> Outcome:
        counts = self._counts(instance)
        last = int(counts[-1]) if len(counts) else 0
        firsts = [self._first(instance, e, counts, digits) for e in (self.gap, self.slope)]
        if None in firsts:
            return UNUSABLE
        if firsts[0] != firsts[1] and self._is_a_tie(instance, sp.Min(*firsts), sp.Max(*firsts)):
            return SAME
        if firsts[0] == firsts[1]:
            return self._beyond(instance, int(last), digits) if firsts[0] == _NEVER else SAME
        name = self.decision.name
        claimed, derived = (
            f"no {name} up to {last}" if k == _NEVER else f"{name} = {k}" for k in firsts
        )
        remark = "These are where the claimed inequality starts to hold, and the derived one."
        return Outcome("differs", instance, claimed, derived, remark)

    def _is_a_tie(self, instance: Instance, early: sp.Expr, late: sp.Expr) -> bool:
        """Whether two counts next to each other cost the same, so that both are right."""
        there = instance.moved({self.decision: early})
        return bool(late == early + 1) and self.sampler.is_zero(there, self.slope)

    def _beyond(self, instance: Instance, last: int, digits: int) -> Outcome:
        """With every value given, the one instance must be followed as far as it goes."""
        if len(instance.values) > 1:
            return Outcome("rootless")
        if last > 2000:
            return UNUSABLE
        bounded = self.domain.case.range(self.decision.name).high <= last + 1
        return (
            SAME
            if bounded
            else self._compared(instance.moved({self.decision: sp.Integer(4 * last)}), digits)
        )

    def _first(
        self, instance: Instance, expr: sp.Expr, counts: np.ndarray, digits: int
    ) -> sp.Expr | None:
        """The first count at which `expr` is positive. A tie counts. None if it is not known."""
        signs = self.sampler.floats(instance, [expr], {self.decision: counts})[0].sign
        for count, sign in zip(
            map(sp.Integer, counts), np.broadcast_to(signs, counts.shape), strict=True
        ):
            if not sign:
                moved = instance.moved({self.decision: count})
                value = self.sampler.balls(moved, [expr], 16)[0]
                if not sign_of(value) and is_known(value):
                    value = self.sampler.balls(moved, [expr], bits_for(digits))[0]
                if not (sign := sign_of(value) or int(self.sampler.is_zero(moved, expr))):
                    return None
            if sign > 0:
                return count
        return _NEVER


def _moved(instance: Instance, own: sp.Symbol, value: arb, digits: int, units: int = 0) -> Instance:
    """With `own` at `value`, rounded to `digits` and then moved by `units` of the last."""
    near = exact(decimal(to_mpf(value), digits), own.name)
    step = sp.Integer(10) ** (int(np.floor(np.log10(abs(float(near))))) - digits + 1)
    return instance.moved({own: near + units * step})
