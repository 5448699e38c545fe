"""Sums, products and limits in LaTeX, and every operator that binds a variable in plain text."""

from typing import TYPE_CHECKING, Any

import sympy as sp

from maintpol_sym.grammar import arithmetic, names
from maintpol_sym.grammar.cursor import Span
from maintpol_sym.grammar.scope import Scope
from maintpol_sym.grammar.vocabulary import OPERATORS
from maintpol_sym.symbols.names import n, symbol, t, y

if TYPE_CHECKING:
    from maintpol_sym.grammar.parser import Parser

_USAGE = {
    sp.Integral: "EXPR, t, 0, T",
    sp.Sum: "EXPR, n, 1, N",
    sp.Product: "EXPR, n, 1, N",
    sp.Limit: "EXPR, T, inf",
    sp.Derivative: "EXPR, T",
}


class Binding:
    """An operator with its variable and limits, waiting for its body."""

    def __init__(self, outer: Scope, operator: Any, name: str, *limits: sp.Expr) -> None:
        self.operator, self.limits = operator, limits
        if operator in (sp.Sum, sp.Product):
            assumption = "integer"
        else:
            ends = map(arithmetic.as_if_positive, limits)
            assumption = "positive" if all(end.is_extended_nonnegative for end in ends) else "real"
        self.variable = sp.Dummy(name.lstrip("_"), **{assumption: True})
        self.scope = outer.extended({name: self.variable})
        # The limit of q as L grows moves the L within q. The age within G(L) moves likewise.
        hidden = outer.values.get(name)
        moves = operator is sp.Limit or hidden in (t, y, n)
        self.captured = hidden if moves and isinstance(hidden, sp.Symbol) else None

    def over(self, body: sp.Expr, side: str = "+") -> sp.Expr:
        if self.captured is not None:
            body = body.xreplace({self.captured: self.variable})
        if self.operator is not sp.Limit:
            return self.operator(body, (self.variable, *self.limits))
        return sp.Limit(body, self.variable, self.limits[0], side)


def plain(parser: "Parser", name: str, start: int) -> sp.Expr:
    """`integral(EXPR, t, 0, T)` and its kin, or sympy's `Integral(EXPR, (t, 0, T))`."""
    operator = OPERATORS[name]
    usage = f"This is written {name}({_USAGE[operator]})."
    if parser.next != "(":
        parser.fail(usage, start)
    body, *rest = parser.split(parser.inside(parser.place), ",")
    parser.place = parser.after(parser.place)
    if len(rest) == 1 and parser.text(rest[0][0]) == "(" and parser.after(rest[0][0]) == rest[0][1]:
        rest = parser.split(parser.inside(rest[0][0]), ",")
    if len(rest) not in {sp.Limit: (2,), sp.Derivative: (1, 2)}.get(operator, (3,)):
        parser.fail(usage, start)
    limits = [parser.read(span) for span in rest[1:]]
    if operator is sp.Derivative:
        return arithmetic.derivative(parser.read(body), free_variable(parser, rest[0]), *limits)
    binding = _binding(parser, operator, rest[0], limits)
    return binding.over(parser.read(body, binding.scope))


def series(parser: "Parser") -> sp.Expr:
    r"""`\sum_{n=1}^{N} term`, or the same with `\prod`."""
    start, command = parser.place, parser.take(r"\sum", r"\prod")
    below, above = scripts(parser)
    parts = parser.split(below, "=") if below else []
    if len(parts) != 2 or not above:
        parser.fail(f"This needs an index and both limits: {command}_{{n=1}}^{{N}}.", start)
    operator = sp.Sum if command == r"\sum" else sp.Product
    binding = _binding(parser, operator, parts[0], [parser.read(parts[1]), parser.read(above)])
    return binding.over(_term(parser, binding.scope))


def limit(parser: "Parser") -> sp.Expr:
    r"""`\lim_{x \to 0^+} term`."""
    start = parser.place
    parser.place += 1
    below, above = scripts(parser)
    parts = parser.split(below, (r"\to",)) if below else []
    if len(parts) != 2 or above:
        parser.fail(r"A limit is written \lim_{T \to \infty}.", start)
    (first, stop), side = parts[1], "+"
    for ending in ("^{+}", "^{-}", "^+", "^-", "+", "-"):
        if stop - first > len(ending) and parser.joined((stop - len(ending), stop)) == ending:
            stop, side = stop - len(ending), ending.strip("^{}")
            break
    point = parser.read((first, stop))
    if side == "-" and point == 0:
        parser.fail("A limit at 0 is taken from above.", stop)
    binding = _binding(parser, sp.Limit, parts[0], [point])
    return binding.over(_term(parser, binding.scope), side)


def scripts(parser: "Parser") -> tuple[Span | None, Span | None]:
    """The spans below and above a large operator, typed in either order."""
    found: dict[str, Span] = {}
    while parser.next in ("_", "^") and parser.next not in found:
        mark, start = parser.take("_", "^"), parser.place
        if not parser.next:
            parser.unexpected()
        parser.place = parser.after(start)
        if parser.kind(start) == "digit" and (
            parser.glued(parser.place, "digit") or parser.next == "."
        ):
            parser.fail("TeX takes only one digit as the limit. Put the limit in braces.", start)
        if (
            mark == "^"
            and parser.kind(start) in ("letter", "word")
            and found
            and parser.next == "_"
        ):
            parser.fail("Put a limit that has a subscript in braces.", start)
        found[mark] = parser.bare((start, parser.place))
    return found.get("_"), found.get("^")


def free_variable(parser: "Parser", span: Span) -> sp.Symbol:
    """The symbol named in `span`, by which something is differentiated."""
    name = _variable_name(parser, span)
    if name not in parser.scope and not parser.scope.open:
        parser.fail(names.unknown_name(parser, span), span[0])
    variable = parser.scope.values.get(name) if name in parser.scope else symbol(name)
    if not isinstance(variable, sp.Symbol):
        parser.fail(f"'{name}' is not a variable here, so nothing varies with it.", span[0])
    return variable


def _variable_name(parser: "Parser", span: Span) -> str:
    return names.whole_name(parser, span) or parser.fail(
        "A variable's name is needed here.", span[0]
    )


def _binding(parser: "Parser", operator: Any, variable: Span, limits: list[sp.Expr]) -> Binding:
    if operator in (sp.Sum, sp.Product) and any(e.is_Rational and e.q > 1 for e in limits):
        parser.fail("The limits of an index must be whole numbers.", variable[0])
    return Binding(parser.scope, operator, _variable_name(parser, variable), *limits)


def _term(parser: "Parser", scope: Scope) -> sp.Expr:
    outer, parser.scope = parser.scope, scope
    try:
        return parser.term()
    finally:
        parser.scope = outer
