"""One other model of a claim: its formulas in the claim's names, and its case at an instance."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import sympy as sp

from maintpol_sym.base.cache import cached_property
from maintpol_sym.base.errors import InputError
from maintpol_sym.derivation.model import Model
from maintpol_sym.laws.law import Law
from maintpol_sym.policies.case import Case
from maintpol_sym.policies.checks import checked
from maintpol_sym.policies.vocabulary import Range, vocabulary
from maintpol_sym.symbols.names import Best, RivalBest
from maintpol_sym.verification.mapped_models import MappedModel

_model = lru_cache(maxsize=256)(Model)


def rival_best(decision: sp.Symbol, label: str) -> RivalBest:
    return RivalBest(f"{decision.name}_{label}star", **decision.assumptions0)


@dataclass(frozen=True)
class Rival:
    """Its formulas have the symbols of the `best` values in place of its free decisions."""

    label: str
    mapped: MappedModel

    @property
    def case(self) -> Case:
        return self.mapped.case

    @property
    def name(self) -> str:
        return f"{self.label} ({self.case.policy.name})" if self.label else self.case.policy.name

    @cached_property
    def best(self) -> dict[str, sp.Symbol]:
        """By the names of its free decisions."""
        symbols = dict(self.mapped.symbols)
        free = {name: symbols[own] for name, own in self.case.decisions.items()}
        return {name: own for name, own in free.items() if isinstance(own, Best)}

    @cached_property
    def least(self) -> RivalBest:
        """The symbol of its optimal value."""
        return RivalBest(f"C_{self.label}star" if self.label else "Cstar", real=True)

    @property
    def symbols(self) -> list[sp.Symbol]:
        return [*self.best.values(), self.least]

    def range(self, name: str) -> Range:
        span = self.case.range(name)
        low, high = map(self.mapped.moved, (span.low, span.high))
        return Range(low, high, span.has_low, span.has_high, span.integer).tight

    def fraction(self, ends: Mapping[str, sp.Expr] | None = None) -> tuple[sp.Expr, sp.Expr]:
        """Its objective as top and bottom, derived with some decisions held at numbers."""
        if self.case.sequences:
            raise InputError(
                f"{self.name} decides a sequence, so only its optimum has a name: C_{self.label}^*."
            )
        cycle = _model(self.case.at(ends) if ends else self.case).cycle
        return self.mapped.moved(cycle.top), self.mapped.moved(cycle.bottom)

    def cost_at(self, point: Mapping[str, sp.Expr]) -> sp.Expr:
        """Its objective, with a value for each free decision."""
        ends = {
            k: v
            for k, v in point.items()
            if v in (0, sp.oo) or (v == 1 and self.best[k].is_integer)
        }
        top, bottom = self.fraction(ends)
        return (top / bottom).xreplace({self.best[k]: v for k, v in point.items() if k not in ends})

    def case_at(self, source: Case) -> Case:
        """With the values of `source`, which is the claim's case at an instance."""
        mapped, words, changes = self.mapped, vocabulary(self.case.policy), {}
        free = {own: words.symbols[name] for name, own in self.best.items()}
        for own, value in mapped.symbols:
            if value not in free:
                name = "discount" if own == self.case.discount else own.name
                changes[name] = source.specialise(value)
        changes |= {k: source.specialise(value).xreplace(free) for k, value in mapped.functions}
        laws, renamed = {}, dict(mapped.laws)
        for role in self.case.roles:
            law = source.values[name := renamed.get(role, role)]
            # The numbers of a stand-in stay parameters, so that its formulas are compiled once.
            slots = {own.name for own in law.free_symbols if "." in own.name}
            if not isinstance(law, Law):
                changes[role] = source.specialise(law)
            else:
                laws[role] = law if slots else source.laws[name]
            changes |= {slot: source.values[slot] for slot in slots}
        return checked(self.case.at(changes)).at(laws)
