"""The sign of the cost rate's slope in a decision, and whether it changes just once.

For C = K / D, the slope has the sign of u D - K w, where u and w are K' and D' without their
factors of known sign. If w is constant, the derivative of that expression is u' D. So it rises
wherever the marginal cost u does. For a whole number, differences take the place of derivatives.
"""

from dataclasses import dataclass
from functools import lru_cache

import sympy as sp

from maintpol_sym.algebra.derivatives import derivative
from maintpol_sym.algebra.factors import by_product, factored, factors, with_parts
from maintpol_sym.algebra.signs import sign
from maintpol_sym.algebra.sums import difference
from maintpol_sym.base.limits import within
from maintpol_sym.symbols.functions import (
    LIFE,
    Abstract,
    Cdf,
    CumulativeHazard,
    Density,
    H,
    Hazard,
    S,
    Survival,
    f,
    r,
)
from maintpol_sym.symbols.probabilities import PoissonMass
from maintpol_sym.symbols.special import Switch, with_switches

#: The work, as `limits.within` counts it, for one cancellation or one proof of monotonicity.
_MOST_WORK = 3
#: With more operations in the marginal cost, its derivative is too long for a sign to be found.
_LARGEST_MARGINAL = 80


@dataclass(frozen=True)
class Slope:
    """`expr` has the sign of the cost rate's slope in `decision`."""

    decision: sp.Symbol
    expr: sp.Expr
    u: sp.Expr
    w: sp.Expr


@dataclass(frozen=True)
class Monotonicity:
    """It never falls if no coefficient is negative and, if `ageing`, nor does r."""

    coefficients: tuple[sp.Expr, ...]
    ageing: bool


def change(expr: sp.Expr, decision: sp.Symbol) -> sp.Expr:
    if not decision.is_integer:
        found = derivative(expr, decision)
        return found.xreplace(
            {total: sp.S.Zero for total in found.atoms(sp.Sum) if total.function == 0}
        )
    step = difference(expr, decision)
    # A discrete law gains a mass from one count to the next, which a difference would blur.
    calls = [call for call in step.atoms(Cdf, Survival) if call.is_discrete()]
    masses = {
        call: before + (1 if isinstance(call, Cdf) else -1) * call.sibling("density")
        for call in calls
        if (before := call.func(call.args[0] - 1)) in calls
        and decision in call.free_symbols
        and call.args[0].is_integer
        and "density" in call.record.functions
    }
    return step.xreplace(masses)


@lru_cache(maxsize=512)
def slope(top: sp.Expr, bottom: sp.Expr, decision: sp.Symbol) -> Slope:
    u, w = change(top, decision), change(bottom, decision)
    u, w = within(_MOST_WORK, lambda: _cancelled(u, w, decision)) or (u, w)
    expr = u * bottom - top * w if w != 0 else u
    if decision.is_integer and expr.has(sp.Sum):
        # The largest terms of growing sums cancel, which no precision could make up for.
        expr = within(_MOST_WORK, lambda: factored(expr)) or expr
    return Slope(decision, expr, u, w)


def with_hazards(expr: sp.Expr) -> sp.Expr:
    """With f as r S, so that S can cancel."""
    return with_parts(expr, lambda k: r(*k.args) * S(*k.args) if isinstance(k, f) else k)


def _may_vanish(factor: sp.Expr, decision: sp.Symbol) -> bool:
    """Whether a factor that is never negative is zero over whole ranges for some laws."""
    if decision.is_integer:
        return any(call.is_discrete() for call in factor.atoms(Abstract))
    return factor.has(r, H, Switch, sp.Integral) or any(
        a.positions or (a.record != LIFE and isinstance(a, Density | Hazard | CumulativeHazard))
        for a in factor.atoms(Abstract)
    )


def _is_centred(exponent: sp.Expr, decision: sp.Symbol) -> bool:
    """Whether it is like (c - T)/w, whose two exponentials would leave the range of floats."""
    if decision.is_integer or exponent.has(Abstract, sp.Integral):
        return False
    fixed, moving = sp.expand_mul(exponent, deep=False).as_independent(decision, as_Add=True)
    return 0 not in (fixed, moving) and (fixed / moving).could_extract_minus_sign()


