"""What can be proved of a problem's cost over a box: its size, and the signs of its slopes."""

from collections.abc import Callable, Mapping
from functools import lru_cache, partial

import sympy as sp
from flint import arb

from maintpol_sym.algebra.derivatives import derivative
from maintpol_sym.derivation.slopes import Slope, slope
from maintpol_sym.numerics.bounds import GAP, NOT_NEGATIVE, UNKNOWN, Bounds, around
from maintpol_sym.numerics.precision import INF, two_to
from maintpol_sym.optimum.monotone import rises_by_proof
from maintpol_sym.optimum.problem import Problem
from maintpol_sym.optimum.proof.chords import by_chords
from maintpol_sym.optimum.proof.enclosures import Enclosures
from maintpol_sym.optimum.proof.scopes import Box, Scope
from maintpol_sym.optimum.proof.separation import moved_totals, separated
from maintpol_sym.symbols.names import unfold

#: A cost with which others are compared.
LEVEL = sp.Dummy("c", real=True)
#: A limit at infinity is bounded by the values from this many times further out.
_FURTHER = two_to(16)


@lru_cache(maxsize=512)
def _slope(top: sp.Expr, bottom: sp.Expr, own: sp.Symbol) -> Slope:
    """With its expression as u D - K w, since a factored one may have cancelled the integrals."""
    found = slope(top, bottom, own)
    u, w = unfold(found.u), unfold(found.w)
    return Slope(own, u * unfold(bottom) - unfold(top) * w if w != 0 else u, u, w)


@lru_cache(maxsize=512)
def _lean(of: Slope) -> sp.Expr:
    return of.u - LEVEL * of.w


@lru_cache(maxsize=512)
def _bend(top: sp.Expr, bottom: sp.Expr, own: sp.Symbol, other: sp.Symbol) -> sp.Expr:
    """The derivative of u D - K w. By its own decision, u D' and K' w cancel."""
    found = _slope(top, bottom, own)
    if own != other or found.w == 0:
        return derivative(found.expr, other)
    return derivative(found.u, own) * unfold(bottom) - unfold(top) * derivative(found.w, own)


@lru_cache(maxsize=512)
def _rise(excess: sp.Expr, own: sp.Symbol) -> sp.Expr:
    """With like terms gathered, since bounds on f - f are not zero."""
    terms = sp.Add.make_args(derivative(excess, own))
    gathered: dict[sp.Expr, sp.Expr] = {}
    for fixed, moving in (term.as_independent(own, as_Add=False) for term in terms):
        gathered[moving] = gathered.get(moving, sp.S.Zero) + fixed
    return sp.Add(*(fixed * moving for moving, fixed in gathered.items()))


