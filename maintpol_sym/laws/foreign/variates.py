"""A law on the whole line, as other libraries have them, and the law above 0 that it leads to."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import sympy as sp

from maintpol_sym.base.errors import InputError
from maintpol_sym.laws.assembly import assembled
from maintpol_sym.laws.formulas import ONE, ZERO
from maintpol_sym.laws.law import Law
from maintpol_sym.laws.table_columns import life_rows
from maintpol_sym.laws.table_rows import Table
from maintpol_sym.numerics.balls import ball
from maintpol_sym.numerics.precision import precision
from maintpol_sym.symbols.names import t
from maintpol_sym.symbols.special import Switch

x = sp.Dummy("x", real=True)


@dataclass(frozen=True)
class Variate:
    #: Gives the survival function in `x`, from `low` to `high`. A named law seldom needs it.
    formula: Callable[[], sp.Expr]
    low: sp.Expr = ZERO
    high: sp.Expr = sp.oo
    #: Our own law of it, given that it is positive, if there is one with closed forms.
    named: Law | None = None
    #: Its density, where the survival function is only an integral of that.
    density: sp.Expr | None = None
    #: Its name in scipy.stats, its shapes, its location and its scale, if it has them.
    standard: tuple[str, tuple[sp.Expr, ...], sp.Expr, sp.Expr] | None = None
    #: The shares of all units that are dead on arrival and that never fail. It is of the rest.
    dead: sp.Expr = ZERO
    endless: sp.Expr = ZERO
    #: The share that is left of a table from which what lay below 0 is already cut off.
    kept: float = 1.0

    def survival(self, point: sp.Expr) -> sp.Expr:
        """At any point of the line."""
        if point.is_number and not self.low < point < self.high:
            return ONE if point <= self.low else ZERO
        inside = self.formula().xreplace({x: point})
        inside = inside if self.high == sp.oo else Switch(self.high - point, inside, ZERO)
        return inside if self.low == -sp.oo else Switch(point - self.low, inside, ONE)

    def moved(self, forth: sp.Expr, back: sp.Expr, rising: bool = True) -> "Variate":
        """That of the monotone function `forth` of `x`, whose inverse is `back`."""
        ends = [sp.limit(forth, x, e, side) for e, side in ((self.low, "+"), (self.high, "-"))]
        survival = self.formula().xreplace({x: back})
        density = self.density and self.density.xreplace({x: back}) * back.diff(x)
        if rising:
            return Variate(lambda: survival, ends[0], ends[1], density=density)
        return Variate(lambda: 1 - survival, ends[1], ends[0], density=density and -density)

    def within(self, low: sp.Expr, high: sp.Expr) -> "Variate":
        """Given that it lies from `low` to `high`."""
        low, high = max(low, self.low), min(high, self.high)
        first, last = self.survival(low), self.survival(high)
        is_named = self.named is not None and 0 <= low == self.low
        return Variate(
            lambda: (self.formula() - last) / (first - last),
            low,
            high,
            assembled("truncated", law=self.named, high=high) if is_named else None,
        )

    def law(self) -> tuple[Law, float]:
        """Our law of it, given that it is not negative; and the chance of that."""
        if self.high <= 0:
            raise InputError("It has no probability above 0.")
        law, kept = self._above_zero(), ONE
        if self.low < 0:
            with precision(64):
                kept = sp.Rational(repr(float(ball(self.survival(ZERO)))))
        failing = (1 - self.dead - self.endless) * kept
        if self.endless:
            law = assembled("never_fails", law=law, share=self.endless / (self.endless + failing))
        whole = self.dead + self.endless + failing
        if self.dead:
            law = assembled("dead_on_arrival", law=law, share=self.dead / whole)
        return law, float(whole) * self.kept

    def _above_zero(self) -> Law:
        if self.named is not None:
            return self.named
        high = None if self.high == sp.oo else self.high - max(self.low, 0)
        if self.low < 0:
            return assembled("cut_off", formula=self.formula().xreplace({x: t}), high=high)
        kind, own = (
            ("survival", self.formula()) if self.density is None else ("density", self.density)
        )
        formula = own.xreplace({x: t + self.low})
        return assembled(kind, formula=formula, high=high, shift=self.low or None)


def of_law(law: Law) -> Variate:
    """One that is not transformed any further."""
    return Variate(_no_formula, named=law)


def _no_formula() -> sp.Expr:
    raise InputError("A tabulated or discrete law cannot be transformed or combined here.")


def of_table(ages: Any, survival: Any, between: str, notes: tuple[str, ...] = ()) -> Variate:
    rows = life_rows(ages=ages, survival=survival, between=between)
    return of_law(assembled("life_table", rows=Table(replace(rows, notes=notes + rows.notes))))


def mixture(weights: Sequence[sp.Expr], parts: Sequence[Variate]) -> Variate:
    """Weights that a fit gave add up to 1 only roughly, and the libraries take them as they are."""
    shares = [weight / sum(weights) for weight in weights]
    whole = Variate(
        lambda: sp.Add(*(w * part.survival(x) for w, part in zip(shares, parts, strict=True))),
        min(part.low for part in parts),
        max(part.high for part in parts),
    )
    if whole.low < 0:
        return whole
    arguments: dict[str, Any] = {}
    is_near = abs(sum(weights) - 1) < len(weights) * 2**-52
    for k, (weight, part) in enumerate(zip(weights if is_near else shares, parts, strict=True), 1):
        arguments |= {f"weight{k}": weight, f"law{k}": part.law()[0]}
    return replace(whole, named=assembled("mixture", **arguments))


def earliest(parts: Sequence[Variate]) -> Variate:
    whole = Variate(
        lambda: reduce(sp.Mul, (part.survival(x) for part in parts)),
        min(part.low for part in parts),
        min(part.high for part in parts),
    )
    if whole.low < 0:
        return whole
    laws = {f"law{k}": part.law()[0] for k, part in enumerate(parts, 1)}
    return replace(whole, named=assembled("competing_risks", **laws))
