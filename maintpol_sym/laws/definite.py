"""Definite integrals, sums, products and limits in values, as numbers that can be compared."""

import math
from functools import lru_cache
from typing import Any

import sympy as sp

from maintpol_sym.algebra.integrals import closed_integral, monomial
from maintpol_sym.base.errors import InputError, NotComputable
from maintpol_sym.base.limits import MAX_EXPONENT, MAX_TERMS, within
from maintpol_sym.grammar.arithmetic import (
    TOO_LARGE,
    apply,
    check_arguments,
    checked,
    combine,
    substitute,
)
from maintpol_sym.numerics.balls import evaluate
from maintpol_sym.numerics.program import Program
from maintpol_sym.printers.values import shown
from maintpol_sym.symbols.bindings import unnested
from maintpol_sym.symbols.functions import Abstract
from maintpol_sym.symbols.special import Definite

_OPERATORS = (sp.Integral, sp.Sum, sp.Product, sp.Limit)
#: A sum or a product of up to this many terms is written out.
_MOST_TERMS = 200
#: The precision of a value, and the work allowed for a closed form.
_BITS, _MOST_WORK = 140, 3
#: As much as reading a formula may take.
_NESTED_WORK = 10


def with_definite_numbers(value: sp.Expr) -> sp.Expr:
    """`value` with each operator that has no free name in closed form, or else as a `Definite`.

    A closed form comes first, since exact values such as a chance of 1 change a model's form.
    """
    if value.is_Atom or isinstance(value, Definite):
        return value
    if not value.has(*_OPERATORS):
        check_arguments(value)
        return value
    if not isinstance(value, _OPERATORS):
        parts = [with_definite_numbers(part) for part in value.args]
        if isinstance(value, sp.Pow | sp.Function) and any(part.has(Definite) for part in parts):
            _check_size(value.func, parts)
        return apply(value.func, *parts)
    return value if value.free_symbols or value.has(Abstract) else _number(value)


def _check_size(function: Any, parts: list[sp.Expr]) -> None:
    """Refuses the power or the factorial of a sum, if it would that of the sum's value."""
    if all(isinstance(part, sp.Expr) for part in parts):
        near = {own: sp.Float(own.args[1]) for part in parts for own in part.atoms(Definite)}
        apply(function, *(part.xreplace(near) for part in parts))


@lru_cache(maxsize=256)
def _number(operator: sp.Expr) -> sp.Expr:
    if isinstance(operator, sp.Integral) and operator.limits[-1][1] == -sp.oo:
        return _mirrored(operator)
    if not _is_nested(operator):
        return _computed(operator)
    if (found := within(_NESTED_WORK, lambda: _computed(operator))) is None:
        raise InputError(
            "There are too many terms in all. Sums and products within one another may take the "
            f"work of about {_NESTED_WORK} s."
        )
    return found


def _is_nested(operator: sp.Expr) -> bool:
    """Whether it is a sum or a product of others, whose numbers of terms multiply."""
    kinds = (sp.Sum, sp.Product)
    return isinstance(operator, kinds) and unnested(operator)[0].has(*kinds)


def _computed(operator: sp.Expr) -> sp.Expr:
    closed = _closed(checked(operator))
    if closed is not None and closed.is_finite and closed.is_real:
        return with_definite_numbers(closed)
    (found,) = evaluate(Program([operator], []), [], _BITS)
    if not found.is_finite():
        limit = f" At most {MAX_TERMS:,} terms are added one by one." * operator.has(sp.Sum)
        raise InputError(f"{shown(operator)} has no finite value that could be computed.{limit}")
    mantissa, exponent = found.mid().man_exp()
    if found.contains(0):
        return Definite(operator, sp.S.Zero)
    if abs(int(exponent) + mantissa.bit_length()) > MAX_EXPONENT * math.log2(10):
        raise InputError(TOO_LARGE)
    middle = int(mantissa) * sp.Integer(2) ** int(exponent)
    return Definite(operator, middle)


def _mirrored(whole: sp.Integral) -> sp.Expr:
    """An integral from minus infinity as two from 0, which is where the quadrature can start."""
    (body, variable, _, high), v = unnested(whole), sp.Dummy(real=True)
    places = (-v, v) if high == sp.oo else (high - v,)
    halves = (sp.Integral(body.xreplace({variable: place}), (v, 0, sp.oo)) for place in places)
    return sp.Add(*map(_number, halves))


def _closed(operator: sp.Expr) -> sp.Expr | None:
    if isinstance(operator, sp.Limit) or len(operator.limits) > 1:
        return None
    body, (variable, low, high) = operator.function, operator.limits[0]
    if isinstance(operator, sp.Integral):
        usable = low.is_nonnegative and (high - low).is_extended_positive
        return closed_integral(body, variable, low, high) if usable else None
    if isinstance(operator, sp.Sum) and high == sp.oo and _falls_like_a_power(body, variable):
        # Too slow to be added up. sympy has these in closed form, by partial fractions.
        closed = within(_MOST_WORK, operator.doit)
        return closed if closed is not None and _is_plain(closed) else None
    if not (low.is_Integer and high.is_Integer and 0 <= high - low < _MOST_TERMS):
        return None
    terms = [substitute(body, {variable: sp.Integer(k)}) for k in range(low, high + 1)]
    return combine(sp.Add if isinstance(operator, sp.Sum) else sp.Mul, terms)


def _falls_like_a_power(term: sp.Expr, index: sp.Symbol) -> bool:
    """Whether `term`, but for its sign, is a power or a rational function that tends to 0."""
    size = term.replace(lambda e: e.is_Pow and e.base == -1, lambda _: sp.S.One)
    if power := monomial(size, index):
        return bool(power[1].is_negative)
    if not size.is_rational_function(index):
        return False
    above, below = sp.fraction(sp.together(size))
    return bool(sp.degree(above, index) < sp.degree(below, index))


def _is_plain(closed: sp.Expr) -> bool:
    """Whether a program can compute `closed`."""
    try:
        return not Program([closed], []).inner
    except NotComputable:
        return False
