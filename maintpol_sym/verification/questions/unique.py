"""Is just one value of a decision best?"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import sympy as sp

from maintpol_sym.base.cache import cached_property
from maintpol_sym.base.errors import InputError, NotComputable
from maintpol_sym.derivation.slopes import change
from maintpol_sym.laws.values import exact
from maintpol_sym.printers.values import shown
from maintpol_sym.symbols.functions import LIFE
from maintpol_sym.verification.proof.discharge import Proof
from maintpol_sym.verification.proof.equalities import attempt
from maintpol_sym.verification.questions.optimum import BEST_COST, EXCLUDED, Optimum
from maintpol_sym.verification.questions.question import SAME, Outcome
from maintpol_sym.verification.search import plans
from maintpol_sym.verification.search.draws import short_decimal
from maintpol_sym.verification.search.instances import Instance
from maintpol_sym.verification.search.sampler import Sampler
from maintpol_sym.verification.theorems.prover import AMOUNT, Problem
from maintpol_sym.verification.ties import exactly, is_best, solved

#: The multiples of a parameter between which a jump of the optimum is sought, the nearest first.
_SPANS = ((1 - 1e-8, 1 + 1e-8), (1, 4), (1 / 4, 1), (4, 17), (1 / 17, 1 / 4), (17, 300))
#: A jump is placed to this many digits, with solves of this many.
_PLACE, _DIGITS = 10, 16
#: A change is taken for a smooth one once two halvings of the interval have halved it.
_SHRINKS = 0.5
#: The ends of a jump move by less than this share over a thousand times its width.
_STEADY = 1e-3
_MOST_MOVED = 2


class _Point(NamedTuple):
    """A value of the parameter that moves, and the best decisions there."""

    value: float
    best: tuple[sp.Expr, ...]


@dataclass(frozen=True)
class Unique(Optimum):
    """`typed` holds the best values.

    A tie needs a coincidence of the parameters, which no draw would hit. But where just one value
    is best, it moves continuously with them (Berge's theorem). So a jump is sought instead.
    """

    operator: str = ">="

    agrees = "No tie was found, and no jump of the optimum as a parameter moves"
    refuted = "Several values are best"

    @cached_property
    def sampler(self) -> Sampler:
        """Ties come from hazards that stay level for a while, so laws with kinks are tried too."""
        return Sampler.for_solving(self.domain, self.exprs, [*self._best, BEST_COST], smooth=False)

    def prove(self) -> Proof | None:
        return self._proof

    @cached_property
    def _proof(self) -> Proof | None:
        problem = self._problem
        found = attempt(lambda: problem.proof(Problem.uniqueness), AMOUNT) if problem else None
        return found and replace(found, how="The slope changes sign at most once")

    def instances(self) -> Iterator[Instance]:
        return plans.each_shape(self.sampler, math.ceil(self.least / len(self.sampler.shapes)))

    def descent(self, passed: list[tuple[Instance, Outcome]]) -> Iterator[Instance]:
        return plans.edges(self.sampler, 2)

    def probe(self, instance: Instance, digits: int) -> Outcome:
        if (here := self._optimum(instance)) is None:
            return EXCLUDED
        ties = (self._jump(instance, own) for own in self._movable if not self._proof)
        return self._tie(instance, here) or next(filter(None, ties), SAME)

    def _optimum(self, instance: Instance) -> tuple[sp.Expr, ...] | None:
        """None unless the instance is one that the claim covers."""
        with suppress(InputError):
            if self.sampler.admits(instance):
                solution = solved(self._case_to_solve(instance), _DIGITS, remarks=False)
                if self.sampler.allows(there := self._at(instance, solution)):
                    return tuple(there.values[own] for own in self.exprs)
        return None

    def _tie(self, instance: Instance, best: tuple[sp.Expr, ...]) -> Outcome | None:
        """At these very values: a step or a slope that is exactly zero, or an equal minimum."""
        case, unit = self._case_to_solve(instance), exact(self._unit, "a value")
        there = instance.moved(dict(zip(self.exprs, best, strict=True)))
        others = solved(case, _DIGITS).other_minima
        for own, value in zip(self.exprs, best, strict=True):
            name, rate = self._best[own], self.with_the_cost(BEST_COST)
            rivals = [exactly(other["decisions"][name]) for other in others]
            if own.is_integer:
                near = [value - 1, value + 1] if value.is_finite else [sp.S.One, sp.Integer(9)]
            else:
                near = [value * 4 / 5, value * 5 / 4] if value.is_finite and value else []
                near = [short_decimal(x, 3) for x in (*near, unit / 3, 3 * unit, 30 * unit)]
            for rival in (*rivals, *near):
                step = min(rival, value) if own.is_integer and value.is_finite else rival
                with suppress(InputError, NotComputable):
                    case.range(name).check(name, rival)
                    is_level = rival in rivals or self.sampler.is_zero(
                        there.moved({own: step}), change(rate, own)
                    )
                    if rival != value and is_level and is_best(case, {name: rival}):
                        return self._failure(instance, [best, (rival,)], "They cost the same.", own)
        return None

    @cached_property
    def _movable(self) -> list[sp.Symbol]:
        sampler = self.sampler
        real = (k for k in sampler.symbols if not (k.is_integer or k in sampler.moving))
        return list(real)[:_MOST_MOVED]

    @cached_property
    def _unit(self) -> float:
        return self.sampler.units[LIFE.name]

    def _jump(self, instance: Instance, own: sp.Symbol) -> Outcome | None:
        @cache
        def point(value: float) -> _Point | None:
            with suppress(NotComputable):
                best = self._optimum(instance.moved({own: exact(value, own.name)}))
                return _Point(value, best) if best else None
            return None

        start = float(instance.values[own])
        spans = ((point(start * a), point(start * b)) for a, b in _SPANS if start)
        for low, high in spans:
            if low is None or high is None:
                continue
            sizes = [self._distance(low, high)]
            while sizes[-1] and abs(high.value - low.value) > abs(low.value) / 10**_PLACE:
                middle = point(math.copysign(math.sqrt(low.value * high.value), start))
                if middle is None or (sizes[2:] and sizes[-1] < _SHRINKS * sizes[-3]):
                    break
                halves = [(low, middle), (middle, high)]
                low, high = max(halves, key=lambda pair: self._distance(*pair))
                sizes.append(self._distance(low, high))
            else:
                width = 1000 * (high.value - low.value)
                outer = [point(low.value - width), point(high.value + width)] if sizes[-1] else []
                if outer and all(map(_is_steady, (low, high), outer)):
                    place = short_decimal(sp.Float(high.value), _PLACE)
                    remark = (
                        f"The optimum jumps from one to the other at this value of {own}, which is "
                        f"given to {_PLACE} digits. There they cost the same."
                    )
                    return self._failure(
                        instance.moved({own: place}), [low.best, high.best], remark
                    )
        return None

    def _distance(self, one: _Point, other: _Point) -> float:
        """Any two finite counts are 1 apart. Real values are brought into [0, 1] first."""
        gaps = []
        for own, *pair in zip(self.exprs, one.best, other.best, strict=True):
            if own.is_integer:
                gaps.append(float(pair[0] != pair[1]) * (1 if sp.oo not in pair else 0.9))
            else:
                a, b = (1 / (1 + abs(float(value)) / self._unit) for value in pair)
                gaps.append(abs(a - b) * (abs(a - b) > 1e-7))
        return max(gaps)

    def _failure(
        self,
        instance: Instance,
        both: list[tuple[sp.Expr, ...]],
        remark: str,
        only: sp.Symbol = None,
    ) -> Outcome:
        names = [self._best[own] for own in self.exprs]
        first, second = (
            ", ".join(
                f"{name} = {shown(value if not value.is_finite else short_decimal(value, 6))}"
                for name, value in zip(own, best, strict=True)
            )
            for own, best in zip((names, [self._best[only]] if only else names), both, strict=True)
        )
        claimed = f"just one best {' and '.join(names)}"
        return Outcome("differs", instance, claimed, f"{first}, and {second}", remark)


def _is_steady(end: _Point, beyond: _Point | None) -> bool:
    """A best value that runs off to infinity, ever faster, makes no jump."""
    if beyond is None:
        return False
    pairs = zip(end.best, beyond.best, strict=True)
    return all(a == b or bool(a.is_finite and abs(a - b) < _STEADY * abs(a)) for a, b in pairs)
