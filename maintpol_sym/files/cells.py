"""The cells of a column, packed into one string of bytes.

A Python string takes some 60 bytes more than its text. Packed, millions of rows take about the room
of their file, and they become strings only a block at a time.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, compress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from maintpol_sym.base.cache import cached_property

#: What ends each cell. Decoded text never holds this character.
END = "\0"
_BLOCK = 50_000


class Stored(NamedTuple):
    """How a workbook holds a number. Its text has a decimal point, whatever it displays."""

    #: The currency or other unit that its format displays, or "%".
    unit: str = ""
    #: Whether its formula sums up other rows of its column.
    is_summary: bool = False


def packed(cells: Sequence[str]) -> bytes:
    return (END.join(cells) + END).encode(errors="replace") if cells else b""


def unpacked(data: bytes) -> list[str]:
    return data.decode().split(END)[:-1]


class Cells(Sequence[str]):
    def __init__(self, data: bytes, stored: Sequence[Stored | None] = ()) -> None:
        self._data, self._size = data, data.count(0)
        #: Only for a workbook: how each cell is stored, or None if it is text.
        self.stored = stored

    @classmethod
    def of_blocks(cls, blocks: Iterable[Sequence[str]]) -> "Cells":
        return cls(b"".join(map(packed, blocks)))

    @cached_property
    def _starts(self) -> NDArray[Any]:
        """Where each cell starts, and where one after the last would."""
        data, step = np.frombuffer(self._data, np.uint8), 2**20
        kind = np.min_scalar_type(len(data) + step)
        ends = (np.flatnonzero(data[k : k + step] == 0) + k + 1 for k in range(0, len(data), step))
        return np.concatenate([np.zeros(1, kind), *(part.astype(kind) for part in ends)])

    @property
    def filled(self) -> NDArray[np.bool_]:
        return np.asarray(np.diff(self._starts) > 1)

    def __len__(self) -> int:
        return self._size

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return self.at(np.arange(*index.indices(self._size)))
        place = range(self._size)[index]
        return self._data[self._starts[place] : self._starts[place + 1] - 1].decode()

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(unpacked(data) for _, data in self.blocks())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def at(self, indices: NDArray[np.intp]) -> list[str]:
        """The cells at `indices`, which is quickest if those lie close together."""
        if not len(indices):
            return []
        low, high = int(indices.min()), int(indices.max()) + 1
        if high - low > 4 * len(indices):
            return [self[index] for index in indices.tolist()]
        near = unpacked(self._data[self._starts[low] : self._starts[high]])
        return list(map(near.__getitem__, (indices - low).tolist()))

    def blocks(self) -> Iterator[tuple[slice, bytes]]:
        """Each block's place among the cells, and its packed text."""
        for start in range(0, self._size, _BLOCK):
            stop = min(start + _BLOCK, self._size)
            yield slice(start, stop), self._data[self._starts[start] : self._starts[stop]]

    def where(self, kept: NDArray[np.bool_]) -> "Cells":
        """Only the cells at which `kept` is true."""
        sizes = np.diff(self._starts).astype(np.intp)
        parts = (
            data
            if kept[span].all()
            else np.frombuffer(data, np.uint8)[np.repeat(kept[span], sizes[span])].tobytes()
            for span, data in self.blocks()
        )
        return Cells(b"".join(parts), list(compress(self.stored, kept)))
