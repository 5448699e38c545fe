"""Proved bounds on an integral or a sum over a box of the names that it depends on.

Where its slopes have known signs, its values at two corners enclose it. A value comes from a closed
form, or is added up piece by piece from the nearest value that is already known.
"""

import heapq
from bisect import bisect_left
from functools import lru_cache
from itertools import count

import sympy as sp
from flint import arb

from maintpol_sym.algebra.derivatives import derivative
from maintpol_sym.algebra.ends import value_at
from maintpol_sym.base.cache import cached_property
from maintpol_sym.derivation.slopes import change
from maintpol_sym.numerics.balls import PROOFS
from maintpol_sym.numerics.bounds import NOT_NEGATIVE, ONE, UNIT, UNKNOWN, ZERO, Bounds, around
from maintpol_sym.numerics.precision import INF, precision, two_to
from maintpol_sym.numerics.program import Program
from maintpol_sym.numerics.proved_quadrature import integrate_piece
from maintpol_sym.optimum.proof.law_functions import spelled_out
from maintpol_sym.optimum.proof.scopes import Box, Formulas, Scope
from maintpol_sym.symbols.bindings import unnested
from maintpol_sym.symbols.special import Binder

#: The bits of a quadrature, and the share of a total below which a piece needs none.
_BITS, _NEGLIGIBLE = 48, two_to(-40)
#: So far in a tail, a quadrature is dear and its digits are not needed.
_VANISHING = two_to(-1000)
#: Without a quadrature: the share of an integral that may stay in doubt, and the most pieces.
_DOUBT, _MOST_PIECES = two_to(-12), 48
_MOST_TERMS = 256


@lru_cache(maxsize=512)
def _slope(whole: sp.Expr, own: sp.Symbol) -> sp.Expr:
    return change(whole, own)


@lru_cache(maxsize=512)
def _endless(whole: sp.Expr, own: sp.Symbol) -> sp.Expr:
    """Its limit as `own` grows."""
    return value_at(whole, own, sp.oo)


@lru_cache(maxsize=256)
def _by_share(
    parts: tuple[sp.Expr, sp.Expr], variable: sp.Symbol, low: sp.Expr, high: sp.Expr
) -> tuple[sp.Expr, sp.Expr, Box]:
    """With T - t as T (1 - s), where t = s T, which shows that it is not negative; and the range
    of s. Each integral has an s of its own, since it may lie within another.
    """
    if any(variable in inner.variables for inner in parts[0].atoms(sp.Integral, sp.Sum)):
        return *parts, {}
    share = sp.Dummy("s", real=True)
    place = {variable: low + share * (high - low)}
    gaps = (part for part in sp.Tuple(*parts).atoms(sp.Add) if part.is_polynomial())
    factored = {gap: sp.factor_terms(gap.xreplace(place)) for gap in gaps if gap.has(variable)}
    return parts[0].xreplace(factored), parts[1].xreplace(factored), {share: UNIT}


@lru_cache(maxsize=256)
def _integrand(body: sp.Expr, variable: sp.Symbol) -> Program:
    others = sorted(body.free_symbols - {variable}, key=sp.default_sort_key)
    return Program([body], [variable, *others], repeated=True)


def middle(side: Bounds) -> arb:
    """A point that halves `side`, or its orders of size if it spans several."""
    low, high = side.low, side.high
    if high == INF:
        return (8 * low).mid() if low > 0 else arb(1)
    if low >= 0 and high > 4 * low:
        return (low * high).sqrt().mid() if low > 0 else (high / 8).mid()
    return ((low + high) / 2).mid()


