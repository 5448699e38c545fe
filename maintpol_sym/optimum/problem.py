"""A template with its numbers, and with some decisions pinned to ends, kinks or whole numbers."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any

import sympy as sp
from flint import arb, ctx

from maintpol_sym.base.cache import cached_property
from maintpol_sym.base.errors import NotComputable
from maintpol_sym.numerics.balls import BALLS, ball
from maintpol_sym.numerics.precision import NAN, is_infinite, precision
from maintpol_sym.numerics.program import Arithmetic, Program
from maintpol_sym.optimum.programs import CompiledCase, compiled
from maintpol_sym.optimum.templates import template
from maintpol_sym.policies.case import Case
from maintpol_sym.policies.vocabulary import Range
from maintpol_sym.symbols.special import Definite

Point = Mapping[str, arb]
#: The precision of a first look.
ROUGH = 64


class Indeterminate(NotComputable):
    """The formulas have no value. Those derived with the numbers in them may have one."""


@dataclass(frozen=True)
class Pin:
    """A best value that is not a stationary point: an "end", a "kink", "whole" or "flat".

    A "constraint" is the last value that those at the places `constraints` allow.
    """

    kind: str
    value: sp.Expr
    #: The end of a law's support, which is reported where it does the same as `value`.
    shown: sp.Expr | None = None
    #: Whether the next whole number costs the same.
    tied: bool = False
    constraints: tuple[int, ...] = ()


@dataclass(frozen=True)
class Binding:
    """The places of the constraints that hold with equality, and what is zero at the optimum then.

    There is a condition for each free decision. A lone one rises through its root, as a slope does.
    """

    places: tuple[int, ...]
    conditions: tuple[sp.Expr, ...]


@dataclass(frozen=True)
class Problem:
    """`numbers` holds exact expressions, and trial values of decisions as exact balls."""

    compiled: CompiledCase
    numbers: Mapping[sp.Symbol, Any]
    pins: Mapping[str, Pin] = field(default_factory=dict)
    binding: Binding | None = None
    #: Values of the decisions at which a search must look, since the cost is known to be low there.
    hints: tuple[Mapping[str, float], ...] = ()
    #: By the conditions: where Newton's method last inverted their Jacobian, and that inverse.
    inverses: dict[tuple[sp.Expr, ...], Any] = field(default_factory=dict, compare=False)

    @cached_property
    def free(self) -> tuple[str, ...]:
        axes = self.compiled.axes
        return tuple(name for name, axis in axes.items() if axis.symbol not in self.numbers)

    @cached_property
    def conditions(self) -> tuple[sp.Expr, ...]:
        """What is zero where the free decisions are at a minimum: their slopes, if none binds."""
        axes = self.compiled.axes
        return (
            self.binding.conditions
            if self.binding
            else tuple(axes[k].slope_expr for k in self.free)
        )

    @cached_property
    def gradient(self) -> Program:
        """The program of the `conditions`."""
        return self.compiled.program(*self.conditions)

    @cached_property
    def has_estimates(self) -> bool:
        """Whether a number is an integral or a series, whose ball holds an estimate."""
        exact = (v for v in self.numbers.values() if isinstance(v, sp.Expr) and not v.is_Atom)
        return any(value.has(Definite) for value in exact)

    def span(self, name: str) -> Range:
        """The range of a decision. That of a count has whole numbers for its ends."""
        if name not in self._spans:
            span = self.compiled.axes[name].span
            if span.integer:
                low, high = (end.xreplace(self.numbers) for end in (span.low, span.high))
                span = replace(span, low=low, high=high).whole(name)
            self._spans[name] = span
        return self._spans[name]

    @cached_property
    def _spans(self) -> dict[str, Range]:
        return {}

    def holding(self, point: Mapping[str, Any]) -> "Problem":
        """This problem with some decisions held at numbers."""
        held = {self.compiled.case.symbols[name]: value for name, value in point.items()}
        return Problem(self.compiled, {**self.numbers, **held}, self.pins, hints=self.hints)

    def pinned(self, name: str, pin: Pin) -> "Problem":
        pins = {**self.pins, name: pin}
        axis = self.compiled.axes[name]
        if (axis.integer and pin.value != sp.oo) or (pin.kind == "kink" and axis.is_row(pin.value)):
            return replace(self.holding({name: pin.value}), pins=pins)
        reduced = self.compiled.fixed(name, pin.value)
        return Problem(reduced, self.numbers, pins, hints=self.hints).valid()

    def valid(self) -> "Problem":
        """This problem, derived anew if its numbers make the template divide by zero."""
        if self.compiled.divisor is not None:
            with precision(ROUGH):
                if not self.balls(self.compiled.divisor)[0] > 0:
                    return self.exact()
        return self

    def exact(self) -> "Problem":
        """This problem, derived with its numbers in place."""
        case = self.compiled.case
        given = {s.name: v for s, v in self.numbers.items() if s.name not in case.decisions}
        return Problem(compiled(case.at(given)), self.numbers, self.pins, hints=self.hints)

    @cached_property
    def _balls(self) -> dict[int, list[arb]]:
        return {}

    @cached_property
    def _places(self) -> dict[str, int]:
        return {own.name: place for place, own in enumerate(self.compiled.arguments)}

    def arguments(self, point: Point | None = None) -> list[arb]:
        """The programs' arguments at the current precision."""
        if ctx.prec not in self._balls:
            values = (self.numbers.get(own, NAN) for own in self.compiled.arguments)
            self._balls[ctx.prec] = [v if isinstance(v, arb) else ball(v) for v in values]
        return self._placed(self._balls[ctx.prec], point or {})

    @cached_property
    def spare_bits(self) -> int:
        """The bits that may cancel because the numbers differ vastly in size, as in 1 - exp(-t/s).

        A few orders of a series may cancel, each of which costs the bits of the ratio.
        """
        with precision(ROUGH):
            sizes = [0, *map(magnitude, self.arguments())]
        return 4 * min(max(max(sizes) - min(sizes) - ROUGH // 2, 0), 4000)

    def _placed(self, values: list[Any], point: Mapping[str, Any]) -> list[Any]:
        values = values.copy()
        for name, value in point.items():
            values[self._places[name]] = value
        return values

    def balls(
        self, program: Program, point: Point | None = None, arithmetic: Arithmetic = BALLS
    ) -> list[arb]:
        return program.on(arithmetic)(*self.arguments(point))

    def cost(self, point: Point, arithmetic: Arithmetic = BALLS) -> arb:
        """The cost rate, with the share of the cycles that never end."""
        compiled = self.compiled
        if not self.may_never_end(point):
            return self.balls(compiled.cost, point, arithmetic)[0]
        assert compiled.cycle.endless is not None
        chance, rate = (
            self.balls(compiled.program(e), point, arithmetic)[0] for e in compiled.cycle.endless
        )
        if not chance > 0:
            return NAN
        if compiled.case.criterion == "long-run" or is_infinite(rate):
            return rate
        return self.balls(compiled.cost, point, arithmetic)[0] + chance * rate

    def estimated_cost(self, point: Point) -> arb:
        """The cost in floats, with a wide margin for their error."""
        from maintpol_sym.numerics.floats import estimate

        arguments = self.floats({name: float(value) for name, value in point.items()})
        found = estimate(self.compiled.cost, *arguments)[0]
        return arb(float(found.value), float(64 * found.error))

    def may_never_end(self, point: Point) -> bool:
        endless = self.compiled.cycle.endless
        if endless is None:
            return False
        with precision(ROUGH // 2):
            middle = {name: value.mid() for name, value in point.items()}
            # Failures never stop, so a chance that stays positive ends every cycle.
            if self.balls(self.compiled.final_ending, middle)[0] > 0:
                return False
            return not self.balls(self.compiled.program(endless[0]), middle)[0].is_zero()

    @cached_property
    def _floats(self) -> list[float]:
        with precision(ROUGH):
            return [float(value) for value in self.arguments()]

    def floats(self, point: Mapping[str, Any] | None = None) -> list[Any]:
        """The programs' arguments as floats, with arrays for the decisions in `point`."""
        return self._placed(self._floats, point or {})


def magnitude(value: arb) -> int:
    """About the binary logarithm of the size of `value`."""
    if not value.is_finite() or value.is_zero():
        return 0
    mantissa, exponent = value.mid().man_exp()
    return int(exponent) + int(mantissa).bit_length()


def problem_of(case: Case) -> Problem:
    form, numbers = template(case)
    if case.policy.random and (ends := _at_named_ends(form, numbers)):
        form = form.at(ends)
    problem = Problem(compiled(form), numbers)
    if alike := _alike_ratios(problem):
        problem = Problem(compiled(form.at(alike)), numbers)
    for name, excess in problem.compiled.saturations:
        with precision(4 * ROUGH):
            if not problem.balls(excess)[0] < 0:
                problem = Problem(problem.compiled.fixed(name, sp.oo), numbers)
    problem = problem.valid()
    if not case.sequences and problem.compiled.denominators.outputs:
        with precision(4 * ROUGH):
            if any(value.contains(0) for value in problem.balls(problem.compiled.denominators)):
                return problem.exact()
    return problem


def _at_named_ends(form: Case, numbers: Mapping[sp.Symbol, sp.Expr]) -> dict[str, sp.Expr]:
    """The fixed decisions that equal a parameter at which their range ends, as that parameter.

    With a limit Z on damage at the level K of failure, integrals up to Z become convolution powers.
    """
    fixed = {name: own for name, own in form.all_decisions.items() if own in numbers}
    return {
        name: end
        for name, own in fixed.items()
        for end in (form.range(name).low, form.range(name).high)
        if end in numbers and end not in fixed.values() and numbers[end] == numbers[own]
    }


def _alike_ratios(problem: Problem) -> dict[str, sp.Expr]:
    """Ratios of geometric processes that equal another or its inverse, as formulas in that one.

    The largest terms of the slope then cancel, which only algebra can do for a large count.
    """
    numbers = problem.numbers
    found: dict[str, sp.Expr] = {}
    for first, second in combinations([r for r in problem.compiled.ratios if r in numbers], 2):
        for power in (1, -1):
            if numbers[second] == numbers[first] ** power:
                found.setdefault(second.name, first**power)
    return found
