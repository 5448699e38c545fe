"""A policy as the table `model` of a file, so that a document can carry its own model."""

from dataclasses import fields
from typing import Any

from maintpol_sym.policies import rules
from maintpol_sym.policies.model_file import ACTIONS, PLANS
from maintpol_sym.policies.policy import Policy
from maintpol_sym.policies.variables import Variable
from maintpol_sym.printers.values import shown
from maintpol_sym.symbols.functions import QUANTITIES, NamedLaw

_FORMULAS = ("start_age", "mean_life", "cycle_cost", "cycle_length", "minimise", "maximise")


def model_table(policy: Policy) -> dict[str, Any]:
    """What `model_file.policy_from` reads back as the same policy, but for its prose."""
    stated = {key: getattr(policy, key) for key in _FORMULAS}
    table = {
        "name": policy.name,
        "parameters": dict(map(_variable, policy.parameters)),
        "decisions": dict(map(_variable, (*policy.decisions, *policy.sequences))),
        "laws": {law.name: _law(law) for law in policy.laws},
        "random": {
            entry.head: {"law": entry.stated, "integer": True} if entry.integer else entry.stated
            for entry in policy.random
        },
        "let": list(policy.let),
        "on_failure": [{"action": _word(ACTIONS, own), **_rule(own)} for own in policy.on_failure],
        "planned": [_rule(own, at=_word(PLANS, own)) for own in policy.planned],
        "stages": policy.stages and _rule(policy.stages),
        **{k: shown(v) for k, v in stated.items() if v is not None and v != getattr(Policy, k)},
        "criterion": policy.criterion != Policy.criterion and policy.criterion,
        "assumptions": {label: shown(text) for label, text in policy.assumptions},
        "constraints": list(map(shown, policy.constraints)),
    }
    return {key: value for key, value in table.items() if value}


def _word(kinds: dict[str, Any], rule: rules.Rule) -> str:
    return next(word for word, kind in kinds.items() if isinstance(rule, kind))


def _rule(rule: rules.Rule, at: str = "at") -> dict[str, Any]:
    keys = {"at": at, "rate": "shock_rate"}
    values = ((own.name, getattr(rule, own.name), own.default) for own in fields(rule))
    table = {
        keys.get(name, name): _rule(value) if isinstance(value, rules.Rule) else shown(value)
        for name, value, default in values
        if value != default
    }
    is_instant = isinstance(rule, rules.Phase) and not table.keys() & {"mean", "length"}
    return table | {"mean": "0"} if is_instant else table


def _variable(own: Variable) -> tuple[str, dict[str, Any]]:
    details = {
        "range": not own.usual and own.range,
        "integer": own.integer,
        "default": own.default is not None and shown(own.default),
        "count": own.count,
        "increasing": own.increasing,
    }
    return own.signature + "_j" * bool(own.count), {k: v for k, v in details.items() if v}


def _law(law: NamedLaw) -> dict[str, Any]:
    keys = ("mass" if law.discrete and key == "density" else key for key in QUANTITIES)
    letters = {key: names[0] for key, names in zip(keys, law.letters, strict=True) if names}
    return letters | {"integer": True} if law.discrete else letters
