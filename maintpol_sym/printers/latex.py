"""Formulas as LaTeX, in the manner of the literature. They need only amsmath."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, ClassVar

import sympy as sp

from maintpol_sym.grammar import Scope
from maintpol_sym.grammar.vocabulary import FUNCTIONS
from maintpol_sym.printers import order
from maintpol_sym.printers.conditions import comparison
from maintpol_sym.printers.latex_escapes import escaped
from maintpol_sym.printers.notation import Notation
from maintpol_sym.symbols import functions as law
from maintpol_sym.symbols.bindings import unnested
from maintpol_sym.symbols.functions import Abstract
from maintpol_sym.symbols.names import latex_function_name
from maintpol_sym.symbols.special import Switch
from maintpol_sym.symbols.streams import Convolution, ConvolutionDensity, stream_function

_TALL = re.compile(r"\\(frac|int|sum|prod|lim|binom|begin)(?![a-z])")
_OWN_SIGN = ("exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh", "min", "max")
#: Operators that take in all that follows them in a product.
_REACHING = (sp.Sum, sp.Product, sp.Limit, sp.Derivative)


def latex(expr: Any, scope: Scope | None = None) -> str:
    """An expression or a relation as LaTeX. Printed names keep clear of those in `scope`."""
    return LatexPrinter(scope).doprint(expr)


class LatexPrinter(Notation):
    operators: ClassVar = {"=": "=", "<": "<", ">": ">", "<=": r"\le", ">=": r"\ge", "!=": r"\ne"}
    operators |= {word: rf"\text{{ {word} }}" for word in ("and", "or")}
    #: Whether a quotient takes a slash, as it does in an exponent or an argument.
    _flat = False

    @contextmanager
    def _flattened(self, flat: bool = True) -> Iterator[None]:
        outer, self._flat = self._flat, flat
        try:
            yield
        finally:
            self._flat = outer

    def _small(self, expr: sp.Basic) -> str:
        """With slashes, unless it is long."""
        is_short = not isinstance(expr, sp.Basic) or sp.count_ops(expr) < 8
        with self._flattened(self._flat or is_short):
            return self._print(expr)

    def name(self, name: str) -> str:
        if not re.fullmatch(r"[A-Za-z]([A-Za-z0-9_]*[A-Za-z0-9])?", name):
            return rf"\text{{{escaped(name)}}}"
        if found := re.fullmatch(r"(.+)star", name):
            return self.name(found[1]) + "^{*}"
        return latex_function_name(name)

    def number(self, digits: str) -> str:
        mantissa, _, exponent = digits.partition("e")
        if not exponent:
            return digits
        return ("" if mantissa == "1" else rf"{mantissa} \times ") + f"10^{{{int(exponent)}}}"

    def bracket(self, inside: str, pair: Sequence[str] = ()) -> str:
        """Round brackets innermost, then square ones, then braces."""
        left, right = pair or ((r"\{", r"\}") if "[" in inside else "[]" if "(" in inside else "()")
        if _TALL.search(inside):
            return rf"\left{left}{inside}\right{right}"
        return f"{left}{inside}{right}"

    def _arguments(self, arguments: Sequence[sp.Basic]) -> str:
        inside = self.bracket(", ".join(map(self._small, arguments)), "()")
        return r"\!" + inside if inside.startswith(r"\left") else inside

    def call(self, name: str, arguments: Sequence[sp.Basic], primes: str = "") -> str:
        if name == "abs":
            return rf"\left|{self._print(arguments[0])}\right|"
        head = "\\" + name if name in _OWN_SIGN else rf"\operatorname{{{escaped(name)}}}"
        return head + primes + self._arguments(arguments)

    def applied(self, name: str, primes: str, arguments: Sequence[sp.Expr]) -> str:
        head = self.name(name.removesuffix("_"))
        if name.endswith("_"):
            head, arguments = f"{head}_{{{self._small(arguments[0])}}}", arguments[1:]
        return head + primes + self._arguments(arguments) if arguments else head

    def partial(self, inside: str, by: sp.Symbol | int) -> str:
        if isinstance(by, int):
            return rf"\partial_{{{by}}} {inside}"
        return rf"\frac{{\partial {inside}}}{{\partial {self._print(by)}}}"

    def _product(self, factors: Sequence[sp.Expr], *, closed: bool = False) -> str:
        """Where the product is `closed`, more follows that a sum must not take in."""
        result, before = "", sp.S.One
        for place, factor in enumerate(factors, 1):
            text, crowded = self._print(factor), len(factors) > 1 or closed
            reaches = isinstance(factor, _REACHING) and (closed or place < len(factors))
            if factor.is_Add or reaches or (crowded and text.startswith(r"\begin")):
                text = self.bracket(text)
            # A name that is also a function would be called by a bracket after it.
            name = getattr(before, "name", "") if before.is_Symbol else ""
            callable_ = name in self.scope.functions or name in FUNCTIONS
            opens = text.startswith(("(", "[", r"\{", r"\left"))
            dotted = text[0].isdigit() or (callable_ and opens)
            result += (r" \cdot " if dotted else " ") + text if result else text
            before = factor
        return result or "1"

    def quotient(self, top: list[sp.Expr], bottom: list[sp.Expr]) -> str:
        if not bottom:
            return self._product(top)
        if self._flat:
            below = self._product(bottom, closed=True)
            several = len(bottom) > 1 or bottom[0].is_Mul
            return f"{self._product(top, closed=True)}/{self.bracket(below) if several else below}"
        # A constant share stands before a large factor, and not round it.
        large = [f for f in top if isinstance(f, (sp.Integral, *_REACHING))]
        if not any(_TALL.search(self._print(factor)) for factor in bottom):
            rest = [factor for factor in top if factor not in large]
            if large:
                return f"{self._fraction(rest, bottom)} {self._product(large)}"
        return self._fraction(top, bottom)

    def _fraction(self, top: list[sp.Expr], bottom: list[sp.Expr]) -> str:
        sides = (self._print(s[0]) if len(s) == 1 else self._product(s) for s in (top, bottom))
        above, below = (
            rf"\displaystyle {side}" if re.search(r"\\(int|sum|prod|frac)", side) else side
            for side in sides
        )
        return rf"\frac{{{above}}}{{{below}}}"

    def power(self, base: sp.Expr, exponent: sp.Expr) -> str:
        if exponent == sp.S.Half:
            return rf"\sqrt{{{self._print(base)}}}"
        inside = self._small(base)
        if not self.is_simple(base) or inside.endswith("^{*}"):
            inside = self.bracket(inside)
        with self._flattened():
            return f"{inside}^{{{self._print(exponent)}}}"

    def _print_Exp1(self, expr: sp.Expr) -> str:
        return r"\mathrm{e}" if "e" in self.scope else "e"

    def _print_exp(self, expr: sp.exp) -> str:
        with self._flattened():
            exponent = self._print(expr.exp)
        if _TALL.search(exponent) or sp.count_ops(expr.exp) > 12:
            return r"\exp" + self.bracket(self._print(expr.exp))
        return f"{self._print(sp.E)}^{{{exponent}}}"

    def _print_Infinity(self, expr: sp.Expr) -> str:
        return r"\infty"

    def _print_Pi(self, expr: sp.Expr) -> str:
        return r"[4 \arctan(1)]" if "pi" in self.scope else r"\pi"

    def special(self, name: str, letter: str, primes: str, arguments: Sequence[sp.Expr]) -> str:
        if letter and letter not in self.scope:
            return self.applied(letter, primes, arguments)
        return self.call(name, arguments, primes)

    def _print_binomial(self, expr: sp.Expr) -> str:
        return r"\binom" + "".join(f"{{{self._print(arg)}}}" for arg in expr.args)

    def cases(self, switch: Switch) -> str:
        rows: list[str] = []
        rest = switch
        while isinstance(rest, Switch) and (not rows or self._print(rest).startswith(r"\begin")):
            test, above, rest = rest.args
            rows.append(f"{self._print(above)}, & {self._small(comparison(test))}")
        rows.append(rf"{self._print(rest)}, & \text{{otherwise}}")
        return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"

    def chosen(self, rows: list[tuple[str, str]], otherwise: str) -> str:
        if otherwise == "0" and [value for _, value in rows] == ["1"]:
            return r"\mathbf{1}" + self.bracket(rows[0][0], (r"\{", r"\}"))
        lines = [f"{value}, & {test}" for test, value in (*rows, (r"\text{otherwise}", otherwise))]
        return r"\begin{cases} " + r" \\ ".join(lines) + r" \end{cases}"

    def mean(self, inside: str, is_chance: bool) -> str:
        if is_chance:
            return r"\Pr" + self.bracket(inside, (r"\{", r"\}"))
        return (r"\mathbf{E}" if "E" in self.scope else "E") + self.bracket(inside, "[]")

    def convolved(self, name: str, count: sp.Expr, primes: str, point: sp.Expr) -> str:
        return f"{self.name(name)}{primes}^{{({self._small(count)})}}{self._arguments([point])}"

    def _print_floor(self, expr: sp.Expr) -> str:
        name = "floor" if isinstance(expr, sp.floor) else "ceil"
        return self.bracket(f" {self._small(expr.args[0])} ", (rf"\l{name}", rf"\r{name}"))

    _print_ceiling = _print_floor

    def _scripts(self, below: str, high: sp.Expr) -> str:
        with self._flattened():
            return f"_{{{below}}}^{{{self._print(high)}}}"

    def _body(self, body: sp.Expr) -> str:
        text = self._print(body)
        wide = body.is_Add or order.is_negative(body) or text.startswith(r"\begin")
        return self.bracket(text) if wide else text

    def _print_Integral(self, expr: sp.Integral) -> str:
        body, variable, low, high = unnested(expr)
        limits = self._scripts(self._small(low), high)
        with self.binding(body, variable) as (body, variable), self._flattened(False):
            body, measure = _stieltjes(body, variable)
            upright = any(name.startswith("d") and len(name) < 3 for name in self.scope.values)
            differential = (r"\mathrm{d}" if upright else "d") + self._print(measure)
            inside = "" if body == 1 else self._body(body) + r"\,"
            return rf"\int{limits} {inside}{differential}"

    def _print_Sum(self, expr: sp.Expr) -> str:
        body, variable, low, high = unnested(expr)
        sign = r"\sum" if isinstance(expr, sp.Sum) else r"\prod"
        if low.is_positive and body.has(ConvolutionDensity):
            counting = sp.Dummy(variable.name, integer=True, positive=True)
            body, variable = body.xreplace({variable: counting}), counting
        with self.binding(body, variable) as (body, variable):
            limits = self._scripts(f"{self._print(variable)}={self._small(low)}", high)
            inside = self._body(body) if sign == r"\sum" else self.simple(body)
            return f"{sign}{limits} {inside}"

    _print_Product = _print_Sum

    def _print_Limit(self, expr: sp.Limit) -> str:
        point, side = expr.args[2], str(expr.args[3])
        mark = "^{-}" if side == "-" and point.is_finite and point != 0 else ""
        with self.binding(*expr.args[:2], moves=True) as (body, variable):
            below = rf"{self._print(variable)} \to {self._small(point)}{mark}"
            return rf"\lim_{{{below}}} {self._body(body)}"

    def _print_Derivative(self, expr: sp.Derivative) -> str:
        inside = self._print(expr.expr)
        inside = inside if isinstance(expr.expr, Abstract) else self.bracket(inside)
        for variable in expr.variables:
            inside = self.partial(inside, variable)
        return inside


def _stieltjes(body: sp.Expr, variable: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """The integrand and what follows the d: f(t) dt is dF(t), and m'(t) dt is dm(t)."""
    for factor in order.factors(body):
        if isinstance(factor, Abstract) and factor.args[0] == variable:
            whole = factor.parent if factor.positions == (1,) else None
            if isinstance(factor, law.Density):
                whole = factor.record.functions["cdf"]
            # The total of no draws has a mass at 0, which a density lacks.
            if isinstance(factor, ConvolutionDensity) and factor.args[1].is_positive:
                whole = stream_function(Convolution, factor.record)
            if whole and whole.law and not any(arg.has(variable) for arg in factor.args[1:]):
                return body / factor, whole(*factor.args)
    return body, variable
