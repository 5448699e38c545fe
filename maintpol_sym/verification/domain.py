"""What a claim covers: a case of a model, under some assumptions."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import sympy as sp

from maintpol_sym.laws.law import formulas
from maintpol_sym.policies.case import Case
from maintpol_sym.policies.catalogue import find_case
from maintpol_sym.policies.checks import assumed
from maintpol_sym.symbols.functions import Abstract, F, G, f, g
from maintpol_sym.symbols.names import t, unfold
from maintpol_sym.symbols.special import with_switches
from maintpol_sym.verification.proof.signs import Signs


class Margin(NamedTuple):
    """An assumption: `expr` is positive, or if not `strict`, not negative."""

    expr: sp.Expr
    strict: bool
    text: str = ""


@dataclass(frozen=True)
class Domain:
    case: Case
    assumptions: tuple[Margin, ...] = ()
    #: 1 if the hazard is assumed to increase, -1 if to decrease.
    hazard: int = 0

    def given(self, values: Mapping[str, Any]) -> "Domain":
        return replace(self, case=find_case(self.case, values))

    def ready(self, expr: sp.Expr) -> sp.Expr:
        """`expr` written out, with the case's values put in."""
        expr = with_switches(unfold(expr))
        if expr.has(-sp.oo):
            expr = expr.replace(lambda part: isinstance(part, sp.Integral), _from_zero)
        return self.case.specialise(expr)

    @cached_property
    def margins(self) -> tuple[Margin, ...]:
        """The claim's assumptions, the model's unless its values break them, and the ranges."""
        policy = self.case.policy
        own = [
            Margin(self.ready(expr), strict, text)
            for (_, text), parts in zip(policy.assumptions, assumed(policy), strict=True)
            for expr, strict in parts
        ]
        found = [margin for margin in own if not margin.expr.is_nonpositive]
        found += [margin._replace(expr=self.ready(margin.expr)) for margin in self.assumptions]
        found += [Margin(gap, False) for gap in self._room()]
        life = self.case.laws.get("life")
        if life and self.hazard and (ageing := formulas(life, t).ageing) is not None:
            found.append(Margin(self.hazard * ageing, True))
        return tuple(margin for margin in found if not margin.expr.is_extended_positive)

    def _room(self) -> list[sp.Expr]:
        """The distance to each end of a range, where that end or the value is a formula."""
        case, gaps = self.case, []
        for name, variable in case.policy.variables.items():
            value, span = case.value(name), case.range(name)
            if variable.of or value.is_number or t in value.free_symbols:
                continue
            for end, side in ((span.low, 1), (span.high, -1)):
                if not end.is_infinite and not (end.is_number and value.is_Symbol):
                    gaps.append(side * (value - end))
        return gaps

    @property
    def stated(self) -> list[str]:
        """The assumptions in words."""
        hazard = {1: ["an increasing hazard"], -1: ["a decreasing hazard"], 0: []}[self.hazard]
        return [*hazard, *dict.fromkeys(margin.text for margin in self.margins if margin.text)]

    def signs(self, seen: sp.Basic) -> Signs:
        """Signs under the assumptions, for formulas made of the parts of `seen`."""
        calls = (call for call in seen.atoms(Abstract) if not call.law and not call.positions)
        prices = [call for call in calls if self.case.range(call.plain).low.is_nonnegative]
        positive = [*sorted(prices, key=str), *(margin.expr for margin in self.margins)]
        return Signs(positive, self.hazard == 1, seen)


def _from_zero(area: sp.Integral) -> sp.Expr:
    """An integral from -inf as integrals from 0, below which a law has no mass."""
    *inner, (old, low, high) = area.limits
    body = sp.Integral(area.function, *inner) if inner else area.function
    if low != -sp.oo:
        return sp.Integral(_from_zero(body), (old, low, high)) if inner else area
    body, own = _from_zero(body) if inner else body, sp.Dummy(old.name, positive=True)
    factors = sp.Mul.make_args(body)
    massless = any(isinstance(k, f | g | F | G) and k.args[0] == old for k in factors)
    if massless and high.is_extended_nonnegative:
        return sp.Integral(body.xreplace({old: own}), (own, 0, high))
    if high == sp.oo:
        return sp.Integral(body.xreplace({old: own}) + body.xreplace({old: -own}), (own, 0, high))
    return sp.Integral(body.xreplace({old: high - own}), (own, 0, sp.oo))
