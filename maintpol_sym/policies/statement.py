"""A policy's formulas, read into sympy."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any

import sympy as sp
from sympy.core.symbol import Str

from maintpol_sym.base.cache import cached_property
from maintpol_sym.base.errors import InputError
from maintpol_sym.grammar import Scope, define, parse_relations
from maintpol_sym.laws.values import exact
from maintpol_sym.policies.indices import check_indices, index_bounds
from maintpol_sym.policies.objectives import Constraint, check_not_random, with_lifetime
from maintpol_sym.policies.policy import Policy
from maintpol_sym.policies.rules import Action, Period, Planned, Rule, Stages
from maintpol_sym.policies.vocabulary import CYCLE_NAMES, vocabulary
from maintpol_sym.printers.values import shown
from maintpol_sym.symbols.functions import LIFE, PREDEFINED, REPAIR, Abstract
from maintpol_sym.symbols.names import n, t, y
from maintpol_sym.symbols.random import Expectation, OfCycle, is_random
from maintpol_sym.symbols.special import with_switches

_MEANINGS = {t: "the age t", y: "the repair cost", n: "the stage n"}


@dataclass(frozen=True)
class Outline(Rule):
    """The formulas of a policy that belong to no rule."""

    start_age: Any = 0
    mean_life: Any = None
    cycle_cost: Any = None
    cycle_length: Any = None
    #: What is to be minimised or maximised, if that is not the cost rate.
    objective: Any = None


@dataclass(frozen=True)
class StatedRules:
    """Rules whose formulas are sympy expressions.

    The repair cost is `y`. A `when` is an expression that is positive where the rule applies.
    """

    on_failure: tuple[Action, ...]
    planned: tuple[Planned, ...]
    stages: Stages | None
    outline: Outline

    def mapped(self, change: Callable[[Rule, str, Any], Any]) -> "StatedRules":
        return StatedRules(
            tuple(rule.mapped(change) for rule in self.on_failure),
            tuple(rule.mapped(change) for rule in self.planned),
            self.stages and self.stages.mapped(change),
            self.outline.mapped(change),
        )

    def slots(self) -> Iterator[tuple[Rule, str, Any]]:
        for rule in (*self.on_failure, *self.planned, self.stages, self.outline):
            yield from rule.slots() if rule else ()

    @cached_property
    def everything(self) -> sp.Tuple:
        return sp.Tuple(*(formula for _, _, formula in self.slots()))

    @cached_property
    def roles(self) -> tuple[str, ...]:
        """The predefined laws that the policy takes."""
        used = {function.law for function in self.everything.atoms(Abstract)}
        if self.on_failure and self.outline.mean_life is None:
            used.add(LIFE.name)
        if y in self.everything.free_symbols:
            used.add(REPAIR.name)
        return tuple(role for role in PREDEFINED if role in used)

    def check_variables(self, declared: set[sp.Symbol]) -> None:
        """Raises where a formula uses the age, the repair cost or the stage, and there is none."""
        for rule, field, formula in self.slots():
            _check_slot(rule, field, formula, declared, self.outline.mean_life is None)


def _check_slot(rule: Rule, field: str, formula: Any, declared: set[sp.Symbol], ages: bool) -> None:
    allowed = set(declared)
    if isinstance(rule, Action):
        allowed |= {y} if field != "chance" else set()
    if isinstance(rule, Action | Planned) and field != "at" and ages:
        allowed.add(t)
    if isinstance(rule, Period) or field == "period_age":
        allowed.add(n)
    if field == "count" and is_random(formula):
        raise InputError("The count of stages cannot be random. State the cycle by formulas.")
    for variable, meaning in _MEANINGS.items():
        if variable in formula.free_symbols - allowed:
            raise InputError(f"{place(rule, field)} cannot depend on {meaning}.")


def place(rule: Rule, field: str) -> str:
    """What a message calls a formula."""
    if field == "objective":
        return "the objective"
    return field if isinstance(rule, Outline) else f"'{field}' of {type(rule).__name__}"


@lru_cache(maxsize=256)
def policy_scope(policy: Policy, aged: bool = False) -> Scope:
    """The policy's names and those that it defines."""
    scope = vocabulary(policy).scope(aged=aged)
    for definition in policy.let:
        scope = define(scope, definition)
    return scope


@lru_cache(maxsize=256)
def statement(policy: Policy) -> StatedRules:
    cycle = policy.cycle_cost, policy.cycle_length
    outline = Outline(policy.start_age, policy.mean_life, *cycle, policy.objective)
    stated = StatedRules(policy.on_failure, policy.planned, policy.stages, outline)
    return stated.mapped(partial(read_slot, policy))


