"""What a formula needs beyond sympy: cases that stay in place, and marks for the numerics."""

from functools import reduce
from typing import Any, ClassVar

import sympy as sp

from maintpol_sym.symbols.names import Chance
from maintpol_sym.symbols.random import Node


class Special(sp.Function):
    """A function that `standard` writes in sympy's own terms. `slope` is by its second argument."""

    is_extended_real = True

    def spelled_out(self) -> sp.Expr:
        raise NotImplementedError

    def slope(self) -> sp.Expr:
        raise NotImplementedError

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        if argindex == 2:
            return self.slope()
        return self.slope_by_order()

    def slope_by_order(self) -> sp.Expr:
        raise NotImplementedError

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        # sympy takes any sum without free symbols for a number, even one of random terms.
        is_number = self.is_number and not self.has(Node)
        return self.spelled_out()._eval_evalf(prec) if is_number else None


class Switch(Special):
    """`Switch(s, a, b)` is a where s > 0, and b elsewhere. The roots of s are kinks.

    Unlike Piecewise it is never folded into the expression round it.
    """

    @classmethod
    def eval(cls, test: sp.Expr, above: sp.Expr, otherwise: sp.Expr) -> sp.Expr | None:
        if above == otherwise:
            return above
        if takes_both_signs(test):
            return None
        if test.is_extended_positive:
            return above
        return otherwise if test.is_extended_nonpositive else None

    def spelled_out(self) -> sp.Expr:
        test, above, otherwise = self.args
        if above - otherwise in (test, -test):
            return (sp.Max if above - otherwise == test else sp.Min)(above, otherwise)
        return sp.Piecewise((above, test > 0), (otherwise, True))

    def _eval_derivative(self, variable: sp.Symbol) -> sp.Expr:
        test, above, otherwise = self.args
        return Switch(test, above.diff(variable), otherwise.diff(variable))

    def _eval_is_integer(self) -> bool | None:
        return all(branch.is_integer for branch in self.args[1:]) or None


class Pending(sp.Function):
    """A test whose sign is not to be judged until the values of its names are known."""

    is_extended_real = True

    @classmethod
    def eval(cls, test: sp.Expr) -> sp.Expr | None:
        return None if test.free_symbols else test

    def _sympystr(self, printer: Any) -> str:
        return printer._print(self.args[0])

    _latex = _sympystr


def takes_both_signs(test: sp.Expr) -> bool:
    """Whether `test` is like 3 - T: symbols and a number, added up with weights of both signs.

    sympy takes some 10 ms to find that such a sum has no sign, and a table holds hundreds.
    """
    if not test.is_Add:
        return False
    terms = [term.as_coeff_Mul() for term in test.args]
    plain = (x is sp.S.One or (x.is_Symbol and _is_unbounded(x)) for _, x in terms)
    return all(plain) and len({weight.is_positive for weight, _ in terms}) == 2


def _is_unbounded(own: sp.Symbol) -> bool:
    """Whether it may be as small or as large a positive number as any."""
    return not (
        isinstance(own, Chance) or own.is_integer or own.is_extended_nonpositive or own.is_infinite
    )


def larger(a: sp.Expr, b: sp.Expr) -> sp.Expr:
    return sp.oo if sp.oo in (a, b) else Switch(a - b, a, b)


def smaller(a: sp.Expr, b: sp.Expr) -> sp.Expr:
    return b if a == sp.oo else a if b == sp.oo else Switch(a - b, b, a)


_AS_SWITCH: dict[Any, Any] = {
    sp.Max: lambda *args: reduce(larger, args),
    sp.Min: lambda *args: reduce(smaller, args),
    sp.Abs: lambda a: Switch(a, a, -a),
    sp.sign: lambda a: Switch(a, sp.S.One, -sp.S.One),
    sp.Heaviside: lambda a, *_: Switch(a, sp.S.One, sp.S.Zero),
}


def with_switches(expr: sp.Basic) -> sp.Basic:
    """`expr` with every max, min, absolute value and step written as a `Switch`."""
    if not expr.has(*_AS_SWITCH):
        return expr
    return expr.replace(lambda e: e.func in _AS_SWITCH, lambda e: _AS_SWITCH[e.func](*e.args))


def without_meijer(expr: sp.Expr) -> sp.Expr:
    """`expr` with an integral for each Meijer G-function of the one kind that can arise.

    sympy differentiates `lowergamma`, `uppergamma` and `expint` by their orders into that kind.
    """

    def is_that_kind(e: sp.Basic) -> bool:
        return isinstance(e, sp.meijerg) and (e.an, e.aother, e.bother) == ((), (1, 1), ())

    def as_integral(g: sp.meijerg) -> sp.Expr:
        v, a, z = sp.Dummy("v", positive=True), sp.Add(*g.bm), g.argument
        return sp.Integral(sp.log(v / z) * v ** (a - 1) * sp.exp(-v), (v, z, sp.oo))

    return expr.replace(is_that_kind, as_integral) if expr.has(sp.meijerg) else expr


