"""Whether a value is the sum or another statistic of some values, and how telling that is."""

from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
#: How far a total may be off, as a share of itself, because it or its terms were rounded.
_MOST_ROUNDING = 1e-3
#: A value is taken for the mean on no other ground if it would be so near it this seldom.
_RARE = 2e-4
#: Values that are less than so many steps of their last digit often coincide.
_FEW_VALUES = 20


class Match:
    """The statistics of `terms` that each of `values` equals."""

    def __init__(self, values: Array, terms: Array) -> None:
        self.values, self.terms, self._statistics = values, terms, _statistics(terms)
        self.names = [_matched(value, self._statistics, terms) for value in values]
        self.kinds = {min(names) for names in self.names if names}
        #: Whether each value is a statistic of its own.
        self.is_complete = len(self.kinds) == len(values)
        self.is_coarse = are_coarse(np.append(values, terms[-100:]))

    @property
    def has_new_value(self) -> bool:
        """Whether some match is more than a tie with one of the terms."""
        return any(self.names[k] and v not in self.terms for k, v in enumerate(self.values))

    @property
    def are_untied(self) -> bool:
        """Whether the terms seldom repeat, so that a tie with one is no accident."""
        return len(np.unique(self.terms)) > 0.9 * len(self.terms)

    @property
    def is_precise(self) -> bool:
        pairs = zip(self.values, self.names, strict=True)
        return any(names & {"sum", "mean"} and figures(value) >= 3 for value, names in pairs)

    @property
    def is_rare(self) -> bool:
        """Whether the first value has so many digits that it would seldom match by chance."""
        place = _last_place(self.values[0])
        is_finer = place < min(1, *map(_last_place, self.terms[-100:])) / 5
        return is_finer or place < _RARE * self._statistics["spread"]

    @property
    def is_breakdown(self) -> bool:
        """Whether the values are fewer, and add up to the same, as totals by group do."""
        is_short = 1 < len(self.values) < len(self.terms) and not self.is_coarse
        return is_short and adds_up(self.terms, float(self.values.sum()))


def are_coarse(terms: Array) -> bool:
    """Whether they can take so few values that one often equals a statistic of the others."""
    step = min(1, *map(_last_place, terms[:100]))
    return bool(terms.max() < _FEW_VALUES * step)


def _last_place(value: float) -> float:
    """The unit of the last digit that is not 0: 0.1 for 120.5, and 100 for 1200."""
    return 10.0 ** int(Decimal(f"{value:.14e}").normalize().as_tuple().exponent)


def figures(value: float) -> int:
    """How many significant digits it has: 2 for 1200."""
    return len(Decimal(f"{value:.14e}").normalize().as_tuple().digits)


def adds_up(terms: Array, total: float) -> bool:
    """Whether `total` is their sum, but for the rounding of itself or of terms with decimals."""
    with np.errstate(over="ignore", invalid="ignore"):
        miss = abs(np.nansum(terms) - total)
    if not (total > 0 and miss <= _MOST_ROUNDING * total):
        return False
    place = min(_last_place(term) for term in terms[np.isfinite(terms)][:100])
    rounding = min(_last_place(total), 1) / 2 + place * np.sqrt(len(terms)) / 2
    return bool(miss <= 1e-9 * total or (place < 1 and miss <= rounding))


def next_sum(values: Array, start: int) -> int | None:
    """The first of `values` that is the sum of those from `start` on: of two or more, or of one."""
    size = 64
    while start + 1 < len(values):
        window = values[start : start + size]
        with np.errstate(over="ignore", invalid="ignore"):
            sums = np.cumsum(window[:-1])
            hits = np.flatnonzero((sums > 0) & (abs(sums - window[1:]) <= 1e-9 * sums))
        if len(hits) and (hits[-1] > 0 or size > 64 or len(window) < size):
            return start + 1 + int(hits[hits > 0][0] if hits[-1] > 0 else 0)
        if len(window) < size:
            break
        size *= 16
    return None


def _statistics(terms: Array) -> dict[str, float]:
    with np.errstate(over="ignore", invalid="ignore"):
        return {
            "count": len(terms),
            "largest": terms.max(),
            "smallest": terms.min(),
            "mean": terms.mean(),
            "median": float(np.median(terms)),
            "spread": terms.std(ddof=1),
            "spread of all": terms.std(),
        }


def _matched(value: float, statistics: dict[str, float], terms: Array) -> set[str]:
    """The statistics that `value` is. One that is computed may be rounded, by up to 1%."""
    room = min(_last_place(value), 1, value / 50) / 2 * (1 + 1e-9) + 1e-12 * value
    exact = ("count", "largest", "smallest")
    found = {k for k, v in statistics.items() if abs(v - value) <= (0 if k in exact else room)}
    return found | {"sum"} if adds_up(terms, value) else found
