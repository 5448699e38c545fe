"""A case: a policy, and values for some of its names."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from graphlib import CycleError, TopologicalSorter
from typing import Any

import sympy as sp

from maintpol_sym.algebra.ends import value_at
from maintpol_sym.base.cache import cached_property
from maintpol_sym.base.errors import InputError
from maintpol_sym.base.limits import within
from maintpol_sym.grammar import Scope
from maintpol_sym.grammar.arithmetic import TOO_LARGE
from maintpol_sym.laws.definite import with_definite_numbers
from maintpol_sym.laws.law import Law
from maintpol_sym.policies.constant_laws import with_certain_draws, with_constant
from maintpol_sym.policies.given import ANY_AGED_LAW, OPTIMAL, mentioned, read_values
from maintpol_sym.policies.members import DecisionSequence
from maintpol_sym.policies.objectives import Constraint
from maintpol_sym.policies.policy import CRITERIA, Policy
from maintpol_sym.policies.statement import (
    StatedRules,
    policy_scope,
    roles_of,
    stated_constraints,
    statement,
)
from maintpol_sym.policies.table_needs import as_needed
from maintpol_sym.policies.vocabulary import Range, varying, vocabulary
from maintpol_sym.symbols.functions import REPAIR, Abstract, NamedLaw, function, rewrite_function
from maintpol_sym.symbols.names import n, t, y
from maintpol_sym.symbols.random import is_random
from maintpol_sym.symbols.sequences import sequence
from maintpol_sym.symbols.special import Pending, with_switches

#: The work allowed for putting in one value. A power or a factorial of millions of digits is more.
_MOST_WORK = 5


@dataclass(frozen=True)
class Case:
    """Values may be formulas in other names, and in new ones.

    A new name is a further parameter, or a further decision if it is in the value of a decision.
    """

    policy: Policy
    items: tuple[tuple[str, Any], ...] = ()
    #: The values as the user gave them, which are read again when more are added.
    typed: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)

    def given(self, raw: Mapping[str, Any]) -> "Case":
        """This case with more of the user's values. `checks.checked` tests their ranges."""
        typed = dict(self.typed)
        for name, value in raw.items():
            old = self.values.get(name)
            if old is not None and name in {found.name for found in mentioned(old)}:
                new = read_values(self.policy, {name: value})[name]
                value = old.xreplace({self.symbols[name]: new})
            typed[name] = value
        return Case(self.policy, tuple(sorted(read_values(self.policy, typed).items())), typed)

    def at(self, changes: Mapping[str, Any]) -> "Case":
        """This case with values that are already read. None takes a value away."""
        merged = dict(self.items) | dict(changes)
        items = tuple(sorted(item for item in merged.items() if item[1] is not None))
        return Case(self.policy, items, dict(items))

    def subject_to(self, constraints: str | Iterable[str]) -> "Case":
        """This case with more constraints, which its policy then has as its own."""
        added = (constraints,) if isinstance(constraints, str) else tuple(constraints)
        if not added:
            return self
        policy = replace(self.policy, constraints=(*self.policy.constraints, *added))
        stated_constraints(policy)
        return Case(policy).given(self.typed)

    def __reduce__(self) -> Any:
        return Case, (self.policy, self.items, dict(self.items))

    @cached_property
    def values(self) -> dict[str, Any]:
        """What was given, and the policy's defaults for the rest."""
        variables = self.policy.variables.values()
        defaults = {v.name: v.default for v in variables if v.default is not None}
        defaults |= {own.law: own.given for own in self.policy.random if own.given is not None}
        return (read_values(self.policy, defaults) if defaults else {}) | dict(self.items)

    @cached_property
    def symbols(self) -> dict[str, sp.Symbol]:
        """The symbol of every name, those that only the values use included."""
        own = vocabulary(self.policy).symbols
        used = {found for value in self.values.values() for found in mentioned(value)} - {t, y, n}
        return own | {s.name: s for s in sorted(used, key=lambda s: s.name) if s.name not in own}

    @property
    def roles(self) -> tuple[str, ...]:
        """The names of the laws that the policy takes, but for those given as constants."""
        roles = roles_of(self.policy)
        return tuple(k for k in roles if k not in self.constants) if self.constants else roles

    @cached_property
    def constants(self) -> dict[str, sp.Expr]:
        """The laws that are given as numbers or formulas, by role."""
        laws = self.policy.named_laws
        return {k: v for k, v in self.items if k in laws and isinstance(v, sp.Expr)}

    @property
    def named_laws(self) -> list[NamedLaw]:
        """The records of the laws that the policy takes."""
        return [self.policy.named_laws[role] for role in self.roles]

    @cached_property
    def laws(self) -> dict[str, Law]:
        """The laws that are given, by role."""
        laws = {role: self.values.get(role) for role in self.policy.named_laws}
        given = {
            role: law.mapped(lambda _, path, leaf: with_definite_numbers(self.specialise(leaf)))
            if law.free_symbols
            else law
            for role, law in laws.items()
            if isinstance(law, Law)
        }
        return {
            role: as_needed(law, role, self.policy, self.values) if law.tables else law
            for role, law in given.items()
        }

    @cached_property
    def fixed_laws(self) -> dict[str, Law]:
        """Those with no random variable in them. A derivation writes the others out."""
        drawn = (role for role, law in self.laws.items() for *_, e in law.leaves() if is_random(e))
        random = set(drawn) if self.policy.random else set()
        return {role: law for role, law in self.laws.items() if role not in random}

    @property
    def aged(self) -> bool:
        """Whether the law of the repair cost depends on the unit's age."""
        law = self.laws.get(REPAIR.name)
        return t in law.free_symbols if law else self.values.get(REPAIR.name) == ANY_AGED_LAW

    @property
    def criterion(self) -> str:
        usual = self.policy.criterion
        usual = "long-run" if usual == "per-cycle" and self.discount != 0 else usual
        return self.values.get("criterion", usual)

    @property
    def objective(self) -> str:
        """The name of what is optimised."""
        return CRITERIA[self.criterion] if self.policy.objective is None else "objective"

    @property
    def sense(self) -> int:
        """1 if the objective is minimised, and -1 if it is maximised."""
        return 1 if self.policy.maximise is None else -1

    @property
    def goal(self) -> str:
        """Such as "minimise cost rate", or "maximise E[U]/E[cycle_length]"."""
        stated = self.objective if self.policy.objective is None else self.policy.objective
        return f"{'minimise' if self.sense == 1 else 'maximise'} {stated}"

    @cached_property
    def constraints(self) -> tuple[Constraint, ...]:
        """With the values put in. The links of a chain are separate, and share their text."""
        stated = stated_constraints(self.policy)
        return tuple(replace(each, margin=self.specialise(each.margin)) for each in stated)

    @cached_property
    def sequences(self) -> dict[str, DecisionSequence]:
        """The sequences of decisions. Formulas keep their members as x_j, even where given."""
        words, found = vocabulary(self.policy), {}
        members = sorted((m, v) for name, v in self.values.items() if (m := words.member(name)))
        for own in self.policy.sequences:
            count, within = words.sequences[own.name]
            found[own.name] = DecisionSequence(
                own.name,
                sequence(own.name, own.increasing),
                self.specialise(count),
                own.increasing,
                self._specialised(within),
                {k: self.specialise(value) for (name, k), value in members if name == own.name},
            )
        return found

    @property
    def rate_per_objective(self) -> sp.Expr:
        """The equivalent cost rate is the discount rate times the total discounted cost."""
        if self.criterion != "total":
            return sp.S.One
        if self.discount == 0:
            raise InputError(
                "criterion=total is the total discounted cost, so it needs a discount above 0, "
                "such as discount=0.05."
            )
        return self.discount

    @property
    def discount(self) -> sp.Expr:
        return self.specialise(self.values.get("discount", sp.S.Zero))

    @cached_property
    def rules(self) -> StatedRules:
        """The policy's rules with the values put in."""
        rules = statement(self.policy).mapped(lambda _, slot, formula: self.specialise(formula))
        rules.check_variables(set(self.symbols.values()))
        return rules

    @cached_property
    def all_decisions(self) -> dict[str, sp.Symbol]:
        """The decisions that are numbers, fixed or not, and the new names in their values."""
        names = [v.name for v in self.policy.decisions if not v.of]
        for variable in self.policy.decisions:
            used = {found.name for found in mentioned(self.values.get(variable.name, ""))}
            names += [name for name in self.symbols if name in used - self.policy.variables.keys()]
        return {name: self.symbols[name] for name in names}

    @cached_property
    def decisions(self) -> dict[str, sp.Symbol]:
        """The decisions that are still free."""
        return {name: s for name, s in self.all_decisions.items() if name not in self.values}

    @cached_property
    def curves(self) -> tuple[str, ...]:
        """The decisions that are whole functions, and have no formula."""
        functions = (v.name for v in self.policy.decisions if v.of)
        return tuple(name for name in functions if self.values.get(name, OPTIMAL) == OPTIMAL)

    @cached_property
    def parameters(self) -> dict[str, sp.Expr]:
        """The parameters that have no value: symbols, or unknown functions of their variable."""
        words = vocabulary(self.policy)
        decisions = {*self.all_decisions, *(variable.name for variable in self.policy.decisions)}
        found = {}
        for name, own in self.symbols.items():
            value = self.values.get(name)
            if value is None and name not in decisions:
                found[name] = words.term(name) if name in self.policy.variables else own
            elif isinstance(value, sp.Expr) and not value.is_Number:
                unknown = [f for f in value.atoms(Abstract) if f.plain == name]
                if unknown or own in value.free_symbols:
                    found[name] = unknown[0] if unknown else own
        return found

    def range(self, name: str) -> Range:
        """The values that `name` may take."""
        declared = vocabulary(self.policy).ranges.get(name)
        if declared is None:
            own, free = self.symbols[name], name in self.all_decisions
            return Range(
                sp.S.Zero if own.is_positive else -sp.oo, sp.oo, bool(own.is_positive), free
            )
        return self._specialised(declared)

    def _specialised(self, declared: Range) -> Range:
        if declared.low.is_Number and declared.high.is_Number:
            return declared
        return replace(
            declared, low=self.specialise(declared.low), high=self.specialise(declared.high)
        )

    def value(self, name: str) -> sp.Expr:
        """What `name` stands for in this case."""
        known = self.values.get(name)
        if isinstance(known, sp.Number):
            return known
        own = name in self.policy.variables
        term = vocabulary(self.policy).term(name) if own else self.symbols[name]
        return with_definite_numbers(self.specialise(term))

    @cached_property
    def scope(self) -> Scope:
        """The names of a formula about this case. They are read as symbols; see `specialise`."""
        values = {name: s for name, s in self.symbols.items() if name not in self.policy.variables}
        functions, points = {}, vocabulary(self.policy).points | {*self.all_decisions.values()}
        for name, variable in self.policy.variables.items():
            used = mentioned(self.values.get(name, ""))
            if variable.of or t in used:
                functions[name] = varying(name, points)
                constant = self.symbols[name] in used or not variable.of
                values[name] = (
                    self.symbols[name] if constant else vocabulary(self.policy).term(name)
                )
        if "discount" in self.values:
            values["discount"] = self.values["discount"]
        scope = policy_scope(self.policy, self.aged).extended(values, functions)
        return replace(scope, may_vanish=frozenset())

    @cached_property
    def _substitutions(self) -> list[tuple[str, sp.Expr]]:
        """The values that are not finite numbers, each before those of the names that it uses."""
        values = {k: v for k, v in self.values.items() if k in self.symbols and v != OPTIMAL}
        uses = {
            name: ({s.name for s in value.free_symbols} | {f.plain for f in value.atoms(Abstract)})
            & (values.keys() - {name})
            for name, value in values.items()
        }
        try:
            order = list(TopologicalSorter({k: sorted(v) for k, v in uses.items()}).static_order())
        except CycleError as error:
            circle = " and ".join(sorted(set(error.args[1])))
            raise InputError(f"The values of {circle} are defined by each other.") from None
        # Limits are taken last, when everything else is known.
        order.sort(key=lambda name: (not values[name].is_infinite, not values[name].is_Number))
        return [(name, with_switches(values[name])) for name in reversed(order)]

    def specialise(self, expr: sp.Expr) -> sp.Expr:
        """`expr` with the values put in, as a limit where one is infinite. Laws stay abstract."""
        for name, value in self.constants.items():
            own = sp.Dummy(
                name, positive=True, integer=self.policy.named_laws[name].discrete or None
            )
            expr = substituted(with_constant(expr, name, own), own, value)
        for name, value in self._substitutions:
            own = self.symbols[name]
            declared = self.policy.variables.get(name)
            is_function = bool(declared and declared.of)
            if own in expr.free_symbols and not (is_function and own in value.free_symbols):
                expr = substituted(expr, own, value)
                if value.has(function(name)):
                    continue
            if declared and (is_function or t in value.free_symbols):
                argument = vocabulary(self.policy).argument(name)
                expr = rewrite_function(expr, function(name), _as_function(value, argument))
        if self.policy.random and self.items:
            expr = with_certain_draws(expr)
        return expr.replace(Pending, sp.Id) if expr.has(Pending) else expr


def _as_function(value: sp.Expr, argument: sp.Symbol) -> Any:
    return lambda point: substituted(value, argument, point)


def substituted(expr: sp.Expr, variable: sp.Symbol, value: sp.Expr) -> sp.Expr:
    if not value.is_infinite:
        result = within(_MOST_WORK, lambda: expr.xreplace({variable: value}))
        if result is None:
            raise InputError(f"With the value of {variable.name} put in: {TOO_LARGE}")
        if not result.has(sp.nan, sp.zoo):
            return result
    return value_at(expr, variable, value)
