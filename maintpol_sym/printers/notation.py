"""What the LaTeX printer and the text printer have in common."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, ClassVar

import sympy as sp
from sympy.printing.printer import Printer

from maintpol_sym.grammar import Relation, Scope, canonical
from maintpol_sym.grammar.arithmetic import Slot
from maintpol_sym.printers import conditions, order
from maintpol_sym.printers.conventions import NAMELESS, free_names, fresh, spelled
from maintpol_sym.printers.values import shown
from maintpol_sym.symbols import functions as law
from maintpol_sym.symbols.function_records import RECORD_OF, SPECIAL_CASES
from maintpol_sym.symbols.functions import Abstract
from maintpol_sym.symbols.names import Named, n, t, y
from maintpol_sym.symbols.random import (
    Alias,
    Draw,
    Expectation,
    First,
    Kind,
    Kth,
    OfCycle,
    OfProcess,
    Source,
    is_random,
)
from maintpol_sym.symbols.sequences import Member
from maintpol_sym.symbols.special import Binder, Switch
from maintpol_sym.symbols.streams import ConvolutionPower, RenewalFunction

#: The names of the laws' functions. A later one serves where a user has taken those before it.
_LAW_NAMES = {
    law.S: ("Fbar", "S"),
    law.r: ("r", "h", "rho"),
    law.H: ("H", "Lambda"),
    law.M: ("M", "MRL"),
    law.Renewals: ("m", "W", "U"),
}
_RANDOM = Alias | Draw | Expectation | First | Kth | OfCycle | OfProcess
_ANY_POINT = Slot(positive=True, integer=True)


def law_name(kind: Any, scope: Scope) -> str:
    """The name under which a law's function is printed, where the names of `scope` are in use."""
    # A discrete life has functions of its own, under the same names.
    usual = law.LIFE.functions.get(kind.quantity, kind) if kind.law == law.LIFE.name else kind
    letters = dict(zip(law.QUANTITIES, kind.record.letters, strict=True))
    own = () if kind.law in law.PREDEFINED else letters.get(kind.quantity, ())
    # A claim's own name for such a law comes first.
    single = (name for name, known in scope.functions.items() if own and known.arities == (1,))
    given = [
        k for k in single if k not in map(canonical, own) and k[-1] != "_" and means(scope, k, kind)
    ]
    for name in _LAW_NAMES.get(usual, (*given[-1:], *own) or (kind.plain,)):
        if name not in scope or means(scope, name, kind):
            return name
    return f"{kind.plain}_{'cost' if kind.record == law.REPAIR else kind.law}"


def means(scope: Scope, name: str, kind: Any) -> bool:
    """Whether `name` is the function `kind` in `scope`."""
    known = scope.functions.get(name)
    return known is not None and type(known.build(*(_ANY_POINT, t)[: known.arities[0]])) is kind


def decimal(number: sp.Rational) -> str | None:
    """`number` as a decimal, if that is exact and not much longer than the fraction."""
    digits = shown(number)
    short = len(digits.lstrip("0.")) <= len(str(number.p)) + 1 or sp.multiplicity(10, number.q) > 1
    return digits if "/" not in digits and (short or number.q < 10) else None


