"""Renewals and convolution powers of a table whose rows lie at whole multiples of one step.

A transform converges slowly where a law has hundreds of kinks. But every sum of such kinks is again
a multiple of the step, so between two multiples, in a *cell*, all convolution powers are smooth.
Each is kept as its chance of 0 and, for every cell, the derivatives of its density at the left end.

The convolution of the pieces in cells i and j lies in cells i + j and i + j + 1. With P the
derivatives of the pieces at their left ends and Q those at their right ends, derivative k + 1 is

    the sum over a + b = k of P_a P'_b      at the left end of the first of those cells, and
    minus the same sum of Q_a Q'_b          at the right end of the second.

So a convolution is two products of polynomials in two variables. The renewals come from
1/(1 - g) = (1 + g)(1 + g^2)(1 + g^4)..., which ends when the next power has no weight in the range.
The error is an estimate, from the last terms of the polynomials. The same code runs on arrays of
floats and on arrays of balls.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from flint import arb, arb_mat, ctx, fmpz_poly

from maintpol_sym.algebra.tables import between, cuts
from maintpol_sym.base.errors import NotComputable
from maintpol_sym.base.limits import spend
from maintpol_sym.numerics.effort import in_balls
from maintpol_sym.numerics.precision import NAN, precision, two_to, widened
from maintpol_sym.numerics.program import Arithmetic, Program

Array = Any
#: With more kinks than this, a law is left to this method and not to the transform.
FEW_KINKS = 4
#: The most steps up to the last row, and the most cells in all.
MOST_STEPS, _MOST_CELLS = 1000, 2**14
#: Cells are halved until there are this many up to the last row, so that few derivatives do.
_FEWEST_CELLS = 128
#: Floats look this many times as far as nine failures in ten lie. The waves have faded by then.
_LIVES = 4
_FLOAT_DEGREE, _MOST_DEGREE = 7, 64


def common_step(ages: Sequence[Fraction]) -> Fraction | None:
    """The longest step of which all `ages` are multiples, unless it takes too many of them."""
    below = math.lcm(*(age.denominator for age in ages))
    step = Fraction(math.gcd(*(int(age * below) for age in ages)), below)
    return step if max(ages) <= MOST_STEPS * step else None


class _Grid:
    """The cells of a survival function, and a short program for each of its rows."""

    def __init__(self, survival: Program, kinks: list[sp.Expr]) -> None:
        plain = [Fraction(k.p, k.q) for k in kinks if k.is_Rational]
        if len(plain) < len(kinks) or (step := common_step(plain)) is None:
            raise NotComputable(
                f"The renewals of a law with {len(kinks)} kinks need them at whole multiples of "
                f"one step, with at most {MOST_STEPS} steps up to the last. Round its ages."
            )
        self.step = step / 2 ** max(math.ceil(math.log2(_FEWEST_CELLS * step / plain[-1])), 0)
        #: The first cell of each row.
        self.starts = [0, *(int(kink / self.step) for kink in plain)]
        self._arguments = survival.arguments
        self._rows = list(self._split(survival.outputs[0], [sp.S.Zero, *kinks, sp.oo]))
        self.row = cache(lambda k: Program([self._rows[k]], self._arguments))

    def _split(self, formula: sp.Expr, edges: list[sp.Expr]) -> Iterator[sp.Expr]:
        formula = between(formula, self._arguments[0], edges[0], edges[-1])
        if len(edges) == 2:
            yield formula
        else:
            yield from self._split(formula, edges[: len(edges) // 2 + 1])
            yield from self._split(formula, edges[len(edges) // 2 :])


@lru_cache(maxsize=16)
def grid_of(survival: Program) -> _Grid | None:
    """None unless the survival function is a table."""
    kinks = cuts(survival.outputs[0], survival.arguments[0])
    return _Grid(survival, kinks) if len(kinks) > FEW_KINKS else None


@dataclass(frozen=True)
class _Kind:
    """A kind of number. `operations` are those of its arithmetic."""

    arithmetic: Arithmetic
    bits: int
    from_ball: Callable[[Array], Array]
    #: The values of a program's kernel at an array of ages.
    sample: Callable[..., Array]
    #: The product of two polynomials in two variables, cut off at the shape of each.
    product: Callable[[Array, Array], Array]
    matrix_product: Callable[[Array, Array], Array]


class _Measure(NamedTuple):
    """A chance of 0, and in row k and column j derivative k of a density at the start of cell j."""

    atom: Any
    cells: Array


class _Totals:
    """The convolution powers of one law over `count` cells, whose width is the unit of time."""

    def __init__(
        self, kind: _Kind, grid: _Grid, count: int, degree: int, given: Sequence[Any]
    ) -> None:
        self._kind, self._degree = kind, degree
        nodes, *self._shifts, fit, self._weights = map(kind.from_ball, _matrices(degree, kind.bits))
        discount, *constants = given
        step = kind.arithmetic.operations["number"](*grid.step.as_integer_ratio())
        ages = (nodes[:, None] + np.arange(count).astype(nodes.dtype)) * step
        alive = ages * 0
        for row, (first, stop) in enumerate(
            zip(grid.starts, [*grid.starts[1:], count], strict=True)
        ):
            if first < count:
                kernel = grid.row(row).on(kind.arithmetic)
                alive[:, first:stop] = kind.sample(kernel, ages[:, first:stop], *constants)
        # With Z the discounted survival, the discounted density is -(Z' + discount Z).
        z = kind.matrix_product(fit, alive if discount == 0 else alive * np.exp(ages * -discount))
        self._first = _Measure(1 - z[0, 0], -(z[1:] + z[:-1] * (discount * step)))
        #: The last Chebyshev term of the survival, in the worst cell, and its rounding.
        self._slip = abs(z[-1]).max() * self._weights[degree] * 2 / 4**degree + 2.0**-kind.bits
        self._powers: dict[tuple[int, int], _Measure] = {}

    def _mass(self, cells: Array) -> Array:
        return self._kind.matrix_product(self._weights[None, 1 : len(cells) + 1], cells)[0]

    def _convolved(self, a: _Measure, b: _Measure) -> _Measure:
        kind, (forth, back) = self._kind, self._shifts
        spend(a.cells.size * (in_balls(self._degree, []) if a.cells.dtype == object else 0.5))
        ends = kind.matrix_product(forth, a.cells)
        early, late = a.cells * 0, a.cells * 0
        early[1:] = kind.product(a.cells, b.cells)[:-1]
        others = ends if a is b else kind.matrix_product(forth, b.cells)
        late[1:, 1:] = kind.product(ends, others)[:-1, :-1]
        cells = early - kind.matrix_product(back, late) + a.cells * b.atom + b.cells * a.atom
        return _Measure(a.atom * b.atom, cells)

    def power(self, above: int, below: int) -> _Measure:
        """g^above/(1 - g)^below."""
        if (above, below) not in self._powers:
            if (above, below) == (1, 0):
                found = self._first
            elif (above, below) == (0, 1):
                found = self._renewals()
            else:
                part = (0, 1) if below else (above // 2, 0)
                rest = self.power(above - part[0], below - part[1])
                found = self._convolved(self.power(*part), rest)
            self._powers[above, below] = found
        return self._powers[above, below]

    def _renewals(self) -> _Measure:
        """With p the chance of 0, 1/(1 - g) is 1/(1 - p) times that for (g - p)/(1 - p)."""
        works = 1 - self._first.atom
        power = _Measure(works * 0, self._first.cells / works)
        total = _Measure(works * 0 + 1, power.cells)
        # The next power has at most the square of this one's weight. Floats stop at their noise.
        while abs(self._mass(power.cells).sum()) > 2.0 ** (-self._kind.bits / 2):
            power = self._convolved(power, power)
            total = self._convolved(total, power._replace(atom=works * 0 + 1))
        return _Measure(1 / works, total.cells / works)

    def curve(self, above: int, below: int, order: int) -> tuple[Array, Any]:
        """The Taylor terms, cell by cell, of a derivative of the distribution; and their error."""
        atom, cells = self.power(above, below)
        size = 1 + abs(atom) + abs(self._mass(cells).sum())
        last = abs(cells[-1]) * self._weights[self._degree - 1]
        # By Markov's inequality, a derivative of a polynomial is at most so many times its size.
        growth = (2 * self._degree**2) ** order if order >= 0 else cells.shape[1]
        error = (self._slip * (size**2 + above) + last.sum() / self._degree**2) * growth * 4
        for start in [atom, 0 * atom][: max(1 - order, 0)]:
            reached = np.cumsum(np.r_[np.array([start]), self._mass(cells)[:-1]])
            cells = np.vstack([reached, cells])
        cells = cells[max(order - 1, 0) :]
        return cells * self._weights[: len(cells), None], error


@lru_cache(maxsize=16)
def _matrices(degree: int, bits: int) -> list[Array]:
    """Chebyshev nodes on [0, 1]; what takes derivatives to the right end of a cell, and back;
    what takes values at the nodes to derivatives at 0; and the inverses of the factorials."""
    with precision(bits + 8 * degree + 64):
        nodes = [(1 - (arb(2 * k + 1) / (2 * degree + 2)).cos_pi()) / 2 for k in range(degree + 1)]
        weights = [1 / arb.fac_ui(k) for k in range(degree + 3)]
        shifts = [
            [
                [weights[i - k] * side ** (i - k) if i >= k else arb(0) for i in range(degree)]
                for k in range(degree)
            ]
            for side in (1, -1)
        ]
        fit = arb_mat([[x**k * weights[k] for k in range(degree + 1)] for x in nodes]).inv()
        return [np.array(each) for each in (nodes, *shifts, fit.tolist(), weights)]


def _horner(terms: Array, x: Any) -> Any:
    total = terms[-1]
    for term in terms[-2::-1]:
        total = total * x + term
    return total


@lru_cache(maxsize=8)
def _totals(kind: _Kind, grid: _Grid, count: int, degree: int, *given: Any) -> _Totals:
    return _Totals(kind, grid, count, degree, given)


@lru_cache(maxsize=256)
def _curve(totals: _Totals, power: tuple[int, int], order: int) -> tuple[Array, Any]:
    return totals.curve(*power, order)


def _refuse_age(age: Any) -> None:
    if not age == 0:
        raise NotComputable("The renewals of a tabulated law are computed only for new units.")


def _float_product(a: Array, b: Array) -> Array:
    shape = (2 * a.shape[0], 2 * a.shape[1])
    whole = np.fft.irfft2(np.fft.rfft2(a, shape) * np.fft.rfft2(b, shape), shape)
    return whole[: a.shape[0], : a.shape[1]]


@cache
def _floats(arithmetic: Arithmetic) -> _Kind:
    def sample(kernel: Callable[..., Any], *arguments: Any) -> Array:
        return kernel(*arguments)[0]

    def times(a: Array, b: Array) -> Array:
        return np.einsum("ij,jk->ik", a, b)

    return _Kind(arithmetic, 46, lambda balls: balls.astype(float), sample, _float_product, times)


def in_floats(
    floats: Arithmetic, survival: Program, order: int, power: tuple[int, int], *setting: float
) -> Callable[[Array], tuple[Array, Array]]:
    """Values and errors at positive times. `setting` has the age, the discount and constants."""
    age, *given = setting
    _refuse_age(age)
    grid = grid_of(survival)
    assert grid is not None
    step = float(grid.step)
    ages = np.r_[step * np.geomspace(1, _MOST_CELLS, 200), 1e290]
    failed = 1 - survival.on(floats)(ages, *given[1:])[0]
    usual = ages[np.argmax(failed >= 0.9 * np.nanmax(failed))] / step
    if 2 * usual > _MOST_CELLS:
        raise NotComputable(
            "Most units outlive the table by too far for their renewals to be found."
        )
    count = min(2 ** math.ceil(math.log2(max(_LIVES * usual, grid.starts[-1]))), _MOST_CELLS)
    totals = _totals(_floats(floats), grid, count, _FLOAT_DEGREE, *given)
    terms, error = _curve(totals, power, order)

    def at(times: Array) -> tuple[Array, Array]:
        cells = np.clip(np.ceil(times / step) - 1, 0, count - 1).astype(int)
        values = _horner(terms[:, cells], times / step - cells) / step**order
        values = np.where(times <= count * step, times - values if order < 0 else values, np.nan)
        return values, error / step**order + abs(values) * 1e-13

    return at


_middles = np.frompyfunc(arb.mid, 1, 1)


def _ball_product(a: Array, b: Array) -> Array:
    """Kronecker's substitution, in fixed point: balls of such different sizes multiply slowly."""
    (rows, count), one = a.shape, two_to(ctx.prec)

    def packed(cells: Array) -> fmpz_poly:
        whole = np.zeros((count, 2 * rows), object)
        whole[:, :rows] = np.frompyfunc(lambda x: (x * one).mid().floor().unique_fmpz(), 1, 1)(
            cells.T
        )
        return fmpz_poly(whole.ravel().tolist())

    first = packed(a)
    terms = first.mul_low(first if a is b else packed(b), 2 * rows * count).coeffs()
    whole = np.zeros(2 * rows * count, object)
    whole[: len(terms)] = terms
    return whole.reshape(count, -1)[:, :rows].T * (1 / one**2)


