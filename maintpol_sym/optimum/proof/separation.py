"""A cost whose integrals hold the decisions in their limits alone, where the laws allow that.

An exponential law has no memory, so exp(-(t - T)/m) is a function of T times a function of t. With
the first taken out, an integral is not done anew for each T, but added up from one T to the next.
"""

from functools import lru_cache

import sympy as sp

from maintpol_sym.algebra.signs import sign
from maintpol_sym.optimum.programs import CompiledCase
from maintpol_sym.optimum.proof.law_functions import spelled_out
from maintpol_sym.symbols.bindings import outer_parts
from maintpol_sym.symbols.names import unfold

Decisions = tuple[sp.Symbol, ...]
_GAP = sp.Dummy("v", positive=True)


def moved_totals(compiled: CompiledCase, expr: sp.Expr, decisions: Decisions) -> list[sp.Expr]:
    """The integrals and series in `expr` with a decision in every term, and no closed form."""

    def is_open(total: sp.Expr) -> bool:
        formula = spelled_out(compiled, total)
        return formula.has(sp.Integral) or any(
            series.limits[-1][2] == sp.oo for series in formula.atoms(sp.Sum)
        )

    totals = outer_parts(expr, sp.Integral, sp.Sum)
    return [z for z in totals if z.function.free_symbols & {*decisions} and is_open(z)]


@lru_cache(maxsize=128)
def separated(compiled: CompiledCase, decisions: Decisions) -> tuple[sp.Expr, sp.Expr]:
    """The cost's numerator and denominator: without moved totals if possible, or as derived."""
    derived = compiled.cycle.top, compiled.cycle.bottom
    sides = sp.Tuple(*map(unfold, derived))
    if len(decisions) != 1 or not moved_totals(compiled, sides, decisions):
        return derived
    (own,), forms = decisions, {}
    for total in outer_parts(sides, sp.Integral, sp.Sum):
        if own in total.function.free_symbols:
            forms[total] = _apart(compiled, total, own)
            if forms[total] is None:
                return derived
    return _cleared(sides.xreplace(forms), own)


def _apart(compiled: CompiledCase, total: sp.Expr, own: sp.Symbol) -> sp.Expr | None:
    """`total` in closed form, or as integrals whose integrands are free of `own`, times factors.

    Factors without `own` stay abstract, so that they cancel against the rest of a slope.
    """
    if not moved_totals(compiled, total, (own,)):
        return spelled_out(compiled, total)
    if total.func is sp.Sum or len(total.limits) > 1 or total.limits[0][1] == -sp.oo:
        return None
    age, low, high = total.limits[0]
    fixed, moving = total.function.as_independent(own, as_Add=False)
    # Measured from an end, the age shows on which side of 0 the arguments of the laws lie.
    place, gap = (low + _GAP, age - low) if high == sp.oo else (high - _GAP, high - age)
    if any(age in inner.variables for inner in moving.atoms(sp.Integral, sp.Sum)):
        return None
    moving = spelled_out(compiled, moving.xreplace({age: place})).xreplace({_GAP: gap})
    if moving.has(sp.Integral, sp.Sum):
        return None
    pairs = [term.as_independent(age, as_Add=False) for term in _terms(moving, age)]
    if any(rest.has(own) for _, rest in pairs):
        return None
    return sp.Add(*(c * sp.Integral(fixed * rest, (age, low, high)) for c, rest in pairs))


def _terms(body: sp.Expr, age: sp.Symbol) -> list[sp.Expr]:
    """`body` multiplied out, with its exponentials split. Its divisors stay as they are."""
    whole = {p: sp.Dummy() for p in outer_parts(body, sp.Pow) if p.base.is_Add and not p.has(age)}
    split = body.xreplace(whole).replace(
        sp.exp, lambda z: sp.expand_power_exp(sp.exp(sp.expand_mul(z)))
    )
    back = {name: power for power, name in whole.items()}
    return [term.xreplace(back) for term in sp.Add.make_args(sp.expand_mul(split))]


def _cleared(sides: sp.Tuple, own: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """Both times a positive sum that they divide by, such as the 1 - exp(-T/m) of a series."""
    powers = outer_parts(sides, sp.Pow)
    divisors = {p.base for p in powers if p.exp == -1 and p.base.is_Add and p.base.has(own)}
    if len(divisors) != 1 or sign(divisor := divisors.pop()) != 1:
        return sides[0], sides[1]

    def times(expr: sp.Expr) -> sp.Expr:
        if expr.is_Add:
            return sp.Add(*map(times, expr.args))
        inner = (z for z in sp.Mul.make_args(expr) if z.is_Add and z.has(1 / divisor))
        part = next(inner, None)
        return expr * divisor if part is None else expr / part * times(part)

    return times(sides[0]), times(sides[1])
