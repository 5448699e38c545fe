"""From a case to its solution."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import mpmath
import sympy as sp
from flint import arb

from maintpol_sym.base.errors import InputError, NotComputable
from maintpol_sym.base.limits import checked_digits, within
from maintpol_sym.derivation.planned import planned_decisions
from maintpol_sym.numerics.precision import (
    INF,
    bits_for,
    is_infinite,
    precision,
    rounds_alike,
    sole_use,
    to_mpf,
)
from maintpol_sym.optimum import incumbent, notes
from maintpol_sym.optimum.candidates import Candidate
from maintpol_sym.optimum.constraints import Infeasible, binding_places
from maintpol_sym.optimum.digits import GUARD, decisions_at, is_settled
from maintpol_sym.optimum.divergence import check_convergence
from maintpol_sym.optimum.grounds import MOST_LOSERS, Ground, is_a_local_minimum, proved, searched
from maintpol_sym.optimum.minima import best
from maintpol_sym.optimum.problem import ROUGH, Indeterminate, Pin, Problem, problem_of
from maintpol_sym.optimum.solution import SIDE_DIGITS, Solution, enclosures
from maintpol_sym.optimum.wording import wording
from maintpol_sym.policies.case import Case
from maintpol_sym.policies.checks import caveats, require_numbers

#: Values for comparison only are left out rather than waited for, beyond this much work.
_COMPARING_WORK = 10


@sole_use()
def solve_case(
    case: Case, digits: int = 15, *, remarks: bool = True, prove: bool | None = None
) -> Solution:
    """The optimum of a checked case. Without `remarks`, it has no notes and no comparisons.

    Unless it is to `prove` at once that the optimum is global, that is tried when `global_` is
    first read. By default it does so for one decision, with `remarks`.
    """
    digits = checked_digits(digits)
    require_numbers(case)
    for name in case.curves:
        raise InputError(
            f"{case.policy.name} needs a curve: {name}=optimal, or a formula in t whose other "
            f'names are the decisions, such as {name}="100*exp(-s*t)".'
        )
    incumbent.stage("Deriving the cost rate")
    problem = problem_of(case)
    _check_start(problem)
    check_convergence(problem)
    if case.sequences:
        from maintpol_sym.optimum.sequences.solver import solve_sequences

        return solve_sequences(case, problem, digits)
    try:
        return _solution(case, problem, digits, remarks, prove)
    except Indeterminate:
        return _solution(case, problem.exact(), digits, remarks, prove)


def _check_start(problem: Problem) -> None:
    if (left := problem.compiled.life_left) is not None:
        with precision(ROUGH):
            if problem.balls(problem.compiled.program(left))[0] <= 0:
                raise InputError("No unit lives to the age at which it is to be put in.")


def _solution(
    case: Case, problem: Problem, digits: int, remarks: bool, prove: bool | None
) -> Solution:
    bits, ranking = bits_for(digits) + GUARD, searched(problem, digits)
    proof: bool | Callable[[], bool] = True
    if problem.free and (remarks and len(problem.free) == 1 if prove is None else prove):
        ranking = proved(problem, ranking, digits)
        proof = ranking.ground is not Ground.SEARCH
    elif problem.free:
        proof = partial(_is_proved_later, case, digits)
    winner, certified = ranking.winner, ranking.certified
    said = caveats(case) if remarks else []
    more: dict[str, Any] = {}
    binding = binding_places(winner.problem)
    if remarks:
        said += notes.on_the_winner(problem, winner, bits, ranking.ground)
        said += notes.beyond_the_table(case, winner)
    if problem.free and remarks:

        def compare() -> None:
            incumbent.stage("Comparing with other decisions")
            more.update(_against_never_replacing(problem, winner, said))
            # Those that are found are kept, if the work is cut short.
            for other in _losers(case, problem, ranking.losers, ranking.ties, said):
                more.setdefault("other_minima", []).append(other)

        if winner.is_numerical:
            within(_COMPARING_WORK / (5 if problem.compiled.has_renewals else 1), compare)
        else:
            compare()
    with precision(winner.working):
        value = case.sense * winner.cost
        balls = {**winner.point, "cost_rate": value} if certified else {}
        return Solution(
            case=case,
            decisions=decisions_at(case, winner, digits),
            cost_rate=to_mpf(value),
            binding=list(dict.fromkeys(case.constraints[place].text for place in binding)),
            status=_status(problem, winner),
            digits=digits,
            certified=certified,
            proof=proof,
            notes=said,
            enclosures=enclosures(balls),
            **more,
        )


@sole_use()
def _is_proved_later(case: Case, digits: int) -> bool:
    """Whether the optimum that a solve without a proof has given is the global one."""
    try:
        given, best = (solve_case(case, digits, remarks=False, prove=k) for k in (False, True))
    except NotComputable as error:
        warnings.warn(f"This solution may not be the optimum. {error}", stacklevel=2)
        return False
    if best.decisions != given.decisions:
        warnings.warn(
            f"The search missed the optimum, which is {best!r}. Solve with prove=True to get it.",
            stacklevel=2,
        )
    return best.decisions == given.decisions and best.proof is True


def _status(problem: Problem, winner: Candidate) -> str:
    if not problem.free:
        return "evaluated"
    reduced = winner.problem
    if any(pin.value.is_infinite and pin.shown is None for pin in reduced.pins.values()):
        return "unbounded"
    if reduced.binding:
        return "boundary"
    at_a_kink = False
    if winner.bracket:
        tests = reduced.compiled.axes[reduced.free[0]].kink_tests
        sides = (reduced.balls(tests, {reduced.free[0]: end}) for end in winner.bracket)
        at_a_kink = any(left * right < 0 for left, right in zip(*sides, strict=True))
    ends = (
        pin.kind != "whole" or pin.value in (problem.span(name).low, problem.span(name).high)
        for name, pin in reduced.pins.items()
    )
    return "boundary" if at_a_kink or any(ends) else "interior"


def _side_value(candidate: Candidate) -> Candidate:
    """Sharp enough for the few digits that are given for comparison."""
    for bits in (0, ROUGH // 2, ROUGH * 3 // 4, 2 * ROUGH):
        candidate = candidate.sharpened(bits)
        with precision(candidate.working):
            values = (candidate.cost, *candidate.point.values())
            if candidate.is_located and all(is_settled(v, SIDE_DIGITS) for v in values):
                return candidate
    raise NotComputable("A value for comparison could not be computed.")


def _against_never_replacing(
    problem: Problem, winner: Candidate, said: list[str]
) -> dict[str, Any]:
    case, pins = problem.compiled.case, winner.problem.pins
    names = planned_decisions(case)
    if not names or any(
        name not in problem.free or case.range(name).high != sp.oo for name in names
    ):
        return {}
    if all(name in pins and pins[name].value == sp.oo for name in names):
        said.append(f"{notes.never_replacing(names)} is best.")
        return {"never_replace": _stated(case, winner.cost), "saving": mpmath.mpf(0)}
    try:
        for name in names:
            problem = problem.pinned(name, Pin("end", sp.oo))
        never = _side_value(best(problem, ROUGH)).cost
    except NotComputable:
        return {}
    except Infeasible:
        said.append(f"{notes.never_replacing(names)} does not meet the constraints.")
        return {}
    with precision(ROUGH):
        share = arb(1) if never == INF else (never - winner.cost) / abs(never)
        known = share > 0 and rounds_alike(share, 3)
        saving = to_mpf(share) if known else mpmath.mpf(0) if abs(share) < 1e-6 else None
    if never < winner.cost and not is_infinite(winner.cost):
        raise NotComputable("The search missed the optimum: never replacing is better.")
    said.append(notes.saving_note(names, _stated(case, never), saving, wording(case)))
    return {"never_replace": _stated(case, never), "saving": saving}


def _stated(case: Case, cost: arb) -> mpmath.mpf:
    """The value of the objective, of which the search makes `cost` least."""
    return mpmath.fneg(to_mpf(cost), exact=True) if case.sense < 0 else to_mpf(cost)


def _losers(
    case: Case, problem: Problem, losers: list[Candidate], tied: int, said: list[str]
) -> Iterator[dict[str, Any]]:
    listed = 0
    for place, loser in enumerate(losers[: 2 * MOST_LOSERS]):
        try:
            if listed == MOST_LOSERS or not is_a_local_minimum(problem, loser):
                continue
            loser = _side_value(loser)
            with precision(loser.working):
                values = decisions_at(case, loser, SIDE_DIGITS)
        except NotComputable:
            continue
        if loser.cost == INF:
            continue
        free = {name: value for name, value in values.items() if name in case.decisions}
        other = {"decisions": free, "cost_rate": _stated(case, loser.cost)}
        said.append(notes.loser_note(other, place < tied, wording(case)))
        listed += 1
        yield other
