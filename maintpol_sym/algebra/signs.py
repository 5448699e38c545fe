"""The signs that an expression may have, under some premises.

A sign is found from the parts of the expression as it is written, from the irreducible factors of
its rational form, or on each side of a kink. A factor is a polynomial in parts such as exp(a T) or
r(T). Their ranges, the premises, and what holds of every law are constraints on that polynomial,
and `positivity` decides it. Every answer holds wherever the expression is defined and finite.
"""

from collections.abc import Callable
from copy import copy
from functools import lru_cache, reduce
from itertools import permutations
from operator import mul

import sympy as sp

from maintpol_sym.algebra import law_facts
from maintpol_sym.algebra.fractions import Factors, Field, Unprovable, factorised, parts_of
from maintpol_sym.algebra.law_facts import Ageing, Fact
from maintpol_sym.algebra.part_signs import RANGED, PartSigns, Premises, by_sympy, with_survivals
from maintpol_sym.algebra.positivity import Polynomial, Region, Sign
from maintpol_sym.symbols.bindings import BINDING, outer_parts
from maintpol_sym.symbols.functions import LIFE, Abstract, M, PartialMean, Survival
from maintpol_sym.symbols.names import unfold
from maintpol_sym.symbols.special import Switch, takes_both_signs

#: Each kink doubles the cases.
_MOST_KINKS = 3


@lru_cache(maxsize=8192)
def sign(expr: sp.Expr, *, increasing_hazard: bool = False) -> int | None:
    """1 if `expr` is never negative, -1 if never positive, 0 if zero, and None if not known."""
    if expr.is_Number:
        return None if expr is sp.nan else int(sp.sign(expr))
    if takes_both_signs(expr):
        return None
    ageing = Ageing.INCREASING if increasing_hazard else Ageing.ANY
    return Signs(Premises(ageing=ageing), strict=False).of(unfold(expr)).direction