@cache
def _balls(arithmetic: Arithmetic, bits: int) -> _Kind:
    def sample(kernel: Callable[..., Any], ages: Array, *constants: arb) -> Array:
        return np.frompyfunc(lambda age: kernel(age, *constants)[0], 1, 1)(ages)

    def times(a: Array, b: Array) -> Array:
        return np.array((arb_mat(a.tolist()) * arb_mat(b.tolist())).mid().tolist())

    return _Kind(arithmetic, bits, _middles, sample, _ball_product, times)


def in_ball(
    balls: Arithmetic, survival: Program, order: int, power: tuple[int, int], *setting: arb
) -> arb:
    """`setting` has the time, the age, the discount and the constants."""
    time, age, *given = setting
    _refuse_age(age)
    grid = grid_of(survival)
    assert grid is not None
    place = time * grid.step.denominator / grid.step.numerator
    if time.is_zero() and order <= 0:
        return arb(0)
    if not (0 < place < _MOST_CELLS and place.rad() < 0.5 and all(x.is_finite() for x in given)):
        return NAN
    ends = (place.lower(), place.upper())
    cells = {int(end.ceil().unique_fmpz()) - 1 for end in ends}
    count = max(_FEWEST_CELLS, 2 ** max(cells).bit_length())
    # Nearby precisions share their work. A cell holds at most some 4 times its even share.
    gain = math.log2(grid.starts[-1] / 4)
    bits = ctx.prec + -ctx.prec % 32
    degree = next(d for d in range(4, 10**6) if gain * d + math.lgamma(d + 1) / math.log(2) > bits)
    if degree > _MOST_DEGREE:
        return NAN
    while True:
        with precision(bits + 3 * degree + 32):
            totals = _totals(_balls(balls, bits), grid, count, degree, *map(arb.mid, given))
            terms, error = _curve(totals, power, order)
        if not error > two_to(24 - bits) or (degree := degree * 3 // 2) > _MOST_DEGREE:
            break
    first, *other = (_horner(terms[:, cell], place - cell) for cell in cells)
    value = first.union(other[0]) if other else first
    doubt = 16 * sum((x.rad() / abs(x.mid()) for x in given if not x.is_exact()), two_to(-bits))
    value = widened(value, error + doubt * (abs(value) + place**-order))
    value *= (arb(grid.step.denominator) / grid.step.numerator) ** order
    return time - value if order < 0 else value
