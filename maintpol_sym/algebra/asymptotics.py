"""Limits at infinity by dominant terms, with signs that come from a claim's assumptions.

A rational function of powers, exponentials and logarithms behaves as its largest term above over
its largest term below. Which is largest may turn on a sign, as that of b - 1 does for x^b against
x, so the caller supplies the signs. A part whose rate is not known, such as H(x), can only be
compared with a constant.
"""

from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp

from maintpol_sym.algebra.ends import may_be_infinite
from maintpol_sym.algebra.factors import by_product
from maintpol_sym.algebra.fractions import holds
from maintpol_sym.algebra.positivity import Sign

#: Each term is compared with the largest so far, and more than this many are not worth it.
_MOST_TERMS = 40


@dataclass(frozen=True)
class Asymptotics:
    variable: sp.Symbol
    #: The sign of a constant.
    sign: Callable[[sp.Expr], Sign]
    #: The limit of a part that is no power, exponential or logarithm. None if it is not known.
    end_of: Callable[[sp.Expr], sp.Expr | None]

    def limit(self, form: sp.Expr) -> sp.Expr | None:
        """Of a rational function of parts whose exponentials each have one term, or None."""
        if not holds(form, self.variable):
            return form
        top, bottom = map(self._leading, form.as_numer_denom())
        if top is None or bottom is None or not self.sign(bottom[0]).is_strict:
            return None
        size, coefficient = self._of_product(top[1] / bottom[1]), top[0] / bottom[0]
        if size is None or (size == 0 and may_be_infinite(coefficient)):
            return None
        if not size.is_infinite:
            return coefficient * size
        return self._times(coefficient, size)

    def _times(self, constant: sp.Expr, infinity: sp.Expr) -> sp.Expr | None:
        """A constant such as 1/r(inf) is positive as a formula, and 0 for some laws."""
        found = self.sign(constant)
        is_sure = found.is_strict and not may_be_infinite(sp.denom(constant))
        return found.direction * infinity if is_sure else None

    def _leading(self, total: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
        """c and m such that the polynomial `total` over the product m tends to c."""
        terms = by_product(total, self.variable)
        if not 0 < len(terms) <= _MOST_TERMS:
            return None
        for largest in sorted(terms, key=sp.default_sort_key):
            shares = []
            for term, coefficient in terms.items():
                share = self._of_product(term / largest)
                if share is None or share.is_infinite:
                    break
                shares.append(coefficient * share)
            else:
                return sp.Add(*shares), largest
        return None

    def _of_product(self, product: sp.Expr) -> sp.Expr | None:
        """The limit of a product of powers of parts."""
        own, exponent, logs = self.variable, sp.S.Zero, sp.S.Zero
        finite, ways = sp.S.One, set()
        for factor in sp.Mul.make_args(product):
            base, power = factor.as_base_exp()
            if not holds(factor, own):
                finite *= factor
            elif base in (sp.E, own) or not holds(base, own):
                exponent += power * sp.log(base)
            elif not power.is_Rational:
                return None
            elif isinstance(base, sp.log) and (degree := _degree(base.args[0], own)):
                logs, finite = logs + power, finite * degree**power
            elif (end := self._of_part(base)) is None or end == -sp.oo:
                return None
            elif end in (0, sp.oo):
                if end == 0 and power < 0 and self.sign(base) != Sign.POSITIVE:
                    return None
                ways.add((end == sp.oo) == bool(power > 0))
            elif power < 0 and not self.sign(end).is_strict:
                return None
            else:
                finite *= end**power
        if (growth := self.limit(exponent)) is None:
            return None
        if growth.is_infinite:
            if logs and self.limit(exponent / sp.log(own)) in (None, 0):
                return None
            ways.add(growth == sp.oo)
        else:
            finite *= sp.exp(growth)
            ways |= {bool(logs > 0)} if logs else set()
        if len(ways) != 1:
            return None if ways else finite
        if not ways.pop():
            return None if may_be_infinite(finite) else sp.S.Zero
        return self._times(finite, sp.oo)

    def _of_part(self, part: sp.Expr) -> sp.Expr | None:
        if part.is_Add:
            return self.limit(part)
        if not isinstance(part, sp.log):
            return self.end_of(part)
        inside = self.limit(part.args[0])
        if inside is None or (inside != sp.oo and self.sign(inside) != Sign.POSITIVE):
            return None
        return sp.log(inside)


def _degree(expr: sp.Expr, variable: sp.Symbol) -> int:
    """Of a polynomial whose leading coefficient is positive, and otherwise 0."""
    polynomial = expr.as_poly(variable)
    return int(polynomial.degree()) if polynomial is not None and polynomial.LC().is_positive else 0
