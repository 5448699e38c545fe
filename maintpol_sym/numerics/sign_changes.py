"""Changes of sign on arrays of points: what every search along a decision does in floats.

A solve (`optimum.slope_scan`), a sweep (`batch.scans`) and the search for a counterexample
(`verification.search.lines`) each lay a grid that suits them, and take the sign of a slope on it.
A sign of 0 means that floats cannot tell. Points lie along the first axis, and the rows of a sweep
along the second.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from maintpol_sym.numerics.estimates import Estimated
from maintpol_sym.numerics.float_functions import Array

#: A change counts if it is this many times the errors, which are estimates and no bounds.
CLEAR = 16


def sign_changes(signs: Array) -> tuple[Any, Any, Any]:
    """The indices of each pair of opposite signs with only zeros between, and its column."""
    flat = signs.T.ravel()
    known = np.flatnonzero(flat)
    pairs = np.flatnonzero(flat[known[:-1]] != flat[known[1:]])
    (columns, left), (others, right) = (np.divmod(known[pairs + k], len(signs)) for k in (0, 1))
    same = columns == others
    return left[same], right[same], columns[same]


def clear_moves(cost: Estimated) -> Array:
    """For each cell, 1 or -1 if `cost` rises or falls over it beyond its errors, and else 0."""
    with np.errstate(invalid="ignore"):
        moves = np.diff(cost.value, axis=0)
        clear = np.abs(moves) > CLEAR * (cost.error[1:] + cost.error[:-1])
    return np.where(clear, np.sign(moves), 0)


def hidden_dips(signs: Array, cost: Estimated) -> Any:
    """The cells in which `cost` moves against the `signs` of its slope at both ends."""
    return (clear_moves(cost) * signs[1:] < 0) & (signs[1:] == signs[:-1])


class Subinterval(NamedTuple):
    """A bracket, what was seen on the points from which it was chosen, and its ends among them."""

    low: float
    high: float
    seen: Any
    ends: list[int]


def multisection(
    look: Callable[[Array], tuple[Array, Any]], low: float, high: float, parts: int, rounds: int
) -> Iterator[Subinterval]:
    """Ever closer brackets of the first change of sign, for as long as one shows.

    This is bisection with many `parts` to a round, since a call of NumPy costs about the same for
    one point as for a hundred. `look(points)` gives the signs, and whatever else the caller needs.
    """
    for _ in range(rounds):
        points = np.linspace(low, high, parts + 1)
        signs, seen = look(points)
        left, right, _ = sign_changes(signs)
        if not left.size:
            return
        low, high = float(points[left[0]]), float(points[right[0]])
        yield Subinterval(low, high, seen, [left[0], right[0]])


def crossing(function: Callable[[Array], Array], low: float, high: float) -> float:
    """The first point at which `function` has left the sign that it has at `low`.

    It may do so by a root or by a jump. Nine rounds of 64 parts give the 54 bits of a float.
    """

    def look(points: Array) -> tuple[Array, None]:
        signs = np.sign(function(points))
        return np.r_[-1, np.where(signs[1:-1] == signs[0], -1, 1), 1], None

    *_, last = multisection(look, low, high, 64, 9)
    return last.high
