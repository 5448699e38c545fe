"""The programs that concern one free decision of a template: its slope, ends and kinks."""

from collections.abc import Iterable
from typing import Protocol

import sympy as sp

from maintpol_sym.algebra.ends import value_at
from maintpol_sym.algebra.factors import factored
from maintpol_sym.algebra.integrals import linear_root
from maintpol_sym.algebra.inversion import single_root
from maintpol_sym.base.cache import cached_property
from maintpol_sym.derivation.concrete import all_feature_sources
from maintpol_sym.derivation.cycle import Cycle
from maintpol_sym.derivation.slopes import slope, steps, trend
from maintpol_sym.laws.formulas import Formulas, cumulated
from maintpol_sym.numerics.feature_detectors import Detector, detectors, plain_parts, wave_detectors
from maintpol_sym.numerics.program import Program
from maintpol_sym.optimum.slope_forms import branches, has_poles, steady
from maintpol_sym.policies.case import Case
from maintpol_sym.symbols.bindings import outer_parts
from maintpol_sym.symbols.functions import LIFE, Abstract, Renewals, f
from maintpol_sym.symbols.names import unfold
from maintpol_sym.symbols.special import Switch, larger, smaller

_FEW_KINKS = 6


class Owner(Protocol):
    """What an axis needs of its `programs.CompiledCase`."""

    case: Case
    cycle: Cycle
    margins: tuple[sp.Expr, ...]
    arguments: list[sp.Symbol]
    laws: dict[str, Formulas]

    @property
    def excesses(self) -> list[sp.Expr]: ...

    @property
    def rate(self) -> sp.Expr: ...

    @property
    def cost(self) -> Program: ...

    @property
    def has_positive_bottom(self) -> bool: ...

    @property
    def ratios(self) -> list[sp.Symbol]: ...

    def program(self, *exprs: sp.Expr) -> Program: ...

    def computable(self, expr: sp.Expr) -> sp.Expr: ...

    def idle_range(self, own: sp.Symbol) -> tuple[sp.Expr, sp.Expr]: ...


