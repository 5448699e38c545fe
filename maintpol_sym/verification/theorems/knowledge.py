"""What a claim's assumptions and its given laws say of a sign."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial

import sympy as sp

from maintpol_sym.algebra.derivatives import derivative
from maintpol_sym.algebra.factors import factored
from maintpol_sym.algebra.fractions import holds
from maintpol_sym.algebra.law_facts import Ageing, Fact
from maintpol_sym.algebra.positivity import Sign
from maintpol_sym.algebra.provisos import Need
from maintpol_sym.algebra.signs import Signs, divisors
from maintpol_sym.base.cache import cached_property
from maintpol_sym.derivation.concrete import concrete
from maintpol_sym.derivation.existence import hazard_may_jump, hazard_rises
from maintpol_sym.derivation.slopes import change
from maintpol_sym.laws.law import formulas
from maintpol_sym.symbols.bindings import outer_parts
from maintpol_sym.symbols.functions import LIFE, Abstract, Density, Hazard, r, variable_of
from maintpol_sym.symbols.names import symbol, t
from maintpol_sym.symbols.special import Switch
from maintpol_sym.symbols.streams import ConvolutionDensity
from maintpol_sym.verification.domain import EVERY_WHOLE, Domain, Margin
from maintpol_sym.verification.proof.discharge import Proof, discharged
from maintpol_sym.verification.proof.equalities import is_zero
from maintpol_sym.verification.proof.normal import in_parts, normal
from maintpol_sym.verification.theorems.reasons import (
    Known,
    Reason,
    needing,
    said,
    sharpest,
    worked,
)

_AGEING = {
    Ageing.INCREASING: "never falls",
    Ageing.STRICTLY_INCREASING: "rises strictly",
    Ageing.DECREASING: "never rises",
    Ageing.STRICTLY_DECREASING: "falls strictly",
}
_age = symbol("age")


@dataclass(frozen=True)
class Knowledge:
    """Each sign is sought for all laws, and then with the given ones put in."""

    domain: Domain
    #: The claim's own formulas, which have values.
    defined: sp.Tuple
    #: Whether every open law is taken to have a positive density throughout.
    regular: bool = False

    def assuming(self, *facts: Fact) -> "Knowledge":
        margins = (Margin(fact.expr, fact.strict) for fact in facts)
        return replace(self, domain=self.domain.assuming(*margins)) if facts else self

    def in_the_laws(self, expr: sp.Expr) -> sp.Expr:
        return concrete(expr, self.domain.case.laws)

    def has_given_law(self, expr: sp.Expr) -> bool:
        return any(call.law in self.domain.case.laws for call in expr.atoms(Abstract))

    def has_kinked_law(self, expr: sp.Expr) -> bool:
        """Whether a given law in `expr` has a density in several pieces."""
        laws = self.domain.case.laws
        roles = {call.law for call in expr.atoms(Abstract)} & laws.keys()
        densities = (formulas(laws[k], variable_of(k)).density for k in roles)
        return any(own.has(Switch, sp.floor, sp.ceiling) for own in densities)

    def continuity(self, expr: sp.Expr, *moving: sp.Symbol) -> Reason | None:
        """Why no law makes `expr` jump where an age with all the `moving` symbols passes a point.

        A density may, and with it a hazard or m'(T). Of an open law, it is a proviso that they do
        not. None if a given law's may.
        """
        laws, reason = self.domain.case.laws, Reason()
        for call in outer_parts(expr, Abstract, closed=(sp.Integral,)):
            is_plain = isinstance(call, Density | Hazard) or call.is_slope_of_a_rate
            is_rate = is_plain or call.parent or isinstance(call, ConvolutionDensity)
            is_moved = all(holds(call.args[0], own) for own in moving)
            if not (call.law and is_rate and is_moved) or call.is_discrete():
                continue
            if call.law not in laws:
                rate = call.func if is_plain else call.record.functions["density"]
                reason += needing(Need.CONTINUOUS, rate(t))
            elif self.has_kinked_law(call) and (
                call.func is not r or hazard_may_jump(laws[call.law])
            ):
                return None
        return reason

    def readings(self, expr: sp.Expr) -> list[sp.Expr]:
        """The slope of a density in pieces would miss its jumps, so that stays abstract."""
        is_sloped = any(call.is_slope_of_a_rate for call in expr.atoms(Abstract))
        if not self.has_given_law(expr) or (is_sloped and self.has_kinked_law(expr)):
            return [expr]
        written, _ = worked(lambda: self.in_the_laws(expr))
        is_plain = written is not None and not written.has(sp.nan, sp.zoo)
        return [expr, written] if is_plain else [expr]

    def sign(self, expr: sp.Expr, *, regular: bool = False) -> Known:
        """If `regular`, every open law is taken to have a positive density."""
        if expr.is_Number:
            return Known() if expr is sp.nan else Known(Sign.of(int(sp.sign(expr))))
        return sharpest(*(partial(self._sign, each, regular) for each in self.readings(expr)))

    def way(self, rise: sp.Expr) -> Known:
        """Which way a formula moves, whose slope or step is `rise`.

        A hazard that rises strictly may have a slope of 0 here and there, but not for long.
        """
        if (assumed := self._as_assumed(rise)).sign.direction is not None:
            return assumed
        ageing = self.ageing
        slopes = [c for c in rise.atoms(Abstract) if (c.parent, c.positions) == (r, (1,))]
        free = [call for call in slopes if call.free_symbols <= rise.free_symbols]
        ways = [partial(self.sign, rise)]
        if ageing.is_strict and free:
            sizes = {call: ageing.direction * sp.Dummy(positive=True) for call in free}
            ways.insert(0, partial(self.sign, rise.xreplace(sizes)))
        if (
            ageing.is_strict
            and slopes != free
            and all(c.record == LIFE for c in rise.atoms(Abstract))
        ):
            ways.append(partial(self.sign, rise, regular=True))
        return sharpest(*ways)

    def _as_assumed(self, rise: sp.Expr) -> Known:
        """As a multiple of what is assumed at every count, such as the step of a hazard."""
        points = sorted({call.args[0] for call in rise.atoms(Abstract)}, key=sp.default_sort_key)
        for margin in (m for m in self.domain.margins if m.every == EVERY_WHOLE and m.bound == 0):
            for point in (p for p in points if p.is_integer and p.is_positive):
                assumed = margin.expr.subs(EVERY_WHOLE, point)
                ratio, _ = worked(partial(factored, rise / assumed))
                if ratio is not None and not ratio.has(*assumed.atoms(Abstract)):
                    found = self.sign(ratio)
                    return Known(found.sign * Sign.of(1, margin.strict), found.reason)
        return Known()

    def signs(self, *exprs: sp.Expr, regular: bool = False) -> Signs:
        """The prover of signs, where `exprs` have values too."""
        whole = sp.Tuple(*exprs)
        defined = self.defined
        if self.has_given_law(defined) and not self.has_given_law(whole):
            defined = sp.Tuple(*filter(_is_finite, map(self.in_the_laws, defined)))
        domain = replace(self.domain, ageing=self.ageing) if whole.has(Abstract) else self.domain
        return domain.signs(defined + whole, regular or self.regular)

    def _sign(self, expr: sp.Expr, regular: bool) -> Known:
        def work() -> Sign:
            found = self.signs(expr, regular=regular).of(expr)
            in_parts(expr)  # The prover of signs does not pass on what this requires.
            return found

        found, reason = worked(work)
        return Known(found, reason) if found else Known()

    def vanishes(self, expr: sp.Expr) -> Reason | None:
        for each in self.readings(expr):
            found, reason = worked(lambda own=each: is_zero(own, self.signs(own)))  # type: ignore[misc]
            if found:
                return reason
        return None

    def linear(
        self, expr: sp.Expr, part: sp.Expr, variable: sp.Symbol
    ) -> tuple[sp.Expr, sp.Expr, Reason] | None:
        """a and b, free of `variable`, such that `expr` is a `part` + b."""

        def work(whole: sp.Expr, own: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
            rise, run = (normal(change(each, variable)) for each in (whole, own))
            factor = normal(rise / run) if run != 0 else variable
            return factor, variable if holds(factor, variable) else normal(whole - factor * own)

        for pair in self.readings(sp.Tuple(expr, part)):
            found, reason = worked(partial(work, *pair))
            if found and not holds(sp.Tuple(*found), variable):
                return (*found, reason)
        return None

    @cached_property
    def ageing(self) -> Ageing:
        """What is assumed of the hazard, or follows from the given law."""
        life, assumed = self.domain.case.laws.get(LIFE.name), self.domain.ageing
        if life is None or assumed.is_strict:
            return assumed
        plain = replace(self, defined=sp.Tuple())
        found = Sign.ANY
        if replace(self.domain, ageing=Ageing.INCREASING).is_ageing_by_shape:
            found = plain.sign(sp.S(formulas(life, t).ageing)).sign
        else:
            if not self.has_kinked_law(r(_age)):
                slope, _ = worked(lambda: derivative(self.in_the_laws(r(_age)), _age))
                found = plain.sign(slope).sign if slope is not None else found
            rises = hazard_rises(life) if found.direction is None else None
            if rises is True or (rises and plain.sign(rises).sign.direction in (0, 1)):
                found = Sign.NONNEGATIVE
        if found.direction is None or assumed.direction == -found.direction != 0:
            return assumed
        return Ageing((found.direction or assumed.direction or 1, found.is_strict))

    @property
    def on_ageing(self) -> Reason:
        """The step that says what the given law adds to the assumption on the hazard."""
        if self.ageing == self.domain.ageing:
            return Reason()
        return said(f"This law's hazard {_AGEING[self.ageing]}.")

    def divisors_in(self, cost: sp.Basic, decisions: Iterable[sp.Symbol]) -> Reason:
        """A model's formulas may divide by what some values make zero, such as a chance."""
        fixed = (own for own in divisors(cost) if own.free_symbols.isdisjoint(decisions))
        doubtful = (own for own in fixed if not self.sign(own).sign.is_strict)
        return sum((needing(Need.NONZERO, own) for own in doubtful), Reason())

    def proof(
        self, reason: Reason, names: sp.Tuple, lengths: sp.Tuple, *assumed: Margin
    ) -> Proof | None:
        """With the provisos that remain, which may speak of `names`. The `lengths` are finite."""
        for margin in self.domain.margins:
            reason += worked(partial(in_parts, margin.expr))[1]
        aged = replace(self.domain, ageing=self.ageing).assuming(*assumed)
        found = discharged(reason.provisos, aged.signs(self.defined + names), aged, lengths)
        return found and replace(found, steps=reason.steps, choices=reason.choices)

    def is_infinite(self, part: sp.Expr) -> bool:
        """Whether `part`, such as r(inf), is assumed to be so, or is so for the given law."""
        stated = (margin.expr for margin in self.domain.margins if margin.bound == sp.oo)
        if any(other == part or worked(partial(_are_alike, other, part))[0] for other in stated):
            return True
        return self.has_given_law(part) and worked(lambda: self.in_the_laws(part))[0] == sp.oo


def _are_alike(one: sp.Expr, other: sp.Expr) -> bool:
    return bool(normal(one) == normal(other))


def _is_finite(expr: sp.Expr) -> bool:
    return not expr.has(sp.oo, -sp.oo, sp.nan, sp.zoo)
