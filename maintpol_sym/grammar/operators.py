"""Sums, products and limits in LaTeX, and every operator that binds a variable in plain text."""

from functools import reduce
from typing import Any

import sympy as sp

from maintpol_sym.base.errors import InputError, NotComputable
from maintpol_sym.grammar import arithmetic, names
from maintpol_sym.grammar.cursor import Span
from maintpol_sym.grammar.layout import NAMES
from maintpol_sym.grammar.reader import Reader
from maintpol_sym.grammar.scope import Scope
from maintpol_sym.grammar.vocabulary import OPERATORS
from maintpol_sym.symbols.functions import F, Renewals
from maintpol_sym.symbols.names import n, symbol, t, y

_GREEK_SERIES = {"Sigma": r"\sum", "Pi": r"\prod"}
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
            if any(end.is_Rational and not end.is_Integer for end in limits):
                raise InputError("The limits of an index must be whole numbers.")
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
            if self.scope.dependence.follows(body, self.captured):
                raise NotComputable(
                    f"The optimum moves with {self.captured}, and its limit cannot be checked."
                )
            self.scope.dependence.check_open(body, self.captured)
            body = body.xreplace({self.captured: self.variable})
        if self.operator is not sp.Limit:
            return self.operator(body, (self.variable, *self.limits))
        return sp.Limit(body, self.variable, self.limits[0], side)


def derivative(scope: Scope, expr: sp.Expr, variable: sp.Symbol, order: Any = 1) -> sp.Expr:
    """Also through what `expr` depends on without showing it, as T^* does on a price."""
    hidden = scope.dependence
    if order in range(1, 10) and hidden.follows(expr, variable):
        return reduce(hidden.response, [variable] * int(order), expr)
    return arithmetic.derivative(*hidden.exposed(expr, variable), order)


def plain(parser: Reader, name: str) -> sp.Expr:
    """`integral(EXPR, t, 0, T)` and its kin, or sympy's `Integral(EXPR, (t, 0, T))`."""
    if parser.next != "(":
        raise InputError(_usage(name))
    body, *rest = parser.split(parser.inside(parser.place), ",")
    parser.place = parser.after(parser.place)
    if not rest or not all(_is_tuple(parser, span) for span in rest):
        return _nested(parser, name, body, [rest], parser.scope)
    ranges = [parser.split(parser.inside(span[0]), ",") for span in rest]
    return _nested(parser, name, body, ranges, parser.scope)


def _is_tuple(parser: Reader, span: Span) -> bool:
    return parser.text(span[0]) == "(" and parser.after(span[0]) == span[1]


def _nested(
    parser: Reader, name: str, body: Span, ranges: list[list[Span]], scope: Scope
) -> sp.Expr:
    """`body` under one operator for each of `ranges`, the last of which is outermost."""
    if not ranges:
        return parser.read(body, scope)
    operator, (*inner, outer) = OPERATORS[name], ranges
    if len(outer) not in {sp.Limit: (2,), sp.Derivative: (1, 2)}.get(operator, (3,)):
        raise InputError(_usage(name))
    limits = [parser.read(span, scope) for span in outer[1:]]
    if operator is sp.Derivative:
        value = _nested(parser, name, body, inner, scope)
        return derivative(scope, value, free_variable(parser, outer[0]), *limits)
    binding = Binding(scope, operator, _variable_name(parser, outer[0]), *limits)
    if operator is sp.Limit:
        _note_side(parser, binding)
    return binding.over(_nested(parser, name, body, inner, binding.scope))


def _note_side(parser: Reader, binding: Binding) -> None:
    """For a limit that names no side."""
    if binding.limits[0] != 0 and not binding.limits[0].is_infinite:
        parser.note(f"The limit in {binding.variable.name} is taken from above only.")


def _usage(name: str) -> str:
    return f"This is written {name}({_USAGE[OPERATORS[name]]})."


def series(parser: Reader) -> sp.Expr:
    r"""`\sum_{n=1}^{N} term`, or the same with `\prod`."""
    start, command = parser.place, _GREEK_SERIES.get(parser.next, parser.next)
    parser.place += 1
    below, above = scripts(parser)
    parts = parser.split(below, ("=", ">=", ">", "<=")) if below else []
    signs = [parser.text(stop) for _, stop in parts[:-1]]
    if signs == ["<=", "<="] and not above:
        parts, above = [parts[1], parts[0]], parts[2]
    elif signs not in ([[">="], [">"], ["="]] if above else [[">="], [">"]]):
        parser.fail(f"This needs an index and both limits: {command}_{{n=1}}^{{N}}.", start)
    lowest = parser.read(parts[1])
    if signs == [">"] and not lowest.is_integer:
        parser.fail("After '>' the limit must be a whole number.", parts[1][0])
    operator = sp.Sum if command == r"\sum" else sp.Product
    binding = Binding(
        parser.scope,
        operator,
        _variable_name(parser, parts[0]),
        lowest + 1 if signs == [">"] else lowest,
        parser.read(above) if above else sp.oo,
    )
    if operator is sp.Sum and (renewals := _convolutions(parser, binding)) is not None:
        return renewals
    first, body = parser.place, _term(parser, binding.scope)
    if operator is sp.Product:
        # A constant factor may stand within a sum or after it, but within a product it repeats.
        check_reach(parser, (first + 1, parser.place), (r"\sum", r"\prod", r"\int"))
        if any(not factor.has(binding.variable) for factor in sp.Mul.make_args(body)):
            check_reach(parser, (first, parser.place), ("*", "/"))
    return binding.over(body)


