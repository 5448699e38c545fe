"""Intervals for the best decisions and the cost, where some of the laws were fitted to data.

They are profile likelihood intervals: the ranges of the optimum over all the laws that the data do
not rule out. Those need no derivative, so they hold for a decision that is a whole number or may be
infinite. Fits to separate samples share one limit on the fall of their joint likelihood.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import mpmath
import numpy as np

from maintpol_sym.base.errors import MaintpolError
from maintpol_sym.base.limits import Allowance, report, within
from maintpol_sym.fitting.extremes import Extremes
from maintpol_sym.fitting.open_law import Domain
from maintpol_sym.fitting.region import Region
from maintpol_sym.fitting.result import Fit, widened
from maintpol_sym.fitting.saved import read_fit
from maintpol_sym.grammar import canonical
from maintpol_sym.laws.values import exact
from maintpol_sym.numerics.floats import Array
from maintpol_sym.optimum.solution import Solution
from maintpol_sym.policies.case import Case
from maintpol_sym.symbols.names import symbol

#: Solves a case to some digits, or to its usual ones.
Solver = Callable[[Case, Any], Solution]
_COST, _DIGITS = "cost_rate", 8
#: The work that is allowed for refining the ends, after the first few solves.
_MOST_WORK = 40
#: Of a sequence of decisions, the later members have their ends at the same laws as the first.
_MOST_REFINED = 4


def with_intervals(
    best: Solution, given: Mapping[str, Any], solve: Solver, work: float = 0
) -> Solution:
    """`best` with its intervals. The laws that are `given` are each a `Fit`, or a saved one.

    `work` is what finding `best` took. A law far out on the rim is allowed a multiple of that.
    """
    read = {role: x if isinstance(x, Fit) else read_fit(x) for role, x in given.items()}
    spellings = {canonical(role): role for role in best.case.laws}
    fits = {spellings[canonical(role)]: fit for role, fit in read.items() if fit}
    notes = [
        f"{given[role]} holds no lifetimes, so {role} is taken as exact."
        for role, fit in read.items()
        if not fit
    ]
    if not fits:
        return replace(best, notes=[*best.notes, *notes])
    level = max(fit.level for fit in fits.values())
    trials, centre = _Trials(best.case, fits, level, solve, 5 + 10 * work), _numbers(best)
    fixed = {name for name, value in best.case.items if getattr(value, "is_number", False)}
    centre = {name: value for name, value in centre.items() if name not in fixed}
    extremes = Extremes(trials, trials.size, centre)
    refined = dict.fromkeys([*list(centre)[:_MOST_REFINED], _COST])
    is_settled = extremes.search(list(refined), Allowance(_MOST_WORK))
    intervals = {}
    for name, value in centre.items():
        ends = extremes.ends(name)
        is_whole = name in best.case.decisions and best.case.decisions[name].is_integer
        intervals[name] = ends if is_whole else widened(ends, value)
    notes += [_origin(role, fit) for role, fit in fits.items()]
    notes += [f"In the fit of {role}: {note}" for role, fit in fits.items() for note in fit.doubts]
    notes += [
        f"The data do not rule out that {name} = inf is best."
        for name, (_, high) in intervals.items()
        if high == np.inf > centre[name] and name != _COST
    ]
    doubts = trials.doubts + ["the search for their ends was cut short"] * (not is_settled)
    notes += [f"The intervals may be too narrow, since {doubt.rstrip('.')}." for doubt in doubts]
    return replace(best, intervals=intervals, level=level, notes=[*best.notes, *notes])


def _origin(role: str, fit: Fit) -> str:
    return (
        f"{role} was fitted to {fit.failures:,} failures among {fit.n:,} units. The digits are "
        "those of the fitted law, and the intervals allow for the error of the fit."
    )


def _numbers(solution: Solution) -> dict[str, float]:
    found = {**solution.decisions, _COST: solution.cost_rate}
    return {name: float(x) for name, x in found.items() if isinstance(x, Real | mpmath.mpf)}


class _Trials:
    """Called with a unit vector, it solves the case at that point of the joint region's rim."""

    def __init__(
        self, case: Case, fits: Mapping[str, Fit], level: float, solve: Solver, most_work: float
    ) -> None:
        self._case, self._solve, self._most_work = case, solve, most_work
        # One fit that serves as two laws has one error.
        self._roles: dict[str, list[str]] = {}
        for role, fit in fits.items():
            self._roles.setdefault(fit.fingerprint, []).append(role)
        distinct = [fits[roles[0]] for roles in self._roles.values()]
        self._regions = [Region(fit.likelihood, fit.summit, level) for fit in distinct]
        self.size = sum(region.size for region in self._regions)
        self._count, self._errors, self._unbounded = 0, list[str](), dict[str, None]()

    @property
    def doubts(self) -> list[str]:
        found = [f"the data set no bound on {name}" for name in self._unbounded]
        if self._errors:
            share = f"{len(self._errors)} of the {self._count} plausible laws that were tried"
            found.append(f"{share} gave no optimum. One said: {self._errors[0]}")
        return found

    def __call__(self, direction: Array) -> dict[str, float]:
        self._count += 1
        report(f"Finding the intervals: law {self._count}")
        parts = np.split(direction, np.cumsum([region.size for region in self._regions])[:-1])
        changes: dict[str, object] = {}
        for roles, region, part in zip(self._roles.values(), self._regions, parts, strict=True):
            changes |= self._changes(roles, region, part)
        case = self._case.at(changes)
        try:
            found = within(
                self._most_work, lambda: self._solve(case, None if case.curves else _DIGITS)
            )
        except MaintpolError as error:
            self._errors.append(str(error))
            return {}
        if found is None:
            self._errors.append("This takes far more work than the fitted law did.")
        return {} if found is None else _numbers(found)

    def _changes(self, roles: list[str], region: Region, direction: Array) -> dict[str, object]:
        """A name in a formula stays a name, so that all the laws tried share one derivation."""
        point, law = region.point(direction), region.likelihood.law
        values = point.values.copy()
        for place in point.unbounded:
            if (end := region.limit_of(values, place)) is None:
                self._unbounded[f"{law.names[place]} of {roles[0]}"] = None
            else:
                values[place] = end
        changes: dict[str, object] = {}
        arguments = []
        for unknown, value in zip(law.unknowns, values.tolist(), strict=True):
            arguments.append(exact(value, unknown.name))
            if unknown.argument is None or (law.stated_kinds and unknown.domain != Domain.WHOLE):
                own = symbol(f"{roles[0]}:{unknown.name}")
                changes[own.name], arguments[-1] = abs(arguments[-1]), own if value >= 0 else -own
        return changes | dict.fromkeys(roles, law.with_terms(arguments))
