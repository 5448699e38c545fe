"""A parameter that only stretches a law, and formulas in units of that stretch."""

from collections.abc import Collection, Mapping

import sympy as sp

from maintpol_sym.algebra.derivatives import derivative
from maintpol_sym.algebra.fractions import Unprovable, holds
from maintpol_sym.algebra.powers import with_powers
from maintpol_sym.derivation.simplification import assuming
from maintpol_sym.laws.formulas import u
from maintpol_sym.laws.law import Law, formulas
from maintpol_sym.symbols import functions as abstract
from maintpol_sym.symbols.bindings import unnested
from maintpol_sym.symbols.functions import Abstract, variable_of
from maintpol_sym.symbols.names import t
from maintpol_sym.symbols.special import Binder, Switch
from maintpol_sym.symbols.streams import Convolution, ConvolutionDensity, RenewalFunction
from maintpol_sym.verification.proof.normal import normal

#: The power of the scale by which each function of a law grows, if its point is stretched alike.
_DEGREES = {
    (abstract.Cdf, abstract.Survival, abstract.CumulativeHazard): 0,
    (abstract.Renewals, RenewalFunction, Convolution): 0,
    (abstract.Density, abstract.Hazard, ConvolutionDensity): -1,
    (abstract.M, abstract.PartialMean): 1,
}


def common_scale(
    laws: Mapping[str, Law], parameter: sp.Symbol
) -> tuple[sp.Expr, dict[str, Law]] | None:
    """The scale by which `parameter` stretches all of `laws`, and those laws at a scale of 1.

    A survival function S is one of u/scale just if -(dS/dparameter)/(u dS/du) is free of u. That
    quotient is then the slope of the logarithm of the scale, which is a power or an exponential.
    """
    rates = {_stretch(law, role, parameter) for role, law in laws.items()}
    if len(rates) != 1 or (rate := rates.pop()) is None:
        return None
    if not holds(rate, parameter):
        scale, unit = sp.exp(rate * parameter), sp.S.Zero
    elif parameter.is_positive and not holds(power := normal(rate * parameter), parameter):
        scale, unit = parameter ** with_powers(power), sp.S.One
    else:
        return None
    at_unit = {parameter: unit}
    return scale, {k: law.mapped(lambda _, __, e: e.xreplace(at_unit)) for k, law in laws.items()}


def _stretch(law: Law, role: str, parameter: sp.Symbol) -> sp.Expr | None:
    if law.is_discrete or parameter.is_integer:
        return None
    own = formulas(law, variable_of(role))
    survival, ends = own.survival, [end for end in (own.low, own.high) if end not in (0, sp.oo)]
    for end in ends:
        survival = assuming(survival, u - end if end == own.low else end - u, True)
    if survival.has(Switch, Binder) or holds(survival, t):
        return None
    rate = normal(-derivative(survival, parameter) / (u * derivative(survival, u)))
    keeps_ends = all(normal(derivative(end, parameter) - rate * end) == 0 for end in ends)
    return rate if keeps_ends and not holds(rate, u) else None


def rescaled(
    expr: sp.Expr, scale: sp.Expr, roles: Collection[str], times: Collection[sp.Symbol]
) -> sp.Expr:
    """`expr` at `scale` times each of `times`, in the laws `roles` taken at a scale of 1."""
    size = sp.Dummy(positive=True)

    def shrunk(point: sp.Expr) -> sp.Expr:
        return point if point.is_infinite else sp.expand_mul(point / size)

    def walk(part: sp.Basic) -> sp.Basic:
        calls = [call for call in part.atoms(Abstract) if call.law in roles]
        if not calls:
            return part
        if isinstance(part, sp.Integral):
            body, own, *ends = unnested(part)
            if any(holds(call.args[0], own) for call in calls):
                inside = walk(body.subs(own, size * own))
                constant, rest = sp.factor_terms(inside).as_independent(own, as_Add=False)
                return size * constant * sp.Integral(rest, (own, *(shrunk(walk(e)) for e in ends)))
        arguments = [walk(argument) for argument in part.args]
        if part not in calls:
            return part.func(*arguments)
        kind = part.parent or type(part)
        degree = next((k for kinds, k in _DEGREES.items() if issubclass(kind, kinds)), None)
        if degree is None or (part.ages and kind is not abstract.Renewals):
            raise Unprovable
        count = len(arguments) if kind is abstract.Renewals else 1
        stretched = part.func(*map(shrunk, arguments[:count]), *arguments[count:])
        return size ** (degree - len(part.positions)) * stretched

    return walk(expr.subs({own: size * own for own in times})).xreplace({size: scale})
