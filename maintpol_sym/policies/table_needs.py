"""What a policy needs of a tabulated law: a curve without steps, or rows at even ages."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import sympy as sp

from maintpol_sym.laws.law import Law
from maintpol_sym.laws.table_rows import Rows
from maintpol_sym.policies.policy import Policy
from maintpol_sym.policies.statement import statement
from maintpol_sym.symbols.functions import LIFE, Abstract, Renewals, uses
from maintpol_sym.symbols.names import t
from maintpol_sym.symbols.random import Kind
from maintpol_sym.symbols.streams import OfStream


def as_needed(law: Law, role: str, policy: Policy, values: Mapping[str, Any]) -> Law:
    """`law` in the form in which `policy` can be computed. Its rows note every change."""
    if _adds_up(policy, role):
        return _changed(law, even=True)
    return law if _takes_steps(policy, role, values) else _changed(law, even=False)


@lru_cache(maxsize=32)
def _even(rows: Rows, notes: tuple[str, ...]) -> Rows:
    """Rows compare equal whatever their `notes` are, so those are a part of the key."""
    return rows.joined().on_a_grid()


def _changed(law: Law, even: bool) -> Law:
    return law.with_rows(lambda rows: _even(rows, rows.notes) if even else rows.joined())


def _adds_up(policy: Policy, role: str) -> bool:
    """Whether totals of several draws may matter, as under block replacement."""
    entries = (entry for entry in policy.random if entry.law_name == role)
    if any(entry.index and entry.kind != Kind.FAILURES for entry in entries):
        return True
    stated = statement(policy).everything
    if any(call.law == role for call in stated.atoms(OfStream)):
        return True
    is_block = any(rule.clock == "calendar" for rule in policy.planned)
    renews = is_block and any(rule.renews for rule in policy.on_failure)
    return role == LIFE.name and (renews or uses(stated, Renewals))


def _takes_steps(policy: Policy, role: str, values: Mapping[str, Any]) -> bool:
    """Whether the cost jumps only where a planned age meets a step, which a search can find.

    That holds for the life of a new unit under rules that do not look at its age or its law.
    """
    if role != LIFE.name or policy.random or not policy.on_failure or policy.constraints:
        return False
    formulas = (value for value in values.values() if isinstance(value, sp.Expr))
    whole = sp.Tuple(statement(policy).everything, *formulas)
    looks = whole.has(t) or any(call.law == role for call in whole.atoms(Abstract))
    is_new = statement(policy).outline.start_age == 0
    waits = any(rule.waits for rule in policy.planned)
    return is_new and not (looks or waits or any(variable.of for variable in policy.decisions))
