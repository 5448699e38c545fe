"""Proved bounds on a formula towards 0 or infinity, where plain bounds give 0/0 or inf - inf.

Let x >= 1 be the variable over its value at the near end of a stretch, or the inverse of that if
the stretch begins at 0, and let l = 1 + log(x). A `Growth` says that a function equals

    c x^p l^q exp(n1 z1 + n2 z2 + ...),

with c, for each x, somewhere within bounds. The z are formulas and the powers are exact, so they
cancel exactly in a quotient such as a density over a survival function. A sum is the fastest of its
terms, times the bounds on each term over that one.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import lru_cache, reduce
from math import ceil, floor
from operator import mul
from typing import Any

import sympy as sp
from flint import arb

from maintpol_sym.base.limits import spend
from maintpol_sym.numerics import bounds
from maintpol_sym.numerics.bounds import FUNCTIONS, ONE, UNIT, UNKNOWN, ZERO, Bounds, around
from maintpol_sym.numerics.large_powers import Power
from maintpol_sym.numerics.precision import INF
from maintpol_sym.symbols.function_records import RECORD_OF
from maintpol_sym.symbols.probabilities import BinomialTail, GammaQ, NormalTail, PoissonMass
from maintpol_sym.symbols.special import Switch

_NONE = Fraction(0)
#: The order of a function that neither grows nor fades.
_LEVEL = (_NONE, _NONE)
#: An exponential is bounded by a power that is a multiple of 1/_FINENESS, and at most _STEEPEST.
_FINENESS, _STEEPEST = 1024, 1e6
#: The steps of work for one operation.
_WORK = 40


@dataclass(frozen=True)
class Growth:
    factor: Bounds
    power: Fraction = _NONE
    log_power: Fraction = _NONE
    exponents: Mapping[sp.Expr, Fraction] = field(default_factory=dict)

    def __mul__(self, other: "Growth") -> "Growth":
        exponents = dict(self.exponents)
        for z, weight in other.exponents.items():
            exponents[z] = exponents.get(z, _NONE) + weight
        return Growth(
            self.factor * other.factor,
            self.power + other.power,
            self.log_power + other.log_power,
            {z: weight for z, weight in exponents.items() if weight},
        )

    def __pow__(self, degree: Fraction) -> "Growth":
        return Growth(
            bounds.power(self.factor, _number(degree)),
            self.power * degree,
            self.log_power * degree,
            {z: weight * degree for z, weight in self.exponents.items()},
        )

    @property
    def order(self) -> tuple[Fraction, Fraction]:
        return self.power, self.log_power

    @property
    def shape(self) -> "Growth":
        return replace(self, factor=ONE)


def _number(value: Fraction) -> Bounds:
    return around(arb(value.numerator) / value.denominator)


@lru_cache(maxsize=1024)
def _terms(exponent: sp.Expr, variable: sp.Symbol) -> tuple[sp.Expr, dict[sp.Expr, Fraction]]:
    """An exponent multiplied out: its constant, and its other terms with their rational weights.

    The same exponent then has the same terms, however it was written. A high power of a sum is left
    alone, since its terms would be many, and would cancel.
    """
    is_plain = all(
        not (p.base.is_Add and p.exp.is_Integer and p.exp > 2) for p in _powers(exponent)
    )
    constant, rest = (sp.expand(exponent, log=False) if is_plain else exponent).as_independent(
        variable, as_Add=True
    )
    pairs = (term.as_coeff_Mul(rational=True) for term in sp.Add.make_args(rest))
    return constant, {z: Fraction(weight.p, weight.q) for weight, z in pairs if weight}


def _powers(expr: sp.Expr) -> set[Any]:
    return expr.atoms(sp.Pow)


class Stretch:
    """Formulas in `variable` over `side`, which is positive, and reaches at most one of 0 and inf.

    `plain` gives the plain bounds of a part there, `exact` the rational value of a constant if it
    has one, and `spelled` a formula for a function that is known here by no rule, if it has one.
    """

    def __init__(
        self,
        variable: sp.Symbol,
        side: Bounds,
        plain: Callable[[sp.Expr], Bounds],
        exact: Callable[[sp.Expr], Fraction | None],
        spelled: Callable[[sp.Expr], sp.Expr | None],
    ) -> None:
        self.variable, self.plain, self.exact, self.spelled = variable, plain, exact, spelled
        rises = bool(side.low > 0)
        self.is_endless = bool(side.high == INF)
        self.start = around(side.low if rises else side.high)
        #: The bounds on log(x).
        self.reach = bounds.NOT_NEGATIVE
        if rises:
            self.reach &= bounds.log(side / self.start)
        self._known = {variable: Growth(self.start, Fraction(1 if rises else -1))}

    def bounds(self, expr: sp.Expr) -> Bounds:
        return self._values(self._of(expr))

    def area(self, expr: sp.Expr) -> Bounds:
        """Bounds on the integral over the stretch, and on the sum over the whole numbers past its
        start. Both are at most start/k for x^(-1 - k), and likewise towards 0.
        """
        whole = self._flat(self._of(expr) * self._known[self.variable])
        if whole.power >= 0:
            return ZERO if whole.factor.size.is_zero() else UNKNOWN
        decay = -whole.power / (2 if whole.log_power > 0 else 1)
        return UNIT * self._values(whole * Growth(ONE, decay)) / _number(decay)

    def _values(self, z: Growth) -> Bounds:
        if not z.exponents:
            return z.factor * self._monomial(*z.order)
        exponent = self._exponent(z)
        apart = z.factor * self._monomial(*z.order) * bounds.exp(self._values(exponent))
        return apart & self._values(self._flat(z, exponent))

    def _monomial(self, power: Fraction, log_power: Fraction) -> Bounds:
        """Bounds on x^p l^q. Its logarithm p s + q log(1 + s) turns only at s = -q/p - 1."""
        if not (power or log_power):
            return ONE

        def logarithm(s: Bounds) -> Bounds:
            return _number(power) * s + _number(log_power) * bounds.log(ONE + s)

        far = self.reach.high
        found = ZERO | (
            logarithm(around(far))
            if far.is_finite()
            else around(INF if (power, log_power) > _LEVEL else -INF)
        )
        if power and (turn := -log_power / power - 1) > 0 and _number(turn).low <= far:
            found |= logarithm(_number(turn))
        return bounds.exp(found)

    def _exponent(self, z: Growth) -> Growth:
        terms = [self._of(e) * Growth(_number(weight)) for e, weight in z.exponents.items()]
        return self._flat(self._sum(terms))

    def _flat(self, z: Growth, exponent: Growth | None = None) -> Growth:
        """`z` with a power in place of its exponential, by x^p l^q >= 1 + (p + q) log(x)."""
        if not z.exponents:
            return z
        exponent = exponent or self._exponent(z)
        rest, (p, q), c = replace(z, exponents={}), exponent.order, exponent.factor
        if p > 0 > q:
            c, p, q = c * self._monomial(p / 2, q), p / 2, _NONE
        if not ((p > 0 or (p == 0 and q >= 1)) and (c.high < 0 or c.low > 0)):
            return rest * Growth(bounds.exp(self._values(exponent)))
        rate = c * _number(p + (q if q >= 1 else 0))
        # A float is off by far less than the step that is given away here.
        if c.high < 0:
            steps = min(ceil(_FINENESS * max(float(rate.high), -_STEEPEST)) + 1, 0)
            factor = UNIT * bounds.exp(around(c.high))
        else:
            steps = max(floor(_FINENESS * min(float(rate.low), _STEEPEST)) - 1, 0)
            factor = bounds.exp(Bounds(c.low, INF))
        return rest * Growth(factor, Fraction(steps, _FINENESS))

    def _sum(self, terms: list[Growth]) -> Growth:
        terms = [term for term in terms if not term.factor.size.is_zero()] or [Growth(ZERO)]
        if len(terms) == 1:
            return terms[0]
        fastest = terms[0].shape
        for term in terms[1:]:
            if self._flat(term.shape * fastest ** Fraction(-1)).order > _LEVEL:
                fastest = term.shape
        inverse = fastest ** Fraction(-1)
        return replace(fastest, factor=sum((self._values(term * inverse) for term in terms), ZERO))

    def _of(self, expr: sp.Expr) -> Growth:
        if expr not in self._known:
            spend(_WORK)
            found = self._by_rule(expr) if _holds(expr, self.variable) else None
            if found is None or not (found.exponents or any(found.order)):
                found = Growth(self.plain(expr) & (found.factor if found else UNKNOWN))
            self._known[expr] = found
        return self._known[expr]

    def _by_rule(self, expr: sp.Expr) -> Growth | None:
        parts = expr.args
        if expr.is_Add:
            return self._sum([self._of(part) for part in parts])
        if expr.is_Mul:
            return reduce(mul, map(self._of, parts))
        if expr.is_Pow or isinstance(expr, Power):
            return self._power(*parts)
        if isinstance(expr, Switch):
            test = self.plain(parts[0]) & self.bounds(parts[0])
            return (
                self._of(parts[1 if test.low > 0 else 2])
                if test.low > 0 or test.high <= 0
                else None
            )
        if isinstance(expr, sp.Integral) and (found := self._remainder(expr)):
            return found
        rules: dict[Any, Callable[..., Growth | None]] = {
            sp.exp: self._exp,
            sp.log: self._log,
            NormalTail: self._normal_tail,
            GammaQ: self._gamma_tail,
            PoissonMass: self._poisson,
            BinomialTail: self._binomial_tail,
        }
        is_plain = expr.func is BinomialTail and self.plain(expr).low > 0
        if expr.func in rules and not is_plain and (found := rules[expr.func](*parts)):
            return found
        if (record := RECORD_OF.get(expr.func)) and record.name in FUNCTIONS:
            return Growth(self.plain(expr) & FUNCTIONS[record.name](*map(self.bounds, parts)))
        return None if (formula := self.spelled(expr)) is None else self._of(formula)

    def _remainder(self, area: sp.Integral) -> Growth | None:
        """From the variable to infinity. A factor exp(-c t) is greatest where the range begins."""
        age, *ends = area.limits[0]
        is_tail = ends == [self.variable, sp.oo] and self.is_endless and len(area.limits) == 1
        if not is_tail or _holds(area.function, self.variable) or area.function.has(sp.Integral):
            return None
        factors = sp.Mul.make_args(area.function.xreplace({age: self.variable}))
        rates = ((z, z.exp / self.variable) for z in factors if z.func is sp.exp)
        fading = [z for z, c in rates if not _holds(c, self.variable) and self.plain(c).high <= 0]
        rest = sp.Mul(*(z for z in factors if z not in fading))
        return self._of(sp.Mul(*fading)) * Growth(self.area(rest)) if fading else None

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Growth | None:
        if (degree := self.exact(exponent)) is not None:
            return self._of(base) ** degree if degree else Growth(ONE)
        if _holds(exponent, self.variable) and self.plain(base).low > 0:
            return self._exp(exponent * sp.log(base))
        return None

    def _exp(self, exponent: sp.Expr) -> Growth:
        constant, terms = _terms(exponent, self.variable)
        return Growth(bounds.exp(self.plain(constant)), exponents=terms)

    def _log(self, argument: sp.Expr) -> Growth | None:
        """log(c) + p log(x) is l times a mean of log(c) and p, and log(l)/l lies in [0, 1/2]."""
        z = self._of(argument)
        if not z.factor.low > 0:
            return None
        factor = bounds.log(z.factor)
        first = Growth(factor)
        if any(z.order):
            factor = (factor | _number(z.power)) + UNIT * _number(z.log_power / 2)
            first = Growth(factor, log_power=Fraction(1))
        return self._sum([first, self._exponent(z)]) if z.exponents else first

    def _normal_tail(self, score: sp.Expr) -> Growth | None:
        """For z > 0, it is the density over z, times a number from z^2/(1 + z^2) to 1."""
        if not (least := around((self.plain(score) & self.bounds(score)).low)).low > 1:
            return None
        share = (ONE + (least * least).inverse()).inverse() | ONE
        constant = Growth(share / around((2 * arb.pi()).sqrt()))
        return constant * self._exp(-(score**2) / 2) * self._of(score) ** Fraction(-1)

    def _poisson(self, order: sp.Expr, mean: sp.Expr) -> Growth | None:
        if (j := self.exact(order)) is None or j <= -1:
            return None
        factorial = Growth(FUNCTIONS["gamma"](_number(j + 1)).inverse())
        return factorial * self._exp(-mean) * (self._of(mean) ** j if j else Growth(ONE))

    def _binomial_tail(self, least: sp.Expr, trials: sp.Expr, chance: sp.Expr) -> Growth | None:
        """Some k of the trials must all succeed, and it is enough that the first k do."""
        k, n = self.exact(least), self.plain(trials)
        if k is None or not (k > 0 and n.is_finite and n.low >= _number(k).high):
            return None
        return Growth(ONE | FUNCTIONS["binomial"](n, _number(k))) * self._of(chance) ** k

    def _gamma_tail(self, order: sp.Expr, mean: sp.Expr) -> Growth | None:
        """Q(a, z) is the density at z times the mean of (1 + E/z)^(a - 1) for an exponential E.

        That lies between 1 and the mean of exp((a - 1) E/z), which is 1/(1 - (a - 1)/z).
        """
        least = around((self.plain(mean) & self.bounds(mean)).low)
        rest = ONE - (self.plain(order) - ONE) / least
        if not (least.low > 0 and rest.low > 0 and (density := self._poisson(order - 1, mean))):
            return None
        return density * Growth(rest.inverse() | ONE)


@lru_cache(maxsize=8192)
def _holds(expr: sp.Expr, variable: sp.Symbol) -> bool:
    return variable in expr.free_symbols
