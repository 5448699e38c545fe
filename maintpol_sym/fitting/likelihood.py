"""The log-likelihood of lifetimes under a law, from the law's hazard r and cumulative hazard H.

A unit seen from the age e to the age x adds H(e) - H(x), and log r(x) too if it failed at x. On the
whole numbers r(x) is the chance of failing at x after passing x - 1, so H is taken at x - 1.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp
from flint import arb
from numpy.typing import NDArray

from maintpol_sym.fitting.open_law import OpenLaw
from maintpol_sym.fitting.tally import Counts, Tally
from maintpol_sym.laws.formulas import u
from maintpol_sym.laws.requirements import requirements
from maintpol_sym.numerics.balls import BALLS
from maintpol_sym.numerics.floats import FLOATS, Array, estimate
from maintpol_sym.numerics.precision import precision, sole_use
from maintpol_sym.numerics.program import Program

#: The terms that are computed at a time, so that a large sample needs little memory.
_MOST_TERMS = 500_000
#: A user's formula is tried at these multiples of the oldest age, since it must be a law at all.
_PROBES = np.r_[
    0, 10.0 ** np.arange(-30, -4, 3), 10 ** np.linspace(-4, 2, 49), np.logspace(3, 30, 10)
]
#: A hazard that is a quotient of tails has lost its digits where H is greater than this.
_DEEPEST = 20
#: What rounding may leave of a quantity that should be 0.
_SLACK = 1e-9
_BITS = 128


@dataclass(frozen=True)
class _Programs:
    """Functions of the age and the unknowns."""

    log_hazard: Program
    cumulative: Program
    #: What must be positive, and then what must not be negative. They do not depend on the age.
    strict: Program
    weak: Program
    #: For a user's formula: the hazard and H, and the probability that it has in all.
    probe: Program | None
    mass: Program | None


@lru_cache(maxsize=64)
def _programs(law: OpenLaw) -> _Programs:
    own, arguments = law.formulas, [u, *(each.symbol for each in law.unknowns)]
    needed = [each for each in requirements(law.law) if each.margin.free_symbols]
    needed = [each for each in needed if not each.margin.has(sp.frac)]  # The search sees to those.
    probe = mass = None
    if law.stated_kinds and not law.law.is_discrete:
        depth = sp.S.Zero if law.stated_kinds == {"hazard"} else own.cumulative_hazard
        probe = Program([own.hazard, depth], arguments)
        mass = Program([own.survival], arguments)
    elif law.stated_kinds:
        mass = Program([(own.survival + own.cdf).xreplace({u: own.low})], arguments)
    # The logarithm of a product is taken apart, since a factor alone may underflow. That is right
    # only if each factor is positive, which a name in a user's formula need not be.
    is_plain = all(each.argument for each in law.unknowns)
    log_hazard = sp.expand_log(sp.log(own.hazard)) if is_plain else sp.log(own.hazard)
    return _Programs(
        Program([log_hazard], arguments),
        Program([own.cumulative_hazard], arguments),
        Program([each.margin for each in needed if not each.may_vanish], arguments),
        Program([each.margin for each in needed if each.may_vanish], arguments),
        None if probe is None or probe.inner else probe,
        mass,
    )


class Likelihood:
    """Called with a row of values for each law, it gives their log-likelihoods.

    That is -inf where the values make no law, or the data impossible. If `careful`, a term that
    floats overflow in is computed again in balls, which is far slower.
    """

    def __init__(self, law: OpenLaw, tally: Tally, careful: bool = False) -> None:
        self.law, self.tally, self.careful = law, tally, careful
        self._programs = _programs(law)
        failures, censored, entries = tally.parts.values()
        step = int(law.law.is_discrete)
        ages, units = Counts.of(
            np.r_[failures.ages - step, censored.ages, entries.ages],
            np.r_[failures.units, censored.units, -entries.units],
        )
        counted = (units != 0) & (ages > -step)
        #: At each age, the units that left observation less those that entered.
        self._exits = Counts(ages[counted], units[counted])
        self._probes = _PROBES * ages[-1]
        exposure = max((self._exits.ages + step) @ self._exits.units, ages[-1] * _SLACK, 1e-300)
        #: The greatest log-likelihood of a constant hazard, by which to judge another in any unit.
        self.baseline = failures.total * (np.log(failures.total / exposure) - 1)

    @property
    def is_dear(self) -> bool:
        """Whether each term is an integral or a sum."""
        return bool(self._programs.cumulative.inner)

    def __call__(self, values: Array) -> Array:
        size = _MOST_TERMS // (len(self._exits.ages) + len(self._probes)) + 1
        with np.errstate(all="ignore"):
            return np.concatenate(
                [self._of_rows(values[k : k + size]) for k in range(0, len(values), size)]
            )

    def at(self, values: Array) -> float:
        return float(self(values[None])[0])

    def survival(self, values: Array, ages: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.exp(-self._terms(self._programs.cumulative, ages, values[None])[0])

    def log_hazards(self, values: Array) -> Array:
        """For each row of values, at each age of failure."""
        with np.errstate(all="ignore"):
            return self._terms(self._programs.log_hazard, self.tally.failures.ages, values)

    def _of_rows(self, values: Array) -> Array:
        found = np.full(len(values), -np.inf)
        if (valid := self._are_laws(values)).any():
            values, failures, exits = values[valid], self.tally.failures, self._exits
            cumulative, errors = self._cumulative(values)
            exposure = cumulative @ exits.units
            total = self.log_hazards(values) @ failures.units
            # An H that cancels to nothing, in itself or by late entry, would pass for a fine fit.
            rounding = errors @ np.abs(exits.units)
            is_sure = (rounding < 1e-7 * (exposure + failures.total)) & (exposure >= -_SLACK)
            found[valid] = np.where(is_sure & np.isfinite(total), total - exposure, -np.inf)
        return found

    def _cumulative(self, values: Array) -> tuple[Array, Array]:
        """H and its rounding. The families' own formulas are written so as not to cancel."""
        program, ages = self._programs.cumulative, self._exits.ages
        if self.law.stated_kinds and not self.is_dear:
            (own,) = estimate(program, ages, *values.T[..., None])
            return own.value, own.error
        found = self._terms(program, ages, values)
        return found, 1e-15 * np.abs(found)

    def _are_laws(self, values: Array) -> NDArray[np.bool_]:
        programs, columns, zero = self._programs, values.T[..., None], np.zeros(1)
        faults: list[Any] = [~np.isfinite(values).all(1, keepdims=True)]
        faults += [margin <= 0 for margin in programs.strict.on(FLOATS)(zero, *columns)]
        faults += [margin < 0 for margin in programs.weak.on(FLOATS)(zero, *columns)]
        if programs.mass:
            faults.append(abs(programs.mass.on(FLOATS)(zero, *columns)[0] - 1) > _SLACK)
        if programs.probe:
            hazard, depth = programs.probe.on(FLOATS)(self._probes, *columns)
            faults.append(np.any((hazard < 0) & (depth < _DEEPEST), -1, keepdims=True))
        return ~sum(faults[1:], faults[0])[:, 0]

    def _terms(self, program: Program, ages: Array, values: Array) -> Array:
        terms = program.on(FLOATS)(ages, *values.T[..., None])[0]
        if np.shape(terms) != (len(values), len(ages)):
            terms = terms + np.zeros((len(values), len(ages)))
        if self.careful:
            with sole_use(), precision(_BITS):
                for row, place in np.argwhere(~np.isfinite(terms)):
                    point = map(arb, [ages[place].item(), *values[row].tolist()])
                    terms[row, place] = _as_float(program.on(BALLS)(*point)[0])
        return terms


def _as_float(ball: arb) -> float:
    return float(ball) if ball.rad() < 1e-14 * (1 + abs(ball)) else np.nan
