"""Laws from text, from keyword arguments, and from the objects of other libraries."""

import re
from numbers import Number
from typing import Any

import sympy as sp

from maintpol_sym.base.errors import InputError, unknown
from maintpol_sym.grammar import Call, Scope, parse_value
from maintpol_sym.laws.assembly import assembled
from maintpol_sym.laws.definite import with_definite_numbers
from maintpol_sym.laws.law import FAMILIES, INDEX, TABLES, Law, check_names
from maintpol_sym.laws.saved import is_saved, read_saved
from maintpol_sym.laws.table_columns import READERS
from maintpol_sym.laws.table_rows import Table
from maintpol_sym.laws.table_text import Typed, rewritten, value_of, without_tables
from maintpol_sym.laws.values import OPEN, exact, is_array
from maintpol_sym.printers.values import shown
from maintpol_sym.symbols.functions import variable_of
from maintpol_sym.symbols.names import symbol, t, y

_OF_CHANCES = ("survival", "cdf", "cut_off")


def read_law(value: Any, role: str, scope: Scope = OPEN, discrete: bool = False) -> Law:
    """`value` as the law that a model takes under the name `role`."""
    try:
        law = _as_law(value, scope)
    except InputError as error:
        raise InputError(f"In {role}: {error}") from None
    if is_object(value):
        law = law.mapped(lambda _, path, leaf: _in_variable(leaf, path, variable_of(role)))
    if law.is_discrete and not discrete:
        raise InputError(
            f"{role} is a continuous law, but {law.family} is one on the whole numbers."
        )
    if discrete and not law.is_discrete:
        names = ", ".join(name for name, family in FAMILIES.items() if family.discrete)
        raise InputError(f"{role} is a law on the whole numbers, so it is one of {names}.")
    law = law.mapped(lambda _, path, leaf: leaf if is_array(leaf) else exact(leaf, path, scope))
    for owner, path, leaf in law.leaves():
        found = set() if is_array(leaf) else leaf.free_symbols
        if path.endswith("formula"):
            if variable_of(role) == y and y not in found and owner.family in _OF_CHANCES:
                raise InputError("A repair-cost law is a formula in y; there, t is the unit's age.")
            found = found - {variable_of(role)}
        if y in found or (variable_of(role) == t and t in found):
            raise InputError(
                f"In {role}: {path} = {shown(leaf)} cannot depend on {'y' if y in found else 't'}. "
                "A lifetime law is a formula in t, and a repair-cost law a formula in y."
            )
    return law


def is_object(value: Any) -> bool:
    """Whether `value` can only be meant as a law that another library or a fit has made."""
    return not (
        value is None or isinstance(value, str | Number | sp.Basic | Law) or is_array(value)
    )


def _in_variable(leaf: Any, path: str, variable: sp.Symbol) -> Any:
    return leaf.xreplace({t: variable}) if path.endswith("formula") else leaf


def stated_law(value: Any, scope: Scope) -> Law:
    """`value` as a law in the names of `scope`, whatever its arguments depend on."""
    if isinstance(value, str) and re.match(r"\s*pmf\b", value):
        scope = scope.extended({INDEX.name: symbol(INDEX.name, integer=True)})
    law = _as_law(value, scope).mapped(lambda _, path, leaf: exact(leaf, path, scope))
    for stranger in sorted(own.name for own in law.free_symbols if own.name not in scope):
        raise unknown("name", stranger, scope.values)
    return law


def with_rows_inline(text: str) -> str:
    """`text` with the rows of each of its tables in the place of a file or of lifetimes."""

    def inline(name: str, typed: dict[str, str]) -> str:
        shift = f", shift={typed.pop('shift')}" if "shift" in typed else ""
        rows = READERS[name](**{key: value_of(own) for key, own in typed.items()})
        return f"{rows.family}({rows.text}{shift})"

    return rewritten(text, inline)


def build(family: str, *positional: Any, **named: Any) -> Law:
    """The law `family(*positional, **named)`. An argument of None is left out."""
    return _built(family, positional, named, OPEN)


