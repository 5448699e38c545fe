"""Limits by dominant terms, where the signs of the exponents decide."""

import pytest
import sympy as sp

from maintpol_sym.algebra.asymptotics import Asymptotics
from maintpol_sym.algebra.ends import value_at
from maintpol_sym.algebra.law_facts import Fact
from maintpol_sym.algebra.part_signs import Premises
from maintpol_sym.algebra.signs import Signs
from maintpol_sym.symbols.functions import H, S, r
from maintpol_sym.verification.proof.normal import normal

x, a, b, c = sp.symbols("x a b c", positive=True)


@pytest.mark.parametrize(
    ("expr", "limit"),
    [
        (x**b / x, sp.oo),
        (x / x**b + c, c),
        (x**c / x, None),
        ((a * x**b + x) / (c * x**b + 1), a / c),
        (x**3 * sp.exp(-a * x), 0),
        (x * b**-x - a, -a),
        (sp.log(1 + x) / x**a, 0),
        (sp.log(1 + x**2) / sp.log(x), 2),
        ((1 - b) * x + sp.log(x), -sp.oo),
        ((a - c) * x, None),
        (H(x) / x, None),
        (x / r(x), None),
        (x / sp.Integral(S(c), (c, 0, x)), None),
        (x * S(x), None),
        (sp.exp(-H(x)) * sp.log(x), None),
    ],
)
def test_limits_where_b_exceeds_1(expr, limit):
    signs = Signs(Premises((Fact(b - 1, True),)))
    found = Asymptotics(x, signs.of, lambda part: value_at(part, x, sp.oo)).limit(normal(expr))
    assert found == limit
