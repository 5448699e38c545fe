"""A policy from the [model] table of a user's file."""

import os
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import sympy as sp

from maintpol_sym.base.errors import InputError, unknown
from maintpol_sym.files.documents import Key, Section, read_document
from maintpol_sym.files.text import FilePath
from maintpol_sym.grammar import define
from maintpol_sym.laws.table_text import beside
from maintpol_sym.policies import rules
from maintpol_sym.policies.case import Case
from maintpol_sym.policies.catalogue import CATALOGUE, is_listed
from maintpol_sym.policies.checks import check_slot, checked
from maintpol_sym.policies.declared_laws import DETAILS, declared_law, declared_laws
from maintpol_sym.policies.given import read_values
from maintpol_sym.policies.indices import check_indices
from maintpol_sym.policies.policy import CRITERIA, Policy
from maintpol_sym.policies.random_entries import random_entry
from maintpol_sym.policies.statement import (
    Outline,
    margins,
    policy_scope,
    read_constraint,
    read_slot,
)
from maintpol_sym.policies.variables import Variable
from maintpol_sym.policies.vocabulary import Vocabulary, vocabulary
from maintpol_sym.symbols.functions import NamedLaw

ACTIONS = {
    "replace": rules.Replace,
    "perfect-repair": rules.PerfectRepair,
    "minimal-repair": rules.MinimalRepair,
}
PLANS = {
    "at_age": rules.AtAge,
    "first_failure_after": rules.FirstFailureAfter,
    "at_failure": rules.AtFailure,
    "every": rules.Every,
}
_GOALS = ("minimise", "maximise", "minimize", "maximize")
KEYS = (*(field.name for field in fields(Policy) if field.name != "sequences"), *_GOALS[2:])
_OUTLINE = tuple(field.name for field in fields(Outline) if field.name != "objective")
_COSTS = ("cost", "cost_rate")

#: A value, and the section and key at which the file has it.
Placed = tuple[Any, Section, Key]


def read_model(path: FilePath) -> Policy:
    """The policy that a file states or names."""
    return policy_from(read_document(path))


def policy_from(owner: Section, through: tuple[str, ...] = ()) -> Policy:
    """The policy at the key `model` of `owner`, which is the top of a file or a table within it.

    The key holds a table that states the policy, a name in the catalogue, or the path of a model
    file from this file's folder. `through` are the files that led here.
    """
    if "model" not in owner:
        raise owner.error('There is no model. State one under [model], or name one: model = "age".')
    if owner.is_table("model"):
        return _Reader(owner.table("model").allow(KEYS)).policy()
    if isinstance(owner.content["model"], list):
        raise owner.error("There is one model, so its heading is [model], not [[model]].", "model")
    name = owner.text("model").strip()
    path = os.path.join(os.path.dirname(owner.path), os.path.expanduser(name.replace("\\", "/")))
    if is_listed(name, path):
        return CATALOGUE[name]
    with owner.blaming("model"):
        if not (os.path.isfile(path) or "." in name or "/" in name):
            raise unknown("model", name, CATALOGUE)
        if os.path.realpath(path) in through:
            raise owner.error(f"The model '{name}' leads back to this file.", "model")
        return policy_from(read_document(path), (*through, os.path.realpath(path)))


