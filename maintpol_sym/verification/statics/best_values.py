"""Which way a best decision moves as a parameter grows.

Where several values tie, each theorem says that one of them can be chosen at every value of the
parameter so that the choices move that way. An end of the range, such as infinity, counts as a
value. The theorems are stated for a cost that is made least; any other objective changes its sign.

- Monotone differences. If the cost's derivative in the parameter never rises with the decision, a
  larger decision gains on a smaller one, so the best never falls. The cost may first be divided by
  something positive that has no decision in it, or be turned upside down.
- Interval dominance. Let the slope in the decision be a q, where a is positive and q never rises
  with the parameter. If the factor by which a grows with the parameter never falls with the
  decision, then a value that beats all smaller ones goes on beating them, by Abel's summation.
- Single crossing. If q changes its sign once, from negative to positive, the best value is where it
  does so, and a q that never rises with the parameter crosses no sooner. This is the implicit
  function theorem, without its need for an inner optimum and a slope that is not zero.
"""

from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import chain

import sympy as sp

from maintpol_sym.algebra.factors import by_product, factors
from maintpol_sym.algebra.fractions import holds
from maintpol_sym.algebra.positivity import Sign
from maintpol_sym.algebra.powers import with_powers
from maintpol_sym.algebra.provisos import require
from maintpol_sym.derivation.slopes import change
from maintpol_sym.symbols.bindings import outer_parts
from maintpol_sym.symbols.functions import Abstract
from maintpol_sym.symbols.special import Switch
from maintpol_sym.verification.proof.arguments import Step
from maintpol_sym.verification.proof.equalities import attempt
from maintpol_sym.verification.proof.normal import normal
from maintpol_sym.verification.proof.poles import is_unbroken
from maintpol_sym.verification.statics.objective import MOVES, Movement, Objective
from maintpol_sym.verification.theorems.prover import Problem

ONE = sp.S.One


def movements(form: Objective, decision: sp.Symbol) -> Iterator[Movement]:
    """Each way in which the best `decision` is shown to move."""
    if form.moving_limits:
        return
    if form.path.decisions == (decision,) and is_continuous(form, decision):
        yield from _by_the_slope(form, decision)
    else:
        yield from by_differences(form, decision)


def by_differences(form: Objective, quantity: sp.Expr) -> Iterator[Movement]:
    """By monotone differences, for a decision or for a formula in several.

    This needs no slope in a decision, so the objective may jump, and the other decisions may be
    optimised too, if the parameter acts on the objective through `quantity` alone.
    """
    path, own = form.path, form.path.parameter
    parts = (form.top, form.bottom)
    if form.moving_limits or own.is_integer:
        return
    if not all(is_unbroken(part, own, 0, path.signs, path.regular) for part in parts):
        return
    effect = change(form.rate, own)
    share = attempt(lambda: normal(effect / form.rate))
    if share is not None and not form.has_decision(share) and path.regular.of(form.rate).is_strict:
        words = (
            "The parameter {} only multiplies the {} by a positive factor, so {} stays the best."
        )
        yield Movement(0, (Step(words, (own, form.name, form.starred(quantity))),))
        return
    for divisor in (ONE, own)[: 1 + (path.signs.of(own) == Sign.POSITIVE)]:
        gain = attempt(partial(_derivative, form.rate / divisor, own))
        rise = None if gain is None else attempt(partial(_rise_with, form, gain, quantity))
        if rise is not None:
            words = (
                "The derivative of {} by {} is {}. It depends on the decisions only through {}, "
                f"and {MOVES[rise]} as that grows. By monotone differences, {{}} "
                f"{MOVES[-form.sense * rise]} as {{}} grows."
            )
            said = form.rate / divisor, own, gain, quantity, form.starred(quantity), own
            yield Movement(-form.sense * rise, (Step(words, said),))


def _derivative(expr: sp.Expr, own: sp.Symbol) -> sp.Expr:
    return with_powers(normal(change(expr, own)))


def _rise_with(form: Objective, gain: sp.Expr, quantity: sp.Expr) -> int | None:
    """The direction of `gain` as a function of `quantity`, if it is one."""
    path = form.path
    if gain.free_symbols & {*path.decisions} <= {quantity}:
        return path.slope(gain, quantity).direction if quantity.is_Symbol else 0
    for power in (1, -1) if path.regular.of(quantity) == Sign.POSITIVE else (1,):
        if not form.has_decision(factor := normal(gain / quantity**power)):
            side = path.sign(factor).direction
            return None if side is None else power * side
    return None


def is_continuous(form: Objective, decision: sp.Symbol) -> bool:
    """Whether the objective is the integral, or the sum, of its slope."""
    if decision.is_integer:
        return True
    parts, path = sp.Tuple(form.top, form.bottom), form.path
    steps = [switch.args[0] for switch in outer_parts(parts, Switch, closed=(sp.Integral,))]
    steps += [call for call in parts.atoms(Abstract) if call.is_discrete()]
    return not any(holds(step, decision) for step in steps) and all(
        is_unbroken(part, decision, 0, path.signs, path.regular) for part in parts
    )


