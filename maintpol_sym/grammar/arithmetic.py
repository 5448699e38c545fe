"""Exact arithmetic that refuses, before it starts, what would be huge, undefined or not real."""

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

import sympy as sp

from maintpol_sym.base.errors import InputError
from maintpol_sym.base.limits import (
    MAX_DIGITS,
    MAX_EXPONENT,
    MAX_FORMULA_LENGTH,
    MAX_NESTING,
    MAX_TERMS,
)
from maintpol_sym.symbols.function_records import RECORD_OF
from maintpol_sym.symbols.functions import Abstract
from maintpol_sym.symbols.random import Expectation, Random

MAX_PARTS = 5 * MAX_FORMULA_LENGTH
#: Each pair of brackets may hold a function of a power of a product of a sum.
MAX_LEVELS = 4 * MAX_NESTING
_STEEPEST = 10**15
_LARGEST = sp.Float(10) ** MAX_EXPONENT
TOO_LARGE = f"This number is out of range: numbers may have {MAX_EXPONENT} digits at most."
_NOT_REAL = "This is not a real number."
_UNDEFINED = "This has no value: it is undefined, or divides by zero."


class Slot(sp.Dummy):
    """An argument of a user's function, while its body is read."""


def number(digits: str, exponent: str) -> sp.Expr:
    if len(exponent.lstrip("+-0")) > 9 or abs(Decimal(exponent or 0)) > MAX_EXPONENT:
        raise InputError(f"An exponent may be {MAX_EXPONENT} at most.")
    return _in_range(sp.Rational(*Decimal(f"{digits}e{exponent or 0}").as_integer_ratio()))


def combine(operation: Any, operands: Sequence[sp.Expr]) -> sp.Expr:
    """The sum or the product of `operands`."""
    if len(operands) == 1:
        return operands[0]
    sizes = [_digits(operand.as_coeff_Mul()[0]) for operand in operands]
    if sum(size for size in sizes if size > 1000) > 10 * MAX_EXPONENT:
        raise InputError(TOO_LARGE)
    return _in_range(operation(*operands))


def power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    if base is sp.E:
        return apply(sp.exp, exponent)
    if base == 0 and exponent.is_extended_negative:
        raise InputError("This divides by zero.")
    if exponent == -1:
        return base**exponent
    _check_power(base, exponent)
    coefficient, rest = base.as_coeff_Mul()
    if exponent.is_Rational and exponent.q > 1 and coefficient.is_Rational and coefficient != 0:
        return checked(
            _root(abs(coefficient), exponent) * (sp.sign(coefficient) * rest) ** exponent
        )
    return checked(base**exponent)


def _root(base: sp.Rational, exponent: sp.Rational) -> sp.Expr:
    """A fractional power, prime by prime.

    For 1080^-2.345678913 sympy would gather the primes under one root, in a vast number.
    """
    primes = sp.factorrat(base, limit=2**15, use_rho=False, use_pm1=False)
    return sp.Mul(*(sp.Integer(prime) ** (count * exponent) for prime, count in primes.items()))


def apply(function: Any, *arguments: sp.Expr) -> sp.Expr:
    """`function(*arguments)`, for a function of sympy's or of ours."""
    if function is sp.Pow:
        return power(*arguments)
    if function in (sp.Add, sp.Mul):
        return combine(function, arguments)
    if function is sp.exp:
        return _exponential(*arguments)
    if function in (sp.sinh, sp.cosh):
        _check_growth(*arguments)
    if isinstance(function, type) and issubclass(function, Abstract) and not arguments[0].has(Slot):
        function.check_point(arguments[0])
    record = RECORD_OF.get(function)
    for argument, largest in zip(arguments, record.largest if record else (), strict=False):
        _check_size([argument], largest, function)
    value = checked(function(*arguments))
    if record and record.may_be_complex and is_constant(value) and value.evalf(5).has(sp.I):
        raise InputError(_NOT_REAL)
    return value


def substitute(expr: sp.Basic, values: Mapping[sp.Basic, sp.Expr]) -> sp.Expr:
    """`expr.xreplace(values)`, with every check that typing the result would meet."""
    done: dict[sp.Basic, sp.Basic] = dict(values)

    def rebuilt(node: sp.Basic) -> sp.Basic:
        if node not in done:
            if not values.keys().isdisjoint(getattr(node, "variables", ())):
                return node.subs(values, simultaneous=True)
            parts = tuple(map(rebuilt, node.args))
            done[node] = node if parts == node.args else apply(node.func, *parts)
        return done[node]

    return rebuilt(expr)


def derivative(expr: sp.Expr, variable: sp.Symbol, order: Any = 1) -> sp.Expr:
    if order not in range(1, 10):
        raise InputError("The order of a derivative must be a whole number from 1 to 9.")
    if any(variable in part.free_symbols for part in expr.atoms(Random, Expectation)):
        raise InputError(
            "A random quantity has no derivative, and a mean has one only within a claim."
        )
    for _ in range(order):
        expr = checked(expr.diff(variable))
    return expr


def as_if_positive(expr: sp.Expr) -> sp.Expr:
    """`expr` with abstract functions and the arguments of a definition taken as positive."""
    return expr.xreplace({part: sp.Dummy(positive=True) for part in expr.atoms(Abstract, Slot)})


