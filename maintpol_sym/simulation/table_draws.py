"""The cumulative hazard of a tabulated law, and its inverse, on arrays.

They are written here a second time, so that a slip in the laws' formulas shows as a disagreement.
"""

import numpy as np

from maintpol_sym.laws.table_rows import Rows
from maintpol_sym.numerics.floats import Array

#: A jump is spread over this share of its age, beyond it. A replacement that is planned for that
#: age then comes first, and two draws do not tie. One at age 0 is spread up to `INSTANT`.
_JUMP, INSTANT = 1e-11, 1e-100


class TableCurve:
    """The curve that is linear between its corners: in the survival, or in its logarithm."""

    def __init__(self, rows: Rows) -> None:
        ages, values = np.array(rows.ages, float), np.array(rows.values, float)
        self._is_linear = rows.kind != "hazard"
        self._after = np.inf if rows.after is None else float(rows.after)
        if rows.kind == "hazard":
            self._ages, self._heights = ages, np.r_[0, np.cumsum(values[:-1] * np.diff(ages))]
        elif rows.kind == "linear":
            self._ages, self._heights = np.r_[0, INSTANT, ages[1:]], -np.r_[1, values]
        else:
            ends = np.minimum(np.maximum(ages * (1 + _JUMP), INSTANT), np.r_[ages[1:], np.inf])
            self._ages = np.column_stack([ages, ends]).ravel()
            self._heights = -np.column_stack([np.r_[1, values[:-1]], values]).ravel()

    def _cumulated(self, heights: Array) -> Array:
        return -np.log(-heights) if self._is_linear else heights

    def cumulative_hazard(self, x: Array) -> Array:
        beyond = x - self._ages[-1]
        later = np.where(beyond > 0, self._after * beyond if self._after else 0.0, 0.0)
        return self._cumulated(np.interp(x, self._ages, self._heights)) + later

    def quantile(self, cumulated: Array) -> Array:
        heights = -np.exp(-cumulated) if self._is_linear else cumulated
        if len(self._ages) == 1:
            return cumulated / self._after
        row = np.clip(np.searchsorted(self._heights, heights), 1, len(self._ages) - 1)
        low, high = self._heights[row - 1], self._heights[row]
        share = np.where(high > low, (heights - low) / (high - low), 0.0)
        within = self._ages[row - 1] + share * (self._ages[row] - self._ages[row - 1])
        excess = cumulated - self._cumulated(self._heights[-1])
        return np.where(excess > 0, self._ages[-1] + excess / self._after, within + 0 * heights)
