"""What a proof needs beyond its assumptions, with the formulas typeset."""

from collections.abc import Iterable
from typing import Any

import sympy as sp

from maintpol_sym.algebra.provisos import Need, Proviso
from maintpol_sym.grammar import Relation
from maintpol_sym.presentation.document import fill
from maintpol_sym.presentation.steps.referee import Proved
from maintpol_sym.verification.accounts.forms import readable

_RELATIONS = {
    Need.POSITIVE: (">", sp.S.Zero),
    Need.NONNEGATIVE: (">=", sp.S.Zero),
    Need.INFINITE: ("=", sp.oo),
    Need.VANISHES: ("=", sp.S.Zero),
}


def _clause(proviso: Proviso) -> tuple[Any, ...]:
    need, expr = proviso.need, readable(proviso.expr)
    if need in _RELATIONS:
        return (Relation(expr, *_RELATIONS[need]),)
    return fill(need.value, expr) if "{}" in need.value else (need.value.replace("its", "the"),)


def provided(proofs: Proved, but: Iterable[Need] = ()) -> list[tuple[Any, ...]]:
    """A clause for each proviso, once."""
    every = (own for _, proof in proofs for own in (*proof.doubts, *proof.presumed))
    return list(dict.fromkeys(_clause(own) for own in every if own.need not in but))
