"""Where the terms of a sum change with a real decision, as F(j T) does at T = q/j for each j.

If the law is narrow, or has a kink, the cost has a tooth at each such place, and may have a local
minimum between any two. They lie ever closer, so a search takes the first few, and those round the
best point that it has seen.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from maintpol_sym.algebra.inversion import single_root
from maintpol_sym.derivation.slopes import steps
from maintpol_sym.laws.formulas import cumulated
from maintpol_sym.numerics.floats import Array, evaluate
from maintpol_sym.numerics.program import Program
from maintpol_sym.optimum.axes import DecisionAxis
from maintpol_sym.optimum.problem import Problem
from maintpol_sym.symbols.functions import Abstract
from maintpol_sym.symbols.names import unfold
from maintpol_sym.symbols.special import Switch

_INDEX = sp.Dummy("j", integer=True)
_INDICES = np.arange(4096.0)
#: So many teeth are taken at the start, and on either side of a point.
_TEETH = 12
#: The cumulative hazards at which a law's failures begin, are thickest, and end.
_HAZARDS = (sp.Rational(1, 50), sp.Rational(1, 3), sp.S.One, sp.Integer(4))
#: Teeth blur into one another where so many of them lie within a law's spread. A law whose spread
#: exceeds its size by the second number has none that the usual grid would miss.
_BLURRED, _WIDE = 6, 1.2
_SIDES = 1 + np.array([-1e-2, -1e-9, 1e-9, 1e-2])


@dataclass(frozen=True)
class Comb:
    """The decision at each tooth, as a `formula` in its index."""

    formula: sp.Expr
    #: The formula and, for a smooth comb, its law's spread over its size.
    program: Program
    is_jump: bool = False

    @property
    def is_kink(self) -> bool:
        return len(self.program.outputs) == 1

    def places(self, problem: Problem) -> Array:
        """By index, and NaN where there is no tooth."""
        places, *spread = evaluate(self.program, _INDICES, *problem.floats())
        shows = (spread[0] < _WIDE) & (_INDICES * spread[0] < _BLURRED) if spread else True
        return np.where(np.isfinite(places) & shows, places, np.nan)


@lru_cache(maxsize=256)
def combs(axis: DecisionAxis) -> list[Comb]:
    owner = axis.owner
    if not axis.is_summed:
        return []
    rate, found = unfold(owner.cycle.rate), {}

    def add(test: sp.Expr, *spread: sp.Expr, is_jump: bool = False) -> None:
        bound = test.free_symbols - {*owner.arguments}
        indices = [own for own in bound if own.is_integer]
        # The variable of an integral only blurs the teeth.
        test = test.xreplace(dict.fromkeys(bound - {*indices}, sp.S.Zero))
        if len(indices) == 1 and axis.symbol in test.free_symbols:
            root = single_root(test.xreplace({indices[0]: _INDEX}), axis.symbol)
            if root is not None and root.has(_INDEX) and root not in found:
                program = Program(
                    map(owner.computable, [root, *spread]), [_INDEX, *owner.arguments]
                )
                found[root] = Comb(root, program, is_jump)

    for switch in steps(rate, axis.symbol):
        add(switch.args[0], is_jump=True)
    for switch in sorted(owner.cost.outputs[0].atoms(Switch), key=sp.default_sort_key):
        add(switch.args[0])
    calls = (c for c in rate.atoms(Abstract) if c.quantity and not c.is_discrete())
    for call in sorted(calls, key=sp.default_sort_key):
        for quantile in owner.laws[call.law].quantiles:
            marks = [quantile.xreplace({cumulated: h}).xreplace(call.ages) for h in _HAZARDS]
            for mark in marks:
                add(call.args[0] - mark, (marks[-1] - marks[0]) / marks[2])
    return list(found.values())


def _nearest(places: Array, point: float) -> NDArray[np.intp]:
    """The indices of the teeth round `point`."""
    known = np.flatnonzero(np.isfinite(places))
    middle = int(np.argmin(np.abs(places[known] - point))) if known.size else 0
    return known[max(middle - _TEETH, 0) : middle + _TEETH + 1]


def teeth(problem: Problem, name: str, point: float | None = None) -> Array:
    """Points at the teeth round `point`, or at the first ones. A kink has two on either side."""
    found = [np.zeros(0)]
    for comb in combs(problem.compiled.axes[name]):
        places = comb.places(problem)
        chosen = places[: _TEETH + 1] if point is None else places[_nearest(places, point)]
        found.append(np.outer(chosen, _SIDES).ravel() if comb.is_kink else chosen)
    points = np.concatenate(found)
    return points[np.isfinite(points)]


def kinks_near(problem: Problem, name: str, point: float, jumps: bool = False) -> Iterator[sp.Expr]:
    """The formulas of the kinks round `point`, or of the `jumps` alone."""
    for comb in combs(problem.compiled.axes[name]):
        if comb.is_jump or (comb.is_kink and not jumps):
            indices = _nearest(comb.places(problem), point).tolist()
            yield from (comb.formula.subs(_INDEX, index) for index in indices)
