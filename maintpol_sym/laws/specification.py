"""Laws from text, from keyword arguments, and from scipy.stats."""

import math
import re
from inspect import signature
from typing import Any

import sympy as sp

from maintpol_sym.base.errors import InputError, unknown
from maintpol_sym.grammar import Call, Scope, parse_value
from maintpol_sym.laws.definite import with_definite_numbers
from maintpol_sym.laws.law import FAMILIES, INDEX, Law, check_names
from maintpol_sym.laws.requirements import check_arguments
from maintpol_sym.laws.saved import is_saved, read_saved
from maintpol_sym.laws.values import OPEN, exact, is_array
from maintpol_sym.printers.values import shown
from maintpol_sym.symbols.functions import variable_of
from maintpol_sym.symbols.names import symbol, t, y


def read_law(value: Any, role: str, scope: Scope = OPEN, discrete: bool = False) -> Law:
    """`value` as the law that a model takes under the name `role`."""
    try:
        law = _as_law(value, scope)
    except InputError as error:
        raise InputError(f"In {role}: {error}") from None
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
            if variable_of(role) == y and y not in found and owner.family in ("survival", "cdf"):
                raise InputError("A repair-cost law is a formula in y; there, t is the unit's age.")
            found = found - {variable_of(role)}
        if y in found or (variable_of(role) == t and t in found):
            raise InputError(
                f"In {role}: {path} = {shown(leaf)} cannot depend on {'y' if y in found else 't'}. "
                "A lifetime law is a formula in t, and a repair-cost law a formula in y."
            )
    return law


def stated_law(value: Any, scope: Scope) -> Law:
    """`value` as a law in the names of `scope`, whatever its arguments depend on."""
    if isinstance(value, str) and re.match(r"\s*pmf\b", value):
        scope = scope.extended({INDEX.name: symbol(INDEX.name, integer=True)})
    law = _as_law(value, scope).mapped(lambda _, path, leaf: exact(leaf, path, scope))
    for stranger in sorted(own.name for own in law.free_symbols if own.name not in scope):
        raise unknown("name", stranger, scope.values)
    return law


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
    law = Law(family, tuple(arguments.items()))
    check_arguments(law)
    return law


def _argument(name: str, value: Any, scope: Scope = OPEN) -> Any:
    if name.startswith("law"):
        if (part := _as_law(value, scope)).is_discrete:
            raise InputError(f"{part.family} cannot be mixed or truncated. Write it as a pmf(...).")
        return part
    if isinstance(value, Call | Law):
        raise InputError(f"{name} must be a number or a formula, not a law.")
    return value if is_array(value) else with_definite_numbers(exact(value, name, scope))


def cut_off_notes(law: Law, role: str) -> list[str]:
    """A note for each normal law within `law`, since its probability below 0 is cut off."""
    parts = (value for _, value in law.arguments if isinstance(value, Law))
    notes = [note for part in parts for note in cut_off_notes(part, role)]
    if law.family == "normal":
        given, share = dict(law.arguments), ""
        mean, sd = given["mean"], given["sd"]
        if all(isinstance(value, sp.Expr) and value.is_number for value in (mean, sd)):
            chance = math.erfc(float(mean / sd) / math.sqrt(2)) / 2
            share = f", {chance:.3g}," if chance > 1e-300 else ", less than 1e-300,"
        notes.append(cut_off_note(role, share))
    return notes


def cut_off_note(role: str, share: str = "") -> str:
    return (
        f"In {role}, the normal law's probability below 0{share} is cut off, and the rest is "
        "scaled up to 1."
    )


def _as_law(value: Any, scope: Scope) -> Law:
    if is_saved(value):
        value = read_saved(value)["law"]
    if isinstance(value, str):
        if value.strip().isidentifier():
            if value.strip() not in FAMILIES:
                raise unknown("law", value.strip(), FAMILIES)
            return build(value.strip())
        value = parse_value(value, scope, FAMILIES)
    if isinstance(value, Call):
        return _built(value.name, value.positional, value.named, scope)
    if isinstance(value, Law):
        return value
    if callable(getattr(value, "as_law", None)):
        return _as_law(value.as_law(), scope)
    if hasattr(value, "dist") and hasattr(value, "kwds"):
        return _from_scipy(value)
    raise InputError(f"A law is needed, such as weibull(shape=2, scale=1), not {shown(value):.60}.")


def _from_scipy(frozen: Any) -> Law:
    name = frozen.dist.name
    slots = [*(frozen.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0, "scale": 1} | dict(zip(slots, frozen.args, strict=False)) | frozen.kwds
    known = {theirs: family for family in FAMILIES.values() for theirs in family.in_scipy}
    if name not in known:
        *others, last = known
        raise InputError(
            f"scipy.stats.{name} is not one of {', '.join(others)} and {last}. "
            "Write it as a formula: survival(...), cdf(...), density(...) or hazard(...)."
        )
    theirs, rules = (
        {slot: _argument(slot, given[slot]) for slot in slots},
        known[name].in_scipy[name],
    )
    ours = {
        argument: theirs[rule]
        if isinstance(rule, str)
        else _elementwise(rule, {slot: theirs[slot] for slot in signature(rule).parameters})
        for argument, rule in rules.items()
    }
    is_shifted = "loc" not in rules.values() and (is_array(theirs["loc"]) or theirs["loc"] != 0)
    return build(known[name].name, **ours, shift=theirs["loc"] if is_shifted else None)


def _elementwise(convert: Any, values: dict[str, Any]) -> Any:
    """`convert(**values)` in exact numbers, for each element of those values that are arrays."""
    if any(map(is_array, values.values())):
        import numpy as np

        rows = zip(*np.broadcast_arrays(*values.values()), strict=True)
        return [_elementwise(convert, dict(zip(values, row, strict=True))) for row in rows]
    # A NaN among many values is the fault of its own row in a sweep.
    if any(value != value for value in values.values()):
        return math.nan
    return convert(**{name: exact(value, name) for name, value in values.items()})
