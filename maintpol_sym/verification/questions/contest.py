"""Does a relation hold between the optima of several models?"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import combinations, islice, product

import sympy as sp
from flint import arb

from maintpol_sym.algebra.ends import value_at
from maintpol_sym.algebra.provisos import Need
from maintpol_sym.base.cache import cached_property
from maintpol_sym.base.errors import InputError
from maintpol_sym.laws.values import exact
from maintpol_sym.numerics.precision import bits_for, is_known, two_to
from maintpol_sym.optimum.solution import Solution
from maintpol_sym.policies.case import Case
from maintpol_sym.symbols.functions import LIFE, S
from maintpol_sym.symbols.names import Best, Response, RivalBest, best, unfold
from maintpol_sym.verification.domain import Domain
from maintpol_sym.verification.mapped_models import MappedModel
from maintpol_sym.verification.proof.discharge import Proof
from maintpol_sym.verification.proof.equalities import attempt
from maintpol_sym.verification.questions.optimum import (
    BEST_COST,
    EXCLUDED,
    SPARE,
    Optimum,
    described,
)
from maintpol_sym.verification.questions.question import SAME, Outcome, Question
from maintpol_sym.verification.rivals.proofs import proof_of
from maintpol_sym.verification.rivals.rival import Rival
from maintpol_sym.verification.search import plans
from maintpol_sym.verification.search.instances import Instance
from maintpol_sym.verification.search.sampler import Sampler
from maintpol_sym.verification.ties import exactly, is_flat, solved, tied_counts

#: The most combinations of tied counts that are looked at.
_MOST_TIES = 64
#: The factor by which each size is moved at first.
_FAR = sp.Integer(10)
#: An inequality that holds by this share at so few digits is not computed to more.
_FIRST_LOOK, _CLEAR = 4, 1e-3
#: What a proof may need of an open law, and every smooth stand-in has.
_OF_SMOOTH_LAWS = (Need.CONTINUOUS, Need.EVERYWHERE)


def has_rival_optimum(domain: Domain, typed: sp.Tuple) -> bool:
    assumed = (margin.expr for margin in domain.assumptions)
    return bool(domain.rivals) and unfold(sp.Tuple(*typed, *assumed)).has(RivalBest)


def at_optima(domain: Domain, typed: sp.Tuple, derived: sp.Tuple, operator: str) -> Optimum:
    """The question on the optimum, or on the optima of all the models that it speaks of."""
    if not domain.rivals:
        return Optimum(domain, typed, derived, operator)
    kind = Contest if has_rival_optimum(domain, typed) else AgainstCosts
    return kind(domain, typed, derived, operator)


def with_stars(domain: Domain, typed: sp.Tuple) -> tuple[Domain, sp.Tuple]:
    """A statement in which every decision has its best value without a star, with the stars."""
    stars = {own: best(own) for own in domain.case.decisions.values()}
    return domain.renamed(stars), typed.xreplace(stars)


def check_contests(questions: Iterable[Question]) -> None:
    """No other question solves another model."""
    for own in questions:
        is_solved = isinstance(own, Contest) and not own._seen.has(Response)
        if not is_solved and has_rival_optimum(own.domain, own.typed + own.derived):
            raise InputError(
                "The optimum of another model can stand only in an identity, an inequality or a "
                "claim on the optimum, and under no derivative."
            )


@dataclass(frozen=True)
class Contest(Optimum):
    """`typed[0] operator typed[1]`, with the best values of the claim's model and of others."""

    agrees = "It holds at the computed optima of every instance"
    refuted = "It fails at the computed optima"
    unusable = "an optimum could not be computed"
    proof_work = 2 * Optimum.proof_work

    @cached_property
    def exprs(self) -> sp.Tuple:
        """With C(T^*) as the least cost, which has a value where the formula has only a limit."""
        found = self._with_members[0]
        if self.domain.case.sequences or not self._own.best:
            return found
        return found.xreplace({self.domain.ready(self._own.cost_at({})): BEST_COST})

    @cached_property
    def _seen(self) -> sp.Tuple:
        return sp.Tuple(*self.exprs, *(margin.expr for margin in self.domain.margins))

    @cached_property
    def _stars(self) -> dict[sp.Symbol, str]:
        own = self._seen.atoms(Best) - self._seen.atoms(RivalBest)
        own |= {*self._own.best.values()} if self._seen.has(BEST_COST) else set()
        return {star: star.plain for star in sorted(own, key=str)}

    @cached_property
    def _best(self) -> dict[sp.Symbol, str]:
        return self._stars | {own: own.name for own in self._with_members[1]}

    @cached_property
    def _own(self) -> Rival:
        """The claim's own model, seen as the others are."""
        case = self.domain.case
        stars = tuple((own, best(own)) for own in case.decisions.values())
        return Rival("", MappedModel(case, case, stars))

    @cached_property
    def _sides(self) -> list[Rival]:
        """The models that have to be solved."""
        own = [self._own] if self._best or self._seen.has(BEST_COST) else []
        return own + [each for each in self.domain.rivals if self._seen.has(*each.symbols)]

    def _symbols(self, side: Rival) -> dict[sp.Symbol, str]:
        """Those of its best decisions, with their names."""
        return self._best if side is self._own else {own: k for k, own in side.best.items()}

    def _least(self, side: Rival) -> sp.Symbol:
        return BEST_COST if side is self._own else side.least

    @cached_property
    def sampler(self) -> Sampler:
        """The others' costs are among its formulas, so that it picks laws that suit them."""
        if self.domain.case.curves:
            raise InputError(
                f"A claim on the optimum needs a formula for {self.domain.case.curves[0]}."
            )
        moving = [own for side in self._sides for own in (*self._symbols(side), self._least(side))]
        others = (s for s in self._sides if s is not self._own and not s.case.sequences)
        costs = (self.domain.ready(part) for side in others for part in side.fraction())
        return Sampler.for_solving(self.domain, sp.Tuple(*self.exprs, *costs), moving)

    def prove(self) -> Proof | None:
        own, exprs, sides = self._own, self.exprs[:2], self._sides
        held = (k for name, k in own.case.decisions.items() if name not in self._best.values())
        if own.case.sequences or self._seen.has(*held):
            sides = [side for side in sides if side is not own]
        return proof_of(self.domain, exprs.xreplace({BEST_COST: own.least}), self.operator, sides)

    def further(self) -> Iterator[Instance]:
        """Which model wins turns mostly on the sizes of costs and of laws. These are moved first,
        one at a time and with one set of laws, since each new set has to be compiled.
        """
        sampler = self.sampler
        for start in islice(plans.ordinary(sampler), int(sampler.has_choices)):
            axes = (axis for axis in sampler.axes(start.shape) if not axis.is_exponent)
            sizes = (k.symbol for k in axes if not (k.span.integer or k.symbol in sampler.moving))
            for own, factor in product(sizes, (_FAR, 1 / _FAR)):
                moved = start.moved({own: start.values[own] * factor})
                if sampler.admits(moved):
                    yield replace(moved, is_far=True)

    def doubtful_instances(self, proof: Proof) -> Iterator[Instance]:
        is_open = any(doubt.need not in _OF_SMOOTH_LAWS for doubt in proof.doubts)
        return self.instances() if is_open else iter(())

    def _with(self, instance: Instance, solutions: Iterable[Solution]) -> Instance:
        for side, found in zip(self._sides, solutions, strict=True):
            values = {own: found.decisions[name] for own, name in self._symbols(side).items()}
            values[self._least(side)] = found.cost_rate
            instance = instance.moved({own: exactly(value) for own, value in values.items()})
        return instance

    def _outcome(self, instance: Instance, solutions: Iterable[Solution], digits: int) -> Outcome:
        there, bits = self._with(instance, solutions), bits_for(digits)
        if not self.sampler.allows(there):
            return EXCLUDED
        left, right = (self._value(there, side, bits + 16) for side in self.exprs[:2])
        return self.lacking(there, (left, right)) or self._related(
            instance, there, left, right, bits
        )

    def _value(self, there: Instance, expr: sp.Expr, bits: int) -> arb:
        """A formula in an infinite best value is its limit."""
        (found,) = self.sampler.balls(there, [expr], bits)
        endless = [k for k in self.sampler.moving if there.values[k] == sp.oo and expr.has(k)]
        if is_known(found) or len(endless) != 1:
            return found
        limit = attempt(lambda: value_at(expr, endless[0], sp.oo))
        return found if limit is None else self.sampler.balls(there, [limit], bits)[0]

    def probe(self, instance: Instance, digits: int) -> Outcome:
        try:
            joint = self._case_to_solve(instance)
            cases = [joint if side is self._own else side.case_at(joint) for side in self._sides]
        except InputError:
            return EXCLUDED
        for wanted in (digits,) if self.is_equation else (_FIRST_LOOK, digits):
            solutions = [solved(case, wanted + SPARE, remarks=False) for case in cases]
            if not solutions[0].decisions.keys() >= {*self._symbols(self._sides[0]).values()}:
                return EXCLUDED  # The best sequence has no such member.
            found = self._outcome(instance, solutions, wanted)
            if found.kind == "excluded" or (found.kind == "same" and found.margin > _CLEAR):
                break
        if found.kind != "differs":
            return found
        tied = ([own, *tied_counts(case, own)] for case, own in zip(cases, solutions, strict=True))
        for others in islice(product(*tied), 1, _MOST_TIES):
            if self._outcome(instance, others, digits).kind == "same":
                return SAME
        unit = exact(self.sampler.units[LIFE.name], "a value")
        if any(is_flat(case, name, unit) for case, name in self._used(cases)):
            return EXCLUDED
        remarks = (
            f"The optimum of {side.name} is {described(own, case.decisions)}."
            for side, case, own in zip(self._sides, cases, solutions, strict=True)
        )
        return replace(found, remark=" ".join(remarks))

    def _used(self, cases: list[Case]) -> Iterator[tuple[Case, str]]:
        """The decisions whose best values the claim or its assumptions speak of."""
        for side, case in zip(self._sides, cases, strict=True):
            named = (name for own, name in self._symbols(side).items() if self._seen.has(own))
            yield from ((case, name) for name in named if name in case.decisions)

    def _rough(self, there: Instance) -> list[sp.Symbol]:
        used = (own for own in self.sampler.moving if self.exprs[:2].has(own))
        return [own for own in used if there.values[own].is_Rational and there.values[own].q > 1]

    def _saturates(self, there: Instance) -> bool:
        real = (own for side in self._sides for own in self._symbols(side) if not own.is_integer)
        ages = [S(own) for own in real if LIFE.name in self.sampler.roles]
        return any(0 < tail < two_to(-30) for tail in self.sampler.balls(there, ages, 8))

    def _are_equal(self, there: Instance, left: arb, right: arb) -> bool:
        """Whether algebra shows it, which needs best values that are exact: counts, 0 or inf."""

        def vanishes() -> bool:
            gap = self.exprs[0] - self.exprs[1]
            for side in self._sides:
                point = {name: there.values.get(own) for name, own in side.best.items()}
                if not all(v is not None and (v.is_Integer or v == sp.oo) for v in point.values()):
                    return False
                gap = gap.xreplace({self._least(side): self.domain.ready(side.cost_at(point))})
            return self.sampler.is_zero(there, gap)

        is_exact = not self.exprs.has(*(self._least(side) for side in self._sides))
        return bool((is_exact and left == right) or self._are_one(there) or attempt(vanishes))

    def _are_one(self, there: Instance) -> bool:
        """Whether the sides cancel since two models are the same at these values."""
        given = {own: v for own, v in there.values.items() if own not in self.sampler.moving}

        def problem(side: Rival) -> sp.Tuple:
            ends = (end for k in side.best for end in (side.range(k).low, side.range(k).high))
            parts = map(self.domain.ready, (*side.fraction(), *ends))
            return sp.Tuple(side.case.sense, *parts, *side.best.values()).xreplace(given)

        gap = self.exprs[0] - self.exprs[1]
        plain = (k for k in self._sides if not (k.case.constraints or k.case.sequences))
        for one, other in combinations(plain, 2):
            pairs = list(zip(other.best.values(), one.best.values(), strict=False))
            is_alike = all(a.is_integer == b.is_integer for a, b in pairs)
            is_free = all(len(self._symbols(k)) == len(k.best) for k in (one, other))
            if is_alike and is_free and problem(other).xreplace(dict(pairs)) == problem(one):
                gap = gap.xreplace({**dict(pairs), self._least(other): self._least(one)})
        return bool(gap.xreplace(given) == 0)


@dataclass(frozen=True)
class AgainstCosts(Optimum):
    """The claim's own optimum, beside the costs of other models at stated decisions."""

    def prove(self) -> Proof | None:
        domain, typed = (
            (self.domain, self.typed) if self._stars else with_stars(self.domain, self.typed)
        )
        found = attempt(Contest(domain, typed, self.derived, self.operator).prove, 2)
        return found if found and not found.doubts else super().prove() or found
