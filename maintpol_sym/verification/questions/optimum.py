"""Does a relation hold at the optimum?"""

import random
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import mpmath
import sympy as sp

from maintpol_sym.errors import InputError
from maintpol_sym.kernels.precision import bits_for, is_infinite, is_known, precision, two_to
from maintpol_sym.optimum.solution import Solution
from maintpol_sym.optimum.solving import solve_case
from maintpol_sym.symbols.functions import G, S
from maintpol_sym.symbols.names import symbol
from maintpol_sym.verification.questions.question import (
    SAME,
    UNDEFINED,
    UNUSABLE,
    Outcome,
    Question,
)
from maintpol_sym.verification.sampling.drawing import Reach
from maintpol_sym.verification.sampling.plans import SEED, beside
from maintpol_sym.verification.sampling.sampler import Instance, Sampler

#: What the name `cost` means in a statement on the optimum.
BEST_COST = symbol("cost", signed=True)
_SPARE = 6
_FAMILIES, _INSTANCES = 3, 12
_BARELY = (sp.Rational(1, 10), sp.Rational(-1, 10))
# The relations of one claim are tried on the same instances.
_solved = lru_cache(maxsize=64)(solve_case)


def solved_values(solution: Solution) -> dict[sp.Symbol, sp.Expr]:
    """The best decisions and the best cost, as exact numbers."""
    decisions = {own: solution.decisions[name] for name, own in solution.case.decisions.items()}
    return {
        own: _exact(value) for own, value in {**decisions, BEST_COST: solution.cost_rate}.items()
    }


def _exact(value: Any) -> sp.Expr:
    if not isinstance(value, mpmath.mpf) or mpmath.isinf(value):
        return sp.Integer(value) if isinstance(value, int) else sp.oo * int(mpmath.sign(value))
    return sp.Rational(*map(int, mpmath.libmp.to_rational(value._mpf_)))


def _short(value: Any) -> str:
    return mpmath.nstr(value, 6).removeprefix("+").removesuffix(".0")


@dataclass(frozen=True)
class Optimum(Question):
    """`typed[0] operator typed[1]`, where each free decision has its best value."""

    operator: str = "="

    agrees = "It holds at the computed optimum of every instance"
    refuted = "It fails at the computed optimum"
    unusable = "the optimum could not be computed"
    least, previews = 9, 0

    @cached_property
    def sampler(self) -> Sampler:
        case = self.domain.case
        if case.curves:
            raise InputError(f"A claim on the optimum needs a formula for {case.curves[0]}.")
        laws = [{"life": S, "repair": G}[role](sp.S.One) for role in case.roles]
        exprs = sp.Tuple(*self.exprs, *map(self.domain.ready, case.parameters.values()), *laws)
        return Sampler(self.domain, exprs, [*case.decisions.values(), BEST_COST], smooth=True)

    @property
    def digits(self) -> int:
        return super().digits if self.operator == "=" else 12

    def instances(self) -> Iterator[Instance]:
        sampler, rng = self.sampler, random.Random(SEED)
        shapes = sampler.shapes[: _FAMILIES + (not self.domain.hazard)]
        count = _INSTANCES // len(shapes) if sampler.has_choices else 1
        for place in range(count):
            for shape in shapes:
                reach = Reach.WIDE if place and 3 * place >= 2 * count else Reach.ORDINARY
                if instance := sampler.draw(shape, reach, rng):
                    yield self._at_the_edge(instance) if place == count - 2 else instance

    def _at_the_edge(self, instance: Instance) -> Instance:
        """A weak assumption, such as cf > cp for a finite optimum, fails where it barely holds."""
        moving = self.sampler.moving
        edges = [m.expr for m in self.domain.margins if m.expr.free_symbols.isdisjoint(moving)]
        for edge in edges:
            instance = next(beside(self.sampler, instance, [edge], _BARELY), instance)
        return instance

    def probe(self, instance: Instance, digits: int) -> Outcome:
        try:
            case = self.sampler.case_at(instance)
            solution = _solved(case, digits + _SPARE, remarks=False)
        except InputError:
            return UNUSABLE
        best, bits = solved_values(solution), bits_for(digits)
        left, right = self.sampler.balls(instance.moved(best), self.exprs, bits + 16)
        if not (is_known(left) and is_known(right)):
            return UNDEFINED
        with precision(2 * bits + 64):
            if is_infinite(left) or is_infinite(right):
                side = int(left > right) - int(left < right)
            else:
                margin = (abs(left).max(abs(right)) * two_to(-bits)).upper()
                side = int(left - right > margin) - int(left - right < -margin)
                if not side and not abs(left - right) <= margin:
                    return UNUSABLE
                # Too close to call, unless both are exact.
                if not side and len(self.operator) == 1 and self.operator != "=" and left != right:
                    return UNUSABLE
        if "=><"[side] in self.operator:
            return SAME
        found = ", ".join(f"{k} = {_short(solution.decisions[k])}" for k in case.decisions)
        remark = f"The optimum is {found}, at a cost rate of {_short(solution.cost_rate)}."
        return Outcome("differs", instance, *self.contrast(self.operator, left, right), remark)
