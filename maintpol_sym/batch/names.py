"""Which names a case has, and which further ones its values use."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

from maintpol_sym.base.errors import InputError
from maintpol_sym.files.header import folded, without_unit
from maintpol_sym.grammar import Call, canonical, parse_value
from maintpol_sym.laws.law import FAMILIES, INDEX, Law
from maintpol_sym.laws.table_text import without_tables
from maintpol_sym.policies.given import OPTIMAL, value_scope
from maintpol_sym.policies.policy import Policy
from maintpol_sym.policies.statement import roles_of
from maintpol_sym.policies.vocabulary import vocabulary
from maintpol_sym.symbols.names import symbol


class CaseNames:
    """`offered` are the names that the user gave, some of which only a value can make known."""

    def __init__(self, policy: Policy, offered: Iterable[str]) -> None:
        self.policy = policy
        self.own = [*roles_of(policy), *policy.variables, "criterion", "discount"]
        spelt = list(map(self.spelt, offered))
        members = {found: name for name in spelt if (found := vocabulary(policy).member(name))}
        self.own += [members[found] for found in sorted(members) if members[found] not in self.own]
        self.extras = tuple(n for n in spelt if n not in (*self.own, "t", "y") and n.isidentifier())

    def spelt(self, name: str) -> str:
        """The policy's own spelling of `name`, if it has one."""
        if name in self.own or name in self.policy.named_laws:
            return name
        if member := vocabulary(self.policy).member(name):
            return "{}{}".format(*member)
        return vocabulary(self.policy).spellings.get(canonical(name), name)

    def used_by(self, name: str, value: Any) -> frozenset[str]:
        """The names in the value of `name` that are not the policy's own."""
        if name == "criterion" or (isinstance(value, str) and value == OPTIMAL):
            return frozenset()
        found = _in_text(self.policy, self.extras, value) if isinstance(value, str) else _in(value)
        return found - {*self.own, *value_scope(self.policy).values}

    def needed(self, values: Mapping[str, Any], also: Iterable[str] = ()) -> dict[str, Any]:
        """`values` without the further names that none of them uses, and are not among `also`."""
        if not self.extras:
            return dict(values)
        kept, waiting = set(), [*self.own, *also]
        while waiting:
            if (name := waiting.pop()) in values and name not in kept:
                kept.add(name)
                waiting += self.used_by(name, values[name])
        return {name: value for name, value in values.items() if name in kept}

    def places(self, name: str, labels: list[str], others: Iterable[str]) -> list[int]:
        """Where `name` is among a table's `labels`: as it is, but for a unit, or in any case."""
        bare = [self.spelt(without_unit(label).strip()) for label in labels]
        for forms in (map(self.spelt, labels), bare):
            if found := [place for place, form in enumerate(forms) if form == name]:
                return found
        # A column t or n is more likely a label than the decision T or N.
        if len(name) == 1 and any(name == decision.name for decision in self.policy.decisions):
            return []
        taken = set(others)
        return [
            k for k, form in enumerate(bare) if folded(form) == folded(name) and form not in taken
        ]


@lru_cache(maxsize=4096)
def _in_text(policy: Policy, extras: tuple[str, ...], text: str) -> frozenset[str]:
    # A column may be called gamma or exp without hiding the law or the function.
    declared = {name: symbol(name) for name in extras if f"{name}(" not in text}
    try:
        text = without_tables(text)[0]
        return _in(parse_value(text, value_scope(policy).extended(declared), FAMILIES))
    except InputError:
        return frozenset()  # Reading the case reports it.


def _in(value: Any) -> frozenset[str]:
    if isinstance(value, Call):
        found = frozenset[str]().union(*map(_in, (*value.positional, *value.named.values())))
        return found - {INDEX.name} if value.name == "pmf" else found
    if isinstance(value, Law) or hasattr(value, "free_symbols"):
        return frozenset(found.name for found in value.free_symbols)
    return frozenset()
