"""Rows that share a template, as arrays of its programs' arguments."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from maintpol_sym.base.cache import cached_property
from maintpol_sym.numerics.estimates import Estimated
from maintpol_sym.numerics.float_functions import filled
from maintpol_sym.numerics.floats import ESTIMATES, FLOATS, Array, estimate, evaluate
from maintpol_sym.numerics.program import Kernel, Program
from maintpol_sym.numerics.stages import Stages, stages
from maintpol_sym.optimum.axes import DecisionAxis
from maintpol_sym.optimum.programs import CompiledCase

Mask = NDArray[np.bool_]
#: Half a unit of the twelfth digit, at its smallest. No row with a larger relative error is kept.
TOLERANCE = 5e-13
#: Costs that differ by less than this share are left to be compared in balls.
CLOSE = 1e-9
#: Points at a time: few enough for the processor's cache.
CACHED = 12_000


@dataclass(frozen=True)
class Block:
    """Each of `values` is one number for all rows, or an array with one for each."""

    compiled: CompiledCase
    values: list[Any]
    size: int
    #: The decision that varies, if the template has two. The other is then held among `values`.
    name: str = ""
    #: The parts of the slope and of the cost that the decision does not move, once `staged`.
    constants: list[Estimated] | None = None

    @property
    def axis(self) -> DecisionAxis:
        """The decision that varies."""
        axes = self.compiled.axes
        (axis,) = [axes[self.name]] if self.name else axes.values()
        return axis

    def take(self, rows: NDArray[Any]) -> Self:
        """The rows at these indices, or where this mask is true."""
        if rows.dtype == bool:
            if rows.all():
                return self
            rows = np.flatnonzero(rows)
        values = [v if isinstance(v, float) else v[rows] for v in self.values]
        constants = self.constants and [
            Estimated(c.value[rows], c.error[rows], 0) if c.value.ndim else c
            for c in self.constants
        ]
        return replace(self, values=values, size=len(rows), constants=constants)

    def staged(self) -> Self:
        """The same rows, on which `slope` and the profiles are quicker to run again and again."""
        if self.axis.profile.inner or self.constants is not None:
            return self
        given = (Estimated(np.asarray(value)) for value in self.values)
        return replace(self, constants=self._stages.constants.on(ESTIMATES)(*given))

    @cached_property
    def _stages(self) -> Stages:
        return stages(self.axis.profile, self._place)

    def _staged_floats(self, kernel: Kernel, at: Array) -> list[Array]:
        outputs = kernel.on(FLOATS)(at, *(c.value for c in self.constants or ()))
        return [filled(output, at.shape) for output in outputs]

    def across(self, name: str, at: Array | None = None) -> "Block":
        """The rows along the decision `name`, with this one held `at` a value for each."""
        return Block(self.compiled, self._arguments(at), self.size, name)

    def reduced(self, value: sp.Expr) -> CompiledCase | None:
        """The template with the decision at an end, if floats can run it on these rows."""
        found = self.compiled.fixed(self.axis.name, value)
        # A limit in floats is no more than a look at two far points.
        is_odd = found.cycle.endless or found.cost.outputs[0].has(sp.Limit)
        return None if is_odd or found.arguments != self.compiled.arguments else found

    @cached_property
    def _place(self) -> int:
        return self.compiled.arguments.index(self.axis.symbol)

    def _arguments(self, at: Array | None) -> list[Any]:
        values = self.values.copy()
        if at is not None:
            values[self._place] = at
        return values

    def floats(self, program: Program, at: Array | None = None) -> list[Array]:
        """The outputs with the decision `at` a value for each row, along the last axis."""
        outputs = evaluate(program, *self._arguments(at))
        return [v if v.ndim else np.full(self.size, v) for v in outputs]

    def estimates(self, program: Program, at: Array | None = None) -> list[Estimated]:
        found = estimate(program, *self._arguments(at))
        if found and not found[0].value.ndim:  # No value differs from row to row.
            return [
                Estimated(np.full(self.size, e.value), np.full(self.size, e.error), 0)
                for e in found
            ]
        return found

    def slope(self, at: Array) -> Array:
        """Something with the sign of the cost rate's slope."""
        if self.constants is None:
            return self.floats(self.axis.slope, at)[0]
        return self._staged_floats(self._stages.first, at)[0]

    def profile(self, at: Array) -> list[Array]:
        """The slope and the cost rate."""
        if self.constants is None:
            return self.floats(self.axis.profile, at)
        return self._staged_floats(self._stages.outputs, at)

    def estimated_profile(self, at: Array) -> list[Estimated]:
        if self.constants is None:
            return self.estimates(self.axis.profile, at)
        return estimate(self._stages.outputs, at, *self.constants)

    def quantiles(self, hazards: Array) -> list[Array]:
        """For each law, the decision at which it has each of these cumulative `hazards`, by row."""
        found = evaluate(self.axis.quantiles, hazards[:, None], *self.values)
        return [np.broadcast_to(quantile, (len(hazards), self.size)) for quantile in found]

    def signs(self, program: Program) -> list[Array]:
        """Those of the outputs, or 0 where they are not clear. A constant 0 counts as positive."""
        return [
            np.full(self.size, 1.0) if output == 0 else found.sign
            for output, found in zip(program.outputs, self.estimates(program), strict=True)
        ]

    def positive(self, program: Program) -> Mask:
        """Where every output is clearly positive, or is a constant that is not negative."""
        holds = np.ones(self.size, bool)
        for output, found in zip(program.outputs, self.estimates(program), strict=True):
            holds &= bool(output.is_extended_nonnegative) if output.is_number else found.is_positive
        return holds


class Optima:
    """The cost rate and `count` decisions of some rows, with bounds on their relative errors.

    A decision has the error 0 at an end of its range, and if it is a whole number. NaN means that
    floats cannot vouch for the row. `point` is the first decision.
    """

    def __init__(self, size: int, count: int = 1) -> None:
        self.table = np.full((2 + 2 * count, size), np.nan)
        self.cost, self.cost_error, self.point, self.point_error = map(np.asarray, self.table[:4])
        self.points, self.point_errors = self.table[2::2], self.table[3::2]

    def take(self, rows: Any) -> "Optima":
        table = self.table[:, rows]
        found = Optima(table.shape[1], len(self.points))
        found.table[:] = table
        return found

    def put(self, rows: Any, point: Any, point_error: Any, cost: Any, cost_error: Any) -> None:
        self.point[rows], self.point_error[rows] = point, point_error
        self.cost[rows], self.cost_error[rows] = cost, cost_error