def checked(expr: sp.Expr) -> sp.Expr:
    """`expr`, if it is defined, real and of a workable size."""
    sizes: dict[int, int] = {}
    levels: dict[int, int] = {}

    def size(node: sp.Basic) -> int:
        # Definitions share their parts, so a short text can stand for an enormous tree.
        if id(node) not in sizes:
            if node is sp.nan or node is sp.zoo or isinstance(node, sp.AccumBounds):
                raise InputError(_UNDEFINED)
            if node is sp.I or (node.is_Pow and _is_complex_root(node)):
                raise InputError(_NOT_REAL)
            if node.is_Rational:
                _in_range(node)
            elif node.is_Pow and node.exp.is_Rational and abs(node.exp) > MAX_EXPONENT:
                raise InputError(f"An exponent may be {MAX_EXPONENT} at most.")
            elif isinstance(node, sp.Product):
                _check_factors(node)
            sizes[id(node)] = 1 + sum(map(size, parts := node.args))
            levels[id(node)] = 1 + max((levels[id(part)] for part in parts), default=0)
        return sizes[id(node)]

    if size(expr) > MAX_PARTS:
        raise InputError(f"Written out, this has more than {MAX_PARTS} parts.")
    if levels[id(expr)] > MAX_LEVELS:
        raise InputError(
            f"Written out, this has more than {MAX_LEVELS} levels, one within another."
        )
    return expr


def check_arguments(expr: sp.Expr) -> None:
    """Raises if a function or a power is taken at a number that is out of range.

    To find even the first digit of exp(x), or its sign, sympy works with all the digits of x.
    """
    for node in sp.postorder_traversal(expr):
        points = [node.exp] if node.is_Pow else node.args if node.is_Function else ()
        if any(isinstance(x, sp.Expr) and _magnitude(x) > _LARGEST for x in points):
            raise InputError(TOO_LARGE)


def _check_factors(product: sp.Product) -> None:
    if any((high - low).is_Integer and high - low >= MAX_TERMS for _, low, high in product.limits):
        raise InputError(f"A product may have {MAX_TERMS:,} factors at most.")


def _is_complex_root(node: sp.Pow) -> bool:
    """Whether `node` is a negative constant to a power that is not whole."""
    fractional = not node.exp.is_Integer and is_constant(node.exp) and not node.exp.is_integer
    return bool(fractional and is_constant(node.base) and node.base.is_extended_negative)


def is_constant(expr: sp.Expr) -> bool:
    return expr.is_number and not expr.has(Abstract, sp.Integral, sp.Sum, sp.Product, sp.Limit)


def _magnitude(expr: sp.Expr) -> sp.Expr:
    """Roughly the absolute value of a finite constant, and 0 for anything else."""
    value = expr if expr.is_Rational else expr.evalf(5) if is_constant(expr) else sp.S.Zero
    return abs(value) if value.is_Rational or value.is_Float else sp.S.Zero


def _digits(value: sp.Expr) -> float:
    """The digits that a constant takes to write, or how far it is from 1 in powers of ten."""
    if value.is_Rational:
        return math.log10(max(abs(value.p), value.q))
    size = _magnitude(value)
    return abs(float(sp.log(size))) / math.log(10) if size else 0.0


def _in_range(expr: sp.Expr) -> sp.Expr:
    if expr is sp.nan:
        raise InputError(_UNDEFINED)
    if _digits(expr.as_coeff_Mul()[0]) > MAX_EXPONENT:
        raise InputError(TOO_LARGE)
    return expr


def _check_power(base: sp.Expr, exponent: sp.Expr) -> None:
    size = max(map(_magnitude, sp.Add.make_args(exponent)))
    if size > MAX_EXPONENT:
        raise InputError(f"An exponent may be {MAX_EXPONENT} at most.")
    if size and float(size) * sum(map(_digits, sp.Mul.make_args(base))) > MAX_EXPONENT:
        raise InputError(TOO_LARGE)
    if size and not exponent.is_Integer and _digits(base.as_coeff_Mul()[0]) > MAX_DIGITS:
        raise InputError(f"A number under a root may have {MAX_DIGITS} digits at most.")


def _exponential(argument: sp.Expr) -> sp.Expr:
    """sympy turns exp(n log b) into b^n, so such terms must meet the checks on powers."""
    powers, others = [], []
    for term in sp.Add.make_args(argument):
        multiple, rest = term.as_coeff_Mul()
        if isinstance(rest, sp.log):
            powers.append(power(rest.args[0], multiple))
        else:
            # A steep step, exp((c - t)/w), is small near c, though c/w alone is not.
            if not (term.is_Rational and argument.free_symbols and abs(term) < _STEEPEST):
                _check_growth(term)
            others.append(term)
    return checked(combine(sp.Mul, [*powers, sp.exp(sp.Add(*others))]))


def _check_growth(exponent: sp.Expr) -> None:
    if _magnitude(exponent) > MAX_EXPONENT * math.log(10):
        raise InputError(TOO_LARGE)


def _check_size(arguments: Sequence[sp.Expr], most: int, function: Any) -> None:
    if any(_magnitude(argument) > most for argument in arguments):
        raise InputError(f"This argument of {function.__name__} may be {most} at most.")