def _built(family: str, positional: tuple[Any, ...], named: dict[str, Any], scope: Scope) -> Law:
    named = {name: value for name, value in named.items() if value is not None}
    if family == "mixture":
        if len(positional) < 2 or len(positional) % 2:
            raise InputError("A mixture is written mixture(0.1, LAW, 0.9, LAW).")
        check_names(family, list(named))
        names = [
            f"{kind}{i + 1}" for i in range(len(positional) // 2) for kind in ("weight", "law")
        ]
        arguments = dict(zip(names, positional, strict=True)) | named
    elif family == "competing_risks":
        if len(positional) < 2:
            raise InputError("Competing risks are written competing_risks(LAW, LAW).")
        check_names(family, list(named))
        arguments = {f"law{i + 1}": part for i, part in enumerate(positional)} | named
    elif family in TABLES:
        shift = {"shift": named.pop("shift")} if "shift" in named else {}
        rows = READERS[family](*positional, **named)
        family, arguments = rows.family, {"rows": Table(rows)} | shift
    else:
        first = FAMILIES[family].signature.split()[0]
        if len(positional) > (first in ("formula", "law")) or (positional and first in named):
            slots = [slot for slot in FAMILIES[family].signature.split() if not slot.endswith("?")]
            example = [
                slot.upper() if slot in ("formula", "law") else f"{slot}=..." for slot in slots
            ]
            raise InputError(f"The arguments of a law are named: {family}({', '.join(example)}).")
        arguments = ({first: positional[0]} if positional else {}) | named
        check_names(family, list(arguments))
        order = FAMILIES[family].signature + " shift"
        arguments = dict(sorted(arguments.items(), key=lambda item: order.find(item[0])))
    arguments = {name: _argument(name, value, scope) for name, value in arguments.items()}
    if family == "pmf" and isinstance(formula := arguments["formula"], sp.Expr):
        indices = [own for own in formula.free_symbols if own.name == INDEX.name]
        arguments["formula"] = formula.xreplace(dict.fromkeys(indices, t))
    return assembled(family, **arguments)


def _argument(name: str, value: Any, scope: Scope = OPEN) -> Any:
    if name.startswith("law"):
        if (part := _as_law(value, scope)).is_discrete:
            raise InputError(f"{part.family} cannot be mixed or truncated. Write it as a pmf(...).")
        return part
    if isinstance(value, Call | Law):
        raise InputError(f"{name} must be a number or a formula, not a law.")
    return value if is_array(value) else with_definite_numbers(exact(value, name, scope))


def _as_law(value: Any, scope: Scope) -> Law:
    if is_saved(value):
        value = read_saved(value)["law"]
    if isinstance(value, str):
        if value.strip().isidentifier():
            if value.strip() not in FAMILIES:
                raise unknown("law", value.strip(), FAMILIES)
            return build(value.strip())
        text, tables = without_tables(value, scope.functions)
        value = _with_tables(parse_value(text, scope, FAMILIES), tables)
    if isinstance(value, Call):
        return _built(value.name, value.positional, value.named, scope)
    if isinstance(value, Law):
        return value
    if callable(getattr(value, "as_law", None)):
        return _as_law(value.as_law(), scope)
    # The readers of other libraries are loaded only for those who pass such an object.
    from maintpol_sym.laws.foreign.conversion import foreign_law

    if (law := foreign_law(value)) is not None:
        return law
    raise InputError(f"A law is needed, such as weibull(shape=2, scale=1), not {shown(value):.60}.")


def _with_tables(value: Any, tables: list[Typed]) -> Any:
    """`value` with the arguments of each of `tables` back in the place of its number."""
    if not (tables and isinstance(value, Call)):
        return value
    named = {name: _with_tables(own, tables) for name, own in value.named.items()}
    if value.name in TABLES:
        typed = tables[int(named.pop("rows"))][1]
        named |= {name: value_of(own) for name, own in typed.items()}
    return Call(value.name, tuple(_with_tables(own, tables) for own in value.positional), named)
