"""The regularised incomplete gamma functions in floats: SciPy's, but for two regions.

At a large order a, and a few deviations sqrt(a) below it, SciPy's P(a, z) is too small: by 0.2% at
a = 3e6, and by a third at 1e8. There the first two terms of Temme's uniform expansion are used.
With m = z/a - 1 and e = -sqrt(2 (m - log(1 + m))),

    P = erfc(-e sqrt(a/2))/2 - exp(-a e^2/2) (c0 + c1/a)/sqrt(2 pi a),
    c0 = 1/m - 1/e,    c1 = 1/e^3 - 1/m^3 - 1/m^2 - 1/(12 m).

What is left out is of the order of 1/a^2.

For small z on a long array, P is z^a exp(-z) times the sum of z^n/Gamma(a + n + 1) over n >= 0.
SciPy adds up that series for one element at a time, which takes three times as long.
"""

from functools import lru_cache
from typing import Any

import numpy as np

#: Up to this order, and this many deviations below it, SciPy is as good as `estimates.py` claims.
#: Nearer to the order, c0 and c1 would lose their digits.
_ORDER, _DEVIATIONS = 5e4, 4
#: On shorter arrays, the calls of NumPy in a series take longer than SciPy does. For more orders,
#: the coefficients would take too much memory.
_FEWEST_POINTS, _MOST_ORDERS = 2000, 30_000
#: Up to each z, the terms after so many add less than a rounding: z^(n + 1)/(n + 1)! < 2^-54.
_TERMS = {0.25: 12, 1.0: 18, 2.5: 26}
#: SciPy takes as long for one element as the series does for this many terms.
_SCIPY_TERMS = 150
#: The series is off by a few roundings of P. Nearer to 1, `estimates.py` claims less than that.
_LARGEST_CHANCE, _LARGEST_ORDER = 0.9, 30


@lru_cache(maxsize=2)
def _coefficients(orders: bytes) -> list[Any]:
    """1/Gamma(a + n + 1) by n, as far as they were needed: a search asks for them many times."""
    from scipy import special

    a = np.frombuffer(orders)
    return [np.where((a > 0) & (a < _LARGEST_ORDER), 1 / special.gamma(a + 1), np.nan)]


def _lower(a: Any, z: Any) -> Any:
    """P(a, z), by as many terms as serve the most elements for the least work."""
    from scipy import special

    if np.size(z) < _FEWEST_POINTS or np.size(a) > _MOST_ORDERS:
        return special.gammainc(a, z)
    beyond = {reach: np.count_nonzero(z > reach) / z.size for reach in _TERMS}
    reach = min(_TERMS, key=lambda reach: _TERMS[reach] + _SCIPY_TERMS * beyond[reach])
    if beyond[reach] > 0.6:
        return special.gammainc(a, z)
    a = np.asarray(a, float)
    value, known = np.zeros(np.broadcast(a, z).shape), _coefficients(a.tobytes())
    for n in range(len(known), _TERMS[reach] + 1):
        known[n : n + 1] = [known[n - 1] / (a.ravel() + n)]
    for coefficient in known[_TERMS[reach] :: -1]:
        value *= z
        value += coefficient.reshape(a.shape)
    value *= z**a * np.exp(-z)
    if (rest := np.nonzero(~((z >= 0) & (z <= reach) & (value <= _LARGEST_CHANCE))))[0].size:
        whole = (x if x.shape == value.shape else np.broadcast_to(x, value.shape) for x in (a, z))
        value[rest] = special.gammainc(*(x[rest] for x in whole))
    return value


def regularised(a: Any, z: Any, *, upper: bool) -> Any:
    """Q(a, z) if `upper`, and else P(a, z)."""
    from scipy import special

    value = special.gammaincc(a, z) if upper else _lower(a, z)
    if not np.count_nonzero(large := a > _ORDER):
        return value
    m = (z - a) / a
    e = -np.sqrt(2 * (m - np.log1p(m)))
    terms = 1 / m - 1 / e + (1 / e**3 - 1 / m**3 - 1 / m**2 - 1 / (12 * m)) / a
    scaled = special.erfcx(-e * np.sqrt(a / 2)) / 2 - terms / np.sqrt(2 * np.pi * a)
    lower = np.exp(-a * e**2 / 2) * scaled
    in_the_tail = large & (m > -1) & (m * np.sqrt(a) < -_DEVIATIONS)
    return np.where(in_the_tail, 1 - lower if upper else lower, value)


def order_step(a: Any, z: Any) -> Any:
    """A step in a over which the logarithm of the smaller tail changes by about 0.04 at most."""
    return np.minimum(0.04 / (np.abs(np.log(z / (a + 0.5))) + 2 / np.sqrt(a + 1)), a / 5)


def slope_by_order(a: Any, z: Any) -> Any:
    """The derivative of Q(a, z) by a: a central difference, of order 8, of the smaller tail."""
    a, z = np.broadcast_arrays(np.where(a == 0, 1e-100, a), z)
    is_upper, step = regularised(a, z, upper=True) < 0.5, order_step(a, z)
    slope = np.zeros(a.shape)
    for upper, rows in ((True, is_upper), (False, ~is_upper)):
        order, mean, h = a[rows], z[rows], step[rows]
        changes = (
            weight
            * (
                regularised(order + k * h, mean, upper=upper)
                - regularised(order - k * h, mean, upper=upper)
            )
            for k, weight in enumerate((4 / 5, -1 / 5, 4 / 105, -1 / 280), 1)
        )
        slope[rows] = sum(changes) / (h if upper else -h)
    return np.where((z == 0) | np.isinf(z) | np.isinf(a), 0.0, slope)
