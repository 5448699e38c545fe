"""The best curve as a function of the age."""

from dataclasses import replace
from typing import Any

import numpy as np

from maintpol_sym.base.errors import InputError, NotComputable
from maintpol_sym.numerics.floats import Array
from maintpol_sym.optimum.curves.dynamic_programme import DynamicProgramme
from maintpol_sym.optimum.curves.equations import RATE, SERVED
from maintpol_sym.optimum.curves.policy_iteration import Demands, Evaluation, iterate
from maintpol_sym.policies.given import OPTIMAL

_AT_ONCE = 1 << 14


class Curve:
    """A repair-cost limit as a function of the age. Call it with an age or an array of ages.

    This base class is a constant limit, its `level`.
    """

    def __init__(self, level: float, start: float) -> None:
        self.level, self.start = level, start

    def __call__(self, ages: Any) -> Any:
        try:
            given = np.asarray(ages, dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"An age must be a number, not {ages!r:.40}.") from None
        if not (given >= self.start).all():
            raise InputError(f"An age must be a number that is {self.start:g} or more.")
        times = given.ravel() - self.start
        parts = [self.after(times[k : k + _AT_ONCE]) for k in range(0, times.size, _AT_ONCE)]
        values = np.concatenate([[], *parts]).reshape(given.shape)
        return values if values.ndim else float(values)

    def after(self, times: Array) -> Array:
        """The limits after these times in service."""
        return np.full(times.shape, self.level)

    def __str__(self) -> str:
        return OPTIMAL

    def __repr__(self) -> str:
        return f"<{OPTIMAL} curve>"


class SolvedCurve(Curve):
    """A solution of the equations. For an age that no cycle reaches, it solves them further."""

    def __init__(self, programme: DynamicProgramme, found: Evaluation) -> None:
        #: `survey` is the coarse dynamic programme from which the solution started.
        self.survey, self.system, self.found = programme, programme.system, found
        self.start = self.system.start
        mesh = found.mesh
        reached = np.searchsorted(found.decay[:, 0], Demands.depth)
        self._reach = self._further_reach = float(mesh.edges[reached])
        self._further = found

    def after(self, times: Array) -> Array:
        limits = self.unclipped(times)
        if not self.system.per_cycle:
            return limits
        # Per cycle the limit is infinite at first. All limits that pass every cost act alike.
        top, side = self.system.top({SERVED: times})
        return np.where(side > 0, np.minimum(limits, top), np.maximum(limits, top))

    def unclipped(self, times: Array) -> Array:
        """The repair costs at which the two actions are equally good."""
        origins, x = self.system.clock.locate(times)
        limits, far = np.empty(times.shape), origins + x > self._reach
        if far.any() and (place := float((origins + x).max())) > self._further_reach:
            self._extend(place, times.max())
        for own, found in ((~far, self.found), (far, self._further)):
            mesh = found.mesh
            panels = mesh.panel_at(origins[own] + x[own])
            unknowns = mesh.at(found.better.unknowns, origins[own], x[own], panels)
            values = dict(zip(self.system.unknowns, unknowns, strict=True))
            limits[own] = self.system.control(values | {SERVED: times[own], RATE: found.rate})[0]
        return limits

    def _extend(self, place: float, time: float) -> None:
        trouble = NotComputable(
            f"No cycle comes near the age {self.start + time:g}, and the curve cannot be followed "
            "that far."
        )
        if place > self.survey.edges[-1 - Demands.spare]:
            raise trouble
        try:
            demands = replace(Demands(), place=place, spare=0)
            self._further = iterate(self.survey, self._further.better, demands, [])
        except NotComputable:
            raise trouble from None
        self._further_reach = place

    def time_at(self, chance: float) -> float:
        """Roughly, the time in service that cycles outlive with this discounted `chance`."""
        decay = np.maximum.accumulate(self.found.decay.ravel())
        return float(np.interp(-np.log(chance), decay, self.found.mesh.samples[0].ravel()))
