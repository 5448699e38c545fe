"""Sums and products in ball arithmetic. NaN means that no value was reached.

A long sum is added term by term until its terms have faded, and its tail is then bounded by a
geometric series. It goes on if a term at a mark further ahead has not faded. Where the terms are
smooth and fade slowly, `gregory` carries the sum to the next kink or narrow feature, or to its end.
A series of positive terms that diverges is infinite, as its integral is.
"""

import math
import operator
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

from flint import arb, ctx, fmpq

from maintpol_sym.base.cache import cached_property
from maintpol_sym.base.limits import MAX_TERMS
from maintpol_sym.numerics.ball_limits import never_falls
from maintpol_sym.numerics.feature_cuts import term_features
from maintpol_sym.numerics.gregory import crowded, weight
from maintpol_sym.numerics.precision import INF, NAN, as_key, precision, sign_of, two_to, widened
from maintpol_sym.numerics.program import Arithmetic, Program, Summand

_ZERO, _ONE = arb(0), arb(1)
#: The most terms that are added without a look at them.
_SHORT = 1024
_BLOCK = 8
#: An integral and its corrections cost about as much as this many terms for each bit.
_LEAP_COST = 8


@lru_cache(maxsize=64)
def _partial_results(*key: Any) -> list[arb]:
    """Those of one sum or product so far. Within another sum, it is asked for each upper limit."""
    return []


def _accumulated(
    combine: Any, balls: Arithmetic, term: Program, constants: Sequence[arb], low: arb, high: arb
) -> arb:
    if not (low.is_integer() and high.is_integer() and high - low < MAX_TERMS):
        return NAN
    count, kernel = max(int((high - low).unique_fmpz()) + 1, 0), term.on(balls)
    known = _partial_results(combine, balls, term, ctx.prec, low, as_key(constants))
    if not known:
        known.append(_ONE if combine is operator.mul else _ZERO)
    while len(known) <= count:
        known.append(combine(known[-1], kernel(low + (len(known) - 1), *constants)[0]))
    return known[count]


def product(balls: Arithmetic, term: Program, constants: Sequence[arb], *ends: arb) -> arb:
    return _accumulated(operator.mul, balls, term, constants, *ends)


def finite(balls: Arithmetic, summand: Summand, constants: Sequence[arb], *bounds: Any) -> arb:
    """The sum, term by term."""
    return _accumulated(operator.add, balls, summand.term, constants, *bounds[:2])


def total(balls: Arithmetic, summand: Summand, constants: Sequence[arb], *bounds: Any) -> arb:
    """The sum. `bounds` are its two ends, its marks and its kinks."""
    low, high = bounds[:2]
    if high - low < (4 * _BLOCK if summand.term.inner else _SHORT):
        return finite(balls, summand, constants, low, high)
    if not (low.is_finite() if high == INF else low.is_integer() and high.is_integer()):
        return NAN
    return _LongSum(balls, summand, constants, *bounds).value()


