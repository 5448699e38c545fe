"""Does a relation hold at the optimum?"""

import math
import random
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, islice, permutations, takewhile
from typing import Any

import mpmath
import sympy as sp
from flint import arb

from maintpol_sym.algebra.ends import value_at
from maintpol_sym.algebra.provisos import Need, Proviso
from maintpol_sym.base.cache import cached_property
from maintpol_sym.base.errors import InputError, NotComputable
from maintpol_sym.base.limits import Allowance
from maintpol_sym.laws.values import exact
from maintpol_sym.numerics.precision import bits_for, is_known, precision, sign_of, two_to
from maintpol_sym.optimum.solution import Solution
from maintpol_sym.policies.case import Case
from maintpol_sym.policies.vocabulary import vocabulary
from maintpol_sym.symbols.functions import LIFE, S
from maintpol_sym.symbols.names import Best, symbol
from maintpol_sym.verification.members import with_best_members
from maintpol_sym.verification.proof.discharge import Proof
from maintpol_sym.verification.proof.equalities import attempt
from maintpol_sym.verification.proof.normal import normal
from maintpol_sym.verification.questions.identity import Identity
from maintpol_sym.verification.questions.inequality import Inequality
from maintpol_sym.verification.questions.question import SAME, UNUSABLE, Outcome, Question
from maintpol_sym.verification.search import plans
from maintpol_sym.verification.search.draws import Spread, rounded, short_decimal
from maintpol_sym.verification.search.instances import Instance
from maintpol_sym.verification.search.sampler import Sampler
from maintpol_sym.verification.theorems.goals import Goal
from maintpol_sym.verification.theorems.prover import AMOUNT, Problem
from maintpol_sym.verification.ties import exactly, is_best, is_flat, solved, tied_counts

#: What the name `cost` means in a statement on the optimum.
BEST_COST = symbol("cost", signed=True)
EXCLUDED = Outcome("excluded")
SPARE = 6
_INSTANCES, _STARTS = 12, 4
#: The search moves a value by a factor of 100, and then by ever its square root, down to 1.002.
_FACTORS = tuple(100 ** (0.5**k) for k in range(12))
#: Its amount of work. That is for all the factors if a solve takes a tenth of a second.
_DESCENT = 10


def solved_values(solution: Solution, case: Case) -> dict[sp.Symbol, sp.Expr]:
    """The best values of the free decisions of `case`, and the best cost, as exact numbers."""
    decisions = {own: solution.decisions[name] for name, own in case.decisions.items()}
    words = vocabulary(case.policy)
    decisions |= {symbol(k): v for k, v in solution.decisions.items() if words.member(k)}
    return {own: exactly(v) for own, v in {**decisions, BEST_COST: solution.cost_rate}.items()}


def _short(value: Any) -> str:
    return mpmath.nstr(value, 6).removeprefix("+").removesuffix(".0")


def described(solution: Solution, names: Iterable[str]) -> str:
    best = (f"{name} = {_short(solution.decisions[name])}" for name in dict.fromkeys(names))
    return ", ".join([*best, f"at a cost rate of {_short(solution.cost_rate)}"])


