"""What a claim covers: a case of a model, under some assumptions."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

import sympy as sp

from maintpol_sym.algebra.law_facts import Ageing, Fact
from maintpol_sym.algebra.part_signs import Premises
from maintpol_sym.algebra.provisos import collected
from maintpol_sym.algebra.signs import Signs
from maintpol_sym.base.cache import cached_property
from maintpol_sym.base.errors import InputError
from maintpol_sym.derivation.concrete import concrete
from maintpol_sym.derivation.cycle import Cycle
from maintpol_sym.derivation.model import Model
from maintpol_sym.derivation.renewal_reward import means_taken
from maintpol_sym.laws.law import ADDED, formulas
from maintpol_sym.policies.case import Case
from maintpol_sym.policies.checks import assumed
from maintpol_sym.policies.lookup import find_case
from maintpol_sym.policies.objectives import check_not_random
from maintpol_sym.policies.vocabulary import Range, vocabulary
from maintpol_sym.printers.text import text
from maintpol_sym.symbols.functions import LIFE, Abstract, Cdf, Density, function, variable_of
from maintpol_sym.symbols.names import Best, Response, t, unfold
from maintpol_sym.symbols.random import Random
from maintpol_sym.symbols.special import with_switches
from maintpol_sym.verification.proof.normal import normal
from maintpol_sym.verification.rivals.rival import Rival

#: What an assumption that holds for every age, cost or stage is written in.
EVERY = sp.Dummy("x", positive=True)
EVERY_WHOLE = sp.Dummy("n", positive=True, integer=True)
#: The families whose hazard rises just where their `ageing` is positive.
_BY_SHAPE = ("weibull", "gamma", "exponential")


class Margin(NamedTuple):
    """An assumption: `expr` exceeds `bound`, or if not `strict`, is not below it.

    The bound is 0, or an infinity: -x > -inf says that x is finite.
    """

    expr: sp.Expr
    strict: bool
    text: str = ""
    bound: sp.Expr = sp.S.Zero

    @property
    def every(self) -> sp.Symbol | None:
        return next((own for own in (EVERY, EVERY_WHOLE) if self.expr.has(own)), None)

    @property
    def inside(self) -> str:
        """The strict form of this one inequality, as text."""
        terms = sp.Add.make_args(self.expr)
        above = sp.Add(*(term for term in terms if not term.could_extract_minus_sign()))
        below = above - self.expr
        return (
            f"{text(below)} < {text(above)}"
            if above.is_number
            else f"{text(above)} > {text(below)}"
        )


@dataclass(frozen=True)
class Domain:
    case: Case
    assumptions: tuple[Margin, ...] = ()
    ageing: Ageing = Ageing.ANY
    #: The other models that the claim speaks of.
    rivals: tuple[Rival, ...] = ()

    def given(self, values: Mapping[str, Any]) -> "Domain":
        return replace(self, case=find_case(self.case, values))

    @property
    def model(self) -> Model:
        return _model(self.case)

    @property
    def cycle(self) -> Cycle:
        return self.model.cycle

    @property
    def jumps(self) -> set[sp.Expr]:
        """The ages at which a given law has a chance of its own. No proof allows for these."""
        laws = self.case.fixed_laws.items()
        added = ((k, law) for k, law in laws if any(part.family in ADDED for part in law.parts()))
        return {age for role, law in added for age, _ in formulas(law, variable_of(role)).jumps}

    def assuming(self, *margins: Margin) -> "Domain":
        return replace(self, assumptions=(*self.assumptions, *margins))

    def renamed(self, names: Mapping[sp.Symbol, sp.Expr]) -> "Domain":
        """With other symbols in the claim's assumptions."""
        moved = (own._replace(expr=own.expr.xreplace(names)) for own in self.assumptions)
        return replace(self, assumptions=tuple(moved))

    def ready(self, expr: sp.Expr) -> sp.Expr:
        """`expr` written out, with the case's values put in."""
        expr = with_switches(unfold(expr))
        if expr.has(Response):
            raise InputError(
                "A derivative of the optimum can be claimed in an identity, an inequality or an "
                "optimum claim. It cannot be assumed, nor be part of any other claim."
            )
        if expr.has(-sp.oo):
            expr = expr.replace(lambda part: isinstance(part, sp.Integral), _from_zero)
        expr = self.case.specialise(expr)
        if expr.has(Random):
            check_not_random(expr, "a claim")
            expr = means_taken(self.case, expr)
        for own in self.case.sequences.values():
            expr = own.written_out(expr)
        return expr

    @cached_property
    def margins(self) -> tuple[Margin, ...]:
        """The claim's assumptions, the model's unless its values break them, and formula ranges."""
        policy = self.case.policy
        own = [
            Margin(self.ready(expr), strict, words)
            for (_, words), parts in zip(policy.assumptions, assumed(policy), strict=True)
            for expr, strict in parts
        ]
        found = [margin for margin in own if not margin.expr.is_nonpositive]
        found += [margin._replace(expr=self.ready(margin.expr)) for margin in self.assumptions]
        for name, variable in policy.variables.items():
            value = self.case.value(name)
            if not (variable.of or t in value.free_symbols):
                found += within_range(value, self.case.range(name), formulas_only=value.is_Symbol)
        if self.is_ageing_by_shape:
            shape = sp.S(formulas(self.case.laws[LIFE.name], t).ageing)
            found.append(Margin(self.ageing.direction * shape, self.ageing.is_strict))
        return tuple(margin for margin in found if not self._is_trivial(margin))

    def _is_trivial(self, margin: Margin) -> bool:
        zeros = self.may_be_zero | {*self.case.decisions.values()} | margin.expr.atoms(Best)
        if margin.bound != 0 or not margin.expr.free_symbols.isdisjoint(zeros):
            return False
        return bool(margin.expr.is_extended_positive or (margin.expr.is_zero and not margin.strict))

    @property
    def is_ageing_by_shape(self) -> bool:
        """Whether the assumption on the hazard is one on the shape of the given law."""
        life = self.case.laws.get(LIFE.name)
        plain = life and life.family in _BY_SHAPE and "shift" not in dict(life.arguments)
        return bool(plain and self.ageing.direction)

    def stated_range(self, name: str) -> Range | None:
        variable = vocabulary(self.case.policy).variables.get(name)
        return self.case.range(name) if variable and not variable.usual else None

    @cached_property
    def may_be_zero(self) -> frozenset[sp.Symbol]:
        """A name is positive, unless its stated range or an assumption such as x >= 0 says less."""
        spans = {own: self.stated_range(name) for name, own in self.case.symbols.items()}
        found = {own for own, span in spans.items() if span and span.has_low and span.low == 0}
        bare = [m for m in self.assumptions if m.expr.is_Symbol and m.bound == 0]
        found |= {margin.expr for margin in bare if not margin.strict}
        return frozenset(found - {margin.expr for margin in bare if margin.strict})

    def ends(self, symbols: set[sp.Symbol]) -> list[Margin]:
        """The ends of the stated ranges of `symbols` that are numbers."""
        found: list[Margin] = []
        for own in sorted(symbols, key=str):
            name = own.plain if isinstance(own, Best) else own.name
            if span := self.stated_range(name):
                found += (m for m in within_range(own, span) if m.expr.free_symbols == {own})
        return found

    def positive(self, symbols: set[sp.Symbol]) -> list[str]:
        """Those of `symbols` that are taken to be positive only since no range is stated."""
        plain = (
            own for own in symbols - self.may_be_zero if own.is_positive and not own.is_integer
        )
        names = (own.name for own in plain if not (own.is_Dummy or isinstance(own, Best)))
        return sorted(
            (name for name in names if not self.stated_range(name)),
            key=lambda name: (name.lower(), name),
        )

    @property
    def stated(self) -> list[str]:
        """The assumptions in words."""
        words = self.ageing.words
        hazard = [f"{'an' if words[0] == 'i' else 'a'} {words}"] if self.ageing.direction else []
        return [*hazard, *dict.fromkeys(margin.text for margin in self.margins if margin.text)]

    def signs(self, defined: sp.Tuple, regular: bool = False) -> Signs:
        """Signs under the assumptions, wherever the formulas `defined` have a value."""
        return Signs(self.premises(defined, regular))

    def premises(self, defined: sp.Tuple, regular: bool = False) -> Premises:
        everything = sp.Tuple(*defined, *(margin.expr for margin in self.margins))
        margins = [*self.margins, *self.ends(everything.free_symbols)]
        facts = [Fact(m.expr, m.strict, m.every) for m in margins if m.bound == 0]
        if not any(call.law in self.case.laws for call in defined.atoms(Abstract)):
            plain = [fact for fact in facts if fact.expr.has(Abstract) and fact.every is None]
            facts += [
                k._replace(expr=concrete(k.expr, self.case.laws)) for k in plain if self.case.laws
            ]
        facts += self._ranges_of_functions(everything)
        zeros = self.may_be_zero | everything.atoms(Best)
        return Premises(tuple(facts), self.ageing, zeros, defined, regular, _bare_normal)

    def range_of_function(self, name: str) -> Range:
        """Like a parameter, it is positive unless its range or an assumption says less."""
        weak = (m.expr for m in self.assumptions if not m.strict and m.bound == 0)
        may_vanish = any(isinstance(expr, function(name)) for expr in weak)
        return self.stated_range(name) or Range(has_low=may_vanish)

    def _ranges_of_functions(self, seen: sp.Basic) -> Iterator[Fact]:
        calls = (call for call in seen.atoms(Abstract) if not call.law)
        for name in sorted({(call.parent or call).plain for call in calls}):
            for margin in within_range(function(name)(EVERY), self.range_of_function(name)):
                yield Fact(margin.expr, margin.strict, EVERY, anywhere=True)


