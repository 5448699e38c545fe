"""`solve`: the best decisions of a model, and the cost rate there."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from maintpol_sym.api.constraints import Constraints, with_constraints
from maintpol_sym.api.timeouts import with_limit
from maintpol_sym.base.errors import room_explained
from maintpol_sym.base.limits import report, spent
from maintpol_sym.base.workers import bounded
from maintpol_sym.laws.saved import is_saved
from maintpol_sym.optimum import incumbent
from maintpol_sym.optimum.solution import Solution
from maintpol_sym.optimum.solver import solve_case
from maintpol_sym.policies.case import Case
from maintpol_sym.policies.given import OPTIMAL, merged
from maintpol_sym.policies.lookup import find_case

DIGITS = 15


@room_explained()
def solve(
    model: Any,
    values: Mapping[str, Any] | None = None,
    /,
    *,
    digits: int | None = None,
    timeout: Any = None,
    subject_to: Constraints = None,
    prove: Any = None,
    **named: Any,
) -> Solution:
    """Finds the best decisions. Give the other values by name, or in the mapping `values`.

    `model` is a name, the path of a model file, a `Policy` or a `Model`. `digits` is 15 unless
    given; a curve of any shape has its own default. Raises `NotComputable` rather than give a digit
    that is not sure. After `timeout` seconds it raises one too, which names the best point so far.
    `subject_to` adds a constraint, such as "F(T) <= 0.1", or a list of them. If a law is a `Fit`,
    or the path of its JSON, the result has `intervals` for the error of the data.

    `prove` says whether to try at once to prove that the optimum is global, or only when `global_`
    is first read. Unless it is given, that is done at once for one decision.
    """
    if not isinstance(prove, bool | None):
        named, prove = {**named, "prove": prove}, None  # A value of that name in the model.
    return solve_values(model, merged(values, named), digits, timeout, subject_to, prove)


def solve_values(
    model: Any,
    values: Mapping[str, Any],
    digits: int | None,
    timeout: Any,
    subject_to: Constraints = None,
    prove: bool | None = None,
) -> Solution:
    base, values, seconds = with_limit(model, values, timeout)
    base, values = with_constraints(base, values, subject_to)
    given = {**base.typed, **values}
    fits = {name: x for name, x in given.items() if is_saved(x) or hasattr(x, "open_law")}
    return bounded(seconds, partial(_solved, base, values, digits, prove, fits))


def _solved(
    base: Case,
    values: Mapping[str, Any],
    digits: int | None,
    prove: bool | None,
    fits: Mapping[str, Any],
) -> Solution:
    report("Checking the values", found="It was checking the values.")
    case = find_case(base, values)
    start = spent()
    with incumbent.reported():
        best = solve_any(case, digits, prove)
    if not fits:
        return best
    from maintpol_sym.fitting.intervals import with_intervals

    return with_intervals(best, fits, solve_row, spent() - start)


def solve_row(case: Case, digits: int, prove: bool = False) -> Solution:
    """As `solve`, without what is computed only for comparison."""
    if case.curves:
        return solve_any(case, digits)
    return solve_case(case, digits, remarks=False, prove=prove)


def solve_any(case: Case, digits: int | None, prove: bool | None = None) -> Solution:
    if any(case.values.get(name) == OPTIMAL for name in case.curves):
        from maintpol_sym.optimum.curves.solver import solve_curve

        return solve_curve(case, digits)
    return solve_case(case, DIGITS if digits is None else digits, prove=prove)
