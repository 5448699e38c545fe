"""The limit that minimises a sample's own cost rate (Dohi, Kaio and Osaki, Theorem 4.1)."""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Any

import sympy as sp

from maintpol_sym.base.errors import InputError, NotComputable
from maintpol_sym.base.limits import MAX_RESAMPLES
from maintpol_sym.base.options import whole_number
from maintpol_sym.estimation.bootstrap import rate_interval
from maintpol_sym.estimation.cost_data import Costs
from maintpol_sym.estimation.curve import sample_curve
from maintpol_sym.estimation.objective import Objective
from maintpol_sym.estimation.result import Estimate, Pair
from maintpol_sym.estimation.sample import Sample, decimal
from maintpol_sym.laws.values import exact
from maintpol_sym.printers.values import shown

_FEW_COSTS = 50
_FAR_OFF = 0.2


@dataclass(frozen=True)
class Bootstrap:
    resamples: int
    level: float
    seed: int

    def __post_init__(self) -> None:
        whole_number(self.resamples, "resamples", 0, MAX_RESAMPLES, show=repr)
        whole_number(self.seed, "seed", 0, show=repr)
        if not (isinstance(self.level, Real) and 0 < self.level <= 0.999):
            raise InputError(f"level must be above 0 and at most 0.999, not {self.level!r}.")
        # With fewer, the percentiles lie beyond the smallest and the largest resample.
        fewest = math.ceil(2 / (1 - self.level) - 1 - 1e-6)
        if 0 < self.resamples < fewest:
            raise InputError(
                f"An interval of level {self.level} needs at least {fewest} resamples, "
                f"not {self.resamples}. Give 0 for no interval."
            )


def given_limit(value: Any) -> sp.Expr:
    limit = exact(value, "v0")
    if not (limit.is_number and limit.is_extended_nonnegative):
        raise InputError(f"v0 must be a number that is not negative, not {shown(limit)}.")
    return limit


def estimate_limit(
    costs: Costs, objective: Objective, bootstrap: Bootstrap, given: sp.Expr | None = None
) -> Estimate:
    """The best limit for `costs`; or, with a `given` one, how that one fares."""
    sample = Sample(costs.values)
    if given is None:
        groups = _best(sample, objective)
        limit = decimal(sample.limits[groups])
    else:
        groups, limit = bisect_right(sample.values, given, key=decimal), given
    cdf, partial_mean = sample.exactly(groups)
    rate = objective.rate(cdf, partial_mean)
    if not math.isfinite(_rounded(rate)):
        raise NotComputable("The cost rate is beyond the range of a float. Change the units.")
    point_b = objective.point_b(sample.mean)
    plug_in = objective.plug_in(limit) if given is None else None
    notes = [*costs.notes, *objective.notes, *_on_method(sample, objective)]
    if given is None:
        notes += _on_choice(sample, objective, groups, rate)
    interval = cost_interval = None
    if bootstrap.resamples:
        ends = rate_interval(sample, objective, groups, fixed=given is not None, **vars(bootstrap))
        cost_interval = _holding(_rounded(rate), *ends)
        if given is None:
            # The best limit of a law is the break-even cost at its least cost rate. That varies
            # smoothly with the sample, where a resample's limit cannot leave the observed costs.
            costs_at_ends = (max(0.0, _rounded(objective.break_even(decimal(e)))) for e in ends)
            interval = _holding(_rounded(limit), *costs_at_ends)
        notes += _on_intervals(sample)
    at_end = groups in (0, len(sample.values))
    return Estimate(
        decisions={"v0": _rounded(limit)},
        cost_rate=_rounded(rate),
        n=sample.n,
        rank=int(sample.ranks[groups]),
        status="evaluated" if given is not None else "boundary" if at_end else "interior",
        method="lorenz" if point_b else "direct",
        mean_cost=_rounded(sample.mean),
        plug_in_cost_rate=None if plug_in is None else _rounded(plug_in),
        break_even=_rounded(objective.break_even(rate)) if given is None else None,
        point_b=point_b,
        tangent_point=(
            (_rounded(cdf), _rounded(partial_mean / sample.mean))
            if point_b and given is None
            else None
        ),
        interval=interval,
        cost_interval=cost_interval,
        level=float(bootstrap.level),
        resamples=int(bootstrap.resamples),
        seed=int(bootstrap.seed),
        source=costs.source,
        notes=notes,
        _make_curve=partial(sample_curve, sample, objective, groups),
    )


def _best(sample: Sample, objective: Objective) -> int:
    """The fewest groups of equal costs whose repair gives the least cost rate.

    Along the sample, a cycle's cost is convex in the rank and its length is linear and positive.
    Their ratio therefore falls and then rises, with or without (A-1), and is level only at its
    minimum. So bisection finds that, and can afford exact arithmetic at each step.
    """

    def stops_falling(groups: int) -> bool:
        here, beyond = (objective.rate(*sample.exactly(k)) for k in (groups, groups + 1))
        return not (beyond - here).is_negative

    return bisect_left(range(len(sample.values)), True, key=stops_falling)


def _rounded(value: sp.Expr) -> float:
    return float(value if value.is_Rational else value.evalf(30))


def _holding(estimate: float, *ends: float) -> Pair:
    return min(estimate, *ends), max(estimate, *ends)


def _on_method(sample: Sample, objective: Objective) -> list[str]:
    if objective.has_lorenz_form and sample.values[-1] > 0:
        return []
    cause = "With every cost 0" if objective.has_lorenz_form else "Without (A-1)"
    return [f"{cause} the Lorenz form does not apply. The sample's cost rate was used directly."]


def _on_choice(sample: Sample, objective: Objective, groups: int, rate: sp.Expr) -> list[str]:
    notes = []
    last = len(sample.values)
    following = objective.rate(*sample.exactly(min(groups + 1, last)))
    if groups == 0:
        notes.append("Never repair: order a spare at every failure.")
        if sample.values[0] == 0 and following != rate:
            notes.append(
                "Not even a repair that costs 0 pays. "
                f"Making those would raise the cost rate to {_rounded(following):.12g}."
            )
    if groups == last:
        notes.append("Always repair: every cost in the sample is worth paying.")
    plug_in = objective.plug_in(decimal(sample.limits[groups]))
    if plug_in is not None and abs(plug_in - rate) > _FAR_OFF * rate:
        notes.append("The plug-in cost rate is far off: it assumes a limit at the break-even cost.")
    if groups < last and following == rate:
        notes.append(
            f"The limit {sample.values[groups]:.15g}, at rank {sample.ranks[groups + 1]}, gives "
            "exactly the same cost rate."
        )
    return notes


def _on_intervals(sample: Sample) -> list[str]:
    if len(sample.values) == 1:
        return ["With one distinct cost all resamples are alike, and the intervals mean nothing."]
    if sample.n < _FEW_COSTS:
        return [f"With fewer than {_FEW_COSTS} costs, the intervals are likely to be too narrow."]
    return []
