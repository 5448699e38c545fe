"""Does a relation hold that has derivatives of the optimum in it?"""

from dataclasses import dataclass
from itertools import islice, product

import sympy as sp

from maintpol_sym.algebra.derivatives import derivative
from maintpol_sym.algebra.ends import value_at
from maintpol_sym.base.cache import cached_property
from maintpol_sym.base.errors import InputError
from maintpol_sym.derivation.concrete import concrete
from maintpol_sym.grammar import Relation
from maintpol_sym.numerics.precision import bits_for, is_infinite, to_mpf
from maintpol_sym.symbols.bindings import outer_parts
from maintpol_sym.symbols.names import Response, symbol, unfold
from maintpol_sym.verification.proof.discharge import Proof, joined
from maintpol_sym.verification.questions.optimum import (
    BEST_COST,
    EXCLUDED,
    SPARE,
    order,
)
from maintpol_sym.verification.questions.question import SAME, UNDEFINED, UNUSABLE, Outcome
from maintpol_sym.verification.questions.trend import OnAPath
from maintpol_sym.verification.search.instances import Instance
from maintpol_sym.verification.search.sampler import Sampler
from maintpol_sym.verification.statics.derivatives import Derivative
from maintpol_sym.verification.ties import exactly, solved

CLOSE = Outcome("close")
#: So many digits may cancel in a difference, beyond those that its short step must cost.
_CANCELLED = 10
#: The condition as it stands, and divided by the parameter or by a price.
_MOST_FORMULAS = 3


class _NoValue(Exception):
    """A derivative was not computed, for the reason that the outcome gives."""

    def __init__(self, outcome: Outcome) -> None:
        self.outcome = outcome


