"""Random numbers from a law.

All work is in the cumulative hazard H, a value of which is called `cumulated`. A unit of age x next
fails where H has risen to H(x) + E, with E standard exponential. No survival probability is formed,
so none underflows.
"""

from collections.abc import Mapping
from functools import lru_cache, partial, reduce
from types import MappingProxyType
from typing import Any

import numpy as np
import sympy as sp
from flint import arb
from numpy.random import Generator
from scipy import special

from maintpol_sym.algebra.integrals import closed_integral
from maintpol_sym.base.cache import cached_property
from maintpol_sym.laws.law import FAMILIES as RECORDS
from maintpol_sym.laws.law import FROM_FORMULA, Law
from maintpol_sym.numerics.balls import BALLS
from maintpol_sym.numerics.floats import Array, estimate, evaluate
from maintpol_sym.numerics.precision import precision
from maintpol_sym.numerics.program import Program
from maintpol_sym.numerics.roots import bisect_positive
from maintpol_sym.simulation.families import FAMILIES
from maintpol_sym.simulation.table_draws import INSTANT, TableCurve
from maintpol_sym.simulation.tables import InverseTable, Primitive
from maintpol_sym.simulation.whole_numbers import looked_up, searched, walked
from maintpol_sym.symbols.names import t
from maintpol_sym.symbols.special import with_switches

#: For each symbol in a law's arguments, such as the age of the unit, its value at each draw.
Given = Mapping[sp.Symbol, Any]
NOTHING: Given = MappingProxyType({})
#: No unit has so many failures. The cumulative hazard never falls, and beyond this it is dear.
_OUT_OF_REACH = 1e12


class LawSampler:
    """A law in `variable`. It `varies` from draw to draw if it has other symbols.

    Where their values put an argument out of range, every result is NaN.
    """

    def __init__(self, law: Law, variable: sp.Symbol) -> None:
        self.law, self.given = law, dict(law.arguments)
        self.symbols = sorted(law.free_symbols - {variable}, key=str)
        self.varies = bool(self.symbols)
        self.parts = [sampler(v, variable) for v in self.given.values() if isinstance(v, Law)]
        self._numbers = {
            name: Program([value], sorted(value.free_symbols, key=str))
            for name, value in law.arguments
            if name not in ("formula", "rows") and not isinstance(value, Law)
        }

    def arguments(self, at: Given) -> dict[str, Array]:
        found = {}
        for name, program in self._numbers.items():
            value = evaluate(program, *(at[own] for own in program.arguments))[0]
            found[name] = value if self.law.is_signed(name) else np.where(value >= 0, value, np.nan)
        return found

    def cumulative_hazard(self, x: Any, at: Given = NOTHING) -> Array:
        """The cumulative hazard at `x`."""
        raise NotImplementedError

    def quantile(self, cumulated: Any, at: Given = NOTHING) -> Array:
        """Where the cumulative hazard reaches `cumulated`."""
        if not self.varies:
            return self._inverse(cumulated)
        return bisect_positive(
            lambda x: ~(self.cumulative_hazard(x, at) < cumulated), np.shape(cumulated), 1e-10
        )

    @property
    def may_die_out(self) -> bool:
        """Whether the cumulative hazard may be bounded, so that failures come to an end."""
        return any(part.may_die_out for part in self.parts)

    def draw(self, random: Generator, shape: Any, at: Given = NOTHING) -> Array:
        """An array of independent values."""
        return self.quantile(random.standard_exponential(shape), at)

    @cached_property
    def _inverse(self) -> InverseTable:
        return InverseTable(self.cumulative_hazard)


