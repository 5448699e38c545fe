"""The statement of a random cycle: its variables, its definitions, its cost and its objective."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import sympy as sp
from sympy.core.symbol import Str

from maintpol_sym.base.cache import cached_property
from maintpol_sym.base.errors import InputError
from maintpol_sym.grammar import Definition, Relation, Scope, define, parse_relations
from maintpol_sym.laws.law import Law
from maintpol_sym.laws.stated import law_of
from maintpol_sym.laws.values import exact
from maintpol_sym.policies.case import Case
from maintpol_sym.policies.objectives import with_lifetime
from maintpol_sym.policies.random_entries import RandomEntry
from maintpol_sym.policies.statement import cycle_terms
from maintpol_sym.policies.vocabulary import CYCLE_NAMES, vocabulary
from maintpol_sym.presentation.document import Code, fill, listed
from maintpol_sym.presentation.draft import as_stated
from maintpol_sym.printers.conditions import is_event
from maintpol_sym.printers.conventions import fresh
from maintpol_sym.symbols.functions import NamedLaw
from maintpol_sym.symbols.names import symbol, t
from maintpol_sym.symbols.random import Alias, Count, Draw, First, Kind, Kth, Passage, is_random
from maintpol_sym.symbols.special import with_switches

Sentence = tuple[Any, ...]

_STREAMS = {
    Kind.DRAWS: "{} are independent, each with {}.",
    Kind.TOTALS: "{} are the running totals of independent steps, each with {}.",
    Kind.FAILURES: "{} are the times of the failures of a minimally repaired unit with {}.",
}
_OPERATORS = {
    First: ("first", "{} is the least index from 1 on at which its condition holds"),
    Count: ("count", "{} is the number of a stream's members up to a bound"),
    Kth: ("kth", "{} is the value of a given rank, counted from the smallest"),
    Passage: ("passage", "{} is the time at which a level first exceeds a bound"),
}
_ARGUMENTS = {"p": "chance", "k": "successes", "q": "first survival", "beta": "shape"}
_EPONYMS = ("weibull", "poisson", "bernoulli", "gompertz", "rayleigh", "pareto", "lomax", "erlang")


@dataclass
class RandomCycle:
    """A case's formulas, read again so that the random quantities of `let` keep their names."""

    case: Case

    def variables(self) -> list[Sentence]:
        """What each entry of `random` is, and then each definition."""
        found = [self._entry(entry) for entry in self.case.policy.random]
        if len(found) > 1 + len(self.case.constants):
            found.append(("All these are independent of each other.",))
        aliases = (self._specialised(alias) for alias in self._reading[1])
        return found + [
            fill("Write {}.", as_stated(Relation(alias, "=", alias.definition)))
            for alias in aliases
            if isinstance(alias, Alias)
        ]

    def cost_and_length(self) -> list[Sentence]:
        if self.case.policy.cycle_cost is None:
            return []
        cost, length = map(as_stated, self.formulas)
        return [fill("A cycle lasts {}.", length), fill("It costs {}.", cost)]

    @property
    def formulas(self) -> list[sp.Expr]:
        """The cost and the length of a cycle, where the policy states them."""
        return [self._specialised(self._goals.values[name]) for name in CYCLE_NAMES]

    @property
    def goal(self) -> sp.Expr:
        """The objective, where the policy states one."""
        return self._specialised(exact(self.case.policy.objective, "objective", self._goals))

    def objective(self) -> Sentence:
        verb = "minimise" if self.case.sense > 0 else "maximise"
        return fill("The objective is to {} {}.", verb, as_stated(self.goal))

    def legend(self) -> Sentence:
        """What the operators in the statement mean."""
        margins = (each.margin for each in self.case.constraints)
        stated = sp.Tuple(self.case.rules.everything, *margins)
        used = [
            fill(words, Code(name))
            for kind, (name, words) in _OPERATORS.items()
            if stated.has(kind)
        ]
        return fill("Here {}.", listed(used, ", and ")) if used else ()

    def constraints(self) -> Sentence:
        texts = map(str, self.case.policy.constraints)
        links = (link for text in texts for link in parse_relations(text, self._goals))
        stated = [
            as_stated(Relation(self._specialised(left), sign, self._specialised(right)))
            for left, sign, right in links
        ]
        return fill("The decisions must meet {}.", listed(stated)) if stated else ()

    def _specialised(self, expr: sp.Expr) -> sp.Expr:
        return self.case.specialise(with_switches(expr))

    @cached_property
    def _reading(self) -> tuple[Scope, list[sp.Expr]]:
        """The scope after the definitions, and the names in it that stand for random formulas."""
        scope, aliases = vocabulary(self.case.policy).scope(), []
        for text in self.case.policy.let:
            scope = define(scope, text)
            name, letters = scope.heads[-1]
            whole = name.endswith("_")
            own = [symbol(k, integer=whole and not place) for place, k in enumerate(letters)]
            build = scope.functions[name].build if own else partial(scope.values.get, name)
            # An event must stay one, to serve as a condition.
            with suppress(InputError):
                if is_random(value := build(*own)) and not is_event(value):
                    named = partial(_aliased, name, build)
                    aliases.append(named(*own))
                    scope = (
                        scope.extended(functions={name: Definition(named, (len(own),))})
                        if own and scope.functions[name].arities == (len(own),)
                        else scope.extended({} if own else {name: named()})
                    )
        return scope, aliases

    @cached_property
    def _goals(self) -> Scope:
        policy, scope = self.case.policy, self._reading[0]
        cycle = cycle_terms(policy)
        if policy.cycle_cost is not None:
            cycle = {name: exact(getattr(policy, name), name, scope) for name in cycle}
        return replace(with_lifetime(scope, policy).extended(cycle), in_means=cycle)

    def _entry(self, entry: RandomEntry) -> Sentence:
        source = vocabulary(self.case.policy).sources[entry.key]
        index = fresh(symbol(entry.index or "j", integer=True), self.case.symbols)
        if entry.law_name in self.case.constants:
            value = self.case.specialise(self.case.constants[entry.law_name])
            steps = index if entry.kind == Kind.TOTALS else 1
            draw = Draw(source, *[index] * bool(entry.index))
            return fill("{} is not random: {}.", draw, Relation(draw, "=", steps * value))
        law = self._law(law_of(source, index))
        if entry.kind == Kind.GAMMA_PROCESS:
            template = "{} is a level that starts at 0, has independent increments, and has {}."
            return fill(template, Draw(source, t), law)
        if not entry.index:
            return fill("{} has {}.", Draw(source), law)
        members = fill("{}, {}, ...", Draw(source, 1), Draw(source, 2))
        if not isinstance(law_of(source), NamedLaw) and law_of(source, index) != law_of(source):
            each = "step {}" if entry.kind == Kind.TOTALS else "{}"
            which = index if entry.kind == Kind.TOTALS else Draw(source, index)
            opening = _STREAMS[entry.kind].replace("each with", f"and {each} has")
            return fill(opening, members, which, law)
        return fill(_STREAMS[entry.kind], members, law)

    def _law(self, law: Law | NamedLaw) -> Sentence:
        if isinstance(law, NamedLaw):
            cdf = law.functions["cdf"](law.printed_variable)
            return fill("the distribution function {} (the law {})", cdf, Code(law.name))
        law = law.mapped(lambda _, __, leaf: self.case.specialise(leaf))
        names, values = zip(*law.arguments, strict=True)
        if any(isinstance(value, Law) for value in values) or law.family == "pmf":
            return fill("the law {}", Code(repr(law)))
        given = [
            fill(
                "{} {}",
                law.family if name == "formula" else _ARGUMENTS.get(name, name),
                as_stated(value),
            )
            for name, value in law.arguments
        ]
        if names[0] == "formula":
            return fill("the {}", listed(given))
        words = (w.capitalize() if w in _EPONYMS else w for w in law.family.split("_"))
        return fill("the {} law with {}", " ".join(words), listed(given))


def _aliased(name: str, build: Any, *arguments: sp.Expr) -> sp.Expr:
    return Alias(Str(name), build(*arguments), *arguments)
