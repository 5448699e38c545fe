"""`derive` and `latex`: a model's derivation, and any one formula, fit for a paper."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import sympy as sp

from maintpol_sym.api.constraints import Constraints, with_constraints
from maintpol_sym.api.steps import with_steps
from maintpol_sym.api.timeouts import with_limit
from maintpol_sym.base.errors import InputError, room_explained
from maintpol_sym.base.limits import report
from maintpol_sym.base.workers import bounded
from maintpol_sym.derivation.model import Model, model
from maintpol_sym.grammar import Relation
from maintpol_sym.numerics.precision import sole_use
from maintpol_sym.optimum.curves.equations import optimality_equations
from maintpol_sym.policies.case import Case
from maintpol_sym.policies.given import OPTIMAL, merged
from maintpol_sym.presentation.curve_equations import write_steps
from maintpol_sym.presentation.derivation import Derivation
from maintpol_sym.printers import latex as printer


@room_explained()
def derive(
    policy: Any,
    values: Mapping[str, Any] | None = None,
    /,
    *,
    timeout: Any = None,
    subject_to: Constraints = None,
    steps: Any = False,
    **named: Any,
) -> Derivation:
    """The derivation of a model, from its rules to the conditions for its optimum.

    `policy` is a name in the catalogue, the path of a model file, a `Policy` or a `Model`. Values
    such as `p=1`, `L="inf"` or a law, by name or in the mapping `values`, give a special case.
    `subject_to` adds constraints. After `timeout` seconds it raises `NotComputable`. With `steps`
    it shows its work, and the checker proves each step.

    >>> "cp/(cf - cp)" in derive("age").text
    True
    """
    base, values, seconds = with_limit(policy, merged(values, named), timeout)
    values, steps = with_steps(base, values, steps)
    base, values = with_constraints(base, values, subject_to)
    return bounded(seconds, partial(derivation_of, base, values, steps))


@sole_use()
def derivation_of(base: Case, values: dict[str, Any], steps: bool = False) -> Derivation:
    report("Deriving")
    derivation = Derivation(model(base, **values), steps=steps)
    case = derivation.model.case
    if any(case.values.get(name) == OPTIMAL for name in case.curves):
        write_steps(optimality_equations(case), derivation.draft)
    return derivation


def latex(formula: Any) -> str:
    r"""LaTeX for a sympy expression or relation, a model's cost rate, or a derivation.

    >>> print(latex(model("periodic").conditions["T"]))
    T r(T) - H(T) = \frac{c_{p}}{c_{m}}
    """
    if isinstance(formula, Derivation):
        return formula.latex
    if isinstance(formula, Model):
        return printer.latex(formula.printable.cost_rate, formula.case.scope)
    if isinstance(formula, bool) or not isinstance(formula, sp.Expr | sp.Rel | Relation | int):
        raise InputError(
            "latex takes a sympy expression or relation, a model or a derivation, "
            f"not {formula!r:.60}."
        )
    return printer.latex(formula)
