"""The global optimum of those rows in which floats can be sure of it."""

import numpy as np

from maintpol_sym.batch.blocks import Block, Optima
from maintpol_sym.batch.ends import at_infinity
from maintpol_sym.batch.profiles import nested_optima, nesting
from maintpol_sym.batch.scans import is_smooth, scanned
from maintpol_sym.batch.slope_roots import LOCATED, only_root, whole_root

_SEARCHED_AT_ONCE = 64


def optima(block: Block) -> Optima:
    """Two decisions must have a `nesting`. With none, the point is 0 and means nothing."""
    if names := nesting(block.compiled):
        return nested_optima(block, *names)
    found = Optima(block.size)
    if not block.compiled.axes:
        cost = block.estimates(block.compiled.cost)[0]
        found.put(slice(None), 0.0, 0.0, cost.value, cost.relative)
        return found
    axis = block.axis
    low, high = block.floats(axis.ends)
    usable = np.isfinite(low) & (low < high)
    if axis.integer:
        closed = np.isinf(high) | (axis.span.has_high & (high == np.floor(high)))
        usable &= closed & axis.span.has_low & (low == np.floor(low))
    monotone = usable & (block.positive(axis.monotone[0]) if axis.monotone else False)
    if monotone.any():
        rows = slice(None) if monotone.all() else monotone
        solver = whole_root if axis.integer else only_root
        found.table[:, rows] = solver(block.take(monotone), low[rows], high[rows]).table
    if (rest := np.flatnonzero(monotone & np.isinf(high) & ~(found.point_error < LOCATED))).size:
        cost, falls = at_infinity(block.take(rest))
        found.put(rest[falls], np.inf, 0.0, cost.value[falls], cost.relative[falls])
    rest = np.flatnonzero(usable & ~monotone & np.isinf(high))
    if rest.size and is_smooth(axis) and axis.quantiles.outputs:
        for start in range(0, rest.size, _SEARCHED_AT_ONCE):
            some = rest[start : start + _SEARCHED_AT_ONCE]
            part = block.take(some)
            found.table[:, some] = scanned(part, low[some], *at_infinity(part)).table
    return found