class DecisionAxis:
    def __init__(self, owner: Owner, name: str) -> None:
        self.owner, self.name, self.symbol = owner, name, owner.case.decisions[name]
        self.integer, self.span = bool(self.symbol.is_integer), owner.case.range(name)
        self.is_start = owner.case.rules.outline.start_age == self.symbol

    @cached_property
    def slope_expr(self) -> sp.Expr:
        cycle = self.owner.cycle
        expr = slope(cycle.top, cycle.bottom, self.symbol).expr
        if self.integer and len(self.owner.ratios) == 1:
            # Different sums of one ratio's powers cancel only in closed form.
            expr = factored(self.owner.computable(expr))
        if cycle.divisor is not None and self.symbol in cycle.divisor.free_symbols:
            expr = steady(expr, cycle.divisor)
        for excess in self.owner.excesses:
            if self.symbol in excess.free_symbols:
                expr = Switch(excess, excess.diff(self.symbol), expr)
        return expr

    @cached_property
    def slope(self) -> Program:
        """It has the sign of the cost rate's slope, or of its next difference."""
        return self.owner.program(self.slope_expr)

    @cached_property
    def profile(self) -> Program:
        """The slope and the cost rate."""
        return self.owner.program(self.slope_expr, self.owner.rate)

    @cached_property
    def monotone(self) -> tuple[Program, bool] | None:
        """The slope never falls if no output is negative; and whether that rests on the hazard."""
        cycle = self.owner.cycle
        found = trend(slope(cycle.top, cycle.bottom, self.symbol))
        if found is None or cycle.endless or self.owner.excesses or self.step_exprs or self.stairs:
            return None
        if self.is_summed and steps(unfold(cycle.rate), self.symbol):
            return None
        if has_poles(slope(cycle.top, cycle.bottom, self.symbol).u, self.symbol):
            return None
        ageing = [self.owner.laws[LIFE.name].ageing] if found.ageing else []
        if None in ageing:
            return None
        return self.owner.program(*found.coefficients, *ageing), found.ageing

    @cached_property
    def is_unbroken(self) -> bool:
        """Whether the cost plainly has no jump in it, and no denominator that changes sign."""
        jumps = not self.integer and steps(unfold(self.owner.cycle.rate), self.symbol)
        in_a_law = any(law.jumps for law in self.owner.laws.values())
        cycle = self.owner.cycle
        # A pole within a bounded function, as in atan(1/(T - 1)), is a jump that no slope shows.
        hidden = has_poles(sp.Tuple(cycle.top, cycle.bottom), self.symbol)
        return self.owner.has_positive_bottom and not (jumps or in_a_law or hidden)

    @cached_property
    def final_marginal(self) -> Program:
        """The limit of the marginal cost. If it is infinite, a monotone slope has a root."""
        cycle = self.owner.cycle
        marginal = slope(cycle.top, cycle.bottom, self.symbol).u
        return self.owner.program(value_at(marginal, self.symbol, sp.oo))

    @cached_property
    def end_exprs(self) -> tuple[sp.Expr, sp.Expr]:
        """The range within which the decision matters."""
        low, high = self.owner.idle_range(self.symbol)
        if self.is_start:
            high = self.owner.laws[LIFE.name].high
        low = self.span.low if low == -sp.oo else larger(low, self.span.low)
        return low, smaller(high, self.span.high)

    @cached_property
    def ends(self) -> Program:
        return self.owner.program(*self.end_exprs)

    @cached_property
    def _calls(self) -> list[Abstract]:
        """The functions of a law at a point that is linear in the decision."""
        whole = unfold(sp.Tuple(self.slope_expr, self.owner.cycle.rate, *self.owner.margins))
        calls = (call for call in whole.atoms(Abstract) if call.law)
        known = set(self.owner.arguments)
        usable = (c for c in calls if c.free_symbols <= known and c.args[0].has(self.symbol))
        return sorted(usable, key=sp.default_sort_key)

    @cached_property
    def quantiles(self) -> Program:
        """Roughly the decision at which each law has a cumulative hazard, the first argument."""
        roots = (
            linear_root(call.args[0] - mark.xreplace(call.ages), self.symbol)
            for call in self._calls
            for mark in self._law(call).quantiles
        )
        return Program(_present(roots), [cumulated, *self.owner.arguments])

    @cached_property
    def detectors(self) -> tuple[tuple[Detector, ...], list[sp.Symbol], Program]:
        """The detectors for the cost's peaks and steps, their arguments, and their constants."""
        owner, own = self.owner, self.symbol
        rest = (
            all_feature_sources(e, own, owner.case.laws)
            for e in (owner.cycle.top, owner.cycle.bottom, *owner.margins)
        )
        constants: dict[sp.Expr, sp.Symbol] = {}
        parts = list(plain_parts(sp.Tuple(*rest), own))
        found = (*detectors(parts, own), *wave_detectors(parts, own))
        hoisted = tuple(detector.hoisted(own, constants) for detector in found)
        return hoisted, [own, *constants.values()], Program(constants, owner.arguments)

    def _law(self, call: Abstract) -> Formulas:
        return self.owner.laws[call.law]

    @cached_property
    def _tests(self) -> list[sp.Expr]:
        # The renewal function has the kinks of the density, but does not show them.
        hidden = [f(call.args[0]) for call in self._calls if (call.parent or call.func) is Renewals]
        shown = map(
            self.owner.computable, (self.slope_expr, self.owner.rate, *hidden, *self.owner.margins)
        )
        tests = {switch.args[0] for expr in shown for switch in expr.atoms(Switch)}
        known = set(self.owner.arguments)
        usable = (e for e in tests if self.symbol in e.free_symbols and e.free_symbols <= known)
        return sorted((e for e in usable if not e.has(sp.Integral)), key=sp.default_sort_key)

    @cached_property
    def kink_exprs(self) -> list[sp.Expr]:
        """The kinks that have a formula."""
        tests = (form for test in self._tests for form in branches(test, self.symbol))
        return [] if self.integer else _present(single_root(e, self.symbol) for e in tests)

    @cached_property
    def step_exprs(self) -> list[sp.Expr]:
        """Where a price that is given by cases may make the cost jump, or a law's steps do."""
        if any(age not in (0, sp.oo) for law in self.owner.laws.values() for age, _ in law.jumps):
            return self.kink_exprs
        found = [] if self.integer else steps(unfold(self.owner.cycle.rate), self.symbol)
        known = set(self.owner.arguments)
        tests = (s.args[0] for s in found if not s.has(sp.oo, -sp.oo) and s.free_symbols <= known)
        return _present(single_root(test, self.symbol) for test in tests)

    @cached_property
    def stairs(self) -> list[sp.Expr]:
        """The floors and ceilings of a real decision. Those that an integral smooths are not."""
        parts = outer_parts(self.owner.cost.outputs[0], sp.floor, sp.ceiling, closed=(sp.Integral,))
        return [] if self.integer else [part for part in parts if part.has(self.symbol)]

    @cached_property
    def is_summed(self) -> bool:
        """Whether it is a real decision on which the terms of a sum depend."""
        totals = unfold(self.owner.cycle.rate).atoms(sp.Sum, sp.Product)
        return not self.integer and any(self.symbol in total.free_symbols for total in totals)

    def is_row(self, kink: sp.Expr) -> bool:
        """Whether `kink` is one of the many of a table, and the cost does not jump at it.

        The cost there needs no formulas of its own, which for every row would take long.
        """
        return len(self.kink_exprs) > _FEW_KINKS and kink.is_number and kink not in self.step_exprs

    @cached_property
    def kinks(self) -> Program:
        return self.owner.program(*self.kink_exprs)

    @cached_property
    def kink_tests(self) -> Program:
        """One of its outputs is zero at every kink."""
        return self.owner.program(*self._tests)


def _present(items: Iterable[sp.Expr | None]) -> list[sp.Expr]:
    return list(dict.fromkeys(item for item in items if item is not None))
