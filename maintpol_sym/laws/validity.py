"""Whether what a user calls a law is one. Only a fault that is confirmed in balls is raised."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import sympy as sp
from flint import arb

from maintpol_sym.algebra.inversion import single_root
from maintpol_sym.base.errors import InputError
from maintpol_sym.laws.families import above_zero
from maintpol_sym.laws.fault_search import (
    BITS,
    Mask,
    SampledFormula,
    confirmed,
    dies_out,
    grid,
    onset,
    text,
)
from maintpol_sym.laws.formulas import at, u
from maintpol_sym.laws.law import FROM_FORMULA, Law, formulas, in_own_terms
from maintpol_sym.laws.requirements import check_arguments
from maintpol_sym.laws.values import is_array
from maintpol_sym.numerics.balls import BALLS, ball
from maintpol_sym.numerics.floats import estimate
from maintpol_sym.numerics.precision import is_known, precision, two_to
from maintpol_sym.numerics.program import Program
from maintpol_sym.numerics.roots import bracketed_root
from maintpol_sym.numerics.sign_changes import sign_changes
from maintpol_sym.printers.values import shown
from maintpol_sym.symbols.functions import Abstract, variable_of
from maintpol_sym.symbols.names import t
from maintpol_sym.symbols.random import Random
from maintpol_sym.symbols.special import Switch, WithBreakpoints, with_switches

_AGES = (sp.Rational(1, 100), sp.S.One, sp.Integer(30), sp.Integer(1000))
_FAR = 50_000
#: Chances that floats computed add up to 1 only within their rounding.
_MOST_MASSES, _MASS_TOLERANCE = 4096, 1e-14
_QUADRATURE_BITS = 80


def check_law(law: Law, role: str, oldest: sp.Expr = sp.oo) -> None:
    """Raises if a part of `law` whose arguments are all numbers is not a probability law.

    A repair-cost law that depends on the unit's age is tried at several ages below `oldest`.
    """
    cases = [("", law)]
    if variable_of(role) != t and t in law.free_symbols:
        ages = [age for age in _AGES if (oldest - age).is_extended_positive] or [oldest / 2]
        cases = [(f"at age t = {shown(age)}, ", _at_age(law, age)) for age in ages]
    for when, case in cases:
        try:
            check_arguments(case)
            _check_parts(case, variable_of(role))
        except InputError as error:
            raise InputError(f"{when}{error}") from None


def _at_age(law: Law, age: sp.Expr) -> Law:
    return law.mapped(lambda _, __, leaf: leaf if is_array(leaf) else leaf.xreplace({t: age}))


def _check_parts(law: Law, variable: sp.Symbol) -> None:
    given = dict(law.arguments)
    for part in given.values():
        if isinstance(part, Law):
            _check_parts(part, variable)
    if law.family in (*FROM_FORMULA, "truncated", "pmf"):
        unshifted = Law(law.family, tuple(item for item in law.arguments if item[0] != "shift"))
        several = any(is_array(leaf) for _, _, leaf in unshifted.leaves())
        is_open = several or any(leaf.has(Abstract, Random) for _, _, leaf in unshifted.leaves())
        if not is_open and unshifted.free_symbols <= {variable}:
            _check_numeric(unshifted, variable)


@lru_cache(maxsize=256)
def _check_numeric(law: Law, variable: sp.Symbol) -> None:
    given = dict(law.arguments)
    high = given.get("high", sp.oo)
    with precision(BITS), np.errstate(all="ignore"):
        if law.family in FROM_FORMULA:
            formula = in_own_terms(given["formula"], variable)
            kind = law.family
            if kind == "cut_off":
                if not (kept := ball(at(formula, 0))) > 0 or kept > 1:
                    raise InputError(f"the survival at 0 must be a chance, not {text(kept)}.")
                kind, formula = "survival", above_zero(formula, u)
            _Inspection(kind, formula, high, variable.name).run()
        elif law.family == "pmf":
            _check_masses(
                with_switches(given["formula"]), variable, given.get("low", sp.S.One), high
            )
        elif high != sp.oo:
            whole = formulas(given["law"], variable)
            if ball(high - whole.low) <= 0 or ball(at(whole.cdf, high)).is_zero():
                raise InputError(
                    f"{given['law']} has no probability below high={shown(high)}, "
                    "so truncation leaves nothing. Give a larger high."
                )


def _check_masses(mass: sp.Expr, variable: sp.Symbol, low: sp.Expr, high: sp.Expr) -> None:
    """Raises unless the chances add up to 1, and none of the first few thousand is negative."""
    points = np.arange(int(low), int(min(high, low + _MOST_MASSES)) + 1.0)
    curve = SampledFormula(mass.xreplace({variable: u}), points)
    for point in points[curve.signs < 0][:1]:
        raise InputError(f"the pmf is negative at j = {point:g}.")
    j = sp.Dummy("j", integer=True)
    total = ball(sp.Sum(mass.xreplace({variable: j}), (j, low, high)))
    if not abs(total - 1) < _MASS_TOLERANCE:
        found = f"to {text(total)}" if is_known(total) else "to no number that could be found"
        raise InputError(
            f"the pmf must add up to 1, but from j = {low} it adds up {found}. "
            "Its first and last j are given as low= and high=."
        )


@dataclass
class _Fault:
    """What is wrong, the index of a point where it shows, and the test for any point."""

    complaint: str
    index: int
    shows_at: Callable[[arb], bool]


class _Inspection:
    """The checks of one formula, which is a hazard, a survival, a cdf or a density."""

    def __init__(self, kind: str, formula: sp.Expr, high: sp.Expr, name: str) -> None:
        self.kind, self.high, self.name = kind, high, name
        self.formula = 1 - formula if kind == "cdf" else formula
        self.points = grid(high)
        self.curve = SampledFormula(self.formula, self.points)

    def run(self) -> None:
        {"hazard": self._hazard, "density": self._density}.get(self.kind, self._survival)()

    def _point(self, index: int) -> arb:
        return arb(float(self.points[index]))

    def _place(self, point: arb) -> str:
        return f"{self.name} = {text(point)}"

    def _error(self, complaint: str) -> InputError:
        return InputError(f"the {self.kind} {complaint}.")

    def _search(self, complaint: str, suspects: Mask, shows: Callable) -> Iterator[_Fault]:
        index = confirmed(suspects, lambda k: shows(self._point(k)))
        if index is not None:
            yield _Fault(f"{complaint} at {self._place(self._point(index))}", index, shows)

    def _sign_faults(self) -> Iterator[_Fault]:
        negative = "exceeds 1" if self.kind == "cdf" else "is negative"
        yield from self._search(negative, self.curve.signs < 0, lambda x: self.curve(x) < 0)
        if not np.isnan(self.curve.values).any():
            return
        # NaN alone may be an overflow or 0/0, so a root or logarithm must be found to blame.
        for node in sorted(self.formula.atoms(sp.Pow, sp.log), key=sp.default_sort_key):
            if not (node.is_Pow and node.exp.is_integer) and not node.args[0].is_positive:
                inside = SampledFormula(node.args[0], self.points)
                yield from self._search(
                    "is not a real number",
                    (inside.signs < 0) & np.isnan(self.curve.values),
                    lambda x, inside=inside: inside(x) < 0 and not is_known(self.curve(x)),
                )

    def _first(self, faults: list[_Fault]) -> tuple[_Fault, arb] | tuple[None, None]:
        """The first of `faults`, and a point just before any of them begins."""
        if not faults:
            return None, None
        first = min(faults, key=lambda fault: fault.index)
        start = onset(
            lambda x: any(fault.shows_at(x) for fault in faults) or not is_known(self.curve(x)),
            self._point(0) * two_to(-64),
            self._point(first.index),
        )
        return first, start

    def _ends_at(self, event: str, point: arb) -> InputError:
        end = text(point, 15)
        exactly = " (its exact value, as a formula)" if len(end) > 15 else ""
        return self._error(
            f"{event} at {self.name} = {end}, so the support ends there. Give high={end}{exactly}"
        )

    def _not_the_end(self, complaint: str) -> InputError:
        high = shown(self.high)
        return self._error(
            f"{complaint}, so the support does not end at high={high}. "
            f"To cut a law off there, write truncated(LAW, high={high})"
        )

    def _towards_the_end(self) -> list[tuple[arb, arb]]:
        """Two points close to the end of the support, each with its scale of distance."""
        if self.high == sp.oo:
            # Inexact points, so that an oscillating formula gives its whole range.
            return [(two_to(power) / 3,) * 2 for power in (_FAR, 2 * _FAR)]
        end = ball(self.high)
        return [(end - end * two_to(-power), end * two_to(-power)) for power in (100, 200)]

    def _survival(self) -> None:
        curve, is_cdf = self.curve, self.kind == "cdf"

        def value(survival: arb) -> str:
            return text(1 - survival if is_cdf else survival)

        start = curve(arb(0))
        noise = 0 if is_known(start) else two_to(-40)
        start = start if is_known(start) else curve(two_to(-_FAR))
        if abs(start - 1) > noise:
            raise self._error(f"must be {value(arb(1))} at {self.name} = 0, not {value(start)}")
        slope, turn = (
            SampledFormula(self.formula.diff(u), self.points),
            "falls" if is_cdf else "rises",
        )
        reaches = f"reaches {value(arb(0))}"
        fault, before = self._first(
            [
                *self._sign_faults(),
                *self._search(turn, slope.signs > 0, lambda x: slope(x) > 0),
                *self._search(reaches, curve.values == 0, lambda x: curve(x).is_zero()),
            ]
        )
        if fault:
            nearly_zero = curve(before) < curve(before * (1 - two_to(-20))) / 8
            raise self._ends_at(reaches, before) if nearly_zero else self._error(fault.complaint)
        jump = confirmed(
            np.diff(curve.values) > 1e-12,
            lambda k: curve(self._point(k + 1)) > curve(self._point(k)),
        )
        if jump is not None:
            raise self._error(f"{turn} just before {self._place(self._point(jump + 1))}")
        self._check_continuous()
        near, far = (curve(point) for point, _ in self._towards_the_end())
        if far > 0 and near - far < far * two_to(-20):
            if self.high != sp.oo:
                raise self._not_the_end(f"is still {value(far)} at {self._place(ball(self.high))}")
            raise self._error(
                f"tends to {value(far)}, not {value(arb(0))}, as {self.name} grows, "
                "so the law does not reach probability 1"
            )

    def _check_continuous(self) -> None:
        """A jump is probability at one point, which no density shows."""
        for switch in sorted(self.formula.atoms(Switch), key=sp.default_sort_key):
            root = single_root(switch.args[0], u)
            if root is not None and 0 < (point := ball(root)) < ball(self.high):
                left, right = (self.curve(point * (1 + side * two_to(-100))) for side in (-1, 1))
                if left - right > 1e-12:
                    raise self._error(f"jumps at {self._place(point)}, but must be continuous")

    def _poles(self) -> Iterator[arb]:
        """A point just before each place where a denominator changes its sign."""
        for node in sorted(self.formula.atoms(sp.Pow), key=sp.default_sort_key):
            if node.exp.is_negative and not node.base.is_positive:
                below = SampledFormula(node.base, self.points)
                left, right, _ = sign_changes(below.signs)
                if left.size:
                    yield below.crossing(self._point(left[0]), self._point(right[0]))

    def _hazard(self) -> None:
        curve = self.curve
        fault, before = self._first(list(self._sign_faults()))
        poles = [pole for pole in self._poles() if not fault or pole < before]
        for point in sorted(poles) + ([before] if fault else []):
            steps = (point * two_to(-power) for power in (45, 90))
            heights = [curve(point - step) * step for step in steps]
            if heights[1] > 0 and not dies_out(heights):
                raise self._ends_at("becomes infinite", point)
        if fault:
            raise self._error(fault.complaint)
        near, far = (curve(point) * point for point in (two_to(-_FAR), two_to(-2 * _FAR)))
        if far > 0 and far > near / 3:
            raise self._error(f"has an infinite integral from {self.name} = 0, so nothing survives")
        if dies_out([curve(point) * scale for point, scale in self._towards_the_end()]):
            if self.high != sp.oo:
                raise self._not_the_end("has a finite integral, and leaves some probability")
            raise self._error(
                f"has a finite integral as {self.name} grows, "
                "so the law does not reach probability 1"
            )

    def _mass(self, marks: list[sp.Expr]) -> Program:
        """The integral of the density up to `u`."""
        v = sp.Dummy("v", positive=True)
        body = WithBreakpoints(at(self.formula, v), *marks) if marks else at(self.formula, v)
        return Program([sp.Integral(body, (v, 0, u))], [u])

    def _density(self) -> None:
        curve, faults = self.curve, list(self._sign_faults())
        fault, before = self._first(faults)
        positive = np.flatnonzero(curve.values > 0)
        if not fault and len(positive) and curve(self._towards_the_end()[0][0]).is_zero():
            last = self._point(-1)
            before = onset(lambda x: curve(x).is_zero(), self._point(positive[-1]), last)
        top = ball(self.high) if before is None else before
        shares = np.cumsum(np.where(curve.signs > 0, curve.values, 0) * np.gradient(self.points))
        places = np.searchsorted(
            shares, np.array([0.001, 0.1, 0.5, 0.9, 0.999]) * min(shares[-1], 1)
        )
        marks = [sp.Rational(x) for x in np.unique(self.points.take(places, mode="clip"))]
        programs = [self._mass(marks), self._mass([])]
        quick = (estimate(program, float(top))[0].value for program in programs)
        if before is None and any(abs(mass - 1) < 1e-11 for mass in quick):
            return
        with precision(_QUADRATURE_BITS):
            # Either way of splitting the range may miss a narrow peak, so both must see the fault.
            masses = [program.on(BALLS)(top)[0] for program in programs]
            if not all(abs(mass - 1) > 1e-12 for mass in masses):
                if before is not None and any(abs(mass - 1) < 1e-12 for mass in masses):
                    raise self._ends_at("has used up probability 1", before)
                if fault:
                    raise self._error(fault.complaint)
                return
            hint = self._whole_by(programs[0], top) if masses[0] > 1 else ""
        if fault:
            raise self._error(fault.complaint + hint)
        if masses[0] < 1 and self.high != sp.oo:
            hint = f". To cut a law off there, write truncated(LAW, high={shown(self.high)})"
        span = f"from {self.name} = 0 to {shown(self.high)}"
        raise self._error(f"must integrate to 1 {span}, not to {text(masses[0], 12)}{hint}")

    def _whole_by(self, mass: Program, top: arb) -> str:
        """A sentence that offers the point at which the integral reaches 1."""

        def excess(point: arb) -> arb:
            return mass.on(BALLS)(point)[0] - 1

        low, high = self._point(0), top if top.is_finite() else self._point(-1)
        if not (excess(low) < 0 < excess(high) and excess(high).is_finite()):
            return ""
        end = text(bracketed_root(excess, low, high, 54).mid(), 15)
        return f". If the support ends at {self.name} = {end}, give high={end}"
