"""Where a formula may have a pole as one variable moves, which no derivative shows."""

import sympy as sp

from maintpol_sym.algebra.derivatives import jumps, kinks
from maintpol_sym.algebra.fractions import holds
from maintpol_sym.algebra.law_facts import Fact
from maintpol_sym.algebra.positivity import Sign
from maintpol_sym.algebra.signs import Signs, on_branch
from maintpol_sym.symbols.function_records import RECORDS

_WITH_POLES = tuple(record.function for record in RECORDS if record.has_poles)
_UNKNOWN = (sp.Limit, sp.tan, sp.cot, sp.floor, sp.ceiling)


def breaks(expr: sp.Expr, variable: sp.Symbol) -> list[sp.Expr]:
    """What is zero where `expr` may have a pole, or a gap in which it has no value."""
    found = {power.base for power in expr.atoms(sp.Pow) if not power.exp.is_nonnegative}
    found |= {p.base for p in expr.atoms(sp.Pow) if not p.exp.is_integer}
    found |= {call.args[-1] for call in expr.atoms(sp.log, *_WITH_POLES)}
    found |= {sp.cos(*call.args) for call in expr.atoms(sp.tan)}
    return sorted((part for part in found if holds(part, variable)), key=sp.default_sort_key)


def has_no_pole(expr: sp.Expr, variable: sp.Symbol, signs: Signs) -> bool:
    """Whether `expr` is finite on one unbroken range of `variable`, the ends of its cases too."""
    if any(holds(part, variable) for part in expr.atoms(*_UNKNOWN)):
        return False
    if all(_keeps_off_zero(part, expr, variable, signs) for part in breaks(expr, variable)):
        return True
    tests = [switch.args[0] for switch in kinks(expr, variable)]
    return bool(tests) and all(
        has_no_pole(on_branch(expr, tests[0], side > 0), variable, signs.assuming(fact))
        for side in (1, -1)
        if signs.of((fact := Fact(side * tests[0], False)).expr) != Sign.NEGATIVE
    )


def is_unbroken(
    expr: sp.Expr, variable: sp.Symbol, side: int, signs: Signs, regular: Signs
) -> bool:
    """Whether `expr` has no pole for `regular` laws, and jumps only towards `side`, if at all."""
    steps = (
        step
        for place, *both in jumps(expr, variable)
        if not signs.of(variable - place).is_strict
        for step in both
    )
    return has_no_pole(expr, variable, regular) and all(
        not step.has(sp.nan, sp.zoo) and signs.of(step).direction in (0, side) for step in steps
    )


def _keeps_off_zero(part: sp.Expr, expr: sp.Expr, variable: sp.Symbol, signs: Signs) -> bool:
    if any(call.args[-1] == part for call in expr.atoms(*_WITH_POLES)):
        return signs.of(part).direction == 1
    number, factors = signs.factors(part)
    moving = (factor for factor in factors if holds(factor, variable))
    return signs.of(part).is_strict or (
        bool(number) and all(signs.of_factor(factor).is_strict for factor in moving)
    )
