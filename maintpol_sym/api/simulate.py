"""`ms.simulate`: a cost rate from playing a policy's rules."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from maintpol_sym.laws.values import exact
from maintpol_sym.policies.catalogue import find_case
from maintpol_sym.simulation.result import Simulation
from maintpol_sym.simulation.simulating import CYCLES, check_request, simulate_case

_DIGITS = 12


def simulate(
    model: Any,
    values: Mapping[str, Any] | None = None,
    /,
    *,
    cycles: int | float | str = CYCLES,
    seed: int | str = 0,
    **more: Any,
) -> Simulation:
    """The cost rate of `model`, estimated from `cycles` random cycles, with its standard error.

    `model` is a name in the catalogue, a model file, a `Policy` or a derived model. Its values are
    given by name, or in the mapping `values`. Decisions that have none are optimised first.

    >>> played = simulate("age", life="exponential(mean=10)", cp=1, cf=5, T="inf")
    >>> abs(played.cost_rate - 5 / 10) < 4 * played.standard_error
    True
    """
    case = find_case(model, {**(values or {}), **more})
    cycles, seed = check_request(case, cycles, seed)
    free = tuple(case.decisions)
    if free:
        from maintpol_sym.optimum.solving import solve_case

        best = solve_case(case, _DIGITS).decisions
        case = case.at({name: exact(best[name], name) for name in free})
    return replace(simulate_case(case, cycles, seed), optimised=free)