class _Named(LawSampler):
    def arguments(self, at: Given) -> dict[str, Array]:
        found = super().arguments(at)
        for other, usual in RECORDS[self.law.family].reciprocals.items():
            if other in found:
                found[usual] = 1 / found.pop(other)
        if "low" in found:
            found["low"] = np.where(found["low"] <= found["high"], found["low"], np.nan)
        record = RECORDS[self.law.family]
        for name in (*record.at_most_one, *record.below_one):
            found[name] = np.where(found[name] <= 1, found[name], np.nan)
        return found

    def cumulative_hazard(self, x: Any, at: Given = NOTHING) -> Array:
        return FAMILIES[self.law.family].cumulative_hazard(x, **self.arguments(at))

    def quantile(self, cumulated: Any, at: Given = NOTHING) -> Array:
        closed, arguments = FAMILIES[self.law.family].quantile, self.arguments(at)
        if closed:
            return closed(cumulated, **arguments)
        if self.law.family == "gamma" and (self.varies or not 0 < arguments["scale"] < np.inf):
            return arguments["scale"] * self._of_unit_scale(cumulated, arguments["shape"])
        if self.law.is_discrete:
            rising = partial(self.cumulative_hazard, at=at)
            return (searched if self.varies else looked_up)(rising, cumulated)
        return super().quantile(cumulated, at)

    def _of_unit_scale(self, cumulated: Array, shape: Array) -> Array:
        if self.given["shape"].free_symbols:
            return np.where(shape == 0, 0.0, special.gammainccinv(shape, np.exp(-cumulated)))
        unit = Law("gamma", (("shape", self.given["shape"]), ("scale", sp.S.One)))
        return sampler(unit, t).quantile(cumulated)

    def draw(self, random: Generator, shape: Any, at: Given = NOTHING) -> Array:
        if self.law.family != "gamma":
            return super().draw(random, shape, at)
        arguments = self.arguments(at)
        return random.standard_gamma(arguments["shape"], shape) * arguments["scale"]


class _Shifted(LawSampler):
    def cumulative_hazard(self, x: Any, at: Given = NOTHING) -> Array:
        return self.parts[0].cumulative_hazard(np.maximum(x - self.arguments(at)["shift"], 0), at)

    def quantile(self, cumulated: Any, at: Given = NOTHING) -> Array:
        return self.parts[0].quantile(cumulated, at) + self.arguments(at)["shift"]

    def draw(self, random: Generator, shape: Any, at: Given = NOTHING) -> Array:
        return self.parts[0].draw(random, shape, at) + self.arguments(at)["shift"]


class _Truncated(LawSampler):
    def cumulative_hazard(self, x: Any, at: Given = NOTHING) -> Array:
        high = self.arguments(at)["high"]
        own, cut = (
            self.parts[0].cumulative_hazard(x, at),
            self.parts[0].cumulative_hazard(high, at),
        )
        cumulated = own - np.log(np.expm1(np.minimum(own - cut, 0)) / np.expm1(-cut))
        return np.where((x >= high) | np.isinf(own), np.inf, cumulated)

    def quantile(self, cumulated: Any, at: Given = NOTHING) -> Array:
        high = self.arguments(at)["high"]
        cut = self.parts[0].cumulative_hazard(high, at)
        failed = np.expm1(-cumulated) * np.expm1(-cut)
        late = -np.logaddexp(-cut, np.log(-np.expm1(-cut)) - cumulated)
        own = np.where(failed < 0.5, -np.log1p(-failed), late)
        return np.minimum(self.parts[0].quantile(own, at), high)


class _Mixture(LawSampler):
    def cumulative_hazard(self, x: Any, at: Given = NOTHING) -> Array:
        weights = self.arguments(at).values()
        pairs = [
            (w, part.cumulative_hazard(x, at)) for w, part in zip(weights, self.parts, strict=True)
        ]
        # A part whose formula has given out is beyond the range of floats, and counts for nothing.
        known = [(w, np.where(np.isnan(cumulated), np.inf, cumulated)) for w, cumulated in pairs]
        failed = sum(-w * np.expm1(-cumulated) for w, cumulated in known)
        late = -reduce(np.logaddexp, (np.log(w) - cumulated for w, cumulated in known))
        lost = reduce(np.logical_or, (np.isnan(cumulated) for _, cumulated in pairs)) & (late > 600)
        return np.where(failed < 0.5, -np.log1p(-failed), np.where(lost, np.nan, late))

    def draw(self, random: Generator, shape: Any, at: Given = NOTHING) -> Array:
        left, values = random.random(shape), np.full(shape, np.nan)
        for weight, part in zip(self.arguments(at).values(), self.parts, strict=True):
            chosen = (left >= 0) & (left < weight)
            own = {name: np.broadcast_to(value, shape)[chosen] for name, value in at.items()}
            values[chosen] = part.draw(random, np.count_nonzero(chosen), own)
            left = left - weight
        return values


