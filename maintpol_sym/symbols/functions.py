"""The functions of an abstract lifetime law and an abstract repair-cost law.

Each knows its derivative and its values at 0 and at infinity, so that a derivation holds for every
law. A function of the repair cost takes the unit's age as a second argument where the law depends
on it.
"""

from functools import cache
from typing import Any, ClassVar

import sympy as sp

from maintpol_sym.symbols.names import latex_name


class Abstract(sp.Function):
    """A function known by name only. Its derivatives print with primes."""

    #: "life", "repair", or "" for a function that is a parameter of a model, such as a price.
    law: ClassVar[str] = ""
    plain: ClassVar[str]
    tex: ClassVar[str]
    #: For a derivative: the function that was differentiated, and by which arguments in turn.
    parent: ClassVar[Any] = None
    positions: ClassVar[tuple[int, ...]] = ()
    at_zero: ClassVar[Any] = None
    at_infinity: ClassVar[Any] = None
    is_extended_real = True

    @classmethod
    def eval(cls, argument: sp.Expr, *others: sp.Expr) -> sp.Expr | None:
        if argument == 0:
            return cls.at_zero
        return cls.at_infinity if argument == sp.oo else None

    def slope(self) -> sp.Expr | None:
        """The derivative by the first argument, where it has a name of its own."""
        return None

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        if argindex == 1 and (known := self.slope()) is not None:
            return known
        positions = tuple(sorted((*self.positions, argindex)))
        base: Any = self.parent or type(self)
        return _derivative(base, positions)(*self.args)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        text = f"{self.tex}({', '.join(printer._print(arg) for arg in self.args)})"
        return text if exp is None else f"{text}^{{{exp}}}"

    def _sympystr(self, printer: Any) -> str:
        return f"{self.plain}({', '.join(printer._print(arg) for arg in self.args)})"

    def __reduce_ex__(self, protocol: Any) -> Any:
        base = self.parent or type(self)
        return _rebuild, (base if base.law else base.plain, self.positions, self.args)


@cache
def _derivative(parent: Any, positions: tuple[int, ...]) -> Any:
    primes, others = "'" * positions.count(1), "2" * positions.count(2)
    members = {
        "law": parent.law,
        "parent": parent,
        "positions": positions,
        "plain": (f"D{others}_" if others else "") + parent.plain + primes,
        "tex": r"\partial_{2} " * len(others) + parent.tex + primes,
    }
    return type(f"{parent.__name__}_d{''.join(map(str, positions))}", (Abstract,), members)


@cache
def function(name: str) -> Any:
    """The abstract function called `name`, such as the price c0(x)."""
    return type(name, (Abstract,), {"plain": name, "tex": latex_name(name)})


def _rebuild(base: Any, positions: tuple[int, ...], args: tuple[sp.Expr, ...]) -> sp.Expr:
    base = function(base) if isinstance(base, str) else base
    return (_derivative(base, positions) if positions else base)(*args)


class F(Abstract):
    """The distribution function of the lifetime."""

    law, plain, tex, at_zero, at_infinity = "life", "F", "F", sp.S.Zero, sp.S.One

    def slope(self) -> sp.Expr:
        return f(*self.args)


class S(Abstract):
    """The survival function, 1 - F."""

    law, plain, tex, at_zero, at_infinity = "life", "S", r"\bar{F}", sp.S.One, sp.S.Zero

    def slope(self) -> sp.Expr:
        return -f(*self.args)


class f(Abstract):
    """The density of the lifetime."""

    law, plain, tex, at_infinity = "life", "f", "f", sp.S.Zero


class r(Abstract):
    """The hazard, f/S. r(oo) stands for its limit."""

    law, plain, tex = "life", "r", "r"


class H(Abstract):
    """The cumulative hazard, -log S."""

    law, plain, tex, at_zero, at_infinity = "life", "H", "H", sp.S.Zero, sp.oo

    def slope(self) -> sp.Expr:
        return r(*self.args)


class M(Abstract):
    """The mean residual life: the integral of S beyond an age, over S at that age."""

    law, plain, tex = "life", "M", "M"

    @classmethod
    def eval(cls, argument: sp.Expr, *others: sp.Expr) -> sp.Expr | None:
        return 1 / r(sp.oo) if argument == sp.oo else None

    def slope(self) -> sp.Expr:
        return r(*self.args) * self - 1


class Renewals(Abstract):
    """The renewal function: the mean number of failures by a time, if each renews the unit.

    A second argument is the age of every unit when it is put in.
    """

    law, plain, tex, at_zero, at_infinity = "life", "m", "m", sp.S.Zero, sp.oo


class G(Abstract):
    """The distribution function of the repair cost."""

    law, plain, tex, at_zero, at_infinity = "repair", "G", "G", sp.S.Zero, sp.S.One

    def slope(self) -> sp.Expr:
        return g(*self.args)


class Gbar(Abstract):
    """The survival function of the repair cost, 1 - G."""

    law, plain, tex, at_zero, at_infinity = "repair", "Gbar", r"\bar{G}", sp.S.One, sp.S.Zero

    def slope(self) -> sp.Expr:
        return -g(*self.args)


class g(Abstract):
    """The density of the repair cost."""

    law, plain, tex, at_infinity = "repair", "g", "g", sp.S.Zero


class PartialMean(Abstract):
    """The integral of y dG(y) from 0 to a limit. At infinity it is the mean repair cost."""

    law, plain, tex, at_zero = "repair", "P", "P", sp.S.Zero

    def slope(self) -> sp.Expr:
        return self.args[0] * g(*self.args)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        limit, *age = (printer._print(arg) for arg in self.args)
        text = rf"\int_{{0}}^{{{limit}}} y\,dG({', '.join(['y', *age])})"
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"


def rewrite_function(expr: sp.Basic, target: Any, formula: Any) -> sp.Basic:
    """`expr` with `target(*args)` replaced by `formula(*args)`, and its derivatives to match."""

    def matches(node: sp.Basic) -> bool:
        return isinstance(node, Abstract) and (node.parent or type(node)) is target

    def replacement(node: Abstract) -> sp.Expr:
        if not node.positions:
            return formula(*node.args)
        slots = [sp.Dummy(positive=True) for _ in node.args]
        derivative = sp.diff(formula(*slots), *(slots[index - 1] for index in node.positions))
        return derivative.subs(dict(zip(slots, node.args, strict=True)))

    return expr.replace(matches, replacement)


def in_hazard_terms(expr: sp.Basic) -> sp.Basic:
    """`expr` without F, S, f and Gbar, which are written through H, r and G."""
    expr = rewrite_function(expr, F, lambda age: 1 - sp.exp(-H(age)))
    expr = rewrite_function(expr, S, lambda age: sp.exp(-H(age)))
    expr = rewrite_function(expr, f, lambda age: r(age) * sp.exp(-H(age)))
    return rewrite_function(expr, Gbar, lambda *args: 1 - G(*args))
