"""What follows from a condition for the case's own laws and numbers."""

from itertools import pairwise

import sympy as sp

from maintpol_sym.algebra.derivatives import derivative
from maintpol_sym.algebra.ends import value_at
from maintpol_sym.algebra.factors import factored
from maintpol_sym.base.limits import within
from maintpol_sym.derivation.analysis import Analysis
from maintpol_sym.derivation.closed_forms import decided
from maintpol_sym.derivation.concrete import concrete
from maintpol_sym.derivation.simplification import (
    assuming,
    compact,
    if_quick,
    simplified,
    size,
    tidy_signs,
    with_complements,
)
from maintpol_sym.laws.formulas import at, u
from maintpol_sym.laws.law import Law, formulas
from maintpol_sym.policies.case import Case
from maintpol_sym.symbols.functions import F, S, r
from maintpol_sym.symbols.names import t, unfold
from maintpol_sym.symbols.special import Binder, Switch, standard

#: The work, as `limits.within` counts it, for telling whether a hazard rises.
_MOST_WORK = 2


def hazard_rises(life: Law) -> sp.Expr | bool | None:
    """True if the hazard never falls, False if it does, and None if that is not known.

    An expression is one that must not be negative for the hazard never to fall.
    """
    law = formulas(life, t)
    if law.ageing is not None and (known := decided(law.ageing)) != -1:
        return law.ageing if known is None else True
    is_smooth = not hazard_may_jump(life) and not law.hazard.has(sp.Integral)
    if is_smooth and within(_MOST_WORK, lambda: _sign_of_slope(_inner_hazard(life))) in (0, 1):
        return True
    if life.free_symbols - {t} or law.hazard.has(sp.Integral):
        return None
    return False if within(_MOST_WORK, lambda: _falls(standard(law.hazard))) else None


def _sign_of_slope(hazard: sp.Expr) -> int | None:
    return decided(sp.Mul(*factored(hazard.diff(u)).as_numer_denom()))


def _inner_hazard(life: Law) -> sp.Expr:
    """The hazard before the end of the support."""
    law = formulas(life, t)
    return law.hazard if law.high == sp.oo else assuming(law.hazard, law.high - u, True)


def hazard_may_jump(life: Law) -> bool:
    """Whether the hazard has stairs, or a switch other than a maximum or a minimum."""
    hazard = _inner_hazard(life)
    if any(stair.has(u) for stair in hazard.atoms(sp.floor, sp.ceiling)):
        return True
    switches = (switch.args for switch in hazard.atoms(Switch) if switch.has(u))
    return any(above - otherwise not in (test, -test) for test, above, otherwise in switches)


def _falls(hazard: sp.Expr) -> bool:
    """Whether the hazard clearly falls between two of the ages 4^-8, 4^-7, ..., 4^11."""
    values = (at(hazard, sp.Integer(4) ** power).evalf(20) for power in range(-8, 12))
    return any(a.is_Float and b.is_Float and b < a * (1 - 1e-9) for a, b in pairwise(values))


def sign_in(expr: sp.Expr, case: Case) -> int | None:
    """The sign of an abstract expression, for every law or else for those of `case`."""
    known = decided(expr)
    return decided(concrete(expr, case.laws)) if known is None and case.laws else known


def hazard_threshold(last: sp.Expr, right: sp.Expr) -> sp.Expr | None:
    """What the hazard's limit must exceed for `last` to exceed `right`, if that can be told."""
    limit = sp.Dummy(positive=True)
    linear = last.xreplace({r(sp.oo): limit})
    weight = linear.diff(limit)
    if weight == 0 or weight.has(limit) or decided(weight) != 1:
        return None
    rest = right - linear.subs(limit, 0)
    return min(compact(rest), compact(with_complements(rest, F, S)), key=size) / weight


def slope_sign(analysis: Analysis) -> sp.Expr:
    """An expression in the case's laws that has the sign of the cost rate's slope everywhere."""
    sides = analysis.in_the_laws if analysis.support else analysis.within_support
    whole = sides.scale * (sides.left - sides.right)
    if whole.has(sp.oo, Switch, Binder) or sp.count_ops(whole) > 80:
        return whole
    return if_quick(lambda slope: tidy_signs(factored(slope)), whole)


def crosses_once(analysis: Analysis) -> bool:
    """Whether, in the case's laws, what has the sign of the slope never falls.

    For an objective that is made greatest, it must never rise.
    """
    sides, decision = analysis.in_the_laws, analysis.decision
    whole = sides.scale * (sides.left - sides.right)
    if decision.is_integer or whole.has(Switch, Binder, sp.Limit) or sp.count_ops(whole) > 60:
        return False
    return analysis.is_smooth and decided(derivative(whole, decision)) == analysis.case.sense


def ends_in_the_laws(analysis: Analysis) -> tuple[sp.Expr, ...]:
    """`Analysis.ends`, each in the case's laws where that gives a plain answer."""
    span = analysis.case.range(analysis.name)
    pairs = zip(analysis.ends, (span.low, span.high), strict=True)
    return tuple(_end(analysis, end, point) for end, point in pairs)


def _end(analysis: Analysis, end: sp.Expr, point: sp.Expr) -> sp.Expr:
    laws, limit = analysis.case.laws, sp.Dummy(positive=True)
    if end.has(sp.Limit):
        if point == sp.oo and _is_unbounded(analysis):
            return sp.oo
        left = analysis.within_support.left
        if analysis.support or not all(
            isinstance(f, sp.exp | sp.log) for f in left.atoms(sp.Function)
        ):
            return end
        return _plain(value_at(left, analysis.decision, point), end)
    if not laws:
        return end
    # The hazard's limit is put in last, since it may be infinite.
    final = concrete(r(sp.oo), laws)
    if final == sp.oo and hazard_threshold(end, sp.S.Zero) is not None:
        return sp.oo
    known = concrete(end.xreplace({r(sp.oo): limit}), laws)
    return _plain(
        value_at(known, limit, final) if final == sp.oo else known.subs(limit, final), end
    )


def _is_unbounded(analysis: Analysis) -> bool:
    """A rising left side grows by the marginal cost's rise times a length that stays positive."""
    decision, slope, laws = analysis.decision, analysis.slope, analysis.case.laws
    if decision.is_integer or analysis.rising is None:
        return False
    length = value_at(analysis.cycle.bottom, decision, sp.oo)
    if decided(slope.w) != 1 and decided(length) != 1:
        return False
    final = value_at(factored(slope.u / analysis.arrangement.scale), decision, sp.oo)
    return not final.has(sp.Limit) and concrete(final, laws) == sp.oo


def _plain(value: sp.Expr, otherwise: sp.Expr) -> sp.Expr:
    doubtful = unfold(value).has(sp.Limit, sp.nan, sp.zoo, Binder) or value.has(Switch)
    return otherwise if doubtful else simplified(value)
