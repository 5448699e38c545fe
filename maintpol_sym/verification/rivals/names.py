"""What the other models add to a claim: names such as C_L and T_L^*, and their assumptions."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import sympy as sp

from maintpol_sym.base.errors import InputError
from maintpol_sym.grammar import Definition, Scope
from maintpol_sym.printers.text import text
from maintpol_sym.symbols.names import Best, unfold
from maintpol_sym.verification.domain import Domain, Margin, within_range
from maintpol_sym.verification.rivals.rival import Rival


def with_rival_names(scope: Scope, rivals: Sequence[Rival]) -> Scope:
    """A name that has a meaning already keeps it."""
    for rival in rivals:
        values, cost = {own.name: own for own in rival.symbols}, f"C_{rival.label}"
        functions = {cost: Definition(partial(_cost, rival), (len(rival.best),))}
        if not rival.best:
            values[cost] = rival.least if rival.case.sequences else rival.cost_at({})
            functions = {}
        scope = scope.extended(
            {k: v for k, v in values.items() if k not in scope},
            {k: v for k, v in functions.items() if k not in scope},
        )
    return scope


def _cost(rival: Rival, *arguments: sp.Expr) -> sp.Expr:
    if list(arguments) == list(rival.best.values()):
        return rival.least
    point = dict(zip(rival.best, map(unfold, arguments), strict=True))
    for name, value in point.items():
        if value.is_number:
            rival.case.range(name).check(f"{name} of {rival.name}", value)
        elif rival.best[name].is_integer and not value.is_integer:
            raise InputError(
                f"{name} of {rival.name} is a whole number, and {text(value)} need not be one. "
                "A new name for one is declared in 'integers'."
            )
    return rival.cost_at(point)


def unstarred(scope: Scope, rivals: Sequence[Rival]) -> Scope:
    """In a statement on the optimum, T_L is the best value as well."""
    best = (own for rival in rivals for own in rival.best.values())
    values = {own.plain: own for own in best if own.plain not in scope}
    return scope.extended(values) if values else scope


def with_rivals(domain: Domain, rivals: tuple[Rival, ...]) -> Domain:
    """A claim covers only what the other models allow too."""
    if not rivals:
        return domain
    margins = dict.fromkeys(margin for rival in rivals for margin in _margins(rival))
    return replace(domain.assuming(*margins), rivals=rivals)


def _margins(rival: Rival) -> Iterator[Margin]:
    mapped = rival.mapped
    for margin in Domain(rival.case).margins:
        expr = mapped.moved(margin.expr)
        if not (expr.has(Best) or expr.is_nonpositive):
            yield margin._replace(
                expr=expr, text=margin.text and f"{margin.text} for {rival.label}"
            )
    for own, value in mapped.symbols:
        if own.name not in rival.case.policy.variables or isinstance(value, Best):
            continue
        span = rival.range(own.name)
        is_plain = value.is_Symbol and value.name in mapped.source.symbols
        if not (is_plain and mapped.source.range(value.name) == span):
            for margin in within_range(value, span):
                if margin.strict or not margin.expr.is_positive:
                    sign = ">" if margin.strict else ">="
                    yield margin._replace(text=f"{text(margin.expr)} {sign} 0")
