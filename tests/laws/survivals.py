"""Holding a law that was read from another library's object against that object."""

import pickle

import numpy as np
import pytest

from maintpol_sym.laws.formulas import u
from maintpol_sym.laws.law import formulas
from maintpol_sym.laws.specification import read_law
from maintpol_sym.laws.validity import check_law
from maintpol_sym.numerics.floats import evaluate
from maintpol_sym.numerics.program import Program
from maintpol_sym.symbols.names import t


def assert_same_survival(theirs, ages, expected, discrete=False):
    """Also of the law's text, which is what a result and a reference file keep."""
    law = read_law(theirs, "life", discrete=discrete)
    check_law(law, "life")
    for each in (pickle.loads(pickle.dumps(law)), read_law(repr(law), "life", discrete=discrete)):
        (ours,) = evaluate(Program([formulas(each, t).survival], [u]), np.asarray(ages, float))
        assert ours == pytest.approx(np.ravel(expected), rel=1e-9, abs=1e-12)
