"""The mean of a random formula: by the ageing theorem, or in parts by the other lemmas."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import filterfalse

import sympy as sp

from maintpol_sym.algebra.derivatives import derivative
from maintpol_sym.algebra.ends import value_at
from maintpol_sym.base.errors import NotComputable
from maintpol_sym.derivation.expectation import ageing
from maintpol_sym.derivation.expectation.forms import BoundName, gathered, with_letters
from maintpol_sym.derivation.expectation.missing_draws import (
    check_dying_streams,
    check_random_indices,
)
from maintpol_sym.derivation.expectation.regions import (
    ONE,
    ZERO,
    Inequality,
    Region,
    at_least_zero,
    extreme,
    multiplied_out,
    summands,
)
from maintpol_sym.derivation.expectation.terms import RANGED, NoLemma, Term
from maintpol_sym.derivation.simplification import size
from maintpol_sym.symbols.functions import Abstract
from maintpol_sym.symbols.random import Expectation, is_random
from maintpol_sym.symbols.special import Switch, with_switches


def expected(expr: sp.Expr, facts: Iterable[sp.Expr] = ()) -> sp.Expr:
    """`expr` with every expectation in it taken. None of the `facts` is negative.

    Named laws stay abstract, and stated ones are written out.
    """
    if not expr.has(Expectation):
        return expr
    known = frozenset(at_least_zero(with_switches(fact)) for fact in facts)

    def taken(formula: sp.Expr) -> sp.Expr:
        try:
            term = bare_term(with_switches(formula), known)
            check_random_indices(term)
            check_dying_streams(term)
            return _mean(term.value, known)
        except NoLemma as gap:
            raise _refusal(formula, gap) from None

    found = expr.replace(lambda e: isinstance(e, Expectation), lambda e: taken(e.args[0]))
    if found.has(sp.Derivative):
        found = found.replace(lambda e: isinstance(e, sp.Derivative), _differentiated)
    return with_letters(found) if found.has(BoundName, sp.Dummy) else found


def bare_term(formula: sp.Expr, facts: frozenset[Inequality]) -> Term:
    return Term(_by_lemmas, formula, Region((), facts))


def _differentiated(slope: sp.Derivative) -> sp.Expr:
    found = slope.expr
    for variable in slope.variables:
        found = derivative(found, variable)
    return found


def _refusal(formula: sp.Expr, gap: NoLemma) -> NotComputable:
    # A solve that succeeds has no need of the printers.
    from maintpol_sym.printers.text import text

    part = text(with_letters(gap.part))
    cause = f"{part}, {gap.reason}" if gap.reason else f"{part} as it is used there"
    return NotComputable(
        f"The mean of {text(formula)} cannot be derived: no lemma covers {cause}. "
        "It can still be estimated: give every decision a value, and use simulate."
    )


@lru_cache(maxsize=1024)
def _mean(formula: sp.Expr, facts: frozenset[Inequality]) -> sp.Expr:
    if (given := ageing.stopped_stream(bare_term(formula, facts))) is not None:
        return _mean(given, facts) if is_random(given) else given
    means, rest = [], []
    for part in _parts(formula):
        constant, own = (
            sp.Mul(*each) for each in sp.sift(sp.Mul.make_args(part), is_random, True)[::-1]
        )
        if isinstance(own, sp.Limit):
            means.append(constant * value_at(_mean(own.args[0], facts), *own.args[1:3]))
        elif own != formula and (given := ageing.stopped_stream(bare_term(own, facts))) is not None:
            means.append(constant * (_mean(given, facts) if is_random(given) else given))
        elif len(prices := _prices(own)) > 1:
            means.append(constant * _by_outcome(own, prices, facts))
        elif own != 1:
            means.append(constant * _by_lemmas(own, facts))
        else:
            rest.append(part)
    plain = sp.Add(*rest)
    total = sp.Add(*means, _by_lemmas(plain, facts) if plain.has(sp.Integral) else plain)
    return min(total, gathered(means) + plain, key=size) if _share_a_series(means) else total


def _share_a_series(means: list[sp.Expr]) -> bool:
    """Whether several are divided by a sum, as by a geometric series. Then terms may cancel."""
    powers = (mean.atoms(sp.Pow) for mean in means)
    return sum(any(p.base.is_Add and p.exp.is_negative for p in each) for each in powers) > 1


def _parts(formula: sp.Expr) -> Iterator[sp.Expr]:
    """The terms of `formula`. A choice gives up what its outcomes share, and its fixed prices."""
    for part in sp.Add.make_args(formula):
        outcomes = {leaf: leaf for leaf in _outcomes(part)}
        if len(outcomes) > 1:
            common = set.intersection(*(set(summands(leaf)) for leaf in outcomes))
            if (shared := sp.Add(*filter(is_random, common))) != 0:
                yield from _parts(shared)
                outcomes = {leaf: multiplied_out(leaf) - shared for leaf in outcomes}
            fixed = {
                k: sp.Add(*filterfalse(is_random, sp.Add.make_args(v))) for k, v in outcomes.items()
            }
            if ZERO not in fixed.values() and fixed != outcomes:
                yield _with_outcomes(part, fixed)
                outcomes = {leaf: outcomes[leaf] - fixed[leaf] for leaf in outcomes}
        yield _with_outcomes(part, outcomes)


def _is_a_choice(expr: sp.Expr) -> bool:
    return isinstance(expr, Switch) and is_random(expr.args[0]) and not extreme(expr)


def _outcomes(expr: sp.Expr) -> list[sp.Expr]:
    if not _is_a_choice(expr):
        return [expr]
    return list(dict.fromkeys(leaf for branch in expr.args[1:] for leaf in _outcomes(branch)))


def _with_outcomes(expr: sp.Expr, values: dict[sp.Expr, sp.Expr]) -> sp.Expr:
    if not _is_a_choice(expr):
        return values.get(expr, ZERO)
    return Switch(expr.args[0], *(_with_outcomes(branch, values) for branch in expr.args[1:]))


def _prices(expr: sp.Expr) -> list[sp.Expr]:
    """The values among which `expr` chooses, unless one is random or they are only 0 and 1."""
    found = _outcomes(expr)
    return [] if any(map(is_random, found)) or set(found) == {ZERO, ONE} else found


def _by_outcome(choice: sp.Expr, prices: list[sp.Expr], facts: frozenset[Inequality]) -> sp.Expr:
    """Each price times its chance. A chance that is hard to state is 1 less the others."""
    chances: dict[sp.Expr, sp.Expr] = {}
    missing: list[tuple[sp.Expr, NoLemma]] = []
    for price in prices:
        try:
            if price != 0:
                chances[price] = _by_lemmas(_with_outcomes(choice, {price: ONE}), facts)
        except NoLemma as gap:
            missing.append((price, gap))
    if missing[1:] or (missing and 0 in prices):
        raise missing[0][1]
    hardest = max(reversed(chances), key=lambda price: size(chances[price]))
    base = missing[0][0] if missing else ZERO
    if not missing and 0 not in prices and _is_hard(chances[hardest]):
        base = hardest
    return base + sp.Add(*((price - base) * chance for price, chance in chances.items()))


def _is_hard(chance: sp.Expr) -> bool:
    """Whether it has an infinite sum, a renewal density, or more than one integral or sum."""
    ranged = chance.atoms(*RANGED)
    endless = any(isinstance(whole, sp.Sum) and whole.limits[-1][2] == sp.oo for whole in ranged)
    renews = any(call.parent for call in chance.atoms(Abstract))
    return endless or renews or sum(len(whole.limits) for whole in ranged) > 1


@lru_cache(maxsize=1024)
def _by_lemmas(formula: sp.Expr, facts: frozenset[Inequality]) -> sp.Expr:
    # Most rules need only the ageing theorem, and start sooner without the rest.
    from maintpol_sym.derivation.expectation.lemmas import reduced

    return reduced(bare_term(formula, facts))