class Total:
    """The rule for an integral or a sum."""

    def __init__(self, formulas: Formulas, whole: sp.Expr) -> None:
        self.formulas, self.whole, self.is_sum = formulas, whole, isinstance(whole, sp.Sum)
        self.body, self.variable, self.low, self.high = unnested(whole)
        self.names = sorted(formulas.variables(whole), key=sp.default_sort_key)
        self.inside = [own for own in self.names if own in formulas.variables(self.body)]
        self.inside = [own for own in self.inside if own != self.variable]
        self._corners: dict[object, Bounds] = {}
        #: By the values of the names in the body: points, and the totals between a base and each.
        self._running: dict[object, tuple[list[arb], list[Bounds]]] = {}

    @cached_property
    def closed(self) -> sp.Expr | None:
        formula = spelled_out(self.formulas.compiled, self.whole)
        return None if formula.has(sp.Integral, sp.Sum, Binder) else formula

    @cached_property
    def _length(self) -> sp.Expr:
        return self.high - self.low + int(self.is_sum)

    @cached_property
    def _parts(self) -> tuple[sp.Expr, sp.Expr, Box]:
        """The body, those of its factors that the names move, and any new names in them."""
        if not self.inside:
            return self.body, sp.S.One, {}
        parts = self.body, self.body.as_independent(*self.inside, as_Add=False)[1]
        if self.is_sum or self._length.has(sp.oo) or not self.formulas.variables(self._length):
            return *parts, {}
        return _by_share(parts, self.variable, self.low, self.high)

    def __call__(self, scope: Scope) -> Bounds:
        of = self.formulas.of
        box = {own: scope.box.get(own, UNKNOWN) for own in self.names}
        if not scope.rough and all(side.is_point for side in box.values()):
            return self._at(box)
        rough = Scope(box, rough=True)
        span = of(self.low, rough) | of(self.high, rough)
        body, moved, shares = self._parts
        over = rough.but({self.variable: span.marked(0), **shares})
        length = of(self._length, rough)
        found = of(body, over) * (length & NOT_NEGATIVE if self.is_sum else length)
        breaks = span.breaks | of(moved, over).breaks
        if not scope.rough:
            found &= self._sharply(box, rough, breaks)
        return found.marked(breaks)

    def _sharply(self, box: Box, rough: Scope, breaks: int) -> Bounds:
        least, most, slack = dict(box), dict(box), ZERO
        for own, side in box.items():
            if side.is_point:
                continue
            is_steady = own.is_integer or not breaks
            slope = self.formulas.of(_slope(self.whole, own), rough) if is_steady else UNKNOWN
            ends = around(side.low), around(side.high)
            if slope.direction:
                least[own], most[own] = ends[:: slope.direction]
            elif self.closed is not None:
                return self.formulas.of(self.closed, Scope(box))
            elif own not in self.inside:
                least[own] = most[own] = ends[0]
                slack += slope * (side - ends[0])
        return Bounds(self._at(least).low, self._at(most).high) + slack

    def _at(self, box: Box) -> Bounds:
        key = tuple(side.key for side in box.values())
        if key not in self._corners:
            self._corners[key] = self._value(Scope({k: v.marked(0) for k, v in box.items()}))
        return self._corners[key]

    def _value(self, scope: Scope) -> Bounds:
        of = self.formulas.of
        for own, side in scope.box.items():
            if side.low == INF:
                endless = _endless(self.whole, own)
                is_open = spelled_out(self.formulas.compiled, endless).has(sp.Integral, sp.Sum)
                if own in self.inside or not is_open:
                    return of(endless, scope)
        low, high = of(self.low, scope), of(self.high, scope)
        if not self.is_sum and low.is_point and high.is_point and low.low == high.low:
            # From T to 2 T, something may be left in the limit.
            return ZERO if low.is_finite or self.high == sp.oo else UNKNOWN
        if self.closed is not None and (high.low < INF or self.high == sp.oo):
            return of(self.closed, scope)
        if not (low.is_finite and (high.is_finite or high.low == INF)):
            return UNKNOWN
        if self.is_sum:
            if not (low.is_point and high.is_point):
                return UNKNOWN
            if high.low < low.low:
                return ZERO
            return self._between(low.low - 1, high.low, scope)
        if self.high == sp.oo:
            found = self._beyond(low.low, scope)
        else:
            found = self._between(low.low, high.low, scope)
        for end, side in ((low, -ONE), (high, ONE)):
            if not end.is_point:
                found += side * UNIT * self._by_height(end, scope)
        return found

    def _between(self, start: arb, end: arb, scope: Scope) -> Bounds:
        """The integral between two points, or the sum of the terms past `start` up to `end`."""
        key = tuple(scope.box[own].key for own in self.inside)
        points, totals = self._running.setdefault(key, ([start], [ZERO]))

        def up_to(point: arb) -> Bounds:
            place = bisect_left(points, point)
            if place == len(points) or points[place] != point:
                known = totals[max(place - 1, 0)]
                if place:
                    found = known + self._piece(Bounds(points[place - 1], point), scope, known.size)
                else:
                    found = known - self._piece(Bounds(point, points[0]), scope, known.size)
                points.insert(place, point)
                totals.insert(place, found)
            return totals[place]

        first = up_to(start)
        return (up_to(end) - first).marked(0)

    def _beyond(self, start: arb, scope: Scope) -> Bounds:
        """The integral to infinity. It is added up from there, so that a tail keeps its digits."""
        key = tuple(scope.box[own].key for own in self.inside)
        points, totals = self._running.setdefault(key, ([INF], [ZERO]))
        place = bisect_left(points, start)
        if points[place] != start:
            known = totals[place]
            found = known + self._piece(Bounds(start, points[place]), scope, known.size)
            points.insert(place, start)
            totals.insert(place, found.marked(0))
        return totals[place]

    def _height(self, span: Bounds, scope: Scope) -> Bounds:
        return self.formulas.of(self.body, scope.but({self.variable: span}))

    def _by_height(self, span: Bounds, scope: Scope) -> Bounds:
        """Bounds from those on the body, and towards 0 or infinity from how fast it fades."""
        found = self._height(span, scope) * (around(span.high) - around(span.low))
        if span.high == INF or not (found.is_finite or self.is_sum):
            stretch = self.formulas.stretch(self.variable, scope.but({self.variable: span}))
            found &= stretch.area(self.body) if stretch else UNKNOWN
        return found

    def _piece(self, span: Bounds, scope: Scope, size: arb) -> Bounds:
        """The total over `span`, which is to be added to one of about that `size`."""
        if self.is_sum:
            return self._by_terms(span, scope, size)
        found = self._by_height(span, scope)
        if found.width <= size * _NEGLIGIBLE + _VANISHING and found.is_finite:
            return found
        if not (sharp := self._by_quadrature(span, scope)).is_finite:
            sharp = self._by_halves(span, scope, size)
        return found & sharp

    def _by_terms(self, span: Bounds, scope: Scope, size: arb) -> Bounds:
        total, index = ZERO, span.low
        for done in range(_MOST_TERMS + 1):
            if index >= span.high:
                return total
            if done >= 8 and done.bit_count() == 1:
                rest = self._by_height(Bounds(index, span.high), scope)
                slack = (size + total.size) * _NEGLIGIBLE
                if done == _MOST_TERMS or rest.is_point or rest.width <= slack:
                    break
            index += 1
            total += self._height(around(index), scope)
        return total + rest

    def _by_quadrature(self, span: Bounds, scope: Scope) -> Bounds:
        body = spelled_out(self.formulas.compiled, self.body)
        if body.has(sp.Integral, sp.Sum, sp.Product, sp.Limit, Binder):
            return UNKNOWN
        program = _integrand(body, self.variable)
        given = [self.formulas.of(own, scope) for own in program.arguments[1:]]
        if not all(z.is_finite and 2 * z.width <= z.size for z in given):
            return UNKNOWN
        constants = [z.ball for z in given]
        with precision(_BITS if all(z.is_narrow for z in given) else _BITS * 2 // 3):
            value = integrate_piece(PROOFS, program, constants, span.low, span.high)
        return around(value)

    def _by_halves(self, span: Bounds, scope: Scope, size: arb) -> Bounds:
        """Halves the piece that is most in doubt, again and again."""
        order = count()

        def entry(piece: Bounds) -> tuple[float, int, Bounds, Bounds]:
            value = self._by_midpoint(piece, scope)
            return -float(value.width), next(order), piece, value

        pieces = [entry(span)]
        while True:
            total = sum((value for *_, value in pieces), ZERO)
            is_sharp = total.is_finite and total.width <= (size / 8 + total.size) * _DOUBT
            if is_sharp or len(pieces) >= _MOST_PIECES:
                return total
            piece = heapq.heappop(pieces)[2]
            cut = middle(piece)
            if not piece.low < cut < piece.high:
                return total
            for half in (Bounds(piece.low, cut), Bounds(cut, piece.high)):
                heapq.heappush(pieces, entry(half))

    def _by_midpoint(self, span: Bounds, scope: Scope) -> Bounds:
        """With slopes from a to b, the area is within (b - a) w^2/8 of w f(middle)."""
        found, over = self._by_height(span, scope), scope.but({self.variable: span})
        if not span.is_finite or self.formulas.of(self.body, over).breaks:
            return found
        slope = self.formulas.of(derivative(self.body, self.variable), over)
        length, centre = (around(x) for x in (span.high - span.low, (span.low + span.high) / 2))
        error = (slope - slope) * length * length / around(arb(8))
        return found & self._height(centre, scope) * length + error
