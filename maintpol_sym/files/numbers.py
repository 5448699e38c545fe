"""Numbers as people write them: either decimal mark, thousands separators and currency signs."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from maintpol_sym.base.cache import cached_property
from maintpol_sym.files.cells import END, Cells, packed, unpacked
from maintpol_sym.files.currencies import CURRENCY, normal

MARKS = (".", ",")
_PLAINER = str.maketrans(
    "\u00a0\u2007\u2009\u202f’−–＄￥￡，．０１２３４５６７８９",
    "    '--$¥£,.0123456789",
    "\u200b\u200e\u200f",
)
_WRITTEN = re.compile(
    rf"'?(?P<before>(?:[-+( ]|(?!\d){CURRENCY}){{0,8}})"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' ]{0,2000}[0-9])?)(?:[.,/]--?|\.(?![0-9]))?"
    rf"(?P<exponent>[eE][-+]?[0-9]{{1,3}})?(?P<after>(?:[-) ]|(?=\D){CURRENCY}){{0,8}})"
)
# Groups of three, or India's groups of two before the last three.
_GROUPED = r"[1-9]\d{0,2}(?P<gap>[%s' ])(?:(?:\d{3}(?P=gap))*|(?:\d\d(?P=gap))+)\d{3}"
_DIGITS = {
    mark: re.compile(rf"(?P<whole>\d*|{_GROUPED % other})(?:[{mark}](?P<fraction>\d+))?")
    for mark, other in (MARKS, MARKS[::-1])
}
#: Where these come first, a comma is never a decimal mark.
_POINT_CURRENCIES = ("$", "US$", "£", "¥", "₹")
_SHAPE = bytes.maketrans(b"23456789", b"11111111")
_TO_POINT = bytes.maketrans(b",", b".")


class Written(NamedTuple):
    #: The number as a plain decimal, for each decimal mark under which the text is one.
    readings: dict[str, str]
    currency: str = ""

    @property
    def is_ambiguous(self) -> bool:
        return len(set(self.readings.values())) > 1


@lru_cache(maxsize=4096)
def written(text: str) -> Written:
    """The numbers that `text` can stand for."""
    match = _WRITTEN.fullmatch((text if text.isascii() else text.translate(_PLAINER)).strip())
    if not match:
        return Written({})
    around = f"{match['before']}#{match['after']}"
    currencies, signs = _beside(around)
    if signs not in ("#", "+#", "-#", "#-", "(#)") or len(currencies) > 1:
        return Written({})
    sign = "" if signs in ("#", "+#") else "-"
    readings = {}
    for mark, pattern in _DIGITS.items():
        parts = pattern.fullmatch(match["digits"])
        if parts and not (parts["gap"] and match["exponent"]):
            whole = re.sub(r"\D", "", parts["whole"]) or "0"
            fraction = f".{parts['fraction']}" if parts["fraction"] else ""
            readings[mark] = f"{sign}{whole}{fraction}{match['exponent'] or ''}"
    if Written(readings).is_ambiguous and match["before"].strip("-+( ") in _POINT_CURRENCIES:
        del readings[","]
    return Written(readings, normal("".join(currencies)))


@lru_cache(maxsize=256)
def _beside(around: str) -> tuple[list[str], str]:
    """The currencies round a number, and the signs that remain."""
    return re.findall(CURRENCY, around), re.sub(rf"{CURRENCY}| ", "", around)


def is_number(text: str) -> bool:
    """Whether `text` is a number under some convention."""
    return bool(written(text).readings)


class Spellings:
    """How the cells of a column are written.

    Cells that differ only in their digits have one shape, which is parsed once. So a
    million cells cost a few passes over their packed text.
    """

    def __init__(self, cells: Sequence[str]) -> None:
        self._cells = cells if isinstance(cells, Cells) else Cells(packed(cells))
        #: Each shape that is a number. All other text has the shape "". A workbook's own numbers
        #: have none, since they say nothing of how the typed cells are meant.
        self.kinds: dict[str, Written] = {"": Written({})}
        #: The place of each cell's shape among `kinds`.
        self._codes = np.zeros(len(cells), np.int32)
        places = {"": 0}
        for span, data in self._cells.blocks():
            # Only a leading zero affects how a number is read.
            shapes = unpacked(data.translate(_SHAPE).replace(b"10", b"11").replace(b"10", b"11"))
            if stored := self._cells.stored[span]:
                shapes = ["" if how else shape for how, shape in zip(stored, shapes, strict=True)]
            codes = dict.fromkeys(shapes, 0)
            for shape in codes:
                if (kind := written(shape)).readings:
                    self.kinds[shape] = kind
                    codes[shape] = places.setdefault(shape, len(places))
            self._codes[span] = np.fromiter(map(codes.__getitem__, shapes), np.int32, len(shapes))

    def first(self, shape: str) -> int:
        """The index of the first cell of this shape."""
        return int(np.argmax(self._codes == list(self.kinds).index(shape)))

    @cached_property
    def marks(self) -> dict[str, int]:
        """Each decimal mark that some cell needs, and the first such cell."""
        shapes: dict[str, str] = {}
        for shape, kind in self.kinds.items():
            if len(kind.readings) == 1:
                shapes.setdefault(next(iter(kind.readings)), shape)
        return {mark: self.first(shape) for mark, shape in shapes.items()}

    def currencies(self) -> dict[str, NDArray[np.bool_]]:
        """Each currency that is typed or that a workbook displays, and the cells that have it."""
        typed = np.array([kind.currency for kind in self.kinds.values()])
        found = {str(sign): (typed == sign)[self._codes] for sign in dict.fromkeys(typed) if sign}
        for sign in dict.fromkeys(how.unit for how in self._cells.stored if how):
            if sign not in ("", "%"):
                shown = [bool(how and how.unit == sign) for how in self._cells.stored]
                found[sign] = np.array(shown) | found.get(sign, False)
        return found

    def decimals(self, mark: str) -> list[str | None]:
        """Each cell as a plain decimal, or None if it is no number with this decimal mark."""
        return [number for _, _, block in self.blocks(mark) for number in block]

    def blocks(self, mark: str) -> Iterator[tuple[slice, bytes, Sequence[str | None]]]:
        """The blocks of the cells, each with its `decimals`."""
        others = bytes(set(range(256)) - set(f"0123456789{mark}{END}".encode()))

        def bare(text: bytes) -> bytes:
            return text.translate(_TO_POINT, others)

        # Most cells need only lose what is neither a digit nor the mark, which is done at once.
        is_simple = np.array(
            [kind.readings.get(mark) == bare(s.encode()).decode() for s, kind in self.kinds.items()]
        )
        for span, data in self._cells.blocks():
            numbers: list[str | None] = [*unpacked(bare(data))]
            codes, stored = self._codes[span], self._cells.stored[span]
            if rest := np.flatnonzero(~is_simple[codes]).tolist():
                cells = unpacked(data)
                for k in rest:
                    if codes[k]:
                        numbers[k] = written(cells[k]).readings.get(mark)
                    else:
                        numbers[k] = cells[k] if stored and stored[k] else None
            yield span, data, numbers
