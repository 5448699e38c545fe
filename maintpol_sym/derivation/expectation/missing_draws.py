"""Formulas that use a draw which may not exist. The lemmas take each draw for a finite number."""

from collections.abc import Iterator

import sympy as sp

from maintpol_sym.algebra.ends import value_at
from maintpol_sym.base.errors import InputError
from maintpol_sym.derivation.expectation.distributions import Distribution
from maintpol_sym.derivation.expectation.regions import ONE, ZERO, at_least_zero
from maintpol_sym.derivation.expectation.terms import RANGED, NoLemma, Term
from maintpol_sym.symbols.functions import Abstract
from maintpol_sym.symbols.random import (
    INDEX,
    Count,
    Draw,
    First,
    Kind,
    OverIndex,
    Source,
    is_random,
)
from maintpol_sym.symbols.special import Switch

_WHOLE = (Count, First, sp.floor, sp.ceiling)
#: The time of a failure that never comes, and what depends on such a time in no settled way.
_NEVER, _UNSETTLED = sp.Dummy("never", positive=True), sp.Dummy("unsettled")


def check_random_indices(term: Term) -> None:
    """Raises if a random index, where it is used, has a chance of being below the first number.

    That chance is derived like any mean. Only an index that is linear in one count is looked at,
    since for others a chance of 0 may not be seen to be 0.
    """
    for draw in sorted(term.value.atoms(Draw), key=sp.default_sort_key):
        if draw.index is None or draw.source.kind == Kind.GAMMA_PROCESS:
            continue
        least = int(draw.source.kind == Kind.DRAWS)
        if not _follows_one_count(draw.index) or not draw.free_symbols <= term.value.free_symbols:
            continue
        if term.region.implies(exists := at_least_zero(draw.index - least)):
            continue
        try:
            chance = term.mean(_where_used(term.value, draw, exists.choice(ZERO, ONE)))
        except NoLemma:
            continue
        if chance != 0:
            from maintpol_sym.printers.text import text

            raise InputError(
                f"{text(draw)} needs a whole number from {least} on, but its index can be less. "
                f"Write max({text(draw.index)}, {least}) there, or put the draw within an if."
            )


def _follows_one_count(index: sp.Expr) -> bool:
    """Whether it is such as count(S, T) - 1, or N - count(S, T)."""
    moving, fixed = sp.sift(sp.Add.make_args(index), is_random, binary=True)
    slope, count = sp.Add(*moving).as_coeff_Mul()
    return isinstance(count, _WHOLE) and bool(slope < 0 or sp.Add(*fixed).is_Number)


def _where_used(expr: sp.Expr, draw: Draw, value: sp.Expr) -> sp.Expr:
    """A multiple of `value` where `expr` needs `draw`, and 0 where its cases leave that out."""
    if expr == draw:
        return value
    if not expr.has(draw) or isinstance(expr, (*RANGED, OverIndex)):
        return ZERO
    parts = [_where_used(part, draw, value) for part in expr.args]
    if isinstance(expr, Switch):
        return parts[0] + Switch(expr.args[0], *parts[1:])
    factors = sp.Mul.make_args(expr) if expr.is_Mul else ()
    others = (own for own in factors if is_random(own) and not own.has(draw))
    return sp.Add(*parts) * sp.Mul(*map(_unless_zero, others))


def _unless_zero(factor: sp.Expr) -> sp.Expr:
    if isinstance(factor, Switch):
        return Switch(factor.args[0], *map(_unless_zero, factor.args[1:]))
    if factor.is_integer and is_random(factor):
        return Switch(factor, ONE, Switch(-factor, ONE, ZERO))
    return ZERO if factor == 0 else ONE


def check_dying_streams(term: Term) -> None:
    """Raises if the value counts up to a failure that may never come, or compares two such.

    A stream whose hazard has a finite integral ends after any number of failures with some chance.
    So the formula is tried with all the failures from each of its numbers on at infinity.
    """
    for source in sorted(term.value.atoms(Source), key=lambda own: own.name):
        if source.kind != Kind.FAILURES or source.law.has(Abstract):
            continue
        law = Distribution(source)
        if getattr(source.law, "family", "") != "hazard" or law.has_steps:
            continue
        if any(_at_the_end(term.value, lost).has(_UNSETTLED) for lost in _endings(term, source)):
            age = sp.Dummy("t", positive=True)
            if value_at(law.cumulative_hazard(age, term), age, sp.oo) != sp.oo:
                reason = "whose failures may die out, so that a time in the formula is infinite"
                raise NoLemma(Draw(source, INDEX), reason)


def _endings(term: Term, source: Source) -> Iterator[dict[sp.Expr, sp.Expr]]:
    """What is lost, for each place at which the failures may stop. One of a random number stays."""
    value = term.value
    own = (draw for draw in value.atoms(Draw) if draw.source == source and draw.index != 0)
    numbered = [d for d in own if not is_random(d.index) and d.free_symbols <= value.free_symbols]
    yield {c: _UNSETTLED for c in value.atoms(Count) if c.source == source and c.bound == sp.oo}
    for first in numbered:
        yield {draw: _NEVER for draw in numbered if not (draw.index - first.index).is_negative}


def _at_the_end(expr: sp.Basic, lost: dict[sp.Expr, sp.Expr]) -> sp.Basic:
    """`expr` with what is `lost` put in, and the cases decided that an infinite time decides."""
    if expr in lost or not expr.has(*lost):
        return lost.get(expr, expr)
    parts = [_at_the_end(part, lost) for part in expr.args]
    if isinstance(expr, Count) and parts[-1].has(_NEVER):
        return _UNSETTLED
    if isinstance(expr, Switch):
        terms = [_at_the_end(own, lost) for own in sp.Add.make_args(expr.args[0])]
        signs = {sp.sign(own.coeff(_NEVER)) for own in terms if own.has(_NEVER)}
        if signs in ({1}, {-1}):
            return parts[1 if signs == {1} else 2]
        if signs == {1, -1}:
            # Both sides are infinite, so which case holds is a matter of convention.
            return parts[1] if parts[1] == parts[2] else _UNSETTLED
    return expr.func(*parts)
