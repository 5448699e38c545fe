"""The formulas of another model, in the names of a claim's own."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp

from maintpol_sym.base.errors import InputError, unknown
from maintpol_sym.policies.case import Case
from maintpol_sym.policies.lookup import find_case
from maintpol_sym.policies.policy import Policy
from maintpol_sym.policies.vocabulary import vocabulary
from maintpol_sym.symbols.functions import REPAIR, Abstract, function, rewrite_function
from maintpol_sym.symbols.names import t, unfold
from maintpol_sym.symbols.streams import OfStream, stream_function


@dataclass(frozen=True)
class MappedModel:
    """`case` has the numbers, and is derived with them. The rest is put into its formulas."""

    case: Case
    source: Case
    #: What its symbols, its functions and its laws are in the `source`.
    symbols: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()
    functions: tuple[tuple[str, sp.Expr], ...] = ()
    laws: tuple[tuple[str, str], ...] = ()

    def moved(self, expr: sp.Expr) -> sp.Expr:
        """The names of the two models may cross, so all are put in at once."""
        symbols, words = dict(self.symbols), vocabulary(self.case.policy)
        expr = _in_own_laws(unfold(expr), dict(self.laws), self.source)
        marks = {name: function(f"{name}_other") for name, _ in self.functions}
        for name, mark in marks.items():
            expr = rewrite_function(expr, function(name), mark)
        expr = expr.xreplace(symbols)
        for name, value in self.functions:
            argument = symbols.get(own := words.argument(name), own)
            formula = sp.Lambda(argument, value) if argument.is_Symbol else (lambda _, v=value: v)
            expr = rewrite_function(expr, marks[name], formula)
        return expr


def mapped_model(
    target: Policy,
    source: Case,
    values: Mapping[str, sp.Expr | None],
    laws: Mapping[str, str],
    given: Mapping[str, Any],
) -> MappedModel:
    """`values` says what each variable is in the `source`, or None for its default.

    `laws` has the names that its laws have there, and `given` values that it takes as they are.
    """
    words, given = vocabulary(target), {"criterion": source.criterion, **given}
    given |= {"discount": "discount_rate"} if source.discount != 0 else {}
    given |= {REPAIR.name: "G(y, t)"} if source.aged and REPAIR.name in Case(target).roles else {}
    symbols, functions = {}, {}
    for name, value in values.items():
        variable = target.variables[name]
        if value is None or value.is_Number:
            given[name] = value
        elif variable.of or t in value.free_symbols:
            given[name], functions[name] = f"{name}({words.argument(name)})", value
        else:
            given[name] = name if variable.default is not None else None
            symbols[words.symbols[name]] = value
    case = find_case(target, given)
    if source.discount != 0:
        symbols[case.discount] = source.discount
    return MappedModel(case, source, *(tuple(each.items()) for each in (symbols, functions, laws)))


def _in_own_laws(expr: sp.Expr, mapping: Mapping[str, str], source: Case) -> sp.Expr:
    """`expr` in the functions of the laws that the other model's laws are in this one."""

    def moved(call: Abstract) -> sp.Expr:
        kind, name = call.parent or type(call), mapping.get(call.law, call.law).strip()
        law = source.policy.named_laws.get(name)
        if law is None and call.law in mapping:
            raise unknown(f"law of {source.policy.name}:", name, source.roles)
        if law is None or (kind.quantity and law.functions.get(kind.quantity) is kind):
            return call
        if kind.quantity in law.functions and law.discrete == kind.is_discrete():
            return rewrite_function(call, kind, law.functions[kind.quantity])
        if issubclass(kind, OfStream):
            return rewrite_function(call, kind, stream_function(kind.__base__, law))
        if name != call.law:
            raise InputError(f"{name} cannot stand for {call.law} in the function {kind.plain}.")
        return call

    return expr.replace(lambda node: isinstance(node, Abstract) and bool(node.law), moved)
