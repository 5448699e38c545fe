"""Recursive descent from relations down to numbers and brackets."""

from copy import copy
from decimal import Decimal

import sympy as sp

from maintpol_sym.base.limits import MAX_NESTING
from maintpol_sym.grammar import applications, arithmetic, calculus, doubts, needs, operators
from maintpol_sym.grammar.cases import cases, is_if, plain_if
from maintpol_sym.grammar.cursor import Span
from maintpol_sym.grammar.layout import CASES, CLOSERS, NAMES, RELATIONS
from maintpol_sym.grammar.random_forms import indicator_sign
from maintpol_sym.grammar.reader import Reader, Relation
from maintpol_sym.grammar.scope import Scope
from maintpol_sym.grammar.tokens import INDICATOR
from maintpol_sym.grammar.vocabulary import FUNCTIONS
from maintpol_sym.symbols.special import larger, smaller

_LARGE = {
    r"\int": calculus.integral,
    r"\sum": operators.series,
    r"\prod": operators.series,
    r"\lim": operators.limit,
    CASES: cases,
    INDICATOR: indicator_sign,
}
#: The brackets that are functions.
_ENCLOSING = {"|(": "abs", r"\lceil": "ceil", r"\lfloor": "floor"}
_EXTREMES = {r"\wedge": smaller, r"\vee": larger}
_OPENINGS = frozenset((*CLOSERS, *_LARGE, r"\frac", r"\binom", r"\sqrt", r"\infty", r"\partial"))
NO_RELATION = "An equation or an inequality is needed, but this has no =, < or >."
#: With fewer digits, a unit of the last is over 1%, and would hide a slip.
LEAST_ROUNDED_DIGITS = 3
_TOO_DEEP = f"A formula may be nested {MAX_NESTING} deep at most."


