"""Why a decision has just one best value."""

import sympy as sp

from maintpol_sym.algebra.positivity import Sign
from maintpol_sym.algebra.provisos import Need
from maintpol_sym.laws.law import formulas
from maintpol_sym.symbols.bindings import outer_parts
from maintpol_sym.symbols.functions import LIFE, Abstract, r
from maintpol_sym.symbols.names import t
from maintpol_sym.verification.theorems.cost_slope import CostSlope
from maintpol_sym.verification.theorems.reasons import Reason, needing, said

#: So many counts from the least are tried as the one at which the cost turns.
_COUNTS = 4
_hazard = sp.Dummy("r", positive=True)


def is_unique(slope: CostSlope) -> Reason | None:
    once = _turns_once(slope)
    moves = once and has_no_flat(slope)
    return once and moves and once + moves


def _turns_once(slope: CostSlope) -> Reason | None:
    """Why the left side is negative up to one point, and positive beyond."""
    if not slope.is_whole and (rises := slope.trend.shows(Sign.POSITIVE)):
        return rises + said("So it passes zero at most once, and just one value is best.")
    if slope.throughout.sign.is_strict:
        return slope.throughout.reason + said("So the best value is at one end of the range.")
    if not slope.is_whole or not slope.trend.shows(Sign.NONNEGATIVE):
        return None
    # Two counts tie if the left side is zero at the first, so it must be seen to step over zero.
    assumed = sp.Tuple(*(margin.expr for margin in slope.outer.domain.assumptions))
    named = sorted((own for own in assumed.free_symbols if own.is_integer), key=str)
    counts = [own + step for own in named for step in (0, 1)]
    for count in (*counts, *(slope.span.low + step for step in range(1, _COUNTS))):
        above = slope.beyond(count, 1).shows(Sign.POSITIVE)
        below = above and slope.beyond(count - 1, -1).shows(Sign.NEGATIVE)
        if above and below:
            return below + above + said("So {} is better than every other count.", count)
    return None


def has_no_flat(slope: CostSlope) -> Reason | None:
    """Why the cost moves wherever the left side is not zero.

    It is flat where a law has no mass. A life that ends does no harm if the cost has turned before.
    """
    weight, reason = slope.weight
    known = slope.known
    if weight is None or not (why := known.sign(weight, regular=True).shows(Sign.POSITIVE)):
        return None
    is_reached = known.sign(weight).sign == Sign.POSITIVE and _turns_in_life(slope)
    for call in sorted(weight.atoms(Abstract), key=sp.default_sort_key):
        if not call.law or (call.record == LIFE and is_reached):
            continue
        if known.has_kinked_law(call) or call.is_discrete():
            return None
        if not known.has_given_law(call):
            reason += needing(Need.EVERYWHERE, call.record.functions["density"](t))
    return reason + why


def _turns_in_life(slope: CostSlope) -> bool:
    """Whether the life has no end, or the left side is positive before it.

    Towards an end of life the hazard is unbounded, and so is a left side that grows with it.
    """
    known, life = slope.known, slope.outer.domain.case.laws.get(LIFE.name)
    if known.ageing.direction < 0 or (life and formulas(life, t).high == sp.oo):
        return True
    hazards = [k for k in outer_parts(slope.gap, r, closed=(sp.Integral,)) if k.has(slope.variable)]
    if len(hazards) == 1 and not slope.is_whole:
        factor = slope.gap.xreplace({hazards[0]: _hazard}).diff(_hazard)
        if not factor.has(_hazard) and known.sign(factor).sign == Sign.POSITIVE:
            return True
    return slope.throughout.sign == Sign.POSITIVE
