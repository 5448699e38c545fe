"""Branch and bound: boxes that together cover the decisions' ranges, none with a cheaper point.

A box is done with if it breaks a constraint throughout, if its cost is nowhere below the winner's
c, or if in one decision the cost K/D, or the excess K - c D, never rises towards the winner. From a
cheaper point in a box of that last kind, one could move nearer to the winner and stay cheaper.
After finitely many such moves one would be in a dear box or beside the winner, where nothing is
cheaper. So no tolerance is involved, and a tail that is flat to a thousand digits is settled by the
sign of its slope. Any other box is halved.
"""

from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import sympy as sp
from flint import arb

from maintpol_sym.numerics.bounds import ONE, Bounds, around
from maintpol_sym.numerics.precision import INF, two_to
from maintpol_sym.optimum.problem import ROUGH, magnitude
from maintpol_sym.optimum.proof.landscape import Landscape
from maintpol_sym.optimum.proof.scopes import Box, Scope

#: A side is not halved below this share of its place, nor beyond this binary order of its scale.
_NARROWEST, _FURTHEST = two_to(-60), 4096


@dataclass(frozen=True)
class Outcome:
    """Whether the proof is complete; if not, perhaps a point that is proved to be cheaper."""

    proved: bool
    cheaper: Mapping[str, arb] | None = None


PROVED, OPEN = Outcome(True), Outcome(False)


@dataclass(frozen=True)
class Cover:
    """`targets` are the winner's place, `scales` the decisions' usual sizes, `best` its cost."""

    landscape: Landscape
    targets: Mapping[sp.Symbol, arb]
    scales: Mapping[sp.Symbol, arb]
    best: Bounds
    #: Whether `best` is proved to hold the least cost beside the winner, and not just one above it.
    is_sharp: bool
    #: The decisions for which nothing is cheaper where they equal their targets.
    settled: Collection[sp.Symbol]

    def of(self, boxes: Iterable[Box]) -> Outcome:
        """Wide boxes come first, so that a cheaper point shows before the work runs out."""
        waiting, outcome, landscape = deque(boxes), PROVED, self.landscape
        while waiting:
            box = waiting.popleft()
            scope = landscape.scope(box, self.best)
            if any(test(scope, False) for test in self._tests(scope)):
                continue
            cuts = {own: cut(own, side, self.scales[own]) for own, side in box.items()}
            place = {own: box[own].low if at is None else at for own, at in cuts.items()}
            centre = scope.but({own: around(at) for own, at in place.items()})
            if landscape.allows(centre) and landscape.cost(centre).high < self.best.low:
                return Outcome(False, {own.name: at for own, at in place.items()})
            # What fails at one point fails for the box, and for some part of it however small.
            hopeful = [test for test in self._tests(scope) if test(centre, False)]
            if any(test(scope, True) for test in hopeful):
                continue
            wide = [own for own, at in cuts.items() if at is not None]
            if not wide or not (hopeful or any(t(centre, False) for t in self._tests(centre))):
                outcome = OPEN
                continue
            if len(wide) > 1:
                # Where halving one decision for ever would settle the box, that one is halved.
                lines = {own: scope.but({own: centre.box[own]}) for own in wide}
                wide = [own for own in wide if any(t(lines[own], False) for t in hopeful)] or wide
            own = max(wide, key=lambda own: _breadth(own, box[own], self.scales[own]))
            waiting += ({**box, own: half} for half in halves(own, box[own], place[own]))
        return outcome

    def _tests(self, scope: Scope) -> Iterator[Callable[[Scope, bool], bool]]:
        """The ways in which a box may be done with. Each can look `closely`, which is dearer."""
        landscape = self.landscape
        if landscape.margins:
            yield landscape.rules_out
        for own, target in self.targets.items():
            side = scope.box[own]
            sign = 1 if side.low >= target else -1 if side.high <= target else 0
            # A point that is at its target in this decision cannot move in it.
            touches = target in (side.low, side.high)
            if sign and not (touches and (side.is_point or own not in self.settled)):
                # At an end the excess is 0 only if D stays bounded. The cost is c in any case.
                by_excess = self.is_sharp and (not touches or landscape.length(scope).is_finite)
                if by_excess:
                    yield partial(self._leads_home, own, sign, landscape.has_lean)
                if not by_excess or len(self.targets) == 1:
                    yield partial(self._leads_home, own, sign, landscape.has_slope)
        yield landscape.is_dear

    def _leads_home(
        self, own: sp.Symbol, sign: int, has_sign: Callable[..., bool], scope: Scope, closely: bool
    ) -> bool:
        """A count moves on to the next one beyond the box, which must be allowed too."""
        side, landscape = scope.box[own], self.landscape
        path = steps = scope
        if own.is_integer:
            path = scope.but({own: side | (side - ONE if sign > 0 else side + ONE)})
            steps = scope.but({own: side - ONE}) if sign > 0 else scope
        return (
            has_sign(own, sign, steps, closely)
            and (landscape.has_no_gap(path) if own.is_integer else landscape.is_unbroken(path))
            and landscape.allows(path, closely)
        )


def _orders(place: arb, scale: arb) -> int:
    return abs(magnitude(place) - magnitude(scale))


def cut(own: sp.Symbol, side: Bounds, scale: arb) -> arb | None:
    """Where to halve `side`. Towards 0 or infinity, the orders of size from `scale` double."""
    low, high = side.low, side.high
    if low < 0 < high:
        return arb(0)
    if low < 0:
        mirrored = cut(own, -side, scale)
        at = None if mirrored is None else -mirrored
        return at if at is None or not own.is_integer or at < high else high - 1
    if high == INF:
        orders = _orders(low, scale) if low > 0 else 0
        at = scale if 2 * low < scale else low * two_to(max(orders, 1))
    elif low.is_zero() and not own.is_integer:
        orders = _orders(high, scale)
        at = scale if high > 2 * scale else high * two_to(-max(orders, 1))
    else:
        orders, at = 0, (low * high).sqrt() if high > 4 * low > 0 else (low + high) / 2
        if not high - low > high * _NARROWEST:
            return None
    if own.is_integer:
        # The next count must be exact too.
        return at.mid().floor() if magnitude(at) < ROUGH else None
    return at.mid() if orders < _FURTHEST else None


def halves(own: sp.Symbol, side: Bounds, at: arb) -> tuple[Bounds, Bounds]:
    return Bounds(side.low, at), Bounds(at + 1 if own.is_integer else at, side.high)


def _breadth(own: sp.Symbol, side: Bounds, scale: arb) -> float:
    """Of two sides, the broader is halved. One that reaches 0 or infinity narrows as it recedes."""
    near, far = sorted((abs(side.low), abs(side.high)))
    if side.low < 0 < side.high or (near.is_zero() and far == INF):
        return float("inf")
    if near.is_zero() or far == INF:
        is_outer = near >= scale if far == INF else far <= scale
        return 4 / (1 + is_outer * _orders(far if near.is_zero() else near, scale)) ** 2
    return float((far / near).log()) * (2 if own.is_integer else 1)
