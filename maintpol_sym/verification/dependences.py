"""What a claim's formulas depend on without showing it, which a derivative must not miss."""

import re
from dataclasses import dataclass, replace

import sympy as sp

from maintpol_sym.base.errors import InputError
from maintpol_sym.derivation.concrete import concrete
from maintpol_sym.grammar.scope import Dependence, Scope
from maintpol_sym.policies.case import Case
from maintpol_sym.policies.given import mentioned
from maintpol_sym.policies.vocabulary import vocabulary
from maintpol_sym.symbols.functions import Abstract
from maintpol_sym.symbols.names import Best, Response, best, n, t, unfold, y
from maintpol_sym.verification.domain import Domain

_STAR = re.compile(r"\^[\s{]*(?:\*|\\ast|\\star)|[*∗]\s*(?:[)}/,=<>]|$)")


@dataclass(frozen=True)
class OnParameters(Dependence):
    """A best decision depends on every parameter, and a law or a name on those in its value."""

    case: Case
    #: The symbol for the best objective, in a statement in which every decision is the best.
    cost: sp.Symbol | None = None
    #: Whether the text has stars that are read as mere marks, so that its T is T^*.
    is_marked: bool = False
    #: The model's own formulas that the claim names. The given values are in them already.
    quantities: tuple[sp.Expr, ...] = ()
    #: Whether the claim may name the costs of other models, of which the same is true.
    has_rivals: bool = False

    def check_open(self, expr: sp.Expr, variable: sp.Symbol) -> None:
        """Raises if `variable` is to move in `expr`, from which its given value has removed it."""
        case, whole = self.case, unfold(expr)
        if case.symbols.get(variable.name) != variable or case.value(variable.name).has(variable):
            return
        is_gone = (self.quantities or self.has_rivals) and not whole.has(variable)
        if is_gone or whole.has(*(own for own in self.quantities if not own.is_Atom)):
            raise InputError(
                f"{variable} has been given a value, so the model's formulas no longer vary with "
                f"it. Leave {variable} open."
            )

    def follows(self, expr: sp.Expr, variable: sp.Symbol) -> bool:
        case, seen = self.case, unfold(expr).free_symbols
        if variable not in case.symbols.values():
            return False
        if stars := {own for own in seen if isinstance(own, Best)}:
            return best(variable) not in stars
        if variable in case.decisions.values():
            return False
        is_best = self.is_marked or (self.cost is not None and variable not in seen)
        return self.cost in seen or (is_best and not seen.isdisjoint(case.decisions.values()))

    def exposed(self, expr: sp.Expr, variable: sp.Symbol) -> tuple[sp.Expr, sp.Symbol]:
        """dC(T^*)/dT is the slope of C at T^*."""
        case, domain = self.case, Domain(self.case)
        self.check_open(expr, variable)
        if variable in case.decisions.values():
            if self.cost is not None and expr.has(self.cost):
                expr = expr.xreplace({self.cost: domain.cycle.rate})
            if best(variable) in expr.free_symbols and variable not in expr.free_symbols:
                variable = best(variable)
        if not (names := self._holders(expr, variable)):
            return expr, variable
        laws = {k: law for k, law in case.laws.items() if k in names}
        return concrete(domain.ready(expr), laws), variable

    def _holders(self, expr: sp.Expr, variable: sp.Symbol) -> set[str]:
        """The names and laws in `expr` whose given values hold `variable`."""
        case, whole = self.case, unfold(expr)
        if variable in (t, y, n) or not case.items:
            return set()
        used = {own.name for own in whole.free_symbols} - {variable.name}
        used |= {call.law or (call.parent or call).plain for call in whole.atoms(Abstract)}
        values = {**case.values, **case.laws}
        found = {name for name in used & values.keys() if variable in mentioned(values[name])}
        functions = (k for k in found if k in case.policy.variables and case.policy.variables[k].of)
        return found - {k for k in functions if vocabulary(case.policy).argument(k) == variable}

    def response(self, expr: sp.Expr, variable: sp.Symbol) -> sp.Expr:
        case = self.case
        if variable not in (*case.parameters.values(), *case.decisions.values()):
            raise InputError(
                f"{variable} has been given a value, so the optimum has no derivative by it. "
                f"Leave {variable} open."
            )
        if variable.is_integer:
            raise InputError(f"{variable} is a whole number, so the optimum has no slope in it.")
        return Response(expr, variable)


def with_marks(scope: Scope, text: str, cost: sp.Symbol | None = None) -> Scope:
    """`scope` for a `text` in which T^* is read as T, though it still stands for the best."""
    own = scope.dependence
    assert isinstance(own, OnParameters)
    return replace(scope, dependence=replace(own, cost=cost, is_marked=bool(_STAR.search(text))))
