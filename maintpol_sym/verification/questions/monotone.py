"""Does a formula never fall, or never rise, as one variable grows?"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np
import sympy as sp
from flint import arb

from maintpol_sym.algebra.fractions import holds
from maintpol_sym.algebra.integrals import linear_root
from maintpol_sym.algebra.signs import Signs
from maintpol_sym.base.cache import cached_property
from maintpol_sym.laws.values import exact
from maintpol_sym.numerics.precision import is_known, precision
from maintpol_sym.printers.values import shown
from maintpol_sym.symbols.functions import Abstract
from maintpol_sym.verification.proof.discharge import Proof
from maintpol_sym.verification.proof.poles import breaks, is_unbroken
from maintpol_sym.verification.questions.inequality import Inequality
from maintpol_sym.verification.questions.question import Outcome, apart, written
from maintpol_sym.verification.search import plans
from maintpol_sym.verification.search.draws import rounded
from maintpol_sym.verification.search.instances import Instance
from maintpol_sym.verification.search.lines import Line
from maintpol_sym.verification.search.stand_ins import Shape
from maintpol_sym.verification.theorems.monotony import of_the_cost

#: A jump is looked at from these relative distances. The last sees one that a slope would hide.
_DISTANCES = (1e-2, 1e-5, 1e-11)


@dataclass(frozen=True)
class Monotone(Inequality):
    """`derived` holds a variable and a formula, and `typed[0]` is the formula's slope, or step.

    A slope of the right sign is not enough: the formula must have no pole, and every jump must
    go the same way. An open law may have a hazard that jumps, but it is a limit of smooth ones.
    """

    proved = "The sign of its slope follows from the signs of the factors"
    refuted = "Its slope has the wrong sign"

    @property
    def variable(self) -> sp.Symbol:
        return self.derived[0]

    @property
    def uses_the_cycle(self) -> bool:
        return self.has_parts_of_the_cycle(self.derived[1])

    def _by_a_slope(self) -> Proof | None:
        return of_the_cost(self.domain, self.exprs[3], self.variable, self._side)

    def readings(self) -> Iterator[sp.Tuple]:
        """What is monotone for all smooth laws is so for their limits, unless it has r' in it."""
        stated = sp.Tuple(self.exprs[3], *(margin.expr for margin in self.domain.margins))
        is_plain = not any(call.law and call.positions for call in stated.atoms(Abstract))
        if is_plain:
            yield self.exprs
        yield from (each for each in super().readings() if each != self.exprs or not is_plain)

    def follows(self, exprs: sp.Tuple, signs: Signs) -> bool:
        own, formula = self.variable, exprs[3]
        if not (super().follows(exprs, signs) and self._is_on_one_range):
            return False
        return bool(own.is_integer) or is_unbroken(
            formula, own, self._side, signs, self.signs_in(exprs, regular=True)
        )

    @property
    def _is_on_one_range(self) -> bool:
        """Whether the assumptions leave the variable an interval, with no hole in it."""
        bounds = (m.expr for m in self.domain.margins if holds(m.expr, self.variable))
        return all(linear_root(bound, self.variable) is not None for bound in bounds)

    def _failure(self, instance: Instance, left: arb, right: arb) -> Outcome:
        name = f"the slope in {self.variable}"
        return Outcome(
            "differs", instance, f"{name} {self.operator} 0", f"{name} = {written(left)}"
        )

    def probe(self, instance: Instance, digits: int) -> Outcome:
        found = super().probe(instance, digits)
        if found.kind == "differs" or self.variable.is_integer:
            return found
        if not (pairs := list(self._across_breaks(instance))):
            return found
        (seen,) = self.sampler.floats(instance, [self.exprs[3]], {self.variable: np.array(pairs)})
        with np.errstate(invalid="ignore"):
            falls = -self._side * np.diff(seen.value)[:, 0] > seen.error.sum(1)
        doubtful = (self._compared(instance, *pairs[k]) for k in np.flatnonzero(falls))
        return next(filter(None, doubtful), found)

    @cached_property
    def _breaks(self) -> Callable[[Shape], list[sp.Expr]]:
        @cache
        def of_shape(shape: Shape) -> list[sp.Expr]:
            formula = self.sampler.written_out(shape, self.exprs[3])
            tests = [test for test in plans.kink_tests(formula) if holds(test, self.variable)]
            tests += [m.expr for m in self.domain.margins if holds(m.expr, self.variable)]
            poles = (k for k in breaks(formula, self.variable) if not k.is_positive)
            free = (
                k for k in (*tests, *poles) if k.free_symbols <= {*self.sampler.arguments(shape)}
            )
            return list(dict.fromkeys(free))

        return of_shape

    def _across_breaks(self, instance: Instance) -> Iterator[tuple[float, float]]:
        """Pairs of values on the two sides of each kink, pole and hole."""
        line, edges = Line(self.sampler, instance, self.variable, 12), []
        for test in self._breaks(instance.shape):
            for low, high in line.brackets(line.signs([test])[0]):
                place = line.crossing(test, low, high)
                edges.append(place)
                for share in _DISTANCES:
                    digits = 2 - int(np.log10(share))
                    yield tuple(
                        rounded(place + side * share * abs(place), digits) for side in (-1, 1)
                    )  # type: ignore[misc]
        if not self._is_on_one_range:
            for low, high in combinations(sorted(edges), 2):
                yield rounded(low - abs(low) / 1000, 6), rounded(high + abs(high) / 1000, 6)

    def _compared(self, instance: Instance, early: float, late: float) -> Outcome | None:
        own = self.variable
        points = [exact(value, own.name) for value in (early, late)]
        both = [instance.moved({own: point}) for point in points]
        first, last = (self.sampler.balls(each, [self.exprs[3]], 60)[0] for each in both)
        if not all(is_known(value) and value.is_finite() for value in (first, last)):
            return None
        with precision(256):
            falls = self._side * (first - last) > 1024 * (first.rad() + last.rad())
        if not (falls and all(map(self.sampler.admits, both))):
            return None
        reason = f"It {'falls' if self._side > 0 else 'rises'} across a jump or a pole"
        return Outcome("differs", both[0], *moves(own, both, first, last), reason=reason)

    def further(self) -> Iterator[Instance]:
        yield from plans.each_shape(self.sampler)
        yield from super().further()
        yield from plans.round_supports(self.sampler, self.exprs[:2])


def moves(own: sp.Symbol, both: Sequence[Instance], first: arb, last: arb) -> tuple[str, str]:
    """What a claim of monotonicity says of the second of two values, and what that is."""
    (before, after), way = apart(first, last), "least" if first > last else "most"
    here, there = (f"{own} = {shown(each.values[own])}" for each in both)
    return f"at {way} {before} at {there}, since it is that at {here}", after
