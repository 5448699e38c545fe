"""`ms.check`: is this formula right?"""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from maintpol_sym.api.steps import with_steps
from maintpol_sym.api.texts import as_text, texts
from maintpol_sym.api.timeouts import with_limit
from maintpol_sym.base.errors import InputError, OutOfTime, room_explained
from maintpol_sym.base.limits import report, timed
from maintpol_sym.base.workers import bounded
from maintpol_sym.numerics.precision import sole_use
from maintpol_sym.policies.case import Case
from maintpol_sym.policies.catalogue import CATALOGUE
from maintpol_sym.policies.given import merged
from maintpol_sym.policies.lookup import find_case
from maintpol_sym.verification.checker import check_command, examine
from maintpol_sym.verification.finding import DEFAULT_SECONDS, Finding, cut_short
from maintpol_sym.verification.interpretation import pose
from maintpol_sym.verification.setting import Setting
from maintpol_sym.verification.suggestions import advice


@room_explained()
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
    timeout: Any = None,
    steps: Any = False,
    **given: Any,
) -> Finding:
    """Compares one formula, in LaTeX or plain text, with what the model's rules give.

    The formula is a `cost` rate, a `cycle_cost`, a `cycle_length`, or the optimality `condition`
    of `decision`, which may be left out if only one is free. Values, by name or in the mapping
    `values`, make a special case. `let` holds definitions such as "R(t) = S(t)", and `assume`
    inequalities or "increasing hazard". After `timeout` seconds, 600 unless given, the verdict is
    "undecided". For unknown names, the `InputError` suggests lets, and has them as `lets`. With
    `steps`, a proved formula has the steps of its proof.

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
    typed, decision = as_text(formula), decision and str(decision)
    base, values, seconds = with_limit(model, merged(values, given), timeout)
    values, steps = with_steps(base, values, steps)
    name = base.policy.name if CATALOGUE.get(base.policy.name) is base.policy else model
    word = os.fspath(name) if isinstance(name, str | os.PathLike) else ""
    call = partial(
        _checked, base, values, texts(let), texts(assume), kind, typed, decision, word, steps
    )
    try:
        if timeout is None or values.get("timeout") is timeout:
            return timed(DEFAULT_SECONDS, call)
        return bounded(seconds, call)
    except OutOfTime as late:
        return replace(cut_short(late), typed=typed)


@sole_use()
def _checked(
    base: Case,
    values: Mapping[str, Any],
    lets: tuple[str, ...],
    assumes: tuple[str, ...],
    kind: str,
    typed: str,
    decision: str | None,
    word: str,
    steps: bool,
) -> Finding:
    """`word` names the model on a command line, if anything does."""
    report("Checking the formula")
    setting = Setting(find_case(base, values), lets, assumes)

    def rerun(example: dict[str, str]) -> str:
        return word and check_command(word, example, setting, kind, typed, decision)

    try:
        posed = pose(setting, kind, typed, decision)
    except InputError as error:
        raise advice(setting, kind, typed, error, decision) from None
    return examine(posed, typed, rerun, steps=steps)
