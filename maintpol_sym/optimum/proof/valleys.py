"""Local minima in one real decision that are below a given cost, and that a search missed."""

from collections import deque
from collections.abc import Iterator, Sequence

from flint import arb

from maintpol_sym.algebra.derivatives import derivative
from maintpol_sym.numerics.bounds import Bounds, around
from maintpol_sym.numerics.precision import two_to
from maintpol_sym.optimum.proof.cover import cut, halves
from maintpol_sym.optimum.proof.landscape import Landscape

#: A stretch that is this share of its place and still has no sign holds a kink, or a flat spot.
_NARROW = two_to(-36)


def missed_valleys(
    landscape: Landscape, span: Bounds, scale: arb, known: Sequence[Bounds], level: arb
) -> Iterator[arb]:
    """A point near each. A stretch is halved until it is dear, or has one turn at most."""
    (own,) = landscape.decisions
    slope, waiting = landscape.slope(own).expr, deque([span])
    top, bottom = landscape.top, landscape.bottom
    # The slope as it is derived has its powers of sums multiplied out, which blurs a narrow dip.
    plain = derivative(top, own) * bottom - top * derivative(bottom, own)
    while waiting:
        side = waiting.popleft()
        scope = landscape.scope({own: side}, around(level))
        if landscape.of(plain, scope).direction or any(
            landscape.is_dear(scope, closely)
            or landscape.rules_out(scope, closely)
            or any(landscape.has_slope(own, sign, scope, closely) for sign in (-1, 1))
            for closely in (False, True)
        ):
            continue
        bend = landscape.of(landscape.bend(own, own), scope)
        is_simple = bend.direction and not landscape.of(slope, scope).breaks
        at = cut(own, side, scale)
        if at is None:
            continue
        if not (side.is_finite and (is_simple or side.width < side.size * _NARROW)):
            waiting += halves(own, side, at)
            continue
        left, right = (
            landscape.of(slope, scope.but({own: around(x)})) for x in (side.low, side.high)
        )
        is_known = any(place.low <= side.high and side.low <= place.high for place in known)
        if left.low <= 0 <= right.high and not is_known:
            if side.width < side.size * two_to(-16):
                yield at
            else:
                waiting += halves(own, side, at)
