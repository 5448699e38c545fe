"""Coordinates in which each unknown may be any real number, and a step of 1 is a large one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from maintpol_sym.fitting.likelihood import Likelihood
from maintpol_sym.fitting.open_law import Domain
from maintpol_sym.numerics.floats import Array


@dataclass(frozen=True)
class Axis:
    """A positive unknown is exp(x), a chance is 1/(1 + exp(-x)), and a signed one is unit sinh(x).

    One that lies at the `edge` of its range is edge + unit sinh(x)^2, which never crosses it.
    """

    domain: Domain
    unit: float = 1.0
    edge: float | None = None

    def value(self, x: Array) -> Array:
        if self.edge is not None:
            return self.edge + self.unit * np.sinh(x) ** 2
        if self.domain is Domain.SIGNED:
            return self.unit * np.sinh(x)
        if self.domain is Domain.CHANCE:
            return expit(x)
        return np.rint(np.exp(x)) if self.domain is Domain.WHOLE else np.exp(x)

    def coordinate(self, value: float) -> float:
        if self.edge is not None:
            return np.arcsinh(np.sqrt((value - self.edge) / self.unit))
        if self.domain is Domain.SIGNED:
            return np.arcsinh(value / self.unit)
        return logit(value) if self.domain is Domain.CHANCE else np.log(value)

    def slope(self, value: float) -> float:
        """The derivative of the value by the coordinate, away from any edge."""
        if self.domain is Domain.SIGNED:
            return np.hypot(value, self.unit)
        return value * (1 - value) if self.domain is Domain.CHANCE else value


class Chart:
    """The likelihood round `centre`, as a function of the moves of its `free` coordinates."""

    def __init__(
        self, likelihood: Likelihood, axes: Sequence[Axis], centre: Array, free: Sequence[int]
    ) -> None:
        self.likelihood, self.centre, self.free = likelihood, centre, list(free)
        self.axes = [axes[k] for k in free]
        with np.errstate(all="ignore"):
            self._start = [axes[k].coordinate(centre[k]) for k in free]

    def values(self, moves: Array) -> Array:
        """For each row of `moves`, the values of all the unknowns."""
        found = np.repeat(self.centre[None], len(moves), 0)
        with np.errstate(all="ignore"):
            for k, axis, start, move in zip(
                self.free, self.axes, self._start, moves.T, strict=True
            ):
                found[:, k] = axis.value(start + move)
        return found

    def __call__(self, moves: Array) -> Array:
        return self.likelihood(self.values(moves))


def varied(values: Array, place: int, others: Array | Sequence[float]) -> Array:
    """Rows that are `values` with each of `others` at `place`."""
    rows = np.repeat(values[None], len(others), 0)
    rows[:, place] = others
    return rows


def reach(likelihood: Likelihood, values: Array, place: int, side: int, size: float) -> float:
    """Roughly how far an unknown can move to one `side` until the log-likelihood falls by 1/2.

    It is sought within many powers of ten of `size`.
    """

    def first_beyond(steps: Array) -> float:
        found = likelihood(varied(values, place, values[place] + side * steps))
        return steps[np.argmax(found < likelihood.at(values) - 0.5)]

    rough = first_beyond(size * 10.0 ** np.arange(-90, 91, 3))
    return first_beyond(rough * np.logspace(-3, 0, 11))
