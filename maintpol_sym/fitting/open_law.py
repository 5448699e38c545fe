"""A law with unknowns in it, and what the law says of each: its range, and its likely size."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import sympy as sp

from maintpol_sym.base.cache import cached_property
from maintpol_sym.base.errors import InputError, unknown
from maintpol_sym.grammar import Call, Scope, parse_value
from maintpol_sym.laws.formulas import Formulas, u
from maintpol_sym.laws.law import FAMILIES, Law, formulas
from maintpol_sym.laws.specification import stated_law
from maintpol_sym.laws.values import OPEN, is_array
from maintpol_sym.printers.conditions import comparison, extreme
from maintpol_sym.printers.values import short
from maintpol_sym.symbols.names import symbol, t, y
from maintpol_sym.symbols.special import Switch


class Domain(Enum):
    POSITIVE = auto()
    SIGNED = auto()
    CHANCE = auto()
    WHOLE = auto()


@dataclass(frozen=True)
class Unknown:
    symbol: sp.Symbol
    domain: Domain
    #: The argument of a family that it is, such as "scale". None if it is only part of a formula.
    argument: str | None
    #: Whether it places an end of the support, or a step or a kink of the hazard.
    is_threshold: bool

    @property
    def name(self) -> str:
        return self.symbol.name


@dataclass(frozen=True)
class OpenLaw:
    law: Law

    @cached_property
    def variable(self) -> sp.Symbol:
        """A formula is in t, or in y as that of a repair cost is."""
        found = self.law.free_symbols
        return y if y in found and t not in found else t

    @cached_property
    def formulas(self) -> Formulas:
        return formulas(self.law, self.variable)

    @cached_property
    def stated_kinds(self) -> set[str]:
        """The kinds of the user's own formulas in it, such as "hazard"."""
        return {law.family for law, path, _ in self.law.leaves() if path.endswith("formula")}

    @cached_property
    def unknowns(self) -> tuple[Unknown, ...]:
        """In the order of the law's arguments, and by name within a formula."""
        leaves = list(self.law.leaves())
        used = (own for *_, leaf in leaves for own in sorted(leaf.free_symbols, key=str))
        tests = (switch.args[0] for switch in self.formulas.hazard.atoms(Switch))
        thresholds = {own for test in tests if test.has(u) for own in test.free_symbols}
        found = []
        for own in dict.fromkeys(own for own in used if own != self.variable):
            places = [(law, path) for law, path, leaf in leaves if leaf == own]
            kinds = [_kind(law, path.rpartition(".")[2]) for law, path in places]
            domain, argument = next(iter(kinds), (Domain.POSITIVE, None))
            found.append(Unknown(own, domain, argument, own in thresholds))
        return tuple(found)

    @property
    def names(self) -> list[str]:
        return [each.name for each in self.unknowns]

    def __str__(self) -> str:
        return _typed(self.law)

    def at(self, values: Iterable[float]) -> Law:
        """The law with these values. It is read from text, since the grammar takes powers of long
        decimals with more care than sympy does."""
        return stated_law(self.text(list(map(short, values))), OPEN.extended({"t": t, "y": y}))

    def with_terms(self, terms: Iterable[sp.Expr]) -> Law:
        changes = dict(zip((each.symbol for each in self.unknowns), terms, strict=True))
        return self.law.mapped(lambda _, __, leaf: leaf.xreplace(changes))

    def text(self, values: Sequence[str]) -> str:
        """The law with these numbers in it as they are written, and not as fractions."""
        marks = (symbol(f"_{k}_", signed=True) for k in range(len(values)))

        def number(found: re.Match[str]) -> str:
            value, is_alone = values[int(found[2])], found[1] and not found[3]
            is_bracketed = value.startswith("-") and not is_alone
            return found[1] + (f"({value})" if is_bracketed else value)

        return re.sub(r"([=(]?)\b_(\d+)_\b(?=(\^?))", number, _typed(self.with_terms(marks)))


def _typed(law: Law) -> str:
    """With `if`, `max`, `min` and `abs`, as users write them, where the law has a `Switch`."""

    def call(switch: Switch) -> sp.Expr:
        name, arguments = extreme(switch) or ("if", [comparison(switch.args[0]), *switch.args[1:]])
        return sp.Function(name)(*arguments)

    def within(leaf: sp.Expr) -> sp.Expr:
        return leaf.replace(lambda part: isinstance(part, Switch), call)

    return repr(law.mapped(lambda _, __, leaf: within(leaf)))


def _kind(law: Law, argument: str) -> tuple[Domain, str | None]:
    family = FAMILIES[law.family]
    if argument.startswith("weight") or argument in (*family.at_most_one, *family.below_one):
        return Domain.CHANCE, argument
    if argument in family.whole:
        return Domain.WHOLE, argument
    domain = Domain.SIGNED if argument in family.signed else Domain.POSITIVE
    return domain, None if argument == "formula" else argument