@dataclass(frozen=True)
class Optimum(Question):
    """`typed[0] operator typed[1]`, where T^* is the best T. It holds if it does at one optimum.

    In a statement with no star, every free decision has its best value. In one with a star, a
    decision that is never starred is a parameter.
    """

    operator: str = "="
    #: The other relations of its statement, which must hold at the same optimum.
    beside: tuple["Optimum", ...] = field(default=(), compare=False, repr=False)

    proved = "It holds for every value of the decisions, and so for the best"
    agrees = "It holds at the computed optimum of every instance"
    refuted = "It fails at the computed optimum"
    unusable = "the optimum could not be computed"
    least, previews, proof_work = 9, 0, AMOUNT + 2

    @property
    def is_equation(self) -> bool:
        return self.operator == "="

    @property
    def is_strict(self) -> bool:
        return self.operator in ("<", ">")

    @cached_property
    def _with_members(self) -> tuple[sp.Tuple, list[sp.Symbol]]:
        return with_best_members(sp.Tuple(*map(self.domain.ready, (*self.typed, *self.derived))))

    @cached_property
    def exprs(self) -> sp.Tuple:
        return self._with_members[0]

    @cached_property
    def _stars(self) -> dict[sp.Symbol, str]:
        everything = sp.Tuple(*self.exprs, *(margin.expr for margin in self.domain.margins))
        return {own: own.plain for own in sorted(everything.atoms(Best), key=str)}

    @cached_property
    def _best(self) -> dict[sp.Symbol, str]:
        """The symbols that stand for best values, with the names of their decisions."""
        free = self._stars or {own: name for name, own in self.domain.case.decisions.items()}
        return free | {own: own.name for own in self._with_members[1]}

    @cached_property
    def sampler(self) -> Sampler:
        case = self.domain.case
        if case.curves:
            raise InputError(f"A claim on the optimum needs a formula for {case.curves[0]}.")
        return Sampler.for_solving(self.domain, self.exprs, [*self._best, BEST_COST])

    @property
    def _chosen(self) -> dict[sp.Symbol, sp.Symbol]:
        """The decision that each symbol for a best value stands for."""
        decisions = self.domain.case.decisions
        return {own: decisions[name] for own, name in self._best.items() if name in decisions}

    def with_the_cost(self, formula: sp.Expr) -> sp.Expr:
        """With the objective's formula in place of the name for its best value."""
        rate = self.domain.ready(self.domain.cycle.rate)
        return formula.xreplace({BEST_COST: rate.xreplace({v: k for k, v in self._chosen.items()})})

    @cached_property
    def _problem(self) -> Problem | None:
        """In the decisions' own symbols, unless the claim has other values of them too."""
        return Problem.of(
            self.domain.renamed(self._plain),
            {self._plain.get(own, own): name for own, name in self._best.items()},
            self.exprs.xreplace(self._plain),
        )

    @cached_property
    def _plain(self) -> dict[sp.Symbol, sp.Symbol]:
        used = sp.Tuple(*self.exprs, *(m.expr for m in self.domain.assumptions)).free_symbols
        return {own: plain for own, plain in self._chosen.items() if plain not in used}

    def prove(self) -> Proof | None:
        general = attempt(self._for_every_value, 2)
        if general and not general.doubts:
            return general
        found = attempt(self._as_a_theorem, AMOUNT)
        return found if found and (not general or not found.doubts) else general

    def _as_a_theorem(self) -> Proof | None:
        if (problem := self._problem) is None:
            return None
        left, right = self.with_the_cost(self.exprs).xreplace(self._plain)
        goal = Goal.of(left, self.operator, right)
        found = problem.proof(lambda case: case.relation(goal), goal.sides)
        return found and replace(found, how="It follows from the sign of the slope")

    def _for_every_value(self) -> Proof | None:
        """A best value may be zero, and may be infinite, where a strict inequality may fail."""
        if not self._stars or any(side.is_Symbol for side in self.exprs if self.is_strict):
            return None
        parts = self.domain, self.typed, self.derived
        proof = (
            Identity(*parts) if self.is_equation else Inequality(*parts, self.operator)
        ).prove()
        if proof is None or not self.is_strict:
            return proof
        finite = (Proviso(Need.FINITE, own) for own in self._stars if self.exprs.has(own))
        return replace(proof, doubts=(*proof.doubts, *finite))

    def doubtful_instances(self, proof: Proof) -> Iterator[Instance]:
        return self.instances() if proof.doubts else iter(())

    def has_open_sign(self, test: sp.Expr) -> bool:
        return test.free_symbols.isdisjoint(self.sampler.moving) and super().has_open_sign(test)

    def instances(self) -> Iterator[Instance]:
        sampler, rng = self.sampler, random.Random(plans.SEED)
        if not sampler.has_choices:
            yield from plans.ordinary(sampler)
            return
        repeats = -(-_INSTANCES // len(sampler.shapes))
        yield from plans.each_shape(sampler, repeats)
        yield from plans.edges(sampler, _STARTS)
        yield from sampler.instances([Spread.UNEVEN] * repeats, rng)

    def descent(self, passed: list[tuple[Instance, Outcome]]) -> Iterator[Instance]:
        """A pattern search: one value at a time is moved, and kept if the margin falls."""
        sampler, rng = self.sampler, random.Random(plans.SEED + 1)
        # An assumption on the optimum may have ruled out most instances so far.
        more = sampler.instances([Spread.UNEVEN] * _INSTANCES * 6 * sampler.has_choices, rng)
        yield from takewhile(lambda _: len(passed) < self.least, islice(more, 6 * _INSTANCES))
        allowance = Allowance(_DESCENT)
        for factor in _FACTORS[: 2 if self.is_equation else None] if passed else ():
            if allowance.is_spent and factor < _FACTORS[1]:
                return
            for place in range(len(sampler.symbols)):
                start, _ = min(passed, key=lambda pair: pair[1].margin)
                axis = sampler.axes(start.shape)[place]
                for power in () if axis.symbol in sampler.moving else (1, -1):
                    step = factor ** (power / 4 if axis.is_exponent else power)
                    value = float(start.values[axis.symbol]) * step
                    value = round(value + power / 2) if axis.span.integer else rounded(value, 5)
                    moved = start.moved({axis.symbol: exact(value, "a value")})
                    if sampler.admits(moved) and moved not in (each for each, _ in passed):
                        yield replace(moved, is_far=True)

    def case_at(self, instance: Instance) -> Case:
        return self.sampler.case_at(instance, self._best.values())

    def _case_to_solve(self, instance: Instance) -> Case:
        return self.sampler.case_to_solve(instance, self._best.values())

    def _at(self, instance: Instance, solution: Solution) -> Instance:
        best = {own: exactly(solution.decisions[name]) for own, name in self._best.items()}
        return instance.moved({**best, BEST_COST: exactly(solution.cost_rate)})

    def probe(self, instance: Instance, digits: int) -> Outcome:
        try:
            case = self._case_to_solve(instance)
        except InputError:
            return EXCLUDED
        solution = solved(case, digits + SPARE, remarks=False)
        if not solution.decisions.keys() >= {*self._best.values()}:
            return EXCLUDED  # The best sequence has no such member.
        found = self._judged(instance, solution, digits)
        if found.kind != "differs":
            return self._where_best(instance, solution) or found
        relations = (self, *filter(self._shares_instances, self.beside))
        for tie in chain(tied_counts(case, solution), self._tied_points(instance, solution)):
            if all(own._judged(instance, tie, digits).kind == "same" for own in relations):
                return SAME
        used = (
            name
            for own, name in self._best.items()
            if self.exprs.has(own) and name in case.decisions
        )
        if self._is_on_an_edge(instance):
            return EXCLUDED
        unit = exact(self.sampler.units[LIFE.name], "a value")
        if not self.exprs.has(sp.oo) and any(is_flat(case, name, unit) for name in used):
            return EXCLUDED
        best = described(solution, [*case.decisions, *self._best.values()])
        return replace(found, remark=f"The optimum is {best}.")

    def _shares_instances(self, other: "Optimum") -> bool:
        mine, theirs = ((k._best, {*k.sampler.symbols}, k.sampler.shapes) for k in (self, other))
        return mine == theirs

    def _tied_points(self, instance: Instance, solution: Solution) -> Iterator[Solution]:
        """At an end of a real decision's range, or at a value that the claim names for it.

        Far out, a cost may equal its limit to all digits. So algebra must show the tie too.
        """
        case, there = self._case_to_solve(instance), self._at(instance, solution)
        if len(self._best) != 1 or not self._chosen or next(iter(self._best)).is_integer:
            return
        ((own, name),) = self._best.items()
        rate, span, value = self.with_the_cost(BEST_COST), case.range(name), there.values[own]
        found = short_decimal(value, 9) if value.is_finite else value
        named = (b.xreplace(there.values) for a, b in permutations(self.exprs[:2]) if a == own)

        def is_tied(point: sp.Expr) -> bool:
            one, other = (value_at(rate, own, each) for each in (point, found))
            return self.sampler.is_zero(there, one - other)

        for point in dict.fromkeys((*named, span.low, span.high)):
            if (point.is_Rational or point == sp.oo) and point not in (value, found):
                with suppress(InputError, NotComputable):
                    span.check(name, point)
                    if is_best(case, {name: point}) and attempt(partial(is_tied, point), 1):
                        yield solved(case.at({name: point}), solution.digits, remarks=False)

    def _is_on_an_edge(self, instance: Instance) -> bool:
        """Whether a strict assumption holds only by the rounding of a value.

        The optimum may then lie so far out that no solve tells it from infinity.
        """
        for margin in (margin for margin in self.sampler.edges if margin.strict):
            terms = sp.Add.make_args(margin.expr)
            gap, *sizes = self.sampler.balls(instance, [margin.expr, *terms], 60)
            if any(size.is_finite() and abs(gap) < abs(size) * two_to(-40) for size in sizes):
                return True
        return False

    def _where_best(self, instance: Instance, solution: Solution) -> Outcome | None:
        """A strict inequality in both T and T^* fails if its sides are equal at T = T^*."""
        decisions = self.domain.case.decisions
        stars = {
            decisions[k]: own for own, k in self._stars.items() if self.exprs.has(decisions[k])
        }
        if not (stars and self.is_strict):
            return None
        there = self._at(instance, solution)
        values = {own: there.values[star] for own, star in stars.items()}
        if not all(value.is_finite for value in values.values()):
            return None
        gap = (self.exprs[0] - self.exprs[1]).xreplace(stars)
        moved, there = instance.moved(values), there.moved(values)
        is_covered = self.sampler.admits(moved) and self.sampler.allows(there)
        if not (is_covered and attempt(lambda: normal(gap) == 0)):
            return None
        sides = self.sampler.balls(there, self.exprs[:2], 20)
        remark = f"The two sides are equal at {', '.join(f'{own} = {own}^*' for own in stars)}."
        found = self.contrast(self.operator, sides[0], sides[0])
        return Outcome("differs", moved, *found, remark, is_equality=True)

    def _judged(self, instance: Instance, solution: Solution, digits: int) -> Outcome:
        there, bits = self._at(instance, solution), bits_for(digits)
        if not self.sampler.allows(there):
            return EXCLUDED
        left, right = self.values_at(there, self.exprs[:2], bits + 16)
        found = self.lacking(there, (left, right))
        return found or self._related(instance, there, left, right, bits)

    def values_at(self, there: Instance, exprs: sp.Tuple, bits: int) -> list[arb]:
        """At an infinite best value, a formula that the given laws make 0/0 has its limit."""
        found = self.sampler.balls(there, exprs, bits)
        endless = [own for own in self._best if there.values[own] == sp.oo]
        for place, expr in enumerate(exprs):
            used = [own for own in endless if expr.has(own)]
            if is_known(found[place]) or len(used) != 1:
                continue
            limit = attempt(partial(value_at, expr, used[0], sp.oo), 1)
            if limit is not None and not limit.has(sp.Limit, sp.nan, sp.zoo):
                (value,) = self.sampler.balls(there, [limit], bits)
                found[place] = value if value.is_finite() else found[place]
        return found

    def _related(
        self, instance: Instance, there: Instance, left: arb, right: arb, bits: int
    ) -> Outcome:
        side, margin = order(left, right, bits)
        if side is None:
            return UNUSABLE
        if side and self._is_within_error(there, self._rough(there), bits):
            side = 0
        is_open = not side and self.is_strict and not self._are_equal(there, left, right)
        if is_open and not self._is_an_equation:
            return Outcome("close") if instance.is_far or self._saturates(there) else UNUSABLE
        if "=><"[side] in self.operator:
            return Outcome("same", margin=1.0 if self.is_equation else margin)
        found = self.contrast(self.operator, left, right)
        return Outcome("differs", instance, *found, is_equality=not side)

    def _rough(self, there: Instance) -> list[sp.Symbol]:
        """The best values in the claim that are known only to some digits."""
        used = (own for own in (*self._best, BEST_COST) if self.exprs[:2].has(own))
        return [own for own in used if there.values[own].is_Rational and there.values[own].q > 1]

    def _is_within_error(self, there: Instance, rough: list[sp.Symbol], bits: int) -> bool:
        """Whether the last bit of a `rough` value outweighs the gap between the sides."""
        gap = [self.exprs[0] - self.exprs[1]]
        (found,) = self.sampler.balls(there, gap, bits + 32)
        for own in rough if found.is_finite() else ():
            moved = there.moved({own: there.values[own] * (1 + sp.Integer(2) ** -bits)})
            (other,) = self.sampler.balls(moved, gap, bits + 32)
            with precision(2 * bits + 64):
                if abs(found).lower() < abs(other - found):
                    return True
        return False

    def _saturates(self, there: Instance) -> bool:
        """Whether so few units reach a best age that it makes no difference to any digit."""
        ages = [
            S(own) for own in self._best if not own.is_integer and LIFE.name in self.sampler.roles
        ]
        return any(0 < tail < two_to(-30) for tail in self.sampler.balls(there, ages, 8))

    @cached_property
    def _is_an_equation(self) -> bool:
        """Whether the two sides are proved to be equal at every optimum that the claim covers."""
        proof = attempt(replace(self, operator="=").prove)
        return bool(proof and not proof.doubts)

    def _are_equal(self, there: Instance, left: arb, right: arb) -> bool:
        """Whether algebra shows it, and that a stationary best value makes its slope zero."""
        if left == right or self._with_members[1]:
            return bool(left == right)
        model, values = self.domain.model, dict[sp.Symbol, sp.Expr]()
        for own in (own for own in self._best if there.values[own].is_finite):
            other = [b for a, b in permutations(self.exprs[:2]) if a == own and not b.has(own)]
            short = short_decimal(there.values[own], 9)
            values[own] = other[0].xreplace(there.values) if other else short
        names = {model.decisions[name]: values.get(own, sp.oo) for own, name in self._best.items()}
        slopes = [
            model.analysis(name).slope.expr
            for own, name in self._best.items()
            if not own.is_integer and values.get(own, 0) != 0
        ]
        gap = (self.exprs[0] - self.exprs[1]).xreplace({BEST_COST: model.cycle.rate})
        return all(
            self.sampler.is_zero(there, self.domain.ready(expr).xreplace(names | values))
            for expr in (gap, *slopes)
        )


def among(question: Question, statement: Iterable[Question]) -> Question:
    """`question`, knowing the other relations on the optimum that its `statement` has."""
    others = tuple(own for own in statement if type(own) is Optimum and own is not question)
    return replace(question, beside=others) if others and type(question) is Optimum else question


def order(left: arb, right: arb, bits: int) -> tuple[int | None, float]:
    """The sign of the difference, 0 within `bits` bits, and its size as a share of the two.

    Beside an infinity, the share falls as the finite one grows.
    """
    if not (left.is_finite() and right.is_finite()):
        least = min(abs(float(left)), abs(float(right)))
        return int(left > right) - int(left < right), 1 / (1 + least) if least < math.inf else 1.0
    with precision(2 * bits + 64):
        gap, size = left - right, abs(left).max(abs(right))
        noise = (size * two_to(-bits)).upper()
        if abs(gap) > noise:
            return sign_of(gap), float(abs(gap) / (abs(left) + abs(right)))
        return 0 if abs(gap) <= noise else None, 0.0
