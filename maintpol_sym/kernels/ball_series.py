"""Sums, products and limits in ball arithmetic. NaN means that no value was reached."""

from collections.abc import Callable, Iterator

from flint import arb, ctx

from maintpol_sym.kernels.precision import INF, NAN, is_infinite, precision, two_to, widened

Term = Callable[[arb], arb]
_MOST_TERMS = 50_000
_BLOCK = 16


def _indices(low: arb, high: arb) -> Iterator[arb] | None:
    if not (low.is_integer() and high.is_integer() and high - low < _MOST_TERMS):
        return None
    return (low + step for step in range(int((high - low).unique_fmpz()) + 1))


def finite(term: Term, low: arb, high: arb) -> arb:
    """The sum, term by term."""
    indices = _indices(low, high)
    return NAN if indices is None else sum(map(term, indices), arb(0))


def product(term: Term, low: arb, high: arb) -> arb:
    indices, result = _indices(low, high), arb(1)
    for index in indices or ():
        result *= term(index)
    return NAN if indices is None else result


def total(term: Term, low: arb, high: arb) -> arb:
    """The sum. A long or infinite one stops where its terms fall geometrically to nothing."""
    if high - low < 4 * _BLOCK**2 or not low.is_integer():
        return finite(term, low, high)
    result = size = before = arb(0)
    for start in range(0, _MOST_TERMS, _BLOCK):
        terms = [term(low + k) for k in range(start, start + _BLOCK) if low + k <= high]
        weight = sum((value.abs_upper() for value in terms), arb(0)).upper()
        result, size = sum(terms, result), size + weight
        if len(terms) < _BLOCK or not result.is_finite():
            return result
        if weight.is_zero() and start >= 4 * _BLOCK**2:
            return result
        if weight < before and weight / (1 - weight / before) < size * two_to(-ctx.prec):
            return widened(result, 4 * weight / (1 - weight / before))
        before = weight
    return NAN


def limit(body: Term, point: arb) -> arb:
    """The limit at `point`, from above if that is finite, seen at distances 2^64, 2^128, ..."""
    bits = ctx.prec
    seen: list[arb] = []
    for power in range(6, 25):
        value = _near(body, point, 2**power, bits)
        if is_infinite(value):
            return value
        if not value.is_finite():
            return _by_trend(seen)
        seen.append(value)
        if len(seen) < 3:
            continue
        a, b, c = (abs(item.mid()) for item in seen[-3:])
        change = max(abs((seen[-1] - earlier).mid()) for earlier in seen[-3:-1])
        if change <= c * two_to(16 - bits) + 2 * sum(item.rad() for item in seen[-3:]):
            return widened(value, change)
        if c < b * two_to(-bits) and b < a:
            return arb(0)
        if c > b * two_to(bits) and b > a:
            return INF if value > 0 else -INF
    return NAN


def _by_trend(seen: list[arb]) -> arb:
    """The limit of values that can be followed no further, if they go like a power or faster."""
    if len(seen) < 3:
        return NAN
    a, b, c = (abs(value).log() for value in seen[-3:])
    if abs(b - a) > 8 and (c - b) / (b - a) > 1.9:
        return INF * seen[-1].sgn() if c > b else arb(0)
    return NAN


def _near(body: Term, point: arb, exponent: int, bits: int) -> arb:
    for working in (bits + spare * exponent for spare in (0, 2, 8, 32)):
        if working > 8 * bits + 8192:
            break
        with precision(working):
            place = (
                point.sgn() * two_to(exponent) if is_infinite(point) else point + two_to(-exponent)
            )
            value = body(place)
        if is_infinite(value) or value.rel_accuracy_bits() > bits - 32:
            return value
    return value if value.rel_accuracy_bits() > 16 else NAN
