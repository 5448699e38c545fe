"""The renewal function of a law: the mean number of failures by a time, if each renews the unit."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import sympy as sp

from maintpol_sym.algebra.integrals import closed_integral
from maintpol_sym.base.errors import NotComputable
from maintpol_sym.laws.convolutions import lattice_renewals
from maintpol_sym.laws.formulas import ONE, ZERO, Formulas, at, cumulated, u
from maintpol_sym.laws.law import Law, formulas
from maintpol_sym.symbols.names import t, unused
from maintpol_sym.symbols.probabilities import GammaP
from maintpol_sym.symbols.special import Binder, Switch, WithBreakpoints

_MOST_STAGES = 4
_SPLIT_HAZARDS = (sp.Rational(1, 100), ONE, sp.Integer(8))


class LaterRenewals(Binder):
    """`LaterRenewals(S, u, time, age, discount, order, power)`: the renewals after the first.

    With g the Laplace transform, at s + discount, of the density of the life left at `age`, this
    is the inverse transform of s^(order - 1) g (g/(1 - g))^power. Power 0 is the first
    renewal. Powers above 1 arise in derivatives by the age, under which the family is closed.
    """

    operation = "renewals"

    def relative(self, more_order: int, more_power: int) -> sp.Expr:
        """Another member of the family. The first renewal, power 0, is mostly in closed form."""
        survival, own, time, age, discount, order, power = self.args
        order, power = order + more_order, power + more_power
        if power == -1:
            return 1 - self
        if power == 0 and (order > 0 or discount == 0):
            cdf = 1 - _left(survival.xreplace({own: u}), age)
            return _discounted(cdf, time, discount, order)
        return self.func(*self.args[:5], order, power)

    def _eval_derivative(self, variable: sp.Symbol) -> sp.Expr | None:
        survival, own, time, age, discount, _, power = self.args
        if variable in (survival.free_symbols - {own}) | discount.free_symbols:
            return None
        by_time, other = self.relative(1, 0), self.relative
        if variable not in age.free_symbols:
            return by_time * time.diff(variable)
        # The derivative of g by the age is (s + discount) g - hazard (1 - g).
        hazard = (-survival.diff(own) / survival).xreplace({own: age})
        by_age = (power + 1) * (by_time + discount * self - hazard * other(0, -1))
        by_age += power * (other(1, 1) + discount * other(0, 1) - hazard * self)
        return by_time * time.diff(variable) + by_age * age.diff(variable)

    def _written(self, printer: Any, name: str) -> str:
        time, age, discount, order, power = self.operands
        shown = [time, age, discount][: 3 if discount != 0 else 2 if age != 0 else 1]
        arguments = ", ".join(printer._print(item) for item in shown)
        return name.format(power + 1) + "'" * int(order) + f"({arguments})"

    def _latex(self, printer: Any) -> str:
        return self._written(printer, "m_{{{}}}")

    def _sympystr(self, printer: Any) -> str:
        return self._written(printer, "m{}")


def renewal_function(
    law: Law, time: sp.Expr, age: sp.Expr = ZERO, order: int = 0, discount: sp.Expr = ZERO
) -> sp.Expr:
    """The renewal function m(time), or its derivative of that `order`.

    Every unit is put in at `age`. With a `discount` rate, the integral of exp(-discount t) m'(t)
    from 0 to `time` takes the place of m. For a discrete law, order 1 is m(time) - m(time - 1).
    """
    time, age, discount = (ONE * value for value in (time, age, discount))
    if law.is_discrete:
        if age != 0 or discount != 0 or order > 1:
            raise NotComputable(
                f"{law} is discrete, so its renewals have no age, discount or slope."
            )
        total = lattice_renewals(law, time)
        return total - lattice_renewals(law, time - 1) if order else total
    life = formulas(law, t)
    if time == sp.oo:
        return _at_infinity(life, age, order, discount)
    if time == 0 and order == 0:
        return ZERO
    if age == 0 and (dead := dict(life.jumps).get(ZERO)):
        # Each unit that is put in takes 1/(1 - dead) tries, and so does the first.
        working = replace(life, survival=life.survival / (1 - dead), power_law=None)
        working = replace(working, cdf=(life.cdf - dead) / (1 - dead))
        later = _of_formulas(law, working, time, age, order, discount)
        return (later + dead * int(order == 0)) / (1 - dead)
    return _of_formulas(law, life, time, age, order, discount)


def _of_formulas(
    law: Law, life: Formulas, time: sp.Expr, age: sp.Expr, order: int, discount: sp.Expr
) -> sp.Expr:
    closed = _closed_form(law, life, age)
    if closed is not None and (discount == 0 or not closed.has(sp.Sum)):
        return _discounted(closed, time, discount, order)
    later = LaterRenewals(*_bound(life.survival), time, age, discount, ONE * order, ONE)
    # The law's own distribution function keeps its digits where it is tiny.
    plain = age == 0 and discount == 0 and order == 0
    general = (at(life.cdf, time) if plain else later.relative(0, -1)) + later
    if law.family == "uniform" and life.low == 0:
        first_span = _discounted(sp.exp(u / (life.high - age)) - 1, time, discount, order)
        return Switch(time - (life.high - age), general, first_span)
    return general


@lru_cache(maxsize=16)
def _bound(survival: sp.Expr) -> tuple[sp.Expr, sp.Symbol]:
    """`survival` in a variable of its own. For a table that takes a while."""
    own = sp.Dummy("v", positive=True)
    return at(survival, own), own


def _left(survival: sp.Expr, age: sp.Expr) -> sp.Expr:
    """The survival function of the life that is left at `age`."""
    if age == 0:
        return survival
    if isinstance(survival, sp.exp):
        return sp.exp(at(survival.exp, age + u) - at(survival.exp, age))
    return at(survival, age + u) / at(survival, age)


def _over_life(life: Formulas, age: sp.Expr, weight: sp.Expr) -> sp.Expr:
    """The integral of `weight` times the survival function of the life left at `age`."""
    if weight == 1 and age == 0 and life.mean is not None:
        return life.mean
    own = sp.Dummy("v", positive=True)
    body = at(weight * _left(life.survival, age), own)
    if (closed := closed_integral(body, own, ZERO, sp.oo)) is not None:
        return closed
    past = at(life.cumulative_hazard, age) if age != 0 else ZERO
    marks = [
        mark.xreplace({cumulated: past + k}) - age
        for mark in life.quantiles
        for k in _SPLIT_HAZARDS
    ]
    return sp.Integral(WithBreakpoints(body, *marks), (own, 0, sp.oo))


def _at_infinity(life: Formulas, age: sp.Expr, order: int, discount: sp.Expr) -> sp.Expr:
    if discount != 0:
        # With g the mean discount factor of a life, this is 1 - g, and the renewals are g/(1 - g).
        complement = discount * _over_life(life, age, sp.exp(-discount * u))
        return 1 / complement - 1 if order == 0 else ZERO
    return sp.oo if order == 0 else 1 / _over_life(life, age, ONE) if order == 1 else ZERO


def _discounted(count: sp.Expr, time: sp.Expr, discount: sp.Expr, order: int) -> sp.Expr:
    """A derivative of the integral, up to `time`, of exp(-discount u) against `count` of u."""
    factor = sp.exp(-discount * u)
    if order > 0:
        return at(sp.diff(factor * count.diff(u), u, order - 1), time)
    if discount == 0:
        return at(count, time)
    own = sp.Dummy("v", positive=True)
    body = at(factor * count.diff(u), own)
    closed = closed_integral(body, own, ZERO, time)
    return sp.Integral(body, (own, 0, time)) if closed is None else closed


def _closed_form(law: Law, life: Formulas, age: sp.Expr) -> sp.Expr | None:
    """The renewal function of u, for an exponential law or a gamma law whose shape is a number."""
    if life.low != 0:
        return None
    if life.power_law is not None and life.power_law[1] == 1:
        return u / life.power_law[0]
    shape = dict(law.arguments).get("shape", ONE)
    if law.family != "gamma" or not shape.is_number or (age != 0 and shape != 1):
        return None
    z = u * shape / life.mean
    if shape not in range(1, _MOST_STAGES + 1):
        index = sp.Symbol(unused("kjn", z).name, positive=True, integer=True)
        return sp.Sum(GammaP(index * shape, z), (index, 1, sp.oo))
    # Partial fractions: one term for each root of unity, exp(2i angle), other than 1.
    angles = [sp.pi * j / shape for j in range(1, int(shape))]
    waves = (
        sp.exp(-2 * sp.sin(a) ** 2 * z) * sp.sin(a + z * sp.sin(2 * a)) / sp.sin(a) for a in angles
    )
    return z / shape - (shape - 1) / (2 * shape) + sp.Add(*waves) / (2 * shape)
