"""Where a formula goes as a decision nears an end of its range."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import sympy as sp

from maintpol_sym.algebra.asymptotics import Asymptotics
from maintpol_sym.algebra.ends import value_at
from maintpol_sym.algebra.fractions import holds
from maintpol_sym.algebra.positivity import Sign
from maintpol_sym.algebra.provisos import Need, require
from maintpol_sym.derivation.arrangement import at_the_start
from maintpol_sym.derivation.slopes import is_gap_between_failures
from maintpol_sym.symbols.bindings import unnested
from maintpol_sym.symbols.functions import r
from maintpol_sym.verification.proof.discharge import unbounded_parts
from maintpol_sym.verification.proof.normal import normal
from maintpol_sym.verification.theorems.goals import Goal
from maintpol_sym.verification.theorems.knowledge import Knowledge
from maintpol_sym.verification.theorems.reasons import Known, Reason, needing, sharpest, worked

_far = sp.Dummy("far", positive=True)


class Limit(NamedTuple):
    """`value` may be an infinity, and may hold parts such as r(inf) that are so for some laws."""

    value: sp.Expr
    reason: Reason


@dataclass(frozen=True)
class End:
    known: Knowledge
    variable: sp.Symbol
    point: sp.Expr
    #: -1 for the lower end, and 1 for the upper.
    side: int

    def limits(self, expr: sp.Expr) -> Iterator[Limit]:
        """Forms of one limit, the most general first."""
        if not holds(expr, self.variable):
            yield Limit(expr, Reason())
            return
        for way in (self._substituted, self._as_stated, self._by_dominant_terms):
            for value, reason in way(expr):
                if (found := self._with_infinite_parts(value)) is not None:
                    yield Limit(found.value, reason + found.reason + self._finite(found.value))

    def limit(self, expr: sp.Expr) -> Limit | None:
        return next(self.limits(expr), None)

    def sign(self, expr: sp.Expr) -> Known:
        """Of the limit of `expr`."""
        found = Known()
        for value, reason in self.limits(expr):
            other = self.known.sign(value).because(reason)
            if other.sign.is_strict and not value.is_infinite:
                strict = Goal(other.sign.direction * value, sp.S.Zero, Sign.POSITIVE)
                other = other.because(strict.finiteness(self.known))
            found = sharpest(lambda old=found: old, lambda new=other: new)  # type: ignore[misc]
            if found.sign.is_strict or found.sign == Sign.ZERO:
                break
        return found

    def grows(self, expr: sp.Expr) -> Reason | None:
        """Why `expr` goes to infinity."""
        return next((reason for value, reason in self.limits(expr) if value == sp.oo), None)

    def _substituted(self, expr: sp.Expr) -> Iterator[Limit]:
        """An infinite value is left to the dominant terms, which know what may be zero."""
        own, point = self.variable, self.point
        if point == sp.oo:
            gaps = (part for part in expr.atoms(sp.Integral) if is_gap_between_failures(part, own))
            expr = expr.xreplace(dict.fromkeys(gaps, 1 / r(own)))
        if own.is_integer and point != sp.oo:
            work = partial(at_the_start, expr, own, point)
        elif self.side < 0:
            work = partial(at_the_start if self._starts_finite else value_at, expr, own, point)
        elif point == sp.oo:
            work = partial(value_at, expr, own, point)
        else:
            work = partial(value_at, expr.xreplace({own: point - _far}), _far, sp.S.Zero)
        value, reason = worked(work)
        if value is not None and not (value.is_infinite or value.has(sp.Limit, sp.nan, sp.zoo)):
            yield Limit(value, reason)

    @property
    def _starts_finite(self) -> bool:
        """Whether the hazard is finite at age 0."""
        return self.known.ageing.direction > 0

    def _as_stated(self, expr: sp.Expr) -> Iterator[Limit]:
        """In terms of a limit, or of an integral to infinity, that the claim itself speaks of."""
        seen = sp.Tuple(*self.known.defined, *(m.expr for m in self.known.domain.margins))
        for whole in sorted(seen.atoms(sp.Limit, sp.Integral, sp.Sum), key=sp.default_sort_key):
            part = self._before_the_end(whole) if whole.free_symbols <= seen.free_symbols else None
            if part is not None and (found := self.known.linear(expr, part, self.variable)):
                factor, rest, reason = found
                yield Limit(factor * whole + rest, reason)

    def _before_the_end(self, whole: sp.Expr) -> sp.Expr | None:
        """The formula in the decision whose limit `whole` is."""
        if holds(whole, self.variable):
            return None
        if isinstance(whole, sp.Limit):
            body, own, point, _ = whole.args
            return body.xreplace({own: self.variable}) if point == self.point else None
        body, own, low, high = unnested(whole)
        is_alike = isinstance(whole, sp.Sum) == bool(self.variable.is_integer)
        if not (is_alike and high == self.point == sp.oo and own != self.variable):
            return None
        return whole.func(body, (own, low, self.variable))

    def _by_dominant_terms(self, expr: sp.Expr) -> Iterator[Limit]:
        own, point = self.variable, self.point
        if own.is_integer and point != sp.oo:
            return
        for each in self.known.readings(expr):
            moved = each if point == sp.oo else each.xreplace({own: point - self.side / _far})
            if found := self._dominant(moved, own if point == sp.oo else _far):
                yield found

    def _dominant(self, expr: sp.Expr, variable: sp.Symbol) -> Limit | None:
        def sign(constant: sp.Expr) -> Sign:
            found = self.known.sign(constant)
            for proviso in found.reason.provisos | self._finite(constant).provisos:
                require(*proviso)
            return found.sign

        def end_of(part: sp.Expr) -> sp.Expr | None:
            if variable.is_integer and is_gap_between_failures(part, variable):
                return None
            value = value_at(part, variable, sp.oo)
            if value.has(sp.Limit) or (value.is_infinite and part.has(sp.Integral, sp.Sum)):
                return None
            return sp.oo if self.known.is_infinite(value) else value

        value, reason = worked(lambda: Asymptotics(variable, sign, end_of).limit(normal(expr)))
        return None if value is None else Limit(value, reason)

    def _with_infinite_parts(self, value: sp.Expr) -> Limit | None:
        """`value` as its one infinite part grows, if it has one."""
        parts = [] if value.is_infinite else unbounded_parts(value)
        infinite = [part for part in parts if self.known.is_infinite(part)]
        if not infinite:
            return Limit(value, Reason())
        return None if infinite[1:] else self._dominant(value.xreplace({infinite[0]: _far}), _far)

    def _finite(self, value: sp.Expr) -> Reason:
        """What is shown for every finite value of one part holds as that part grows. With a second
        part that may be infinite, the limit could be inf - inf or 0 inf, so the integrals must not.
        """
        parts = [] if value.is_infinite else unbounded_parts(value)
        areas = [part for part in parts if isinstance(part, sp.Integral | sp.Sum)]
        free = self.known.domain.case.laws
        areas = [area for area in areas if not free or self._may_diverge(area)]
        return sum((needing(Need.FINITE, area) for area in areas if parts[1:]), Reason())

    def _may_diverge(self, area: sp.Expr) -> bool:
        written = self.known.readings(area)[-1]
        return bool(written.has(sp.oo))
