"""Separating a case's numbers from its form, so that one derivation serves all cases of a form."""

from functools import cache, lru_cache
from typing import Any

import sympy as sp

from maintpol_sym.algebra.tables import FEWEST_CUTS
from maintpol_sym.derivation.renewal_reward import derive_cycle
from maintpol_sym.laws.law import Law
from maintpol_sym.laws.table_rows import Table
from maintpol_sym.policies.case import Case
from maintpol_sym.policies.policy import Policy
from maintpol_sym.policies.statement import statement
from maintpol_sym.symbols.functions import Abstract, Renewals
from maintpol_sym.symbols.names import Chance, symbol, unfold
from maintpol_sym.symbols.special import Switch
from maintpol_sym.symbols.streams import OfStream

_symbol = cache(symbol)


def template(case: Case) -> tuple[Case, dict[sp.Symbol, sp.Expr]]:
    """`case` with symbols for its numbers, and the number of each symbol."""
    form, numbers = _template(case, frozenset())
    shaped = frozenset(
        role
        for role, law in case.laws.items()
        if any(_has_closed_totals(*leaf) for leaf in law.leaves()) and role in _totalled(form)
    )
    return _template(case, shaped) if shaped else (form, numbers)


def _template(case: Case, shaped: frozenset[str]) -> tuple[Case, dict[sp.Symbol, sp.Expr]]:
    """The laws that are `shaped` keep the shapes that give their totals closed forms."""
    numbers: dict[sp.Symbol, sp.Expr] = {}
    placing = _placing_rows(case)

    def abstracted(own: sp.Symbol, value: Any) -> Any:
        if not value.is_number or value in special_values(case, own):
            return value
        if placing is not None and (own in placing or own.name.endswith(".shift")):
            return value
        numbers[own] = value
        return own

    items = []
    for name, value in case.items:
        if isinstance(value, Law):
            value = value.mapped(
                lambda law, path, leaf, role=name: (  # type: ignore[misc]
                    leaf
                    if path.endswith("formula")
                    or law.is_whole(path)
                    or (role in shaped and _has_closed_totals(law, path, leaf))
                    else abstracted(leaf_symbol(role, law, path), leaf)
                )
            )
        elif not isinstance(value, str):
            value = abstracted(case.symbols.get(name) or _symbol(name), value)
        items.append((name, value))
    return Case(case.policy, tuple(items)), numbers


def _placing_rows(case: Case) -> set[sp.Symbol] | None:
    """The names in the conditions of tables, or None if there is no table.

    They and the shifts of laws stay numbers, since rows can be put in order only by numbers.
    """
    formulas = []
    for _, value in case.items:
        formulas += [leaf for *_, leaf in value.leaves()] if isinstance(value, Law) else [value]
    tests = (
        {switch.args[0] for switch in formula.atoms(Switch)}
        for formula in formulas
        if isinstance(formula, sp.Expr) and not formula.is_Number
    )
    tables = [sp.Tuple(*each).free_symbols for each in tests if len(each) >= FEWEST_CUTS]
    is_tabulated = any(isinstance(formula, Table) for formula in formulas)
    return set().union(*tables) if tables or is_tabulated else None


def _has_closed_totals(law: Law, path: str, value: sp.Expr) -> bool:
    """Whether a shape gives the renewal function or the convolution powers a closed form."""
    return path == "shape" and (value == 1 or (law.family == "gamma" and value.is_Integer))


@lru_cache(maxsize=256)
def _totalled(form: Case) -> set[str]:
    """The laws whose renewal function or convolution powers the formulas hold."""
    calls = unfold(derive_cycle(form).rate).atoms(Abstract)
    return {c.law for c in calls if issubclass(c.parent or c.func, Renewals | OfStream)}


@lru_cache(maxsize=256)
def _in_counted_powers(policy: Policy) -> set[sp.Symbol]:
    """The symbols of the policy's powers with a count or an index in them, as in a^(n - 1)."""
    powers = (p for p in statement(policy).everything.atoms(sp.Pow) if not p.exp.is_number)
    counted = (p.free_symbols for p in powers if any(s.is_integer for s in p.free_symbols))
    return {own for symbols in counted for own in symbols if not own.is_integer}


def leaf_symbol(role: str, law: Law, path: str) -> sp.Symbol:
    """The symbol of a law's argument. No user's name has a dot in it."""
    return _symbol(f"{role}.{path}", signed=law.is_signed(path))


def special_values(case: Case, own: sp.Symbol) -> tuple[sp.Expr, ...]:
    """The values at which the formulas change their form, so that they stay in a template.

    At 1, a chance removes a rule, and the closed form of a geometric sum is 0/0.
    """
    if "." in own.name:
        return (sp.oo,) if not own.is_positive else (sp.S.Zero, sp.oo)
    unit = isinstance(own, Chance) or own in _in_counted_powers(case.policy)
    return (sp.S.Zero, sp.oo, sp.S.One) if unit else (sp.S.Zero, sp.oo)
