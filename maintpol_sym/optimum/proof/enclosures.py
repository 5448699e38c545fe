"""Proved bounds on the formulas of a problem over a box of decisions.

The formulas are those of the derivation, with the laws still abstract. So each function of a law,
each integral and each sum is bounded as a whole, by its values at corners where it is monotone.
That is tighter than its closed form, whose terms may cancel, and it holds out to infinity.
"""

from fractions import Fraction
from functools import lru_cache, partial
from typing import Any

import sympy as sp
from flint import arb, ctx

from maintpol_sym.algebra.derivatives import derivative
from maintpol_sym.base.limits import spend
from maintpol_sym.numerics import bounds
from maintpol_sym.numerics.bounds import (
    FUNCTIONS,
    NOT_NEGATIVE,
    STEP,
    UNIT,
    UNKNOWN,
    Bounds,
    around,
)
from maintpol_sym.numerics.growth import Stretch
from maintpol_sym.numerics.large_powers import Power
from maintpol_sym.numerics.precision import INF
from maintpol_sym.optimum.problem import Problem
from maintpol_sym.optimum.proof.chords import Chord, differences
from maintpol_sym.optimum.proof.law_functions import LawFunction, spelled_out
from maintpol_sym.optimum.proof.scopes import Rule, Scope
from maintpol_sym.optimum.proof.totals import Total
from maintpol_sym.symbols.function_records import RECORD_OF
from maintpol_sym.symbols.functions import Abstract
from maintpol_sym.symbols.names import Named
from maintpol_sym.symbols.special import Definite, Opaque, Switch, with_switches

#: The steps of work for one operation, and for each addition that its function costs.
_WORK, _WORK_IN_FUNCTION = 5, 0.8
_CONSTANTS = {sp.pi: arb.pi, sp.E: arb.const_e, sp.oo: lambda: INF, -sp.oo: lambda: -INF}
_POINT = sp.Dummy("x", real=True)
_NOWHERE = Scope({})


