"""The checks of a case's values, run on all the rows of a template at once.

The checks are those that `policies.checks` and `laws.requirements` state. One row of the template
has passed them, and another is as good if each of their margins is clearly positive in it. Any
other row is read and checked alone, which also words its reason.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import sympy as sp

from maintpol_sym.algebra.signs import sign
from maintpol_sym.batch.blocks import Block, Mask
from maintpol_sym.laws.families import CONTINUOUS
from maintpol_sym.laws.law import Law
from maintpol_sym.laws.requirements import requirements
from maintpol_sym.numerics.program import Program
from maintpol_sym.optimum.programs import CompiledCase
from maintpol_sym.policies.checks import ranged_values
from maintpol_sym.symbols.functions import LIFE, Abstract
from maintpol_sym.symbols.names import t


class _RowByRow(Exception):
    """Whether a row is valid is more than a matter of signs."""


@dataclass(frozen=True)
class Guard:
    margins: Program
    #: The places among the arguments of those that must be whole numbers.
    whole: tuple[int, ...]

    def passed(self, block: Block) -> Mask:
        good = block.positive(self.margins)
        for place in self.whole:
            good &= block.values[place] % 1 == 0
        if block.compiled.divisor is not None:
            good &= block.estimates(block.compiled.divisor)[0].is_positive
        for _, excess in block.compiled.saturations:
            good &= block.estimates(excess)[0].sign < 0
        for values in filter(np.ndim, block.values):
            good &= (np.abs(values) > 1e-290) & np.isfinite(values)
        return good


@lru_cache(maxsize=256)
def guard(compiled: CompiledCase, varying: frozenset[sp.Symbol]) -> Guard | None:
    """None if each row must be checked alone."""
    case, margins, whole = compiled.case, [], []
    given = {*compiled.arguments} - {*case.decisions.values()}
    life = compiled.laws.get(LIFE.name)
    # Formulas in the age are checked up to the oldest age, which these may move.
    ageing = varying & {*case.all_decisions.values(), *(life.high.free_symbols if life else ())}
    if ageing and case.aged:
        return None
    try:
        gaps = [gap for law in case.laws.values() for gap in _validity(law, varying)]
    except _RowByRow:
        return None
    gaps += [each.margin for law in case.laws.values() for each in requirements(law)]
    for _, value, within in ranged_values(case):
        if not value.is_infinite:
            gaps += [gap for _, gap in within.margins(value)]
        if within.integer and value.free_symbols & varying:
            if not value.is_Symbol:
                return None
            whole.append(compiled.arguments.index(value))
    if compiled.life_left is not None:
        margins.append(compiled.life_left)
    for gap in gaps:
        if gap.free_symbols <= given and not gap.has(Abstract):
            margins += [gap] * bool(gap.free_symbols & varying)
        elif (gap.free_symbols & varying or (ageing and gap.has(t))) and sign(gap) != 1:
            return None
    return Guard(compiled.program(*dict.fromkeys(margins)), tuple(whole))


def _validity(law: Law, varying: frozenset[sp.Symbol]) -> Iterator[sp.Expr]:
    """Margins under which `law` is a law, for which `laws.validity` would have to search."""
    given = dict(law.arguments)
    for name, value in given.items():
        searched = name != "shift" and "formula" in given
        if value.free_symbols & varying and (searched or law.is_whole(name)):
            raise _RowByRow
        if isinstance(value, Law):
            yield from _validity(value, varying)
    if law.family == "truncated" and given["high"] != sp.oo:
        yield given["high"] - _lowest(given["law"])


def _lowest(law: Law) -> sp.Expr:
    """A point beyond which a law of a named family has probability at once."""
    given = dict(law.arguments)
    if law.family not in {family.name for family in CONTINUOUS}:
        raise _RowByRow
    return given.get("shift", sp.S.Zero) + given.get("low", sp.S.Zero)