class Landscape:
    """The cost K/D is at least c where the excess K - c D is not negative, since D is not."""

    def __init__(self, problem: Problem) -> None:
        self.problem, compiled = problem, problem.compiled
        self.formulas = Enclosures(problem)
        self.of = self.formulas.of
        self.decisions = [compiled.axes[name].symbol for name in problem.free]
        self._reals = [own for own in self.decisions if not own.is_integer]
        self.is_monotone = bool(problem.free) and rises_by_proof(problem)
        self._sides = separated(compiled, () if self.is_monotone else tuple(self.decisions))
        self.top, self.bottom = map(unfold, self._sides)
        self.excess = self.top - LEVEL * self.bottom
        #: Each margin, and whether it must be positive. A decision's formula must keep its range.
        self.margins = [
            (unfold(margin), constraint.strict)
            for margin, constraint in zip(compiled.margins, compiled.case.constraints, strict=True)
        ] + [(-excess, False) for excess in compiled.excesses]

    def slope(self, own: sp.Symbol) -> Slope:
        return _slope(*self._sides, own)

    def lean(self, own: sp.Symbol) -> sp.Expr:
        """It has the sign of the slope of the excess, or of its next difference."""
        return _lean(self.slope(own))

    def rise(self, own: sp.Symbol) -> sp.Expr:
        """The derivative of the excess. Unlike the lean, it is not multiplied out."""
        return _rise(self.excess, own)

    def bend(self, own: sp.Symbol, other: sp.Symbol) -> sp.Expr:
        return _bend(*self._sides, own, other)

    @property
    def is_out_of_reach(self) -> bool:
        """Whether a slope holds an integral or a series that must be done anew for every box.

        That is so if a decision is in every term, and there is no closed form. It takes several
        times the work that a proof may have, unless a monotone slope needs only a few points.
        """
        if self.is_monotone:
            return False
        leans = sp.Tuple(*map(self.lean, self.decisions))
        return bool(moved_totals(self.problem.compiled, leans, tuple(self.decisions)))

    def length(self, scope: Scope) -> Bounds:
        found = self.of(self.bottom, scope)
        return found & NOT_NEGATIVE if self.problem.compiled.has_positive_bottom else found

    def cost(self, scope: Scope) -> Bounds:
        return self.of(self.top, scope) / self.length(scope)

    def is_unbroken(self, scope: Scope) -> bool:
        """Whether the cost is continuous in the real decisions, so that its slopes say all."""
        length = self.length(scope)
        if all(own.is_integer or scope.box[own].is_point for own in self.decisions):
            return bool(length.low >= 0)
        return bool(length.low >= 0) and not (length.breaks or self.of(self.top, scope).breaks)

    def has_no_gap(self, scope: Scope) -> bool:
        """Whether every count has a cost, so that its differences say all."""
        length = self.length(scope)
        return bool(length.low >= 0) and not (length.breaks | self.of(self.top, scope).breaks) & GAP

    def allows(self, scope: Scope, closely: bool = False) -> bool:
        """Whether every point of the box meets the constraints."""
        return all(self._keeps(m, 1, strict, scope, closely) for m, strict in self.margins)

    def rules_out(self, scope: Scope, closely: bool) -> bool:
        """Whether one constraint is broken throughout the box."""
        return any(self._keeps(m, -1, not strict, scope, closely) for m, strict in self.margins)

    def _keeps(
        self,
        expr: sp.Expr,
        sign: int,
        strict: bool,
        scope: Scope,
        closely: bool,
        slope_by: Callable[[sp.Symbol], sp.Expr] | None = None,
    ) -> bool:
        """Whether `expr` keeps `sign`. Its slopes are looked at only if that is done `closely`."""
        found = self.of(expr, scope)
        if _holds(found, sign, strict) or _holds(found, -sign, not strict) or not closely:
            return _holds(found, sign, strict)
        slopes = {own: slope_by(own) if slope_by else derivative(expr, own) for own in self._reals}
        return self._has_sign(expr, sign, scope, slopes, slopes, strict)

    def is_dear(self, scope: Scope, closely: bool) -> bool:
        """Whether no cost in the box is below the `LEVEL` that the scope holds."""
        if not (self.length(scope).low >= 0 or self._keeps(self.bottom, 1, False, scope, True)):
            return False
        if not closely:
            return _holds(self.of(self.excess, scope), 1)
        rises = {own: self.rise(own) for own in self._reals}
        leans = {own: self.lean(own) for own in self.decisions}
        return self._has_sign(self.excess, 1, scope, rises, leans)

    def has_slope(self, own: sp.Symbol, sign: int, scope: Scope, closely: bool) -> bool:
        """Whether the cost's slope in `own`, or its next difference, never has the other sign."""
        if self.is_monotone and (face := _face(scope.box[own], -sign)) is not None:
            scope = scope.but({own: face})
        bend = partial(self.bend, own)
        return self._keeps(self.slope(own).expr, sign, False, scope, closely, bend)

    def has_lean(self, own: sp.Symbol, sign: int, scope: Scope, closely: bool) -> bool:
        """The same for the excess, whose slope holds neither K nor D and so has tighter bounds."""
        return self._keeps(self.lean(own), sign, False, scope, closely) or (
            not own.is_integer and self._keeps(self.rise(own), sign, False, scope, False)
        )

    def _has_sign(
        self,
        expr: sp.Expr,
        sign: int,
        scope: Scope,
        slopes: Mapping[sp.Symbol, sp.Expr],
        signs: Mapping[sp.Symbol, sp.Expr],
        strict: bool = False,
    ) -> bool:
        """Whether `sign` times `expr` is never negative. `signs` have the signs of its `slopes`.

        Where it is monotone in a decision, only one face of the box counts. In the other real
        decisions, it is its value in the middle plus its slopes times the distances from there.
        """
        holds = partial(_holds, sign=sign, strict=strict)
        breaks, box = self.of(expr, scope).breaks, dict(scope.box)
        for own, rising in signs.items():
            if not (breaks & GAP if own.is_integer else breaks) and not box[own].is_point:
                way = self.of(rising, scope).direction
                way = way or (self.of(slopes[own], scope).direction if own in slopes else 0)
                way = way or self._at_the_ends(rising, scope).direction
                if way and (face := _face(box[own], -sign * way)) is not None:
                    box[own], scope = face, Scope({**box, own: face})
        if holds(self.of(expr, scope)) or holds(self._at_the_ends(expr, scope)):
            return True
        wide = [own for own in slopes if box[own].is_finite and not box[own].is_point]
        if breaks or not wide:
            return False
        centre = {own: around(((box[own].low + box[own].high) / 2).mid()) for own in wide}
        found = self.of(expr, scope.but(centre))
        for own in wide:
            if holds(found):
                found += self.of(slopes[own], scope) * (box[own] - centre[own])
        return holds(found)

    def _at_the_ends(self, expr: sp.Expr, scope: Scope) -> Bounds:
        """Bounds from how the terms grow, in each decision that reaches 0 or infinity.

        They are dear. With two decisions, bounds that are finite are rather narrowed by halving.
        """
        found = self.of(expr, scope)
        for own in self.decisions:
            side = scope.box[own]
            is_wanted = len(self.decisions) == 1 or not found.is_finite
            reaches = side.high == INF or side.low.is_zero()
            if is_wanted and reaches and (stretch := self.formulas.stretch(own, scope)):
                found &= stretch.bounds(expr)
                if not found.direction and (other := by_chords(expr)) != expr:
                    found &= stretch.bounds(other)
        return found

    def scope(self, box: Box, level: Bounds = UNKNOWN) -> Scope:
        return Scope({**box, LEVEL: level})


def _holds(found: Bounds, sign: int, strict: bool = False) -> bool:
    """Whether all values have `sign`, or are 0 if that is not `strict`."""
    least = found.low if sign > 0 else -found.high
    return bool(least > 0 if strict else least >= 0)


def _face(side: Bounds, end: int) -> Bounds | None:
    """The lower (-1) or upper (1) end of `side`. For infinity, a stretch that leads there."""
    place: arb = side.high if end > 0 else side.low
    if place.is_finite():
        return around(place)
    return Bounds((side.low * _FURTHER).mid(), INF) if end > 0 and side.low > 0 else None