class _LongSum:
    def __init__(
        self, balls: Arithmetic, summand: Summand, constants: Sequence[arb], *bounds: Any
    ) -> None:
        self.balls, self.summand, self.constants = balls, summand, constants
        self.kernel: Callable[..., list[arb]] = summand.term.on(balls)
        self.low, self.high, self.marks, self.kinks = bounds
        #: The next index, the sum so far, and bounds on that of the sizes of its terms.
        self.index, self.sum, self.size, self.sure_size = self.low, _ZERO, _ZERO, _ZERO
        self.tolerance = two_to(-ctx.prec)
        #: So far from a singularity, k!/n^k falls below the tolerance by k = n/4.
        self.margin = max(ctx.prec * 3 // 2, 64)

    def term(self, index: arb) -> arb:
        return self.kernel(index, *self.constants)[0]

    @cached_property
    def places(self) -> tuple[list[float], list[float], float]:
        """All marks in order, those near which terms must be added, and how far they are known."""
        narrow, wide, horizon = term_features(self.summand, self.constants)
        marks, kinks = ([float(x) for x in xs if abs(x) < 1e300] for xs in (self.marks, self.kinks))
        sharp = [*kinks, *narrow, *crowded(marks, self.margin)]
        return sorted({*marks, *sharp, *wide}), sorted(sharp), horizon

    def value(self) -> arb:
        before, run, patience, is_alive = NAN, 0, 0, False
        for count in range(_BLOCK, MAX_TERMS, _BLOCK):
            terms = [
                self.term(self.index + k) for k in range(_BLOCK) if self.index + k <= self.high
            ]
            heft = sum(map(arb.abs_upper, terms), _ZERO).upper()
            sure = sum(map(arb.abs_lower, terms), _ZERO).lower()
            self.index, run = self.index + _BLOCK, run + _BLOCK
            self.sum, self.size = sum(terms, self.sum), self.size + heft
            self.sure_size += sure
            if self.index > self.high or not self.sum.is_finite():
                return self.sum
            rest = 4 * heft / (1 - heft / before) if heft < before else INF
            # Terms that are 0, or lost in their rounding, show no rate at which they fall.
            is_lost = not sure > 0 and (count >= 64 or 0 < heft * 2**20 < self.sure_size)
            is_faded = is_lost or rest < self.size * self.tolerance
            if is_faded and count >= patience:
                if not (is_alive := self._is_alive_ahead()):
                    return widened(self.sum, heft * count if is_lost else rest)
                patience = 2 * count
            is_slow = (is_faded and is_alive) or self._is_slow(heft, before)
            before = heft
            if run >= self.margin and is_slow and self.summand.is_smooth:
                if self._leap():
                    if not (self.index.is_finite() and self.sum.is_finite()):
                        return self.sum
                    before, run, patience = NAN, 0, 0
                else:
                    run = -count
            if count == 2 * _SHORT and (direction := self._divergence()):
                return INF * direction
        return NAN

    def _is_slow(self, heft: arb, before: arb) -> bool:
        blocks = _LEAP_COST * ctx.prec // _BLOCK
        return not (heft < before and heft * (heft / before) ** blocks < self.size * self.tolerance)

    def _is_alive_ahead(self) -> bool:
        """Whether a term beside a later mark, or one much further on, still counts."""
        here = float(self.index - self.low) + 1
        if math.isinf(here):
            return True  # Beyond the range of floats, no mark can tell.
        steps = {math.floor(x - float(self.low)) + k for x in self.places[0] for k in (0, 1)}
        if not self.summand.term.inner:
            steps |= {int(here) << k for k in (4, 10, 24)}
        if not self.sure_size > 0:
            steps |= {int(here) << k for k in range(1, 5)}
        places = [self.low + step for step in sorted(steps) if step >= here]
        places = [x for x in places if x <= self.high] + [self.high] * self.high.is_finite()
        floor = self.size * self.tolerance * 2**8
        return any(self.term(x).abs_lower() * (x - self.index + 1) > floor for x in places)

    def _leap(self) -> bool:
        """Crosses the smooth stretch ahead, if it is long and the corrections converge."""
        marks, sharp, horizon = self.places
        start, ahead = self.index, [x for x in sharp if x > float(self.index) - self.margin]
        end = self.high - self.margin
        if ahead and ahead[0] < self.high:
            end = self.low + (math.floor(ahead[0] - float(self.low)) - self.margin)
        if not end - start > 4 * self.margin or end > horizon:
            return False
        breaks = [arb(x) for x in marks if start < x < end]
        integrate = self.balls.operations["integrate"]
        ends = [self._correction(start, 1), *([] if end == INF else [self._correction(end, -1)])]
        change = sum((last for _, last in ends), _ZERO)
        if not change <= sum(abs(first) for first, _ in ends) * two_to(-ctx.prec // 4):
            return self._leap_to_infinity(end)
        (area,) = integrate(
            self.summand.integrand, self.constants, start, end, breaks or [2 * abs(start)]
        )
        if area.is_nan():
            return False
        self.sum = self.sum + area + widened(sum((first for first, _ in ends), _ZERO), 4 * change)
        self.size, self.sure_size = self.size + area.abs_upper(), self.sure_size + area.abs_lower()
        self.index = end + 1
        return True

    def _leap_to_infinity(self, end: arb) -> bool:
        """Terms that change too fast for Gregory's formula may do so because they grow."""
        if direction := end == INF and self._divergence():
            self.sum = INF * direction
        return bool(direction)

    def _correction(self, end: arb, direction: int) -> tuple[arb, arb]:
        """Gregory's, and its last term. Differences would blow up the radii of the constants."""
        first, middles = self.term(end), [constant.mid() for constant in self.constants]
        floor = ((self.size + first.abs_upper() * self.margin) * self.tolerance / 16).mid()
        result, edge, changes = _ZERO, list[arb](), [INF, INF]
        with precision(ctx.prec + (most := self.margin // 3)):
            for k in range(most):
                latest = [self.kernel(end + k * direction, *middles)[0]]
                for earlier in edge:
                    latest.append(latest[-1] - earlier)
                edge, factor = latest, weight(k + 1)
                change = latest[-1] * fmpq(factor.numerator, factor.denominator)
                result += change
                changes.append(change.abs_upper())
                if changes[-1] + changes[-2] < floor or (
                    k > 1 and not change.abs_lower() > 0 and changes[-1] >= changes[-2]
                ):
                    break
        last = changes[-1] + changes[-2]
        return widened(
            result, 2 * first.rad() + (last if last < floor else _ZERO)
        ), _ZERO if last < floor else last

    def _divergence(self) -> int:
        """The sign of far terms that keep it, if n times the n-th of them does not fall; or 0."""
        if self.high != INF or (self.summand.term.inner and not self.summand.is_smooth):
            return 0
        start = self.index.mid().floor().max(arb(max(self.places[0], default=0)).floor() * 4)
        far = [start * two_to(2**k) for k in (0, 1, 2, 3, 4, 5, 6, 8, 10)]
        with precision(ctx.prec + 1100):
            heights, beside = [n * self.term(n) for n in far], [self.term(n + 1) for n in far]
        known = [height for height in heights if sign_of(height)]
        if len(known) < 4 or len({sign_of(value) for value in (*known, *beside)} - {0}) != 1:
            return 0
        return sign_of(known[-1]) * never_falls(known[-4:], known[-1] is not heights[-1])
