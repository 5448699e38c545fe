"""Differences in an integer, and sums in closed form."""

import sympy as sp

from maintpol_sym.algebra.integrals import integral, linear_root, monomial
from maintpol_sym.symbols.special import CappedMean, GammaP, GammaQ, PoissonMass


def difference(expr: sp.Expr, count: sp.Symbol) -> sp.Expr:
    """expr(count + 1) - expr(count), with what cancels taken out."""
    if count not in expr.free_symbols:
        return sp.S.Zero
    if expr.is_Add:
        return sp.Add(*(difference(term, count) for term in expr.args))
    constant, rest = expr.as_independent(count, as_Add=False)
    if constant != 1:
        return constant * difference(rest, count)
    if isinstance(expr, sp.Sum | sp.Integral) and len(expr.limits) == 1:
        variable, low, high = expr.limits[0]
        if isinstance(expr, sp.Integral) and not sp.Tuple(low, high).has(count):
            return integral(difference(expr.function, count), variable, low, high)
        if isinstance(expr, sp.Sum) and not sp.Tuple(expr.function, low, high - count).has(count):
            return expr.function.subs(variable, high + 1)
    if isinstance(expr, GammaP | GammaQ | CappedMean):
        order, mean = expr.args
        if not sp.Tuple(order - count, mean).has(count):
            if isinstance(expr, CappedMean):
                return GammaP(order + 1, mean)
            return PoissonMass(order, mean) * (1 if isinstance(expr, GammaQ) else -1)
    return expr.subs(count, count + 1) - expr


def closed_sum(total: sp.Sum) -> sp.Expr | None:
    """In closed form: a finite sum of geometric terms or of powers from 1, or a Poisson sum."""
    *inner, (index, low, high) = total.limits
    if inner:
        # sympy joins a sum of series into one object.
        if not low.is_nonnegative or any(limits[2] != sp.oo for limits in inner):
            return None
        own = sp.Dummy(integer=True, nonnegative=True)
        closed = closed_sum(sp.Sum(total.function, *inner).xreplace({index: own}))
        return None if closed is None else closed_sum(sp.Sum(closed, (own, low, high)))
    terms = sp.Add.make_args(sp.expand_mul(total.function))
    parts = [_closed_term(term, index, low, high) for term in terms]
    return None if any(part is None for part in parts) else sp.Add(*parts)


def _closed_term(term: sp.Expr, index: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    if (poisson := _poisson_sum(term, index, low, high)) is not None or high == sp.oo:
        return poisson
    if index not in term.free_symbols:
        return term * (high - low + 1)
    if low == 1 and (power := monomial(term, index)):
        return power[0] * sp.harmonic(high, -power[1], evaluate=False)
    ratio = sp.S.One
    for factor in sp.Mul.make_args(term.as_independent(index, as_Add=False)[1]):
        base, exponent = factor.as_base_exp()
        step = exponent.diff(index)
        if index in base.free_symbols or linear_root(exponent, index) is None:
            return None
        ratio *= base**step
    if ratio == 1:
        return None
    return term.subs(index, low) * (1 - ratio ** (high - low + 1)) / (1 - ratio)


def _poisson_sum(term: sp.Expr, index: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    """Of z^j/j!, or of the Poisson tails P(j, z). Shock models nest the one in the other."""
    constant, rest = term.as_independent(index, as_Add=False)
    is_ordered = high == sp.oo or (high - low + 1).is_nonnegative
    if isinstance(rest, GammaP) and is_ordered:
        shift, mean = rest.args[0] - index, rest.args[1]
        if not (shift.is_Integer and (low + shift).is_nonnegative) or mean.has(index):
            return None
        # The tails from 1 to n add up to the mean of the count capped at n.
        start, end = low + shift, high + shift
        return constant * (CappedMean(end, mean) - CappedMean(start, mean) + GammaP(start, mean))
    powers = [factor.as_base_exp() for factor in sp.Mul.make_args(rest * sp.factorial(index))]
    mean = sp.Mul(*(base ** (exponent / index) for base, exponent in powers))
    if mean.has(index) or not (
        mean.is_nonnegative and low.is_nonnegative and (is_ordered or low == 0)
    ):
        return None
    return constant * sp.exp(mean) * (GammaP(low, mean) - GammaP(high + 1, mean))
