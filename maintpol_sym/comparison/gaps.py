"""The difference of two optimal values, and which of its digits are right."""

from collections.abc import Callable
from dataclasses import dataclass

import mpmath
from flint import arb

from maintpol_sym.numerics.precision import decimal, rounds_alike, to_mpf, widened
from maintpol_sym.optimum.solution import Solution
from maintpol_sym.policies.case import Case

#: Solves a case to so many digits.
Solver = Callable[[Case, int], Solution]
#: Values that cannot be told apart are solved again to this many digits more, before they tie.
FURTHER_DIGITS = 15


@dataclass(frozen=True)
class Figure:
    """A number, of which `digits` significant digits are right. With none, it is a rough value."""

    value: mpmath.mpf
    digits: int

    @classmethod
    def of(cls, ball: arb, most: int) -> "Figure":
        """With as many digits as all of `ball` shares, up to `most`."""
        start = min(most, max(ball.rel_accuracy_bits(), 0) // 3 + 1) if ball.is_finite() else most
        known = next((count for count in range(start, 0, -1) if rounds_alike(ball, count)), 0)
        return cls(to_mpf(ball), known)

    def __float__(self) -> float:
        return float(self.value)

    def __str__(self) -> str:
        if self.digits:
            return decimal(self.value, self.digits)
        return f"about {mpmath.nstr(self.value, 3).removesuffix('.0')}"


def value_of(solution: Solution) -> arb:
    """A ball round the optimal value: its proved enclosure, or a unit of its last digit."""
    if ends := solution.enclosures.get("cost_rate"):
        return arb(ends[0]).union(arb(ends[1]))
    if mpmath.isinf(solution.cost_rate):
        return arb(float(solution.cost_rate))
    middle = arb(solution.cost_rate)
    return widened(middle, middle * arb(10) ** (1 - solution.digits))


def gap(one: Solution, other: Solution) -> arb:
    """By how much `one` is worse than `other`. Two infinite values of one sign tie."""
    if mpmath.isinf(one.cost_rate) and one.cost_rate == other.cost_rate:
        return arb(0)
    return one.case.sense * (value_of(one) - value_of(other))