class Enclosures:
    """It serves at the precision at which it was made. What has no rule is `UNKNOWN`."""

    def __init__(self, problem: Problem) -> None:
        self.compiled, self.numbers = problem.compiled, problem.numbers
        self._rules: dict[sp.Expr, Rule] = {}
        self._functions: dict[Any, LawFunction] = {}
        self._constants = Scope({})
        #: With two decisions, boxes are so many that tighter bounds repay their cost.
        axes = (self.compiled.axes[name] for name in problem.free)
        self._tightened = {axis.symbol for axis in axes if len(problem.free) > 1}
        self._sides: dict[object, Scope] = {}
        self._work = 1 + (ctx.prec / 600) ** 1.6

    def of(self, expr: sp.Expr, scope: Scope = _NOWHERE) -> Bounds:
        return self._rule(expr)(scope)

    def variables(self, expr: sp.Expr) -> frozenset[sp.Symbol]:
        return _symbols(expr).difference(self.numbers)

    def exact(self, expr: sp.Expr) -> Fraction | None:
        """The value of a constant, if it is plainly rational."""
        if self.variables(expr) or not expr.is_rational_function():
            return None
        value = expr.xreplace(self.numbers)
        return Fraction(value.p, value.q) if getattr(value, "is_Rational", False) else None

    def stretch(self, variable: sp.Symbol, scope: Scope) -> Stretch | None:
        """How formulas grow in `variable`, unless its side is negative, or all of [0, inf]."""
        side = scope.box[variable]
        if not (side.low > 0 or (side.low >= 0 and side.high < INF)) or side.is_point:
            return None
        plain = partial(self.of, scope=scope)

        def spelled(part: sp.Expr) -> sp.Expr | None:
            if not isinstance(part, Abstract | sp.Integral | sp.Sum):
                return None
            found = plain(part)
            if found.is_finite and (found.low > 0 or getattr(part, "quantity", "cdf") == "cdf"):
                return None
            formula = spelled_out(self.compiled, part)
            return None if formula.has(sp.Integral, sp.Sum, Abstract) else formula

        return Stretch(variable, side, plain, self.exact, spelled)

    def _rule(self, expr: sp.Expr) -> Rule:
        """The function that bounds `expr`, which does so once for each scope."""
        if (known := self._rules.get(expr)) is not None:
            return known
        record = RECORD_OF.get(expr.func)
        work = self._work * (_WORK * len(expr.args) + (record.work if record else 0))
        compute, variables = self._new_rule(expr), self.variables(expr)
        constants = None if variables else self._constants
        lone = next(iter(variables)) if len(variables) == 1 else None
        if (
            lone in self._tightened
            and sum(map(bool, map(self.variables, expr.args))) > 1
            and expr.is_Add
        ):
            compute = partial(self._by_its_slope, expr, lone, compute)

        def rule(scope: Scope) -> Bounds:
            scope = constants or scope
            if (found := scope.known.get(rule)) is None:
                if lone in self._tightened and len(scope.box) > 1 and not scope.rough:
                    found = rule(self._along(lone, scope))
                else:
                    spend(work)
                    found = compute(scope)
                scope.known[rule] = found
            return found

        self._rules[expr] = rule
        return rule

    def _along(self, own: sp.Symbol, scope: Scope) -> Scope:
        """A scope for the parts that hold one decision alone, which many boxes share."""
        side = scope.box.get(own, UNKNOWN)
        key = own, side.breaks, side.key
        if key not in self._sides:
            self._sides[key] = Scope({own: side})
        return self._sides[key]

    def _by_its_slope(self, expr: sp.Expr, own: sp.Symbol, plainly: Rule, scope: Scope) -> Bounds:
        """Terms that move against each other have a sum that moves less than they do."""
        found, side = plainly(scope), scope.box.get(own, UNKNOWN)
        if scope.rough or found.breaks or side.is_point or not side.is_finite or own.is_integer:
            return found
        slope = self.of(derivative(expr, own), Scope(scope.box, rough=True))
        first, last = (
            self.of(expr, self._along(own, Scope({own: around(end)})))
            for end in (side.low, side.high)
        )
        if slope.direction:
            return found & (first | last)
        reach = slope * UNIT * (around(side.high) - around(side.low))
        return found & (first + reach) & (last - reach)

    def _new_rule(self, expr: sp.Expr) -> Rule:
        if expr.is_Symbol:
            if (number := self.numbers.get(expr)) is None:
                return lambda scope: scope.box.get(expr, UNKNOWN)
            return (lambda _: around(number)) if isinstance(number, arb) else self._rule(number)
        if expr.is_Rational:
            return lambda _: around(arb(expr.p) / expr.q)
        if expr in _CONSTANTS:
            return lambda _: around(_CONSTANTS[expr]())
        if expr.is_Add:
            return self._sum(self._gathered(expr))
        if expr.is_Mul:
            return self._product(expr)
        if expr.is_Pow or isinstance(expr, Power):
            return self._power(*expr.args)
        if isinstance(expr, Switch):
            return self._switch(*expr.args)
        if isinstance(expr, Chord):
            return partial(self._chord, *expr.args)
        if isinstance(expr, Abstract):
            return self._law_function(expr)
        if isinstance(expr, sp.Integral | sp.Sum):
            return Total(self, expr)
        if isinstance(expr, Named):
            return self._rule(expr.definition)
        if isinstance(expr, Definite | Opaque):
            return self._rule(expr.args[0])
        if (record := RECORD_OF.get(expr.func)) and record.rewritten:
            return self._rule(record.rewritten(*expr.args))
        if record and record.name in FUNCTIONS:
            function, parts = FUNCTIONS[record.name], [self._rule(part) for part in expr.args]
            return lambda scope: function(*(part(scope) for part in parts))
        if isinstance(expr, sp.Max | sp.Min | sp.Abs | sp.sign | sp.Heaviside):
            return self._rule(with_switches(expr))
        return lambda _: UNKNOWN

    def _gathered(self, expr: sp.Expr) -> sp.Expr:
        """A sum in two decisions, with like terms gathered so that their weights hold just one."""
        variables, best = self.variables(expr), expr
        if len(variables & self._tightened) < 2 or differences(expr):
            return expr
        for own in sorted(self._tightened, key=sp.default_sort_key):
            weights: dict[sp.Expr, list[sp.Expr]] = {}
            for term in expr.args:
                weight, rest = term.as_independent(*variables - {own}, as_Add=False)
                weights.setdefault(rest, []).append(weight)
            if len(weights) < len(best.args) and len(weights) > 1:
                terms = (
                    sp.Mul(sp.Add(*each), rest, evaluate=False) for rest, each in weights.items()
                )
                best = sp.Add(*terms, evaluate=False)
        return best

    def _sum(self, expr: sp.Expr) -> Rule:
        rest, parts = list(expr.args), list[Rule]()
        for first, second, by_chord in differences(expr):
            if self.variables(by_chord):
                rest = [term for term in rest if term not in (first, second)]
                parts.append(partial(self._difference, first, second, by_chord))
        parts += map(self._rule, rest)
        first_part, others = parts[0], parts[1:]

        def total(scope: Scope) -> Bounds:
            found = first_part(scope)
            for part in others:
                found += part(scope)
            return found

        return total

    def _difference(
        self, first: sp.Expr, second: sp.Expr, by_chord: sp.Expr, scope: Scope
    ) -> Bounds:
        return (self.of(first, scope) + self.of(second, scope)) & self.of(by_chord, scope)

    def _chord(self, first: Abstract, last: Abstract, scope: Scope) -> Bounds:
        between = self.of(first.args[0], scope) | self.of(last.args[0], scope)
        function, over = first.func(_POINT), scope.but({_POINT: between})
        if between.low < 0 or self.of(function, over).breaks:
            return UNKNOWN
        return self.of(derivative(function, _POINT), over)

    def _product(self, expr: sp.Expr) -> Rule:
        fixed = [part for part in expr.args if not self.variables(part)]
        factors = expr.args
        if 1 < len(fixed) < len(factors):
            factors = (sp.Mul(*fixed, evaluate=False), *(f for f in factors if f not in fixed))
        first, *others = map(self._rule, factors)

        def product(scope: Scope) -> Bounds:
            found = first(scope)
            for part in others:
                found *= part(scope)
            return found

        return product

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Rule:
        below, above = self._rule(base), self._rule(exponent)
        # A positive name is 0 only at the end of its range, where the cost is a limit.
        is_positive = (base.is_Symbol or base.is_Mul or base.func is sp.exp) and base.is_positive

        def power(scope: Scope) -> Bounds:
            x, y = below(scope), above(scope)
            found = bounds.power(x, y)
            return found.marked(x.breaks | y.breaks) if is_positive and x.low >= 0 else found

        return power

    def _switch(self, test: sp.Expr, above: sp.Expr, otherwise: sp.Expr) -> Rule:
        tested = self._rule(test)

        def switch(scope: Scope) -> Bounds:
            found = tested(scope)
            if found.low > 0 or found.high <= 0:
                return self.of(above if found.low > 0 else otherwise, scope)
            branches = []
            for branch, signs in ((above, NOT_NEGATIVE), (otherwise, -NOT_NEGATIVE)):
                inner = Scope(scope.box, scope.rough)
                inner.known = {**scope.known, tested: found & signs}
                branches.append(
                    self.of(branch, inner) if self.variables(test) else self.of(branch, scope)
                )
            both = branches[0] | branches[1]
            is_joined = not self.variables(test) or _is_a_corner(test, above, otherwise)
            return both.marked(both.breaks | (found.breaks if is_joined else STEP))

        return switch

    def _law_function(self, call: Abstract) -> Rule:
        if not call.law or sp.oo in call.args:
            formula = spelled_out(self.compiled, call)
            return (lambda _: UNKNOWN) if formula.has(call) else self._rule(formula)
        key = (call.func, len(call.args), bool(call.args[0].is_integer))
        if key not in self._functions:
            self._functions[key] = LawFunction(self, call)
        function, parts = self._functions[key], [self._rule(part) for part in call.args]
        return lambda scope: function([part(scope) for part in parts])


@lru_cache(maxsize=8192)
def _symbols(expr: sp.Expr) -> frozenset[sp.Symbol]:
    return frozenset(expr.free_symbols)


@lru_cache(maxsize=1024)
def _is_a_corner(test: sp.Expr, above: sp.Expr, otherwise: sp.Expr) -> bool:
    """Whether a switch is a maximum or a minimum, and so continuous."""
    return above - otherwise in (test, -test)
