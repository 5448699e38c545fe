"""Where a law has its probability: quantiles, and narrow modes far from 0.

A narrow mode of the density makes waves in the renewal function that no Fourier series over the
whole time can afford to resolve. But it has no probability that counts before some onset, so it can
be taken as a law that starts there. The onset is then a kink like any other, after which the mode
has a series in its own short time.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from maintpol_sym.base.cache import cached_property
from maintpol_sym.numerics.float_functions import CLOSED_FLOATS, evaluate_in
from maintpol_sym.numerics.program import Arithmetic, Program
from maintpol_sym.numerics.roots import bisect_positive
from maintpol_sym.symbols.special import Switch

Array = Any
_QUANTILES = 32
#: A mode is narrow if nearly all of it lies within this share of its age.
_NARROW = 1 / 5


class Modes:
    """The terms of a survival function, of which each may be a mode, as in a mixture."""

    def __init__(self, survival: Program) -> None:
        self._variable, *self._constants = survival.arguments
        self._terms = sp.Add.make_args(survival.outputs[0])
        # A second argument is where branches are chosen, which these programs do not need.
        arguments = [self._variable, sp.Dummy(), *self._constants]
        self._programs = [Program([term], arguments) for term in self._terms]

    @cached_property
    def delayed(self) -> Program:
        """The survival function with each term constant up to its onset, a further argument."""
        onsets = [sp.Dummy("onset", real=True) for _ in self._terms]
        terms = (
            Switch(self._variable - onset, term, term.xreplace({self._variable: onset}))
            for term, onset in zip(self._terms, onsets, strict=True)
        )
        return Program([sp.Add(*terms)], [self._variable, *self._constants, *onsets])

    def onsets(
        self, constants: Sequence[float], sample: Callable[[Program, Array], Array], rounding: Any
    ) -> list[float]:
        """For each narrow term an age up to which it is constant within `rounding`, and else 0."""
        return [_onset(program, constants, sample, rounding) for program in self._programs]


@lru_cache(maxsize=64)
def modes_of(survival: Program) -> Modes:
    return Modes(survival)


def _onset(
    term: Program, constants: Sequence[float], sample: Callable[..., Array], rounding: Any
) -> float:
    if term.inner or term.outputs[0].has(Switch):  # One with kinks has its own start.
        return 0.0
    first, *_, last = quantiles(CLOSED_FLOATS, term, [0.0, *constants], 1e-300)
    if not 0 < last - first < _NARROW * first:
        return 0.0
    ages = first - (last - first) * np.arange(1, 33) / 2
    ages = ages[ages > first / 4]
    earlier = evaluate_in(CLOSED_FLOATS, term, np.linspace(1e-300, ages[-1], 256), 0.0, *constants)[
        0
    ]
    *values, start = sample(term, [*ages, 1e-300])
    flat = [bool(abs(value - start) <= abs(start) * rounding) for value in values]
    # A term of a user's formula need not be monotone.
    if not flat[-1] or np.ptp(earlier) > 1e-15:
        return 0.0
    return float(ages[len(flat) - [*flat[::-1], False].index(False)])


def quantiles(
    floats: Arithmetic,
    survival: Program,
    constants: Sequence[float],
    age: float,
    of_failures: bool = False,
) -> Array:
    """Evenly spaced quantiles of the life left at `age`, in floats.

    Those `of_failures` leave out the units that never fail.
    """

    def alive(times: Array) -> Array:
        return survival.on(floats)(age + times, *np.array(constants))[0]

    with np.errstate(all="ignore"):
        chances = (np.arange(_QUANTILES, 0, -1) - 0.5) / _QUANTILES
        start = alive(np.zeros(1)) if age > 0 else 1
        # A survival function that holds an integral could not be followed that far.
        never = alive(np.array([1e100])) if of_failures and not survival.inner else 0
        never = np.where(never > start * 1e-3, never, 0)
        chances = never + chances * (start - never)
        times = bisect_positive(lambda times: ~(alive(times) > chances), chances.shape, 1e-10)
        return np.where(chances > 0, times, np.nan)
