"""A box round a winner that is stationary or on a constraint, in which no other point is better."""

from collections.abc import Iterator

import sympy as sp

from maintpol_sym.algebra.derivatives import derivative
from maintpol_sym.numerics.bounds import Bounds, around
from maintpol_sym.numerics.precision import two_to
from maintpol_sym.optimum.proof.landscape import Landscape
from maintpol_sym.optimum.proof.scopes import Box, Scope

#: The core is tried at these binary orders of the winner's distance from 0 or the nearest end.
_RADII = (2, 3, 4, 5, 6, 8, 10, 13, 16, 20, 24, 30, 36, 44)


def core_of(
    landscape: Landscape, point: Box, best: Bounds, ranges: Box, certified: bool
) -> Box | None:
    """The widest of a few boxes round `point`, at which the cost is `best`, that is a core."""
    binding = landscape.problem.binding
    for box in _shrinking(point, ranges):
        scope = landscape.scope(box, best)
        if not landscape.is_unbroken(scope):
            continue
        if binding:
            holds = len(box) == len(binding.places) == 1 and _is_an_edge(
                landscape, scope, *binding.places
            )
        else:
            forms = (landscape.lean, landscape.rise) if certified else ()
            holds = (
                (len(box) == 1 and _is_a_valley(landscape, scope))
                or any(_is_a_bowl(landscape, scope, [*map(form, box)]) for form in forms)
            ) and landscape.allows(scope, closely=True)
        if holds:
            return box
    return None


def _shrinking(point: Box, ranges: Box) -> Iterator[Box]:
    for order in _RADII:
        box = {}
        for own, at in point.items():
            gaps = (at.low - ranges[own].low, ranges[own].high - at.high, abs(at.low))
            radius = min((gap.mid() for gap in gaps if gap > 0), default=two_to(0))
            radius = (radius if radius.is_finite() else two_to(0)) * two_to(-order)
            box[own] = (at + Bounds(-radius, radius)) & ranges[own]
        yield box


def _changes_sign(landscape: Landscape, expr: sp.Expr, sign: int, scope: Scope) -> bool:
    """Whether `expr` has `sign` at the upper end of the decision, and the other at the lower."""
    (own,) = landscape.decisions
    side = scope.box[own]
    left, right = (
        landscape.of(sign * expr, scope.but({own: around(x)})) for x in (side.low, side.high)
    )
    return bool(left.high < 0 < right.low)


def _is_a_valley(landscape: Landscape, scope: Scope) -> bool:
    """Whether the slope in the one decision rises through zero, just once."""
    (own,), of = landscape.decisions, landscape.of
    slope = landscape.slope(own).expr
    rises = landscape.is_monotone or (
        not of(slope, scope).breaks and of(landscape.bend(own, own), scope).low > 0
    )
    return rises and _changes_sign(landscape, slope, 1, scope)


def _is_a_bowl(landscape: Landscape, scope: Scope, slopes: list[sp.Expr]) -> bool:
    """For `slopes` with the signs of those of the excess, which are zero at a certified winner.

    If each of two rises in its own decision faster than the other decision moves it, there are
    weights such that the decision that is furthest from the winner always gains by moving to it.
    """
    of, decisions = landscape.of, landscape.decisions
    if any(of(slope, scope).breaks for slope in slopes):
        return False
    rises = [of(derivative(*pair), scope) for pair in zip(slopes, decisions, strict=True)]
    if len(rises) == 1 or not all(rise.low > 0 for rise in rises):
        return all(rise.low > 0 for rise in rises)
    first, last = (
        of(derivative(*pair), scope) for pair in zip(slopes, decisions[::-1], strict=True)
    )
    margin, across = (rises[0] * rises[1]).low, first * last
    return bool(across.high < margin and (-across).high < margin)


def _is_an_edge(landscape: Landscape, scope: Scope, place: int) -> bool:
    """Whether one margin changes sign just once, and the cost rises on the side that it allows."""
    (own,), of = landscape.decisions, landscape.of
    margin = landscape.margins[place][0]
    others = (of(m, scope) for k, (m, _) in enumerate(landscape.margins) if k != place)
    if of(margin, scope).breaks or not all(other.low > 0 for other in others):
        return False
    inwards = of(derivative(margin, own), scope).direction
    return bool(
        inwards
        and _changes_sign(landscape, margin, inwards, scope)
        and landscape.has_slope(own, inwards, scope, closely=True)
    )