class _Competing(LawSampler):
    def cumulative_hazard(self, x: Any, at: Given = NOTHING) -> Array:
        return reduce(np.add, (part.cumulative_hazard(x, at) for part in self.parts))

    def draw(self, random: Generator, shape: Any, at: Given = NOTHING) -> Array:
        return reduce(np.minimum, (part.draw(random, shape, at) for part in self.parts))


class _DeadOnArrival(LawSampler):
    def _at_once(self, at: Given) -> Array:
        return -np.log1p(-self.arguments(at)["share"])

    def cumulative_hazard(self, x: Any, at: Given = NOTHING) -> Array:
        return self.parts[0].cumulative_hazard(x, at) + self._at_once(at) * np.minimum(
            x / INSTANT, 1
        )

    def quantile(self, cumulated: Any, at: Given = NOTHING) -> Array:
        rest = cumulated - self._at_once(at)
        later = self.parts[0].quantile(np.where(rest <= 0, 1.0, rest), at)
        return np.where(rest <= 0, INSTANT * cumulated / self._at_once(at), later)


class _NeverFails(LawSampler):
    @property
    def may_die_out(self) -> bool:
        return True

    def cumulative_hazard(self, x: Any, at: Given = NOTHING) -> Array:
        own = self.parts[0].cumulative_hazard(x, at)
        return -np.log1p((1 - self.arguments(at)["share"]) * np.expm1(-own))

    def quantile(self, cumulated: Any, at: Given = NOTHING) -> Array:
        failed = -np.expm1(-cumulated) / (1 - self.arguments(at)["share"])
        own = self.parts[0].quantile(np.where(failed >= 1, 1.0, -np.log1p(-failed)), at)
        return np.where(failed >= 1, np.inf, own)


class _Tabulated(LawSampler):
    def __init__(self, law: Law, variable: sp.Symbol) -> None:
        super().__init__(law, variable)
        self._curve = TableCurve(self.given["rows"].rows)

    @property
    def may_die_out(self) -> bool:
        return self.given["rows"].rows.after == 0

    def cumulative_hazard(self, x: Any, at: Given = NOTHING) -> Array:
        return self._curve.cumulative_hazard(np.asarray(x, float))

    def quantile(self, cumulated: Any, at: Given = NOTHING) -> Array:
        return self._curve.quantile(np.asarray(cumulated, float))


class _FromFormula(LawSampler):
    """A hazard or a density is integrated in a table, unless it varies."""

    def __init__(self, law: Law, variable: sp.Symbol) -> None:
        super().__init__(law, variable)
        x = sp.Dummy("x", positive=True)
        formula = with_switches(self.given["formula"]).xreplace({variable: x})
        self._tabulated = law.family in ("hazard", "density") and not self.varies
        # A hazard that jumps for ever is followed only as far as it is asked for.
        self._jumps = (
            self._tabulated and law.family == "hazard" and formula.has(sp.floor, sp.ceiling)
        )
        self._program = Program(
            [formula if self._tabulated else self._cumulative_hazard(formula, x)],
            [x, *self.symbols],
        )

    def _cumulative_hazard(self, formula: sp.Expr, x: sp.Symbol) -> sp.Expr:
        if self.law.family in ("hazard", "density"):
            v = sp.Dummy("v", positive=True)
            body = formula.xreplace({x: v})
            closed = closed_integral(body, v, sp.S.Zero, x)
            formula = sp.Integral(body, (v, 0, x)) if closed is None else closed
        if self.law.family == "hazard":
            return formula
        survival = formula if self.law.family in ("survival", "cut_off") else 1 - formula
        if self.law.family == "cut_off":
            survival /= formula.xreplace({x: sp.S.Zero})
        return sp.expand_log(-sp.log(sp.factor_terms(survival)))

    @property
    def may_die_out(self) -> bool:
        return self.law.family == "hazard" and not self._jumps

    @cached_property
    def _primitive(self) -> Primitive:
        high = float(self.arguments(NOTHING).get("high", np.inf))
        return Primitive(lambda x: evaluate(self._program, x)[0], high)

    def quantile(self, cumulated: Any, at: Given = NOTHING) -> Array:
        if self._jumps:
            return self._primitive.reaching(cumulated)
        return super().quantile(cumulated, at)

    def cumulative_hazard(self, x: Any, at: Given = NOTHING) -> Array:
        inside = x < self.arguments(at).get("high", np.inf)
        if self.varies:
            cumulated = evaluate(self._program, x, *(at[own] for own in self.symbols))[0]
        elif not self._tabulated:
            cumulated = self._exact_cumulated(np.asarray(x, float), inside)
        elif self.law.family == "hazard":
            cumulated = self._primitive.up_to(np.where(inside, x, 0.0))
        else:
            left = self._primitive.beyond(x)
            cumulated = np.log1p(self._primitive.up_to(x) / left)
            cumulated = np.where((left > 1e-280) | ("high" in self.given), cumulated, np.nan)
        return np.where(inside, cumulated, np.inf)

    def _exact_cumulated(self, x: Array, wanted: Array) -> Array:
        """Floats where they are accurate, and balls where they cancel or underflow."""
        rough = estimate(self._program, x)[0]
        cumulated, kernel = np.array(rough.value), self._program.on(BALLS)
        doubtful = ~(np.isfinite(cumulated) & (rough.error < 1e-10 * cumulated + 1e-14)) & wanted
        places, reached = np.flatnonzero(doubtful), 0.0
        for index in places[np.argsort(x.flat[places])]:
            if reached > _OUT_OF_REACH:
                cumulated.flat[index] = np.inf
                continue
            for bits in (192, 4096):
                with precision(bits):
                    value = kernel(arb(float(x.flat[index])))[0]
                if accurate := value.is_finite() and value.rad() < 1e-14 * (1 + abs(value.mid())):
                    break
            cumulated.flat[index] = reached = float(value.mid()) if accurate else np.nan
        return cumulated


