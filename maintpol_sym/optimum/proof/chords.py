"""The difference of two values of a law's function, as their distance times a slope in between."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations

import sympy as sp

from maintpol_sym.symbols.functions import Abstract


class Chord(sp.Function):
    """For the arguments A(p) and A(q), the slope (A(p) - A(q))/(p - q), or A'(p) if p = q."""


@lru_cache(maxsize=1024)
def differences(total: sp.Expr) -> list[tuple[sp.Expr, sp.Expr, sp.Expr]]:
    """Terms c A(p) and -c A(q) of a sum, and c (p - q) times their chord. No term is used twice."""

    def splits() -> Iterator[tuple[sp.Expr, sp.Expr, Abstract]]:
        for term in sp.Add.make_args(total):
            for call in sp.Mul.make_args(term):
                if isinstance(call, Abstract) and len(call.args) == 1 and not call.is_discrete():
                    yield term, term / call, call

    found, used = [], set[sp.Expr]()
    for (first, c, a), (second, d, b) in combinations(list(splits()), 2):
        if a.func is b.func and c == -d and not used & {first, second}:
            used |= {first, second}
            found.append((first, second, c * sp.expand_mul(a.args[0] - b.args[0]) * Chord(a, b)))
    return found


@lru_cache(maxsize=1024)
def by_chords(total: sp.Expr) -> sp.Expr:
    """A sum with chords in place of its differences, which shows how fast these grow."""
    changes = (chord - first - second for first, second, chord in differences(total))
    return sp.Add(total, *changes)
