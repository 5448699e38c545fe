"""Which way a formula in the best decisions moves as a parameter grows."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import sympy as sp

from maintpol_sym.algebra.fractions import holds
from maintpol_sym.algebra.positivity import Sign
from maintpol_sym.algebra.powers import with_powers
from maintpol_sym.algebra.provisos import collected
from maintpol_sym.verification.proof.arguments import Step
from maintpol_sym.verification.proof.discharge import Proof, discharged
from maintpol_sym.verification.proof.equalities import attempt
from maintpol_sym.verification.proof.normal import normal
from maintpol_sym.verification.statics.best_values import by_differences, movements
from maintpol_sym.verification.statics.objective import MOVES, Movement, Objective, objectives
from maintpol_sym.verification.statics.path import Path


class Result(NamedTuple):
    """A movement, and its proof."""

    movement: Movement
    proof: Proof


def trend(path: Path, formula: sp.Expr, *, strict: bool = False) -> Result | None:
    """The way in which `formula` moves at the best decisions, if that can be proved.

    If `strict`, the movement must be one that `is_strict`.
    """
    for form in objectives(path, formula):
        with collected() as provisos:
            found = attempt(
                partial(next, (k for k in _movements(form) if k.is_strict >= strict), None)
            )
        if found is None:
            continue
        proof = discharged(provisos, path.signs, path.domain, sp.Tuple(form.top, form.bottom))
        if proof and path.bears(proof):
            return Result(found, Proof(proof.doubts, proof.presumed, (*form.preface, *found.steps)))
    return None


def _movements(form: Objective) -> Iterator[Movement]:
    used = [own for own in form.path.decisions if holds(form.formula, own)]
    if used and not form.has_positive_bottom:
        return
    if used and (shape := attempt(partial(of_the_objective, form))):
        if found := attempt(partial(_best_objective, form, *shape)):
            yield found
    elif len(used) == 1:
        yield from _through(form, used, movements(form, used[0]))
    elif not used:
        yield from _through(form, used, iter([Movement(0)]))
    else:
        fixed, product = form.formula.as_independent(*used, as_Add=False)
        found_all = by_differences(form, product)
        if fixed == 1 and not holds(product, form.path.parameter):
            yield from found_all
        else:
            yield from _through(form, used, (k for k in found_all if k.direction == 0))


def of_the_objective(form: Objective) -> tuple[sp.Expr, sp.Expr, int] | None:
    """The formula as a numerator and a positive denominator, if it is a C + b or a/C + b.

    Here C is the objective, and a and b have no decision in them. The number is 1 if the formula
    rises with C, and -1 if it falls.
    """
    path = form.path
    offset, rest = form.formula.as_independent(*path.decisions, as_Add=True)
    if rest.as_independent(*path.decisions, as_Add=False)[1].is_Symbol:
        return None
    for power, top, bottom in ((1, form.top, form.bottom), (-1, form.bottom, form.top)):
        is_whole = form.formula == top / bottom
        factor = sp.S.One if is_whole else with_powers(normal(rest * bottom / top))
        if form.has_decision(factor) or not (side := path.sign(factor).direction):
            continue
        if power == 1 or path.regular.of(bottom) == Sign.POSITIVE:
            return (top if is_whole else factor * top + offset * bottom), bottom, side * power
    return None


def _best_objective(form: Objective, top: sp.Expr, bottom: sp.Expr, side: int) -> Movement | None:
    """What moves one way for every fixed decision moves that way at the best.

    A constraint that tightens makes the best objective no better, and one that loosens no worse.
    """
    path, own = form.path, form.path.parameter
    along = path.decisions[0] if len(path.decisions) == 1 else None
    found = path.slope(top, own, bottom, along)
    loosening = [path.slope(margin, own).direction for margin in form.moving_limits]
    if found.direction is None or None in loosening:
        return None
    ways = {found.direction, *(-side * form.sense * k for k in loosening if k)} - {0}
    if len(ways) > 1:
        return None
    way = min(ways, default=0)
    words, parts = form.shown(top / bottom, own, found.direction)
    steps = [Step(f"For every fixed decision, {words}", parts)]
    for margin, k in zip(form.moving_limits, loosening, strict=True):
        words, parts = form.shown(margin, own, k or 0)
        steps.append(
            Step(f"Of the margins that the decisions must keep from being negative, {words}", parts)
        )
    steps.append(Step(f"So its value at the best decision {MOVES[way]} as {{}} grows.", (own,)))
    return Movement(way, tuple(steps), found.is_strict and not form.moving_limits)


def _through(
    form: Objective, used: list[sp.Symbol], found: Iterator[Movement]
) -> Iterator[Movement]:
    """The formula's movement, if its own and that through the best decision do not conflict."""
    path, own, formula = form.path, form.path.parameter, form.formula
    if [formula] == used:
        yield from found
        return
    direct = path.slope(formula, own)
    if direct.direction is None:
        return
    for each in found:
        inner = path.slope(formula, used[0]) if each.direction else Sign.ZERO
        if inner.direction is None:
            continue
        ways = {direct.direction, inner.direction * each.direction} - {0}
        if len(ways) > 1:
            continue
        way, steps = min(ways, default=0), list(each.steps)
        if each.direction:
            words, parts = form.shown(formula, used[0], inner.direction)
            steps.append(Step(f"For a fixed {{}}, {words}", (own, *parts)))
        if holds(formula, own):
            words, parts = form.shown(formula, own, direct.direction)
            steps.append(Step(f"For a fixed decision, {words}", parts))
        steps.append(Step(f"So {{}} {MOVES[way]} as {{}} grows.", (form.starred(formula), own)))
        yield Movement(way, tuple(steps), direct.is_strict or (each.is_strict and inner.is_strict))
