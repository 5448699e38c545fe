"""`ms.check`: is this formula right?"""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from maintpol_sym.errors import InputError
from maintpol_sym.policies.catalogue import CATALOGUE, find_case
from maintpol_sym.render.text import text
from maintpol_sym.verification.checker import check_command, examine
from maintpol_sym.verification.posing import pose
from maintpol_sym.verification.results import Finding
from maintpol_sym.verification.setting import Setting


def check(
    model: Any,
    values: Mapping[str, Any] | None = None,
    /,
    *,
    cost: Any = None,
    cycle_cost: Any = None,
    cycle_length: Any = None,
    condition: Any = None,
    decision: str | None = None,
    let: str | Iterable[str] | Mapping[str, str] = (),
    assume: str | Iterable[str] = (),
    **given: Any,
) -> Finding:
    """Compares one formula, in LaTeX or plain text, with what the model's rules give.

    The formula is a `cost` rate, a `cycle_cost`, a `cycle_length`, or the optimality `condition`
    of `decision`, which may be left out if only one is free. Values, by name or in the mapping
    `values`, make a special case. `let` holds definitions such as "R(t) = S(t)", and `assume`
    inequalities or "increasing hazard".

    >>> check("periodic", cost="(cp + cm*H(T))/T").verdict
    'proved'
    """
    asked = {
        "cost": cost,
        "cycle_cost": cycle_cost,
        "cycle_length": cycle_length,
        "condition": condition,
    }
    chosen = {kind: formula for kind, formula in asked.items() if formula is not None}
    if len(chosen) != 1:
        raise InputError("Give just one of a cost, a cycle cost, a cycle length and a condition.")
    ((kind, formula),) = chosen.items()
    if decision is not None and kind != "condition":
        raise InputError("A decision is named only for a condition.")
    typed, decision = _as_text(formula), decision and str(decision)
    setting = Setting(find_case(model, {**(values or {}), **given}), _texts(let), _texts(assume))
    policy = setting.case.policy
    name = policy.name if CATALOGUE.get(policy.name) is policy else model

    def rerun(example: dict[str, str]) -> str:
        if not isinstance(name, str | os.PathLike):
            return ""
        return check_command(os.fspath(name), example, setting, kind, typed, decision)

    return examine(pose(setting, kind, typed, decision), typed, rerun)


def _as_text(formula: Any) -> str:
    """A sympy object is printed and read back, so that its names mean what typed ones do."""
    return text(formula) if hasattr(formula, "free_symbols") else str(formula)


def _texts(items: Any) -> tuple[str, ...]:
    if isinstance(items, Mapping):
        return tuple(f"{name} = {_as_text(value)}" for name, value in items.items())
    return tuple(
        map(
            _as_text,
            items if isinstance(items, Iterable) and not isinstance(items, str) else [items],
        )
    )