@lru_cache(maxsize=256)
def roles_of(policy: Policy) -> tuple[str, ...]:
    """The names of the laws that the policy takes: predefined ones in use, and all its own."""
    limits = sp.Tuple(*(constraint.margin for constraint in stated_constraints(policy)))
    used = {*statement(policy).roles, *(function.law for function in limits.atoms(Abstract))}
    used |= {entry.law_name for entry in policy.random} | {law.name for law in policy.laws}
    return tuple(name for name in policy.named_laws if name in used or name not in PREDEFINED)


def cycle_terms(policy: Policy) -> dict[str, sp.Expr]:
    """What cycle_cost and cycle_length stand for. A policy with only an objective has neither."""
    if policy.on_failure or policy.stages:
        return {name: OfCycle(Str(name)) for name in CYCLE_NAMES}
    stated = {name: getattr(policy, name) for name in CYCLE_NAMES}
    return {k: read_slot(policy, Outline(), k, v) for k, v in stated.items() if v is not None}


@lru_cache(maxsize=256)
def goal_scope(policy: Policy) -> Scope:
    """The names of an objective or a constraint."""
    scope = with_lifetime(policy_scope(policy), policy)
    cycle = {name: term for name, term in cycle_terms(policy).items() if name not in scope}
    return replace(scope.extended(cycle), in_means=cycle)


@lru_cache(maxsize=256)
def stated_constraints(policy: Policy) -> tuple[Constraint, ...]:
    """Those that the policy lists, and those that keep indices and ranks within their bounds."""
    listed = [link for text in policy.constraints for link in read_constraint(policy, text)]
    return (*listed, *(_on_indices(policy, listed) if policy.random else ()))


def _on_indices(policy: Policy, listed: list[Constraint]) -> Iterator[Constraint]:
    """None is added that a range or a listed constraint implies, or that no decision can break."""
    words = vocabulary(policy)
    decisions = {words.symbols[v.name] for v in policy.decisions}
    ranges = ((words.symbols[name], within) for name, within in words.ranges.items())
    known = [gap for own, within in ranges for _, gap in within.margins(own)]
    known += [sp.S.Zero, *(each.margin for each in listed if not each.margin.has(Expectation))]
    for low, high in index_bounds(statement(policy).everything):
        margin = high - low
        is_own = margin.free_symbols <= {*words.symbols.values()}
        is_known = any((margin - gap).is_nonnegative for gap in known)
        if is_own and margin.free_symbols & decisions and not is_known:
            known.append(margin)
            yield Constraint(f"{shown(low)} <= {shown(high)}", margin, False)


def read_constraint(policy: Policy, text: Any) -> list[Constraint]:
    """One for each link of the chain."""
    where, found = f"the constraint '{text!s:.60}'", []
    for margin, strict in margins(text, where, goal_scope(policy), example="P(X < T) <= 0.1"):
        _check_names(policy, margin, where, set())
        check_not_random(margin, where)
        found.append(Constraint(str(text).strip(), with_switches(margin), strict))
    return found


def read_slot(policy: Policy, rule: Rule, field: str, formula: Any) -> sp.Expr:
    """One formula of one of the policy's rules, read and checked."""
    scope, where = policy_scope(policy).extended({REPAIR.name: y}), place(rule, field)
    if field == "when":
        expr = margins(formula, where, scope, most=1)[0][0]
    elif field == "objective":
        expr = exact(formula, where, goal_scope(policy))
        check_not_random(expr, where)
    else:
        expr = exact(formula, where, scope)
    _check_names(policy, expr, where, set(_MEANINGS))
    declared = set(vocabulary(policy).symbols.values())
    _check_slot(rule, field, expr, declared, policy.mean_life is None)
    return with_switches(expr)


def _check_names(policy: Policy, expr: sp.Expr, where: str, allowed: set[sp.Symbol]) -> None:
    declared = set(vocabulary(policy).symbols.values())
    for stranger in sorted(expr.free_symbols - declared - allowed, key=str):
        raise InputError(f"{where} uses {stranger}, which is not declared.")
    try:
        check_indices(expr)
    except InputError as error:
        raise InputError(f"In {where}: {error}") from None


def margins(
    text: Any, where: str, scope: Scope, most: int = 9, example: str = "repair > L"
) -> list[tuple[sp.Expr, bool]]:
    """For each inequality of a chain: by how much it holds, and whether it is strict."""
    try:
        relations = parse_relations(str(text), scope)
    except InputError as error:
        raise InputError(f"In {where}: {error}") from None
    if len(relations) > most or any(relation.operator == "=" for relation in relations):
        raise InputError(f"{where} must be one inequality, such as {example}, not '{text}'.")
    return [
        ((r.left - r.right) * (1 if r.operator[0] == ">" else -1), len(r.operator) == 1)
        for r in relations
    ]