class _Reader:
    """Builds a policy, and reads each of its formulas alone, so that a fault has a line."""

    def __init__(self, table: Section) -> None:
        self.table = table
        self.slots: list[tuple[tuple[rules.Rule, str], Section, Key]] = []

    def policy(self) -> Policy:
        table = self.table
        parameters, decisions = self._variables("parameters"), self._variables("decisions")
        lets = [
            (text if isinstance(key, int) else f"{key} = {text}", section, key)
            for text, section, key in self._entries("let")
        ]
        assumptions = [
            ((str(key + 1) if isinstance(key, int) else key, text), section, key)
            for text, section, key in self._entries("assumptions")
        ]
        outline = {key: table.formula(key) for key in _OUTLINE if key in table}
        whole = Outline(**outline)
        self.slots += [((whole, key), table, key) for key in outline]
        goals = {key: table.formula(key) for key in _GOALS if key in table}
        self.slots += [((Outline(objective=goals[k]), "objective"), table, k) for k in goals]
        drawn, constraints = self._random(), self._entries("constraints")
        with table.blaming():
            policy = Policy(
                name=table.text("name", "model" if table.path == "-" else Path(table.path).stem),
                title=table.text("title", ""),
                kind=table.text("kind", ""),
                laws=self._laws(),
                source=table.text("source", ""),
                on_failure=[self._action(item) for item in table.tables("on_failure")],
                planned=[self._plan(item) for item in table.tables("planned")],
                stages=self._stages(table.table("stages")) if "stages" in table else None,
                criterion=table.choice("criterion", CRITERIA, "long-run"),
                **outline,
                **goals,
            )
            policy = _declaring(policy, parameters, decisions)
            policy = replace(
                policy,
                let=_values(lets),
                assumptions=_values(assumptions),
                constraints=_values(constraints),
            )
            policy = _drawing(policy, drawn)
            scope = vocabulary(policy).scope()
            for text, section, key in lets:
                with section.blaming(key):
                    known, scope = {*scope.values.values()}, define(scope, text)
                    check_indices(sp.Tuple(*(v for v in scope.values.values() if v not in known)))
            self._check(policy, [*parameters, *decisions], assumptions)
            for text, section, key in constraints:
                with section.blaming(key):
                    read_constraint(policy, text)
            checked(Case(policy))
        return policy

    def _check(self, policy: Policy, variables: list[Placed], assumptions: list[Placed]) -> None:
        for (rule, field), section, key in self.slots:
            with section.blaming(key):
                check_slot(rule, field, read_slot(policy, rule, field, getattr(rule, field)))
        for (label, text), section, key in assumptions:
            with section.blaming(key):
                margins(text, f"assumption {label}", policy_scope(policy))
        numbers = [placed for placed in variables if not placed[0].count]
        for variable, (_, section, key) in zip(policy.variables.values(), numbers, strict=True):
            if variable.default is not None:
                with section.table(key).blaming("default"):
                    value = read_values(policy, {variable.name: variable.default})[variable.name]
                    if getattr(value, "is_Number", False):
                        vocabulary(policy).ranges[variable.name].check(variable.name, value)

    def _entries(self, key: str) -> list[Placed]:
        """The formulas of a list, or of a table."""
        section = self.table.table(key) if self.table.is_table(key) else self.table.array(key)
        return [(section.formula(entry), section, entry) for entry in section]

    def _variables(self, key: str) -> list[Placed]:
        if self.table.is_table(key):
            section = self.table.table(key)
            return [(_variable(section, name), section, name) for name in section]
        items = self.table.array(key)
        return [
            (Variable(name), items, index)
            for index in items
            for name in items.text(index).replace(",", " ").split()
        ]

    def _random(self) -> list[Placed]:
        section, found = self.table.table("random"), []
        for head in section:
            if section.is_table(head):
                own = section.table(head).allow(["law", "integer"])
                law: Any = {
                    "law": beside(own.text("law"), own.path),
                    "integer": own.flag("integer", False),
                }
            else:
                law = beside(section.text(head), section.path)
            with section.blaming(head):
                found.append((random_entry(head, law), section, head))
        return found

    def _laws(self) -> list[NamedLaw]:
        named = self.table.is_table("laws")
        section, found = (
            self.table.table("laws") if named else self.table.array("laws"),
            list[NamedLaw](),
        )
        for key in section:
            with section.blaming(key):
                if not named:
                    found += declared_laws(section.text(key))
                elif section.is_table(key):
                    own = section.table(key).allow(DETAILS)
                    details = {k: own.flag(k) if k == "integer" else own.text(k) for k in own}
                    found.append(declared_law(key, details))
                else:
                    found.append(declared_law(key, section.text(key)))
        return found

    def _rule(self, kind: Any, table: Section, keys: dict[str, str], **parts: Any) -> Any:
        """The rule of this `kind`, whose fields are at the given `keys` of `table`."""
        present = {field: key for field, key in keys.items() if key in table}
        rule = kind(**{field: table.formula(key) for field, key in present.items()}, **parts)
        self.slots += [((rule, field), table, key) for field, key in present.items()]
        return rule

    def _action(self, table: Section) -> rules.Action:
        keys = {field.name: field.name for field in fields(rules.Action)}
        kind = table.allow(["action", *keys]).choice("action", ACTIONS)
        return self._rule(ACTIONS[kind], table, keys)

    def _plan(self, table: Section) -> rules.Planned:
        keys = {"cost": "cost", "downtime": "downtime"}
        kinds = [key for key in table.allow([*PLANS, *keys]) if key in PLANS]
        if len(kinds) != 1:
            raise table.error(f"Each [[model.planned]] has just one of {', '.join(PLANS)}.")
        return self._rule(PLANS[kinds[0]], table, keys | {"at": kinds[0]})

    def _stages(self, table: Section) -> rules.Stages:
        table.allow([field.name for field in fields(rules.Stages)])
        for key in ("count", "operate"):
            if key not in table:
                raise table.error(f"'{key}' is missing in [model.stages].")
        own = {key: key for key in ("count", *rules.STAGE_AGES)}
        phases = {key: self._phase(table.table(key), key) for key in table if key not in own}
        return self._rule(rules.Stages, table, own, **phases)

    def _phase(self, table: Section, name: str) -> rules.Phase | rules.Shocks:
        costs = {key: key for key in _COSTS}
        shocks = {"rate": "shock_rate", "threshold_rate": "threshold_rate"}
        table.allow(["mean", "length", *costs, *(shocks.values() if name == "operate" else ())])
        timing = set(table) - set(costs)
        if timing == set(shocks.values()):
            return self._rule(rules.Shocks, table, shocks | costs)
        if name == "operate" and timing not in ({"mean"}, {"length"}):
            raise table.error(
                "operate has either a mean, or a shock_rate and a threshold_rate, or a length."
            )
        return self._rule(rules.Phase, table, {"mean": "mean", "length": "length"} | costs)