class _Proportional(LawSampler):
    """A hazard that is a varying factor times a fixed one."""

    def cumulative_hazard(self, x: Any, at: Given = NOTHING) -> Array:
        return self.parts[0].cumulative_hazard(x) * self.arguments(at)["factor"]

    def quantile(self, cumulated: Any, at: Given = NOTHING) -> Array:
        levels = cumulated / self.arguments(at)["factor"]
        never = np.isinf(levels)
        return np.where(never, np.inf, self.parts[0].quantile(np.where(never, 1.0, levels)))


class _Masses(LawSampler):
    """A `pmf`."""

    def __init__(self, law: Law, variable: sp.Symbol) -> None:
        super().__init__(law, variable)
        self._mass = Program([self.given["formula"]], [variable, *self.symbols])

    def quantile(self, cumulated: Any, at: Given = NOTHING) -> Array:
        ends = {"low": 1.0, "high": np.inf} | self.arguments(at)
        given = [ends["low"], ends["high"], *(at[own] for own in self.symbols)]
        return walked(self._mass, -np.expm1(-cumulated), given)


_KINDS: dict[str, type[LawSampler]] = {
    "truncated": _Truncated,
    "mixture": _Mixture,
    "competing_risks": _Competing,
    "dead_on_arrival": _DeadOnArrival,
    "never_fails": _NeverFails,
    "life_table": _Tabulated,
    "hazard_table": _Tabulated,
    "pmf": _Masses,
}


@lru_cache(maxsize=16)
def sampler(law: Law, variable: sp.Symbol) -> LawSampler:
    """The sampler of a law whose own formula, if it has one, is in `variable`."""
    own = tuple(item for item in law.arguments if item[0] != "shift")
    if own != law.arguments:
        parts = (("law", Law(law.family, own)), ("shift", dict(law.arguments)["shift"]))
        return _Shifted(Law("shifted", parts), variable)
    if law.family == "truncated" and dict(own)["high"] == sp.oo:
        return sampler(dict(own)["law"], variable)
    if law.family == "hazard" and law.free_symbols - {variable}:
        factor, fixed = dict(own)["formula"].as_independent(variable, as_Add=False)
        base = Law("hazard", tuple((dict(own) | {"formula": fixed}).items()))
        if base.free_symbols <= {variable}:
            return _Proportional(Law("proportional", (("law", base), ("factor", factor))), variable)
    other = _FromFormula if law.family in FROM_FORMULA else _Named
    return _KINDS.get(law.family, other)(law, variable)
