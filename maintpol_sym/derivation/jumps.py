"""What the jumps of a law add to an integral over its density or its hazard.

A jump is the limit of a very steep fall just beyond its age, so whatever is derived for continuous
laws holds for it too. Across that fall, all stands still but the law's own functions, and they
follow the cumulative hazard h: the survival is exp(-h), and the hazard times dt is dh.
"""

from collections.abc import Iterator, Mapping

import sympy as sp

from maintpol_sym.algebra.ends import value_at
from maintpol_sym.algebra.integrals import closed_integral, linear_root
from maintpol_sym.algebra.signs import sign
from maintpol_sym.base.errors import NotComputable
from maintpol_sym.laws.formulas import ONE, ZERO, Formulas, at
from maintpol_sym.laws.law import Law, formulas
from maintpol_sym.symbols.functions import Abstract, Density, Hazard, Renewals, variable_of
from maintpol_sym.symbols.special import Switch
from maintpol_sym.symbols.streams import ConvolutionDensity, OfStream


def across_jumps(
    laws: Mapping[str, Law], body: sp.Expr, variable: sp.Symbol, low: sp.Expr, high: sp.Expr
) -> sp.Expr:
    """The part of the integral that the densities do not show. The laws stay abstract in it."""
    jumping = {k: own for k, law in laws.items() if (own := formulas(law, variable_of(k))).jumps}
    if not jumping:
        return ZERO
    calls = [c for c in body.atoms(Abstract) if c.law in jumping and c.args[0].has(variable)]
    rates = [call for call in calls if _is_a_rate(call, jumping[call.law])]
    # An inner integral sees to the jumps along its own variable.
    inner = {v for whole in body.atoms(sp.Integral) for v in whole.variables} - {variable}
    places = {(call.law, call.args[0]) for call in rates if not call.free_symbols & inner}
    terms = (
        term
        for role, point in sorted(places, key=str)
        for term in _Crossing(role, point, body, variable, calls).terms(jumping[role], low, high)
    )
    return sp.Add(*terms)


def _is_a_rate(call: Abstract, law: Formulas) -> bool:
    kind = call.parent or type(call)
    if issubclass(kind, OfStream | Renewals):
        is_rate = bool(call.positions) or issubclass(kind, ConvolutionDensity)
        return is_rate and any(age != sp.oo for age, _ in law.jumps)
    return issubclass(kind, Density | Hazard)


class _Crossing:
    """An integrand where the argument `point` of the law `role` crosses a jump."""

    def __init__(
        self, role: str, point: sp.Expr, body: sp.Expr, variable: sp.Symbol, calls: list[Abstract]
    ) -> None:
        self.role, self.point, self.variable = role, point, variable
        own = [call for call in calls if (call.law, call.args[0]) == (role, point)]
        self.others = [call for call in calls if call not in own]
        self.slope = point.diff(variable)
        if (
            any(not call.quantity for call in own)
            or linear_root(point, variable) is None
            or not (point.free_symbols <= body.free_symbols and sign(self.slope))
            or any(self._runs_along(whole) for whole in body.atoms(sp.Integral))
        ):
            raise self._refusal()
        self.h, rate = sp.Dummy("h", positive=True), sp.Dummy("rate", positive=True)
        left = sp.exp(-self.h)
        forms = {"survival": left, "cdf": 1 - left, "cumulative_hazard": self.h}
        forms |= {"hazard": rate, "density": rate * left}
        self.weight = body.xreplace({call: forms[call.quantity] for call in own}).diff(rate)
        if self.weight.has(rate):
            raise self._refusal()

    def _runs_along(self, whole: sp.Integral) -> bool:
        """Whether it crosses the same jumps at the same moment."""
        calls = (call for call in whole.atoms(Density, Hazard) if call.law == self.role)
        own, *ends = whole.limits[-1]
        return any(call.args[0].subs(own, end) == self.point for call in calls for end in ends)

    def _refusal(self) -> NotComputable:
        return NotComputable(
            f"This model cannot be computed for a {self.role} that has steps, or a share that is "
            "dead on arrival or never fails. It can be simulated."
        )

    def terms(self, law: Formulas, low: sp.Expr, high: sp.Expr) -> Iterator[sp.Expr]:
        direction = sign(self.slope) or 1
        start = self.point.subs(self.variable, 0)
        first, last = [sp.expand(start + self.slope * end) for end in (low, high)][::direction]
        for age, chance in law.jumps:
            if age == sp.oo and last != sp.oo:
                continue
            place = (age - start) / self.slope
            if age == 0 and any(c.args[0].subs(self.variable, place) == 0 for c in self.others):
                raise self._refusal()  # Two draws tie, and nothing says which is first.
            before = ONE if age == 0 else chance if age == sp.oo else at(law.survival, age)
            term = self._across(place, before, chance) / (direction * self.slope)
            if age != sp.oo:
                term = term if last == sp.oo else Switch(last - age, term, ZERO)
                term = term if first == 0 else Switch(first - age, ZERO, term)
            yield term

    def _across(self, place: sp.Expr, before: sp.Expr, chance: sp.Expr) -> sp.Expr:
        plain = sp.powsimp(self.weight * sp.exp(self.h))
        if not plain.has(self.h):
            return chance * self._there(plain, place)
        weight = self._there(self.weight, place)
        ends = -sp.log(before), sp.oo if before == chance else -sp.log(before - chance)
        closed = ZERO if weight == 0 else closed_integral(weight, self.h, *ends)
        return sp.Integral(weight, (self.h, *ends)) if closed is None else closed

    def _there(self, expr: sp.Expr, place: sp.Expr) -> sp.Expr:
        value = ZERO + expr.subs(self.variable, place)
        is_limit = place.is_infinite or value.has(sp.nan, sp.zoo)
        return value_at(expr, self.variable, place) if is_limit else value
