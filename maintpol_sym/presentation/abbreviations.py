"""Names for the parts of a formula that would otherwise run off the page."""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import sympy as sp

from maintpol_sym.grammar import Relation, Scope
from maintpol_sym.presentation.width import LINE, width
from maintpol_sym.printers import order
from maintpol_sym.printers.conventions import bound_variable, fresh
from maintpol_sym.printers.latex import LatexPrinter
from maintpol_sym.symbols.functions import function
from maintpol_sym.symbols.names import Name, Named, symbol
from maintpol_sym.symbols.special import Switch

#: Widths in ems: of the widest term, and of the narrowest part that is worth a name.
_WIDEST, _LEAST_NAMED = LINE - 3.5, 6
_LARGE = (sp.Integral, sp.Sum, sp.Product)
Variables = tuple[sp.Symbol, ...]


def starred(decision: sp.Symbol) -> sp.Symbol:
    """The symbol for a decision's best value."""
    return Name(decision.name + "star", **decision.assumptions0)


def sides(formula: Any) -> tuple[sp.Expr, ...]:
    return (formula.left, formula.right) if isinstance(formula, Relation) else (formula,)


def mapped(formula: Any, change: Callable[[sp.Expr], sp.Expr]) -> Any:
    if isinstance(formula, Relation):
        return Relation(change(formula.left), formula.operator, change(formula.right))
    return change(formula)


class Fitter:
    """Takes new names from `name`, and adds what they stand for to `definitions`."""

    def __init__(
        self,
        scope: Scope,
        decisions: Variables,
        name: Callable[[str], str],
        definitions: list[Relation],
    ) -> None:
        self._printer, self._name, self._definitions = LatexPrinter(scope), name, definitions
        self._decisions, self._unstar = decisions, {starred(d): d for d in decisions}
        self._heads: dict[sp.Expr, sp.Expr] = {}
        self._unexplained: list[Relation] = []
        self._widths: dict[sp.Expr, float] = {}

    def unexplained(self) -> list[Relation]:
        """The definitions made since the last call, each before those that it uses."""
        found, self._unexplained = self._unexplained, []
        return found

    def too_wide(self, formula: Any) -> sp.Expr | None:
        """A term that no line has room for."""
        terms = (term for side in sides(formula) for term in order.terms(side))
        return next((term for term in terms if self._width(term) > _WIDEST), None)

    def fitted(self, formula: Any, variables: Variables = ()) -> Any:
        """`formula`, a function of `variables`, with names for as many parts as it takes."""
        while (term := self.too_wide(formula)) is not None:
            parts = {p: at for p, at in _parts(term, variables) if self._width(p) > _LEAST_NAMED}
            if not parts:
                break
            counts = Counter(sp.preorder_traversal(term))
            part = max(parts, key=partial(self._merit, term, counts))
            formula = mapped(formula, partial(swapped, part, self._head(part, parts[part])))
        return formula

    def _width(self, expr: sp.Expr) -> float:
        if expr not in self._widths:
            self._widths[expr] = width(self._printer.doprint(expr))
        return self._widths[expr]

    def _merit(self, term: sp.Expr, counts: Counter, part: sp.Expr) -> tuple[Any, ...]:
        """Best is a part that has a name; then an integral or a sum that makes enough room."""
        stand_in = function("J1")(*self._decisions, symbol("t"))
        may_do = self._width(term) - self._width(part) * max(counts[part], 1) < _WIDEST
        enough = may_do and self._width(swapped(part, stand_in, term)) <= _WIDEST
        natural = 2 if isinstance(part, _LARGE) and enough else int(part.is_Add)
        return part.xreplace(self._unstar) in self._heads, enough, natural, self._width(part)

    def _head(self, part: sp.Expr, bound: Variables) -> sp.Expr:
        plain = part.xreplace(self._unstar)
        if plain not in self._heads:
            variables = dict.fromkeys((*bound, *self._decisions))
            arguments = [variable for variable in variables if variable in plain.free_symbols]
            name = self._name("I1" if isinstance(part, _LARGE) else "J1")
            self._heads[plain] = (
                function(name)(*arguments) if arguments else symbol(name, signed=True)
            )
            self._define(self._heads[plain], plain)
        stars = {own: star for star, own in self._unstar.items() if part.has(star)}
        return self._heads[plain].xreplace(stars)

    def _define(self, head: sp.Expr, body: sp.Expr) -> None:
        for dummy in (argument for argument in head.args if argument.is_Dummy):
            own = fresh(dummy, {other.name for other in body.atoms(sp.Symbol) if other != dummy})
            head, body = head.xreplace({dummy: own}), body.xreplace({dummy: own})
        place = len(self._unexplained)
        definition = self.fitted(Relation(head, "=", body), head.args)
        self._definitions.append(definition)
        self._unexplained.insert(place, definition)


def _parts(expr: sp.Basic, bound: Variables) -> Iterator[tuple[sp.Expr, Variables]]:
    """What could be named within `expr`, and the variables that are bound there."""
    if isinstance(expr, Named):
        return
    if (variable := bound_variable(expr)) is not None:
        bound = (*bound, variable)
    if expr.is_Mul and len(factors := order.factors(expr)) > 3:
        yield sp.Mul(*factors[len(factors) // 2 :]), bound
    for argument in expr.args[isinstance(expr, Switch) :]:
        if isinstance(argument, sp.Expr) and argument.args and not order.is_negative(argument):
            is_reciprocal = argument.is_Pow and argument.exp.is_negative
            if not is_reciprocal and -argument != expr:
                yield argument, bound
        yield from _parts(argument, bound)


def swapped(old: sp.Expr, new: sp.Expr, expr: sp.Expr) -> sp.Expr:
    """`expr` with `new` for `old`, which may be some of the factors of a product."""
    factors = set(sp.Mul.make_args(old))

    def holds(node: sp.Basic) -> bool:
        return node.is_Mul and len(factors) > 1 and factors <= set(node.args)

    def swap(node: sp.Mul) -> sp.Expr:
        return sp.Mul(new, *(factor for factor in node.args if factor not in factors))

    return expr.xreplace({old: new}).replace(holds, swap)
