"""The instances of some expressions, and their values there."""

import math
import random
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import sympy as sp

from maintpol_sym.algebra.integrals import linear_root
from maintpol_sym.base.cache import cached_property
from maintpol_sym.base.errors import InputError, NotComputable
from maintpol_sym.base.limits import spend
from maintpol_sym.laws.law import formulas
from maintpol_sym.laws.requirements import check_arguments
from maintpol_sym.laws.values import exact
from maintpol_sym.policies.case import Case
from maintpol_sym.policies.checks import checked
from maintpol_sym.policies.lookup import find_case
from maintpol_sym.policies.vocabulary import Range, vocabulary
from maintpol_sym.printers.values import shown
from maintpol_sym.symbols.functions import (
    LIFE,
    PREDEFINED,
    REPAIR,
    Abstract,
    Renewals,
    function,
    r,
    uses,
    variable_of,
)
from maintpol_sym.symbols.names import t, y
from maintpol_sym.symbols.sequences import Member
from maintpol_sym.symbols.special import Switch
from maintpol_sym.symbols.streams import OfStream
from maintpol_sym.verification.domain import EVERY, EVERY_WHOLE, Domain, Margin
from maintpol_sym.verification.search import stand_ins
from maintpol_sym.verification.search.admission import Admission
from maintpol_sym.verification.search.draws import Axis, Spread, drawn
from maintpol_sym.verification.search.instances import Instance
from maintpol_sym.verification.search.stand_ins import Shape

_TRIES, _MOST_LOOKED_AT = (4, 60, 900), 20
#: The work of drawing one value.
_DRAW_STEPS = 4
#: By the field's convention these are planned and failure costs, and a failure is mostly dearer.
_USUAL = {"cp": (0.8, 4.0), "cf": (2.5, 12.0), "c1": (2.5, 12.0)}
_SHAPE_ARGUMENTS = ("shape", "sigma", "mu")


