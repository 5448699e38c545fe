"""The programs of one template, each compiled from the derivation when it is first needed."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import sympy as sp

from maintpol_sym.algebra.derivatives import derivative
from maintpol_sym.algebra.ends import value_at
from maintpol_sym.algebra.signs import sign
from maintpol_sym.base.cache import cached_property
from maintpol_sym.derivation.concrete import computable
from maintpol_sym.derivation.rearrangement import is_of_a_stream
from maintpol_sym.derivation.renewal_reward import derive_cycle
from maintpol_sym.laws.formulas import cumulated
from maintpol_sym.laws.law import formulas
from maintpol_sym.numerics.program import Program
from maintpol_sym.optimum.axes import DecisionAxis
from maintpol_sym.optimum.idle_ranges import idle_range
from maintpol_sym.policies.case import Case, substituted
from maintpol_sym.symbols.functions import LIFE, Abstract, variable_of
from maintpol_sym.symbols.names import t, unfold
from maintpol_sym.symbols.special import Switch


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


@lru_cache(maxsize=256)
def compiled(case: Case, margins: tuple[sp.Expr, ...] | None = None) -> CompiledCase:
    return CompiledCase(case, margins)
