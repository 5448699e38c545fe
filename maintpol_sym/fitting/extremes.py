"""The least and the greatest values of several functions on a sphere, from few evaluations."""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import combinations, product

import numpy as np
from scipy.linalg import null_space

from maintpol_sym.base.limits import Allowance
from maintpol_sym.numerics.floats import Array

#: An end is settled when a round moves it by less than this share of its distance from the centre.
_SETTLED = 0.005
#: The angle of the first step. It is half that between the first points on a circle.
_FIRST_STEP = math.pi / 8
_MOST_ROUNDS = 8


class Extremes:
    """`evaluate` gives the values by name at a unit vector, and leaves out any that it lacks.

    A value may be infinite, or a whole number, so no derivative is taken. The search starts from
    the axes, and refines each end by parabolas along the sphere.
    """

    def __init__(
        self,
        evaluate: Callable[[Array], Mapping[str, float]],
        size: int,
        centre: Mapping[str, float],
    ) -> None:
        self._evaluate, self._centre, self._axes = evaluate, centre, np.eye(size)
        self._found: dict[tuple[float, ...], Mapping[str, float]] = {}

    def ends(self, name: str) -> tuple[float, float]:
        values = [found[name] for found in (self._centre, *self._found.values()) if name in found]
        return min(values), max(values)

    def search(self, names: Sequence[str], allowance: Allowance) -> bool:
        """Whether the ends of `names` were settled within `allowance`."""
        points = [side * axis for axis in self._axes for side in (1, -1)]
        if len(self._axes) <= 3:
            signs = list(product((1, -1), repeat=2))
            points += [a * x + b * y for x, y in combinations(self._axes, 2) for a, b in signs]
        for point in points:
            self._at(point)
        if len(self._axes) == 1:
            return True
        return all(self._refined(name, side, allowance) for name in names for side in (-1, 1))

    def _at(self, point: Array) -> Mapping[str, float]:
        key = tuple(np.round(point / np.linalg.norm(point), 9).tolist())
        if key not in self._found:
            self._found[key] = self._evaluate(np.array(key))
        return self._found[key]

    def _refined(self, name: str, side: int, allowance: Allowance) -> bool:
        def height(point: Array) -> float:
            return side * self._at(point).get(name, -side * math.inf)

        def best() -> tuple[Array, float]:
            """Of points that tie, as whole numbers do, the one nearest to their middle."""
            points = np.array(list(self._found))
            heights = np.array([height(point) for point in points])
            tied = points[heights == heights.max()]
            return tied[np.argmax(tied @ tied.sum(0))], heights.max()

        slope = np.array([height(axis) - height(-axis) for axis in self._axes])
        if len(slope) > 2 and np.isfinite(slope).all() and slope.any():
            self._at(slope)
        (point, top), step = best(), _FIRST_STEP
        for _ in range(_MOST_ROUNDS):
            if not math.isfinite(top):
                break
            if allowance.is_spent:
                return False
            vertex = point.copy()
            for tangent in null_space(point[None]).T:
                ahead, behind = (height(point + way * step * tangent) - top for way in (1, -1))
                if math.isfinite(ahead + behind) and ahead + behind < 0:
                    shift = np.clip((behind - ahead) / (2 * (ahead + behind)), -2, 2)
                    vertex += shift * step * tangent
            self._at(vertex)
            (moved, higher), centre = best(), side * self._centre[name]
            distance = abs(higher - centre) if math.isfinite(centre) else abs(higher)
            if higher - top <= _SETTLED * min(distance, abs(higher)):
                break
            step /= 1 if np.linalg.norm(moved - point) > 0.9 * step else 3
            point, top = moved, higher
        return True
