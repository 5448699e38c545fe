"""The programs of one template, each compiled from the derivation when it is first needed."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache

import sympy as sp

from maintpol_sym.algebra.derivatives import derivative
from maintpol_sym.algebra.ends import value_at
from maintpol_sym.algebra.factors import factored
from maintpol_sym.algebra.integrals import linear_root
from maintpol_sym.algebra.inversion import single_root
from maintpol_sym.algebra.signs import sign
from maintpol_sym.base.cache import cached_property
from maintpol_sym.derivation.concrete import all_feature_sources, computable
from maintpol_sym.derivation.rearrangement import is_of_a_stream
from maintpol_sym.derivation.renewal_reward import derive_cycle
from maintpol_sym.derivation.slopes import slope, steps, trend
from maintpol_sym.laws.formulas import Formulas, cumulated
from maintpol_sym.laws.law import formulas
from maintpol_sym.numerics.feature_detectors import Detector, detectors, plain_parts, wave_detectors
from maintpol_sym.numerics.program import Program
from maintpol_sym.optimum.idle_ranges import idle_range
from maintpol_sym.optimum.slope_forms import branches, has_poles, steady
from maintpol_sym.policies.case import Case, substituted
from maintpol_sym.symbols.bindings import outer_parts
from maintpol_sym.symbols.functions import LIFE, Abstract, Renewals, f, variable_of
from maintpol_sym.symbols.names import t, unfold
from maintpol_sym.symbols.special import Switch, larger, smaller

_FEW_KINKS = 6


class CompiledCase:
    """Every program takes the values of `arguments`.

    The cost here is always to be made least: it is minus an objective that is to be made greatest.
    `margins` are those of the constraints, if they are not to be derived anew.
    """

    def __init__(self, case: Case, margins: tuple[sp.Expr, ...] | None = None) -> None:
        self.case, self.cycle = case, derive_cycle(case)
        if case.sense < 0:
            self.cycle = replace(self.cycle, top=-self.cycle.top)
        self.margins = tuple(self.cycle.constraints) if margins is None else margins
        self.arguments = list(case.symbols.values())
        self.laws = {
            role: formulas(law, variable_of(role)) for role, law in case.fixed_laws.items()
        }
        self.axes = {name: DecisionAxis(self, name) for name in case.decisions}
        self._programs: dict[tuple[sp.Expr, ...], Program] = {}
        self._fixed: dict[tuple[str, sp.Expr], CompiledCase] = {}
        self._jacobians: dict[tuple[tuple[sp.Expr, ...], tuple[str, ...]], Program] = {}

    def program(self, *exprs: sp.Expr) -> Program:
        """The program of expressions that may hold the functions of the laws."""
        if exprs not in self._programs:
            self._programs[exprs] = Program(map(self.computable, exprs), self.arguments)
        return self._programs[exprs]

    def computable(self, expr: sp.Expr) -> sp.Expr:
        return computable(expr, self.case.laws)

    def fixed(self, name: str, value: sp.Expr) -> "CompiledCase":
        """The template in which the decision `name` has `value`."""
        if (name, value) not in self._fixed:
            self._fixed[name, value] = compiled(*self._at(name, value))
        return self._fixed[name, value]

    def _at(self, name: str, value: sp.Expr) -> tuple[Case, tuple[sp.Expr, ...]]:
        """A margin may be a ratio of means that are both 0 or both infinite there."""
        own = self.case.symbols[name]
        return self.case.at({name: value}), tuple(substituted(m, own, value) for m in self.margins)

    def without(self, places: Sequence[int]) -> "CompiledCase":
        """The template in which the constraints at `places` always hold."""
        margins = (sp.S.One if k in places else margin for k, margin in enumerate(self.margins))
        return compiled(self.case, tuple(margins))

    def limit(self, name: str) -> "CompiledCase":
        """The template with `name` infinite, whose cost is the numerical limit of this one's.

        The derivation takes it by L'Hopital's rule, which fails where a hazard oscillates.
        """
        reduced = CompiledCase(*self._at(name, sp.oo))
        reduced.rate = sp.Limit(self.rate, self.axes[name].symbol, sp.oo)
        return reduced

    @cached_property
    def excesses(self) -> list[sp.Expr]:
        """Positive where a decision that is a formula in the free ones has left its range."""
        case, found = self.case, []
        for name in case.all_decisions.keys() - case.decisions.keys():
            value, span = case.value(name), case.range(name)
            if t not in value.free_symbols and value.free_symbols & {*case.decisions.values()}:
                found += [gap for gap in (span.low - value, value - span.high) if gap != -sp.oo]
        return sorted(found, key=sp.default_sort_key)

    @cached_property
    def rate(self) -> sp.Expr:
        rate = self.cycle.rate
        for excess in self.excesses:
            rate = Switch(excess, sp.oo, rate)
        return rate

    @cached_property
    def cost(self) -> Program:
        return self.program(self.rate)

    @cached_property
    def has_positive_bottom(self) -> bool:
        """Whether the cost's denominator is never negative. A length that rules give never is."""
        policy = self.case.policy
        return not (policy.random or policy.objective) or sign(self.cycle.bottom) == 1

    @cached_property
    def is_nested(self) -> bool:
        """Whether an integral or a sum of the cost holds another, so that every point is dear."""
        parts = (getattr(part, "layers", [part]) for part in self.cost.inner)
        return any(isinstance(p, Program) and p.inner for layers in parts for p in layers)

    @cached_property
    def has_renewals(self) -> bool:
        """Whether the cost holds a renewal function or convolution power that has no closed form.

        Far out, that of a narrow law is a long staircase, which is dear to compute and never best.
        """
        calls = unfold(self.cycle.rate).atoms(Abstract)
        return any(map(is_of_a_stream, calls)) and bool(self.cost.inner)

    @cached_property
    def divisor(self) -> Program | None:
        """Where this is zero, the formulas of the template do not apply."""
        divisor = self.cycle.divisor
        constant = divisor is not None and not divisor.free_symbols & {
            *self.case.decisions.values()
        }
        return self.program(divisor) if constant else None

    @cached_property
    def life_left(self) -> sp.Expr | None:
        """What is left of a bounded life when a used unit is put in. It must be positive."""
        life, start = self.laws.get(LIFE.name), self.case.rules.outline.start_age
        return life.high - start if life and life.high != sp.oo and start != 0 else None

    @cached_property
    def final_ending(self) -> Program:
        """The chance that a failure of the oldest units ends the cycle, or 0 if not plain."""
        chance = next(part.formula for part in self.cycle.parts if part.name == "q")
        high = self.laws[LIFE.name].high
        chance = self.computable(chance) if self.case.aged else chance
        last = value_at(chance, t, sp.oo) if high == sp.oo else chance.subs(t, high)
        return self.program(sp.S.Zero if last.has(sp.nan, sp.zoo) else last)

    @cached_property
    def ratios(self) -> list[sp.Symbol]:
        """The parameters that are raised to the index of a sum."""
        powers = (
            power
            for total in self.cycle.rate.atoms(sp.Sum)
            for power in total.function.atoms(sp.Pow)
            if power.base.is_Symbol and power.exp.has(*total.variables)
        )
        return sorted({power.base for power in powers}, key=sp.default_sort_key)

    @cached_property
    def denominators(self) -> Program:
        """The differences of parameters by which the cost divides, as a geometric sum does."""
        given = {*self.arguments} - {*self.case.decisions.values()}
        powers = (p for p in self.cost.outputs[0].atoms(sp.Pow) if p.exp.is_negative)
        found = {p.base for p in powers if p.base.is_Add and p.base.free_symbols <= given}
        plain = (base for base in found if not base.has(sp.Integral, sp.Sum, sp.Function))
        return Program(sorted(plain, key=sp.default_sort_key), self.arguments)

    def jacobian(self, conditions: tuple[sp.Expr, ...], names: tuple[str, ...]) -> Program:
        """The derivatives of `conditions` by the decisions `names`, row by row."""
        if (conditions, names) not in self._jacobians:
            symbols = [self.axes[name].symbol for name in names]
            entries = (derivative(row, own) for row in map(unfold, conditions) for own in symbols)
            self._jacobians[conditions, names] = self.program(*entries)
        return self._jacobians[conditions, names]

    @cached_property
    def scales(self) -> Program:
        """Sizes that a decision might have: the laws' own, their inverses, and 1."""
        sizes = [law.quantiles[0].xreplace({cumulated: sp.S.One}) for law in self.laws.values()]
        sizes = [size.xreplace({t: sizes[0] if len(sizes) > 1 else sp.S.One}) for size in sizes]
        return Program([*sizes, *(1 / size for size in sizes), sp.S.One], self.arguments)

    def idle_range(self, own: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
        """Below the first and above the second of these, a bounded law makes `own` irrelevant."""
        return idle_range(
            sp.Tuple(self.cycle.top, self.cycle.bottom, *self.margins), own, self.laws
        )

    @cached_property
    def saturations(self) -> list[tuple[str, Program]]:
        """For each fixed decision that a bounded law can make irrelevant: by how much it is so."""
        case = self.case
        fixed = (name for name, own in case.all_decisions.items() if case.values.get(name) == own)
        tops = ((name, self.idle_range(case.symbols[name])[1]) for name in fixed)
        free = {*case.decisions.values()}
        return [
            (name, self.program(case.symbols[name] - top))
            for name, top in tops
            if not top.has(sp.oo) and not top.free_symbols & free
        ]


class DecisionAxis:
    """The programs that concern one free decision."""

    def __init__(self, owner: CompiledCase, name: str) -> None:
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
        return self.owner.has_positive_bottom and not (jumps or in_a_law)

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


@lru_cache(maxsize=256)
def compiled(case: Case, margins: tuple[sp.Expr, ...] | None = None) -> CompiledCase:
    return CompiledCase(case, margins)
