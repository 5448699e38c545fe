"""The classical policies on which the papers build."""

from maintpol_sym.policies.papers import STAGE_COSTS, STAGE_COUNT, STAGE_REPLACEMENT, positive
from maintpol_sym.policies.policy import Policy
from maintpol_sym.policies.rules import (
    AtAge,
    AtFailure,
    Every,
    FirstFailureAfter,
    MinimalRepair,
    Phase,
    Replace,
    Shocks,
    Stages,
)

_CP = {"cp": "cost of a planned replacement"}
_CF = {"cf": "cost of a replacement at failure"}
_CM = {"cm": "cost of a minimal repair"}
_T = {"T": "planned age"}
_N = {"N": "failure at which the unit is replaced"}

age = Policy(
    name="age",
    title="Age replacement",
    kind="Replacement at an age",
    source="Barlow and Hunter (1960)",
    parameters=_CP | _CF,
    decisions=_T,
    on_failure=Replace(cost="cf"),
    planned=AtAge("T", cost="cp"),
)
periodic = Policy(
    name="periodic",
    title="Periodic replacement with minimal repair",
    kind="Block and periodic replacement",
    source="Barlow and Hunter (1960)",
    parameters=_CP | _CM,
    decisions=_T,
    on_failure=MinimalRepair(cost="cm"),
    planned=AtAge("T", cost="cp"),
)
block = Policy(
    name="block",
    title="Block replacement",
    kind="Block and periodic replacement",
    source="Barlow and Proschan (1965)",
    parameters=_CP | _CF,
    decisions={"T": "time between planned replacements"},
    on_failure=Replace(cost="cf"),
    planned=Every("T", cost="cp"),
)
nth_failure = Policy(
    name="nth-failure",
    title="Replacement at the N-th failure, with minimal repair before",
    kind="Minimal repair up to an age or a number of failures",
    source="Park (1979)",
    parameters=_CP | _CM,
    decisions=_N,
    on_failure=MinimalRepair(cost="cm"),
    planned=AtFailure("N", cost="cp"),
)
age_or_nth_failure = Policy(
    name="age-or-nth-failure",
    title="Replacement at an age or at the N-th failure, whichever is first",
    kind="Minimal repair up to an age or a number of failures",
    source="Nakagawa and Kowada (1983)",
    parameters=_CP
    | {"cf": {"meaning": "cost of a replacement at failure N", "default": "cp"}}
    | _CM,
    decisions=_T | _N,
    on_failure=MinimalRepair(cost="cm"),
    planned=[AtAge("T", cost="cp"), AtFailure("N", cost="cf")],
)
overtime = Policy(
    name="overtime",
    title="Replacement at the first failure after an age, with minimal repair before",
    kind="Minimal repair up to an age or a number of failures",
    source="Muth (1977)",
    parameters=_CP | _CM,
    decisions=_T,
    on_failure=MinimalRepair(cost="cm"),
    planned=FirstFailureAfter("T", cost="cp"),
)
two_failure_types = Policy(
    name="two-failure-types",
    title="Age replacement with minor and catastrophic failures",
    kind="Minimal repair up to an age or a number of failures",
    source="Beichelt and Fischer (1980)",
    parameters=_CP
    | _CF
    | _CM
    | {
        "p": {
            "meaning": "chance that a failure is catastrophic; may depend on t",
            "range": "[0, 1]",
        }
    },
    decisions=_T,
    on_failure=[Replace(cost="cf", chance="p"), MinimalRepair(cost="cm")],
    planned=AtAge("T", cost="cp"),
)
cost_limit_minimal = Policy(
    name="cost-limit-minimal",
    title="Age replacement with minimal repair up to a cost limit",
    kind="Repair-cost limits",
    source="Cleroux, Dubuc and Tilquin (1979)",
    parameters=_CP | _CF,
    decisions=_T | {"L": "repair-cost limit"},
    on_failure=[Replace(cost="cf", when="repair > L"), MinimalRepair(cost="repair")],
    planned=AtAge("T", cost="cp"),
)

_FIRST_TIMES = {
    "tau": positive("mean of the first working time"),
    "mu": "mean time of the first repair",
}
_OPTIONAL = {name: {"meaning": STAGE_COSTS[name], "default": 0} for name in ("rp", "z")}
geometric_process = Policy(
    name="geometric-process",
    title="Replacement at the N-th failure under geometric working and repair times",
    kind="Repairs that leave the unit worse",
    source="Lam (1988)",
    parameters=_FIRST_TIMES
    | {"a": positive("ratio of the working times"), "b": positive("ratio of the repair times")}
    | STAGE_COSTS
    | _OPTIONAL,
    decisions=STAGE_COUNT,
    stages=Stages(
        count="N",
        operate=Phase(mean="tau/a^(n-1)", cost_rate="-r"),
        repair=Phase(mean="mu/b^(n-1)", cost_rate="c"),
        replace=STAGE_REPLACEMENT,
    ),
    assumptions={"working times shrink": "a >= 1", "repair times grow": "b <= 1"},
)
alpha_series = Policy(
    name="alpha-series",
    title="Replacement at the N-th failure under alpha-series working and repair times",
    kind="Repairs that leave the unit worse",
    source="Rizwan and Mathan (2018), Definition 2.3",
    parameters=_FIRST_TIMES
    | {
        "alpha": {"meaning": "exponent of the working times", "range": "(-inf, inf)"},
        "beta": {"meaning": "exponent of the repair times", "range": "(-inf, inf)"},
    }
    | STAGE_COSTS
    | _OPTIONAL,
    decisions=STAGE_COUNT,
    stages=Stages(
        count="N",
        operate=Phase(mean="tau/n^alpha", cost_rate="-r"),
        repair=Phase(mean="mu/n^beta", cost_rate="c"),
        replace=STAGE_REPLACEMENT,
    ),
    assumptions={"working times shrink": "alpha >= 0", "repair times grow": "beta <= 0"},
)
delta_shock_alpha_series = Policy(
    name="delta-shock-alpha-series",
    title="Replacement at the N-th failure under delta-shocks and alpha-series processes",
    kind="Shocks, damage and wear",
    source="Rizwan and Mathan (2018), Definition 2.3",
    parameters={
        "lambda1": positive("rate of shocks"),
        "lambda2": "rate of the first period's threshold",
        "alpha": {"meaning": "exponent of the thresholds", "range": "(-inf, inf)"},
        "beta": {"meaning": "exponent of the repair times", "range": "(-inf, inf)"},
        "mu": "mean time of the first repair",
    }
    | STAGE_COSTS,
    decisions=STAGE_COUNT,
    stages=Stages(
        count="N",
        operate=Shocks(rate="lambda1", threshold_rate="n^alpha*lambda2", cost_rate="-r"),
        repair=Phase(mean="mu/n^beta", cost_rate="c"),
        replace=STAGE_REPLACEMENT,
    ),
    assumptions={"thresholds grow": "alpha <= 0", "repair times grow": "beta <= 0"},
)