@dataclass(frozen=True)
class Sensitivity(OnAPath):
    """`typed[0] operator typed[1]`, with a `Response` in it.

    It says nothing of values at which a derivative does not exist, as where the best decision
    jumps or is infinite.
    """

    proved = "It follows from how the objective changes with the parameter"
    agrees = "It holds for the differences between the computed optima of every instance"
    refuted = "It fails for the differences between computed optima"

    @cached_property
    def _responses(self) -> dict[Response, sp.Symbol]:
        """A symbol for the value of each derivative."""
        found = sorted(unfold(self.typed).atoms(Response), key=sp.default_sort_key)
        return {own: symbol(f"derivative {k}", signed=True) for k, own in enumerate(found)}

    def _ready(self, expr: sp.Expr) -> sp.Expr:
        return self.domain.ready(unfold(expr).xreplace(self._responses))

    @cached_property
    def _with_members(self) -> tuple[sp.Tuple, list[sp.Symbol]]:
        """The two sides, and then all that is differentiated, and by what."""
        parts = [part for own in self._responses for part in own.args]
        return sp.Tuple(*map(self._ready, (*self.typed, *self.derived, *parts))), []

    @cached_property
    def sampler(self) -> Sampler:
        moving = [*self._best, BEST_COST, *self._responses.values()]
        return Sampler.for_solving(self.domain, self.exprs, moving)

    def prove(self) -> Proof | None:
        """By the way in which a formula moves, or else with formulas for the derivatives."""
        left, right = sides = unfold(sp.Tuple(*self.typed, *self.derived))
        if any(own.args[0].has(Response) for own in self._responses):
            return None
        for one, other, turn in ((left, right, {}), (right, left, str.maketrans("<>", "><"))):
            is_a_sign = isinstance(one, Response) and other == 0
            if is_a_sign and (proof := self._theory(one).sign(self.operator.translate(turn))):
                return proof
        formulas = (islice(self._theory(own).values(), _MOST_FORMULAS) for own in self._responses)
        for choice in islice(product(*formulas), _MOST_FORMULAS):
            values, proofs = zip(*choice, strict=True)
            known = sides.xreplace(dict(zip(self._responses, values, strict=True)))
            left, right = map(self.domain.ready, known)
            if proof := joined(*proofs, self.ask(Relation(left, self.operator, right))):
                return proof
        return None

    def _theory(self, own: Response) -> Derivative:
        return Derivative(*self.path(own.args[1], self._ready(own.args[0])), self.ask)

    def probe(self, instance: Instance, digits: int) -> Outcome:
        bits = bits_for(digits)
        try:
            if not self.sampler.allows(self._optimum(instance, digits + SPARE)):
                return EXCLUDED
            sides = sp.Tuple(*self.typed, *self.derived)
            there, rough = self._with_derivatives(sides, instance, digits + SPARE)
            rough += self._rough(there)
        except _NoValue as error:
            return error.outcome
        left, right = self.values_at(there, self.exprs[:2], bits + 32)
        if lacking := self.lacking(there, (left, right)):
            return lacking
        side, margin = order(left, right, bits)
        if side is None or self._is_within_error(there, rough, bits):
            side = 0 if rough or side is not None else None
        if side is None:
            return UNUSABLE
        if "=><"[side] in self.operator:
            return Outcome("same", margin=margin) if side else SAME
        if not side and (rough or left != right):
            return CLOSE
        found = self.contrast(self.operator, left, right)
        return Outcome("differs", instance, *found, is_equality=not side)

    def _optimum(self, instance: Instance, digits: int) -> Instance:
        try:
            case = self._case_to_solve(instance)
        except InputError:
            raise _NoValue(EXCLUDED) from None
        return self._at(instance, solved(case, digits, remarks=False))

    def _with_derivatives(
        self, expr: sp.Basic, instance: Instance, digits: int
    ) -> tuple[Instance, list[sp.Symbol]]:
        """The instance at its optimum, with the derivatives in `expr`, and the inexact symbols."""
        there, rough = self._optimum(instance, digits), []
        for own in outer_parts(unfold(expr), Response, closed=(Response,)):
            value, is_exact = self._derivative(own, instance, digits)
            there = there.moved({self._responses[own]: value})
            rough += [self._responses[own]] * (not is_exact)
        return there, rough

    def _derivative(self, own: Response, instance: Instance, digits: int) -> tuple[sp.Expr, bool]:
        """By a central difference, whose error is the square of its step. And whether it is 0.

        The two one-sided differences part at a kink or a jump. Where the best decisions stay as
        they are, the formula's own derivative serves, however small it is.
        """
        (inner, parameter), short = own.args, digits // 2 + 2
        finer, value = digits + short + _CANCELLED, instance.values[parameter]
        step, formula = (abs(value) or sp.S.One) / 10**short, self._ready(inner)
        line = [instance.moved({parameter: value + k * step}) for k in (-1, 0, 1)]
        if value == 0 and parameter.is_positive:
            raise _NoValue(UNDEFINED)
        optima = [self._with_derivatives(inner, each, finer)[0] for each in line]
        before, here, after = (self._number(formula, each, finer) for each in optima)
        if not inner.has(Response) and len({self._decisions(each) for each in optima}) == 1:
            found = self._number(self._partial(formula, parameter, optima[1]), optima[1], digits)
            return found, found == 0
        if abs(after - before) * 10 ** (finer - digits) <= abs(here):
            raise _NoValue(CLOSE)
        if abs(after - 2 * here + before) * 10 ** (short - 3) > abs(after - before):
            raise _NoValue(UNDEFINED)
        return (after - before) / (2 * step), False

    def _decisions(self, optimum: Instance) -> tuple[sp.Expr, ...]:
        return tuple(optimum.values[own] for own in self._best)

    def _partial(self, formula: sp.Expr, parameter: sp.Symbol, there: Instance) -> sp.Expr:
        """At fixed decisions. One that is infinite `there` is put in first."""
        formula, laws = self.with_the_cost(formula), self.domain.case.laws
        for own in (own for own in self._best if there.values[own] == sp.oo):
            limit = value_at(formula, own, sp.oo)
            formula = formula if limit.has(sp.Limit) else limit
        moved = {k: law for k, law in laws.items() if parameter in law.free_symbols}
        return derivative(concrete(formula, moved), parameter)

    def _number(self, formula: sp.Expr, there: Instance, digits: int) -> sp.Expr:
        (value,) = self.values_at(there, sp.Tuple(formula), bits_for(digits))
        if not value.is_finite():
            is_lacking = is_infinite(value) or self.sampler.has_no_value(there, formula, False)
            raise _NoValue(UNDEFINED if is_lacking else UNUSABLE)
        if not value.is_zero() and value.rel_accuracy_bits() < bits_for(digits - 4):
            raise _NoValue(CLOSE if value.contains(0) else UNUSABLE)
        return exactly(to_mpf(value))