class Parser(Reader):
    """Builds sympy objects as it reads, because what a name means decides how the rest reads."""

    def __init__(self, source: str, scope: Scope) -> None:
        super().__init__(source, scope)
        #: The numbers that have a point, as typed. The keys are a set that keeps its order.
        self.decimals: dict[str, None] = {}
        #: The indices of those that may be rounded, and of one to read as a unit larger.
        self.rounded: dict[int, None] = {}
        self.nudged: int | None = None
        self._needs: set[needs.TextCondition] | None = None
        self._brackets: dict[int, tuple[Scope, list[sp.Expr]]] = {}
        self._depth = 0

    def apart(self) -> "Parser":
        """One on the same tokens, whose notes and other records this one does not get."""
        other = copy(self)
        for key, record in vars(self).items():
            if isinstance(record, dict) and key != "partners":
                setattr(other, key, {})
        return other

    def read(self, span: Span, scope: Scope | None = None) -> sp.Expr:
        with self.reading(self.bare(span), scope):
            start, value = self.place, self.expression()
            if self.next in _EXTREMES:
                return self._extreme(start, value)
            if infix := self.take(r"\over", r"\choose"):
                with self.blaming(start):
                    return self._stacked(infix == r"\over", value, self.expression())
            return value

    def _extreme(self, start: int, value: sp.Expr) -> sp.Expr:
        r"""`X \wedge T`. Authors disagree on how far it reaches, so its sides are lone factors."""
        sign, stop, self.place = self.next, self.place, start
        self.factor()
        is_lone, self.place = self.place == stop, stop
        while is_lone and self.take(sign):
            value = _EXTREMES[sign](value, self.factor())
        if self.next:
            self.fail(f"It is unclear how far {sign} reaches. Write min(a, b) or max(a, b).", stop)
        return value

    def read_with_needs(
        self, span: Span, scope: Scope | None = None
    ) -> tuple[sp.Expr, list[needs.TextCondition]]:
        """The expression that fills `span`, and what its text needs that it no longer shows."""
        self._needs = set()
        self._brackets.clear()
        try:
            value = self.read(span, scope)
            lost = needs.lost(self._needs, value)
        finally:
            self._needs = None
        for need in lost:
            self.note(need.note)
        return value, lost

    def _with_needs_noted(self, part: sp.Expr) -> sp.Expr:
        if self._needs is not None and part.args:
            self._needs.update(needs.needs_of(part))
        return part

    def relations(self) -> list[Relation]:
        left, found = self.expression(), []
        while operator := self.take(*RELATIONS):
            found.append(Relation(left, operator, self.expression()))
            left = found[-1].right
        if not found and not self.next:
            self.fail(NO_RELATION)
        return found

    def expression(self) -> sp.Expr:
        start, terms = self.place, [self.term()]
        while self.next in ("+", "-"):
            terms.append(self.term())
        with self.blaming(start):
            total = arithmetic.combine(sp.Add, terms)
            return total if self._depth else arithmetic.checked(total)

    def term(self, first: sp.Expr | None = None) -> sp.Expr:
        start = self.place
        factors = self._signs() if first is None else []
        last = self.place
        factors.append(self.factor() if first is None else first)
        operator, closed = "", set()
        while True:
            if self.text(last) == r"\int":
                closed.add(self.integrated)
            previous, operator = operator, self.take("*", "/")
            if operator == "*":
                doubts.check_star(self, self.place - 1)
            if not operator:
                if not self.starts_factor():
                    break
                self._check_juxtaposed(last, divided=previous == "/")
            factors += self._signs()
            last, factor = self.place, self.factor()
            if closed and (used := closed & {other.name for other in factor.free_symbols}):
                message = f"{used.pop()} is used after its differential. Put the differential"
                self.fail(f"{message} last, or the integral in brackets.", last)
            if operator == "/" and self.text(last) in (r"\sum", r"\prod", r"\lim"):
                operators.check_reach(self, (last, self.place), ("*", "/"))
            with self.blaming(last):
                factors.append(self._reciprocal(factor) if operator == "/" else factor)
        with self.blaming(start):
            return arithmetic.combine(sp.Mul, factors)

    def _reciprocal(self, divisor: sp.Expr) -> sp.Expr:
        return self._with_needs_noted(arithmetic.power(divisor, -sp.S.One))

    def _stacked(self, is_fraction: bool, top: sp.Expr, bottom: sp.Expr) -> sp.Expr:
        if is_fraction:
            return arithmetic.combine(sp.Mul, [top, self._reciprocal(bottom)])
        return arithmetic.apply(sp.binomial, top, bottom)

    def starts_factor(self) -> bool:
        if self.next == ".":
            return self.glued(self.place + 1, "digit")
        if self.next == "if":
            return is_if(self, self.place)
        return self.kind(self.place) in (*NAMES, "digit") or self.next in _OPENINGS

    def _signs(self) -> list[sp.Expr]:
        start, signs = self.place, ""
        while sign := self.take("+", "-"):
            signs += sign
            if len(signs) > MAX_NESTING:
                self.fail(_TOO_DEEP, start)
        doubts.check_leader(self, (start, self.place))
        return [-sp.S.One] if signs.count("-") % 2 else []

    def _check_juxtaposed(self, last: int, divided: bool) -> None:
        """Refuses a product without a sign where readers would disagree on its meaning."""
        if self.place in self.differentials:
            return
        if divided:
            self.fail("It is unclear whether this is under the slash. Write a/(b*c) or (a/b)*c.")
        if self.joined((last, self.place)).replace(".", "").isdigit():
            if self.kind(self.place) == "digit" or self.next == ".":
                self.fail("Two numbers stand side by side. Join them, or put * between them.")
            fraction = self.place + 1, self.after(self.after(self.place + 1))
            if (
                self.next == r"\frac"
                and self.joined(fraction).replace("}{", "").strip("{}").isdigit()
            ):
                self.fail(r"This may be a mixed number or a product. Put + or \cdot before it.")
        if self.next == ".":
            self.fail("This point may be a decimal point or a product. Write 0.5, or use *.")
        doubts.check_product(self, last)

    def factor(self) -> sp.Expr:
        start = self.place
        self._depth += 1
        try:
            if self._depth > MAX_NESTING + 1:
                self.fail(_TOO_DEEP)
            with self.blaming(start):
                value = self._with_needs_noted(self._operand())
                if self.take("!"):
                    value = arithmetic.apply(sp.factorial, value)
            if self._take_positive_part():
                if value.is_Atom:
                    self.note(f"{self.excerpt((start, self.place))} is read as max({value}, 0).")
                return larger(value, sp.S.Zero)
            if self.next in ("^", "**"):
                with self.blaming(self.place):
                    value = self._with_needs_noted(arithmetic.power(value, self._exponent()))
            return value
        finally:
            self._depth -= 1

    def _take_positive_part(self) -> bool:
        """Steps over the ^{+} of [T-x]^{+}, or a ^+ that no operand follows."""
        start = self.place
        if self.take("^"):
            mark, self.place = self.place, self.after(self.place)
            sign = self.joined((mark, self.place)) if mark < self.end else ""
            if sign == "{+}" or (sign == "+" and not self.starts_factor()):
                return True
        self.place = start
        return False

    def _exponent(self) -> sp.Expr:
        as_tex = self.take("^", "**") == "^" and self.is_latex
        if self.next == "{":
            value = self.argument()
            if self.next in ("^", "**"):
                self.fail("A second exponent is ambiguous. Add brackets.")
            return value
        mark, signs = self.place, self._signs()
        start, value = self.place, self.factor()
        signed, bracketed = start > mark, start in self.partners
        several = self.place > start + 1 and self.text(start + 1) not in ("(", "^", "**")
        if as_tex and (signed or (several and self.text(start)[0] not in "([{|\\")):
            self.fail(
                "TeX raises only the first character of this. Put the exponent in braces.", start
            )
        touching = self.glued(self.place, *NAMES) and not (as_tex or bracketed)
        if self.starts_factor() and self.place not in self.differentials and (signed or touching):
            self.fail("It is unclear whether this is part of the exponent. Add brackets or a *.")
        return sp.Mul(*signs, value)

    def argument(self) -> sp.Expr:
        start = self.place
        if not self.starts_factor():
            self.unexpected()
        self.place = self.after(start)
        return self.read((start, self.place))

    def arguments(self, bracket: int) -> list[sp.Expr]:
        """They are kept, since `p(...)` has them read twice."""
        scope, values = self._brackets.get(bracket, (None, []))
        if scope is not self.scope:
            values = [self.read(span) for span in self.argument_spans(bracket)]
            self._brackets[bracket] = self.scope, values
        return values

    def _operand(self) -> sp.Expr:
        start, text = self.place, self.next
        if not self.starts_factor():
            self.unexpected()
        if start in self.differentials:
            step, self.place = self.differentials[start]
            return step
        if operators.is_greek_series(self):
            return operators.series(self)
        if text == "if":
            return plain_if(self)
        if text in _LARGE:
            return _LARGE[text](self)
        if text in CLOSERS:
            return self._bracket()
        if self.kind(start) == "digit" or text == ".":
            return self._number()
        if (slash := calculus.slash_of_derivative(self, start)) is not None:
            return calculus.slash_derivative(self, slash)
        if self.kind(start) in NAMES:
            return applications.named(self)
        if text == r"\frac" and calculus.is_derivative(self, start):
            return calculus.fraction_derivative(self)
        if text == r"\partial":
            return self._partial()
        self.place += 1
        if text == r"\sqrt":
            degree = self.argument() if self.next == "[" else sp.Integer(2)
            root = self.argument()
            if self.kind(self.place - 1) != "sign" and self.glued(self.place, "digit", "letter"):
                self.fail("It is unclear whether this is under the root. Add braces.")
            return arithmetic.power(root, arithmetic.power(degree, -sp.S.One))
        if text == r"\infty":
            return sp.oo
        return self._stacked(text == r"\frac", self.argument(), self.argument())

    def _partial(self) -> sp.Expr:
        r"""`\partial_2 G(y, t)` is the derivative of G by its second argument."""
        start, by = self.place, []
        while self.take(r"\partial"):
            position = self.argument() if self.take("_") else sp.S.Zero
            if position not in range(1, 10):
                self.fail(r"A partial derivative is written \frac{\partial}{\partial T}.", start)
            by.append(int(position))
        if self.kind(self.place) not in NAMES:
            self.fail("A function's name is needed here.")
        return applications.named(self, tuple(by))

    def _bracket(self) -> sp.Expr:
        start = self.place
        self.place = self.after(start)
        if len(spans := self.argument_spans(start)) > 1:
            self.place = spans[0][1]
            self.unexpected()
        if self.text(start) == "{" and "\\" in self.source:
            self._check_braces(start)
        (value,) = self.arguments(start)
        function = _ENCLOSING.get(self.text(start))
        return FUNCTIONS[function].build(value) if function else value

    def _check_braces(self, start: int) -> None:
        """TeX prints 2{a+b} as 2a+b, so the source and the page would disagree."""
        signs = [self.text(index) for index in self.top_level(self.bare(self.inside(start)))]
        is_sum = {"+", "-"} & set(signs[1:]) and not {r"\over", r"\choose", r"\int"} & set(signs)
        apart = self.text(start - 1) in ("", "+", ",", "&", *CLOSERS, *RELATIONS)
        if is_sum and not (apart and self.next in ("", "+", "-", *RELATIONS)):
            self.fail(r"TeX does not print these braces. Write \{...\} or (...).", start)

    def _number(self) -> sp.Expr:
        start = self.place
        self._digits(first=True)
        if self.next == "." and (self.place == start or self.glued(self.place, "sign")):
            self.place += 1
            self._digits()
        mark = self.place
        signed = self.text(mark + 1) in ("+", "-") and self.glued(mark + 1, "sign")
        if self.next in ("e", "E") and self.glued(mark, "letter"):
            self.place += 1 + signed
            if not self._digits():
                self.place = mark
            elif not signed and self.joined((mark, self.place)) in self.scope:
                name = self.joined((mark, self.place))
                self.fail(f"This may be a power of ten or the name {name}. Use 10^ or *.", mark)
        value = arithmetic.number(self.joined((start, mark)), self.joined((mark + 1, self.place)))
        if "." in (typed := self.joined((start, self.place))):
            self.decimals[typed] = None
            if start == self.nudged:
                value += sp.Integer(10) ** int(Decimal(typed).as_tuple().exponent)
            elif len(Decimal(typed).as_tuple().digits) >= LEAST_ROUNDED_DIGITS:
                self.rounded[start] = None
        return value

    def _digits(self, first: bool = False) -> bool:
        start = self.place
        self.place += first and self.kind(start) == "digit"
        while self.glued(self.place, "digit"):
            self.place += 1
        return self.place > start
