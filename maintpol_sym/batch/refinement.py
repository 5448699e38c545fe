"""A second look, in balls, at rows that floats found but left a little too rough.

It is one step of Newton's method. Only the slopes at the rough point need balls, once for each row.
Their derivatives need few digits, and come from floats. It takes a tenth of the time of solving a
row of one decision anew, and a hundredth for two.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp
from flint import arb

from maintpol_sym.batch.blocks import Block, Optima
from maintpol_sym.batch.slope_roots import REACH
from maintpol_sym.laws.values import exact
from maintpol_sym.numerics.balls import BALLS, ball
from maintpol_sym.numerics.floats import Array, evaluate
from maintpol_sym.numerics.precision import precision
from maintpol_sym.numerics.program import Program
from maintpol_sym.optimum.problem import Problem

#: The roughest relative error that one step makes good.
ROUGHEST = 1e-9
#: A step is right but for this share. The noise of its derivatives is at most ROUGHEST/REACH, or
#: 3e-4, and `enclosed` lets no slope bend so much that they are off by over 1e-4.
_STEP_ERROR = 1e-2
#: Floats have lost 23 bits at most in such a row, so that over 60 are left.
_BITS = 88
_ROUNDING = 2.0**-52

Cells = Mapping[sp.Symbol, Any]


def sharpened(block: Block, problem: Problem, cells: Sequence[Cells], rough: Optima) -> Optima:
    """`rough` with smaller errors, or with NaN where balls contradict it.

    Each row of `block` differs from `problem` in its `cells`.
    """
    found = Optima(block.size, len(rough.points))
    kinds = np.where(rough.point_errors > 0, 1, np.where(np.isinf(rough.points), 2, 0))
    for kind in np.unique(kinds, axis=1).T:
        rows = np.flatnonzero(np.equal(kinds.T, kind).all(1))
        own = [cells[row] for row in rows.tolist()]
        found.table[:, rows] = _stepped(block.take(rows), problem, own, rough.take(rows)).table
    return found


def _stepped(block: Block, problem: Problem, cells: Sequence[Cells], found: Optima) -> Optima:
    """For rows in which the same decisions are roots of their slopes, and the same are infinite."""
    compiled, axes = block.compiled, list(block.compiled.axes.values())
    places = [compiled.arguments.index(axis.symbol) for axis in axes]
    values, free = block.values.copy(), np.flatnonzero(found.point_errors[:, 0] > 0)
    for axis, place, points in zip(axes, places, found.points, strict=False):
        values[place] = points
        if points[0] == np.inf:
            compiled = compiled.fixed(axis.name, sp.oo)
    program = compiled.program(
        *(compiled.axes[axes[k].name].slope_expr for k in free), compiled.rate
    )
    middles, radii = _in_balls(program, problem, cells, {place: values[place] for place in places})
    cost, doubt = middles[:, -1], radii[:, -1]
    if free.size:
        beside = _beside(program, values, [places[k] for k in free])
        inverses = _inverted((beside[:, :-1, 0] - beside[:, :-1, 1]).T / (2 * REACH))
        steps = -np.einsum("rij,rj->ir", inverses, middles[:, :-1])
        errors = found.point_errors[free]
        share = np.abs(steps / errors).max(0)
        noise = np.einsum("rij,rj->ir", np.abs(inverses), radii[:, :-1])
        found.points[free] += found.points[free] * steps
        errors = _STEP_ERROR * share * errors + noise + _ROUNDING
        found.point_errors[free] = np.where(share < 4, errors, np.nan)
        # The cost is that before the step, over which it falls by its bend times the square.
        bends = np.abs(beside[:, -1] - cost).sum(1) + 2 * found.cost_error * np.abs(found.cost)
        doubt = doubt + (np.sqrt(bends) * np.abs(steps) / REACH).sum(0) ** 2
    found.cost[:], found.cost_error[:] = cost, doubt / np.abs(cost) + _ROUNDING
    return found


def _in_balls(
    program: Program, problem: Problem, cells: Sequence[Cells], decisions: dict[int, Array]
) -> Array:
    """The middles and the radii of the outputs, row by row."""
    kernel, found = program.on(BALLS), []
    with precision(_BITS):
        shared = dict(zip(program.arguments, problem.arguments(), strict=True))
        for row, own in enumerate(cells):
            given = shared | {symbol: _ball(cell, symbol.name) for symbol, cell in own.items()}
            given |= {program.arguments[k]: arb(points[row]) for k, points in decisions.items()}
            found.append([(float(x), float(x.rad())) for x in kernel(*given.values())])
    return np.moveaxis(np.array(found), -1, 0)


def _ball(cell: Any, name: str) -> arb:
    return arb(str(cell)) if isinstance(cell, str | float) else ball(exact(cell, name))


def _beside(program: Program, values: list[Any], places: list[int]) -> Array:
    """The outputs just above and below the point, by (decision moved, output, side, row)."""
    sides = 1 + np.array([[REACH], [-REACH]])
    moved = ([v * sides if k == place else v for k, v in enumerate(values)] for place in places)
    return np.array([evaluate(program, *arguments) for arguments in moved])


def _inverted(jacobians: Array) -> Array:
    """NaN for those that are singular. Their rows may differ vastly in size."""
    sizes = np.abs(jacobians).max(2, keepdims=True)
    regular = np.abs(np.linalg.det(jacobians / sizes)) > 0
    inverses = np.full(jacobians.shape, np.nan)
    inverses[regular] = np.linalg.inv((jacobians / sizes)[regular])
    return inverses / sizes.swapaxes(1, 2)
