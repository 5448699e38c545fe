"""`solve`: the best decisions of a model, and the cost rate there."""

from typing import Any

from maintpol_sym.optimum.solution import Solution
from maintpol_sym.optimum.solving import solve_case
from maintpol_sym.policies.case import Case
from maintpol_sym.policies.catalogue import find_case
from maintpol_sym.policies.given import OPTIMAL

DIGITS = 15


def solve(model: Any, /, *, digits: int | None = None, **values: Any) -> Solution:
    """The global optimum over the decisions that `values` leaves free.

    `model` is a name, the path of a model file, a `Policy` or a `Model`. `digits` is 15 unless
    given; a curve of any shape has its own default. Raises `NotComputable` rather than give a digit
    that is not sure.
    """
    return solve_any(find_case(model, values), digits)


def solve_any(case: Case, digits: int | None) -> Solution:
    if any(case.values.get(name) == OPTIMAL for name in case.curves):
        from maintpol_sym.curves.solving import solve_curve

        return solve_curve(case, digits)
    return solve_case(case, DIGITS if digits is None else digits)
