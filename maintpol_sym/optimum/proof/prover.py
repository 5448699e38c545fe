"""Whether a winner is the global optimum, by proof."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import product

import sympy as sp
from flint import arb

from maintpol_sym.base.errors import InputError, NotComputable
from maintpol_sym.base.limits import within
from maintpol_sym.numerics.bounds import ONE, UNKNOWN, Bounds, around
from maintpol_sym.numerics.precision import INF, precision, two_to
from maintpol_sym.optimum.candidates import Candidate
from maintpol_sym.optimum.line import DecisionLine
from maintpol_sym.optimum.problem import ROUGH, Pin, Problem
from maintpol_sym.optimum.proof.cores import core_of
from maintpol_sym.optimum.proof.cover import OPEN, Cover, Outcome
from maintpol_sym.optimum.proof.landscape import Landscape
from maintpol_sym.optimum.proof.scopes import Box
from maintpol_sym.optimum.proof.valleys import missed_valleys

#: The work for a proof in one decision and in two, in the amounts that `within` counts.
_WORK = (1.0, 4.0)
_BITS = 96
#: Errors this many bits below the winner's cost or place cannot change a digit that is given.
_SPARE_BITS = 16


def proof_of(problem: Problem, winner: Candidate, certified: bool, bits: int) -> Outcome:
    """`winner` is good to `bits` bits, and its balls are proved if it is `certified`."""
    if winner.cost == -INF:
        return Outcome(certified)
    if any(law.jumps for law in problem.compiled.laws.values()):
        return OPEN  # The bounds are for continuous laws that reach probability 1.
    if len(problem.free) > len(_WORK) or not _every_cycle_ends(problem):
        return OPEN
    pins = winner.problem.pins
    needs_digits = any(
        pin.tied if pin.kind == "whole" else pin.value not in (0, sp.oo) for pin in pins.values()
    )

    def attempt() -> Outcome:
        needed = max(_BITS, bits + 3 * _SPARE_BITS) if needs_digits else _BITS
        with precision(needed + problem.spare_bits):
            try:
                if Landscape(problem).is_out_of_reach:
                    return OPEN
                return _Proof(winner, certified, bits).over(problem)
            except (NotComputable, InputError):
                return OPEN  # A derivative or a limit that the bounds need has no formula.

    return within(_WORK[len(problem.free) - 1], attempt) or OPEN


def valleys_left_out(problem: Problem, minima: Sequence[Candidate], level: arb) -> list[arb]:
    """Points near the local minima below `level` that are not among `minima`, as far as the work
    for half a proof reaches. The problem has one real decision.
    """
    found: list[arb] = []

    def scan() -> None:
        with precision(_BITS + problem.spare_bits), suppress(NotComputable, InputError):
            landscape = Landscape(problem)
            (own,) = landscape.decisions
            known = [
                around(c.bracket[0]) | around(c.bracket[1])
                if c.bracket
                else landscape.of(c.problem.pins[own.name].value)
                for c in minima
            ]
            span, scale = _range(landscape, own), _scale(problem, own)
            for point in missed_valleys(landscape, span, scale, known, level):
                found.append(point)

    within(_WORK[0] / 2, scan)
    return found


def _every_cycle_ends(problem: Problem) -> bool:
    """Failures never stop, so a chance that stays positive, whatever is decided, ends a cycle."""
    compiled = problem.compiled
    if compiled.cycle.endless is None:
        return True
    chance = compiled.final_ending.outputs[0]
    with precision(ROUGH):
        return bool(Landscape(problem).of(chance).low > 0)


class _Proof:
    def __init__(self, winner: Candidate, certified: bool, bits: int) -> None:
        self.winner, self.certified, self.bits = winner, certified, bits
        symbols = winner.problem.compiled.case.symbols
        self.point = {symbols[name]: around(ball) for name, ball in winner.point.items()}
        self.at_home = Landscape(winner.problem)
        self.best = around(winner.cost)
        if not certified:
            found = self.at_home.cost(self.at_home.scope(self.point))
            self.best = (
                found if found.low <= self.best.high and self.best.low <= found.high else UNKNOWN
            )

    @property
    def doubt(self) -> arb:
        """A saving that the digits of the cost could not show."""
        return self.best.size * two_to(-self.bits + _SPARE_BITS)

    def over(self, problem: Problem) -> Outcome:
        """The face on which a pinned decision keeps its value is a proof of its own."""
        if not self.best.is_finite:
            return OPEN
        if not problem.free:
            scope = self.at_home.scope({})
            is_allowed = self.at_home.allows(scope) or self._is_on_an_edge()
            return Outcome(is_allowed and self._has_the_same_cost(problem))
        landscape, pins = Landscape(problem), self.winner.problem.pins
        ranges = {own: _range(landscape, own) for own in landscape.decisions}
        if any(side.breaks for side in ranges.values()):
            return OPEN
        pinned = [own for own in ranges if own.name in pins]
        places = {own: self._place(landscape, own) for own in ranges}
        if any(place.breaks for place in places.values()):
            return OPEN
        targets = {own: place.ball.mid() for own, place in places.items()}
        scales = {
            own: abs(at) if at.is_finite() and not at.is_zero() else _scale(problem, own)
            for own, at in targets.items()
        }
        settled = pinned[:1] if len(ranges) > 1 else [*ranges]
        if pinned:
            own, pin = pinned[0], pins[pinned[0].name]
            face = self.over(problem.pinned(own.name, pin))
            if face.cheaper:
                return Outcome(False, {**face.cheaper, own.name: targets[own]})
            core = (
                self._round_a_pin(landscape, own, pin, places[own], ranges) if face.proved else None
            )
            for own in pinned[1:] if core else ():
                face = self.over(problem.pinned(own.name, pins[own.name]))
                if face.cheaper:
                    return Outcome(False, {**face.cheaper, own.name: targets[own]})
                settled += [own] * (face.proved and places[own].is_point)
        else:
            core = core_of(self.at_home, places, self.best, ranges, self.certified)
            if not (core or self.winner.problem.binding) and len(ranges) == 1:
                core = self._sliver(landscape, *places.values(), *ranges.values())
                core = core if core and landscape.allows(landscape.scope(core)) else None
        is_sharp = self.certified or not self.point
        cover = Cover(landscape, targets, scales, self.best, is_sharp, settled)
        return cover.of(_outside(core, ranges)) if core else OPEN

    def _has_the_same_cost(self, corner: Problem) -> bool:
        """Limits in two decisions may depend on the order in which they are taken."""
        if corner.compiled is self.winner.problem.compiled:
            return True
        found = Landscape(corner).cost(self.at_home.scope({}))
        return bool(found.is_finite and found.high >= self.best.low)

    def _is_on_an_edge(self) -> bool:
        """A margin that cannot be told from zero holds with equality, as for the search."""
        values = (self.at_home.of(margin) for margin, _ in self.at_home.margins)
        return all(z.low >= 0 or (z.high >= 0 and z.width < two_to(-ROUGH)) for z in values)

    def _place(self, landscape: Landscape, own: sp.Symbol) -> Bounds:
        if (pin := self.winner.problem.pins.get(own.name)) is None:
            return self.point[own]
        value = pin.value if pin.shown is None else pin.shown
        return UNKNOWN if landscape.formulas.variables(value) else landscape.of(value)

    def _round_a_pin(
        self, landscape: Landscape, own: sp.Symbol, pin: Pin, place: Bounds, ranges: Box
    ) -> Box | None:
        """The face of a pin, or a sliver round it."""
        if own.is_integer:
            if pin.tied and len(ranges) == 1:
                cost = landscape.cost(landscape.scope({own: place + ONE}))
                place |= place + ONE if cost.low >= self.best.low - self.doubt else place
            return {**ranges, own: place}
        if place.is_point and (len(ranges) > 1 or not place.is_finite or place.low.is_zero()):
            return {**ranges, own: place}
        return self._sliver(landscape, place, ranges[own]) if len(ranges) == 1 else None

    def _sliver(self, landscape: Landscape, place: Bounds, span: Bounds) -> Box | None:
        """A box round the winner in which the digits could show neither a move nor a saving.

        The boxes beside it then lie on one side of a kink, or of a minimum that has no curvature.
        """
        (own,) = landscape.decisions
        gap = place.size * two_to(-self.bits - 2 * _SPARE_BITS)
        sliver = (place + Bounds(-gap, gap)) & span
        scope = landscape.scope({own: sliver}, self.best)
        doubt = self.doubt
        if landscape.cost(scope).low >= self.best.low - doubt:
            return {own: sliver}
        # The cost may rise steeply on one side of the winner, as a root does.
        rise = landscape.of(landscape.rise(own), scope) / landscape.length(scope)
        moves = rise * (sliver - sliver)
        if not landscape.is_unbroken(scope):
            return None
        ends = (
            (landscape.cost(scope.but({own: around(end)})) + rise * (sliver - around(end))).low
            for end in (sliver.low, sliver.high)
        )
        is_level = moves.size <= doubt or max(ends) >= self.best.low - doubt
        return {own: sliver} if is_level else None


def _range(landscape: Landscape, own: sp.Symbol) -> Bounds:
    """The values that matter. An end that depends on another decision is not known."""
    problem, variables = landscape.problem, landscape.formulas.variables
    span = problem.span(own.name)
    ends = [span.low, span.high]
    if not own.is_integer:
        narrower = problem.compiled.axes[own.name].end_exprs
        ends = [end if variables(near) else near for end, near in zip(ends, narrower, strict=True)]
    if any(map(variables, ends)):
        return UNKNOWN
    low, high = map(landscape.of, ends)
    return low | high


def _scale(problem: Problem, own: sp.Symbol) -> arb:
    centre = DecisionLine(problem, ROUGH, own.name).centre
    return centre if centre.is_finite() and centre > 0 else arb(1)


def _outside(core: Box, ranges: Box) -> Sequence[Box]:
    """Boxes that cover what `core` leaves of `ranges`."""
    pieces = []
    for own, span in ranges.items():
        step, inner = int(bool(own.is_integer)), core[own]
        sides = [Bounds(span.low, inner.low - step if step else inner.low)] * bool(
            span.low < inner.low
        )
        sides += [Bounds(inner.high + step if step else inner.high, span.high)] * bool(
            inner.high < span.high
        )
        pieces.append([inner, *sides])
    return [dict(zip(ranges, sides, strict=True)) for sides in product(*pieces)][1:]