class Notation(Printer):
    """Prints so that the grammar reads the result back, in `scope` if one is given."""

    printmethod = "_never"
    #: The signs of relations, and the words "and" and "or".
    operators: ClassVar[dict[str, str]]

    def __init__(self, scope: Scope | None = None) -> None:
        super().__init__()
        self.scope = scope or Scope()
        self._taken: frozenset[str] = frozenset()

    def doprint(self, expr: Any) -> str:
        return " ".join(self.pieces(expr))

    def pieces(self, expr: Any) -> list[str]:
        """`expr` cut where a line may break: before each outermost sign and relation."""
        if isinstance(expr, sp.Rel):
            expr = Relation(expr.lhs, expr.rel_op.replace("==", "="), expr.rhs)
        if isinstance(expr, Relation):
            first, *rest = self.pieces(expr.right)
            return [*self.pieces(expr.left), f"{self.operators[expr.operator]} {first}", *rest]
        expr = spelled(sp.Rational(expr) if isinstance(expr, int) else expr)
        outer = self.scope
        self._taken = free_names(expr)
        own = {s.name: s for s in expr.free_symbols if s.name not in outer}
        self.scope = outer.extended(own) if own else outer
        try:
            return self._terms(expr) if expr.is_Add else [self._print(expr)]
        finally:
            self.scope = outer

    # What a dialect supplies.

    def name(self, name: str) -> str:
        raise NotImplementedError

    def bracket(self, inside: str) -> str:
        raise NotImplementedError

    def call(self, name: str, arguments: Sequence[sp.Basic]) -> str:
        """A function that has no sign of its own."""
        raise NotImplementedError

    def quotient(self, top: list[sp.Expr], bottom: list[sp.Expr]) -> str:
        """The product of `top` over that of `bottom`. Either may be empty."""
        raise NotImplementedError

    def power(self, base: sp.Expr, exponent: sp.Expr) -> str:
        raise NotImplementedError

    def applied(self, name: str, primes: str, arguments: Sequence[sp.Expr]) -> str:
        """A named function. A name that ends in _ takes its first argument as a subscript."""
        raise NotImplementedError

    def partial(self, inside: str, by: sp.Symbol | int) -> str:
        """The derivative of a function by a variable, or by its argument of that number."""
        raise NotImplementedError

    def cases(self, switch: Switch) -> str:
        raise NotImplementedError

    def chosen(self, rows: list[tuple[str, str]], otherwise: str) -> str:
        """The value after the first condition that holds."""
        raise NotImplementedError

    def mean(self, inside: str, is_chance: bool) -> str:
        raise NotImplementedError

    def convolved(self, name: str, count: sp.Expr, primes: str, point: sp.Expr) -> str:
        raise NotImplementedError

    # What they share.

    def emptyPrinter(self, expr: Any) -> str:
        if not getattr(expr, "args", ()):
            return self.name(str(expr))
        return self.call(type(expr).__name__, expr.args)

    def _print_Function(self, expr: sp.Expr) -> str:
        for own in SPECIAL_CASES:
            if (primes := own.primes(expr)) is not None:
                return self.special(own.name, own.letter, primes, expr.args[1:])
        letter = RECORD_OF[expr.func].letter if expr.func in RECORD_OF else ""
        return self.special(type(expr).__name__, letter, "", expr.args)

    def special(self, name: str, letter: str, primes: str, arguments: Sequence[sp.Expr]) -> str:
        """A function that has a `letter` in print, or else only its `name`."""
        return self.call(name + primes, arguments)

    def _print_Symbol(self, expr: sp.Symbol) -> str:
        return self.name(expr.name)

    def _print_Response(self, expr: sp.Expr) -> str:
        formula, parameter = expr.args
        return self.partial(self.term(formula), parameter)

    def _print_Named(self, expr: Named) -> str:
        return self._print(expr.label)

    def _print_UnevaluatedExpr(self, expr: sp.Expr) -> str:
        return self._print(expr.args[0])

    def _print_Definite(self, expr: sp.Expr) -> str:
        return self.simple(expr.args[0])

    def _print_Opaque(self, expr: sp.Expr) -> str:
        return self.simple(expr.args[0])

    def _print_Integer(self, expr: sp.Integer) -> str:
        return str(expr.p)

    def _print_Rational(self, expr: sp.Rational) -> str:
        if expr < 0:
            return "-" + self._print(-expr)
        digits = decimal(expr)
        return (
            self.number(digits)
            if digits
            else self.quotient([sp.Integer(expr.p)], [sp.Integer(expr.q)])
        )

    def _print_Float(self, expr: sp.Float) -> str:
        return self.number(sp.sstr(expr, full_prec=False))

    def number(self, digits: str) -> str:
        return digits

    def _print_NegativeInfinity(self, expr: sp.Expr) -> str:
        return "-" + self._print(sp.oo)

    def _print_Tuple(self, expr: sp.Tuple) -> str:
        return f"({', '.join(map(self._print, expr))})"

    def _print_Relational(self, expr: sp.Rel) -> str:
        sign = self.operators[expr.rel_op.replace("==", "=")]
        return f"{self._print(expr.lhs)} {sign} {self._print(expr.rhs)}"

    def _terms(self, expr: sp.Expr) -> list[str]:
        first, *rest = order.terms(expr)
        later = (
            f"- {self.term(-e)}" if order.is_negative(e) else f"+ {self.term(e)}" for e in rest
        )
        return [self.term(first), *later]

    def term(self, expr: sp.Expr) -> str:
        return self.bracket(self._print(expr)) if expr.is_Add else self._print(expr)

    def _print_Add(self, expr: sp.Expr) -> str:
        return " ".join(self._terms(expr))

    def _print_Mul(self, expr: sp.Expr) -> str:
        coefficient, rest = expr.as_coeff_Mul()
        size, top, bottom = abs(coefficient), [], []
        if size.is_Rational and (size.p == 1 or not decimal(size)):
            top, bottom = ([sp.Integer(part)] if part != 1 else [] for part in (size.p, size.q))
        else:
            top = [size]
        factors = order.factors(rest)
        surds = [f for f in factors if f.is_Pow and abs(f.exp) == sp.S.Half and not f.is_number]
        if len(surds) > 1:
            # sympy splits the root of a product, which the literature keeps whole.
            whole = sp.Pow(sp.Mul(*(surd**2 for surd in surds)), sp.S.Half, evaluate=False)
            factors = [whole if f == surds[0] else f for f in factors if f not in surds[1:]]
        for factor in factors:
            if factor.is_Pow and factor.exp.is_Rational and factor.exp < 0:
                bottom.append(sp.Pow(factor.base, -factor.exp, evaluate=factor.exp == -1))
            else:
                top.append(factor)
        return ("-" if coefficient < 0 else "") + self.quotient(top, bottom)

    def _print_Pow(self, expr: sp.Pow) -> str:
        if expr.exp.is_Rational and expr.exp < 0:
            return self._print_Mul(expr)
        return self.power(expr.base, expr.exp)

    def is_simple(self, expr: sp.Expr) -> bool:
        """Whether `expr` can take an exponent or a factorial sign without brackets."""
        if expr.is_Number:
            return self._print(expr).replace(".", "").isdigit()
        if isinstance(expr, sp.exp | sp.factorial | Switch):
            return False
        if isinstance(expr, Abstract):
            return set(expr.positions) <= {1}
        return bool(expr.is_Atom or isinstance(expr, sp.Function | Named | _RANDOM))

    def simple(self, expr: sp.Expr) -> str:
        return self._print(expr) if self.is_simple(expr) else self.bracket(self._print(expr))

    def _print_factorial(self, expr: sp.Expr) -> str:
        return self.simple(expr.args[0]) + "!"

    def function_name(self, kind: Any) -> str:
        if issubclass(kind, ConvolutionPower):
            return law_name(kind.record.functions[kind.of_one], self.scope)
        if issubclass(kind, RenewalFunction):
            cdf = law_name(kind.record.functions["cdf"], self.scope)
            return f"M_{kind.law if '_' in cdf else cdf}"
        if issubclass(kind, Member):
            return f"{kind.plain}_"
        return law_name(kind, self.scope) if kind.law else kind.plain

    def _print_Abstract(self, expr: Abstract) -> str:
        name = self.function_name(kind := expr.parent or type(expr))
        if issubclass(kind, ConvolutionPower):
            return self.convolved(name, expr.args[1], "'" * len(expr.positions), expr.args[0])
        text = self.applied(name, "'" * expr.positions.count(1), expr.args)
        for position in (position for position in expr.positions if position != 1):
            by = expr.args[position - 1]
            alone = by.is_Symbol and sum(by in arg.free_symbols for arg in expr.args) == 1
            text = self.partial(text, by if alone else position)
        return text

    def _print(self, expr: Any, **kwargs: Any) -> str:
        # sympy dispatches on class names, and a user may call a function Add or exp.
        if isinstance(expr, Abstract):
            return self._print_Abstract(expr)
        return super()._print(expr, **kwargs)

    def _print_Switch(self, expr: Switch) -> str:
        if found := conditions.extreme(expr):
            return self.call(*found)
        if not is_random(expr):
            return self.cases(expr)
        rows, otherwise = conditions.rows(expr)
        printed = [(self.condition(test), self._print(value)) for test, value in rows]
        return self.chosen(printed, self._print(otherwise))

    def condition(self, test: conditions.Condition, within: str = "or") -> str:
        if not isinstance(test, conditions.Joined):
            return self._print(test)
        parts = (self.condition(part, test.word) for part in test.parts)
        whole = f" {self.operators[test.word]} ".join(parts)
        return self.bracket(whole) if (within, test.word) == ("and", "or") else whole

    def _print_Expectation(self, expr: Expectation) -> str:
        if conditions.is_event(formula := expr.args[0]):
            return self.mean(self.condition(conditions.condition(formula)), True)
        return self.mean(self._print(formula), False)

    def _print_Source(self, expr: Source | OfCycle) -> str:
        return self.name(expr.name)

    _print_OfCycle = _print_Source

    def _print_Draw(self, expr: Draw) -> str:
        numbered = expr.index is not None and expr.source.kind != Kind.GAMMA_PROCESS
        return self.applied(expr.source.name + "_" * numbered, "", expr.args[1:])

    def _print_Alias(self, expr: Alias) -> str:
        return self.applied(expr.args[0].name, "", expr.args[2:])

    def _print_OfProcess(self, expr: OfProcess) -> str:
        return self.call(type(expr).__name__.lower(), expr.args)

    def _print_First(self, expr: First) -> str:
        with self.binding(expr.body, expr.index) as (body, index):
            return self.call("first", [index, conditions.condition(body)])

    def _print_Joined(self, test: conditions.Joined) -> str:
        return self.condition(test)

    def _print_Kth(self, expr: Kth) -> str:
        with self.binding(expr.body, expr.index) as (body, index):
            return self.call("kth", [expr.args[2], body, index, *expr.args[3:]])

    def _print_Pending(self, expr: sp.Expr) -> str:
        return self._print(expr.args[0])

    def _print_Binder(self, expr: Binder) -> str:
        with self.binding(expr.args[0], expr.variable) as (body, variable):
            return self.call(type(expr).__name__, [body, variable, *expr.operands])

    @contextmanager
    def binding(
        self, body: sp.Expr, variable: sp.Symbol, *, moves: bool = False
    ) -> Iterator[tuple[sp.Expr, sp.Symbol]]:
        """The body and variable of an operator, under a name that means nothing else here.

        The variable of a limit `moves` a name that the scope has, so it may keep that name.
        """
        known = {*self.scope.functions, *(() if moves else self.scope.values)}
        known -= {own.name for own in (t, y, n) if self.scope.values.get(own.name) == own}
        outer = self._taken
        taken = outer | known | free_names(body.xreplace({variable: NAMELESS}))
        keeps = moves and not variable.is_Dummy
        renamed = variable if keeps else fresh(variable, taken)
        self._taken = outer | {canonical(renamed.name)}
        try:
            yield body.xreplace({variable: renamed}), renamed
        finally:
            self._taken = outer