def _cancelled(u: sp.Expr, w: sp.Expr, decision: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """`u` and `w`, divided by one product of their factors that is never negative."""
    exponentials = sorted(sp.Tuple(u, w).atoms(sp.exp), key=sp.default_sort_key)
    whole = {k: sp.Dummy(real=True) for k in exponentials if _is_centred(k.exp, decision)}
    back = {symbol: exponential for exponential, symbol in whole.items()}
    in_u, in_w = (factors(with_hazards(side.xreplace(whole))) for side in (u, w))
    side = 1
    for factor in sorted(in_u.keys() | in_w.keys(), key=sp.default_sort_key):
        plain, a, b = factor.xreplace(back), in_u.get(factor, 0), in_w.get(factor, 0)
        if 0 in in_w or 0 in in_u:
            power = a + b if factor != 0 else 0
        elif decision in plain.free_symbols and b and not _may_vanish(plain, decision):
            power = b
        else:
            power = min(a, b, key=abs) if a * b > 0 else 0
        if power and (direction := sign(plain)):
            in_u[factor], in_w[factor] = a - power, b - power
            side *= direction ** abs(power)
    u, w = (sp.Mul(side, *(k**p for k, p in left.items())).xreplace(back) for left in (in_u, in_w))
    return u, w


@lru_cache(maxsize=512)
def trend(of: Slope) -> Monotonicity | None:
    """Conditions under which `of.expr` never falls, or None if none are known."""
    decision = of.decision
    if decision in of.w.free_symbols or sp.count_ops(of.u) > _LARGEST_MARGINAL:
        return None
    if steps(of.u, decision):
        return None
    for gap in of.u.atoms(sp.Integral):
        if is_gap_between_failures(gap, decision):
            constant = of.u * gap
            return (
                None
                if decision in constant.free_symbols
                else Monotonicity((essential(constant),), True)
            )
    return within(_MOST_WORK, lambda: _positive(change(of.u, decision), decision))


def is_gap_between_failures(area: sp.Expr, count: sp.Symbol) -> bool:
    """Whether it is the mean time from failure `count` to the next, under minimal repair.

    That is a mean of 1/r, over ages that grow without bound with `count`.
    """
    if not isinstance(area, sp.Integral):
        return False
    age, *ends = area.limits[0]
    return bool(area.function == PoissonMass(count, H(age)) and ends == [0, sp.oo])


def steps(expr: sp.Expr, decision: sp.Symbol) -> list[Switch]:
    """The switches at which `expr` may jump, which its derivative does not show."""
    switches = sorted(with_switches(expr).atoms(Switch), key=sp.default_sort_key)
    moved = (s for s in switches if s.args[0].has(decision))
    return [s for s in moved if s.args[1] - s.args[2] not in (s.args[0], -s.args[0])]


def _signed(expr: sp.Expr) -> tuple[int | None, bool]:
    """The sign, and whether it rests on an increasing hazard."""
    plain = sign(expr)
    return (plain, False) if plain is not None else (sign(expr, increasing_hazard=True), True)


def _positive(expr: sp.Expr, decision: sp.Symbol) -> Monotonicity | None:
    """Conditions, free of `decision`, under which `expr` is never negative."""
    constant, ageing, undecided = sp.S.One, False, sp.S.One
    for factor, power in factors(expr).items():
        if decision not in factor.free_symbols:
            constant *= factor**power
        elif power % 2:
            direction, needs = _signed(factor)
            if direction:
                constant, ageing = constant * direction, ageing or needs
            else:
                undecided *= factor
    coefficients = []
    for term, coefficient in by_product(undecided, decision).items():
        direction, needs = _signed(term)
        if direction is None:
            return None
        coefficients.append(essential(constant * direction * coefficient))
        ageing = ageing or needs
    if 1 in coefficients and -1 in coefficients:
        return None
    return Monotonicity(tuple(dict.fromkeys(coefficients)), ageing)


def essential(expr: sp.Expr) -> sp.Expr:
    """An expression with the sign of `expr`, without its factors of known sign."""
    result = sp.S.One
    for factor, power in factors(expr).items():
        direction = sign(factor)
        result *= (factor if direction is None else direction) ** (power % 2)
    return result