class Signs(PartSigns):
    """The prover. It keeps what it has found, so one is made for each set of premises."""

    def __init__(self, premises: Premises, strict: bool = True) -> None:
        self.premises, self.strict, self.nonzero = premises, strict, set()
        self._found: dict[tuple[Callable, sp.Expr], Sign] = {}
        #: The questions that are being worked on.
        self._asked: set[tuple[Callable, sp.Expr]] = set()
        self._facts: list[Fact] = []
        self._hidden: list[Fact] | None = None
        for divisor in divisors(premises.defined):
            self.nonzero.update(k for k, power in self.factors(divisor)[1].items() if power > 0)
        plain = (fact for fact in premises.facts if fact.every is None)
        for fact in sorted(plain, key=lambda fact: fact.expr.has(sp.Function, *RANGED)):
            self._facts += self._reduced(fact)
            self._found.clear()
            self._hidden = None

    def assuming(self, *facts: Fact) -> "Signs":
        """A prover with more facts. It starts from what this one knows."""
        self._hidden_facts()
        more = copy(self)
        kept = self._found.items()
        more._found = {k: v for k, v in kept if v.is_strict}
        more._asked = {key for key in self._asked if isinstance(key[1], RANGED)}
        more._facts = [*self._facts, *(part for fact in facts for part in self._reduced(fact))]
        return more

    def of(self, expr: sp.Expr) -> Sign:
        return self._remembered(Signs._of, expr)

    def of_factor(self, factor: sp.Expr) -> Sign:
        """Of one of the `factors` of an expression."""
        return self._remembered(Signs._of_factor, factor)

    def factors(self, expr: sp.Expr) -> tuple[sp.Expr | None, Factors]:
        """A number and the irreducible factors, in terms of S. None if there is no such form."""
        try:
            return factorised(with_survivals(self.premises.form(expr)))
        except Unprovable:
            return None, {}

    def _remembered(self, method: Callable[["Signs", sp.Expr], Sign], expr: sp.Expr) -> Sign:
        key = method, expr
        if key in self._asked:
            return Sign.ANY  # A fact on `expr` has asked for its sign in turn.
        if key not in self._found:
            self._asked.add(key)
            try:
                found = method(self, expr) or Sign.ANY
            finally:
                self._asked.remove(key)
            self._found[key] = found
        return self._found[key]

    def _is_settled(self, found: Sign) -> bool:
        return found.is_strict or found == Sign.ZERO or bool(found.direction and not self.strict)

    def _of(self, expr: sp.Expr) -> Sign:
        found = Sign.ANY
        for method in (self._as_written, self._by_factors, self._by_cases):
            if self._is_settled(found := found & method(expr)):
                break
        return found

    def _as_written(self, expr: sp.Expr) -> Sign:
        if expr.is_Number:
            return Sign.ANY if expr is sp.nan else Sign.of(int(sp.sign(expr)))
        is_constant = expr.is_number and not expr.has(Abstract, sp.Limit, *RANGED)
        if is_constant and (found := by_sympy(expr)) != Sign.ANY:
            return found
        if expr.is_Mul:
            return reduce(mul, map(self.of, expr.args))
        if not expr.is_Add:
            return self._remembered(Signs.of_part, expr)
        if ends := [term for term in expr.args if term in (sp.oo, -sp.oo)]:
            return self.of(ends[0])
        found = Sign.ZERO
        for term in expr.args:
            if (found := found + self.of(term)) == Sign.ANY:
                break
        return found

    def _by_factors(self, expr: sp.Expr) -> Sign:
        number, factors = self.factors(expr)
        if number is None:
            return Sign.ANY
        found = Sign.of(int(sp.sign(number)))
        for factor, power in factors.items():
            is_moot = power % 2 == 0 and (power < 0 or not self.strict)
            found *= (Sign.ANY if is_moot else self.of_factor(factor)) ** power
            if found == Sign.ANY:
                break
        return found

    def _by_cases(self, expr: sp.Expr) -> Sign:
        """On each side of a kink, with that side as one more fact."""
        tests = {s.args[0] for s in expr.atoms(Switch)} if self.strict else set()
        tests = {test for test in tests if test.free_symbols <= expr.free_symbols}
        if not 0 < len(tests) <= _MOST_KINKS:
            return Sign.ANY
        test, found = min(tests, key=sp.default_sort_key), Sign(0)
        for side, fact in (
            (Sign.POSITIVE, Fact(test, True)),
            (Sign.NONPOSITIVE, Fact(-test, False)),
        ):
            if self.of(test) & side and found != Sign.ANY:
                found |= self.assuming(fact).of(on_branch(expr, test, fact.strict))
        return found

    def _of_factor(self, factor: sp.Expr) -> Sign:
        """With ever more facts, since each makes the search longer."""
        parts = parts_of(factor)
        found = self._by_premises(factor) & (Sign.NONZERO if factor in self.nonzero else Sign.ANY)
        facts = _connected(parts, self._facts)
        for source in (lambda: self._general_facts(factor), self._hidden_facts):
            if self._is_settled(found):
                break
            if new := [fact for fact in source() if _is_about(fact, parts) and fact not in facts]:
                facts += new
                found &= self._constrained(factor, facts)
        return found

    def _by_premises(self, factor: sp.Expr) -> Sign:
        return self._constrained(factor, _connected(parts_of(factor), self._facts))

    def _constrained(self, factor: sp.Expr, facts: list[Fact]) -> Sign:
        stated = Sign.ANY
        for fact in (fact for fact in facts if fact.expr in (factor, -factor)):
            stated &= Sign.of(1 if fact.expr == factor else -1, fact.strict)
        try:
            return stated if stated.is_strict else stated & self._as_polynomial(factor, facts)
        except Unprovable:
            return stated

    def _as_polynomial(self, factor: sp.Expr, facts: list[Fact]) -> Sign:
        parts = Field(factor, *(fact.expr for fact in facts)).generators
        facts = [*facts, *(fact for part in parts for fact in self.bounds(part))]
        guards = [guard for guard in self.nonzero if parts_of(guard) <= parts_of(factor)]
        guards += [fact.expr.base for fact in facts if _is_a_guard(fact)]
        facts = [fact for fact in facts if not _is_a_guard(fact)]
        field = Field(factor, *(fact.expr for fact in facts), *guards, spare=2 * len(facts))
        signs = {k: self._remembered(Signs.of_part, p) for k, p in enumerate(field.generators)}
        variables = field.ring.gens()
        negative = {k for k, found in signs.items() if found.direction == -1}
        flips = [-x if k in negative else x for k, x in enumerate(variables)]

        def polynomial(expr: sp.Expr) -> Polynomial:
            """With the sign of `expr`, in the opposite of each part that is never positive."""
            top, bottom = field.fraction(expr)
            return (top * bottom).compose(*flips) if negative else top * bottom

        nonzero = [variables[k] for k, found in signs.items() if found == Sign.NONZERO]
        region = Region(
            field.ring,
            (),
            (*nonzero, *map(polynomial, guards)),
            frozenset(k for k, found in signs.items() if Sign.ZERO in found),
            frozenset(k for k, found in signs.items() if found.direction is None),
            len(signs),
        )
        constraints = [(polynomial(fact.expr), fact.strict) for fact in facts]
        if any(part.is_Pow and part.exp.is_Rational for part in field.generators):
            # In the roots of its parts, a fact may have factors that it lacked.
            constraints = [(region.essential(each), strict) for each, strict in constraints]
        return region.within(constraints).sign(polynomial(factor))

    def _reduced(self, fact: Fact) -> list[Fact]:
        """`fact` as a polynomial, without the factors whose signs are known."""
        if fact.strict and fact.expr.is_integer:
            return self._reduced(Fact(fact.expr - 1, False))
        number, factors = self.factors(fact.expr)
        if not number:
            return []
        product, facts = sp.sign(number), []
        for factor, power in factors.items():
            found = self._remembered(Signs._by_premises, factor) if len(factors) > 1 else Sign.ANY
            found &= Sign.NONZERO if fact.strict or power < 0 else Sign.ANY
            known = (found**power).is_strict
            product *= (found**power).direction if known else factor ** (2 - power % 2)
            facts += [Fact(factor**2, True)] * (fact.strict and len(factors) > 1)
        return facts if product.is_Number else [Fact(product, fact.strict), *facts]

    def _general_facts(self, factor: sp.Expr) -> list[Fact]:
        """What holds at every age or cost, taken at those of `factor`."""
        ageing, parts, found = self.premises.ageing, parts_of(factor), list[Fact]()
        calls = sorted((p for p in parts if isinstance(p, Abstract)), key=sp.default_sort_key)
        ends = {part.limits[-1][2] for part in parts if isinstance(part, sp.Integral)}
        ages = ends | {call.args[0] for call in calls if call.law == LIFE.name}
        points = sorted((ends | {c.args[0] for c in calls}) - {sp.oo}, key=sp.default_sort_key)
        places = {point: side for point in points if (side := self.of(point)).direction in (0, 1)}
        for place, side in places.items():
            for fact in self.premises.facts:
                if fact.every is not None and (side.is_strict or fact.anywhere):
                    found.append(Fact(fact.expr.subs(fact.every, place), fact.strict))
            found += law_facts.at_one_age(place, ageing, side.is_strict) if place in ages else ()
        for early, late in permutations((place for place in places if place in ages), 2):
            if (gap := self.of(late - early)).direction == 1:
                found += law_facts.at_two_ages(early, late, ageing, gap.is_strict)
        tails = (call for call in calls if isinstance(call, Survival) and call.record != LIFE)
        for cheap, dear in permutations(tails, 2):
            alike = cheap.func is dear.func and cheap.args[1:] == dear.args[1:]
            if alike and self.of(dear.args[0] - cheap.args[0]).direction == 1:
                found.append(Fact(cheap - dear, False))
        # That a fact divides by S at some age does not make that age one that a unit reaches.
        reduced = (part for fact in found for part in self._reduced(fact))
        return [fact for fact in reduced if not _is_a_guard(fact)]

    def _hidden_facts(self) -> list[Fact]:
        """The signs of parts such as an integral from x to x + T, which becomes a difference."""
        if self._hidden is not None:
            return self._hidden
        self._hidden = []
        seen, found = self.premises.defined, []
        parts = seen.atoms(*RANGED, M, PartialMean, sp.Add)
        free = (part for part in parts if part.free_symbols <= seen.free_symbols)
        for part in sorted(free, key=lambda part: (sp.count_ops(part), sp.default_sort_key(part))):
            if side := (own := self._as_written(part)).direction:
                found += self._reduced(Fact(side * part, own.is_strict))
        for decay in sorted(seen.atoms(sp.exp), key=sp.default_sort_key):
            if decay.free_symbols <= seen.free_symbols and decay.exp.has(sp.Add):
                found += (part for fact in self.bounds(decay) for part in self._reduced(fact))
        # What was asked meanwhile had to do without them.
        self._found = {k: v for k, v in self._found.items() if v.is_strict}
        self._hidden = found
        return found