def open_law(value: Any) -> OpenLaw:
    """The law that `value` asks to be fitted. An argument that is left out is an unknown."""
    if callable(value) and getattr(value, "__name__", None) in FAMILIES:
        value = value.__name__
    if isinstance(value, str):
        law = _with_all_choices(value)
    elif not isinstance(value, Law):
        raise InputError(
            f"The law to fit is a family, such as 'weibull', or a law with new names in it, "
            f"not {value!r:.60}."
        )
    elif any(is_array(leaf) for *_, leaf in value.leaves()):
        raise InputError("The law to fit cannot hold an array.")
    else:
        law = _in_its_own_names(value)
    if any(part.family == "dead_on_arrival" for part in law.parts()):
        raise InputError(
            "A share that is dead on arrival is the count of failures at age 0 over all units. "
            "Fit the law of the others, and then put that share on top of it."
        )
    signed = {}
    for owner, path, leaf in law.leaves():
        if not path.endswith("formula") and leaf.has(t):
            raise InputError(f"{path} cannot depend on t, which is the age. Choose another name.")
        if owner.is_signed(path) and leaf.is_Symbol:
            signed[leaf] = symbol(leaf.name, signed=True)
    found = OpenLaw(law.mapped(lambda _, __, leaf: leaf.xreplace(signed)))
    _check_weights(found.law)
    if not found.unknowns:
        raise InputError(
            f"{law} has nothing to fit. Leave out the arguments to fit, as in weibull(shape=2)."
        )
    return found


def _with_all_choices(text: str) -> Law:
    """Names are read as positive, unless that settles a choice, as it does in max(a + b*t, 0)."""
    law = _read(text, OPEN)
    leaves = [(path, leaf) for _, path, leaf in law.leaves()]
    in_formulas = (leaf.free_symbols for path, leaf in leaves if path.endswith("formula"))
    arguments = (leaf.free_symbols for path, leaf in leaves if not path.endswith("formula"))
    names = {own.name for own in set().union(*in_formulas).difference({t, y}, *arguments)}
    if not names:
        return law
    try:
        signed = _read(text, OPEN.extended({name: symbol(name, signed=True) for name in names}))
    except InputError:
        return law
    return max(law, signed, key=lambda own: sum(x.count(Switch) for *_, x in own.leaves()))


def _read(text: str, scope: Scope) -> Law:
    name = text.strip()
    if name.isidentifier() and name not in FAMILIES:
        raise unknown("law", name, FAMILIES)
    value = symbol(name) if name in FAMILIES else parse_value(text, scope, FAMILIES)
    return _in_its_own_names(_completed(value, "", {own.name for own in _symbols(value)}))


def _in_its_own_names(value: Any) -> Law:
    names = {own.name: own for own in _symbols(value)}
    return stated_law(value, OPEN.extended(names | {"t": t}))


def _symbols(value: Any) -> Iterator[sp.Symbol]:
    if isinstance(value, Call):
        for argument in (*value.positional, *value.named.values()):
            yield from _symbols(argument)
    else:
        yield from value.free_symbols


def _completed(value: Any, suffix: str, taken: set[str]) -> Any:
    """`value` with a name for each missing argument. Those of several parts are numbered."""
    if isinstance(value, sp.Symbol) and value.name in FAMILIES:
        value = Call(value.name, (), {})
    if not isinstance(value, Call):
        return value
    positional, named = list(value.positional), dict(value.named)
    slots = [slot.split("|") for slot in FAMILIES[value.name].signature.split()]
    if not slots:  # It has any number of parts, with or without weights between them.
        step = 2 if value.name == "mixture" else 1
        parts = enumerate(positional[step - 1 :: step], 1)
        positional[step - 1 :: step] = [_completed(x, f"{suffix}{k}", taken) for k, x in parts]
    elif slots[0] == ["law"]:
        positional[:1] = [_completed(part, suffix, taken) for part in positional[:1]]
    for usual, *others in slots:
        is_given = usual.endswith("?") or named.keys() & {usual, *others}
        if not is_given and usual not in ("law", "formula", "rows"):
            if usual + suffix in taken:
                raise InputError(
                    f"{usual + suffix} is in use, so name the {usual} of {value.name}."
                )
            named[usual] = symbol(usual + suffix)
    return Call(value.name, tuple(positional), named)


def _check_weights(law: Law) -> None:
    weights = [value for name, value in law.arguments if name.startswith("weight")]
    if weights and sp.cancel(sp.Add(*weights)).free_symbols:
        raise InputError(
            "The weights of a mixture must add up to 1 whatever the fitted values are. "
            "Write mixture(w, LAW, 1 - w, LAW)."
        )
    for _, part in law.arguments:
        if isinstance(part, Law):
            _check_weights(part)
