"""A program in two stages gives what its formulas give."""

import numpy as np
import pytest
import sympy as sp

from maintpol_sym.numerics.floats import FLOATS
from maintpol_sym.numerics.program import Program
from maintpol_sym.numerics.stages import stages

a, x, b = arguments = sp.symbols("a x b", positive=True)
FORMULAS = [
    (-a * b * x * sp.exp(-x / a) + a * b * sp.sqrt(x), a * b * x * sp.exp(-x / a) / (b * a**2 + x)),
    (a * b * (1 - sp.exp(-x)) - x**3 * a**2 / (b**2 * sp.log(1 + x)), x),
    (a * b, sp.S.Half),
    (x, b),
]


@pytest.mark.parametrize("outputs", FORMULAS)
def test_the_stages_give_the_outputs(outputs):
    values = np.random.default_rng(5).uniform(0.5, 3, (3, 4))
    parts = stages(Program(outputs, arguments), 1)
    constants = parts.constants.on(FLOATS)(values[0], np.nan, values[2])
    right = sp.lambdify(arguments, outputs)(*values)
    for stage, wanted in ((parts.first, right[:1]), (parts.outputs, right)):
        for found, value in zip(stage.on(FLOATS)(values[1], *constants), wanted, strict=True):
            np.testing.assert_allclose(found, value, rtol=1e-13)
