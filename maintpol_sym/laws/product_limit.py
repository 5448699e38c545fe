"""The product-limit estimate of a survival function, which is Kaplan and Meier's."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray


class ProductLimit(NamedTuple):
    #: The distinct ages at which units failed, in order.
    ages: NDArray[np.float64]
    #: The estimate just after each of them. It is 1 before the first.
    survival: NDArray[np.float64]
    #: How many units were under observation at each of them, and how many failed there.
    at_risk: NDArray[np.int64]
    failures: NDArray[np.int64]


def product_limit(
    time: ArrayLike,
    event: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    count: ArrayLike | None = None,
) -> ProductLimit:
    """The product of 1 - failures/at_risk over the ages of failure so far.

    A unit was last seen at the age `time`. It failed there if `event` is true, and was still
    working otherwise. It is at risk at the age t if entry < t <= time, so one that is censored at
    the age of another's failure counts for that failure. A unit whose `entry` is 0 was seen from
    new, and is at risk at age 0 too. Each row stands for `count` units. The caller has checked
    that entry <= time.
    """
    last = np.asarray(time, dtype=float)
    failed = np.ones(last.shape, bool) if event is None else np.asarray(event, dtype=bool)
    first = np.zeros(last.shape) if entry is None else np.asarray(entry, dtype=float)
    first = np.where(first > 0, first, -np.inf)
    units = np.ones(last.shape) if count is None else np.asarray(count, dtype=float)
    counted = failed & (first < last)
    ages, places = np.unique(last[counted], return_inverse=True)
    failures = np.bincount(places, units[counted]).astype(np.int64)
    entered, left = (
        np.bincount(np.searchsorted(ages, end, "right"), units, len(ages) + 1).cumsum()[:-1]
        for end in (first, last)
    )
    at_risk = (entered - left).astype(np.int64)
    return ProductLimit(ages, np.cumprod((at_risk - failures) / at_risk), at_risk, failures)
