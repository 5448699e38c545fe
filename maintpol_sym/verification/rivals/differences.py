"""The sign of a difference of two conditions, from one end and the way in which it moves.

The slope of r(T) T - H(T) - r(T) int S + F(T) is r'(T) (T - int S). Its second factor has no sign
as a formula, but it starts at 0 and its own slope is F(T). So factors are treated in the same way.
"""

from collections.abc import Callable
from functools import partial

import sympy as sp

from maintpol_sym.algebra.derivatives import derivative
from maintpol_sym.algebra.fractions import holds
from maintpol_sym.algebra.positivity import Sign
from maintpol_sym.algebra.powers import with_powers
from maintpol_sym.symbols.bindings import outer_parts
from maintpol_sym.symbols.functions import Abstract, Density, Hazard
from maintpol_sym.symbols.special import Switch
from maintpol_sym.verification.accounts.forms import readable
from maintpol_sym.verification.proof.equalities import attempt
from maintpol_sym.verification.proof.normal import normal
from maintpol_sym.verification.proof.poles import has_no_pole
from maintpol_sym.verification.theorems.cost_slope import CostSlope
from maintpol_sym.verification.theorems.ends import End
from maintpol_sym.verification.theorems.reasons import Known, Reason, said, sharpest, worked

#: How many times a slope's factors are differentiated in turn.
_DEPTH = 2
_WORDS = {
    Sign.POSITIVE: "positive",
    Sign.NONNEGATIVE: "never negative",
    Sign.ZERO: "zero",
    Sign.NONPOSITIVE: "never positive",
    Sign.NEGATIVE: "negative",
}


def sign_throughout(line: CostSlope, expr: sp.Expr, rise: sp.Expr, depth: int = _DEPTH) -> Known:
    """Of `expr` over the range of `line`, where `rise` is its change."""
    return sharpest(partial(line.known.sign, expr), partial(_from_an_end, line, expr, rise, depth))


def _from_an_end(line: CostSlope, expr: sp.Expr, rise: sp.Expr, depth: int) -> Known:
    moves = sharpest(partial(line.known.way, rise), partial(_by_factors, line, rise, depth))
    if moves.sign.direction is None:
        return Known()
    form, needs = worked(lambda: with_powers(normal(expr)))
    for end in line.ends:
        ways: list[Callable[[], Known]] = [partial(end.sign, expr)]
        ways += [] if form is None else [partial(_limit, end, form, needs)]
        start, away = sharpest(*ways), moves.sign * Sign.of(-end.side)
        found = start.sign + (away | Sign.ZERO if line.is_whole else away)
        if start.sign.direction is not None and found.direction is not None:
            way = "falls" if moves.sign.direction >= 0 else "rises"
            step = said(
                f"As {{}} grows, {{}} never {way}. By its limit at {{}}, it is {_WORDS[found]}.",
                *(line.variable, attempt(partial(readable, expr), 1) or expr, end.point),
            )
            return Known(found, moves.reason + start.reason + step)
    return Known()


def _limit(end: End, expr: sp.Expr, reason: Reason) -> Known:
    return end.sign(expr).because(reason)


def _by_factors(line: CostSlope, rise: sp.Expr, depth: int) -> Known:
    if line.is_whole or not depth:
        return Known()
    found, reason = worked(lambda: (normal(rise), line.known.signs(rise).factors(rise))[1])
    if found is None or found[0] is None:
        return Known()
    whole = Sign.of(int(sp.sign(found[0])))
    for factor, power in ((with_powers(base), power) for base, power in found[1].items()):
        own = line.known.way(factor)
        if own.sign.direction is None and _is_smooth(line, factor):
            own = _from_an_end(line, factor, derivative(factor, line.variable), depth - 1)
        whole, reason = whole * own.sign**power, reason + own.reason
    return Known(whole, reason)


def _is_smooth(line: CostSlope, expr: sp.Expr) -> bool:
    """Whether it depends on the decision, and has no jump and no pole."""
    own = line.variable
    calls = [k for k in outer_parts(expr, Abstract, closed=(sp.Integral,)) if holds(k, own)]
    may_jump = any(isinstance(k, Density | Hazard) or k.parent or not k.law for k in calls)
    if may_jump or expr.has(Switch) or not holds(expr, own):
        return False
    return bool(worked(lambda: has_no_pole(expr, own, line.known.signs(expr)))[0])