def slope_sign(form: Objective) -> sp.Expr:
    """It is positive where a larger decision is worse."""
    u, w, _ = form.slope
    return form.sense * (u * form.bottom - w * form.top if w != 0 else u)


def _by_the_slope(form: Objective, decision: sp.Symbol) -> Iterator[Movement]:
    path, own, slope = form.path, form.path.parameter, slope_sign(form)
    crossing = cache(lambda: attempt(partial(_crossing, form, decision)))
    for weight in weights(form, slope, decision):
        found = attempt(partial(path.slope, slope, own, weight, decision)) or Sign.ANY
        if found.direction is None:
            continue
        way, is_strict = -found.direction, found.is_strict
        words, parts = form.shown(slope / weight, own, found.direction)
        opening = Step(
            "Apart from a multiplier that is never negative, the "
            f"{'step' if decision.is_integer else 'slope'} of the {{}} in {{}} is "
            f"{'minus ' * (form.sense < 0)}{words.replace(' ', ', which ', 1)}",
            (form.name, decision, *parts),
        )
        reasons = _reasons(form, decision, weight, way, crossing)
        for direction, reason in reasons:
            end = Step(f"So {{}} {MOVES[direction]} as {{}} grows.", (form.starred(decision), own))
            yield Movement(direction, (opening, *reason, end), is_strict)


def _reasons(
    form: Objective,
    decision: sp.Symbol,
    weight: sp.Expr,
    way: int,
    crossing: Callable[[], tuple[Step, ...] | None],
) -> Iterator[tuple[int, tuple[Step, ...]]]:
    """Why the best value follows the sign of the slope, which `way` says how to do."""
    own, growths = form.path.parameter, []
    for square, name in ((form.bottom, "the {}"), (form.top, "the reciprocal of the {}")):
        if square is form.top and not form.path.regular.of(form.top).is_strict:
            continue
        growths.append(attempt(partial(_growth, form, decision, weight, square)))
        if growths[-1] == 0:
            words = (
                f"For {name}, the multiplier is a function of {{}} times one of {{}}, so the "
                "theorem on monotone differences applies."
            )
            yield way, (Step(words, (form.name, decision, own)),)
            return
    if form.constraints:
        return  # The values that they allow may not be an interval.
    if form.path.is_thorough and (once := crossing()):
        yield way, once
    for growth in growths:
        if growth and way in (0, growth):
            words = (
                f"The factor by which the multiplier grows with {{}} {MOVES[growth]} as {{}} "
                "grows, so the theorem on interval dominance applies."
            )
            yield growth, (Step(words, (own, decision)),)


def weights(form: Objective, slope: sp.Expr, decision: sp.Symbol) -> Iterator[sp.Expr]:
    """Positive divisors that may make the slope monotone in the parameter.

    They are the parameter, the prices in the slope, and the two terms of its difference.
    """
    own, (u, w, _) = form.path.parameter, form.slope

    def prices() -> list[sp.Expr]:
        found = [*by_product(slope, decision).values()]
        found += [factor for price in (u, *found) for factor in factors(price)]
        return [price for price in found if not holds(price, decision)]

    seen = {ONE}
    yield ONE
    terms = () if form.path.is_quick else (w, u * form.bottom, w * form.top)
    for each in chain([own], attempt(prices, 1) or (), terms):
        side = attempt(partial(form.path.regular.of, each), 1) if holds(each, own) else None
        if side and side.is_strict:
            weight = (side.direction * each / abs(each.as_coeff_Mul()[0])).doit(deep=False)
            if weight not in seen:
                seen.add(weight)
                yield weight


def _growth(form: Objective, decision: sp.Symbol, weight: sp.Expr, square: sp.Expr) -> int | None:
    """The way in which the growth of the slope's multiplier with the parameter moves."""
    path, own = form.path, form.path.parameter
    later = square.subs(decision, decision + 1) if decision.is_integer else square
    parts = [(weight, 1), (form.slope.v, 1), (square, -1), (later, -1)]
    multiplier = sp.Mul(*(k**power for k, power in parts if holds(k, own) and holds(k, decision)))
    number, found = path.regular.factors(multiplier)
    mixed = [k**power for k, power in found.items() if holds(k, own) and holds(k, decision)]
    if not (number and mixed) or path.is_quick:
        return 0 if number and not mixed else None
    product = sp.Mul(*mixed)
    if not (
        path.regular.of(product).is_strict
        and is_unbroken(product, own, 0, path.signs, path.regular)
    ):
        return None
    return path.slope(normal(change(product, own) / product), decision).direction


def _crossing(form: Objective, decision: sp.Symbol) -> tuple[Step, ...] | None:
    """Why the slope changes its sign just once, from better to worse, if it does.

    That is a property of the model, whatever form its objective has been given.
    """
    domain = form.path.lasting
    problem = domain and Problem.of(domain, {decision: decision.name}, sp.Tuple())
    if not problem or not (slope := problem.slope(decision)):
        return None
    if slope.trend.sign.direction not in (0, 1):
        return None
    for proviso in slope.trend.reason.provisos:
        require(*proviso)
    return *slope.trend.reason.steps, Step("So the slope changes its sign at most once.")
