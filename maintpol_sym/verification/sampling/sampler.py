"""The instances of some expressions, and their values there."""

import math
import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy as sp
from flint import arb

from maintpol_sym.errors import InputError, NotComputable
from maintpol_sym.kernels.balls import evaluate
from maintpol_sym.kernels.estimates import Estimate, estimate
from maintpol_sym.kernels.program import Program
from maintpol_sym.laws.formulas import level
from maintpol_sym.laws.law import Law, formulas
from maintpol_sym.laws.reading import VARIABLE, check_arguments
from maintpol_sym.laws.values import exact, shown
from maintpol_sym.policies.case import Case
from maintpol_sym.policies.catalogue import find_case
from maintpol_sym.policies.policy import ROLES
from maintpol_sym.policies.vocabulary import Range, vocabulary
from maintpol_sym.symbols.functions import Abstract, Renewals, S, f, g, r
from maintpol_sym.verification.domain import Domain, Margin
from maintpol_sym.verification.sampling import forms
from maintpol_sym.verification.sampling.compiling import Shape, compiled
from maintpol_sym.verification.sampling.drawing import Axis, Reach, drawn, rounded

_TRIES = (4, 60, 900)
#: By the field's convention these are planned and failure costs, and a failure is mostly dearer.
_USUAL = {"cp": (0.8, 4.0), "cf": (2.5, 12.0), "c1": (2.5, 12.0)}
_SHAPE_ARGUMENTS = ("shape", "sigma", "mu")


@dataclass(frozen=True)
class Instance:
    """A stand-in for each unknown law and function, and an exact value for each symbol."""

    shape: Shape
    values: Mapping[sp.Symbol, sp.Expr]

    def moved(self, changes: Mapping[sp.Symbol, sp.Expr]) -> "Instance":
        return replace(self, values={**self.values, **changes})

    @property
    def smooth(self) -> bool:
        return all(form.smooth for _, form in self.shape)

    @property
    def families(self) -> dict[str, str]:
        return {owner: form.family for owner, form in self.shape if owner in ROLES}