_model = lru_cache(maxsize=256)(Model)


def _bare_normal(expr: sp.Expr) -> sp.Expr:
    """The provisos of a part are those of the whole claim, which are gathered once."""
    with collected():
        return normal(expr)


def within_range(value: sp.Expr, span: Range, formulas_only: bool = False) -> Iterator[Margin]:
    """That `value` lies in `span`."""
    for end, side, closed in ((span.low, 1, span.has_low), (span.high, -1, span.has_high)):
        if not end.is_infinite and not (end.is_number and (formulas_only or value.is_number)):
            yield Margin(side * (value - end), not closed)


def _from_zero(area: sp.Integral) -> sp.Expr:
    """An integral from -inf as integrals from 0, below which a law has no mass."""
    *inner, (old, low, high) = area.limits
    body = sp.Integral(area.function, *inner) if inner else area.function
    if low != -sp.oo:
        return sp.Integral(_from_zero(body), (old, low, high)) if inner else area
    body, own = _from_zero(body) if inner else body, sp.Dummy(old.name, positive=True)
    factors = sp.Mul.make_args(body)
    massless = any(isinstance(k, Density | Cdf) and k.args[0] == old for k in factors)
    if massless and high.is_extended_nonnegative:
        return sp.Integral(body.xreplace({old: own}), (own, 0, high))
    if high == sp.oo:
        return sp.Integral(body.xreplace({old: own}) + body.xreplace({old: -own}), (own, 0, high))
    return sp.Integral(body.xreplace({old: high - own}), (own, 0, sp.oo))
