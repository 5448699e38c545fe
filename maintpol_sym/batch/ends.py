"""The cost rate at the ends of a decision's range, and whether it falls all the way to infinity."""

from functools import lru_cache

import numpy as np
import sympy as sp

from maintpol_sym.batch.blocks import Block, Mask
from maintpol_sym.derivation.slopes import slope
from maintpol_sym.numerics.estimates import Estimated
from maintpol_sym.numerics.floats import Array
from maintpol_sym.numerics.program import Program
from maintpol_sym.optimum.axes import DecisionAxis
from maintpol_sym.symbols.special import Switch


def unknown(size: int) -> Estimated:
    return Estimated(np.full(size, np.nan))


def may_be_least(block: Block, low: Array) -> Mask:
    """Where the lower end is one that the decision may take, and that a float holds exactly."""
    axis = block.axis
    return (low % 1 == 0) & (axis.span.has_low and axis.end_exprs[0] == axis.span.low)


def first_signs(block: Block, low: Array) -> Array:
    """The signs of the slope at the lower end, `low`."""
    return block.estimates(first_slope(block.axis), low)[0].sign


@lru_cache(maxsize=256)
def first_slope(axis: DecisionAxis) -> Program:
    """The slope at the lower end. Most of it vanishes there, and the errors of 0^k are dear."""
    short = axis.slope_expr.xreplace({axis.symbol: axis.end_exprs[0]})
    if axis.slope.inner or short.has(sp.nan, sp.zoo):
        return axis.slope
    program = axis.owner.program(short)
    return axis.slope if program.inner or program.outputs[0].has(sp.nan, sp.zoo) else program


def cost_at_infinity(block: Block) -> Estimated:
    if (reduced := block.reduced(sp.oo)) is None:
        return unknown(block.size)
    cost = block.estimates(reduced.cost)[0]
    if reduced.divisor is None:
        return cost
    return Estimated(np.where(block.positive(reduced.divisor), cost.value, np.nan), cost.error, 0)


def at_infinity(block: Block) -> tuple[Estimated, Mask]:
    """The cost rate at an infinite decision, and where the slope tends to a negative limit."""
    axis, cycle, cost = block.axis, block.compiled.cycle, cost_at_infinity(block)
    weight = slope(cycle.top, cycle.bottom, axis.symbol).w
    if axis.symbol in weight.free_symbols or axis.final_marginal.outputs[0].has(sp.Limit):
        return cost, np.zeros(block.size, bool)
    marginal = block.estimates(axis.final_marginal)[0]
    gap = marginal + -(cost * block.estimates(block.compiled.program(weight))[0])
    sure, boundless = gap.sign < 0, marginal.value == -np.inf
    return cost, np.where(boundless, _tests_are_clear(block), sure) if boundless.any() else sure


def _tests_are_clear(block: Block) -> Mask:
    """An infinite marginal cost has no error to go by, so what it rests on must be clear."""
    limit = block.axis.final_marginal.outputs[0]
    finite = [factor for factor in sp.Mul.make_args(limit) if not factor.has(sp.oo, -sp.oo)]
    tests = sorted({switch.args[0] for switch in limit.atoms(Switch)}, key=sp.default_sort_key)
    found = block.estimates(block.compiled.program(sp.Mul(*finite), *tests))
    return np.all([each.sign != 0 for each in found], axis=0)
