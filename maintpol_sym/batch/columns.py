"""The values that one name takes, row by row."""

import math
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maintpol_sym.base.cache import cached_property
from maintpol_sym.base.errors import InputError
from maintpol_sym.files.cells import Cells
from maintpol_sym.laws.law import Law
from maintpol_sym.laws.values import DECIMAL, exact, is_array
from maintpol_sym.numerics.floats import Array
from maintpol_sym.printers.values import shown

Indices = NDArray[np.intp]
#: The kinds of cell. Rows whose cells are of the same kinds can share a derivation. Each further
#: kind is one law, formula, word or other thing that is no plain number.
POSITIVE, NEGATIVE, ZERO, ONE, INFINITE, NOT_A_NUMBER, _FIRST_OTHER = range(7)


@dataclass(eq=False)
class InputColumn:
    """`cells` are as they were given, in their own shape. A cell of None gives no value."""

    cells: NDArray[Any]
    #: What the output calls it, and the name that it gives values to: none if it is carried along.
    label: str
    name: str = ""

    @property
    def shape(self) -> tuple[int, ...]:
        return self.cells.shape

    @property
    def is_text(self) -> bool:
        """Whether a cell can be anything other than a machine's number."""
        return self.cells.dtype == object

    def cell(self, place: int) -> Any:
        """The cell at a flat index."""
        return self.cells.flat[place]

    def texts(self, places: Indices) -> list[str]:
        return list(map(text_of, self.cells.flat[places]))

    def array(self) -> NDArray[Any]:
        return self.cells

    @cached_property
    def numbers(self) -> Array:
        """The cells as floats, and NaN for those that are no plain numbers."""
        cells = self.cells
        if cells.dtype == object:
            return np.fromiter(map(_number, cells.flat), float, cells.size).reshape(cells.shape)
        # A float32 stands for its own shortest decimal, too.
        return np.asarray(cells.astype(str) if cells.dtype.char in "ef" else cells, dtype=float)

    @cached_property
    def kinds(self) -> NDArray[np.int32]:
        numbers = self.numbers
        kinds = (numbers < 0).astype(np.int32)
        for kind, value in ((ZERO, 0), (ONE, 1), (INFINITE, np.inf)):
            kinds[numbers == value] = kind
        seen: dict[Any, int] = {}
        kinds[np.isnan(numbers)] = NOT_A_NUMBER
        if self.is_text:
            for place in np.flatnonzero(kinds == NOT_A_NUMBER):
                cell = self.cell(int(place))
                key = cell if cell is None else text_of(cell)
                kinds.flat[place] = seen.setdefault(key, _FIRST_OTHER + len(seen))
        return kinds

    @cached_property
    def others(self) -> list[Any]:
        """Each distinct cell that is no plain number."""
        places = np.flatnonzero(self.kinds >= _FIRST_OTHER)
        first = np.unique(self.kinds.flat[places], return_index=True)[1]
        return [self.cell(place) for place in places[first].tolist()]

    def reshaped(self, shape: tuple[int, ...]) -> "InputColumn":
        """With the same cells. What was found about them is kept, since it is dear in a file."""
        column = replace(self, cells=self.cells.reshape(shape))
        for name in vars(self).keys() & {"numbers", "kinds"}:
            vars(column)[name] = vars(self)[name].reshape(shape)
        return column


@dataclass(eq=False)
class FileColumn(InputColumn):
    """The text of a file's column or a range, `packed`. `cells` is empty, and gives the shape."""

    packed: Cells = field(kw_only=True)

    @classmethod
    def of(cls, packed: Cells, label: str, name: str) -> "FileColumn":
        blank = np.broadcast_to(np.array(None), len(packed))
        return cls(blank, label, name, packed=packed)

    def cell(self, place: int) -> Any:
        return self.packed[place] or (None if self.name else "")

    def texts(self, places: Indices) -> list[str]:
        return self.packed.at(places)

    def array(self) -> NDArray[Any]:
        cells = [cell or None for cell in self.packed] if self.name else list(self.packed)
        return np.array(cells, dtype=object).reshape(self.shape)

    @cached_property
    def numbers(self) -> Array:
        return np.fromiter(map(_number, self.packed), float, len(self.packed)).reshape(self.shape)


def cells_of(value: Any, name: str) -> NDArray[Any]:
    """A list, a range, an array or a Series as an array of numbers or of objects."""
    if isinstance(value, np.ma.MaskedArray):
        value = np.ma.filled(value.astype(float), np.nan)
    if isinstance(value, list | tuple) and not set(map(type, value)) <= {float, int, np.float64}:
        try:
            cells = np.array(value, dtype=object)
        except ValueError:
            cells = None
        if cells is None or any(map(is_array, cells.flat)):
            raise InputError(f"The lists within {name} must all have one length.")
        return cells
    cells = np.array(value)
    return cells if cells.dtype.kind in "fiu" else cells.astype(object)


def text_of(value: Any) -> str:
    """`value` as text that reads back to it exactly."""
    if value is None or isinstance(value, str | float | int | np.number):
        return "" if value is None else str(value).strip()
    if isinstance(value, Law):
        return repr(value.mapped(lambda _, __, leaf: text_of(leaf)))
    try:
        return shown(exact(value, "a value"))
    except InputError:
        return str(value)


def _number(cell: Any) -> float:
    """NaN unless a float can stand for `cell`. A whole float stands only for itself."""
    if isinstance(cell, str):
        if not (DECIMAL.fullmatch(cell) or cell == "inf"):
            return math.nan
        number = float(cell)
        rounded = (number.is_integer() or math.isinf(number)) and Decimal(cell) != Decimal(number)
        return math.nan if rounded else number
    if isinstance(cell, float):
        return cell
    try:
        value = exact(cell, "a value")
        number = float(value)
    except (InputError, TypeError):
        return math.nan
    rounded = (number.is_integer() and value != int(number)) or math.isinf(number)
    return math.nan if rounded else number