class Sampler:
    """Draws instances of `exprs` that meet the domain's assumptions.

    The symbols in `moving` get values too, but these only serve as places from which to start.
    """

    def __init__(
        self,
        domain: Domain,
        exprs: sp.Tuple,
        moving: Sequence[sp.Symbol] = (),
        smooth: bool = False,
    ) -> None:
        self.domain, self.case, self.moving = domain, domain.case, tuple(moving)
        self.exprs = sp.Tuple(*exprs, *(margin.expr for margin in domain.margins), *moving)
        self.calls = sorted(self.exprs.atoms(Abstract), key=sp.default_sort_key)
        # The slope of a density that jumps is no function.
        self.smooth = smooth or any(call.parent in (f, r, g) for call in self.calls)
        self.roles = [role for role in ROLES if any(call.law == role for call in self.calls)]
        laws = [self.case.laws[role] for role in self.roles if role in self.case.laws]
        inside = {own for law in laws for own in law.free_symbols} - {*VARIABLE.values()}
        order = list(self.case.symbols.values())
        self.symbols = sorted(
            self.exprs.free_symbols | inside,
            key=lambda own: (order.index(own) if own in order else len(order), own.name),
        )

    @cached_property
    def shapes(self) -> list[Shape]:
        """Every stand-in is in one of them at least."""
        choices = {role: self._laws(role) for role in self.roles if role not in self.case.laws}
        for name in dict.fromkeys(self._name(call) for call in self.calls if not call.law):
            argument = vocabulary(self.case.policy).argument(name).name
            choices[name] = forms.function_forms(argument, self.case.range(name))
        count = max(map(len, choices.values()), default=1)
        return [
            tuple((owner, each[place % len(each)]) for owner, each in choices.items())
            for place in range(count)
        ]

    @property
    def has_choices(self) -> bool:
        """Whether there is more than one instance."""
        return bool({*self.arguments(self.shapes[0])} - {*self.moving})

    @staticmethod
    def _name(call: Abstract) -> str:
        return (call.parent or call).plain

    def _laws(self, role: str) -> Sequence[forms.Form]:
        if role == "repair":
            found: Sequence[forms.Form] = forms.AGED_REPAIRS if self.case.aged else forms.REPAIRS
        else:
            renewing = any((call.parent or type(call)) is Renewals for call in self.calls)
            found = forms.RENEWING if renewing else forms.LIVES
            found = [form for form in found if self.domain.hazard in (0, form.ageing)]
        return [form for form in found if form.smooth or not self.smooth]

    def program(self, shape: Shape, exprs: Sequence[sp.Expr]) -> Program:
        return compiled(self.case, shape, tuple(exprs), self.arguments(shape))

    def arguments(self, shape: Shape) -> tuple[sp.Symbol, ...]:
        slots = (forms.slot(owner, field) for owner, form in shape for field in form.fields)
        return (*self.symbols, *slots)

    def balls(self, instance: Instance, exprs: Sequence[sp.Expr], bits: int) -> list[arb]:
        program = self.program(instance.shape, exprs)
        return evaluate(program, [instance.values[own] for own in program.arguments], bits)

    def floats(
        self, instance: Instance, exprs: Sequence[sp.Expr], moved: Mapping[sp.Symbol, Any]
    ) -> list[Estimate]:
        """The values of `exprs`, with arrays for the symbols that are `moved`."""
        program = self.program(instance.shape, exprs)
        values = (moved[s] if s in moved else float(instance.values[s]) for s in program.arguments)
        return estimate(program, *values)

    def batch(self, shape: Shape, reach: Reach, size: int, rng: random.Random) -> np.ndarray:
        """Of `size` rows of values, one column for each argument, those that are admitted."""
        axes = self.axes(shape)
        rows = np.array([drawn(axes, reach, self.hints, rng) for _ in range(size)], dtype=float)
        if margins := [margin.expr for margin in self._margins(shape)]:
            found = estimate(self.program(shape, margins), *rows.T)
            kept = [margin.value >= 0 for margin in found]
            rows = rows[np.broadcast_to(np.all(kept, axis=0), size)]
        return rows

    def instance(self, shape: Shape, row: Sequence[float]) -> Instance:
        values = (exact(float(value), "a value") for value in row)
        return Instance(shape, dict(zip(self.arguments(shape), values, strict=True)))

    def draw(self, shape: Shape, reach: Reach, rng: random.Random) -> Instance | None:
        """Assumptions that no ordinary values meet, such as T > 1000, widen the reach."""
        for size, within in (*((size, reach) for size in _TRIES), (_TRIES[-1], Reach.HINTED)):
            for row in self.batch(shape, within, size, rng)[: _TRIES[1]]:
                if self.admits(found := self.instance(shape, row)):
                    return found
        return None

    def _margins(self, shape: Shape) -> list[Margin]:
        """Beyond the end of a bounded stand-in, formulas differ by convention only."""
        margins = [m for m in self.domain.margins if m.expr.free_symbols.isdisjoint(self.moving)]
        if not dict(shape).get("life", forms.WEIBULL).smooth:
            margins += [Margin(S(age), True) for age in self._places("life") if age != sp.oo]
        return margins

    def admits(self, instance: Instance) -> bool:
        try:
            for axis in self.axes(instance.shape):
                axis.span.check(axis.symbol.name, instance.values[axis.symbol])
            for law in self.case.laws.values():
                check_arguments(law.mapped(lambda _, path, leaf: leaf.xreplace(instance.values)))
        except InputError:
            return False
        margins = self._margins(instance.shape)
        values = self.balls(instance, [margin.expr for margin in margins], 20) if margins else []
        return all(v > 0 if m.strict else v >= 0 for m, v in zip(margins, values, strict=True))

    def typed(self, instance: Instance) -> dict[str, str]:
        """The instance as NAME=VALUE, but for the moving symbols."""
        values = dict(instance.values)
        found = {owner: form.filled(owner, values) for owner, form in instance.shape}
        return found | {s.name: shown(values[s]) for s in self.symbols if s not in self.moving}

    def case_at(self, instance: Instance) -> Case:
        """The case with the instance's values. Raises if they are not allowed together."""
        own = {*self.case.symbols, *ROLES}
        return find_case(self.case, {k: v for k, v in self.typed(instance).items() if k in own})

    @cached_property
    def hints(self) -> list[float]:
        """The sizes at which the formulas' own constants may come to matter."""
        numbers = {abs(number) for number in self.exprs.atoms(sp.Rational) if number}
        powers = sorted({round(math.log10(k.p) - math.log10(k.q), 1) for k in numbers})
        return [10.0 ** (side * k) for k in powers if 0.8 < abs(k) < 250 for side in (1, -1)]

    def axes(self, shape: Shape) -> list[Axis]:
        axes = list(self._axes)
        for owner, form in shape:
            unit = self.units["repair" if owner == "repair" else "life"]
            for field in form.fields:
                own, usual = forms.slot(owner, field), form.range_of(field)
                axis = Axis(own, Range(has_low=False), unit, usual, field == "k", True)
                if axis.tame and owner in ROLES:
                    axis = replace(axis, span=Range(*(exact(end, field) for end in usual)))
                axes.append(axis)
        return axes

    @cached_property
    def _axes(self) -> list[Axis]:
        leaves = [leaf for law in self.case.laws.values() for leaf in law.leaves()]
        everything = sp.Tuple(*self.exprs, *(value for _, _, value in leaves))
        shapes = (value for _, path, value in leaves if path.endswith(_SHAPE_ARGUMENTS))
        powers = [power for power in everything.atoms(sp.Pow) if not power.exp.is_number]
        ratios = (power.base for power in powers if power.exp.is_integer and power.base.is_Symbol)
        tame = sp.Tuple(*shapes, *ratios, *(power.exp for power in powers)).free_symbols
        sized = {
            own: self.units[role]
            for role in self.roles
            for place in self._places(role)
            for own in sp.Add.make_args(place)
        }
        axes = []
        for own in self.symbols:
            low = sp.S.Zero if own.is_positive else -sp.oo
            span = Range(low, has_low=False, integer=bool(own.is_integer))
            if self.case.symbols.get(own.name) == own:
                span = self.case.range(own.name)
            sizes = (0.3, 3.0) if own in tame else (0.6, 4.0) if own in sized else (0.5, 9.0)
            usual = _USUAL.get(own.name, sizes)
            axes.append(Axis(own, span, sized.get(own, 1.0), usual, own in tame))
        return axes

    def _places(self, role: str) -> list[sp.Expr]:
        """The arguments at which a law is taken, or up to which it is integrated."""
        places = [call.args[0] for call in self.calls if call.law == role]
        for area in sorted(self.exprs.atoms(sp.Integral), key=sp.default_sort_key):
            own = area.variables[-1]
            inside = {
                c.args[0] for c in area.atoms(Abstract) if c.law == role and c.args[0].has(own)
            }
            ends = [end for end in area.limits[-1][1:] if not end.is_infinite]
            places += [p.xreplace({own: end}) for p in sorted(inside, key=str) for end in ends]
        free = self.exprs.free_symbols
        return [p for p in dict.fromkeys(places) if p.free_symbols <= free and not p.has(Abstract)]

    @cached_property
    def units(self) -> dict[str, float]:
        """The scale of each law: its own if it is given, or else that of the given values."""
        found = {}
        for role in ROLES:
            constants = (place.as_coeff_Add()[0] for place in self._places(role))
            sizes = [float(size) for size in constants if size.is_positive]
            law = self.case.laws.get(role)
            size = (law and _middle(law, role)) or max(sizes, default=1.0)
            found[role] = 1.0 if 0.3 < size < 3 else rounded(size, 1)
        return found

    def instances(
        self, rounds: Sequence[Reach], rng: random.Random, run: int = 1
    ) -> Iterator[Instance]:
        """Each round takes every shape in turn, `run` times in a row."""
        barren = set()
        for reach in rounds:
            for shape in (each for each in self.shapes for _ in range(run) if each not in barren):
                try:
                    found = self.draw(shape, reach, rng)
                except NotComputable:
                    found = None
                if found:
                    yield found
                elif reach is Reach.ORDINARY:
                    barren.add(shape)


@lru_cache(maxsize=256)
def _middle(law: Law, role: str) -> float | None:
    """Roughly the median of `law`, with 1 for each of its symbols."""
    mark = formulas(law, VARIABLE[role]).landmarks[0].xreplace({level: sp.S.One})
    symbols = sorted(mark.free_symbols, key=str)
    value = float(estimate(Program([mark], symbols), *[1.0] * len(symbols))[0].value)
    return value if 0 < value < math.inf else None