def on_branch(expr: sp.Expr, test: sp.Expr, above: bool) -> sp.Expr:
    """`expr` where `test` is positive, or if not `above`, where it is not."""
    return expr.replace(
        lambda part: isinstance(part, Switch) and part.args[0] == test,
        lambda switch: switch.args[1 if above else 2],
    )


def divisors(expr: sp.Basic) -> list[sp.Expr]:
    """What `expr` divides by, outside its integrals, sums, limits and cases."""
    powers = outer_parts(expr, sp.Pow, closed=(*BINDING, Switch))
    return list(dict.fromkeys(p.base for p in powers if p.exp.is_Number and p.exp < 0))


def _connected(parts: frozenset[sp.Expr], facts: list[Fact]) -> list[Fact]:
    """The facts that share a part with `parts`, or with one another in turn."""
    found = [fact for fact in facts if parts_of(fact.expr) & parts]
    wider = parts.union(*(parts_of(fact.expr) for fact in found))
    return found if wider == parts else _connected(wider, facts)


def _is_a_guard(fact: Fact) -> bool:
    """Whether it says only that something is not zero."""
    return bool(fact.strict and fact.expr.is_Pow and fact.expr.exp == 2)


def _is_about(fact: Fact, parts: frozenset[sp.Expr]) -> bool:
    own = parts_of(fact.expr)
    return bool(own & parts) and all(part.is_Symbol for part in own - parts)
