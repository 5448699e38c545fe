"""The values of a parameter at which the better of two models changes.

Both are solved on a grid. Where the difference of their values dips towards zero between grid
points, the dip is followed down. Every change of outcome between neighbours is then narrowed: a
change of winner by Brent's method, and the end of a tie by bisection.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import mpmath
import sympy as sp
from flint import arb

from maintpol_sym.base.errors import InputError, NotComputable
from maintpol_sym.base.limits import MAX_DIGITS, Allowance
from maintpol_sym.comparison.gaps import FURTHER_DIGITS, Figure, gap, value_of
from maintpol_sym.comparison.line import ROUGH_DIGITS, TIE_DIGITS, TIES, Line, Look
from maintpol_sym.numerics.balls import ball
from maintpol_sym.numerics.precision import bits_for, precision, sign_of, to_mpf
from maintpol_sym.numerics.roots import bracketed_root
from maintpol_sym.optimum.digits import is_settled
from maintpol_sym.optimum.solution import SIDE_DIGITS, Solution
from maintpol_sym.verification.ties import exactly

#: A rough place is narrowed to this share of its size, which settles the three digits shown.
_NARROW = sp.Rational(1, 10**4)
_GOLDEN = sp.Rational(382, 1000)
#: The work for the digits of the end of a tie, each of which takes three or four solves.
_EDGE_WORK = 10


@dataclass(frozen=True)
class Point:
    """A value of the parameter at which something happens.

    crossing: the two values are equal, and the winner changes.
    jump: the winner changes, but the values jump past each other.
    step: the outcome changes from the whole number before this one.
    edge: a tie, or a stretch without an answer, begins or ends.
    touch: the values meet, or all but meet, and the winner stays.
    """

    kind: str
    at: Figure
    #: The outcomes on either side, as `Look` has them.
    below: str
    above: str
    #: Values of the parameter on either side, at which those outcomes were found.
    enclosure: tuple[mpmath.mpf, mpmath.mpf]
    #: For a crossing: whether proved enclosures gave both, the common value, and the decisions.
    certified: bool = False
    cost_rate: Figure | None = None
    decisions: tuple[dict[str, str], ...] = ()


@dataclass
class PairSearch:
    line: Line
    pair: tuple[int, int]
    digits: int
    looks: dict[sp.Rational, Look] = field(default_factory=dict)

    def look(self, x: sp.Rational) -> Look:
        if x not in self.looks:
            self.looks[x] = self.line.look(self.pair, x)
        return self.looks[x]

    @property
    def _ordered(self) -> list[Look]:
        return [self.looks[x] for x in sorted(self.looks)]

    def points(self) -> list[Point]:
        """All of them, in order."""
        along = self.line.along
        grid = along.grid
        start = grid[len(grid) // 2] if along.start is None else along.start
        seen = [self.look(x) for x in (start, *grid)]
        if all(look.reason for look in seen):
            failure = next((look for look in seen if look.outcome == "failed"), seen[0])
            kind = InputError if failure.outcome == "invalid" else NotComputable
            raise kind(f"No value of {along.name} in the range gives an answer. {failure.reason}")
        found = [] if along.is_whole else [*self._dips(), *self._lone_ties()]
        for a, b in pairwise(self._ordered):
            found += self._changes(a, b)
        return sorted(found, key=lambda point: point.at.value)

    def _dips(self) -> Iterator[Point]:
        """Golden-section search, for as long as the least difference is small beside its fall.

        At a kink or a parabola that reaches zero, the least of three values is never much more
        than the rise to the greatest. A factor of 3 leaves room for the uneven spacing.
        """
        looks = self._ordered
        for a, b, c in zip(looks, looks[1:], looks[2:], strict=False):
            if not (b.has_winner and b.share < a.share and b.share <= c.share):
                continue
            while {a.outcome, c.outcome} == {b.outcome}:
                if b.share > 3 * (max(a.share, c.share) - b.share):
                    break
                if _is_narrow(a.x, c.x, _NARROW**2, self._size):
                    if b.share < _NARROW:
                        yield self._point("touch", a, c)
                    break
                far = a if b.x - a.x > c.x - b.x else c
                new = self.look(b.x + (far.x - b.x) * _GOLDEN)
                if new.outcome != b.outcome:
                    break
                if new.share < b.share:
                    a, b, c = (a, new, b) if far is a else (b, new, c)
                else:
                    a, c = (new, c) if far is a else (a, new)

    def _lone_ties(self) -> Iterator[Point]:
        """A tie with other outcomes just beside it is a crossing, an edge or a touch.

        The two steps aside are of unlike lengths, so that no bisection comes back to it.
        """
        looks = self._ordered
        for place, tie in enumerate(looks):
            beside = looks[max(place - 1, 0) : place] + looks[place + 1 : place + 2]
            if tie.outcome not in TIES or any(look.outcome == tie.outcome for look in beside):
                continue
            steps = zip(beside, (1009, 1303), strict=False)
            near = [self.look(tie.x + (look.x - tie.x) / part) for look, part in steps]
            if all(look.outcome != tie.outcome for look in near):
                del self.looks[tie.x]
                if near[0].has_winner and near[0].outcome == near[-1].outcome:
                    yield self._point("touch", *(Look(tie.x, near[0].outcome),) * 2)

    @property
    def _size(self) -> sp.Rational:
        return self.line.along.high - self.line.along.low

    def _changes(self, a: Look, b: Look, is_tried: bool = False) -> list[Point]:
        if a.outcome == b.outcome:
            return []
        middle, is_opposite = (a.x + b.x) / 2, a.has_winner and b.has_winner
        if self.line.along.is_whole:
            if b.x - a.x == 1:
                at = self._figure(b.x, b.x, len(str(abs(b.x))))
                return [self._point("step", a, b, at)]
            middle = sp.floor(middle)
        elif "failed" in (a.outcome, b.outcome):
            known = b if a.outcome == "failed" else a
            return [self._point("edge", a, b, self._figure(known.x, known.x, 0))]
        elif is_opposite and not is_tried:
            return self._crossing(a, b)
        elif _is_narrow(a.x, b.x, _NARROW, self._size):
            if is_opposite:
                return [self._point("crossing", a, b, self._figure(a.x, b.x, self.digits))]
            return [self._edge(a, b)]
        between = self.look(middle)
        return self._changes(a, between, is_tried) + self._changes(between, b, is_tried)

    def _point(self, kind: str, a: Look, b: Look, at: Figure | None = None, **more: Any) -> Point:
        with precision(2 * bits_for(self.digits + FURTHER_DIGITS)):
            ends = to_mpf(ball(a.x).lower()), to_mpf(ball(b.x).upper())
        at = at or self._figure(a.x, b.x, 0)
        return Point(kind, at, a.outcome, b.outcome, ends, **more)

    def _figure(self, low: sp.Rational, high: sp.Rational, digits: int) -> Figure:
        """A place that may be 0 is about 0. Halfway between two roundings, either is right."""
        with precision(4 * bits_for(digits + FURTHER_DIGITS)):
            both = ball(low).union(ball(high))
            if low < high and low <= 0 <= high:
                return Figure(mpmath.mpf(0), 0)
            settled = digits and is_settled(both, digits)
            return Figure(to_mpf(both), digits) if settled else Figure.of(both, digits)

    def _edge(self, a: Look, b: Look) -> Point:
        """The end of an equality is given to all digits, unless it moves with the precision."""
        inside, outside = (a, b) if a.outcome == "equal" else (b, a)
        most = min(max(self.digits + FURTHER_DIGITS, TIE_DIGITS), MAX_DIGITS // 2)

        def is_equal(x: sp.Rational, digits: int) -> bool:
            found = self.line.look(self.pair, x, digits)
            if found.digits != digits and not found.has_winner:
                raise NotComputable(found.reason)
            return found.outcome == "equal"

        with suppress(NotComputable):
            if inside.outcome == "equal" and not outside.reason and is_equal(inside.x, 2 * most):
                ends, allowance = [outside.x, inside.x], Allowance(_EDGE_WORK)
                share = sp.Rational(1, 10 ** (self.digits + 3))
                while not (
                    _is_narrow(min(ends), max(ends), share, self._size) or allowance.is_spent
                ):
                    middle = sum(ends) / 2
                    ends[is_equal(middle, most)] = middle
                if is_equal(ends[1], 2 * most):
                    low, high = sorted(ends)
                    at = self._figure(low, high, self.digits)
                    return self._point("edge", Look(low, a.outcome), Look(high, b.outcome), at)
        return self._point("edge", a, b)

    def _crossing(self, a: Look, b: Look) -> list[Point]:
        """The solves get ever more digits, until the two ends round alike."""
        root = _Root(self, 1 if a.outcome == "first" else -1, [a.x, b.x])
        with suppress(InputError, NotComputable):
            for digits in (ROUGH_DIGITS, self.digits + 8, 2 * self.digits + 30):
                root.narrow(min(digits, MAX_DIGITS))
                low, high = root.ends
                is_narrow = _is_narrow(low, high, _NARROW**2, self._size)
                if is_narrow and self._figure(low, high, self.digits).digits == self.digits:
                    break
        low, high = root.ends
        if not _is_narrow(low, high, _NARROW, self._size) or len(root.solved) < 2:
            return self._changes(a, b, is_tried=True)
        at, sides = (
            self._figure(low, high, self.digits),
            (Look(low, a.outcome), Look(high, b.outcome)),
        )
        with precision(4 * bits_for(SIDE_DIGITS)):
            values = [value_of(each) for pair in root.solved.values() for each in pair]
            common = values[0]
            for value in values[1:]:
                common = common.union(value)
            apart = max(abs(gap(*pair)) for pair in root.solved.values())
            if not apart < max(a.share, b.share) * abs(common).upper() / 100 and (
                high - low < (b.x - a.x) * _NARROW
            ):
                return [self._point("jump", *sides, at)]
            more: dict[str, Any] = {
                "certified": all(each.certified for pair in root.solved.values() for each in pair),
                "cost_rate": Figure.of(common, SIDE_DIGITS),
                "decisions": tuple(map(_decisions, *root.solved.values())),
            }
        return [self._point("crossing", *sides, at, **more)]


@dataclass
class _Root:
    """Two values of the parameter, between which `sign` times the gap turns positive."""

    search: PairSearch
    sign: int
    ends: list[sp.Rational]
    #: The solutions at the lower end, under 0, and at the upper one.
    solved: dict[int, tuple[Solution, Solution]] = field(default_factory=dict)

    def narrow(self, digits: int) -> None:
        def value(point: arb) -> arb:
            return at(exactly(to_mpf(point)))

        def at(x: sp.Rational) -> arb:
            one, other = (self.search.line.solution(k, x, digits) for k in self.search.pair)
            found = self.sign * gap(one, other)
            if sign_of(found) and self.ends[0] <= x <= self.ends[1] and x != self.ends[found < 0]:
                self.ends[found > 0], self.solved[found > 0] = x, (one, other)
            return found

        with precision(bits_for(digits) + 64):
            low, high = self.ends
            known = at(low), at(high)
            if known[0] < 0 < known[1]:
                bracketed_root(value, ball(low).mid(), ball(high).mid(), bits_for(digits), known)


def _decisions(below: Solution, above: Solution) -> dict[str, str]:
    """Those that were free, to the digits that they share on the two sides."""
    found = {}
    for name in below.case.decisions.keys() & below.decisions.keys() & above.decisions.keys():
        one, other = below.decisions[name], above.decisions[name]
        if isinstance(one, int) or not (mpmath.isfinite(one) and mpmath.isfinite(other)):
            found[name] = " or ".join(dict.fromkeys(map(below.text, (one, other))))
        else:
            found[name] = str(Figure.of(arb(one).union(arb(other)), SIDE_DIGITS))
    return {name: found[name] for name in below.decisions if name in found}


def _is_narrow(low: sp.Rational, high: sp.Rational, share: sp.Rational, size: sp.Rational) -> bool:
    """As a share of their own size or, round 0, as its square of the `size` of the range."""
    return bool(high - low <= (share**2 * size if low <= 0 <= high else share * abs(low)))
