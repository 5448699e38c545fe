"""The Laplace transform of a survival function, at many points of a vertical line at once.

It is the integral of S(t) exp(-s t), and s times it is 1 - g(s), where g is the transform of the
density. The survival function is bounded and monotone, so unlike a density it hides no spike
between nodes. The range is cut into panels, on each of which a Gauss rule gives the value and a
Lobatto rule checks it. The same code runs on arrays of floats and on arrays of balls.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from flint import arb, ctx

from maintpol_sym.algebra.integrals import linear_root
from maintpol_sym.base.cache import cached_property
from maintpol_sym.base.limits import spend
from maintpol_sym.numerics.precision import precision
from maintpol_sym.numerics.program import Arithmetic, Program
from maintpol_sym.numerics.renewal_modes import modes_of, quantiles
from maintpol_sym.numerics.renewal_polynomials import Interpolant, chebyshev_nodes
from maintpol_sym.symbols.special import Switch

Array = Any
_MOST_SPLITS = 600
#: A polynomial costs about as much as the Gauss rules of this many panels.
_FEWEST_PANELS = 2


class Powers(NamedTuple):
    """Stands for g^above/(1 - g)^below, where g is the transform of a law."""

    above: int
    below: int


@dataclass(frozen=True, eq=False)
class Numbers:
    """A kind of number, and the settings of the inversion that suit it."""

    bits: int
    #: The aim is a relative error of exp(-aim).
    aim: float
    #: The period of the Fourier series, in units of the longest time that it serves.
    period: int
    #: How many series serve the times of one octave.
    per_octave: int
    real: Callable[[Any], Any]
    array: Callable[[Any], Array]
    real_part: Callable[[Array], Array]
    erfc: Callable[[Array], Array]
    i: Any
    #: The values and the errors of a program's output, at arrays of its first two arguments.
    sample: Callable[[Program, Array, Any, Sequence[Any]], tuple[Array, Array]]
    constants: Callable[[Program, Sequence[Any]], list[Any]]
    #: Given terms, z, z^side and side: the sums of terms z^k for each k below side^2, where
    #: |z| = 1. They are one product of two thin matrices.
    power_sums: Callable[[Array, Array, Array, int], Array]
    #: From the coefficients c, the function that gives the sum of c[k] z^k for an array of |z| = 1.
    polynomial: Callable[[Array], Callable[[Array], Array]]
    #: For quantiles, which are needed only roughly.
    floats: Arithmetic
    #: The steps of work, as `limits.spend` counts them, of one operation on one number.
    effort: float
    #: Whether precision can be raised, as the transforms of polynomials need.
    has_spare_bits: bool = False

    @cached_property
    def rounding(self) -> Any:
        return self.real(2) ** -self.bits


@lru_cache(maxsize=256)
def shared(survival: Program) -> Program:
    """One program for all that compute the same, so that they share their cached transforms."""
    names = tuple(sp.Symbol(f"a{i}", **a.assumptions0) for i, a in enumerate(survival.arguments))
    renamed = survival.outputs[0].xreplace(dict(zip(survival.arguments, names, strict=True)))
    return _program(renamed, names)


@lru_cache(maxsize=64)
def _program(formula: sp.Expr, arguments: tuple[sp.Symbol, ...]) -> Program:
    return Program([formula], arguments)


@lru_cache(maxsize=64)
def _branches(survival: Program) -> tuple[Program, Program]:
    """The survival function with its branches chosen at a second argument, and its kinks."""
    (variable, *constants), where = survival.arguments, sp.Dummy("where", positive=True)
    formula, free = survival.outputs[0], set(survival.arguments)
    tests = sorted({switch.args[0] for switch in formula.atoms(Switch)}, key=sp.default_sort_key)
    roots = {test: linear_root(test, variable) for test in tests if test.free_symbols <= free}
    chosen = formula.replace(
        lambda e: isinstance(e, Switch) and roots.get(e.args[0]) is not None,
        lambda e: Switch(e.args[0].xreplace({variable: where}), *e.args[1:]),
    )
    kinks = Program([root for root in roots.values() if root is not None], constants)
    return Program([chosen], [variable, where, *constants]), kinks


@lru_cache(maxsize=16)
def _rules(numbers: Numbers) -> tuple[Array, Array, int]:
    """Nodes and weights on [0, 1]: a Gauss rule, then the Lobatto rule of the same degree.

    A panel spans 1.2 radians of the fastest wave for each node. The rule's error is then about
    (1.2 e/8)^(2 count), which is 2.6 bits a node, so 0.42 nodes for each bit are enough.
    """
    count = math.ceil(0.42 * numbers.bits)
    with precision(numbers.bits + 2 * count):
        pairs = [arb.legendre_p_root(count, k, weight=True) for k in range(count)]
        inner = [(a + b) / 2 for (a, _), (b, _) in pairwise(pairs)]
        for x in (arb(1), *inner, arb(-1)):
            for _ in range(numbers.bits.bit_length()):
                height = x.legendre_p(count)
                x = (x - (x - x.legendre_p(count - 1) / height) / (count + 1)).mid()
            pairs.append((x, 2 / (count * (count + 1) * x.legendre_p(count) ** 2)))
        nodes, weights = zip(*(((1 - x) / 2, w / 2) for x, w in pairs), strict=True)
    return numbers.array(nodes), numbers.array(weights), count


def _cut(a: Any, b: Any) -> Any:
    """Where to split a panel: cuts crowd towards the start, which may be singular."""
    return b / 16 if a == 0 else (a * b) ** 0.5 if b > 3 * a else (a + b) / 2


class Life:
    """The life that is left at `age`, for given numbers. Times are counted from that age."""

    def __init__(
        self, numbers: Numbers, survival: Program, constants: Sequence[Any], age: Any
    ) -> None:
        self.numbers, self._age = numbers, age
        #: Whether each value of the survival function takes a quadrature or a sum.
        self.costly = bool(survival.inner)
        floats = [float(constant) for constant in constants]
        self.quantiles = quantiles(numbers.floats, survival, floats, float(age), of_failures=True)
        modes = modes_of(survival)
        onsets = modes.onsets(
            floats,
            lambda term, ages: numbers.sample(term, numbers.array(ages), age, constants)[0],
            numbers.rounding,
        )
        self.has_narrow_modes = any(onsets)
        if self.has_narrow_modes:
            survival, constants = modes.delayed, [*constants, *map(numbers.real, onsets)]
        self._constants = constants
        self._branched, kinks = _branches(survival)
        roots = [root - age for root in numbers.constants(kinks, constants)]
        #: Where each smooth piece of the law starts.
        self.starts = [numbers.real(0)]
        for root in sorted(root for root in roots if 0 < root < math.inf):
            if root - self.starts[-1] > 64 * numbers.rounding * (root + age):
                self.starts.append(root)
        #: Whether a piece's formula may grow when it is continued. That before an onset does not.
        self.may_grow = len(roots) > len(onsets) * self.has_narrow_modes
        self._alive, self._doubt = numbers.real(1), numbers.real(0)
        if age > 0:
            alive, doubt = self._sample(0, np.array([age * (1 + 4 * numbers.rounding)]))
            self._alive, self._doubt = alive[0], doubt[0] / alive[0]

    def _sample(self, piece: int, ages: Array) -> tuple[Array, Array]:
        start, *later = self.starts[piece:]
        where = self._age + ((start + later[0]) / 2 if later else 2 * start + self._age + 1)
        values, errors = self.numbers.sample(self._branched, ages, where, self._constants)
        values = values / self._alive
        return values, errors / self._alive + abs(values) * self._doubt

    def alive(self, times: Array) -> tuple[Array, Array]:
        """The chances of outliving `times`, and their errors."""
        pieces = sum((times > start).astype(int) for start in self.starts) - 1
        values, errors = times * 0, times * 0
        for piece in np.unique(pieces):
            here = pieces == piece
            values[here], errors[here] = self._sample(piece, self._age + times[here])
        return values, errors

    def failed_by(self, time: Any) -> Any:
        """A bound on the chance of failure by `time`."""
        piece = sum(bool(start < time) for start in self.starts) - 1
        alive, doubt = self._sample(piece, np.array([self._inside(0, time)[1]]))
        return abs(1 - alive[0]) + doubt[0]

    def transform(self, piece: int | None, origin: Any, span: Any, s: Array) -> tuple[Array, Any]:
        """The transform at evenly spaced `s`, and its error, of survival from `origin` on.

        The formula of one `piece` is continued throughout, unless that is None. Survival is held
        constant after `span`, which changes nothing that happens earlier.
        """
        starts = [a for a in self.starts if a < span] if piece is None else [origin]
        lengths = [span] if len(starts) == 1 else np.diff([*starts, span])
        pieces = range(len(starts)) if piece is None else [piece]
        ends = np.array(self._inside(starts[-1], lengths[-1]))
        (first, last), doubts = self._sample(pieces[-1], ends)
        error = (doubts[1] + 4 * self.numbers.rounding * abs(last)) / abs(s)
        if len(starts) == 1 and first == last:
            return last / s, error
        times, terms, total = [], [], last / s
        for index, start, length in zip(pieces, starts, lengths, strict=True):
            at, values, smooth, slip = self._panels(index, start, length, last, s)
            total = total + (smooth if start is origin else smooth * np.exp(s * (origin - start)))
            fade = np.exp(-s[0].real * (start - origin))
            times.append(at + (start - origin))
            terms.append(values * fade)
            error += slip * fade
        return self._fourier(np.concatenate(times), np.concatenate(terms), s) + total, error

    def _inside(self, start: Any, length: Any) -> tuple[Any, Any]:
        """The ends of a range as ages, moved in so that no rounding carries them over a kink."""
        rounding = self.numbers.rounding
        low = (self._age + start) * (1 + 4 * rounding) + length * rounding**8
        return low, max((self._age + start + length) * (1 - 4 * rounding), low)

    def _panels(
        self, piece: int, start: Any, length: Any, final: Any, s: Array
    ) -> tuple[Array, Array, Array, Any]:
        """Adaptive quadrature of survival less `final`.

        It gives nodes, their damped terms, the transform of the stretches that need no nodes, and
        the error.
        """
        numbers, (nodes, weights, count) = self.numbers, _rules(self.numbers)
        low, high = self._inside(start, length)
        panels = max(math.ceil(float(s[-1].imag * length) / (1.2 * count)), 1)
        edges = numbers.array(range(panels + 1)) * (length / panels)
        heights, doubts = self._sample(piece, np.minimum(edges + low, high))
        above = abs(heights - final)
        nothing = (above <= above[0] * numbers.rounding**2).astype(bool)
        flat, doubts = nothing[:-1] & nothing[1:], doubts + above
        smooth, slip, left = s * 0, numbers.real(0), ~flat
        if numbers.has_spare_bits:
            for a, b, fit in self._polynomials(piece, edges, (low, high), final, left):
                smooth = smooth + fit.transform(a, b, s)
                slip += fit.error * (b - a) * np.exp(a * -s[0].real)
        pending = list(zip(edges[:-1][left], edges[1:][left], strict=True))
        times, terms, size, budget = [edges[:0]], [edges[:0]], numbers.real(0), _MOST_SPLITS
        error = (doubts[:-1] * np.exp(edges[:-1] * -s[0].real))[flat].sum() * edges[1] + slip
        error += (low - self._age - start) * abs(heights[0] - final) + length * numbers.rounding**8
        while pending:
            a, b = (np.array(ends)[:, None] for ends in zip(*pending, strict=True))
            offsets = (b - a) * nodes
            spend(30 * offsets.size * numbers.effort)
            alive, noise = self._sample(piece, np.minimum(a + offsets + low, high))
            damped = (b - a) * weights * np.exp((a + offsets) * -s[0].real)
            values, noise = (alive - final) * damped, (noise * damped).sum(1) / 2
            gaps = numbers.real(0)
            for wave in (values, values * np.exp(offsets * (s[0] - s[-1]))):
                gaps += abs(wave[:, :count].sum(1) - wave[:, count:].sum(1))
            sizes = abs(values[:, :count]).sum(1) + abs(final) * damped[:, :count].sum(1)
            floor = (size + sizes.sum()) * numbers.rounding
            rough = (gaps > 4 * noise + floor + 64 * numbers.rounding * sizes).astype(bool)
            budget -= rough.sum()
            rough &= budget > 0
            kept = ~rough & ~(sizes < floor / 256).astype(bool)
            times.append((a + offsets)[kept, :count].ravel())
            terms.append(values[kept, :count].ravel())
            error += (gaps + noise + sizes * np.where(kept, 4 * numbers.rounding, 1))[~rough].sum()
            size += sizes[~rough].sum()
            cuts = [(x, _cut(x, y), y) for x, y in zip(a[rough, 0], b[rough, 0], strict=True)]
            pending = [half for cut in cuts for half in pairwise(cut)]
        return np.concatenate(times), np.concatenate(terms), smooth, error

    def _polynomials(
        self, piece: int, edges: Array, ages: tuple[Any, Any], final: Any, left: Array
    ) -> Iterator[tuple[Any, Any, Interpolant]]:
        """Runs of panels on which survival less `final` is a polynomial. They go out of `left`."""
        nodes, runs = chebyshev_nodes(self.numbers.bits, ctx.prec), [(0, len(left))]
        while runs:
            first, stop = runs.pop()
            if left[first:stop].sum() < _FEWEST_PANELS:
                continue
            a, b = edges[first], edges[stop]
            alive, noise = self._sample(piece, np.minimum(a + (b - a) * nodes + ages[0], ages[1]))
            fit, floor = Interpolant(alive - final), self.numbers.rounding * abs(alive[0])
            floor += self.numbers.rounding * abs(final) + 4 * noise.sum() / len(noise)
            if fit.error <= 16 * floor:
                fit.drop_terms_below(floor / 16)
                fit.error += floor
                left[first:stop] = False
                yield a, b, fit
            else:
                runs += [(first, (first + stop) // 2), ((first + stop) // 2, stop)]

    def _fourier(self, times: Array, terms: Array, s: Array) -> Array:
        """The sums of terms exp(-(s - s[0]) times)."""
        side = math.isqrt(len(s) - 1) + 1
        if not len(times):
            return s * 0
        small, large = np.exp(times * (s[0] - s[1])), np.exp(times * (s[0] - s[side]))
        return self.numbers.power_sums(terms, small, large, side)[: len(s)]
