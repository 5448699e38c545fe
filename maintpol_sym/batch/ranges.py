"""Lists and ranges of values, as they are typed: `2,5,10`, `1:2:0.1`, `1:100:log5`."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from decimal import Context, Decimal, InvalidOperation, localcontext
from typing import Any, NamedTuple

from maintpol_sym.base.errors import InputError
from maintpol_sym.base.limits import report
from maintpol_sym.files.cells import Cells
from maintpol_sym.grammar import split_top_level
from maintpol_sym.laws.values import is_array

MOST_ROWS = 20_000_000
_COUNTED = re.compile(r"(lin|log) *([0-9]{1,12})")
#: The values of a counted range are rounded, so that what is shown is just what was solved.
_ROUNDED = Context(prec=12)
_LARGEST_EXPONENT = 400
_BLOCK = 100_000


class _Stretch(NamedTuple):
    """A part of a list, whose values are counted before any is made."""

    size: int
    #: The values at some places, counted from 0.
    at: Callable[[range], list[str]]


def expanded(name: str, text: str) -> str | Cells:
    """The values that `text` lists, or `text` itself if it is one value."""
    stretches = _stretches(name, text)
    return Cells.of_blocks(_blocks(name, stretches)) if stretches else text


def _blocks(name: str, stretches: list[_Stretch]) -> Iterator[list[str]]:
    for part in stretches:
        for start in range(0, part.size, _BLOCK):
            if start:
                report(f"Listing the values of {name}: {start:,} of {part.size:,}")
            yield part.at(range(start, min(start + _BLOCK, part.size)))


def case_count(values: Mapping[str, Any], *, grid: bool) -> int:
    """How many cases the lists, ranges and arrays among `values` make at least."""
    sizes = [_size(name, value) for name, value in values.items()]
    return math.prod(sizes) if grid else max(sizes, default=1)


def _size(name: str, value: Any) -> int:
    if isinstance(value, str):
        return sum(part.size for part in _stretches(name, value)) or 1
    if isinstance(value, range):  # `len` refuses the longest.
        return max(0, -((value.start - value.stop) // value.step))
    return len(value) if is_array(value) else 1


def _stretches(name: str, text: str) -> list[_Stretch]:
    """None at all if `text` is one value."""
    parts = split_top_level(text)
    if len(parts) == 1 and len(split_top_level(text, ":")) == 1:
        return []
    if not all(parts):
        raise InputError(f"The list {name}={text} has an empty place. Put no space after a comma.")
    if any(re.fullmatch(r"0[0-9]{2}", part) for part in parts[1:]):
        raise InputError(f"In {name}={text}, commas separate values. Write 1000 for 1,000.")
    pieces = [split_top_level(part, ":") for part in parts]
    return [_range(name, piece) if piece[1:] else _single(piece[0]) for piece in pieces]


def _single(value: str) -> _Stretch:
    return _Stretch(1, lambda _: [value])


def _range(name: str, parts: list[str]) -> _Stretch:
    where = f"The range {name}={':'.join(parts)}"
    counted = _COUNTED.fullmatch(parts[-1]) if len(parts) == 3 else None
    try:
        start, stop, step = map(Decimal, [*parts[:2], counted[2]] if counted else [*parts, "1"][:3])
        usable = all(
            v.is_finite() and abs(v.adjusted()) < _LARGEST_EXPONENT for v in (start, stop, step)
        )
    except InvalidOperation:
        usable = False
    if len(parts) > 3 or not usable:
        raise InputError(
            f"{where} must be START:STOP:STEP in decimals, or give a count: 1:10:lin7, 1:100:log5."
        )
    exactly = Context(prec=4 * _LARGEST_EXPONENT + sum(map(len, parts)))
    with localcontext(exactly):
        if not counted and (step == 0 or (stop - start) * step < 0):
            raise InputError(f"{where} never reaches its end. Its step must lead there.")
        count = int(step) if counted else int((stop - start) // step) + 1
        if count > MOST_ROWS:
            raise InputError(f"{where} has more than {MOST_ROWS:,} values.")
        if counted and count < 2:
            raise InputError(f"{where} needs a count of 2 or more.")
        if counted and counted[1] == "log" and start * stop <= 0:
            raise InputError(f"{where} is logarithmic, so its ends must have one sign.")

    def at(places: range) -> list[str]:
        with localcontext(exactly):
            if not counted:
                return [_plain(start + k * step) for k in places]
            ends = {0: start, count - 1: stop}
            spaced = _spaced(start, stop, count - 1, counted[1] == "log", places)
            return [_plain(ends.get(k, value)) for k, value in zip(places, spaced, strict=True)]

    return _Stretch(count, at)


def _spaced(
    start: Decimal, stop: Decimal, steps: int, logarithmic: bool, places: range
) -> list[Decimal]:
    with localcontext(Context(prec=40)):
        if logarithmic:
            ratio = (stop / start) ** (Decimal(1) / steps)
            return [_ROUNDED.plus(start * ratio**k) for k in places]
        return [_ROUNDED.plus((start * (steps - k) + stop * k) / steps) for k in places]


def _plain(value: Decimal) -> str:
    return (
        format(value.normalize() + 0, "f")
        if abs(value.adjusted()) < 16
        else f"{value.normalize():e}"
    )
