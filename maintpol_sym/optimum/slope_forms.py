"""Other forms of a slope and of its tests, which keep their digits or show their roots."""

import sympy as sp

from maintpol_sym.algebra.factors import factored
from maintpol_sym.algebra.signs import sign
from maintpol_sym.symbols.bindings import outer_parts
from maintpol_sym.symbols.names import unfold
from maintpol_sym.symbols.probabilities import GammaP
from maintpol_sym.symbols.special import Switch


def steady(expr: sp.Expr, chance: sp.Expr) -> sp.Expr:
    """`expr` without the sums that cancel as `chance` vanishes, which it may do like exp(-1e9).

    With exp(-z) = (1 - P(2, z))/(1 + z), their leading terms cancel in the algebra instead.
    """

    def rewritten(total: sp.Expr) -> sp.Expr:
        decays = {e for term in total.args for e in sp.Mul.make_args(term) if e.func is sp.exp}
        decays = {e for e in decays if chance in sp.Mul.make_args(e.exp)}
        if len(decays) != 1 or len(total.args) < 3 or total.xreplace({chance: sp.S.Zero}) != 0:
            return total
        z = -(decay := decays.pop()).exp
        return factored(total.xreplace({decay: (1 - GammaP(2, z)) / (1 + z)}))

    return expr.replace(lambda e: e.is_Add, rewritten)


def has_poles(expr: sp.Expr, own: sp.Symbol) -> bool:
    """Whether `expr` may pass through infinity as `own` moves, as -1/(T - 1) does.

    It then falls there, although its derivative is never negative.
    """
    parts = (part for part in outer_parts(unfold(expr), sp.Pow, sp.tan, sp.cot) if part.has(own))
    return any(
        not part.is_Pow or (not part.exp.is_nonnegative and sign(part.base) is None)
        for part in parts
    )


def branches(test: sp.Expr, own: sp.Symbol) -> list[sp.Expr]:
    """The forms that `test` takes as `own` passes the kinks within it, as in max(a, min(b, c))."""
    inner = (e for e in sp.preorder_traversal(test) if isinstance(e, Switch) and e.has(own))
    switch = next(inner, None)
    if switch is None:
        return [test]
    return [form for e in switch.args[1:] for form in branches(test.xreplace({switch: e}), own)]