def _variable(section: Section, name: str) -> Variable:
    if not section.is_table(name):
        if type(section.content[name]) is not str:
            raise section.error(
                f"{name} takes its meaning in quotes, or a table such as "
                "{ meaning = 'a price', range = '(0, inf)', default = 5 }.",
                name,
            )
        return Variable(name, section.text(name))
    details = section.table(name).allow(
        ["meaning", "range", "integer", "default", "count", "increasing"]
    )
    if isinstance(details.content.get("range"), list):
        within = f"[{', '.join(details.texts('range'))}]"
    else:
        within = details.text("range", "")
    meaning, integer = details.text("meaning", ""), details.flag("integer", False)
    count, increasing = details.formula("count", ""), details.flag("increasing", False)
    default = details.formula("default", None)
    return Variable(name, meaning, within, integer, default, count=count, increasing=increasing)


def _drawing(policy: Policy, drawn: list[Placed]) -> Policy:
    """`policy` with these random variables. An error is put to the entry with which it arises."""
    for count, (_, section, key) in enumerate(drawn, 1):
        with section.blaming(key):
            policy = replace(policy, random=_values(drawn[:count]))
    for entry, section, key in drawn:
        with section.blaming(key):
            vocabulary(policy).source(entry)
    return policy


def _declaring(policy: Policy, parameters: list[Placed], decisions: list[Placed]) -> Policy:
    """`policy` with these variables. An error is put to the first one with which it arises."""

    def build(count: int) -> Policy:
        own = _values(parameters[:count]), _values(decisions[: max(count - len(parameters), 0)])
        declared = replace(policy, parameters=own[0], decisions=own[1])
        Vocabulary(declared)
        return declared

    every = [*parameters, *decisions]
    try:
        return build(len(every))
    except InputError as error:
        for count, (_, section, key) in enumerate(every, 1):
            try:
                build(count)
            except InputError as earlier:
                # A variable may name a later one, so an error of another kind is not yet one.
                if str(earlier).partition(".")[0] == str(error).partition(".")[0]:
                    raise section.error(str(error), key) from None
        raise


def _values(placed: list[Placed]) -> list[Any]:
    return [value for value, _, _ in placed]
