"""What a proof needs beyond its assumptions, with the formulas typeset."""

from collections.abc import Iterable
from typing import Any

import sympy as sp

from maintpol_sym.algebra.provisos import Need, Proviso
from maintpol_sym.derivation.slopes import essential
from maintpol_sym.grammar import Relation
from maintpol_sym.presentation.document import fill
from maintpol_sym.presentation.rule_text import inequality
from maintpol_sym.presentation.steps.referee import Proved
from maintpol_sym.verification.accounts.forms import readable

_RELATIONS = {
    Need.INFINITE: ("=", sp.oo),
    Need.VANISHES: ("=", sp.S.Zero),
}


def _clause(proviso: Proviso) -> tuple[Any, ...]:
    need, expr = proviso.need, readable(proviso.expr)
    if need in (Need.POSITIVE, Need.NONNEGATIVE):
        margin = essential(expr) if need is Need.POSITIVE else expr
        return (inequality(expr if margin.is_number else margin, strict=need is Need.POSITIVE),)
    if need in _RELATIONS:
        return (Relation(expr, *_RELATIONS[need]),)
    return fill(need.value, expr) if "{}" in need.value else (need.value.replace("its", "the"),)


def provided(proofs: Proved, but: Iterable[Need] = ()) -> list[tuple[Any, ...]]:
    """A clause for each proviso, once."""
    every = (own for _, proof in proofs for own in (*proof.doubts, *proof.presumed))
    return list(
        {str(own): own for own in (_clause(k) for k in every if k.need not in but)}.values()
    )
