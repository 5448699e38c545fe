"""The winner of a search with its digits, and the ground on which it is the global optimum."""

from dataclasses import dataclass, replace
from enum import Enum, auto

from flint import arb

from maintpol_sym.algebra.signs import sign
from maintpol_sym.base.errors import InputError, NotComputable
from maintpol_sym.numerics.precision import INF, bits_for, decimal, precision, to_mpf, two_to
from maintpol_sym.optimum import incumbent
from maintpol_sym.optimum.candidates import Candidate, ranked
from maintpol_sym.optimum.digits import GUARD, to_digits
from maintpol_sym.optimum.divergence import is_infinite_throughout
from maintpol_sym.optimum.line import DecisionLine
from maintpol_sym.optimum.minima import local_minima
from maintpol_sym.optimum.monotone import is_the_only_minimum, rises_by_proof
from maintpol_sym.optimum.problem import ROUGH, Problem
from maintpol_sym.optimum.wording import wording

#: So many times may a proof send the search back to a valley that it missed.
_MOST_SEARCHES = 12
#: So many of the other local minima are listed.
MOST_LOSERS = 5
#: A point just beside another is this share of its size away.
_BESIDE = two_to(-44)


class Ground(Enum):
    """A monotone condition, branch and bound, or nothing but the search."""

    MONOTONE, BOUNDS, SEARCH = auto(), auto(), auto()


@dataclass(frozen=True)
class Ranking:
    winner: Candidate
    certified: bool
    #: The other local minima from best to worst, and how many of them tie with the winner.
    losers: list[Candidate]
    ties: int
    ground: Ground = Ground.SEARCH


def searched(problem: Problem, digits: int) -> Ranking:
    bits, name = bits_for(digits) + GUARD, wording(problem.compiled.case).name
    incumbent.stage("Searching" if problem.free else "Evaluating the cost rate")
    infinite = f"With these values the {name} is infinite, whatever is decided."
    try:
        found = local_minima(problem, bits) if problem.free else [Candidate(problem)]
    except NotComputable:
        if problem.compiled.case.policy.random and is_infinite_throughout(problem):
            raise NotComputable(infinite) from None
        raise
    (winner, *losers), tied = ranked(found, bits)
    _check_length(winner)
    incumbent.stage(f"Confirming {digits} digits")
    winner, certified = to_digits(winner, digits)
    if problem.free and winner.cost == INF:
        raise NotComputable(infinite)
    if winner.point and winner.problem.may_never_end(winner.point):
        raise NotComputable(
            "With these values a cycle may never end, since ever fewer failures lead to a "
            "replacement. Its cost can be evaluated, but not optimised."
        )
    return Ranking(winner, certified, losers, tied - 1)


def _check_length(winner: Candidate) -> None:
    """A formula that a user states for the length of a cycle may be no length at all."""
    compiled = winner.problem.compiled
    policy, length = compiled.case.policy, compiled.cycle.length
    if policy.random and policy.cycle_length is not None and sign(length) != 1:
        with precision(ROUGH):
            if winner.problem.balls(compiled.program(length), winner.point)[0] < 0:
                raise InputError("With these values the mean of cycle_length is negative.")


def proved(problem: Problem, ranking: Ranking, digits: int) -> Ranking:
    """`ranking` with its ground. Where the proof meets a cheaper point, the search goes there."""
    if ranking.certified and is_the_only_minimum(problem, ranking.winner):
        return replace(ranking, ground=Ground.MONOTONE)
    from maintpol_sym.optimum.proof.prover import proof_of

    for _ in range(_MOST_SEARCHES):
        incumbent.stage("Proving that the optimum is global")
        outcome = proof_of(problem, ranking.winner, ranking.certified, bits_for(digits) + GUARD)
        if outcome.proved:
            is_monotone = rises_by_proof(problem) and not problem.compiled.margins
            ranking = _with_all_losers(problem, ranking, digits)
            return replace(ranking, ground=Ground.MONOTONE if is_monotone else Ground.BOUNDS)
        if not outcome.cheaper:
            return ranking
        hint = {name: float(value) for name, value in outcome.cheaper.items()}
        problem = replace(problem, hints=(*problem.hints, hint))
        before, ranking = ranking, searched(problem, digits)
        if not ranking.winner.cost < before.winner.cost:
            break
    words = wording(problem.compiled.case)
    where = ", ".join(f"{k} = {decimal(to_mpf(v), 6)}" for k, v in (outcome.cheaper or {}).items())
    raise NotComputable(
        f"The {words.short} is {words.low} near {where}, where no optimum could be located."
    )


def _with_all_losers(problem: Problem, ranking: Ranking, digits: int) -> Ranking:
    """`ranking`, with the local minima that are cheaper than one that would be listed."""
    from maintpol_sym.optimum.proof.prover import valleys_left_out

    costs = [loser.cost for loser in ranking.losers[:MOST_LOSERS] if loser.cost.is_finite()]
    if not costs or len(problem.free) > 1 or problem.span(problem.free[0]).integer:
        return ranking
    points = valleys_left_out(problem, [ranking.winner, *ranking.losers], costs[-1].upper())
    if not points:
        return ranking
    hints = ({problem.free[0]: float(point)} for point in points)
    try:
        again = searched(replace(problem, hints=(*problem.hints, *hints)), digits)
    except NotComputable:
        return ranking
    is_same = again.winner.cost.overlaps(ranking.winner.cost)
    return replace(ranking, losers=again.losers, ties=again.ties) if is_same else ranking


def is_a_local_minimum(problem: Problem, found: Candidate) -> bool:
    """False if an allowed point just beside an end, a kink or a jump is cheaper.

    A search offers those points wherever it has no sign of the slope beside them.
    """
    name = problem.free[0]
    pin = found.problem.pins.get(name)
    if (
        len(problem.free) > 1
        or pin is None
        or pin.kind not in ("end", "kink")
        or pin.value.is_infinite
    ):
        return True
    line, cost = DecisionLine(problem, ROUGH), found.sharpened(ROUGH).cost
    with precision(2 * ROUGH):
        place = problem.balls(problem.compiled.program(pin.value))[0]
        step = (
            arb(1)
            if line.axis.integer
            else (line.centre if place.is_zero() else abs(place)) * _BESIDE
        )
        sides = [
            x for x in ((place + k * step).mid() for k in (-1, 1)) if line.low <= x <= line.high
        ]
        margins = (
            problem.compiled.program(*problem.compiled.margins)
            if problem.compiled.margins
            else None
        )
        return not any(
            problem.cost({name: x}) < cost
            and (margins is None or all(m > 0 for m in problem.balls(margins, {name: x})))
            for x in sides
        )