class Binder(sp.Expr):
    """`Binder(body, variable, *operands)`: a numerical operation on a function of `variable`."""

    is_commutative = True
    is_extended_real = True
    #: The name of the operation in an arithmetic.
    operation: ClassVar[str]

    @property
    def bodies(self) -> tuple[sp.Expr, ...]:
        return tuple(self.args[0]) if isinstance(self.args[0], sp.Tuple) else self.args[:1]

    @property
    def variable(self) -> sp.Symbol:
        return self.args[1]

    @property
    def operands(self) -> tuple[sp.Expr, ...]:
        return self.args[2:]

    @property
    def whole_operands(self) -> tuple[sp.Expr, ...]:
        """Those that must be whole numbers."""
        return ()

    @property
    def turn(self) -> sp.Expr | None:
        """If it changes from one regime to another, this is about 0 there."""
        return None

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        inside = self.args[0].free_symbols - {self.variable}
        return inside | sp.Tuple(*self.operands).free_symbols


class Inverse(Binder):
    """`Inverse(h, u, level)`: roughly, the u > 0 at which the rising function h reaches level."""

    operation = "invert"

    def _sympystr(self, printer: Any) -> str:
        """sympy's printer would take it for the inverse of a matrix, by its name."""
        return f"Inverse({', '.join(map(printer._print, self.args))})"


class Opaque(sp.Function):
    """A positive number that algebra leaves alone.

    For 1080^2.3456789, sympy would gather the primes of 1080 under one root, in a vast number.
    """

    is_positive = True

    def _eval_evalf(self, prec: int) -> sp.Expr:
        return self.args[0]._eval_evalf(prec)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return self._sympystr(printer) + ("" if exp is None else f"^{{{exp}}}")

    def _sympystr(self, printer: Any) -> str:
        number = self.args[0]
        digits = sp.multiplicity(2, number.q) + sp.multiplicity(5, number.q) + len(str(number.p))
        text = str(number.evalf(digits + 5)).rstrip("0")
        return text if sp.Rational(text) == number else f"({number})"


def as_exponent(number: sp.Expr) -> sp.Expr:
    """`number`, but `Opaque` if it is a fraction with a long denominator."""
    if not (number.is_Rational and number.q > 1000):
        return number
    return Opaque(number) if number.p > 0 else -Opaque(-number)


class Definite(sp.Function):
    """A definite integral, sum, product or limit that is a finite number.

    sympy knows neither the sign nor the size of one, so comparisons go by its value in balls, which
    is the second argument, to some 40 digits. Programs compute the first at their own precision.
    """

    is_real = True

    def _eval_evalf(self, prec: int) -> sp.Expr:
        return self.args[1]._eval_evalf(prec)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return rf"\left({printer._print(self.args[0])}\right)" + (f"^{{{exp}}}" if exp else "")

    def _sympystr(self, printer: Any) -> str:
        return printer._print(self.args[0])


class WithBreakpoints(sp.Function):
    """`WithBreakpoints(integrand, *points)` is the integrand, with where to split its range."""


class AbruptParts(sp.Function):
    """Among the points of `WithBreakpoints`: the only parts that may change abruptly elsewhere.

    The variable is always one of them, so that the whole is never taken for a constant.
    """


def standard(expr: sp.Basic) -> sp.Basic:
    """`expr` in functions that sympy itself has."""
    expr = _with_inner_steps(expr, frozenset())
    return expr.replace(lambda e: isinstance(e, Special), lambda e: e.spelled_out())


def _with_inner_steps(expr: sp.Basic, outer: frozenset[sp.Symbol]) -> sp.Basic:
    """`expr` with Heaviside's step for the cases of a sum or an integral within another.

    sympy would lift a Piecewise that holds an `outer` variable out of the inner one, together with
    its conditions on the inner variable, and so change the value.
    """
    if not expr.has(Switch):
        return expr
    if not isinstance(expr, sp.Sum | sp.Integral | sp.Product):
        parts = [_with_inner_steps(part, outer) for part in expr.args]
        return expr if tuple(parts) == expr.args else expr.func(*parts)

    def is_inner(part: sp.Basic) -> bool:
        if not (isinstance(part, Switch) and part.args[0].has(*expr.variables)):
            return False
        return part.args[1] - part.args[2] not in (part.args[0], -part.args[0])

    def stepped(switch: Switch) -> sp.Expr:
        step = sp.Heaviside(switch.args[0], 0)
        return step * switch.args[1] + (1 - step) * switch.args[2]

    body = _with_inner_steps(expr.function, outer | {*expr.variables})
    if any(switch.free_symbols & outer for switch in body.atoms(Switch)):
        body = body.replace(is_inner, stepped)
    return expr if body == expr.function else expr.func(body, *expr.limits)