def _convolutions(parser: Reader, binding: Binding) -> sp.Expr | None:
    """Summed over every n from 1, F^{(n)}(t) is a convolution, and the sum the renewal function."""
    start, index = parser.place, binding.variable.name
    if parser.text(start + 1) != "^" or binding.limits != (1, sp.oo):
        return None
    bracket, cdf = parser.after(start + 2), parser.scope.functions.get(parser.text(start))
    mark = parser.joined((start + 2, bracket)).strip("{}")
    if mark not in (f"({index})", f"*{index}", f"{index}*") or parser.text(bracket) != "(":
        return None
    if not cdf or 1 not in cdf.arities or cdf.build(t) != F(t):
        return None
    time = parser.read(parser.inside(bracket), binding.scope)
    parser.place = parser.after(bracket)
    if (
        time.has(binding.variable)
        or not parser.next_is_end_of_product()
        or parser.next in ("*", "/")
    ):
        parser.place = start
        return None
    return Renewals(time)


def is_greek_series(parser: Reader) -> bool:
    """Whether the cursor is at a letter Σ or Π that stands for the large sign."""
    if parser.next not in _GREEK_SERIES or parser.text(parser.place + 1) != "_":
        return False
    return "=" in parser.joined(parser.inside(parser.place + 2))


def check_reach(parser: Reader, span: Span, doubtful: tuple[str, ...]) -> None:
    for index in parser.top_level(span):
        if parser.text(index) in doubtful:
            parser.fail(
                "It is unclear whether the sum or product reaches this. Add brackets.", index
            )


def limit(parser: Reader) -> sp.Expr:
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
    binding = Binding(parser.scope, sp.Limit, _variable_name(parser, parts[0]), point)
    if stop == parts[1][1]:
        _note_side(parser, binding)
    return binding.over(_term(parser, binding.scope), side)


def scripts(parser: Reader) -> tuple[Span | None, Span | None]:
    """The spans below and above a large operator, typed in either order."""
    found: dict[str, Span] = {}
    while parser.next in ("_", "^") and parser.next not in found:
        mark, start = parser.take("_", "^"), parser.place
        if not parser.next:
            parser.unexpected()
        parser.place = parser.after(start)
        if start not in parser.partners and _runs_on(parser, start, is_last=bool(found)):
            parser.place = _end_of_plain_limit(parser, start)
        is_wrapped = parser.text(start) == "(" and parser.place == parser.after(start)
        found[mark] = parser.inside(start) if is_wrapped else parser.bare((start, parser.place))
    return found.get("_"), found.get("^")


def _end_of_plain_limit(parser: Reader, start: int) -> int:
    """Outside LaTeX, a limit is the whole name or number that a space or a ^ ends."""
    stop = start + 1
    if parser.kind(start) in NAMES:
        stop = names.endings(parser, start)[-1]
    while parser.glued(stop, "digit") or (parser.text(stop) == "." and parser.glued(stop, "sign")):
        stop += 1
    if parser.is_latex or (parser.glued(stop, "sign", *NAMES) and parser.text(stop) != "^"):
        parser.fail("TeX takes only one character as the limit. Put it in braces.", start)
    return stop


def _runs_on(parser: Reader, start: int, is_last: bool) -> bool:
    """Whether a limit without braces seems to go on, like 10, inf, t_0 or N-1."""
    following = start + 1
    if parser.text(following) in ("+", "-", ".", "^*") and parser.glued(following, "sign"):
        return True
    if parser.kind(start) not in NAMES:
        return parser.kind(start) == "digit" and parser.glued(following, "digit")
    if parser.text(following) == "_":
        return is_last
    return (names.longest_known(parser, start) or following) > following


def free_variable(parser: Reader, span: Span) -> sp.Symbol:
    """The symbol named in `span`, by which something is differentiated."""
    name = _variable_name(parser, span)
    if name not in parser.scope and not parser.scope.open:
        raise names.unknown(parser, span)
    variable = parser.scope.values.get(name) if name in parser.scope else symbol(name)
    if not isinstance(variable, sp.Symbol):
        parser.fail(f"'{name}' is not a variable here, so nothing varies with it.", span[0])
    return variable


def _variable_name(parser: Reader, span: Span) -> str:
    return names.whole_name(parser, span) or parser.fail(
        "A variable's name is needed here.", span[0]
    )


def _term(parser: Reader, scope: Scope) -> sp.Expr:
    with parser.knowing(scope):
        return parser.term()