class Sampler(Admission):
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
        self.untested = set()
        self.exprs = sp.Tuple(*exprs, *(margin.expr for margin in domain.margins), *moving)
        self.calls = sorted(self.exprs.atoms(Abstract), key=sp.default_sort_key)
        # The slope of a density that jumps is no function. But r'(t) > 0 only says how r ages.
        ageing = {r(EVERY).diff(EVERY)} if domain.ageing.direction else set()
        self.smooth = smooth or any(call.is_slope_of_a_rate for call in {*self.calls} - ageing)
        used = {call.law for call in self.calls} | (
            {LIFE.name} if self._checks_the_hazard else set()
        )
        self.roles = [role for role in self.case.policy.named_laws if role in used]
        laws = [self.case.laws[role] for role in self.roles if role in self.case.laws]
        inside = {own for law in laws for own in law.free_symbols} - {t, y}
        given = (role for role in self.roles if role in self.case.laws)
        self.has_kinks = any(
            formulas(self.case.laws[k], variable_of(k)).density.has(Switch) for k in given
        )
        order = list(self.case.symbols.values())
        self.symbols = sorted(
            (self.exprs.free_symbols | inside) - {EVERY, EVERY_WHOLE},
            key=lambda own: (order.index(own) if own in order else len(order), own.name),
        )

    @classmethod
    def for_solving(
        cls, domain: Domain, exprs: sp.Tuple, moving: Sequence[sp.Symbol], smooth: bool = True
    ) -> "Sampler":
        """One whose instances have every law and parameter, so that their cases can be solved."""
        case = domain.case
        laws = [law.functions["survival"](sp.S.One) for law in case.named_laws]
        everything = sp.Tuple(*exprs, *map(domain.ready, case.parameters.values()), *laws)
        return cls(domain, everything, moving, smooth)

    @cached_property
    def shapes(self) -> list[Shape]:
        """Every stand-in is in one of them at least."""
        choices = {role: self._laws(role) for role in self.roles if role not in self.case.laws}
        for name in dict.fromkeys(self._name(call) for call in self.calls if not call.law):
            if own := self.case.sequences.get(name.removesuffix("_j")):
                choices[name] = stand_ins.sequence_forms(own.increasing, own.range)
                continue
            argument = vocabulary(self.case.policy).argument(name).name
            span = self._narrowed(self.domain.range_of_function(name), function(name)(EVERY))
            forms = stand_ins.function_forms(argument, span)
            choices[name] = [form for form in forms if form.smooth or not self.smooth]
        count = max(map(len, choices.values()), default=1)
        return [
            tuple((owner, each[place % len(each)]) for owner, each in choices.items())
            for place in range(count)
        ]

    def _narrowed(self, span: Range, quantity: sp.Expr) -> Range:
        """`span`, within the numbers that `quantity` is assumed to lie between."""
        value = sp.Dummy(real=True)
        for margin in (margin for margin in self.domain.margins if margin.bound == 0):
            bare = margin.expr.xreplace({quantity: value})
            end = linear_root(bare, value) if bare.free_symbols == {value} else None
            if end is not None and end.is_Rational and _is_inside(end, span):
                side = "low" if bare.diff(value) > 0 else "high"
                changes: dict[str, Any] = {side: end, f"has_{side}": not margin.strict}
                span = replace(span, **changes)
        return span

    @property
    def has_choices(self) -> bool:
        """Whether there is more than one instance."""
        return bool({*self.arguments(self.shapes[0])} - {*self.moving})

    @staticmethod
    def _name(call: Abstract) -> str:
        return (call.parent or call).plain + "_j" * isinstance(call, Member)

    def _laws(self, role: str) -> Sequence[stand_ins.StandIn]:
        record, smooth = self.case.policy.named_laws[role], self.smooth
        found: Sequence[stand_ins.StandIn]
        streams = [
            c for c in self.calls if c.law == role and issubclass(c.parent or type(c), OfStream)
        ]
        if streams and not record.discrete:
            found = [
                form
                for form in stand_ins.ADDING
                if record != LIFE or form.meets(self.domain.ageing)
            ]
            start = [*self.case.policy.named_laws].index(role) % len(found)
            found = (*found[start:], *found[:start])
        elif record == REPAIR:
            found = stand_ins.AGED_REPAIRS if self.case.aged else stand_ins.REPAIRS
        elif record == LIFE:
            renewing = uses(self.exprs, Renewals)
            found = stand_ins.RENEWING if renewing else stand_ins.LIVES
            found = [form for form in found if form.meets(self.domain.ageing)]
        else:
            # Each declared law starts at another stand-in, so that no two laws are always alike.
            found = stand_ins.COUNTS if record.discrete else stand_ins.LIVES
            place = max([*self.case.policy.named_laws].index(role) - len(PREDEFINED), 0)
            start = (place + (not record.discrete)) % len(found)
            found = (*found[start:], *found[:start])
            # Beyond the end of a bounded law, a hazard has no value.
            smooth |= self.exprs.has(
                record.functions["hazard"], record.functions["cumulative_hazard"]
            )
        return [form for form in found if form.smooth or not smooth]

    @cached_property
    def edges(self) -> list[Margin]:
        """The assumptions and the ends of ranges, whose boundaries can be reached."""
        margins = [*self.domain.margins, *self.domain.ends({*self.symbols} - {*self.moving})]
        plain = (m for m in margins if m.bound == 0 and m.every is None and m.expr.free_symbols)
        return [m for m in plain if m.expr.free_symbols.isdisjoint(self.moving)]

    @cached_property
    def bound_at_every_age(self) -> list[sp.Symbol]:
        """The symbols on which an assumption for every age bears."""
        general = [margin.expr for margin in self.domain.margins if margin.every is not None]
        laws = self.case.laws.values() if general or self._checks_the_hazard else ()
        used = set().union(*(each.free_symbols for each in (*general, *laws)))
        return [own for own in self.symbols if own in used and not own.is_integer]

    def batch(self, shape: Shape, spread: Spread, size: int, rng: random.Random) -> np.ndarray:
        """Of `size` rows of values, one column for each argument, those that floats admit."""
        axes = self.axes(shape)
        spend(_DRAW_STEPS * size * len(axes))
        rows = np.array([drawn(axes, spread, self.hints, rng) for _ in range(size)], dtype=float)
        return rows[self.rows_admitted(shape, rows)]

    def instance(self, shape: Shape, row: Sequence[float], far: bool = False) -> Instance:
        values = (exact(float(value), "a value") for value in row)
        return Instance(shape, dict(zip(self.arguments(shape), values, strict=True)), far)

    def draw(self, shape: Shape, spread: Spread, rng: random.Random) -> Instance | None:
        """Assumptions that no ordinary values meet, such as T > 1000, widen the spread."""
        tries = [*((size, spread) for size in _TRIES), (_TRIES[-1], Spread.HINTED)]
        for size, within in [*tries, (_TRIES[-1], Spread.WIDE)]:
            for row in self.batch(shape, within, size, rng)[:_MOST_LOOKED_AT]:
                if self.admits(found := self.instance(shape, row, spread is not Spread.ORDINARY)):
                    return found
        return None

    def admits(self, instance: Instance) -> bool:
        """Whether it meets every range and assumption that needs no moving symbol."""
        try:
            for axis in self.axes(instance.shape):
                axis.span.check(axis.symbol.name, instance.values[axis.symbol])
            for law in self.case.laws.values():
                check_arguments(law.mapped(lambda _, path, leaf: leaf.xreplace(instance.values)))
        except InputError:
            return False
        zeros = (own for own in self.symbols if own.is_positive and instance.values[own] == 0)
        return (
            all(own in self.domain.may_be_zero or own in self.moving for own in zeros)
            and all(self.meets(instance, margin) for margin in self._margins(instance.shape))
            and (not self._checks_the_hazard or self._ages_as_assumed(instance))
        )

    def typed(self, instance: Instance) -> dict[str, str]:
        """The instance as NAME=VALUE, but for the moving symbols."""
        values = dict(instance.values)
        found = {owner: form.filled(owner, values) for owner, form in instance.shape}
        return found | {s.name: shown(values[s]) for s in self.symbols if s not in self.moving}

    def case_at(self, instance: Instance, free: Collection[str] = ()) -> Case:
        """The case with the instance's values but for `free`. Raises if they do not fit."""
        own = {*self.case.symbols, *self.case.policy.named_laws} - {*free}
        return find_case(self.case, {k: v for k, v in self.typed(instance).items() if k in own})

    def case_to_solve(self, instance: Instance, free: Collection[str] = ()) -> Case:
        """`case_at`, with the numbers of the stand-ins as parameters, since a solve compiles a
        formula anew for each number in it. A stand-in needs no check that it is a law.
        """
        case, values = self.case, instance.values
        changes = {slot.name: values[slot] for slot in stand_ins.slots(instance.shape)}
        for own in self.symbols:
            if own.name in case.symbols and own.name not in free and own not in self.moving:
                # In c0 = c0 exp(-x), the number goes into the formula.
                changes[own.name] = case.values.get(own.name, own).xreplace({own: values[own]})
        laws = {owner: form.law(owner) for owner, form in instance.shape if form.is_law}
        for owner, form in instance.shape:
            if owner in self.case.policy.variables:
                changes[owner] = form.formula(owner, vocabulary(case.policy).argument(owner))
        return checked(case.at(changes)).at(laws)

    @cached_property
    def hints(self) -> list[float]:
        """The sizes at which the formulas' own constants may come to matter."""
        numbers = {abs(number) for number in self.exprs.atoms(sp.Rational) if number}
        powers = sorted({round(math.log10(k.p) - math.log10(k.q), 1) for k in numbers})
        return [10.0 ** (side * k) for k in powers if 0.8 < abs(k) < 250 for side in (1, -1)]

    def axes(self, shape: Shape) -> list[Axis]:
        axes = list(self._axes)
        for owner, form in shape:
            unit = self.units[owner if form.is_law else LIFE.name]
            for field in form.fields:
                own, usual = stand_ins.slot(owner, field), form.range_of(field)
                axis = Axis(own, Range(has_low=False), unit, usual, field == "k", True)
                if axis.is_exponent and form.is_law:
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
        exponents = sp.Tuple(*shapes, *ratios, *(power.exp for power in powers)).free_symbols
        sized = {
            own: self.units[role]
            for role in self.roles
            for place in self._places(role)
            for own in sp.Add.make_args(place)
        }
        axes = []
        for own in self.symbols:
            low = sp.S.Zero if own.is_positive else -sp.oo
            span = Range(low, has_low=own in self.domain.may_be_zero, integer=bool(own.is_integer))
            if self.case.symbols.get(own.name) == own:
                span = self.case.range(own.name)
            # No draw would hit a range such as 1 <= a < 1.0001.
            narrow = span if span.integer or own in self.moving else self._narrowed(span, own)
            is_slim = narrow != span and (narrow.high - narrow.low < abs(narrow.low) / 4) is sp.true
            span = narrow if is_slim else span
            sizes = (0.3, 3.0) if own in exponents else (0.6, 4.0) if own in sized else (0.5, 9.0)
            usual = _USUAL.get(own.name, sizes)
            axes.append(Axis(own, span, sized.get(own, 1.0), usual, own in exponents))
        return axes

    def instances(
        self, rounds: Sequence[Spread], rng: random.Random, run: int = 1
    ) -> Iterator[Instance]:
        """Each round takes every shape in turn, `run` times in a row."""
        empty = set()  # The shapes that have no instance.
        for spread in rounds:
            for shape in (each for each in self.shapes for _ in range(run) if each not in empty):
                try:
                    found = self.draw(shape, spread, rng)
                except NotComputable:
                    found = None
                    self.untested.add(shape)
                if found:
                    yield found
                elif spread is Spread.ORDINARY:
                    empty.add(shape)


def _is_inside(value: sp.Expr, span: Range) -> bool:
    return bool(
        (value - span.low).is_extended_positive and (span.high - value).is_extended_positive
    )
