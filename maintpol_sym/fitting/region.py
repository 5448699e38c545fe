"""The laws that the data do not rule out: those whose likelihood is near enough to the greatest.

The least and the greatest value of any quantity over this region are the ends of its profile
likelihood interval. With few failures the region is bent, so rays from its centre would miss its
tips. It is charted one unknown at a time instead, each with the later ones at their best.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import chdtri

from maintpol_sym.fitting.ascent import ascended
from maintpol_sym.fitting.chart import Chart, reach, varied
from maintpol_sym.fitting.likelihood import Likelihood
from maintpol_sym.fitting.open_law import Domain
from maintpol_sym.fitting.summit import Summit
from maintpol_sym.numerics.floats import Array

#: An unknown whose coordinate moves this far, by a factor of 1e13, is not bounded by the data.
_FARTHEST = 30.0
#: It is then left this far out, by a factor of 3,000, where the law is still easy to compute with.
_FAR = 8.0
#: The relative error that is allowed in the distance to the rim.
_TOLERANCE = 1e-4


@dataclass(frozen=True, eq=False)
class RimPoint:
    values: Array
    #: The places of the unknowns that the data did not stop.
    unbounded: tuple[int, ...]


class Region:
    def __init__(self, likelihood: Likelihood, summit: Summit, level: float) -> None:
        self.likelihood, self.summit, self.size = likelihood, summit, len(summit.values)
        self.held = [k for k in range(self.size) if k not in summit.smooth]
        # The estimate of a threshold errs by an exponential amount rather than a normal one, which
        # counts as a second degree of freedom.
        unknowns = likelihood.law.unknowns
        freedom = 1 + sum(unknowns[k].is_threshold for k in self.held)
        # Bartlett's correction for a coefficient of a normal regression with as many unknowns,
        # with the failures as its sample. The plain chi-squared limit is for large samples.
        correction = 1 + (self.size - 0.5) / likelihood.tally.failures.total
        #: The most by which twice the log-likelihood may fall.
        self.limit = float(chdtri(freedom, 1 - level)) * correction
        self._covariance = np.diag([self._width(k) ** 2 for k in range(self.size)])
        self._covariance[np.ix_(summit.smooth, summit.smooth)] = summit.covariance

    def _width(self, place: int) -> float:
        """What stands for the standard error of a coordinate that has none."""
        summit, axis = self.summit, self.summit.axes[place]
        if place in summit.smooth or axis.edge is not None:
            return 0.5
        value = summit.values[place]
        if axis.domain is Domain.WHOLE:
            return 0.5 / max(value, 1)
        return reach(self.likelihood, summit.values, place, 1, abs(value)) / axis.slope(value)

    def point(self, direction: Array, order: Sequence[int] | None = None) -> RimPoint:
        """The point for a vector of length at most 1. Those of length 1 give the rim.

        The first unknown of `order` moves to the side that the first component says, until the
        square of that component is the share of the limit that is used up. Then the second moves,
        and so on.
        """
        order = order or [*self.held, *self.summit.smooth]
        chart = Chart(self.likelihood, self.summit.axes, self.summit.values, order)
        factor = np.linalg.cholesky(self._covariance[np.ix_(order, order)])
        place, unbounded = np.zeros(self.size), []
        for k, share in enumerate(np.cumsum(direction**2)):
            if abs(direction[k]) > 1e-9:
                walk = _Walk(chart, factor, self.summit.height, place, k)
                place, is_stopped = walk.to(
                    np.sqrt(share * self.limit), direction[k] * self.limit**0.5
                )
                unbounded += [] if is_stopped else [order[k]]
        return RimPoint(chart.values((factor @ place)[None])[0], tuple(unbounded))

    def limit_of(self, values: Array, place: int) -> float | None:
        """The end of its range that an unbounded unknown has run to, if that gives a law too."""
        side = np.sign(values[place] - self.summit.values[place])
        end = float(self.summit.axes[place].value(np.array(side * np.inf)))
        return end if np.isfinite(self.likelihood(varied(values, place, [end]))[0]) else None

    def interval(self, place: int) -> tuple[float, float]:
        """The profile likelihood interval of one unknown."""
        order = [place, *(k for k in range(self.size) if k != place)]
        axis, ends = self.summit.axes[place], [self.summit.values[place]]
        for side in (-1, 1):
            found = self.point(side * np.eye(self.size)[0], order)
            end = axis.value(np.array(side * np.inf)) if found.unbounded else found.values[place]
            ends.append(end)
        return float(min(ends)), float(max(ends))


class _Walk:
    """The profile along one coordinate, in a basis in which the region is nearly a ball.

    `factor` is lower triangular, so the later coordinates do not move the earlier unknowns.
    """

    def __init__(self, chart: Chart, factor: Array, top: float, start: Array, index: int) -> None:
        self.chart, self.factor, self.top, self.index = chart, factor, top, index
        #: For each move tried: the root of twice the fall, and the best point.
        self.tried = {0.0: (self._root(chart((factor @ start)[None])[0]), start)}

    def _root(self, height: float) -> float:
        return float(np.sqrt(np.clip(2 * (self.top - height), 0, 1e6)))

    def _depth(self, move: float) -> float:
        if move not in self.tried:
            known = sorted(
                (m for m, (root, _) in self.tried.items() if root < 1e3),
                key=lambda m: abs(m - move),
            )
            near, *others = (self.tried[m][1] for m in known[:2] or [0.0])
            guess = near.copy()
            if others:
                guess += (others[0] - near) * (move - known[0]) / (known[1] - known[0])
            later = self.index + 1
            guess[self.index] = self.tried[0.0][1][self.index] + move
            # At its edge an unknown has no slope, so it starts a little way off.
            edges = [axis.edge is not None for axis in self.chart.axes[later:]]
            rest = np.where(edges, np.maximum(abs(guess[later:]), 0.3), guess[later:])
            fixed, basis = self.factor[:, :later] @ guess[:later], self.factor[:, later:].T
            guess[later:], height = ascended(
                lambda rows: self.chart(fixed + rows @ basis), rest, self.top, 10, tolerance=2e-4
            )
            self.tried[move] = self._root(height), guess
        return self.tried[move][0]

    def to(self, root: float, move: float) -> tuple[Array, bool]:
        """The farthest point, to the side of `move`, at which the root of twice the fall is at most
        `root`; and whether there is one. `move` is a first guess at its distance."""
        inside, farthest = 0.0, _FARTHEST / self.factor[self.index, self.index]
        if self._depth(inside) >= root:
            return self.tried[inside][1], True
        move = np.clip(move, -farthest, farthest)
        while (depth := self._depth(move)) < root:
            if abs(move) >= farthest:
                self._depth(move := move * _FAR / _FARTHEST)
                return self.tried[move][1], False
            growth = np.clip(1.05 * root / max(depth, 1e-9), 1.1, 2)
            inside, move = move, np.clip(move * growth, -farthest, farthest)

        def excess(move: float) -> float:
            gap = self._depth(move) / root - 1
            return gap if abs(gap) > _TOLERANCE else 0.0

        brentq(excess, inside, move, xtol=1e-6, rtol=_TOLERANCE / 10, disp=False)
        allowed = (m for m, (depth, _) in self.tried.items() if depth <= root * (1 + _TOLERANCE))
        return self.tried[max(allowed, key=abs)][1], True
