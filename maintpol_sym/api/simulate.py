"""`ms.simulate`: a cost rate from playing a policy's rules, or drawing its random cycle."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from maintpol_sym.api.constraints import Constraints, with_constraints
from maintpol_sym.api.timeouts import with_limit
from maintpol_sym.base.errors import NotComputable, room_explained
from maintpol_sym.base.limits import report
from maintpol_sym.base.workers import bounded
from maintpol_sym.laws.values import exact
from maintpol_sym.policies.case import Case
from maintpol_sym.policies.given import OPTIMAL, merged
from maintpol_sym.policies.lookup import find_case
from maintpol_sym.simulation.result import Simulation
from maintpol_sym.simulation.simulator import CYCLES, check_request, free_decisions, simulate_case


@room_explained()
def simulate(
    model: Any,
    values: Mapping[str, Any] | None = None,
    /,
    *,
    cycles: int | float | str = CYCLES,
    seed: int | str = 0,
    timeout: Any = None,
    subject_to: Constraints = None,
    **more: Any,
) -> Simulation:
    """The cost rate of `model`, estimated from `cycles` random cycles, with its standard error.

    `model` is a name in the catalogue, a model file, a `Policy` or a derived model. Its values are
    given by name, or in the mapping `values`. Decisions that have none are optimised first. After
    `timeout` seconds it raises `NotComputable`, which gives the estimate so far.

    >>> played = simulate("age", life="exponential(mean=10)", cp=1, cf=5, T="inf")
    >>> abs(played.cost_rate - 5 / 10) < 4 * played.standard_error
    True
    """
    base, values, seconds = with_limit(model, merged(values, more), timeout)
    base, values = with_constraints(base, values, subject_to)
    return bounded(seconds, partial(_simulated, base, values, cycles, seed))


def _simulated(base: Case, values: Mapping[str, Any], cycles: Any, seed: Any) -> Simulation:
    report("Simulating")
    case = find_case(base, values)
    cycles, seed = check_request(case, cycles, seed)
    if not (free := free_decisions(case)):
        return simulate_case(case, cycles, seed)
    try:
        best = _best_decisions(case)
    except NotComputable as error:
        if not case.policy.random:
            raise
        raise NotComputable(
            f"To be simulated, {case.policy.name} needs {', '.join(free)}, "
            f"since no optimum was found. {error}"
        ) from None
    numbers = [name for name in best if name not in (*case.values, *case.curves)]
    fixed = case.at({name: exact(best[name], name) for name in numbers})
    try:
        played = simulate_case(fixed, cycles, seed, {name: best[name] for name in case.curves})
    except NotComputable as error:
        found = [f"{name} = {float(best[name]):.6g}" for name in numbers]
        raise NotComputable(
            f"At the optimum, {', '.join([*found, *case.curves])}: {error}"
        ) from None
    return replace(played, optimised=(*numbers, *case.curves))


def _best_decisions(case: Case) -> dict[str, Any]:
    """The solvers are loaded only when a decision is free."""
    for name in case.curves:
        if case.values.get(name) == OPTIMAL:
            from maintpol_sym.optimum.curves.search import find_optimum

            return {name: find_optimum(case).curve}
    from maintpol_sym.optimum import incumbent
    from maintpol_sym.optimum.solver import solve_case

    with incumbent.reported():
        return solve_case(case, remarks=False).decisions
