"""Programs for expressions whose unknown laws and functions have stand-ins."""

from functools import lru_cache

import sympy as sp

from maintpol_sym.derivation.concrete import computable
from maintpol_sym.kernels.program import Program
from maintpol_sym.laws.law import Law
from maintpol_sym.policies.case import Case
from maintpol_sym.policies.policy import ROLES
from maintpol_sym.policies.vocabulary import vocabulary
from maintpol_sym.symbols.functions import function, rewrite_function
from maintpol_sym.symbols.special import Switch
from maintpol_sym.verification.proof.partial_sums import is_ordered
from maintpol_sym.verification.sampling.forms import Form

#: The stand-in of each unknown law and function, by name.
Shape = tuple[tuple[str, Form], ...]

_law = lru_cache(maxsize=None)(Form.law)


@lru_cache(maxsize=1024)
def compiled(
    case: Case, shape: Shape, exprs: tuple[sp.Expr, ...], arguments: tuple[sp.Symbol, ...]
) -> Program:
    laws = case.laws | {owner: _law(form, owner) for owner, form in shape if owner in ROLES}
    for owner, form in shape:
        if owner not in ROLES:
            argument = vocabulary(case.policy).argument(owner)
            formula = sp.Lambda(argument, form.formula(owner, argument))
            exprs = tuple(rewrite_function(expr, function(owner), formula) for expr in exprs)
    return Program([_computable(expr, tuple(laws.items())) for expr in exprs], arguments)


@lru_cache(maxsize=2048)
def _computable(expr: sp.Expr, laws: tuple[tuple[str, Law], ...]) -> sp.Expr:
    """The terms of a sum or a product are cached, since claims on one model share most of them."""
    if expr.is_Add or expr.is_Mul or expr.is_Pow:
        return expr.func(*(_computable(argument, laws) for argument in expr.args))
    expr = expr.replace(lambda part: isinstance(part, sp.Sum), _with_signed_index)
    return computable(expr.replace(_may_run_backwards, _guarded), dict(laws))


def _with_signed_index(total: sp.Sum) -> sp.Sum:
    """So that an inner sum up to the index needs no guard, which would keep this one open."""
    index, low, _ = total.limits[-1]
    if not (low.is_nonnegative and total.function.has(sp.Sum)):
        return total
    return total.xreplace({index: sp.Dummy(index.name, integer=True, nonnegative=True)})


def _may_run_backwards(expr: sp.Basic) -> bool:
    return isinstance(expr, sp.Sum) and not is_ordered(*expr.limits[-1][1:])


def _guarded(total: sp.Sum) -> sp.Expr:
    """A sum from 1 to -1 is empty, though its closed form is not zero."""
    _, low, high = total.limits[-1]
    return Switch(high - low + 1, total, sp.S.Zero)
