"""The rows of a tabulated law, and the other tables that stand in for it where they must."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Literal

import numpy as np
import sympy as sp

from maintpol_sym.base.cache import cached_property
from maintpol_sym.numerics.cell_renewal import FEW_KINKS, MOST_STEPS, common_step
from maintpol_sym.printers.values import shown

#: A longer table is thinned, since the time of a solve grows with the rows.
MOST_ROWS = 1000
#: The hazard after a step curve is the mean over this many steps. One alone is mostly noise.
_LAST_STEPS = 5
#: A fraction with a longer denominator is kept as the nearest float.
_LONGEST = 10**18
Kind = Literal["linear", "steps", "hazard"]


@dataclass(frozen=True)
class Rows:
    """Rising ages from 0, with the survival just after each, or with the hazard from each on."""

    kind: Kind
    ages: tuple[Fraction, ...]
    values: tuple[Fraction, ...]
    #: The hazard after the last age, or None if no unit outlives that age.
    after: Fraction | None
    #: What was assumed or left out in reading it, or changed since.
    notes: tuple[str, ...] = field(default=(), compare=False)

    @property
    def family(self) -> str:
        return "hazard_table" if self.kind == "hazard" else "life_table"

    @cached_property
    def text(self) -> str:
        """The arguments that read back to these rows."""
        name = "hazard" if self.kind == "hazard" else "survival"
        parts = [f"ages={_listed(self.ages)}", f"{name}={_listed(self.values)}"]
        parts += ["between=steps"] * (self.kind == "steps")
        if self.kind != "hazard" and self.after is not None:
            parts.append(f"after={_typed(self.after)}")
        return ", ".join(parts)

    def survival(self, ages: Any) -> Any:
        """Just after `ages`, which lie within the table, in floats."""
        own, values = np.array(self.ages, float), np.array(self.values, float)
        if self.kind == "steps":
            return values[np.searchsorted(own, ages, "right") - 1]
        if self.kind == "linear":
            return np.interp(ages, own, values)
        return np.exp(-self._cumulated(ages))

    def _cumulated(self, ages: Any) -> Any:
        own, rates = np.array(self.ages, float), np.array(self.values, float)
        reached = np.r_[0, np.cumsum(rates[:-1] * np.diff(own))]
        return np.interp(ages, own, reached) + rates[-1] * np.maximum(ages - own[-1], 0)

    def noting(self, note: str) -> "Rows":
        return replace(self, notes=(*self.notes, note))

    def joined(self) -> "Rows":
        """A step curve with straight lines from each step to the next."""
        if self.kind != "steps":
            return self
        return replace(self, kind="linear").noting(
            "this model needs a law without jumps, so the failures of each step are spread evenly "
            "over the ages since the step before"
        )

    def thinned(self) -> "Rows":
        """These rows or, if they are too many, every second or third one and so on."""
        if len(self.ages) <= MOST_ROWS:
            return self
        every = math.ceil(len(self.ages) / (MOST_ROWS - 1))
        kept = self._at((*self.ages[:-1:every], self.ages[-1]))
        return self._replaced_by(kept, f"one in {every} of its {len(self.ages)} rows is used")

    def on_a_grid(self) -> "Rows":
        """These rows, if they are few or a whole number of even steps apart; else such rows.

        Ages that are even but for the rounding of floats keep their step. Otherwise it is the
        least of 1, 2 and 5 times a power of ten that gives at most half of `MOST_STEPS` rows.
        """
        end, count = self.ages[-1], len(self.ages) - 1
        if count <= FEW_KINKS or common_step(self.ages) is not None:
            return self
        if np.allclose(np.array(self.ages, float), np.linspace(0, float(end), count + 1), 1e-14, 0):
            return replace(self, ages=tuple(end * k / count for k in range(count + 1)))
        least = 2 * end / MOST_STEPS
        unit = Fraction(10) ** math.floor(math.log10(least))
        step = next(size * unit for size in (1, 2, 5, 10) if size * unit >= least)
        even = self._at([step * k for k in range(math.ceil(end / step) + 1)])
        change = f"this model needs rows at even steps, so the table is read every {_typed(step)}"
        return self._replaced_by(even, change)

    def _at(self, ages: Sequence[Fraction]) -> "Rows":
        """The table that has the survival of this one at `ages`."""
        points = np.array(ages, float)
        if self.kind == "hazard":
            rates = np.maximum(np.diff(self._cumulated(points)), 0) / np.diff(points)
            values = (*map(from_float, rates), self.values[-1])
        else:
            inner = np.minimum.accumulate(self.survival(points[1:-1]))
            bounded = (min(max(from_float(x), self.values[-1]), self.values[0]) for x in inner)
            values = (self.values[0], *bounded, self.values[-1])
        return replace(self, ages=tuple(ages), values=values)

    def _replaced_by(self, other: "Rows", change: str) -> "Rows":
        ages = np.array(self.ages, float)
        most = np.max(np.abs(self.survival(ages) - other.survival(ages)))
        return other.noting(f"{change}, which moves the survival by at most {most:.2g}")


def last_hazard(kind: Kind, ages: Sequence[Fraction], survival: Sequence[Fraction]) -> Fraction:
    """The mean hazard from the last row in which units fail, or the last few steps, to the end."""
    falls = [k for k in range(1, len(ages)) if survival[k] < survival[k - 1]]
    if not falls:
        return Fraction(0)
    start = falls[-1] - 1 if kind == "linear" else [0, *falls][-_LAST_STEPS - 1 :][0]
    cumulated = math.log1p(survival[start] / survival[-1] - 1)
    return Fraction(f"{cumulated / (ages[-1] - ages[start]):.15g}")


def from_float(number: float) -> Fraction:
    """By its shortest decimal form, as every float is read."""
    return Fraction(repr(float(number)))


def shortened(number: Fraction) -> Fraction:
    """A product of hundreds of chances would have thousands of digits."""
    return number if number.denominator <= _LONGEST else from_float(float(number))


def _typed(number: Fraction) -> str:
    return shown(sp.Rational(number))


def _listed(numbers: Iterable[Fraction]) -> str:
    return f"[{', '.join(map(_typed, numbers))}]"


class Table(sp.AtomicExpr):
    """`Rows` as the argument of a law. Like any other it is an expression, but it has no parts."""

    is_commutative, is_number = True, False
    rows: Rows

    def __new__(cls, rows: Rows) -> "Table":
        table = super().__new__(cls)
        table.rows = rows
        return table

    def __getnewargs__(self) -> tuple[Rows]:
        return (self.rows,)

    def _hashable_content(self) -> tuple[str]:
        return (self.rows.text,)

    def _sympystr(self, printer: Any) -> str:
        return self.rows.text
