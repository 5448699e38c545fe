"""Lifetimes counted by age, which is all that a likelihood needs to know of them."""

from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np

from maintpol_sym.files.lifetimes import Lifetimes
from maintpol_sym.numerics.floats import Array
from maintpol_sym.printers.values import short


class Counts(NamedTuple):
    """Distinct ages in order, and the number of units at each."""

    ages: Array
    units: Array

    @classmethod
    def of(cls, ages: Array, units: Array) -> "Counts":
        distinct, places = np.unique(ages, return_inverse=True)
        return cls(distinct, np.bincount(places, units, len(distinct)).astype(float))

    @property
    def total(self) -> int:
        return int(self.units.sum())


@dataclass(frozen=True, eq=False)
class Tally:
    """The ages at which units failed, were last seen working, and entered if they were not new."""

    failures: Counts
    censored: Counts
    entries: Counts

    @classmethod
    def of(cls, lives: Lifetimes) -> "Tally":
        kinds = (
            (lives.time, lives.event),
            (lives.time, ~lives.event),
            (lives.entry, lives.entry > 0),
        )
        return cls(*(Counts.of(ages[rows], lives.count[rows]) for ages, rows in kinds))

    @property
    def parts(self) -> dict[str, Counts]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @property
    def units(self) -> int:
        return self.failures.total + self.censored.total

    @property
    def ages(self) -> Array:
        """Every age at which something happened."""
        return np.unique(np.concatenate([part.ages for part in self.parts.values()]))

    def coarse(self, most: int) -> "Tally":
        """With each age moved up to one of about `most` ages, for a quick first search.

        Half of those are spread over the failures, however few these are. The first and the last
        failure stay where they are, and no two ages change their order.
        """
        if len(every := self.ages) <= most:
            return self
        shares = np.linspace(0, 1, most // 2)
        marks = [np.quantile(ages, shares, method="lower") for ages in (every, self.failures.ages)]
        grid = np.union1d(*marks)
        moved = ((grid[np.searchsorted(grid, ages)], units) for ages, units in self.parts.values())
        return Tally(*(Counts.of(*part) for part in moved))

    def as_json(self) -> dict[str, str]:
        """Each part on one line, such as "12 15.5x3" for one unit at 12 and three at 15.5."""

        def written(age: float, units: float) -> str:
            return short(age) + (f"x{units:.0f}" if units > 1 else "")

        return {
            name: " ".join(map(written, ages.tolist(), units.tolist()))
            for name, (ages, units) in self.parts.items()
        }

    @classmethod
    def from_json(cls, document: Any) -> "Tally":
        """Raises `ValueError`, or another of Python's own errors, if `as_json` did not write it."""
        parts = []
        for field in fields(cls):
            words = (word.partition("x") for word in document[field.name].split())
            pairs = np.array([(float(age), int(units or 1)) for age, _, units in words], float)
            if not (np.isfinite(pairs) & (pairs >= 0)).all():
                raise ValueError(field.name)
            parts.append(Counts.of(*pairs.reshape(-1, 2).T))
        return cls(*parts)
