"""The policies of the five papers."""

from maintpol_sym.policies.policy import Policy
from maintpol_sym.policies.rules import (
    AtAge,
    Every,
    FirstFailureAfter,
    MinimalRepair,
    PerfectRepair,
    Phase,
    Replace,
    Shocks,
    Stages,
)

_YUN = {
    "source": "Yun (1990)",
    "parameters": {
        "c0": "cost of a replacement",
        "p": {"meaning": "chance that a repair is minimal; may depend on t", "range": "[0, 1]"},
    },
    "decisions": {"T": "planned age", "L": "repair-cost limit"},
    "on_failure": [
        Replace(cost="c0", when="repair > L"),
        PerfectRepair(cost="repair", chance="1 - p"),
        MinimalRepair(cost="repair"),
    ],
}
cost_limit_age = Policy(
    name="cost-limit-age",
    title="Repair-cost limit with imperfect repair, and replacement at an age",
    kind="Repair-cost limits",
    planned=AtAge("T", cost="c0"),
    **_YUN,  # type: ignore[arg-type]
)
cost_limit_overtime = Policy(
    name="cost-limit-overtime",
    title="Repair-cost limit with imperfect repair, and replacement at a failure after an age",
    kind="Repair-cost limits",
    planned=FirstFailureAfter("T", cost="c0"),
    **_YUN,  # type: ignore[arg-type]
)

cost_limit_curve = Policy(
    name="cost-limit-curve",
    title="Repair-cost limit that depends on age",
    kind="Repair-cost limits",
    source="Jang and Lie",
    parameters={"a": "cost of a replacement"},
    decisions={"B(t)": {"meaning": "repair-cost limit at age t", "range": "(-inf, inf]"}},
    on_failure=[Replace(cost="a", when="repair > B(t)"), MinimalRepair(cost="repair")],
    criterion="per-cycle",
)

_PRICE = {"c0(x)": "price of a unit of age x"}
_FAILURE = {"c1": "further cost of a failure that ends in replacement"}
_REPAIR = {"c2": "cost of a minimal repair"}
_RESALE = {"e0(t)": {"meaning": "net resale value at age t", "range": "(-inf, inf)", "default": 0}}
_USED = {
    "source": "Nakagawa (1979)",
    "decisions": {"T": "planned time in service", "x": "age of a unit when bought"},
    "start_age": "x",
}
used_age = Policy(
    name="used-age",
    title="Age replacement of used units",
    kind="Used units",
    parameters=_PRICE | _FAILURE | _RESALE,
    on_failure=Replace(cost="c0(x) + c1"),
    planned=AtAge("T", cost="c0(x) - e0(t)"),
    **_USED,  # type: ignore[arg-type]
)
used_periodic = Policy(
    name="used-periodic",
    title="Periodic replacement of used units, with minimal repair",
    kind="Used units",
    parameters=_PRICE | _REPAIR | _RESALE,
    on_failure=MinimalRepair(cost="c2"),
    planned=AtAge("T", cost="c0(x) - e0(t)"),
    **_USED,  # type: ignore[arg-type]
)
used_overtime = Policy(
    name="used-overtime",
    title="Replacement of used units at the first failure after a time, with minimal repair",
    kind="Used units",
    parameters=_PRICE | _FAILURE | _REPAIR,
    on_failure=MinimalRepair(cost="c2"),
    planned=FirstFailureAfter("T", cost="c0(x) + c1"),
    **_USED,  # type: ignore[arg-type]
)
used_block = Policy(
    name="used-block",
    title="Block replacement of used units",
    kind="Used units",
    parameters=_PRICE | _FAILURE,
    on_failure=Replace(cost="c0(x) + c1"),
    planned=Every("T", cost="c0(x)"),
    **_USED,  # type: ignore[arg-type]
)


def positive(meaning: str) -> dict[str, str]:
    return {"meaning": meaning, "range": "(0, inf)"}


#: What the policies that replace at a system's N-th failure, after timed repairs, have in common.
STAGE_COSTS = {
    "c": "cost of repair per unit time",
    "r": "reward for operating per unit time",
    "R": "fixed cost of a replacement",
    "rp": "cost of replacement per unit time",
    "z": "mean time of a replacement",
}
STAGE_COUNT = {"N": "failure at which the system is replaced"}
STAGE_REPLACEMENT = Phase(mean="z", cost="R", cost_rate="rp")

delta_shock = Policy(
    name="delta-shock",
    title="Replacement at the N-th failure under delta-shocks and geometric repair times",
    kind="Shocks, damage and wear",
    source="Rizwan and Mathan (2018)",
    parameters={
        "lambda1": positive("rate of shocks"),
        "lambda2": "rate of the first period's threshold",
        "a": positive("ratio of the thresholds' geometric process"),
        "b": positive("ratio of the repair times' geometric process"),
        "mu": "mean time of the first repair",
    }
    | STAGE_COSTS,
    decisions=STAGE_COUNT,
    stages=Stages(
        count="N",
        operate=Shocks(rate="lambda1", threshold_rate="a^(n-1)*lambda2", cost_rate="-r"),
        repair=Phase(mean="mu/b^(n-1)", cost_rate="c"),
        replace=STAGE_REPLACEMENT,
    ),
    assumptions={"2.2": "a <= 1", "2.4": "b <= 1"},
)

cost_limit_lead_time = Policy(
    name="cost-limit-lead-time",
    title="Repair-cost limit with a lead time for spares",
    kind="Repair-cost limits",
    source="Dohi, Kaio and Osaki",
    parameters={
        "mf": positive("mean time to failure"),
        "ms": "mean time of a repair",
        "L": "lead time of a spare",
        "kf": "cost of shortage per unit time",
        "c": "cost of an order",
    },
    decisions={"v0": "repair-cost limit"},
    mean_life="mf",
    on_failure=[
        Replace(cost="c + kf*L", when="repair > v0", downtime="L"),
        PerfectRepair(cost="repair + kf*ms", downtime="ms"),
    ],
    assumptions={"A-1": "ms > L", "A-2": "kf*ms < kf*L + c"},
)
