"""Values at the end of a range, from what the laws know.

sympy's `limit` is not used on anything but rational functions: with symbolic exponents it returns
wrong answers or never ends. What substitution cannot settle stays a `Limit`, for numerics.
"""

import sympy as sp

from maintpol_sym.algebra.freezing import sign
from maintpol_sym.symbols.functions import Abstract, H, M, PartialMean, r
from maintpol_sym.symbols.names import Named


class _Indeterminate(Exception):
    pass


def value_at(expr: sp.Expr, variable: sp.Symbol, point: sp.Expr) -> sp.Expr:
    """The limit of `expr` as `variable` goes to `point`, from above where the point is finite."""
    if variable not in expr.free_symbols:
        return expr
    try:
        return _substituted(expr, variable, point)
    except _Indeterminate:
        return sp.Limit(expr, variable, point)


def _substituted(expr: sp.Expr, variable: sp.Symbol, point: sp.Expr) -> sp.Expr:
    if variable not in expr.free_symbols:
        return expr
    if expr == variable:
        return point
    if isinstance(expr, Named):
        return _substituted(expr.definition, variable, point)
    if isinstance(expr, sp.Limit):
        raise _Indeterminate
    if isinstance(expr, sp.Integral | sp.Sum | sp.Product):
        return _over_range(expr, variable, point)
    try:
        return _combined(expr, [_substituted(arg, variable, point) for arg in expr.args])
    except _Indeterminate:
        if expr.is_rational_function(variable) and not expr.has(sp.oo, sp.Function):
            return _rational(expr, variable, point)
        raise


def _over_range(expr: sp.Expr, variable: sp.Symbol, point: sp.Expr) -> sp.Expr:
    body = _substituted(expr.function, variable, point)
    ranges = [
        (v, *(_substituted(end, variable, point) for end in ends)) for v, *ends in expr.limits
    ]
    if body.has(sp.oo, -sp.oo) or any(low == sp.oo for _, low, _ in ranges):
        raise _Indeterminate
    if body == 0 and any(high == sp.oo for *_, high in ranges):
        raise _Indeterminate
    if isinstance(expr, sp.Integral) and any(low == high for _, low, high in ranges):
        return sp.S.Zero
    return expr.func(body, *ranges)


def _may_be_infinite(expr: sp.Expr) -> bool:
    """Whether `expr` holds something such as r(oo) or r(0), which some laws make infinite."""
    for node in sp.preorder_traversal(expr):
        if isinstance(node, sp.Integral | sp.Sum) and node.limits[-1][2] == sp.oo:
            return True
        if isinstance(node, Abstract) and not isinstance(node, H | M | PartialMean):
            at_zero = node.args[0] == 0 and (isinstance(node, r) or node.positions)
            if node.args[0] == sp.oo or at_zero:
                return True
    return False


def _combined(expr: sp.Expr, values: list[sp.Expr]) -> sp.Expr:
    infinite = [value for value in values if value in (sp.oo, -sp.oo)]
    doubtful = [value for value in values if _may_be_infinite(value)]
    moving = [v for v, arg in zip(values, expr.args, strict=True) if v != arg]
    if expr.is_Mul:
        if doubtful and (infinite or 0 in moving):
            raise _Indeterminate
        if infinite:
            signs = [sign(value) for value in values]
            if not all(signs):
                raise _Indeterminate
            return sp.Mul(*signs) * sp.oo
    if expr.is_Add and infinite and doubtful:
        raise _Indeterminate
    if expr.is_Add and len(infinite) == 1:
        return infinite[0]
    if expr.is_Pow and (values[0] == 0 or infinite):
        return _power(expr.base, *values)
    result = expr.func(*values)
    if result.has(sp.nan, sp.zoo, sp.AccumBounds):
        raise _Indeterminate
    return result


def _power(original_base: sp.Expr, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    direction = sign(exponent)
    growth = 1 if base == sp.oo else -1 if base == 0 else sign(base - 1)
    if not direction or not growth or sign(original_base) != 1:
        raise _Indeterminate
    if base not in (0, sp.oo) and not base.is_number:
        raise _Indeterminate  # The base may be 1.
    return sp.oo if direction * growth > 0 else sp.S.Zero


def _rational(expr: sp.Expr, variable: sp.Symbol, point: sp.Expr) -> sp.Expr:
    result = sp.limit(sp.cancel(expr), variable, point)
    if result not in (sp.oo, -sp.oo) and result.has(sp.oo, -sp.oo, sp.zoo, sp.nan, sp.Limit):
        raise _Indeterminate
    return result
