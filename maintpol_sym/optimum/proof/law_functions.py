"""Proved bounds on the functions of a concrete law, from what every law is known to obey."""

from collections.abc import Sequence
from functools import cache, lru_cache

import sympy as sp
from flint import arb

from maintpol_sym.algebra.derivatives import derivative
from maintpol_sym.numerics.bounds import NOT_NEGATIVE, STEP, UNIT, UNKNOWN, Bounds, around
from maintpol_sym.numerics.precision import INF, as_key
from maintpol_sym.optimum.programs import CompiledCase
from maintpol_sym.optimum.proof.scopes import Formulas, Scope
from maintpol_sym.symbols.functions import (
    Abstract,
    Cdf,
    CumulativeHazard,
    Density,
    Hazard,
    M,
    Mass,
    PartialMean,
    Renewals,
    Survival,
)
from maintpol_sym.symbols.special import Special, Switch, WithBreakpoints
from maintpol_sym.symbols.streams import Convolution, ConvolutionDensity, RenewalFunction

#: For each kind: its values, and whether it rises (1) or falls (-1) in its first arguments.
_KNOWN: dict[type, tuple[Bounds, tuple[int, ...]]] = {
    Cdf: (UNIT, (1,)),
    Survival: (UNIT, (-1,)),
    Convolution: (UNIT, (1, -1)),
    **dict.fromkeys(
        (CumulativeHazard, PartialMean, Renewals, RenewalFunction), (NOT_NEGATIVE, (1,))
    ),
    **dict.fromkeys((Density, Hazard, M, ConvolutionDensity), (NOT_NEGATIVE, ())),
    Mass: (UNIT, ()),
}
#: Bounds that differ by more than this factor are worth a second method.
_LOOSE = 3


@lru_cache(maxsize=1024)
def spelled_out(compiled: CompiledCase, expr: sp.Expr) -> sp.Expr:
    """`expr` with the laws put in, and without the marks that guide a quadrature."""
    return compiled.computable(expr).replace(WithBreakpoints, lambda body, *_: body)


@cache
def _slot(place: int, integer: bool) -> sp.Dummy:
    """A whole number may have any sign. A real one is positive, and below 0 is seen to apart."""
    return sp.Dummy(f"x{place}", **{"integer" if integer else "positive": True})


@lru_cache(maxsize=256)
def _is_a_quotient(formula: sp.Expr) -> bool:
    """Whether it divides by something that may fade fast, as a survival function does."""
    divisors = (power.base for power in formula.atoms(sp.Pow) if power.exp.is_negative)
    return any(part.func is not Switch for d in divisors for part in d.atoms(sp.exp, Special))


class LawFunction:
    """The function of which `call` is a value. It is called with bounds on its arguments."""

    def __init__(self, formulas: Formulas, call: Abstract) -> None:
        self.formulas, self.kind = formulas, call.func
        counts = (
            call.is_discrete() and bool(call.args[0].is_integer),
            isinstance(call, Convolution | ConvolutionDensity),
        )
        self.slots = [_slot(place, counts[place]) for place in range(len(call.args))]
        self.formula = spelled_out(formulas.compiled, call.func(*self.slots))
        kinds = (known for kind, known in _KNOWN.items() if isinstance(call, kind))
        self.values, self.ways = next(kinds, (UNKNOWN, ()))
        self.is_continuous = len(self.ways) == len(self.slots)
        self.steps = STEP if call.is_discrete() and not counts[0] else 0
        self.law = formulas.compiled.laws[call.law]
        self.is_hazard = isinstance(call, Hazard) and not call.is_discrete()
        ageing = self.law.ageing
        if ageing is not None and formulas.of(ageing, Scope({})).low >= 0:
            # Where the hazard never falls, the mean residual life never rises.
            self.ways = (1,) if self.is_hazard else (-1,) if isinstance(call, M) else self.ways
        self._points: dict[object, Bounds] = {}

    def __call__(self, arguments: Sequence[Bounds]) -> Bounds:
        first, breaks = arguments[0], 0
        for argument in arguments:
            breaks |= argument.breaks
        if first.low < 0 and not self.slots[0].is_integer:
            return self._from_below(arguments, breaks)
        if self.is_continuous:
            return self._by_corners(arguments).marked(breaks | self.steps)
        scope = Scope(dict(zip(self.slots, arguments, strict=True)))
        found = self.formulas.of(self.formula, scope)
        # A law's functions are continuous between the changes of case in their formulas.
        found = found.marked(breaks | self.steps | found.breaks & STEP) & self.values
        is_loose = not found.is_finite or (
            not found.size < _LOOSE * min(abs(found.low), abs(found.high))
            and _is_a_quotient(self.formula)
        )
        if self.ways and len(arguments) == 1 and (is_loose or _is_a_quotient(self.formula)):
            found &= self._by_corners(arguments)
        elif is_loose and (stretch := self.formulas.stretch(self.slots[0], scope)):
            found &= stretch.bounds(self.formula)
            if self.is_hazard and first.high == INF and len(arguments) == 1:
                found &= self._by_decay(scope)
            found = found.marked(self._steps_in(scope) | breaks)
        return found

    def _steps_in(self, scope: Scope) -> int:
        """The plain bounds of a quotient may be unknown, and so hide whether a case changes."""
        if not all(isinstance(part, Switch) for part in self.formula.atoms(Switch, sp.floor)):
            return STEP
        tests = (switch.args[0] for switch in self.formula.atoms(Switch))
        values = (self.formulas.of(test, scope) for test in tests)
        return self.steps if all(z.low > 0 or z.high <= 0 for z in values) else STEP

    def _from_below(self, arguments: Sequence[Bounds], breaks: int) -> Bounds:
        """Below 0, a function keeps its value at 0, unless it is a rate. That is 0 there."""
        first, *others = arguments
        if others or self.kind.is_discrete() or not (self.is_continuous or self.kind.quantity):
            return self.values.marked(UNKNOWN.breaks)
        before = self.formulas.of(self.kind.at_zero or sp.S.Zero, Scope({}))
        if first.high < 0:
            return before.marked(breaks)
        both = before | self([first & NOT_NEGATIVE])
        return both if self.is_continuous else both.marked(STEP)

    def _by_corners(self, arguments: Sequence[Bounds]) -> Bounds:
        pairs = list(zip(arguments, self.ways, strict=True))
        least = self._at([z.low if way > 0 else z.high for z, way in pairs])
        most = self._at([z.high if way > 0 else z.low for z, way in pairs])
        return Bounds(least.low, most.high) & self.values

    def _at(self, point: list[arb]) -> Bounds:
        if (key := as_key(point)) not in self._points:
            pairs = list(zip(self.slots, point, strict=True))
            call = self.kind(*(sp.oo if x == INF else slot for slot, x in pairs))
            is_finite = all(x.is_finite() for x in point)
            scope = Scope({slot: around(x) for slot, x in pairs})
            formula = self.formula if is_finite else call if INF in point else sp.nan
            self._points[key] = self.formulas.of(formula, scope) & self.values
        return self._points[key]

    def _by_decay(self, scope: Scope) -> Bounds:
        """From any age on, the hazard stays within the bounds on -f'/f from there on.

        For if that is at least m, f falls at least as fast as exp(-m t), so S is at most f/m.
        """
        (age,), of = self.slots, self.formulas.of
        density = spelled_out(self.formulas.compiled, self.kind(age).sibling("density"))
        stretch = self.formulas.stretch(age, scope)
        if not stretch or density.has(sp.Integral) or of(density, scope).breaks & STEP:
            return UNKNOWN
        return stretch.bounds(-derivative(density, age) / density)
